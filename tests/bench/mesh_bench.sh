#!/usr/bin/env bash
# Meshes: a wavy torus, as binary STL and as binary PLY. The points for project are its vertices in
# random order, with noise of 0.2% of the diagonal. Times are whole runs on one thread. CGAL's
# distances have no sign.
# shellcheck source=frame.sh
. "$(dirname "$0")/frame.sh"

heading "project, 300,000 points on a mesh of 25,000 triangles"
torus_mesh stl 25000 >small.stl
torus_mesh points 25000 >scan.xyz
measure ours project -j1 -f dist small.stl scan.xyz
report_time "time" ours
report_threads "two threads against one" project -f dist small.stl scan.xyz
if have_peer cgal-distance; then
    RUNS=1 INPUT=scan.xyz measure cgal cgal-distance small.stl
    report_speed "against CGAL" ours cgal 5
    report "largest difference from CGAL" "$(grep -v '^#' ours.out | paste - cgal.out |
        awk '{ d = ($1 < 0 ? -$1 : $1) - $2; if (d * d > most) most = d * d } END { print sqrt(most) }')" \
        mm at_most 1e-9
fi

heading "Reading a mesh of 10,000,000 triangles"
torus_mesh stl 10000000 >large.stl
torus_mesh ply 10000000 >large.ply
for what in points triangles; do
    INPUT=large.stl measure stl read_mesh "$what"
    INPUT=large.ply measure ply read_mesh "$what"
    cmp stl.out ply.out
    report_time "binary STL, as $what" stl
    report_memory "binary STL, as $what" stl 2000
    report_speed "  speed against the same mesh in binary PLY" stl ply 1
done

heading "project, 300,000 points on a mesh of 10,000,000 triangles"
RUNS=1 measure large project -j1 -f dist large.stl scan.xyz
report_time "time" large
report_memory "memory" large 2000
