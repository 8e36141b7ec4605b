#!/usr/bin/env bash
# project on machined parts, where Open CASCADE has closed forms too: a drilled plate, a turned shaft,
# and the screw that it ships. Both sides read the same STEP file. Points are drawn evenly by area,
# with Gaussian noise of 0.1% of the diagonal, rounded to six decimals and shuffled. Times are whole
# runs on one thread, with text in and distances out. Open CASCADE gets a twentieth of the points,
# and its time beyond set-up is scaled.
# shellcheck source=frame.sh
. "$(dirname "$0")/frame.sh"
# shellcheck source=scans.sh
. "$BENCH/scans.sh"

# 120 by 80 by 12, with twelve holes.
plate() {
    awk 'function plane(z,    i, k, w) {
        print "surface dim=3 degree=1,1 count=2,2 rational=0\nuknots 0 0 120 120\nvknots 0 0 80 80"
        print 0, 0, z; print 120, 0, z; print 0, 80, z; print 120, 80, z
        print "loop outer\ncurve dim=2 degree=1 count=5 rational=0\nknots 0 0 1 2 3 4 4"
        print "0 0\n120 0\n120 80\n0 80\n0 0\nend"
        for (i = 0; i < 12; i++) {
            print "loop inner\ncurve dim=2 degree=2 count=9 rational=1\nknots 0 0 0 1 1 2 2 3 3 4 4 4"
            for (k = 1; k <= 9; k++)
                printf "%d %d %.17g\n", x(i) + r(i) * dx[k], y(i) + r(i) * dy[k], k % 2 ? 1 : sqrt(0.5)
            print "end"
        }
        print "end"
    }
    function x(i) { return 18 + 28 * (i % 4) }
    function y(i) { return 16 + 24 * int(i / 4) }
    function r(i) { return 3 + i % 5 }
    BEGIN {
        split("1 1 0 -1 -1 -1 0 1 1", dx); split("0 -1 -1 -1 0 1 1 1 0", dy)
        plane(0); plane(12)
        for (i = 0; i < 12; i++)
            printf "%d %d 0\n%d %d 0\n%d %d 0\n", x(i) + r(i), y(i), x(i), y(i) + r(i), x(i) - r(i), y(i) >"holes.xyz"
    }'
    { mkarc --circle holes.xyz && legs 0 0 0 120 0 0 120 80 0 0 80 0 0 0 0; } | mksurf --extrude 0,0,12
}

# legs X Y Z...: a line from each point to the next.
legs() {
    for (( ; $# >= 6; )); do
        printf 'curve dim=3 degree=1 count=2 rational=0\nknots 0 0 1 1\n%s\n%s\nend\n' "${*:1:3}" "${*:4:3}"
        shift 3
    done
}

# With chamfers, a collar, a fillet and a taper.
shaft() {
    {
        legs 0 0 0 9 0 0 10 0 1 10 0 35
        printf '10 0 35\n11 0 38\n15 0 40\n' | mkarc
        legs 15 0 40 19 0 40 20 0 41 20 0 50 14 0 50 14 0 80 8 0 110 8 0 129 7 0 130 0 0 130
    } | mksurf --revolve 0,0,1
}

have_peer models || exit 0
plate | writecad -q -o plate.step
shaft | writecad -q -o shaft.step
cp "$OCCT_MODELS/step/screw.step" .
product=1
for name in plate shaft screw; do
    readcad -q "$name.step" >"$name.spl"
    size=$(diagonal "$name.spl")
    scan "$name.spl" 500000 "$(calculate "$size / 1000")" |
        awk '{ printf "%.6f %.6f %.6f\n", $1, $2, $3 }' >scan.xyz
    heading "project, 500,000 points on the $name, $(grep -c '^surface' "$name.spl") faces"
    measure ours project -j1 -f dist "$name.spl" scan.xyz
    report_time "time" ours
    have_peer occt-cad || continue
    head -n 25000 scan.xyz >few.xyz
    RUNS=1 measure setup occt-cad distance "$name.step" extrema
    RUNS=1 INPUT=few.xyz measure occt occt-cad distance "$name.step" extrema
    cpu[occt]=$(calculate "${cpu[setup]} + 20 * (${cpu[occt]} - ${cpu[setup]})")
    report_speed "against Open CASCADE's exact search" ours occt
    report "  median difference, in diagonals" "$(grep -v '^#' ours.out | sed -n 1,25000p | paste - occt.out |
        awk -v size="$size" '{ d = ($1 < 0 ? -$1 : $1) - $2; print (d < 0 ? -d : d) / size }' |
        sort -g | sed -n 12500p)" "" at_most 1e-9
    product=$(calculate "$product * ${cpu[occt]} / ${cpu[ours]}")
done

heading "project on the three machined parts"
[[ $product == 1 ]] ||
    report "against Open CASCADE, geometric mean" "$(calculate "$product ^ (1 / 3)")" times at_least 30
cat scan.xyz scan.xyz scan.xyz scan.xyz >large.xyz
report_threads "two threads, 2,000,000 points on the screw" project -f dist screw.spl large.xyz
