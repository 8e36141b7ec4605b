#!/usr/bin/env bash
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

SAMPLE=$TESTS/samples/format-1.spl

# fact NAME OBJECT, of the table in `out`.
fact() {
    values_of "$1" out | sed -n "$(($2 + 1))p"
}

test_the_stored_sample_of_format_1_keeps_its_meaning() {
    expect_status 0 splinfo "$SAMPLE"
    expect_near "$(fact length 0)" 1.5707963267948966 1e-14
    expect_near "$(fact radius 0)" 1 1e-14
    expect_near "$(fact cy 0)" 0 1e-14
    expect_equal "$(fact dim 1) $(fact degree 1) $(fact continuity 1) $(fact radius 1)" "3 3 inf nan"
    expect_equal "$(fact length 2) $(fact closed 2) $(fact ymax 2)" "12 1 5000004"
    expect_near "$(fact area 3)" 3685.840734641021 1e-8 # 4000 - 100 pi
    expect_near "$(fact area 4)" 50.26548245743669 1e-9 # 16 pi
    expect_equal "$(fact loops 3) $(fact ucount 4) $(fact vcount 4) $(fact closed 4)" "2 9 5 1"
    expect_match ' # plate$' out
}

test_fields_come_in_the_order_given() {
    expect_status 0 splinfo -f poles,corner,tmax,vmax,object "$SAMPLE"
    expect_equal "$(sed -n '1p; $p' out)" $'# columns: poles corner tmax vmax object\n2 nan nan 2 4'
    expect_near "$(fact corner 2)" 143.13010235415598 1e-9 # outside the 3-4-5 triangle's sharpest
    expect_refusal "no field 'size'.*length" splinfo -f object,size "$SAMPLE"
    expect_refusal twice splinfo -f area,area "$SAMPLE"
}

test_a_tolerance_recognises_a_rounded_arc() {
    sed 's/0.7071067811865476/0.7071/' "$SAMPLE" >rounded.spl
    expect_status 0 splinfo rounded.spl
    expect_equal "$(fact radius 0)" nan
    expect_status 0 splinfo -t 1e-4 rounded.spl
    expect_near "$(fact radius 0)" 1 1e-3
}

test_joined_streams_are_numbered_through_on_any_threads() {
    for _ in {1..10}; do cat "$TESTS/examples/part.spl"; done >many.spl
    splinfo -j1 many.spl >one
    splinfo -j3 many.spl | cmp - one
    expect_equal "$(values_of object one | tail -n 1)" 69
}

test_a_broken_stream_gets_its_line_and_no_table() {
    sed '11s/.*/1 0/' "$SAMPLE" >broken.spl
    expect_refusal '^splinfo: broken.spl:11: .*3 numbers' splinfo broken.spl
    expect_equal "$(cat out)" ""
    expect_refusal 'standard input: there are no curves' splinfo </dev/null
}

run_tests
