/* Rows that wait in temporary files, as the source of a streamed fit. */
#ifndef STRAK_CMD_FITSURF_SPOOL_H
#define STRAK_CMD_FITSURF_SPOOL_H

#include "common/scratch_file.h"
#include "fitsurf/cloud.h"

enum {
    SPOOL_FILES = 4 /* threads cannot write to one file at the same time */
};

/* Start from {.cloud = cloud}. Stripes of rows go to the files in turn, and the rows in the cloud
 * come after them. */
struct spool {
    struct cloud *cloud;
    struct scratch_file files[SPOOL_FILES];
    size_t count; /* in the files */
};

/* Moves as many of the cloud's rows to the files as give each the same number of whole stripes. The
 * cloud's labels are then void. */
enum strak_status spool_write(struct spool *spool, struct strak_error *error);

struct surface_source spool_source(const struct spool *spool);
void spool_release(struct spool *spool);

#endif
