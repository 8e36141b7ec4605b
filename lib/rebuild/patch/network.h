/* One round's charts and the joints between them, as the layout has them. */
#ifndef STRAK_REBUILD_PATCH_NETWORK_H
#define STRAK_REBUILD_PATCH_NETWORK_H

#include "rebuild/layout.h"
#include "rebuild/patch/chart.h"
#include "rebuild/patch/guide.h"

/* A place on a joint, with the feet there on its charts. */
struct station {
    double t; /* on the guide */
    struct vec3 point, tangent;
    struct sample_foot feet[2];
    double smooth;      /* 1 where the faces are to be tangent, and 0 where they are not */
    double gap, crease; /* between the faces */
};

/* A border with a chart on one side or both. The guide says where on the faces it runs; the edge
 * is the guide moved on to them, along the mean of their normals. */
struct joint {
    struct layout_border *border;
    uint32_t regions[2];        /* the first has a chart */
    struct chart *charts[2];    /* the second is NULL beside an analytic region, or on the rim */
    const struct region *shape; /* that region, or NULL */

    size_t point_count;
    struct guide_point *points;
    double *smooth; /* at each of them */
    struct strak_curve guide;
    struct sample_foot start[2]; /* near its start */

    size_t station_count, station_capacity;
    struct station *stations;
    double gap, crease; /* the largest at the stations; the second where they are to be tangent */
    struct vec3 crease_point;
};

struct network {
    const struct patch_scan *scan;
    struct layout *layout;
    struct chart **charts; /* of each region; NULL if it is analytic */
    struct joint *joints;  /* of each border; with no charts if it is none */
    struct vec3 *nodes;    /* in the frame */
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

static inline bool is_ring(const struct joint *joint)
{
    return joint->border->nodes[0] == NO_NODE;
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

/* A face near a point: the foot, the normal there, and how far the point is above it. */
struct touch {
    struct vec3 point, normal;
    double height;
};

/* Moves the foot. */
struct touch strak_touch_chart(const struct chart *chart, struct vec3 point,
                               struct sample_foot *foot);

/* Both faces of a joint; on the rim, the one twice. */
void strak_touch_joint(const struct patch_scan *scan, const struct joint *joint, struct vec3 point,
                       struct sample_foot feet[2], struct touch touches[2]);

/* The step towards all these tangent planes that slides little where they nearly agree. */
struct vec3 strak_step_to_planes(const struct patch_scan *scan, const struct touch *touches,
                                 size_t count);

/* Sets a station from its parameter, and from feet that are near. */
void strak_place_station(const struct patch_scan *scan, const struct joint *joint,
                         struct station *station);

/* Places stations anew, a few in each span of the nets and of the guide, and measures the joint.
 * False if memory is short. */
bool strak_place_stations(const struct patch_scan *scan, struct joint *joint);

/* Moves a node that may move on to the faces round it.  */
void strak_place_node(struct network *network, size_t node);

#endif
