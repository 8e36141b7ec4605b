/* The driver of spledit: one edit of a whole model. */
#ifndef STRAK_JOB_EDIT_H
#define STRAK_JOB_EDIT_H

#include "base/transform.h"
#include "edit/objects.h"
#include "edit/offset/offset.h"

enum edit_operation {
    EDIT_SELECT,
    EDIT_INSERT,
    EDIT_REMOVE_KNOTS,
    EDIT_ELEVATE,
    EDIT_CUT,
    EDIT_BEZIER,
    EDIT_JOIN,
    EDIT_REVERSE,
    EDIT_TRANSFORM,
    EDIT_ISO,
    EDIT_BOUNDARY,
    EDIT_SHRINK,
    EDIT_SUBTRACT,
    EDIT_ORIENT,
    EDIT_OFFSET
};

struct edit {
    enum edit_operation operation;
    bool along[2];         /* the directions of a surface; only with both are curves edited too */
    const char *selection; /* numbers, ranges, kinds and names between commas */
    size_t count;
    const double *list; /* knots to insert, or the parameters of iso-curves */
    double values[2]; /* the range to cut, how far removing knots may move a point, or the offset */
    size_t degree;
    bool relative; /* the degree is a rise */
    struct transform map;
    struct strak_model others; /* to subtract: one object, or one for each; borrowed */
    double tolerance;          /* for joins, boundaries, planes and offsets; 0 for the default */
    double least_offset; /* in size, of all the edits, or 0; the default tolerance goes by it */
    bool extend;         /* arcs and lines may be cut outside their domains */
    bool together;       /* an offset keeps its distance from all curves */
};

struct edit_report {
    double tolerance;          /* that was used */
    bool exact;                /* or else some boundary curves are cubics within the tolerance */
    size_t too_high;           /* bases whose degree was already above the wanted one */
    struct near_misses misses; /* of a join */
    struct offset_report offset;
};

/* Fills an empty `out`, and may take the model's objects. Release both, also on failure. */
enum strak_status strak_job_edit(const struct edit *step, struct strak_model *model,
                                 struct strak_model *out, struct edit_report *report,
                                 struct strak_error *error);

/* About a unit axis through the origin, by Rodrigues' formula. Quarter turns are exact. */
struct transform strak_rotation_by_degrees(struct vec3 axis, double degrees);

#endif
