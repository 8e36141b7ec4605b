#!/usr/bin/env bash
# Files that are kept for good: a stream of each format version, and what the fuzzers have found.
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

test_every_format_version_has_a_sample_that_opens() {
    local newest version sample
    newest=$(spledit "$TESTS/examples/part.spl" | sed -n 's/^# format: strak-spline //p')
    expect_at_most 1 "$newest"
    for ((version = 1; version <= newest; version++)); do
        sample=$TESTS/samples/format-$version.spl
        expect_match "^# format: strak-spline $version$" "$sample"
        expect_equal "$(spledit "$sample" | grep -v '^#')" "$(grep -v '^#' "$sample")"
    done
    sed "s/^\(# format: strak-spline\) .*/\1 $version/" "$sample" >later.spl
    expect_refusal "later.spl:1: " splinfo later.spl
}

# Of the distances 1, 2 and -0.5, with the limits -1 and 1.
test_a_summary_of_release_0_1_merges() {
    expect_status 1 project --merge "$TESTS"/samples/format-1.summary{,}
    expect_equal "$(values_of count out | xargs) $(values_of outside out | xargs)" '6 6 2 2'
    expect_near "$(values_of rms out | tail -n 1)" 1.322875655532 1e-12
}

test_the_fuzz_targets_pass_their_seeds_and_findings() {
    local target name preload=
    # LASzip throws on damaged data, which ASan survives only if the C++ library was there at the start.
    if grep -q __asan_init "$STRAK_BUILD/replay/shards"; then
        preload=$(dirname "${STRAK_LASZIP:-}")/libstdc++.so.6
        [[ -f $preload ]] || preload=libstdc++.so.6
    fi
    PATH=$STRAK_BUILD/fuzz:$PATH sh "$TESTS/fuzz/make-seeds.sh" seeds
    shopt -s nullglob
    for target in "$TESTS"/fuzz/*_fuzz.c; do
        name=$(basename "$target" _fuzz.c)
        LD_PRELOAD=$preload "$STRAK_BUILD/replay/$name" "seeds/$name"/* "$TESTS/fuzz/cases/$name"/* >tried ||
            fail "$name fails on $(tail -n 1 tried)"
        expect_match "^seeds/$name/" tried
    done
}

run_tests
