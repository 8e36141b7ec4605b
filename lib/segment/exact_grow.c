/*
 * Region growing with refitting (Besl and Jain, "Segmentation through variable-order surface
 * fitting", IEEE PAMI, 1988), by triangles whose corners lie on the surface. And the evidence that
 * a grown patch gives for its surface: a circle has three degrees of freedom, so a cylinder needs
 * five different rulings and a torus five rings before symmetry cannot explain it.
 */
#include "base/select.h"
#include "geom/analytic_motion.h"
#include "segment/exact_work.h"

/* A surface from few vertices misses the next ones by up to so many times the slack. */
static const double EXTRAPOLATION = 100;

/* Beyond the precision, a corner is off by at most so much of its triangle's height. The first
 * triangle past a tangent border is off by half a step, which is more. */
static const double MOST_SLOPE = 0.01;

enum {
    SURE_LINES = 5,
    SMALL_PATCH = 200, /* vertices; a larger one is past doubt, and does not extrapolate far */
    SAMPLE = 256
};

bool strak_is_on_surface(const struct exact_work *work, const struct region *region,
                         uint32_t triangle, double slack)
{
    const struct tile *tile = &work->tiles[triangle];
    const double allowed =
        clamp(MOST_SLOPE * tile->height, lesser(slack, 4 * work->precision), slack);
    if (corner_gap(work, &region->shape, triangle) > allowed)
        return false;
    const struct analytic_foot foot = region_foot(region, triangle_centroid(work->mesh, triangle));
    if (work->facets[tile->facet].is_polygon && fabs(foot.distance) > allowed)
        return false;
    return vec3_dot(foot.normal, tile->normal) >= greater(work->least_cos, M_SQRT1_2) ||
           vec3_squared(tile->normal) == 0;
}

/* Offers the neighbours of the patch's triangles from `next` on. Those that fail wait in the
 * frontier. Stops at `most` triangles, and returns where to go on. */
static size_t spread(struct exact_work *work, const struct region *region, size_t next, size_t most)
{
    const struct numbers *triangles = &work->patch.triangles;
    for (; next < triangles->count && triangles->count < most; next++) {
        const uint32_t t = triangles->items[next];
        for (uint32_t h = 3 * t; h < 3 * t + 3; h++) {
            const uint32_t other = work->mesh->twins[h] / 3;
            if (!is_smooth(work, h) || is_in_patch(work, other))
                continue;
            if (strak_is_on_surface(work, region, other, work->slack))
                add_to_patch(work, other);
            else
                push_number(work, &work->frontier, other);
        }
    }
    return next;
}

static void retry_frontier(struct exact_work *work, const struct region *region)
{
    size_t kept = 0;
    for (size_t i = 0; i < work->frontier.count; i++) {
        const uint32_t t = work->frontier.items[i];
        if (is_in_patch(work, t) || strak_is_on_surface(work, region, t, work->slack))
            add_to_patch(work, t);
        else
            work->frontier.items[kept++] = t;
    }
    work->frontier.count = kept;
}

static void shorten_patch(struct exact_work *work, size_t triangles, size_t vertices)
{
    struct patch *patch = &work->patch;
    while (patch->triangles.count > triangles)
        work->tiles[patch->triangles.items[--patch->triangles.count]].seen = 0;
    while (patch->vertices.count > vertices)
        work->vertex_stamps[patch->vertices.items[--patch->vertices.count]] = 0;
}

/* Takes the nearest triangle that was missed, if the surface can be bent to it. */
static bool reach_out(struct exact_work *work, struct region *region)
{
    const size_t triangles = work->patch.triangles.count, vertices = work->patch.vertices.count;
    uint32_t nearest = NO_REGION;
    double least = EXTRAPOLATION * work->slack;
    for (size_t i = 0; i < work->frontier.count && vertices < SMALL_PATCH; i++) {
        const double gap = corner_gap(work, &region->shape, work->frontier.items[i]);
        if (gap > work->slack && gap < least) {
            least = gap;
            nearest = work->frontier.items[i];
        }
    }
    if (nearest == NO_REGION)
        return false;
    struct region bent = *region;
    add_to_patch(work, nearest);
    if (strak_refit_patch(work, &bent) <= work->slack &&
        strak_is_on_surface(work, &bent, nearest, work->slack)) {
        *region = bent;
        return true;
    }
    shorten_patch(work, triangles, vertices);
    return false;
}

void strak_grow_patch(struct exact_work *work, struct region *region)
{
    const struct numbers *triangles = &work->patch.triangles;
    work->frontier.count = 0;
    for (size_t next = 0, fitted = triangles->count; !work->failed;) {
        next = spread(work, region, next, 4 * triangles->count);
        if (triangles->count > fitted)
            strak_refit_patch(work, region);
        fitted = triangles->count;
        retry_frontier(work, region);
        if (next == triangles->count && !reach_out(work, region))
            return;
    }
}

/* Which ruling of a cylinder or a cone, or which ring of a torus or a sphere, a point is on. */
static double line_angle(const struct analytic *shape, struct vec3 point)
{
    const struct vec3 step = vec3_sub(point, shape->origin), x = vec3_perpendicular(shape->axis);
    if (shape->kind == ANALYTIC_TORUS || shape->kind == ANALYTIC_SPHERE)
        return atan2(vec3_dot(step, shape->axis),
                     vec3_length(vec3_reject(step, shape->axis)) -
                         (shape->kind == ANALYTIC_TORUS ? shape->radius : 0));
    return atan2(vec3_dot(step, vec3_cross(shape->axis, x)), vec3_dot(step, x));
}

/* If a sphere's vertices are on rings, its border is one. */
static void turn_to_border(const struct exact_work *work, struct analytic *sphere)
{
    const struct manifold *mesh = work->mesh;
    for (size_t i = 0; i < 3 * work->patch.triangles.count; i++) {
        const uint32_t h = side_of(&work->patch.triangles, i);
        if (mesh->twins[h] != NO_HALF_EDGE && is_in_patch(work, mesh->twins[h] / 3))
            continue;
        const struct vec3 middle = mesh->points[half_edge_end(mesh, h)];
        const struct vec3 normal = vec3_cross(
            vec3_sub(mesh->points[mesh->starts[h]], middle),
            vec3_sub(mesh->points[half_edge_end(mesh, next_on_border(work, h))], middle));
        sphere->axis = vec3_squared(normal) > 0 ? vec3_unit(normal) : sphere->axis;
        return;
    }
}

/* The widest gap between the lines is where the surface has no face. */
static void count_lines(const struct exact_work *work, struct candidate *found)
{
    const struct numbers *vertices = &work->patch.vertices;
    const size_t count = min_size(vertices->count, SAMPLE);
    const double evenness = 1.25, same_line = 0.05; /* of the widest step */
    double angles[SAMPLE], gaps[SAMPLE];
    struct random random = {1};
    for (size_t i = 0; i < count; i++) {
        const size_t place = count < SAMPLE ? i : strak_random_below(&random, vertices->count);
        angles[i] = line_angle(&found->region.shape, work->mesh->points[vertices->items[place]]);
    }
    qsort(angles, count, sizeof *angles, compare_doubles);
    for (size_t i = 0; i < count; i++)
        gaps[i] = (i + 1 < count ? angles[i + 1] : angles[0] + 2 * M_PI) - angles[i];
    qsort(gaps, count, sizeof *gaps, compare_doubles);
    size_t lines = 2;
    while (lines < count && gaps[count - 1 - lines] > same_line * gaps[count - 2])
        lines++;
    found->is_weak |= lines < SURE_LINES;
    found->is_even = lines > 2 && gaps[count - 2] <= evenness * gaps[count - lines];
}

static void measure_steps(const struct exact_work *work, struct candidate *found)
{
    const struct numbers *triangles = &work->patch.triangles;
    const size_t count = min_size(triangles->count, SAMPLE);
    double sags[SAMPLE], steps[SAMPLE];
    for (size_t i = 0; i < count; i++) {
        const uint32_t t = triangles->items[i * triangles->count / count];
        sags[i] = sag_from(work, &found->region.shape, t);
        steps[i] = 0;
        for (uint32_t h = 3 * t; h < 3 * t + 3; h++)
            if (is_smooth(work, h) && is_in_patch(work, work->mesh->twins[h] / 3))
                steps[i] =
                    greater(steps[i], vec3_angle(work->tiles[t].normal,
                                                 work->tiles[work->mesh->twins[h] / 3].normal));
    }
    found->sag = strak_select(sags, count, 3 * (count - 1) / 4);
    found->step = strak_select(steps, count, 3 * (count - 1) / 4);
}

/* On a free-form face a patch ends where its distance happens to pass the slack. */
static void judge_border(const struct exact_work *work, struct candidate *found)
{
    const struct manifold *mesh = work->mesh;
    const struct numbers *triangles = &work->patch.triangles;
    const double near = CONTRAST * greater(found->residual, work->precision);
    size_t sides = 0, smooth = 0, vague = 0;
    for (size_t i = 0; i < 3 * triangles->count; i++) {
        const uint32_t h = side_of(triangles, i), twin = mesh->twins[h];
        if (twin != NO_HALF_EDGE && is_in_patch(work, twin / 3))
            continue;
        sides++;
        if (!is_smooth(work, h))
            continue;
        const double gap = fabs(strak_analytic_distance(&found->region.shape,
                                                        mesh->points[opposite_vertex(mesh, twin)]));
        smooth++;
        vague += gap < near &&
                 (gap > found->residual || !work->facets[work->tiles[twin / 3].facet].is_polygon);
    }
    found->is_strip = sides >= work->patch.vertices.count;
    found->is_vague = found->residual <= 4 * work->precision
                          ? 4 * vague > smooth && 20 * vague > triangles->count
                          : 8 * vague > smooth;
}

struct candidate strak_describe_patch(struct exact_work *work, const struct region *region)
{
    const struct numbers *vertices = &work->patch.vertices;
    const enum analytic_kind kind = region->shape.kind;
    struct candidate found = {*region, .owned = work->patch.triangles.count,
                              .vertices = vertices->count, .is_even = true};
    for (size_t i = 0; i < vertices->count; i++)
        found.residual = greater(
            found.residual,
            fabs(strak_analytic_distance(&region->shape, work->mesh->points[vertices->items[i]])));
    judge_border(work, &found);
    measure_steps(work, &found);
    found.is_weak = found.vertices < motion_count(kind) + 4 ||
                    (found.is_strip && (kind == ANALYTIC_SPHERE || kind == ANALYTIC_TORUS));
    if (kind == ANALYTIC_SPHERE)
        turn_to_border(work, &found.region.shape);
    if (kind != ANALYTIC_PLANE)
        count_lines(work, &found);
    return found;
}

void strak_patch_of_candidate(struct exact_work *work, uint32_t number)
{
    const struct numbers *triangles = &work->candidates[number].triangles;
    clear_patch(work);
    for (size_t i = 0; i < triangles->count; i++)
        if (work->tiles[triangles->items[i]].owner == number)
            add_to_patch(work, triangles->items[i]);
}
