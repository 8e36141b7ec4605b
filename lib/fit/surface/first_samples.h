/* The samples that stand for points which are not kept, in the check of soundness: the first in
 * each box of a grid that divides the net's cells. */
#ifndef STRAK_FIT_SURFACE_FIRST_SAMPLES_H
#define STRAK_FIT_SURFACE_FIRST_SAMPLES_H

#include "fit/surface/fitting.h"

struct first_samples {
    size_t per_span[2], vacant;
    struct samples samples; /* by box, in rows, and of weight 0 where there is none; until packed */
};

/* Release them also on failure. */
enum strak_status strak_first_samples_init(struct first_samples *first, const struct net *net,
                                           struct strak_error *error);

/* The block's feet have the net's spans. */
void strak_first_samples_add(struct first_samples *first, const struct net *net,
                             const struct samples *block);

/* Closes the gaps. Nothing can be added after that. */
void strak_first_samples_pack(struct first_samples *first);

/* Completes a result that has its surface, feet and origin: its flaw by the packed samples, its
 * figures by the fit's misfit, and its covariance by the sums. */
enum strak_status strak_first_samples_conclude(struct first_samples *first, struct fitting *fit,
                                               struct sums *sums, const struct frame *frame,
                                               double heaviest, struct surface_result *result,
                                               struct strak_error *error);

static inline void first_samples_release(struct first_samples *first)
{
    strak_samples_release(&first->samples);
}

#endif
