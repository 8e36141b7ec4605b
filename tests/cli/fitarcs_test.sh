#!/usr/bin/env bash
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

example() {
    sh "$TESTS/examples/make-data.sh" "$@"
}

radii() {
    splinfo -f radius | values_of radius | awk '{ print $1 == "inf" ? "line" : sprintf("%.2f", $1) }' | xargs
}

test_an_outline_gives_back_its_lines_and_arcs() {
    example bracket.xy
    expect_equal "$(fitarcs -t 0.01 --closed --corners 20 bracket.xy | radii)" \
        'line line 8.00 line 10.00 line line line'
}

test_a_section_becomes_gcode() {
    intersect --plane 0,0,1,20 "$TESTS/examples/part.spl" | fitarcs -t 0.01 --corners 20 >path.spl
    expect_equal "$(radii <path.spl | xargs -n 1 | sort | xargs)" '10.00 line line line line'
    expect_equal "$(spleval -n 5 path.spl | values_of z | sort -u)" 20
    expect_equal "$(writecad -q --format gcode path.spl | grep -c '^G1 ')" 4
}

test_a_polyline_keeps_its_sides() {
    awk 'BEGIN { for (i = 0; i < 12; i++) print 9 * cos(i * atan2(1, 0) / 3), 9 * sin(i * atan2(1, 0) / 3) }' >twelve.xy
    expect_equal "$(fitarcs -t 0.01 --closed twelve.xy | radii)" 9.00
    cat twelve.xy <(head -n 1 twelve.xy) | fitcurve -d 1 --interpolate >sides.spl
    fitarcs -t 0.01 --closed --polyline twelve.xy | spleval -n 9 | project sides.spl >table
    expect_at_most "$(values_of dist table | largest)" 0.012

    # spleval says how far its chords are from the curve.
    spleval -t 0.001 sides.spl | fitarcs -t 0.01 | spleval -n 9 | project sides.spl >table
    expect_at_most "$(values_of dist table | largest)" 0.013
    printf '9 0\n0 9\n-9 0\n' | mkarc --circle | spleval -t 0.2 >coarse.xy
    expect_equal "$(fitarcs -t 0.01 coarse.xy | radii)" 9.00
}

test_the_tolerance_holds_in_the_plane_and_in_space() {
    example wing.dat cam.xy path.xyz
    while read -r file tolerance; do
        fitarcs -t "$tolerance" "$file" >arcs.spl
        expect_at_most "$(project arcs.spl "$file" | values_of dist | largest)" "$tolerance"
    done <<<$'wing.dat 1e-4\ncam.xy 0.05\npath.xyz 0.01'
}

test_sets_keep_their_names_and_settings() {
    printf '# set: a\n# tolerance: 0.1\n0 0\n9 0\n# set: b\n# tolerance: 0.1\n# closed: 1\n0 0\n9 0\n0 9\n' |
        fitarcs --corners 30 >arcs.spl
    expect_equal "$(key_of name arcs.spl | xargs)" 'a b b b'
}

test_a_lone_touch_does_not_stop_a_section() {
    printf '# set: touch0\n5 5\n' >touch.xy
    printf '# set: branch1\n0 0\n9 0\n' | cat touch.xy - >section.xy
    expect_status 0 fitarcs -t 0.1 section.xy
    expect_match 'lone touch' err
    expect_equal "$(key_of name out)" branch1
    expect_refusal 'only lone touches' fitarcs -q -t 0.1 touch.xy
}

test_ends_can_be_pinned() {
    printf '0.1 0.03\n1 0\n2 0.02\n3 0\n4.7 0.04\n' | fitarcs -t 0.1 --pin-ends >arcs.spl
    expect_equal "$(grep '^[0-9]' arcs.spl | xargs)" '0.1 0.03 4.7 0.04'
}

test_refusals() {
    printf '1 1\n1 1\n' >same.xy
    printf '5e6 0\n5e6 1\n' >two.xy
    expect_refusal 'give -t' fitarcs two.xy
    expect_refusal 'same.xy:1: .*needs 2 different points' fitarcs -t 1 same.xy
    expect_refusal 'needs 3 different points' fitarcs -t 0.1 --closed two.xy
    expect_refusal 'lost in the rounding' fitarcs -t 1e-9 two.xy
    expect_refusal 'below 180' fitarcs -t 1 --corners 180 two.xy
}

run_tests
