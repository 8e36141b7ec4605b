#!/usr/bin/env bash
# fitcurve --fixed on known knots, with more points than it keeps in memory.
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

LINEAR=(fitcurve --fixed -k uniform -n 9)

# (t, t^3) at 140,001 parameters from 0 to 1.4, with a comment after each 50,000.
cubic() {
    awk 'BEGIN { print "# columns: t y x"
        for (i = 0; i <= 140000; i++) {
            printf "%de-5 %.0fe-15 %de-5\n", i, i * i * i, i
            if (i % 50000 == 49999) print "# more"
        } }'
}

test_a_polynomial_comes_back_from_a_file_or_a_pipe() {
    cubic | tee points | "${LINEAR[@]}" -j1 >one
    "${LINEAR[@]}" -j3 points | cmp one -
    expect_equal "$(key_of points one)" 140001
    expect_at_most "$(key_of max one)" 1e-12
    expect_at_most "$(echo 0.5 0.125 | project one | values_of dist | largest)" 1e-12
    TMPDIR=/no/such/place expect_refusal 'set TMPDIR' "${LINEAR[@]}" points
}

test_messages_name_lines_that_are_no_longer_in_memory() {
    cubic | sed '60000s/ [^ ]* / 9 /' >points
    expect_status 1 "${LINEAR[@]}" -t 1e-3 points
    expect_match 'points:60000: missed the tolerance' err
    expect_equal "$(key_of count out)" 9
    printf '# columns: x y weight\n0 0 1\n1 1 1\n2 0 -1\n' >>points
    expect_refusal 'points:140008: the weight is -1' "${LINEAR[@]}" points
}

test_a_description_after_the_points_and_a_further_set_are_obeyed() {
    cubic >points
    printf '# degree: 1\n# set: short\n0 0 0\n1 5 1\n' >>points
    "${LINEAR[@]}" points >fits
    expect_equal "$(key_of degree fits | xargs)" "1 3"
    expect_equal "$(key_of points fits | xargs)" "140001 2"
}

test_points_with_a_gap_come_back_from_the_file() {
    cubic | sed 70000,75000d | fitcurve --fixed -k uniform -n 100 >fit
    expect_equal "$(key_of points fit)" 135000
    expect_at_most "$(echo 0.725 0.381078125 | project fit | values_of dist | largest)" 1e-5
}

run_tests
