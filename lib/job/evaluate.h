/* The driver of spleval: chooses places on a model, and writes a row of fields for each. */
#ifndef STRAK_JOB_EVALUATE_H
#define STRAK_JOB_EVALUATE_H

#include "base/random.h"
#include "geom/model.h"
#include "inspect/fields.h"
#include "job/job.h"
#include "query/measure.h"
#include "query/nearest.h"

/* On one object by spacing, or in all at random. */
#define MAX_PLACES ((size_t)1000000000)

enum {
    EVALUATED_FIELD_COUNT = 40
};

extern const char *const strak_evaluated_field_names[EVALUATED_FIELD_COUNT];

struct model_place {
    size_t object; /* NO_OBJECT gives a row of NaN */
    double u, v;   /* on a curve, t and the length up to it; NaN if that is not known yet */
};

/* Fill in the first group, and zero the rest. */
struct evaluator {
    struct job *job;
    const struct strak_model *model;
    struct field_list fields;
    double noise; /* the standard deviation to add to each coordinate */
    uint64_t seed;
    struct point_writer *writer;
    struct strak_error *error;

    double fraction;              /* of the work that is done, for whoever adds places to set */
    double chord_error;           /* of the sets, if their places are spaced by that */
    struct length_table *lengths; /* by object; made when first needed */
    size_t count, written;        /* places that wait in a block, and those before them */
    struct model_place *places;
    double *values;
};

/* Start, choose places in one of the three ways, and flush. Release also after a failure. */
enum strak_status strak_evaluator_start(struct evaluator *evaluator);
enum strak_status strak_evaluator_flush(struct evaluator *evaluator);
void strak_evaluator_release(struct evaluator *evaluator);

/* At most one member is not zero. */
struct spacing {
    size_t count[2];
    double step, tolerance;
};

enum strak_status strak_place_by_spacing(struct evaluator *evaluator,
                                         const struct spacing *spacing);
enum strak_status strak_place_at_random(struct evaluator *evaluator, size_t count);

/* At the columns t, s or u and v; on the object that a row names, or else on each. */
enum strak_status strak_place_as_listed(struct evaluator *evaluator, struct point_input input);

/* For those three. */
enum strak_status strak_evaluator_start_set(struct evaluator *evaluator, size_t object);
enum strak_status strak_evaluator_add(struct evaluator *evaluator, struct model_place place);
enum strak_status strak_evaluator_lengths(struct evaluator *evaluator, size_t object,
                                          const struct length_table **table);

#endif
