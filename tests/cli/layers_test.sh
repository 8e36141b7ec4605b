#!/usr/bin/env bash
# The rules of strak-hacking(7) that a program can check.
# shellcheck source=harness.sh
. "$(dirname "$0")/harness.sh"

LIB=$TESTS/../lib

# From the bottom up. A directory may include only those before it. Each folder of fit is a layer.
LAYERS="base linalg spatial geom cloud query brep edit intersect tessellate
    fit/spline fit/curve fit/arcs fit/param fit/shape fit/surface fit/trim align segment rebuild inspect io plot job api"

# symbols NM_OPTION: "object name", without those that the compiler and the sanitizers add.
symbols() {
    nm -A -g "$1" "$STRAK_BUILD/libstrak.a" | awk '$NF !~ /^[_.]/ { split($1, path, ":"); print path[2], $NF }'
}

# faults_in_order: of lines "./FILE:#include "HEADER"", those that point up or name no layer.
faults_in_order() {
    awk -F '"' -v layers="${LAYERS//$'\n'/ }" '
        function layer(path, part) {
            split(path, part, "/")
            return part[1] == "fit" ? "fit/" part[2] : part[1]
        }
        BEGIN { for (n = split(layers, names, " "); n; n--) rank[names[n]] = n }
        { from = layer(substr($1, 3)); to = layer($2) }
        !(from in rank) || !(to in rank) || rank[to] > rank[from]'
}

test_includes_point_one_way() {
    (cd "$LIB" && grep -r --include='*.[ch]' '^#include ".*/' .) >includes
    [[ -s includes ]]
    expect_equal "$(faults_in_order <includes)" ""
    expect_equal "$(find "$LIB/fit" -maxdepth 1 -type f)" ""
    printf '%s\n' './fit/curve/a.c:#include "fit/surface/b.h"' './geom/a.c:#include "io/b.h"' \
        './new/a.c:#include "base/b.h"' >upward
    expect_equal "$(faults_in_order <upward)" "$(<upward)"
}

# tsort fails on a cycle.
test_no_files_call_each_other_in_a_ring() {
    local source objects=()
    while read -r source; do
        objects+=("$STRAK_BUILD/obj/${source%.c}.o")
    done < <(cd "$TESTS/.." && find lib cmd/common -name '*.c')
    nm -A -g "${objects[@]}" | awk '
        $NF ~ /^[_.]/ { next }
        { sub(/:.*/, "", $1) }
        $(NF - 1) == "U" { calls[$1, $NF]; next }
        { home[$NF] = $1 }
        END { for (call in calls) { split(call, part, SUBSEP); if (part[2] in home) print part[1], home[part[2]] } }' >calls
    [[ -s calls ]]
    tsort calls >order
}

test_library_messages_name_no_flag() {
    grep -rhoE --include='*.[ch]' '"([^"\\]|\\.)*"' "$LIB" >literals
    expect_match 'out of memory' literals
    expect_equal "$(grep -E '[ ("](--[a-z]+|-[a-z])([ ,;:)"]|-[a-z])' literals)" ""
}

test_the_tools_have_words_for_each_remedy() {
    grep -oE 'REMEDY_[A-Z_]+ "' "$LIB/base/remedy.h" | tr -d ' "' | sort >remedies
    [[ -s remedies ]]
    expect_equal "$(grep -oE 'REMEDY_[A-Z_]+' "$TESTS/../cmd/common/advice.c" | sort)" "$(<remedies)"
}

test_the_library_exports_only_its_own_names() {
    symbols --defined-only >names
    expect_match ' strak_curve_point$' names
    expect_equal "$(grep -v ' strak_' names)" ""
    expect_equal "$(cut -d " " -f 2 names | sort | uniq -d)" ""
}

test_the_header_its_layer_and_its_page_name_the_same_functions() {
    grep -oE '\bstrak_[a-z_]+\(' "$LIB/strak.h" | tr -d '(' | sort >declared
    [[ -s declared ]]
    expect_equal "$(nm -g --defined-only "$STRAK_BUILD"/obj/lib/api/*.o | grep -oE '\bstrak_.*' | sort)" "$(<declared)"
    expect_equal "$(awk '/^\.F[no] strak_/ { print $2 }' "$TESTS/../man/libstrak.3" | sort -u)" "$(<declared)"
}

test_the_library_never_prints_exits_or_keeps_state() {
    nm -A -u "$STRAK_BUILD/libstrak.a" >used
    expect_equal "$(grep -E ' (exit|_exit|abort|printf|puts|perror|stdout|stderr|rand|strtok|setlocale|setenv|putenv|unsetenv)$' used)" ""
    expect_equal "$(grep -E ' (malloc|calloc|realloc|strdup|strndup)$' used | grep -v ':memory.o:')" ""
    # Constant tables of pointers stand in .data.rel.ro; the sanitizers add nameless data.
    objdump -t "$STRAK_BUILD/libstrak.a" >objects
    expect_equal "$(grep -E ' O \.(bss|data|data\.rel|data\.rel\.local)[[:space:]]' objects | grep -Ev ' [_.][^ ]*$')" ""
}

test_only_one_file_calls_lapack() {
    (cd "$STRAK_BUILD/obj" && nm -A -u lib/*/*.o lib/*/*/*.o) >used
    expect_equal "$(awk -F : '/ d[a-z0-9]+_$/ { print $1 }' used | sort -u)" lib/linalg/lapack.o
}

test_no_tool_loads_lapack_unless_the_build_names_one() {
    local tool names
    mapfile -t names < <(tools)
    if [[ -s $STRAK_BUILD/lapack.o.libs ]]; then
        [[ ! ${STRAK_TEST_NEEDS_OWN_LAPACK:-} ]] || fail "LAPACK is not built in"
        names=(mkarc mksurf project spledit spleval splinfo splmesh splplot writecad)
    fi
    for tool in "${names[@]}"; do
        objdump -p "$STRAK_BUILD/bin/$tool" | grep NEEDED >needed
        ! grep -E 'lapack|blas|fortran' needed || fail "$tool loads it"
    done
}

test_no_tool_loads_a_formats_library_at_its_start() {
    local tool
    for tool in $(tools); do
        objdump -p "$STRAK_BUILD/bin/$tool" | grep NEEDED >needed
        ! grep -E 'expat|laszip' needed || fail "$tool loads it"
        [[ $tool == splplot ]] || ! grep 'libz\.' needed || fail "$tool loads it"
    done
}

run_tests
