/*
 * The points between two corners, and the pieces that follow them. Lengths are in units of the
 * tolerance, and plane data lies in z = 0.
 */
#ifndef STRAK_FIT_ARCS_CHAIN_H
#define STRAK_FIT_ARCS_CHAIN_H

#include <stdint.h>

#include "base/error.h"
#include "fit/arcs/piece.h"

/* Steps shorter than this many tolerances may be mostly noise, so they give no direction. A guess:
 * with less, the curve follows noise; with more, it may cut across real detail. */
#define NOISY_STEP 4.0

/* A point, and the corridor from it to the next, in which the curve must stay. */
struct sample {
    struct vec3 point;
    double distance;   /* from the first, along a path that ignores noise */
    struct vec3 bulge; /* of the corridor's middle line from the chord, half way */
    double widening;   /* what the corridor's radius grows by, half way */
    size_t owner;      /* the id of the piece that it is measured to; 0 for none */
    double fraction;   /* of its foot along that piece */
    bool active;       /* in the active set: it has decided a fit, so it is never thinned out */
};

/* At least two samples, and no neighbours equal. Each piece starts in the pose in which the one
 * before it ends. Ids are never reused. */
struct chain {
    bool planar, closed;
    double most_bulge; /* of the shape from a chord; INFINITY if that is not known */
    bool pinned[2];    /* the curve starts, or ends, exactly at the sample */
    size_t sample_count;
    struct sample *samples;
    size_t count, capacity, last_id;
    struct piece *pieces;
    const struct observer *observer;
    bool out_of_memory; /* once set, nothing more is done */
};

/* On a closed chain, numbers go on round and round. */
static inline struct sample *sample_at(const struct chain *chain, size_t index)
{
    return &chain->samples[index < chain->sample_count ? index : index % chain->sample_count];
}

/* Fills in the samples' distances and corridors. */
void strak_chain_make_corridors(struct chain *chain);

/* The point of a corridor's middle line that is abreast of `point`, and its radius there. */
struct vec3 strak_corridor_centre(const struct chain *chain, size_t index, struct vec3 point,
                                  double *radius);

/* Makes pieces from the first sample to the last, each as long as it can be. */
void strak_chain_grow(struct chain *chain);

/* Removes what pieces it can, makes lines of those that can be lines, and refits the rest by least
 * squares. */
void strak_chain_improve(struct chain *chain);

static inline void chain_fit(struct chain *chain)
{
    strak_chain_make_corridors(chain);
    strak_chain_grow(chain);
    strak_chain_improve(chain);
}

#endif
