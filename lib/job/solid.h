/* fitsolid's job: from a whole part's scan to the faces of sewn bodies. */
#ifndef STRAK_JOB_SOLID_H
#define STRAK_JOB_SOLID_H

#include "job/job.h"
#include "rebuild/rebuild.h"

/* A zeroed one takes the tolerance from the noise. */
struct solid_job {
    double tolerance;
    bool free_form, robust;
};

struct solid_result {
    struct solid solid;
    enum scan_kind kind;
    size_t points, triangles;
    double noise, tolerance;
};

/* All sets are one scan. STRAK_MISSED leaves the best solid found. Release the result's solid
 * whatever the status. */
enum strak_status strak_job_fit_solid(struct job *job, const struct solid_job *request,
                                      struct point_input input, struct solid_result *result,
                                      struct strak_error *error);

#endif
