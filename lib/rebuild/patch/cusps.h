/* The thin places of a chart, as where a blend runs out between two faces. */
#ifndef STRAK_REBUILD_PATCH_CUSPS_H
#define STRAK_REBUILD_PATCH_CUSPS_H

#include "rebuild/excise.h"
#include "rebuild/patch/scan.h"

/* A zeroed one is empty. The caller frees the items. */
struct balls {
    size_t count, capacity;
    struct ball *items;
};

/* Adds balls that cover the places where the piece is too thin for its edges to stay apart, and
 * has an analytic face beside it to take room from. False if memory is short. */
bool strak_cover_cusps(const struct patch_scan *scan, const struct piece *piece,
                       struct balls *balls);

#endif
