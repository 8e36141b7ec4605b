/*
 * The fit from the sums of all parts. A part's point P is a P + t in the frame of the whole, and
 * its weights are b times theirs. With A = N'WN, d = N'WP, m = N'W1 and S = P'WP, it adds
 *
 *     b A,   b (a d + m t),   and   b (a^2 S + 2 a t . sum of d + |t|^2 sum of m).
 *
 * At the control points c, the squares of the errors are S - 2 c . d + c . A c.
 */
#include "base/memory.h"
#include "fit/surface/first_samples.h"
#include "fit/surface/partial_sums.h"
#include "fit/surface/request.h"
#include "fit/surface/result.h"
#include "fit/surface/start.h"

/* Of S: squares below this are mostly its rounding, and the samples' own errors say more. */
static const double LEAST_SQUARES = 1e-13;

/* Of the count: weights that add up to less differ by more than rounding. */
static const double EVEN_WEIGHTS = 1 - 1e-9;

struct total {
    const struct extent *extent;
    struct frame frame;
    struct start start;
    struct fitting fit;
    struct sums sums;
    struct first_samples first;
};

/* a, t and b. */
struct change {
    double scale;
    struct vec3 shift;
    double factor;
};

static void add_equations(struct total *total, const struct partial_sums *part,
                          struct change change)
{
    const struct net *const net = &total->fit.net;
    struct sums *const sums = &total->sums;
    const size_t width = equation_width(&part->request), pairs = width - EQUATION_ENTRIES;
    const size_t spans[2] = {axis_spans(&net->axis[0]), axis_spans(&net->axis[1])};
    struct vec3 moment = {0, 0, 0};
    double weight = 0;
    for (size_t n = 0; n < part->equation_count; n++) {
        const double *const row = part->equations + n * width;
        const size_t i = (size_t)row[EQUATION_I], j = (size_t)row[EQUATION_J];
        const size_t k = j * net->axis[ALONG_U].basis.count + i;
        const double *const right = row + EQUATION_RIGHT;
        const struct vec3 scaled = vec3_scale(vec3(right[0], right[1], right[2]), change.scale);
        const struct vec3 moved = vec3_add_scaled(scaled, row[EQUATION_WEIGHT], change.shift);
        sums->descent[k] += change.factor * (lanes){moved.x, moved.y, moved.z, 0};
        for (size_t pair = 0; pair < pairs; pair++)
            sums->entries[k * pairs + pair] += change.factor * row[EQUATION_ENTRIES + pair];
        if (i < spans[0] && j < spans[1])
            sums->cell_weight[j * spans[0] + i] += change.factor * row[EQUATION_CELL];
        moment = vec3_add(moment, scaled);
        weight += row[EQUATION_WEIGHT];
    }
    struct misfit *const misfit = &total->fit.misfit;
    misfit->weight += change.factor * weight;
    misfit->squares +=
        change.factor * (square(change.scale) * part->squares + 2 * vec3_dot(change.shift, moment) +
                         vec3_squared(change.shift) * weight);
}

static enum strak_status add_samples(struct total *total, const struct partial_sums *part,
                                     struct change change, struct strak_error *error)
{
    struct samples block;
    TRY(strak_samples_init(&block, part->sample_count, error));
    for (size_t k = 0; k < block.count; k++) {
        const double *const row = part->samples + k * SAMPLE_WIDTH;
        block.items[k] = (struct sample){
            .point = vec3_add_scaled(change.shift, change.scale, vec3(row[2], row[3], row[4])),
            .weight = 1,
            .robustness = 1};
        block.feet[k] = (struct sample_foot){.uv = {row[0], row[1]}};
    }
    strak_samples_confine(&block, total->start.form);
    strak_samples_measure(&block, &total->fit.net, false, block.feet);
    strak_first_samples_add(&total->first, &total->fit.net, &block);
    strak_samples_release(&block);
    return STRAK_OK;
}

static enum strak_status add_parts(struct total *total, const struct sums_source *source,
                                   struct strak_error *error)
{
    const struct misfit *const misfit = &total->fit.misfit;
    total->fit.misfit.count = source->extent.count;
    for (size_t k = 0; k < source->count; k++) {
        strak_progress(total->fit.request->observer, "adding", (double)k / (double)source->count);
        const struct partial_sums *part;
        TRY(source->load(source->context, k, &part, error));
        if (part->extent.count == 0)
            continue;
        const struct change change = {part->frame.size / total->frame.size,
                                      frame_enter(&total->frame, part->frame.centre),
                                      part->unit_weight / source->extent.heaviest};
        add_equations(total, part, change);
        TRY(add_samples(total, part, change, error));
    }
    strak_first_samples_pack(&total->first);
    return isnormal(misfit->squares) && misfit->squares > 0 && misfit->weight > 0 &&
                   total->first.samples.count > 0
               ? STRAK_OK
               : FAIL(error, STRAK_BAD_INPUT, "these sums are not those of any points");
}

/* Solves, and leaves the sums and the misfit as they are at the new net. `work` holds two vectors
 * by control point; `whole` is S. */
static enum strak_status take_step(struct total *total, double whole, lanes *work,
                                   struct strak_error *error)
{
    struct fitting *const fit = &total->fit;
    const size_t count = net_count(&fit->net);
    lanes *const step = work, *const product = work + count, *const descent = total->sums.descent;
    memcpy(step, fit->net.control, count * sizeof *step);
    TRY(strak_fitting_solve(fit, &total->sums, error));
    for (size_t k = 0; k < count; k++)
        step[k] = fit->net.control[k] - step[k];
    strak_sums_multiply(&total->sums, &fit->net, (struct blend){.data = 1}, step, product);
    double squares = fit->misfit.squares - lanes_inner(step, descent, count);
    for (size_t k = 0; k < count; k++)
        descent[k] -= product[k];
    squares -= lanes_inner(step, descent, count);

    struct samples *const samples = &total->first.samples;
    const struct misfit few = strak_samples_measure(samples, &fit->net, false, samples->feet);
    if (!(squares > LEAST_SQUARES * whole))
        squares = few.squares / few.weight * fit->misfit.weight;
    fit->misfit.squares = squares;
    fit->misfit.plain_squares = squares / fit->misfit.weight * (double)fit->misfit.count;
    fit->misfit.max = few.max;
    return STRAK_OK;
}

static enum strak_status solve(struct total *total, struct strak_error *error)
{
    const double whole = total->fit.misfit.squares;
    lanes *const work = NEW_ARRAY(lanes, 2 * net_count(&total->fit.net));
    enum strak_status status = work ? take_step(total, whole, work, error) : OUT_OF_MEMORY(error);
    if (status == STRAK_OK && needs_second_solve(whole, &total->fit))
        status = take_step(total, whole, work, error);
    free(work);
    return status;
}

static enum strak_status report(struct total *total, struct surface_result *result,
                                struct strak_error *error)
{
    struct fitting *const fit = &total->fit;
    const struct samples *const samples = &total->first.samples;
    const struct frame *const frame = &total->frame;
    TRY(strak_surface_of_net(&fit->net, frame, &result->surface, error));
    if (!(result->feet = NEW_ARRAY(struct vec3, samples->count)))
        return OUT_OF_MEMORY(error);
    for (; result->foot_count < samples->count; result->foot_count++)
        result->feet[result->foot_count] = foot_uv(&samples->feet[result->foot_count]);
    result->origin = total->start.origin;
    const enum strak_status status = strak_first_samples_conclude(
        &total->first, fit, &total->sums, frame, total->extent->heaviest, result, error);
    result->max = NAN;
    strak_keys_remove(&result->surface.keys, "max");
    if (fit->misfit.weight < EVEN_WEIGHTS * (double)fit->misfit.count) {
        result->rms = NAN;
        strak_keys_remove(&result->surface.keys, "rms");
    }
    return status;
}

static enum strak_status run(struct total *total, const struct sums_source *source,
                             struct surface_result *result, struct strak_error *error)
{
    const struct surface_request *const request = total->fit.request;
    struct net *const net = &total->fit.net;
    TRY(strak_surface_request_check(request, error));
    TRY(strak_extent_frame(&source->extent, &total->frame, error));
    TRY(strak_start_net(box_empty(), request, &total->start, net, error));
    TRY(strak_sums_init(&total->sums, net, METRIC_POINT, error));
    TRY(strak_first_samples_init(&total->first, net, error));
    TRY(add_parts(total, source, error));
    strak_progress(request->observer, "solving", -1);
    TRY(solve(total, error));
    return report(total, result, error);
}

enum strak_status strak_fit_surface_sums(const struct sums_source *source,
                                         const struct surface_request *request,
                                         struct surface_result *result, struct strak_error *error)
{
    struct total total = {&source->extent, .fit = fitting_of(request, NULL)};
    *result = (struct surface_result){0};
    const enum strak_status status = run(&total, source, result, error);
    strak_sums_release(&total.sums);
    first_samples_release(&total.first);
    strak_fitting_release(&total.fit);
    return status;
}
