#!/usr/bin/env bash
# fitshape: its table, its splines, comparison with a model, and what it refuses.
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

# rings RADIUS LOBE POINTS HEIGHT...: the radius is RADIUS + LOBE cos(3 a).
rings() {
    awk -v r="$1" -v lobe="$2" -v n="$3" -v heights="${*:4}" 'BEGIN {
        for (k = 1; k <= split(heights, z, " "); k++) for (i = 0; i < n; i++) {
            a = 2 * atan2(0, -1) * i / n; s = r + lobe * cos(3 * a)
            printf "%.17g %.17g %s\n", 100 + s * cos(a), 50 + s * sin(a), z[k] } }'
}

# expect_column NAME WANTED TOLERANCE: in the file out.
expect_column() {
    expect_near "$(values_of "$1" out)" "$2" "$3"
}

test_a_lobed_bore() {
    rings 10 0.02 36 0 5 10 >bore
    expect_status 0 fitshape --table --fit zone bore
    expect_match '^# columns: object shape points x y z ax ay az radius minor angle form rms$' out
    expect_column shape 2 0
    expect_column x 100 1e-9
    expect_column z 5 1e-9
    expect_column az 1 1e-12
    expect_column form 0.04 1e-10
    expect_equal "$(values_of minor out)" nan
    expect_status 0 fitshape --table --fit inscribed --probe -1.5 bore
    expect_column radius 11.48 1e-10
    expect_status 0 fitshape --table --fit circumscribed --probe 1.5 bore
    expect_column radius 8.52 1e-10
    expect_status 0 fitshape -t 0.041 bore
    expect_status 1 fitshape -s cylinder -t 0.039 bore
    expect_match 'form error is 0.04, above the tolerance of 0.039' err
    expect_near "$(splinfo -f area out | values_of area)" 628.3185307179586 1e-6
    expect_equal "$(key_of closed out)" u
}

test_rings_of_three_and_four_are_the_cylinder_round_them() {
    local n
    for n in 3 4; do
        expect_status 0 fitshape -s cylinder --table < <(rings 10 0 $n 0 13)
        expect_column az 1 1e-12
        expect_column radius 10 1e-10
        expect_equal "$(<err)" ""
    done
    expect_status 0 fitshape -s cylinder < <(printf '%s\n' '0 0 0' '3 1 0' '1 4 1' '0 1 5' '4 3 3')
    expect_match 'another axis fits the points as well' err
}

test_plane_points_give_plane_curves() {
    printf '%s\n' '0 0' '1 1' '2 0' '3 1' '4 0' '5 1' '6 0' '# set: arc' '5 0' '4 3' '3 4' '0 5' >two
    expect_status 0 fitshape --fit zone --table two
    expect_equal "$(values_of shape out | paste -sd ' ')" '6 7'
    expect_near "$(values_of form out | head -n 1)" 1 1e-12
    fitshape two | splinfo -f dim,length >out
    expect_equal "$(values_of dim out | paste -sd ' ')" '2 2'
    expect_near "$(values_of length out | tail -n 1)" 7.853981633974483 1e-9
}

test_a_very_short_arc_far_from_the_origin() {
    awk 'BEGIN { for (i = -10; i <= 10; i++)
        printf "%.17g %.17g\n", 5e6 + 1e4 * sin(i * 1e-4), 5e6 - 2e4 * sin(i * 5e-5) ^ 2 }' >arc
    expect_status 0 fitshape --table arc
    expect_column radius 1e4 0.01
}

test_weights_count_as_repeated_rows() {
    printf '%s\n' '# columns: x y z weight' '0 0 0 3' '4 0 1 1' '0 4 0 2' '4 4 0 1' '9 9 9 0' >weighted
    awk 'NR > 1 { for (i = 0; i < $4; i++) print $1, $2, $3 }' weighted >repeated
    expect_near "$(fitshape -s plane --table weighted | values_of ax)" \
        "$(fitshape -s plane --table repeated | values_of ax)" 1e-12
}

test_a_model_tells_the_kind_and_the_side() {
    printf '10 0 0\n0 10 0\n-10 0 0\n' | mkarc --circle | mksurf --extrude 0,0,30 >shaft.spl
    spledit --reverse shaft.spl >bore.spl
    spledit --transform 1,0,0,0.3,0,0.99995000041666,-0.0099998333341667,0,0,0.0099998333341667,0.99995000041666,0 \
        shaft.spl | spleval --random 300 >centres
    local model radius
    for model in shaft:9 bore:11; do
        radius=${model#*:} model=${model%:*}.spl
        project "$model" centres | fitshape -q --by object --base "$model" --probe 1 --table >out
        expect_column radius "$radius" 1e-9
        expect_column nominal 10 1e-9
        expect_column tilt 0.5729577951 1e-8
        expect_column offset "$(awk -v z="$(values_of z out)" \
            'BEGIN { printf "%.12g", sqrt(0.09 + (z * sin(0.01) / cos(0.01)) ^ 2) }')" 1e-8
    done
    project bore.spl centres | fitshape -q --by object --base bore.spl >fitted.spl
    expect_near "$(project fitted.spl <<<'1.3 -0.15 15' | values_of dist)" 9 1e-6
}

# A shaft in quarters, on it a thicker one whose wall leans by a thousandth, and a third apart.
test_the_pieces_of_a_round_face_are_one_element() {
    printf '10 0 0\n0 10 0\n-10 0 0\n' | mkarc --circle | mksurf --extrude 0,0,30 >shaft.spl
    { spledit --transform move=0,0,40 shaft.spl && spledit --bezier shaft.spl &&
        printf '10 0 0\n10.005 0 -5\n10.01 0 -10\n' | mkarc | mksurf --revolve 0,0,1; } >model.spl
    spleval --random 900 model.spl | project -q model.spl >measured
    expect_status 0 fitshape --by object --base model.spl --fit circumscribed --table measured
    expect_match 'such as object 2 with 1' err
    expect_equal "$(values_of shape out | xargs) / $(values_of object out | xargs)" \
        "2 2 3 / 0 1 $(($(key_of dim model.spl | wc -l) - 1))"
    expect_equal "$(values_of points out | awk '{ sum += $1 } END { print sum }')" \
        "$(values_of edge measured | grep -c '^0')"
    expect_near "$(values_of radius out | sed -n 2p)" 10 1e-9
}

test_one_poor_group_does_not_lose_the_others() {
    { echo '# columns: x y z segment' && rings 5 0 8 0 4 | sed 's/$/ 3/' &&
        printf '%s\n' '1 2 3 -1' '0 0 0 7' '1 0 0 7'; } >points
    expect_status 0 fitshape -s cylinder --by segment --table points
    expect_equal "$(values_of object out | paste -sd ' ')" '3 7'
    expect_equal "$(values_of radius out | tail -n 1)" nan
    expect_match 'segment 7: a cylinder needs at least 5 points, and has 2' err
    expect_match 'left out 1 rows that are in no segment' err
    expect_status 1 fitshape -s cylinder --by segment -t 1 points
    expect_equal "$(key_of name out)" segment-3
}

test_what_is_free_is_named() {
    rings 10 0 12 0 >ring
    expect_refusal "one circle, which leaves the cylinder's axis free" fitshape -s cylinder ring
    expect_refusal "one circle, which leaves the cone's angle free" fitshape -s cone \
        < <(awk '{ print $1 + NR % 3 / 1e3, $2 + NR % 2 / 1e3, $3 + NR % 5 / 2e3 }' ring)
    seq 9 | awk '{ print $1, 2 * $1, 7 }' >row
    expect_refusal "along a line, which leaves the plane's turn about that line free" \
        fitshape -s plane row
    expect_refusal "circle's radius and centre free" fitshape -s circle row
    expect_refusal "sphere's radius free" fitshape -s sphere \
        < <(seq 0 24 | awk '{ print $1 % 5, int($1 / 5), 0 }')
    expect_refusal 'all the points are the same' fitshape < <(printf '1 2\n1 2\n')
    expect_refusal 'no z' fitshape -s sphere < <(cut -d ' ' -f 1,2 ring)
    expect_refusal 'do not go round' fitshape -s circle --fit inscribed < <(rings 10 0.01 36 0 | head -n 12)
    expect_refusal 'probe is larger' fitshape --probe 11 ring
    expect_refusal 'needs --by object' fitshape --base ring ring
}

test_threads_do_not_change_the_bytes() {
    rings 10 0.02 20000 0 5 >many
    fitshape -j 1 -s cylinder --fit zone --table many >one
    fitshape -j 3 -s cylinder --fit zone --table many | cmp - one
}

run_tests
