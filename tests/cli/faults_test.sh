#!/usr/bin/env bash
# Every tool under failed allocation, a cap on memory, a full or bad disk, a closed pipe, an
# interrupt and absurd input: no crash, a message, the earlier output as it was, and no temporary
# file. CAPS=N tries N caps of each kind, not 4.
# FAULTS=N tries N of each job's places of allocation, not 6; JOBS=pattern picks jobs.
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

DATA=$(mktemp -d)
trap 'rm -rf "$DATA"' EXIT
(cd "$DATA" && PATH=$STRAK_BUILD/fuzz:$PATH sh "$TESTS/faults/make-data.sh") || exit
export OMP_NUM_THREADS=1

jobs_to_try() {
    grep -v '^#' "$TESTS/faults/jobs" | grep -E -- "${JOBS:-.}"
}

one_job_of_each_tool() {
    jobs_to_try | sort -s -u -k1,1
}

prepare() {
    cp "$DATA"/* .
    mkdir room
    echo earlier >room/target
    : >faults
}

# check_refusal WHAT STATUS WANTED_STATUS PATTERN: notes a fault, and goes on.
check_refusal() {
    local files=(room/* room/.[!.]*)
    if [[ $2 != "$3" ]] || { [[ $4 ]] && ! grep -Eq -- "$4" err; }; then
        echo "$1: status $2: $(head -n 12 err)" >>faults
    elif [[ ${files[*]} != 'room/target room/.[!.]*' || $(<room/target) != earlier ]]; then
        echo "$1: left ${files[*]}" >>faults
    else
        return 0
    fi
    rm -f room/.[!.]*
    echo earlier >room/target
}

expect_no_faults() {
    [[ ! -s faults ]] || fail "$(cat faults)"
}

test_every_tool_has_a_job() {
    expect_equal "$(JOBS=. one_job_of_each_tool | cut -d ' ' -f 1)" "$(tools | sort)"
}

test_failed_allocation() {
    local job places stride place status
    [[ -x $STRAK_BUILD/faulty/mkarc ]] || skip "the linker has no --wrap"
    prepare
    while read -ra job; do
        job[0]=$STRAK_BUILD/faulty/${job[0]}
        FAIL_ALLOCATION=0 expect_status 0 "${job[@]}" -o wanted
        places=$(sed -n 's/^places: //p' err)
        stride=$(((places - 1) / ${FAULTS:-6} + 1))
        for ((place = places; place > 0; place -= stride)); do
            status=0
            FAIL_ALLOCATION=$place "${job[@]}" -o room/target 2>err || status=$?
            if [[ $status == 0 ]] && cmp -s room/target wanted; then
                echo earlier >room/target # it found another way
            else
                check_refusal "FAIL_ALLOCATION=$place ${job[*]}" $status 2 memory
            fi
        done
    done < <(jobs_to_try)
    expect_no_faults
}

# The caps close in on the least that the job needs, where it fails latest. Below a few megabytes the
# system's loader fails, with status 127, before any of the tool has run.
test_a_cap_on_memory() {
    local job kind low high cap turn status
    ! grep -q __asan_init "$STRAK_BUILD/bin/splinfo" || skip "ASan cannot start under a cap"
    [[ ! -s $STRAK_BUILD/lapack.o.libs ]] || skip "a shared LAPACK answers for itself under a cap"
    prepare
    while read -ra job; do
        "${job[@]}" -q -o wanted
        for kind in as data; do
            low=5000 high=60000
            [[ $kind == as ]] || low=400
            for ((turn = 0; turn < ${CAPS:-4}; turn++)); do
                cap=$(((5 * low + high) / 6)) status=0
                OMP_NUM_THREADS=$((1 + turn % 3)) prlimit --cpu=20 --$kind=$((cap * 1024)) \
                    "${job[@]}" -o room/target 2>err || status=$?
                if [[ $status == 0 ]] && cmp -s room/target wanted; then
                    echo earlier >room/target
                    high=$cap
                elif [[ $status == 127 ]] && grep -Eq 'while loading|cannot allocate TLS' err; then
                    low=$cap
                else
                    check_refusal "prlimit --$kind=$((cap * 1024)) ${job[*]}" $status 2 memory
                    low=$cap
                fi
            done
        done
    done < <(one_job_of_each_tool)
    expect_no_faults
}

# Nothing is renamed until every output is on the disk.
test_a_failed_sync() {
    local job=(fitsurf -p xy -k uniform -n 5 --covariance room/other -o room/target panel.xyz) turn status
    [[ -x $STRAK_BUILD/faulty/fitsurf ]] || skip "the linker has no --wrap"
    prepare
    for turn in 1 2; do
        status=0
        FAIL_SYNC=$turn "$STRAK_BUILD/faulty/${job[0]}" "${job[@]:1}" 2>err || status=$?
        check_refusal "FAIL_SYNC=$turn ${job[*]}" $status 2 'room/.*: cannot write: I.*[Oo].* error'
    done
    expect_no_faults
}

test_a_full_disk() {
    local job status
    prepare
    mkfifo pipe messages
    while read -ra job; do
        status=0
        "${job[@]}" >/dev/full 2>err || status=$?
        check_refusal "${job[*]} >/dev/full" $status 2 'standard output: cannot write: No space'
        # The limit comes when the tool opens its input, since LLVM's OpenMP writes a file to start.
        # It holds for standard error too, unless that is a pipe.
        "${job[@]:0:${#job[@]}-1}" pipe -o room/target 2>messages &
        { prlimit --pid $! --fsize=0 && cat "${job[-1]}" >&3 && exec 3>&- && cat >err; } <messages 3>pipe
        status=0
        wait $! || status=$?
        check_refusal "${job[*]}, no room" $status 2 'room/target: cannot write: File too large'
    done < <(one_job_of_each_tool)
    expect_no_faults
}

test_a_closed_pipe() {
    local job status
    prepare
    mkfifo pipe
    # shellcheck disable=SC2094 # the reading end is open only to let the writing end open
    exec 3<>pipe 4>pipe 3<&-
    while read -ra job; do
        status=0
        env --default-signal=PIPE "${job[@]}" -q >&4 2>err || status=$?
        check_refusal "${job[*]} | true" $status 141 ''
        status=0
        env --ignore-signal=PIPE "${job[@]}" >&4 2>err || status=$?
        check_refusal "${job[*]} | true, ignoring SIGPIPE" $status 2 'Broken pipe'
    done < <(one_job_of_each_tool)
    expect_no_faults
}

test_an_interrupt() {
    local job status signals=(INT TERM HUP) turn=0 signal
    prepare
    mkfifo pipe
    while read -ra job; do
        signal=${signals[turn++ % 3]}
        job[-1]=pipe
        env --default-signal "${job[@]}" -o room/target 2>err &
        # This returns when the tool opens its input, and by then it has its temporary file.
        exec 3>pipe
        compgen -G 'room/.strak-*' >/dev/null || fail "${job[*]} has no temporary file"
        kill -s "$signal" $!
        status=0
        wait $! 2>/dev/null || status=$?
        exec 3>&-
        check_refusal "${job[*]}, SIG$signal" $status $((128 + $(kill -l "$signal"))) ''
    done < <(one_job_of_each_tool)
    expect_no_faults
}

# Runs a command in 1 GB of address space, and kills it if it takes 10 s of processor time.
capped() {
    ulimit -t 10
    # The address sanitizer reserves terabytes, and has its own limit.
    [[ $SANITIZED ]] || ulimit -v 1000000
    ASAN_OPTIONS=${ASAN_OPTIONS:-}:max_allocation_size_mb=1000 exec "$@"
}

test_absurd_input_and_requests() {
    local job input status SANITIZED
    prepare
    SANITIZED=$(grep -l __asan_init "$STRAK_BUILD/bin/splinfo" || true)
    printf 'curve dim=3 degree=3 count=49999999 rational=1\nknots 0 0 0 0 1\n' >boast.spl
    printf 'ply\nformat binary_little_endian 1.0\nelement vertex 4000000000\n' >boast.ply
    printf 'property float %s\n' x y z >>boast.ply
    echo end_header >>boast.ply
    while read -ra job; do
        for input in /dev/zero boast.spl boast.ply; do
            job[-1]=$input
            status=0
            (capped "${job[@]}" -o room/target) 2>err || status=$?
            check_refusal "${job[*]}" $status 2 "^${job[0]}: $input"
            ! grep -q 'out of memory' err || echo "${job[*]}: $(<err)" >>faults
        done
    done < <(one_job_of_each_tool)
    while read -ra job; do
        status=0
        (capped "${job[@]}" -o room/target) 2>err || status=$?
        check_refusal "${job[*]}" $status 2 "^${job[0]}: "
        ! grep -q 'out of memory' err || echo "${job[*]}: $(<err)" >>faults
    done < <(grep -v '^#' "$TESTS/faults/absurd" | grep -E -- "${JOBS:-.}")
    expect_no_faults
}

# These are not refused, but end soon, with the status that stands before each.
test_tolerances_out_of_all_proportion() {
    local job status SANITIZED
    prepare
    SANITIZED=$(grep -l __asan_init "$STRAK_BUILD/bin/splinfo" || true)
    while read -ra job; do
        status=0
        (capped "${job[@]:1}") >out 2>err || status=$?
        [[ $status == "${job[0]}" ]] || fail "${job[*]}: status $status: $(<err)"
    done <<'END'
1 fitsolid -t 1e-300 scan.xyz
1 fitsolid --free-form -t 1e-9 ball.off
0 fitsolid -t 1e300 scan.xyz
0 fitsolid -t 1e300 part.stl
0 ptsegment -t 1e-300 scan.xyz
0 ptsegment -t 1e300 scan.xyz
1 fitshape -t 1e-300 pipe.xyz
END
}

run_tests
