/* Samples in the order of a small key, such as their cell. */
#ifndef STRAK_FIT_SURFACE_BUCKETS_H
#define STRAK_FIT_SURFACE_BUCKETS_H

#include "fit/surface/samples.h"

/* The samples with key k are order[first[k]] up to order[first[k + 1]], in their own order. */
struct buckets {
    uint32_t *order, *first;
};

/* False if memory is short. Release the buckets either way. */
bool strak_buckets_by_cell(struct buckets *buckets, const struct samples *samples,
                           const struct net *net);
void strak_buckets_release(struct buckets *buckets);

/* Brings samples with near parameters together in memory. */
enum strak_status strak_samples_sort(struct samples *samples, const struct axis_form form[2],
                                     struct strak_error *error);

#endif
