#!/usr/bin/env bash
# The text of the inspection report, its verdict and its size. browser_test.sh has its behaviour.
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"
# shellcheck source=report_cube.sh
. "$TESTS/cli/report_cube.sh"

# row LABEL FILE: the cells of a table's row, with bars between them.
row() {
    sed -nE "/<th>$1<td/ { s/.*<th>$1<td[^>]*>//; s/<td[^>]*>/|/g; s/<.*//; p; }" "$2"
}

# The number of points in the histogram's bins from LOW to HIGH.
binned() {
    sed -nE 's/.*<title>([0-9]+) from (.*) to (.*)<\/title>.*/\1 \2 \3/p' "$1" |
        awk -v low="$2" -v high="$3" '$2 >= low && $3 <= high { sum += $1 } END { print sum + 0 }'
}

test_the_figures_are_those_of_the_points() {
    make_cube
    expect_status 1 splplot --limit -0.1,0.1 -o r.HTML cube.spl cube.dev
    expect_match '883 of 2205 points are outside the limits -0.1 to 0.1' err
    expect_match '<strong>FAIL<' r.HTML
    expect_match '1 of 6 faces was not measured' r.HTML
    expect_equal "$(row 1 r.HTML)" "front|plane|441|-0.1200|0.1200|-0.1200|-0.1200|441|0.00|FAIL"
    expect_equal "$(row 4 r.HTML)" "left|plane|441|+0.0102|0.0111|+0.0100|+0.1010|1|99.77|FAIL"
    expect_equal "$(row 3 r.HTML)" "back|plane|441|+0.0200|0.0200|+0.0200|+0.0200|0|100.00|pass"
    expect_equal "$(row 5 r.HTML)" "bottom|plane|0|||||||not measured"
    expect_equal "$(row All r.HTML)" "||2205|+0.0120|0.0777|-0.1200|+0.1200|883|59.95|FAIL"
    expect_equal "$(row 'Std. deviation' r.HTML) $(row Above r.HTML) $(row Below r.HTML)" \
        "0.0768| 442|20.05% 441|20.00%"
    expect_equal "$(row Minimum r.HTML)" "-0.1200|face 1 at 5000005.00, 5000000.12, 5000005.00"
    expect_equal "$(binned r.HTML -1 1) $(binned r.HTML -0.1 0.1)" "2205 1322"
    # Without the column, the faces are found again.
    project -f x,y,z,dist cube.spl cube.xyz >bare.dev
    expect_status 1 splplot --limit -0.1,0.1 --html cube.spl bare.dev
    expect_equal "$(row 4 out)" "$(row 4 r.HTML)"
}

test_the_status_is_that_of_project() {
    make_cube
    local limit status format
    for limit in -0.2,0.2 -0.11,0.2 -0.2,0.11 1,2 -1e9,0.2; do
        project -q --limit $limit -o /dev/null cube.spl cube.xyz 2>wanted && status=0 || status=$?
        for format in --html --ply --vertices; do
            expect_status $status splplot $format --limit $limit cube.dev
            expect_equal "$(cut -d : -f 2- err)" "$(sed -E 's/^project:( cube.xyz:)?//' wanted)"
        done
    done
    expect_match 'limits -1000000000 to 0.2: pass' out
    expect_status 0 splplot --html cube.spl cube.dev
    expect_match 'NOT JUDGED' out
}

test_a_value_is_not_rounded_across_a_limit() {
    printf 'x y z dist\n0 0 0 0.1\n1 0 0 -0.1\n0 1 0 0\n' >a.dev
    expect_status 0 splplot --html --limit -0.1,0.1 a.dev
    expect_match '<strong>PASS<' out
    expect_equal "$(binned out -0.1 0.1)" 3
    echo '1 1 0 0.1000002' >>a.dev
    expect_status 1 splplot --html --limit -0.1,0.1 a.dev
    expect_equal "$(row Maximum out | cut -d '|' -f 1) $(binned out -0.1 0.1)" "+0.1000002 3"
}

test_points_without_a_distance_do_not_pass() {
    make_cube
    echo '0 0 0' | cat cube.xyz - | project --max-distance 1 cube.spl >far.dev
    expect_status 1 splplot --html --limit -1,1 cube.spl far.dev
    expect_match '1 of 2206 points are outside' err
    expect_match '1 point has no distance, which counts as outside' out
    expect_equal "$(row All out | cut -d '|' -f 3,8,10)" "2206|1|FAIL"
    expect_status 0 splplot --html cube.spl far.dev
    expect_match '1 of 2206 points have no dist' err
    echo '0 0 0' | project --max-distance 1 cube.spl >none.dev
    expect_status 1 splplot --html --limit -1,1 cube.spl none.dev
    expect_match '<strong>FAIL<' out
}

test_another_model_is_noticed() {
    make_cube
    expect_status 0 splplot --html cube.spl cube.dev
    [[ ! -s err ]] || fail "$(<err)"
    awk '!/^#/ { $1 = sprintf("%.3f", $1 + 1) } 1' cube.dev >moved.dev
    expect_status 0 splplot --html cube.spl moved.dev
    expect_match 'not measured against this model' err
    expect_match 'caveat">The distances were not measured' out
    head -n 16 cube.spl >two.spl
    expect_refusal "object is 2, but the model has no such face" splplot --html two.spl cube.dev
}

test_refusals_leave_no_file() {
    make_cube
    splmesh -o cube.obj cube.spl
    expect_refusal "cube.xyz: .*no column 'dist'.*run project first" splplot -o r.html cube.spl cube.dev cube.xyz
    expect_refusal "no points have a column 'dist'" splplot -o r.html cube.spl
    expect_refusal "one model" splplot -o r.html cube.obj cube.obj cube.dev
    expect_refusal "--zebra is for SVG" splplot --zebra -o r.html cube.spl cube.dev
    expect_refusal "--html.*--ply" splplot --html --ply -o r.html cube.dev
    expect_refusal "within 1e150" splplot --limit -1e300,0 -o r.html cube.dev
    printf 'x y z dist object\n0 0 0 0 1e12\n' >a.dev
    expect_refusal "objects are numbered" splplot -o r.html a.dev
    [[ ! -e r.html ]] || fail "a file was left"
}

test_odd_values_give_a_sound_page() {
    local rows options
    for rows in '1 2 3 0' '1 2 3 0.5;1 2 3 0.5' '0 0 0 nan;1 0 0 inf;0 1 0 1' '0 0 0 1e-300;1 1 1 -1e-300' \
        '0 0 0 -1e100;1 0 0 1e100;2 0 0 0' '5e6 5e6 0 5e6;5000001 5e6 0 5000000.000001' '0 0 0 1;1e100 0 0 2'; do
        echo "x y z dist;$rows" | tr ';' '\n' >a.dev
        for options in '' '--limit 0,1e-90' '--limit -1e100,1e100' '--limit 1,1.000000000000001' \
            '--range 0,1e-9 --limit -2,2' '--range 1e9,2e9' '--colour y'; do
            # shellcheck disable=SC2086 # a list of words
            splplot -q --html $options a.dev >out 2>err || [[ $? == 1 ]] || fail "$rows $options: $(<err)"
            ! grep -Ev '^"(samples|vertices|triangles)|base64' out | grep -Ew 'nan|inf' || fail "$rows $options"
        done
    done
}

# 180000 triangles, 2 points on each, and one that is far out.
test_a_large_mesh_and_scan_stay_small_on_any_threads() {
    awk 'BEGIN {
        for (i = 0; i < 301 * 301; i++)
            print "v", i % 301, int(i / 301), 0
        for (i = 1; i < 300 * 301; i++)
            if (i % 301)
                print "f", i, i + 1, i + 302, i + 301
        print "x y z dist" >"big.dev"
        for (i = 0; i < 360000; i++) {
            d = i == 123456 ? 7 : i % 11 / 100
            print i % 600 / 2, int(i / 600) / 2, d, d >"big.dev"
        }
    }' >big.obj
    expect_status 1 splplot -j 1 --limit -0.2,0.2 -o 1.html big.obj big.dev
    expect_status 1 splplot -j 3 --limit -0.2,0.2 -o 3.html big.obj big.dev
    cmp 1.html 3.html
    expect_at_most "$(wc -c <1.html)" 9500000
    expect_match 'The pictures hold .* The model is drawn simplified' 1.html
    expect_equal "$(row Maximum 1.html) $(binned 1.html -1 8)" "+7.0000|at 228.00, 102.50, 7.00 360000"
}

test_many_objects_with_long_names_stay_small() {
    awk 'BEGIN {
        for (i = 0; i < 300; i++)
            name = name "\377"
        for (i = 0; i < 2100; i++) {
            print "curve name=" name " part=" name i " dim=2 degree=1 count=2 rational=0\nknots 0 0 1 1"
            print 0, i "\n1", i "\nend"
            printf "0.5 %.4f\n", i - i / 10000 >"a.xyz"
        }
    }' >a.spl
    project a.spl a.xyz >a.dev
    expect_status 1 splplot --html --limit -0.2,0.20985 a.spl a.dev
    expect_at_most "$(wc -c <out)" 3000000
    expect_equal "$(row 2099 out | cut -d '|' -f 3,7,10)" "1|+0.2099|FAIL"
    expect_equal "$(row '' out | cut -d '|' -f 1,3,7)" "100 others, none of them worse|100|+0.0099"
}

run_tests
