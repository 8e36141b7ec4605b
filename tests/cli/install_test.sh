#!/usr/bin/env bash
# Installing this build. tests/install/check builds afresh from a tarball and from a clone.
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

# Installs what is built, without building again.
make_here() {
    MAKEFLAGS='' make -s -C "$TESTS/.." -o all BUILD="$STRAK_BUILD" "$@" >/dev/null
}

test_install_and_uninstall_honour_destdir_and_prefixes() {
    local settings=(DESTDIR="$PWD/a stage" PREFIX=/opt/strak PROGRAM_PREFIX=s-) root="a stage/opt/strak"
    (umask 077 && make_here install "${settings[@]}")
    expect_equal "$(ls "$root/bin")" "$(tools | sort | sed 's/^/s-/')"
    expect_equal "$(ls "$root/share/bash-completion/completions")" "$(ls "$root/bin")"
    expect_equal "$(find "$root/share/man" -type f | wc -l)" "$(find "$TESTS/../man" -name '*.[1357]' | wc -l)"
    expect_equal "$(find "$root" ! -perm -o+r)" ""
    [[ -f $root/share/man/man1/s-project.1 && -f $root/include/strak.h && -f $root/lib/libstrak.a ]]
    expect_match '^libdir=/opt/strak/lib$' "$root/lib/pkgconfig/strak.pc"
    "$root/bin/s-splinfo" "$root/share/strak/examples/part.spl" >table

    touch "$root/bin/other"
    make_here uninstall "${settings[@]}"
    expect_equal "$(find "a stage" ! -type d)" "$root/bin/other"
    [[ ! -e $root/share/strak ]]
}

# completions WORD...: what the shell would offer for the last one.
completions() {
    COMP_WORDS=("$@")
    COMP_CWORD=$(($# - 1))
    _strak "$1" "${*: -1}" "${*: -2:1}" || true
    echo "${COMPREPLY[*]}"
}

test_completion_offers_options_and_choices() {
    cp "$TESTS/../cmd/completion.bash" splmesh
    # shellcheck source=/dev/null
    . ./splmesh
    expect_equal "$(complete -p splmesh)" "complete -o default -F _strak splmesh"
    expect_equal "$(completions splmesh --t)" "--tolerance --threads"
    expect_equal "$(completions splmesh --format '')" "stl ply obj"
    expect_equal "$(completions splmesh --format = p)" ply
    expect_equal "$(completions splmesh -o '')$(completions splmesh pa)" ""
}

test_the_demo_draws_its_pictures() {
    sh "$TESTS/examples/demo.sh" >out
    expect_match "$PWD/wing.svg" out
    expect_at_most "$(key_of max wing.spl)" 1e-4
    expect_at_most "$(values_of dist panel.dev | largest)" 0.1
    expect_equal "$(grep -c '^loop' panel.spl)" 2
    expect_match '</svg>' wing.svg
    expect_match '</svg>' deviation.svg
    expect_match '>torus: 1 face<' flange.svg
    # By Pappus's rule on the profile in shapes.awk.
    readcad flange.step | splinfo --bodies >bodies
    expect_equal "$(values_of faces bodies) $(values_of closed bodies)" '9 1'
    expect_near "$(values_of volume bodies)" 31081 10
}

run_tests
