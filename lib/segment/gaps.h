/* Opening a reconstructed surface where nothing was measured. */
#ifndef STRAK_SEGMENT_GAPS_H
#define STRAK_SEGMENT_GAPS_H

#include "segment/partition.h"
#include "segment/thinning.h"

/* Removes the triangles that span more than a chance gap between the samples, which are its first
 * vertices and have outward normals, and the scraps that this leaves. The rim does not touch
 * itself. The gaps that stay closed are listed as holes. Overwrites the labels. */
enum strak_status strak_open_gaps(struct partition *partition, const struct thinned_cloud *cloud,
                                  const struct segmentation *segmentation,
                                  struct strak_error *error);

#endif
