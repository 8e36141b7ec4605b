#!/usr/bin/env bash
# --shard, fitsurf --sums and --merge, and the merging of project's summaries.
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

PART=$TESTS/examples/part.spl
NET=(-p xy --domain '0,90,0,60' -k uniform -n '9,7')

# land COUNT NOISE [X Y]: a table over 90 by 60 from that corner, in strips along y.
land() {
    awk -v count="$1" -v noise="$2" -v x0="${3:-0}" -v y0="${4:-0}" 'BEGIN { srand(5); print "x,y,z"
        for (i = 0; i < count; i++) { x = 90 * (i + rand()) / count; y = 60 * rand()
            printf "%.17g,%.17g,%.17g\n", x0 + x, y0 + y, x * y * (x - 50) / 9000 + noise * (rand() - 0.5) } }'
}

# sum_shards COUNT ARGUMENT...: leaves the files 1.sums and so on.
sum_shards() {
    local k
    for ((k = 1; k <= $1; k++)); do
        fitsurf --sums --shard "$k/$1" -o "$k.sums" "${@:2}"
    done
}

# expect_same_numbers FILE FILE TOLERANCE: but for comments and the head lines of splines.
expect_same_numbers() {
    numbers_in() { grep -Ev '^(#|surface|end|$)' "$1" | tr -s ' ' '\n' | grep -v knots; }
    expect_equal "$(numbers_in "$1" | wc -l)" "$(numbers_in "$2" | wc -l)"
    expect_at_most "$(paste <(numbers_in "$1") <(numbers_in "$2") | awk '{ print $1 - $2 }' | largest)" "$3"
}

# expect_fit_of_whole TOLERANCE ARGUMENT...: leaves whole.spl and merged.spl.
expect_fit_of_whole() {
    fitsurf -q -o whole.spl "${@:2}"
    sum_shards 3 "${@:2}"
    fitsurf -q --merge -o merged.spl 1.sums 2.sums 3.sums
    expect_same_numbers whole.spl merged.spl "$1"
    expect_equal "$(key_of points merged.spl)" "$(key_of points whole.spl)"
}

test_merged_sums_give_the_fit_of_the_whole_file() {
    { echo '# set: field' && land 3000 0.1; } >land.csv
    expect_fit_of_whole 1e-9 "${NET[@]}" land.csv
    expect_near "$(key_of rms merged.spl)" "$(key_of rms whole.spl)" 1e-8
    expect_equal "$(key_of name merged.spl),$(key_of max merged.spl)" field,
    cat 3.sums 1.sums 2.sums | fitsurf --merge -j1 | cmp - merged.spl
    fitsurf "${NET[@]}" --covariance whole.cov --smooth 1e-7 -o whole.spl land.csv
    fitsurf --merge --covariance merged.cov --smooth 1e-7 -o merged.spl ./?.sums
    expect_same_numbers whole.spl merged.spl 1e-9
    expect_same_numbers whole.cov merged.cov 1e-8
    expect_fit_of_whole 1e-9 -p xy --domain 0,90,0,60 -d 2,4 --uknots 20,50,50 --smooth auto land.csv
}

test_a_cubic_far_from_the_origin_comes_back_exactly() {
    land 3000 0 5e6 -4e6 >land.csv
    expect_fit_of_whole 1e-8 -p xy --domain 5000000,5000090,-4000000,-3999940 -k uniform -n 6 land.csv
    expect_at_most "$(project -f dist merged.spl land.csv | values_of dist | largest)" 1e-8
    expect_at_most "$(key_of rms merged.spl)" 1e-8
}

test_weights_gaps_and_a_closed_direction() {
    land 3000 0.1 | awk -F, 'NR == 1 { print "x y z weight" }
        NR > 1 && ($1 < 30 || $2 < 35) { print $1, $2, $3, NR % 9 * 10 ^ int($1 / 30) }' >land.xyz
    expect_fit_of_whole 1e-7 "${NET[@]}" land.xyz
    expect_equal "$(key_of rms merged.spl)" ''
    expect_status 0 fitsurf --merge ./?.sums
    expect_match 'lies past the points' err
    land 3000 0.1 | awk -F, 'NR == 1 { print "x y z u v" }
        NR > 1 { r = 20 + $3 / 9; print r * cos($1 / 14.324), r * sin($1 / 14.324), $2, $1, $2 }' >tube.xyz
    expect_fit_of_whole 1e-9 --fixed --closed u --domain 0,90,0,60 -k uniform -n 12,5 tube.xyz
    expect_equal "$(key_of closed merged.spl)" u
}

test_sums_of_separate_files_and_of_many_blocks() {
    land 150000 0.1 >land.csv
    fitsurf "${NET[@]}" -o whole.spl land.csv
    head -n 900 land.csv | fitsurf --sums "${NET[@]}" >a
    tail -n +901 land.csv | gzip -1 >rest.gz
    fitsurf -j1 --sums "${NET[@]}" rest.gz >b
    fitsurf -j3 --sums "${NET[@]}" rest.gz | cmp - b
    fitsurf --merge a b >merged.spl
    expect_same_numbers whole.spl merged.spl 1e-9
    fitsurf --merge b a | cmp - merged.spl
    expect_refusal 'there twice' fitsurf --merge a b a
}

test_a_shard_may_be_empty() {
    printf '0 0 1\n90 0 1\n0 60 1\n90 60 1\n' >four.xyz
    expect_fit_of_whole 1e-9 "${NET[@]}" four.xyz
    expect_match '^points 0' 3.sums
    expect_status 0 project --shard 3/3 "$PART" four.xyz
    expect_equal "$(cat out err)" ''
    for k in 1 2 3; do project --summary --shard "$k/3" "$PART" four.xyz; done | project --merge >merged
    expect_match '^nan 4 ' merged
    : >empty
    expect_refusal 'no points' project --shard 2/3 "$PART" empty
    expect_refusal 'no points' fitsurf --sums "${NET[@]}" --shard 2/3 empty
}

test_merge_notices_missing_doubled_cut_and_changed_sums() {
    land 300 0.1 >land.csv
    sum_shards 5 "${NET[@]}" land.csv
    expect_refusal 'shards 1,3-4 of 5 are missing' fitsurf --merge -o merged.spl 5.sums 2.sums
    [[ ! -e merged.spl ]]
    expect_refusal '2.sums:1: shard 2/5 is there twice' fitsurf --merge ./?.sums 2.sums
    for bytes in 12 30 200 3000 -9 -2; do
        head -c "$bytes" 1.sums >short
        expect_refusal 'cut short|no sums' fitsurf --merge short [2-5].sums
        expect_refusal 'cut short|is not the line' fitsurf --merge < <(cat short [2-5].sums)
    done
    sed '30s/0\./1./' 1.sums >changed
    expect_refusal 'shard 1/5 do not match their checksum' fitsurf --merge changed [2-5].sums
    sed '1s/1$/2/' 1.sums >newer
    expect_refusal 'version 2.*newer strak' fitsurf --merge newer
    TMPDIR=/dev/null expect_refusal 'cannot keep the sums.*Not a directory' fitsurf --merge ./?.sums
    expect_refusal '/dev/null: there are no sums' fitsurf --merge ./?.sums /dev/null
    expect_refusal 'land.csv:1: .* is not the line' fitsurf --merge land.csv
}

test_merge_notices_sums_of_another_job() {
    land 300 0.1 >land.csv
    sed '200s/1/2/' land.csv >other.csv
    sum_shards 2 "${NET[@]}" land.csv
    refuse() {
        fitsurf --sums "${NET[@]}" "${@:2}" >stray
        expect_refusal "stray:1: .*$1" fitsurf --merge 1.sums stray
    }
    refuse 'another file' --shard 2/2 other.csv
    refuse 'same count' --shard 2/3 land.csv
    refuse 'no shard' land.csv
    refuse 'read with other options' --shard 2/2 --skip-bad land.csv
    refuse 'another count' --shard 2/2 -n 8 land.csv
    refuse 'another degree' --shard 2/2 -d 2 land.csv
    refuse 'another domain' --shard 2/2 --domain 0,91,0,60 land.csv
    refuse 'another smoothing' --shard 2/2 --smooth auto land.csv
    NET=(-p xy --domain '0,90,0,60' --uknots '1,2,3,4,5' --vknots '15,30,45')
    refuse 'other knots' --shard 2/2 land.csv
}

test_what_sums_cannot_do_is_refused() {
    land 300 0.1 >land.csv
    expect_refusal 'cannot check -t' fitsurf --sums -t 1 "${NET[@]}" land.csv
    expect_refusal 'cannot check -t' fitsurf --merge -t 1
    expect_refusal 'robust needs all the points' fitsurf --sums --robust "${NET[@]}" land.csv
    expect_refusal 'needs --domain' fitsurf --sums -p xy -k uniform -n 5 land.csv
    expect_refusal 'given knots' fitsurf --sums -p xy --domain 0,90,0,60 -n 5 land.csv
    expect_refusal 'no columns u and v' fitsurf --sums --fixed "${NET[@]:2}" land.csv
    expect_refusal 'give it to --merge' fitsurf --sums --covariance c "${NET[@]}" land.csv
    expect_refusal 'give it to each shard' fitsurf --merge -n 5
    expect_refusal 'one operand too many' fitsurf land.csv land.csv
    sed '250i# set: more' land.csv >two.csv
    expect_refusal 'two.csv:251: a second set' fitsurf --sums --shard 3/3 "${NET[@]}" two.csv
    sed '250s/^/9/' land.csv >far.csv
    expect_refusal 'far.csv:250: x or y is outside' fitsurf --sums --shard 3/3 "${NET[@]}" far.csv
}

test_stored_sums_open() {
    expect_status 0 fitsurf --merge "$TESTS/samples/format-1.sums"
    expect_equal "$(key_of name out) $(key_of points out)" 'ramp 12'
    # They are those of points on z = 1 + x y.
    expect_near "$(spleval --at <(printf 'u v\n2.5 1.5\n') out | values_of z)" 4.75 1e-9
}

test_joined_shards_are_the_stream_of_the_whole() {
    land 60 0.1 | sed -e '20i# set: b' -e '31i# set:' >sets.csv
    project "$PART" sets.csv >whole
    for count in 2 11; do
        for ((k = 1; k <= count; k++)); do project --shard "$k/$count" "$PART" sets.csv; done >joined
        project "$PART" joined | cmp - whole
    done
    fitsurf -p xy -n 4 --shard 2/2 -q sets.csv >half.spl
    expect_near "$(key_of points half.spl | tail -n 1)" 29 2
}

test_what_has_no_shards_is_refused() {
    land 60 0.1 >land.csv
    for shard in 0/3 4/3 1 1/0 a/b 1/100001 1/2/3; do
        expect_refusal 'wants K/N' project --shard "$shard" "$PART" land.csv
    done
    expect_refusal 'a pipe is none' project --shard 1/2 "$PART" < <(cat land.csv)
    project --shard 1/2 "$PART" <land.csv >redirected
    project --shard 1/2 "$PART" land.csv | cmp - redirected
    gzip land.csv
    expect_refusal 'gzip.*unpack' project --shard 1/2 "$PART" land.csv.gz
}

test_a_line_far_into_a_file_is_told_by_its_place() {
    land 200 0.1 >land.csv
    truncate -s 300M land.csv # takes no room, and no shard but the last is run
    { echo && land 300 0.1 | sed -e 1d -e '290s/,/,x/'; } >>land.csv
    expect_refusal 'land.csv: line [0-9]+ behind byte [0-9]+: y' project --shard 100000/100000 "$PART" land.csv
    read -r line byte < <(sed -E 's/.*line ([0-9]+) behind byte ([0-9]+).*/\1 \2/' err)
    expect_match ,x <(tail -c "+$((byte + 1))" land.csv | sed -n "${line}p")
}

test_merge_notices_wrong_summaries() {
    land 300 0.1 >land.csv
    sed '200s/1/2/' land.csv >other.csv
    for k in 1 2 3; do project --summary --shard "$k/3" -o "$k.sum" "$PART" land.csv; done
    project --merge 1.sum 2.sum 3.sum >merged
    cat 3.sum 2.sum 1.sum | project --merge | cmp - merged
    project --summary "$PART" land.csv >whole
    cmp <(values_of max whole) <(values_of max merged)
    expect_refusal 'shard 2 of 3 is missing' project --merge 1.sum 3.sum
    expect_refusal 'there twice' project --merge ./?.sum 1.sum
    for bytes in 20 -120; do
        expect_refusal 'cut short|ends before|no row' project --merge < <(head -c "$bytes" 1.sum && cat 2.sum 3.sum)
    done
    expect_refusal 'ends before' project --merge < <(cat 2.sum 3.sum && head -n 1 1.sum)
    refuse() {
        project --summary "${@:2}" >stray
        expect_refusal "$1" project --merge 1.sum 2.sum stray
    }
    spledit --transform move=0,0,1e-9 "$PART" >moved.spl
    refuse 'another file' --shard 3/3 "$PART" other.csv
    refuse 'another model' --shard 3/3 moved.spl land.csv
    refuse 'made with other options' --shard 3/3 --probe 1 "$PART" land.csv
    refuse 'other limits' --shard 3/3 --limit -999,999 "$PART" land.csv
    refuse 'no shard' "$PART" land.csv
}

run_tests
