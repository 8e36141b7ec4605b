/* The arcs that controllers cut as they are meant. Lengths are in steps of the last decimal. */
#ifndef STRAK_IO_GCODE_WRITE_ARCS_H
#define STRAK_IO_GCODE_WRITE_ARCS_H

#include "base/vec.h"

enum {
    ARC_SAMPLES = 7
};

/* A stretch of a curve, of up to half a turn. */
struct stretch {
    struct vec3 start, end;           /* rounded */
    struct vec3 samples[ARC_SAMPLES]; /* true points between them, evenly spaced */
    double millimetre;
};

struct arc_move {
    size_t plane; /* its normal axis */
    bool clockwise;
    struct vec3 to_centre; /* from the start, in whole steps */
};

/* Finds a G2 or G3 in the move's plane that keeps within 3 steps of the stretch, if there is a safe
 * one. */
bool strak_gcode_plan_arc(const struct stretch *stretch, struct arc_move *move);

/* Whether single precision places a point this far from the origin as well as it does an arc. */
bool strak_gcode_float_holds(double reach, double millimetre);

#endif
