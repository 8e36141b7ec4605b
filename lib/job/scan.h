/* A whole part's scan in memory: a mesh, or a cloud. */
#ifndef STRAK_JOB_SCAN_H
#define STRAK_JOB_SCAN_H

#include "geom/indexed_mesh.h"
#include "job/job.h"

/* A zeroed one is empty. A cloud has no triangles, and its points may repeat. */
struct whole_scan {
    struct indexed_mesh mesh;
    struct vec3 *normals; /* of each point, if every set has the columns nx, ny and nz; or NULL */
    size_t set_count;
};

/* Takes all sets together, and refuses points with no z. Release the scan whatever the status. */
enum strak_status strak_read_whole_scan(struct job *job, struct point_input input,
                                        struct whole_scan *scan, struct strak_error *error);
void strak_whole_scan_release(struct whole_scan *scan);

#endif
