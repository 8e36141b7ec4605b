#include "query/nearest.h"

#include "base/memory.h"
#include "query/curve_index.h"
#include "query/face_index.h"

enum {
    POINTS_PER_TASK = 128,
    AXIS_BITS = 7,
    DIGITS = 2048 /* two of them hold the bits of three axes */
};

/* One of the two is in use. */
struct nearest_search {
    bool on_faces;
    struct curve_index curves;
    struct face_index faces;
};

static const struct nearest nothing = {
    NO_OBJECT, NAN, NAN, NAN, {NAN, NAN, NAN}, {NAN, NAN, NAN}, {NAN, NAN, NAN}, false, UINT32_MAX};

static enum strak_status fill(struct nearest_search *search, const struct strak_model *model,
                              const struct nearest_options *options, struct strak_error *error)
{
    search->on_faces = strak_model_count_of(model, OBJECT_SURFACE) > 0;
    for (uint32_t i = 0; i < model->count; i++) {
        const struct object *object = &model->objects[i];
        if (search->on_faces && object->kind == OBJECT_CURVE)
            continue;
        if (!(box_reach(strak_object_hull(object)) < MAX_NEAREST_COORDINATE))
            return FAIL(error, STRAK_TOO_LARGE,
                        "object %zu has coordinates past the limit of %g; scale it", (size_t)i,
                        MAX_NEAREST_COORDINATE);
        if (search->on_faces
                ? !strak_face_index_add(&search->faces, &object->surface, i, !options->untrimmed)
                : !strak_curve_index_add(&search->curves, &object->curve, i,
                                         options->whole_circles))
            return OUT_OF_MEMORY(error);
    }
    return search->on_faces ? strak_face_index_finish(&search->faces, error)
                            : strak_curve_index_finish(&search->curves, error);
}

enum strak_status strak_nearest_of_model(const struct strak_model *model,
                                         const struct nearest_options *options,
                                         struct nearest_search **search, struct strak_error *error)
{
    *search = NULL;
    if (model->count > MAX_BOX_TREE_ITEMS)
        return FAIL(error, STRAK_TOO_LARGE, "%zu objects are past the limit of %d", model->count,
                    MAX_BOX_TREE_ITEMS);
    struct nearest_search *made = NEW_ARRAY(struct nearest_search, 1);
    if (!made)
        return OUT_OF_MEMORY(error);
    const enum strak_status status =
        fill(made, model, options ? options : &(struct nearest_options){0}, error);
    if (status == STRAK_OK)
        *search = made;
    else
        strak_nearest_free(made);
    return status;
}

enum strak_status strak_nearest_of_curve(const struct strak_curve *curve,
                                         struct nearest_search **search, struct strak_error *error)
{
    struct object borrowed = {.kind = OBJECT_CURVE, .curve = *curve};
    return strak_nearest_of_model(&(struct strak_model){1, 1, &borrowed}, NULL, search, error);
}

enum strak_status strak_nearest_of_surface(const struct strak_surface *surface,
                                           const struct nearest_options *options,
                                           struct nearest_search **search,
                                           struct strak_error *error)
{
    struct object borrowed = {.kind = OBJECT_SURFACE, .surface = *surface};
    return strak_nearest_of_model(&(struct strak_model){1, 1, &borrowed}, options, search, error);
}

void strak_nearest_free(struct nearest_search *search)
{
    if (!search)
        return;
    strak_curve_index_release(&search->curves);
    strak_face_index_release(&search->faces);
    free(search);
}

struct box strak_nearest_box(const struct nearest_search *search)
{
    return search->on_faces ? search->faces.tree.box : search->curves.tree.box;
}

static void find(const struct nearest_search *search, struct vec3 point, double limit,
                 uint32_t first, struct nearest *answer)
{
    /* The searches look for what is strictly nearer. */
    const double beyond = limit * (1 + 2 * DBL_EPSILON) + DBL_MIN;
    const bool found =
        is_within_nearest_range(point) &&
        (search->on_faces
             ? strak_face_index_nearest(&search->faces, point, beyond, first, answer)
             : strak_curve_index_nearest(&search->curves, point, beyond, first, answer));
    if (!found || fabs(answer->distance) > limit)
        *answer = nothing;
}

struct nearest strak_nearest_point(const struct nearest_search *search, struct vec3 point,
                                   double limit, const struct nearest *hint)
{
    struct nearest answer;
    find(search, point, limit, hint ? hint->piece : nothing.piece, &answer);
    return answer;
}

/* The low bits of x, two zeros apart. */
static uint32_t spread_bits(uint32_t x)
{
    x = (x | x << 8) & 0x00f00f;
    x = (x | x << 4) & 0x0c30c3;
    return (x | x << 2) & 0x249249;
}

/* Along a space-filling curve, by a radix sort in two passes. Neighbours take the same branches
 * and touch the same memory, which more than pays for this. */
static void order_points(const struct nearest_search *search, const struct vec3 *points,
                         size_t count, uint32_t *order, uint32_t *codes, uint32_t *between)
{
    const struct box box = strak_nearest_box(search);
    const struct vec3 extent = vec3_sub(box.high, box.low);
    const double last = (1 << AXIS_BITS) - 1;
    const double factor = last / greater(extent.x, greater(extent.y, extent.z));
    uint32_t starts[2][DIGITS + 1] = {{0}};
    for (size_t i = 0; i < count; i++) {
        const struct vec3 place = vec3_scale(vec3_sub(points[i], box.low), factor);
        codes[i] = spread_bits((uint32_t)clamp(place.x, 0, last)) |
                   spread_bits((uint32_t)clamp(place.y, 0, last)) << 1 |
                   spread_bits((uint32_t)clamp(place.z, 0, last)) << 2;
        starts[0][codes[i] % DIGITS + 1]++;
        starts[1][codes[i] / DIGITS + 1]++;
    }
    for (size_t digit = 0; digit < DIGITS; digit++) {
        starts[0][digit + 1] += starts[0][digit];
        starts[1][digit + 1] += starts[1][digit];
    }
    for (uint32_t i = 0; i < count; i++)
        between[starts[0][codes[i] % DIGITS]++] = i;
    for (size_t i = 0; i < count; i++)
        order[starts[1][codes[between[i]] / DIGITS]++] = between[i];
}

void strak_nearest_points(const struct nearest_search *search, const struct vec3 *points,
                          size_t count, double limit, struct nearest *answers)
{
    /* Without memory for the order, the answers are the same and only come more slowly. */
    const bool sorts = count > DIGITS && count < UINT32_MAX;
    uint32_t *order = sorts ? NEW_ARRAY(uint32_t, 3 * count) : NULL;
    if (order)
        order_points(search, points, count, order, order + count, order + 2 * count);
#pragma omp parallel for schedule(dynamic, POINTS_PER_TASK) if (count > 8 * POINTS_PER_TASK)
    for (size_t i = 0; i < count; i++) {
        const size_t n = order ? order[i] : i;
        if (order && i + 2 < count) {
            __builtin_prefetch(&points[order[i + 2]]);
            __builtin_prefetch(&answers[order[i + 2]], 1);
            __builtin_prefetch(&answers[order[i + 2]].piece, 1);
            __builtin_prefetch(&answers[order[i + 2]].offset, 1);
        }
        find(search, points[n], limit, nothing.piece, &answers[n]);
    }
    free(order);
}

struct nearest strak_farthest_point(const struct nearest_search *search, struct vec3 point)
{
    struct nearest answer;
    return !search->on_faces && is_within_nearest_range(point) &&
                   strak_curve_index_farthest(&search->curves, point, &answer)
               ? answer
               : nothing;
}
