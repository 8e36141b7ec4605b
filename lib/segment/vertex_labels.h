/* From a region for each vertex of a scan to a region for each triangle. */
#ifndef STRAK_SEGMENT_VERTEX_LABELS_H
#define STRAK_SEGMENT_VERTEX_LABELS_H

#include "segment/partition.h"

/* The partition comes with its mesh, noise and tolerance, and with the shapes of the regions that
 * `labels` names, one for each vertex; NO_REGION leaves a vertex to its neighbours. Specks are
 * dissolved, broken strips are joined, and triangles are split so that the borders run between the
 * vertices, on both shapes where they meet. The vertices keep their numbers; a few near the borders
 * move along their shapes. It leaves with its triangles labelled, `reversed` set, and the regions
 * renumbered. */
enum strak_status strak_label_triangles(struct partition *partition, const uint32_t *labels,
                                        struct strak_error *error);

#endif
