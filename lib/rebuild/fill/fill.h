/*
 * Fills: patches for the narrow free-form regions of a cloud, such as a corner or a chamfer that is
 * too small to be segmented, and for those at the rim of a scanner's mesh. Sharp edges run into
 * them, and the points tell little of their shape. So a fill is untrimmed, and its sides are its
 * edges: it meets its neighbours by construction, in position alone. Its neighbours are analytic,
 * or fills, or it is at the rim.
 */
#ifndef STRAK_REBUILD_FILL_FILL_H
#define STRAK_REBUILD_FILL_FILL_H

#include "geom/surface.h"
#include "rebuild/layout.h"

/* In grains: how far a fill goes out of its way for a point. */
#define FILL_REACH 1.0

/* Decides which regions are fills, and cuts new ones into discs. `grain` is the size of the least
 * feature that the scan shows. Regions keep their numbers, and some are left with no triangles. */
enum strak_status strak_cut_fills(struct partition *partition, double grain,
                                  struct strak_error *error);

/* Sets faces[r], which is zeroed on entry, for each fill r, and the curves of its borders with
 * analytic regions. One that is no disc gets none, and is marked as failed. Cautious ones would
 * rather miss a point than come near to folding. */
enum strak_status strak_fit_fills(const struct partition *partition, struct layout *layout,
                                  double grain, bool is_cautious, struct strak_surface *faces,
                                  bool *failed, struct strak_error *error);

#endif
