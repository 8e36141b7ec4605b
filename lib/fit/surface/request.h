/* What a request means for the net and the result, whether the points are in memory or not. */
#ifndef STRAK_FIT_SURFACE_REQUEST_H
#define STRAK_FIT_SURFACE_REQUEST_H

#include "fit/surface/net.h"
#include "fit/surface/surface_fit.h"

/* Refuses counts that are too few for these forms, or too many for memory. */
enum strak_status strak_check_surface_counts(const struct surface_request *request,
                                             const struct axis_form form[2],
                                             struct strak_error *error);

/* An empty net of the request's count, on its knots or else on even ones. */
enum strak_status strak_net_of_request(const struct surface_request *request,
                                       const struct axis_form form[2], struct net *net,
                                       struct strak_error *error);

/* The same for given parameters in this range, which may be empty if the request has a domain. */
struct start;
enum strak_status strak_start_net(struct box range, const struct surface_request *request,
                                  struct start *start, struct net *net, struct strak_error *error);

/* Sets the keys points, outliers, max and rms to the result's figures. */
enum strak_status strak_surface_set_figures(const struct surface_result *result, struct keys *keys,
                                            struct strak_error *error);

/* Sets the surface's keys from the result's figures. Warns of a pattern in the residuals.
 * STRAK_MISSED, with its message, for a flaw, or figures past what the request allows. */
enum strak_status strak_surface_result_finish(struct surface_result *result,
                                              const struct surface_request *request,
                                              const struct axis_form form[2],
                                              struct strak_error *error);

#endif
