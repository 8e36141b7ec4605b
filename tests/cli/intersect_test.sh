#!/usr/bin/env bash
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

PART=$TESTS/examples/part.spl

# The signed areas, seen from above, of the closed sets on standard input.
areas() {
    awk 'function finish() { if (n) printf "%.0f\n", (sum + x * y0 - y * x0) / 2; n = sum = 0 }
        /^# set/ { finish() } /^#/ || !NF { next }
        { if (n++) sum += x * $2 - y * $1; else { x0 = $1; y0 = $2 }; x = $1; y = $2 }
        END { finish() }' | sort -n | xargs
}

test_slices_close_round_the_material() {
    for height in 20 30 0; do
        intersect --plane 0,0,1,$height "$PART" >slice
        expect_equal "$(grep -c '^# closed: 1' slice)" 2
        expect_equal "$(areas <slice)" "-314 4000"
        expect_equal "$(values_of z slice | sort -u)" $height
        expect_at_most "$(project "$PART" slice | values_of dist | largest)" 1e-11
    done
}

test_a_slice_has_its_corners() {
    intersect --plane 0,0,1,20 "$PART" >slice
    expect_equal "$(awk '!/^#/ && NF && ($1 - 40)^2 + ($2 - 25)^2 > 2225 - 1e-9' slice | wc -l)" 4
}

test_a_slice_along_a_gap_closes() {
    printf '1 0\n0 1\n-1 0\n-1 0\n0 -1\n1 0\n' | mkarc | mksurf --extrude 0,0,1 >halves.spl
    {
        spledit --select 0 --transform move=0,0,-1 halves.spl
        spledit --select 1 --transform move=0,0,-1.0001 halves.spl
    } >uneven.spl
    expect_status 0 intersect --plane 0,0,1,0 uneven.spl
    expect_match '^# closed: 1' out
    expect_match 'bridges gaps' err
}

test_blocks_that_share_their_top_and_bottom() {
    spledit --transform move=70,40,0 "$PART" | intersect "$PART" - >seam
    expect_match '^# columns: x y z a b$' seam
    expect_equal "$(grep -c '^# set' seam)/$(grep -c '^# closed' seam)" 1/1
}

test_a_line_through_the_part() {
    printf -- '-5 25 7\n0 25 7\n95 25 7\n' | mkarc >line.spl
    intersect line.spl "$PART" >hits
    expect_match '^# columns: x y z a t b u v kind$' hits
    expect_equal "$(values_of x hits | xargs printf '%.9f\n' | awk '{ print $1 + 0 }' | sort -n | xargs)" "0 20 40 80"
    intersect "$PART" line.spl | cmp - hits
    expect_near "$(intersect --plane 2,0,0,40 line.spl | values_of t)" 0.25 1e-15
}

test_one_operand_crosses_itself() {
    printf '0 0\n1 1\n2 2\n0 2\n1 1\n2 0\n7 7\n8 8\n9 9\n' | mkarc | intersect >hits
    expect_equal "$(head -n 1 hits)" "# columns: x y a ta b tb kind"
    expect_equal "$(values_of a hits) $(values_of b hits) $(values_of kind hits)" "0 1 0"
}

test_finding_nothing_is_no_fault() {
    expect_status 0 intersect --plane 0,0,1,99 "$PART"
    expect_equal "$(cat out)" "# columns: x y z a"
}

test_a_plane_through_a_corner_touches() {
    intersect --plane 1,1,1,0 "$PART" >first
    intersect --plane 1,2,3,270 "$PART" >second
    expect_equal "$(grep -h set first second | xargs)" '# set: touch0 # set: touch0'
    awk '!/^#/ { print $1 - 80; print $2 - 50; print $3 - 30 }' second >gaps
    expect_at_most "$(largest <gaps)" 1e-9
}

test_refusals() {
    expect_refusal 'only surfaces' intersect "$PART"
    expect_refusal 'one or the other' intersect --plane 0,0,1,1 "$PART" "$PART"
    expect_refusal 'too fine' intersect --plane 0,0,1,1 -t 1e-30 "$PART"
}

run_tests
