#!/usr/bin/env bash
# Whole jobs that pass through several tools, judged by the shapes of tests/examples/shapes.awk and
# by the block of tests/examples/part.spl: 80 by 50 by 30, with a bore of radius 10 at (30, 25).
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"
# shellcheck source=linuxcnc.sh
. "$(dirname "$0")/linuxcnc.sh"

PATH=$STRAK_BUILD/fuzz:$PATH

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

# The volume is by Pappus's rule on the flange's profile.
test_a_scanned_mesh_becomes_a_step_solid() {
    example_data scan.stl
    fitsolid -t 0.1 scan.stl | writecad -o part.step
    expect_equal "$(grep -oE '[A-Z]+_SURFACE\(|=PLANE\(|MANIFOLD_SOLID_BREP' part.step | tr -d '=(' | sort | uniq -c | xargs)" \
        '2 CONICAL_SURFACE 3 CYLINDRICAL_SURFACE 1 MANIFOLD_SOLID_BREP 3 PLANE 1 TOROIDAL_SURFACE'
    readcad part.step >part.spl
    expect_near "$(splinfo --bodies part.spl | values_of volume)" 31081 20
    expect_at_most "$(farthest part.spl scan.stl)" 0.1
}

# expect_elements FILE TOLERANCE: a table has the block's six planes and its bore.
expect_elements() {
    expect_equal "$(values_of shape "$1" | sort | xargs)" '1 1 1 1 1 1 2'
    expect_equal "$(awk '$2 == 1 { k = $7 ^ 2 > 0.5 ? 0 : $8 ^ 2 > 0.5 ? 1 : 2
        printf "%s%d\n", substr("xyz", k + 1, 1), $(4 + k) + 0.5 }' "$1" | sort | xargs)" 'x0 x80 y0 y50 z0 z30'
    expect_at_most "$(awk '$2 == 2 { print $4 - 30; print $5 - 25; print $9 ^ 2 - 1; print $10 - 10 }' "$1" | largest)" "$2"
}

test_a_cloud_becomes_a_list_of_elements() {
    example_data scan.ply
    ptsegment scan.ply | fitshape -q --by segment --table >elements
    expect_elements elements 0.005
}

test_a_lidar_scan_becomes_an_inspection_report() {
    example_data part.spl moved.xyz
    head -n 1500 moved.xyz | write_lidar e57 1500 - >scan.e57
    ptalign -q part.spl scan.e57 | project part.spl | splplot --limit -0.1,0.1 -o report.html part.spl -
    expect_match '<strong>PASS<' report.html
    sed -nE '/<th>All<td/ { s/.*<th>All//; s/<[^>]*>/ /gp; }' report.html >all
    read -r points mean rms _ <all
    expect_equal "$points" 1500
    expect_near "$mean" 0 0.002
    expect_near "$rms" 0.02 0.002
}

# The bore is probed at radii of 10.01 and 10.03 by turns, and the planes where they should be.
test_probed_points_become_a_table_of_form_errors() {
    example_data part.spl
    { echo X,Y,Z && spleval --random 200 part.spl | awk -v OFS=, '!/^#/ && ($1 - 30) ^ 2 + ($2 - 25) ^ 2 > 101 { print $1, $2, $3 }' &&
        awk -v OFS=, -v OFMT=%.12g 'BEGIN { for (i = 0; i < 36; i++) { r = i % 2 ? 10.01 : 10.03; a = (i + 0.5) * atan2(1, 0) / 3
            print 30 + r * cos(a), 25 + r * sin(a), 5 + 10 * int(i / 12) } }'; } >probed.csv
    project part.spl probed.csv | fitshape --by object --base part.spl --fit zone --table >elements
    expect_elements elements 0.0201
    expect_equal "$(values_of form elements | awk '{ printf "%.6f\n", $1 }' | uniq -c | xargs)" '6 0.000000 1 0.020000'
    expect_near "$(values_of radius elements | tail -n 1)" 10.02 1e-8
    expect_near "$(values_of nominal elements | tail -n 1)" 10 1e-8
}

# The slot runs clockwise, so its offset is 3 pi shorter; those of the other four contours are as
# much longer. The tool feeds down by 5 to each.
test_a_drawing_becomes_an_offset_tool_path() {
    example_data plate.dxf
    readcad plate.dxf | spledit --join --offset 1.5 | spleval -t 0.002 | fitarcs -t 0.01 |
        writecad --clearance 5 -o plate.nc
    expect_linuxcnc_agrees plate.nc
    readcad plate.dxf >drawn.spl
    readcad plate.nc >path.spl
    spleval path.spl | awk '$3 == 0' | project drawn.spl | values_of dist | awk '{ print ($1 < 0 ? -$1 : $1) - 1.5 }' >misses
    expect_at_most "$(largest <misses)" 0.0125
    expect_equal "$(grep -c '^G0 X.* Z5.0000' plate.nc)" 5
    expect_near "$(total_length path.spl)" "$(total_length drawn.spl | awk '{ print $1 + 25 + 9 * atan2(0, -1) }')" 0.3
}

# ellipses FIRST STEP COUNT: sections of a blade that tapers, and turns by 0.01 a unit of height.
ellipses() {
    awk -v first="$1" -v step="$2" -v count="$3" 'BEGIN { for (k = 0; k < count; k++) { z = first + k * step
        print "# set:\n# closed: 1"
        for (i = 0; i < 60; i++) { a = i * atan2(1, 0) / 15; x = (20 - z / 10) * cos(a); y = 6 * sin(a)
            print x * cos(z / 100) - y * sin(z / 100), x * sin(z / 100) + y * cos(z / 100), z } } }'
}

test_sections_become_a_lofted_step_face() {
    ellipses 0 10 6 >sections.xyz
    fitcurve -t 0.01 sections.xyz | mksurf --loft | writecad -o blade.step
    readcad blade.step >blade.spl
    expect_at_most "$(farthest blade.spl sections.xyz)" 0.0101
    expect_at_most "$(ellipses 5 10 5 | farthest blade.spl)" 0.02
}

# The residuals of least squares are orthogonal to all that the surface can be, such as 1, x and y.
test_sums_of_a_lidar_files_shards_merge_into_its_surface() {
    if ! write_lidar laz 900 >land.laz; then
        [[ ! ${STRAK_TEST_NEEDS_LASZIP:-} ]] || fail "LASzip is not installed"
        write_lidar las 900 >land.laz
    fi
    seq 5 | PARALLEL_HOME=$PWD parallel --will-cite fitsurf -p xy --domain 5000000,5000225,0,12 \
        -k uniform -n 8 --sums --shard {}/5 land.laz | fitsurf --merge >land.spl
    expect_equal "$(key_of count land.spl) $(key_of points land.spl)" '8,8 771'
    awk 'BEGIN { for (i = 0; i < 900; i++) if (i % 7 != 3) printf "%.2f %.3f %d\n", 5e6 + i / 4, i * i % 97 / 8, -(i % 13) }' >land.xyz
    spleval --at land.xyz -c u,v,- land.spl | values_of z | paste - land.xyz |
        awk '{ e = ($1 - $4) / 771; a += e; b += e * ($2 - 5e6) / 225; c += e * $3 / 12 } END { print a; print b; print c }' >moments
    expect_at_most "$(largest <moments)" 1e-6
}

run_tests
