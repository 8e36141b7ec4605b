/* A scan as a manifold whose triangles are grouped into regions, one for each face to be. */
#ifndef STRAK_SEGMENT_PARTITION_H
#define STRAK_SEGMENT_PARTITION_H

#include "geom/analytic.h"
#include "geom/indexed_mesh.h"
#include "geom/manifold.h"

#define NO_REGION UINT32_MAX

enum scan_kind {
    SCAN_EXACT_MESH, /* from CAD: its vertices are on the faces, and its triangles sag */
    SCAN_MESH,
    SCAN_CLOUD
};

struct partition_request {
    double tolerance; /* 0 to take it from the noise */
    bool free_form;   /* no region is analytic */
    bool robust;      /* strays are left out of the points */
    const struct observer *observer, *warnings;
};

struct region {
    struct analytic shape; /* ANALYTIC_NONE if it is free-form */
    bool reversed;         /* the shape's normal points to the mesh's inside */
    bool is_fill;          /* it is free-form and narrow, and has only shapes and fills beside it */
};

/* A ball round a hole in the scan that was filled: nothing was measured there. */
struct filled_hole {
    struct vec3 centre;
    double radius;
};

/* A zeroed one is empty. The mesh gives the body its topology, and its labels are the regions. The
 * measured points are kept apart from it: vertices may be added to it or moved, but keep their
 * numbers. After strak_partition_renumber, each region has triangles, and they hang together by
 * edges. */
struct partition {
    enum scan_kind kind;
    struct manifold mesh;
    size_t region_count, region_capacity;
    struct region *regions;

    size_t point_count;
    struct vec3 *points; /* all that the tolerance holds for */
    uint32_t *anchors;   /* of each point: the used vertex that it is, or is next to */
    double noise;        /* the standard deviation along the normal */
    double tolerance;

    /* Of a scanner's mesh: its triangles once mended, before any edge is sharpened. Else empty. */
    struct indexed_mesh scanned;

    size_t hole_count, hole_capacity;
    struct filled_hole *holes;
};

/* The region across a half-edge; NO_REGION on the rim. */
static inline uint32_t region_across(const struct manifold *mesh, uint32_t half_edge)
{
    const uint32_t twin = mesh->twins[half_edge];
    return twin == NO_HALF_EDGE ? NO_REGION : mesh->labels[twin / 3];
}

static inline bool is_on_border(const struct manifold *mesh, uint32_t half_edge)
{
    return region_across(mesh, half_edge) != mesh->labels[half_edge / 3];
}

/* Lists up to `most` of the different regions round a vertex, and returns their number. */
static inline size_t regions_at(const struct manifold *mesh, uint32_t vertex, size_t most,
                                uint32_t *regions)
{
    size_t count = 0;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE && count < most;
         h = next_in_fan(mesh, h)) {
        size_t k = 0;
        while (k < count && regions[k] != mesh->labels[h / 3])
            k++;
        regions[k] = mesh->labels[h / 3];
        count += k == count;
    }
    return count;
}

static inline bool is_free_form(const struct region *region)
{
    return region->shape.kind == ANALYTIC_NONE;
}

static inline bool is_chart(const struct region *region)
{
    return is_free_form(region) && !region->is_fill;
}

static inline uint32_t region_of_point(const struct partition *partition, size_t point)
{
    return partition->mesh.labels[partition->mesh.leaving[partition->anchors[point]] / 3];
}

/* The foot of a point on an analytic region's shape. Its normal and distance count outwards. */
static inline struct analytic_foot region_foot(const struct region *region, struct vec3 point)
{
    struct analytic_foot foot = strak_analytic_foot(&region->shape, point);
    if (region->reversed) {
        foot.normal = vec3_scale(foot.normal, -1);
        foot.distance = -foot.distance;
    }
    return foot;
}

/* Returns its number, or NO_REGION when out of memory. */
uint32_t strak_partition_add_region(struct partition *partition, struct region region);

/* False when out of memory. */
bool strak_partition_add_hole(struct partition *partition, struct filled_hole hole);

/* Drops the regions with no triangles, and makes one of each connected piece of the others. They
 * are numbered in the order of their first triangles. */
enum strak_status strak_partition_renumber(struct partition *partition, struct strak_error *error);

/* The root of the area per measured point. */
double strak_partition_spacing(const struct partition *partition);
void strak_partition_release(struct partition *partition);

/* The measured points by the region at their anchors: points[first[r]] up to points[first[r + 1]].
 */
struct region_points {
    size_t *first;
    uint32_t *points;
};

/* False when out of memory, with nothing to release. */
bool strak_region_points_init(struct region_points *sorted, const struct partition *partition);
void strak_region_points_release(struct region_points *sorted);

#endif
