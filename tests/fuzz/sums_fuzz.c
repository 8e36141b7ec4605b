/* The sums of a surface fit, and the merge of whatever is accepted. */
#include <stdlib.h>

#include "checks.h"
#include "job/surface_sums.h"

enum {
    MOST_SOLVED = 100 /* control points; more only take time */
};

static enum strak_status check_surface(void *context, struct object *object,
                                       const struct surface_result *fit, struct strak_error *error)
{
    (void)context;
    (void)fit;
    (void)error;
    const struct strak_surface *const surface = &object->surface;
    for (size_t i = 0; i < surface_control_count(surface); i++)
        require(isfinite(vec3_length(surface->control[i].point)), "a merged surface is finite");
    return STRAK_OK;
}

/* Writing gives each part the right checksum, which a fuzzer could not find. */
static size_t write_again(const uint8_t *data, size_t size, FILE *copy)
{
    struct source source = {.stream.file = open_bytes(data, size)};
    size_t count = 0;
    for (bool found = true; found; count += found) {
        struct stored_sums stored;
        struct strak_error error = {0};
        const enum strak_status status = strak_read_sums(&source, &stored, &error);
        require_reason(status, &error);
        const size_t *const net = stored.sums.request.count;
        found = status == STRAK_OK && stored.line > 0 && net[0] * net[1] <= MOST_SOLVED;
        if (found)
            require(strak_write_sums(copy, &stored, &error) == STRAK_OK, error.message);
        strak_stored_sums_release(&stored);
    }
    fclose(source.stream.file);
    strak_source_release(&source);
    return count;
}

static void merge(FILE *file)
{
    struct sums_merger merger = {0};
    struct strak_error error = {0};
    enum strak_status status = strak_merger_read(&merger, file, &error);
    require(!strstr(error.message, "checksum") && !strstr(error.message, "damaged"),
            "written sums are read again");
    if (status == STRAK_OK)
        status = strak_job_merge_surface(
            &(struct job){0}, &(struct surface_job){.sink = check_surface}, &merger, false, &error);
    require_reason(status, &error);
    strak_merger_release(&merger);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (size == 0)
        return 0;
    char *text;
    size_t length;
    FILE *const copy = open_memstream(&text, &length);
    const size_t count = write_again(data, size, copy);
    fclose(copy);
    if (count > 0) {
        FILE *const file = open_bytes(text, length);
        merge(file);
        fclose(file);
    }
    free(text);
    return 0;
}
