/*
 * The faces of a CAD system's mesh (the problem of Beniere and others, "A comprehensive process of
 * reverse engineering from 3D meshes to CAD models", Computer-Aided Design, 2013). Its vertices are
 * on the faces to the file's precision, which is far below the triangles' sag, so a wrong surface
 * seldom fits by chance. The flat facets come first. The first pass then takes only curved faces
 * that their vertices prove, and those show the tessellator's sag and step. The second takes the
 * doubtful ones that suit these. Later passes allow more and more slack, since a model's edges may
 * lie off its faces. What is left is planes, or free-form.
 */
#include "segment/exact.h"

#include "base/box.h"
#include "geom/analytic_motion.h"
#include "segment/exact_work.h"

/* The most slack, over the size, and its growth from pass to pass. */
static const double MOST_SLACK = 1e-4, SLACK_GROWTH = 8;

/* A facet that sags so many times more than its face's others, and than the mesh, is a flat. */
static const double FLAT_SAG = 2.5;

enum {
    PATIENCE = 600, /* a face with a few thousandths of the loose triangles is mostly found */
    SLACK_PATIENCE = 100,
    TRIAL_PATIENCE = 30,
    SWEEPS = 16
};

static void start_work(struct exact_work *work, const struct manifold *mesh, double precision)
{
    *work =
        (struct exact_work){.mesh = mesh,
                            .size = box_diagonal(box_of_points(mesh->points, mesh->vertex_count)),
                            .precision = precision,
                            .tiles = NEW_ARRAY(struct tile, mesh->triangle_count),
                            .vertex_stamps = NEW_ARRAY(uint32_t, mesh->vertex_count),
                            .facet_triangles = NEW_ARRAY(uint32_t, mesh->triangle_count),
                            .slack = 2 * precision,
                            .least_cos = cos(FINE_STEP),
                            .patience = PATIENCE};
    work->failed = !work->tiles || !work->vertex_stamps || !work->facet_triangles;
    if (!work->failed)
        strak_find_facets(work);
}

static void release_work(struct exact_work *work)
{
    for (size_t c = 0; c < work->candidate_count; c++)
        free(work->candidates[c].triangles.items);
    free(work->candidates);
    free(work->tiles);
    free(work->vertex_stamps);
    free(work->facets);
    free(work->facet_triangles);
    free(work->patch.triangles.items);
    free(work->patch.vertices.items);
    free(work->frontier.items);
}

/* Whether no scanner would have made it: it is flat, not small, and mostly ends in creases. */
static bool is_designed(const struct exact_work *work, uint32_t number, double *area)
{
    const struct facet *facet = &work->facets[number];
    const double least_border = 0.05 * work->size;
    double border = 0, sharp = 0;
    *area = 0;
    for (size_t i = 0; i < 3 * facet->count && facet->count > 1; i++) {
        const uint32_t h = 3 * work->facet_triangles[facet->first + i / 3] + (uint32_t)(i % 3);
        const uint32_t twin = work->mesh->twins[h];
        *area += h % 3 ? 0 : vec3_length(manifold_cross(work->mesh, h / 3));
        if (twin != NO_HALF_EDGE && work->tiles[twin / 3].facet == number)
            continue;
        border += side_length(work->mesh, h);
        sharp += is_smooth(work, h) ? 0 : side_length(work->mesh, h);
    }
    return border > least_border && (2 * sharp > border || border > 10 * least_border);
}

/* A scan may have been cut off by a plane or two. */
static bool shows_design(const struct exact_work *work)
{
    const double least_share = 0.005;
    double total = 0, exact = 0, area;
    size_t faces = 0;
    for (size_t t = 0; t < work->mesh->triangle_count; t++) {
        area = vec3_length(manifold_cross(work->mesh, t));
        total += area;
        exact += work->tiles[t].owner == NO_REGION ? 0 : area;
    }
    for (size_t c = 0; c < work->candidate_count; c++)
        faces += work->candidates[c].vertices > 4 * motion_count(ANALYTIC_TORUS);
    for (uint32_t f = 0; f < work->facet_count; f++)
        if (is_designed(work, f, &area)) {
            exact += area;
            faces++;
        }
    return 2 * exact > total || (faces > 2 && exact > least_share * total);
}

enum strak_status strak_is_exact_mesh(const struct manifold *mesh, double precision, bool *answer,
                                      struct strak_error *error)
{
    struct exact_work work;
    start_work(&work, mesh, precision);
    work.patience = TRIAL_PATIENCE;
    *answer = !work.failed && shows_design(&work);
    if (!work.failed && !*answer) {
        strak_search_surfaces(&work);
        *answer = shows_design(&work);
    }
    release_work(&work);
    return work.failed ? OUT_OF_MEMORY(error) : STRAK_OK;
}

static void learn_tessellation(struct exact_work *work)
{
    work->sag = work->step = 0;
    for (size_t c = 0; c < work->candidate_count; c++) {
        const struct candidate *found = &work->candidates[c];
        if (found->owned && !found->is_weak && found->region.shape.kind != ANALYTIC_PLANE) {
            work->sag = greater(work->sag, found->sag);
            work->step = greater(work->step, found->step);
        }
    }
}

static void search(struct exact_work *work)
{
    const double most_slack = work->most_slack;
    for (bool is_last = false; !is_last && !work->failed;) {
        work->takes_weak = false;
        work->least_cos = cos(FINE_STEP);
        strak_search_surfaces(work);
        learn_tessellation(work);
        work->takes_weak = true;
        work->least_cos = cos(COARSE_STEP);
        strak_search_surfaces(work);
        is_last = work->slack >= most_slack;
        work->slack = lesser(SLACK_GROWTH * work->slack, greater(most_slack, work->slack));
        work->patience = SLACK_PATIENCE;
    }
    learn_tessellation(work);
}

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

/* With slack, a small patch of a free-form face fits something by chance. */
static bool is_proven(const struct exact_work *work, const struct candidate *found)
{
    const size_t factor = found->residual <= 4 * work->precision ? 0 : 4;
    return !found->is_weak && found->vertices > factor * motion_count(found->region.shape.kind);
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
    return work->facets[work->tiles[triangle].facet].count > 1 &&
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
    if (work->facets[tile->facet].count > 1 && tile->owner == NO_REGION)
        return vec3_dot(foot.normal, tile->normal) > M_SQRT1_2 && *sag <= FLAT_SAG * found->sag / 2;
    return vec3_squared(tile->normal) == 0 ||
           (vec3_dot(foot.normal, tile->normal) > least_cos &&
            *sag <= FLAT_SAG * FLAT_SAG * greater(work->sag, found->residual));
}

/* A triangle whose corners are on two faces belongs to the one that is clearly nearer. */
static bool settle_triangle(struct exact_work *work, uint32_t triangle)
{
    const uint32_t owner = work->tiles[triangle].owner;
    uint32_t best = owner;
    double least = INFINITY;
    if (owner == NO_REGION && !is_loose(work, triangle))
        return false;
    for (uint32_t h = 3 * triangle; h < 3 * triangle + 3; h++) {
        const uint32_t twin = work->mesh->twins[h];
        const uint32_t other = twin == NO_HALF_EDGE ? NO_REGION : work->tiles[twin / 3].owner;
        double sag;
        if (other == NO_REGION || other == owner ||
            !may_join(work, &work->candidates[other], triangle, &sag))
            continue;
        if (owner != NO_REGION && best == owner)
            least = sag_from(work, &work->candidates[owner].region.shape, triangle) / 2 -
                    work->precision;
        best = sag < least ? other : best;
        least = lesser(sag, least);
    }
    if (best != owner)
        give(work, triangle, best);
    return best != owner;
}

static void settle_borders(struct exact_work *work)
{
    struct numbers *queue = &work->frontier;
    queue->count = 0;
    for (uint32_t t = 0; t < work->mesh->triangle_count; t++)
        if (settle_triangle(work, t))
            push_number(work, queue, t);
    for (size_t i = 0; i < 3 * queue->count && i < SWEEPS * work->mesh->triangle_count; i++) {
        const uint32_t twin = work->mesh->twins[side_of(queue, i)];
        if (twin != NO_HALF_EDGE && settle_triangle(work, twin / 3))
            push_number(work, queue, twin / 3);
    }
}

static void add_region(struct exact_work *work, struct partition *partition, struct region region,
                       bool is_sure, bool *sure)
{
    const struct numbers *triangles = &work->patch.triangles;
    if (work->failed || !triangles->count)
        return;
    if (work->patch.vertices.count > motion_count(region.shape.kind) + 1)
        strak_polish_patch(work, &region);
    const uint32_t number = strak_partition_add_region(partition, region);
    work->failed |= number == NO_REGION;
    for (size_t i = 0; i < triangles->count; i++) {
        partition->mesh.labels[triangles->items[i]] = number;
        sure[triangles->items[i]] = is_sure;
    }
}

/* A face that was found piece by piece may have kept the kind of a piece. */
static struct region simplest_region(struct exact_work *work, const struct candidate *found)
{
    static const enum analytic_kind SIMPLER[] = {ANALYTIC_CYLINDER, ANALYTIC_SPHERE, ANALYTIC_CONE};
    struct region region;
    const double model_error = 1e-6; /* of the size; no designer's taper is so slight */
    work->slack = greater(3 * greater(found->residual, work->precision), model_error * work->size);
    for (size_t k = 0; k < LENGTH_OF(SIMPLER) && found->owned; k++)
        if (motion_count(SIMPLER[k]) < motion_count(found->region.shape.kind) &&
            (SIMPLER[k] != ANALYTIC_SPHERE || !found->is_strip) &&
            strak_fit_patch(work, SIMPLER[k], &region))
            return region;
    return found->region;
}

static void make_regions(struct exact_work *work, struct partition *partition, bool *sure)
{
    for (uint32_t c = 0; c < work->candidate_count; c++) {
        const struct candidate *found = &work->candidates[c];
        strak_patch_of_candidate(work, c);
        add_region(work, partition, simplest_region(work, found), is_proven(work, found), sure);
    }
    for (size_t f = 0; f < work->facet_count; f++) {
        const struct facet *facet = &work->facets[f];
        clear_patch(work);
        for (size_t i = facet->first; i < facet->first + facet->count; i++)
            if (work->tiles[work->facet_triangles[i]].owner == NO_REGION)
                add_to_patch(work, work->facet_triangles[i]);
        add_region(work, partition, (struct region){.shape = facet->plane}, facet->is_polygon,
                   sure);
    }
}

enum strak_status strak_segment_exact_mesh(struct partition *partition, double precision,
                                           bool free_form, double *sag, struct strak_error *error)
{
    struct exact_work work;
    bool *sure = NEW_ARRAY(bool, partition->mesh.triangle_count);
    start_work(&work, &partition->mesh, precision);
    work.failed |= !sure;
    work.most_slack = lesser(partition->tolerance / 2, MOST_SLACK * work.size);
    search(&work);
    if (!work.failed) {
        for (uint32_t c = 0; c < work.candidate_count; c++)
            if (work.candidates[c].owned && is_proven(&work, &work.candidates[c]))
                reach_edges(&work, c, greater(partition->tolerance / 2, work.slack));
        free_flats(&work);
        settle_borders(&work);
        make_regions(&work, partition, sure);
    }
    *sag = work.sag;
    release_work(&work);
    enum strak_status status =
        work.failed ? OUT_OF_MEMORY(error)
                    : strak_gather_free_form(partition, sure, *sag, work.most_slack, error);
    if (status == STRAK_OK && free_form)
        status = strak_keep_only_creases(partition, error);
    free(sure);
    return status;
}
