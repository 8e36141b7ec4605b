/* The fit of one chart, with no regard to its neighbours' nets. */
#ifndef STRAK_REBUILD_PATCH_CHART_FIT_H
#define STRAK_REBUILD_PATCH_CHART_FIT_H

#include "rebuild/patch/chart.h"

/* The chart has its area, width and tolerance. Tells whether it is within that, with no fold and a
 * modest net. Unless `corners` is NULL, it has the parameters. False if memory is short. Release
 * the chart either way. */
bool strak_chart_fit(struct chart *chart, const struct patch_scan *scan, const struct piece *piece,
                     const struct clusters *clusters, const struct vec3 *corners, bool *is_good);

#endif
