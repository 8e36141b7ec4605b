#!/usr/bin/env bash
# What cmd/common gives every tool, tried on two of them.
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

PART=$TESTS/examples/part.spl

test_bad_usage_is_named() {
    expect_refusal '^spleval: there is no option --colour; see spleval --help$' spleval --colour=red
    expect_refusal 'no option -Z' spleval -qZ
    expect_refusal 'more than one option begins with --s' spleval --s 1
    expect_refusal '--step needs its argument' spleval --step
    expect_refusal '--quiet takes no argument' spleval --quiet=1
    expect_refusal "'b' is one operand too many" spleval a b
    expect_refusal '--columns needs --at' spleval -c t
}

test_bad_values_are_named() {
    for value in 0 -1 nan inf 1e999 1mm '' '1 2'; do
        expect_refusal "--step '$value': give a number" spleval --step "$value" "$PART"
    done
    expect_refusal 'decimal point' spleval --step 0,5 "$PART"
    for value in 0 2.5 '3,' 1,2,3 ,3 99999999999999999999; do
        expect_refusal 'whole numbers from 1' spleval -n "$value" "$PART"
    done
    expect_equal "$(spleval "$PART" --random 1e2 | wc -l)" 101
}

test_unreadable_input_is_named() {
    expect_refusal '^splinfo: absent: cannot read: No such file' splinfo absent
    expect_refusal 'Is a directory' splinfo .
    expect_refusal '^splinfo: a\?\[31m:' splinfo $'a\033[31m'
}

test_output_replaces_a_file_and_keeps_its_mode_and_links() {
    splinfo "$PART" >wanted
    mkdir real
    echo earlier >real/table
    chmod 640 real/table
    ln -s real/table link
    splinfo -o link "$PART"
    cmp real/table wanted
    [[ -L link ]]
    expect_equal "$(stat -c %a real/table) $(ls -A real)" "640 table"
    (umask 027 && splinfo -o fresh "$PART")
    expect_equal "$(stat -c %a fresh)" 640
}

# replace_as USER GROUP OTHER_GROUP FILE: as that user, from this directory.
replace_as() {
    cp "$STRAK_BUILD/bin/splinfo" "$PART" .
    chmod a+rwx . && chmod a+rX splinfo "${PART##*/}"
    setpriv --reuid "$1" --regid "$2" --groups "$3" ./splinfo -o "$4" "${PART##*/}"
}

test_output_keeps_the_owner_and_group_where_it_may() {
    [[ $(id -u) == 0 ]] || skip "only root can give files away"
    install -o 54321 -g 54322 -m 664 /dev/null table
    splinfo -o table "$PART"
    splinfo "$PART" | cmp - table
    expect_equal "$(stat -c '%u %g %a' table)" "54321 54322 664"
    replace_as 54323 54324 54322 table
    expect_equal "$(stat -c '%u %g %a' table)" "54323 54322 664"
    # The owner has left the group, whose rights must not pass to another.
    replace_as 54323 54324 54324 table
    expect_equal "$(stat -c '%u %g %a' table)" "54323 54324 644"
}

acl_of() {
    getfacl -cnE "$1" | xargs
}

test_output_keeps_the_acl() {
    mkdir team
    touch team/plain team/shared
    setfacl -m u:54323:rw,g::r,o::- team/shared 2>/dev/null || skip "there are no ACLs here"
    setfacl -d -m u:54325:rw team
    local file before
    for file in team/plain team/shared; do
        before=$(acl_of $file)
        splinfo -o $file "$PART"
        expect_equal "$(acl_of $file)" "$before"
    done
    splinfo -o team/new "$PART"
    splinfo "$PART" >team/by-the-shell
    expect_equal "$(acl_of team/new)" "$(acl_of team/by-the-shell)"
    [[ $(id -u) == 0 ]] || return 0
    chmod a+rwx team
    replace_as 54323 54324 54324 team/shared
    expect_equal "$(acl_of team/shared)" "user::rw- user:54323:rw- group::--- mask::rw- other::---"
}

test_output_may_be_the_input() {
    cp "$PART" both
    splinfo -o both both
    splinfo "$PART" | cmp - both
}

test_devices_and_pipes_are_written_directly() {
    splinfo "$PART" >wanted
    mkfifo pipe
    splinfo -o pipe "$PART" &
    cmp pipe wanted
    wait $!
    [[ -p pipe ]]
    { echo first && splinfo -o /dev/stdout "$PART" && splinfo -o - "$PART"; } >joined
    cat <(echo first) wanted wanted | cmp - joined
    expect_refusal 'absent/table: cannot write: No such file' splinfo -o absent/table "$PART"
}

test_progress_needs_a_terminal_and_a_second() {
    # The input arrives late, so that the work has taken more than a second when it starts.
    slow="{ sleep 1.1; cat '$PART'; } | splinfo -o /dev/null"
    script -qec "$slow" /dev/null >shown </dev/null &
    script -qec "$slow -q" /dev/null >quiet </dev/null &
    bash -c "$slow" 2>piped
    wait
    expect_match 'splinfo: measuring 100%' shown
    expect_equal "$(cat quiet piped)" ""
}

run_tests
