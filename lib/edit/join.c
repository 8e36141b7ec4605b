/*
 * Joining curves end to end, and surfaces side to side. Curves are chained in the order of the
 * stream (spatial/chains.h). The parts are raised to one degree and their knot vectors laid end to
 * end, with a knot of that multiplicity at each joint.
 */
#include <string.h>

#include "base/memory.h"
#include "edit/objects.h"
#include "geom/edit.h"
#include "geom/rows.h"
#include "spatial/chains.h"
#include "spatial/kd_tree.h"

/* Where several ends meet, a chain closes if it can, and else takes the curve that comes soonest
 * after its tip in the stream. The edges of one face then stay together. */
static double joint_cost(const struct chains *chains, size_t from, size_t to, double distance)
{
    (void)distance;
    if (to == chains->ends[from].far_end)
        return to / 2 == from / 2 ? INFINITY : -1;
    return (double)((to + chains->end_count - (from | 1) - 1) % chains->end_count);
}

/* A piece for each object, though only open curves can be joined. */
static enum strak_status chain_curves(const struct strak_model *model, double gap,
                                      struct chains *chains, struct strak_error *error)
{
    enum strak_status status = STRAK_OK;
    for (size_t i = 0; i < model->count && status == STRAK_OK; i++) {
        const struct strak_curve *curve = &model->objects[i].curve;
        if (model->objects[i].kind == OBJECT_CURVE && !strak_curve_is_closed(curve))
            status = strak_chains_add(chains, curve_first_point(curve), curve_last_point(curve), 0,
                                      true, error);
        else
            status = strak_chains_add(chains, vec3(0, 0, 0), vec3(0, 0, 0), 0, false, error);
    }
    return status == STRAK_OK ? strak_chains_grow(chains, gap, error) : status;
}

static enum strak_status add_joined(struct loop *chain, bool ring, struct strak_model *out,
                                    struct strak_error *error)
{
    if (chain->count == 1)
        return strak_model_add_curve(out, chain->curves, error);
    struct strak_curve joined;
    enum strak_status status = strak_curves_join(chain->curves, chain->count, &joined, error);
    if (status == STRAK_OK)
        status = strak_keys_inherit(&joined.keys, &chain->curves[0].keys, error);
    if (status == STRAK_OK && ring) {
        struct vec3 *first = &joined.control[0].point,
                    *last = &joined.control[joined.basis.count - 1].point;
        *first = *last = vec3_lerp(*first, *last, 0.5);
        status = strak_keys_set(&joined.keys, "closed", "1", error);
    }
    if (status == STRAK_OK)
        status = strak_model_add_curve(out, &joined, error);
    strak_curve_release(&joined);
    return status;
}

/* Moves the chain of a curve from the model, where its curves are zeroed, to `out`. */
static enum strak_status move_chain(struct strak_model *model, const struct chains *chains,
                                    size_t index, struct strak_model *out,
                                    struct strak_error *error)
{
    const size_t start = strak_chain_start(chains, index);
    struct loop chain = {0};
    enum strak_status status = STRAK_OK;
    for (size_t end = start; end != NO_END && status == STRAK_OK;
         end = chain_next(chains, start, end)) {
        if (end % 2)
            strak_curve_reverse(&model->objects[end / 2].curve);
        status = strak_loop_append(&chain, &model->objects[end / 2].curve, error);
    }
    if (status == STRAK_OK)
        status = add_joined(&chain, chain_is_ring(chains, start), out, error);
    strak_loop_release(&chain);
    return status;
}

/* Whether b starts where a ends, point for point and with weights in one proportion. */
static bool have_common_side(struct rows a, struct rows b, double gap)
{
    const size_t last = a.basis->count - 1;
    for (size_t row = 0; row < a.count; row++) {
        const struct control *end = rows_at(a, row, last), *start = rows_at(b, row, 0);
        const double ratio =
            end->weight * rows_at(b, 0, 0)->weight / (start->weight * rows_at(a, 0, last)->weight);
        if (vec3_distance(end->point, start->point) > gap || fabs(ratio - 1) > WEIGHT_ROUNDING)
            return false;
    }
    return true;
}

static bool corners_meet(struct rows a, struct rows b, double gap)
{
    const size_t last = a.basis->count - 1;
    return vec3_distance(rows_at(a, 0, last)->point, rows_at(b, 0, 0)->point) <= gap &&
           vec3_distance(rows_at(a, a.count - 1, last)->point, rows_at(b, b.count - 1, 0)->point) <=
               gap;
}

static enum strak_status append_matched(struct strak_surface *a, struct strak_surface *b,
                                        enum direction direction, struct strak_surface *joined,
                                        struct strak_error *error)
{
    const struct basis *across = &a->basis[1 - direction];
    size_t count[2] = {across->count, across->count};
    count[direction] = a->basis[direction].count + b->basis[direction].count - 1;
    TRY(strak_surface_init(joined, a->basis[ALONG_U].degree, a->basis[ALONG_V].degree, count[0],
                           count[1], error));
    joined->rational = a->rational || b->rational;
    memcpy(joined->basis[1 - direction].knots, across->knots,
           basis_knot_count(across) * sizeof *across->knots);
    const struct rows rows = rows_of_surface(joined, direction);
    strak_rows_append(rows, strak_rows_append(rows, 0, rows_of_surface(a, direction)),
                      rows_of_surface(b, direction));
    return strak_keys_inherit(&joined->keys, &a->keys, error);
}

/* Leaves `joined` zeroed if they do not follow one another. */
static enum strak_status join_surfaces(struct strak_surface *first, struct strak_surface *second,
                                       enum direction direction, double gap,
                                       struct strak_surface *joined, struct strak_error *error)
{
    struct strak_surface a = {0}, b = {0};
    if (first->loop_count + second->loop_count > 0 ||
        !corners_meet(rows_of_surface(first, direction), rows_of_surface(second, direction), gap))
        return STRAK_OK;
    enum strak_status status = strak_surface_copy(first, &a, error);
    if (status == STRAK_OK)
        status = strak_surface_copy(second, &b, error);
    if (status == STRAK_OK)
        status = strak_surfaces_match(&a, &b, direction == ALONG_U ? ALONG_V : ALONG_U, error);
    if (status == STRAK_OK)
        status = strak_surface_elevate(&a, direction, b.basis[direction].degree, error);
    if (status == STRAK_OK)
        status = strak_surface_elevate(&b, direction, a.basis[direction].degree, error);
    if (status == STRAK_OK &&
        have_common_side(rows_of_surface(&a, direction), rows_of_surface(&b, direction), gap))
        status = append_matched(&a, &b, direction, joined, error);
    strak_surface_release(&a);
    strak_surface_release(&b);
    return status;
}

/* In place: each surface takes in those that follow it, which are zeroed. */
static enum strak_status join_along(struct strak_model *model, enum direction direction, double gap,
                                    struct strak_error *error)
{
    struct strak_surface *last = NULL;
    enum strak_status status = STRAK_OK;
    for (size_t i = 0; i < model->count && status == STRAK_OK; i++) {
        struct strak_surface *next = &model->objects[i].surface, joined = {0};
        if (model->objects[i].kind != OBJECT_SURFACE || !next->control)
            continue;
        if (last)
            status = join_surfaces(last, next, direction, gap, &joined, error);
        if (!last || !joined.control) {
            last = next;
            continue;
        }
        strak_surface_release(next);
        strak_surface_release(last);
        *last = joined;
    }
    return status;
}

enum strak_status strak_join_objects(struct strak_model *model, double gap, struct strak_model *out,
                                     struct strak_error *error)
{
    struct chains chains = {.cost = joint_cost};
    enum strak_status status = chain_curves(model, gap, &chains, error);
    for (enum direction direction = ALONG_U; direction <= ALONG_V && status == STRAK_OK;
         direction++)
        status = join_along(model, direction, gap, error);
    for (size_t i = 0; i < model->count && status == STRAK_OK; i++) {
        struct object *object = &model->objects[i];
        if (object->kind == OBJECT_SURFACE && object->surface.control)
            status = strak_model_add(out, object, error);
        else if (object->kind == OBJECT_CURVE && object->curve.control)
            status = move_chain(model, &chains, i, out, error);
    }
    free(chains.ends);
    return status;
}

enum strak_status strak_find_near_misses(const struct strak_model *model, double gap, double reach,
                                         struct near_misses *misses, struct strak_error *error)
{
    *misses = (struct near_misses){0};
    struct vec3 *ends = NEW_ARRAY(struct vec3, 2 * model->count);
    if (!ends)
        return OUT_OF_MEMORY(error);
    size_t count = 0;
    for (size_t i = 0; i < model->count; i++) {
        const struct strak_curve *curve = &model->objects[i].curve;
        if (model->objects[i].kind == OBJECT_CURVE && !strak_curve_is_closed(curve)) {
            ends[count++] = curve_first_point(curve);
            ends[count++] = curve_last_point(curve);
        }
    }
    struct kd_tree tree = {0};
    const enum strak_status status = strak_kd_tree_init(&tree, ends, count, error);
    for (size_t i = 0; i < count && status == STRAK_OK; i++) {
        struct neighbour near[2]; /* the first is the end itself */
        strak_kd_tree_nearest(&tree, ends[i], 2, near);
        const double distance = sqrt(near[1].squared_distance);
        if (distance <= gap || distance > reach)
            continue;
        misses->count++;
        if (distance > misses->widest)
            *misses = (struct near_misses){misses->count, distance, ends[i]};
    }
    strak_kd_tree_release(&tree);
    free(ends);
    return status;
}
