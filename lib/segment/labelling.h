/* The steps behind segment/vertex_labels.h. Those that return bool fail only when out of memory. */
#ifndef STRAK_SEGMENT_LABELLING_H
#define STRAK_SEGMENT_LABELLING_H

#include "segment/partition.h"

/* A border crosses each edge whose ends have different labels, and three borders meet in each
 * triangle with three. */
struct labelling {
    struct partition *partition;
    struct manifold *mesh;
    uint32_t *labels; /* of each vertex: its region, in as many pieces as may be */
    size_t capacity;
    size_t measured; /* the vertices from this one on were put in */
    double slack;    /* a vertex so near a shape may well have been measured on it */
};

static inline const struct region *region_at(const struct labelling *work, uint32_t vertex)
{
    return &work->partition->regions[work->labels[vertex]];
}

/* The neighbours of a vertex, the last one on the rim included:
 * for (struct spoke s = first_spoke(mesh, v); s.half_edge != NO_HALF_EDGE; s = next_spoke(mesh, s))
 */
struct spoke {
    uint32_t half_edge, end;
};

static inline struct spoke spoke_along(const struct manifold *mesh, uint32_t half_edge)
{
    return (struct spoke){half_edge,
                          half_edge == NO_HALF_EDGE ? 0 : half_edge_end(mesh, half_edge)};
}

static inline struct spoke first_spoke(const struct manifold *mesh, uint32_t vertex)
{
    return spoke_along(mesh, mesh->leaving[vertex]);
}

static inline struct spoke next_spoke(const struct manifold *mesh, struct spoke spoke)
{
    const uint32_t back = previous_half_edge(spoke.half_edge);
    if (mesh->twins[back] == NO_HALF_EDGE && spoke.end != mesh->starts[back])
        return (struct spoke){spoke.half_edge, mesh->starts[back]};
    return spoke_along(mesh, next_in_fan(mesh, spoke.half_edge));
}

#define FOR_SPOKES(spoke_, mesh, vertex)                                                      \
    for (struct spoke spoke_ = first_spoke(mesh, vertex); (spoke_).half_edge != NO_HALF_EDGE; \
         (spoke_) = next_spoke(mesh, spoke_))

/* Puts vertices with NO_REGION into the triangles that close a bore. */
bool strak_open_caps(struct labelling *work);

/* Gives each vertex with NO_REGION a label, and shortens the borders where the shapes allow. */
bool strak_smooth_labels(struct labelling *work);

/* Hands each piece of a region to its neighbours, if their shapes will do for it. */
bool strak_dissolve_specks(struct labelling *work);

/* Carries narrow faces on through the gaps between their points. */
bool strak_join_strips(struct labelling *work);

/* Splits the triangles along the borders, and labels them. */
bool strak_split_at_borders(struct labelling *work);

/* After the split: evens out the borders, and flips the edges of folded triangles. */
bool strak_unfold_borders(struct labelling *work);

/* The point near `start` where shapes have the given signed distances, or 0 for NULL, as nearly as
 * they can. It hardly moves in a direction that they do not decide. */
struct vec3 strak_meeting_point(const struct region *const *regions, const double *distances,
                                size_t count, struct vec3 start);

#endif
