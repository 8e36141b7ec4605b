/*
 * Tangency comes from the rolling ball. Every shape but the plane is the envelope of balls whose
 * centres lie on a spine: a point, the axis, or the circle inside a tube. With radii that count
 * negative in a hollow, a ball of radius r touches a shape where its centre is -r outside it. For
 * the relations of engineering parts see Benko, Kos, Varady, Andor and Martin, "Constrained fitting
 * in reverse engineering", Computer Aided Geometric Design, 2002.
 */
#include "segment/regular_relation.h"

static double side_of(const struct region *region)
{
    return region->reversed ? -1 : 1;
}

static bool is_round(enum analytic_kind kind)
{
    return kind == ANALYTIC_SPHERE || kind == ANALYTIC_TORUS;
}

static bool is_ruled(enum analytic_kind kind)
{
    return kind == ANALYTIC_CYLINDER || kind == ANALYTIC_CONE;
}

static bool has_rolling_radius(enum analytic_kind kind)
{
    return kind == ANALYTIC_CYLINDER || is_round(kind);
}

bool strak_relation_applies(enum relation_kind kind, const struct region *a, const struct region *b)
{
    const enum analytic_kind first = a->shape.kind, second = b->shape.kind;
    const bool is_same_side = a->reversed == b->reversed;
    switch (kind) {
    case RELATION_PARALLEL:
    case RELATION_SQUARE:
        return first != ANALYTIC_SPHERE && second != ANALYTIC_SPHERE;
    case RELATION_COAXIAL:
        return first != ANALYTIC_PLANE && second != ANALYTIC_PLANE;
    case RELATION_COPLANAR:
        return first == ANALYTIC_PLANE && second == ANALYTIC_PLANE;
    case RELATION_EQUAL_RADII:
        return has_rolling_radius(first) && has_rolling_radius(second);
    case RELATION_EQUAL_ANGLES:
        return first == ANALYTIC_CONE && second == ANALYTIC_CONE;
    case TANGENT_EVERYWHERE:
        return first == second && (is_same_side || first == ANALYTIC_PLANE);
    case TANGENT_IN_PROFILE:
        if (second == ANALYTIC_SPHERE && (first == ANALYTIC_PLANE || first == ANALYTIC_SPHERE))
            return false;
        return is_round(second) &&
               (!is_round(first) || rolling_radius(&a->shape) >= rolling_radius(&b->shape));
    case TANGENT_ALONG_LINE:
        return is_ruled(second) && (first == ANALYTIC_PLANE || is_ruled(first));
    case TANGENT_ROUND_TUBE:
        return first == ANALYTIC_TORUS && has_rolling_radius(second) && is_same_side;
    default:
        return first == ANALYTIC_TORUS && second == ANALYTIC_TORUS && is_same_side;
    }
}

struct relation_frame strak_relation_frame(const struct region *a, const struct region *b,
                                           struct vec3 place, double lever)
{
    const struct vec3 axis = a->shape.kind == ANALYTIC_SPHERE ? b->shape.axis : a->shape.axis;
    const struct vec3 across = vec3_perpendicular(axis);
    return (struct relation_frame){place, {across, vec3_cross(axis, across)}, lever};
}

struct miss_list {
    const struct relation_frame *frame;
    size_t count;
    double *items;
};

static void add(struct miss_list *list, double miss)
{
    list->items[list->count++] = miss;
}

static void add_across(struct miss_list *list, struct vec3 miss)
{
    add(list, vec3_dot(miss, list->frame->across[0]));
    add(list, vec3_dot(miss, list->frame->across[1]));
}

static void add_vector(struct miss_list *list, struct vec3 miss)
{
    for (size_t k = 0; k < 3; k++)
        add(list, vec3_at(miss, k));
}

static double height_of(const struct analytic *shape, struct vec3 point)
{
    return vec3_dot(vec3_sub(point, shape->origin), shape->axis);
}

static struct vec3 off_axis(const struct analytic *shape, struct vec3 point)
{
    return vec3_reject(vec3_sub(point, shape->origin), shape->axis);
}

static struct vec3 on_axis(const struct analytic *shape, struct vec3 near)
{
    return is_round(shape->kind)
               ? shape->origin
               : vec3_add_scaled(shape->origin, height_of(shape, near), shape->axis);
}

static void parallel(struct miss_list *list, const struct analytic *a, const struct analytic *b)
{
    add_across(list, vec3_scale(vec3_cross(a->axis, b->axis), list->frame->lever));
}

static void coaxial(struct miss_list *list, const struct analytic *a, const struct analytic *b)
{
    if (a->kind == ANALYTIC_SPHERE && b->kind == ANALYTIC_SPHERE) {
        add_vector(list, vec3_sub(a->origin, b->origin));
    } else if (a->kind == ANALYTIC_SPHERE) {
        add_across(list, off_axis(b, a->origin));
    } else {
        add_across(list, off_axis(a, on_axis(b, list->frame->place)));
        if (b->kind != ANALYTIC_SPHERE)
            parallel(list, a, b);
    }
}

static void coplanar(struct miss_list *list, const struct analytic *a, const struct analytic *b)
{
    const struct vec3 place = list->frame->place;
    parallel(list, a, b);
    add(list, height_of(a, vec3_add_scaled(place, -height_of(b, place), b->axis)));
}

static void one_surface(struct miss_list *list, const struct analytic *a, const struct analytic *b)
{
    if (a->kind == ANALYTIC_PLANE) {
        coplanar(list, a, b);
        return;
    }
    const struct vec3 middle = on_axis(b, list->frame->place);
    coaxial(list, a, b);
    add(list, a->radius + height_of(a, middle) * tan(a->angle) - b->radius -
                  height_of(b, middle) * tan(b->angle));
    if (a->kind == ANALYTIC_CONE)
        add(list, list->frame->lever * (a->angle - copysign(b->angle, vec3_dot(a->axis, b->axis))));
    if (a->kind == ANALYTIC_TORUS) {
        add(list, height_of(a, b->origin));
        add(list, a->minor - b->minor);
    }
}

/* How far outside the region's profile a place in its meridian plane is. The profile has no ends.
 */
static double outside_profile(const struct region *region, double out, double up)
{
    const struct analytic *shape = &region->shape;
    double distance = up;
    if (is_ruled(shape->kind))
        distance = (out - shape->radius) * cos(shape->angle) - up * sin(shape->angle);
    else if (is_round(shape->kind))
        distance = hypot(out - (shape->kind == ANALYTIC_TORUS ? shape->radius : 0), up) -
                   rolling_radius(shape);
    return side_of(region) * distance;
}

static void tangent_in_profile(struct miss_list *list, const struct region *a,
                               const struct region *b)
{
    if (a->shape.kind == ANALYTIC_PLANE)
        parallel(list, &a->shape, &b->shape);
    else
        coaxial(list, &a->shape, &b->shape);
    const double out = b->shape.kind == ANALYTIC_TORUS ? b->shape.radius : 0;
    const double up = a->shape.kind == ANALYTIC_SPHERE ? height_of(&b->shape, a->shape.origin)
                                                       : height_of(&a->shape, b->shape.origin);
    add(list, outside_profile(a, out, up) + side_of(b) * rolling_radius(&b->shape));
}

/* Two of the second's balls touch the first, and the axes lie in one plane. */
static void tangent_along_line(struct miss_list *list, const struct region *a,
                               const struct region *b)
{
    const struct analytic *first = &a->shape, *second = &b->shape;
    const struct vec3 middle = on_axis(second, list->frame->place);
    const double reach = first->kind == ANALYTIC_CONE
                             ? lesser(list->frame->lever, vec3_length(off_axis(first, middle)) / 2)
                             : list->frame->lever;
    for (size_t end = 0; end < 2; end++) {
        const struct vec3 centre = vec3_add_scaled(middle, end ? reach : -reach, second->axis);
        add(list,
            outside_profile(a, vec3_length(off_axis(first, centre)), height_of(first, centre)) -
                outside_profile(b, 0, height_of(second, centre)));
    }
    if (first->kind != ANALYTIC_PLANE)
        add(list, list->frame->lever * vec3_dot(vec3_unit(off_axis(first, middle)),
                                                vec3_cross(first->axis, second->axis)));
}

/* Two tubes turn the same way if the place is beyond both centres on the line through them. */
static void tangent_round_tube(struct miss_list *list, const struct analytic *torus,
                               const struct analytic *other)
{
    const struct vec3 nearest = on_axis(other, torus->origin);
    double wanted = torus->radius;
    if (other->kind == ANALYTIC_TORUS) {
        parallel(list, torus, other);
        wanted -= copysign(1, vec3_dot(off_axis(torus, list->frame->place),
                                       off_axis(other, list->frame->place))) *
                  other->radius;
    } else if (other->kind == ANALYTIC_CYLINDER) {
        add(list, list->frame->lever * vec3_dot(torus->axis, other->axis));
    }
    add(list, height_of(torus, nearest));
    add(list, vec3_length(off_axis(torus, nearest)) - fabs(wanted));
    add(list, torus->minor - rolling_radius(other));
}

/* The spines meet where both run square to both axes. */
static void tangent_round_bend(struct miss_list *list, const struct analytic *a,
                               const struct analytic *b)
{
    const struct vec3 along = vec3_unit(vec3_cross(a->axis, b->axis));
    struct vec3 joints[2];
    for (size_t k = 0; k < 2; k++) {
        const struct analytic *torus = k ? b : a;
        const struct vec3 arm = vec3_cross(along, torus->axis);
        joints[k] = vec3_add_scaled(
            torus->origin,
            copysign(1, vec3_dot(arm, off_axis(torus, list->frame->place))) * torus->radius, arm);
    }
    add_vector(list, vec3_sub(joints[0], joints[1]));
    add(list, a->minor - b->minor);
}

size_t strak_relation_misses(enum relation_kind kind, const struct relation_frame *frame,
                             const struct region *a, const struct region *b,
                             double misses[static MAX_MISSES])
{
    struct miss_list list = {.frame = frame};
    const struct analytic *first = &a->shape, *second = &b->shape;
    list.items = misses;
    switch (kind) {
    case RELATION_PARALLEL:
        parallel(&list, first, second);
        break;
    case RELATION_SQUARE:
        add(&list, frame->lever * vec3_dot(first->axis, second->axis));
        break;
    case RELATION_COAXIAL:
        coaxial(&list, first, second);
        break;
    case RELATION_COPLANAR:
        coplanar(&list, first, second);
        break;
    case RELATION_EQUAL_RADII:
        add(&list, rolling_radius(first) - rolling_radius(second));
        break;
    case RELATION_EQUAL_ANGLES:
        add(&list, frame->lever * (first->angle - second->angle));
        break;
    case TANGENT_EVERYWHERE:
        one_surface(&list, first, second);
        break;
    case TANGENT_IN_PROFILE:
        tangent_in_profile(&list, a, b);
        break;
    case TANGENT_ALONG_LINE:
        tangent_along_line(&list, a, b);
        break;
    case TANGENT_ROUND_TUBE:
        tangent_round_tube(&list, first, second);
        break;
    default:
        tangent_round_bend(&list, first, second);
    }
    return list.count;
}
