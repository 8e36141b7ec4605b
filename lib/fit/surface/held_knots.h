/* Knots that the request holds: even ones, or its own lists. */
#ifndef STRAK_FIT_SURFACE_HELD_KNOTS_H
#define STRAK_FIT_SURFACE_HELD_KNOTS_H

#include "fit/surface/net.h"
#include "fit/surface_fit.h"

/* What can be told before the domain is known. The counts are valid. */
enum strak_status strak_check_surface_knots(const struct surface_request *request,
                                            struct strak_error *error);

/* An empty net of the request's count, on its knots or else on even ones. */
enum strak_status strak_net_of_request(const struct surface_request *request,
                                       const struct axis_form form[2], struct net *net,
                                       struct strak_error *error);

#endif
