/* The geometry of G2 and G3. */
#ifndef STRAK_IO_GCODE_READ_ARCS_H
#define STRAK_IO_GCODE_READ_ARCS_H

#include "geom/surface.h"

struct gcode_arc {
    struct vec3 start, end;
    struct vec3 to_centre; /* from the start, in the plane */
    size_t axis;           /* the plane's normal */
    bool clockwise;
    size_t more_turns;
    double slack; /* how far rounding may take the radii apart */
};

/* The first two return why controllers refuse the arc, or NULL. */

/* Finds the centre from an R word, which is negative for more than half a circle. */
const char *strak_gcode_find_centre(struct gcode_arc *arc, double radius);
const char *strak_gcode_check_radii(const struct gcode_arc *arc);

/* Appends space curves of up to half a turn, whose domains add up to `width`. */
enum strak_status strak_gcode_add_arc(const struct gcode_arc *arc, double width,
                                      struct loop *curves, struct strak_error *error);

#endif
