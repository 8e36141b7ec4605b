/* The fit of one chart, with no regard to its neighbours' nets. */
#ifndef STRAK_REBUILD_PATCH_CHART_FIT_H
#define STRAK_REBUILD_PATCH_CHART_FIT_H

#include "rebuild/patch/chart.h"

/* Tells whether the chart is within the tolerance, with no fold and a modest net. If it is not, it
 * may have no net, unless `insists`. False if memory is short. Release the chart either way. */
bool strak_chart_fit(struct chart *chart, const struct patch_scan *scan, const struct piece *piece,
                     const struct clusters *clusters, bool insists, bool *is_good);

#endif
