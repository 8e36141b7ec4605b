"""scipy_surface.py FILE N: fits z over u and v (columns 3 to 5) with N by N cubic B-splines."""
import sys
import time

import numpy as np
from scipy.interpolate import LSQBivariateSpline


def main(path: str, count: int) -> None:
    start = time.process_time()
    table = np.loadtxt(path)
    inner = np.linspace(0, 1, count - 2)[1:-1]
    spline = LSQBivariateSpline(table[:, 3], table[:, 4], table[:, 2], inner, inner)
    seconds = time.process_time() - start
    rms = (spline.get_residual() / len(table)) ** 0.5
    print(f"work_s={seconds:.6f} rms={rms:.3g}", file=sys.stderr)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
