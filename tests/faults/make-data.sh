#!/bin/sh
# Makes the small inputs of the jobs beside this file, in the current directory.
set -eu
sh "$(dirname "$0")/../examples/make-data.sh" wing.dat profile.xy cam.xy bracket.xy panel.xyz \
    rim.xyz pipe.xyz wing.spl part.spl part.igs part.stp moved.xyz plate.dxf

thin() {
    awk -v step="$2" '!/^[-0-9]/ || NR % step == 0' "$1" >thin && mv thin "$1"
}
thin profile.xy 8
thin cam.xy 6
thin panel.xyz 6
thin pipe.xyz 8
thin rim.xyz 4
thin moved.xyz 25
printf '5 0\n3 4\n0 5\n1 0\n4 3\n6 3\n' >arcs.xy
mkarc -o arcs.spl arcs.xy
printf '%s\n' 'G21 T1 M6 G0 X2 Y0 Z1' 'G1 Z0 F9' 'G3 Z-1 I-2' 'X4 R1' 'G0 X9' 'G1 Y1' M2 >path.nc
readcad -o path.spl path.nc
spleval -t 0.02 -o path.xyz path.spl
fitsurf -q -k uniform -n 8,8 -o panel.spl panel.xyz
spleval --random 400 --noise 0.02 -o scan.xyz part.spl
project -o scan.dev part.spl scan.xyz
project -f x,y,z,object part.spl scan.xyz | sed '/^#/s/object/segment/' >scan.seg
project --summary -o scan.sum part.spl scan.xyz
splplot --ply -o scan.ply scan.dev
{
    printf '1 0 0\n0 1 0\n-1 0 0\n' | mkarc --circle
    printf '1 1 2\n1 -1 2\n-1 0 2\n1 1 2\n' | fitcurve -q -d 1 --interpolate
    printf '0 1 3\n-1 0 3\n1 0 3\n' | mkarc --circle
} >sections.spl
printf 'v %s\n' '0 0 0' '9 0 0' '9 1 0' '1 1 0' '1 9 0' '0 9 0' '5 5 0' '9 5 0' '9 9 0' >pieces.obj
printf 'f 1 2 3 4 5 6\nf -3 -2 -1\n' >>pieces.obj
awk 'BEGIN { for (j = 0; j < 6; j++) for (i = 0; i < 12; i++) print i, j, sin(i / 2) }' >grid.xyz
printf '0 0\n1 0\n2 0.1\n3 4\n4 4.1\n5 4.1\n6 5\n' >ramp.xy
sed 's/$/ 5/' ramp.xy >ramp.xyz
awk 'BEGIN { for (j = 0; j < 3; j++) for (i = 0; i < 30; i++) print i + j, (i - 15) ^ 2 / 40, 20 * j }' >stack.xyz
head -n 40 stack.xyz >part-of-stack.xyz
fitsurf -q -o stack.spl stack.xyz
write_lidar e57 40 | gzip >scan.e57.gz
gzip <part.spl >part.spl.gz
printf '%s\n' 2 1 '0 0 0' '1 0 0' '0 1 0' '0 0 1' '1 0 0 0' '0 1 0 0' '0 0 1 0' '0 0 9 1' \
    '0 0 0 0' '1 2 3 4' >scan.ptx
printf '%s\n' 'ncols 2' 'nrows 1' 'xllcorner 0' 'yllcorner 0' 'cellsize 1' '3 4' >land.asc
splmesh -q -t 1 -o part.stl part.spl
printf '%s\n' OFF '10 9 0' '0 0 0' '4 0 0' '0 4 0' '0 0 4' '0.5 0.5 0.5' '2 0.5 0.5' '0.5 2 0.5' \
    '0.5 0.5 2' '4 4 0' '0 0 4' '3 0 2 1' '3 0 1 3' '3 1 2 9' '3 2 0 3' '3 4 6 5' '3 4 5 7' '3 5 6 7' \
    '3 6 4 7' '3 1 8 2' >void.off
cp "$(dirname "$0")/../samples/bodies.spl" .
# A lumpy ball, from the faces of a subdivided octahedron.
awk 'function vertex(x, y, z,    r) {
        r = (10 + sin(x + 2 * y) / 4 + z / 3) / sqrt(x * x + y * y + z * z)
        print r * x, r * y, r * z
    }
    function triangle(a, b, c, d, e, f) {
        vertex(sx * a, sy * b, sz * (n - a - b))
        if (sx * sy * sz < 0) vertex(sx * e, sy * f, sz * (n - e - f))
        vertex(sx * c, sy * d, sz * (n - c - d))
        if (sx * sy * sz > 0) vertex(sx * e, sy * f, sz * (n - e - f))
    }
    BEGIN {
        n = 5
        print "OFF\n" 24 * n * n, 8 * n * n, 0
        for (sx = -1; sx < 2; sx += 2) for (sy = -1; sy < 2; sy += 2) for (sz = -1; sz < 2; sz += 2)
            for (i = 0; i < n; i++) for (j = 0; i + j < n; j++) {
                triangle(i, j, i + 1, j, i, j + 1)
                if (i + j < n - 1) triangle(i + 1, j, i + 1, j + 1, i, j + 1)
            }
        for (k = 0; k < 8 * n * n; k++) print 3, 3 * k, 3 * k + 1, 3 * k + 2
    }' >ball.off
printf '%s\n' '5 0 0' '6 0 1' '5 0 2' '0 5 0' '0 6 1' '0 5 2' '-5 0 0' '-6 0 1' '-5 0 2' \
    '0 -5 0' '0 -6 1' '0 -5 2' | mkarc -o ribs.spl
for k in 2 1; do
    fitsurf --sums --shard $k/2 -p xy --domain 0,200,0,120 -k uniform -n 5 panel.xyz >>panel.sums
    project --summary --shard $k/2 part.spl scan.xyz >>shards.sum
done
