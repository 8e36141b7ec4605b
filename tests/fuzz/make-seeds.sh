#!/bin/sh
# make-seeds.sh DIRECTORY: small valid inputs for each fuzz target, made by the project's tools.
set -eu
tests=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "$1"
cd "$1"
mkdir -p table ply pcd las obj splines iges step
write_scans
mkdir -p stl off

cp "$tests/samples/format-1.pts" table/stream
printf 'Run 7\r\n"No";"X [mm]";"Y [mm]";w\r\n;mm;mm;\r\nP1;1,5;2.000,25;1\r\nP2;3;4;\r\n' >table/saved
printf '3\n1.0D-3\t2 3 post\n> next\n4,5,6\n7 8 9 # remark\nEND\n' >table/typed
printf 'Foil 1\n3. 3.\n\n0 0\n.5 .1\n1 0\n\n0 0\n.5 -.1\n1 0\n' >table/lednicer
printf '// Easting,Northing,b\n1,2,3\n' | iconv -t UTF-16 >table/wide

corners='0 0 0\n4 0 0\n0 4 0\n0 0 4\n1 1 1\n2 1 1\n1 2 1\n1 1 2\n4 4 0\n0 0 4\n'
faces='3 0 2 1\n3 0 1 3\n3 1 2 9\n3 2 0 3\n3 4 6 5\n3 4 5 7\n3 5 6 7\n3 6 4 7\n4 1 8 2 0\n'
printf 'OFF\n10 9 0\n%b%b' "$corners" "$faces" >off/void
printf '# remark\nCN4nOFF 3\n3 1\n0 0 0 1 0 0 1\n2 0 0 2 0 0 1\n0 1 0 1 0 0 1\n3 0 1 2 9\n' >off/letters
printf 'OFF BINARY\n\0\0\0\1\0\0\0\1\0\0\0\0?\0\0\0?\0\0\0?\0\0\0\0\0\0\1\0\0\0\0\0\0\0\0' >off/binary
{
    printf 'ply\nformat ascii 1.0\nelement vertex 10\n'
    printf 'property float %s\n' x y z
    printf 'element face 9\nproperty list uchar int vertex_indices\nend_header\n%b%b' "$corners" "$faces"
} >ply/void
awk 'NF == 3 && NR > 2 { print "v", $0 } NF > 3 { print "f", $2 + 1, $3 + 1 "/1 \\\n", $4 - 10 }' off/void >obj/void
printf '0 0 0\n1 0 1\n2 0 0\n' | mkarc | mksurf --extrude 0,1,0 >sheet.spl
splmesh -q -t 0.3 -o sheet.stl sheet.spl
splmesh -q -t 0.3 -o ply/sheet.ply sheet.spl
mv sheet.stl stl/binary
awk 'BEGIN { print "solid void" } NF == 3 && NR > 2 { at[NR - 3] = $0 }
    NF > 3 { print "facet normal 0 0 0\nouter loop"
        for (i = 2; i <= NF; i++) print "vertex", at[$i]
        print "endloop\nendfacet" }
    END { print "endsolid void" }' off/void >stl/text

mkdir -p laz e57 ptx grid gzip
for format in 0 3 5 6 8 9; do
    write_lidar laz 50 $format >laz/$format || [ $? = 1 ]
done
write_lidar las 9 6 >las/withheld
write_lidar e57 12 >e57/scans
scanner='0 0 0\n1 0 0\n0 1 0\n0 0 1\n0 1 0 0\n-1 0 0 0\n0 0 1 0\n5 6 7 1\n'
printf '2\n1\n%b0 0 0 .5\n1 2 3 .5\n1\n1\n%b4 5 6 .5 7 8 9\n' "$scanner" "$scanner" >ptx/scans
printf 'ncols 3\nnrows 2\nxllcorner 5\nyllcenter 6\ncellsize 2\nNODATA_value 0\n1 0 3\n4 5,5 6\n' >grid/corner
printf 'Site\nNROWS 2\nNCOLS 2\nDX 1\nDY 2\nXLLCENTER 0\nYLLCORNER 0\n1 2 -9999\nnan\n' >grid/oblong
{ gzip <table/stream && gzip -1 <table/typed; } >gzip/members
gzip <"$tests/samples/format-1.spl" >gzip/splines

cp "$tests/samples/format-1.spl" splines/sample
cp "$tests/samples/bodies.spl" splines/bodies
printf '5 0 0\n0 5 0\n-5 0 0\n' | mkarc >splines/arc
printf '0 0 5\n5 0 0\n0 0 -5\n' | mkarc | mksurf --revolve 0,0,1 >splines/sphere
spledit --select 0 "$tests/examples/part.spl" >splines/holed
spledit --select 6 "$tests/examples/part.spl" >splines/bore
for stream in splines/*; do
    writecad --format iges -o "iges/${stream#*/}" "$stream"
    writecad --format step -o "step/${stream#*/}" "$stream"
done

mkdir -p gcode
writecad -q --format gcode -o gcode/arc splines/arc
printf '%s\n' % 'O12 (part)' 'N1 G20 G90 G17 G40 T1 M6' 'G91 G28 Z0' 'G90 G0 X1 Y.5 Z1 A0' 'G1 Z0 F9*7' \
    'G3 Z-1 I-1 P2' 'G18 G2 X2 Z0 R-1 ; up' '/G19 G90.1 G3 J0 K0' 'G7 G1 X3' M30 % >gcode/moves
printf '%s\n' 'G21 G10 L2 P2 X5 Y5 Z0' 'G10 L20 P1 X1' 'G1 X2' 'G92 X0' 'G55 G1 Y1' G92.2 'G52 Z1' \
    'G54.1 P3 G53 X1' G92.3 'G41 G1 X0' 'G81 X1 R1' G80 'G16 X1' G15 >gcode/offsets
printf '%s\n' 'o<a> sub' 'o<a> endsub' '#1=[2*sin[#<b>]]' 'G1 X-#1 Y2' 'M98 P1' 'G0 X0 Y0 Z0' \
    'G1 X1 E.5' 'M117 done' M2 X1 >gcode/macros

mkdir -p dxf
(cd dxf && sh "$tests/examples/make-data.sh" plate.dxf)

mkdir -p sums shards
cp "$tests/samples/format-1.sums" sums/sample
printf 'x y z u v weight\n1 0 0 0 0 1\n0 1 0 1 0 2\n0 -1 1 2 1 1\n1 1 1 0.5 1 3\n' |
    fitsurf --sums --fixed --closed u --domain 0,3,0,1 -d 1 -k uniform -n 4,2 --smooth auto >sums/tube
printf 'x y z\n1 2 3\n# set: b\n4 5 6\n7 8 9\n\n1 1 1\n2 3 1\n5 5 2\n3 1 4\n0 2 2\n6 1 2\nEND\n' >shards/table
cp ptx/scans shards/ptx
cp grid/corner shards/grid
cp las/withheld shards/las
