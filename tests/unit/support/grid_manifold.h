/* Manifolds on a grid of squares, each cut in two. */
#ifndef STRAK_TEST_GRID_MANIFOLD_H
#define STRAK_TEST_GRID_MANIFOLD_H

#include "base/memory.h"
#include "geom/manifold.h"
#include "support/test.h"

/* Square (i, j) has triangles 2 (j side + i) and the next. With 0, 1 or 2 directions closed it is a
 * disc, a tube or a torus; its points lie on a torus in any case. */
static inline struct manifold grid_manifold(uint32_t side, uint32_t closed)
{
    const uint32_t columns = side + (closed < 1), rows = side + (closed < 2);
    const size_t vertex_count = (size_t)columns * rows, square_count = (size_t)side * side;
    struct vec3 *points = NEW_ARRAY(struct vec3, vertex_count);
    uint32_t *corners = NEW_ARRAY(uint32_t, 6 * square_count);
    for (uint32_t j = 0; j < rows; j++)
        for (uint32_t i = 0; i < columns; i++) {
            const double u = 2 * M_PI * i / columns, v = 2 * M_PI * j / rows;
            points[j * columns + i] = vec3((3 + cos(v)) * cos(u), (3 + cos(v)) * sin(u), sin(v));
        }
    static const uint32_t RIGHT[6] = {0, 1, 1, 0, 1, 0}, UP[6] = {0, 0, 1, 0, 1, 1};
    size_t count = 0;
    for (uint32_t j = 0; j < side; j++)
        for (uint32_t i = 0; i < side; i++)
            for (size_t k = 0; k < 6; k++)
                corners[count++] = (j + UP[k]) % rows * columns + (i + RIGHT[k]) % columns;
    struct manifold mesh;
    struct strak_error error;
    assert_ok(strak_manifold_init(&mesh, points, vertex_count, corners, 2 * square_count, &error));
    free(points);
    free(corners);
    return mesh;
}

#endif
