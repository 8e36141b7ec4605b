#!/usr/bin/env bash
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

PART=$TESTS/examples/part.spl

# group CLASS [FILE]: the lines inside one group of a picture.
group() {
    sed -n "/^<g class=\"$1\">/,/^<\/g>/p" "${2:--}"
}

# coordinates: the numbers of the paths on standard input, an "x y" on each line.
coordinates() {
    sed -nE 's/^<path d="([^"]*)".*/\1/p' | sed -E 's/[hm][^M]*//g; s/M/ /g' | xargs -n 2
}

circle() {
    printf '5 0\n0 5\n-5 0\n' | mkarc --circle
}

# waves COUNT: points on a square, with distances from -1 to 1.
waves() {
    awk -v n="$1" 'BEGIN { print "# columns: x y z dist"
        for (i = 0; i < n; i++) {
            x = i * 0.7548776662 % 1; y = i * 0.5698402910 % 1
            print x, y, x * y, sin(9 * x) * cos(7 * y) } }'
}

test_a_circle_is_round_at_any_place_and_scale() {
    for map in 1,0,0,0,0,1,0,0,0,0,1,0 1e-9,0,0,0,0,1e-9,0,0,0,0,1,0 1,0,0,5e6,0,1,0,5e6,0,0,1,0; do
        circle | spledit --transform "$map" | splplot | group curves | coordinates >xy
        awk 'NR == FNR { if (!n++ || $1 > r) r = $1; if (n == 1 || $1 < l) l = $1; if (n == 1) y = $2; next }
            { print sqrt(($1 - (l + r) / 2) ^ 2 + ($2 - y) ^ 2) - (r - l) / 2 }' xy xy >misses
        expect_at_most "$(largest <misses)" 0.2
        expect_at_most 50 "$(wc -l <xy)"
    done
}

test_a_point_stands_at_its_ticks() {
    printf '0 0\n4 2\n10 10\n' | splplot >plot.svg
    read -r x y < <(group points plot.svg | coordinates | sed -n 2p)
    expect_match "x=\"$x\" [^>]*middle\">4<" plot.svg
    expect_near "$(sed -nE 's/.* y="([^"]*)" text-anchor="end">2<.*/\1/p' plot.svg)" "$y" 5
}

test_views_look_from_their_sides() {
    printf '0 0 0\n1 2 4\n' >two.xyz
    while read -r view across up; do
        splplot --view "$view" two.xyz | group points | coordinates | xargs >ends
        expect_near "$(awk '{ print ($3 - $1) / ($2 - $4) }' ends)" "$(awk "BEGIN { print $across / $up }")" 0.01
    done <<<$'top 1 2\nbottom 1 -2\nfront 1 4\nback -1 4\nright 2 4\nleft -2 4\n45,0 0.7071 4'
}

test_combs_on_a_face_give_its_radius_and_hide_behind_it() {
    circle | mksurf --extrude 0,0,12 >tube.spl
    splplot --comb tube.spl >plot.svg
    expect_match 'curvature, full length at radius 5<' plot.svg
    # A wall in front hides them all, and has no curvature of its own.
    printf -- '-9 -9 -1\n0 -9 -1\n9 -9 -1\n' | mkarc | mksurf --extrude 0,0,14 >wall.spl
    splplot --comb --view front tube.spl wall.spl >plot.svg
    expect_equal "$(grep -c curvature plot.svg)" 0
    splplot --comb --view back tube.spl wall.spl >plot.svg
    expect_match 'radius 5<' plot.svg
}

test_combs_keep_within_trims() {
    # A flat ring: the lines keep between its radii, and both directions cross it.
    awk 'BEGIN { for (i = -30; i <= 30; i++) for (j = -30; j <= 30; j++)
        if (i * i + j * j <= 900 && i * i + j * j >= 225) print i, j, 0 }' | fitsurf -q -n 4 --trim >ring.spl
    splplot --comb --view top ring.spl | group comb-lines | coordinates >xy
    read -r inner outer < <(awk 'NR == FNR { x += $1; y += $2; n++; next }
        { r = sqrt(($1 - x / n) ^ 2 + ($2 - y / n) ^ 2); if (!a || r < a) a = r; if (r > b) b = r }
        END { print a, b }' xy xy)
    expect_near "$(awk "BEGIN { print $inner / $outer }")" 0.48 0.05
}

test_zebra_needs_faces_and_is_the_same_on_any_threads() {
    expect_refusal 'need faces' splplot --zebra <(circle)
    splplot --zebra --size 300 -j 1 "$PART" >one.svg
    splplot --stripes 24 --size 300 -j 3 "$PART" | cmp - one.svg
    expect_match '>reflection lines<' one.svg
}

test_control_points_knots_and_comb() {
    circle >circle.spl
    splplot --control --knots --comb circle.spl >plot.svg
    expect_equal "$(group control plot.svg | grep -o z | wc -l)" "$(key_of count circle.spl)"
    expect_equal "$(group knots plot.svg | grep -o z | wc -l)" $((($(key_of count circle.spl) + 1) / 2))
    expect_match 'curvature, full length at radius 5<' plot.svg
    # The teeth point away from the centre.
    expect_near "$(group comb plot.svg | coordinates | largest)" \
        "$(group curves plot.svg | coordinates | largest | awk '{ print $1 + 44 }')" 0.5
    printf '0 0\n1 1\n2 2\n' | mkarc | splplot --comb | group comb >teeth
    [[ ! -s teeth ]] || fail "a line has a comb"
}

test_needles_are_magnified_errors() {
    printf '0 0\n5 0\n10 0\n' | mkarc >line.spl
    printf '0 0\n3 0.01\n10 0\n' >near.xy
    splplot --aspect equal --magnify 20 line.spl near.xy >plot.svg
    expect_match '20, largest 0.01<' plot.svg
    read -r left _ right _ < <(group curves plot.svg | coordinates | xargs)
    expect_near "$(group needles plot.svg | coordinates | xargs | awk "{ print (\$2 - \$4) / ($right - $left) }")" 0.02 0.001
}

test_a_window_cuts_off_the_rest() {
    circle | splplot --size 400,300 --window 4.9,5.1,-0.1,0.1 >plot.svg
    expect_match 'width="400" height="300"' plot.svg
    expect_at_most "$(group curves plot.svg | coordinates | xargs -n 1 | largest)" 400
}

test_a_flat_profile_is_stretched_and_says_so() {
    printf '0 0\n500 1\n1000 0\n' >flat.xy
    splplot flat.xy | grep -c 'height drawn' >/dev/null
    expect_equal "$(splplot --aspect equal flat.xy | grep -c 'height drawn')" 0
}

test_one_point_and_equal_values_are_drawn() {
    for row in '0 0 0 0' '5e6 5e6 1 nan' '1 2 3 -7'; do
        printf '# columns: x y z dist\n%s\n' "$row" | splplot >plot.svg
        expect_match 'h\.01' plot.svg
        expect_equal "$(grep -Ec 'nan|inf' plot.svg)" 0
    done
}

test_text_stays_text() {
    printf '0 0\n1 1\n' >'<a&b>.xy'
    splplot --title $'</text><script>\x01\xe9 \xc3\xa9' '<a&b>.xy' >plot.svg
    expect_match '>&#60;/text&#62;&#60;script&#62;&#32;&#233; é</text>' plot.svg
    expect_match '&#60;a&#38;b&#62;.xy: 2 points' plot.svg
}

test_the_colour_bar_counts_every_point() {
    printf '# columns: x y dist\n0 0 -3\n1 0 0.5\n2 1 0.5\n3 0 2\n4 0 5\n5 1 nan\n' | splplot --range -1,1 >plot.svg
    sed -nE 's/<text[^>]*>(.*)<.*/\1/p' plot.svg | xargs >words
    expect_match '2 above 1 below points 5 greatest 5 least -3 mean 1 rms 2.775 1 without dist' words
    expect_equal "$(group histogram plot.svg | grep -c '<rect')" 1
}

test_size_does_not_grow_with_the_points() {
    waves 10000 | splplot --size 500 >few.svg
    waves 150000 | splplot --size 500 >many.svg
    expect_match 'data:image/png;base64,iVBORw0KGgo' many.svg
    sed -nE 's/.*base64,([^"]*)".*/\1/p' many.svg | base64 -d >many.png
    expect_equal "$(tail -c 8 many.png | od -An -tx1 | xargs)" "49 45 4e 44 ae 42 60 82"
    expect_at_most "$(wc -c <many.svg)" "$(wc -c <few.svg)"
}

test_threads_change_nothing() {
    spleval --random 2000 --noise 0.1 "$PART" | project "$PART" >deviation.xyz
    splplot -j 1 --size 400 --needles "$PART" deviation.xyz >one.svg
    splplot -j 3 --size 400 --needles "$PART" deviation.xyz | cmp - one.svg
}

test_ply_holds_the_points_and_values() {
    waves 50 >waves.xyz
    splplot --ply -o waves.ply waves.xyz
    printf '0 0\n1 0\n2 0\n' | mkarc >line.spl
    paste <(project -f x,z,quality line.spl waves.ply) waves.xyz | awk '!/^#/ { print $1 - $4; print $2 - $6; print $3 - $7 }' >misses
    expect_at_most "$(largest <misses)" 1e-6
}

test_faces_are_counted_by_kind() {
    circle | mksurf --extrude 0,0,12 >tube.spl
    printf '0 0 0\n3 0 3\n6 0 0\n' | mkarc | mksurf --extrude 0,4,0 >vault.spl
    printf '0 0 0\n1 0 0\n2 0 0\n' | mkarc | mksurf --extrude 0,9,0 >floor.spl
    splplot --colour shape --size 600 tube.spl vault.spl floor.spl | group legend |
        sed -nE 's/<text[^>]*>(.*)<.*/\1/p' | xargs >words
    expect_equal "$(cat words)" 'plane: 1 face cylinder: 2 faces'
    expect_refusal "column 'shape'" splplot --colour shape <(circle)
    expect_refusal "column 'segment'" splplot --colour segment tube.spl
}

test_segments_that_touch_differ_and_strays_are_grey() {
    # Stripes whose numbers are twelve apart, and a row of strays.
    awk 'BEGIN { print "# columns: x y segment"
        for (i = 0; i < 90; i++) for (j = 0; j < 5; j++) print i, j, j == 4 ? -1 : int(i / 3) * 12 }' >stripes.xy
    splplot --ply --colour segment -o stripes.ply stripes.xy
    printf '0 0\n1 0\n2 0\n' | mkarc >line.spl
    project -f y,red,green,blue line.spl stripes.ply >colours
    expect_equal "$(awk '$1 == 0 { print $2, $3, $4 }' colours | uniq -c | awk '{ print $1 }' | uniq -c | xargs)" '30 3'
    expect_equal "$(awk '$1 == 4 { print $2, $3, $4 }' colours | uniq)" '160 160 160'
    splplot --colour segment stripes.xy >plot.svg
    expect_match '>360 points by segment<' plot.svg
    expect_match '>90 without segment<' plot.svg
    expect_equal "$(group colours plot.svg)" ''
    splplot --colour segment --range 0,400 stripes.xy | group colours | expect_match '>400<' -
}

test_refusals() {
    printf '0 0\n1 1\n' >two.xy
    : >empty
    expect_refusal 'empty: there are no points' splplot two.xy empty
    expect_refusal 'both splines and points' splplot --needles two.xy
    expect_refusal "no points have a column 'height'" splplot --colour height two.xy
    expect_refusal 'run project first' splplot --ply two.xy
    expect_refusal 'use splmesh' splplot --ply "$PART"
    expect_refusal 'along an axis' splplot --view iso --window 0,1,0,1 two.xy
    expect_refusal 'two angles' splplot --view 0,100 two.xy
    printf '0 0\n1e200 1\n' >huge.xy
    expect_refusal 'scale the data' splplot huge.xy
    printf 'curve dim=2 degree=1 count=2 rational=0\nknots 0 0 1 1\n0 0\n' >short.spl
    expect_refusal 'short.spl:[0-9]' splplot short.spl
}

test_the_colours_span_all_but_outliers() {
    awk 'BEGIN { print "# columns: x y dist"; for (i = 0; i <= 2000; i++) print i, i % 7, i ? i / 200 : 1e6 }' >ramp.xy
    splplot --ply -o ramp.ply ramp.xy
    expect_equal "$(grep -a '^comment colours' ramp.ply)" "comment colours from 0 to 10"
    # From pale to dark, and darkest above the range.
    printf '0 0\n1 0\n2 0\n' | mkarc >line.spl
    project -f red,green,blue line.spl ramp.ply | awk '!/^#/ { print $1 + $2 + $3 }' | uniq >lightness
    expect_equal "$(wc -l <lightness)" 11
    expect_equal "$(tail -n +2 lightness; head -n 1 lightness)" "$(sort -rn lightness)"
}

run_tests
