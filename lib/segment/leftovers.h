/* What becomes of the points that no shape explains. */
#ifndef STRAK_SEGMENT_LEFTOVERS_H
#define STRAK_SEGMENT_LEFTOVERS_H

#include "segment/segmenter.h"

/* Each goes to a piece next to it that is within the tolerance, or to a new free-form piece, or
 * stays a stray. Points beyond the tolerance of their own piece are taken from it first. */
enum strak_status strak_place_leftovers(struct segmenter *segmenter, struct strak_error *error);

#endif
