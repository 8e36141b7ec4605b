/* One region as a small mesh of its own. */
#ifndef STRAK_REBUILD_FILL_SHEET_H
#define STRAK_REBUILD_FILL_SHEET_H

#include "geom/manifold.h"

/* A zeroed one is empty. It holds until the mesh changes. */
struct region_sheet {
    const struct manifold *mesh;
    uint32_t region;
    size_t triangle_count, vertex_count;
    const uint32_t *triangles; /* borrowed; they hang together */
    uint32_t *vertices;        /* rising; a vertex's place is its index here */
    uint32_t *corners;         /* the places of the triangles' corners */
    double area, perimeter;
    bool is_disc;

    /* The ends of about its longest shortest path, as places, and the lengths of the paths from
     * each of them to every vertex. */
    uint32_t ends[2];
    double *lengths[2];
};

/* False when out of memory. Release the sheet in any case. */
bool strak_region_sheet_init(struct region_sheet *sheet, const struct manifold *mesh,
                             const uint32_t *triangles, size_t count);
void strak_region_sheet_release(struct region_sheet *sheet);

/* Of one of its vertices. */
uint32_t strak_place_in_sheet(const struct region_sheet *sheet, uint32_t vertex);

static inline double sheet_length(const struct region_sheet *sheet)
{
    return sheet->lengths[0][sheet->ends[1]];
}

/* That of a long strip, and half that of a round or square sheet. */
static inline double sheet_width(const struct region_sheet *sheet)
{
    return 2 * sheet->area / sheet->perimeter;
}

#endif
