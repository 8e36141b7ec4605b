#include "fit/curve/local.h"

#include "base/memory.h"
#include "fit/curve/misfit.h"
#include "fit/curve/refine.h"

enum {
    SETTLE_SPANS = 48,
    REPAIR_ROUNDS = 40
};

static size_t first_equal_knot(const struct draft *draft, size_t knot)
{
    while (knot > draft->basis.degree && draft->basis.knots[knot - 1] == draft->basis.knots[knot])
        knot--;
    return knot;
}

bool strak_focus(struct workspace *work, struct draft *draft, size_t knot, size_t reach,
                 struct focus *focus)
{
    const size_t degree = draft->basis.degree, spans = draft_spans(draft);
    focus->whole = spans <= 2 * reach + (draft->periodic ? 2 * degree + 2 : 1);
    focus->knot = knot;
    if (focus->whole)
        return survives(work, strak_draft_copy(&focus->draft, draft));
    if (draft->periodic && (knot < degree + reach || knot + reach > draft->basis.count)) {
        const size_t opposite =
            first_equal_knot(draft, degree + (knot - degree + spans / 2) % spans);
        if (!survives(work, strak_draft_rotate(draft, opposite, &focus->draft)))
            return false;
        knot = degree + (knot + spans - opposite) % spans;
    }
    if (!survives(work, strak_draft_window(draft, knot - min_size(knot, reach), knot + reach - 1,
                                           &focus->draft, &focus->place)))
        return false;
    focus->knot = knot + degree - focus->place.first_span;
    return true;
}

void strak_adopt(struct workspace *work, struct draft *draft, struct focus *focus)
{
    if (focus->whole)
        strak_draft_swap(draft, &focus->draft);
    else
        survives(work, strak_draft_splice(draft, &focus->draft, &focus->place));
}

void strak_restore_seam(struct workspace *work, struct draft *draft)
{
    const double start = draft->frame->domain[0], end = draft->frame->domain[1];
    double *knots = draft->basis.knots;
    if (!draft->periodic || basis_start(&draft->basis) == start)
        return;
    size_t seam = draft->basis.degree;
    while (seam < draft->basis.count && draft->notes[seam].state != KNOT_SEAM)
        seam++;
    if (!survives(work, strak_draft_rotate(draft, seam, &work->trial)))
        return;
    const double old_start = basis_start(&draft->basis);
    for (size_t k = draft->basis.degree; k < draft->basis.count; k++)
        knots[k] = start + (knots[k] - old_start);
    knots[draft->basis.count] = end;
    strak_draft_wrap_knots(draft);
    for (size_t i = 0; i < draft->sample_count; i++)
        draft->samples[i].t = lesser(start + (draft->samples[i].t - old_start), end);
}

/* Section k is the spans cuts[k] to cuts[k + 1] - 1. Both must have some length. */
static size_t find_cuts(const struct draft *draft, size_t length, size_t pass, size_t *cuts)
{
    const struct basis *basis = &draft->basis;
    size_t count = 0;
    cuts[0] = basis->degree;
    for (size_t cut = basis->degree + (pass % 2 ? length / 2 : length);
         cut + length / 4 < basis->count; cut++)
        if (!basis_span_is_empty(basis, cut - 1) && !basis_span_is_empty(basis, cut)) {
            cuts[++count] = cut;
            cut += length - 1;
        }
    cuts[++count] = basis->count;
    return count;
}

static bool visit_section(const struct draft *draft, const size_t *cuts, struct focus *section,
                          section_visitor *visit, const void *context)
{
    struct workspace work = {0};
    if (survives(&work,
                 strak_draft_window(draft, cuts[0], cuts[1] - 1, &section->draft, &section->place)))
        visit(&work, &section->draft, context);
    const bool done = !work.failed;
    strak_workspace_release(&work);
    return done;
}

void strak_visit_sections(struct workspace *work, struct draft *draft, size_t length, size_t pass,
                          section_visitor *visit, const void *context)
{
    const size_t spans = draft_spans(draft), most = spans / length + 3;
    if (spans < length + length / 2) {
        visit(work, draft, context);
        return;
    }
    if (draft->periodic && pass % 2)
        survives(work, strak_draft_rotate(draft, draft->basis.degree + length / 4, &work->trial));
    size_t *cuts = NEW_ARRAY(size_t, most);
    struct focus *sections = NEW_ARRAY(struct focus, most);
    bool done = survives(work, cuts && sections);
    const size_t count = done && cuts ? find_cuts(draft, length, pass, cuts) : 0;
#pragma omp parallel for schedule(dynamic) reduction(&& : done)
    for (size_t k = 0; k < count; k++)
        done = visit_section(draft, cuts + k, &sections[k], visit, context) && done;
    for (size_t k = count; k-- > 0;) {
        if (survives(work, done))
            strak_adopt(work, draft, &sections[k]);
        strak_curve_draft_release(&sections[k].draft);
    }
    free(cuts);
    free(sections);
    strak_restore_seam(work, draft);
}

static void settle_section(struct workspace *work, struct draft *section, const void *goal)
{
    strak_refine_squares(work, section, *(const struct goal *)goal);
}

struct misfit strak_settle_squares(struct workspace *work, struct draft *draft, struct goal goal)
{
    const size_t length = SETTLE_SPANS + 4 * draft->basis.degree;
    if (draft_spans(draft) < 2 * length || goal.smoothing > 0)
        return strak_refine_squares(work, draft, goal);
    for (size_t pass = 0; pass < 2; pass++)
        strak_visit_sections(work, draft, length, pass, settle_section, &goal);
    goal.steps = 2;
    return strak_refine_squares(work, draft, goal);
}

double strak_split_point(const struct draft *draft, size_t span, double margin)
{
    const double low = draft->basis.knots[span], high = draft->basis.knots[span + 1];
    if (!(high - low > 1e-9 * (fabs(low) + draft_period(draft))))
        return NAN;
    const struct sample *first = draft->samples + strak_draft_first_sample(draft, span);
    const struct sample *last = draft->samples + strak_draft_first_sample(draft, span + 1);
    double rest = 0;
    for (const struct sample *sample = first; sample < last; sample++)
        rest += sample->weight * square(sample->error) / 2;
    if (last - first < 2 || !(rest > 0))
        return (low + high) / 2;

    /* Each error is spread from half way to the sample before to half way to the next. */
    const struct sample *at = first;
    for (; at + 1 < last && at->weight * square(at->error) < rest; at++)
        rest -= at->weight * square(at->error);
    const double from = at > first ? (at[-1].t + at->t) / 2 : low,
                 to = at + 1 < last ? (at->t + at[1].t) / 2 : high;
    const double t = lerp(from, to, lesser(rest / (at->weight * square(at->error) + DBL_MIN), 1));
    return clamp(t, lerp(low, high, margin), lerp(high, low, margin));
}

size_t strak_find_faults(const struct workspace *work, const struct draft *draft, double target,
                         double *faults)
{
    size_t count = 0, i = 0, probe = 0;
    for (size_t span = draft->basis.degree; span < draft->basis.count; span++) {
        bool faulty = false;
        for (const size_t end = strak_draft_first_sample(draft, span + 1); i < end; i++)
            faulty = faulty || draft->samples[i].error > target;
        for (; probe < work->probe_count && work->probes[probe].span == span; probe++)
            faulty = faulty || work->probes[probe].error > target;
        if (faulty)
            faults[count++] = work->forms[span].centre;
    }
    return count;
}

static size_t span_near(const struct draft *draft, double t)
{
    const double start = basis_start(&draft->basis), period = draft_period(draft);
    return strak_basis_span(&draft->basis,
                            draft->periodic ? t - period * floor((t - start) / period) : t);
}

static bool is_faulty_near(struct workspace *work, struct focus *focus, const struct goal *goal)
{
    double faults[8 * MAX_FIT_ORDER];
    strak_measure(work, &focus->draft, goal);
    const size_t count =
        work->failed ? 0 : strak_find_faults(work, &focus->draft, goal->target, faults);
    for (size_t k = 0; k < count; k++)
        if (labs((long)strak_basis_span(&focus->draft.basis, faults[k]) - (long)focus->knot) <= 1)
            return true;
    return false;
}

static void repair_at(struct workspace *work, struct draft *draft, double t,
                      const struct goal *goal, bool may_insert, struct focus *focus)
{
    if (!strak_focus(work, draft, span_near(draft, t), 2 * draft->basis.degree + 1, focus) ||
        !is_faulty_near(work, focus, goal))
        return;
    const double before = misfit_worst(strak_measure(work, &focus->draft, goal));
    const double split = may_insert ? strak_split_point(&focus->draft, focus->knot, 0.3) : NAN;
    if (!isnan(split) && !survives(work, strak_draft_insert_knot(&focus->draft, split)))
        return;
    if (misfit_worst(strak_refine_largest(work, &focus->draft, *goal)) < before) {
        strak_adopt(work, draft, focus);
    } else if (!isnan(split)) {
        /* The knot may yet help together with the next one. */
        survives(work, strak_draft_insert_knot(draft, split));
    }
}

struct misfit strak_repair(struct workspace *work, struct draft *draft, struct goal goal,
                           size_t most_count)
{
    struct focus focus = {0};
    struct misfit misfit = strak_measure(work, draft, &goal);
    double *faults = NULL;
    size_t capacity = 0, vain_rounds = 0;
    for (size_t round = 0; round < REPAIR_ROUNDS && misfit_worst(misfit) > goal.target; round++) {
        if (vain_rounds == (draft->basis.count < most_count ? 8 : 2) ||
            !survives(work, RESERVE(faults, capacity, draft->basis.count)))
            break;
        const size_t count = strak_find_faults(work, draft, goal.target, faults);
        for (size_t k = 0; k < count && !work->failed; k++)
            repair_at(work, draft, faults[k], &goal, round > 0 && draft->basis.count < most_count,
                      &focus);
        strak_restore_seam(work, draft);
        const double before = misfit_worst(misfit);
        misfit = strak_measure(work, draft, &goal);
        vain_rounds =
            misfit_worst(misfit) > before - 0.1 * (before - goal.target) ? vain_rounds + 1 : 0;
    }
    free(faults);
    strak_curve_draft_release(&focus.draft);
    return misfit;
}
