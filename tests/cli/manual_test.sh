#!/usr/bin/env bash
# The pages, --help and the option tables agree, and every example in them runs.
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

MAN=$TESTS/../man

test_every_option_is_in_help_and_in_its_page() {
    local tool name letter faults=
    for tool in $(tools); do
        [[ -f $MAN/$tool.1 ]] || { faults+=" $tool has no page." && continue; }
        "$tool" --help >help
        "$tool" --help=table >table
        grep '^\.It ' "$MAN/$tool.1" | sed 's/\\-/-/g; s/$/ /' >items
        while read -r name letter _; do
            grep -Eq -- "$name( |$)" help || faults+=" $tool --help lacks $name."
            grep -q -- " Fl ${name#-} " items || faults+=" $tool.1 lacks $name."
            [[ $letter == . ]] || grep -q -- " Fl ${letter#-} " items || faults+=" $tool.1 lacks $letter."
        done <table
        while read -r name; do
            grep -q -- "^-$name " table || faults+=" $tool.1 has -$name, which the tool has not."
        done < <(grep -o 'Fl -[a-z][a-z-]*' items | cut -c 4-)
        [[ -z $(cut -d ' ' -f 1,2 table | tr ' ' '\n' | grep -vx '[.]' | sort | uniq -d) ]] ||
            faults+=" $tool has an option twice."
    done
    [[ -z $faults ]] || fail "$faults"
}

test_help_fits_a_screen_and_the_version_is_the_librarys() {
    local tool version
    version=$(sed -n 's/^#define STRAK_VERSION "\(.*\)"/\1/p' "$TESTS/../lib/strak.h")
    for tool in $(tools); do
        "$tool" -h >help
        expect_match "^example: .*$tool" help
        (($(wc -l <help) <= 40 && $(grep -v '^example' help | wc -L) <= 80)) || fail "$tool --help is past 80 by 40"
        expect_equal "$("$tool" -V)" "$tool (strak) $version"
    done
}

test_references_between_pages_lead_somewhere() {
    local name section
    grep -hE '^\.Xr (strak|libstrak|spl|fit|mk[as]|pt)' "$MAN"/*.[1357] | cut -d ' ' -f 2,3 | sort -u >names
    [[ -s names ]]
    while read -r name section; do
        [[ -f $MAN/$name.$section ]] || fail "there is no page $name($section)"
    done <names
}

# In a literal display, the lines that start with "$ ", and those that continue them.
commands_of() {
    awk '/^\.Bd -literal/ { literal = 1; next }
        /^\.Ed/ { literal = more = 0 }
        literal && (more || sub(/^\$ /, "")) { print; more = /(\||\\e|&&)$/ }' "$1" |
        sed 's/\\&//g; s/\\-/-/g; s/\\(aq/'\''/g; s/\\e/\\/g'
}

# run_examples NAME: the commands on standard input, among fresh copies of the example files.
run_examples() {
    cp -R data "$1"
    # A reader such as `head` may close its pipe early, which is status 141.
    { echo "trap 's=\$?; [ \$s = 141 ] || { echo \"status \$s: \$BASH_COMMAND\" >&2; exit 1; }' ERR" && cat; } >"$1.sh"
    (cd "$1" && bash -o pipefail "../$1.sh" >/dev/null 2>"../$1.err" </dev/null) ||
        echo "$1: $(tail -n 3 "$1.err")" >>faults
    rm -rf "$1"
}

test_every_example_runs() {
    local page tool
    mkdir data
    (cd data && sh "$TESTS/examples/make-data.sh")
    for page in "$MAN"/*.[1357]; do
        commands_of "$page" >commands
        [[ -s commands || $page != *.1 ]] || echo "${page##*/} has no example" >>faults
        run_examples "${page##*/}" <commands
    done
    awk '/^```/ { shell = /sh$/; next } shell && !/^make /' "$TESTS/../README.md" | run_examples README
    for tool in $(tools); do
        "$tool" --help | sed -n '/^example: /,$ { s/^example: //; $!p; }' | run_examples "$tool-help"
    done
    [[ ! -s faults ]] || fail "$(cat faults)"
}

run_tests
