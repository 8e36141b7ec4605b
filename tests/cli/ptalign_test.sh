#!/usr/bin/env bash
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

PART=$TESTS/examples/part.spl
AWAY=0.36,0.48,-0.8,500,-0.8,0.6,0,-70,0.48,0.64,0.6,12

# expect_row FILE ROW NUMBER...: a row of a point stream, to rounding.
expect_row() {
    local found i=0 wanted
    read -ra found < <(grep -v '^#' "$1" | grep . | sed -n "$2p")
    expect_equal "${#found[@]}" $(($# - 2))
    for wanted in "${@:3}"; do expect_near "${found[i++]}" "$wanted" 1e-9; done
}

test_a_moved_scan_returns_to_the_noise() {
    spleval --random 1500 --noise 0.02 "$PART" | ptalign --transform "$AWAY" >moved
    expect_status 0 ptalign -j1 "$PART" moved
    expect_match 'rms [0-9.]+ before, 0.0[12][0-9]* after' err
    expect_match 'another pose fits as well' err
    expect_at_most "$(project "$PART" out | values_of dist | largest)" 0.1
    ptalign -q -j3 "$PART" moved | cmp - out
    ptalign --transform out moved | cmp - out
}

test_a_scan_in_place_stays_although_the_part_is_symmetric() {
    spleval --random 600 --noise 0.02 "$PART" >scan
    for way in --refine --seed=5; do
        ptalign -q "$way" "$PART" scan >out
        paste <(values_of y scan) <(values_of y out) | awk '{ print $1 - $2 }' >moves
        expect_at_most "$(largest <moves)" 0.02
    done
}

test_free_motions_are_named() {
    spleval --random 3000 -f object "$PART" >scan
    awk '/^#/ || $4 == 6 && $3 > 1 && $3 < 29' scan | expect_status 0 ptalign --refine "$PART"
    expect_match 'free to slide along 0,0,1$' err
    expect_match 'free to turn about the axis 0,0,1 through 30,25,' err
    expect_equal "$(grep -c free err)" 2
}

test_transform_turns_directions_and_keeps_the_rest() {
    printf '# columns: x y tx ty heat\n# set: a\n1 2 1 0 70\n# set: b\n0 0 0 1 71\n' >in
    ptalign --transform 0,-1,0,10,1,0,0,20,0,0,1,0 in >out
    expect_row out 1 8 21 0 1 70
    expect_match '^# set: b' out
    printf '1 0 0 0\n0 0 -1 0\n0 1 0 5\n0 0 0 1\n' >matrix
    ptalign --transform matrix <in >out
    expect_match '^# columns: x y tx ty heat z tz$' out
    expect_row out 2 0 0 0 0 71 5 1
}

test_pairs() {
    printf '9 9 9  0 0 0\n9 89 9  80 0 0\n-41 9 9  0 50 0\n' >pairs
    expect_status 0 ptalign --pairs pairs <<<'4 19 12'
    expect_row out 1 10 5 3
    expect_status 0 ptalign --pairs pairs "$PART" <<<$'4 19 12\n4 29 12'
    expect_match ' 3 after' err
    printf '0 0 5 5\n1 0 5 6\n' >flat
    expect_status 0 ptalign --pairs flat <<<'0 2'
    expect_row out 1 3 5
}

test_refusals() {
    printf '0 0 1 0 0 0\n5 0 1 5 0 0\n7 0 1 7 0 0\n' >straight
    expect_refusal 'straight: .*one line' ptalign --pairs straight <<<'1 2 3'
    printf '0 0 1\n5 0 1\n7 3 1\n' >narrow
    expect_refusal 'narrow:1: a pair has 3 columns' ptalign --pairs narrow <<<'1 2 3'
    expect_refusal 'no transform' ptalign --transform narrow <<<'1 2 3'
    expect_refusal 'mirrors' ptalign --transform -1,0,0,0,0,1,0,0,0,0,1,0 <<<'1 2 3'
    expect_refusal 'SPLINES is missing' ptalign --refine
    expect_refusal 'no points' ptalign "$PART" /dev/null
    expect_refusal 'the same' ptalign "$PART" <<<$'1 2 3\n1 2 3'
}

run_tests
