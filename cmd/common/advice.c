/* The library's remedies in the words of the command line. */
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "base/remedy.h"
#include "common/internal.h"

static const struct advice {
    const char *plain, *with_flags;
} REMEDIES[] = {
    {REMEDY_CHECK_COLUMNS, "check the columns (-c), or force a base with -p"},
    {REMEDY_CHOOSE_POSE, "to choose, use --pairs with --refine"},
    {REMEDY_CLOSE_CURVES, "close them with fitcurve --closed, or with a larger --gap"},
    {REMEDY_COLOUR_COLUMN, "run project first, or give --colour"},
    {REMEDY_COLUMN_SYNTAX, "write it like -c -,x,y or -c x=2,y=3"},
    {REMEDY_CURVES_ONLY, "give curves only (spledit --boundary takes them from a surface)"},
    {REMEDY_CURVE_PER_SECTION, "give one for each section (if only empty lines part their "
                               "points, use fitcurve --blank-splits)"},
    {REMEDY_CUT_SLICE, "cut a slice with --plane and --width"},
    {REMEDY_CUT_SURFACE, "cut the surface in two first (spledit --cut)"},
    {REMEDY_DIVIDE_AT_KNOT, "divide it there with spledit --cut"},
    {REMEDY_FIT_ARCS, "make those of it with spleval -t E | fitarcs -t E"},
    {REMEDY_FIT_GRAPH, "give -p x"},
    {REMEDY_FIT_HELICES, "fitarcs --helices gives fewer moves"},
    {REMEDY_FIT_TO_TOLERANCE, "fit with -t instead"},
    {REMEDY_FIT_WITHOUT_WEIGHTS, "fit both without --rational"},
    {REMEDY_GIVE_CLEARANCE, "give --clearance Z, with a height above the work"},
    {REMEDY_GIVE_CUTTER, "give a second operand or --plane to cut them with"},
    {REMEDY_GIVE_TOLERANCE, "give -t E, in the points' units"},
    {REMEDY_KEEP_CURVES, "--curves keeps them"},
    {REMEDY_LIST_COLUMNS, "say what the columns are, as in -c -,x,y,z"},
    {REMEDY_LIST_OBJECTS, "splinfo lists the numbers and names"},
    {REMEDY_LOFT_TOLERANCE, "let it pass the curves within -t E"},
    {REMEDY_MERGE_SUMMARIES, "--merge takes what project --summary writes"},
    {REMEDY_MESH_OR_BOUNDARY,
     "use splmesh -t for a surface, or spledit --boundary first for its edges"},
    {REMEDY_MOVE_OR_WIDEN, "move the plane or raise --width"},
    {REMEDY_MOVE_TO_ORIGIN, "move the curves to the origin with spledit --transform"},
    {REMEDY_NAME_COLUMNS, "say what the columns are with -c"},
    {REMEDY_NAME_THEM, "name them with -c"},
    {REMEDY_NAME_THE_COLUMN, "name it with -c"},
    {REMEDY_NAME_U_AND_V, "name both or neither with -c"},
    {REMEDY_NO_BASE_KIND, "leave out -p"},
    {REMEDY_NO_PLANE, "leave --plane out to order them"},
    {REMEDY_NO_TRIM, "leave out --trim"},
    {REMEDY_NO_WEIGHTS, "leave out -r"},
    {REMEDY_NUMBER_COLUMNS, "pick the columns by number, as in -c x=1,y=2"},
    {REMEDY_NUMBER_X_AND_Y, "say which fields they are, as in -c x=1,y=2"},
    {REMEDY_OPEN_CURVE, "for an open curve, use --open"},
    {REMEDY_ORDER_POINTS, "if they are in no order, use ptslice first"},
    {REMEDY_OTHER_COLUMNS, "-c chooses others"},
    {REMEDY_OTHER_WIDTH, "try another --width"},
    {REMEDY_OUTLINE, "write IGES or STEP, or take its outline with spledit --boundary"},
    {REMEDY_PICK_BASE, "pick one with spledit --select, or use --by object"},
    {REMEDY_PICK_COLUMN, "pick one with -c"},
    {REMEDY_PLANE_BASE, "try -p plane"},
    {REMEDY_PLOT, "look at it with splplot"},
    {REMEDY_POLYLINE, "for a polyline use spleval -t"},
    {REMEDY_PROJECT_FIRST, "pass the points through project first"},
    {REMEDY_RAISE_LIMITS, "raise it, or --max-count"},
    {REMEDY_ROBUST, "if such points are outliers, use --robust"},
    {REMEDY_SAME_LIMITS, "give each shard the same --limit"},
    {REMEDY_SAME_MODEL, "give project and fitsurf one model"},
    {REMEDY_SAME_UNIT, "read both with the same readcad --unit"},
    {REMEDY_SAY_WHICH_COLUMN, "say which it is with -c"},
    {REMEDY_SAY_WHICH_COLUMNS, "say which they are with -c"},
    {REMEDY_SECTION, "cut it with intersect --plane, and pass that to fitarcs"},
    {REMEDY_SEE_FIELDS, "see spleval --help"},
    {REMEDY_SKIP_BAD, "mend the row, or leave such rows out with --skip-bad"},
    {REMEDY_SKIP_HEADING, "pass over a long heading with --skip"},
    {REMEDY_SKIP_ROW_NUMBERS, "if it is not x, give -c -,x,y"},
    {REMEDY_SPLIT_CLOUD, "split the cloud, or give -p, --base or u v columns"},
    {REMEDY_SUMMARISE_SHARDS, "run each shard with --summary"},
    {REMEDY_TRIM_TO_POINTS, "--trim cuts that off"},
    {REMEDY_TRY_OPEN_CURVE, "try --open"},
    {REMEDY_WIDER_GAP, "give a larger --gap, or other curves"},
    {REMEDY_WIDER_OR_ROBUST, "consider a wider tolerance, or --robust"},
};

static const struct advice TERMS[] = {
    {TERM_CHORD_TOLERANCE, "-t"},
    {TERM_FIELDS, "--fields"},
    {TERM_GROUPING, "--by"},
    {TERM_MAX_DISTANCE, "--max-distance"},
};

void advice_name_flags(char *message, size_t size)
{
    for (size_t i = 0; i < LENGTH_OF(TERMS); i++) {
        char *term = strstr(message, TERMS[i].plain);
        if (!term)
            continue;
        const size_t length = strlen(TERMS[i].with_flags);
        const char *rest = term + strlen(TERMS[i].plain);
        assert(term + length <= rest); /* a flag is no longer than its term */
        memcpy(term, TERMS[i].with_flags, length);
        memmove(term + length, rest, strlen(rest) + 1);
    }
    const size_t length = strlen(message);
    for (size_t i = 0; i < LENGTH_OF(REMEDIES); i++) {
        const size_t tail = strlen(REMEDIES[i].plain);
        if (tail <= length && strcmp(message + length - tail, REMEDIES[i].plain) == 0) {
            snprintf(message + length - tail, size - (length - tail), "%s", REMEDIES[i].with_flags);
            return;
        }
    }
}
