/* A fill's sheet, laid on the rectangle of its frame. */
#ifndef STRAK_REBUILD_FILL_MAP_H
#define STRAK_REBUILD_FILL_MAP_H

#include "rebuild/fill/frame.h"

struct mapped_vertex {
    struct vec3 uv;
    struct vec3 shift; /* by which it follows the smoothing of the frame */
};

/* For each vertex of the sheet; the caller frees them. NULL when out of memory. */
struct mapped_vertex *strak_map_sheet(const struct region_sheet *sheet,
                                      const struct fill_frame *frame, double grain);

#endif
