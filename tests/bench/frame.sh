# shellcheck shell=bash
# Sourced by each NAME_bench.sh, which then runs in an empty directory with the tools, the programs
# of tests/bench and the peers first on PATH. A missed target is marked; a failed command ends it.

set -eE -o pipefail
BENCH=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
STRAK_BUILD=${STRAK_BUILD:-$BENCH/../../build}
PEERS=${STRAK_PEERS:-$STRAK_BUILD/bench/peers}
PYTHON=${PYTHON:-/usr/bin/python3}
OCCT_MODELS=/usr/share/opencascade/data
export BENCH PYTHON OCCT_MODELS PATH=$STRAK_BUILD/bin:$STRAK_BUILD/bench:$PEERS:$PATH LC_ALL=C
export OPENBLAS_NUM_THREADS=1

# By the names given to `measure`: processor seconds, elapsed seconds and peak megabytes.
declare -A cpu wall peak

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'echo "  FAILED at line $LINENO: $BASH_COMMAND"' ERR
cd "$scratch"

heading() {
    printf '\n%s\n' "$1"
}

# example_data FILE...: those of tests/examples/make-data.sh.
example_data() {
    sh "$BENCH/../examples/make-data.sh" "$@"
}

# calculate EXPRESSION: in awk's floating point.
calculate() {
    awk "BEGIN { printf \"%.9g\\n\", $1 }"
}

# [RUNS=3] [INPUT=file] measure NAME COMMAND...: the best of the runs; leaves NAME.out and NAME.err.
measure() {
    local name=$1 figures
    figures=$(stopwatch "${RUNS:-3}" "${INPUT:-/dev/null}" "$name.out" "${@:2}" 2>"$name.err") || {
        tail -n 5 "$name.err" >&2
        return 1
    }
    read -r "cpu[$name]" "wall[$name]" "peak[$name]" <<<"$figures"
}

# report LABEL VALUE UNIT [at_least|at_most TARGET]
report() {
    awk -v label="$1" -v value="$2" -v unit="$3" -v bound="${4:-}" -v target="${5:-}" 'BEGIN {
        if (value !~ /^[-+]?[0-9.]+([eE][-+]?[0-9]+)?$/) exit 1
        met = bound == "at_least" ? value + 0 >= target + 0 : value + 0 <= target + 0
        sub(/_/, " ", bound)
        line = sprintf(value >= 1000 ? "  %-50s %8.0f %-7s" : "  %-50s %8.3g %-7s", label, value, unit)
        if (bound) line = line " " bound " " target (met ? "" : ": MISSED")
        sub(/ +$/, "", line)
        print line
    }'
}

# report_time LABEL NAME [MOST_SECONDS]
report_time() {
    report "$1" "${cpu[$2]}" s ${3:+at_most "$3"}
}

# report_memory LABEL NAME [MOST_MEGABYTES]
report_memory() {
    report "$1" "${peak[$2]}" MB ${3:+at_most "$3"}
}

# report_speed LABEL OURS THEIRS [LEAST_RATIO]: how many times as fast, by processor time.
report_speed() {
    report "$1" "$(calculate "${cpu[$3]} / ${cpu[$2]}")" times ${4:+at_least "$4"}
}

# report_growth LABEL SMALL LARGE: for ten times the size.
report_growth() {
    report "$1" "$(calculate "${cpu[$3]} / ${cpu[$2]}")" times at_most 12
}

# report_threads LABEL TOOL ARGUMENT...: the least elapsed times on one thread and on two. They take
# turns, since the machine's speed drifts, and each writes a new file, since emptying one takes time.
report_threads() {
    local run threads least=(0 1e9 1e9)
    for ((run = 0; run < ${RUNS:-5}; run++)); do
        for threads in 1 2; do
            rm -f "threads$threads.out"
            RUNS=1 measure "threads$threads" "$2" -j "$threads" "${@:3}"
            least[threads]=$(calculate "${wall[threads$threads]} < ${least[threads]} ? ${wall[threads$threads]} : ${least[threads]}")
        done
    done
    cmp threads1.out threads2.out
    rm threads1.out threads2.out
    report "$1" "$(calculate "${least[1]} / ${least[2]}")" times at_least 1.7
}

# have_peer scipy|models|PROGRAM: builds a program of peers/ if need be, or says what is missing.
have_peer() {
    case $1 in
    scipy) "$PYTHON" -c 'import scipy' ;;
    models) test -d "$OCCT_MODELS/iges" ;;
    *) [[ $STRAK_PEERS && -x $PEERS/$1 ]] || make -s -C "$BENCH/peers" OUT="$PEERS" "$PEERS/$1" ;;
    esac >/dev/null 2>&1 && return
    echo "  SKIPPED: the peer '$1' is missing; 'make bench-deps' installs the peers"
    return 1
}

# peer_figure KEY NAME: a KEY=value that a measured peer wrote to standard error, such as work_s.
peer_figure() {
    sed -nE "s/^(.* )?$1=([^ ]*).*/\2/p" "$2.err" | tail -n 1
}
