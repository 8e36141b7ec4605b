/* Making the wall between inside and outside tetrahedra a manifold. */
#ifndef STRAK_CLOUD_PINCHES_H
#define STRAK_CLOUD_PINCHES_H

#include "cloud/min_cut.h"

/* Changes sides where the wall touches itself at a vertex or an edge, as cheaply as it can. A pinch
 * that only comes back elsewhere is left in the end. */
enum strak_status strak_remove_pinches(const struct delaunay *delaunay, struct cut_costs costs,
                                       bool *inside, struct strak_error *error);

#endif
