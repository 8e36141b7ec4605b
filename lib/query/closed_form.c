/*
 * A rational quadratic with weights w0, w1, w2 that is a circular arc reaches the angle a from its
 * middle where
 *
 *     tan(a / 2) = (2 s - 1) tan(A / 2),    s = k t / (1 - t + k t),    k = sqrt(w2 / w0),
 *
 * with A half its whole angle. So its parameter comes back from a point without trigonometry. A
 * surface of revolution is the product of such an arc and its profile (Piegl and Tiller, The NURBS
 * Book, 2nd ed., 1997). The form is read off the control points, and then held against the patch
 * itself, so no key and no habit of a CAD system is trusted.
 */
#include "query/closed_form.h"

enum {
    /* Two rational quadratics that agree at five parameters are the same. */
    SAMPLES = 5
};

struct net {
    struct patch_view view; /* relative to the patch's origin, as all points here are */
    size_t step[2];
};

static struct control control_at(const struct net *net, size_t k, size_t along, size_t across)
{
    const struct homogeneous h = net->view.points[along * net->step[k] + across * net->step[1 - k]];
    return (struct control){vec3_scale(h.scaled, 1 / h.weight), h.weight};
}

static struct vec3 chord_of(const struct net *net, size_t k, size_t row)
{
    return vec3_sub(control_at(net, k, net->view.patch->degree[k], row).point,
                    control_at(net, k, 0, row).point);
}

static size_t longest_row(const struct net *net, size_t k)
{
    size_t longest = 0;
    for (size_t row = 1; row <= net->view.patch->degree[1 - k]; row++)
        if (vec3_squared(chord_of(net, k, row)) > vec3_squared(chord_of(net, k, longest)))
            longest = row;
    return longest;
}

/* By the convex hull property, the control points decide. */
static bool is_plane(const struct net *net, double tolerance, struct closed_form *form)
{
    const size_t p = net->view.patch->degree[ALONG_U], q = net->view.patch->degree[ALONG_V];
    const struct vec3 du = chord_of(net, ALONG_U, 0), dv = chord_of(net, ALONG_V, 0);
    const struct vec3 cross = vec3_cross(du, dv);
    const double squared = vec3_squared(cross);
    if (net->view.patch->rational ||
        !(squared > 1e-4 * vec3_squared(du) * vec3_squared(dv))) /* its inverse loses digits */
        return false;
    for (size_t j = 0; j <= q; j++)
        for (size_t i = 0; i <= p; i++) {
            const struct vec3 even =
                vec3_add_scaled(vec3_scale(du, (double)i / (double)p), (double)j / (double)q, dv);
            if (!(vec3_distance(even, control_at(net, ALONG_U, i, j).point) <= tolerance))
                return false;
        }
    form->kind = CLOSED_PLANE;
    form->axes[0] = vec3_scale(vec3_cross(dv, cross), 1 / squared);
    form->axes[1] = vec3_scale(vec3_cross(cross, du), 1 / squared);
    form->axes[2] = vec3_unit(cross);
    form->sense = 1;
    return true;
}

/* The arc that three control points would be, if they are one. */
struct bezier_arc {
    struct vec3 centre, outward, forward; /* the last two at its middle */
    double radius;
    struct arc_map map;
};

static struct bezier_arc arc_through(const struct control control[3])
{
    const struct vec3 middle = vec3_lerp(control[0].point, control[2].point, 0.5);
    const struct vec3 chord = vec3_sub(control[2].point, control[0].point);
    const struct vec3 forward = vec3_unit(chord);
    const struct vec3 rise = vec3_reject(vec3_sub(control[1].point, middle), forward);
    const double half = vec3_length(chord) / 2, depth = square(half) / vec3_length(rise);
    const double radius = hypot(half, depth);
    return (struct bezier_arc){
        vec3_add_scaled(middle, -depth, vec3_unit(rise)),
        vec3_unit(rise),
        forward,
        radius,
        {half / (radius + depth), sqrt(control[2].weight / control[0].weight)}};
}

static struct bezier_arc arc_of_row(const struct net *net, size_t k, size_t row)
{
    return arc_through((struct control[]){control_at(net, k, 0, row), control_at(net, k, 1, row),
                                          control_at(net, k, 2, row)});
}

/* The cosine and sine of the angle from the arc's middle. */
static struct vec3 direction_at(struct arc_map map, double fraction)
{
    const double even = map.skew * fraction / (1 - fraction + map.skew * fraction);
    const double t = (2 * even - 1) * map.half;
    return vec3((1 - t * t) / (1 + t * t), 2 * t / (1 + t * t), 0);
}

static struct vec3 pair(const double numbers[2])
{
    return vec3(numbers[0], numbers[1], 0);
}

static void store_pair(double numbers[2], struct vec3 point)
{
    numbers[0] = point.x;
    numbers[1] = point.y;
}

/* In the half plane: the direction of the height. */
static struct vec3 profile_normal(const struct closed_form *form, double fraction)
{
    if (form->kind == CLOSED_TURNED_LINE)
        return pair(form->across);
    const struct vec3 direction = direction_at(form->bend, fraction);
    return vec3_add_scaled(vec3_scale(pair(form->across), direction.x), direction.y,
                           pair(form->along));
}

static struct vec3 profile_point(const struct closed_form *form, double fraction)
{
    const struct vec3 base = pair(form->base), along = pair(form->along);
    return form->kind == CLOSED_TURNED_LINE
               ? vec3_add_scaled(base, fraction / vec3_squared(along), along)
               : vec3_add_scaled(base, form->radius, profile_normal(form, fraction));
}

static struct vec3 turned(const struct closed_form *form, struct vec3 profile, double fraction)
{
    const struct vec3 direction = direction_at(form->turn, fraction);
    const struct vec3 radial =
        vec3_add_scaled(vec3_scale(form->axes[0], direction.x), direction.y, form->axes[1]);
    return vec3_add_scaled(vec3_scale(radial, profile.x), profile.y, form->axes[2]);
}

/* The plane of one short arc gives a poor axis for a long face. Two centres then give a better. */
static void find_axis(const struct net *net, struct closed_form *form)
{
    const size_t k = form->around, last = net->view.patch->degree[1 - k];
    const struct bezier_arc arc = arc_of_row(net, k, longest_row(net, k));
    const struct vec3 between =
        vec3_sub(arc_of_row(net, k, last).centre, arc_of_row(net, k, 0).centre);
    const double shorter =
        lesser(vec3_length(chord_of(net, k, 0)), vec3_length(chord_of(net, k, last)));
    struct vec3 axis = vec3_cross(arc.outward, arc.forward);
    if (2 * shorter > form->speed[k] && vec3_length(between) > arc.radius)
        axis = vec3_unit(vec3_scale(between, vec3_dot(between, axis)));
    form->origin = arc.centre;
    form->axes[1] = vec3_unit(vec3_reject(arc.forward, axis));
    form->axes[0] = vec3_cross(form->axes[1], axis);
    form->axes[2] = axis;
    form->turn = arc.map;
}

static void find_profile(const struct net *net, double tolerance, struct closed_form *form)
{
    const size_t k = 1 - form->around, degree = net->view.patch->degree[k];
    const struct vec3 radial = turned(form, vec3(1, 0, 0), 0);
    struct control control[3] = {0};
    for (size_t j = 0; j <= degree; j++) {
        control[j] = control_at(net, k, j, 0);
        const struct vec3 offset = vec3_sub(control[j].point, form->origin);
        control[j].point = vec3(vec3_dot(offset, radial), vec3_dot(offset, form->axes[2]), 0);
    }
    if (segment_distance(control[0].point, control[degree].point, control[1].point) <= tolerance) {
        const struct vec3 chord = vec3_sub(control[degree].point, control[0].point);
        form->kind = CLOSED_TURNED_LINE;
        store_pair(form->base, control[0].point);
        store_pair(form->along, vec3_scale(chord, 1 / vec3_squared(chord)));
        store_pair(form->across, vec3_perpendicular(chord));
    } else {
        const struct bezier_arc arc = arc_through(control);
        form->kind = CLOSED_TURNED_ARC;
        store_pair(form->base, arc.centre);
        store_pair(form->along, arc.forward);
        store_pair(form->across, arc.outward);
        form->radius = arc.radius;
        form->bend = arc.map;
    }
    const bool is_to_the_right = vec3_cross(pair(form->across), pair(form->along)).z > 0;
    form->sense = is_to_the_right == (form->around == ALONG_U) ? 1 : -1;
}

/* Past the axis, the nearest point would lie in the opposite half plane. */
static bool crosses_axis(const struct closed_form *form, double tolerance)
{
    double least = lesser(profile_point(form, 0).x, profile_point(form, 1).x);
    if (form->kind == CLOSED_TURNED_ARC && -form->across[0] > direction_at(form->bend, 1).x)
        least = form->base[0] - form->radius;
    return !(least >= -tolerance);
}

static bool is_turned(const struct net *net, enum direction around, double tolerance,
                      struct closed_form *form)
{
    const struct patch *patch = net->view.patch;
    if (!patch->rational || patch->degree[around] != 2 || patch->degree[1 - around] > 2)
        return false;
    form->around = around;
    find_axis(net, form);
    find_profile(net, tolerance, form);
    /* A radius may be so large that its rounding is above the tolerance. */
    const double blur = 2 * DBL_EPSILON * (vec3_length(form->origin) + form->radius);
    for (size_t j = 0; j < SAMPLES; j++) {
        double at[2];
        at[1 - around] = (double)j / (SAMPLES - 1);
        const struct vec3 profile = profile_point(form, at[1 - around]);
        for (size_t i = 0; i < SAMPLES; i++) {
            at[around] = (double)i / (SAMPLES - 1);
            struct surface_jet jet;
            strak_patch_jet(&net->view, at, &jet);
            const struct vec3 point = vec3_add(form->origin, turned(form, profile, at[around]));
            if (!(vec3_distance(point, jet.point) + blur <= tolerance))
                return false;
        }
    }
    return !crosses_axis(form, tolerance);
}

bool strak_closed_form_of(const struct patch_store *store, size_t patch, double tolerance,
                          struct closed_form *form)
{
    const struct patch *whole = &store->patches[patch];
    const struct net net = {patch_view(store, patch, whole->origin),
                            {1, (size_t)whole->degree[ALONG_U] + 1}};
    *form = (struct closed_form){0};
    for (size_t k = 0; k < 2; k++)
        form->speed[k] = vec3_length(chord_of(&net, k, longest_row(&net, k)));
    return is_plane(&net, tolerance, form) || is_turned(&net, ALONG_U, tolerance, form) ||
           is_turned(&net, ALONG_V, tolerance, form);
}

struct vec3 strak_closed_form_normal(const struct closed_form *form, const double at[2])
{
    if (form->kind == CLOSED_PLANE)
        return form->axes[2];
    return vec3_scale(turned(form, profile_normal(form, at[1 - form->around]), at[form->around]),
                      form->sense);
}
