#!/usr/bin/env bash
# Solids: whole runs of fitsolid on one thread, on a cloud of a flange, a scanner's mesh of it, and a
# mesh of a wavy torus that has no analytic face.
# shellcheck source=frame.sh
. "$(dirname "$0")/frame.sh"

flange() {
    awk -v shape=flange.off -v density="$1" -f "$BENCH/../examples/shapes.awk"
}

# run_sizes ENDING TOLERANCE MOST_FACES: on small.ENDING, and on large.ENDING, which has ten times as much.
run_sizes() {
    RUNS=1 measure large fitsolid -j 1 -t "$2" "large.$1"
    measure small fitsolid -j 1 -t "$2" "small.$1"
    report_time "time" large 20
    report_memory "memory" large 1500
    report_growth "ten times the size" small large
    report "faces" "$(grep -c '^surface' large.out)" "" at_most "$3"
    RUNS=2 report_threads "two threads" fitsolid -t "$2" "large.$1"
}

heading "A solid from a cloud of a million points, with 9 faces"
flange 1 | fitsolid -t 0.07 >flange.spl
spleval --random 100000 --noise 0.01 -f x,y,z flange.spl >small.xyz
spleval --random 1000000 --noise 0.01 -f x,y,z flange.spl >large.xyz
run_sizes xyz 0.07 9

heading "A solid from a scanned mesh of a million triangles, with 9 faces"
flange 2.58 >small.off
flange 8.1 >large.off
run_sizes off 0.07 9

heading "A solid from a free-form mesh of a million triangles"
torus_mesh stl 100000 >small.stl
torus_mesh stl 1000000 >large.stl
run_sizes stl 0.2 600
