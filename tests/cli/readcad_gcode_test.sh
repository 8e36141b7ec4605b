#!/usr/bin/env bash
# G-code as curves, with lengths and places from geometry and from LinuxCNC's interpreter.
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"
# shellcheck source=linuxcnc.sh
. "$(dirname "$0")/linuxcnc.sh"

PI=3.141592653589793

# program BLOCK...: writes in.nc, whose first block is on line 2.
program() {
    printf '%s\n' 'G21 F100' "$@" M2 >in.nc
}

# expect_length EXPRESSION: in.nc is read without a word.
expect_length() {
    expect_status 0 readcad in.nc
    expect_equal "$(cat err)" ''
    expect_near "$(total_length out)" "$(awk "BEGIN { printf \"%.17g\", $1 }")" 1e-6
}

# The ends of each curve in the file `out`.
ends() {
    spleval -n 2 -f x,y,z out | awk '/^[-0-9]/ { printf "%g,%g,%g\n", $1 + 0, $2 + 0, $3 + 0 }' | xargs
}

test_a_contour_in_inches() {
    printf '%%\n(contour)\nG20 G90 G17\nG0 X0 Y0 Z0\nN10 G1 X2 F20\ng3 x2 y2 i0 j1\n' >in.nc
    printf 'G91 G2 X-1 Y1 R1 ; relative\nM2\n%%\n' >>in.nc
    expect_length "25.4 * (2 + 1.5 * $PI)"
    expect_equal "$(key_of dim out) $(key_of entity out) $(key_of unit out)" '2 5 mm'
    expect_near "$(gzip <in.nc | readcad --unit in | total_length)" 6.71238898038469 1e-12
    expect_linuxcnc_agrees in.nc
}

test_arcs_in_every_form() {
    local blocks length
    while IFS='@' read -r blocks length; do
        program 'G0 X3 Y0 Z0' "${blocks//|/$'\n'}"
        expect_length "${length//pi/$PI}"
        expect_linuxcnc_agrees in.nc
    done <<'END'
G3 X0 Y3 I-3@1.5 * pi
G2 X0 Y3 I-3@4.5 * pi
G2 X0 Y3 R3@1.5 * pi
G2 X0 Y3 R-3@4.5 * pi
G3 X-3 R3@3 * pi
G2 I-3@6 * pi
G3 X3 Y0 I-3 J0|X3 I1@8 * pi
G90.1 G3 X0 Y3 I0 J0|G91.1 X-3 Y0 J-3@3 * pi
G91 G3 X-3 Y3 I-3@1.5 * pi
G18 G2 X0 Z3 I-3@1.5 * pi
G18 G3 X0 Z3 I-3@4.5 * pi
G19 G3 Y-1 Z1 J-1@0.5 * pi
G3 Z4 I-3@sqrt((6 * pi) ^ 2 + 16)
G2 X-3 Z-4 I-3 P3@sqrt((15 * pi) ^ 2 + 16)
G19 G2 X5 K1 P2@sqrt((4 * pi) ^ 2 + 4)
G91 G1 X0.1|X0.1|X0.1|G90 G2 X3.3 Y0 I1@0.3 + 2 * pi
G7 G18 G1 X10|G3 X14 Z-2 K-2@2 + pi
END
}

test_a_flat_arc_keeps_its_digits() {
    program 'G0 X0 Y0' 'G2 X100 R1000000000'
    readcad in.nc | spleval -n 3 | values_of y >heights
    expect_near "$(sed -n 2p heights)" 1.25e-6 1e-15
}

test_a_helix_is_one_to_a_millionth_of_its_pitch() {
    program 'G0 X5000005 Y0 Z0' 'G3 Z-2 I-5 P2'
    awk -v pi=$PI 'BEGIN { for (i = 0; i <= 500; i++)
        printf "%.10f %.10f %.10f\n", 5e6 + 5 * cos(i * pi / 125), 5 * sin(i * pi / 125), -i / 250 }' >on.xyz
    expect_at_most "$(readcad in.nc | project - on.xyz | values_of dist | largest)" 2e-7
}

test_a_curve_is_a_cut_and_its_parameter_the_line() {
    program 'T1 M6' 'G0 X0 Y0 Z1' 'G1 Z0' X4 '(corner)' 'G3 Y2 J1' 'G0 Z1' 'T7 M6' 'G0 X9 Y9 Z1' 'G1 Z0'
    expect_length "6 + $PI"
    expect_equal "$(key_of name out | xargs) $(key_of entity out | xargs)" 'T1 T7 4 11'
    expect_equal "$(ends)" '0,0,1 4,2,0 9,9,1 9,9,0'
    expect_equal "$(printf '1 -1 0\n4.7 1.7 0\n9 9 0.5\n' | project out | values_of t |
        awk '{ print int($1) + 1 }' | xargs)" '5 7 11'
}

test_the_dialects_harmless_words() {
    printf '%b\r\n' '\xef\xbb\xbf%' 'O1001 (PART (A) \xe4)' ':12' 'N1 G00 G17 G40 G49 G80 G90 G94 G21' \
        'G91 G28 Z0.' 'G28 X0. Y0.' 'G90 G54 T1 M06' 'S5000 M03' 'G05.1 Q1' 'G64 P0.01 Q0.01' 'G187 P3' \
        'G0 X+1. Y.0 A0.' 'G43 Z 1 0. H1 M8' 'G04 X2.' 'G43.1 Z-30' 'G1Z0F300.*57' 'M201 X500 Y500' \
        'M117 Cutting X, part 2' 'G92 E0' 'G1 X2 E0.5' 'X3E1.5' 'G10' 'G1 (a ( b) Y1' 'G53 G0 Z0' \
        'G28 X Y' 'M84 X Y E' 'M862.3 P "A"' M30 % >in.nc
    expect_length 13
    expect_equal "$(ends)" '1,0,10 3,1,0'
}

test_guesses_are_told() {
    printf 'G1 X3 Y4\n/G1 X0\nM2\nG1 X9\n' >in.nc
    expect_status 0 readcad in.nc
    expect_near "$(total_length out)" 8 1e-12
    expect_match ':1: neither G20 nor G21' err
    expect_match ':1: .*taken to start at 0' err
    expect_match ':2: .*block delete' err
    expect_match ':4: the program ends on line 3' err
    printf '%%\nG21 G0 X0\nG1 X3\n' >in.nc
    expect_status 0 readcad in.nc
    expect_match 'cut short' err
}

test_offsets_that_the_program_states() {
    local blocks wanted
    while IFS='@' read -r blocks wanted; do
        program 'G10 L2 P1 X0 Y0 Z0' 'G0 X1 Y1 Z1' 'G1 X2' "${blocks//|/$'\n'}"
        expect_status 0 readcad in.nc
        expect_equal "$(ends)" "$wanted"
        expect_linuxcnc_agrees in.nc
    done <<'END'
G92 X0 Y0|G1 X5@1,1,1 7,1,1
G92 X0|G92.1|G1 X5@1,1,1 5,1,1
G92 X0|G92.2|G1 Y2|G92.3|G1 X5@1,1,1 7,2,1
G52 X10|G0 X0|G1 Y3|G52 X0|G1 X0@1,1,1 2,1,1 10,1,1 0,3,1
G10 L2 P2 X100 Y0 Z-1|G55 G0 X0 Y0 Z0|G1 X1@1,1,1 2,1,1 100,0,-1 101,0,-1
G10 L20 P7 X0 Y0 Z0|G59.1|G1 X1@1,1,1 3,1,1
G10 L20 P0 X0|G1 X1@1,1,1 3,1,1
G53 G1 X8@1,1,1 8,1,1
END
}

test_the_first_cut_sets_the_frame() {
    program 'G10 L2 P3 X50 Y50' G56 'G0 X1 Y0' 'G1 X2'
    expect_length 1
    expect_equal "$(ends)" '1,0,0 2,0,0'
    program G28 'G92 X10 Y10 Z0' 'G1 X11'
    expect_length 1
    expect_equal "$(ends)" '10,10,0 11,10,0'
}

# The blocks stand on line 4, between two cuts. The last field is the length that is read.
test_what_is_not_followed_is_named() {
    local blocks pattern length
    while IFS='@' read -r blocks pattern length; do
        program 'G0 X0 Y0 Z0' 'G1 X1' "${blocks//|/$'\n'}" 'G90 G0 X0 Y5 Z0' 'G1 X2'
        expect_status 1 readcad in.nc
        expect_match "in.nc:$pattern" err
        expect_match 'could not be converted: [4-6]' err
        expect_near "$(total_length out)" "$length" 1e-9
    done <<'END'
G81 X5 Z-3 R1|X6|G80@5: this is a canned cycle again@3
G83 X5 Z-3 R1 Q1|G80 G1 X9@5: the tool's position is not known@3
G41 D1 G1 X3|G40@4: G41 is cutter compensation@5
G42.1 D3@4: G42.1 is cutter@3
#1 = [2 * 3]|G1 X3@4: .*macros@5
G1 X#<end> Y[1 + sin[30]]@4: .*macros@3
G1 X3 F#5@4: .*macros@5
M98 P100|G1 X7@4: M98 is a call@3
G65 P9000 X3@4: G65 is a call@3
o1 sub|G1 X70|o1 endsub|G1 X3@4: an O word@5
o<pocket> call [1]@4: an O word@3
IF [#1 GT 2] GOTO 10@4: .*macros@3
G1 X3 A90@4: A is a rotary axis@5
G68 X9 Y9 R45@4: G68 is a rotation@3
G51 X9 P2000@4: G51 is scaling@3
G10 L2 P1 R30@4: G10 rotates@3
G16|G1 X5 Y45|G15@4: G16 is .*polar@3
G38.2 Z-5@4: G38.2 is a probing move@3
G5 X3 Y3 I1 J0 P0 Q1@4: G5 is a spline@3
G234 X3@4: G234 is an unknown code@3
G55|G0 X0 Y0 Z0|G1 X0|G54@6: .*this work offset@3
G28|G91 G1 X1@5: the tool's position is not known@3
G53 G1 X3@4: the tool's position is not known@3
G2 X9 R1@4: .*too small to reach@3
G2 X1 R1@4: .*ends where it starts@3
G2 X3.1 I1@4: .*different distances@3
G2 X3@4: .*no centre or radius@3
G2 X3 I1 R1@4: .*both@3
G2 X1 I0@4: .*no radius@3
G2 X3 I1 K2@4: .*outside its plane@3
G2 X3 I1 P1.5@4: .*turns@3
G1 X3 R2@4: a line has a radius@5
G1 X1,5@4: ',5' is no word@3
G1 X1.2.3@4: 'X1.2.3' is no word@3
G1 X1e-05@4: .*exponent@3
G1 X2 X3@4: 'X3' repeats@3
G0 G1 X2@4: .*two codes of motion@3
G1 X10000000000000@4: .*limit@3
END
}

test_refusals() {
    program 'G0 X1 Y1'
    expect_refusal 'no feed move' readcad in.nc
    program 'G0 X1 Y1' 'G2 I1 P10002'
    expect_refusal ':3: .*limit of 10000 turns' readcad in.nc
    iconv -t UTF-16 in.nc >wide.nc
    expect_refusal UTF-16 readcad wide.nc
    expect_refusal 'neither IGES' readcad <<<$'G1 10.5 3\nG2 11 4'
}

# Moves of every kind in every mode, by a generator of its own, since awks differ.
random_program() {
    awk -v state="$1" 'function uniform() { return (state = state * 16807 % 2147483647) / 2147483647 }
        function below(count) { return int(uniform() * count) }
        function word(letter, value) { return sprintf(" %s%.4f", substr("XYZIJK", letter + 1, 1), value) }
        function rounded(value) { return sprintf("%.4f", value) + 0 }
        BEGIN {
            print "G21 F100 G0 X0 Y0 Z0"
            for (n = 0; n < 150; n++) {
                code = below(4); relative = below(2); absolute = below(2); normal = below(3)
                block = "G" 19 - normal " G" 90 + relative " G" 91.1 - absolute " G" code
                for (k = 0; k < 3; k++) to[k] = below(3) ? rounded(40 * uniform() - 20) : at[k]
                if (code >= 2) {
                    a = (normal + 1) % 3; b = (normal + 2) % 3
                    radius = 1 + 9 * uniform(); start = 7 * uniform(); end = start + 0.3 + 2.4 * uniform()
                    ca = rounded(at[a] - radius * cos(start)); cb = rounded(at[b] - radius * sin(start))
                    form = below(4)
                    to[a] = form ? rounded(ca + radius * cos(end)) : at[a]
                    to[b] = form ? rounded(cb + radius * sin(end)) : at[b]
                    if (form == 1) block = block sprintf(" R%.4f", below(2) ? radius : -radius)
                    else block = block word(3 + a, ca - !absolute * at[a]) word(3 + b, cb - !absolute * at[b])
                    if (form == 2) block = block " P" 1 + below(3)
                }
                for (k = 0; k < 3; k++) { block = block word(k, to[k] - relative * at[k]); at[k] = to[k] }
                print block
                if (!below(20)) print "G92 X" (at[0] = below(9))
            }
            print "M2"
        }'
}

test_random_programs_agree_with_linuxcnc() {
    local seed
    for seed in 12345 987654 31415926; do
        random_program $seed >in.nc
        expect_status 0 readcad in.nc
        expect_linuxcnc_agrees in.nc
    done
}

run_tests
