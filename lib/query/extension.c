/*
 * Extensions are measured from the end, without a centre (geom/arc.h). On an arc of half chord h,
 * with S and C the sine and cosine of half its opening, the point at s / (1 - s) = into / left is
 *
 *     2 h into (left + C into, S into) / (into^2 + 2 C into left + left^2)
 *
 * along the tangent and towards the centre. The blossoms of these quadratics are the control points
 * of any part (Ramshaw, "Blossoms are polar forms", Computer Aided Geometric Design, 1989).
 */
#include "query/extension.h"

#include "base/memory.h"
#include "geom/edit.h"

/* Half the widest opening of a span: 60 degrees, with room for rounding. */
static const double WIDEST_HALF = 1.0472;

/* For an arc in a form of higher degree: one through three points of part of the span. */
static bool sampled_arc(const struct strak_curve *curve, double start, double end, struct arc *arc)
{
    struct strak_curve made;
    if (strak_make_arc(curve->dim, strak_curve_point(curve, start),
                       strak_curve_point(curve, (start + end) / 2), strak_curve_point(curve, end),
                       &made, NULL) != STRAK_OK)
        return false;
    const bool found = strak_arc_of_span(&made, made.basis.degree, arc);
    strak_curve_release(&made);
    return found;
}

bool strak_extension_of(const struct strak_curve *curve, struct extension *extension)
{
    struct circular circular;
    if (!strak_curve_is_circular(curve, 0, &circular))
        return false;
    extension->length = circular.length;
    for (size_t end = 0; end < 2; end++) {
        const size_t span = end ? curve->basis.count - 1 : curve->basis.degree;
        extension->start[end] = curve->basis.knots[span];
        extension->end[end] = curve->basis.knots[span + 1];
        if (strak_arc_of_span(curve, span, &extension->arcs[end]))
            continue;
        (end ? extension->start : extension->end)[end] =
            (extension->start[end] + extension->end[end]) / 2;
        if (!sampled_arc(curve, extension->start[end], extension->end[end], &extension->arcs[end]))
            return false;
    }
    return true;
}

double strak_extension_length(const struct extension *extension, size_t end, struct vec3 point)
{
    const struct arc_frame *frame = &extension->arcs[end].ends[end];
    const struct vec3 step = vec3_sub(point, frame->point);
    const double k = extension->arcs[end].curvature,
                 x = vec3_dot(step, frame->tangent) * (end ? 1 : -1);
    if (k == 0)
        return x;
    /* No point lies farther out than half a turn, so a negative angle that wide is rounding. */
    const double angle = atan2(k * x, 1 - k * vec3_dot(step, frame->inward));
    return (angle < -M_PI / 2 ? angle + 2 * M_PI : angle) / k;
}

/* A place on an arc, counted from one end. */
struct ratio {
    double t, into, left;
};

static struct ratio ratio_at(const struct extension *extension, size_t end, double t)
{
    const double width = extension->end[end] - extension->start[end];
    const double parts[2] = {extension->arcs[end].skew * (t - extension->start[end]) / width,
                             (extension->end[end] - t) / width};
    return (struct ratio){t, parts[end], parts[1 - end]};
}

/* Between the end's tangent and the chord to the place: half of the arc between them. */
static double chord_angle(const struct arc *arc, struct ratio at)
{
    return atan2(arc->curvature * arc->half_chord * at.into, at.left + arc->cosine * at.into);
}

static struct ratio ratio_at_angle(const struct extension *extension, size_t end, double angle)
{
    const struct arc *arc = &extension->arcs[end];
    const double into = sin(angle),
                 left = arc->curvature * arc->half_chord * cos(angle) - arc->cosine * into;
    return ratio_at(
        extension, end,
        lerp(extension->start[end], extension->end[end], arc_fraction(arc, end, into, left)));
}

static struct control blossom(const struct arc *arc, size_t end, struct ratio a, struct ratio b)
{
    const struct arc_frame *frame = &arc->ends[end];
    const double sine = arc->curvature * arc->half_chord, both = a.into * b.into,
                 mixed = (a.into * b.left + b.into * a.left) / 2;
    /* In these forms, nothing cancels far out on a flat arc. */
    const double versine = square(sine) / (1 + arc->cosine);
    const double sums[2] = {a.into + a.left, b.into + b.left};
    const double weight = sums[0] * sums[1] - 2 * versine * mixed;
    const double along = (a.into * sums[1] + b.into * sums[0]) / 2 - versine * both;
    const double factor = 2 * arc->half_chord / weight;
    return (struct control){
        vec3_add(frame->point,
                 vec3_add_scaled(vec3_scale(frame->tangent, factor * (end ? -along : along)),
                                 factor * sine * both, frame->inward)),
        weight};
}

static enum strak_status add_span(const struct arc *arc, size_t end, const struct ratio at[2],
                                  size_t dim, struct loop *pieces, struct strak_error *error)
{
    const size_t degree = arc->curvature == 0 ? 1 : 2;
    struct strak_curve piece;
    TRY(strak_curve_init(&piece, dim, degree, degree + 1, error));
    strak_basis_make_uniform(&piece.basis, at[0].t, at[1].t);
    piece.rational = degree == 2 || arc->skew != 1;
    bool valid = true;
    for (size_t j = 0; j <= degree; j++) {
        struct control *control = &piece.control[j];
        *control = blossom(arc, end, at[j == degree], at[j > 0]);
        if (degree == 1)
            control->weight = piece.rational ? at[j].into + at[j].left : 1;
        valid &= control->weight > 0 && isfinite(vec3_squared(control->point));
    }
    if (valid)
        return strak_loop_append(pieces, &piece, error);
    strak_curve_release(&piece);
    return FAIL(error, STRAK_BAD_OPTION, "the curve cannot be extended so far; cut it shorter");
}

static enum strak_status add_extended(const struct extension *extension, size_t end, double from,
                                      double to, size_t dim, struct loop *pieces,
                                      struct strak_error *error)
{
    const struct arc *arc = &extension->arcs[end];
    const struct ratio last = ratio_at(extension, end, to);
    struct ratio at[2] = {ratio_at(extension, end, from)};
    const double angles[2] = {chord_angle(arc, at[0]), chord_angle(arc, last)};
    const size_t spans = arc->curvature > 0
                             ? (size_t)clamp(ceil(fabs(angles[1] - angles[0]) / WIDEST_HALF), 1, 3)
                             : 1;
    for (size_t i = 1; i <= spans && from < to; i++, at[0] = at[1]) {
        at[1] = i == spans ? last
                           : ratio_at_angle(extension, end,
                                            lerp(angles[0], angles[1], (double)i / (double)spans));
        TRY(add_span(arc, end, at, dim, pieces, error));
    }
    return STRAK_OK;
}

/* An end's span is replaced by a longer one if that has the same points, as up to degree 2. */
static enum strak_status add_pieces(const struct strak_curve *curve,
                                    const struct extension *extension, double start, double end,
                                    struct loop *pieces, struct strak_error *error)
{
    const double domain[2] = {extension->start[0], extension->end[1]};
    const bool own[2] = {extension->end[0] == curve->basis.knots[curve->basis.degree + 1],
                         extension->start[1] == curve->basis.knots[curve->basis.count - 1]};
    if (own[0] && extension->end[0] == domain[1])
        return add_extended(extension, start >= domain[0], start, end, curve->dim, pieces, error);
    const double low =
        start < domain[0] ? lesser(own[0] ? extension->end[0] : domain[0], end) : start;
    const double high =
        end > domain[1] ? greater(own[1] ? extension->start[1] : domain[1], low) : end;
    TRY(add_extended(extension, 0, start, low, curve->dim, pieces, error));
    if (low < high) {
        struct strak_curve part;
        TRY(strak_curve_part(curve, low, high, &part, error));
        TRY(strak_loop_append(pieces, &part, error));
    }
    return add_extended(extension, 1, high, end, curve->dim, pieces, error);
}

enum strak_status strak_curve_cut_extended(struct strak_curve *curve, double start, double end,
                                           struct strak_error *error)
{
    if (!(start < end) || (start >= basis_start(&curve->basis) && end <= basis_end(&curve->basis)))
        return strak_curve_cut(curve, start, end, error);
    struct extension extension;
    if (strak_curve_is_closed(curve) || !strak_extension_of(curve, &extension))
        return FAIL(error, STRAK_BAD_OPTION,
                    "only an open arc or a line can be extended; cut this curve between %.17g and "
                    "%.17g",
                    basis_start(&curve->basis), basis_end(&curve->basis));
    struct loop pieces = {0};
    struct strak_curve joined = {0};
    enum strak_status status = add_pieces(curve, &extension, start, end, &pieces, error);
    if (status == STRAK_OK)
        status = strak_curves_join(pieces.curves, pieces.count, &joined, error);
    if (status == STRAK_OK)
        status = strak_keys_inherit(&joined.keys, &curve->keys, error);
    strak_loop_release(&pieces);
    strak_curve_release(status == STRAK_OK ? curve : &joined);
    if (status == STRAK_OK)
        *curve = joined;
    return status;
}
