/* A summary of distances as a table, which can be read back and merged: see project(1). */
#ifndef STRAK_IO_SUMMARY_H
#define STRAK_IO_SUMMARY_H

#include <stdio.h>

#include "inspect/summary.h"
#include "io/shard_label.h"

/* `unmatched_name` labels the row of the points that have no nearest point. `label` may be NULL. */
enum strak_status strak_write_summary(FILE *file, const struct summary *summary,
                                      const char *unmatched_name, const struct shard_label *label,
                                      struct strak_error *error);

/* The rows of summaries, which wait so that shards are added in one order, whichever they come in.
 * Start from zeros and an empty summary. */
struct summary_merger {
    struct summary *summary;
    struct shard_tally tally;
    size_t count, capacity;
    struct waiting_row *rows;
};

/* Takes every summary in the file. */
enum strak_status strak_read_summaries(struct summary_merger *merger, FILE *file,
                                       struct strak_error *error);

/* Adds them up, unless a shard is missing. */
enum strak_status strak_merge_summaries(struct summary_merger *merger, struct strak_error *error);
void strak_summary_merger_release(struct summary_merger *merger);

#endif
