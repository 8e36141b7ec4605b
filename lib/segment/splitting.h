/* Parting the pieces that are two faces. */
#ifndef STRAK_SEGMENT_SPLITTING_H
#define STRAK_SEGMENT_SPLITTING_H

#include "segment/segmenter.h"

/* Perhaps only those of coarser levels than the present one. Needs the members listed, and leaves
 * them so. */
enum strak_status strak_split_pieces(struct segmenter *segmenter, bool only_coarser,
                                     struct strak_error *error);

#endif
