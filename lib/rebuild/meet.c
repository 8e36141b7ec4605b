/*
 * Damped Gauss-Newton steps on the signed distances d from the shapes, whose gradients are the
 * normals n (Levenberg, 1944). Where two shapes are tangent, d1 = d2 = 0 has a double root or none,
 * so the line of contact is asked for instead. In the direction w in which their normal curvatures
 * differ most, by k, it lies (n2 - n1) . w / k away. For tangential intersections see Patrikalakis
 * and Maekawa, Shape Interrogation for Computer Aided Design and Manufacturing, 2002, section 6.4.
 */
#include "rebuild/meet.h"

#include "linalg/least_squares.h"

enum {
    MOST_STEPS = 40,
    CONTACT_STEPS = 8
};

/* In radians. Shapes that cross at much less do not draw the point along them: there the least
 * error of a fit would move it far. A guess. */
static const double DAMPING = 0.01;

/* The steps end when one leaves more than this fraction of the sum of squares. */
static const double STALLED = 0.8;

/* To miss a line of contact by e opens a gap of only k e^2 / 2, so it counts less than a distance.
 * Any value well above DAMPING^2 gives the same point where the shapes agree. */
static const double CONTACT_WEIGHT = 0.01;

/* A foot with the second fundamental form there, which counts outwards as the normal does. */
struct curved_foot {
    struct analytic_foot foot;
    struct vec3 hoop; /* the principal direction round the axis */
    double hoop_curvature, profile_curvature;
};

static struct curved_foot curved_foot_on(const struct region *region, struct vec3 point)
{
    const struct analytic *shape = &region->shape;
    struct curved_foot at = {.foot = region_foot(region, point)};
    const double side = region->reversed ? -1 : 1;
    if (shape->kind == ANALYTIC_SPHERE) {
        at.hoop_curvature = at.profile_curvature = side / shape->radius;
    } else if (shape->kind != ANALYTIC_PLANE) {
        const struct vec3 arm = vec3_reject(vec3_sub(at.foot.point, shape->origin), shape->axis);
        at.hoop = vec3_unit(vec3_cross(shape->axis, arm));
        at.hoop_curvature = vec3_dot(at.foot.normal, arm) / vec3_squared(arm);
        at.profile_curvature = shape->kind == ANALYTIC_TORUS ? side / shape->minor : 0;
    }
    return at;
}

static double second_form(const struct curved_foot *at, struct vec3 a, struct vec3 b)
{
    const struct vec3 normal = at->foot.normal;
    return at->profile_curvature * vec3_dot(vec3_reject(a, normal), b) +
           (at->hoop_curvature - at->profile_curvature) * vec3_dot(a, at->hoop) *
               vec3_dot(b, at->hoop);
}

/* The line of contact is `offset` away along `across`. Not finite if the curvatures agree. */
struct contact {
    struct vec3 across, along;
    double offset;
    double along_offset; /* to a single point of contact */
};

/* A cylinder or torus as the tube round a spine, seen from a point near it. */
struct tube {
    struct vec3 centre, tangent; /* of the spine */
    struct vec3 turning;         /* the tangent's derivative, as the point moves along it */
    double radius;               /* 0 for any other kind */
};

static struct tube tube_near(const struct analytic *shape, struct vec3 point)
{
    const struct vec3 arm = vec3_reject(vec3_sub(point, shape->origin), shape->axis);
    if (shape->kind == ANALYTIC_CYLINDER)
        return (struct tube){vec3_sub(point, arm), shape->axis, .radius = shape->radius};
    const struct vec3 out = vec3_unit(arm);
    return (struct tube){vec3_add_scaled(shape->origin, shape->radius, out),
                         vec3_cross(shape->axis, out), vec3_scale(out, -1 / vec3_length(arm)),
                         shape->kind == ANALYTIC_TORUS ? shape->minor : 0};
}

/* Where a fillet runs on into a bend, the difference of the curvatures vanishes at two points of
 * their common circle. But the spines are tangent there, and differ in curvature all round. */
static bool contact_of_tubes(const struct region_pair *pair, struct vec3 point,
                             struct contact *contact)
{
    const struct tube a = tube_near(&pair->regions[0]->shape, point);
    const struct tube b = tube_near(&pair->regions[1]->shape, point);
    const double side = vec3_dot(a.tangent, b.tangent) < 0 ? -1 : 1;
    const struct vec3 apart = vec3_add_scaled(a.tangent, -side, b.tangent);
    const struct vec3 turning = vec3_sub(a.turning, b.turning);
    if (!(vec3_distance(a.centre, b.centre) + fabs(a.radius - b.radius) <
          lesser(a.radius, b.radius) / 2) ||
        !(vec3_squared(turning) > 0) || vec3_length(apart) > 1)
        return false;
    *contact = (struct contact){a.tangent, vec3_cross(vec3_sub(point, a.centre), a.tangent),
                                -vec3_dot(apart, turning) / vec3_squared(turning), NAN};
    return true;
}

static struct contact contact_near(const struct region_pair *pair, struct vec3 point)
{
    struct contact of_tubes;
    if (contact_of_tubes(pair, point, &of_tubes))
        return of_tubes;
    const struct curved_foot a = curved_foot_on(pair->regions[0], point);
    const struct curved_foot b = curved_foot_on(pair->regions[1], point);
    const double side = vec3_dot(a.foot.normal, b.foot.normal) < 0 ? -1 : 1; /* -1 at a cusp */
    const struct vec3 normal = vec3_unit(vec3_add_scaled(a.foot.normal, side, b.foot.normal));
    const struct vec3 x = vec3_perpendicular(normal), y = vec3_cross(normal, x);
    const double xx = second_form(&a, x, x) - side * second_form(&b, x, x);
    const double xy = second_form(&a, x, y) - side * second_form(&b, x, y);
    const double yy = second_form(&a, y, y) - side * second_form(&b, y, y);
    const double sign = xx + yy < 0 ? -1 : 1;
    const double angle = atan2(2 * sign * xy, sign * (xx - yy)) / 2;
    const double difference = (xx + yy) / 2 + sign * hypot((xx - yy) / 2, xy);
    const struct vec3 across = vec3_add_scaled(vec3_scale(x, cos(angle)), sin(angle), y);
    const struct vec3 turn = vec3_add_scaled(a.foot.normal, -side, b.foot.normal);
    const struct vec3 along = vec3_cross(normal, across);
    return (struct contact){across, along, -vec3_dot(turn, across) / difference,
                            -vec3_dot(turn, along) / (xx + yy - difference)};
}

struct equations {
    double normal[TRIANGLE(3)], right[3], cost;
};

static void add_row(struct equations *equations, struct vec3 gradient, double residual,
                    double weight)
{
    const double row[3] = {gradient.x, gradient.y, gradient.z};
    add_residual(3, equations->normal, equations->right, residual, row, weight);
    equations->cost += weight * square(residual);
}

static struct equations equations_at(const struct region_pair *pairs, size_t count,
                                     struct vec3 point)
{
    const double damping = square(DAMPING);
    struct equations equations = {.normal = {damping, 0, damping, 0, 0, damping}};
    for (size_t i = 0; i < count; i++) {
        for (size_t k = 0; k < 2 && pairs[i].regions[k]; k++) {
            const struct analytic_foot foot = region_foot(pairs[i].regions[k], point);
            add_row(&equations, foot.normal, foot.distance, 1);
        }
        if (pairs[i].touching && pairs[i].regions[0] && pairs[i].regions[1]) {
            const struct contact contact = contact_near(&pairs[i], point);
            add_row(&equations, contact.across, -contact.offset, CONTACT_WEIGHT);
        }
    }
    return equations;
}

struct meeting strak_meet(const struct region_pair *pairs, size_t count, struct vec3 start)
{
    struct meeting meeting = {start, 0};
    struct equations now = equations_at(pairs, count, start);
    if (!isfinite(now.cost))
        return (struct meeting){start, NAN};
    for (size_t i = 0; i < MOST_STEPS && now.cost > 0 && strak_ldl_factor(3, now.normal); i++) {
        strak_ldl_solve(3, now.normal, now.right);
        const struct vec3 step = vec3(now.right[0], now.right[1], now.right[2]);
        struct equations next;
        struct vec3 point;
        for (size_t halvings = 0; halvings < 4; halvings++) {
            point = vec3_add_scaled(meeting.point, 1.0 / (1U << halvings), step);
            next = equations_at(pairs, count, point);
            if (next.cost < now.cost)
                break;
        }
        if (next.cost < now.cost)
            meeting.point = point;
        if (!(next.cost < STALLED * now.cost))
            break;
        now = next;
    }
    for (size_t i = 0; i < count; i++)
        meeting.gap = greater(meeting.gap, strak_pair_gap(&pairs[i], meeting.point));
    return meeting;
}

struct meeting strak_point_of_contact(const struct region_pair *pair, struct vec3 start)
{
    struct vec3 point = start;
    for (size_t i = 0; i < CONTACT_STEPS; i++) {
        point = region_foot(pair->regions[0], point).point;
        const struct contact contact = contact_near(pair, point);
        point = vec3_add_scaled(vec3_add_scaled(point, contact.offset, contact.across),
                                contact.along_offset, contact.along);
    }
    return (struct meeting){point, strak_pair_gap(pair, point)};
}

double strak_pair_gap(const struct region_pair *pair, struct vec3 point)
{
    const struct vec3 foot = region_foot(pair->regions[0], point).point;
    return vec3_distance(foot,
                         pair->regions[1] ? region_foot(pair->regions[1], point).point : foot);
}

struct vec3 strak_pair_tangent(const struct region_pair *pair, struct vec3 point)
{
    return pair->touching ? contact_near(pair, point).along
                          : vec3_cross(region_foot(pair->regions[0], point).normal,
                                       region_foot(pair->regions[1], point).normal);
}
