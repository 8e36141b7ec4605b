/*
 * SPLINE, and HELIX, which begins as one. Most have knots and control points. One that has only fit
 * points stands for the C2 cubic through them by chord length, with the given unit tangents at its
 * ends, or else no curvature there; a closed one is periodic.
 */
#include "base/memory.h"
#include "brep/repair.h"
#include "geom/cubic_slopes.h"
#include "geom/edit.h"
#include "io/dxf/read_curves.h"

enum spline_flags {
    CLOSED_SPLINE = 1,
    PERIODIC_SPLINE = 2
};

static size_t count_groups(const struct dxf_record *record, int code)
{
    size_t count = 0;
    for (size_t i = 0; i < record->count; i++)
        count += record->groups[i].code == code;
    return count;
}

/* Each group `code` starts a point. Weights stand all in one row, or each after its point; then
 * those of 1 may be left out. */
static void take_points(const struct dxf_record *record, int code, size_t count,
                        struct control *points)
{
    const bool all_weights = count_groups(record, 41) == count;
    for (size_t i = 0, seen = 0, weights = 0; i < record->count; i++) {
        const struct dxf_group *const group = &record->groups[i];
        if (group->code == code)
            points[seen++].point = vec3(strak_dxf_value(record, group), 0, 0);
        else if (seen > 0 && (group->code == code + 10 || group->code == code + 20))
            *vec3_axis(&points[seen - 1].point, group->code == code + 10 ? 1 : 2) =
                strak_dxf_value(record, group);
        else if (group->code == 41 && (all_weights || seen > 0))
            points[all_weights ? weights++ : seen - 1].weight = strak_dxf_value(record, group);
    }
}

static enum strak_status from_control_points(const struct dxf_record *record, size_t count,
                                             bool closed, struct strak_curve *curve)
{
    struct strak_error *const error = record->reading->error;
    const long stated = strak_dxf_integer(record, 71, 3);
    const size_t degree = stated > 0 ? (size_t)stated : 0, knots = count_groups(record, 40);
    if (knots != 0 && knots != count + degree + 1)
        return FAIL(error, STRAK_BAD_INPUT,
                    "%zu control points of degree %zu need %zu knots, not %zu", count, degree,
                    count + degree + 1, knots);

    /* With no knots they are even, and a closed curve goes round its control points. */
    const size_t again = knots == 0 && closed ? min_size(degree, MAX_DEGREE) : 0;
    TRY(strak_curve_init(curve, 2, degree, count + again, error));
    take_points(record, 10, count, curve->control);
    for (size_t j = 0; j < again; j++)
        curve->control[count + j] = curve->control[j];
    strak_basis_make_uniform(&curve->basis, 0, 1);
    for (size_t k = 0; again > 0 && k < basis_knot_count(&curve->basis); k++)
        curve->basis.knots[k] = (double)k - (double)degree;
    for (size_t i = 0, k = 0; i < record->count; i++)
        if (record->groups[i].code == 40)
            curve->basis.knots[k++] = strak_dxf_value(record, &record->groups[i]);
    return strak_repair_curve(curve, error);
}

/* If the curve is closed, the last point is the first. A given end slope is not zero. */
struct fit_points {
    size_t count;
    const struct control *points;
    bool closed;
    struct vec3 end_slopes[2];
};

static struct vec3 chord_after(const struct fit_points *fit, size_t k)
{
    return vec3_sub(fit->points[k + 1].point, fit->points[k].point);
}

/* `slopes` and `numbers` have room for two for each point. */
static void find_slopes(const struct fit_points *fit, struct homogeneous *slopes, double *numbers)
{
    const size_t last = fit->count - 1;
    struct homogeneous *const chords = slopes + fit->count;
    for (size_t k = 0; k < last; k++) {
        numbers[k] = vec3_length(chord_after(fit, k));
        chords[k].scaled = vec3_unit(chord_after(fit, k));
    }
    struct cubic_data data = {
        fit->closed ? last : fit->count, 1, numbers, chords, {END_PERIODIC, END_PERIODIC}};
    for (size_t end = 0; end < 2 && !fit->closed; end++) {
        slopes[end * last].scaled = fit->end_slopes[end];
        data.ends[end] = vec3_squared(fit->end_slopes[end]) > 0 ? END_GIVEN : END_NATURAL;
    }
    strak_cubic_slopes(&data, slopes, numbers + fit->count);
    if (fit->closed)
        slopes[last] = slopes[0];
}

/* Hermite pieces on double knots; those that C2 makes idle are then removed. */
static enum strak_status interpolate(const struct fit_points *fit, const struct homogeneous *slopes,
                                     struct strak_curve *curve, struct strak_error *error)
{
    TRY(strak_curve_init(curve, 2, 3, 2 * fit->count, error));
    double *const knots = curve->basis.knots;
    for (size_t k = 0; k < fit->count; k++) {
        const double before = k > 0 ? vec3_length(chord_after(fit, k - 1)) : 0;
        const double after = k + 1 < fit->count ? vec3_length(chord_after(fit, k)) : 0;
        curve->control[2 * k].point =
            vec3_add_scaled(fit->points[k].point, -before / 3, slopes[k].scaled);
        curve->control[2 * k + 1].point =
            vec3_add_scaled(fit->points[k].point, after / 3, slopes[k].scaled);
        knots[2 * k + 4] = knots[2 * k + 5] = knots[2 * k + 3] + after;
    }
    curve->dim = 3;
    TRY(strak_basis_validate(&curve->basis, error));
    TRY(strak_curve_remove_knots(curve, 0, error));
    curve->dim = 2;
    return STRAK_OK;
}

static enum strak_status from_fit_points(const struct dxf_record *record, bool closed,
                                         struct strak_curve *curve)
{
    const size_t count = count_groups(record, 11);
    struct control *const points = NEW_ARRAY(struct control, count + 1);
    struct homogeneous *const slopes = NEW_ARRAY(struct homogeneous, 2 * (count + 1));
    double *const numbers = NEW_ARRAY(double, 2 * (count + 1));
    enum strak_status status =
        points && slopes && numbers ? STRAK_OK : OUT_OF_MEMORY(record->reading->error);
    struct fit_points fit = {0,
                             points,
                             closed,
                             {vec3_unit(strak_dxf_point(record, 12, vec3(0, 0, 0))),
                              vec3_unit(strak_dxf_point(record, 13, vec3(0, 0, 0)))}};
    if (status == STRAK_OK) {
        take_points(record, 11, count, points);
        points[count] = points[0];
        for (size_t k = 0; k < count + closed; k++)
            if (k == 0 || !vec3_equal(points[k].point, points[fit.count - 1].point))
                points[fit.count++] = points[k];
    }
    if (fit.count > 1) {
        find_slopes(&fit, slopes, numbers);
        status = interpolate(&fit, slopes, curve, record->reading->error);
    }
    free(numbers);
    free(points);
    free(slopes);
    return status;
}

enum strak_status strak_dxf_spline(const struct dxf_record *record, struct strak_curve *curve)
{
    struct dxf_record spline = *record;
    for (size_t i = 0; i < spline.count; i++)
        if (spline.groups[i].code == 100 && chars_are(spline.groups[i].value, "AcDbHelix"))
            spline.count = i;
    const size_t count = count_groups(&spline, 10);
    const bool closed = strak_dxf_integer(&spline, 70, 0) & (CLOSED_SPLINE | PERIODIC_SPLINE);
    return count > 0 ? from_control_points(&spline, count, closed, curve)
                     : from_fit_points(&spline, closed, curve);
}
