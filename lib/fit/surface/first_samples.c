#include "fit/surface/first_samples.h"

#include "fit/surface/request.h"
#include "fit/surface/result.h"

enum {
    FEWEST_PER_SPAN = 2,
    FEWEST_BOXES = 40 /* along an axis, roughly, so that a coarse net too shows an outline */
};

enum strak_status strak_first_samples_init(struct first_samples *first, const struct net *net,
                                           struct strak_error *error)
{
    for (size_t d = 0; d < 2; d++)
        first->per_span[d] = max_size(FEWEST_BOXES / axis_spans(&net->axis[d]), FEWEST_PER_SPAN);
    first->vacant = first->per_span[0] * first->per_span[1] * net_cells(net);
    return strak_samples_init(&first->samples, first->vacant, error);
}

static size_t box_of(const struct first_samples *first, const struct net *net,
                     const struct sample_foot *foot)
{
    size_t at[2];
    for (size_t d = 0; d < 2; d++) {
        const double *breaks = axis_breaks(&net->axis[d]) + foot->span[d];
        const double boxes = (double)first->per_span[d];
        const double place = (foot->uv[d] - breaks[0]) / (breaks[1] - breaks[0]) * boxes;
        at[d] = first->per_span[d] * foot->span[d] + (size_t)(ptrdiff_t)clamp(place, 0, boxes - 1);
    }
    return at[1] * first->per_span[0] * axis_spans(&net->axis[0]) + at[0];
}

void strak_first_samples_add(struct first_samples *first, const struct net *net,
                             const struct samples *block)
{
    struct samples *kept = &first->samples;
    for (size_t i = 0; i < block->count && first->vacant > 0; i++) {
        const size_t k = box_of(first, net, &block->feet[i]);
        if (kept->items[k].weight == 0 && block->items[i].weight > 0) {
            kept->items[k] = block->items[i];
            kept->feet[k] = block->feet[i];
            first->vacant--;
        }
    }
}

void strak_first_samples_pack(struct first_samples *first)
{
    struct samples *kept = &first->samples;
    size_t count = 0;
    for (size_t k = 0; k < kept->count; k++)
        if (kept->items[k].weight > 0) {
            kept->items[count] = kept->items[k];
            kept->feet[count++] = kept->feet[k];
        }
    kept->count = count;
    first->vacant = 0;
}

enum strak_status strak_first_samples_conclude(struct first_samples *first, struct fitting *fit,
                                               struct sums *sums, const struct frame *frame,
                                               double heaviest, struct surface_result *result,
                                               struct strak_error *error)
{
    const struct misfit *misfit = &fit->misfit;
    fit->samples = &first->samples;
    struct flaws flaws;
    TRY(strak_find_flaws(fit, &flaws, error));
    strak_surface_note_flaws(flaws, fit->request, frame, result);
    if (fit->request->covariance)
        TRY(strak_surface_covariance(fit, sums, *misfit, frame, result, error));
    result->used = misfit->count;
    result->max = misfit->max * frame->size;
    result->rms = sqrt(misfit->plain_squares / (double)misfit->count) * frame->size;
    result->rss = misfit->squares * heaviest * square(frame->size);
    const struct axis_form form[2] = {fit->net.axis[0].form, fit->net.axis[1].form};
    return strak_surface_result_finish(result, fit->request, form, error);
}
