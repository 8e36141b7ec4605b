/* The partition of a mesh: one that a CAD system exported, or a scanner's. */
#ifndef STRAK_SEGMENT_FROM_MESH_H
#define STRAK_SEGMENT_FROM_MESH_H

#include "geom/indexed_mesh.h"
#include "segment/partition.h"

/* Repairs the mesh, and tells of what it changed. The points are the vertices that remain of it, as
 * they were measured. Release the partition whatever the status. */
enum strak_status strak_partition_mesh(const struct indexed_mesh *mesh,
                                       const struct partition_request *request,
                                       struct partition *partition, struct strak_error *error);

#endif
