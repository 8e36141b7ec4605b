#include "fit/surface/held_knots.h"

static size_t listed(const struct surface_request *request, size_t d)
{
    return request->knots[d] ? request->count[d] - request->degree[d] - 1 : 0;
}

enum strak_status strak_check_surface_knots(const struct surface_request *request,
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

enum strak_status strak_net_of_request(const struct surface_request *request,
                                       const struct axis_form form[2], struct net *net,
                                       struct strak_error *error)
{
    size_t spans[2];
    for (size_t d = 0; d < 2; d++) {
        spans[d] = request->count[d] - form[d].degree;
        for (size_t k = 0; k < listed(request, d); k++)
            if (!(request->knots[d][k] > form[d].start && request->knots[d][k] < form[d].end))
                return FAIL(
                    error, STRAK_BAD_OPTION,
                    "the knot %g in %c is not inside the domain %g to %g; list interior knots only",
                    request->knots[d][k], "uv"[d], form[d].start, form[d].end);
    }
    return strak_net_init(net, form, request->knots, spans, error);
}
