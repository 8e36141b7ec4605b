#!/bin/sh
# Makes the example files that the manual uses, in the current directory: those named, or all.
# The tools must be on PATH. Lengths are in mm, except on the wing, whose chord is 1.
set -eu
here=$(dirname "$0")
export LC_ALL=C
all="wing.dat profile.xy cam.xy bracket.xy path.xyz panel.xyz panel.ply rim.xyz pipe.xyz
    wing.spl profile.spl panel.spl part.spl part.igs part.stp scan.xyz moved.xyz plate.dxf
    scan.ply scan.stl"
prefix=${PROGRAM_PREFIX:-}

points() {
    awk -v shape="$1" -f "$here/shapes.awk"
}

scan() {
    "${prefix}spleval" --random "${3:-5000}" --noise 0.02 "$here/part.spl" |
        awk -v turn="$1" -v shift="$2" '!/^#/ {
            c = cos(turn); s = sin(turn); x = c * $1 - s * $2; y = s * $1 + c * $2
            printf "%.4f %.4f %.4f\n", x + shift, c * y - s * $3 - shift, s * y + c * $3 + shift }'
}

ply_header() {
    printf 'ply\nformat ascii 1.0\nelement vertex %d\n' "$1"
    printf 'property double %s\n' x y z
    echo end_header
}

# A plate with two round corners, a row of three holes and a slot, as DXF's codes and values.
plate() {
    printf '%s\n' 0 SECTION 2 HEADER 9 "\$INSUNITS" 70 4 0 ENDSEC \
        0 SECTION 2 BLOCKS 0 BLOCK 2 hole 10 0 20 0 0 CIRCLE 8 0 10 0 20 0 40 4 0 ENDBLK 0 ENDSEC \
        0 SECTION 2 ENTITIES 0 LWPOLYLINE 8 outline 90 6 70 1 10 0 20 0 10 100 20 0 \
        10 100 20 50 42 0.414213562373095 10 90 20 60 10 10 20 60 42 0.414213562373095 10 0 20 50 \
        0 INSERT 8 holes 2 hole 10 20 20 45 70 3 44 30 \
        0 LINE 8 slot 10 70 20 15 11 30 21 15 0 ARC 8 slot 10 30 20 20 40 5 50 90 51 270 \
        0 LINE 8 slot 10 30 20 25 11 70 21 25 0 ARC 8 slot 10 70 20 20 40 5 50 270 51 90 \
        0 ENDSEC 0 EOF
}

contents() {
    case $1 in
    wing.dat | profile.xy | cam.xy | bracket.xy | path.xyz | panel.xyz | rim.xyz | pipe.xyz)
        points "${1%.*}"
        ;;
    panel.ply) ply_header 3000 && points panel ;;
    scan.ply) ply_header 20000 && scan 0 0 20000 ;;
    scan.stl) points flange ;;
    wing.spl) points wing | "${prefix}fitcurve" -t 1e-4 ;;
    profile.spl) points profile | "${prefix}fitcurve" -t 0.05 ;;
    panel.spl) points panel | "${prefix}fitsurf" -t 0.2 ;;
    part.spl) cat "$here/part.spl" ;;
    part.igs) "${prefix}writecad" --format iges "$here/part.spl" ;;
    part.stp) "${prefix}writecad" --format step "$here/part.spl" ;;
    plate.dxf) plate ;;
    scan.xyz) scan 0 0 ;;
    moved.xyz) scan 0.4 25 ;;
    *) echo "$0: there is no example file $1" >&2 && return 2 ;;
    esac
}

# shellcheck disable=SC2086 # a list of words
[ $# -gt 0 ] || set -- $all
trap 'rm -f "$name.part"' EXIT
for name in "$@"; do
    contents "$name" >"$name.part"
    [ -s "$name.part" ]
    mv "$name.part" "$name"
done
