#include "fit/curve/misfit.h"

#include "base/memory.h"

enum {
    FOOT_STEPS = 40,
    THREAD_SAMPLES = 16384
};

KERNEL void fill_forms(struct workspace *work, const struct draft *draft, size_t degree)
{
    for (size_t span = degree; span < draft->basis.count; span++) {
        const double *at = draft->basis.knots + span, half = (at[1] - at[0]) / 2;
        lanes *power = work->powers + span * (degree + 1);
        struct span_form *form = &work->forms[span];
        *form = (struct span_form){at[0] + half, half, half > 0 ? 1 / half : 0,
                                   draft->control[span - degree / 2].point, power};
        if (half > 0)
            expand_span(draft, degree, span, form->origin, power);
    }
}

VECTORISED static void make_forms(struct workspace *work, const struct draft *draft)
{
    if (draft->basis.degree == 3)
        fill_forms(work, draft, 3);
    else
        fill_forms(work, draft, draft->basis.degree);
}

/* The next span with some length, going down (-1) or up (+1); 0 past an end. */
static size_t next_span(const struct draft *draft, size_t span, double way)
{
    const size_t first = draft->basis.degree, last = draft->basis.count - 1;
    do {
        if (span == (way < 0 ? first : last) && !draft->periodic)
            return 0;
        span = way < 0 ? (span == first ? last : span - 1) : (span == last ? first : span + 1);
    } while (basis_span_is_empty(&draft->basis, span));
    return span;
}

KERNEL void set_foot(const struct draft *draft, const struct span_form *forms, size_t span,
                     double s, double squared, struct sample *sample)
{
    const double *at = draft->basis.knots + span;
    sample->t = clamp(forms[span].centre + s * forms[span].half, at[0], at[1]);
    sample->error = sqrt(squared);
}

/* Newton's method on the squared distance, one span at a time, so that it can stop at a kink. */
KERNEL void find_foot(const struct draft *draft, const struct span_form *forms, size_t span,
                      size_t degree, struct sample *sample)
{
    double s = (sample->t - forms[span].centre) * forms[span].inverse;
    double best = INFINITY, best_s = s, entered = 0;
    sample->stuck = false;
    for (int round = 0; round < FOOT_STEPS; round++) {
        struct curve_place place;
        evaluate_form(draft, &forms[span], degree, s, sample->point, &place);
        const double squared = vec3_squared(place.offset);
        if (!(squared < best)) {
            if (!(fabs(s - best_s) > 1e-3))
                break;
            s = lerp(best_s, s, 0.3);
            continue;
        }
        best = squared;
        best_s = s;
        const double speed = vec3_squared(place.slope), pull = -vec3_dot(place.offset, place.slope);
        const double step =
            pull / (greater(speed + vec3_dot(place.offset, place.bend), speed / 8) + DBL_MIN);
        if (fabs(step) < 0.03 && fabs(s + step) <= 1) {
            /* Close enough for the Taylor series to give the error without another evaluation. */
            const struct vec3 curved = vec3_scale(place.bend, step * step / 2);
            const double left =
                vec3_squared(vec3_add(vec3_add_scaled(place.offset, step, place.slope), curved));
            if (vec3_squared(curved) <= 1e-5 * left) {
                set_foot(draft, forms, span, s + step, left, sample);
                return;
            }
        }
        if (fabs(s) < 1 || s * step <= 0) {
            s = clamp(s + clamp(step, -0.7, 0.7), -1, 1);
            entered = 0;
            continue;
        }
        const size_t beyond = entered == 0 ? next_span(draft, span, s) : 0;
        if (!beyond) {
            sample->stuck = true;
            break;
        }
        span = beyond;
        s = best_s = entered = s < 0 ? 1 : -1;
        best = INFINITY;
        round -= round == FOOT_STEPS - 1; /* the new span needs a distance */
    }
    set_foot(draft, forms, span, best_s, best, sample);
}

KERNEL void place_range(struct draft *draft, const struct span_form *forms, size_t degree,
                        size_t first, size_t last, bool hold)
{
    const struct basis *basis = &draft->basis;
    size_t span = strak_basis_span(basis, draft->samples[first].t);
    for (struct sample *sample = draft->samples + first; sample < draft->samples + last; sample++) {
        while (span + 1 < basis->count && sample->t >= basis->knots[span + 1])
            span++;
        if (!hold && !sample->anchored) {
            find_foot(draft, forms, span, degree, sample);
            continue;
        }
        struct curve_place place;
        evaluate_form(draft, &forms[span], degree,
                      (sample->t - forms[span].centre) * forms[span].inverse, sample->point,
                      &place);
        sample->error = vec3_length(place.offset);
        sample->stuck = true;
    }
}

VECTORISED static void place_samples(struct draft *draft, const struct span_form *forms,
                                     size_t first, size_t last, bool hold)
{
    if (draft->basis.degree == 3)
        place_range(draft, forms, 3, first, last, hold);
    else
        place_range(draft, forms, draft->basis.degree, first, last, hold);
}

static void place_all_samples(struct draft *draft, const struct span_form *forms, bool hold)
{
    const size_t count = draft->sample_count;
    if (count > 2 * THREAD_SAMPLES) {
#pragma omp parallel for schedule(dynamic)
        for (size_t first = 0; first < count; first += THREAD_SAMPLES)
            place_samples(draft, forms, first, min_size(first + THREAD_SAMPLES, count), hold);
    } else if (count > 0) {
        place_samples(draft, forms, 0, count, hold);
    }
    if (!hold)
        strak_draft_sort_samples(draft);
}

/* What an end is drawn in by counts as length, or the tension would shorten the curve. */
static double length_of(const struct draft *draft, const struct span_form *forms)
{
    const struct gauss_rule *rule = &draft->frame->length_rule;
    double length = 0;
    for (size_t span = draft->basis.degree; span < draft->basis.count; span++)
        for (size_t node = 0; node < rule->count && forms[span].half > 0; node++) {
            struct curve_place place;
            evaluate_form(draft, &forms[span], draft->basis.degree, 2 * rule->node[node] - 1,
                          forms[span].origin, &place);
            length += 2 * rule->weight[node] * vec3_length(place.slope);
        }
    for (size_t end = 0; end < 2; end++)
        if (!draft->cut[end])
            length += vec3_dot(draft->frame->inward[end],
                               vec3_sub(draft->control[end ? draft->basis.count - 1 : 0].point,
                                        draft->frame->end_point[end]));
    return length;
}

struct misfit strak_measure(struct workspace *work, struct draft *draft, const struct goal *goal)
{
    const struct misfit hopeless = {.cost = INFINITY,
                                    .rss = INFINITY,
                                    .sum = INFINITY,
                                    .max = INFINITY,
                                    .stray = INFINITY,
                                    .floor = INFINITY};
    const size_t count = draft->basis.count;
    if (!survives(work, RESERVE(work->forms, work->form_capacity, count) &&
                            RESERVE(work->powers, work->power_capacity,
                                    count * (draft->basis.degree + 1))))
        return hopeless;
    make_forms(work, draft);
    place_all_samples(draft, work->forms, goal->hold_parameters || draft->frame->fixed);
    strak_find_strays(work, draft, goal->unit);

    struct misfit misfit = {0};
    if (draft->frame->tension > 0)
        misfit.cost = misfit.tension = draft->frame->tension * length_of(draft, work->forms);
    double slopes = DBL_MIN, sloped = 0;
    for (size_t i = 0; i < draft->sample_count + work->probe_count; i++) {
        const struct sample *sample = i < draft->sample_count ? &draft->samples[i] : NULL;
        const double error = sample ? sample->error : work->probes[i - draft->sample_count].error;
        const struct loss loss = loss_of(goal, square(error), sample ? sample->weight : 1);
        misfit.cost += loss.cost;
        slopes += loss.slope;
        sloped += loss.slope * square(error);
        if (sample) {
            misfit.rss += sample->weight * square(error);
            misfit.sum += error;
            misfit.max = greater(misfit.max, error);
        } else {
            misfit.stray = greater(misfit.stray, error);
        }
    }
    misfit.floor = sqrt(sloped / slopes);
    return isfinite(misfit.rss) && !isnan(misfit.cost) && !work->failed ? misfit : hopeless;
}
