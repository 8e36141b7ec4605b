#!/usr/bin/env bash
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

PART=$TESTS/examples/part.spl

# cubic [KEYS]
cubic() {
    printf 'curve dim=2 degree=3 count=4 rational=1 %s\nknots 0 0 0 0 1 1 1 1\n' "${1:-}"
    printf '0 0 1\n0.1 2 0.7\n3 1e-07 1.3\n5000000.001 1 1\nend\n'
}

arc() {
    printf '%s\n' "$@" | mkarc
}

# The numbers of a spline stream, without its keys.
geometry() {
    grep -E '^(u|v)?knots|^[-0-9]' "$@"
}

# tags CODE FILE: the values of one group code among a DXF file's entities.
tags() {
    awk -v wanted="$1" 'NR % 2 { code = $1; next } $0 == "ENDSEC" { inside = 0 }
        inside && code == wanted { print } $0 == "ENTITIES" { inside = 1 }' "$2" | paste -sd ' '
}

test_faces_come_back_from_iges_and_step() {
    arc '0 0 5' '5 0 0' '0 0 -5' | mksurf --revolve 0,0,1 | cat "$PART" - >model.spl
    spleval --random 300 model.spl >samples
    writecad -o model.igs model.spl
    writecad -o model.stp model.spl
    writecad --loose -o loose.stp model.spl
    for file in model.igs model.stp loose.stp; do
        readcad $file >back.spl
        expect_equal "$(key_of name back.spl | head -n 7)" "$(key_of name "$PART")"
        expect_at_most "$(project back.spl samples | values_of dist | largest)" 1e-12
        # The block's sides and its bore, and a ball of radius 5.
        expect_near "$(splinfo -f area back.spl | awk '!/^#/ { s += $1 } END { printf "%.9f", s }')" \
            "$(awk 'BEGIN { printf "%.9f", 15800 + 500 * atan2(0, -1) }')" 1e-6
    done
}

test_curves_keep_every_digit() {
    cubic >curve.spl
    for format in iges step; do
        writecad --format $format curve.spl | readcad | geometry | awk '/^knots/ { print; next } { print $1, $2, $NF }' >back
        geometry curve.spl | diff - back
    done
    writecad -o curve.dxf curve.spl
    expect_equal "$(tags 0 curve.dxf)" SPLINE
    expect_equal "$(tags 10 curve.dxf)" "0 0.1 3 5000000.001"
    expect_equal "$(tags 40 curve.dxf)" "0 0 0 0 1 1 1 1"
    expect_equal "$(tags 41 curve.dxf)" "1 0.7 1.3 1"
}

test_iges_lines_have_80_columns_whatever_the_name() {
    cubic "name=a,b;$(printf 'x%.0s' {1..150})é" | writecad --format iges >long.igs
    expect_equal "$(awk '{ print length }' long.igs | sort -u)" 80
    readcad long.igs >back.spl
    expect_match 'name=a,b;x{150}_( |$)' back.spl
}

test_names_stay_text() {
    cubic "name=it's\\');é" | writecad --format step >name.stp
    grep -qF "'it''s\\\\'');\\X2\\00E9\\X0\\'" name.stp
    cubic 'name=a<b>é' | writecad -o name.dxf
    expect_equal "$(tags 8 name.dxf)" 'a_b_\U+00E9'
    expect_equal "$(grep -A 2 AcDbLayerTableRecord name.dxf | tail -n 1)" 'a_b_\U+00E9'
    arc '0 0' '1 1' '2 0' | sed 's/^curve/& name=)M3(MSG,%/' | writecad --format gcode >name.nc
    expect_equal "$(grep M3 name.nc)" '(curve _M3_MSG__)'
}

test_the_unit_is_declared() {
    for format in iges step; do
        arc '0 0' '1 0' '2 0' | writecad --format $format --unit in | readcad | splinfo -f length >table
        expect_near "$(values_of length table)" 50.8 1e-12
    done
    arc '0 0' '1 0' '2 0' | writecad --format gcode --unit ft >feet.nc
    expect_equal "$(sed -n '1p;3p' feet.nc | xargs)" "G17 G20 G90 G94 G40 G91.1 G1 X24.00000 Y0.00000 F4.00000"
    cubic unit=m | writecad --format dxf --unit in 2>err | grep -A 2 INSUNITS >unit
    expect_equal "$(tail -n 1 unit)" 6
    expect_match 'unit=m' err
    { cubic unit=m && cubic unit=mm; } >mixed.spl
    expect_refusal 'object 1 is in mm' writecad -o x.igs mixed.spl
}

test_the_date_is_reproducible() {
    env -u SOURCE_DATE_EPOCH writecad -o fixed.stp "$PART"
    expect_match 1970-01-01T00:00:00 fixed.stp
    SOURCE_DATE_EPOCH=1000000000 TZ=JST-9 writecad -o dated.igs "$PART"
    expect_match '15H20010909\.014640' dated.igs
    SOURCE_DATE_EPOCH=soon expect_refusal SOURCE_DATE_EPOCH writecad -o x.igs "$PART"
}

test_dxf_has_lines_arcs_and_circles() {
    { arc '0 0' '1 0' '2 0' '0 5' '5 0' '0 -5' '0 0' '50 1e-8' '100 0' &&
        printf '1 0\n0 1\n-1 0\n' | mkarc --circle; } | writecad -o arcs.dxf
    expect_equal "$(tags 0 arcs.dxf)" "LINE ARC SPLINE CIRCLE"
    expect_near "$(tags 40 arcs.dxf | awk '{ print $1 }')" 5 1e-12
    expect_near "$(tags 50 arcs.dxf)" 270 1e-12
    expect_near "$(tags 51 arcs.dxf)" 90 1e-12
}

test_what_a_format_cannot_hold_is_refused_by_name() {
    echo earlier >kept.dxf
    expect_refusal 'object 0 \(top\): DXF holds no' writecad -o kept.dxf "$PART"
    expect_equal "$(cat kept.dxf)" earlier
    expect_refusal 'object 0 \(top\): G-code holds no surface' writecad --format gcode "$PART"
    [[ ! -s out ]]
    cubic name=free >free.spl
    expect_refusal '\(free\): G-code holds only lines and circular arcs' writecad -o x.nc free.spl
    arc '0 0 5' '1 1 5' '2 0 5' >high.spl
    expect_refusal 'above the clearance' writecad -o x.nc --clearance 2 high.spl
    expect_refusal 'give --format' writecad -o x.txt free.spl
    expect_refusal 'G-code only' writecad -o x.dxf --feed 3 free.spl
}

test_a_broken_curve_is_written_in_pieces() {
    printf 'curve dim=2 degree=1 count=4 rational=0\nknots 0 0 1 1 2 2\n0 0\n1 0\n5 0\n7 0\nend\n' >broken.spl
    writecad --format step broken.spl | readcad | splinfo -f length >table
    expect_equal "$(values_of length table | paste -sd ' ')" "1 2"
    expect_equal "$(writecad -q --format gcode broken.spl | grep -c '^G0')" 2
}

# count KEYWORD FILE
count() {
    grep -c "=$1(" "$2" || true
}

test_step_holds_the_part_as_a_solid_beside_its_curves() {
    { cat "$PART" && arc '0 0' '1 1' '2 0' | sed 's/^curve/& colour=00ff00/' && cubic colour=red; } |
        writecad -v -o part.stp 2>err
    expect_match 'solids: 1, open shells: 0, uncertainty: ' err
    expect_equal "$(for keyword in MANIFOLD_SOLID_BREP PLANE CYLINDRICAL_SURFACE EDGE_CURVE CIRCLE \
        TRIMMED_CURVE PRODUCT CURVE_STYLE; do count $keyword part.stp; done | xargs)" "1 6 1 15 3 1 3 1"
    readcad --curves part.stp >back.spl
    expect_equal "$(grep -c "^curve.* dim=3" back.spl) $(key_of colour back.spl | xargs)" "2 00ff00"
}

test_a_trim_may_lie_outside_its_domain_by_rounding() {
    printf '%s\n' 'surface dim=3 degree=1,1 count=2,2 rational=0' 'uknots 0 0 1 1' \
        'vknots 0 0 0.9999999999 0.9999999999' '0 0 0' '1 0 0' '0 1 0' '1 1 1' 'loop outer' \
        'curve dim=2 degree=1 count=4 rational=0' 'knots 0 0 1 2 3 3' '0 0' '1 1' '0 1' '0 0' end end >face.spl
    for format in iges step; do
        writecad --format $format face.spl | readcad | splinfo -f area >table
        expect_near "$(values_of area table)" "$(splinfo -f area face.spl | values_of area)" 1e-7
    done
}

test_loose_step_keeps_the_faces_apart() {
    writecad --loose -o part.stp "$PART"
    expect_equal "$(count OPEN_SHELL part.stp) $(count PLANE part.stp) $(count PRODUCT part.stp)" "7 0 1"
    expect_refusal 'STEP only' writecad --loose -o part.dxf "$PART"
}

test_a_degree_above_25_gets_a_warning() {
    for format in iges step; do
        cubic | spledit --elevate 25 | writecad --format $format >file 2>err
        [[ ! -s err ]]
        cubic | spledit --elevate 26 | writecad --format $format >file 2>err
        expect_match 'object 0 has degree 26' err
    done
}

# Our reader needs none of this, but others do.
test_loose_step_has_one_edge_at_a_seam_and_none_at_a_pole() {
    arc '0 0 5' '5 0 0' '0 0 -5' | mksurf --revolve 0,0,1 | writecad --loose -o ball.stp
    expect_equal "$(grep -oE 'VERTEX_POINT|SEAM_CURVE|EDGE_CURVE' ball.stp | xargs)" \
        "VERTEX_POINT VERTEX_POINT SEAM_CURVE EDGE_CURVE"
    expect_equal "$(sed -nE 's/.*ORIENTED_EDGE.*\.(.)\..*/\1/p' ball.stp | xargs)" "T F"
    printf '%s\n' 'surface dim=3 degree=1,1 count=2,2 rational=0' 'uknots 0 0 1 1' 'vknots 0 0 1 1' \
        '0 0 0' '1 0 0' '0 1 0' '0 1 0' end | writecad --loose -o triangle.stp
    expect_equal "$(grep -c VERTEX_POINT triangle.stp) $(grep -c EDGE_CURVE triangle.stp)" "3 3"
}

# Behind the count and the degree: planar, closed, polynomial, periodic.
test_iges_states_the_properties_of_a_curve() {
    cubic | writecad -o cubic.igs
    expect_match '^126,3,3,1,0,0,0,' cubic.igs
    printf 'curve dim=3 degree=1 count=3 rational=0\nknots 0 0 1 2 2\n0 0 0\n1 2 3\n0 0 0\nend\n' | writecad -o closed.igs
    expect_match '^126,2,1,0,1,1,0,' closed.igs
}

run_tests
