/* The state of the interpreter, and its moves. Lengths are in the unit that was asked for. */
#ifndef STRAK_IO_GCODE_READ_MACHINE_H
#define STRAK_IO_GCODE_READ_MACHINE_H

#include "io/gcode/read.h"
#include "io/gcode/read_blocks.h"
#include "io/gcode/read_offsets.h"

/* The first four are numbered as their codes are. */
enum gcode_motion {
    MOTION_RAPID,
    MOTION_LINE,
    MOTION_CLOCKWISE,
    MOTION_ANTICLOCKWISE
};

/* Feed moves in a row. A move's parameter ends at its line's number. */
struct gcode_cut {
    struct loop curves;
    size_t first_line, last_line;
};

struct gcode_machine {
    struct reading *reading;
    size_t line, last_lost_line;

    struct gcode_axis axes[3];
    double other_axes[6]; /* A B C U V W */
    enum gcode_motion motion;
    const char *cycle; /* the name of a mode of motion that stands in its place, or NULL */
    size_t plane;      /* its normal axis */
    double unit;       /* in millimetres; 0 until it is stated */
    bool relative, absolute_centres, diameters, polar;
    double next_tool, tool; /* below 0 for none */

    struct gcode_cut cut;
    size_t turn_count, point_count; /* against the limits */
    bool is_lost, is_adrift;        /* the last cut had no known start; no known origin */
    bool told_of_unit, told_of_start;
};

/* Names the present line as one that is not followed. */
void strak_gcode_lose(struct gcode_machine *machine, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* The length that the block gives for an axis, which it has a word for. */
double strak_gcode_axis_word(struct gcode_machine *machine, const struct block *block, size_t axis);

/* Makes the block's move, if it has one. `has_turns` is false if its P word is another code's. */
enum strak_status strak_gcode_move(struct gcode_machine *machine, const struct block *block,
                                   enum axis_reference reference, bool has_turns);

/* Makes a curve of the feed moves since the last call. */
enum strak_status strak_gcode_end_cut(struct gcode_machine *machine);

#endif
