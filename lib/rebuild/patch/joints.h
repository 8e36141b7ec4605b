/* Where the joints run. False means that memory is short. */
#ifndef STRAK_REBUILD_PATCH_JOINTS_H
#define STRAK_REBUILD_PATCH_JOINTS_H

#include "rebuild/patch/network.h"

/* Places the nodes, and gives each joint its guide and its stations. */
bool strak_route_joints(struct network *network);

/* Moves the nodes on to the faces as they are now, and the guides with them. It passes over
 * the nodes whose regions are all unmarked, unless `changed` is NULL. */
void strak_follow_nodes(struct network *network, const bool *changed);

#endif
