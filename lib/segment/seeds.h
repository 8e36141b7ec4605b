/* Finding new pieces among the points that have no label. */
#ifndef STRAK_SEGMENT_SEEDS_H
#define STRAK_SEGMENT_SEEDS_H

#include "segment/segmenter.h"

enum seeding {
    SEED_WIDE,    /* patches that lie wholly on one shape */
    SEED_SHARING, /* in exact data: faces most of whose points lie on their edges */
    SEED_NARROW,  /* parts of patches too, and across small gaps */
    SEED_BESIDE   /* the same, but only next to a piece */
};

enum strak_status strak_sow(struct segmenter *segmenter, enum seeding seeding,
                            struct strak_error *error);

#endif
