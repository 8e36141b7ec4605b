#!/usr/bin/env bash
# mkarc and mksurf.
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

PI=3.141592653589793

# fact NAME: of the objects on standard input.
fact() {
    splinfo -f "$1" | values_of "$1"
}

test_each_form_of_arc() {
    expect_near "$(printf '1 0\n0 1\n-1 0\n' | mkarc | fact length)" $PI 1e-13
    expect_near "$(printf '1 0\n0 1\n-1 0\n' | mkarc --circle | fact length)" 6.283185307179586 1e-13
    expect_near "$(printf '2 0\n0 5\n0 2\n' | mkarc --tangent | fact length)" $PI 1e-13
    printf '2 0\n0 2\n-1 0\n' | mkarc --end-tangent >arc.spl
    expect_near "$(fact length <arc.spl)" $PI 1e-13
    expect_equal "$(spleval -n 2 arc.spl | values_of x | xargs)" "2 0"
}

test_flat_arcs_keep_their_digits() {
    printf -- '-50 0\n0 1e-9\n50 0\n' | mkarc | spledit --reverse --cut 0.25,1 >arc.spl
    expect_near "$(fact length <arc.spl)" 75 1e-12
    expect_near "$(spleval -n 5 -f curvature arc.spl | values_of curvature | largest)" 8e-13 1e-24
    expect_near "$(spleval --step 25 arc.spl | values_of y | sed -n 2p)" 1e-9 1e-22
}

test_points_in_line_or_at_fault() {
    expect_equal "$(printf '0.1 0.3\n0.2 0.6\n0.7 2.1\n' | mkarc | key_of degree)" 1
    printf '0 0\n1 1\n2 0\n5 5\n6 6\n6 6\n' >points
    expect_refusal 'points:4: the second and third points coincide' mkarc points
    head -n 4 points >four
    expect_refusal 'four:4: 1 row is left over' mkarc four
}

test_areas_of_made_surfaces() {
    printf '0 -1\n1 0\n0 1\n' | mkarc >half.spl
    expect_near "$(mksurf --extrude 0,0,1 half.spl | fact area)" $PI 1e-9
    expect_near "$(mksurf --revolve 0,1,0 --angle -90 half.spl | fact area)" $PI 1e-9
    mksurf --revolve 0,1,0 half.spl >ball.spl
    expect_equal "$(key_of closed ball.spl)" u
    expect_near "$(echo 0 0 3 | project ball.spl | values_of dist)" 2 1e-12
    spledit --transform move=0,0,1 half.spl | cat half.spl - | mksurf --ruled >ruled.spl
    expect_near "$(fact area <ruled.spl)" $PI 1e-9
    expect_near "$(spledit --boundary --select 2,0,3,1 ruled.spl | mksurf --coons | fact area)" $PI 0.2
    expect_near "$(printf '0 0\n1 0\n4 0\n0 3\n0 1\n0 0\n4 0\n2 1.5\n0 3\n' | mkarc | mksurf --coons | fact area)" 6 1e-9
}

test_mksurf_refusals() {
    printf '0 -1\n1 0\n0 1\n' | mkarc >half.spl
    expect_refusal 'give 2 for each surface' mksurf --ruled half.spl
    cat half.spl half.spl half.spl >three.spl
    expect_refusal 'do not close.*--gap' mksurf --coons three.spl
    expect_refusal 'object 0 is a surface' mksurf --extrude 0,0,1 "$TESTS/examples/part.spl"
    expect_refusal 'angle' mksurf --revolve 0,0,1 --angle 400 half.spl
    cat half.spl half.spl >twins.spl
    expect_refusal 'no area' mksurf --ruled twins.spl
}

run_tests
