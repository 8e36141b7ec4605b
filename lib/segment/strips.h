/* Joining the parts of a narrow face that chance gaps between its points keep apart. */
#ifndef STRAK_SEGMENT_STRIPS_H
#define STRAK_SEGMENT_STRIPS_H

#include "segment/segmenter.h"

/* Needs the members listed, and leaves them so. */
enum strak_status strak_bridge_gaps(struct segmenter *segmenter, struct strak_error *error);

#endif
