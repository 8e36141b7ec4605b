#!/usr/bin/env bash
# fitarcs beside a plain biarc fit (biarcs.c) at one tolerance, by the number of pieces; then its
# time on a noisy wave of 5,000 and 50,000 points. For files of your own:
#     make bench ONLY=arcs_fit ARC_FILES='/path/rail.xy:0.02 /path/road.xyz:0.01'
# shellcheck source=frame.sh
. "$(dirname "$0")/frame.sh"

# wave COUNT: 100 points on each unit of x.
wave() {
    awk -v n="$1" 'BEGIN { for (i = 0; i < n; i++) {
        x = i / 100; printf "%.4f %.4f\n", x, 3 * sin(x / 3) + sin(x) + 0.008 * (i * i * 0.618034 % 1) } }'
}

example_data wing.dat profile.xy cam.xy path.xyz
heading "fitarcs: pieces at one tolerance"
for job in ${ARC_FILES:-wing.dat:1e-4 profile.xy:0.05 cam.xy:0.05 path.xyz:0.01}; do
    file=${job%:*} tolerance=${job##*:}
    ours=$(fitarcs -t "$tolerance" "$file" | grep -c '^curve')
    report "${file##*/} within $tolerance" "$ours" pieces
    report "  a plain biarc fit" "$(biarcs "$tolerance" <"$file")" pieces
done

wave 5000 >short.xy
wave 50000 >long.xy
RUNS=1 measure short fitarcs -t 0.01 short.xy
RUNS=1 measure long fitarcs -t 0.01 long.xy
report_time "5,000 points into $(grep -c '^curve' short.out) pieces" short
report_growth "ten times the points" short long
