#!/usr/bin/env bash
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

# Two upright tubes, of radius 20 and 8, with a rough wall and a column that numbers the points.
tubes() {
    awk 'BEGIN { print "# columns: x y z number"
        for (i = 0; i < 6000; i++) {
            a = i * 2.399963; r = (i % 3 ? 20 : 8) + 0.2 * sin(i * i)
            printf "%.4f %.4f %.4f %d\n", r * cos(a), r * sin(a), 40 * (i * 0.7548777 % 1), i } }'
}

test_a_slice_gives_each_ring_as_a_closed_set() {
    tubes >cloud
    ptslice --plane 0,0,2,40 --width 10 cloud >rings
    expect_equal "$(grep -E '^# (set|closed)' rings | paste -sd ' ')" \
        "# set: profile0 # closed: 1 # set: profile1 # closed: 1"
    expect_equal "$(values_of z rings | sort -u)" 20
    expect_equal "$(values_of number rings | sort -n)" "$(awk 'NR > 1 && $3 >= 15 && $3 <= 25 { print $4 }' cloud)"
    fitcurve --fixed -k uniform -n 12 rings | splinfo -f length | values_of length >lengths
    expect_near "$(sed -n 1p lengths)" 125.66 0.5
    expect_near "$(sed -n 2p lengths)" 50.27 0.5
}

test_the_fit_runs_along_a_clumpy_band_and_not_across_it() {
    awk 'BEGIN { for (i = 0; i < 1500; i++) {
        clump = i % 250; a = clump * 6.283185 / 250; r = 20 + 0.6 * sin(clump * clump)
        print r * cos(a) + 0.03 * sin(i * i), r * sin(a) + 0.03 * cos(i * i * 3) } }' >cloud
    ptslice --thickness 2 cloud >ring
    expect_near "$(knotsel ring | fitcurve | splinfo -f length | values_of length)" 125.66 4
    fitcurve -t 0.7 ring >within
    project --limit -0.7,0.7 within cloud >/dev/null
}

test_the_order_of_the_input_does_not_matter() {
    tubes | tail -n +2 >cloud
    ptslice -j 1 --plane 0,0,1,9 --width 6 cloud >one
    sort cloud | ptslice -j 3 --plane 0,0,1,9 --width 6 | cmp - one
}

test_clean_points_get_their_exact_places() {
    printf '3 0\n0 0\n4 0\n1 0\n2 0\n' | ptslice >line
    expect_equal "$(values_of x line | paste -sd ' ')" "0 1 2 3 4"
    expect_equal "$(values_of t line | paste -sd ' ')" "0 0.25 0.5 0.75 1"
}

test_what_is_no_profile_is_told() {
    tubes >cloud
    expect_status 0 ptslice cloud
    expect_match 'do not lie along curves.*--plane' err
    expect_refusal 'no point is in the slice; the cloud lies from -99 to -59' \
        ptslice --plane 0,0,1,99 --width 1 cloud
    expect_refusal 'width' ptslice --plane 0,0,1,9 cloud
    printf '1 2\n1 2\n1 2\n' >same
    expect_refusal 'too few or too close' ptslice same
    expect_refusal 'no z' ptslice --plane 0,0,1,0 --width 1 same
}

run_tests
