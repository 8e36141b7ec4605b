#!/usr/bin/env bash
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

# A can of radius 10 and height 20, with `ends` of its two ends, and moved along x by `shift`.
can() {
    awk -v ends="${1:-2}" -v shift="${2:-0}" 'BEGIN {
        for (i = 0; i < 6000; i++) {
            a = i * 2.399963; u = i * 0.7548777 % 1; e = 0.01 * sin(i * i)
            face = i % 6 < 4 ? 0 : i % 6 - 3; r = face ? 10 * sqrt(u) : 10 + e
            if (face <= ends)
                printf "%.5f %.5f %.5f\n", shift + r * cos(a), r * sin(a), face ? 20 * face - 20 + e : 20 * u } }'
}

# The same can as CAD would export it, with 48 facets.
exported_can() {
    awk 'BEGIN { n = 48
        for (i = 0; i < 2 * n; i++)
            printf "v %.9f %.9f %d\n", 10 * cos(i * 6.283185307179586 / n), 10 * sin(i * 6.283185307179586 / n), i < n ? 0 : 20
        for (i = 1; i <= n; i++) { j = i % n + 1
            print "f", i, j, j + n; print "f", i, j + n, i + n
            if (i > 1 && i < n) { print "f", 1, j, i; print "f", n + 1, n + i, n + j } } }'
}

bodies() {
    splinfo --bodies "$1" >table && values_of "$2" table | paste -sd ' '
}

shapes() {
    splinfo -f shape "$1" >table && values_of shape table | sort -n | paste -sd ' '
}

test_a_cloud_becomes_a_solid_of_its_three_faces() {
    can >cloud
    expect_status 0 fitsolid -v cloud
    expect_equal "$(shapes out)" "1 1 2"
    expect_equal "$(bodies out closed)" 1
    expect_near "$(bodies out volume)" 6283.185 2
    expect_match 'faces  *3: 2 plane, 1 cylinder' err
    expect_match 'analytic  *100.0%' err
    expect_match 'tolerance .*from the noise' err
}

test_an_exported_mesh_gives_the_exact_radius_and_a_step_solid() {
    exported_can >can.obj
    expect_status 0 fitsolid can.obj
    expect_near "$(bodies out volume)" 6283.185307 1e-5
    mv out can.spl
    expect_status 0 writecad -o can.step can.spl
    expect_equal "$(grep -c 'MANIFOLD_SOLID_BREP\|CYLINDRICAL_SURFACE\|CIRCLE' can.step)" 4
}

test_free_form_uses_no_analytic_face_and_holds_the_tolerance() {
    awk 'BEGIN { for (i = 0; i < 3000; i++) { z = 1 - (2 * i + 1) / 3000; r = sqrt(1 - z * z)
        printf "%.6f %.6f %.6f\n", 10 * r * cos(i * 2.399963), 10 * r * sin(i * 2.399963), 10 * z } }' >ball
    expect_status 0 fitsolid -t 0.05 ball
    expect_equal "$(shapes out)" 4
    expect_status 0 fitsolid --free-form -t 0.05 -v ball
    expect_match '0 sphere, 0 torus, [1-9][0-9]* free-form' err
    expect_match 'crease' err
    expect_near "$(bodies out volume)" 4188.79 20
    mv out ball.spl
    expect_status 0 project --limit -0.05,0.05 ball.spl ball
    writecad -o ball.step ball.spl
    expect_equal "$(grep -c PCURVE ball.step || true)" 0 # its one edge is closed
}

test_patches_keep_their_trims_in_step() {
    awk 'BEGIN { for (i = 0; i < 4000; i++) { a = i * 2.399963; b = i * 0.7548777 % 1 * 6.2831853; r = 10 + 4 * cos(b)
        printf "%.6f %.6f %.6f\n", r * cos(a), r * sin(a), 4 * sin(b) } }' >ring
    fitsolid --free-form -t 0.1 -o ring.spl ring
    writecad -o ring.step ring.spl
    expect_match "SURFACE_CURVE\\('',#[0-9]+,\\(#[0-9]+,#[0-9]+\\)" ring.step # one on each face
    readcad ring.step >back.spl
    expect_near "$(bodies back.spl volume)" 3158.27 20 # 2 pi^2 R r^2
}

test_an_open_scan_gives_an_open_shell_and_says_so() {
    can 1 >cloud
    expect_status 0 fitsolid -t 0.2 cloud
    expect_match 'the scan is open' err
    expect_equal "$(shapes out)" "1 2"
    expect_equal "$(bodies out closed)" 0
}

# The ends of its thin wall are no faces, whether they were cut off or lie close together.
test_a_tube_that_is_cut_off_aslant_stays_open() {
    awk 'BEGIN { for (i = 0; i < 9000; i++) { a = i * 2.399963; u = i * 0.7548777 % 1; e = 0.002 * sin(i * i)
        face = i % 31 ? i % 2 : 2; r = face == 2 ? 9 + u : 9 + face + e; z = face == 2 ? e : 30 * u
        if (z < 20 + 0.8 * r * cos(a)) printf "%.5f %.5f %.5f\n", r * cos(a), r * sin(a), z } }' >cloud
    expect_status 0 fitsolid -t 0.02 cloud
    expect_match 'the scan is open' err
    expect_equal "$(shapes out)" "1 2 2"
    expect_near "$(bodies out area)" 2447 50 # pi (2 * 19 * 20 + 100 - 81)
}

# Its edges have the radius 0.8. Sharp, they would stand 0.33 off the scan, and the corners 0.59.
test_sharpened_corners_keep_within_the_tolerance_of_a_mesh() {
    awk 'function vertex(x, y, z,    k, d, sum) {
            p[0] = x; p[1] = y; p[2] = z
            for (k = 0; k < 3; k++) { c[k] = p[k] > 7.2 ? 7.2 : p[k] < -7.2 ? -7.2 : p[k]; sum += (p[k] - c[k]) ^ 2 }
            d = (0.8 + 0.01 * sin(91.7 * x + 53.3 * y * y + 17.1 * z * x)) / sqrt(sum)
            print "v", c[0] + d * (x - c[0]), c[1] + d * (y - c[1]), c[2] + d * (z - c[2]) }
        BEGIN { n = 32
            for (f = 0; f < 6; f++) {
                for (i = 0; i <= n; i++) for (j = 0; j <= n; j++) {
                    q[f % 3] = f < 3 ? 8 : -8; q[(f + 1) % 3] = i / 2 - 8; q[(f + 2) % 3] = j / 2 - 8
                    vertex(q[0], q[1], q[2]) }
                for (i = 0; i < n; i++) for (j = 0; j < n; j++) {
                    a = (f * (n + 1) + i) * (n + 1) + j + 1; print "f", a, a + n + 1, a + n + 2, a + 1 } } }' >cube.obj
    expect_status 0 fitsolid -t 0.55 cube.obj
    mv out cube.spl
    splmesh -q -t 0.01 -o body.stl cube.spl
    expect_status 0 project --summary --limit -0.55,0.55 cube.obj body.stl
}

# Whole triangles are gone, so the rim is a saw.
test_a_mesh_with_a_ragged_rim_keeps_its_faces() {
    awk -v shape=flange.off -v density=1 -f "$TESTS/examples/shapes.awk" | awk '
        NR == 2 { n = $1 } NR > 2 && NR <= n + 2 { print "v", $0; h[NR - 3] = 0.45 * $1 + 0.35 * $2 + 0.82 * $3 }
        NR > n + 2 && NR > 2 && h[$2] + h[$3] + h[$4] > 6 { printf "f"; for (k = 2; k <= NF; k++) printf " %d", $k + 1; print "" }' >half.obj
    expect_status 0 fitsolid -t 0.1 half.obj
    expect_equal "$(shapes out)" "1 1 1 2 2 2 3 3 5"
}

# The boss is as wide as the bar, so the top of that is pinched to nothing on each side.
test_exact_points_give_a_solid_where_faces_touch_in_a_point() {
    awk 'BEGIN { for (i = 0; i < 5000; i++) { u = i * 0.7548777 % 1; v = i * 0.5698403 % 1; k = i % 19
        a = 6.2831853 * u; x = 4 * u - 2; y = 10 * v - 5; z = 3 * u
        if (k < 3) z = 0
        else if (k < 6) { z = 3; if (x * x + y * y < 4) z = 8 }
        else if (k < 11) x = i % 2 ? 2 : -2
        else if (k < 13) { y = i % 2 ? 5 : -5; z = 3 * v }
        else { x = 2 * cos(a); y = 2 * sin(a); z = 3 + 5 * v }
        printf "%.8f %.8f %.8f\n", x, y, z } }' >cloud
    expect_status 0 fitsolid -t 0.001 cloud
    expect_equal "$(bodies out closed)" 1
    expect_near "$(bodies out volume)" 182.83 0.1 # 120 + 20 pi
    expect_near "$(bodies out gap)" 0 0.00025
}

test_a_tolerance_that_cannot_hold_still_gives_a_sound_body() {
    can >cloud
    for tolerance in 1e-14 1e-3; do
        expect_status 1 fitsolid -t "$tolerance" cloud
        expect_match 'this one is made for' err
        expect_equal "$(shapes out)" "1 1 2"
    done
}

test_separate_pieces_give_separate_bodies() {
    { can && echo '# set: second' && can 2 40; } >cloud
    expect_status 0 fitsolid -t 0.1 cloud
    expect_equal "$(bodies out closed)" "1 1"
    expect_equal "$(bodies out faces)" "3 3"
}

test_pieces_that_overlap_keep_their_faces() {
    { exported_can && exported_can | awk '$1 == "v" { $2 += 5; $4 += 5 } $1 == "f" { $2 += 96; $3 += 96; $4 += 96 } 1'; } >cans.obj
    expect_status 0 fitsolid cans.obj
    expect_match 'two bodies touch or overlap' err
    expect_equal "$(shapes out)" "1 1 1 1 2 2"
}

test_a_stray_is_named_and_robust_leaves_it_out() {
    { can && echo 0 16 7; } >cloud
    expect_status 1 fitsolid -t 0.1 cloud
    expect_match 'the point 0 16 7 is 6 from the body.*--robust' err
    expect_equal "$(shapes out)" "1 1 2"
    expect_status 0 fitsolid --robust -t 0.1 cloud
    expect_match '1 .*stray' err
    expect_equal "$(shapes out)" "1 1 2"
}

test_the_same_bytes_on_any_number_of_threads() {
    can >cloud
    fitsolid -j1 cloud >one
    fitsolid -j3 cloud >three
    cmp one three || fail "the threads change the output"
}

test_what_is_no_surface_is_refused() {
    can | cut -d ' ' -f 1,2 >flat
    expect_refusal 'no z' fitsolid flat
    awk 'BEGIN { for (i = 0; i < 2000; i++) print cos(i / 100), sin(i / 100), i / 1000 }' >helix
    expect_refusal 'curve' fitsolid helix
    head -n 3 helix >few
    expect_refusal 'too few' fitsolid few
}

run_tests
