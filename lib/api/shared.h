/* What the files behind strak.h have in common. */
#ifndef STRAK_API_SHARED_H
#define STRAK_API_SHARED_H

#include <errno.h>
#include <string.h>

#include "base/memory.h"
#include "geom/indexed_mesh.h"
#include "geom/model.h"
#include "io/points/names.h"
#include "job/job.h"

struct strak_mesh {
    struct indexed_mesh indexed;
    double *xyz;     /* its vertices again */
    size_t *objects; /* or NULL */
};

/* The first miss is the call's error, so the listener hears only the later ones. */
static inline void tell_later_miss(void *context, size_t line, const char *message)
{
    const struct job *job = context;
    if (job->miss_count > 1)
        strak_notice(&job->warnings, line, "%s", message);
}

/* The job must stay where it is. */
static inline void start_job(struct job *job, struct strak_listener listener)
{
    const struct observer observer = {.notice = listener.notice, .context = listener.context};
    *job = (struct job){observer, observer, .misses = {.notice = tell_later_miss, .context = job}};
}

/* Gives the caller what was `made` if the status has a result, and else NULL. */
static inline enum strak_status hand_over(struct strak_model *made, enum strak_status status,
                                          struct strak_model **model, struct strak_error *error)
{
    *model = has_result(status) ? strak_duplicate(made, 1, sizeof *made) : NULL;
    if (*model)
        return status;
    strak_model_release(made);
    return has_result(status) ? OUT_OF_MEMORY(error) : status;
}

/* The same for points. */
static inline enum strak_status hand_over_points(struct strak_points *made,
                                                 enum strak_status status,
                                                 struct strak_points **points,
                                                 struct strak_error *error)
{
    *points = has_result(status) ? strak_duplicate(made, 1, sizeof *made) : NULL;
    if (*points)
        return status;
    strak_points_release(made);
    return has_result(status) ? OUT_OF_MEMORY(error) : status;
}

/* Appends a set of zeros, in which each row's line is its number from 1. The names give the roles.
 */
static inline enum strak_status add_set(struct strak_points *points, size_t count,
                                        const char *const *names, size_t width,
                                        struct strak_error *error)
{
    if (!RESERVE(points->sets, points->capacity, points->count + 1))
        return OUT_OF_MEMORY(error);
    const struct line_run numbering = {.row = 0, .line = 1};
    struct point_set *const set = &points->sets[points->count++];
    *set = (struct point_set){.count = count,
                              .values = strak_allocate(count, width * sizeof *set->values),
                              .columns.names = NEW_ARRAY(char *, width),
                              .run_count = 1,
                              .runs = strak_duplicate(&numbering, 1, sizeof numbering)};
    if (!set->values || !set->columns.names || !set->runs)
        return OUT_OF_MEMORY(error);
    for (size_t k = 0; k < width; k++)
        if (!(set->columns.names[set->columns.count++] =
                  strak_duplicate_text(names[k], strlen(names[k]))))
            return OUT_OF_MEMORY(error);
    for (enum role role = ROLE_X; role < ROLE_COUNT; role++)
        set->columns.of[role] = strak_columns_find(&set->columns, strak_role_name(role));
    return STRAK_OK;
}

static inline enum strak_status describe_set(struct point_set *set,
                                             const struct set_description *description,
                                             struct strak_error *error)
{
    const char *const name = description->name;
    const double *const knots = description->knots;
    struct set_description *const copy = &set->description;
    *copy = *description;
    copy->name = name ? strak_duplicate_text(name, strlen(name)) : NULL;
    copy->knots = knots ? strak_duplicate(knots, description->knot_count, sizeof *knots) : NULL;
    return (copy->knots || !knots) && (copy->name || !name) ? STRAK_OK : OUT_OF_MEMORY(error);
}

/* The roles and the normals are kept. */
static inline struct point_options reading_of(const struct strak_points_options *options,
                                              const struct job *job)
{
    static const char *const normals[] = {"nx", "ny", "nz", NULL};
    return (struct point_options){.columns = options->columns,
                                  .skip = options->skip,
                                  .skip_bad = options->skip_bad,
                                  .blank_splits = options->blank_splits,
                                  .roles_only = true,
                                  .also_keep = normals,
                                  .observer = &job->observer};
}

static inline struct vec3 point_at(const double *xyz, size_t i)
{
    return vec3(xyz[3 * i], xyz[3 * i + 1], xyz[3 * i + 2]);
}

/* These checks are what the command line sees to for a tool. */

static inline enum strak_status check_amount(const char *name, double amount,
                                             struct strak_error *error)
{
    return amount >= 0 && amount < INFINITY
               ? STRAK_OK
               : FAIL(error, STRAK_BAD_OPTION, "%s must be a number from 0", name);
}

static inline enum strak_status check_number(const char *name, double number,
                                             struct strak_error *error)
{
    return isfinite(number) ? STRAK_OK
                            : FAIL(error, STRAK_BAD_OPTION, "%s must be a finite number", name);
}

static inline enum strak_status check_has_objects(const struct strak_model *model,
                                                  struct strak_error *error)
{
    return model->count > 0 ? STRAK_OK
                            : FAIL(error, STRAK_BAD_INPUT, "there are no curves or surfaces");
}

/* After a write with this status. */
static inline enum strak_status flush(FILE *file, enum strak_status status,
                                      struct strak_error *error)
{
    return has_result(status) && fflush(file) != 0
               ? FAIL(error, STRAK_IO_ERROR, "cannot write: %s", strerror(errno))
               : status;
}

#endif
