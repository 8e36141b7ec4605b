#include "io/gcode/read_offsets.h"

#include <math.h>

static struct coordinate sum(struct coordinate a, struct coordinate b)
{
    return (struct coordinate){a.value + b.value, a.labels + b.labels};
}

static struct coordinate difference(struct coordinate a, struct coordinate b)
{
    return (struct coordinate){a.value - b.value, a.labels - b.labels};
}

static struct coordinate coordinate_of(struct gcode_axis *axis, double value)
{
    return isnan(value) ? (struct coordinate){0, strak_random_bits(&axis->labels)}
                        : (struct coordinate){value, 0};
}

static double number_of(struct coordinate coordinate)
{
    return coordinate.labels ? NAN : coordinate.value;
}

static struct coordinate origin(const struct gcode_axis *axis)
{
    return sum(axis->work[axis->system], axis->shift);
}

static struct coordinate position(const struct gcode_axis *axis)
{
    return axis->has_moved ? axis->position : origin(axis);
}

void strak_axis_init(struct gcode_axis *axis)
{
    *axis = (struct gcode_axis){0};
    for (size_t system = 0; system < WORK_SYSTEMS; system++)
        axis->work[system] = coordinate_of(axis, NAN);
}

void strak_axis_move(struct gcode_axis *axis, enum axis_reference reference, double value)
{
    const struct coordinate from = reference == FROM_ORIGIN     ? origin(axis)
                                   : reference == FROM_POSITION ? position(axis)
                                                                : (struct coordinate){0};
    const struct coordinate target = sum(from, coordinate_of(axis, value));
    if (reference == FROM_MACHINE_ZERO && !axis->has_moved && target.labels != origin(axis).labels)
        return; /* as for homing */
    axis->position = target;
    axis->has_moved = true;
}

/* A cutter that has no such axis must not lose its place by it. */
void strak_axis_forget(struct gcode_axis *axis)
{
    axis->position = coordinate_of(axis, NAN);
}

void strak_axis_select_system(struct gcode_axis *axis, size_t system)
{
    axis->system = system;
}

void strak_axis_set_offset(struct gcode_axis *axis, size_t system, double value, bool by_position)
{
    const struct coordinate given = coordinate_of(axis, value);
    if (by_position)
        strak_axis_move(axis, FROM_POSITION, 0);
    axis->work[system] = by_position ? difference(axis->position, sum(axis->shift, given)) : given;
}

/* Before the first cut, a G92 at an unknown place just says where the tool is. */
void strak_axis_set_shift(struct gcode_axis *axis, double value, bool by_position)
{
    const struct coordinate given = coordinate_of(axis, value);
    if (by_position && !axis->has_cut && (!axis->has_moved || isnan(strak_axis_position(axis)))) {
        axis->position = sum(origin(axis), given);
        axis->has_moved = true;
    } else {
        axis->shift =
            by_position ? difference(axis->position, sum(axis->work[axis->system], given)) : given;
    }
    axis->suspended_shift = axis->shift;
}

void strak_axis_clear_shift(struct gcode_axis *axis, bool keep)
{
    axis->shift = (struct coordinate){0};
    if (!keep)
        axis->suspended_shift = axis->shift;
}

void strak_axis_restore_shift(struct gcode_axis *axis)
{
    axis->shift = axis->suspended_shift;
}

double strak_axis_position(const struct gcode_axis *axis)
{
    return number_of(difference(position(axis), origin(axis)));
}

double strak_axis_place_cut(struct gcode_axis *axis)
{
    if (!axis->has_cut)
        axis->zero = axis->work[axis->system];
    axis->has_cut = axis->has_moved;
    return number_of(difference(origin(axis), axis->zero));
}
