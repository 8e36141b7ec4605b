/* The walls of steps that are lower than the spacing. */
#ifndef STRAK_SEGMENT_RISERS_H
#define STRAK_SEGMENT_RISERS_H

#include "segment/segmenter.h"

/* Needs the members listed, and leaves them so. */
enum strak_status strak_find_risers(struct segmenter *segmenter, struct strak_error *error);

#endif
