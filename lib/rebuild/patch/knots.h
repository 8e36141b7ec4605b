/* More knots for a chart's net. False means that memory is short. */
#ifndef STRAK_REBUILD_PATCH_KNOTS_H
#define STRAK_REBUILD_PATCH_KNOTS_H

#include "rebuild/patch/chart.h"

/* For each span in u and in v, the largest error there over its limit, if knots in that direction
 * would lessen it; else 0. */
struct knot_needs {
    double *excess[2];
};

/* In tolerances: a span is not split below the first, or the second in tying, unless that is to
 * close a gap. The third lets a smooth net reach into the corner where a sharp edge ends. */
static const double SHORTEST_SPAN = 2.2, SHORTEST_TIED = 1.5, SHORTEST_AT_GAP = 0.6;

/* None at first. Release them either way. */
bool strak_needs_init(struct knot_needs *needs, const struct net *net);
void strak_needs_release(struct knot_needs *needs);

/* Adds those of the samples that are further than `limit`. */
bool strak_needs_of_samples(struct knot_needs *needs, const struct chart *chart, double limit);

/* Halves the spans that need it, which keeps the surface; or `spreads` all knots anew, and keeps it
 * nearly.  The net may come out as it was. */
bool strak_chart_refine(struct chart *chart, const struct knot_needs *needs, bool spreads);

#endif
