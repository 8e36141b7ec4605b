/*
 * The nearest point of indexed faces, by branch and bound. The BVH gives cells and edges nearest
 * box first, and their own oriented boxes and capsules give tighter lower bounds. A cell that the
 * point stands close above is solved at once. Other items are deferred and solved best first, since
 * most are ruled out by then. A cell with a single minimum gets one Newton iteration, any other the
 * global search of patch_minima.c. The scheme is our own.
 */
#include "query/face_index.h"
#include "spatial/bvh_walk.h"

#define NO_ITEM UINT32_MAX

/* Keeps a lower bound below the truth, whatever the rounding. */
#define SHRINK (1 - 32 * DBL_EPSILON)

/* The radius of the first search, as a fraction of the model's size: a guess at how far a scan is
 * from its model. It and MAX_DEFERRED affect only speed, and the choice among equally near points.
 */
#define CLOSE 0.005

/* There is one minimum if the point is nearer than every centre of curvature on its side, where
 * height times curvature is 1. The rest is a guessed margin for the sampling; less costs time. */
#define ONE_MINIMUM 0.75

enum {
    MAX_DEFERRED = 16
};

struct deferred_item {
    double bound;
    uint32_t item;
};

struct face_query {
    const struct face_index *index;
    const struct bvh *tree;
    const uint32_t *items; /* of that tree; NULL if it is the index's own */
    struct vec3 point;
    double best;        /* a distance; an edge's is a rounding error less, so that it wins a tie */
    double upper_bound; /* something is known to be this near */
    uint32_t trying, item;
    struct surface_minimum found; /* on a cell */
    double fraction;              /* on an edge */
    size_t deferred_count;
    struct deferred_item deferred[MAX_DEFERRED];
};

static inline void improve(struct face_query *query, double distance)
{
    query->best = distance;
    query->upper_bound = lesser(query->upper_bound, distance);
    query->item = query->trying;
}

static bool offer_on_cell(void *context, const struct surface_minimum *found)
{
    struct face_query *query = context;
    const struct cell *cell = &query->index->cells[query->trying];
    const double distance = vec3_length(found->jet.point);
    if (!(distance < query->best))
        return false;
    if (cell->cut) {
        const struct patch *patch = &query->index->store.patches[cell->patch];
        if (!strak_trim_contains(query->index->info[patch->object].trim,
                                 patch_parameter(patch, 0, found->at[0]),
                                 patch_parameter(patch, 1, found->at[1])))
            return false;
    }
    improve(query, distance);
    query->found = *found;
    return true;
}

KERNEL struct vec3 in_frame(const struct cell *cell, struct vec3 point)
{
    const struct vec3 offset = vec3_sub(point, cell->centre);
    return vec3(vec3_dot(offset, cell->axes[0]), vec3_dot(offset, cell->axes[1]),
                vec3_dot(offset, cell->axes[2]));
}

static inline bool has_one_minimum(const struct cell *cell, struct vec3 local)
{
    const double margin = cell->tilt[0] * (fabs(local.x) + cell->half[0]) +
                          cell->tilt[1] * (fabs(local.y) + cell->half[1]) + cell->half[2];
    return !cell->irregular & ((margin + local.z) * cell->curvature[0] < ONE_MINIMUM) &
           ((margin - local.z) * cell->curvature[1] < ONE_MINIMUM);
}

VECTORISED static void try_cell(struct face_query *query, const struct cell *cell)
{
    const struct vec3 local = in_frame(cell, query->point);
    const struct patch_view view = patch_view(&query->index->store, cell->patch, query->point);
    const struct rectangle *region = &cell->region;
    const double span[2] = {region->high[0] - region->low[0], region->high[1] - region->low[1]};
    struct surface_minimum found;
    for (size_t k = 0; k < 2; k++)
        found.at[k] =
            clamp(cell->start[k][0] * local.x + cell->start[k][1] * local.y + cell->start[k][2],
                  region->low[k], region->high[k]);
    if (has_one_minimum(cell, local)) {
        minimise_on_surface(strak_patch_jet, &view, region, span, span, square(query->best),
                            &found);
        offer_on_cell(query, &found);
        /* On a pole, or where the parameters stand still, a descent can stop short. */
        const double area = vec3_squared(vec3_cross(found.jet.du, found.jet.dv));
        if (found.converged &&
            area * square(span[0] * span[1]) > 1e-4 * square(cell->half[0] * cell->half[1]))
            return;
    }
    struct minima_request request = {view, 1, square(query->best), offer_on_cell, query};
    strak_patch_minima(&request, region);
}

static void try_edge(struct face_query *query, const struct edge *edge)
{
    const struct curve_minimum foot = strak_edge_foot(query->index, edge, query->point);
    const struct vec3 origin = query->index->store.patches[edge->patch].origin;
    const double distance =
        vec3_length(foot.jet.gap) - 2 * DBL_EPSILON * vec3_distance(origin, query->point);
    if (distance < query->best) {
        improve(query, greater(distance, 0));
        query->fraction = foot.t;
    }
}

static inline void try_item(struct face_query *query, uint32_t item)
{
    const struct face_index *index = query->index;
    query->trying = item;
    if (item < index->cell_count)
        try_cell(query, &index->cells[item]);
    else
        try_edge(query, &index->edges[item - index->cell_count]);
}

/* Tries the most promising of the deferred items. False if none can beat the best. */
static inline bool try_best_deferred(struct face_query *query)
{
    size_t kept = 0, chosen = 0;
    for (size_t i = 0; i < query->deferred_count; i++) {
        const struct deferred_item deferred = query->deferred[i];
        query->deferred[kept] = deferred;
        chosen = deferred.bound < query->deferred[chosen].bound ? kept : chosen;
        kept += deferred.bound <= query->upper_bound;
    }
    query->deferred_count = kept;
    if (kept == 0)
        return false;
    const uint32_t item = query->deferred[chosen].item;
    query->deferred[chosen] = query->deferred[--query->deferred_count];
    try_item(query, item);
    return true;
}

/* How far x is outside [-half, half]. The compiler would make a branch of a maximum with 0. */
KERNEL double excess(double x, double half)
{
    const double beyond = fabs(x) - half;
    return (beyond + fabs(beyond)) / 2;
}

static inline void defer(struct face_query *query, uint32_t item, double bound)
{
    query->deferred[query->deferred_count++] = (struct deferred_item){bound, item};
    if (query->deferred_count == MAX_DEFERRED)
        try_best_deferred(query);
}

KERNEL void bound_cell(struct face_query *query, uint32_t item)
{
    const struct cell *cell = &query->index->cells[item];
    const struct vec3 local = in_frame(cell, query->point);
    const double beside =
        square(excess(local.x, cell->half[0])) + square(excess(local.y, cell->half[1]));
    const double squared = SHRINK * (beside + square(excess(local.z, cell->half[2])));
    if (!(squared <= square(query->upper_bound)))
        return;
    if (beside == 0 && squared * square(query->index->tree.scale) < square(CLOSE))
        try_item(query, item);
    else
        defer(query, item, sqrt(squared));
}

KERNEL void bound_edge(struct face_query *query, uint32_t item)
{
    const struct capsule *capsule = &query->index->edges[item - query->index->cell_count].capsule;
    double fraction;
    const double distance = capsule_axis_distance(capsule, query->point, &fraction);
    const double bound = SHRINK * distance - capsule->radius;
    if (!(bound <= query->upper_bound))
        return;
    query->upper_bound = lesser(query->upper_bound, distance * (2 - SHRINK) + capsule->radius);
    defer(query, item, bound);
}

/* Close boxes first: with no bound yet, a walk that has gone down the wrong branch would meet all
 * that is there. */
VECTORISED static void walk_items(struct face_query *query, uint32_t done)
{
    const struct face_index *index = query->index;
    struct bvh_walk walk;
    double limit = lesser(query->upper_bound, CLOSE / index->tree.scale);
    bvh_walk_start(&walk, query->tree, query->point, limit);
    for (;;) {
        for (uint32_t item; bvh_walk_next(&walk, &item);) {
            item = query->items ? query->items[item] : item;
            if (item == done)
                continue;
            if (item < index->cell_count)
                bound_cell(query, item);
            else
                bound_edge(query, item);
            if (query->upper_bound < limit) {
                limit = query->upper_bound;
                bvh_walk_limit(&walk, limit);
            }
        }
        if (!(limit < query->upper_bound))
            break;
        limit = query->upper_bound;
        bvh_walk_widen(&walk, limit);
    }
    while (try_best_deferred(query))
        continue;
}

struct back_search {
    const struct face_index *index;
    const struct nearest *answer;
    double radius;
    bool found;
};

static bool note_back(void *context, const struct surface_minimum *found)
{
    (void)found;
    ((struct back_search *)context)->found = true;
    return true;
}

static bool is_no_back(void *context, size_t item)
{
    struct back_search *search = context;
    const struct face_index *index = search->index;
    if (item >= index->cell_count)
        return true;
    const struct cell *cell = &index->cells[item];
    const struct patch_view view = patch_view(&index->store, cell->patch, search->answer->point);
    const struct face_info *own = &index->info[search->answer->object];
    const struct face_info *other = &index->info[view.patch->object];
    const double sense = own->reversed == other->reversed ? 1 : -1;
    if (other->solid != own->solid ||
        sense * vec3_dot(cell->axes[2], search->answer->normal) > -0.5 ||
        fabs(in_frame(cell, search->answer->point).z) > cell->half[2] + search->radius)
        return true;
    struct minima_request request = {view, 1, square(search->radius), note_back, search};
    strak_patch_minima(&request, &cell->region);
    return !search->found;
}

/* Near a knife edge with a gap the two faces may have crossed, so that the nearer one turns its
 * back on the outside. That can be wherever the body is thinner than the gap. */
bool strak_may_have_crossed(const struct face_index *index, const struct nearest *answer)
{
    const double gap = index->info[answer->object].knife_gap;
    if (gap < 0)
        return false;
    struct back_search search = {
        index, answer,
        2 * gap + 64 * DBL_EPSILON * (vec3_length(answer->point) + fabs(answer->distance)), false};
    return fabs(answer->distance) > search.radius &&
           !strak_bvh_overlaps(
               &index->tree, box_widened((struct box){answer->point, answer->point}, search.radius),
               is_no_back, &search);
}

/* False if the sign is in doubt. */
static bool make_answer(struct face_query *query, struct nearest *answer)
{
    const struct face_index *index = query->index;
    const bool on_edge = query->item >= index->cell_count;
    const struct edge *edge = on_edge ? &index->edges[query->item - index->cell_count] : NULL;
    const uint32_t patch = edge ? edge->patch : index->cells[query->item].patch;
    const struct patch_view view = patch_view(&index->store, patch, query->point);
    struct surface_minimum *found = &query->found;
    if (edge) {
        const struct edge_view along = edge_view(index, edge, query->point);
        strak_edge_place(&along, query->fraction, found->at);
        strak_patch_jet(&view, found->at, &found->jet);
    }
    const struct vec3 offset = vec3_scale(found->jet.point, -1);
    const struct vec3 normal = strak_patch_normal(&view, found->at, &found->jet);
    const double distance = edge ? vec3_length(offset) : query->best;
    *answer = (struct nearest){.object = view.patch->object,
                               .u = patch_parameter(view.patch, 0, found->at[0]),
                               .v = patch_parameter(view.patch, 1, found->at[1]),
                               .distance = copysign(distance, vec3_dot(offset, normal)),
                               .point = vec3_sub(query->point, offset),
                               .offset = offset,
                               .normal = normal,
                               .edge = on_edge,
                               .piece = query->item};
    if (distance == 0)
        answer->distance = 0;
    return (!edge && greater(fabs(found->at[0] - 0.5), fabs(found->at[1] - 0.5)) != 0.5) ||
           strak_correct_sign(index, edge, patch, found->at, answer);
}

enum found strak_search_faces(const struct face_index *index, const struct solid *solid,
                              struct vec3 point, double limit, uint32_t first,
                              struct nearest *answer)
{
    const bool has_own_tree = solid && solid->tree.nodes;
    struct face_query query;
    query.index = index;
    query.tree = has_own_tree ? &solid->tree : &index->tree;
    query.items = has_own_tree ? index->solid_items + solid->first_item : NULL;
    query.point = point;
    query.best = query.upper_bound = limit;
    query.item = NO_ITEM;
    query.deferred_count = 0;
    if (first < index->cell_count + index->edge_count)
        try_item(&query, first);
    walk_items(&query, first);
    if (query.item == NO_ITEM)
        return FOUND_NOTHING;
    return make_answer(&query, answer) && !strak_may_have_crossed(index, answer) ? FOUND_FOR_SURE
                                                                                 : FOUND_IN_DOUBT;
}
