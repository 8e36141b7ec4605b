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
static const double MOST_SLACK = 1e-4, SLACK_GROWTH = 10;

/* Over the size: no designer's taper or step is so slight. */
static const double MODEL_ERROR = 1e-6;

enum {
    MOST_FAILURES = 600, /* a face with a few thousandths of the loose triangles is mostly found */
    SLACK_FAILURES = 100,
    TRIAL_FAILURES = 30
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
                            .most_failures = MOST_FAILURES};
    work->failed = !work->tiles || !work->vertex_stamps || !work->facet_triangles;
    if (!work->failed)
        strak_find_facets(work);
}

static void release_work(struct exact_work *work)
{
    for (size_t c = 0; c < work->candidate_count; c++) {
        free(work->candidates[c].triangles.items);
        free(work->candidates[c].beyond.items);
    }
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

static uint32_t next_on_facet(const struct exact_work *work, uint32_t half_edge)
{
    const uint32_t *twins = work->mesh->twins, facet = work->tiles[half_edge / 3].facet;
    uint32_t h = next_half_edge(half_edge);
    while (twins[h] != NO_HALF_EDGE && work->tiles[twins[h] / 3].facet == facet)
        h = next_half_edge(twins[h]);
    return h;
}

/* The second difference of the curvature at the next three vertices of a facet's border, over the
 * curvature; NAN if it runs straight through one. */
static double roughness_after(const struct exact_work *work, uint32_t half_edge)
{
    double curvatures[3];
    for (size_t k = 0; k < 3; k++) {
        const struct vec3 before = side_vector(work->mesh, half_edge);
        half_edge = next_on_facet(work, half_edge);
        const struct vec3 after = side_vector(work->mesh, half_edge);
        const double turn = vec3_angle(before, after),
                     length = vec3_length(before) + vec3_length(after);
        curvatures[k] = turn * length > 100 * work->precision ? turn / length : NAN;
    }
    return fabs(curvatures[0] - 2 * curvatures[1] + curvatures[2]) / curvatures[1];
}

/* Whether its border's bends are mostly drawn curves. That of a cut through a scan is ragged. */
static bool has_fair_border(const struct exact_work *work, uint32_t number)
{
    const struct facet *facet = &work->facets[number];
    const size_t fewest = 12;
    const double most_roughness = 0.25;
    size_t rough = 0, fair = 0;
    for (size_t i = 0; i < 3 * facet->count; i++) {
        const uint32_t h = 3 * work->facet_triangles[facet->first + i / 3] + (uint32_t)(i % 3);
        const uint32_t twin = work->mesh->twins[h];
        if (twin != NO_HALF_EDGE && work->tiles[twin / 3].facet == number)
            continue;
        const double roughness = roughness_after(work, h);
        rough += roughness > most_roughness;
        fair += roughness <= most_roughness;
    }
    return fair >= fewest && fair > rough;
}

/* A scan may have been cut off by a plane or two. */
static bool shows_design(const struct exact_work *work)
{
    const double least_fraction = 0.005;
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
            if (has_fair_border(work, f))
                return true;
            exact += area;
            faces++;
        }
    return 2 * exact > total || (faces > 2 && exact > least_fraction * total);
}

enum strak_status strak_is_exact_mesh(const struct manifold *mesh, double precision, bool *answer,
                                      struct strak_error *error)
{
    struct exact_work work;
    start_work(&work, mesh, precision);
    work.most_failures = TRIAL_FAILURES;
    *answer = !work.failed && shows_design(&work);
    if (!work.failed && !*answer) {
        strak_search_surfaces(&work);
        *answer = work.candidate_count > 0 && shows_design(&work);
    }
    release_work(&work);
    return work.failed ? OUT_OF_MEMORY(error) : STRAK_OK;
}

static void learn_tessellation(struct exact_work *work, double most_step)
{
    work->sag = work->step = 0;
    for (size_t c = 0; c < work->candidate_count; c++) {
        const struct candidate *found = &work->candidates[c];
        if (found->owned && !found->is_weak && found->step <= most_step &&
            found->region.shape.kind != ANALYTIC_PLANE) {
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
        learn_tessellation(work, FINE_STEP);
        work->takes_weak = true;
        work->least_cos = cos(COARSE_STEP);
        strak_search_surfaces(work);
        is_last = work->slack >= most_slack;
        work->slack = lesser(SLACK_GROWTH * work->slack, greater(most_slack, work->slack));
        work->most_failures = SLACK_FAILURES;
    }
    learn_tessellation(work, COARSE_STEP);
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

/* A face that was found piece by piece may have kept the kind of a piece. Two rings are a cone's,
 * though they lie on a sphere. */
static struct region simplest_region(struct exact_work *work, const struct candidate *found)
{
    static const enum analytic_kind SIMPLER[] = {ANALYTIC_PLANE, ANALYTIC_CYLINDER, ANALYTIC_CONE,
                                                 ANALYTIC_SPHERE};
    const enum analytic_kind own = found->region.shape.kind;
    struct region region = {0};
    work->slack = greater(3 * greater(found->residual, work->precision), MODEL_ERROR * work->size);
    for (size_t k = 0; k < LENGTH_OF(SIMPLER) && SIMPLER[k] != own && found->owned; k++)
        if ((strak_fit_patch(work, SIMPLER[k], &region) ||
             (SIMPLER[k] == ANALYTIC_CONE && strak_fit_band(work, &region))) &&
            (SIMPLER[k] != ANALYTIC_SPHERE || !found->is_strip))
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

static enum strak_status finish_regions(struct exact_work *work, struct partition *partition,
                                        bool *sure, double widest, bool free_form,
                                        struct strak_error *error)
{
    const double hairline =
        lesser(greater(8 * work->precision, MODEL_ERROR * work->size), work->most_slack);
    struct tessellation limits = {
        work->sag, work->step, greater(4 * work->sag, USUAL_SAG * work->size),
        hairline,  hairline,   0};
    TRY(strak_partition_renumber(partition, error));
    TRY(strak_absorb_specks(partition, sure, limits, error));
    limits.slack = work->most_slack;
    TRY(strak_gather_free_form(partition, sure, limits, error));
    const double free_sag = strak_free_form_sag(partition);
    if (isnan(free_sag))
        return OUT_OF_MEMORY(error);
    limits.sag = greater(limits.sag, free_sag);
    partition->tolerance = greater(partition->tolerance, lesser(limits.sag, widest));
    limits.free_slack = greater(limits.slack, lesser(partition->tolerance, limits.sag) / 2);
    strak_refit_free_form(work, partition, limits);
    if (work->failed)
        return OUT_OF_MEMORY(error);
    TRY(strak_absorb_specks(partition, sure, limits, error));
    if (free_form)
        TRY(strak_keep_only_creases(partition, error));
    TRY(strak_part_at_blends(partition, error));
    TRY(strak_absorb_specks(partition, sure, limits, error));
    return strak_unwrinkle(partition, limits.sag) ? STRAK_OK : OUT_OF_MEMORY(error);
}

enum strak_status strak_segment_exact_mesh(struct partition *partition, double precision,
                                           double widest, bool free_form, struct strak_error *error)
{
    struct exact_work work;
    bool *sure = NEW_ARRAY(bool, partition->mesh.triangle_count);
    start_work(&work, &partition->mesh, precision);
    work.failed |= !sure;
    work.most_slack = lesser(partition->tolerance / 2, MOST_SLACK * work.size);
    search(&work);
    if (!work.failed) {
        strak_mend_exact_borders(&work, partition->tolerance);
        make_regions(&work, partition, sure);
    }
    const enum strak_status status =
        work.failed ? OUT_OF_MEMORY(error)
                    : finish_regions(&work, partition, sure, widest, free_form, error);
    release_work(&work);
    free(sure);
    return status;
}
