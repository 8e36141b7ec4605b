/* The simplest surface through a set of points whose noise is known. */
#ifndef STRAK_SEGMENT_SIMPLEST_H
#define STRAK_SEGMENT_SIMPLEST_H

#include "fit/shape/steps.h"

/* How far points may be from a shape that they belong to, as root mean squares along the normal. */
struct accuracy {
    double noise; /* all that there is */
    double form;  /* the part of it that a simpler shape may add; a quarter of white noise */
};

struct shape_question {
    size_t count; /* at most MAX_SAMPLE: a sample of the set, whose coordinates are not far out */
    const struct vec3 *points;
    const struct vec3 *normals;   /* unit, roughly right and all to one side; or NULL */
    const struct analytic *start; /* a shape near the points; or NULL */
    struct accuracy accuracy;
    bool search; /* if no fit comes down to the noise, try many starts: some milliseconds */
    enum analytic_kind richest; /* the last kind to try; ANALYTIC_NONE for all */
};

/* The first of plane, cylinder, cone, sphere and torus that no other beats by more than the noise
 * explains. Its cost may be anything: the caller judges whether it is near enough. */
struct candidate strak_simplest_shape(const struct shape_question *question);

/* By how much a sum of `count` squared distances must fall to justify a richer shape. */
double strak_significant_gain(size_t count, struct accuracy accuracy);

#endif
