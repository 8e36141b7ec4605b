/* Statistics of the distances to each object, as a table that can be read back and merged. */
#ifndef STRAK_PROJECT_SUMMARY_H
#define STRAK_PROJECT_SUMMARY_H

#include <stdio.h>

#include "query/nearest.h"

struct tally {
    bool listed; /* it gets a row */
    size_t count, outside;
    double sum, squares, least, greatest;
    char *name; /* or NULL */
};

/* A zeroed one is empty. */
struct summary {
    bool limited;
    double limit[2];
    size_t shards; /* that were merged */
    struct tally unmatched;
    size_t count, capacity;
    struct tally *objects;
};

/* Gives an object a row. `name` may be NULL. */
enum strak_status summary_list(struct summary *summary, size_t object, const char *name,
                               struct strak_error *error);

/* The object must be listed, or NO_OBJECT. */
void summary_add(struct summary *summary, size_t object, double distance);

enum strak_status summary_write(const struct summary *summary, FILE *file,
                                struct strak_error *error);

/* Adds every summary in the file. */
enum strak_status summary_merge(struct summary *summary, FILE *file, struct strak_error *error);

/* STRAK_MISSED, with a message, if any point is outside the limits. */
enum strak_status summary_verdict(const struct summary *summary, struct strak_error *error);
void summary_release(struct summary *summary);

/* Between the writer and the reader of the table. */
#define SUMMARY_COLUMNS "# columns: object count mean rms min max"
#define SUMMARY_LIMIT_COLUMNS " outside within"
#define SUMMARY_LIMIT "# limit:"

void tally_merge(struct tally *sum, const struct tally *part);

#endif
