/* Fillets and chamfers that are too narrow to be found from their own points. */
#ifndef STRAK_SEGMENT_BLENDS_H
#define STRAK_SEGMENT_BLENDS_H

#include "segment/segmenter.h"

/* Needs the members listed, and leaves them so. */
enum strak_status strak_find_blends(struct segmenter *segmenter, struct strak_error *error);

#endif
