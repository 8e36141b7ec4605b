#include "job/surface_sums.h"

#include <errno.h>

#include "base/memory.h"
#include "io/temporary.h"
#include "job/surface_rows.h"

enum {
    FEWEST_ROWS = 1 << 16, /* in a block: enough for threads */
    MOST_ROWS = 1 << 19,
    ROWS_PER_CONTROL = 12 /* a block pays for each cell that it touches, and may touch all */
};

struct summing {
    struct surface_rows cloud;
    struct summation *summation;
    size_t block_rows, rows;
};

static enum strak_status sum_rows(struct summing *summing, struct strak_error *error)
{
    const size_t count = summing->cloud.count;
    summing->cloud.count = 0;
    summing->rows += count;
    return count ? strak_summation_add(summing->summation, summing->cloud.rows, count, error)
                 : STRAK_OK;
}

static enum strak_status take_block(struct summing *summing, const struct point_block *block,
                                    struct strak_error *error)
{
    if (block->set_number > 0)
        return FAIL_AT(error, STRAK_BAD_INPUT, block->lines[0],
                       "a second set starts here, and sums are for one surface; put each set in a "
                       "file of its own");
    TRY(strak_surface_rows_add(&summing->cloud, block, error));
    if (!summing->cloud.has_uv)
        return FAIL_AT(error, STRAK_BAD_INPUT, block->lines[0],
                       "sums need the parameters of each point, and there are no columns u and v; "
                       "add them, or fit heights over x and y");
    return summing->cloud.count >= summing->block_rows ? sum_rows(summing, error) : STRAK_OK;
}

static enum strak_status sum_all(struct job *job, struct summing *summing,
                                 struct point_reader *reader, char **name,
                                 struct strak_error *error)
{
    for (;;) {
        struct point_block block;
        TRY(strak_point_reader_next(reader, &block, error));
        if (block.count == 0)
            break;
        TRY(take_block(summing, &block, error));
        const char *const set = block.starts_set ? block.set->name : NULL;
        if (set && !(*name = strak_duplicate_text(set, strlen(set))))
            return OUT_OF_MEMORY(error);
        strak_progress(&job->observer, "summing", block.fraction);
    }
    TRY(sum_rows(summing, error));
    return summing->rows > 0 || strak_point_reader_may_be_empty(reader)
               ? STRAK_OK
               : FAIL(error, STRAK_BAD_INPUT, "there are no points");
}

enum strak_status strak_job_sum_surface(struct job *job, const struct surface_job *surfaces,
                                        struct point_reader *reader, struct stored_sums *stored,
                                        struct strak_error *error)
{
    const struct surface_request *const request = &surfaces->request;
    struct summing summing = {
        .cloud = {.takes_uv = !surfaces->ignores_uv, .heights = request->heights ? request : NULL},
        .block_rows = min_size(
            max_size(ROWS_PER_CONTROL * request->count[0] * request->count[1], FEWEST_ROWS),
            MOST_ROWS)};
    *stored = (struct stored_sums){0};
    enum strak_status status = strak_summation_new(request, &summing.summation, error);
    if (status == STRAK_OK)
        status = sum_all(job, &summing, reader, &stored->name, error);
    strak_surface_rows_release(&summing.cloud);
    if (status == STRAK_OK)
        status = strak_summation_finish(summing.summation, &stored->sums, error);
    strak_summation_free(summing.summation);
    return status;
}

struct waiting_sums {
    uint64_t rank;            /* the shard's number, or without one the checksum */
    off_t offset;             /* of its rows in the file */
    struct partial_sums sums; /* with no arrays */
};

static size_t equation_numbers(const struct partial_sums *sums)
{
    return sums->equation_count * equation_width(&sums->request);
}

static enum strak_status check_part(struct sums_merger *merger, const struct stored_sums *stored,
                                    struct strak_error *error)
{
    const struct shard shard = stored->label.shard;
    char whose[64] = "these sums";
    if (shard.count)
        snprintf(whose, sizeof whose, "the sums of shard %zu/%zu", shard.number, shard.count);
    if (strak_sums_checksum(stored) != stored->checksum)
        return FAIL(error, STRAK_BAD_INPUT,
                    "%s do not match their checksum, so they were changed; make them again", whose);
    TRY(strak_tally_add(&merger->tally, &stored->label, error));
    const char *const mismatch =
        merger->count ? strak_sums_mismatch(&merger->first.sums, &stored->sums) : NULL;
    if (mismatch)
        return FAIL(error, STRAK_BAD_INPUT, "%s have %s than the first; run all with one command",
                    whose, mismatch);
    for (size_t k = 0; k < merger->count && !shard.count; k++)
        if (merger->parts[k].rank == stored->checksum)
            return FAIL(error, STRAK_BAD_INPUT, "these sums are there twice; give each once");
    return STRAK_OK;
}

static enum strak_status set_aside(struct sums_merger *merger, const double *numbers, size_t count,
                                   struct strak_error *error)
{
    const enum strak_status status =
        count ? strak_scratch_append(&merger->file, numbers, count * sizeof *numbers, error)
              : STRAK_OK;
    return status != STRAK_IO_ERROR ? status
                                    : FAIL(error, status,
                                           "cannot keep the sums in a temporary file in %s: %s; "
                                           "set TMPDIR to a place with room for half their size",
                                           strak_temporary_directory(), strerror(errno));
}

/* Takes what it keeps from `stored`. */
static enum strak_status keep_part(struct sums_merger *merger, struct stored_sums *stored,
                                   struct strak_error *error)
{
    struct partial_sums *const sums = &stored->sums;
    const struct shard shard = stored->label.shard;
    if (!RESERVE(merger->parts, merger->capacity, merger->count + 1))
        return OUT_OF_MEMORY(error);
    struct waiting_sums *const part = &merger->parts[merger->count];
    *part = (struct waiting_sums){shard.count ? shard.number : stored->checksum, merger->file.size,
                                  *sums};
    for (size_t d = 0; d < 2; d++)
        part->sums.request.knots[d] = part->sums.knots[d] = NULL;
    part->sums.equations = part->sums.samples = NULL;
    TRY(set_aside(merger, sums->equations, equation_numbers(sums), error));
    TRY(set_aside(merger, sums->samples, sums->sample_count * SAMPLE_WIDTH, error));
    if (merger->count++ == 0) {
        merger->first.sums =
            (struct partial_sums){sums->request, .knots = {sums->knots[0], sums->knots[1]}};
        sums->knots[0] = sums->knots[1] = NULL;
    }
    if (shard.number <= 1) {
        /* Several files have no one name. */
        free(merger->first.name);
        merger->first.name = NULL;
        if (shard.count || merger->count == 1) {
            merger->first.name = stored->name;
            stored->name = NULL;
        }
    }
    return STRAK_OK;
}

enum strak_status strak_merger_read(struct sums_merger *merger, FILE *file,
                                    struct strak_error *error)
{
    const size_t before = merger->count;
    struct source source = {.stream.file = file};
    enum strak_status status = STRAK_OK;
    for (bool found = true; found && status == STRAK_OK;) {
        struct stored_sums stored;
        status = strak_read_sums(&source, &stored, error);
        found = status == STRAK_OK && stored.line > 0;
        if (found) {
            status = check_part(merger, &stored, error);
            if (status == STRAK_OK)
                status = keep_part(merger, &stored, error);
            else
                error->line = stored.line;
        }
        strak_stored_sums_release(&stored);
    }
    strak_source_release(&source);
    return status == STRAK_OK && merger->count == before
               ? FAIL(error, STRAK_BAD_INPUT, "there are no sums; did their shard fail?")
               : status;
}

static enum strak_status load_part(void *context, size_t number, const struct partial_sums **part,
                                   struct strak_error *error)
{
    struct sums_merger *const merger = context;
    const struct waiting_sums *const waiting = &merger->parts[number];
    const size_t equations = equation_numbers(&waiting->sums),
                 count = equations + waiting->sums.sample_count * SAMPLE_WIDTH;
    if (!RESERVE(merger->rows, merger->row_capacity, count + 1))
        return OUT_OF_MEMORY(error);
    merger->loaded = waiting->sums;
    merger->loaded.equations = merger->rows;
    merger->loaded.samples = merger->rows + equations;
    *part = &merger->loaded;
    return count ? strak_scratch_read(&merger->file, waiting->offset, merger->rows,
                                      count * sizeof(double), error)
                 : STRAK_OK;
}

static int compare_ranks(const void *first, const void *second)
{
    const struct waiting_sums *a = first, *b = second;
    return (a->rank > b->rank) - (a->rank < b->rank);
}

enum strak_status strak_job_merge_surface(struct job *job, const struct surface_job *surfaces,
                                          struct sums_merger *merger, bool smooths_anew,
                                          struct strak_error *error)
{
    TRY(strak_tally_check(&merger->tally, error));
    qsort(merger->parts, merger->count, sizeof *merger->parts, compare_ranks);
    struct sums_source source = {merger->count, extent_empty(), load_part, merger};
    for (size_t k = 0; k < merger->count; k++)
        if (merger->parts[k].sums.extent.count > 0)
            strak_extent_merge(&source.extent, &merger->parts[k].sums.extent);
    struct surface_request request = merger->first.sums.request;
    request.observer = &job->observer;
    request.covariance = surfaces->request.covariance;
    if (smooths_anew)
        request.smoothing = surfaces->request.smoothing;
    struct surface_result result;
    const enum strak_status status = strak_fit_surface_sums(&source, &request, &result, error);
    return strak_job_deliver_surface(job, surfaces, merger->first.name, status, &result, error);
}

void strak_merger_release(struct sums_merger *merger)
{
    strak_tally_release(&merger->tally);
    strak_stored_sums_release(&merger->first);
    strak_scratch_release(&merger->file);
    free(merger->parts);
    free(merger->rows);
    *merger = (struct sums_merger){0};
}
