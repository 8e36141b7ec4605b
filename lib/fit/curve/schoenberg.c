#include "fit/curve/schoenberg.h"

#include "base/memory.h"

static struct vec3 polyline_at(const struct draft *draft, double t)
{
    const size_t count = draft->sample_count;
    const double start = basis_start(&draft->basis), period = draft_period(draft);
    t -= draft->periodic ? period * floor((t - start) / period) : 0;
    const size_t next = strak_draft_sample_at(draft, t);
    if (!draft->periodic && (next == 0 || next == count))
        return sample_target(draft->frame, &draft->samples[next ? count - 1 : 0]);
    const struct sample *from = &draft->samples[(next + count - 1) % count],
                        *to = &draft->samples[next % count];
    const double low = from->t - (next == 0 ? period : 0),
                 high = to->t + (next == count ? period : 0);
    return vec3_lerp(sample_target(draft->frame, from), sample_target(draft->frame, to),
                     high > low ? (t - low) / (high - low) : 0);
}

void strak_apply_schoenberg(struct draft *draft)
{
    const size_t distinct = draft_distinct_controls(draft);
    for (size_t j = 0; j < draft->basis.count; j++)
        draft->control[j].point = j < distinct
                                      ? polyline_at(draft, strak_basis_greville(&draft->basis, j))
                                      : draft->control[j - distinct].point;
}

/* The step between the knots at the vertex first..next - 1, whose points share a parameter. */
static double knot_step(const struct trace *trace, size_t first, size_t next)
{
    const size_t count = trace->line.count, before = (first + count - 1) % count,
                 after = next % count;
    const double period = trace->frame.domain[1] - trace->frame.domain[0];
    const double gaps[2] = {trace->t[first] - trace->t[before] + (first == 0 ? period : 0),
                            trace->t[after] - trace->t[first] + (next == count ? period : 0)};
    const double chords[2] = {
        vec3_distance(trace->line.points[before], trace->line.points[first]),
        vec3_distance(trace->line.points[after], trace->line.points[next - 1])};
    double step = period;
    for (size_t side = 0; side < 2; side++)
        if (gaps[side] > 0)
            step = lesser(step, gaps[side] *
                                    clamp(trace->tolerance / (chords[side] + DBL_MIN), 1e-9, 0.4));
    return step / (double)trace->request->degree;
}

bool strak_round_polyline(const struct trace *trace, struct draft *draft)
{
    const size_t degree = trace->request->degree, points = trace->line.count;
    const double *domain = trace->frame.domain;
    double *knots = NEW_ARRAY(double, degree *points);
    if (!knots)
        return false;
    size_t count = 0;
    for (size_t first = 0, next = 1; first < points; first = next++) {
        while (next < points && trace->t[next] == trace->t[first])
            next++;
        const bool is_seam = trace->line.closed && trace->t[first] == domain[0];
        if ((trace->is_corner && trace->is_corner[first]) ||
            (!is_seam && (trace->t[first] == domain[0] || trace->t[first] == domain[1])))
            continue;
        const double step = knot_step(trace, first, next);
        for (size_t k = 0, middle = degree / 2; k < degree; k++) {
            const double t = (is_seam && k < middle ? domain[1] : trace->t[first]) +
                             ((double)k - (double)middle) * step;
            if (t > domain[0] && t < domain[1])
                knots[count++] = t;
        }
    }
    qsort(knots, count, sizeof *knots, compare_doubles);
    const bool done = strak_start_draft(trace, knots, count, draft);
    free(knots);
    if (done)
        strak_apply_schoenberg(draft);
    return done;
}
