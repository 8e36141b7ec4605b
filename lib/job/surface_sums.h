/* The drivers of one surface fit that is spread over processes: summing a part, and merging. */
#ifndef STRAK_JOB_SURFACE_SUMS_H
#define STRAK_JOB_SURFACE_SUMS_H

#include "io/sums.h"
#include "job/scratch_file.h"
#include "job/surfaces.h"

/* The sums of the reader's points, in one pass. The job's request streams and has a domain. Release
 * `stored` whatever the status; its label is left zero. */
enum strak_status strak_job_sum_surface(struct job *job, const struct surface_job *surfaces,
                                        struct point_reader *reader, struct stored_sums *stored,
                                        struct strak_error *error);

/* Parts wait in a temporary file, so that they are added in one order, whichever they come in.
 * Start from zeros. */
struct sums_merger {
    struct shard_tally tally;
    struct stored_sums first; /* without its rows, and with the name of the first shard */
    size_t count, capacity;
    struct waiting_sums *parts;
    struct scratch_file file;
    struct partial_sums loaded; /* with its arrays in `rows` */
    double *rows;
    size_t row_capacity;
};

/* Takes all sums in the file, and refuses one without any. */
enum strak_status strak_merger_read(struct sums_merger *merger, FILE *file,
                                    struct strak_error *error);

/* Hands the fit to the job's sink. Of its request, only the covariance counts, and the smoothing if
 * it `smooths_anew`. */
enum strak_status strak_job_merge_surface(struct job *job, const struct surface_job *surfaces,
                                          struct sums_merger *merger, bool smooths_anew,
                                          struct strak_error *error);
void strak_merger_release(struct sums_merger *merger);

#endif
