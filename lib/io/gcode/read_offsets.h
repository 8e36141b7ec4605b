/*
 * Where the tool is along one axis, as far as a program tells.
 *
 * A machine coordinate is the work offset, plus the shift of G92 or G52, plus the programmed
 * number. Most programs state neither the offsets nor where homing leaves the tool. So each such
 * unknown gets a random label, and a coordinate is a number plus a sum of labels. Where the labels
 * cancel, a difference is known. The device is our own.
 */
#ifndef STRAK_IO_GCODE_READ_OFFSETS_H
#define STRAK_IO_GCODE_READ_OFFSETS_H

#include <stdbool.h>

#include "base/random.h"

enum {
    STANDARD_SYSTEMS = 9,                 /* G54 to G59.3 */
    WORK_SYSTEMS = STANDARD_SYSTEMS + 300 /* and G54.1 P1 to P300 */
};

struct coordinate {
    double value;
    uint64_t labels; /* modulo 2^64; 0 for a known number */
};

struct gcode_axis {
    struct coordinate position, work[WORK_SYSTEMS], shift, suspended_shift;
    size_t system;
    struct coordinate zero; /* of the curves: the work offset of the first cut */
    bool has_moved;         /* until then the tool is taken to be at the program's zero */
    bool has_cut;           /* since it moved; this fixes `zero` */
    struct random labels;
};

void strak_axis_init(struct gcode_axis *axis);

/* Below, a value of NaN is one more unknown. */

enum axis_reference {
    FROM_ORIGIN,
    FROM_POSITION,
    FROM_MACHINE_ZERO
};

void strak_axis_move(struct gcode_axis *axis, enum axis_reference reference, double value);

/* After homing, or moves that are not followed. */
void strak_axis_forget(struct gcode_axis *axis);

void strak_axis_select_system(struct gcode_axis *axis, size_t system);

/* G10 L2 gives an offset; G10 L20 finds the one that gives the tool this position. */
void strak_axis_set_offset(struct gcode_axis *axis, size_t system, double value, bool by_position);

/* G52 and G92 do the same for the shift. */
void strak_axis_set_shift(struct gcode_axis *axis, double value, bool by_position);

/* G92.1 and G92.2, and G92.3. */
void strak_axis_clear_shift(struct gcode_axis *axis, bool keep);
void strak_axis_restore_shift(struct gcode_axis *axis);

/* The position in the program's present coordinates, or NaN. */
double strak_axis_position(const struct gcode_axis *axis);

/* For a cut: the program's present origin in the coordinates of the curves, or NaN. */
double strak_axis_place_cut(struct gcode_axis *axis);

#endif
