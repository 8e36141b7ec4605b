/*
 * A helix as rational cubics. Each span's plan is the rational quadratic of its arc, raised to
 * degree 3, and the heights are chosen so that it has the helix's direction at both ends (Hermite
 * interpolation). If the span turns by 2 a, and D is the helix's derivative by the fraction of the
 * span, the inner control points lie
 *
 *     D sin(a) / (a (1 + 2 cos a))   from the ends, with the weight   (1 + 2 cos a) / 3
 *
 * The error in height falls as a^5. The construction is our own.
 */
#include "geom/helix.h"

/* The most that a span turns. */
static const double SPAN_TURN = M_PI / 8;

/* Of the rise of such a span: a little more than its error in height. */
static const double HEIGHT_ERROR = 4e-6;

struct vec3 strak_helix_point(const struct helix *helix, double fraction)
{
    const struct arc_frame *const frame = &helix->plan.start;
    const double curvature = helix->plan.curvature, angle = fraction * helix_turn(helix);
    const double ahead = curvature > 0 ? sin(angle) / curvature : fraction * helix->plan.length;
    const double aside = curvature > 0 ? 2 * square(sin(angle / 2)) / curvature : 0;
    const struct vec3 step =
        vec3_add_scaled(vec3_scale(frame->tangent, ahead), aside, frame->inward);
    return vec3_add(frame->point, vec3_add_scaled(step, fraction, helix->rise));
}

static struct vec3 derivative(const struct helix *helix, double fraction)
{
    const struct arc_frame *const frame = &helix->plan.start;
    const double angle = fraction * helix_turn(helix);
    const struct vec3 tangent =
        vec3_add_scaled(vec3_scale(frame->tangent, cos(angle)), sin(angle), frame->inward);
    return vec3_add_scaled(helix->rise, helix->plan.length, tangent);
}

/* Moves a point along an axis to the height of another, and returns the step back. */
static struct vec3 level_with(struct vec3 *point, struct vec3 other, size_t axis)
{
    const struct vec3 before = *point;
    *vec3_axis(point, axis) = vec3_at(other, axis);
    return vec3_sub(before, *point);
}

struct helix strak_helix_through(struct vec3 start, struct vec3 between, struct vec3 end,
                                 size_t axis)
{
    level_with(&between, start, axis);
    const struct vec3 rise = level_with(&end, start, axis), chord = vec3_sub(end, start);
    const struct vec3 tangent = circle_direction(start, between, end);
    struct vec3 normal = {0};
    *vec3_axis(&normal, axis) = 1;
    const struct vec3 left = vec3_cross(normal, tangent);
    const double aside = vec3_dot(chord, left), span = vec3_length(chord);
    const double curvature = 2 * fabs(aside) / square(span);
    const double turn = 2 * atan2(fabs(aside), vec3_dot(chord, tangent));
    return (struct helix){{{start, tangent, vec3_scale(left, aside < 0 ? -1 : 1)},
                           curvature,
                           curvature > 0 ? turn / curvature : span},
                          rise};
}

enum strak_status strak_make_helix(const struct helix *helix, struct vec3 end,
                                   struct strak_curve *curve, struct strak_error *error)
{
    const double spans = greater(1, ceil(helix_turn(helix) / SPAN_TURN - 1e-3));
    TRY(strak_curve_init(curve, 3, 3, 3 * (size_t)spans + 1, error));
    curve->rational = true;
    const double half = helix_turn(helix) / (2 * spans), weight = (1 + 2 * cos(half)) / 3;
    const double reach = (half > 0 ? sin(half) / half : 1) / (3 * weight * spans);
    for (size_t k = 0; k <= (size_t)spans; k++) {
        const double fraction = (double)k / spans;
        const bool last = k == (size_t)spans;
        const struct vec3 point = last ? end : strak_helix_point(helix, fraction);
        const struct vec3 step = vec3_scale(derivative(helix, fraction), reach);
        curve->control[3 * k].point = point;
        if (k > 0)
            curve->control[3 * k - 1] = (struct control){vec3_sub(point, step), weight};
        if (!last)
            curve->control[3 * k + 1] = (struct control){vec3_add(point, step), weight};
        for (size_t j = 1; j <= 3 + (size_t)last; j++)
            curve->basis.knots[3 * k + j] = fraction;
    }
    return STRAK_OK;
}

/* Whether the height goes evenly with the angle. Unrolled, the helix is a line, and the distance of
 * samples from that is measured. */
static bool rises_evenly(const struct strak_curve *curve, const struct helix *helix, size_t axis)
{
    const struct basis *const basis = &curve->basis;
    const struct arc_frame *const frame = &helix->plan.start;
    const double k = helix->plan.curvature, length = helix->plan.length;
    const double rise = vec3_at(helix->rise, axis);
    const double tolerance =
        HEIGHT_ERROR * fabs(rise) * lesser(1, SPAN_TURN / helix_turn(helix)) +
        32 * DBL_EPSILON * box_reach(control_box(curve->control, basis->count));
    const size_t steps = 4 * basis->degree;
    double angle = 0;
    for (size_t span = basis->degree; span < basis->count; span++)
        for (size_t i = 1; i <= steps && !basis_span_is_empty(basis, span); i++) {
            const double *const knots = basis->knots + span;
            struct vec3 point;
            strak_curve_jet_in_span(curve, span,
                                    lerp(knots[0], knots[1], (double)i / (double)steps), 0, &point);
            const struct vec3 step = vec3_sub(point, frame->point);
            const double next =
                atan2(k * vec3_dot(step, frame->tangent), 1 - k * vec3_dot(step, frame->inward));
            angle += remainder(next - angle, 2 * M_PI);
            if (!(fabs(vec3_at(step, axis) * length - rise * angle / k) <=
                  tolerance * hypot(length, rise)))
                return false;
        }
    return true;
}

enum strak_status strak_recognise_helix(const struct strak_curve *curve, struct helix *helix,
                                        bool *found, struct strak_error *error)
{
    struct strak_curve plan;
    TRY(strak_curve_copy(curve, &plan, error));
    *found = false;
    for (size_t axis = 3; axis-- > 0 && !*found;) {
        for (size_t j = 0; j < curve->basis.count; j++) {
            plan.control[j] = curve->control[j];
            helix->rise = level_with(&plan.control[j].point, curve_first_point(curve), axis);
        }
        *found = strak_curve_is_circular(&plan, 0, &helix->plan) && helix->plan.curvature > 0 &&
                 rises_evenly(curve, helix, axis);
    }
    strak_curve_release(&plan);
    return STRAK_OK;
}
