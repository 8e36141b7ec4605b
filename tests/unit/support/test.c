#include "support/test.h"

void check_near(double found, double wanted, double tolerance, const char *what, const char *file,
                int line)
{
    if (!(fabs(found - wanted) <= tolerance))
        ck_abort_msg("%s:%d: %s is %.17g, wanted %.17g within %g", file, line, what, found, wanted,
                     tolerance);
}

static void shake_knots(struct random *random, struct basis *basis)
{
    strak_basis_make_uniform(basis, 0, 1);
    const double step = 1 / (double)(basis->count - basis->degree);
    for (size_t k = basis->degree + 1; k < basis->count; k++)
        basis->knots[k] += step * strak_random_between(random, -0.4, 0.4);
}

struct strak_curve random_curve(struct random *random, size_t dim, size_t degree, size_t count,
                                bool rational)
{
    struct strak_error error;
    struct strak_curve curve;
    assert_ok(strak_curve_init(&curve, dim, degree, count, &error));
    shake_knots(random, &curve.basis);
    curve.rational = rational;
    for (size_t j = 0; j < count; j++) {
        for (size_t axis = 0; axis < dim; axis++)
            *vec3_axis(&curve.control[j].point, axis) = strak_random_uniform(random);
        curve.control[j].weight = rational ? strak_random_between(random, 0.5, 2) : 1;
    }
    return curve;
}

struct strak_surface random_surface(struct random *random, size_t degree, size_t count,
                                    bool rational)
{
    struct strak_error error;
    struct strak_surface surface;
    assert_ok(strak_surface_init(&surface, degree, degree, count, count, &error));
    shake_knots(random, &surface.basis[ALONG_U]);
    shake_knots(random, &surface.basis[ALONG_V]);
    surface.rational = rational;
    const double step = 1 / (double)(count - 1);
    for (size_t j = 0; j < count; j++)
        for (size_t i = 0; i < count; i++) {
            struct control *control = surface_control(&surface, i, j);
            control->point =
                vec3((double)i * step, (double)j * step, strak_random_between(random, -step, step));
            control->weight = rational ? strak_random_between(random, 0.5, 2) : 1;
        }
    return surface;
}
