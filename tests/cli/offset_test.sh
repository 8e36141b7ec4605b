#!/usr/bin/env bash
# spledit --offset, --orient and --together, as on the way from a drawing to a machine.
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

PI=3.141592653589793

# polyline X,Y...
polyline() {
    echo "curve dim=2 degree=1 count=$# rational=0"
    echo "knots 0 $(seq -s ' ' 0 $(($# - 1))) $(($# - 1))"
    printf '%s\n' "${@//,/ }" end
}

# circle X Y RADIUS: counter-clockwise.
circle() {
    printf '1 0\n0 1\n-1 0\n' | mkarc --circle | spledit --transform "scale=$3" --transform "move=$1,$2"
}

# field NAME [FILE]: for each object, on one line.
field() {
    splinfo -f "$@" | awk '!/^#/ { printf "%s%.9g", n++ ? " " : "", $1 }'
}

# worst_distance CURVES OFFSET D
worst_distance() {
    spleval --step 0.02 "$2" | project -f dist "$1" |
        awk -v d="${3#-}" '!/^#/ && NF { print ($1 < 0 ? -$1 : $1) - d }' | largest
}

test_an_ellipse_loses_its_loops_and_needs_few_points() {
    circle 0 0 1 | spledit --transform scale=20,5,1 >ellipse.spl
    spledit --offset -3 -t 0.001 ellipse.spl >inner.spl
    expect_at_most "$(worst_distance ellipse.spl inner.spl -3)" 0.001
    # The circle that touches at both sides has its centre at sqrt((a^2 - b^2) (b^2 - d^2)) / b.
    expect_near "$(field xmax inner.spl)" 15.49193 0.005
    expect_equal "$(intersect inner.spl | wc -l)" 1
    expect_equal "$(field closed inner.spl) $(field degree inner.spl)" "1 3"
    expect_at_most "$(field count inner.spl)" 20
    expect_at_most "$(spledit --offset 1.5 -t 0.001 ellipse.spl | field count)" 20
}

test_lines_and_arcs_stay_exact_beside_a_spline() {
    {
        polyline 0,0 10,0
        printf '10 0\n15 5\n10 10\n' | mkarc
        printf 'curve dim=2 degree=3 count=4 rational=0\nknots 0 0 0 0 1 1 1 1\n10 10\n5 10\n3 14\n0 12\nend\n'
    } | spledit --join --offset 1 -t 0.01 --bezier >spans.spl
    spledit --select 0 spans.spl | spleval -n 9 >line
    expect_near "$(values_of y line | awk '{ print $1 + 1 }' | largest)" 0 1e-14
    spledit --select 1,2 spans.spl | spleval -n 9 -f x,y >arc
    expect_near "$(awk '!/^#/ && NF { print sqrt(($1 - 10)^2 + ($2 - 5)^2) - 6 }' arc | largest)" 0 1e-13
}

test_a_cusp_is_rounded_on_one_side_and_cut_on_the_other() {
    local d
    printf 'curve dim=2 degree=3 count=4 rational=0\nknots 0 0 0 0 1 1 1 1\n0 0\n10 10\n0 10\n10 0\nend\n' |
        spledit --cut 0,0.9 >cusp.spl
    for d in 0.5 -0.5; do
        spledit --offset $d cusp.spl >out.spl
        expect_equal "$(field closed out.spl)" 0
        expect_at_most "$(worst_distance cusp.spl out.spl $d)" 5e-5
    done
    expect_near "$(field ymax out.spl)" 8 5e-5
}

test_orient_moves_outlines_and_holes_away_from_the_material() {
    {
        polyline 0,20 0,0
        polyline 20,20 0,20
        polyline 20,20 20,0 0,0
        circle 10 10 6
        circle 10 10 2
        circle 2 2 0.5
    } >plate.spl
    expect_status 0 spledit --join --offset 1 plate.spl
    expect_match 'some closed curves move into the material.*--orient' err
    expect_status 0 spledit --join --orient --offset 1 plate.spl
    expect_equal "$(field xmax out)" "21 15 13"
    expect_equal "$(<err)" \
        "spledit: --offset: nothing is left of 1 of the 4 objects, for lack of room (the first is object 3)"
    expect_refusal 'runs against the other' spledit --join --offset 1 --together plate.spl
}

test_together_merges_offsets_that_meet() {
    { circle 0 0 1 && circle 3 0 1 && circle 30 0 1; } >discs.spl
    expect_status 0 spledit --offset 2 discs.spl
    expect_match 'offsets cross each other.*--together' err
    expect_status 0 spledit --offset 2 --together discs.spl
    [[ ! -s err ]]
    expect_equal "$(field length out)" "$(awk -v p=$PI 'BEGIN { printf "%.9g %.9g", 8 * p, 6 * p }')"
}

test_gaps_in_the_last_digit_are_told_of_or_closed() {
    { polyline 0,0 10,0 10,10 && polyline 10.0000004,10 0,10 0,0.0000003; } >drawing.spl
    expect_status 0 spledit --join drawing.spl
    expect_match '4 ends miss another by only 4e-07 or less, as at 10.* -t 8e-07' err
    expect_equal "$(field closed out)" "0 0"
    expect_status 0 spledit --join --offset 1 drawing.spl
    [[ ! -s err ]]
    expect_equal "$(field closed out)" 1
}

test_a_joint_that_is_nearly_tangent_gets_no_speck() {
    expect_equal "$(polyline 0,0 10,0 20,0.00001 | spledit --offset 1 | field count)" 3
    expect_equal "$(polyline 0,0 10,0 20,0.00001 | spledit --offset -1 | field count)" 3
}

test_planes_in_space() {
    local turn
    polyline 0,0 4,0 4,4 0,4 0,0 >square.spl
    for turn in 1,2,0,40 1,0,0,90 0,1,0,90; do
        spledit --transform "rotate=$turn" --transform move=5e6,4e6,100 --offset 1 square.spl >out.spl
        expect_near "$(field length out.spl)" 22.2831853 1e-7
    done
    # Turned over, it is seen from its other side.
    expect_equal "$(spledit --transform rotate=1,0,0,170 --offset 1 square.spl | field length)" 8
    polyline 0,0 4,0 >line.spl
    expect_equal "$(spledit --transform move=0,0,3 --offset 1 line.spl | field ymin)" -1
    expect_refusal 'object 0: a sloping line' spledit --transform rotate=0,1,0,30 --offset 1 line.spl
    printf 'curve dim=3 degree=1 count=4 rational=0\nknots 0 0 1 2 3 3\n0 0 0\n1 0 0\n1 1 0\n0 1 1\nend\n' >bent.spl
    expect_refusal 'object 0: the curve is not within .* of a plane' spledit --offset 1 bent.spl
}

test_refusals() {
    circle 0 0 1 >disc.spl
    expect_refusal "nothing is left, for there is no room for 1 on the curves' left" spledit --offset -1 disc.spl
    expect_refusal 'the distance is lost in the rounding' spledit --offset 1e-14 disc.spl
    expect_refusal 'the tolerance is lost in the rounding' spledit --transform scale=2,1 --offset 1 -t 1e-16 disc.spl
    expect_refusal 'past the limit' spledit --offset 1e200 disc.spl
    expect_refusal 'needs --offset' spledit --together disc.spl
    mksurf --extrude 0,0,1 disc.spl >wall.spl
    expect_refusal 'only surfaces' spledit --offset 1 wall.spl
    expect_equal "$(cat wall.spl disc.spl | spledit --offset 1 --select 0)" "$(<wall.spl)"
    expect_equal "$(spledit --offset 0 disc.spl)" "$(<disc.spl)"
}

run_tests
