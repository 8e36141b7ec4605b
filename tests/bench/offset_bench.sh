#!/usr/bin/env bash
# spledit --offset on drawings of 10,000 segments, with reading and writing. The rough outline and
# the large distance are the hard cases: their raw offsets cross themselves millions of times.
# shellcheck source=frame.sh
. "$(dirname "$0")/frame.sh"

# outline SEGMENTS DEGREE NOISE: about 200 across, with 40 lobes.
outline() {
    awk -v n="$1" -v degree="$2" -v noise="$3" -v state=11111 '
        function uniform() { return (state = state * 48271 % 2147483647) / 2147483647 }
        BEGIN {
            print "curve dim=2 degree=" degree " count=" n + 1 " rational=0"
            printf "knots"
            for (k = 0; k < n + degree + 2; k++)
                printf " %d", (k < degree ? 0 : k > n ? n + 1 - degree : k - degree)
            print ""
            for (i = 0; i <= n; i++) {
                angle = 8 * atan2(1, 1) * (i % n) / n
                radius = 100 + 5 * sin(40 * angle) + (i % n ? noise * uniform() : 0)
                printf "%.9f %.9f\n", radius * cos(angle), radius * sin(angle)
            }
            print "end"
        }'
}

# plates COUNT: each is three loose lines and an arc, as readcad gives them.
plates() {
    awk -v n="$1" '
        function line(a, b, c, d) {
            print "curve dim=2 degree=1 count=2 rational=0\nknots 0 0 1 1"
            print x + a, y + b "\n" x + c, y + d "\nend"
        }
        BEGIN {
            for (i = 0; i < n; i++) {
                x = 20 * (i % int(sqrt(n)))
                y = 20 * int(i / int(sqrt(n)))
                line(0, 0, 10, 0); line(10, 0, 10, 10); line(0, 10, 0, 0)
                print "curve dim=2 degree=2 count=3 rational=1\nknots 0 0 0 1 1 1"
                printf "%d %d 1\n%d %d %.17g\n%d %d 1\nend\n", x + 10, y + 10, x + 5, y + 5, sqrt(0.5), x, y + 10
            }
        }'
}

# time_offset LABEL OPTION...
time_offset() {
    measure offset spledit "${@:2}"
    report_time "$1" offset 1
}

heading "Offsets of 10,000 segments"
outline 10000 1 0 >smooth.spl
outline 10000 1 0.2 >rough.spl
outline 10000 3 0 >spline.spl
outline 10000 3 0.02 >noisy.spl
plates 2500 >plates.spl
time_offset "one outline, by 1.5" --offset 1.5 smooth.spl
time_offset "  by a quarter of its size, inwards" --offset -50 smooth.spl
time_offset "a rough one, by 1.5" --offset 1.5 rough.spl
time_offset "  by a quarter of its size, inwards" --offset -50 rough.spl
time_offset "a cubic spline, by 1.5" --offset 1.5 spline.spl
report "  control points of the result" "$(splinfo -f count offset.out | tail -n 1)" ""
time_offset "a noisy one, within 0.01" --offset 1.5 -t 0.01 noisy.spl
time_offset "2,500 plates, joined and oriented" --join --orient --offset 1.5 plates.spl
time_offset "  merged into one" --join --orient --offset 6 --together plates.spl

plates 25000 >more.spl
measure small spledit --join --offset 1.5 plates.spl
measure large spledit --join --offset 1.5 more.spl
report_growth "ten times the plates" small large
