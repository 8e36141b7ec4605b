#!/usr/bin/env bash
# Curves. strak's times are for whole runs, from text to text; no peer's start-up is counted.
#
# The linear fit is of a noisy space curve with a t column, on 100 uniform knots; SciPy gets the same
# file through numpy.loadtxt and make_lsq_spline. For fits to a tolerance, SciPy's time is that of
# loading and of bisecting splprep's smoothing factor, and SISL's and Open CASCADE's that of the one
# call that made their curve. The track is a winding road with points 1 apart and noise of 0.01.
#
# CURVES=DIRECTORY adds your own curves. Its FITS.tsv has a header and then, for each: the file, the
# lines to skip, the columns counted from 0 (such as 0,1), and the tolerance.
CURVES=${CURVES:+$(realpath "$CURVES")}
# shellcheck source=frame.sh
. "$(dirname "$0")/frame.sh"

coil() {
    awk -v count="$1" 'BEGIN { srand(1); print "# columns: t x y z"
        for (i = 0; i < count; i++) { t = i / (count - 1)
            printf "%.9f %.6f %.6f %.6f\n", t, 50 * cos(20 * t) + rand() / 50,
                40 * sin(23 * t) + rand() / 50, 60 * t + rand() / 50 } }'
}

track() {
    awk -v count="$1" 'function noise() { return 0.01 * sqrt(-2 * log(1 - rand())) * cos(6.283185307 * rand()) }
        BEGIN { srand(1)
            for (i = 0; i < count; i++) { a = 0.8 * sin(i / 37) + 0.5 * sin(i / 23 + 3 * sin(i / 301))
                x += cos(a); y += sin(a); printf "%.4f %.4f\n", x + noise(), y + noise() } }'
}

count_of() {
    sed -nE 's/^curve.* count=([0-9]+).*/\1/p' "$1.out"
}

# record CURVE FITTER SECONDS COUNT
record() {
    echo "$@" >>results
    printf ' %6d %7.1f' "$4" "$(calculate "1000 * $3")"
}

# A peer that fails, takes a minute or misses the tolerance gets no figures.
fit_by() {
    local fitter=$1 curve=$2 tolerance=$3
    case $fitter in
    default | quick)
        local effort=()
        [[ $fitter == default ]] || effort=(--effort 0)
        measure fit fitcurve -j1 "${effort[@]}" -t "$tolerance" points
        project --limit "-$tolerance,$tolerance" -o /dev/null fit.out points
        record "$curve" "$fitter" "${cpu[fit]}" "$(count_of fit)"
        ;;
    scipy)
        timeout 60 "$PYTHON" "$BENCH/peers/scipy_curve.py" tolerance points "$tolerance" 2>fit.err &&
            record "$curve" scipy "$(peer_figure work_s fit)" "$(peer_figure count fit)"
        ;;
    *)
        timeout 60 peer-fitcurve "$fitter" "$tolerance" <points >fit.out 2>fit.err &&
            [[ $(peer_figure within_tolerance fit) == 1 ]] &&
            record "$curve" "$fitter" "$(peer_figure work_s fit)" "$(count_of fit)"
        ;;
    esac
}

# tabulate DIRECTORY: the list of its curves is on standard input.
tabulate() {
    local file skip columns tolerance fitter
    : >results
    printf '  %-16s %6s' curve points
    printf ' %14s' strak "--effort 0" "${peers[@]}"
    echo
    while read -r file skip columns tolerance; do
        tail -n "+$((skip + 1))" "$1/$file" | tr -d '\r' | tr ',;' '  ' | awk -v list="$columns" '
            BEGIN { n = split(list, column, ",") }
            NF && !/^#/ { for (k = 1; k <= n; k++) printf "%s%s", $(column[k] + 1), k < n ? " " : "\n" }' >points
        printf '  %-16s %6d' "${file##*/}" "$(wc -l <points)"
        fit_by default "$file" "$tolerance"
        fit_by quick "$file" "$tolerance"
        for fitter in "${peers[@]}"; do
            fit_by "$fitter" "$file" "$tolerance" || printf ' %14s' -
        done
        echo
    done
}

# compare LABEL OURS THEIRS: over the curves that both have fitted.
compare() {
    local figures
    grep -q " $3 " results || return 0
    read -ra figures < <(awk -v ours="$2" -v theirs="$3" '$2 == ours { time = $3; count = $4 }
        $2 == theirs { speed = $3 / time; size = count / $4; speeds += log(speed); sizes += log(size)
            if (!n++ || speed < slowest) slowest = speed
            if (size > largest) largest = size }
        END { print exp(speeds / n), slowest, exp(sizes / n), largest }' results)
    report "$1: speed, geometric mean" "${figures[0]}" times
    report "$1: speed, at worst" "${figures[1]}" times at_least 1
    report "$1: size, geometric mean" "${figures[2]}" times
    report "$1: size, at worst" "${figures[3]}" times at_most 1
}

# fits_to_tolerance TITLE DIRECTORY
fits_to_tolerance() {
    heading "$1: control points and milliseconds"
    tabulate "$2"
    compare "against SciPy" default scipy
    compare "against OCCT" default occt
    compare "--effort 0 against SISL" quick sisl
}

linear=(fitcurve -j1 --fixed -k uniform -n 102)
heading "Linear curve fit, 100 spans"
coil 100000 >small.txt
coil 1000000 >large.txt
measure small "${linear[@]}" small.txt
measure large "${linear[@]}" large.txt
report_time "1,000,000 points" large 0.5
report_memory "its memory" large 100
report_growth "ten times the points" small large
peers=()
if have_peer scipy; then
    peers+=(scipy)
    RUNS=1 measure scipy "$PYTHON" "$BENCH/peers/scipy_curve.py" linear large.txt 102
    report "against SciPy" "$(calculate "$(peer_figure work_s scipy) / ${cpu[large]}")" times at_least 3
fi
for copies in 2 20; do
    RUNS=1 measure "piped$copies" "${linear[@]}" <(for ((k = 0; k < copies; k++)); do cat large.txt; done)
    report_memory "memory, $copies,000,000 points from a pipe" "piped$copies"
done
report "ten times the points: memory" "$(calculate "${peak[piped20]} / ${peak[piped2]}")" times at_most 1.1
report_growth "ten times the points: time" piped2 piped20

heading "A track within 0.05"
track 10000 >track.xy
track 100000 >long.xy
for effort in 1 0; do
    RUNS=1 measure short fitcurve -j1 --effort $effort -t 0.05 track.xy
    RUNS=1 measure long fitcurve -j1 --effort $effort -t 0.05 long.xy
    report_time "10,000 points, --effort $effort" short
    report "its control points" "$(count_of short)" ""
    report_growth "ten times the length" short long
done

if have_peer peer-fitcurve; then peers+=(occt sisl); fi
example_data wing.dat profile.xy cam.xy bracket.xy path.xyz
head -n 1000 track.xy >track1000.xy
fits_to_tolerance "The example curves within a tolerance" . <<'LIST'
wing.dat 1 0,1 1e-4
profile.xy 0 0,1 0.05
cam.xy 0 0,1 0.005
bracket.xy 0 0,1 0.01
path.xyz 0 0,1,2 0.005
track1000.xy 0 0,1 0.05
LIST
measure start fitcurve --version
report "of each of strak's times, starting up takes" "$(calculate "1000 * ${cpu[start]}")" ms
[[ -z $CURVES ]] || fits_to_tolerance "Your curves within a tolerance" "$CURVES" < <(tail -n +2 "$CURVES/FITS.tsv")
