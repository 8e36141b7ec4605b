/* The driver of fitshape: an element for each set or group of points. */
#ifndef STRAK_JOB_ELEMENTS_H
#define STRAK_JOB_ELEMENTS_H

#include "fit/shape/element.h"
#include "geom/model.h"
#include "inspect/nominal.h"
#include "job/job.h"

struct element_result {
    double number;     /* of the set, or the group's value */
    const char *label; /* for messages, such as "object 3"; empty for a first set with no name */
    size_t points;
    const struct element *element; /* NULL for a group that does not determine one */
    enum analytic_kind kind;
    struct departure departure;  /* all NaN without a model */
    const struct object *object; /* NULL unless it is wanted and there is an element */
};

/* Its figures, with NaN for what does not apply and for all of them if there is no element. The
 * set's number is left 0. */
struct strak_shape strak_element_figures(const struct element_result *result);

typedef enum strak_status element_sink(void *context, const struct element_result *result,
                                       struct strak_error *error);

struct element_job {
    struct element_request request;
    const char *by;                  /* the column that sorts the rows into groups, or NULL */
    const struct strak_model *model; /* if `by` is its object numbers */
    double probe;                    /* the ball's radius; negative in a bore */
    bool wants_objects;
    element_sink *sink;
    void *context;
};

/* STRAK_MISSED if a form error is past the tolerance, or cannot be told. */
enum strak_status strak_job_fit_elements(struct job *job, const struct element_job *elements,
                                         struct point_input input, struct strak_error *error);

#endif
