#!/bin/sh
# make-seeds.sh DIRECTORY: small valid inputs for each fuzz target, made by the project's tools.
set -eu
tests=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "$1"
cd "$1"
mkdir -p table ply pcd las obj splines iges step
write_scans

cp "$tests/samples/format-1.pts" table/stream
printf 'Run 7\r\n"No";"X [mm]";"Y [mm]";w\r\n;mm;mm;\r\nP1;1,5;2.000,25;1\r\nP2;3;4;\r\n' >table/saved
printf '3\n1.0D-3\t2 3 post\n> next\n4,5,6\n7 8 9 # remark\nEND\n' >table/typed
printf 'Foil 1\n3. 3.\n\n0 0\n.5 .1\n1 0\n\n0 0\n.5 -.1\n1 0\n' >table/lednicer
printf '// Easting,Northing,b\n1,2,3\n' | iconv -t UTF-16 >table/wide

cp "$tests/samples/format-1.spl" splines/sample
printf '5 0 0\n0 5 0\n-5 0 0\n' | mkarc >splines/arc
printf '0 0 5\n5 0 0\n0 0 -5\n' | mkarc | mksurf --revolve 0,0,1 >splines/sphere
spledit --select 0 "$tests/examples/part.spl" >splines/holed
spledit --select 6 "$tests/examples/part.spl" >splines/bore
for stream in splines/*; do
    writecad --format iges -o "iges/${stream#*/}" "$stream"
    writecad --format step -o "step/${stream#*/}" "$stream"
done
