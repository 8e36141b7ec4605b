/* The driver of ptalign: finds a rigid motion, tells how well it fits, and moves rows by it. */
#ifndef STRAK_JOB_ALIGN_H
#define STRAK_JOB_ALIGN_H

#include "align/align.h"
#include "job/job.h"

/* Refuses a given transform that is no rigid motion. */
enum strak_status strak_check_rigid(const struct transform *motion, struct strak_error *error);

/* Reads "A,B,C" into the options. Each is an object's number or name, or several joined by "+". */
enum strak_status strak_parse_datums(const char *list, const struct strak_model *model,
                                     struct align_options *options, struct strak_error *error);

/* From one set, whose rows are a point as measured and where it belongs. */
enum strak_status strak_job_align_pairs(struct job *job, struct point_input input,
                                        struct transform *motion, struct strak_error *error);

/* A given motion is only measured, unless it is to be refined. */
static inline enum align_effort align_effort_of(bool has_motion, bool refine)
{
    return refine ? ALIGN_REFINE : has_motion ? ALIGN_MEASURE : ALIGN_SEARCH;
}

/* All sets move as one, on to the mesh if that has triangles. */
enum strak_status strak_job_align(struct job *job, const struct strak_model *model,
                                  const struct indexed_mesh *mesh,
                                  const struct strak_points *points, struct align_options options,
                                  struct alignment *alignment, struct strak_error *error);

enum {
    MOVED_TRIPLES = 3 /* the position, the tangent and the normal */
};

/* A set's columns, with a z added to each triple that lacks one if the motion leaves the plane. */
struct moved_set {
    const struct point_set *set;
    const struct transform *motion;
    size_t count;
    const char **names; /* the caller frees the array */
    size_t of[MOVED_TRIPLES][3];
};

/* Set the first two members. */
enum strak_status strak_moved_set_plan(struct moved_set *moved, struct strak_error *error);
void strak_moved_set_row(const struct moved_set *moved, size_t index, double *row);

#endif
