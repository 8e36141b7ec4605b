#include "fitsurf/spool.h"

#include <string.h>

enum strak_status spool_write(struct spool *spool, struct strak_error *error)
{
    struct cloud *cloud = spool->cloud;
    const enum strak_status status =
        scratch_append(&spool->scratch, cloud->rows, cloud->count * sizeof *cloud->rows, error);
    if (status != STRAK_OK)
        return status;
    spool->count += cloud->count;
    cloud->count = 0;
    return STRAK_OK;
}

static enum strak_status read_rows(const void *context, size_t first, size_t count,
                                   struct surface_row *rows, struct strak_error *error)
{
    const struct spool *spool = context;
    const size_t filed = min_size(count, spool->count - min_size(first, spool->count));
    if (filed < count)
        memcpy(rows + filed, spool->cloud->rows + (first + filed - spool->count),
               (count - filed) * sizeof *rows);
    return scratch_read(&spool->scratch, (off_t)first * (off_t)sizeof *rows, rows,
                        filed * sizeof *rows, error);
}

struct surface_source spool_source(const struct spool *spool)
{
    return (struct surface_source){spool->count + spool->cloud->count, read_rows, spool};
}

void spool_release(struct spool *spool)
{
    scratch_release(&spool->scratch);
    *spool = (struct spool){0};
}
