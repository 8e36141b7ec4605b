#!/usr/bin/env bash
# Surfaces and trims. Times are for whole runs, from text to text.
#
# The linear fit is of z = sin 9u cos 7v at random u and v, given as columns, on uniform knots. SciPy
# gets the same file and knots, through numpy.loadtxt and LSQBivariateSpline, and fits z alone; its
# start-up is not counted. The scan is a rippled sheet of 100 by 100 with noise of 0.01, as bare
# x y z. The trim is a loop of 400 points, with four even lobes as seen from above, on a patch whose
# parameter speed varies fiftyfold.
# Fitted in the parameter plane, it gets the widest tolerance there, in steps of 10%, that keeps
# every point within 0.01 in space.
# shellcheck source=frame.sh
. "$(dirname "$0")/frame.sh"

sheet() {
    awk -v count="$1" 'BEGIN { srand(1); print "# columns: x y z u v"
        while (count--) { u = rand(); v = rand()
            printf "%.9f %.9f %.9f %.9f %.9f\n", u, v, sin(9 * u) * cos(7 * v), u, v } }'
}

scan() {
    awk 'BEGIN { srand(1)
        for (i = 0; i < 1000000; i++) { u = rand(); v = rand()
            noise = 0.01 * sqrt(-2 * log(1 - rand())) * cos(6.283185307 * rand())
            printf "%.4f %.4f %.4f\n", 100 * u, 100 * v,
                5 * sin(9 * u) * cos(7 * v) + 0.3 * sin(90 * u * v) * cos(70 * u) + noise } }'
}

sheet 2000000 >large.txt
head -n 200001 large.txt >small.txt
linear=(fitsurf --fixed -k uniform -n "40,40")
heading "Linear surface fit, 40 x 40"
measure small "${linear[@]}" -j1 small.txt
report_time "200,000 points" small
if have_peer scipy; then
    RUNS=1 measure scipy "$PYTHON" "$BENCH/peers/scipy_surface.py" small.txt 40
    report "against SciPy" "$(calculate "$(peer_figure work_s scipy) / ${cpu[small]}")" times at_least 30
fi
measure large "${linear[@]}" -j1 large.txt
report_growth "ten times the points" small large
report_threads "two threads, 2,000,000 points" "${linear[@]}" large.txt
report_memory "memory, 200,000 points" small
report_memory "memory, 2,000,000 points" large "$(calculate "int(1.5 * ${peak[small]})")"

heading "A scan of 1,000,000 points with no parameters"
scan >scan.xyz
measure net fitsurf -j1 -n 100,100 scan.xyz
report_time "100 x 100, true distances" net 10
report_memory "its memory" net 500
report "its rms error over the noise" "$(calculate "$(sed -nE 's/^surface.* rms=//p' net.out) / 0.01")" times
RUNS=3 report_threads "100 x 100 on two threads" fitsurf -n 100,100 scan.xyz
head -n 100000 scan.xyz >tenth.xyz
measure tenth fitsurf -j1 -n 30,30 tenth.xyz
measure coarse fitsurf -j1 -n 30,30 scan.xyz
report_time "30 x 30" coarse
report_growth "30 x 30, against a tenth of the points" tenth coarse
RUNS=3 report_threads "30 x 30 on two threads" fitsurf -n 30,30 scan.xyz
RUNS=1 measure tolerance fitsurf -j1 -t 0.06 scan.xyz
report_time "within 0.06" tolerance
report "its control points" "$(splinfo -f count tolerance.out | tail -n 1)" ""

printf '%s\n' 'surface dim=3 degree=2,2 count=3,3 rational=0' 'uknots 0 0 0 1 1 1' 'vknots 0 0 0 1 1 1' \
    '0 0 0' '2 0 0' '100 0 0' '0 58 0' '2 58 30' '100 58 0' '0 60 0' '2 60 0' '100 60 9' end >patch.spl
awk 'BEGIN { print "# columns: u v"
    for (i = 0; i < 400; i++) { a = i * 6.283185307179586 / 400; r = 0.44 + 0.05 * cos(4 * a)
        printf "%.15g %.15g\n", sqrt(0.5 + r * cos(a)), 1 - sqrt(0.5 - r * sin(a)) } }' |
    spleval --at - -f x,y,z patch.spl >loop.xyz

# spans OPTION...: of the loop, which is left in face.spl.
spans() {
    trimfit "$@" patch.spl loop.xyz >face.spl
    sed -nE 's/^curve.* count=([0-9]+).*/\1/p' face.spl | awk '{ print $1 - 3 }'
}

holds_in_space() {
    spledit --boundary -t 1e-5 face.spl >edge.spl
    project --limit -0.01,0.01 edge.spl loop.xyz >/dev/null 2>&1
}

spans_in_plane() {
    local tolerance=0.0005 count
    while count=$(spans --metric uv -t "$tolerance" "$@") && ! holds_in_space; do
        tolerance=$(calculate "0.9 * $tolerance")
    done
    echo "$count"
}

heading "Cubic spans of a trim within 0.01 in space"
report "polynomial, measured in u and v" "$(spans_in_plane)" spans
report "polynomial, measured in space" "$(spans -t 0.01)" spans
report "rational, measured in u and v" "$(spans_in_plane -r)" spans
report "rational, measured in space" "$(spans -t 0.01 -r)" spans
