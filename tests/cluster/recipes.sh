#!/usr/bin/env bash
# The recipes of strak-cluster(7) against single runs. `run` beside this file sets up the cluster.
# shellcheck source=../cli/harness.sh
. "$(dirname "$0")/../cli/harness.sh"

# The points of write_lidar, as LAZ if there is LASzip and else as LAS. Leaves whole.spl.
make_land() {
    net='-p xy --domain 5000000,5050000,0,12 -k uniform -n 40,8'
    land=$PWD/land.laz
    write_lidar laz 200000 6 >"$land" || { land=$PWD/land.las && write_lidar las 200000 6 >"$land"; }
    # shellcheck disable=SC2086 # a list of words
    fitsurf -q $net -o whole.spl "$land"
}

# The heights agree to 2e-11 of the size.
expect_fit_of_whole() {
    expect_equal "$(key_of points "$1")" "$(key_of points whole.spl)"
    expect_at_most "$(paste "$1" whole.spl | awk 'NF == 6 && /^[0-9]/ { print $3 - $6 }' | largest)" 1e-6
}

# expect_summary_of_whole FILE ARGUMENT...
expect_summary_of_whole() {
    project -q --summary "${@:2}" >whole.sum
    for name in count min max; do
        cmp <(values_of $name "$1") <(values_of $name whole.sum)
    done
    expect_near "$(values_of rms "$1" | tail -n 1)" "$(values_of rms whole.sum | tail -n 1)" 1e-10
}

# array TASKS COMMAND: $k in the command is the task's number.
array() {
    timeout 300 sbatch --quiet --wait --array="$1" --wrap "k=\$SLURM_ARRAY_TASK_ID; $2"
}

test_a_slurm_array_with_tasks_that_fail_and_are_run_again() {
    make_land
    local sum="fitsurf -j1 $net --sums --shard \$k/8 -o \$k.sums $land" missing
    expect_status 1 array 1-8 "case \$k in 2|5|6) exit 1; esac; $sum"
    expect_refusal 'shards 2,5-6 of 8 are missing' fitsurf --merge ./*.sums
    missing=$(sed -E 's/.*shards ([^ ]*) of.*/\1/' err)
    array "$missing" "$sum"
    fitsurf -q --merge -o land.spl ./*.sums
    expect_fit_of_whole land.spl
}

test_a_slurm_array_measures_a_table() {
    sh "$TESTS/examples/make-data.sh" part.spl scan.xyz
    array 1-4 "project -j1 --shard \$k/4 -o \$k.dev part.spl scan.xyz &&
        project -j1 --summary --shard \$k/4 -o \$k.sum part.spl scan.xyz"
    cmp <(grep -hv '^#' ./?.dev) <(project part.spl scan.xyz | grep -v '^#')
    project --merge ./?.sum >merged
    expect_summary_of_whole merged part.spl scan.xyz
}

test_parallel_over_ssh() {
    make_land
    local remote=(parallel --will-cite -S '2/a,2/b')
    seq 8 | "${remote[@]}" --joblog jobs fitsurf -q -j1 "$net" --sums --shard {}/8 "$land" |
        fitsurf -q --merge -o land.spl
    expect_equal "$(awk 'NR > 1 { print $2 }' jobs | sort -u | paste -sd ' ')" 'a b'
    expect_fit_of_whole land.spl
    seq 8 -1 1 | parallel --will-cite -k fitsurf -q "$net" --sums --shard {}/8 "$land" |
        fitsurf -q --merge | cmp - land.spl

    write_lidar las 4000 6 >few.las
    seq 4 | "${remote[@]}" --basefile land.spl project -q -j1 --summary --shard {}/4 land.spl "$PWD/few.las" |
        project --merge >merged
    expect_summary_of_whole merged land.spl few.las
}

run_tests
