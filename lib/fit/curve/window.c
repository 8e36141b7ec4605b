/* Parts of a draft that can be worked on alone. */
#include <string.h>

#include "fit/curve/draft.h"

static void find_outer_samples(const struct draft *draft, size_t first, size_t last,
                               struct draft *window)
{
    const size_t count = draft->sample_count;
    for (size_t end = 0; end < 2; end++) {
        const bool inside = end ? last < count : first > 0;
        window->has_outer[end] = inside || draft->has_outer[end] || (draft->periodic && count > 0);
        window->outer[end] = inside ? draft->samples[end ? last : first - 1] : draft->outer[end];
        if (!inside && draft->periodic && count > 0) {
            window->outer[end] = draft->samples[end ? 0 : count - 1];
            window->outer[end].t += end ? draft_period(draft) : -draft_period(draft);
        }
    }
}

bool strak_draft_window(const struct draft *draft, size_t first, size_t last, struct draft *window,
                        struct window_place *place)
{
    const struct basis *basis = &draft->basis;
    const size_t degree = basis->degree;
    first = max_size(first, degree);
    last = min_size(last, basis->count - 1);
    while (first > degree && basis_span_is_empty(basis, first))
        first--;
    while (last + 1 < basis->count && basis_span_is_empty(basis, last))
        last++;
    const size_t begin = strak_draft_first_sample(draft, first),
                 end = strak_draft_first_sample(draft, last + 1);
    *place = (struct window_place){first, last, begin};

    struct draft view = *draft;
    view.basis = (struct basis){degree, last + 1 - first + degree, basis->knots + first - degree};
    view.control += first - degree;
    view.notes += first - degree;
    view.samples += begin;
    view.sample_count = end - begin;
    view.periodic = false;
    view.cut[0] = draft->cut[0] || draft->periodic || first > degree;
    view.cut[1] = draft->cut[1] || draft->periodic || last + 1 < basis->count;
    find_outer_samples(draft, begin, end, &view);
    return strak_draft_copy(window, &view);
}

bool strak_draft_splice(struct draft *draft, const struct draft *window,
                        const struct window_place *place)
{
    const size_t degree = draft->basis.degree, offset = place->first_span - degree;
    const size_t old_end = place->last_span + 1, new_end = offset + window->basis.count;
    const size_t rest = draft->basis.count - old_end;
    /* Past a cut, the last knot does not shape the window, and the next section may have moved it.
     */
    const size_t knots = basis_knot_count(&window->basis) - window->cut[1];
    if (!strak_draft_resize(draft, new_end + rest))
        return false;
    if (new_end != old_end) {
        memmove(draft->control + new_end, draft->control + old_end, rest * sizeof *draft->control);
        memmove(draft->basis.knots + new_end, draft->basis.knots + old_end,
                (rest + degree + 1) * sizeof(double));
        memmove(draft->notes + new_end, draft->notes + old_end,
                (rest + degree + 1) * sizeof(struct knot_note));
    }
    memcpy(draft->control + offset, window->control, window->basis.count * sizeof *draft->control);
    memcpy(draft->basis.knots + offset, window->basis.knots, knots * sizeof(double));
    memcpy(draft->notes + offset, window->notes, knots * sizeof(struct knot_note));
    memcpy(draft->samples + place->first_sample, window->samples,
           window->sample_count * sizeof *draft->samples);
    draft->rational = draft->rational || window->rational;
    strak_draft_wrap_knots(draft);
    return true;
}

bool strak_draft_rotate(struct draft *draft, size_t knot, struct draft *scratch)
{
    const size_t degree = draft->basis.degree, spans = draft_spans(draft),
                 count = draft->sample_count;
    while (knot > degree && draft->basis.knots[knot - 1] == draft->basis.knots[knot])
        knot--;
    if (!strak_draft_copy(scratch, draft))
        return false;
    const double period = draft_period(draft);
    const size_t shift = knot - degree,
                 first = strak_draft_sample_at(scratch, scratch->basis.knots[knot]);
    for (size_t k = 0; k <= spans; k++) {
        const size_t from = degree + (k + shift) % spans;
        draft->basis.knots[degree + k] =
            scratch->basis.knots[from] + (k + shift >= spans ? period : 0);
        draft->notes[degree + k] = scratch->notes[from];
    }
    strak_draft_wrap_knots(draft);
    for (size_t j = 0; j < draft->basis.count; j++)
        draft->control[j] = scratch->control[(j + shift) % spans];
    for (size_t i = 0; i < count; i++) {
        draft->samples[i] = scratch->samples[(i + first) % count];
        draft->samples[i].t += i + first >= count ? period : 0;
    }
    return true;
}
