/* Rows that wait in a temporary file, as the source of a streamed fit. */
#ifndef STRAK_CMD_FITSURF_SPOOL_H
#define STRAK_CMD_FITSURF_SPOOL_H

#include "common/scratch_file.h"
#include "fitsurf/cloud.h"

/* Start from {.cloud = cloud}. The rows in the cloud come after those in the file. */
struct spool {
    struct cloud *cloud;
    struct scratch_file scratch;
    size_t count; /* in the file */
};

/* Moves the cloud's rows to the file. */
enum strak_status spool_write(struct spool *spool, struct strak_error *error);

struct surface_source spool_source(const struct spool *spool);
void spool_release(struct spool *spool);

#endif
