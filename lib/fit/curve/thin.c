#include "fit/curve/thin.h"

#include "base/memory.h"
#include "fit/curve/misfit.h"

enum {
    MEAN_BINS = 24,
    EXTREME_BINS = 10,

    MOST_EXTREMES = 6
};

struct thinner {
    struct workspace *work;
    const struct draft *full;
    struct thinned *thin;
    const struct span_form *form;
    bool skipped; /* samples were left out since the last one kept */
};

static struct curve_place place_of(const struct thinner *thinner, double t, struct vec3 from)
{
    struct curve_place place;
    const struct span_form *form = thinner->form;
    evaluate_form(thinner->full, form, thinner->full->basis.degree,
                  (t - form->centre) * form->inverse, from, &place);
    return place;
}

static void keep(struct thinner *thinner, struct sample sample)
{
    struct thinned *thin = thinner->thin;
    const size_t count = thin->draft.sample_count;
    if (!survives(thinner->work, RESERVE(thin->old_t, thin->old_capacity, count + 1) &&
                                     strak_draft_resize_samples(&thin->draft, count + 1)))
        return;
    if (thinner->skipped && count > 0) {
        /* The new chord may bulge a few times as much as the curve does now. */
        struct sample *before = &thin->draft.samples[count - 1];
        const struct vec3 from = strak_draft_point(thinner->full, before->t),
                          to = strak_draft_point(thinner->full, sample.t);
        const struct vec3 middle = strak_draft_point(thinner->full, (before->t + sample.t) / 2);
        before->bulge[1] = sample.bulge[0] =
            (float)(2 * segment_distance(from, to, middle) + 0.05 * vec3_distance(from, to));
    }
    thinner->skipped = false;
    thin->old_t[count] = sample.t;
    sample.index = count & (MAX_SAMPLES - 1);
    thin->draft.samples[count] = sample;
}

/* The mean error, laid off from the curve: the mean of the points would fall inside every bend. */
static void keep_mean(struct thinner *thinner, const struct sample *first,
                      const struct sample *last)
{
    struct vec3 offset = {0};
    double weight = DBL_MIN, t = 0;
    for (const struct sample *sample = first; sample < last; sample++) {
        const struct vec3 own = place_of(thinner, sample->t, sample->point).offset;
        offset = vec3_add_scaled(offset, sample->weight, own);
        weight += sample->weight;
        t += sample->weight * (sample->t - first->t);
        thinner->thin->scatter += sample->weight * vec3_squared(own);
    }
    offset = vec3_scale(offset, 1 / weight);
    t = lesser(first->t + t / weight, last[-1].t);
    thinner->thin->scatter -= weight * vec3_squared(offset);
    const struct vec3 point =
        vec3_add(first->point, vec3_sub(place_of(thinner, t, first->point).offset, offset));
    thinner->skipped = true;
    keep(thinner,
         (struct sample){
             .point = point, .t = t, .error = vec3_length(offset), .weight = (float)weight});
    thinner->skipped = true;
}

/* The farthest sample in each of a few directions, the first of them that of the largest error. */
static void keep_extremes(struct thinner *thinner, const struct sample *first,
                          const struct sample *last)
{
    const struct sample *worst = first, *extreme[MOST_EXTREMES];
    for (const struct sample *sample = first; sample < last; sample++)
        worst = sample->error > worst->error ? sample : worst;
    const struct curve_place place = place_of(thinner, worst->t, worst->point);
    const struct fit_frame *frame = thinner->full->frame;
    struct vec3 axis[3] = {vec3_unit(place.offset)};
    axis[1] =
        frame->fixed ? vec3_perpendicular(axis[0]) : vec3_unit(vec3_cross(axis[0], place.slope));
    axis[2] = vec3_cross(axis[0], axis[1]);
    const size_t directions = 2 * (frame->space - !frame->fixed);
    double reach[MOST_EXTREMES];
    for (const struct sample *sample = first; sample < last; sample++) {
        const struct vec3 offset = place_of(thinner, sample->t, sample->point).offset;
        for (size_t d = 0; d < directions; d++) {
            const double along = vec3_dot(offset, axis[d / 2]) * (d % 2 ? -1 : 1);
            if (sample == first || along > reach[d]) {
                reach[d] = along;
                extreme[d] = sample;
            }
        }
    }
    for (const struct sample *sample = first; sample < last; sample++) {
        bool chosen = false;
        for (size_t d = 0; d < directions; d++)
            chosen = chosen || extreme[d] == sample;
        if (chosen)
            keep(thinner, *sample);
        else
            thinner->skipped = true;
    }
}

/* Ends, corners and the edges of gaps stay as they are. */
static bool stands_alone(const struct draft *full, size_t i, double width)
{
    const struct sample *sample = &full->samples[i];
    return sample->anchored || i == 0 || i + 1 == full->sample_count ||
           sample[1].t - sample->t > width || sample->t - sample[-1].t > width;
}

static void thin_span(struct thinner *thinner, size_t span, enum thinning thinning)
{
    const struct draft *full = thinner->full;
    const size_t end = strak_draft_first_sample(full, span + 1);
    const double width = 2 * thinner->form->half /
                         (thinning == THIN_TO_MEANS ? MEAN_BINS : EXTREME_BINS) * 4 /
                         (double)max_size(4, full->basis.degree + 1);
    for (size_t first = strak_draft_first_sample(full, span), next = first + 1; first < end;
         first = next++) {
        const struct sample *samples = full->samples;
        while (next < end && samples[next].t - samples[first].t < width &&
               !stands_alone(full, first, width) && !stands_alone(full, next, width))
            next++;
        if (next == first + 1)
            keep(thinner, samples[first]);
        else
            (thinning == THIN_TO_MEANS ? keep_mean : keep_extremes)(thinner, samples + first,
                                                                    samples + next);
    }
}

/* The samples have new indices, so on a surface they need their own (u, v): those of their feet. */
static bool set_plane(const struct draft *full, struct thinned *thin)
{
    const struct strak_curve view = {2, full->rational, full->basis, full->control, {0}};
    if (!RESERVE(thin->plane, thin->plane_capacity, thin->draft.sample_count))
        return false;
    for (size_t i = 0; i < thin->draft.sample_count; i++)
        thin->plane[i] = strak_curve_point(&view, thin->draft.samples[i].t);
    thin->frame = *full->frame;
    thin->frame.plane = thin->plane;
    thin->draft.frame = &thin->frame;
    return true;
}

struct draft *strak_thin(struct workspace *work, struct draft *full, enum thinning thinning,
                         struct thinned *thin)
{
    thin->scatter = 0;
    if (full->sample_count <
        max_size(500, (thinning == THIN_TO_MEANS ? 3 * MEAN_BINS : 4 * EXTREME_BINS) *
                          full->basis.count))
        return full;
    strak_measure(work, full, &(struct goal){0});
    if (!survives(work, strak_draft_copy_spline(&thin->draft, full) &&
                            strak_draft_resize_samples(&thin->draft, 0)))
        return full;
    struct thinner thinner = {work, full, thin, NULL, false};
    for (size_t span = full->basis.degree; span < full->basis.count; span++) {
        thinner.form = &work->forms[span];
        thin_span(&thinner, span, thinning);
    }
    if (full->frame->plane && !work->failed)
        survives(work, set_plane(full, thin));
    return work->failed ? full : &thin->draft;
}

void strak_thin_restore(struct workspace *work, struct draft *full, const struct draft *worked,
                        struct thinned *thin)
{
    const size_t count = worked->sample_count;
    const struct fit_frame *frame = full->frame;
    if (worked == full)
        return;
    survives(work, RESERVE(thin->new_t, thin->new_capacity, count) &&
                       strak_draft_copy_spline(full, worked));
    full->frame = frame;
    if (work->failed || frame->fixed)
        return;
    for (size_t i = 0; i < count; i++)
        thin->new_t[worked->samples[i].index] = worked->samples[i].t;
    const double start = basis_start(&full->basis), end = basis_end(&full->basis);
    size_t k = 0;
    for (struct sample *sample = full->samples; sample < full->samples + full->sample_count;
         sample++) {
        while (k + 2 < count && thin->old_t[k + 1] <= sample->t)
            k++;
        if (sample->anchored)
            continue;
        const double old_step = thin->old_t[k + 1] - thin->old_t[k],
                     step = thin->new_t[k + 1] - thin->new_t[k];
        double t = thin->new_t[k] + (old_step > 0 ? (sample->t - thin->old_t[k]) / old_step : 0) *
                                        (full->periodic ? remainder(step, end - start) : step);
        if (full->periodic)
            t += t < start ? end - start : t > end ? start - end : 0;
        sample->t = clamp(t, start, end);
    }
    strak_draft_sort_samples(full);
}

void strak_thinned_release(struct thinned *thin)
{
    strak_curve_draft_release(&thin->draft);
    free(thin->old_t);
    free(thin->new_t);
    free(thin->plane);
    *thin = (struct thinned){0};
}
