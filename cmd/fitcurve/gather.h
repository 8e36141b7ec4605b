/* One set's points as they are read: in memory, or batch by batch in a temporary file. */
#ifndef STRAK_CMD_FITCURVE_GATHER_H
#define STRAK_CMD_FITCURVE_GATHER_H

#include "common/curve_input.h"
#include "common/scratch_file.h"
#include "fit/curve/batches.h"

/* Start from zero. Once there is a file, memory holds one batch at a time. */
struct gathered {
    size_t count;
    struct curve_input input;
    struct point_set lines; /* only its runs, for the points in memory */
    size_t run_capacity;
    struct scratch_file scratch;
    off_t next_batch;
};

enum strak_status gather_block(struct gathered *gathered, const struct point_block *block,
                               struct strak_error *error);

/* Moves the points in memory to the file. */
enum strak_status spill_gathered(struct gathered *gathered, struct strak_error *error);

/* For the next three, the points must be all in memory or all in the file. */

struct point_batches gathered_batches(struct gathered *gathered);

/* Brings all points into `input`. On failure they are still in the file. */
enum strak_status load_gathered(struct gathered *gathered, struct strak_error *error);

/* The line of a point; 0 if the file cannot be read. */
size_t gathered_line(struct gathered *gathered, size_t index);

void release_gathered(struct gathered *gathered);

#endif
