/*
 * Specks. A piece of a region, as its vertices hang together by edges, is needless if the shapes
 * round it can grow over all of it, and fit it not much worse. That also joins two segments of one
 * shape. The pieces are tried from the smallest up.
 */
#include "segment/labelling.h"

#include "base/memory.h"
#include "base/union_find.h"
#include "spatial/morton.h"

enum {
    TINY_PIECE = 8 /* vertices; so few do not show a shape amid free-form ones */
};

/* The loss that is put up with, in squares of the slack: for any piece, and for each vertex. */
#define FREE_MISFITS 4.0
#define MEAN_LOSS 0.1

struct dissolver {
    struct labelling *work;
    double loss;               /* how much the sum of squared distances has grown */
    uint32_t *members, *taken; /* the piece, and those of it that were handed over, in order */
    bool *seen;
};

/* Whether no other region could take a vertex of a piece that is not tiny, wherever that lay. */
static bool is_unique(const struct labelling *work, uint32_t vertex)
{
    const struct partition *partition = work->partition;
    for (size_t r = 0; r < partition->region_count; r++) {
        const struct region *region = &partition->regions[r];
        if (r != work->labels[vertex] &&
            (is_free_form(region)
                 ? is_free_form(region_at(work, vertex))
                 : fabs(strak_analytic_distance(&region->shape, work->mesh->points[vertex])) <=
                       partition->tolerance))
            return false;
    }
    return true;
}

/* Returns 0 as soon as it is plain that the piece must stay. That is asked ever more rarely. */
static size_t gather_piece(struct dissolver *dissolver, uint32_t seed)
{
    const struct labelling *work = dissolver->work;
    size_t count = 0;
    dissolver->members[count++] = seed;
    dissolver->seen[seed] = true;
    bool stays = false;
    for (size_t i = 0, asked = TINY_PIECE + work->partition->region_count / 4; i < count && !stays;
         i++) {
        FOR_SPOKES (spoke, work->mesh, dissolver->members[i])
            if (!dissolver->seen[spoke.end] && work->labels[spoke.end] == work->labels[seed]) {
                dissolver->seen[spoke.end] = true;
                dissolver->members[count++] = spoke.end;
            }
        if (i == asked) {
            stays = is_unique(work, dissolver->members[i]);
            asked += asked / 2;
        }
    }
    for (size_t i = 0; i < count; i++)
        dissolver->seen[dissolver->members[i]] = false;
    return stays ? 0 : count;
}

/* Gives a vertex the nearest shape of its neighbours, other than its own. */
static bool hand_over(struct dissolver *dissolver, uint32_t vertex, bool is_tiny)
{
    struct labelling *work = dissolver->work;
    const uint32_t own = work->labels[vertex];
    const bool may_be_free = is_tiny || is_free_form(region_at(work, vertex));
    const double limit = work->partition->tolerance;
    double least = limit;
    FOR_SPOKES (spoke, work->mesh, vertex) {
        const struct region *region = region_at(work, spoke.end);
        if (work->labels[spoke.end] == own || (is_free_form(region) && !may_be_free))
            continue;
        const double distance =
            is_free_form(region)
                ? limit
                : fabs(strak_analytic_distance(&region->shape, work->mesh->points[vertex]));
        if (distance <= least) {
            least = distance;
            work->labels[vertex] = work->labels[spoke.end];
        }
    }
    if (work->labels[vertex] == own)
        return false;
    const struct region *old = &work->partition->regions[own];
    if (!may_be_free || !is_free_form(region_at(work, vertex)))
        dissolver->loss +=
            is_free_form(old)
                ? 0
                : square(least) - square(region_foot(old, work->mesh->points[vertex]).distance);
    return true;
}

static void try_to_dissolve(struct dissolver *dissolver, uint32_t seed)
{
    struct labelling *work = dissolver->work;
    const uint32_t own = work->labels[seed];
    const size_t count = gather_piece(dissolver, seed);
    const bool is_tiny = count <= TINY_PIECE;
    size_t taken = 0;
    dissolver->loss = 0;
    for (size_t i = 0; i < count; i++)
        if (hand_over(dissolver, dissolver->members[i], is_tiny))
            dissolver->taken[taken++] = dissolver->members[i];
    for (size_t i = 0; i < taken; i++)
        FOR_SPOKES (spoke, work->mesh, dissolver->taken[i])
            if (work->labels[spoke.end] == own && hand_over(dissolver, spoke.end, is_tiny))
                dissolver->taken[taken++] = spoke.end;
    const double allowed = square(work->slack) * (FREE_MISFITS + MEAN_LOSS * (double)count);
    for (size_t i = 0; (taken < count || dissolver->loss > allowed) && i < taken; i++)
        work->labels[dissolver->taken[i]] = own;
}

/* One vertex of each piece, from the smallest piece up; NULL if memory is short. */
static uint32_t *list_pieces(const struct labelling *work, size_t *count)
{
    const struct manifold *mesh = work->mesh;
    struct set_node *sets = strak_sets_new(mesh->vertex_count);
    uint32_t *sizes = NEW_ARRAY(uint32_t, mesh->vertex_count);
    uint32_t *order = NEW_ARRAY(uint32_t, mesh->vertex_count);
    bool has_room = sets && sizes && order;
    for (uint32_t h = 0; has_room && h < 3 * mesh->triangle_count; h++)
        if (h < mesh->twins[h] &&
            work->labels[mesh->starts[h]] == work->labels[half_edge_end(mesh, h)])
            strak_set_union(sets, mesh->starts[h], half_edge_end(mesh, h), false);
    for (size_t v = 0; has_room && v < mesh->vertex_count; v++)
        sizes[strak_set_find(sets, v)] += mesh->leaving[v] != NO_HALF_EDGE;
    has_room = has_room && strak_counting_sort(sizes, mesh->vertex_count, mesh->vertex_count + 1,
                                               NULL, order, NULL);
    *count = 0;
    for (size_t i = 0; has_room && i < mesh->vertex_count; i++)
        if (sizes[order[i]] > 0)
            order[(*count)++] = order[i];
    free(sets);
    free(sizes);
    if (!has_room)
        free(order);
    return has_room ? order : NULL;
}

bool strak_dissolve_specks(struct labelling *work)
{
    const size_t vertices = work->mesh->vertex_count;
    struct dissolver dissolver = {work, 0, NEW_ARRAY(uint32_t, vertices),
                                  NEW_ARRAY(uint32_t, vertices), NEW_ARRAY(bool, vertices)};
    size_t count = 0;
    uint32_t *seeds = list_pieces(work, &count);
    const bool has_room = seeds && dissolver.members && dissolver.taken && dissolver.seen;
    for (size_t i = 0; has_room && i < count; i++)
        try_to_dissolve(&dissolver, seeds[i]);
    free(seeds);
    free(dissolver.members);
    free(dissolver.taken);
    free(dissolver.seen);
    return has_room;
}
