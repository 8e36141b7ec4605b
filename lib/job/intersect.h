/* The driver of intersect: the operands' kinds choose the method. An operand that has faces is
 * taken for those alone, unless it is the only one. */
#ifndef STRAK_JOB_INTERSECT_H
#define STRAK_JOB_INTERSECT_H

#include "intersect/intersect.h"
#include "job/job.h"

struct intersect_job {
    const struct strak_model *a, *b; /* b may be NULL */
    bool has_plane; /* in the place of b; with neither, a's curves meet each other */
    struct vec3 normal;
    double offset;
    double tolerance, gap; /* 0 for the defaults */
    bool extend;           /* arcs stand for their circles, and lines go on */
};

struct intersect_result {
    enum operand_kinds {
        CURVES_WITH_CURVES,
        CURVES_WITH_PLANE,
        CURVES_WITH_FACES, /* the curves are a in the results, whichever operand they were */
        FACES_CUT          /* the result is the section, not the intersections */
    } kind;
    struct intersections intersections;
    struct section section;
};

/* Warns of the objects that the job leaves out of an operand, and refuses one that has no others.
 */
enum strak_status strak_job_check_operand(struct job *job, const struct intersect_job *settings,
                                          const struct strak_model *model, const char *name,
                                          struct strak_error *error);

/* What the operands' kinds make of the job. */
enum operand_kinds strak_operand_kinds(const struct intersect_job *settings);

/* Release the result also on failure. */
enum strak_status strak_job_intersect(struct job *job, const struct intersect_job *settings,
                                      struct intersect_result *result, struct strak_error *error);
void strak_intersect_result_release(struct intersect_result *result);

enum {
    BRANCH_NAME_SIZE = 32
};

/* A section's branch as a set of points, whose name is kept in `name`. */
struct set_description strak_describe_branch(const struct section *section, size_t number,
                                             char name[static BRANCH_NAME_SIZE]);

#endif
