/*
 * A surface through the vertices of a few triangles. Their normals are only a start, since they
 * are off by half a tessellator's step; least squares on the vertices then ends at the precision,
 * or the kind is wrong. A torus needs a better start than they give. It is also tried about the
 * axis of each surface beside it, since a fillet shares that, with a circle fitted to its profile
 * (Kasa, "A circle fitting procedure and its error analysis", IEEE TIM, 1976).
 */
#include "base/select.h"
#include "geom/analytic_descent.h"
#include "segment/exact_work.h"

enum {
    SAMPLE = 64,
    STEPS = 16,
    BOUT = 3, /* steps, after which a descent must have gained much to go on */
    MOST_BOUTS = 12,
    MOST_AXES = 4,
    REWEIGHTINGS = 6
};

struct sample {
    size_t count;
    struct vec3 points[SAMPLE];
};

/* The steps are uneven, so that they do not pick one ring of a strip. */
static size_t sample_place(size_t i, size_t taken, size_t count)
{
    const size_t low = i * count / taken, high = (i + 1) * count / taken;
    return low + (i * 2654435761U >> 8) % (high - low);
}

static void take_sample(const struct exact_work *work, struct sample *sample)
{
    const struct numbers *vertices = &work->patch.vertices;
    sample->count = min_size(vertices->count, SAMPLE);
    for (size_t i = 0; i < sample->count; i++)
        sample->points[i] =
            work->mesh->points[vertices->items[sample_place(i, sample->count, vertices->count)]];
}

static double descend(const struct sample *sample, struct analytic *shape)
{
    const struct analytic_points set = {.count = sample->count, .points = sample->points};
    const double least_gain = 0.4; /* towards an exact fit the cost falls ever faster */
    double cost = INFINITY;
    for (size_t bout = 0; bout < MOST_BOUTS; bout++) {
        const double before = cost;
        cost = strak_analytic_descend(shape, &set, BOUT + bout);
        if (!(cost < (1 - least_gain) * before))
            break;
    }
    double gap = 0;
    for (size_t i = 0; i < sample->count; i++)
        gap = greater(gap, fabs(strak_analytic_distance(shape, sample->points[i])));
    return gap;
}

static void choose_side(const struct exact_work *work, struct region *region)
{
    const struct numbers *triangles = &work->patch.triangles;
    const size_t votes = min_size(triangles->count, 5);
    double sum = 0;
    for (size_t i = 0; i < votes; i++) {
        const uint32_t t = triangles->items[i * triangles->count / votes];
        sum +=
            vec3_dot(strak_analytic_foot(&region->shape, triangle_centroid(work->mesh, t)).normal,
                     manifold_cross(work->mesh, t));
    }
    region->reversed = sum < 0;
}

double strak_refit_patch(const struct exact_work *work, struct region *region)
{
    struct sample sample;
    take_sample(work, &sample);
    const double gap = descend(&sample, &region->shape);
    choose_side(work, region);
    return gap;
}

/* A chord's normal is the surface's halfway across it, so the middle of the longest side is a
 * better place for it than the centroid. */
static bool start_from_normals(const struct exact_work *work, enum analytic_kind kind,
                               struct analytic *shape)
{
    const struct manifold *mesh = work->mesh;
    const struct numbers *triangles = &work->patch.triangles;
    struct vec3 points[SAMPLE], normals[SAMPLE];
    const size_t taken = min_size(triangles->count, SAMPLE);
    size_t count = 0;
    for (size_t i = 0; i < taken; i++) {
        const uint32_t t = triangles->items[sample_place(i, taken, triangles->count)];
        const uint32_t h = longest_side(mesh, t);
        points[count] =
            vec3_lerp(mesh->points[mesh->starts[h]], mesh->points[half_edge_end(mesh, h)], 0.5);
        normals[count] = work->tiles[t].normal;
        count += vec3_squared(normals[count]) > 0;
    }
    return strak_analytic_estimate(kind, points, normals, count, shape);
}

static bool start_torus(const struct sample *sample, const struct analytic *about,
                        struct analytic *shape)
{
    const struct vec3 first = in_meridian(about, sample->points[0]);
    double gram[TRIANGLE(3)] = {0}, circle[3] = {0};
    for (size_t i = 0; i < sample->count; i++) {
        const struct vec3 at = vec3_sub(in_meridian(about, sample->points[i]), first);
        add_residual(3, gram, circle, -vec3_squared(at), (double[]){2 * at.x, 2 * at.y, 1}, 1);
    }
    if (!strak_ldl_factor(3, gram))
        return false;
    strak_ldl_solve(3, gram, circle);
    *shape = (struct analytic){ANALYTIC_TORUS,
                               vec3_add_scaled(about->origin, first.y + circle[1], about->axis),
                               about->axis, first.x + circle[0],
                               .minor = sqrt(circle[2] + square(circle[0]) + square(circle[1]))};
    return shape->minor > 0 && shape->radius > -shape->minor && isfinite(shape->minor);
}

static bool start_cone(const struct sample *sample, const struct analytic *about,
                       struct analytic *shape)
{
    struct vec3 mean = {0};
    double along = 0, across = 0;
    for (size_t i = 0; i < sample->count; i++)
        mean =
            vec3_add_scaled(mean, 1 / (double)sample->count, in_meridian(about, sample->points[i]));
    for (size_t i = 0; i < sample->count; i++) {
        const struct vec3 at = vec3_sub(in_meridian(about, sample->points[i]), mean);
        along += at.y * at.y;
        across += at.x * at.y;
    }
    *shape = (struct analytic){ANALYTIC_CONE, vec3_add_scaled(about->origin, mean.y, about->axis),
                               vec3_scale(about->axis, copysign(1, across)), mean.x,
                               .angle = atan2(fabs(across), along)};
    return shape->angle > 0 && along > 0;
}

bool strak_fit_about_axis(const struct exact_work *work, enum analytic_kind kind,
                          const struct analytic *about, struct region *region)
{
    struct sample sample;
    take_sample(work, &sample);
    if (!(kind == ANALYTIC_CONE ? start_cone : start_torus)(&sample, about, &region->shape) ||
        !(descend(&sample, &region->shape) <= work->slack))
        return false;
    choose_side(work, region);
    return true;
}

/* The owners of the patch's triangles and of their neighbours, if they have an axis. */
static size_t find_axes(const struct exact_work *work, uint32_t owners[MOST_AXES])
{
    const struct numbers *triangles = &work->patch.triangles;
    const size_t taken = min_size(triangles->count, SAMPLE);
    size_t count = 0;
    for (size_t i = 0; i < 3 * taken && count < MOST_AXES; i++) {
        const size_t t = triangles->items[sample_place(i / 3, taken, triangles->count)];
        const uint32_t twin = work->mesh->twins[3 * t + i % 3];
        owners[count] = twin == NO_HALF_EDGE ? NO_REGION : work->tiles[twin / 3].owner;
        if (owners[count] == NO_REGION)
            continue;
        const enum analytic_kind kind = work->candidates[owners[count]].region.shape.kind;
        size_t place = 0;
        while (owners[place] != owners[count])
            place++;
        count += place == count && kind != ANALYTIC_PLANE && kind != ANALYTIC_SPHERE;
    }
    return count;
}

bool strak_fit_patch(const struct exact_work *work, enum analytic_kind kind, struct region *region)
{
    struct sample sample;
    take_sample(work, &sample);
    if (start_from_normals(work, kind, &region->shape) &&
        descend(&sample, &region->shape) <= work->slack) {
        choose_side(work, region);
        return true;
    }
    uint32_t owners[MOST_AXES];
    const size_t count = kind == ANALYTIC_TORUS ? find_axes(work, owners) : 0;
    for (size_t i = 0; i < count; i++)
        if (strak_fit_about_axis(work, kind, &work->candidates[owners[i]].region.shape, region))
            return true;
    return false;
}

/* The axis is that of the circle through three vertices in a row, and the angle the triangle's. */
static bool start_on_border(const struct exact_work *work, uint32_t half_edge,
                            struct analytic *shape)
{
    const struct manifold *mesh = work->mesh;
    const struct vec3 middle = mesh->points[half_edge_end(mesh, half_edge)];
    const struct vec3 a = vec3_sub(mesh->points[mesh->starts[half_edge]], middle);
    const struct vec3 b =
        vec3_sub(mesh->points[half_edge_end(mesh, next_on_border(work, half_edge))], middle);
    const struct vec3 normal = vec3_cross(a, b), axis = vec3_unit(normal);
    const struct vec3 inward = vec3_scale(
        vec3_cross(vec3_sub(vec3_scale(b, vec3_squared(a)), vec3_scale(a, vec3_squared(b))),
                   normal),
        0.5 / vec3_squared(normal));
    const struct vec3 facing = work->tiles[half_edge / 3].normal;
    const double angle = atan(vec3_dot(facing, axis) / vec3_dot(facing, vec3_unit(inward)));
    *shape = (struct analytic){ANALYTIC_CONE, vec3_add(middle, inward),
                               vec3_scale(axis, copysign(1, angle)), vec3_length(inward),
                               .angle = greater(fabs(angle), DBL_EPSILON)};
    return isfinite(shape->radius + angle);
}

bool strak_fit_band(const struct exact_work *work, struct region *region)
{
    const struct numbers *triangles = &work->patch.triangles;
    struct sample sample;
    take_sample(work, &sample);
    for (size_t i = 0, tries = 0; i < 3 * triangles->count && tries < MOST_AXES; i++) {
        const uint32_t h = side_of(triangles, i), twin = work->mesh->twins[h];
        if (twin != NO_HALF_EDGE && is_in_patch(work, twin / 3))
            continue;
        tries++;
        if (start_on_border(work, h, &region->shape) &&
            descend(&sample, &region->shape) <= work->slack) {
            choose_side(work, region);
            return true;
        }
    }
    return false;
}

/* Cauchy's weights. A model's edges may be off its faces, and the vertices on them with them. */
static void reweight(const struct exact_work *work, struct analytic *shape,
                     struct analytic_points set, double *weights)
{
    for (size_t round = 0; round < REWEIGHTINGS; round++) {
        double worst = 0;
        for (size_t i = 0; i < set.count; i++) {
            weights[i] = fabs(strak_analytic_distance(shape, set.points[i]));
            worst = greater(worst, weights[i]);
        }
        if (worst <= 2 * work->precision)
            return;
        const double scale = greater(2 * median_of(weights, set.count), work->precision);
        for (size_t i = 0; i < set.count; i++)
            weights[i] = 1 / (1 + square(strak_analytic_distance(shape, set.points[i]) / scale));
        set.weights = weights;
        strak_analytic_descend(shape, &set, STEPS);
    }
}

void strak_polish_patch(struct exact_work *work, struct region *region)
{
    const struct numbers *vertices = &work->patch.vertices;
    struct vec3 *points = NEW_ARRAY(struct vec3, vertices->count);
    double *weights = NEW_ARRAY(double, vertices->count);
    work->failed |= !points || !weights;
    if (!work->failed) {
        const struct analytic_points set = {.count = vertices->count, .points = points};
        for (size_t i = 0; i < set.count; i++)
            points[i] = work->mesh->points[vertices->items[i]];
        strak_analytic_descend(&region->shape, &set, STEPS);
        if (set.count > 2 * motion_count(region->shape.kind))
            reweight(work, &region->shape, set, weights);
        strak_analytic_centre(&region->shape,
                              triangle_centroid(work->mesh, work->patch.triangles.items[0]));
        choose_side(work, region);
    }
    free(points);
    free(weights);
}
