#!/usr/bin/env bash
# What was released keeps working. tests/promises has a record of each release, made by its own
# tools: their options, some runs, and a program on its strak.h. See stored_inputs_test.sh for streams.
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

PROMISES=$TESTS/promises
export OMP_NUM_THREADS=1

# lost_options RECORD TODAY: an option keeps its letter, whether it takes a value, and its choices.
lost_options() {
    awk 'function facts(into,    k) {
            into[$1 " " $2 ($4 == "." ? " alone" : " with a value")]
            if ($3 != ".") into[$1 " " $2 " as " $3]
            for (k = 5; k <= NF; k++) into[$1 " " $2 " " $k] }
        FILENAME == ARGV[1] { facts(promised); next }
        { facts(kept) }
        END { for (fact in promised) if (!(fact in kept)) print fact }' "$@"
}

test_released_options_remain() {
    local tool record
    for tool in $(tools); do
        "$tool" --help=table | sed "s/^/$tool /"
    done >today
    for record in "$PROMISES"/*.options; do
        expect_equal "$(lost_options "$record" today)" ""
    done
    sed '/^fitarcs --closed/d; /^fitsurf --count/s/-n/./; /^splmesh --format/s/ obj//' today >fewer
    expect_equal "$(lost_options today fewer | sort | xargs)" \
        "fitarcs --closed alone fitsurf --count as -n splmesh --format obj"
}

# broken_runs RECORD TODAY: each word of an outline must still be there. The ends of a range may
# move by 2% of the larger, or of 1, since a fit's digits are not promised. Keys may be added.
broken_runs() {
    awk 'function size(a) { return a < 0 ? -a : a }
        function is_kept(word,    old, new, k, slack) {
            split(word, old, /[=:]/)
            slack = size(old[2]) > size(old[3]) ? size(old[2]) : size(old[3])
            slack = 0.02 * (slack > 1 ? slack : 1)
            for (k = 1; k <= NF; k++)
                if ($k == word || (word ~ /=.*:/ && split($k, new, /[=:]/) == 3 && new[1] == old[1] &&
                    size(new[2] - old[2]) <= slack && size(new[3] - old[3]) <= slack)) return 1 }
        FILENAME == ARGV[1] { promised[++lines] = $0; next }
        /^ / { for (i = split(promised[FNR], words); i; i--)
            if (!is_kept(words[i])) print promised[FNR - 1] ": no " words[i] " in" $0 }
        END { if (FNR != lines) print "the runs were cut short" }' "$@"
}

test_released_runs_give_what_they_gave() {
    local record
    for record in "$PROMISES"/*.runs; do
        bash "$PROMISES/replay" "$record" >today
        expect_equal "$(broken_runs "$record" today)" ""
    done
    printf '$ run\n    %s\n' 'status=0 columns=x,y x=0:10 y=0:1' >record
    printf '$ run\n    %s\n' 'status=1 columns=x,y,z x=0:10.1 y=0:1.1 key=new' >today
    expect_equal "$(broken_runs record today | cut -d ' ' -f 4 | xargs)" "y=0:1 columns=x,y status=0"
}

# The options that all tools share are run in frame_test.sh.
test_the_runs_use_every_released_option() {
    local shared='columns|skip|skip-bad|blank-splits|threads|output|quiet|verbose|help|version'
    awk -v shared="^--($shared)$" 'FILENAME ~ /runs$/ {
            if (/^\$/) for (k = 2; k <= NF; k++)
                if ($k ~ /^-/) used[tool " " $k]; else if ($(k - 1) ~ /^([$|]|&&|do)$/) tool = $k
            next }
        $2 !~ shared && !(($1 " " $2) in used || ($1 " " $3) in used) { print $1, $2 }' \
        "$PROMISES"/*.runs "$PROMISES"/*.options >unused
    expect_equal "$(xargs <unused)" ""
}

test_programs_of_each_release_still_work() {
    local program
    spledit --select twisted "$TESTS/samples/format-1.spl" | writecad -o twisted.igs
    for program in "$PROMISES"/*.c; do
        "$STRAK_BUILD/clients/promises/$(basename "$program" .c)" <twisted.igs
    done
}

test_the_examples_of_the_library_work() {
    "$STRAK_BUILD/clients/examples/fit_ellipse" >ellipse.spl
    expect_match '^# the probe is 5.00 from' ellipse.spl
    expect_near "$(echo 24 20 | project ellipse.spl | values_of dist)" 0 0.001
    "$STRAK_BUILD/clients/examples/rebuild_nut" >nut.spl
    expect_match '^# it is 20.000 across' nut.spl
    readcad nut.step | splinfo --bodies >bodies
    expect_equal "$(values_of faces bodies) $(values_of closed bodies)" '8 1'
    expect_near "$(values_of volume bodies)" "$(awk 'BEGIN { printf "%.9f", 1200 * sqrt(3) }')" 1e-6
}

run_tests
