#include "fit/surface/report.h"

#include "spline/key_numbers.h"

static double weight_of(const struct surface_points *points, size_t i)
{
    return points->weights ? points->weights[i] : 1;
}

static bool is_finite(struct vec3 a)
{
    return fabs(a.x) + fabs(a.y) + fabs(a.z) < 1e150;
}

/* The second corner is the furthest so far from the first; the third makes the largest triangle. */
static void widen_triangle(struct vec3 far[3], struct vec3 point)
{
    const struct vec3 offset = vec3_sub(point, far[0]), side = vec3_sub(far[1], far[0]);
    struct vec3 third = point;
    if (vec3_squared(offset) > vec3_squared(side)) {
        third = far[1];
        far[1] = point;
    }
    const struct vec3 along = vec3_unit(vec3_sub(far[1], far[0]));
    if (vec3_squared(vec3_cross(along, vec3_sub(third, far[0]))) >
        vec3_squared(vec3_cross(along, vec3_sub(far[2], far[0]))))
        far[2] = third;
}

static double triangle_height(const struct vec3 far[3])
{
    return vec3_length(vec3_cross(vec3_unit(vec3_sub(far[1], far[0])), vec3_sub(far[2], far[0])));
}

enum strak_status strak_extent_add(struct extent *extent, const struct surface_points *points,
                                   struct strak_error *error)
{
    bool is_wide = false;
    for (size_t i = 0; i < points->count; i++) {
        const struct vec3 point = points->points[i],
                          uv = points->uv ? points->uv[i] : vec3(0, 0, 0);
        const double weight = weight_of(points, i);
        if (!is_finite(point) || !is_finite(uv) || !(weight >= 0 && isfinite(weight)))
            return FAIL(error, STRAK_BAD_INPUT,
                        "point %zu has a number past 1e150, or a negative weight", i + 1);
        if (weight == 0)
            continue;
        if (extent->count++ == 0)
            extent->far[0] = extent->far[1] = extent->far[2] = point;
        box_include(&extent->space, point);
        box_include(&extent->parameters, uv);
        extent->heaviest = greater(extent->heaviest, weight);
        if (!is_wide) {
            widen_triangle(extent->far, point);
            is_wide = triangle_height(extent->far) >
                      0.01 * box_diagonal(extent->space) + 1e-12 * box_reach(extent->space);
        }
    }
    return STRAK_OK;
}

enum strak_status strak_extent_frame(const struct extent *extent, struct frame *frame,
                                     struct strak_error *error)
{
    *frame = (struct frame){box_centre(extent->space), box_diagonal(extent->space)};
    if (extent->count < 3)
        return FAIL(error, STRAK_BAD_INPUT, "a surface needs at least 3 points, not %zu",
                    extent->count);
    if (!(frame->size > 1e-150))
        return FAIL(error, STRAK_BAD_INPUT, "all points are the same; a surface needs an area");
    if (triangle_height(extent->far) <= 1e-6 * vec3_distance(extent->far[0], extent->far[1]) +
                                            16 * DBL_EPSILON * box_reach(extent->space))
        return FAIL(error, STRAK_BAD_INPUT,
                    "the points lie on one line, and a surface needs an area; try fitcurve");
    return STRAK_OK;
}

void strak_samples_fill(struct samples *samples, const struct surface_points *points,
                        const struct frame *frame, double heaviest)
{
    samples->count = 0;
    for (size_t i = 0; i < points->count; i++) {
        if (weight_of(points, i) == 0)
            continue;
        const struct vec3 uv = points->uv ? points->uv[i] : vec3(0, 0, 0);
        const double weight = points->weights ? greater(points->weights[i] / heaviest, 1e-30) : 1;
        samples->items[samples->count] =
            (struct sample){frame_enter(frame, points->points[i]), weight, 1, (uint32_t)i};
        samples->feet[samples->count++] = (struct footing){.uv = {uv.x, uv.y}};
    }
}

enum strak_status strak_surface_result_label(struct surface_result *result,
                                             const struct axis_form form[2],
                                             struct strak_error *error)
{
    struct keys *keys = &result->surface.keys;
    const bool in_u = form[ALONG_U].closure != CLOSURE_OPEN,
               in_v = form[ALONG_V].closure != CLOSURE_OPEN;
    enum strak_status status = STRAK_OK;
    if (in_u || in_v)
        status = strak_keys_set(keys, "closed", !in_v ? "u" : in_u ? "uv" : "v", error);
    if (status == STRAK_OK)
        status = strak_keys_set_count(keys, "points", result->used, error);
    if (status == STRAK_OK && result->outliers > 0)
        status = strak_keys_set_count(keys, "outliers", result->outliers, error);
    if (status == STRAK_OK)
        status = keys_set_number(keys, "max", result->max, error);
    return status == STRAK_OK ? keys_set_number(keys, "rms", result->rms, error) : status;
}

enum strak_status strak_surface_result_judge(const struct surface_result *result,
                                             const struct surface_request *request,
                                             struct strak_error *error)
{
    if (!isfinite(result->rms))
        return FAIL(error, STRAK_SINGULAR, "the points do not fix a surface");
    if (request->tolerance == 0 || result->max <= request->tolerance)
        return STRAK_OK;
    const char *advice = request->count[0]                      ? "allow more control points"
                         : result->rms > request->tolerance / 4 ? "it may be below the noise"
                         : request->robust                      ? "raise it, or --max-count"
                                           : "if such points are outliers, use --robust";
    return FAIL(error, STRAK_MISSED,
                "the tolerance %g is missed: this point is %.4g away, and the rms is %.4g; %s",
                request->tolerance, result->max, result->rms, advice);
}
