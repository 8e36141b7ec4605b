#!/usr/bin/env bash
# Chainage, and arcs and lines beyond their ends, in project, intersect and spledit.
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

# arc X,Y X,Y X,Y
arc() {
    printf '%s\n' "${@//,/ }" | mkarc
}

# rounded NAME [FILE]: a column on one line.
rounded() {
    values_of "$@" | awk '{ printf "%s%.10g", n++ ? " " : "", ($1 < 1e-12 && $1 > -1e-12 ? 0 : $1) }'
}

test_chainage() {
    arc 10,0 0,10 -10,0 >bend.spl
    expect_near "$(echo '6 6' | project -f s bend.spl | values_of s)" 7.853981633974483 1e-12
    { arc 10,-7 10,-3 10,0 && cat bend.spl; } | spledit --join >road.spl
    expect_equal "$(printf '12 -2\n0 8\n0 90\n' | project --max-distance 5 -f s road.spl | rounded s |
        cut -d ' ' -f 1,2)" "5 22.70796327"
    expect_equal "$(echo '0 90' | project --max-distance 5 -f s road.spl | values_of s)" nan
    expect_equal "$(printf '6 -6\n-6 -6\n' | project --extend -f s bend.spl | rounded s)" "-7.853981634 39.26990817"
    mksurf --extrude 0,0,1 bend.spl >wall.spl
    expect_refusal "no column 's'" project -f s wall.spl <<<'1 2 3'
}

test_an_inputs_own_s_is_still_copied() {
    arc 0,0 1,0 9,0 >line.spl
    printf 'x y s\n4 1 77\n' >points
    expect_status 0 project -f s line.spl points
    expect_equal "$(values_of s out)" 77
    expect_match 's is copied from the input' err
    expect_equal "$(project -f s,chainage line.spl points | tail -n 1)" "77 4"
    expect_equal "$(project line.spl points | head -n 1)" "# columns: x y s dist object t"
}

test_arcs_meet_on_their_circles_and_are_cut_there() {
    arc 0,5 -5,0 0,-5 >left.spl
    arc 8,-5 13,0 8,5 >right.spl
    expect_equal "$(intersect left.spl right.spl | wc -l)" 1
    intersect --extend left.spl right.spl >met
    expect_equal "$(rounded x met) / $(rounded y met) / $(rounded kind met)" "4 4 / 3 -3 / 0 0"
    expect_equal "$(cat left.spl right.spl | intersect --extend | rounded ta)" "$(rounded ta met)"
    spledit --extend --cut "$(values_of ta met | paste -sd ,)" left.spl | spleval -n 2 >ends
    expect_equal "$(rounded x ends) / $(rounded y ends)" "4 4 / 3 -3"
}

test_touches_overlaps_and_parallels() {
    arc 0,5 -5,0 0,-5 >left.spl
    arc 5,7 5,8 5,9 >tangent.spl
    expect_equal "$(intersect --extend left.spl tangent.spl | rounded kind)" 1
    expect_equal "$(arc 3,4 4,3 5,0 | intersect --extend left.spl - | rounded kind)" "2 3"
    expect_equal "$(arc 6,0 6,1 6,2 | intersect --extend tangent.spl - | wc -l)" 1
    expect_equal "$(arc 0,1 1,1 2,1 | intersect --extend tangent.spl - | rounded tb)" 2.5
}

test_the_point_opposite_an_arc_has_a_finite_parameter() {
    arc 4,3 5,0 4,-3 >short.spl
    arc 7,0 8,0 9,0 | intersect --extend short.spl - >met
    expect_equal "$(values_of x met | sort -g | awk '{ printf "%.9g ", $1 }')" "-5 5 "
    expect_at_most "$(values_of ta met | largest)" 1e24
}

test_planes_faces_and_splines() {
    arc 0,5 -5,0 0,-5 >left.spl
    expect_equal "$(intersect --extend --plane 1,0,0,3 left.spl | rounded y)" "4 -4"
    arc 3,0 3,1 3,9 | spledit --transform move=0,0,-1 | mksurf --extrude 0,0,2 >wall.spl
    expect_equal "$(intersect --extend wall.spl left.spl | rounded y)" 4
    printf 'curve dim=2 degree=1 count=3 rational=0\nknots 0 0 1 2 2\n0 0\n9 0\n9 9\nend\n' >hook.spl
    expect_equal "$(intersect --extend hook.spl left.spl | rounded x)" 5
    expect_refusal 'only curves can be extended' intersect --extend --plane 0,0,1,0 wall.spl
    expect_refusal 'only an open arc or a line' spledit --extend --cut 0,3 hook.spl
    expect_refusal 'needs --cut' spledit --extend hook.spl
}

run_tests
