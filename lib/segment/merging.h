/* Making the pieces fewer and simpler. Each step needs the members listed, and leaves them so. */
#ifndef STRAK_SEGMENT_MERGING_H
#define STRAK_SEGMENT_MERGING_H

#include "segment/segmenter.h"

/* Fits each piece again, as the simplest kind. */
enum strak_status strak_refit_pieces(struct segmenter *segmenter, struct strak_error *error);

/* Makes one piece of two if one shape fits them as well, unless either has merged already. The
 * members are then no longer listed. */
bool strak_try_merger(struct segmenter *segmenter, uint32_t one, uint32_t other);

/* Joins the neighbours that one shape fits as well as their two. */
enum strak_status strak_merge_pieces(struct segmenter *segmenter, struct strak_error *error);

/* Shares out the pieces whose points the neighbours' shapes fit as well. */
enum strak_status strak_dissolve_pieces(struct segmenter *segmenter, struct strak_error *error);

#endif
