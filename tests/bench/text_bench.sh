#!/usr/bin/env bash
# Number conversion beside the C++ library's, on 200,000 numbers of each kind, the best of 15 turns.
# Then ptslice on a ring of radius 100 whose band is 1 wide, at two sizes.
# shellcheck source=frame.sh
. "$(dirname "$0")/frame.sh"

heading "Numbers, as a multiple of the time of std::from_chars and std::to_chars"
if "${CXX:-c++}" -std=c++17 -O2 -o charconv "$BENCH/peers/charconv.cpp" "$STRAK_BUILD/libstrak.a" 2>/dev/null; then
    ./charconv >ratios
    while read -r kind reading writing; do
        report "reading, ${kind//_/ }" "$reading" times at_most 1.5
        report "writing, ${kind//_/ }" "$writing" times at_most 1.5
    done <ratios
else
    echo "  SKIPPED: there is no C++17 compiler; 'make bench-deps' installs the peers"
fi

ring() {
    awk -v count="$1" 'BEGIN { for (i = 0; i < count; i++) {
        a = 6.283185307 * rand(); r = 100 + rand(); printf "%.5f %.5f\n", r * cos(a), r * sin(a) } }'
}

heading "Ordering a thick ring"
ring 20000 >small.xy
ring 200000 >large.xy
measure small ptslice -j1 small.xy
RUNS=1 measure large ptslice -j1 large.xy
report_time "ptslice, 200,000 points" large
report_memory "ptslice, 200,000 points" large
report_growth "ptslice, ten times the points" small large
