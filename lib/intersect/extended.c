/*
 * Two circles or lines, or one and a plane, meet in closed form (circles.h). Against anything else,
 * an arc is lengthened just enough to pass that thing's box, and intersected as any curve is. A
 * whole circle would bring the rounding of its far side with it.
 */
#include "intersect/extended.h"

#include "base/memory.h"
#include "geom/edit.h"
#include "intersect/circles.h"
#include "query/extension.h"
#include "query/nearest.h"

/* In domains: this stands for the infinite parameter of the point opposite a span. Its square is
 * a weight that a stream can hold. */
static const double FARTHEST = 1e24;

struct operand_curve {
    const struct strak_curve *curve;
    struct extension extension;
    struct nearest_search *search; /* of the whole circle or line; NULL on other objects */
    bool open;                     /* and has a search */
};

struct extended_model {
    const struct strak_model *given;
    struct operand_curve *curves; /* by object */
    struct box others;            /* of the objects that are no circles or lines */
    struct strak_model longer;
};

static enum strak_status examine(const struct strak_model *model, struct extended_model *made,
                                 struct strak_error *error)
{
    *made = (struct extended_model){model, NEW_ARRAY(struct operand_curve, model->count),
                                    .others = box_empty()};
    if (!made->curves)
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < model->count; i++) {
        struct object *object = &model->objects[i];
        struct operand_curve *item = &made->curves[i];
        if (object->kind != OBJECT_CURVE || !strak_extension_of(&object->curve, &item->extension)) {
            made->others = box_union(made->others, strak_object_hull(object));
            continue;
        }
        item->curve = &object->curve;
        item->open = !strak_curve_is_closed(item->curve);
        TRY(strak_nearest_of_model(&(struct strak_model){1, 1, object},
                                   &(struct nearest_options){.whole_circles = true}, &item->search,
                                   error));
    }
    return STRAK_OK;
}

static void release_extended(struct extended_model *model)
{
    for (size_t i = 0; model->curves && i < model->given->count; i++)
        strak_nearest_free(model->curves[i].search);
    free(model->curves);
    strak_model_release(&model->longer);
}

/* From an end of the curve outwards, through at most half a turn. */
static enum strak_status make_arm(const struct operand_curve *item, size_t end, double length,
                                  struct strak_curve *arm, struct strak_error *error)
{
    const struct arc *arc = &item->extension.arcs[end];
    const struct arc_frame *frame = &arc->ends[end];
    const struct vec3 outwards = vec3_scale(frame->tangent, end ? 1 : -1);
    const double half = arc->curvature * length / 2,
                 chord = half > 0 ? length * sin(half) / half : length;
    const struct vec3 step =
        vec3_add_scaled(vec3_scale(outwards, chord * cos(half)), chord * sin(half), frame->inward);
    TRY(strak_make_tangent_arc(item->curve->dim, frame->point, outwards,
                               vec3_add(frame->point, step), arm, error));
    strak_basis_rescale(&arm->basis, 0,
                        basis_end(&item->curve->basis) - basis_start(&item->curve->basis));
    if (end == 0)
        strak_curve_reverse(arm);
    return STRAK_OK;
}

/* No point of a circle within a distance of an end is farther along it than pi / 2 times that. */
static enum strak_status lengthen(const struct operand_curve *item, struct box box,
                                  struct strak_curve *longer, struct strak_error *error)
{
    const double k = item->extension.arcs[0].curvature, length = item->extension.length;
    const double needed = M_PI / 2 *
                          (vec3_distance(box_centre(box), curve_first_point(item->curve)) +
                           box_diagonal(box) + length);
    const double to_close = k > 0 ? M_PI / k - length / 2 : INFINITY;
    if (!(to_close > control_rounding(control_box(item->curve->control, item->curve->basis.count))))
        return strak_curve_copy(item->curve, longer, error);
    struct strak_curve pieces[3] = {[1] = *item->curve};
    enum strak_status status = STRAK_OK;
    for (size_t end = 0; end < 2 && status == STRAK_OK; end++)
        status = make_arm(item, end, lesser(needed, to_close), &pieces[2 * end], error);
    if (status == STRAK_OK)
        status = strak_curves_join(pieces, 3, longer, error);
    if (status == STRAK_OK && to_close <= needed)
        longer->control[longer->basis.count - 1].point = curve_first_point(longer);
    strak_curve_release(&pieces[0]);
    strak_curve_release(&pieces[2]);
    return status;
}

static enum strak_status lengthen_all(struct extended_model *model, struct box box,
                                      struct strak_error *error)
{
    for (size_t i = 0; i < model->given->count; i++) {
        struct object object = {.kind = OBJECT_CURVE};
        TRY(model->curves[i].open && box.low.x <= box.high.x
                ? lengthen(&model->curves[i], box, &object.curve, error)
                : strak_object_copy(&model->given->objects[i], &object, error));
        TRY(strak_model_add(&model->longer, &object, error));
    }
    return STRAK_OK;
}

static double parameter_of(const struct operand_curve *item, struct vec3 point)
{
    const double most =
        FARTHEST * (basis_end(&item->curve->basis) - basis_start(&item->curve->basis));
    return clamp(strak_nearest_point(item->search, point, INFINITY, NULL).u, -most, most);
}

/* `b` is NULL for a plane. */
static bool is_closed_form(const struct operand_curve *a, const struct operand_curve *b)
{
    return b ? a->search && b->search && (a->open || b->open) : a->open;
}

/* By the frame nearest to a point, where the curve is known best. */
static struct whole_circle circle_near(const struct operand_curve *item, struct vec3 point)
{
    const struct basis *basis = &item->curve->basis;
    struct whole_circle best = {0};
    for (size_t i = 0; i < 2 + basis->count - basis->degree; i++) {
        struct arc arc = item->extension.arcs[i > 0];
        const size_t span = basis->degree + i - 2;
        if (i >= 2 &&
            (basis_span_is_empty(basis, span) || !strak_arc_of_span(item->curve, span, &arc)))
            continue;
        for (size_t end = 0; end < 2; end++)
            if (best.base == 0 ||
                vec3_distance(arc.ends[end].point, point) < vec3_distance(best.frame.point, point))
                best = (struct whole_circle){arc.ends[end], arc.curvature, 2 * arc.half_chord};
    }
    return best;
}

struct pair_search {
    const struct cutters *cutters;
    double gap;
    const struct operand_curve *a, *b; /* b is NULL for the plane */
    struct intersections *out;
};

static struct circle_meetings meet_near(const struct pair_search *search, struct vec3 point)
{
    const struct whole_circle a = circle_near(search->a, point);
    if (!search->b)
        return strak_circle_meets_plane(&a, search->cutters->normal, search->cutters->offset,
                                        search->gap);
    const struct whole_circle b = circle_near(search->b, point);
    return strak_circles_meet(&a, &b, search->gap);
}

/* The same meeting, worked out again from the frames that are nearest to it. */
static struct circle_meeting refined(const struct pair_search *search, struct circle_meeting rough,
                                     size_t count)
{
    const struct circle_meetings again = meet_near(search, rough.point);
    const struct circle_meeting *best = NULL;
    for (size_t i = 0; i < again.count && again.count == count; i++)
        if (!best || vec3_distance(again.items[i].point, rough.point) <
                         vec3_distance(best->point, rough.point))
            best = &again.items[i];
    return best ? *best : rough;
}

static bool add_pair(const struct pair_search *search, size_t a, size_t b)
{
    const struct strak_curve *curve = search->a->curve;
    const struct vec3 ends[2] = {curve_first_point(curve), curve_last_point(curve)};
    struct vec3 near = ends[0];
    for (size_t k = 0; k < 2 && search->b; k++)
        near = circle_near(k ? search->a : search->b, near).frame.point;
    const struct circle_meetings found = meet_near(search, near);
    struct intersections *out = search->out;
    if (!RESERVE(out->items, out->capacity, out->count + LENGTH_OF(found.items)))
        return false;
    for (size_t i = 0; i < (found.together ? 2 : found.count); i++) {
        struct intersection *item = &out->items[out->count++];
        *item = (struct intersection){.a = a, .b = b};
        if (found.together) {
            item->kind = i ? INTERSECTION_OVERLAP_END : INTERSECTION_OVERLAP_START;
            item->place =
                (struct place){ends[i], .t = (i ? basis_end : basis_start)(&curve->basis)};
        } else {
            const struct circle_meeting meeting = refined(search, found.items[i], found.count);
            item->kind = meeting.touch ? INTERSECTION_TOUCH : INTERSECTION_CROSSING;
            item->place =
                (struct place){meeting.point, .t = parameter_of(search->a, meeting.point)};
        }
        item->place.u = search->b ? parameter_of(search->b, item->place.point) : 0;
    }
    return true;
}

/* `b` is NULL for the plane, and may be `a`. */
static enum strak_status add_closed_forms(const struct extended_model *a,
                                          const struct extended_model *b, struct pair_search search,
                                          struct strak_error *error)
{
    for (size_t i = 0; i < a->given->count; i++)
        for (size_t j = a == b ? i + 1 : 0; j < (b ? b->given->count : 1); j++) {
            search.a = &a->curves[i];
            search.b = b ? &b->curves[j] : NULL;
            if (is_closed_form(search.a, search.b) && !add_pair(&search, i, j))
                return OUT_OF_MEMORY(error);
        }
    return STRAK_OK;
}

/* Leaves out the pairs that have a closed form, and gives the rest their curves' own parameters. */
static void restore(const struct extended_model *a, const struct extended_model *b,
                    struct intersections *found)
{
    size_t count = 0;
    for (size_t i = 0; i < found->count; i++) {
        struct intersection item = found->items[i];
        const struct operand_curve *first = &a->curves[item.a],
                                   *second = b ? &b->curves[item.b] : NULL;
        if (is_closed_form(first, second))
            continue;
        if (first->open)
            item.place.t = parameter_of(first, item.place.point);
        if (second && second->open)
            item.place.u = parameter_of(second, item.place.point);
        found->items[count++] = item;
    }
    found->count = count;
}

/* The end of an overlap sorts straight after its start. */
struct sort_key {
    struct intersection item;
    double t;
    size_t place;
};

static int compare_keys(const void *first, const void *second)
{
    const struct sort_key *x = first, *y = second;
    if (x->item.a != y->item.a || x->item.b != y->item.b)
        return (x->item.a != y->item.a ? x->item.a > y->item.a : x->item.b > y->item.b) ? 1 : -1;
    return x->t != y->t ? compare_doubles(&x->t, &y->t)
                        : (x->place > y->place) - (x->place < y->place);
}

static enum strak_status sort(struct intersections *found, struct strak_error *error)
{
    struct sort_key *keys = NEW_ARRAY(struct sort_key, found->count);
    if (!keys)
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < found->count; i++) {
        const size_t leader = i - (found->items[i].kind == INTERSECTION_OVERLAP_END);
        keys[i] = (struct sort_key){found->items[i], found->items[leader].place.t, i};
    }
    qsort(keys, found->count, sizeof *keys, compare_keys);
    for (size_t i = 0; i < found->count; i++)
        found->items[i] = keys[i].item;
    free(keys);
    return STRAK_OK;
}

static enum strak_status search_models(struct extended_model *a, struct extended_model *b,
                                       struct pair_search search, struct strak_error *error)
{
    const struct cutters *cutters = search.cutters;
    const bool faces = cutters->b && strak_model_count_of(cutters->b, OBJECT_SURFACE) > 0;
    if (b)
        TRY(lengthen_all(a, b->others, error));
    if (b && b != a && !faces)
        TRY(lengthen_all(b, a->others, error));
    if (!b)
        TRY(strak_intersect_curves_and_plane(a->given, cutters->normal, cutters->offset, search.gap,
                                             search.out, error));
    else if (faces)
        TRY(strak_intersect_curves_and_faces(&a->longer, b->given, search.gap, search.out, error));
    else
        TRY(strak_intersect_curves(&a->longer, b == a ? NULL : &b->longer, search.gap, search.out,
                                   error));
    restore(a, b, search.out);
    if (!faces)
        TRY(add_closed_forms(a, b, search, error));
    return sort(search.out, error);
}

enum strak_status strak_intersect_extended(const struct strak_model *a,
                                           const struct cutters *cutters, double gap,
                                           struct intersections *intersections,
                                           struct strak_error *error)
{
    struct extended_model models[2] = {0};
    enum strak_status status = examine(a, &models[0], error);
    if (status == STRAK_OK && cutters->b)
        status = examine(cutters->b, &models[1], error);
    if (status == STRAK_OK)
        status = search_models(&models[0], cutters->has_plane ? NULL : &models[cutters->b != NULL],
                               (struct pair_search){cutters, gap, .out = intersections}, error);
    release_extended(&models[0]);
    release_extended(&models[1]);
    return status;
}
