/* The regions of a scanner's mesh. */
#ifndef STRAK_SEGMENT_SCANNED_H
#define STRAK_SEGMENT_SCANNED_H

#include "segment/partition.h"

/* Gives a partition with no regions its regions. Triangles are split along their borders. */
enum strak_status strak_segment_scanned_mesh(struct partition *partition,
                                             const struct partition_request *request,
                                             struct strak_error *error);

#endif
