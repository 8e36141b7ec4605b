/*
 * All sections on one small knot vector, within a tolerance. Each is interpolated at the Greville
 * abscissae, and the spans in which one strays are halved. The matrix is banded and totally
 * positive, so elimination needs no pivoting (de Boor and Pinkus, "Backward error analysis for
 * totally positive linear systems", Numerische Mathematik, 1977).
 */
#include "base/memory.h"
#include "geom/edit.h"
#include "geom/loft/steps.h"

enum {
    MAX_SPANS = 20000 /* beyond those that the corners make */
};

/* The error is measured at the stations, and may be a little more between them. */
static const double MARGIN = 0.95;

/* In u. Halving stops here, where a cusp or rounding is the cause. */
static const double NARROWEST = 1e-8;

struct approximation {
    const struct profile *sections;
    size_t count;
    double corner, tolerance;
    struct strak_curve *curves;
    struct strak_curve pattern; /* holds the knots */
    double worst;
};

static struct vec3 point_at(const struct profile *section, double u)
{
    if (u == 0 || u == 1)
        return u == 0 ? curve_first_point(&section->curve) : curve_last_point(&section->curve);
    const double s = clamp(strak_warp_at(&section->match, u), 0, 1);
    return strak_curve_point(&section->curve, warp_inverse(&section->stations, s));
}

/* Entry (i, j) of a matrix with `degree` diagonals on each side. */
static double *entry(double *band, size_t degree, size_t i, size_t j)
{
    return &band[2 * degree * i + degree + j];
}

/* The LU factors of the collocation matrix. */
static void factor(const struct basis *basis, double *band)
{
    const size_t degree = basis->degree;
    for (size_t i = 0; i < basis->count; i++) {
        const double u = strak_basis_greville(basis, i);
        const size_t span = min_size(max_size(strak_basis_span(basis, u), i), i + degree);
        strak_basis_values(basis, span, u, entry(band, degree, i, span - degree));
        for (size_t k = i - min_size(i, degree); k < i; k++) {
            const double multiple = *entry(band, degree, i, k) /= *entry(band, degree, k, k);
            for (size_t j = k + 1; j <= k + degree; j++)
                *entry(band, degree, i, j) -= multiple * *entry(band, degree, k, j);
        }
    }
}

static void interpolate(const struct profile *section, double *band, struct strak_curve *curve)
{
    const size_t degree = curve->basis.degree, count = curve->basis.count;
    struct control *x = curve->control;
    for (size_t i = 0; i < count; i++) {
        const double u = i == 0 ? 0 : i + 1 == count ? 1 : strak_basis_greville(&curve->basis, i);
        x[i].point = vec3_sub(point_at(section, u), section->centre);
        for (size_t k = i - min_size(i, degree); k < i; k++)
            x[i].point = vec3_add_scaled(x[i].point, -*entry(band, degree, i, k), x[k].point);
    }
    for (size_t i = count; i-- > 0;) {
        for (size_t j = i + 1; j < min_size(i + degree + 1, count); j++)
            x[i].point = vec3_add_scaled(x[i].point, -*entry(band, degree, i, j), x[j].point);
        x[i].point = vec3_scale(x[i].point, 1 / *entry(band, degree, i, i));
    }
    for (size_t i = 0; i < count; i++)
        x[i].point = vec3_add(x[i].point, section->centre);
}

/* Gives both ends of a closed curve the mean of their derivatives. */
static void smooth_seam(struct strak_curve *curve)
{
    const struct basis *basis = &curve->basis;
    struct control *first = curve->control, *last = first + basis->count - 1;
    const double after = basis->knots[basis->degree + 1],
                 before = 1 - basis->knots[basis->count - 1];
    const struct vec3 step = vec3_sub(first[1].point, last[-1].point);
    first[1].point = vec3_add_scaled(first->point, after / (after + before), step);
    last[-1].point = vec3_add_scaled(last->point, -before / (after + before), step);
}

/* Raises each span's error to that of this section. The stations of a short span may be too few, so
 * its quarters are measured too. */
static void measure(const struct profile *section, const struct strak_curve *curve, double *errors)
{
    const struct basis *basis = &curve->basis;
    for (size_t i = 0; i < section->stations.count; i++) {
        const double u = clamp(warp_inverse(&section->match, section->stations.y[i]), 0, 1);
        const struct vec3 point =
            vec3_add_scaled(section->centre, section->length, section->places[i]);
        double *error = &errors[strak_basis_span(basis, u)];
        *error = greater(*error, vec3_distance(strak_curve_point(curve, u), point));
    }
    for (size_t span = basis->degree; span < basis->count; span++)
        for (size_t i = 1; i < 4 && !basis_span_is_empty(basis, span); i++) {
            const double u = lerp(basis->knots[span], basis->knots[span + 1], (double)i / 4);
            errors[span] = greater(
                errors[span], vec3_distance(strak_curve_point(curve, u), point_at(section, u)));
        }
}

static enum strak_status fit_all(struct approximation *work, double *band, double *errors,
                                 struct strak_error *error)
{
    factor(&work->pattern.basis, band);
    for (size_t k = 0; k < work->count; k++) {
        const struct profile *section = &work->sections[k];
        strak_curve_release(&work->curves[k]);
        TRY(strak_curve_copy(&work->pattern, &work->curves[k], error));
        interpolate(section, band, &work->curves[k]);
        if (section->closed && section->joints[0].angle < work->corner)
            smooth_seam(&work->curves[k]);
        measure(section, &work->curves[k], errors);
    }
    return STRAK_OK;
}

/* Fits, and halves the worst spans. Their errors spill over, so lesser ones wait for a later pass.
 */
static enum strak_status improve(struct approximation *work, bool may_grow, size_t *added,
                                 struct strak_error *error)
{
    const struct basis *basis = &work->pattern.basis;
    double *band = NEW_ARRAY(double, (basis->count * (2 * basis->degree + 1)));
    double *errors = NEW_ARRAY(double, basis->count);
    enum strak_status status =
        band && errors ? fit_all(work, band, errors, error) : OUT_OF_MEMORY(error);
    *added = 0;
    work->worst = 0;
    for (size_t span = basis->degree; status == STRAK_OK && span < basis->count; span++)
        work->worst = greater(work->worst, errors[span]);
    for (size_t span = basis->degree; status == STRAK_OK && may_grow && span < basis->count; span++)
        if (errors[span] > greater(MARGIN * work->tolerance, work->worst / 3) &&
            basis->knots[span + 1] - basis->knots[span] > NARROWEST)
            band[(*added)++] = (basis->knots[span] + basis->knots[span + 1]) / 2;
    if (status == STRAK_OK)
        status = strak_curve_insert(&work->pattern, band, *added, error);
    free(band);
    free(errors);
    return status;
}

static enum strak_status make_pattern(struct approximation *work, size_t degree,
                                      struct strak_error *error)
{
    size_t total = 0, count = 0, kept = 0;
    for (size_t k = 0; k < work->count; k++)
        total += work->sections[k].joint_count;
    double *corners = NEW_ARRAY(double, total);
    if (!corners)
        return OUT_OF_MEMORY(error);
    for (const struct profile *section = work->sections; section < work->sections + work->count;
         section++)
        for (size_t j = 0; j < section->joint_count; j++)
            if (section->joints[j].angle >= work->corner)
                corners[count++] = warp_inverse(&section->match, section->joints[j].s);
    qsort(corners, count, sizeof *corners, compare_doubles);
    for (size_t i = 0; i < count; i++)
        if (corners[i] > (kept ? corners[kept - 1] : 0) + CLOSEST_KNOTS &&
            corners[i] < 1 - CLOSEST_KNOTS)
            corners[kept++] = corners[i];
    const enum strak_status status =
        strak_curve_init(&work->pattern, 3, degree, (kept + 1) * degree + 1, error);
    for (size_t j = degree + 1; status == STRAK_OK && j < basis_knot_count(&work->pattern.basis);
         j++)
        work->pattern.basis.knots[j] = (j - 1) / degree <= kept ? corners[(j - 1) / degree - 1] : 1;
    free(corners);
    return status;
}

enum strak_status strak_loft_approximate(struct profile *sections, size_t count, size_t degree,
                                         double corner, double tolerance, struct strak_error *error)
{
    struct approximation work = {.sections = sections,
                                 .count = count,
                                 .corner = corner,
                                 .tolerance = tolerance,
                                 .curves = NEW_ARRAY(struct strak_curve, count)};
    if (!work.curves)
        return OUT_OF_MEMORY(error);
    enum strak_status status = make_pattern(&work, degree, error);
    for (size_t added = 1, total = 0; status == STRAK_OK && added > 0; total += added)
        status = improve(&work, total < MAX_SPANS, &added, error);
    for (size_t k = 0; k < count; k++) {
        strak_curve_release(status == STRAK_OK ? &sections[k].curve : &work.curves[k]);
        if (status == STRAK_OK)
            sections[k].curve = work.curves[k];
    }
    free(work.curves);
    strak_curve_release(&work.pattern);
    if (status == STRAK_OK && work.worst > tolerance)
        return FAIL(error, STRAK_MISSED,
                    "the loft is up to %.3g from its curves; allow more, or give no tolerance",
                    work.worst);
    return status;
}
