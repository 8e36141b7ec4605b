/* Where along the joints the faces are to be tangent. False means that memory is short. */
#ifndef STRAK_REBUILD_PATCH_TANGENCY_H
#define STRAK_REBUILD_PATCH_TANGENCY_H

#include "rebuild/patch/network.h"

/* Sets `smooth` and `is_sharp` in the joint's ties. `angles` are those between its faces. */
bool strak_set_tangency(const struct network *network, struct joint *joint, const double *angles);

/* Where a sharp edge ends, the faces round the node cannot all be tangent. The joints to analytic
 * faces take up its angle, so that those between patches need not. All joints are routed. */
bool strak_run_edges_out(struct network *network);

#endif
