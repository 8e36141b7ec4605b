#include "fit/surface/request.h"

#include "base/remedy.h"
#include "fit/surface/result.h"
#include "fit/surface/start.h"
#include "geom/key_numbers.h"

static size_t listed(const struct surface_request *request, size_t d)
{
    return request->knots[d] ? request->count[d] - request->degree[d] - 1 : 0;
}

/* What can be told before the domain is known. The counts are valid. */
static enum strak_status check_knots(const struct surface_request *request,
                                     struct strak_error *error)
{
    for (size_t d = 0; d < 2; d++) {
        const double *knots = request->knots[d];
        const size_t most = request->method == FIT_SCHOENBERG ? 1 : request->degree[d];
        for (size_t k = 1; k < listed(request, d); k++) {
            if (!(knots[k - 1] <= knots[k]))
                return FAIL(error, STRAK_BAD_OPTION, "the knots in %c must rise, but %g follows %g",
                            "uv"[d], knots[k], knots[k - 1]);
            if (k >= most && knots[k - most] == knots[k])
                return FAIL(error, STRAK_BAD_OPTION,
                            "the knot %g in %c is repeated too often; this degree and method allow "
                            "%zu of each",
                            knots[k], "uv"[d], most);
        }
    }
    return STRAK_OK;
}

static enum strak_status check_sizing(const struct surface_request *request,
                                      struct strak_error *error)
{
    if (!(request->rss >= 0) || request->effort > MAX_EFFORT)
        return FAIL(error, STRAK_BAD_OPTION,
                    "the sum of squares is negative, or the effort above %d", MAX_EFFORT);
    if (request->rss > 0 && (request->tolerance > 0 || request->count[0]))
        return FAIL(error, STRAK_BAD_OPTION,
                    "a sum of squares sets the size, so it goes with no tolerance or count");
    if (request->sizing == SIZING_SECANT &&
        (!request->grid[0] || request->uniform || request->count[0] ||
         !(request->tolerance > 0 || request->rss > 0)))
        return FAIL(
            error, STRAK_BAD_OPTION,
            "the secant search needs a grid, a tolerance or sum of squares, and free knots");
    return STRAK_OK;
}

struct surface_request strak_surface_request_default(void)
{
    return (struct surface_request){
        .effort = 1, .max_count = 40000, .degree = {3, 3}, .weight_ratio = 20, .iterations = 10};
}

enum strak_status strak_check_surface_counts(const struct surface_request *request,
                                             const struct axis_form form[2],
                                             struct strak_error *error)
{
    size_t spans[2];
    for (size_t d = 0; d < 2; d++) {
        const bool closed = form[d].domain.closed;
        const size_t fewest =
            form[d].periodic ? form[d].degree + 3 : max_size(form[d].degree + 1, closed ? 4 : 2);
        if (request->count[d] < fewest)
            return FAIL(error, STRAK_BAD_OPTION,
                        "degree %zu needs at least %zu control points in %c%s, not %zu",
                        form[d].degree, fewest, "uv"[d], closed ? ", which is closed" : "",
                        request->count[d]);
        spans[d] = request->count[d] - form[d].degree;
    }
    return strak_solver_check_size(form, spans, request->rational, request->fixed, error);
}

enum strak_status strak_surface_request_check(const struct surface_request *request,
                                              struct strak_error *error)
{
    struct axis_form form[2];
    for (size_t d = 0; d < 2; d++) {
        if (request->degree[d] < 1 || request->degree[d] > MAX_FIT_DEGREE)
            return FAIL(error, STRAK_BAD_OPTION, "the degree must be from 1 to %d", MAX_FIT_DEGREE);
        form[d] = unit_form(request->closed[d]);
        form[d].degree = request->degree[d];
    }
    const size_t seams = (size_t)request->closed[0] + (size_t)request->closed[1];
    if (!(request->tolerance >= 0 && request->weight_ratio >= 1))
        return FAIL(error, STRAK_BAD_OPTION,
                    "the tolerance is negative, or the weight ratio below 1");
    if (request->rational && request->method == FIT_SCHOENBERG)
        return FAIL(error, STRAK_BAD_OPTION,
                    "Schoenberg's operator has no weights; " REMEDY_NO_WEIGHTS);
    if (request->base_kind != BASE_AUTO &&
        seams > (request->base_kind == BASE_CYLINDER || request->base_kind == BASE_SPHERE))
        return FAIL(error, STRAK_BAD_OPTION,
                    "that base surface does not close so; " REMEDY_NO_BASE_KIND);
    TRY(check_sizing(request, error));
    if (request->heights && (request->rational || seams > 0))
        return FAIL(error, STRAK_BAD_OPTION,
                    "a fit of z = f(x, y) has no weights, and is not closed");
    if (!request->count[0] && !request->count[1])
        return STRAK_OK;
    TRY(strak_check_surface_counts(request, form, error));
    if (request->covariance)
        TRY(strak_check_covariance_size(request->count[0], request->count[1], error));
    return check_knots(request, error);
}

enum strak_status strak_net_of_request(const struct surface_request *request,
                                       const struct axis_form form[2], struct net *net,
                                       struct strak_error *error)
{
    size_t spans[2];
    for (size_t d = 0; d < 2; d++) {
        spans[d] = request->count[d] - form[d].degree;
        for (size_t k = 0; k < listed(request, d); k++)
            if (!(request->knots[d][k] > form[d].domain.start &&
                  request->knots[d][k] < form[d].domain.end))
                return FAIL(
                    error, STRAK_BAD_OPTION,
                    "the knot %g in %c is not inside the domain %g to %g; list interior knots only",
                    request->knots[d][k], "uv"[d], form[d].domain.start, form[d].domain.end);
    }
    return strak_net_init(net, form, request->knots, spans, error);
}

enum strak_status strak_start_net(struct box range, const struct surface_request *request,
                                  struct start *start, struct net *net, struct strak_error *error)
{
    TRY(strak_start_from_range(range, request, start, error));
    for (size_t d = 0; d < 2; d++)
        start->form[d].degree = request->degree[d];
    return strak_net_of_request(request, start->form, net, error);
}

enum strak_status strak_surface_set_figures(const struct surface_result *result, struct keys *keys,
                                            struct strak_error *error)
{
    strak_keys_drop_statistics(keys);
    TRY(strak_keys_set_count(keys, "points", result->used, error));
    if (result->outliers > 0)
        TRY(strak_keys_set_count(keys, "outliers", result->outliers, error));
    TRY(keys_set_number(keys, "max", result->max, error));
    return keys_set_number(keys, "rms", result->rms, error);
}

static enum strak_status set_keys(struct surface_result *result, const struct axis_form form[2],
                                  struct strak_error *error)
{
    struct keys *keys = &result->surface.keys;
    const bool in_u = form[ALONG_U].domain.closed, in_v = form[ALONG_V].domain.closed;
    if (in_u || in_v)
        TRY(strak_keys_set(keys, "closed", !in_v ? "u" : in_u ? "uv" : "v", error));
    return strak_surface_set_figures(result, keys, error);
}

/* At the Greville abscissae, x = u and y = v exactly; the fit leaves them off by its rounding. */
static void make_height_field(struct strak_surface *surface)
{
    const struct basis *u = &surface->basis[ALONG_U], *v = &surface->basis[ALONG_V];
    for (size_t j = 0; j < v->count; j++)
        for (size_t i = 0; i < u->count; i++) {
            struct vec3 *point = &surface->control[j * u->count + i].point;
            *point = vec3(strak_basis_greville(u, i), strak_basis_greville(v, j), point->z);
        }
}

static enum strak_status report_flaw(const struct surface_flaw *flaw, struct strak_error *error)
{
    const struct vec3 at = flaw->place;
    if (flaw->kind == FLAW_LEAVES_MESH)
        return FAIL(error, STRAK_MISSED,
                    "between the vertices, the surface is %.4g from the mesh near %.9g %.9g %.9g; "
                    "%s",
                    flaw->distance, at.x, at.y, at.z, REMEDY_WIDER_OR_ROBUST);
    if (flaw->kind == FLAW_STRAYS)
        return FAIL(error, STRAK_MISSED,
                    "between the points, the surface is %.3g from the data near %.9g %.9g %.9g; "
                    "measure more points there",
                    flaw->distance, at.x, at.y, at.z);
    if (flaw->kind == FLAW_AREA)
        return FAIL(error, STRAK_MISSED,
                    "the surface has area that the points do not suggest, out to %.9g %.9g "
                    "%.9g; " REMEDY_TRIM_TO_POINTS,
                    at.x, at.y, at.z);
    const char *what = flaw->kind == FLAW_FOLDS ? "folds" : "crosses itself";
    return FAIL(error, STRAK_MISSED, "the surface %s near %.9g %.9g %.9g; " REMEDY_WIDER_OR_ROBUST,
                what, at.x, at.y, at.z);
}

static enum strak_status report_miss(const struct surface_result *result,
                                     const struct surface_request *request,
                                     struct strak_error *error)
{
    const char *advice = request->count[0]                      ? "allow more control points"
                         : result->rms > request->tolerance / 4 ? "it may be below the noise"
                         : request->robust                      ? REMEDY_RAISE_LIMITS
                                                                : REMEDY_ROBUST;
    return FAIL(error, STRAK_MISSED,
                "the tolerance %g is missed: this point is %.4g away, and the rms is %.4g; %s",
                request->tolerance, result->max, result->rms, advice);
}

enum strak_status strak_surface_result_finish(struct surface_result *result,
                                              const struct surface_request *request,
                                              const struct axis_form form[2],
                                              struct strak_error *error)
{
    if (request->heights) {
        make_height_field(&result->surface);
        result->origin = "x and y";
    }
    TRY(set_keys(result, form, error));
    if (!isfinite(result->rms))
        return FAIL(error, STRAK_SINGULAR, "the points do not fix a surface");
    if (result->systematic)
        strak_notice(request->observer, 0,
                     "the residuals still show a pattern (neighbours correlate by %.2f), so detail "
                     "is left out; " REMEDY_FIT_TO_TOLERANCE,
                     result->correlation);
    if (request->tolerance > 0 && result->max > request->tolerance)
        return report_miss(result, request, error);
    if (request->rss > 0 && result->rss > request->rss)
        return FAIL(error, STRAK_MISSED,
                    "the sum of squares %g is missed: it is %.4g, and this point is the furthest; "
                    "%s",
                    request->rss, result->rss, REMEDY_RAISE_LIMITS);
    return result->flaw.kind == FLAW_NONE ? STRAK_OK : report_flaw(&result->flaw, error);
}
