/* Which columns project writes, and where each value comes from. */
#ifndef STRAK_JOB_PROJECT_COLUMNS_H
#define STRAK_JOB_PROJECT_COLUMNS_H

#include "io/points/points.h"
#include "query/chainage.h"

enum model_kind {
    ON_CURVES,
    ON_FACES,
    ON_MESH
};

/* A zeroed one is empty. */
struct output_columns {
    size_t count;
    const char **names; /* borrowed from the input's columns, or constant */
    size_t *sources;
    bool has_chainage;
    bool copies_s; /* the fields name s, and get the input's own */
};

/* `fields` is names between commas, or NULL for the usual ones. Replaces what the layout held. */
enum strak_status strak_output_columns_plan(struct output_columns *layout, const char *fields,
                                            const struct columns *columns, enum model_kind kind,
                                            struct strak_error *error);

/* Whether a layout of these fields, which may be NULL, can need chainages to be filled. */
bool strak_fields_name_chainage(const char *fields);

/* Some rows of the input, in any order, with an answer for each. */
struct answered_rows {
    size_t count;
    const size_t *rows;
    const struct nearest *answers;
    const double *input; /* all rows */
    size_t input_width;
};

/* Fills the same rows of `output`. */
void strak_output_columns_fill(const struct output_columns *layout,
                               const struct answered_rows *answered,
                               const struct chainages *chainages, double *output);
void strak_output_columns_release(struct output_columns *layout);

#endif
