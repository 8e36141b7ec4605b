#!/usr/bin/env bash
# Reading G-code, refitting it and writing it: a raster over a wave, and a long helix.
# shellcheck source=frame.sh
. "$(dirname "$0")/frame.sh"

# raster MOVES
raster() {
    awk -v count="$1" 'BEGIN { print "G21 F500"
        for (i = 0; i < count; i++) {
            if (i % 1000 == 0) printf "G0 X0 Y%.1f Z0\nG1 ", i / 1e4
            printf "X%.3f Z%.3f\n", (i % 1000 + 1) / 10, sin((i % 1000 + 1) / 50)
        }
        print "M2" }'
}

raster 100000 >small.nc
raster 1000000 >large.nc
printf '%s\n' 'G21 F500 G0 X5 Y0 Z0' 'G3 Z-50 I-5 P5000' M2 >helix.nc

heading "G-code"
measure small readcad small.nc
measure large readcad large.nc
report_time "readcad, 1,000,000 moves" large
report_growth "the same, growth from 100,000" small large
report_memory "the same, memory" large
spleval -t 0.001 -o points.xyz small.out
RUNS=1 measure refit fitarcs -t 0.01 points.xyz
report_time "fitarcs, 100,000 moves within 0.01" refit
report "the same, moves left" "$(writecad -q --format gcode refit.out | grep -c '^G[123] ')" moves
readcad -o helix.spl helix.nc
measure helix writecad --format gcode --clearance 1 helix.spl
report_time "writecad, 10,000 helical moves" helix
