#!/usr/bin/env bash
# Arcs: the library's calls on prepared arcs of chord 100, beside the centre-and-radius formulas
# with their test for being on the arc (arcspeed.c). Ours also give parameters, and work in space.
#
# General intersections: random cubics, pair by pair in cells of their own. Our time is the whole
# run of intersect, with reading, finding the pairs and writing; SISL is told the pairs, and only
# its calls are timed. Crossings are to 1e-9 in SISL and to rounding here; sections are to 1e-4.
# shellcheck source=frame.sh
. "$(dirname "$0")/frame.sh"

# arc_figure METHOD COLUMN
arc_figure() {
    awk -v method="$1" -v column="$2" '$1 == method { print $column }' arcs.txt
}

heading "Arcs of chord 100, against centre and radius"
for radius in 1e2 1e12; do
    arcspeed $radius >arcs.txt
    for task in project cross; do
        ours=$(arc_figure $task 2)
        report "$task, radius $radius" "$ours" ns
        report "  against the formula's time" \
            "$(calculate "$ours / $(arc_figure ${task}_formula 2)")" times at_most 5
        report "  largest error" "$(arc_figure $task 3)" ""
        report "  the formula's largest error" "$(arc_figure ${task}_formula 3)" ""
    done
done

# random_splines plane|space|sheet OBJECTS CONTROL_POINTS SEED: each in a unit cell of a square grid.
random_splines() {
    awk -v kind="$1" -v objects="$2" -v n="$3" -v state="$4" '
        function uniform() { return (state = state * 48271 % 2147483647) / 2147483647 }
        BEGIN {
            for (k = 0; k < n + 4; k++) knots = knots " " (k < 3 ? 0 : k > n ? n - 3 : k - 3)
            for (i = 0; i < objects; i++) {
                x = 2 * (i % int(sqrt(objects)))
                y = 2 * int(i / int(sqrt(objects)))
                if (kind == "sheet") {
                    print "surface dim=3 degree=3,3 count=" n "," n " rational=0"
                    print "uknots" knots "\nvknots" knots
                    for (j = 0; j < n * n; j++)
                        print x + (j % n + uniform() / 9) / n, y + (int(j / n) + uniform() / 9) / n,
                            0.5 + 2 * (uniform() - 0.5) / n
                } else {
                    print "curve dim=" (kind == "plane" ? 2 : 3) " degree=3 count=" n " rational=0"
                    print "knots" knots
                    for (j = 0; j < n; j++)
                        print x + uniform(), y + uniform(), kind == "plane" ? "" : uniform()
                }
                print "end"
            }
        }' OFMT=%.9g
}

# compare LABEL A B|HEIGHT TOLERANCE
compare() {
    local operands=("$2" "$3") found
    [[ -f $3 ]] || operands=(--plane "0,0,1,$3" "$2")
    measure ours intersect -t "$4" "${operands[@]}"
    found=$(grep -c '^# set:' ours.out) || found=$(grep -vc '^#' ours.out)
    report "$1" "$(calculate "1e6 * ${cpu[ours]} / $found")" "us each"
    have_peer sisl-intersect || return 0
    RUNS=1 measure sisl sisl-intersect "${@:2}"
    report "  speed against SISL" \
        "$(calculate "$(peer_figure work_s sisl) / ${cpu[ours]}")" times at_least 1
    report "  found here" "$found" ""
    report "  found by SISL" "$(peer_figure items sisl)" ""
}

# compare_patches PAIRS: SISL fails or runs on for minutes on some pairs, so each pair has a run of
# its own, and only those that SISL finishes within 2 s of processor time are compared.
compare_patches() {
    local pair finished=0 ours=0 theirs=0
    have_peer sisl-intersect || return 0
    for ((pair = 1; pair <= $1; pair++)); do
        random_splines sheet 1 4 $((11111 * pair)) >a.spl
        random_splines sheet 1 4 $((11111 * pair + 5000)) >b.spl
        measure ours intersect -t 1e-4 a.spl b.spl
        { (ulimit -c 0 -t 2 && sisl-intersect a.spl b.spl 1e-4 2>sisl.err); } 2>/dev/null || continue
        finished=$((finished + 1))
        ours=$(calculate "$ours + ${cpu[ours]}")
        theirs=$(calculate "$theirs + $(peer_figure work_s sisl)")
    done
    report "of $1 pairs of patches, SISL finishes" "$finished" pairs
    ((finished > 0)) || return 0
    report "  our whole run on those" "$(calculate "1e3 * $ours / $finished")" "ms each"
    report "  speed against SISL" "$(calculate "$theirs / $ours")" times at_least 1
}

heading "Intersections of random cubic splines"
random_splines plane 10000 4 11111 >a.spl
random_splines plane 10000 4 22222 >b.spl
compare "crossings of single spans" a.spl b.spl 1e-9
random_splines plane 200 20 11111 >a.spl
random_splines plane 200 20 22222 >b.spl
compare "crossings of curves with 17 spans" a.spl b.spl 1e-9
random_splines space 100 20 11111 >a.spl
random_splines sheet 100 8 22222 >b.spl
compare "crossings of curves and surfaces" a.spl b.spl 1e-9
compare "branches of surfaces and a plane" b.spl 0.5 1e-4
compare_patches 8

random_splines plane 5000 6 11111 >a.spl
random_splines plane 50000 6 11111 >b.spl
measure small intersect a.spl
measure large intersect b.spl
report_growth "ten times the curves, all against all" small large
