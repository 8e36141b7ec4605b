# shellcheck shell=bash
# Sourced by the benchmarks of project.

diagonal() {
    spleval --random 5000 "$1" | awk '!/^#/ && NF { n++; for (k = 1; k <= 3; k++) {
        if (n == 1 || $k < low[k]) low[k] = $k
        if (n == 1 || $k > high[k]) high[k] = $k } }
        END { for (k = 1; k <= 3; k++) sum += (high[k] - low[k]) ^ 2; print sqrt(sum) }'
}

# scan MODEL COUNT NOISE: in random order, and the same on every run.
scan() {
    spleval --random "$2" --noise "$3" "$1" | grep '^[-0-9]' | shuf --random-source=<(yes strak)
}
