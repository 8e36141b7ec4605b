#include "support/revolution.h"

#include "support/test.h"

/* Control point k of the unit circle, as four quadratic spans from the positive x axis on. */
static struct control on_circle(size_t k)
{
    static const double x[] = {1, 1, 0, -1, -1, -1, 0, 1};
    return (struct control){vec3(x[k % 8], x[(k + 6) % 8], 0), k % 2 ? M_SQRT1_2 : 1};
}

static void double_knots(struct basis *basis)
{
    for (size_t k = 0; k < basis_knot_count(basis); k++)
        basis->knots[k] = clamp(floor(((double)k - 1) / 2), 0, (double)(basis->count - 1) / 2);
}

struct strak_curve known_circle(struct vec3 centre, double radius, bool clockwise)
{
    struct strak_error error;
    struct strak_curve curve;
    assert_ok(strak_curve_init(&curve, 2, 2, 9, &error));
    curve.rational = true;
    double_knots(&curve.basis);
    for (size_t k = 0; k < 9; k++) {
        curve.control[k] = on_circle(clockwise ? 8 - k : k);
        curve.control[k].point = vec3_add_scaled(centre, radius, curve.control[k].point);
    }
    return curve;
}

/* The profile is quadratic, with the radius as x and the height as y. */
static struct strak_surface revolve(struct vec3 centre, const struct control *profile, size_t count)
{
    struct strak_error error;
    struct strak_surface surface;
    assert_ok(strak_surface_init(&surface, 2, 2, 9, count, &error));
    surface.rational = true;
    double_knots(&surface.basis[ALONG_U]);
    double_knots(&surface.basis[ALONG_V]);
    for (size_t j = 0; j < count; j++)
        for (size_t i = 0; i < 9; i++) {
            const struct vec3 level = vec3_add(centre, vec3(0, 0, profile[j].point.y));
            *surface_control(&surface, i, j) =
                (struct control){vec3_add_scaled(level, profile[j].point.x, on_circle(i).point),
                                 profile[j].weight * on_circle(i).weight};
        }
    return surface;
}

static struct strak_surface revolve_circle(struct vec3 centre, double major, double minor,
                                           size_t count)
{
    struct control profile[9];
    for (size_t k = 0; k < count; k++) {
        profile[k] = on_circle(k + 6);
        profile[k].point = vec3_add_scaled(vec3(major, 0, 0), minor, profile[k].point);
    }
    return revolve(centre, profile, count);
}

struct strak_surface known_ball(struct vec3 centre, double radius)
{
    return revolve_circle(centre, 0, radius, 5);
}

struct strak_surface known_torus(struct vec3 centre, double major, double minor)
{
    return revolve_circle(centre, major, minor, 9);
}

struct strak_surface known_cone(struct vec3 centre, double radius, double height)
{
    const struct control profile[] = {
        {{radius, 0, 0}, 1}, {{radius / 2, height / 2, 0}, 1}, {{0, height, 0}, 1}};
    return revolve(centre, profile, 3);
}
