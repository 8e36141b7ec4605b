#include "fit/curve/draft.h"

#include <string.h>

#include "base/memory.h"

bool strak_draft_resize(struct draft *draft, size_t count)
{
    const size_t knots = count + draft->basis.degree + 1;
    if (!RESERVE(draft->basis.knots, draft->knot_capacity, knots) ||
        !RESERVE(draft->notes, draft->note_capacity, knots) ||
        !RESERVE(draft->control, draft->control_capacity, count))
        return false;
    draft->basis.count = count;
    return true;
}

bool strak_draft_resize_samples(struct draft *draft, size_t count)
{
    if (!RESERVE(draft->samples, draft->sample_capacity, count + 1))
        return false;
    draft->sample_count = count;
    return true;
}

bool strak_draft_copy_spline(struct draft *to, const struct draft *from)
{
    to->basis.degree = from->basis.degree;
    if (!strak_draft_resize(to, from->basis.count))
        return false;
    const size_t knots = basis_knot_count(&from->basis);
    memcpy(to->basis.knots, from->basis.knots, knots * sizeof(double));
    memcpy(to->notes, from->notes, knots * sizeof(struct knot_note));
    memcpy(to->control, from->control, from->basis.count * sizeof *to->control);
    to->frame = from->frame;
    to->periodic = from->periodic;
    to->rational = from->rational;
    for (size_t end = 0; end < 2; end++) {
        to->cut[end] = from->cut[end];
        to->has_outer[end] = from->has_outer[end];
        to->outer[end] = from->outer[end];
    }
    return true;
}

bool strak_draft_copy(struct draft *to, const struct draft *from)
{
    if (!strak_draft_resize_samples(to, from->sample_count) || !strak_draft_copy_spline(to, from))
        return false;
    memcpy(to->samples, from->samples, from->sample_count * sizeof *to->samples);
    return true;
}

void strak_draft_swap(struct draft *a, struct draft *b)
{
    const struct draft old = *a;
    *a = *b;
    *b = old;
}

void strak_curve_draft_release(struct draft *draft)
{
    free(draft->basis.knots);
    free(draft->control);
    free(draft->notes);
    free(draft->samples);
    *draft = (struct draft){0};
}

bool strak_draft_set_knots(struct draft *draft, const double *interior, size_t count)
{
    const size_t order = draft->basis.degree + 1;
    if (!strak_draft_resize(draft, count + order))
        return false;
    for (size_t k = 0; k < count + 2 * order; k++) {
        const bool inside = k >= order && k < order + count;
        draft->basis.knots[k] = inside ? interior[k - order] : draft->frame->domain[k >= order];
        draft->notes[k] = (struct knot_note){inside           ? KNOT_FRESH
                                             : k + 1 == order ? KNOT_SEAM
                                                              : KNOT_LOCKED,
                                             0};
    }
    for (size_t j = 0; j < count + order; j++)
        draft->control[j] = (struct control){draft->frame->end_point[0], 1};
    draft->rational = false;
    strak_draft_wrap_knots(draft);
    return true;
}

bool strak_draft_add_knots(struct draft *draft, const double *knots, size_t count)
{
    size_t old = basis_knot_count(&draft->basis);
    if (!strak_draft_resize(draft, draft->basis.count + count))
        return false;
    for (size_t k = old + count; count > 0 && k-- > 0;) {
        const bool is_new = knots[count - 1] > draft->basis.knots[old - 1];
        draft->notes[k] = is_new ? (struct knot_note){KNOT_FRESH, 0} : draft->notes[old - 1];
        draft->basis.knots[k] = is_new ? knots[--count] : draft->basis.knots[--old];
    }
    for (size_t j = 0; j < draft->basis.count; j++)
        draft->control[j] = (struct control){draft->frame->end_point[0], 1};
    strak_draft_wrap_knots(draft);
    return true;
}

void strak_draft_wrap_knots(struct draft *draft)
{
    const size_t degree = draft->basis.degree, count = draft->basis.count;
    double *knots = draft->basis.knots;
    for (size_t i = 1; i <= degree && draft->periodic; i++) {
        knots[degree - i] = knots[degree] - (knots[count] - knots[count - i]);
        knots[count + i] = knots[count] + (knots[degree + i] - knots[degree]);
        draft->notes[degree - i] = draft->notes[count - i];
        draft->notes[count + i] = draft->notes[degree + i];
    }
}

size_t strak_draft_sample_at(const struct draft *draft, double t)
{
    size_t low = 0, high = draft->sample_count;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (draft->samples[middle].t < t)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

size_t strak_draft_first_sample(const struct draft *draft, size_t span)
{
    if (span >= draft->basis.count)
        return draft->sample_count;
    return span <= draft->basis.degree ? 0 : strak_draft_sample_at(draft, draft->basis.knots[span]);
}

static bool comes_before(const struct sample *a, const struct sample *b)
{
    return a->t < b->t || (a->t == b->t && a->index < b->index);
}

static int compare_samples(const void *a, const void *b)
{
    return (int)comes_before(b, a) - (int)comes_before(a, b);
}

/* By insertion, since feet seldom pass each other, until that stops being linear. */
void strak_draft_sort_samples(struct draft *draft)
{
    struct sample *samples = draft->samples;
    size_t moves = 0;
    for (size_t i = 1; i < draft->sample_count; i++) {
        if (!comes_before(&samples[i], &samples[i - 1]))
            continue;
        if (moves > 32 * draft->sample_count) {
            qsort(samples, draft->sample_count, sizeof *samples, compare_samples);
            return;
        }
        const struct sample moved = samples[i];
        size_t place = i;
        for (; place > 0 && comes_before(&moved, &samples[place - 1]); place--)
            samples[place] = samples[place - 1];
        samples[place] = moved;
        moves += i - place;
    }
}

struct vec3 strak_draft_point(const struct draft *draft, double t)
{
    const struct strak_curve view = {
        .rational = draft->rational, .basis = draft->basis, .control = draft->control};
    const struct embedding *embedding = draft->frame->embedding;
    struct vec3 jet[3] = {strak_curve_point(&view, t)};
    if (embedding)
        embedding->map(embedding->context, jet[0], jet);
    return jet[0];
}
