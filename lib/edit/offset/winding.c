/*
 * Winding numbers by the crossings of a ray. The direction from the point to an arc sweeps some
 * angle. That differs from the difference of the two ends' bearings, as atan2 gives them, by a full
 * turn for each crossing of the ray along -x. Neighbours share an end and so its bearing, which
 * leaves no special case where the ray meets a vertex.
 */
#include "edit/offset/winding.h"

#include "base/memory.h"

/* Radians from a tangent to the inside. At a right angle, a step could follow another contour. */
static const double ASLANT = 1.2;

struct ray {
    const struct arc_outline *outline;
    struct vec3 point;
    long total;

    /* For nesting: the contour in hand, and the crossings of each that could lie round it. */
    const struct contour *inner;
    struct enclosure {
        bool odd, listed;
        size_t arcs; /* of the inner contour that it is known to lie round */
    } * outers;
    size_t *listed, listed_count;
};

static long crossings(const struct plane_arc *arc, struct vec3 point)
{
    const struct vec3 a = vec3_sub(arc->ends[0], point), b = vec3_sub(arc->ends[1], point);
    const double k = arc->curvature;
    const bool in_circle = k * (-2 * plane_cross(arc->tangents[0], a) - k * vec3_squared(a)) > 0;
    double swept = plane_angle(a, b);
    /* Between the chord and the arc, the arc goes the long way round. */
    if (in_circle && swept * k < 0 && vec3_dot(a, b) < 0)
        swept += copysign(2 * M_PI, k);
    return lround((swept - atan2(b.y, b.x) + atan2(a.y, a.x)) / (2 * M_PI));
}

static void cast(struct ray *ray, bvh_visitor *visit)
{
    struct box box = {ray->point, ray->point};
    box.low.x = lesser(box.low.x, ray->outline->tree.box.low.x);
    strak_bvh_overlaps(&ray->outline->tree, box, visit, ray);
}

static bool add_crossings(void *context, size_t index)
{
    struct ray *ray = context;
    const struct outline_arc *item = &ray->outline->arcs[index];
    if (ray->outline->contours[item->contour].closed)
        ray->total += crossings(&item->arc, ray->point);
    return true;
}

long strak_winding_number(const struct arc_outline *outline, struct vec3 point)
{
    struct ray ray = {outline, .point = point};
    cast(&ray, add_crossings);
    return ray.total;
}

struct crossing_search {
    const struct arc_outline *outline;
    size_t own;
    double depth;
    bool others_only;
};

static bool does_not_cross(void *context, size_t index)
{
    const struct crossing_search *search = context;
    const struct plane_arc *a = &search->outline->arcs[search->own].arc,
                           *b = &search->outline->arcs[index].arc;
    double places[2];
    const struct outline_arc *arcs = search->outline->arcs;
    if (index <= search->own ||
        (search->others_only && arcs[index].contour == arcs[search->own].contour))
        return true;
    const size_t count = strak_plane_arc_cross_parallel(a, b, 0, places);
    for (size_t i = 0; i < count; i++) {
        const double s = strak_plane_arc_place(b, strak_plane_arc_point(a, places[i]));
        if (!(s > 0 && s < b->length))
            continue;
        const double sine =
            plane_cross(strak_plane_arc_tangent(a, places[i]), strak_plane_arc_tangent(b, s));
        const double arm =
            lesser(lesser(places[i], a->length - places[i]), lesser(s, b->length - s));
        if (fabs(sine) * arm > search->depth)
            return false;
    }
    return true;
}

const struct contour *strak_first_crossing(const struct arc_outline *outline, double depth,
                                           bool others_only)
{
    struct crossing_search search = {outline, 0, depth, others_only};
    for (; search.own < outline->count; search.own++)
        if (!strak_bvh_overlaps(&outline->tree, plane_arc_box(&outline->arcs[search.own].arc),
                                does_not_cross, &search))
            return &outline->contours[outline->arcs[search.own].contour];
    return NULL;
}

/* The same contour drawn twice, either way round, does not lie round itself. */
static bool is_larger(const struct arc_outline *outline, const struct contour *outer,
                      const struct contour *inner)
{
    return outer->closed &&
           fabs(outer->area) > fabs(inner->area) + outline->deviation * box_diagonal(inner->box);
}

static bool note_crossings(void *context, size_t index)
{
    struct ray *ray = context;
    const struct outline_arc *item = &ray->outline->arcs[index];
    if (!is_larger(ray->outline, &ray->outline->contours[item->contour], ray->inner) ||
        crossings(&item->arc, ray->point) == 0)
        return true;
    struct enclosure *outer = &ray->outers[item->contour];
    outer->odd = !outer->odd;
    if (!outer->listed)
        ray->listed[ray->listed_count++] = item->contour;
    outer->listed = true;
    return true;
}

/* How many contours lie round the middle of every arc: parts that only overlap are not holes in
 * each other. The points are taken just inside, for a hole may touch its outline. */
static size_t depth_of(struct ray *ray)
{
    const struct contour *inner = ray->inner;
    size_t depth = 1;
    for (size_t i = 0; i < inner->count && depth > 0; i++) {
        const struct plane_arc *arc = &ray->outline->arcs[inner->first + i].arc;
        ray->point =
            vec3_add_scaled(strak_plane_arc_point(arc, arc->length / 2),
                            copysign(4 * ray->outline->deviation, inner->area),
                            plane_turned(strak_plane_arc_tangent(arc, arc->length / 2), ASLANT));
        cast(ray, note_crossings);
        depth = 0;
        for (size_t k = 0; k < ray->listed_count; k++) {
            struct enclosure *outer = &ray->outers[ray->listed[k]];
            outer->arcs += outer->odd;
            outer->odd = false;
            depth += outer->arcs == i + 1;
        }
    }
    while (ray->listed_count > 0)
        ray->outers[ray->listed[--ray->listed_count]] = (struct enclosure){0};
    return depth;
}

enum strak_status strak_find_holes(const struct arc_outline *outline, bool *is_hole,
                                   struct strak_error *error)
{
    const size_t count = outline->contour_count;
    struct ray ray = {outline, .outers = NEW_ARRAY(struct enclosure, count),
                      .listed = NEW_ARRAY(size_t, count)};
    const bool good = ray.outers && ray.listed;
    for (size_t i = 0; i < count && good; i++) {
        ray.inner = &outline->contours[i];
        is_hole[i] = encloses_area(outline, ray.inner) && depth_of(&ray) % 2 == 1;
    }
    free(ray.outers);
    free(ray.listed);
    return good ? STRAK_OK : OUT_OF_MEMORY(error);
}
