/* One round's charts and the joints between them, as the layout has them. */
#ifndef STRAK_REBUILD_PATCH_NETWORK_H
#define STRAK_REBUILD_PATCH_NETWORK_H

#include "rebuild/layout.h"
#include "rebuild/patch/chart.h"
#include "rebuild/patch/guide.h"
#include "rebuild/patch/kink.h"

/* What is asked of the faces at a place on a joint. */
struct tie {
    double smooth; /* 1 where they are to be tangent, and 0 where they are not */
    double play;   /* how far the edge may leave the guide for their intersection */
    double gap_weight, crease_weight; /* factors on the usual ones */
    bool is_sharp;                    /* the scan has a sharp edge here */
};

/* A place on a joint, with the feet there on its charts. */
struct station {
    double t; /* on the guide */
    struct vec3 point, tangent;
    struct vec3 anchor; /* the point as it would be with no play */
    struct sample_foot feet[2];
    struct tie tie;
    double freedom;     /* from 0 to 1: how much of a gap at the anchor the play takes up */
    double move;        /* across the guide, by the play */
    double gap, crease; /* between the faces */
};

/* A border of a free-form region. The guide says where on the faces it runs; the edge is the guide
 * moved on to them, along the mean of their normals. A filling is no face to it, but follows it. */
struct joint {
    struct layout_border *border; /* NULL if it is no joint */
    uint32_t regions[2];          /* the first is free-form, and has a chart if either does */
    struct chart *charts[2];      /* NULL for an analytic region, a filling or the rim */
    const struct region *shape;   /* the second region, if that is analytic */

    size_t point_count;
    struct guide_point *points;
    struct tie *ties; /* at each of them */
    struct strak_curve guide;
    struct sample_foot start[2]; /* near its start */

    size_t gap_misses, crease_misses; /* steps in which it has missed its goals */
    double last_gap, last_crease;     /* with which an earlier round left it; else 0 */
    double end_moves[2];              /* that the play would make at the nodes */
    size_t station_count, station_capacity;
    struct station *stations;
    double gap, crease; /* the largest at the stations; the second where they are to be tangent */
};

struct network {
    const struct patch_scan *scan;
    const struct verdicts *verdicts;
    struct layout *layout;
    struct chart **charts; /* of each region; NULL if it is analytic or a filling */
    struct joint *joints;  /* of each border */
    struct vec3
        *rails; /* along which a node slides that is fixed only to a straight edge; else 0 */
    struct vec3 *nodes; /* in the frame */
};

static inline size_t joint_sides(const struct joint *joint)
{
    return (size_t)(joint->charts[0] != NULL) + (joint->charts[1] != NULL);
}

static inline bool is_given_up(const struct joint *joint)
{
    return joint->charts[0]->has_failed || (joint->charts[1] && joint->charts[1]->has_failed);
}

/* The angle between two faces up to which (0) they are made tangent, and that from which (1) they
 * are left alone. An exact mesh shows shallow creases for what they are. */
static inline double tangency_limit(const struct patch_scan *scan, size_t which)
{
    return radians(scan_is_exact(scan) ? (which ? 14 : 9) : (which ? 36 : 24));
}

static inline bool is_old(const struct joint *joint)
{
    return joint->charts[0]->is_tied && (!joint->charts[1] || joint->charts[1]->is_tied);
}

/* Whether it has a chart to be tied to another face. */
static inline bool is_tying(const struct joint *joint)
{
    return joint->charts[0] && (joint->charts[1] || joint->shape);
}

static inline double joint_length(const struct joint *joint)
{
    return joint->points[joint->point_count - 1].t;
}

static inline bool is_straight(const struct layout_border *border)
{
    return !border->collapsed && border->curve.basis.count == 2;
}

static inline bool is_ring(const struct joint *joint)
{
    return joint->border->nodes[0] == NO_NODE;
}

/* A joint's points are the vertices and the edges' middles in turn. A ring starts at a middle. */
static inline size_t half_steps(const struct joint *joint, size_t i)
{
    return is_ring(joint) ? (i + 1) % (2 * joint->border->count) : i;
}

static inline uint32_t half_edge_at(const struct network *network, const struct joint *joint,
                                    size_t i)
{
    const struct layout_border *border = joint->border;
    return network->layout
        ->half_edges[border->first + min_size(half_steps(joint, i) / 2, border->count - 1)];
}

static inline size_t step_along(const struct joint *joint, size_t i, size_t steps, bool back)
{
    const size_t last = joint->point_count - 1;
    if (is_ring(joint))
        return (i + (back ? last - steps % last : steps)) % last;
    return back ? i - min_size(i, steps) : min_size(i + steps, last);
}

/* Which of a joint's sides a region with a chart is. */
static inline size_t side_of(const struct joint *joint, uint32_t region)
{
    return joint->regions[0] != region;
}

/* A region's border uses, in all its loops. */
static inline void uses_of(const struct layout *layout, size_t region, size_t *first, size_t *end)
{
    const struct layout_loop *loops = layout->loops;
    const size_t from = layout->first_loop[region], to = layout->first_loop[region + 1];
    *first = from < to ? loops[from].first_use : 0;
    *end = from < to ? loops[to - 1].first_use + loops[to - 1].use_count : 0;
}

/* The last of a joint's points at or before t, but never its very last. */
size_t strak_joint_point_at(const struct joint *joint, double t);

/* A face near a point: the foot, the normal there, and how far the point is above it. */
struct touch {
    struct vec3 point, normal;
    double height;
};

/* Moves the foot. */
struct touch strak_touch_chart(const struct chart *chart, struct vec3 point,
                               struct sample_foot *foot);

/* Both faces of a joint, or the only one twice; with none, the point itself with no normal. */
void strak_touch_joint(const struct patch_scan *scan, const struct joint *joint, struct vec3 point,
                       struct sample_foot feet[2], struct touch touches[2]);

/* The step towards all these tangent planes that slides little where they nearly agree. */
struct vec3 strak_step_to_planes(const struct patch_scan *scan, const struct touch *touches,
                                 size_t count);

/* A station anywhere between those that the joint has. */
struct station strak_edge_station(const struct patch_scan *scan, const struct joint *joint,
                                  double t);

/* Places stations anew, a few in each span of the nets and of the guide, and measures the joint.
 * False if memory is short. */
bool strak_place_stations(const struct patch_scan *scan, struct joint *joint);

/* Moves a node that may move on to the faces round it.  */
void strak_place_node(struct network *network, size_t node);

#endif
