/* The linear fit on known knots, from points that pass through in blocks. */
#include "base/memory.h"
#include "fit/surface/report.h"
#include "fit/surface/start.h"

struct stream {
    const struct surface_source *source;
    struct extent extent;
    struct frame frame;
    struct samples samples;
    size_t capacity;
    struct fitting fit;
};

bool strak_surface_request_streams(const struct surface_request *request)
{
    return request->fixed && request->uniform && request->count[0] > 0 && !request->rational &&
           !request->robust && request->tolerance == 0 && request->method != FIT_SCHOENBERG &&
           !request->base && !request->grid[0] && request->base_kind == BASE_AUTO &&
           !request->wants_feet;
}

static enum strak_status survey(struct stream *stream, struct strak_error *error)
{
    for (size_t index = 0;; index++) {
        struct surface_points points;
        enum strak_status status =
            stream->source->block(stream->source->context, index, &points, error);
        if (status == STRAK_OK)
            status = strak_extent_add(&stream->extent, &points, error);
        if (status != STRAK_OK || points.count == 0)
            return status;
        stream->capacity = max_size(stream->capacity, points.count);
    }
}

/* Measures the net against all points, and adds their rows if there are sums. */
static enum strak_status pass(struct stream *stream, struct sums *sums, struct strak_error *error)
{
    struct fitting *fit = &stream->fit;
    struct samples *samples = &stream->samples;
    fit->misfit = (struct misfit){0};
    for (size_t index = 0, passed = 0;; index++) {
        struct surface_points points;
        enum strak_status status =
            stream->source->block(stream->source->context, index, &points, error);
        if (status != STRAK_OK || points.count == 0)
            return status;
        strak_samples_fill(samples, &points, &stream->frame, stream->extent.heaviest);
        strak_samples_confine(samples,
                              (struct axis_form[]){fit->net.axis[0].form, fit->net.axis[1].form});
        misfit_add(&fit->misfit, strak_samples_settle(samples, &fit->net, false, samples->feet));
        if (sums && (status = strak_sums_add(sums, &fit->net, samples, error)) != STRAK_OK)
            return status;
        passed += points.count;
        strak_progress(fit->request->observer, sums ? "summing" : "measuring",
                       lesser((double)passed / (double)stream->extent.count, 1));
    }
}

static enum strak_status solve(struct stream *stream, struct strak_error *error)
{
    struct fitting *fit = &stream->fit;
    enum strak_status status = STRAK_OK;
    double before = INFINITY;
    for (int round = 0; round < 2 && status == STRAK_OK && needs_second_solve(before, fit);
         round++) {
        struct sums sums;
        status = strak_sums_init(&sums, &fit->net, ROWS_PLAIN, error);
        if (status == STRAK_OK)
            status = pass(stream, &sums, error);
        before = fit->misfit.squares;
        if (status == STRAK_OK)
            status = strak_fitting_solve(fit, &sums, error);
        strak_sums_release(&sums);
        if (status == STRAK_OK)
            status = pass(stream, NULL, error);
    }
    return status;
}

enum strak_status strak_fit_surface_stream(const struct surface_source *source,
                                           const struct surface_request *request,
                                           struct surface_result *result, struct strak_error *error)
{
    struct stream stream = {source, extent_empty(), .fit = fitting_of(request, NULL)};
    struct start start = {0};
    *result = (struct surface_result){0};
    enum strak_status status = strak_surface_request_check(request, error);
    if (status == STRAK_OK)
        status = survey(&stream, error);
    if (status == STRAK_OK)
        status = strak_extent_frame(&stream.extent, &stream.frame, error);
    if (status == STRAK_OK)
        status = strak_start_from_range(stream.extent.parameters, request, &start, error);
    size_t spans[2];
    for (size_t d = 0; d < 2; d++) {
        start.form[d].degree = request->degree[d];
        spans[d] = request->count[d] - request->degree[d];
    }
    if (status == STRAK_OK)
        status = strak_net_init(&stream.fit.net, start.form, NULL, spans, error);
    if (status == STRAK_OK)
        status = strak_samples_init(&stream.samples, stream.capacity, error);
    if (status == STRAK_OK)
        status = solve(&stream, error);
    if (status == STRAK_OK)
        status = strak_surface_of_net(&stream.fit.net, &stream.frame, &result->surface, error);
    if (status == STRAK_OK) {
        const struct misfit *misfit = &stream.fit.misfit;
        result->used = misfit->count;
        result->max = misfit->max * stream.frame.size;
        result->rms = sqrt(misfit->plain_squares / (double)misfit->count) * stream.frame.size;
        result->origin = start.origin;
        status = strak_surface_result_label(result, start.form, error);
    }
    strak_samples_release(&stream.samples);
    strak_fitting_release(&stream.fit);
    return status == STRAK_OK ? strak_surface_result_judge(result, request, error) : status;
}
