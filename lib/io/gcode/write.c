/*
 * Writing G-code: G0 to G3 with I J K centres, G17 to G19, G20, G21, G40, G90, G91.1, G94, F and M2
 * (Kramer, Proctor and Messina, "The NIST RS274NGC Interpreter - Version 3", 2000).
 *
 * The moves are worked out on the grid of the written numbers: a step is one unit of the last
 * decimal, and positions are whole numbers of steps. An arc or a helix is marked off into the
 * chords that would do for it. Each stretch of those becomes one G2 or G3 if there is a safe one,
 * and is halved if not. So an oblique arc becomes helices, and one that no controller holds, lines.
 */
#include "io/cad/write.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/remedy.h"
#include "io/cad/write_common.h"
#include "io/gcode/write_arcs.h"
#include "io/utf8.h"

/* In steps. */
static const double CHORD_SAGITTA = 0.5;
static const double MAX_POSITION = 1e14; /* whole numbers up to this are exact in a double */

enum {
    MAX_MOVES_PER_ARC = 1 << 20,
    MAX_BLOCK = 79, /* characters besides blanks; Grbl takes no more */
    MAX_COMMENT = 48,
    MANY_CHORDS = 16 /* for one arc; fewer are not worth telling of */
};

struct program {
    struct text *text;
    const struct write_options *options;
    int decimals;
    double steps_per_unit, steps_per_model_unit, millimetre, feed, clearance;
    size_t axis_count; /* 2 if there is no Z word */
    struct arc_runs runs;

    const char *name; /* of the last object */
    bool started, has_feed;
    struct vec3 position;
    size_t plane; /* its normal axis */
    double reach; /* of the farthest position */
    struct program_report report;
};

static struct vec3 on_grid(const struct program *program, struct vec3 point)
{
    point = vec3_scale(point, program->steps_per_model_unit);
    return vec3(round(point.x), round(point.y), round(point.z));
}

/* Always with a point: without one, some controllers count in their smallest increment. */
static void put_word(struct program *program, char letter, double steps)
{
    const uint64_t size = (uint64_t)fabs(steps), unit = (uint64_t)program->steps_per_unit;
    strak_text_format(program->text, " %c%s%" PRIu64 ".%0*" PRIu64, letter, steps < 0 ? "-" : "",
                      size / unit, program->decimals, size % unit);
}

static size_t word_length(const struct program *program, double steps)
{
    size_t length = 3 + (size_t)program->decimals + (steps < 0);
    for (uint64_t whole = (uint64_t)(fabs(steps) / program->steps_per_unit); whole > 9; whole /= 10)
        length++;
    return length;
}

static void begin_move(struct program *program, int code, struct vec3 target)
{
    strak_text_format(program->text, "G%d", code);
    for (size_t axis = 0; axis < program->axis_count; axis++)
        put_word(program, (char)('X' + axis), vec3_at(target, axis));
    program->position = target;
    program->reach = greater(program->reach, vec3_length(target));
}

static void end_cut(struct program *program)
{
    if (!program->has_feed)
        put_word(program, 'F', program->feed);
    program->has_feed = true;
    strak_text_add_char(program->text, '\n');
}

static void put_line(struct program *program, struct vec3 target)
{
    if (vec3_equal(target, program->position))
        return;
    program->report.lines++;
    begin_move(program, 1, target);
    end_cut(program);
}

static void retract(struct program *program)
{
    program->position.z = program->clearance;
    strak_text_add(program->text, "G0");
    put_word(program, 'Z', program->position.z);
    strak_text_add_char(program->text, '\n');
}

/* Ends that agree but for the last bits can round to neighbouring steps. */
static void travel(struct program *program, struct vec3 target)
{
    if (program->started && vec3_distance(target, program->position) < 2) {
        put_line(program, target);
        return;
    }
    const bool clears = program->options->has_clearance;
    program->report.low_rapids += !clears && (program->started || program->axis_count == 3);
    program->started = true;
    if (clears)
        retract(program);
    begin_move(program, 0, vec3(target.x, target.y, clears ? program->position.z : target.z));
    strak_text_add_char(program->text, '\n');
    put_line(program, target);
}

/* Unless its block would be too long. */
static bool put_arc(struct program *program, const struct arc_move *move, struct vec3 target)
{
    size_t length = 2;
    for (size_t axis = 0; axis < 3; axis++)
        length += (axis < program->axis_count ? word_length(program, vec3_at(target, axis)) : 0) +
                  (axis != move->plane ? word_length(program, vec3_at(move->to_centre, axis)) : 0);
    if (length > MAX_BLOCK)
        return false;
    if (!program->has_feed && length + word_length(program, program->feed) > MAX_BLOCK) {
        strak_text_add(program->text, "G94");
        end_cut(program);
    }
    if (move->plane != program->plane)
        strak_text_format(program->text, "G%zu\n", 19 - move->plane);
    program->plane = move->plane;
    const bool is_level = vec3_at(target, move->plane) == vec3_at(program->position, move->plane);
    ++*(is_level ? &program->report.arcs : &program->report.helices);
    begin_move(program, move->clockwise ? 2 : 3, target);
    for (size_t axis = 0; axis < 3; axis++)
        if (axis != move->plane)
            put_word(program, (char)('I' + axis), vec3_at(move->to_centre, axis));
    end_cut(program);
    return true;
}

static size_t move_count(const struct program *program)
{
    return program->report.lines + program->report.arcs + program->report.helices;
}

/* A run, marked off into equal chords. */
struct marked_run {
    const struct arc_run *run;
    double chords;
    size_t plane;     /* the nearest to its own */
    size_t last_move; /* that the limit allows */
};

static struct vec3 mark_point(const struct marked_run *marked, double mark)
{
    return strak_arc_run_point(marked->run, marked->run->shape.length * (mark / marked->chords));
}

static bool try_arc(struct program *program, const struct marked_run *marked, double from,
                    double to, struct vec3 end)
{
    struct stretch stretch = {
        .start = program->position, .end = end, .millimetre = program->millimetre};
    for (size_t i = 0; i < ARC_SAMPLES; i++)
        stretch.samples[i] =
            vec3_scale(mark_point(marked, lerp(from, to, (double)(i + 1) / (ARC_SAMPLES + 1))),
                       program->steps_per_model_unit);
    for (size_t k = 0; k < 3; k++) {
        struct arc_move move = {.plane = (marked->plane + k) % 3};
        if (strak_gcode_plan_arc(&stretch, &move) && put_arc(program, &move, end))
            return true;
    }
    return false;
}

/* No move turns by more than half a circle, so none has its ends close together by going round. */
static enum strak_status put_stretch(struct program *program, const struct marked_run *marked,
                                     double from, double to, struct strak_error *error)
{
    const struct arc_run *const run = marked->run;
    const double turn = run->shape.curvature * run->shape.length * (to - from) / marked->chords;
    const struct vec3 end =
        on_grid(program, to < marked->chords ? mark_point(marked, to) : run->end);
    if (move_count(program) > marked->last_move)
        return FAIL(error, STRAK_TOO_LARGE,
                    "an arc needs more than %d moves; check the unit, or write fewer decimals",
                    MAX_MOVES_PER_ARC);
    if (to - from == 1) {
        put_line(program, end);
    } else if (turn > M_PI * (1 + 1e-6) || !try_arc(program, marked, from, to, end)) {
        const double middle = floor((from + to) / 2);
        TRY(put_stretch(program, marked, from, middle, error));
        return put_stretch(program, marked, middle, to, error);
    }
    return STRAK_OK;
}

/* A chord's sagitta is at most curvature length^2 / 8. An even number makes equal halves. */
static enum strak_status put_run(struct program *program, const struct arc_run *run,
                                 struct strak_error *error)
{
    const double sagitta =
        run->shape.curvature * square(run->shape.length) / 8 * program->steps_per_model_unit;
    const double chords = sagitta < CHORD_SAGITTA ? 1 : 2 * ceil(sqrt(sagitta / CHORD_SAGITTA) / 2);
    const struct vec3 normal = arc_run_axis(run);
    struct marked_run marked = {run, chords, 2, move_count(program) + MAX_MOVES_PER_ARC};
    for (size_t axis = 2; axis-- > 0;)
        if (fabs(vec3_at(normal, axis)) > fabs(vec3_at(normal, marked.plane)))
            marked.plane = axis;
    travel(program, on_grid(program, run->start));
    const struct program_report before = program->report;
    TRY(put_stretch(program, &marked, 0, chords, error));
    program->report.oblique_arcs +=
        vec3_squared(run->rise) == 0 && program->report.helices > before.helices + 2;
    program->report.straightened_arcs += program->report.lines > before.lines + MANY_CHORDS;
    return STRAK_OK;
}

/* Controllers act on comments that start with words such as MSG, so ours start with "curve". */
static void put_name(struct program *program, const char *name)
{
    strak_text_add(program->text, "(curve ");
    for (size_t i = 0; *name && i < MAX_COMMENT; i++) {
        const uint32_t code = strak_take_character(&name);
        const bool plain = (code >= '0' && code <= '9') ||
                           ((code | 0x20) >= 'a' && (code | 0x20) <= 'z') || code == '-' ||
                           code == '.';
        strak_text_add_char(program->text, (char)(plain ? code : '_'));
    }
    strak_text_add(program->text, ")\n");
}

static enum strak_status check_object(const struct program *program, const struct object *object,
                                      struct strak_error *error)
{
    if (object->kind != OBJECT_CURVE)
        return FAIL(error, STRAK_BAD_INPUT, "G-code holds no surface; " REMEDY_SECTION);
    if (box_reach(strak_object_hull(object)) * program->steps_per_model_unit > MAX_POSITION)
        return FAIL(error, STRAK_TOO_LARGE, "its coordinates have too many digits; check the unit");
    return STRAK_OK;
}

/* A cut may come down from the clearance, but one that stays there is in the rapids' way. */
static enum strak_status check_clearance(struct program *program, const struct arc_run *run,
                                         struct strak_error *error)
{
    if (!program->options->has_clearance)
        return STRAK_OK;
    const struct circular *const shape = &run->shape;
    double top = greater(run->start.z, run->end.z);
    const double crest = M_PI - atan2(shape->start.tangent.z, shape->start.inward.z);
    if (crest < shape->curvature * shape->length)
        top = greater(top, strak_arc_run_point(run, crest / shape->curvature).z);
    if (round(top * program->steps_per_model_unit) > program->clearance)
        return FAIL(error, STRAK_BAD_OPTION,
                    "the curve rises above the clearance, to %g %s; raise that",
                    top * program->steps_per_model_unit / program->steps_per_unit,
                    program->report.unit->name);
    const struct vec3 middle = strak_arc_run_point(run, shape->length / 2);
    program->report.cuts_at_clearance |= on_grid(program, run->start).z == program->clearance &&
                                         on_grid(program, middle).z == program->clearance;
    return STRAK_OK;
}

static enum strak_status put_object(const struct object *object, void *context,
                                    struct strak_error *error)
{
    struct program *const program = context;
    enum strak_status status = check_object(program, object, error);
    if (status == STRAK_OK)
        status = strak_find_arc_runs(&object->curve, &program->runs, error);
    if (status != STRAK_OK)
        return status;
    if (!program->runs.complete)
        return FAIL(error, STRAK_BAD_INPUT,
                    "G-code holds only lines and circular arcs, and helices; " REMEDY_FIT_ARCS);
    const char *const name = strak_object_name(object);
    if (*name && strcmp(name, program->name) != 0)
        put_name(program, name);
    program->name = name;
    travel(program, on_grid(program, curve_first_point(&object->curve)));
    for (size_t i = 0; i < program->runs.count && status == STRAK_OK; i++) {
        status = check_clearance(program, &program->runs.items[i], error);
        if (status == STRAK_OK)
            status = put_run(program, &program->runs.items[i], error);
    }
    return status;
}

static struct program plan(const struct strak_model *model, const struct write_options *options,
                           bool inches)
{
    struct program program = {.options = options,
                              .name = "",
                              .axis_count = 2,
                              .plane = 2,
                              .steps_per_unit = 1,
                              .runs.helices = true,
                              .report.unit = strak_unit_named(inches ? "in" : "mm")};
    program.decimals = options->decimals ? (int)options->decimals : inches ? 5 : 4;
    for (int i = 0; i < program.decimals; i++)
        program.steps_per_unit *= 10;
    const double unit = program.report.unit->millimetres;
    program.steps_per_model_unit = program.steps_per_unit * (options->unit->millimetres / unit);
    program.millimetre = program.steps_per_unit / unit;
    program.clearance = round(options->clearance * program.steps_per_unit);
    const double feed = options->feed > 0 ? options->feed : inches ? 4 : 100;
    program.feed = greater(1, round(feed * program.steps_per_unit));
    for (size_t i = 0; i < model->count; i++)
        if (options->has_clearance ||
            (model->objects[i].kind == OBJECT_CURVE && model->objects[i].curve.dim == 3))
            program.axis_count = 3;
    return program;
}

enum strak_status strak_write_gcode(const struct strak_model *model,
                                    const struct write_options *options, struct text *text,
                                    struct strak_error *error)
{
    const bool inches = !options->unit->si_prefix;
    struct program program = plan(model, options, inches);
    program.text = text;
    if (greater(program.feed, fabs(program.clearance)) > MAX_POSITION)
        return FAIL(error, STRAK_BAD_OPTION, "the feed or the clearance has too many digits");
    strak_text_format(text, "G17 G%d G90 G94 G40 G91.1\n", inches ? 20 : 21);
    const enum strak_status status = strak_each_object(model, put_object, &program, error);
    if (options->has_clearance)
        retract(&program);
    strak_text_add(text, "M2\n");
    free(program.runs.items);
    program.report.is_too_far = !strak_gcode_float_holds(program.reach, program.millimetre);
    if (options->report)
        options->report->program = program.report;
    return status;
}
