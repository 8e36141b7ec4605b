/*
 * Winding numbers by the crossings of a ray. The direction from the point to an arc sweeps some
 * angle. That differs from the difference of the two ends' bearings, as atan2 gives them, by a full
 * turn for each crossing of the ray along -x. Neighbours share an end and so its bearing, which
 * leaves no special case where the ray meets a vertex.
 */
#include "edit/offset/winding.h"

#include "base/memory.h"

struct ray {
    const struct arc_outline *outline;
    struct vec3 point;
    long total;

    /* For nesting: the contour in hand, and the crossings of each that could lie round it. */
    const struct contour *inner;
    bool *odd;
    size_t *crossed, crossed_count;
    bool *listed;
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

/* Parts that only overlap are not holes in each other. */
static bool holds_corners(const struct arc_outline *outline, const struct contour *outer,
                          const struct contour *inner)
{
    for (size_t i = 0; i < inner->count; i++)
        if (box_squared_distance(outer->box, outline->arcs[inner->first + i].arc.ends[0]) >
            square(outline->deviation))
            return false;
    return true;
}

static bool note_crossings(void *context, size_t index)
{
    struct ray *ray = context;
    const struct outline_arc *item = &ray->outline->arcs[index];
    if (!is_larger(ray->outline, &ray->outline->contours[item->contour], ray->inner) ||
        crossings(&item->arc, ray->point) == 0)
        return true;
    ray->odd[item->contour] = !ray->odd[item->contour];
    if (!ray->listed[item->contour])
        ray->crossed[ray->crossed_count++] = item->contour;
    ray->listed[item->contour] = true;
    return true;
}

/* Just inside the contour, for it may touch the one round it. */
static struct vec3 inner_point(const struct arc_outline *outline, const struct contour *contour)
{
    const struct plane_arc *arc = &outline->arcs[contour->first].arc;
    return vec3_add_scaled(strak_plane_arc_point(arc, arc->length / 2),
                           copysign(4 * outline->deviation, contour->area),
                           left_of(strak_plane_arc_tangent(arc, arc->length / 2)));
}

enum strak_status strak_find_holes(const struct arc_outline *outline, bool *is_hole,
                                   struct strak_error *error)
{
    const size_t count = outline->contour_count;
    struct ray ray = {outline, .odd = NEW_ARRAY(bool, count), .crossed = NEW_ARRAY(size_t, count),
                      .listed = NEW_ARRAY(bool, count)};
    const bool good = ray.odd && ray.crossed && ray.listed;
    for (size_t i = 0; i < count && good; i++) {
        ray.inner = &outline->contours[i];
        is_hole[i] = false;
        if (!ray.inner->closed || ray.inner->count == 0)
            continue;
        ray.point = inner_point(outline, ray.inner);
        cast(&ray, note_crossings);
        while (ray.crossed_count > 0) {
            const size_t outer = ray.crossed[--ray.crossed_count];
            is_hole[i] ^=
                ray.odd[outer] && holds_corners(outline, &outline->contours[outer], ray.inner);
            ray.odd[outer] = ray.listed[outer] = false;
        }
    }
    free(ray.odd);
    free(ray.crossed);
    free(ray.listed);
    return good ? STRAK_OK : OUT_OF_MEMORY(error);
}
