#!/usr/bin/env bash
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

PART=$TESTS/examples/part.spl

# total NAME: over the objects on standard input.
total() {
    splinfo -f "$1" | values_of "$1" | awk '{ sum += $1 } END { printf "%.17g\n", sum }'
}

half_circle() {
    printf '1 0\n0 1\n-1 0\n' | mkarc
}

test_edits_apply_in_order() {
    half_circle >arc.spl
    expect_equal "$(spledit --cut 0,0.5 --reverse arc.spl | spleval -n 2 | values_of x | xargs)" "0 1"
    expect_equal "$(spledit --reverse --cut 0,0.5 arc.spl | spleval -n 2 | values_of x | xargs)" "-1 0"
    spledit --transform rotate=90 --transform 2,0,0,1,0,2,0,0,0,0,2,5 arc.spl >moved.spl
    expect_equal "$(spleval -n 2 moved.spl | grep -v '^#' | cut -d ' ' -f 1-3 | xargs)" "1 2 5 1 -2 5"
}

test_a_part_keeps_its_shape_and_its_outside() {
    spledit --elevate +1 --bezier --shrink --transform scale=-1,1,1 --remove-knots 0 "$PART" >edited.spl
    expect_near "$(total area <edited.spl)" "$(total area <"$PART")" 1e-5
    expect_near "$(echo -10 10 33 | project edited.spl | values_of dist)" 3 1e-11
    expect_near "$(echo -10 10 33 | project <(spledit --reverse edited.spl) | values_of dist)" -3 1e-11
}

test_pieces_join_in_any_order() {
    half_circle | spledit --insert 0.2 --bezier --select 2,0,1 --join >joined.spl
    expect_equal "$(key_of count joined.spl)" 7
    expect_near "$(total length <joined.spl)" 3.141592653589793 1e-13
    spledit --transform move=0,-1e-4 --transform scale=1,-1 joined.spl | cat joined.spl - >halves.spl
    expect_equal "$(spledit --join halves.spl | grep -c '^curve')" 2
    expect_equal "$(spledit --join -t 1e-3 halves.spl | key_of closed)" 1
}

test_edges_of_a_part() {
    # Each edge belongs to two faces: 8 (80 + 50 + 30) + 4 (20 pi).
    expect_near "$(spledit --boundary "$PART" | total length)" 1531.3274122871835 1e-9
}

test_iso_and_subtract() {
    half_circle | mksurf --extrude 0,0,2 >wall.spl
    expect_near "$(spledit --iso u=0.1,0.7 wall.spl | total length)" 4 1e-13
    spledit --transform move=0,0,1 wall.spl | spledit --subtract wall.spl | spleval -n 3 >steps
    expect_near "$(values_of z steps | largest)" 1 1e-15
    expect_near "$(values_of x steps | largest)" 0 1e-15
}

test_statistics_go_when_the_geometry_moves() {
    half_circle | sed 's/^curve/curve name=a max=0.1 note=b/' >arc.spl
    expect_equal "$(spledit --insert 0.3 --select a arc.spl | key_of max)" 0.1
    spledit --transform scale=2 arc.spl >out
    expect_equal "$(key_of max out)/$(key_of note out)" /b
}

test_refusals() {
    half_circle >arc.spl
    expect_refusal '--cut: object 0: .*not a part of the domain, 0 to 1' spledit --cut 0,2 arc.spl
    expect_refusal 'outside the domain' spledit --insert 3 arc.spl
    expect_refusal 'from 0 to 0' spledit --select 1 arc.spl
    expect_refusal "no object matches 'lid'" spledit --select lid arc.spl
    expect_refusal 'only curves' spledit --iso u=0.5 arc.spl
    expect_refusal '12 numbers' spledit --transform 1,2,3 arc.spl
    expect_refusal 'flattens' spledit --transform scale=0 arc.spl
    expect_refusal 'past the limit of 31' spledit --elevate +30 arc.spl
}

run_tests
