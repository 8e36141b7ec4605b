/* The drivers of readcad, writecad and splmesh. */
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

enum cad_format {
    CAD_IGES,
    CAD_STEP,
    CAD_DXF,
    CAD_GCODE
};

/* The date of a header. False unless it is from 1970 to 9999. */
bool strak_cad_date(int64_t seconds, struct tm *date);

/* The options' unit, or mm for NULL, is for a model that names none; it is left as the one that was
 * used. They must have a report. Nothing is written of a model that is refused. */
enum strak_status strak_job_write_cad(struct job *job, const struct strak_model *model,
                                      enum cad_format format, struct write_options *options,
                                      FILE *file, struct strak_error *error);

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
