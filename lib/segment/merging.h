/* Making the pieces fewer and simpler. Each step needs the members listed, and leaves them so. */
#ifndef STRAK_SEGMENT_MERGING_H
#define STRAK_SEGMENT_MERGING_H

#include "segment/segmenter.h"

/* Fits each piece again, as the simplest kind. */
void strak_refit_pieces(struct segmenter *segmenter);

/* Joins the neighbours that one shape fits as well as their two. */
enum strak_status strak_merge_pieces(struct segmenter *segmenter, struct strak_error *error);

/* Shares out the pieces whose points the neighbours' shapes fit as well. */
enum strak_status strak_dissolve_pieces(struct segmenter *segmenter, struct strak_error *error);

#endif
