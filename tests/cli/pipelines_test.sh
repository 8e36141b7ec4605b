#!/usr/bin/env bash
# Whole jobs that pass through several tools, judged by the shapes of tests/examples/shapes.awk and
# by the block of tests/examples/part.spl: 80 by 50 by 30, with a bore of radius 10 at (30, 25).
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"
# shellcheck source=linuxcnc.sh
. "$(dirname "$0")/linuxcnc.sh"

example_data() {
    sh "$TESTS/examples/make-data.sh" "$@"
}

# farthest SPLINES [POINTS]
farthest() {
    project "$@" | values_of dist | largest
}

# The DXF file's polynomial plane spline, as a stream.
spline_in_dxf() {
    tr -d '\r' <"$1" | awk 'NR % 2 { code = $1; next }
        code == 0 { inside = $1 == "SPLINE" }
        inside && code == 71 { degree = $1 }
        inside && code == 73 { count = $1 }
        inside && code == 40 { knots = knots " " $1 }
        inside && code == 10 { rows = rows $1 }
        inside && code == 20 { rows = rows " " $1 "\n" }
        END { printf "curve dim=2 degree=%d count=%d rational=0\nknots%s\n%send\n", degree, count, knots, rows }'
}

test_an_airfoil_becomes_a_drawing() {
    example_data wing.dat
    fitcurve -t 1e-4 wing.dat | writecad -o wing.dxf
    spline_in_dxf wing.dxf >drawn.spl
    expect_at_most "$(farthest drawn.spl wing.dat)" 1e-4
    expect_at_most "$(key_of count drawn.spl)" 12
    expect_near "$(splinfo drawn.spl | values_of length)" \
        "$(awk 'NR > 2 { sum += sqrt(($1 - x) ^ 2 + ($2 - y) ^ 2) } { x = $1; y = $2 } END { print sum }' wing.dat)" 1e-3
}

# The search is cut short to keep the test quick. The noise is 0.01.
test_searched_knots_give_a_rational_curve_and_its_picture() {
    example_data profile.xy
    knotsel -m csa --criterion bic --max-count 14 --population 40 --generations 8 profile.xy |
        fitcurve -r | tee profile.spl | splplot - profile.xy >profile.svg
    expect_equal "$(key_of rational profile.spl)" 1
    awk 'BEGIN { for (x = 1; x < 100; x++) print x, 22 * exp(-((x - 22) / 12) ^ 2) + 4 - x / 25 }' >true.xy
    expect_at_most "$(farthest profile.spl true.xy)" 0.03
    expect_equal "$(awk '{ print gsub(/h[.]01/, "") }' profile.svg | largest)" 401
    splplot - profile.xy <profile.spl | cmp - profile.svg
}

test_a_scan_and_its_rim_become_a_trimmed_cad_face() {
    example_data panel.ply rim.xyz
    fitsurf -t 0.2 panel.ply | tee sheet.spl | trimfit -t 0.05 - rim.xyz | writecad -o panel.igs
    readcad panel.igs >face.spl
    expect_equal "$(grep '^loop' face.spl | xargs)" "loop outer loop inner"
    project face.spl panel.ply | awk '!/^#/ && !$8 { print $4 }' >inside
    expect_at_most 2500 "$(wc -l <inside)"
    expect_at_most "$(largest <inside)" 0.2
    # The rim was not fitted, but is near the surface, and along that within 0.05 of a loop.
    local off
    off=$(farthest sheet.spl rim.xyz)
    expect_at_most "$off" 0.3
    spledit --boundary face.spl >edges.spl
    expect_at_most "$(farthest edges.spl rim.xyz)" "$(awk -v off="$off" 'BEGIN { print sqrt(off ^ 2 + 0.05 ^ 2) }')"
    expect_near "$(echo 140 55 16.39 | farthest face.spl)" 22 0.2
}

test_a_moved_scan_is_aligned_to_cad_and_mapped() {
    example_data part.igs moved.xyz
    readcad part.igs >part.spl
    expect_near "$(splinfo part.spl | values_of area | awk '{ sum += $1 } END { printf "%.9f", sum }')" \
        "$(awk 'BEGIN { printf "%.9f", 15800 + 400 * atan2(0, -1) }')" 1e-5
    ptalign -q part.spl moved.xyz | project part.spl | splplot >deviation.svg
    expect_equal "$(svg_statistic points deviation.svg)" 5000
    expect_near "$(svg_statistic rms deviation.svg)" 0.02 0.001
    expect_near "$(svg_statistic mean deviation.svg)" 0 0.001
}

# The top is built 0.2 too high in its middle.
test_faces_are_refitted_as_built() {
    example_data part.spl
    spleval --random 3000 --noise 0.001 part.spl | awk '!/^#/ {
        if ($3 > 29.995) $3 += 0.2 * $1 * (80 - $1) * $2 * (50 - $2) / 1e6
        print $1, $2, $3 }' >scan.xyz
    project part.spl scan.xyz | fitsurf -q --by object --base part.spl --fixed -t 0.01 >as-built.spl
    expect_equal "$(key_of name as-built.spl)" "$(key_of name part.spl)"
    expect_equal "$(grep -c '^loop' as-built.spl)" 4
    expect_at_most "$(farthest as-built.spl scan.xyz)" 0.01
    expect_near "$(echo 60 25 31 | project as-built.spl | values_of dist)" 0.85 0.01
}

test_a_section_becomes_four_lines_and_a_circle_of_g_code() {
    example_data part.spl
    intersect --plane 0,0,1,20 part.spl | fitarcs -t 0.01 --corners 20 | writecad -q --format gcode >cut.nc
    expect_linuxcnc_agrees cut.nc
    expect_equal "$(grep -c '^G0 ' cut.nc)" 2
    expect_equal "$(awk '$1 == "G1" { print $2, $3, $4 }' cut.nc | sort | xargs)" \
        "$(printf '%s Z20.0000\n' X{0,80}.0000\ Y{0,50}.0000 | xargs)"
    # Each arc's centre and radius, and then the whole turn.
    tr -d XYZIJ <cut.nc | awk '/^G[23] / {
            print x + $5 - 30; print y + $6 - 25; print sqrt($5 ^ 2 + $6 ^ 2) - 10
            angle = (atan2($3 - 25, $2 - 30) - atan2(-$6, -$5)) / atan2(0, -1) * ($1 == "G2" ? -1 : 1)
            turn += angle > 0 ? angle : angle + 2 }
        /^G[0-3] / { x = $2; y = $3 } END { print turn - 2 }' >misses
    expect_at_most "$(largest <misses)" 0.01
}

test_shards_of_a_file_give_the_rows_of_the_whole() {
    example_data part.spl scan.xyz
    PARALLEL_HOME=$PWD parallel --will-cite -j 3 --pipepart --block -1 -k -a scan.xyz \
        project -j1 -c x,y,z part.spl >scan.dev
    expect_at_most 3 "$(grep -c '^# columns' scan.dev)"
    project part.spl scan.xyz | grep -v '^#' | cmp - <(grep -v '^#' scan.dev)
    expect_near "$(awk '!/^#/ { sum += $4 ^ 2; n++ } END { print sqrt(sum / n) }' scan.dev)" 0.02 0.001
}

test_a_slice_of_a_cloud_becomes_a_closed_curve() {
    example_data pipe.xyz
    ptslice --plane 0,0,1,50 --width 20 pipe.xyz | knotsel | fitcurve >ring.spl
    expect_equal "$(key_of closed ring.spl)" 1
    spleval -n 200 ring.spl | awk '!/^#/ { print sqrt($1 ^ 2 + $2 ^ 2) - 20; print $3 - 50 }' >misses
    expect_at_most "$(largest <misses)" 0.04
}

run_tests
