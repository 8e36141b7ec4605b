/*
 * Hypothesise, grow and select (after Leonardis, Gupta and Bajcsy, "Segmentation of range images as
 * the search for geometric parametric models", IJCV, 1995). A seed is a short strip across parallel
 * edges, or a small disc. It gets the simplest surface that holds its vertices, and grows without
 * regard to owners. Then the candidate with more vertices takes the triangles that two claim. So a
 * band of a torus is a cone at first, until two bands together are tried and give the torus.
 */
#include "base/random.h"
#include "geom/analytic_motion.h"
#include "segment/exact_work.h"

/* How far a face may pass the sag and the step of the sure ones, and still be the tessellator's. */
static const double SAG_MARGIN = 1.6, STEP_MARGIN = 1.3;

enum {
    PAST_DOUBT = 300, /* vertices, for a candidate whose border is vague */
    SEED_COST = 100,  /* triangles that grow in the time that a seed takes */
    MOST_ROUNDS = 8,
    MOST_PARTNERS = 8
};

static const enum analytic_kind KINDS[] = {ANALYTIC_PLANE, ANALYTIC_CYLINDER, ANALYTIC_CONE,
                                           ANALYTIC_SPHERE, ANALYTIC_TORUS};

static bool is_slack(const struct exact_work *work)
{
    return work->slack > 4 * work->precision;
}

/* A hexagon's corners lie on a cylinder too, but no tessellator would have left so much of it. */
static bool suits_tessellation(const struct exact_work *work, const struct candidate *found)
{
    const double decagon = radians(37);
    const enum analytic_kind kind = found->region.shape.kind;
    const double bends = kind == ANALYTIC_TORUS || kind == ANALYTIC_SPHERE ? 2 : 1; /* each sags */
    const bool suits_sag = found->sag <= bends * SAG_MARGIN * work->sag;
    if (kind == ANALYTIC_PLANE)
        return true;
    if (found->is_weak)
        return work->takes_weak && found->is_even &&
               (suits_sag || (found->step <= work->step && STEP_MARGIN * found->step > work->step &&
                              found->owned > 4));
    return found->step <= FINE_STEP || suits_sag || found->step <= STEP_MARGIN * work->step ||
           (work->step == 0 && found->step <= decagon);
}

static bool is_credible(const struct exact_work *work, const struct candidate *found)
{
    const size_t unknowns = motion_count(found->region.shape.kind);
    const bool is_precise = found->residual <= 4 * work->precision;
    return found->vertices > unknowns && found->residual <= 2 * work->slack &&
           (!found->is_vague || (is_precise && found->vertices >= PAST_DOUBT)) &&
           (is_precise || found->vertices > unknowns + 1) && suits_tessellation(work, found);
}

static void dissolve(struct exact_work *work, uint32_t number)
{
    struct candidate *candidate = &work->candidates[number];
    for (size_t i = 0; i < candidate->triangles.count; i++) {
        struct tile *tile = &work->tiles[candidate->triangles.items[i]];
        if (tile->owner == number) {
            tile->owner = NO_REGION;
            tile->tried = 0;
        }
    }
    free(candidate->triangles.items);
    free(candidate->beyond.items);
    candidate->triangles = candidate->beyond = (struct numbers){0};
    candidate->owned = 0;
}

static bool gives_way(const struct exact_work *work, uint32_t triangle,
                      const struct candidate *found)
{
    const uint32_t owner = work->tiles[triangle].owner;
    if (owner == NO_REGION)
        return true;
    const struct candidate *held = &work->candidates[owner];
    if (found->is_weak && !held->is_weak && !held->is_strip)
        return false;
    return held->vertices < found->vertices ||
           (held->is_weak && !found->is_weak && !found->is_strip);
}

/* A candidate that has lost half of its triangles loses all. */
static bool claim(struct exact_work *work, struct candidate found)
{
    const struct numbers *triangles = &work->patch.triangles;
    for (size_t i = 0; i < triangles->count; i++)
        if (gives_way(work, triangles->items[i], &found))
            push_number(work, &found.triangles, triangles->items[i]);
    const bool wins = 4 * found.triangles.count > 3 * triangles->count;
    work->failed |= !RESERVE(work->candidates, work->candidate_capacity, work->candidate_count + 1);
    if (!wins || work->failed) {
        free(found.triangles.items);
        return false;
    }
    const uint32_t number = (uint32_t)work->candidate_count++;
    found.owned = found.triangles.count;
    for (size_t i = 0; i < 3 * triangles->count; i++) {
        const uint32_t twin = work->mesh->twins[side_of(triangles, i)];
        if (twin != NO_HALF_EDGE && !is_in_patch(work, twin / 3))
            push_number(work, &found.beyond, twin);
    }
    work->candidates[number] = found;
    for (size_t i = 0; i < found.owned; i++) {
        struct tile *tile = &work->tiles[found.triangles.items[i]];
        const uint32_t former = tile->owner;
        tile->owner = number;
        if (former != NO_REGION &&
            2 * --work->candidates[former].owned <= work->candidates[former].triangles.count)
            dissolve(work, former);
    }
    return true;
}

static bool fits(const struct exact_work *work, enum analytic_kind kind, struct region *region)
{
    const struct numbers *triangles = &work->patch.triangles;
    if (work->failed || work->patch.vertices.count <= motion_count(kind) ||
        !strak_fit_patch(work, kind, region))
        return false;
    for (size_t i = 0; i < triangles->count; i++)
        if (!strak_is_on_surface(work, region, triangles->items[i], work->slack))
            return false;
    return true;
}

static void mark_tried(struct exact_work *work)
{
    for (size_t i = 0; i < work->patch.triangles.count; i++)
        work->tiles[work->patch.triangles.items[i]].tried = work->pass;
}

/* Where the border is vague, a more general surface may go on. The grown patch may in turn be on a
 * simpler one. */
static bool grow_and_claim(struct exact_work *work, size_t rank, struct region region)
{
    strak_grow_patch(work, &region);
    struct candidate found = strak_describe_patch(work, &region);
    for (size_t next = rank + 1; found.is_vague && next < LENGTH_OF(KINDS); next++)
        if (fits(work, KINDS[next], &region)) {
            strak_grow_patch(work, &region);
            found = strak_describe_patch(work, &region);
            rank = next;
        }
    for (size_t simpler = 0; simpler < rank; simpler++)
        if (fits(work, KINDS[simpler], &region)) {
            strak_grow_patch(work, &region);
            found = strak_describe_patch(work, &region);
            break;
        }
    work->grown += found.owned;
    if (!work->failed && is_credible(work, &found) && claim(work, found))
        return true;
    if (found.vertices > 4 * motion_count(ANALYTIC_TORUS) && !found.is_strip && !found.is_weak)
        mark_tried(work);
    return false;
}

/* A patch in one plane says nothing, unless facets are being joined. */
static bool try_patch(struct exact_work *work, enum analytic_kind last)
{
    struct region region = {0};
    for (size_t rank = 0; rank < LENGTH_OF(KINDS) && KINDS[rank] <= last; rank++)
        if (fits(work, KINDS[rank], &region))
            return (rank > 0 || is_slack(work)) && grow_and_claim(work, rank, region);
    return false;
}

static bool leads_on(const struct exact_work *work, uint32_t half_edge)
{
    const uint32_t other = work->mesh->twins[half_edge] / 3;
    return is_smooth(work, half_edge) && !is_in_patch(work, other) && is_loose(work, other);
}

static struct vec3 side_direction(const struct manifold *mesh, uint32_t half_edge)
{
    return vec3_unit(vec3_sub(mesh->points[half_edge_end(mesh, half_edge)],
                              mesh->points[mesh->starts[half_edge]]));
}

static void add_facet(struct exact_work *work, uint32_t number)
{
    const struct facet *facet = &work->facets[number];
    for (size_t i = facet->first; i < facet->first + facet->count; i++)
        add_to_patch(work, work->facet_triangles[i]);
}

/* Leaves the seed's facet by a side, and each further one by the side most parallel to the last. */
static bool walk_strip(struct exact_work *work, uint32_t half_edge, size_t vertices, size_t facets)
{
    const struct manifold *mesh = work->mesh;
    const struct numbers *triangles = &work->patch.triangles;
    clear_patch(work);
    add_facet(work, work->tiles[half_edge / 3].facet);
    for (size_t taken = 1; taken < facets || work->patch.vertices.count < vertices; taken++) {
        if (half_edge == NO_HALF_EDGE || !leads_on(work, half_edge) || work->failed)
            return false;
        const struct vec3 along = side_direction(mesh, half_edge);
        const size_t first = triangles->count;
        add_facet(work, work->tiles[mesh->twins[half_edge] / 3].facet);
        double best = -1;
        half_edge = NO_HALF_EDGE;
        for (size_t i = 3 * first; i < 3 * triangles->count; i++) {
            const uint32_t h = side_of(triangles, i);
            const double cosine = fabs(vec3_dot(side_direction(mesh, h), along));
            half_edge = cosine > best && leads_on(work, h) ? h : half_edge;
            best = half_edge == h ? cosine : best;
        }
    }
    return true;
}

/* Breadth first. False if the loose triangles end before there are more than `least` vertices. */
static bool spread_disc(struct exact_work *work, uint32_t seed, size_t least, size_t most)
{
    const struct numbers *triangles = &work->patch.triangles;
    clear_patch(work);
    add_to_patch(work, seed);
    for (size_t i = 0; i < 3 * triangles->count && work->patch.vertices.count < most; i++) {
        const uint32_t h = side_of(triangles, i);
        if (leads_on(work, h))
            add_to_patch(work, work->mesh->twins[h] / 3);
    }
    return work->patch.vertices.count > least;
}

static bool try_seed(struct exact_work *work, uint32_t seed)
{
    static const size_t DISCS[] = {48, 22, 13, 9, 5};
    for (size_t i = 0; i + 1 < LENGTH_OF(DISCS); i++)
        if (spread_disc(work, seed, DISCS[i + 1], DISCS[i]) && try_patch(work, ANALYTIC_TORUS))
            return true;
    for (uint32_t h = 3 * seed; h < 3 * seed + 3; h++)
        if ((walk_strip(work, h, 8, 3) && try_patch(work, ANALYTIC_CONE)) ||
            (work->takes_weak && walk_strip(work, h, 6, 2) && try_patch(work, ANALYTIC_CYLINDER)))
            return true;
    return false;
}

/* In a random order, so that a run of failures speaks for all the rest. */
static bool try_seeds(struct exact_work *work, bool *gave_up)
{
    struct numbers seeds = {0};
    struct random random = {work->stamp};
    for (uint32_t t = 0; t < work->mesh->triangle_count; t++)
        if (is_loose(work, t) && work->tiles[t].tried != work->pass)
            push_number(work, &seeds, t);
    bool has_found = false;
    for (size_t failures = 0; seeds.count && !*gave_up && !work->failed;) {
        const size_t place = strak_random_below(&random, seeds.count);
        const uint32_t seed = seeds.items[place];
        seeds.items[place] = seeds.items[--seeds.count];
        if (!is_loose(work, seed) || work->tiles[seed].tried == work->pass)
            continue;
        work->tiles[seed].tried = work->pass;
        work->grown = 0;
        if (try_seed(work, seed)) {
            has_found = true;
            failures -= min_size(failures, 1 + work->patch.triangles.count / 16);
        } else {
            failures += 1 + min_size(work->grown / SEED_COST, work->most_failures / 8);
            *gave_up = failures > work->most_failures;
            spread_disc(work, seed, 0, 6);
            mark_tried(work);
        }
    }
    free(seeds.items);
    return has_found;
}

/* The other strips that a candidate meets with no crease. */
static size_t find_partners(const struct exact_work *work, uint32_t number,
                            uint32_t partners[MOST_PARTNERS])
{
    const struct numbers *beyond = &work->candidates[number].beyond;
    size_t count = 0;
    for (size_t i = 0; i < beyond->count && count < MOST_PARTNERS; i++) {
        const uint32_t owner = work->tiles[beyond->items[i] / 3].owner;
        if (!is_smooth(work, beyond->items[i]) || owner == NO_REGION || owner == number ||
            !work->candidates[owner].is_strip)
            continue;
        size_t place = 0;
        partners[count] = owner;
        while (partners[place] != owner)
            place++;
        count += place == count;
    }
    return count;
}

/* The first row of a finely meshed neighbour is within the slack too, but that one is final. */
static bool may_grow(const struct exact_work *work, uint32_t number)
{
    const struct candidate *own = &work->candidates[number];
    for (size_t i = 0; i < own->beyond.count; i++) {
        const uint32_t other = own->beyond.items[i] / 3, owner = work->tiles[other].owner;
        const struct candidate *held = owner == NO_REGION ? NULL : &work->candidates[owner];
        const bool is_final =
            held ? owner == number || (held->vertices >= PAST_DOUBT &&
                                       held->region.shape.kind != own->region.shape.kind)
                 : !is_loose(work, other) && own->region.shape.kind != ANALYTIC_PLANE &&
                       work->facets[work->tiles[other].facet].count > CHANCE_FACET;
        if (!is_final && is_smooth(work, own->beyond.items[i]) &&
            strak_is_on_surface(work, &own->region, other, work->slack))
            return true;
    }
    return false;
}

/* A strip is tried together with each strip beside it. */
static bool try_wider(struct exact_work *work, uint32_t number)
{
    uint32_t partners[MOST_PARTNERS];
    const size_t count = find_partners(work, number, partners);
    for (size_t p = 0; p < count; p++) {
        const struct candidate *partner = &work->candidates[partners[p]];
        if (partner->searched == work->pass)
            continue;
        strak_patch_of_candidate(work, number);
        for (size_t i = 0; i < partner->triangles.count; i++)
            add_to_patch(work, partner->triangles.items[i]);
        if (try_patch(work, ANALYTIC_TORUS))
            return true;
    }
    return false;
}

static void try_enlarging(struct exact_work *work, uint32_t number)
{
    const struct region region = work->candidates[number].region;
    size_t rank = 0;
    while (KINDS[rank] != region.shape.kind)
        rank++;
    work->candidates[number].searched = work->pass;
    if (may_grow(work, number)) {
        strak_patch_of_candidate(work, number);
        if (grow_and_claim(work, rank, region))
            return;
    }
    if (work->candidates[number].is_strip)
        try_wider(work, number);
}

/* A flat face whose edges are off it falls into several facets. */
static void join_facets(struct exact_work *work)
{
    for (uint32_t f = 0; f < work->facet_count && !work->failed; f++) {
        const struct facet *facet = &work->facets[f];
        const struct tile *first = &work->tiles[work->facet_triangles[facet->first]];
        if (!facet->is_polygon || first->owner != NO_REGION || first->tried == work->pass)
            continue;
        struct region region = {.shape = facet->plane};
        clear_patch(work);
        add_facet(work, f);
        strak_grow_patch(work, &region);
        if (work->patch.triangles.count > facet->count && !grow_and_claim(work, 0, region))
            mark_tried(work);
    }
}

void strak_search_surfaces(struct exact_work *work)
{
    bool has_found = true, gave_up = false;
    work->pass = ++work->stamp;
    if (is_slack(work))
        join_facets(work);
    for (size_t round = 0; round < MOST_ROUNDS && has_found && !work->failed; round++) {
        const size_t most = 4 * work->candidate_count; /* those that it adds are tried too */
        for (uint32_t c = 0; c < min_size(work->candidate_count, most) && !work->failed; c++)
            if (work->candidates[c].owned && work->candidates[c].searched != work->pass)
                try_enlarging(work, c);
        has_found = !gave_up && try_seeds(work, &gave_up);
    }
}
