/*
 * Each knot span is tested for being a line, a circular arc or a helix, and is joined greedily to
 * the run before it while the two are still one arc. The method is our own.
 */
#include "io/cad/write_common.h"

#include "base/memory.h"
#include "geom/edit.h"
#include "geom/helix.h"

/* Arcs whose curvatures differ by more, relatively, are not tried as one. It only saves time. */
static const double SIMILAR_CURVATURE = 1e-3;
/* How far, relatively, rounding may take a run past a full turn. */
static const double TURN_SLACK = 1e-6;

struct vec3 strak_arc_run_point(const struct arc_run *run, double length)
{
    return strak_helix_point(&(struct helix){run->shape, run->rise}, length / run->shape.length);
}

enum part_kind {
    PART_POINT,
    PART_CIRCULAR, /* at least in plan */
    PART_OTHER
};

static enum strak_status examine(const struct strak_curve *curve, double from, double to,
                                 bool helices, struct arc_run *run, enum part_kind *kind,
                                 struct strak_error *error)
{
    struct strak_curve part;
    TRY(strak_curve_part(curve, from, to, &part, error));
    *run = (struct arc_run){
        .from = from, .to = to, .start = curve_first_point(&part), .end = curve_last_point(&part)};
    const struct box hull = control_box(part.control, part.basis.count);
    if (box_diagonal(hull) <= 4 * DBL_EPSILON * box_reach(hull))
        *kind = PART_POINT;
    else
        *kind = strak_curve_is_circular(&part, 0, &run->shape) ? PART_CIRCULAR : PART_OTHER;
    enum strak_status status = STRAK_OK;
    if (*kind == PART_OTHER && helices) {
        struct helix helix;
        bool found;
        status = strak_recognise_helix(&part, &helix, &found, error);
        if (status == STRAK_OK && found) {
            *kind = PART_CIRCULAR;
            run->shape = helix.plan;
            run->rise = helix.rise;
        }
    }
    strak_curve_release(&part);
    return status;
}

/* Joins the last two runs if they are arcs of one circle, and at most all of it. */
static enum strak_status join_last(const struct strak_curve *curve, struct arc_runs *runs,
                                   struct strak_error *error)
{
    enum {
        MAX_JOINED_SPANS = 64 /* each attempt looks at all of them again */
    };
    struct arc_run *const before = &runs->items[runs->count - 2];
    const struct circular *const a = &before[0].shape, *const b = &before[1].shape;
    const size_t first = strak_basis_span(&curve->basis, before->from);
    const size_t last = strak_basis_span(&curve->basis, before[1].from);
    if (a->curvature == 0 || fabs(a->curvature - b->curvature) > SIMILAR_CURVATURE * a->curvature ||
        (a->length + b->length) * a->curvature > 2 * M_PI * (1 + TURN_SLACK) ||
        last - first > MAX_JOINED_SPANS * curve->basis.degree)
        return STRAK_OK;
    struct arc_run joined;
    enum part_kind kind;
    const enum strak_status status =
        examine(curve, before->from, before[1].to, runs->helices, &joined, &kind, error);
    if (status == STRAK_OK && kind == PART_CIRCULAR) {
        *before = joined;
        runs->count--;
    }
    return status;
}

enum strak_status strak_find_arc_runs(const struct strak_curve *curve, struct arc_runs *runs,
                                      struct strak_error *error)
{
    const struct basis *const basis = &curve->basis;
    runs->count = 0;
    runs->complete = true;
    enum strak_status status = STRAK_OK;
    for (size_t span = basis->degree; span < basis->count && status == STRAK_OK; span++) {
        if (basis_span_is_empty(basis, span))
            continue;
        if (!RESERVE(runs->items, runs->capacity, runs->count + 1))
            return OUT_OF_MEMORY(error);
        enum part_kind kind;
        status = examine(curve, basis->knots[span], basis->knots[span + 1], runs->helices,
                         &runs->items[runs->count], &kind, error);
        if (status != STRAK_OK || kind == PART_OTHER) {
            runs->complete = false;
            break;
        }
        if (kind == PART_CIRCULAR && ++runs->count > 1)
            status = join_last(curve, runs, error);
    }
    return status;
}
