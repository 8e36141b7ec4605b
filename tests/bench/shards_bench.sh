#!/usr/bin/env bash
# One terrain of 200 by 200 control points, from the sums of shards. POINTS=100000000 takes 2 GB in
# TMPDIR. The points are in random order, so each shard has sums for the whole net: the worst case.
# shellcheck source=frame.sh
. "$(dirname "$0")/frame.sh"

POINTS=${POINTS:-10000000} FEW=2000000 SHARDS=10 RUNS=1
sums=(fitsurf -j1 --sums -p xy --domain '0,900,0,900' -k uniform -n 200)

terrain "$POINTS" >land.las
terrain $FEW >few.las

heading "One fit from shards, $POINTS points of LAS on 200 by 200"
measure few "${sums[@]}" few.las
measure all "${sums[@]}" land.las
report_memory "--sums of $FEW points" few
report_memory "--sums of all" all "$(calculate "1.05 * ${peak[few]}")"
report_time "--sums of all" all
measure one fitsurf -j1 --merge all.out

total=0
for ((k = 1; k <= SHARDS; k++)); do
    measure "part$k" "${sums[@]}" --shard "$k/$SHARDS" land.las
    total=$(calculate "$total + ${cpu[part$k]}")
done
report "--sums of $SHARDS shards, together" "$total" s
report_memory "--sums of the last shard" "part$SHARDS"
report "the size of its sums" "$(calculate "$(wc -c <"part$SHARDS.out") / 1e6")" MB
measure merged fitsurf -j1 --merge part*.out
report_time "--merge of one part" one
report_memory "--merge of one part" one
report_time "--merge of $SHARDS shards" merged
report_memory "--merge of $SHARDS shards" merged "$(calculate "1.1 * ${peak[one]}")"
grep -q " points=$POINTS " merged.out
report "its heights less those from one part" "$(paste one.out merged.out |
    awk 'NF == 6 && /^[0-9]/ { d = $3 - $6; d = d < 0 ? -d : d; most = d > most ? d : most; n++ }
        END { if (n) print most + 0 }')" '' at_most 1e-9
report "its rms, for noise of 0.05" "$(sed -n 's/^surface.* rms=\([^ ]*\).*/\1/p' merged.out)" '' at_most 0.0501

measure check project -j1 --summary --shard "1/$((POINTS / 200000 + 1))" merged.out land.las
measure checks project -j1 --summary --shard "1/$((POINTS / 2000000 + 1))" merged.out land.las
count() { awk '$1 == "nan" { print $2 }' "$1.out"; }
report "project --summary of a shard, for each point" \
    "$(calculate "(${cpu[checks]} - ${cpu[check]}) / ($(count checks) - $(count check)) * 1e6")" us
report_memory "project --summary, $(count check) points" check
report_memory "project --summary, $(count checks) points" checks "$(calculate "1.05 * ${peak[check]}")"
