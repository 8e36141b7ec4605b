/* Rows that wait in a nameless temporary file, so that even a pipe can be gone through again. */
#ifndef STRAK_CMD_FITSURF_SPOOL_H
#define STRAK_CMD_FITSURF_SPOOL_H

#include "fitsurf/cloud.h"

/* Start from {.cloud = cloud}. The rows in the cloud come after those in the file. */
struct spool {
    struct cloud *cloud;
    FILE *file;
    size_t count; /* in the file */
};

/* Moves the cloud's rows to the file. */
enum strak_status spool_write(struct spool *spool, struct strak_error *error);

struct surface_source spool_source(const struct spool *spool);
void spool_release(struct spool *spool);

#endif
