/* The simplest curve that a CAD file can hold through exact samples of an edge. */
#ifndef STRAK_IO_CAD_WRITE_CURVE_FIT_H
#define STRAK_IO_CAD_WRITE_CURVE_FIT_H

#include "brep/compact_fit.h"

/* Appends both ends, and enough of each span to tell it from any simpler curve. */
enum strak_status strak_sample_edge(const struct strak_curve *curve, struct edge_samples *samples,
                                    struct strak_error *error);

enum section_kind {
    SECTION_NONE,
    SECTION_LINE,
    SECTION_CIRCLE,
    SECTION_ELLIPSE
};

/* origin + s x, or origin + radii[0] cos(s) x + radii[1] sin(s) (axis cross x). The samples ran
 * from s = start to s = end > start, which is at most a turn. */
struct conic_section {
    enum section_kind kind;
    struct vec3 origin, axis, x;
    double radii[2]; /* the greater first */
    double start, end;
};

/* The s of a point on or near it; an angle is the one nearest to `near`. */
double strak_section_parameter(const struct conic_section *section, struct vec3 point, double near);
struct vec3 strak_section_point(const struct conic_section *section, double s);

/* The first of line, circle and ellipse that the samples follow one way within the tolerance, or
 * SECTION_NONE. */
struct conic_section strak_fit_section(const struct edge_samples *samples, double tolerance);

#endif
