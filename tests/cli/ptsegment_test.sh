#!/usr/bin/env bash
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

# A closed can of radius 10 and height 20. The column `face` is 0 on its side.
can() {
    awk -v noise="${1:-0.01}" 'BEGIN { print "# columns: x y z face"
        for (i = 0; i < 3000; i++) {
            a = i * 2.399963; u = i * 0.7548777 % 1; e = noise * sin(i * i)
            face = i % 6 < 4 ? 0 : i % 6 - 3; r = face ? 10 * sqrt(u) : 10 + e
            printf "%.5f %.5f %.5f %d\n", r * cos(a), r * sin(a), face ? 20 * face - 20 + e : 20 * u, face } }'
}

waves() {
    awk 'BEGIN { print "# columns: x y z face"
        for (i = 0; i < 3000; i++) {
            x = 30 * (i * 0.7548777 % 1); y = 30 * (i * 0.5698403 % 1)
            printf "%.5f %.5f %.5f 3\n", x + 40, y, 2 * sin(x / 4 + y / 9) * cos(y / 5) + 0.005 * sin(i * i) } }'
}

test_each_row_comes_back_with_its_segment_and_shape() {
    can >cloud
    expect_status 0 ptsegment -v cloud
    expect_equal "$(head -n 1 out)" "# columns: x y z face segment shape"
    expect_equal "$(values_of face out)" "$(values_of face cloud)"
    expect_at_most "$(awk '!/^#/ && ($4 == 0) != ($5 == 0 && $6 == 2)' out | wc -l)" 10
    expect_equal "$(values_of segment out | sort -nu | paste -sd ' ')" "0 1 2"
    expect_match 'plane: 2 segments' err
    expect_match 'noise: 0.00[67]' err
}

test_a_second_run_replaces_the_columns() {
    can | ptsegment >once
    ptsegment once | cmp - once
}

test_sets_are_one_cloud_and_stay_sets() {
    can | sed '1500a# set: rest' | ptsegment >out
    expect_match '^# set: rest' out
    expect_equal "$(values_of segment out | sort -nu | paste -sd ' ')" "0 1 2"
}

test_threads_do_not_change_the_bytes() {
    spleval --random 40000 --noise 0.02 "$TESTS/examples/part.spl" >cloud
    ptsegment -j 1 cloud >one
    ptsegment -j 3 cloud | cmp - one
}

test_fitshape_lists_the_elements_and_the_free_form() {
    { can && waves; } | ptsegment >labelled
    expect_status 0 fitshape --by segment --table labelled
    expect_equal "$(values_of shape out | paste -sd ' ')" "0 2 1 1"
    expect_near "$(values_of radius out | sed -n 2p)" 10 0.002
    expect_status 0 fitshape --by segment -t 0.1 labelled
    expect_equal "$(key_of name out | paste -sd ' ')" "segment-1 segment-2 segment-3"
    expect_match 'passed over 1 free-form segment' err
    expect_equal "$(waves | ptsegment | fitshape --by segment --table | values_of shape)" 0
}

test_fitshape_takes_the_kind_from_the_shape_column() {
    can | ptsegment | awk '/^#/ { print } !/^#/ && $5 == 0 { $6 = 3; print }' >cone
    expect_equal "$(fitshape -q --by segment --table cone | values_of shape)" 3
    expect_equal "$(fitshape -s cylinder --by segment --table cone | values_of shape)" 2
    expect_refusal ':3:.*segment 0 has the shapes 3 and 1' fitshape --by segment < <(sed '3s/3$/1/' cone)
    expect_refusal ':3:.*shape 9 is none' fitshape --by segment < <(sed '3s/3$/9/' cone)
}

test_a_mesh_gives_a_row_for_each_vertex() {
    splmesh -t 0.02 -o part.stl "$TESTS/examples/part.spl"
    expect_status 0 ptsegment part.stl
    expect_equal "$(grep -vc '^#' out)" "$(project "$TESTS/examples/part.spl" part.stl | grep -vc '^#')"
    fitshape -q --by segment --table out | awk '$2 == 2 { print $10 }' >radii
    expect_near "$(cat radii)" 10 0.001
}

test_strays_have_no_segment() {
    { can && echo "0 0 10 9" && echo "30 0 5 9"; } | ptsegment >out
    expect_equal "$(tail -n 2 out | cut -d ' ' -f 5- | paste -sd ' ')" "-1 0 -1 0"
}

test_a_tolerance_within_the_noise_gets_a_warning() {
    can 0.1 >cloud
    expect_status 0 ptsegment -t 0.05 cloud
    expect_match 'cuts into the noise' err
}

test_what_is_no_surface_is_refused() {
    expect_refusal 'too few' ptsegment < <(printf '0 0 0\n1 0 0\n0 1 0\n')
    expect_refusal '1 distinct point is too few' ptsegment < <(seq 50 | sed 's/.*/1 2 3/')
    expect_refusal 'no z' ptsegment < <(seq 50 | awk '{ print $1 % 7, $1 % 5 }')
    expect_refusal 'along curves' ptsegment \
        < <(seq 3000 | awk '{ print cos($1 / 500), sin($1 / 500), $1 / 2000 }')
    expect_refusal 'fill a volume' ptsegment \
        < <(awk 'BEGIN { for (i = 0; i < 5000; i++) print rand(), rand(), rand() }')
}

run_tests
