/* What can be read off ordered points before any fit. */
#ifndef STRAK_FIT_POLYLINE_H
#define STRAK_FIT_POLYLINE_H

#include "base/vec.h"

struct polyline {
    const struct vec3 *points;
    size_t count, dim;
    bool closed;
    const double *t; /* known parameters, rising; or NULL */
};

#define NO_POINT ((size_t)-1)

/* The first point before (way -1) or after (+1) point i that is farther than `reach` from it. */
size_t strak_polyline_neighbour(const struct polyline *line, size_t i, int way, double reach);

/* The standard deviation of the noise in one coordinate; 0 from too few points. Sparse points on a
 * winding curve make it too large. */
double strak_polyline_noise(const struct polyline *line);

/* Marks the first of any repeated points where the line turns by more than `angle`. Turns are
 * measured over enough length to stand out from the noise. */
void strak_find_corners(const struct polyline *line, double angle, double noise, bool *is_corner);

/* How far each point is from where its neighbours lead, as a multiple of what is usual nearby. It
 * is large for strays, alone or a few in a row, and not for corners; 0 where the points are too few
 * to tell. Returns false when memory runs out. */
bool strak_rate_strays(const struct polyline *line, double noise, double *ratings);

#endif
