/*
 * Caps. Where a scan sees only so far into a bore, its surface is closed by triangles whose corners
 * are all on the cylinder. They lie across the shape, not along it. So they get vertices of their
 * own, with no label, and count as a filled hole.
 */
#include "segment/labelling.h"

#include "base/memory.h"
#include "base/shared_loop.h"
#include "segment/repair.h"

#define ACROSS 0.5 /* the cosine between a triangle's normal and its shape's, at every corner */

#define DEEP 0.15 /* a chord's depth over its length: that of a fifth of a circle */

static bool is_near_pole(const struct analytic *shape, struct vec3 point, double reach)
{
    struct vec3 poles[2];
    for (size_t k = strak_analytic_poles(shape, poles); k-- > 0;)
        if (vec3_distance(poles[k], point) < reach)
            return true;
    return false;
}

static bool is_cap(const struct labelling *work, size_t triangle)
{
    const struct manifold *mesh = work->mesh;
    const uint32_t *v = mesh->starts + 3 * triangle, label = work->labels[v[0]];
    if (label == NO_REGION || work->labels[v[1]] != label || work->labels[v[2]] != label ||
        region_at(work, v[0])->shape.kind <= ANALYTIC_PLANE)
        return false;
    const struct region *region = region_at(work, v[0]);
    const struct vec3 normal = vec3_unit(manifold_cross(mesh, triangle));
    for (size_t k = 0; k < 3; k++)
        if (fabs(vec3_dot(normal, region_foot(region, mesh->points[v[k]]).normal)) > ACROSS)
            return false;
    const struct vec3 centre = triangle_centroid(mesh, triangle);
    return !is_near_pole(&region->shape, centre,
                         2 * side_length(mesh, longest_side(mesh, triangle)));
}

/* Slivers along the wall stand across it too, but their edges do not leave it. */
static bool spans_cap(const struct labelling *work, const bool *caps, uint32_t half_edge,
                      struct vec3 middle)
{
    const struct manifold *mesh = work->mesh;
    const double depth =
        fabs(region_foot(region_at(work, mesh->starts[half_edge]), middle).distance);
    return caps[mesh->twins[half_edge] / 3] && depth > work->partition->tolerance &&
           depth > DEEP * side_length(mesh, half_edge);
}

static bool split_across(struct labelling *work, uint32_t half_edge, struct vec3 middle)
{
    struct partition *partition = work->partition;
    if (!RESERVE(partition->holes, partition->hole_capacity, partition->hole_count + 1) ||
        !RESERVE(work->labels, work->capacity, work->mesh->vertex_count + 1))
        return false;
    partition->holes[partition->hole_count++] =
        (struct filled_hole){middle, side_length(work->mesh, half_edge)};
    work->labels[work->mesh->vertex_count] = NO_REGION;
    return strak_manifold_split_edge(work->mesh, half_edge, middle);
}

bool strak_open_caps(struct labelling *work)
{
    struct manifold *mesh = work->mesh;
    bool *caps = NEW_ARRAY(bool, mesh->triangle_count), has_room = caps != NULL;
    size_t capacity = mesh->triangle_count;
    FOR_EACH_SHARED (t, has_room ? mesh->triangle_count : 0)
        caps[t] = is_cap(work, t);
    /* A split moves a side that is still to come only into a new triangle, at the end. */
    for (uint32_t h = 0; has_room && h < 3 * mesh->triangle_count; h++) {
        const uint32_t a = mesh->starts[h], b = half_edge_end(mesh, h);
        if (!caps[h / 3] || mesh->twins[h] == NO_HALF_EDGE || a >= work->measured ||
            b >= work->measured)
            continue;
        const struct vec3 middle = vec3_lerp(mesh->points[a], mesh->points[b], 0.5);
        if (!spans_cap(work, caps, h, middle))
            continue;
        has_room = split_across(work, h, middle) && RESERVE(caps, capacity, mesh->triangle_count);
        if (has_room)
            caps[mesh->triangle_count - 1] = caps[mesh->triangle_count - 2] = true;
    }
    free(caps);
    return has_room;
}
