/*
 * Analytic surfaces from points with normals.
 *
 * The normals of a cylinder lie in a plane, and their tips on a cone do, which gives the axis's
 * direction a. On any surface of revolution the normal lines meet the axis:
 *     a . (p x n) + m . n = 0,   m = origin x a
 * which is linear in a and m (Pottmann and Randrup, "Rotational and helical surface approximation
 * for reverse engineering", Computing, 1998). With the axis known, the profile is a linear fit.
 */
#include "geom/analytic.h"

#include "linalg/least_squares.h"
#include "linalg/scatter.h"

struct oriented_points {
    const struct vec3 *points, *normals;
    size_t count;
    struct vec3 centroid, mean_normal;
};

static struct vec3 normals_axis(const struct oriented_points *set, struct vec3 about)
{
    struct scatter scatter = {0};
    for (size_t i = 0; i < set->count; i++)
        add_to_scatter(&scatter, vec3_sub(set->normals[i], about));
    return least_direction(&scatter);
}

static struct vec3 normal_moment(const struct oriented_points *set, size_t i)
{
    return vec3_cross(vec3_sub(set->points[i], set->centroid), set->normals[i]);
}

/* Eliminates m: what regression on the normals leaves of their moments is at right angles to a. */
static struct vec3 revolution_axis(const struct oriented_points *set)
{
    double gram[TRIANGLE(3)] = {0}, slopes[3][3] = {{0}};
    for (size_t i = 0; i < set->count; i++) {
        const double n[3] = {set->normals[i].x, set->normals[i].y, set->normals[i].z};
        const struct vec3 moment = normal_moment(set, i);
        add_outer_product(3, gram, n, 1);
        for (size_t k = 0; k < 9; k++)
            slopes[k / 3][k % 3] += vec3_at(moment, k / 3) * n[k % 3];
    }
    if (!strak_ldl_factor(3, gram))
        return vec3(0, 0, 0);
    for (size_t k = 0; k < 3; k++)
        strak_ldl_solve(3, gram, slopes[k]);
    struct scatter scatter = {0};
    for (size_t i = 0; i < set->count; i++) {
        struct vec3 rest = normal_moment(set, i);
        for (size_t k = 0; k < 3; k++)
            *vec3_axis(&rest, k) -=
                vec3_dot(vec3(slopes[k][0], slopes[k][1], slopes[k][2]), set->normals[i]);
        add_to_scatter(&scatter, rest);
    }
    return least_direction(&scatter);
}

/* Seen along the axis, the normal lines meet in the origin. It is put level with the centroid. */
static bool place_axis(const struct oriented_points *set, struct analytic *shape)
{
    const struct vec3 x = vec3_perpendicular(shape->axis), y = vec3_cross(shape->axis, x);
    double gram[TRIANGLE(2)] = {0}, place[2] = {0};
    for (size_t i = 0; i < set->count; i++) {
        const double row[2] = {-vec3_dot(set->normals[i], y), vec3_dot(set->normals[i], x)};
        add_residual(2, gram, place, vec3_dot(normal_moment(set, i), shape->axis), row, 1);
    }
    if (!strak_ldl_factor(2, gram))
        return false;
    strak_ldl_solve(2, gram, place);
    shape->origin = vec3_add_scaled(vec3_add_scaled(set->centroid, place[0], x), place[1], y);
    return true;
}

/* The slope r and the means in p = centre + r n, for points and normals in one frame. */
struct round_fit {
    struct vec3 point, normal;
    double products, squares, count;
};

/* Welford's update. */
static void add_to_round_fit(struct round_fit *fit, struct vec3 point, struct vec3 normal)
{
    const struct vec3 turn = vec3_sub(normal, fit->normal);
    fit->count++;
    fit->point = vec3_lerp(fit->point, point, 1 / fit->count);
    fit->normal = vec3_lerp(fit->normal, normal, 1 / fit->count);
    fit->products += vec3_dot(turn, vec3_sub(point, fit->point));
    fit->squares += vec3_dot(turn, vec3_sub(normal, fit->normal));
}

static struct vec3 round_centre(const struct round_fit *fit, double *radius)
{
    *radius = fabs(fit->products / fit->squares);
    return vec3_add_scaled(fit->point, -fit->products / fit->squares, fit->normal);
}

static void fit_sphere(const struct oriented_points *set, struct analytic *shape)
{
    struct round_fit fit = {0};
    for (size_t i = 0; i < set->count; i++)
        add_to_round_fit(&fit, vec3_sub(set->points[i], set->centroid), set->normals[i]);
    shape->origin = vec3_add(set->centroid, round_centre(&fit, &shape->radius));
}

/* In the half plane through the axis: x leads away from it, and y along it. */
static void fit_profile(const struct oriented_points *set, struct analytic *shape)
{
    struct round_fit fit = {0};
    for (size_t i = 0; i < set->count; i++) {
        const struct vec3 step = vec3_sub(set->points[i], shape->origin), n = set->normals[i];
        const struct vec3 across = vec3_reject(step, shape->axis);
        add_to_round_fit(&fit, vec3(vec3_length(across), vec3_dot(step, shape->axis), 0),
                         vec3(vec3_dot(n, vec3_unit(across)), vec3_dot(n, shape->axis), 0));
    }
    shape->radius = fit.point.x;
    if (shape->kind == ANALYTIC_CONE) {
        shape->angle = atan(-fit.normal.y / fit.normal.x);
    } else if (shape->kind == ANALYTIC_TORUS) {
        const struct vec3 centre = round_centre(&fit, &shape->minor);
        shape->radius = centre.x;
        shape->origin = vec3_add_scaled(shape->origin, centre.y, shape->axis);
    }
}

/* Turns a cone that narrows, and says whether the shape is as its struct demands. */
static bool normalise(struct analytic *shape)
{
    if (shape->angle < 0) {
        shape->angle = -shape->angle;
        shape->axis = vec3_scale(shape->axis, -1);
    }
    if (!isfinite(vec3_squared(shape->origin) + shape->radius + shape->minor) ||
        !(vec3_squared(shape->axis) > 0))
        return false;
    if (shape->kind == ANALYTIC_TORUS)
        return shape->minor > 0 && shape->radius > -shape->minor;
    if (shape->kind == ANALYTIC_CONE && !(shape->angle > 0 && shape->angle < M_PI / 2))
        return false;
    return shape->kind == ANALYTIC_PLANE || shape->radius > 0;
}

bool strak_analytic_estimate(enum analytic_kind kind, const struct vec3 *points,
                             const struct vec3 *normals, size_t count, struct analytic *shape)
{
    if (!count)
        return false;
    struct oriented_points set = {.points = points, .normals = normals, .count = count};
    for (size_t i = 0; i < count; i++) {
        set.centroid = vec3_add(set.centroid, vec3_sub(points[i], points[0]));
        set.mean_normal = vec3_add_scaled(set.mean_normal, 1 / (double)count, normals[i]);
    }
    set.centroid = vec3_add_scaled(points[0], 1 / (double)count, set.centroid);
    *shape = (struct analytic){.kind = kind, .origin = set.centroid, .axis = {0, 0, 1}};
    if (kind == ANALYTIC_PLANE) {
        shape->axis = vec3_unit(set.mean_normal);
    } else if (kind == ANALYTIC_SPHERE) {
        fit_sphere(&set, shape);
    } else {
        shape->axis = kind == ANALYTIC_TORUS  ? revolution_axis(&set)
                      : kind == ANALYTIC_CONE ? normals_axis(&set, set.mean_normal)
                                              : normals_axis(&set, vec3(0, 0, 0));
        if (!place_axis(&set, shape))
            return false;
        fit_profile(&set, shape);
    }
    return normalise(shape);
}
