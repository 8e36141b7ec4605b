#!/usr/bin/env bash
# LAZ, E57 and gzip through the tools: from files and pipes, and the libraries that they need.
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

PATH=$STRAK_BUILD/fuzz:$PATH

points() {
    printf '0 0 0\n1 1 0\n2 0 0\n' | mkarc >arc.spl
    project -q arc.spl "$@"
}

# check_every_way FILE WANTED
check_every_way() {
    gzip <"$1" >packed
    points "$1" | cmp - "$2"
    points <"$1" | cmp - "$2"
    points <(cat "$1") | cmp - "$2"
    points packed | cmp - "$2"
    gzip <"$1" | points | cmp - "$2"
}

test_laz_gives_what_its_las_gives() {
    if ! write_lidar laz 3000 3 >scan.laz; then
        [[ ! ${STRAK_TEST_NEEDS_LASZIP:-} ]] || fail "LASzip is not installed"
        return 0
    fi
    write_lidar las 3000 3 >scan.las
    points scan.las >wanted
    check_every_way scan.laz wanted
    expect_equal "$(points -f classification,return,intensity scan.laz | sed -n 4p)" "2 3 2"
    head -c 2000 scan.laz >cut.laz
    expect_refusal 'cut.laz: the file ends after 2000 bytes' points cut.laz
}

test_without_laszip_the_message_says_what_to_install() {
    write_lidar laz 30 >scan.laz || true
    write_lidar las 30 >scan.las
    export STRAK_LASZIP=$PWD/absent.so
    expect_refusal 'scan.laz: reading LAZ needs .*LASzip.* install liblaszip-dev' points scan.laz
    expect_status 0 points scan.las
}

test_e57_needs_a_temporary_file_only_for_a_pipe() {
    write_lidar e57 400 >scan.e57
    TMPDIR=absent points scan.e57 >wanted
    expect_equal "$(values_of scan wanted | uniq -c | xargs)" "100 1 200 2"
    mkdir room
    TMPDIR=room check_every_way scan.e57 wanted
    rmdir room
    TMPDIR=absent expect_refusal 'a copy in absent fails' points packed
}

test_every_kind_of_input_opens_under_gzip_unless_it_is_cut() {
    local job file
    spledit --select 0 "$TESTS/examples/part.spl" >face.spl
    writecad --format step -o face.stp face.spl
    spleval --random 50 -o face.xyz face.spl
    project --summary -o face.sum face.spl face.xyz
    while read -ra job; do
        file=${job[-1]}
        unset 'job[-1]'
        "${job[@]}" <"$file" >wanted
        { head -c 1 "$file" | gzip && tail -c +2 "$file" | gzip; } >packed
        "${job[@]}" <packed | cmp - wanted
        head -c -1 packed >short
        expect_refusal 'standard input: the gzip data is cut short after [0-9]+ bytes' "${job[@]}" <short
    done <<-'END'
	splinfo face.spl
	splplot face.spl
	splplot face.xyz
	project face.spl - face.xyz
	project --merge face.sum
	readcad face.stp
	END
}

run_tests
