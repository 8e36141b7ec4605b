/* The sure way to the nearest point of a patch, for when one Newton descent cannot be trusted. */
#ifndef STRAK_QUERY_PATCH_MINIMA_H
#define STRAK_QUERY_PATCH_MINIMA_H

#include "query/patch.h"

struct minima_request {
    struct patch_view view;
    double sense; /* 1; or, on a curve, -1 for the farthest point */
    double best;  /* the value of sense |X - P|^2 to beat; may be infinite */

    /* Hears of each point that beats it, and returns whether that point counts. */
    bool (*offer)(void *context, const struct sheet_minimum *found);
    void *context;
};

/* Offers the local minima of the patch that lie in `region`, as long as they can beat the best. A
 * minimum on the patch's border need not be stationary. */
void strak_patch_minima(struct minima_request *request, const struct rectangle *region);

#endif
