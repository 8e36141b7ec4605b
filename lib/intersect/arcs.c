/*
 * Along one circle, the implicit form f of another (see spline/arc.c) is linear in the point. So
 * with the first arc's weight w(s) = (1 - s)^2 + 2 s (1 - s) cos + s^2, the product w f is a
 * quadratic in s.
 */
#include "intersect/arcs.h"

#include "base/parallel.h"

/* The end to measure from, with the point's coordinates there. */
struct bearing {
    const struct arc_frame *frame;
    double x, y;
    double level; /* f: near the circle, the distance inside it */
};

KERNEL struct bearing bearing_of(const struct arc *arc, struct vec3 point)
{
    const struct vec3 from[2] = {vec3_sub(point, arc->ends[0].point),
                                 vec3_sub(point, arc->ends[1].point)};
    const double ahead[2] = {vec3_dot(from[0], arc->ends[0].tangent),
                             vec3_dot(from[1], arc->ends[1].tangent)};
    const size_t end = ahead[0] + ahead[1] > 0;
    const double x = ahead[end], y = vec3_dot(from[end], arc->ends[end].inward);
    return (struct bearing){&arc->ends[end], x, y, y - arc->curvature * (x * x + y * y) / 2};
}

/* The derivative of f along a direction. */
KERNEL double level_slope(const struct arc *arc, struct bearing at, struct vec3 direction)
{
    return (1 - arc->curvature * at.y) * vec3_dot(at.frame->inward, direction) -
           arc->curvature * at.x * vec3_dot(at.frame->tangent, direction);
}

struct search {
    const struct arc *arcs[2]; /* the parametric one, then the implicit one */
    size_t parametric;         /* its place among the caller's two */
    double tolerance;
    struct arc_hit *hits;
    size_t count;
};

KERNEL void add_hit(struct search *search, size_t own, double share, struct vec3 point, double sine)
{
    const struct arc_foot foot = strak_arc_nearest(search->arcs[1 - own], point);
    if (!(foot.distance <= search->tolerance))
        return;
    struct arc_hit *hit = &search->hits[search->count++];
    *hit = (struct arc_hit){.point = point, .gap = foot.distance, .sine = sine};
    hit->share[own ^ search->parametric] = share;
    hit->share[1 - (own ^ search->parametric)] = foot.share;
}

/* The root s = before / (before + after), if it is on both arcs. */
KERNEL void add_root(struct search *search, double before, double after, double slope)
{
    if (!(before * after > 0))
        return;
    const struct arc *arc = search->arcs[0];
    const size_t end = fabs(before) > fabs(after);
    const double into = end ? after : before, left = end ? before : after;
    const double weight = into * into + 2 * into * left * arc->cosine + left * left;
    const double factor = 2 * arc->half_chord * into / weight;
    const double along = factor * (left + arc->cosine * into),
                 inward = factor * into * arc->curvature * arc->half_chord;
    const struct arc_frame *frame = &arc->ends[end];
    const struct vec3 step =
        vec3_add_scaled(vec3_scale(frame->tangent, end ? -along : along), inward, frame->inward);
    add_hit(search, 0, before / (before + arc->skew * after), vec3_add(frame->point, step), slope);
}

size_t strak_arcs_meet(const struct arc *a, const struct arc *b, double tolerance,
                       struct arc_hit hits[MAX_ARC_HITS], bool *together)
{
    /* Far from a small circle, f is large and cancels: let the shorter arc be the one that moves.
     */
    const size_t parametric = b->half_chord < a->half_chord;
    const struct arc *moving = parametric ? b : a, *fixed = parametric ? a : b;
    struct search search = {{moving, fixed}, parametric, tolerance, hits, 0};
    const struct bearing first = bearing_of(fixed, moving->ends[0].point),
                         last = bearing_of(fixed, moving->ends[1].point);
    const double g0 = first.level, g2 = last.level, c = moving->cosine;
    const double g1 =
        c * g0 + moving->half_chord * level_slope(fixed, first, moving->ends[0].tangent);
    *together = greater(greater(fabs(g0), fabs(g2)), fabs(g1)) <= 2 * tolerance;

    /* g0 (1 - s)^2 + 2 g1 s (1 - s) + g2 s^2 = 0 */
    const double discriminant = g1 * g1 - g0 * g2, bend = g0 - 2 * g1 + g2;
    if (fabs(discriminant) <= 2 * tolerance * fabs(bend) && !*together)
        add_root(&search, g0 - g1, g2 - g1, 0);
    if (discriminant > 0 && !*together) {
        const double root = sqrt(discriminant), q = -(g1 + copysign(root, g1));
        add_root(&search, g0, q, root / moving->half_chord);
        add_root(&search, q, g2, root / moving->half_chord);
    }
    const double levels[2][2] = {{g0, g2},
                                 {bearing_of(moving, fixed->ends[0].point).level,
                                  bearing_of(moving, fixed->ends[1].point).level}};
    for (size_t own = 0; own < 2; own++)
        for (size_t end = 0; end < 2; end++)
            if (fabs(levels[own][end]) <= 2 * tolerance)
                add_hit(&search, own, (double)end, search.arcs[own]->ends[end].point, 0);
    return search.count;
}
