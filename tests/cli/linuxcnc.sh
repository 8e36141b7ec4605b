# shellcheck shell=bash
# Holds a program against rs274, LinuxCNC's stand-alone interpreter. `.ci/deps ci` fetches it.

PATH=$PATH:$STRAK_BUILD/rs274/bin

# From rs274's canonical moves on standard input: points along the feed moves in mm, and in the
# file `totals` their length and their number. An arc whose radii differ is a spiral.
follow_moves() {
    awk -F '[(,)]' 'function put(point) { printf "%.9f %.9f %.9f\n", point[0], point[1], point[2] }
        function take(point, axis, value) { point[axis] = value * unit + work[axis] + shift[axis] }
        function line(   i, k, sum) {
            for (k = 0; k < 3; k++) sum += (to[k] - at[k]) ^ 2
            for (i = 0; i <= 2 && sum; i++) {
                for (k = 0; k < 3; k++) p[k] = at[k] + (to[k] - at[k]) * i / 2
                put(p)
            }
            total += sqrt(sum)
        }
        function arc(   a, b, i, r0, r1, r, start, turn) {
            a = (normal + 1) % 3; b = (normal + 2) % 3
            take(to, a, $2); take(to, b, $3); take(c, a, $4); take(c, b, $5); take(to, normal, $7)
            r0 = sqrt((at[a] - c[a]) ^ 2 + (at[b] - c[b]) ^ 2)
            r1 = sqrt((to[a] - c[a]) ^ 2 + (to[b] - c[b]) ^ 2)
            start = atan2(at[b] - c[b], at[a] - c[a])
            turn = atan2(to[b] - c[b], to[a] - c[a]) - start
            if (turn * $6 <= 1e-12 && turn * $6 >= -1e-12 || turn * $6 < 0) turn += $6 > 0 ? tau : -tau
            turn += tau * ($6 > 0 ? $6 - 1 : $6 + 1)
            for (i = 0; i <= 7; i++) {
                r = r0 + (r1 - r0) * i / 7
                p[a] = c[a] + r * cos(start + turn * i / 7)
                p[b] = c[b] + r * sin(start + turn * i / 7)
                p[normal] = at[normal] + (to[normal] - at[normal]) * i / 7
                put(p)
            }
            total += sqrt((turn * (r0 + r1) / 2) ^ 2 + (to[normal] - at[normal]) ^ 2)
        }
        BEGIN { normal = 2; unit = 1; tau = 8 * atan2(1, 1) }
        $1 ~ /USE_LENGTH_UNITS/ { unit = $2 ~ /INCH/ ? 25.4 : 1 }
        $1 ~ /SELECT_PLANE/ { normal = $2 ~ /XY/ ? 2 : $2 ~ /XZ/ ? 1 : 0 }
        $1 ~ /SET_G5X_OFFSET/ { for (k = 0; k < 3; k++) work[k] = $(k + 3) * unit }
        $1 ~ /SET_G92_OFFSET/ { for (k = 0; k < 3; k++) shift[k] = $(k + 2) * unit }
        $1 ~ /STRAIGHT_/ { for (k = 0; k < 3; k++) take(to, k, $(k + 2)) }
        $1 ~ /STRAIGHT_FEED/ { line(); moves++ }
        $1 ~ /ARC_FEED/ { arc(); moves++ }
        $1 ~ /STRAIGHT_|ARC_FEED/ { for (k = 0; k < 3; k++) at[k] = to[k] }
        END { printf "%.9f %d\n", total, moves >"totals" }'
}

total_length() {
    splinfo -f length "$@" | values_of length | awk '{ sum += $1 } END { printf "%.17g\n", sum }'
}

# expect_linuxcnc_agrees PROGRAM [MM]: rs274 runs it, and readcad's curves go through its feed moves
# and are as long. rs274 prints four decimals, so the default distance suits millimetres.
expect_linuxcnc_agrees() {
    local distance=${2:-3e-4} length moves
    if ! command -v rs274 >/dev/null; then
        [[ -z ${STRAK_TEST_NEEDS_RS274:-} ]] || fail "rs274 is missing"
        echo "skipped: $1 was not run through LinuxCNC's rs274"
        return
    fi
    : >tools.tbl
    HOME=$PWD rs274 -t tools.tbl -g "$1" </dev/null >canon 2>said || fail "rs274 refuses $1: $(cat said)"
    follow_moves <canon >canon.xyz
    read -r length moves <totals
    readcad -q "$1" >canon.spl
    expect_at_most "$(project -q canon.spl canon.xyz | values_of dist | largest)" "$distance"
    expect_near "$(total_length canon.spl)" "$length" "$(awk "BEGIN { print 3 * $distance * $moves }")"
}
