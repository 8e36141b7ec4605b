#include "query/nearest.h"

#include "base/memory.h"
#include "query/curve_index.h"
#include "query/group.h"
#include "spatial/morton.h"

enum {
    POINTS_PER_TASK = 128 /* fewer cost more scheduling, more leave threads idle at the end */
};

/* One of the three is in use. */
struct nearest_search {
    bool on_faces, on_mesh;
    struct curve_index curves;
    struct face_index faces;
    struct closed_index closed; /* of those faces */
    struct triangle_index triangles;
};

static const struct nearest nothing = {
    NO_OBJECT,       NAN,   NAN,        NAN,       {NAN, NAN, NAN}, {NAN, NAN, NAN},
    {NAN, NAN, NAN}, false, UINT32_MAX, UINT32_MAX};

static enum strak_status fill(struct nearest_search *search, const struct strak_model *model,
                              const struct nearest_options *options, struct strak_error *error)
{
    search->on_faces = strak_model_count_of(model, OBJECT_SURFACE) > 0;
    const bool sewn = search->on_faces && options->bodies && !options->untrimmed;
    for (uint32_t i = 0; i < model->count; i++) {
        const struct object *object = &model->objects[i];
        if (search->on_faces && object->kind == OBJECT_CURVE)
            continue;
        if (!(box_reach(strak_object_hull(object)) < MAX_NEAREST_COORDINATE))
            return FAIL(error, STRAK_TOO_LARGE,
                        "object %zu has coordinates past the limit of %g; scale it", (size_t)i,
                        MAX_NEAREST_COORDINATE);
        if (sewn)
            continue;
        if (search->on_faces
                ? !strak_face_index_add(&search->faces, &object->surface, i, !options->untrimmed)
                : !strak_curve_index_add(&search->curves, &object->curve, i,
                                         options->whole_circles))
            return OUT_OF_MEMORY(error);
    }
    if (sewn && !strak_face_index_add_bodies(&search->faces, options->bodies, NULL))
        return OUT_OF_MEMORY(error);
    if (search->on_faces && options->many_points)
        TRY(strak_closed_index_build(&search->closed, &search->faces, error));
    return search->on_faces ? strak_face_index_finish(&search->faces, error)
                            : strak_curve_index_finish(&search->curves, error);
}

enum strak_status strak_nearest_of_model(const struct strak_model *model,
                                         const struct nearest_options *options,
                                         struct nearest_search **search, struct strak_error *error)
{
    *search = NULL;
    if (model->count > MAX_BVH_ITEMS)
        return FAIL(error, STRAK_TOO_LARGE, "%zu objects are past the limit of %d", model->count,
                    MAX_BVH_ITEMS);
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

enum strak_status strak_nearest_of_mesh(const struct indexed_mesh *mesh,
                                        struct nearest_search **search, struct strak_error *error)
{
    *search = NEW_ARRAY(struct nearest_search, 1);
    if (!*search)
        return OUT_OF_MEMORY(error);
    (*search)->on_mesh = true;
    const enum strak_status status = strak_triangle_index_build(&(*search)->triangles, mesh, error);
    if (status != STRAK_OK) {
        strak_nearest_free(*search);
        *search = NULL;
    }
    return status;
}

struct mesh_doubts strak_nearest_mesh_doubts(const struct nearest_search *search)
{
    return search->triangles.doubts;
}

void strak_nearest_free(struct nearest_search *search)
{
    if (!search)
        return;
    strak_curve_index_release(&search->curves);
    strak_face_index_release(&search->faces);
    strak_closed_index_release(&search->closed);
    strak_triangle_index_release(&search->triangles);
    free(search);
}

struct box strak_nearest_box(const struct nearest_search *search)
{
    return search->on_mesh    ? search->triangles.tree.box
           : search->on_faces ? search->faces.tree.box
                              : search->curves.tree.box;
}

static void find(const struct nearest_search *search, struct vec3 point, double limit,
                 uint32_t first, struct nearest *answer)
{
    /* The searches look for what is strictly nearer. */
    const double beyond = limit * (1 + 2 * DBL_EPSILON) + DBL_MIN;
    const bool found =
        is_within_nearest_range(point) &&
        (search->on_mesh
             ? strak_triangle_index_nearest(&search->triangles, point, beyond, first, answer)
         : search->on_faces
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

static struct group_kernels kernels_for(enum vector_unit unit)
{
    return unit == VECTORS_512   ? strak_group_kernels_512()
           : unit == VECTORS_256 ? strak_group_kernels_256()
                                 : strak_group_kernels_128();
}

/* Returns the set of those that it has answered. */
static unsigned find_group(const struct nearest_search *search, struct nearest_run *run,
                           const struct vec3 *points, size_t count, double limit,
                           struct nearest *answers)
{
    if (count < 2 && search->on_mesh)
        return 0;
    if (run->rest > 0) {
        run->rest--;
        return 0;
    }
    struct group_query query;
    query.wanted = set_of_first(count);
    query.limit = limit;
    query.run = run;
    query.answers = answers;
    for (size_t i = 0; i < GROUP_SIZE; i++) {
        const struct vec3 *point = &points[i < count ? i : 0];
        query.points.at[0][i] = point->x;
        query.points.at[1][i] = point->y;
        query.points.at[2][i] = point->z;
    }
    const struct group_kernels kernels = kernels_for(run->unit);
    return search->on_mesh ? kernels.on_triangles(&search->triangles, &query)
                           : kernels.on_faces(&search->closed, &search->faces, &query);
}

void strak_nearest_run(const struct nearest_search *search, struct nearest_run *run,
                       const struct vec3 *points, size_t count, double limit,
                       struct nearest *answers)
{
    const bool in_groups = search->on_mesh || search->closed.count > 0;
    for (size_t first = 0; first < count; first += GROUP_SIZE) {
        const size_t size = min_size(count - first, GROUP_SIZE);
        const unsigned done =
            in_groups ? find_group(search, run, points + first, size, limit, answers + first) : 0;
        run->grouped += (size_t)__builtin_popcount(done);
        for (unsigned near = limit < INFINITY ? done : 0; near; near &= near - 1)
            if (fabs(answers[first + first_of_set(near)].distance) > limit)
                answers[first + first_of_set(near)] = nothing;
        for (unsigned left = ~done & set_of_first(size); left; left &= left - 1) {
            const size_t i = first + first_of_set(left);
            /* Only on a mesh is a hint sure not to decide between equals. */
            find(search, points[i], limit, search->on_mesh ? run->piece : nothing.piece,
                 &answers[i]);
            run->piece = answers[i].piece;
        }
    }
}

void strak_nearest_points(const struct nearest_search *search, const struct vec3 *points,
                          size_t count, double limit, struct nearest *answers)
{
    uint32_t *order = strak_morton_order(points, count, strak_nearest_box(search));
#pragma omp parallel if (count > 8 * POINTS_PER_TASK)
    {
        struct nearest_run run = nearest_run_start();
        struct vec3 sorted[POINTS_PER_TASK];
        struct nearest found[POINTS_PER_TASK];
#pragma omp for schedule(dynamic) nowait
        for (size_t first = 0; first < count; first += POINTS_PER_TASK) {
            const size_t size = min_size(count - first, POINTS_PER_TASK);
            for (size_t i = 0; i < size; i++)
                sorted[i] = points[order ? order[first + i] : first + i];
            strak_nearest_run(search, &run, sorted, size, limit, found);
            for (size_t i = 0; i < size; i++)
                answers[order ? order[first + i] : first + i] = found[i];
        }
    }
    free(order);
}

struct nearest strak_farthest_point(const struct nearest_search *search, struct vec3 point)
{
    struct nearest answer;
    return !search->on_faces && !search->on_mesh && is_within_nearest_range(point) &&
                   strak_curve_index_farthest(&search->curves, point, &answer)
               ? answer
               : nothing;
}
