/*
 * The last word on an exact mesh's triangles. Growth is strict, so that it does not leak, and so
 * leaves slivers and the rows along inexact edges. And a triangle can have its corners on two
 * faces, when only its middle tells which it is on.
 */
#include "segment/exact_work.h"

/* A facet that sags so many times more than its face's others, and than the mesh, is a flat. */
static const double FLAT_SAG = 2.5;

enum {
    SWEEPS = 16
};

static void give(struct exact_work *work, uint32_t triangle, uint32_t owner)
{
    struct tile *tile = &work->tiles[triangle];
    if (tile->owner != NO_REGION)
        work->candidates[tile->owner].owned--;
    tile->owner = owner;
    if (owner != NO_REGION) {
        work->candidates[owner].owned++;
        push_number(work, &work->candidates[owner].triangles, triangle);
    }
}

static bool touches(const struct exact_work *work, const struct candidate *found, uint32_t triangle)
{
    size_t known = 0;
    for (size_t k = 0; k < 3; k++) {
        const uint32_t vertex = work->mesh->starts[3 * (size_t)triangle + k];
        if (fabs(strak_analytic_distance(&found->region.shape, work->mesh->points[vertex])) <=
            2 * greater(found->residual, work->precision))
            return true;
        known += work->vertex_stamps[vertex] == work->patch.stamp;
    }
    return known == 3;
}

/* An edge that is far off its face holds up the growth one row of triangles before it. */
static void reach_edges(struct exact_work *work, uint32_t number, double slack)
{
    const size_t outweighs = 8; /* a candidate that has so many times fewer triangles */
    const struct candidate *found = &work->candidates[number];
    const struct numbers *triangles = &work->patch.triangles;
    strak_patch_of_candidate(work, number);
    for (size_t i = 0; i < 3 * triangles->count; i++) {
        const uint32_t h = side_of(triangles, i), other = work->mesh->twins[h] / 3;
        if (!is_smooth(work, h) || is_in_patch(work, other))
            continue;
        const uint32_t owner = work->tiles[other].owner;
        const bool is_free = owner == NO_REGION
                                 ? is_loose(work, other)
                                 : outweighs * work->candidates[owner].owned < found->owned &&
                                       work->candidates[owner].residual > 4 * work->precision;
        if (is_free && strak_is_on_surface(work, &found->region, other, slack) &&
            touches(work, found, other)) {
            add_to_patch(work, other);
            give(work, other, number);
        }
    }
}

static bool is_flat_on(const struct exact_work *work, const struct candidate *found,
                       uint32_t triangle)
{
    const enum analytic_kind kind = found->region.shape.kind;
    return (kind == ANALYTIC_CYLINDER || kind == ANALYTIC_CONE) &&
           work->facets[work->tiles[triangle].facet].count > 1 &&
           sag_from(work, &found->region.shape, triangle) >
               greater(FLAT_SAG * found->sag, greater(work->sag, found->residual));
}

/* The corners of a flat that is milled on a shaft are on its cylinder. */
static void free_flats(struct exact_work *work)
{
    for (uint32_t t = 0; t < work->mesh->triangle_count; t++) {
        const struct tile *tile = &work->tiles[t];
        const struct facet *facet = &work->facets[tile->facet];
        if (tile->owner == NO_REGION || !is_flat_on(work, &work->candidates[tile->owner], t))
            continue;
        for (size_t i = facet->first; i < facet->first + facet->count; i++)
            give(work, work->facet_triangles[i], NO_REGION);
    }
}

/* The ears of a polygon are on the fillet that touches it, to the precision. */
static void free_ears(struct exact_work *work)
{
    for (size_t f = 0; f < work->facet_count; f++) {
        const struct facet *facet = &work->facets[f];
        const uint32_t *triangles = work->facet_triangles + facet->first;
        double balance = 0;
        if (!facet->is_polygon || facet->count <= CHANCE_FACET)
            continue;
        for (size_t i = 0; i < facet->count; i++)
            balance += (work->tiles[triangles[i]].owner == NO_REGION ? 1 : -1) *
                       vec3_length(manifold_cross(work->mesh, triangles[i]));
        for (size_t i = 0; i < facet->count && balance > 0; i++)
            give(work, triangles[i], NO_REGION);
    }
}

/* A sliver along a curved edge has its corners on a face, but may stand almost upright on it. */
static bool may_join(const struct exact_work *work, const struct candidate *found,
                     uint32_t triangle, double *sag)
{
    const struct tile *tile = &work->tiles[triangle];
    const double least_cos = 0.2;
    if (corner_gap(work, &found->region.shape, triangle) >
        2 * greater(found->residual, work->precision))
        return false;
    const struct analytic_foot foot =
        region_foot(&found->region, triangle_centroid(work->mesh, triangle));
    *sag = fabs(foot.distance);
    if (vec3_squared(tile->normal) == 0)
        return true;
    if (work->facets[tile->facet].count > 1 && tile->owner == NO_REGION)
        return vec3_dot(foot.normal, tile->normal) > M_SQRT1_2 && *sag <= FLAT_SAG * found->sag;
    return vec3_dot(foot.normal, tile->normal) > least_cos &&
           *sag <= FLAT_SAG * FLAT_SAG * greater(work->sag, found->residual);
}

/* Any will do if the owner holds the corners only with slack, and the rival has them on it. */
static double sag_to_beat(const struct exact_work *work, const struct analytic *owner,
                          const struct analytic *rival, uint32_t triangle)
{
    const double gap = greater(corner_gap(work, rival, triangle), work->precision);
    return corner_gap(work, owner, triangle) > CONTRAST * gap
               ? INFINITY
               : sag_from(work, owner, triangle) / 2 - work->precision;
}

/* A triangle whose corners are on two faces belongs to the one that is clearly nearer. */
static bool relabel_triangle(struct exact_work *work, uint32_t triangle)
{
    const uint32_t owner = work->tiles[triangle].owner;
    uint32_t best = owner;
    double least = INFINITY;
    const struct facet *facet = &work->facets[work->tiles[triangle].facet];
    if (owner == NO_REGION && facet->is_polygon && facet->count > CHANCE_FACET)
        return false;
    for (uint32_t h = 3 * triangle; h < 3 * triangle + 3; h++) {
        const uint32_t twin = work->mesh->twins[h];
        const uint32_t other = twin == NO_HALF_EDGE ? NO_REGION : work->tiles[twin / 3].owner;
        double sag;
        if (other == NO_REGION || other == owner ||
            !may_join(work, &work->candidates[other], triangle, &sag))
            continue;
        if (owner != NO_REGION && best == owner)
            least = sag_to_beat(work, &work->candidates[owner].region.shape,
                                &work->candidates[other].region.shape, triangle);
        if (owner != NO_REGION &&
            corner_gap(work, &work->candidates[other].region.shape, triangle) >
                CONTRAST *
                    greater(corner_gap(work, &work->candidates[owner].region.shape, triangle),
                            work->precision))
            continue;
        best = sag < least ? other : best;
        least = lesser(sag, least);
    }
    if (best != owner)
        give(work, triangle, best);
    return best != owner;
}

static void relabel_borders(struct exact_work *work)
{
    struct numbers *queue = &work->frontier;
    queue->count = 0;
    for (uint32_t t = 0; t < work->mesh->triangle_count; t++)
        if (relabel_triangle(work, t))
            push_number(work, queue, t);
    for (size_t i = 0; i < 3 * queue->count && i < SWEEPS * work->mesh->triangle_count; i++) {
        const uint32_t twin = work->mesh->twins[side_of(queue, i)];
        if (twin != NO_HALF_EDGE && relabel_triangle(work, twin / 3))
            push_number(work, queue, twin / 3);
    }
}

static bool may_be_one(const struct exact_work *work, const struct candidate *a,
                       const struct candidate *b, uint32_t half_edge)
{
    const double near = 0.02;
    const struct vec3 point = work->mesh->points[work->mesh->starts[half_edge]];
    const struct analytic *first = &a->region.shape, *second = &b->region.shape;
    return first->kind == second->kind &&
           vec3_distance(region_foot(&a->region, point).normal,
                         region_foot(&b->region, point).normal) < near &&
           (first->kind == ANALYTIC_CONE ||
            fabs(first->radius - second->radius) <= near * fabs(first->radius));
}

static void try_joining(struct exact_work *work, uint32_t larger, uint32_t smaller)
{
    struct candidate *kept = &work->candidates[larger];
    const struct candidate *other = &work->candidates[smaller];
    const double allowed = 2 * greater(greater(kept->residual, other->residual), work->precision);
    struct region region = kept->region;
    strak_patch_of_candidate(work, larger);
    const size_t first = work->patch.triangles.count;
    for (size_t i = 0; i < other->triangles.count; i++)
        if (work->tiles[other->triangles.items[i]].owner == smaller)
            add_to_patch(work, other->triangles.items[i]);
    if (work->failed || strak_refit_patch(work, &region) > allowed)
        return;
    for (size_t i = first; i < work->patch.triangles.count; i++)
        if (corner_gap(work, &region.shape, work->patch.triangles.items[i]) > 2 * allowed)
            return;
    kept->region = region;
    kept->vertices = work->patch.vertices.count;
    for (size_t i = first; i < work->patch.triangles.count; i++)
        give(work, work->patch.triangles.items[i], larger);
}

/* A sliver may have kept the parts of one face apart. Each tries one neighbour at a time. */
static void join_parts(struct exact_work *work)
{
    const struct manifold *mesh = work->mesh;
    for (size_t c = 0; c < work->candidate_count; c++)
        work->candidates[c].searched = NO_REGION;
    for (uint32_t h = 0; h < 3 * mesh->triangle_count && !work->failed; h++) {
        const uint32_t a = work->tiles[h / 3].owner;
        const uint32_t b =
            mesh->twins[h] == NO_HALF_EDGE ? a : work->tiles[mesh->twins[h] / 3].owner;
        if (a == b || a == NO_REGION || b == NO_REGION)
            continue;
        struct candidate *smaller = &work->candidates[b];
        if (smaller->owned <= work->candidates[a].owned && smaller->searched != a &&
            may_be_one(work, &work->candidates[a], smaller, h)) {
            smaller->searched = a;
            try_joining(work, a, b);
        }
    }
}

void strak_mend_exact_borders(struct exact_work *work, double tolerance)
{
    for (uint32_t c = 0; c < work->candidate_count; c++)
        if (work->candidates[c].owned && is_proven(work, &work->candidates[c]))
            reach_edges(work, c, greater(tolerance / 2, work->slack));
    free_flats(work);
    free_ears(work);
    relabel_borders(work);
    join_parts(work);
}
