#!/bin/sh
# Fits and draws an airfoil and a scanned panel, inspects a part, and rebuilds another from its scan,
# in the current directory.
# The tools must be on PATH; set PROGRAM_PREFIX if they were installed with one.
set -eu

# Shows a command, and runs it.
step() {
    echo "\$ ${PROGRAM_PREFIX:-}$*"
    tool=${PROGRAM_PREFIX:-}$1
    shift
    "$tool" "$@"
}

sh "$(dirname "$0")/make-data.sh" wing.dat panel.ply part.spl moved.xyz scan.stl

echo "An airfoil of 121 points, fitted within 0.0001 of its chord:"
step fitcurve -t 1e-4 -o wing.spl wing.dat
grep '^curve' wing.spl
step project --summary wing.spl wing.dat
step splplot -o wing.svg wing.spl wing.dat

echo
echo "A scan of 3000 points with a hole, fitted within 0.1 mm, trimmed and coloured by deviation:"
step fitsurf -t 0.1 --trim -o panel.spl panel.ply
grep '^surface' panel.spl
step project -o panel.dev panel.spl panel.ply
step splplot -o deviation.svg panel.spl panel.dev

echo
echo "A scan of a block with a bore, aligned with its model and judged against limits of 0.1 mm:"
step ptalign -o aligned.xyz part.spl moved.xyz
step project -o part.dev part.spl aligned.xyz
step splplot --limit -0.1,0.1 -o report.html part.spl part.dev

echo
echo "A scanner's mesh of a flange, rebuilt within 0.1 mm as a solid for CAD:"
step fitsolid -v -t 0.1 -o flange.spl scan.stl
step writecad -o flange.step flange.spl
step splplot --colour shape -o flange.svg flange.spl

echo
echo "Open the pictures and the report in a browser:"
echo "  $PWD/wing.svg"
echo "  $PWD/deviation.svg"
echo "  $PWD/report.html"
echo "  $PWD/flange.svg"
echo "and the solid in a CAD system:"
echo "  $PWD/flange.step"
