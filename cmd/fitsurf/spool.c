#include "fitsurf/spool.h"

#include <errno.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

static const char *directory(void)
{
    const char *name = getenv("TMPDIR");
    return name && *name ? name : "/tmp";
}

static enum strak_status failure(struct strak_error *error)
{
    return FAIL(error, STRAK_IO_ERROR,
                "cannot keep the points in a temporary file in %s: %s; set TMPDIR to a place with "
                "about 50 bytes for each point",
                directory(), strerror(errno));
}

static FILE *open_nameless(void)
{
    char path[PATH_MAX];
    errno = ENAMETOOLONG;
    if (snprintf(path, sizeof path, "%s/fitsurf-XXXXXX", directory()) >= (int)sizeof path)
        return NULL;
    const int descriptor = mkstemp(path);
    if (descriptor < 0)
        return NULL;
    unlink(path);
    FILE *file = fdopen(descriptor, "w+b");
    if (!file)
        close(descriptor);
    return file;
}

enum strak_status spool_write(struct spool *spool, struct strak_error *error)
{
    struct cloud *cloud = spool->cloud;
    if (!spool->file && !(spool->file = open_nameless()))
        return failure(error);
    if (fwrite(cloud->rows, sizeof *cloud->rows, cloud->count, spool->file) != cloud->count ||
        fflush(spool->file) != 0)
        return failure(error);
    spool->count += cloud->count;
    cloud->count = 0;
    return STRAK_OK;
}

static enum strak_status read_rows(const void *context, size_t first, size_t count,
                                   struct surface_row *rows, struct strak_error *error)
{
    const struct spool *spool = context;
    const size_t filed = min_size(count, spool->count - min_size(first, spool->count));
    const size_t bytes = filed * sizeof *rows;
    if (filed > 0 && pread(fileno(spool->file), rows, bytes, (off_t)first * (off_t)sizeof *rows) !=
                         (ssize_t)bytes)
        return failure(error);
    if (filed < count)
        memcpy(rows + filed, spool->cloud->rows + (first + filed - spool->count),
               (count - filed) * sizeof *rows);
    return STRAK_OK;
}

struct surface_source spool_source(const struct spool *spool)
{
    return (struct surface_source){spool->count + spool->cloud->count, read_rows, spool};
}

void spool_release(struct spool *spool)
{
    if (spool->file)
        fclose(spool->file);
    *spool = (struct spool){0};
}
