/* From a block's words to the curve of its move. */
#include <stdarg.h>

#include "io/gcode/read_arcs.h"
#include "io/gcode/read_machine.h"

/* By which LinuxCNC lets an arc's radii differ, in the program's unit: what rounding to 0.01 mm or
 * 0.001 inch explains. */
static const double METRIC_SLACK = 0.02 * M_SQRT2, INCH_SLACK = 0.002 * M_SQRT2;

void strak_gcode_lose(struct gcode_machine *machine, const char *format, ...)
{
    char message[sizeof machine->reading->error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    strak_notice(machine->reading->observer, machine->line, "%s", message);
    if (machine->last_lost_line != machine->line)
        strak_reading_count_loss(machine->reading, machine->line);
    machine->last_lost_line = machine->line;
}

static double length_of(struct gcode_machine *machine, double number)
{
    struct reading *const reading = machine->reading;
    if (machine->unit == 0 && number != 0 && !machine->told_of_unit) {
        strak_notice(reading->observer, machine->line,
                     "neither G20 nor G21 has given the unit, so it is taken to be mm");
        machine->told_of_unit = true;
    }
    reading->report->file_unit = machine->unit > 0 ? machine->unit : 1;
    return number * (reading->report->file_unit / reading->unit->millimetres);
}

double strak_gcode_axis_word(struct gcode_machine *machine, const struct block *block, size_t axis)
{
    const double length = length_of(machine, block_value(block, 'X' + (int)axis));
    return axis == 0 && machine->diameters ? length / 2 : length;
}

enum strak_status strak_gcode_end_cut(struct gcode_machine *machine)
{
    struct reading *const reading = machine->reading;
    struct gcode_cut *const cut = &machine->cut;
    if (cut->curves.count == 0)
        return STRAK_OK;
    struct strak_model *const shapes = &reading->assembly.parts[reading->root].shapes;
    if (shapes->count == MAX_CAD_OBJECTS)
        return FAIL_AT(reading->error, STRAK_TOO_LARGE, machine->line,
                       "the program is past the limit of %d cuts; divide it", MAX_CAD_OBJECTS);
    struct basis *const first = &cut->curves.curves[0].basis;
    const double start = (double)(cut->first_line - 1);
    strak_basis_rescale(first, start, start + basis_end(first));
    char name[24] = "";
    if (machine->tool >= 0)
        snprintf(name, sizeof name, "T%lld", llround(machine->tool));
    const struct entity_info info = {.number = cut->first_line,
                                     .line = cut->first_line,
                                     .kind = "a cut",
                                     .name = name,
                                     .name_length = strlen(name)};
    return strak_reading_note_outcome(
        reading, info, strak_reading_add_curves(reading, info, &cut->curves, shapes));
}

static struct vec3 position_of(const struct gcode_machine *machine)
{
    return vec3(strak_axis_position(&machine->axes[0]), strak_axis_position(&machine->axes[1]),
                strak_axis_position(&machine->axes[2]));
}

/* From the program's present coordinates to those of the curves. */
static struct vec3 place_cut(struct gcode_machine *machine)
{
    struct vec3 origin = {0};
    bool adrift = false;
    for (size_t axis = 0; axis < 3; axis++) {
        const double value = strak_axis_place_cut(&machine->axes[axis]);
        adrift |= isnan(value);
        *vec3_axis(&origin, axis) = isnan(value) ? 0 : value;
    }
    if (adrift && !machine->is_adrift)
        strak_gcode_lose(machine, "the program does not say where this work offset lies from its "
                                  "first; the moves are read as if both were one");
    machine->is_adrift = adrift;
    return origin;
}

/* `start` is in the program's coordinates. Returns why there is no such arc, or NULL. */
static const char *describe_arc(struct gcode_machine *machine, const struct block *block,
                                struct vec3 start, double turns, struct gcode_arc *arc)
{
    size_t given = 0;
    for (size_t axis = 0; axis < 3; axis++) {
        const int letter = 'I' + (int)axis;
        if (axis == arc->axis)
            continue;
        given += block_has(block, letter);
        *vec3_axis(&arc->to_centre, axis) = length_of(machine, block_value(block, letter)) -
                                            (machine->absolute_centres ? vec3_at(start, axis) : 0);
    }
    const double radius = length_of(machine, block_value(block, 'R'));
    if (isnan(radius + vec3_squared(arc->to_centre) + turns))
        return "an arc depends on a macro";
    if (turns < 1 || turns != round(turns))
        return "an arc's turns are no whole number above 0";
    if (block_value(block, 'I' + (int)arc->axis) != 0 && !machine->absolute_centres)
        return "an arc has a centre word outside its plane";
    if (block_has(block, 'R') == (given > 0))
        return given ? "an arc has both a centre and a radius" : "an arc has no centre or radius";
    if (given == 1 && machine->absolute_centres)
        return "an absolute centre lacks a coordinate";
    arc->more_turns = (size_t)lesser(turns - 1, MAX_GCODE_TURNS + 1);
    return given ? strak_gcode_check_radii(arc) : strak_gcode_find_centre(arc, radius);
}

/* A line, if there is no arc. */
static enum strak_status add_move(struct gcode_machine *machine, struct vec3 start, struct vec3 end,
                                  const struct gcode_arc *arc)
{
    struct strak_error *const error = machine->reading->error;
    struct gcode_cut *const cut = &machine->cut;
    struct loop *const curves = &cut->curves;
    if (curves->count == 0) {
        cut->first_line = machine->line;
        cut->last_line = machine->line - 1;
    }
    const double width = (double)(machine->line - cut->last_line);
    const size_t before = curves->count;
    cut->last_line = machine->line;
    if (arc) {
        machine->turn_count += arc->more_turns;
        if (machine->turn_count > MAX_GCODE_TURNS)
            return FAIL_AT(error, STRAK_TOO_LARGE, machine->line,
                           "P words add more than the limit of %d turns; divide the program",
                           MAX_GCODE_TURNS);
        TRY(strak_gcode_add_arc(arc, width, curves, error));
    } else {
        struct strak_curve line;
        TRY(strak_curve_polyline(&line, 3, (const struct vec3[]){start, end}, 2, error));
        strak_basis_rescale(&line.basis, 0, width);
        TRY(strak_loop_append(curves, &line, error));
    }
    for (size_t k = before; k < curves->count; k++)
        machine->point_count += curves->curves[k].basis.count;
    if (machine->point_count > MAX_CAD_POINTS)
        return FAIL_AT(error, STRAK_TOO_LARGE, machine->line,
                       "the program is past the limit of %d control points; divide it",
                       MAX_CAD_POINTS);
    return STRAK_OK;
}

static enum strak_status feed(struct gcode_machine *machine, const struct block *block,
                              struct vec3 start, double turns)
{
    const struct vec3 end = position_of(machine);
    const bool is_lost = isnan(vec3_squared(start) + vec3_squared(end));
    if (is_lost && !machine->is_lost)
        strak_gcode_lose(machine, "the tool's position is not known here; feed moves are left out "
                                  "until it is");
    machine->is_lost = is_lost;
    if (is_lost)
        return strak_gcode_end_cut(machine);

    const struct vec3 origin = place_cut(machine);
    struct gcode_arc arc = {.start = vec3_add(origin, start),
                            .end = vec3_add(origin, end),
                            .axis = machine->plane,
                            .clockwise = machine->motion == MOTION_CLOCKWISE,
                            .slack =
                                length_of(machine, machine->unit > 1 ? INCH_SLACK : METRIC_SLACK)};

    /* A new offset may have rounded the position, or moved it. */
    const struct loop *const curves = &machine->cut.curves;
    if (curves->count > 0) {
        const struct vec3 last = curve_last_point(&curves->curves[curves->count - 1]);
        const double rounding = 8 * DBL_EPSILON * (vec3_length(last) + vec3_length(origin));
        if (vec3_distance(last, arc.start) > rounding)
            TRY(strak_gcode_end_cut(machine));
    }
    if (machine->motion == MOTION_LINE)
        return vec3_equal(arc.start, arc.end) ? STRAK_OK
                                              : add_move(machine, arc.start, arc.end, NULL);
    const char *const fault = describe_arc(machine, block, start, turns, &arc);
    const enum strak_status status =
        fault ? STRAK_BAD_INPUT : add_move(machine, arc.start, arc.end, &arc);
    if (status != STRAK_BAD_INPUT)
        return status;
    strak_gcode_lose(machine, "%s, and is left out",
                     fault ? fault : "an arc is too small for its coordinates");
    return strak_gcode_end_cut(machine);
}

/* An axis that stays at 0 changes nothing. */
static void move_other_axes(struct gcode_machine *machine, const struct block *block)
{
    static const char LETTERS[] = "ABCUVW";
    for (size_t k = 0; LETTERS[k]; k++) {
        if (!block_has(block, LETTERS[k]))
            continue;
        const double before = machine->other_axes[k], value = block_value(block, LETTERS[k]);
        machine->other_axes[k] = machine->relative ? before + value : value;
        if (before == 0 && value != 0)
            strak_gcode_lose(machine, "%c is %s axis; the moves are read as if it stayed at 0",
                             LETTERS[k], k < 3 ? "a rotary" : "a parallel");
    }
}

enum strak_status strak_gcode_move(struct gcode_machine *machine, const struct block *block,
                                   enum axis_reference reference, bool has_turns)
{
    const bool is_arc = machine->motion >= MOTION_CLOCKWISE;
    move_other_axes(machine, block);
    if (!block_has_any(block, is_arc ? "XYZIJKR" : "XYZ"))
        return STRAK_OK;
    const struct vec3 start = position_of(machine);
    for (size_t axis = 0; axis < 3; axis++) {
        if (!block_has(block, 'X' + (int)axis))
            continue;
        const double value = strak_gcode_axis_word(machine, block, axis);
        if (machine->motion != MOTION_RAPID && reference == FROM_ORIGIN && value != 0 &&
            !machine->axes[axis].has_moved && !machine->told_of_start) {
            strak_notice(machine->reading->observer, machine->line,
                         "no move has given %c before this cut, so it is taken to start at 0",
                         'X' + (int)axis);
            machine->told_of_start = true;
        }
        strak_axis_move(&machine->axes[axis], reference, value);
    }
    if (machine->motion == MOTION_RAPID)
        return vec3_equal(start, position_of(machine)) ? STRAK_OK : strak_gcode_end_cut(machine);
    if (!is_arc && vec3_equal(start, position_of(machine)) && reference == FROM_MACHINE_ZERO) {
        strak_gcode_lose(machine, "a feed move in the machine's coordinates is left out");
        return STRAK_OK;
    }
    if (!is_arc && (block_value(block, 'R') != 0 || block_value(block, 'I') != 0 ||
                    block_value(block, 'J') != 0 || block_value(block, 'K') != 0))
        strak_gcode_lose(machine, "a line has a radius or a centre; it is read without");
    return feed(machine, block, start,
                has_turns && block_has(block, 'P') ? block_value(block, 'P') : 1);
}
