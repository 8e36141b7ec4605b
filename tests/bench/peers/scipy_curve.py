"""Cubic curves by SciPy. The time, without the imports, goes to standard error.

scipy_curve.py linear FILE N: columns t x y z, t rising over [0, 1]; N B-splines on uniform knots.
scipy_curve.py tolerance FILE E: bisects splprep's smoothing factor for the fewest control points
that keep every point within distance E.
"""
import sys
import time

import numpy as np
from scipy.interpolate import make_lsq_spline, splev, splprep

BISECTIONS = 16
NEWTON_STEPS = 3


def fit_linear(path: str, count: int) -> str:
    table = np.loadtxt(path)
    knots = np.r_[0, 0, 0, np.linspace(0, 1, count - 2), 1, 1, 1]
    spline = make_lsq_spline(table[:, 0], table[:, 1:], knots)
    return f"count={len(spline.c)}"


def largest_distance(spline: list, t: np.ndarray, points: np.ndarray) -> float:
    """Each point's distance is the least on a few Gauss-Newton steps from its own parameter."""
    errors = points - splev(t, spline)
    least = (errors**2).sum(axis=0)
    for _ in range(NEWTON_STEPS):
        tangents = np.array(splev(t, spline, der=1))
        t = np.clip(t + (errors * tangents).sum(axis=0) / (tangents**2).sum(axis=0), 0, 1)
        errors = points - splev(t, spline)
        least = np.fmin(least, (errors**2).sum(axis=0))
    return float(np.sqrt(least.max()))


def fit_tolerance(path: str, tolerance: float) -> str:
    table = np.loadtxt(path)
    table = table[np.r_[True, np.diff(table, axis=0).any(axis=1)]]  # splprep refuses repeats
    points = (table - table.mean(axis=0)).T
    # A sum of squares of E^2 keeps every point within E, and one above n E^2 hardly can.
    low, high = 0.5 * tolerance**2, 10 * len(table) * tolerance**2
    fewest = len(table)  # interpolation
    for _ in range(BISECTIONS):
        middle = (low * high) ** 0.5
        (spline, t), *_ = splprep(points, s=middle, nest=len(table) + 8, full_output=True)
        if largest_distance(spline, t, points) <= tolerance:
            low, fewest = middle, min(fewest, len(spline[0]) - 4)
        else:
            high = middle
    return f"count={fewest}"


def main(job: str, path: str, size: str) -> None:
    start = time.process_time()
    result = fit_linear(path, int(size)) if job == "linear" else fit_tolerance(path, float(size))
    print(f"work_s={time.process_time() - start:.6f} {result}", file=sys.stderr)


if __name__ == "__main__":
    main(*sys.argv[1:])
