#!/usr/bin/env bash
# How many threads a tool takes and how they wait, as OpenMP itself reports it.
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

unset "${!OMP_@}" "${!GOMP_@}" "${!KMP_@}"
PART=$TESTS/samples/bodies.spl

prepare() {
    spleval --random 5000 -o scan.xyz "$PART"
    grep -Eq 'GOMP_parallel|__kmpc_fork' "$STRAK_BUILD/libstrak.a" || skip "this build has no threads"
}

# team COMMAND...: the size of the largest team.
team() {
    OMP_DISPLAY_AFFINITY=true OMP_AFFINITY_FORMAT='team %N' "$@" -o /dev/null "$PART" scan.xyz 2>&1 |
        awk '$1 == "team" && $2 > most { most = $2 } END { print most ? most : 1 }'
}

# setting NAME VARIABLE=VALUE...: the last value that OpenMP shows for it.
setting() {
    env "${@:2}" OMP_DISPLAY_ENV=verbose project -j 2 -o /dev/null "$PART" scan.xyz 2>&1 |
        sed -nE "s/.* ($1) ?= ?'(.*)'/\2/p" | tail -n 1
}

test_waiting_threads_sleep_unless_the_user_says_otherwise() {
    prepare
    expect_at_most "$(setting 'GOMP_SPINCOUNT|KMP_BLOCKTIME' | tr -d ms)" 1000
    expect_equal "$(setting OMP_WAIT_POLICY OMP_WAIT_POLICY=active)" ACTIVE
    expect_at_most 1000000 "$(setting 'GOMP_SPINCOUNT|KMP_BLOCKTIME' OMP_WAIT_POLICY=active | tr -d ms)"
    expect_equal "$(setting 'GOMP_SPINCOUNT|KMP_BLOCKTIME' GOMP_SPINCOUNT=77 KMP_BLOCKTIME=77 | tr -d ms)" 77
}

test_the_count_follows_the_affinity_mask() {
    prepare
    local first
    first=$(awk '/^Cpus_allowed_list/ { print $2 + 0 }' /proc/self/status)
    expect_equal "$(team taskset -c "$first" project)" 1
    expect_equal "$(team taskset -c "$first" project -j 3)" 3
    expect_equal "$(OMP_NUM_THREADS=3 team taskset -c "$first" project)" 3
    expect_equal "$(OMP_NUM_THREADS=3 team project -j 2)" 2
}

test_the_count_follows_the_quota_of_a_mock_cgroup() {
    prepare
    local project=$STRAK_BUILD/faulty/project
    [[ -x $project ]] || skip "the linker has no --wrap"
    mkdir -p self groups/job/step
    echo 0::/job/step >self/cgroup
    echo "30 1 0:2 / groups rw - cgroup2 cgroup2 rw" >self/mountinfo
    export MOCK_PROCESS=self
    expect_equal "$(team "$project")" "$(nproc)"
    echo 50000 100000 >groups/job/cpu.max
    expect_equal "$(team "$project")" 1
    expect_equal "$(team "$project" -j 3)" 3
    expect_equal "$(OMP_NUM_THREADS=3 team "$project")" 3
}

# The limit does not bind root, who therefore takes a user's number.
test_a_limit_on_processes_leaves_fewer_threads() {
    prepare
    local user=() limit
    ! grep -q __asan_init "$STRAK_BUILD/bin/project" || export ASAN_OPTIONS=detect_leaks=0
    [[ $(id -u) != 0 ]] || user=(setpriv --reuid 54321 --regid 54321 --clear-groups)
    cp "$STRAK_BUILD/bin/project" "$PART" .
    chmod -R a+rX .
    project bodies.spl scan.xyz >wanted
    for limit in 1 2 3 5; do
        "${user[@]}" prlimit --nproc=$limit ./project -j 8 bodies.spl scan.xyz | cmp - wanted
    done
}

run_tests
