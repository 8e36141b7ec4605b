/* The best net so far of a search among sizes and knots. */
#ifndef STRAK_FIT_SURFACE_KEPT_H
#define STRAK_FIT_SURFACE_KEPT_H

#include "fit/surface/fitting.h"

/* Starts zeroed. */
struct kept {
    struct net net;
    lanes *reference;
    struct footing *feet;
    float *trusts;
    struct misfit misfit;
};

enum strak_status strak_fitting_keep(struct kept *kept, const struct fitting *fit,
                                     struct strak_error *error);

/* Goes back to the kept net unless something failed, and releases it. A net past the size limit
 * ends a search, but is no failure. */
enum strak_status strak_fitting_conclude(struct fitting *fit, struct kept *best,
                                         enum strak_status status);

#endif
