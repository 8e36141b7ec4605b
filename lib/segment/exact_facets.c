/*
 * The flat facets of a mesh. Each grows from its highest triangle. A plane through three vertices
 * that are each e off is at most e sum |b_i| off at barycentric coordinates b, which gives a test
 * that holds for long thin triangles too. A vertex far outside the three replaces one of them, so
 * that the test stays sharp (the maximal-volume rule of Goreinov and others, "How to find a good
 * submatrix", 2010).
 */
#include "segment/exact_work.h"
#include "spatial/morton.h"

#include "base/shared_loop.h"

/* Over the precision: the least height of a triangle whose normal is good to a few degrees. */
static const double LEAST_HEIGHT = 30;

enum {
    HEIGHT_CLASSES = 64 /* each half as high as the one before */
};

struct base {
    struct vec3 corners[3], cross;
};

static void set_cross(struct base *base)
{
    base->cross = vec3_cross(vec3_sub(base->corners[1], base->corners[0]),
                             vec3_sub(base->corners[2], base->corners[0]));
}

/* The point's distance from the plane, over what rounding by 1 can explain. */
static double misfit(const struct base *base, struct vec3 point, double weights[3])
{
    const double squared = vec3_squared(base->cross);
    double sum = 1;
    for (size_t k = 0; k < 3; k++) {
        const struct vec3 part = vec3_cross(vec3_sub(base->corners[(k + 1) % 3], point),
                                            vec3_sub(base->corners[(k + 2) % 3], point));
        weights[k] = fabs(vec3_dot(part, base->cross)) / squared;
        sum += weights[k];
    }
    return fabs(vec3_dot(vec3_sub(point, base->corners[0]), base->cross)) / (sqrt(squared) * sum);
}

static bool takes_point(struct base *base, struct vec3 point, double precision)
{
    const double least_gain = 1.5; /* in the base's area */
    double weights[3];
    if (!(misfit(base, point, weights) <= precision))
        return false;
    const size_t k = weights[0] > greater(weights[1], weights[2]) ? 0
                     : weights[1] > weights[2]                    ? 1
                                                                  : 2;
    if (weights[k] > least_gain) {
        base->corners[k] = point;
        set_cross(base);
    }
    return true;
}

/* Whether the vertices lie on two lines, as those of a cylinder's or a cone's facet do. Two of any
 * three of them are then on one of the lines. */
static bool lies_on_two_lines(const struct exact_work *work, const struct base *base)
{
    const struct numbers *vertices = &work->patch.vertices;
    const double near = LEAST_HEIGHT * work->precision;
    for (size_t k = 0; k < 3; k++) {
        const struct vec3 start = base->corners[k], other = base->corners[(k + 2) % 3];
        const struct vec3 first = vec3_unit(vec3_sub(base->corners[(k + 1) % 3], start));
        struct vec3 second = {0};
        bool holds = true;
        for (size_t round = 0; round < 2; round++)
            for (size_t i = 0; i < vertices->count && holds; i++) {
                const struct vec3 point = work->mesh->points[vertices->items[i]];
                const struct vec3 step = vec3_sub(point, other);
                if (vec3_length(vec3_reject(vec3_sub(point, start), first)) <= near)
                    continue;
                if (round == 0)
                    second = vec3_squared(step) > vec3_squared(second) ? step : second;
                else
                    holds = vec3_length(vec3_reject(step, vec3_unit(second))) <= near;
            }
        if (holds)
            return true;
    }
    return false;
}

static void judge_facet(const struct exact_work *work, const struct base *base, struct facet *facet)
{
    const struct manifold *mesh = work->mesh;
    size_t sides = 0, vague = 0;
    struct vec3 sum = {0};
    for (size_t i = 0; i < facet->count; i++) {
        const uint32_t t = work->patch.triangles.items[i];
        sum = vec3_add(sum, manifold_cross(mesh, t));
        for (uint32_t h = 3 * t; h < 3 * t + 3 && facet->count > 2; h++) {
            if (mesh->twins[h] == NO_HALF_EDGE || is_in_patch(work, mesh->twins[h] / 3))
                continue;
            double weights[3];
            const struct vec3 beyond = mesh->points[opposite_vertex(mesh, mesh->twins[h])];
            sides++;
            vague += misfit(base, beyond, weights) < CONTRAST * work->precision;
        }
    }
    facet->plane =
        (struct analytic){.kind = ANALYTIC_PLANE,
                          .origin = base->corners[0],
                          .axis = vec3_unit(vec3_squared(sum) > 0 ? sum : vec3(0, 0, 1))};
    facet->is_vague = vague > 0;
    facet->is_polygon = facet->count > 2 && (4 * vague <= sides || 10 * vague <= facet->count) &&
                        !lies_on_two_lines(work, base);
}

static struct facet grow_facet(struct exact_work *work, uint32_t seed, size_t first)
{
    const struct manifold *mesh = work->mesh;
    const struct vec3 normal = work->tiles[seed].normal;
    struct base base = {.corners = {manifold_corner(mesh, seed, 0), manifold_corner(mesh, seed, 1),
                                    manifold_corner(mesh, seed, 2)}};
    set_cross(&base);
    clear_patch(work);
    add_to_patch(work, seed);
    for (size_t next = 0; next < work->patch.triangles.count; next++) {
        const uint32_t t = work->patch.triangles.items[next];
        work->tiles[t].facet = (uint32_t)work->facet_count;
        work->facet_triangles[first + next] = t;
        for (uint32_t h = 3 * t; h < 3 * t + 3 && vec3_squared(normal) > 0; h++) {
            const uint32_t twin = mesh->twins[h];
            if (twin == NO_HALF_EDGE || is_in_patch(work, twin / 3))
                continue;
            const struct tile *tile = &work->tiles[twin / 3];
            if (tile->facet == NO_REGION &&
                (vec3_dot(tile->normal, normal) > 0.9 || vec3_squared(tile->normal) == 0) &&
                takes_point(&base, mesh->points[opposite_vertex(mesh, twin)], work->precision))
                add_to_patch(work, twin / 3);
        }
    }
    struct facet facet = {.first = first, .count = work->patch.triangles.count};
    judge_facet(work, &base, &facet);
    return facet;
}

static size_t height_class(const struct exact_work *work, size_t triangle)
{
    const double ratio =
        work->size / greater(work->tiles[triangle].height, DBL_EPSILON * work->size);
    return min_size((size_t)ilogb(greater(ratio, 1)), HEIGHT_CLASSES - 1);
}

void strak_find_facets(struct exact_work *work)
{
    const struct manifold *mesh = work->mesh;
    uint32_t *order = NEW_ARRAY(uint32_t, mesh->triangle_count);
    uint32_t *classes = work->facet_triangles;
    FOR_EACH_SHARED (t, mesh->triangle_count) {
        const double height = height_over(mesh, longest_side(mesh, t));
        work->tiles[t] = (struct tile){.height = height, .facet = NO_REGION, .owner = NO_REGION};
        if (height >= LEAST_HEIGHT * work->precision)
            work->tiles[t].normal = vec3_unit(manifold_cross(mesh, t));
        classes[t] = (uint32_t)height_class(work, t);
    }
    work->failed |= !order || !strak_counting_sort(classes, mesh->triangle_count, HEIGHT_CLASSES,
                                                   NULL, order, NULL);
    size_t placed = 0;
    for (size_t i = 0; i < mesh->triangle_count && !work->failed; i++) {
        if (work->tiles[order[i]].facet != NO_REGION)
            continue;
        const struct facet facet = grow_facet(work, order[i], placed);
        placed += facet.count;
        if (RESERVE(work->facets, work->facet_capacity, work->facet_count + 1))
            work->facets[work->facet_count++] = facet;
        else
            work->failed = true;
    }
    free(order);
}
