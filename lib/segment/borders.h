/* Moving the borders between pieces to where their shapes meet. */
#ifndef STRAK_SEGMENT_BORDERS_H
#define STRAK_SEGMENT_BORDERS_H

#include "segment/segmenter.h"

/* Also takes in the unlabelled points next to a piece that lie in its band. */
enum strak_status strak_move_borders(struct segmenter *segmenter, struct strak_error *error);

#endif
