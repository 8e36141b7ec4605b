/* The two halves of the Hausdorff distance between bodies and their scan, and the bodies'
 * crossings. Faults are thinned to the worst in each cell of a grid. */
#include "base/memory.h"
#include "rebuild/verify_scan.h"
#include "tessellate/crossings.h"
#include "tessellate/tessellate.h"

enum {
    POINTS_PER_TASK = 1024,
    CELLS = 50 /* along the scan's diagonal */
};

/* The faces are meshed to a quarter of the tolerance, but between these fractions of their extent.
 * Finer finds shallower crossings, and takes longer. */
static const double FINEST_MESH = 1e-4, COARSEST_MESH = 1e-3;

struct placed_fault {
    size_t key[4]; /* the kind, the faces, and the cell */
    struct body_fault fault;
};

struct fault_list {
    struct box box;
    size_t count, capacity;
    struct placed_fault *items;
};

static int compare_keys(const struct placed_fault *a, const struct placed_fault *b)
{
    for (size_t k = 0; k < LENGTH_OF(a->key); k++)
        if (a->key[k] != b->key[k])
            return a->key[k] < b->key[k] ? -1 : 1;
    return 0;
}

/* The worst of a cell comes first. */
static int compare_faults(const void *first, const void *second)
{
    const struct placed_fault *a = first, *b = second;
    int order = compare_keys(a, b);
    if (order == 0)
        order = compare_doubles(&b->fault.distance, &a->fault.distance);
    for (size_t k = 0; order == 0 && k < 3; k++)
        order = compare_doubles(&(double){vec3_at(a->fault.place, k)},
                                &(double){vec3_at(b->fault.place, k)});
    return order;
}

static bool add_fault(struct fault_list *list, struct body_fault fault)
{
    struct placed_fault placed = {{fault.kind, fault.faces[0], fault.faces[1], 0}, fault};
    const struct vec3 cell =
        vec3_scale(vec3_sub(fault.place, list->box.low), CELLS / box_diagonal(list->box));
    for (size_t k = 0; k < 3; k++)
        placed.key[3] = placed.key[3] * (CELLS + 1) + (size_t)clamp(vec3_at(cell, k), 0, CELLS);
    if (list->count > 0 && compare_keys(&placed, &list->items[list->count - 1]) == 0) {
        if (compare_faults(&placed, &list->items[list->count - 1]) < 0)
            list->items[list->count - 1] = placed;
        return true;
    }
    if (!RESERVE(list->items, list->capacity, list->count + 1))
        return false;
    list->items[list->count++] = placed;
    return true;
}

static bool keep_worst(struct fault_list *list, struct verification *result)
{
    if (list->count == 0)
        return true;
    if (!RESERVE(result->faults, result->fault_capacity, list->count))
        return false;
    qsort(list->items, list->count, sizeof *list->items, compare_faults);
    for (size_t i = 0; i < list->count; i++)
        if (i == 0 || compare_keys(&list->items[i - 1], &list->items[i]) != 0)
            result->faults[result->fault_count++] = list->items[i].fault;
    return true;
}

static void find_feet(const struct verifier *verifier, const struct checked_bodies *checked,
                      double *distances)
{
    const size_t count = verifier->point_count;
#pragma omp parallel for schedule(dynamic)
    for (size_t first = 0; first < count; first += POINTS_PER_TASK) {
        struct nearest nearest;
        for (size_t i = first; i < min_size(first + POINTS_PER_TASK, count); i++) {
            nearest = strak_nearest_point(checked->search, verifier->points[i], INFINITY,
                                          i > first ? &nearest : NULL);
            const struct vec3 normal = nearest.normal;
            const bool found = nearest.object != NO_OBJECT;
            distances[i] = found ? fabs(nearest.distance) : INFINITY;
            checked->feet[i] =
                (struct point_foot){(float)distances[i],
                                    {(float)normal.x, (float)normal.y, (float)normal.z},
                                    found ? (uint32_t)nearest.object : 0};
        }
    }
}

/* Faces are in the order of their objects. */
static size_t face_of_object(const struct bodies *bodies, size_t object)
{
    size_t face = min_size(object, bodies->face_count - 1);
    while (face > 0 && bodies->faces[face].object > object)
        face--;
    return face;
}

static bool check_points(const struct verifier *verifier, const struct checked_bodies *checked,
                         struct fault_list *list, struct verification *result)
{
    double *distances = NEW_ARRAY(double, verifier->point_count), squares = 0;
    if (!distances)
        return false;
    find_feet(verifier, checked, distances);
    bool done = true;
    for (size_t i = 0; done && i < verifier->point_count; i++) {
        squares += square(distances[i]);
        if (i == 0 || distances[i] > result->largest) {
            result->largest = distances[i];
            result->largest_at = verifier->points[i];
        }
        if (distances[i] <= verifier->tolerance)
            continue;
        const size_t face = face_of_object(checked->bodies, checked->feet[i].object);
        done = add_fault(list, (struct body_fault){FAULT_POINT_TOO_FAR,
                                                   verifier->points[i],
                                                   {face, face},
                                                   verifier->anchors[i],
                                                   distances[i]});
    }
    result->rms = sqrt(squares / (double)verifier->point_count);
    free(distances);
    return done;
}

static bool check_faces(const struct verifier *verifier, const struct checked_bodies *checked,
                        struct fault_list *list, struct verification *result)
{
    struct far_place *places = strak_farthest_places(verifier, checked);
    bool done = places;
    for (size_t face = 0, i = 0; done && face < checked->mesh.face_count; face++)
        for (size_t t = 0; done && t < checked->mesh.faces[face].triangle_count; t++, i++) {
            const struct scan_gap gap = places[i].gap;
            if (i == 0 || gap.distance > result->back) {
                result->back = gap.distance;
                result->back_at = places[i].place;
            }
            if (gap.distance > verifier->tolerance)
                done = add_fault(list, (struct body_fault){FAULT_FACE_TOO_FAR,
                                                           places[i].place,
                                                           {face, face},
                                                           gap.vertex,
                                                           gap.distance});
        }
    free(places);
    return done;
}

static enum strak_status check_crossings(const struct verifier *verifier,
                                         const struct checked_bodies *checked,
                                         struct fault_list *list, struct strak_error *error)
{
    struct face_crossings crossings;
    enum strak_status status =
        strak_find_face_crossings(checked->bodies, &checked->mesh, &crossings, error);
    for (size_t i = 0; status == STRAK_OK && i < crossings.count; i++) {
        const struct face_crossing *crossing = &crossings.items[i];
        const struct scan_gap gap =
            strak_gap_to_scan(verifier, checked->feet, crossing->place, vec3(0, 0, 0), 0);
        if (!add_fault(list, (struct body_fault){FAULT_CROSSING,
                                                 crossing->place,
                                                 {crossing->faces[0], crossing->faces[1]},
                                                 gap.vertex,
                                                 crossing->depth}))
            status = OUT_OF_MEMORY(error);
    }
    free(crossings.items);
    return status;
}

static enum strak_status check(const struct verifier *verifier, const struct strak_model *model,
                               struct checked_bodies *checked, struct fault_list *list,
                               struct verification *result, struct strak_error *error)
{
    const double extent = strak_mesh_extent(model);
    const enum strak_status meshed = strak_tessellate_bodies(
        model, checked->bodies,
        clamp(verifier->tolerance / 4, FINEST_MESH * extent, COARSEST_MESH * extent),
        &checked->mesh, error);
    if (!has_result(meshed))
        return meshed;
    TRY(strak_nearest_of_model(model, NULL, &checked->search, error));
    checked->feet = NEW_ARRAY(struct point_foot, verifier->point_count);
    if (!checked->feet || !check_points(verifier, checked, list, result) ||
        !check_faces(verifier, checked, list, result))
        return OUT_OF_MEMORY(error);
    TRY(check_crossings(verifier, checked, list, error));
    return keep_worst(list, result) ? STRAK_OK : OUT_OF_MEMORY(error);
}

enum strak_status strak_verify(const struct verifier *verifier, const struct strak_model *model,
                               const struct bodies *bodies, struct verification *result,
                               struct strak_error *error)
{
    struct checked_bodies checked = {.bodies = bodies};
    struct fault_list list = {.box = verifier->box};
    *result = (struct verification){0};
    const enum strak_status status = check(verifier, model, &checked, &list, result, error);
    strak_nearest_free(checked.search);
    strak_mesh_release(&checked.mesh);
    free(checked.feet);
    free(list.items);
    return status;
}

void strak_verification_release(struct verification *result)
{
    free(result->faults);
    *result = (struct verification){0};
}
