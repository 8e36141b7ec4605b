#!/usr/bin/env bash
# Segments: whole runs of ptsegment from a text file, beside CGAL's Efficient RANSAC and its normals.
# shellcheck source=frame.sh
. "$(dirname "$0")/frame.sh"

# dice LABELS: the mean over the true faces of the overlap with the segment that has most of each.
dice() {
    paste -d ' ' truth "$1" | awk '{ face[$1]++; size[$2]++; if ($2 >= 0 && ++both[$1, $2] > most[$1]) {
            most[$1] = both[$1, $2]; best[$1] = $2 } }
        END { for (f in face) { sum += 2 * most[f] / (face[f] + size[best[f]]); n++ } print sum / n }'
}

example_data part.spl panel.spl
spleval --random 1000000 --noise 0.01 -f x,y,z,object part.spl | grep -v '^#' >labelled
cut -d ' ' -f 1-3 labelled >large.xyz
cut -d ' ' -f 4 labelled >truth
spleval --random 100000 --noise 0.01 -f x,y,z part.spl >small.xyz
spleval --random 1000000 --noise 0.01 -f x,y,z panel.spl >panel.xyz

heading "Segments of a million points"
measure large ptsegment -j 1 large.xyz
report_time "a block with a bore" large 4
report_memory "memory" large
report "Dice overlap with the true faces" "$(dice <(awk '!/^#/ { print $4 }' large.out))" "" at_least 0.99
measure small ptsegment -j 1 small.xyz
report_growth "ten times the points" small large
measure two ptsegment -j 2 large.xyz
cmp large.out two.out
report "two threads" "$(calculate "${wall[large]} / ${wall[two]}")" times
RUNS=1 measure panel ptsegment -j 1 panel.xyz
report_time "a free-form panel" panel
if have_peer cgal-ransac; then
    RUNS=1 INPUT=large.xyz measure cgal cgal-ransac
    report_speed "the block, beside CGAL" large cgal 1
    report "CGAL's Dice overlap" "$(dice cgal.out)" ""
    RUNS=1 INPUT=panel.xyz measure cgal_panel cgal-ransac
    report_speed "the panel, beside CGAL" panel cgal_panel
fi
