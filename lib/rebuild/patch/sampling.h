/* The samples of a chart. False means that memory is short. */
#ifndef STRAK_REBUILD_PATCH_SAMPLING_H
#define STRAK_REBUILD_PATCH_SAMPLING_H

#include "rebuild/patch/chart.h"

/* The piece's measured points, and points on its triangles, in a random order and with their
 * parameters by `corners`, or if that is NULL by `uv`. Sets the domain round them, with a margin
 * for the overlap. */
bool strak_chart_sample(struct chart *chart, const struct patch_scan *scan,
                        const struct piece *piece, const struct clusters *clusters,
                        const struct cluster_value *uv, const struct vec3 *corners,
                        struct axis_form form[2]);

/* The same samples, all in the working set, with parameters from those of the triangles' corners.
 */
bool strak_filling_sample(struct chart *chart, const struct patch_scan *scan,
                          const struct piece *piece, const struct vec3 *corners);

/* Adds samples from beyond the outline, where the mesh goes on smoothly from the net. They guide
 * the fit, but their distances are no errors. */
bool strak_chart_overlap(struct chart *chart, const struct patch_scan *scan,
                         const struct piece *piece);

#endif
