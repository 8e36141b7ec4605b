/* The partition of a raw cloud: its surface as a manifold, and the regions on it. */
#ifndef STRAK_SEGMENT_FROM_CLOUD_H
#define STRAK_SEGMENT_FROM_CLOUD_H

#include "segment/partition.h"

/* `normals` may be NULL, and need not be unit or agree in sign. The mesh is closed if the scan is,
 * but for small holes. Fails with STRAK_BAD_INPUT if the points are no surface. Release the
 * partition whatever the status. */
enum strak_status strak_partition_cloud(const struct vec3 *points, const struct vec3 *normals,
                                        size_t count, const struct partition_request *request,
                                        struct partition *partition, struct strak_error *error);

#endif
