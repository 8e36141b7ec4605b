/* The distance from a chart back to the mesh. */
#ifndef STRAK_REBUILD_PATCH_PROBES_H
#define STRAK_REBUILD_PATCH_PROBES_H

#include "rebuild/patch/network.h"

/* Raises `*largest` to that distance where it comes near `limit`, and gives the chart pins there.
 * False if memory is short. */
bool strak_chart_probe(const struct network *network, uint32_t region, double limit,
                       double *largest);

#endif
