/*
 * Adaptive subdivision of a curve's Bezier spans until each control polygon is nearly straight. By
 * the convex hull property, a capsule round the polygon then bounds the segment tightly. A span
 * that is a circular arc stays whole, since its foot point has a closed form.
 */
#include "query/curve_index.h"

#include <assert.h>

#include "base/memory.h"
#include "geom/bezier.h"

enum {
    MAX_HALVINGS =
        8 /* ends the subdivision at a cusp, which is then searched by branch and bound */
};

/* The sine of the angle that a leg of a straight enough polygon may make with its chord. Less makes
 * more segments; more makes looser bounds and shorter reaches. */
#define STRAIGHT 0.2

/* The fraction of the estimated radius of curvature that is trusted: a guess. More saves branch and
 * bound, and risks missing a second minimum. */
#define TRUSTED_RADIUS 0.7

/* The greatest such sine; 1 for a leg that goes backwards. */
static double steepest_leg(const struct control *bezier, size_t degree)
{
    const struct vec3 along = vec3_unit(vec3_sub(bezier[degree].point, bezier[0].point));
    double worst = 0;
    for (size_t j = 0; j < degree; j++) {
        const struct vec3 leg = vec3_sub(bezier[j + 1].point, bezier[j].point);
        const double squared = vec3_squared(leg), forward = vec3_dot(leg, along);
        if (squared > 0)
            worst = greater(worst, forward > 0 ? 1 - square(forward) / squared : 1);
    }
    return sqrt(worst);
}

/* The distance has one minimum while it stays below the least radius of curvature. That is at least
 * about shortest^2 / (longest turn), of the polygon's legs and the turns between them. */
static double reach_of(const struct control *bezier, size_t degree, double steepest)
{
    double shortest = INFINITY, longest = 0, turn = 0;
    double lightest = bezier[0].weight, heaviest = lightest;
    struct vec3 before = {0};
    for (size_t j = 0; j < degree; j++) {
        const struct vec3 leg = vec3_sub(bezier[j + 1].point, bezier[j].point);
        const struct vec3 direction = vec3_unit(leg);
        shortest = lesser(shortest, vec3_length(leg));
        longest = greater(longest, vec3_length(leg));
        turn = greater(turn, j > 0 ? vec3_distance(direction, before) : 0);
        lightest = lesser(lightest, bezier[j + 1].weight);
        heaviest = greater(heaviest, bezier[j + 1].weight);
        before = direction;
    }
    if (degree == 1)
        return INFINITY;
    if (steepest > STRAIGHT || shortest == 0)
        return 0;
    const double radius = square(shortest * lightest / heaviest) / (longest * turn);
    return TRUSTED_RADIUS * radius - 2 * steepest * longest * (double)degree;
}

static bool add_segment(struct curve_index *index, const struct control *bezier, size_t degree,
                        struct segment segment)
{
    if (!RESERVE(index->segments, index->capacity, index->count + 1) ||
        !RESERVE(index->boxes, index->box_capacity, index->count + 1))
        return false;
    segment.capsule = capsule_between(bezier[0].point, bezier[degree].point);
    index->boxes[index->count] =
        box_widened(control_box(bezier, degree + 1), segment.capsule.radius);
    double spread = 0, fraction;
    for (size_t j = 1; j < degree; j++)
        spread =
            greater(spread, capsule_axis_distance(&segment.capsule, bezier[j].point, &fraction));
    segment.capsule.radius += spread;
    index->segments[index->count++] = segment;
    return true;
}

/* Uses up `bezier`. */
static bool add_straight_parts(struct curve_index *index, struct control *bezier, size_t degree,
                               struct segment segment, size_t halvings)
{
    const double steepest = steepest_leg(bezier, degree);
    if (steepest <= STRAIGHT || halvings == MAX_HALVINGS) {
        segment.reach = reach_of(bezier, degree, steepest);
        return add_segment(index, bezier, degree, segment);
    }
    struct control low[MAX_ORDER];
    strak_bezier_split(bezier, degree, 0.5, low, bezier);
    struct segment first = segment;
    first.to = segment.from = (segment.from + segment.to) / 2;
    return add_straight_parts(index, low, degree, first, halvings + 1) &&
           add_straight_parts(index, bezier, degree, segment, halvings + 1);
}

static bool add_span(struct curve_index *index, const struct strak_curve *curve, size_t span,
                     uint32_t object)
{
    const size_t degree = curve->basis.degree;
    const double *knots = curve->basis.knots + span;
    struct control bezier[MAX_ORDER];
    strak_bezier_of_span(curve, span, bezier);
    struct segment segment = {.to = 1, .patch = (uint32_t)index->store.count, .arc = NO_ARC};
    const struct patch patch = {
        .object = object, .degree = {(uint8_t)degree, 0}, .domain = {{knots[0]}, {knots[1]}}};
    if (!strak_patch_add(&index->store, patch, bezier))
        return false;
    struct arc arc;
    if (degree != 2 || !strak_arc_of_span(curve, span, &arc))
        return add_straight_parts(index, bezier, degree, segment, 0);
    if (!RESERVE(index->arcs, index->arc_capacity, index->arc_count + 1))
        return false;
    segment.arc = (uint32_t)index->arc_count;
    index->arcs[index->arc_count++] = arc;
    return add_segment(index, bezier, degree, segment);
}

static bool add_extension(struct curve_index *index, const struct strak_curve *curve,
                          uint32_t object)
{
    struct extended_object extension = {.object = object};
    if (strak_curve_is_closed(curve) || !strak_extension_of(curve, &extension.extension))
        return true;
    if (!RESERVE(index->extensions, index->extension_capacity, index->extension_count + 1))
        return false;
    index->extensions[index->extension_count++] = extension;
    return true;
}

bool strak_curve_index_add(struct curve_index *index, const struct strak_curve *curve,
                           uint32_t object, bool whole_circle)
{
    const struct basis *basis = &curve->basis;
    assert(!index->tree.nodes);
    if (!RESERVE(index->info, index->info_capacity, (size_t)object + 1))
        return false;
    index->info[object] =
        (struct curve_info){curve->dim == 2,
                            strak_curve_is_closed(curve),
                            {basis_start(basis), basis_end(basis)},
                            box_diagonal(control_box(curve->control, basis->count))};
    for (size_t span = basis->degree; span < basis->count; span++)
        if (!basis_span_is_empty(basis, span) && !add_span(index, curve, span, object))
            return false;
    return !whole_circle || add_extension(index, curve, object);
}

enum strak_status strak_curve_index_finish(struct curve_index *index, struct strak_error *error)
{
    const enum strak_status status =
        strak_bvh_build(&index->tree, index->boxes, index->count, error);
    free(index->boxes);
    index->boxes = NULL;
    return status;
}

void strak_curve_index_release(struct curve_index *index)
{
    strak_patch_store_release(&index->store);
    strak_bvh_release(&index->tree);
    free(index->segments);
    free(index->boxes);
    free(index->arcs);
    free(index->extensions);
    free(index->info);
    *index = (struct curve_index){0};
}
