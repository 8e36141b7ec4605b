# shellcheck shell=bash
# Sourced by each pipeline test, which defines functions named test_* and ends with run_tests.
# A test runs under `set -e -o pipefail` in an empty directory, with the built tools first on PATH.
# CASE=word runs only test_word*.

TESTS=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
STRAK_BUILD=${STRAK_BUILD:-$TESTS/../build}
export TESTS STRAK_BUILD PATH=$STRAK_BUILD/bin:$PATH LC_ALL=C

fail() {
    echo "$*" >&2
    exit 1
}

# skip WHY: ends the test, which counts as passed.
skip() {
    echo "skipped: $*"
    exit 0
}

# expect_status STATUS COMMAND...: leaves the command's output in the files out and err.
expect_status() {
    local wanted=$1 status=0
    shift
    "$@" >out 2>err || status=$?
    [[ $status == "$wanted" ]] || fail "$*: status $status, wanted $wanted: $(cat err)"
}

# expect_refusal PATTERN COMMAND...: status 2, with a message that matches.
expect_refusal() {
    expect_status 2 "${@:2}"
    expect_match "$1" err
}

# expect_match PATTERN FILE
expect_match() {
    grep -Eq -- "$1" "$2" || fail "no '$1' in $2: $(head -n 5 "$2")"
}

# expect_equal FOUND WANTED
expect_equal() {
    [[ $1 == "$2" ]] || fail "found '$1', wanted '$2'"
}

expect_number() {
    [[ $1 =~ ^[-+]?[0-9.]+([eE][-+]?[0-9]+)?$ ]] || fail "'$1' is not a number"
}

# expect_near FOUND WANTED TOLERANCE
expect_near() {
    expect_number "$1"
    awk -v a="$1" -v b="$2" -v e="$3" 'BEGIN { exit !(a - b <= e && b - a <= e) }' ||
        fail "found $1, wanted $2 within $3"
}

# expect_at_most FOUND LIMIT
expect_at_most() {
    expect_number "$1"
    awk -v a="$1" -v b="$2" 'BEGIN { exit !(a + 0 <= b + 0) }' || fail "found $1, wanted at most $2"
}

# values_of NAME [FILE]: one column of a point stream.
values_of() {
    awk -v name="$1" '/^# columns:/ { for (i = 3; i <= NF; i++) if ($i == name) k = i - 2 }
        /^#/ || !NF { next } !k { exit 1 } { print $k }' "${2:--}"
}

# largest: the greatest magnitude among the numbers on standard input.
largest() {
    awk '/nan|inf/ { bad = 1 } { a = $1 < 0 ? -$1 : $1; if (a > m) m = a }
        END { if (bad || !NR) print "none"; else printf "%.17g\n", m }'
}

# key_of NAME [FILE]: a key's value on each head line of a spline stream that has it.
key_of() {
    sed -nE "s/^(curve|surface)( .*)? $1=([^ ]*).*/\3/p" "${2:--}"
}

# svg_statistic NAME FILE: from beside a picture's colour bar.
svg_statistic() {
    grep -A 1 ">$1<" "$2" | sed -nE '2s/.*>(.*)<.*/\1/p'
}

# The names of all tools.
tools() {
    basename -s .c "$TESTS"/../cmd/*.c
}

run_tests() {
    local passed=0 failed=0 name scratch
    for name in $(compgen -A function "test_${CASE:-}"); do
        scratch=$(mktemp -d)
        # Not in an `if`: that would switch `set -e` off inside the test.
        (
            set -eE -o pipefail
            trap 'echo "line $LINENO: $BASH_COMMAND" >&2' ERR
            cd "$scratch"
            "$name"
        )
        case $? in
        0) passed=$((passed + 1)) ;;
        *) failed=$((failed + 1)) && echo "failed: $name" ;;
        esac
        rm -rf "$scratch"
    done
    echo "$passed passed, $failed failed"
    ((failed == 0))
}
