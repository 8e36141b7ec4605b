/* What the rounds of patches keep. */
#ifndef STRAK_REBUILD_PATCH_KEPT_H
#define STRAK_REBUILD_PATCH_KEPT_H

#include "rebuild/patch/network.h"

/* A joint of the last fit, with no pointers into that. It is known again by its border's first
 * half-edge and length, and by what lies on its sides. */
struct kept_joint {
    uint32_t half_edge;
    size_t count, sides;
    bool has_shape, is_ring;
    struct joint joint;
};

/* After a cut, each free-form region has one chart, which names one of its triangles. */
struct patch_memory {
    struct patch_scan scan;
    struct verdicts verdicts;
    size_t count, capacity;
    struct chart *charts;
    size_t fits, joint_count;
    struct kept_joint *joints; /* by rising half-edges */
};

void strak_forget_joints(struct patch_memory *memory);

/* Makes the network of a layout. A joint between charts that are tied takes over its old route and
 * weights, under which they stay as they are. False if memory is short. Put it away either way. */
bool strak_open_network(struct patch_memory *memory, struct layout *layout,
                        struct network *network);

/* Keeps its joints for the next, and frees the rest. */
void strak_put_network_away(struct patch_memory *memory, struct network *network);

#endif
