/* The sums of a part of a surface fit as text: strak-sums(5). */
#ifndef STRAK_IO_SUMS_H
#define STRAK_IO_SUMS_H

#include "fit/surface/partial_sums.h"
#include "io/points/source.h"
#include "io/shard_label.h"

enum {
    SUMS_FORMAT_VERSION = 1
};

struct stored_sums {
    struct shard_label label;
    char *name; /* of the set, or NULL */
    struct partial_sums sums;

    /* Set by reading. */
    size_t line;       /* on which they start; 0 at the end of the input */
    uint64_t checksum; /* as it is stated */
};

enum strak_status strak_write_sums(FILE *file, const struct stored_sums *stored,
                                   struct strak_error *error);

/* The next sums, to be released whatever the status. Their checksum is not yet compared. */
enum strak_status strak_read_sums(struct source *source, struct stored_sums *stored,
                                  struct strak_error *error);
uint64_t strak_sums_checksum(const struct stored_sums *stored);

/* NULL for two of the same fit; else what differs, such as "other knots". */
const char *strak_sums_mismatch(const struct partial_sums *a, const struct partial_sums *b);
void strak_stored_sums_release(struct stored_sums *stored);

#endif
