#!/usr/bin/env bash
# Writing G-code: its words, its warnings, and what LinuxCNC's interpreter makes of it.
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"
# shellcheck source=linuxcnc.sh
. "$(dirname "$0")/linuxcnc.sh"

# Three points for each arc.
arc() {
    printf '%s\n' "$@" | mkarc
}

# distance_from PROGRAM POINTS
distance_from() {
    readcad -q "$1" | project - "$2" | values_of dist | largest
}

test_moves() {
    arc '0 0' '1 0' '2 0' '2 0' '3 1' '4 0' '9 9' '9 9.5' '9 10' |
        writecad --format gcode --decimals 2 --feed 50 --clearance 3 >path.nc
    diff - path.nc <<'END'
G17 G21 G90 G94 G40 G91.1
G0 Z3.00
G0 X0.00 Y0.00 Z3.00
G1 X0.00 Y0.00 Z0.00 F50.00
G1 X2.00 Y0.00 Z0.00
G2 X4.00 Y0.00 Z0.00 I1.00 J0.00
G0 Z3.00
G0 X9.00 Y9.00 Z3.00
G1 X9.00 Y9.00 Z0.00
G1 X9.00 Y10.00 Z0.00
G0 Z3.00
M2
END
    expect_linuxcnc_agrees path.nc
    # From z to x is counter-clockwise about y.
    arc '0 0 1' '1 0 0' '0 0 -1' | writecad --format gcode --unit cm --decimals 1 >side.nc
    expect_equal "$(sed -n '3,4p' side.nc | paste -sd ' ')" "G18 G3 X0.0 Y0.0 Z-10.0 I0.0 K-10.0 F100.0"
    expect_linuxcnc_agrees side.nc
}

test_a_rapid_at_cutting_depth_is_told() {
    arc '5 0' '0 5' '-5 0' >one.spl
    arc '15 0' '10 5' '5 10' | cat one.spl - >two.spl
    expect_status 0 writecad --format gcode two.spl
    expect_match '1 rapid move runs at cutting depth; give --clearance' err
    expect_status 0 writecad --format gcode <(arc '5 0 -1' '0 5 -1' '-5 0 -1')
    expect_match 'cutting depth' err
    expect_status 0 writecad --format gcode --clearance 0 two.spl
    expect_match 'cutting depth' err
    writecad --format gcode --clearance 1 two.spl 2>err >out
    writecad --format gcode one.spl 2>>err >out
    expect_equal "$(cat err)" ''
}

test_the_clearance_is_in_the_programs_unit() {
    arc '0.05 0' '0 0.05' '-0.05 0' >in.spl
    expect_status 0 writecad --format gcode --unit m --clearance 0.005 in.spl
    expect_match 'clearance .* is 0.005 mm, and not 0.005 m \(5 mm\)' err
    expect_match '^G0 Z0.0050$' out
    expect_status 0 writecad --format gcode --unit in --clearance 0.2 in.spl
    expect_equal "$(cat err)" ''
}

test_the_crest_of_an_arc_must_be_below_the_clearance() {
    arc '-3 0 4' '3 0 4' '4 0 3' >in.spl
    expect_refusal 'above the clearance, to 5 mm' writecad -o x.nc --clearance 4.9999 in.spl
    expect_status 0 writecad -o x.nc --clearance 5 in.spl
}

test_arcs_that_a_controller_would_not_hold_are_lines() {
    arc '0 0' '150 0.12' '300 0' >flat.spl
    expect_status 0 writecad -o flat.nc flat.spl
    expect_match 'cut as lines' err
    spleval -n 999 flat.spl >flat.xy
    expect_at_most "$(distance_from flat.nc flat.xy)" 1.3e-4
    arc '0.001 0' '0 0.001' '-0.001 0' | writecad -o tiny.nc --decimals 6 2>err
    arc '5000001 0' '5000000 1' '4999999 0' | writecad -o far.nc 2>err
    expect_match 'single precision' err
    expect_equal "$(sed -n '/^G[23] /p' flat.nc tiny.nc far.nc)" ''
    expect_linuxcnc_agrees tiny.nc
}

test_linuxcnc_takes_every_arc_at_any_decimals() {
    local decimals unit
    awk 'BEGIN { for (k = 1; k <= 24; k++) for (i = 0; i < 3; i++) {
        r = 0.0007 * 1.7 ^ k; a = k + i * (k % 3 ? 0.05 : 1.04) * (k % 2 ? 3 : -3)
        printf "%.17g %.17g\n", k + r * cos(a), r * sin(a) } }' | mkarc >arcs.spl
    for decimals in 1 2 3 4 8; do
        writecad -q --decimals $decimals --clearance 1 -o in.nc arcs.spl
        expect_match '^G[23] ' in.nc
        expect_linuxcnc_agrees in.nc 2e-3
    done
    for unit in in mil; do
        writecad -q --unit $unit --decimals 4 -o in.nc arcs.spl
        expect_linuxcnc_agrees in.nc 2e-3
    done
}

test_points_on_a_helix_become_helical_moves() {
    awk 'BEGIN { for (a = 0; a < 12; a += 0.1) print 5 * cos(a), 5 * sin(a), -a / 4 }' >helix.xyz
    fitarcs -t 0.01 --helices helix.xyz | writecad --clearance 2 -o few.nc
    expect_at_most "$(grep -c '^G3 ' few.nc)" 5
    fitarcs -t 0.01 helix.xyz | writecad --clearance 2 -o many.nc 2>err
    expect_match 'oblique planes.*--helices' err
    for name in few many; do
        expect_equal "$(grep -c '^G1 ' $name.nc)" 1
        expect_at_most "$(distance_from $name.nc helix.xyz)" 0.0103
        expect_linuxcnc_agrees $name.nc
    done
}

test_a_program_survives_the_round_trip() {
    cat >in.nc <<'END'
G17 G21 G90 G94 G40 G91.1
G0 X5.0000 Y0.0000 Z1.0000
G1 X5.0000 Y0.0000 Z0.0000 F100.0000
G3 X-5.0000 Y0.0000 Z-1.0000 I-5.0000 J0.0000
G3 X0.0000 Y-5.0000 Z-1.0000 I5.0000 J0.0000
G1 X7.0000 Y-5.0000 Z-1.5000
G18
G2 X9.0000 Y-4.0000 Z0.5000 I0.0000 K2.0000
M2
END
    readcad in.nc | writecad -q --format gcode | diff in.nc -
    expect_linuxcnc_agrees in.nc
}

run_tests
