/* Finding new pieces among the points that have no label. */
#ifndef STRAK_SEGMENT_SEEDS_H
#define STRAK_SEGMENT_SEEDS_H

#include "segment/segmenter.h"

enum seeding {
    SEED_WIDE,  /* patches that lie wholly on one shape */
    SEED_NARROW /* parts of patches too, with more effort, and across small gaps */
};

enum strak_status strak_sow(struct segmenter *segmenter, enum seeding seeding,
                            struct strak_error *error);

#endif
