#include "fitsurf/spool.h"

#include <string.h>

enum {
    STRIPE = 4096, /* rows */
    ROUND = SPOOL_FILES * STRIPE
};

enum strak_status spool_write(struct spool *spool, struct strak_error *error)
{
    struct cloud *cloud = spool->cloud;
    const size_t count = cloud->count / ROUND * ROUND;
    if (count == 0)
        return STRAK_OK;
    enum strak_status statuses[SPOOL_FILES];
    struct strak_error errors[SPOOL_FILES];
#pragma omp parallel for schedule(static)
    for (size_t k = 0; k < SPOOL_FILES; k++) {
        statuses[k] = STRAK_OK;
        for (size_t first = k * STRIPE; first < count && statuses[k] == STRAK_OK; first += ROUND)
            statuses[k] = scratch_append(&spool->files[k], cloud->rows + first,
                                         STRIPE * sizeof *cloud->rows, &errors[k]);
    }
    for (size_t k = 0; k < SPOOL_FILES; k++)
        if (statuses[k] != STRAK_OK)
            return FAIL(error, statuses[k], "%s", errors[k].message);
    spool->count += count;
    cloud->count -= count;
    memcpy(cloud->rows, cloud->rows + count, cloud->count * sizeof *cloud->rows);
    return STRAK_OK;
}

static enum strak_status read_rows(const void *context, size_t first, size_t count,
                                   struct surface_row *rows, struct strak_error *error)
{
    const struct spool *spool = context;
    const size_t end = first + count;
    while (first < min_size(end, spool->count)) {
        const size_t place = first / ROUND * STRIPE + first % STRIPE,
                     taken = min_size(STRIPE - first % STRIPE, end - first);
        const enum strak_status status =
            scratch_read(&spool->files[first / STRIPE % SPOOL_FILES],
                         (off_t)place * (off_t)sizeof *rows, rows, taken * sizeof *rows, error);
        if (status != STRAK_OK)
            return status;
        first += taken;
        rows += taken;
    }
    if (first < end)
        memcpy(rows, spool->cloud->rows + (first - spool->count), (end - first) * sizeof *rows);
    return STRAK_OK;
}

struct surface_source spool_source(const struct spool *spool)
{
    return (struct surface_source){spool->count + spool->cloud->count, read_rows, spool};
}

void spool_release(struct spool *spool)
{
    for (size_t k = 0; k < SPOOL_FILES; k++)
        scratch_release(&spool->files[k]);
    *spool = (struct spool){0};
}
