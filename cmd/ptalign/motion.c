#include "ptalign/motion.h"

#include <string.h>

#include "base/number.h"
#include "common/input.h"

#define TRANSFORM_KEY "# transform:"

enum {
    MOTION_NUMBERS = 12,
    MAX_MOTION_HEAD = 16384 /* bytes of a file in which the numbers are looked for */
};

/* Row by row; a fourth row of 0 0 0 1 may follow. */
static bool scan_motion(const char *text, const char *end, struct transform *motion)
{
    double values[16];
    size_t count = 0;
    for (;; count++) {
        text += strspn(text, " ,\t\r\n");
        if (text >= end)
            break;
        if (count == LENGTH_OF(values) || !(text = strak_scan_number(text, end, &values[count])) ||
            !isfinite(values[count]))
            return false;
    }
    if (count != MOTION_NUMBERS &&
        !(count == 16 && values[12] == 0 && values[13] == 0 && values[14] == 0 && values[15] == 1))
        return false;
    for (size_t i = 0; i < MOTION_NUMBERS; i++)
        *vec3_axis(i % 4 == 3 ? &motion->origin : &motion->axis[i % 4], i / 4) = values[i];
    return true;
}

static enum strak_status read_motion_file(struct tool *tool, const char *path,
                                          struct transform *motion)
{
    FILE *file;
    const enum strak_status status = tool_open_input(tool, path, &file);
    if (status != STRAK_OK)
        return status;
    char head[MAX_MOTION_HEAD];
    head[fread(head, 1, sizeof head - 1, file)] = '\0';
    close_input(file);
    const char *line = strstr(head, TRANSFORM_KEY);
    const char *start = line ? line + strlen(TRANSFORM_KEY) : head;
    return scan_motion(start, start + strcspn(start, line ? "\r\n" : ""), motion)
               ? STRAK_OK
               : FAIL(&tool->error, STRAK_BAD_INPUT,
                      "there is no transform; give what ptalign wrote, or the 12 numbers of a 3 by "
                      "4 "
                      "matrix by rows");
}

enum strak_status read_motion(struct tool *tool, const char *argument, struct transform *motion)
{
    if (!scan_motion(argument, argument + strlen(argument), motion)) {
        const enum strak_status status = read_motion_file(tool, argument, motion);
        if (status != STRAK_OK)
            return status;
    }
    const double slack = 1e-3; /* for a matrix that was printed with four digits */
    bool rigid = transform_determinant(motion) > 0;
    for (size_t i = 0; i < 3; i++)
        for (size_t j = 0; j <= i; j++)
            rigid &= fabs(vec3_dot(motion->axis[i], motion->axis[j]) - (i == j)) < slack;
    return rigid ? STRAK_OK
                 : FAIL(&tool->error, STRAK_BAD_INPUT,
                        "the transform scales, shears or mirrors; is it given row by row?");
}

enum strak_status write_motion(struct tool *tool, const struct transform *motion)
{
    double values[MOTION_NUMBERS];
    for (size_t i = 0; i < MOTION_NUMBERS; i++)
        values[i] = vec3_at(i % 4 == 3 ? motion->origin : motion->axis[i % 4], i / 4);
    struct text text = {0};
    strak_text_add(&text, TRANSFORM_KEY " ");
    strak_text_add_row(&text, values, MOTION_NUMBERS);
    const enum strak_status status = strak_text_write(&text, tool->out, &tool->error);
    strak_text_release(&text);
    return status;
}

/* A number or a vector as text, for one message. */
struct words {
    char text[3 * NUMBER_SIZE];
};

static struct words figure(double value)
{
    struct words words;
    strak_format_rounded(value, 4, words.text);
    return words;
}

static struct words triple(struct vec3 a, int digits)
{
    struct words words;
    size_t length = 0;
    for (size_t k = 0; k < 3; k++) {
        length += strak_format_rounded(vec3_at(a, k), digits, words.text + length);
        words.text[length++] = k < 2 ? ',' : '\0';
    }
    return words;
}

static void report_free_motion(struct tool *tool, const struct free_motion *motion)
{
    const struct words direction = triple(motion->direction, 4), point = triple(motion->point, 9);
    const struct words lead = figure(2 * M_PI * motion->pitch);
    if (!motion->turns)
        tool_warn(tool, "free to slide along %s", direction.text);
    else if (motion->pitch == 0)
        tool_warn(tool, "free to turn about the axis %s through %s", direction.text, point.text);
    else
        tool_warn(tool, "free to screw about the axis %s through %s, by %s a turn", direction.text,
                  point.text, lead.text);
}

void report_alignment(struct tool *tool, const struct alignment *alignment, size_t count)
{
    const struct words before = figure(alignment->rms_before), after = figure(alignment->rms_after);
    const struct words rest = figure(alignment->rms_of_rest);
    if (alignment->strays == 0)
        tool_warn(tool, "rms %s before, %s after", before.text, after.text);
    else
        tool_warn(tool, "rms %s before, %s after; %s without the strays (%zu of %zu points)",
                  before.text, after.text, rest.text, alignment->strays, count);
    for (size_t i = 0; i < alignment->free_count; i++)
        report_free_motion(tool, &alignment->free[i]);
    if (alignment->poor)
        tool_warn(tool, "the fit is poor; are the points of this model, and in its units?");
    else if (alignment->ambiguous && alignment->free_count == 0)
        tool_warn(tool, "another pose fits as well; to choose, use --pairs with --refine");
}

/* By the names that project writes, or else the first half of the columns and the second. */
static enum strak_status split_pairs(const struct point_set *set, struct vec3 *from,
                                     struct vec3 *to, struct strak_error *error)
{
    static const char *const names[2][3] = {{"x", "y", "z"}, {"px", "py", "pz"}};
    const struct columns *columns = &set->columns;
    const bool named = strak_columns_find(columns, "px") != NO_COLUMN;
    if (!named && columns->count != 4 && columns->count != 6)
        return FAIL_AT(
            error, STRAK_BAD_INPUT, strak_point_set_line(set, 0),
            "a pair has %zu columns; give x y z as measured and x y z on the model (or x "
            "y x y), or name them x y z px py pz",
            columns->count);
    const size_t dim = columns->count / 2;
    for (size_t k = 0; k < 6; k++) {
        const size_t side = k / 3, axis = k % 3;
        const size_t column = named        ? strak_columns_find(columns, names[side][axis])
                              : axis < dim ? side * dim + axis
                                           : NO_COLUMN;
        for (size_t i = 0; i < set->count; i++) {
            const double value = column != NO_COLUMN ? point_set_row(set, i)[column]
                                 : axis == 2         ? 0
                                                     : NAN;
            if (!isfinite(value))
                return FAIL_AT(error, STRAK_BAD_INPUT, strak_point_set_line(set, i),
                               "the pair has no number for %s", names[side][axis]);
            *vec3_axis(side ? &to[i] : &from[i], axis) = value;
        }
    }
    return STRAK_OK;
}

static void report_pairs(struct tool *tool, const struct point_set *set, const struct vec3 *from,
                         const struct vec3 *to, const struct transform *motion)
{
    double before = 0, after = 0, worst = 0;
    size_t worst_row = 0;
    for (size_t i = 0; i < set->count; i++) {
        const double miss = vec3_distance(transform_point(motion, from[i]), to[i]);
        before += vec3_squared(vec3_sub(from[i], to[i])) / (double)set->count;
        after += square(miss) / (double)set->count;
        worst_row = miss > worst ? i : worst_row;
        worst = greater(worst, miss);
    }
    const struct words words[] = {figure(sqrt(before)), figure(sqrt(after)), figure(worst)};
    tool_warn(tool, "pairs: rms %s before, %s after; the worst is %s, on line %zu", words[0].text,
              words[1].text, words[2].text, strak_point_set_line(set, worst_row));
}

static enum strak_status fit_pairs(struct tool *tool, struct point_set *set, size_t number,
                                   void *motion)
{
    if (number > 0)
        return FAIL_AT(&tool->error, STRAK_BAD_INPUT, strak_point_set_line(set, 0),
                       "a second set starts here; give the pairs as one");
    struct vec3 *from = NEW_ARRAY(struct vec3, 2 * set->count);
    if (!from)
        return OUT_OF_MEMORY(&tool->error);
    struct vec3 *to = from + set->count;
    enum strak_status status = split_pairs(set, from, to, &tool->error);
    if (status == STRAK_OK)
        status = strak_align_pairs(from, to, set->count, motion, &tool->error);
    if (status == STRAK_OK)
        report_pairs(tool, set, from, to, motion);
    free(from);
    return status;
}

enum strak_status motion_from_pairs(struct tool *tool, const char *path, struct transform *motion)
{
    /* -c and its kin describe the points, not the pairs. */
    const struct point_options for_points = tool->point_options;
    tool->point_options = (struct point_options){.any_columns = true};
    const enum strak_status status = tool_each_set(tool, path, fit_pairs, motion);
    tool->point_options = for_points;
    return status;
}
