/* A shape through a part of a patch that lies on several faces. */
#ifndef STRAK_SEGMENT_CONSENSUS_H
#define STRAK_SEGMENT_CONSENSUS_H

#include "segment/segmenter.h"

/* False if none holds more of its points than chance would. */
bool strak_find_consensus(const struct segmenter *segmenter, const struct point_patch *patch,
                          struct analytic *shape);

#endif
