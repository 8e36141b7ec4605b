/* fitsolid's job: from a whole part's scan to the faces of sewn bodies. */
#ifndef STRAK_JOB_SOLID_H
#define STRAK_JOB_SOLID_H

#include "geom/indexed_mesh.h"
#include "job/job.h"
#include "rebuild/rebuild.h"

/* A zeroed one takes the tolerance from the noise. */
struct solid_job {
    double tolerance;
    bool free_form, robust;
    const struct indexed_mesh *mesh; /* if not NULL, the scan, in the place of the input */
};

struct solid_result {
    struct solid solid;
    enum scan_kind kind;
    size_t points, triangles;
    double noise, tolerance;
    double made_for; /* the tolerance, or a wider one if that gave no sound body */
};

/* All sets are one scan. STRAK_MISSED leaves the best solid found. Release the result's solid
 * whatever the status. */
enum strak_status strak_job_fit_solid(struct job *job, const struct solid_job *request,
                                      struct point_input input, struct solid_result *result,
                                      struct strak_error *error);

#endif
