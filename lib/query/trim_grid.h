/* A raster of a patch's trim, which answers most tests of a point by one look. */
#ifndef STRAK_QUERY_TRIM_GRID_H
#define STRAK_QUERY_TRIM_GRID_H

#include "query/face_index.h"

enum tile {
    TILE_OUTSIDE = 0,
    TILE_INSIDE = 1, /* a bit each */
    TILE_CROSSED = 2
};

/* The tile of a point is counted by (fraction - region.low) factor, which is below `size`. */
struct trim_grid {
    struct rectangle region; /* fractions of the patch */
    size_t size[2];
    double factor[2];
    uint8_t *tiles; /* with u running fastest */
};

/* Comes with its region and size. False if memory ran out. */
bool strak_trim_grid_start(struct trim_grid *grid);

/* For each edge of the patch. One that runs along the region's border crosses nothing. */
void strak_trim_grid_cross(struct trim_grid *grid, const struct face_index *index,
                           const struct edge *edge);

void strak_trim_grid_fill(struct trim_grid *grid, const struct face_index *index, uint32_t patch);

#endif
