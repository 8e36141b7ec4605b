#!/usr/bin/env bash
# project and ptalign on the two IGES models that Open CASCADE ships. Points are drawn evenly by
# area, with Gaussian noise of 0.1% of the diagonal, and shuffled; "in order" sorts them into strips,
# as a scanner does. Times are whole runs on one thread with text in and out, unless the label says
# otherwise. Open CASCADE's exact search gets a twentieth of the points, and its time beyond set-up
# is scaled. CGAL searches Open CASCADE's mesh at 1e-4 of the diagonal, which is made beforehand.
# shellcheck source=frame.sh
. "$(dirname "$0")/frame.sh"
# shellcheck source=scans.sh
. "$BENCH/scans.sh"

against_peers() {
    local name=$1 iges=$OCCT_MODELS/iges/$1.iges size
    readcad -q "$iges" >"$name.spl"
    size=$(diagonal "$name.spl")
    scan "$name.spl" 200000 "$(calculate "$size / 1000")" >scan.xyz
    heading "project, 200,000 points on $name.iges, $(grep -c '^surface' "$name.spl") faces"
    measure ours project -j1 "$name.spl" scan.xyz
    report_time "in random order" ours
    awk -v size="$size" '{ print int(300 * $1 / size), $2, $0 }' scan.xyz |
        sort -k1,1n -k2,2g | cut -d' ' -f3- >ordered.xyz
    measure ordered project -j1 "$name.spl" ordered.xyz
    report_time "in order" ordered
    if have_peer occt-cad; then
        head -n 10000 scan.xyz >few.xyz
        RUNS=1 measure setup occt-cad distance "$iges" extrema
        RUNS=1 INPUT=few.xyz measure occt occt-cad distance "$iges" extrema
        cpu[occt]=$(calculate "${cpu[setup]} + 20 * (${cpu[occt]} - ${cpu[setup]})")
        report_speed "against Open CASCADE's exact search" ours occt 20
        report_speed "  with our points in order" ordered occt 20
        if have_peer cgal-distance; then
            occt-cad mesh "$iges" "$(calculate "$size / 10000")" >mesh.off 2>/dev/null
            RUNS=1 INPUT=scan.xyz measure cgal cgal-distance mesh.off
            report_speed "against CGAL on a mesh" ours cgal 2
            RUNS=1 INPUT=ordered.xyz measure cgal cgal-distance mesh.off
            report_speed "  with the points in order for both" ordered cgal 2
        fi
    fi
}

have_peer models || exit 0
against_peers hammer
against_peers bearing

heading "project, 3,000,000 points in random order on bearing.iges"
size=$(diagonal bearing.spl)
scan bearing.spl 3000000 "$(calculate "$size / 1000")" >large.xyz
head -n 300000 large.xyz >tenth.xyz
RUNS=2 measure one project -j1 bearing.spl large.xyz
measure tenth project -j1 bearing.spl tenth.xyz
report_time "time" one 10
report_memory "memory" one
report "memory against a tenth of the points" "$(calculate "${peak[one]} / ${peak[tenth]}")" \
    times at_most 1.1
report_growth "time against a tenth of the points" tenth one
RUNS=3 report_threads "two threads against one" project bearing.spl large.xyz
rm large.xyz one.out

heading "project, 100,000 points up to the part's size away from bearing.iges"
scan bearing.spl 100000 "$(calculate "$size / 3")" >far.xyz
measure far project -j1 bearing.spl far.xyz
report_time "time" far

heading "ptalign, 1,000,000 points on bearing.iges from an unknown pose"
noise=$(calculate "$size / 10000")
scan bearing.spl 1000000 "$noise" |
    ptalign --transform 0.36,0.48,-0.8,500,-0.8,0.6,0,-70,0.48,0.64,0.6,12 >moved.xyz
RUNS=1 measure aligned ptalign -j1 bearing.spl moved.xyz
report_time "time" aligned 10
report_memory "memory" aligned
rms=$(project --summary bearing.spl aligned.out | awk 'END { print $4 }')
report "rms distance against the noise" "$(calculate "$rms / $noise")" times at_most 1.1
