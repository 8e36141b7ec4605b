/*
 * The sign of a distance among closed bodies.
 *
 * Where the normals at the nearest point leave it in doubt, as at a knife edge, the point is moved.
 * The ball round it that reaches to the nearest point holds no face, so all of that ball is on one
 * side. A walk from ball to ball, away from the faces, soon leaves the body's box or comes to a
 * place whose side is plain. The idea is that of Muller's walk on spheres.
 *
 * A point outside the nearest face's body may still be inside another that touches or overlaps it.
 * So each body whose box holds the point is searched by itself.
 */
#include "base/memory.h"
#include "base/random.h"
#include "query/face_index.h"

#define NO_HINT UINT32_MAX

enum {
    MAX_STEPS = 64 /* of a walk; most double the distance. After them the normals decide */
};

/* A step's length over the ball's radius, and the most that is added to each component of its
 * direction, so that a walk does not go to and fro between two edges. */
static const double STRIDE = 0.9, SWERVE = 0.4;

bool strak_note_bodies(struct face_index *index, const struct bodies *bodies)
{
    index->uses = NEW_ARRAY(struct use_info, bodies->use_count);
    index->vertices = NEW_ARRAY(struct vertex_info, bodies->vertex_count);
    index->solids = NEW_ARRAY(struct solid, bodies->count);
    if (!index->uses || !index->vertices || !index->solids)
        return false;
    for (size_t i = 0; i < bodies->vertex_count; i++)
        index->vertices[i].place = bodies->vertices[i];
    for (size_t i = 0; i < bodies->use_count; i++) {
        const struct body_edge *edge = &bodies->edges[bodies->uses[i].edge];
        const size_t partner = use_partner(bodies, i);
        const bool border = edge->kind == EDGE_SHARED || edge->kind == EDGE_FREE;
        index->uses[i] =
            (struct use_info){(uint32_t)(partner == NO_USE ? i : partner),
                              {(uint32_t)edge->vertices[0], (uint32_t)edge->vertices[1]},
                              border,
                              edge->gap};
        for (size_t end = 0; end < 2; end++)
            index->vertices[edge->vertices[end]].border |= border;
    }
    index->solid_count = bodies->count;
    for (size_t i = 0; i < bodies->count; i++)
        index->solids[i] = (struct solid){box_empty(), .inside_out = true};
    for (size_t i = 0; i < bodies->face_count; i++)
        index->solids[bodies->shells[bodies->faces[i].shell].body].inside_out &=
            bodies->faces[i].reversed;
    return true;
}

static uint32_t solid_of_item(const struct face_index *index, size_t item)
{
    const uint32_t patch = item < index->cell_count ? index->cells[item].patch
                                                    : index->edges[item - index->cell_count].patch;
    return index->info[index->store.patches[patch].object].solid;
}

/* A counting sort, which puts the items' boxes in the same order in `sorted`. */
static void sort_items(struct face_index *index, const struct box *boxes, struct box *sorted)
{
    for (size_t i = 0, first = 0; i < index->solid_count; i++) {
        index->solids[i].first_item = first;
        first += index->solids[i].item_count;
        index->solids[i].item_count = 0;
    }
    for (size_t item = 0; item < index->cell_count + index->edge_count; item++) {
        const uint32_t number = solid_of_item(index, item);
        if (number == NO_SOLID)
            continue;
        const size_t place = index->solids[number].first_item + index->solids[number].item_count++;
        index->solid_items[place] = (uint32_t)item;
        sorted[place] = boxes[item];
    }
}

enum strak_status strak_index_solids(struct face_index *index, const struct box *boxes,
                                     struct strak_error *error)
{
    const size_t count = index->cell_count + index->edge_count;
    bool needs_trees = false;
    for (size_t item = 0; item < count; item++) {
        const uint32_t number = solid_of_item(index, item);
        if (number != NO_SOLID) {
            index->solids[number].box = box_union(index->solids[number].box, boxes[item]);
            index->solids[number].item_count++;
        }
    }
    for (size_t i = 0; i < index->solid_count; i++)
        needs_trees |= index->solids[i].item_count > 0 && index->solids[i].item_count < count;
    if (!needs_trees)
        return STRAK_OK;
    index->solid_items = NEW_ARRAY(uint32_t, count);
    struct box *sorted = NEW_ARRAY(struct box, max_size(count, index->solid_count));
    enum strak_status status = index->solid_items && sorted ? STRAK_OK : OUT_OF_MEMORY(error);
    if (status == STRAK_OK)
        sort_items(index, boxes, sorted);
    for (size_t i = 0; i < index->solid_count && status == STRAK_OK; i++) {
        struct solid *solid = &index->solids[i];
        if (solid->item_count > 0)
            status =
                strak_bvh_build(&solid->tree, sorted + solid->first_item, solid->item_count, error);
    }
    for (size_t i = 0; i < index->solid_count && status == STRAK_OK; i++)
        sorted[i] = index->solids[i].item_count ? index->solids[i].box
                                                : (struct box){boxes[0].low, boxes[0].low};
    if (status == STRAK_OK)
        status = strak_bvh_build(&index->solid_tree, sorted, index->solid_count, error);
    free(sorted);
    return status;
}

static bool is_behind(const struct face_index *index, const struct nearest *answer)
{
    return (answer->distance < 0) != index->info[answer->object].reversed;
}

/* `answer` is the point's nearest on this solid. */
static bool is_inside(const struct face_index *index, const struct solid *solid, struct vec3 point,
                      const struct nearest *answer, enum found found)
{
    struct random random = {1};
    struct nearest last = *answer;
    for (size_t step = 0; step < MAX_STEPS && found == FOUND_IN_DOUBT; step++) {
        struct vec3 direction = vec3_unit(last.offset);
        for (size_t axis = 0; axis < 3; axis++)
            *vec3_axis(&direction, axis) += strak_random_between(&random, -SWERVE, SWERVE);
        point = vec3_add_scaled(point, STRIDE * fabs(last.distance), vec3_unit(direction));
        if (box_squared_distance(solid->box, point) > 0)
            return false;
        found = strak_search_faces(index, solid, point, INFINITY, last.piece, &last);
    }
    return is_behind(index, found == FOUND_FOR_SURE ? &last : answer);
}

/* Makes the distance negative inside, and turns the normal outwards. */
static void orient_answer(const struct face_index *index, const struct solid *solid,
                          struct vec3 point, enum found found, struct nearest *answer)
{
    const bool inside = answer->distance != 0 && is_inside(index, solid, point, answer, found);
    answer->distance = inside ? -fabs(answer->distance) : fabs(answer->distance);
    if (index->info[answer->object].reversed)
        answer->normal = vec3_scale(answer->normal, -1);
}

static bool search_solid(const struct face_index *index, const struct solid *solid,
                         struct vec3 point, struct nearest *answer)
{
    const enum found found = strak_search_faces(index, solid, point, INFINITY, NO_HINT, answer);
    if (found != FOUND_NOTHING)
        orient_answer(index, solid, point, found, answer);
    return found != FOUND_NOTHING;
}

double strak_solid_distance(const struct face_index *index, size_t body, struct vec3 point)
{
    const struct solid *solid = &index->solids[body];
    struct nearest answer;
    return solid->item_count > 0 && search_solid(index, solid, point, &answer) ? answer.distance
                                                                               : (double)INFINITY;
}

struct enclosure {
    const struct face_index *index;
    struct vec3 point;
    struct nearest *answer;
};

/* Of faces that lie on each other, the answer names the one that has the point behind it. */
static bool is_outside_of(void *context, size_t number)
{
    const struct enclosure *search = context;
    const struct face_index *index = search->index;
    const struct solid *solid = &index->solids[number];
    struct nearest *answer = search->answer, other;
    const double tie = 1e-6 * index->info[answer->object].size;
    /* A solid that holds the point holds the empty ball round it. */
    if (number == index->info[answer->object].solid || solid->inside_out ||
        solid->item_count == 0 ||
        box_squared_distance(box_widened(solid->box, -greater(answer->distance - tie, 0)),
                             search->point) > 0 ||
        !search_solid(index, solid, search->point, &other) || !(other.distance < 0))
        return true;
    const double distance = answer->distance;
    if (-other.distance <= distance + tie)
        *answer = other;
    answer->distance = -distance;
    return false;
}

void strak_sign_by_bodies(const struct face_index *index, struct vec3 point, enum found found,
                          struct nearest *answer)
{
    const uint32_t number = index->info[answer->object].solid;
    if (number != NO_SOLID) {
        orient_answer(index, &index->solids[number], point, found, answer);
        /* Such a body was turned on purpose, or is the wall of a cavity. */
        if (index->solids[number].inside_out) {
            answer->distance = 0 - answer->distance;
            answer->normal = vec3_scale(answer->normal, -1);
        }
    }
    if (answer->distance > 0 && index->solid_tree.nodes)
        strak_bvh_overlaps(&index->solid_tree, (struct box){point, point}, is_outside_of,
                           &(struct enclosure){index, point, answer});
}

bool strak_face_index_nearest(const struct face_index *index, struct vec3 point, double limit,
                              uint32_t first, struct nearest *answer)
{
    const enum found found = strak_search_faces(index, NULL, point, limit, first, answer);
    if (found == FOUND_NOTHING)
        return false;
    strak_sign_by_bodies(index, point, found, answer);
    return true;
}
