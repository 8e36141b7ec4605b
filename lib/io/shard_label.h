/* What the result of a shard says of itself, and the check that results make up one whole. */
#ifndef STRAK_IO_SHARD_LABEL_H
#define STRAK_IO_SHARD_LABEL_H

#include "io/chars.h"
#include "io/points/points.h"

/* What all shards of a job have in common. */
enum shard_trait {
    SHARD_FILE,
    SHARD_READING, /* the options by which the file is read */
    SHARD_MODEL,
    SHARD_OPTIONS,
    SHARD_TRAIT_COUNT
};

/* A zeroed one is that of a result that is no shard. */
struct shard_label {
    struct shard shard;
    uint64_t digests[SHARD_TRAIT_COUNT]; /* 0 for what the job does not have */
};

/* Whether the text is "K/N", with K from 1 to N and N up to MAX_SHARDS. */
bool strak_shard_read(struct chars text, struct shard *shard);

/* If the options name a shard: sets it, and the first two digests. That of the file is of its size
 * and of about a megabyte from all over it, so that a shard need not read the others' parts. */
enum strak_status strak_label_shard(struct shard_label *label, FILE *file,
                                    const struct point_options *options, struct strak_error *error);

/* As "3/7 file=DIGEST reading=DIGEST", with a line end. */
void strak_shard_label_write(struct text *text, const struct shard_label *label);
enum strak_status strak_shard_label_read(struct chars text, struct shard_label *label,
                                         struct strak_error *error);

/* The results that have come in. Start from zeros. */
struct shard_tally {
    size_t count;
    struct shard_label first;
    bool *seen; /* by number, from 1 */
};

/* Refuses a shard that has come before, or does not go with the first. */
enum strak_status strak_tally_add(struct shard_tally *tally, const struct shard_label *label,
                                  struct strak_error *error);

/* Refuses, by their numbers, shards that have not come. */
enum strak_status strak_tally_check(const struct shard_tally *tally, struct strak_error *error);
void strak_tally_release(struct shard_tally *tally);

#endif
