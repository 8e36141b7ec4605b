/* The course of a border that has no patch beside it: how its regions meet, and its curve. */
#ifndef STRAK_REBUILD_COURSE_H
#define STRAK_REBUILD_COURSE_H

#include "rebuild/layout.h"
#include "rebuild/meet.h"

enum course_kind {
    COURSE_NONE,  /* the shapes do not meet there, or a region is free-form */
    COURSE_EXACT, /* along their intersection or their line of contact */
    COURSE_LOOSE  /* along the mesh's border: on the rim, or between shapes that nearly coincide */
};

struct course {
    enum course_kind kind;
    struct region_pair pair; /* the analytic ones of its regions */
    size_t count;
    struct vec3 *points; /* from some of its vertices, with the first and the last; to be freed */
};

/* False when out of memory. */
bool strak_find_course(const struct partition *partition, const struct layout *layout,
                       const struct layout_border *border, struct course *course);

/* Makes a course that has points follow the mesh instead, if the shapes are close enough there. */
void strak_loosen_course(const struct partition *partition, const struct layout *layout,
                         const struct layout_border *border, struct course *course);

/* The length of an exact course between its nodes, once those are placed; NaN when out of memory.
 */
double strak_course_length(const struct course *course, const struct vec3 ends[static 2]);

/* A line, a circle or a spline between `ends`, which is NULL on a ring. Fails with STRAK_MISSED,
 * and no curve, if the course breaks off or leaves a gap. */
enum strak_status strak_course_curve(const struct partition *partition, const struct course *course,
                                     const struct vec3 *ends, struct strak_curve *curve,
                                     struct strak_error *error);

/* A unit vector at right angles to an axis, the same for either sense of it. Seams lie that way. */
static inline struct vec3 seam_direction(struct vec3 axis)
{
    const struct vec3 first = {1, 0, 0}, second = {0, 1, 0};
    return vec3_unit(vec3_reject(fabs(axis.x) < 0.8 ? first : second, axis));
}

#endif
