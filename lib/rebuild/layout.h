/* The layout of a partition: the borders between its regions, and the nodes where those meet. They
 * become a body's edges and vertices. */
#ifndef STRAK_REBUILD_LAYOUT_H
#define STRAK_REBUILD_LAYOUT_H

#include "geom/curve.h"
#include "segment/partition.h"

#define NO_NODE UINT32_MAX

struct layout_node {
    uint32_t vertex;   /* of the mesh, with three or more borders */
    struct vec3 point; /* at first the vertex's; once placed, on every analytic region around it */
    bool fixed;        /* a border between analytic regions ends here, so it must stay */
};

/* The chain half_edges[first] and on, which has regions[0] on its left. */
struct layout_border {
    uint32_t regions[2]; /* the second is NO_REGION on the rim */
    uint32_t nodes[2];   /* both NO_NODE on a ring that meets no other border */
    size_t first, count;
    struct strak_curve curve; /* zeroed at first; in space, from node to node, or closed */
    bool collapsed;           /* it has no length, its nodes are one, and no loop uses it */
};

struct border_use {
    uint32_t border;
    bool forward; /* the loop's region is the border's first */
};

/* Seen from outside, its region is on the left. */
struct layout_loop {
    uint32_t region;
    size_t first_use, use_count;
};

/* A zeroed one is empty. It holds until the mesh's triangles or labels change. */
struct layout {
    size_t node_count, border_count, loop_count;
    struct layout_node *nodes;
    struct layout_border *borders;
    uint32_t *half_edges;
    struct border_use *uses;
    struct layout_loop *loops;
    size_t *first_loop;     /* region r has loops[first_loop[r]] up to loops[first_loop[r + 1]] */
    size_t *first_triangle; /* and likewise triangles */
    uint32_t *triangles;
};

/* The mesh's vertex `step` <= count half-edges along a border. */
static inline uint32_t border_vertex(const struct manifold *mesh, const struct layout *layout,
                                     const struct layout_border *border, size_t step)
{
    const uint32_t *chain = layout->half_edges + border->first;
    return step < border->count ? mesh->starts[chain[step]] : half_edge_end(mesh, chain[step - 1]);
}

/* Release the layout whatever the status. */
enum strak_status strak_trace_layout(const struct partition *partition, struct layout *layout,
                                     struct strak_error *error);
void strak_layout_release(struct layout *layout);

#endif
