#include "cad/build/patch.h"

#include "spline/edit.h"
#include "trim/repeat.h"

/* Of the domain: a loop that ends this near a knot or the seam ends on it. */
static const double AT_KNOT = 1e-7, AT_SEAM = 1e-6;

/* A loop that overshoots a side of the domain by up to this share is pressed back. */
static const double OVERSHOOT = 1e-3;

static double snap_to_knot(const struct atlas *atlas, size_t axis, double at, double near)
{
    const struct basis *basis = &atlas->surface->basis[axis];
    const double period = atlas_period(atlas, axis);
    const double shift = period > 0 ? period * floor((at - atlas->low[axis]) / period) : 0;
    const double *span = basis->knots + strak_basis_span(basis, at - shift);
    for (size_t end = 0; end < 2; end++)
        if (fabs(at - shift - span[end]) <= near)
            return span[end] + shift;
    return at;
}

/* Sets the domain in one direction. `range` is that of the loops, and starts in the domain. */
static enum strak_status frame(const struct atlas *atlas, enum direction axis,
                               const double range[2], bool tight, struct strak_surface *face,
                               struct strak_error *error)
{
    const double width = atlas->high[axis] - atlas->low[axis];
    const double near = AT_KNOT * lesser(width, range[1] - range[0]);
    const double from = greater(snap_to_knot(atlas, axis, range[0], near), atlas->low[axis]);
    if (atlas->closed[axis] && range[1] > atlas->high[axis] + AT_SEAM * width) {
        const bool once_round = fabs(range[1] - from - width) <= AT_SEAM * width;
        const double to = snap_to_knot(atlas, axis, once_round ? from + width : range[1], near);
        return strak_surface_roll(face, axis, from, to, error);
    }
    if (!tight)
        return STRAK_OK;
    const double to = lesser(snap_to_knot(atlas, axis, range[1], near), atlas->high[axis]);
    if (!(from < to))
        return FAIL(error, STRAK_BAD_INPUT, "its boundary lies outside its surface");
    return strak_surface_cut(face, axis, from, to, error);
}

static void press_into_domain(struct strak_surface *face, size_t axis, const double range[2])
{
    const double low = basis_start(&face->basis[axis]), high = basis_end(&face->basis[axis]);
    const double below = clamp(2 * (low - range[0]), 0, OVERSHOOT * (high - low));
    const double above = clamp(2 * (range[1] - high), 0, OVERSHOOT * (high - low));
    for (size_t i = 0; i < face->loop_count; i++)
        for (size_t k = 0; k < face->loops[i].count; k++) {
            struct strak_curve *curve = &face->loops[i].curves[k];
            for (size_t j = 0; j < curve->basis.count; j++) {
                double *at = vec3_axis(&curve->control[j].point, axis);
                if (*at >= low - below && *at <= high + above)
                    *at = clamp(*at, low, high);
            }
        }
}

/* The whole periods that bring a box's start into the domain. */
static struct vec3 step_home(const struct atlas *atlas, struct box box)
{
    struct vec3 step = {0};
    for (size_t axis = 0; axis < 2; axis++) {
        const double period = atlas_period(atlas, axis), low = vec3_at(box.low, axis);
        const double near = lesser(AT_SEAM * period, (vec3_at(box.high, axis) - low) / 2);
        if (atlas->closed[axis])
            *vec3_axis(&step, axis) = -period * floor((low + near - atlas->low[axis]) / period);
    }
    return step;
}

enum strak_status strak_patch_of_rings(const struct atlas *atlas, struct rings *rings, size_t outer,
                                       bool tight, struct strak_surface *face,
                                       struct strak_error *error)
{
    const struct vec3 step = step_home(atlas, rings->items[outer].box);
    for (size_t i = outer; i < rings->count; i++)
        if (rings->items[i].outer == outer)
            strak_ring_move(&rings->items[i], step);
    const struct box box = rings->items[outer].box;
    const double range[2][2] = {{box.low.x, box.high.x}, {box.low.y, box.high.y}};
    enum strak_status status = strak_surface_copy(atlas->surface, face, error);
    for (enum direction axis = ALONG_U; axis <= ALONG_V && status == STRAK_OK; axis++)
        status = frame(atlas, axis, range[axis], tight, face, error);
    for (size_t i = outer; i < rings->count && status == STRAK_OK; i++)
        if (rings->items[i].outer == outer)
            status = strak_surface_add_loop(face, &rings->items[i].loop, error);
    for (size_t axis = 0; axis < 2 && status == STRAK_OK; axis++)
        press_into_domain(face, axis, range[axis]);
    if (status != STRAK_OK)
        strak_surface_release(face);
    return status;
}
