/*
 * A span that is a line or an arc, of whatever degree, is taken as one. Any other is halved until a
 * biarc follows it: two arcs with the span's end tangents and a common tangent between them. With
 * those at the angles a and b to a chord of length 2 h, the joint is put h tan((a - b) / 4) off the
 * chord's middle, where both arcs have equal chords. The error falls as the cube of the length
 * (Meek and Walton, "Approximating smooth planar curves by arc splines", Journal of Computational
 * and Applied Mathematics, 1995).
 */
#include "edit/offset/outline.h"

#include "base/memory.h"
#include "geom/bezier.h"

enum {
    MAX_ARCS = 10000000,
    MAX_HALVINGS = 200 /* a guard: weights far apart can take many before a part is small */
};

/* Of its chord: how far a line or an arc may be from one, after a join has moved its ends. With
 * more, short pieces of a spline are taken for arcs. A guess. */
static const double JOINED = 1e-4;

/* The widest turn of an arc. It admits the 120 degrees of a circle in three spans. */
static const double WIDEST_TURN = 2.1;

/* A biarc is tried if the control polygon is at most this many chords long, so that samples cannot
 * miss a hook. A guess; that of a quarter circle is 1.41. */
static const double LONGEST_POLYGON = 1.2;

struct builder {
    struct arc_outline *outline;
    struct vec3 tip; /* where the last arc ended */
    size_t degree;
    struct strak_error *error;
};

static enum strak_status add_arc(struct builder *builder, struct vec3 end, double turn, bool exact)
{
    struct arc_outline *outline = builder->outline;
    if (!(vec3_distance(builder->tip, end) > outline->shortest))
        return STRAK_OK;
    if (outline->count == MAX_ARCS)
        return FAIL(builder->error, STRAK_TOO_LARGE,
                    "the curves need more than the limit of %d arcs; give a larger tolerance",
                    MAX_ARCS);
    if (!RESERVE(outline->arcs, outline->capacity, outline->count + 1))
        return OUT_OF_MEMORY(builder->error);
    outline->arcs[outline->count++] = (struct outline_arc){
        strak_plane_arc_between(builder->tip, end, turn), outline->contour_count, exact};
    builder->tip = end;
    return STRAK_OK;
}

/* By Bezout's theorem, a span of degree p that meets a circle 2 p + 1 times lies on it. */
static bool follows(const struct control *bezier, size_t degree, const struct plane_arc *arcs,
                    size_t count, double allowed)
{
    const size_t steps = 2 * degree + 4 * count;
    for (size_t i = 1; i < steps; i++) {
        const struct vec3 point = strak_bezier_point(bezier, degree, (double)i / (double)steps);
        double distance = INFINITY;
        for (size_t k = 0; k < count; k++)
            distance = lesser(distance, strak_plane_arc_foot(&arcs[k], point).distance);
        if (!(distance <= allowed))
            return false;
    }
    return true;
}

static bool is_straight(const struct control *bezier, size_t degree, double allowed)
{
    for (size_t j = 1; j < degree; j++)
        if (!(segment_distance(bezier[0].point, bezier[degree].point, bezier[j].point) <= allowed))
            return false;
    return true;
}

/* Of the arc through the ends and a point between them. */
static double turn_through(const struct control *bezier, size_t degree)
{
    const struct vec3 middle = strak_bezier_point(bezier, degree, 0.5);
    return 2 *
           plane_angle(vec3_sub(middle, bezier[0].point), vec3_sub(bezier[degree].point, middle));
}

/* From an end to the first control point that stands clear of it. */
static struct vec3 leg(const struct control *end, ptrdiff_t stride, size_t degree, double clear)
{
    struct vec3 step = {0};
    for (size_t j = 1; j <= degree && vec3_length(step) <= clear; j++)
        step = vec3_sub(end[(ptrdiff_t)j * stride].point, end->point);
    return step;
}

static bool fit_biarc(const struct builder *builder, const struct control *bezier,
                      struct plane_arc arcs[2])
{
    const size_t degree = builder->degree;
    const double clear = builder->outline->shortest;
    const struct vec3 start = bezier[0].point, end = bezier[degree].point,
                      chord = vec3_sub(end, start);
    if (!(control_polygon_length(bezier, degree) <= LONGEST_POLYGON * vec3_length(chord)))
        return false;
    const double a = plane_angle(chord, leg(bezier, 1, degree, clear)),
                 b = plane_angle(chord, vec3_scale(leg(bezier + degree, -1, degree, clear), -1));
    if (!(greater(fabs(a), fabs(b)) <= WIDEST_TURN / 4))
        return false;
    const double rise = (a - b) / 4;
    const struct vec3 joint =
        vec3_add_scaled(vec3_lerp(start, end, 0.5), tan(rise) / 2, left_of(chord));
    arcs[0] = strak_plane_arc_between(start, joint, 2 * (rise - a));
    arcs[1] = strak_plane_arc_between(joint, end, 2 * (b + rise));
    return follows(bezier, degree, arcs, 2, builder->outline->deviation);
}

/* `allowed` is how far the part may be from a line, or if it is `rational` from an arc, and be one.
 * It is negative on a part that is known to be neither. */
static enum strak_status add_part(struct builder *builder, const struct control *bezier,
                                  double allowed, bool rational, size_t halvings)
{
    const size_t degree = builder->degree;
    const struct vec3 start = bezier[0].point, end = bezier[degree].point;
    const double turn = allowed >= 0 && rational ? turn_through(bezier, degree) : 0;
    const bool wide = fabs(turn) > WIDEST_TURN || (rational && vec3_equal(start, end));
    struct plane_arc arcs[2];
    if (turn != 0 && !wide) {
        arcs[0] = strak_plane_arc_between(start, end, turn);
        if (follows(bezier, degree, arcs, 1, allowed))
            return add_arc(builder, end, turn, true);
    }
    if (allowed >= 0 && is_straight(bezier, degree, allowed))
        return add_arc(builder, end, 0, true);
    if (control_polygon_length(bezier, degree) <= builder->outline->deviation ||
        halvings == MAX_HALVINGS)
        return add_arc(builder, end, 0, false);
    if (fit_biarc(builder, bezier, arcs)) {
        TRY(add_arc(builder, arcs[0].ends[1], plane_arc_turn(&arcs[0]), false));
        return add_arc(builder, end, plane_arc_turn(&arcs[1]), false);
    }
    struct control halves[2][MAX_ORDER];
    strak_bezier_split(bezier, degree, 0.5, halves[0], halves[1]);
    TRY(add_part(builder, halves[0], wide ? allowed : -1, rational, halvings + 1));
    return add_part(builder, halves[1], wide ? allowed : -1, rational, halvings + 1);
}

/* Whether the span is a Bezier piece by itself, as a line or an arc is after a join. */
static bool stands_alone(const struct basis *basis, size_t span)
{
    return basis->knots[span + 1 - basis->degree] == basis->knots[span] &&
           basis->knots[span + 1] == basis->knots[span + basis->degree];
}

static struct vec3 in_plane(const struct transform *frame, struct vec3 point)
{
    const struct vec3 step = vec3_sub(point, frame->origin);
    return vec3(vec3_dot(step, frame->axis[0]), vec3_dot(step, frame->axis[1]), 0);
}

static enum strak_status add_span(struct builder *builder, const struct strak_curve *curve,
                                  size_t span)
{
    const struct arc_outline *outline = builder->outline;
    const size_t degree = builder->degree;
    struct control bezier[MAX_ORDER];
    strak_bezier_of_span(curve, span, bezier);
    const struct box box = control_box(bezier, degree + 1);
    bool rational = false;
    for (size_t j = 0; j <= degree; j++) {
        bezier[j].point = in_plane(&outline->frame, bezier[j].point);
        rational |= bezier[j].weight != bezier[0].weight;
    }
    /* Where a curve is torn, a line takes the place of the gap. */
    TRY(add_arc(builder, bezier[0].point, 0, true));
    const double rounding = 16 * DBL_EPSILON * box_reach(box);
    if (is_straight(bezier, degree, lesser(rounding, outline->deviation)))
        return add_arc(builder, bezier[degree].point, 0, true);
    const bool alone = stands_alone(&curve->basis, span);
    const double allowed = rounding + (alone ? JOINED * box_diagonal(box) : 0);
    /* The middle weight of a very flat arc rounds to 1. */
    return add_part(builder, bezier, lesser(allowed, outline->deviation),
                    rational || (alone && degree == 2 && is_straight(bezier, degree, allowed)), 0);
}

/* The area between an arc and its chord, positive if it turns left. */
static double segment_area(const struct plane_arc *arc)
{
    const double turn = plane_arc_turn(arc);
    return square(arc->length) *
           (fabs(turn) < 1e-3 ? turn / 12 : (turn - sin(turn)) / (2 * turn * turn));
}

static void measure_contour(const struct arc_outline *outline, struct contour *contour)
{
    contour->box = box_empty();
    for (size_t i = 0; i < contour->count; i++) {
        const struct plane_arc *arc = &outline->arcs[contour->first + i].arc;
        const struct vec3 origin = outline->arcs[contour->first].arc.ends[0];
        contour->area +=
            plane_cross(vec3_sub(arc->ends[0], origin), vec3_sub(arc->ends[1], origin)) / 2 +
            segment_area(arc);
        contour->box = box_union(contour->box, plane_arc_box(arc));
    }
}

/* Draws the last arc to the contour's very start. */
static void close_contour(struct arc_outline *outline, size_t first)
{
    for (; outline->count > first; outline->count--) {
        struct plane_arc *last = &outline->arcs[outline->count - 1].arc;
        const struct vec3 start = outline->arcs[first].arc.ends[0];
        if (vec3_distance(last->ends[0], start) > outline->shortest) {
            *last = strak_plane_arc_between(last->ends[0], start, plane_arc_turn(last));
            return;
        }
    }
}

enum strak_status strak_arc_outline_add(struct arc_outline *outline,
                                        const struct strak_curve *curve, size_t object,
                                        struct strak_error *error)
{
    const struct basis *basis = &curve->basis;
    struct builder builder = {outline, in_plane(&outline->frame, curve_first_point(curve)),
                              basis->degree, error};
    struct contour contour = {object, outline->count, .closed = strak_curve_is_closed(curve)};
    for (size_t span = basis->degree; span < basis->count; span++)
        if (!basis_span_is_empty(basis, span))
            TRY(add_span(&builder, curve, span));
    if (contour.closed)
        close_contour(outline, contour.first);
    contour.count = outline->count - contour.first;
    measure_contour(outline, &contour);
    if (!RESERVE(outline->contours, outline->contour_capacity, outline->contour_count + 1))
        return OUT_OF_MEMORY(error);
    outline->contours[outline->contour_count++] = contour;
    return STRAK_OK;
}

enum strak_status strak_arc_outline_finish(struct arc_outline *outline, struct strak_error *error)
{
    struct box *boxes = NEW_ARRAY(struct box, outline->count);
    if (!boxes)
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < outline->count; i++)
        boxes[i] = plane_arc_box(&outline->arcs[i].arc);
    const enum strak_status status = strak_bvh_build(&outline->tree, boxes, outline->count, error);
    free(boxes);
    return status;
}

void strak_arc_outline_release(struct arc_outline *outline)
{
    free(outline->arcs);
    free(outline->contours);
    strak_bvh_release(&outline->tree);
    *outline = (struct arc_outline){0};
}
