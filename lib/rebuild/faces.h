/* The trimmed faces of analytic regions. */
#ifndef STRAK_REBUILD_FACES_H
#define STRAK_REBUILD_FACES_H

#include "geom/surface.h"
#include "rebuild/layout.h"

/* Every border in its loops has a curve. The normal points outwards. Fails with STRAK_MISSED if
 * the loops do not bound just one face. A region whose borders have all collapsed has no face, and
 * leaves it zeroed. */
enum strak_status strak_analytic_face(const struct partition *partition,
                                      const struct layout *layout, size_t region,
                                      struct strak_surface *face, struct strak_error *error);

#endif
