/* The drivers of readcad, writecad and splmesh. Only the first solves anything, so it has a file of
 * its own, and the other two tools do not load LAPACK. */
#ifndef STRAK_JOB_EXCHANGE_H
#define STRAK_JOB_EXCHANGE_H

#include "geom/triangle_mesh.h"
#include "io/cad/write.h"
#include "io/mesh/write.h"
#include "io/read_cad.h"
#include "job/job.h"

/* strak_read_cad, with a warning of loose curves that are left out. */
enum strak_status strak_job_read_cad(struct job *job, FILE *file, struct cad_options options,
                                     struct strak_model *model, struct cad_report *report,
                                     struct strak_error *error);

/* The unit that the objects name, or NULL. An object without one is in that of the others. */
enum strak_status strak_job_model_unit(const struct strak_model *model,
                                       const struct length_unit **unit, struct strak_error *error);

/* Warns of objects whose degree is too high for the systems that read IGES and STEP. */
void strak_job_warn_of_degree(struct job *job, const struct strak_model *model);

/* Warns of what may surprise at the machine, from the report of strak_write_gcode. */
void strak_job_warn_of_program(struct job *job, const struct write_options *options);

struct mesh_job {
    double tolerance; /* 0 for the default */
    enum mesh_format format;
};

/* Leaves the tolerance that was used in `meshing`, and a format that can hold the mesh to it.
 * Release the mesh if the status has a result. */
enum strak_status strak_job_mesh(struct job *job, struct mesh_job *meshing,
                                 const struct strak_model *model, struct mesh *mesh,
                                 struct strak_error *error);

#endif
