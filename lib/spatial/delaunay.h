/* The Delaunay triangulation of points in space: tetrahedra whose circumscribed balls are empty. */
#ifndef STRAK_SPATIAL_DELAUNAY_H
#define STRAK_SPATIAL_DELAUNAY_H

#include <stdint.h>

#include "base/error.h"
#include "base/vec.h"

#define NO_FACET UINT32_MAX

enum {
    FAR_VERTICES = 4
};

/* Facet 4 t + k of tetrahedron t is the one opposite to its vertex k. Its volume is positive. */
struct tetrahedron {
    uint32_t vertices[4];
    uint32_t across[4]; /* the same facet in the neighbour; NO_FACET between three far vertices */
};

/* A zeroed one is empty. The vertices are the points, rounded to a grid of 2^26 steps across, and
 * then the far corners of a tetrahedron round them all. Of points that round to one place, only
 * one is used. */
struct delaunay {
    size_t point_count, count;
    struct vec3 *grid; /* of each vertex: whole numbers */
    struct tetrahedron *tetrahedra;
    /* The star of vertex v is opposite[first[v]] up to opposite[first[v + 1]]: in each tetrahedron
     * at it, the facet opposite to it, in rising order. */
    uint32_t *first, *opposite;
};

/* Corner i < 3 of facet k, counter-clockwise as seen from outside the tetrahedron. */
static inline uint32_t facet_corner(uint32_t k, uint32_t i)
{
    static const uint8_t CORNERS[4][3] = {{1, 2, 3}, {0, 3, 2}, {0, 1, 3}, {0, 2, 1}};
    return CORNERS[k][i];
}

static inline uint32_t facet_vertex(const struct delaunay *delaunay, uint32_t facet, uint32_t i)
{
    return delaunay->tetrahedra[facet / 4].vertices[facet_corner(facet % 4, i)];
}

static inline uint32_t facet_across(const struct delaunay *delaunay, uint32_t facet)
{
    return delaunay->tetrahedra[facet / 4].across[facet % 4];
}

/* The points are finite. Fails with STRAK_BAD_INPUT where the tetrahedra grow as the square of the
 * points, as on a few skew lines. Release the result whatever the status. */
enum strak_status strak_delaunay_init(struct delaunay *delaunay, const struct vec3 *points,
                                      size_t count, struct strak_error *error);
void strak_delaunay_release(struct delaunay *delaunay);

/* The centre of a tetrahedron's ball, in the grid's coordinates. */
struct vec3 strak_circumcentre(const struct delaunay *delaunay, size_t tetrahedron);

#endif
