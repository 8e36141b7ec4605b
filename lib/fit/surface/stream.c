/* The linear fit on known knots, from points that pass through in blocks. Each thread takes a block
 * of its own, and the blocks' sums are added in order. */
#include "base/memory.h"
#include "base/random.h"
#include "fit/surface/first_samples.h"
#include "fit/surface/input.h"
#include "fit/surface/request.h"
#include "fit/surface/result.h"
#include "fit/surface/start.h"

enum {
    FEWEST_ROWS = 1 << 13, /* in a block, */
    MOST_ROWS = 1 << 18,
    ROWS_PER_CELL = 8, /* so that adding its sums costs less than making them */
    MOST_WORKERS = 8   /* each holds sums for the whole net */
};

enum task {
    SURVEY,
    SUM,
    MEASURE
};

struct worker {
    struct surface_row *rows;
    struct samples samples;
    struct extent extent;
    struct misfit misfit;
    struct sums sums;
    struct strak_error error;
};

struct stream {
    const struct surface_source *source;
    size_t block_rows, blocks, worker_count;
    struct worker workers[MOST_WORKERS];
    struct extent extent;
    struct frame frame;
    struct start start;
    struct fitting fit;
    struct sums sums;
    struct first_samples first;
};

bool strak_surface_request_streams(const struct surface_request *request)
{
    return request->fixed && request->uniform && request->count[0] > 0 && !request->rational &&
           !request->robust && request->tolerance == 0 && request->method != FIT_SCHOENBERG &&
           !request->base && !request->grid[0] && request->base_kind == BASE_AUTO &&
           !request->wants_feet;
}

static enum strak_status work_on(const struct stream *stream, enum task task, size_t block,
                                 struct worker *worker)
{
    const struct surface_source *source = stream->source;
    const struct net *net = &stream->fit.net;
    const size_t first = block * stream->block_rows,
                 count = min_size(stream->block_rows, source->count - first);
    TRY(source->read(source->context, first, count, worker->rows, &worker->error));
    if (task == SURVEY)
        return strak_extent_of(worker->rows, count, &worker->extent, &worker->error);
    strak_samples_fill(&worker->samples, worker->rows, count, &stream->frame,
                       stream->extent.heaviest);
    strak_samples_confine(&worker->samples, stream->start.form);
    worker->misfit = strak_samples_measure(&worker->samples, net, false, worker->samples.feet);
    return task == SUM ? strak_sums_add(&worker->sums, net, &worker->samples, &worker->error)
                       : STRAK_OK;
}

static void collect(struct stream *stream, enum task task, struct worker *worker)
{
    if (task == SURVEY)
        strak_extent_merge(&stream->extent, &worker->extent);
    else
        misfit_add(&stream->fit.misfit, worker->misfit);
    if (task == MEASURE)
        strak_first_samples_add(&stream->first, &stream->fit.net, &worker->samples);
    if (task == SUM)
        strak_sums_move(&stream->sums, &worker->sums, &stream->fit.net);
}

static enum strak_status pass(struct stream *stream, enum task task, struct strak_error *error)
{
    static const char *const stages[] = {"surveying", "summing", "measuring"};
    const size_t round = 16 * MOST_WORKERS;
    enum strak_status status = STRAK_OK;
    stream->fit.misfit = (struct misfit){0};
    for (size_t first = 0; first < stream->blocks && status == STRAK_OK; first += round) {
        strak_progress(stream->fit.request->observer, stages[task],
                       (double)first / (double)stream->blocks);
#pragma omp parallel for ordered schedule(dynamic) num_threads(stream->worker_count)
        for (size_t block = first; block < min_size(first + round, stream->blocks); block++) {
            struct worker *worker = &stream->workers[thread_number()];
            const enum strak_status outcome = work_on(stream, task, block, worker);
#pragma omp ordered
            if (outcome == STRAK_OK)
                collect(stream, task, worker);
            else if (status == STRAK_OK)
                status = FAIL(error, outcome, "%s", worker->error.message);
        }
    }
    return status;
}

static enum strak_status init_workers(struct stream *stream, size_t cells,
                                      struct strak_error *error)
{
    const size_t count = max_size(stream->source->count, 1);
    stream->block_rows =
        min_size(min_size(max_size(ROWS_PER_CELL * cells, FEWEST_ROWS), MOST_ROWS), count);
    stream->blocks = (stream->source->count + stream->block_rows - 1) / stream->block_rows;
    stream->worker_count =
        min_size(min_size(thread_count(), MOST_WORKERS), max_size(stream->blocks, 1));
    enum strak_status status = STRAK_OK;
    for (size_t k = 0; k < stream->worker_count && status == STRAK_OK; k++) {
        struct worker *worker = &stream->workers[k];
        status = strak_samples_init(&worker->samples, stream->block_rows, error);
        if (!(worker->rows = NEW_ARRAY(struct surface_row, stream->block_rows)))
            status = OUT_OF_MEMORY(error);
    }
    return status;
}

static enum strak_status solve(struct stream *stream, struct strak_error *error)
{
    struct fitting *fit = &stream->fit;
    enum strak_status status = STRAK_OK;
    for (size_t k = 0; k < stream->worker_count && status == STRAK_OK; k++)
        status = strak_sums_init(&stream->workers[k].sums, &fit->net, METRIC_POINT, error);
    double before = INFINITY;
    for (int round = 0; round < 2 && status == STRAK_OK && needs_second_solve(before, fit);
         round++) {
        strak_sums_release(&stream->sums);
        status = strak_sums_init(&stream->sums, &fit->net, METRIC_POINT, error);
        if (status == STRAK_OK)
            status = pass(stream, SUM, error);
        before = fit->misfit.squares;
        if (status == STRAK_OK)
            status = strak_fitting_solve(fit, &stream->sums, error);
        if (status == STRAK_OK)
            status = pass(stream, MEASURE, error);
    }
    return status;
}

static enum strak_status prepare(struct stream *stream, struct strak_error *error)
{
    const struct surface_request *request = stream->fit.request;
    const size_t spans[2] = {request->count[0] - request->degree[0],
                             request->count[1] - request->degree[1]};
    TRY(init_workers(stream, spans[0] * spans[1], error));
    TRY(pass(stream, SURVEY, error));
    TRY(strak_extent_frame(&stream->extent, &stream->frame, error));
    TRY(strak_start_net(stream->extent.parameters, request, &stream->start, &stream->fit.net,
                        error));
    return strak_first_samples_init(&stream->first, &stream->fit.net, error);
}

/* Those of a random row from each of FEW_FEET runs. */
static enum strak_status keep_feet(const struct stream *stream, struct surface_result *result,
                                   struct strak_error *error)
{
    const struct surface_source *source = stream->source;
    const struct axis_form *form = stream->start.form;
    const size_t runs = min_size(source->count, FEW_FEET);
    if (!(result->feet = NEW_ARRAY(struct vec3, runs)))
        return OUT_OF_MEMORY(error);
    struct random random = {0};
    for (size_t k = 0; k < runs; k++) {
        const size_t first = k * source->count / runs, end = (k + 1) * source->count / runs;
        struct surface_row row;
        TRY(source->read(source->context, first + strak_random_below(&random, end - first), 1, &row,
                         error));
        if (row.weight > 0)
            result->feet[result->foot_count++] =
                vec3(axis_wrap(&form[0], row.uv[0]), axis_wrap(&form[1], row.uv[1]), 0);
    }
    return STRAK_OK;
}

enum strak_status strak_fit_surface_stream(const struct surface_source *source,
                                           const struct surface_request *request,
                                           struct surface_result *result, struct strak_error *error)
{
    struct stream stream = {source, .extent = extent_empty(), .fit = fitting_of(request, NULL)};
    *result = (struct surface_result){0};
    enum strak_status status = strak_surface_request_check(request, error);
    if (status == STRAK_OK)
        status = prepare(&stream, error);
    if (status == STRAK_OK)
        status = solve(&stream, error);
    if (status == STRAK_OK)
        status = strak_surface_of_net(&stream.fit.net, &stream.frame, &result->surface, error);
    if (status == STRAK_OK)
        status = keep_feet(&stream, result, error);
    if (status == STRAK_OK) {
        result->origin = stream.start.origin;
        strak_first_samples_pack(&stream.first);
        status = strak_first_samples_conclude(&stream.first, &stream.fit, &stream.sums,
                                              &stream.frame, stream.extent.heaviest, result, error);
    }
    for (size_t k = 0; k < stream.worker_count; k++) {
        free(stream.workers[k].rows);
        strak_samples_release(&stream.workers[k].samples);
        strak_sums_release(&stream.workers[k].sums);
    }
    strak_sums_release(&stream.sums);
    first_samples_release(&stream.first);
    strak_fitting_release(&stream.fit);
    return status;
}
