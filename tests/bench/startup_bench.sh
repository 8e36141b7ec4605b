#!/usr/bin/env bash
# Small jobs from start to finish, as a batch of thousands runs them: the least elapsed time of 100
# runs, with the default number of threads, beside that of a program that does nothing.
# shellcheck source=frame.sh
. "$(dirname "$0")/frame.sh"

# small_job LABEL MOST_MILLISECONDS|- COMMAND...
small_job() {
    RUNS=100 measure job "${@:3}"
    local target=(at_most "$2")
    [[ $2 != - ]] || target=()
    report "$1" "$(calculate "1000 * ${wall[job]}")" ms "${target[@]}"
}

example_data wing.dat wing.spl part.spl part.igs scan.xyz
head -n 100 scan.xyz >few.xyz
printf '5 0\n3 4\n0 5\n' >three.xy

heading "Small jobs, elapsed time"
small_job "a program that does nothing" - true
small_job "spleval, 101 points on an airfoil" 2 spleval wing.spl
small_job "splinfo, an airfoil" 2 splinfo wing.spl
small_job "project, 121 points on an airfoil" 2 project wing.spl wing.dat
small_job "project, 100 points on 7 faces" 2 project part.spl few.xyz
small_job "spledit, reversing an airfoil" 2 spledit --reverse wing.spl
small_job "splplot, an airfoil and its points" 2 splplot wing.spl wing.dat
small_job "mkarc, one arc" 2 mkarc three.xy
small_job "writecad, 7 faces to STEP" 2 writecad --format step part.spl
small_job "fitcurve, an airfoil on given knots" 2 fitcurve --fixed -k uniform -n 12 wing.dat
small_job "fitcurve, an airfoil at effort 0" 1.5 fitcurve --effort 0 -t 1e-4 wing.dat
small_job "readcad, 7 faces" - readcad part.igs

heading "Four surface fits at once, as under make -j"
example_data panel.xyz
fitsurf -q -t 0.1 panel.xyz | spleval --random 40000 -f x,y,z >crowd.xyz
# shellcheck disable=SC2016 # for that shell
crowd=(sh -c 'for _ in 1 2 3 4; do fitsurf -q -t 0.003 "$@" crowd.xyz & done; wait' -)
measure alone "${crowd[@]}" -j1
measure default "${crowd[@]}"
report "elapsed time by default, over that with -j1" "$(calculate "${wall[default]} / ${wall[alone]}")" times at_most 1.2
