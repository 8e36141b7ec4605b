/*
 * The topology comes from the scan's mesh, so that the body closes by construction, and the shapes'
 * intersections only sharpen it. Each round takes these steps, and stops at the first with
 * troubles:
 *
 *     1. Place the nodes, and the edges between analytic regions (edges.h).
 *     2. Fit patches to the free-form regions (patch/patches.h, fill/fill.h).
 *     3. Make the other faces, and sew (assemble.h).
 *     4. Measure both ways, and look for faces that cross (verify.h).
 *
 * The troubles are then cured in the partition (troubles.h), mostly by making it free-form there.
 * For the stages of such a pipeline see Varady, Martin and Cox, "Reverse engineering of geometric
 * models: an introduction", Computer-Aided Design, 1997.
 */
#include "rebuild/rebuild.h"

#include "base/memory.h"
#include "brep/sew.h"
#include "brep/valid.h"
#include "rebuild/assemble.h"
#include "rebuild/crop.h"
#include "rebuild/edges.h"
#include "rebuild/fill/fill.h"
#include "rebuild/patch/patches.h"
#include "rebuild/verify.h"
#include "segment/rim.h"

/* Guesses, which bound the time. */
enum {
    MOST_ROUNDS = 60,
    MOST_FITS = 12, /* rounds that get as far as the patches, which take the time */
    IDLE_FITS = 4,  /* that bring no better body; half as many for fills among too few points */
    FEW_CHARTS = 16,
    POINTS_PER_CHART =
        25 /* with fewer, more charts than those only hunt single points of a cloud */
};

/* The grain leaves a patch room to part from its neighbours, and reaches past the nearest points.
 */
static const double GRAIN_BY_TOLERANCE = 2.5, GRAIN_BY_SPACING = 1.2;

/* In tolerances: with a wider grain, patches cannot round a cloud's sharp edges. A guess. */
static const double FINEST_PATCHES = 5;

struct rebuilder {
    struct partition *partition;
    struct verifier *verifier;
    struct patches patches;
    struct troubles troubles;
    bool *failed; /* of each region */
    size_t fits, best_fit, best_faults;
    bool is_final; /* the last body has no fault that has a cure */
    bool is_hopeless, has_crossed;
    struct solid *best;
};

/* What one round makes. */
struct attempt {
    struct layout layout;
    struct strak_surface *faces;
    size_t region_count;
    struct sewn_model sewn;
    struct verification verification;
    bool overlaps;
    struct vec3 overlap_at;
};

static void release_attempt(struct attempt *attempt)
{
    strak_layout_release(&attempt->layout);
    for (size_t r = 0; attempt->faces && r < attempt->region_count; r++)
        strak_surface_release(&attempt->faces[r]);
    free(attempt->faces);
    strak_sewn_model_release(&attempt->sewn);
    strak_verification_release(&attempt->verification);
}

void strak_solid_release(struct solid *solid)
{
    strak_model_release(&solid->model);
    *solid = (struct solid){0};
}

static bool has_patches(const struct partition *partition)
{
    for (size_t r = 0; r < partition->region_count; r++)
        if (is_free_form(&partition->regions[r]))
            return true;
    return false;
}

static bool is_too_sparse(const struct rebuilder *rebuilder)
{
    return rebuilder->partition->kind == SCAN_CLOUD &&
           rebuilder->troubles.grain > FINEST_PATCHES * rebuilder->partition->tolerance;
}

static size_t count_charts(const struct partition *partition)
{
    size_t count = 0;
    for (size_t r = 0; r < partition->region_count; r++)
        count += is_chart(&partition->regions[r]);
    return count;
}

static bool is_shattered(const struct partition *partition)
{
    const size_t charts = count_charts(partition);
    size_t points = 0;
    if (partition->kind != SCAN_CLOUD || charts <= FEW_CHARTS)
        return false;
    for (size_t i = 0; i < partition->point_count; i++)
        points += is_chart(&partition->regions[region_of_point(partition, i)]);
    return points < POINTS_PER_CHART * charts;
}

static bool lacks_a_patch(const struct partition *partition, const struct attempt *attempt)
{
    for (size_t r = 0; r < partition->region_count; r++)
        if (is_free_form(&partition->regions[r]) && !attempt->faces[r].control)
            return true;
    return false;
}

static void describe(const struct rebuilder *rebuilder, const struct attempt *attempt,
                     struct solid *solid)
{
    const struct bodies *bodies = &attempt->sewn.bodies;
    const struct verification *found = &attempt->verification;
    *solid = (struct solid){.body_count = bodies->count,
                            .largest = found->largest,
                            .rms = found->rms,
                            .back = found->back,
                            .largest_at = found->largest_at,
                            .back_at = found->back_at,
                            .crease = rebuilder->patches.crease,
                            .crease_at = rebuilder->patches.crease_point,
                            .is_unfinished = !rebuilder->is_final,
                            .overlaps = attempt->overlaps,
                            .overlap_at = attempt->overlap_at};
    for (size_t b = 0; b < bodies->count; b++)
        solid->open_count += !bodies->items[b].closed;
    for (size_t e = 0; e < bodies->edge_count; e++)
        solid->gap = greater(solid->gap, bodies->edges[e].gap);
    const struct partition *partition = rebuilder->partition;
    for (size_t f = 0; f < bodies->face_count; f++)
        solid->faces[partition->regions[attempt->sewn.regions[f]].shape.kind]++;
    for (size_t t = 0; t < partition->mesh.triangle_count; t++) {
        const double area = vec3_length(manifold_cross(&partition->mesh, t)) / 2;
        solid->area += area;
        solid->analytic_area +=
            is_free_form(&partition->regions[partition->mesh.labels[t]]) ? 0 : area;
    }
    for (size_t i = 0; i < found->fault_count; i++)
        if (found->faults[i].kind == FAULT_CROSSING) {
            solid->crosses = true;
            solid->crossing_at = found->faults[i].place;
        }
}

/* A sound shape comes first, and then fewer places out of tolerance. */
static size_t weigh_faults(const struct verification *found)
{
    size_t weight = 0;
    for (size_t i = 0; i < found->fault_count; i++)
        weight += found->faults[i].kind == FAULT_CROSSING ? (size_t)1 << 20 : 1;
    return weight;
}

static enum strak_status keep_if_better(struct rebuilder *rebuilder, struct attempt *attempt,
                                        struct strak_error *error)
{
    const size_t faults = weigh_faults(&attempt->verification);
    if (rebuilder->best->model.count > 0 && faults >= rebuilder->best_faults)
        return STRAK_OK;
    struct sewn_model *sewn = &attempt->sewn;
    strak_solid_release(rebuilder->best);
    describe(rebuilder, attempt, rebuilder->best);
    TRY(strak_bodies_stamp(&sewn->bodies, &sewn->model, error));
    rebuilder->best->model = sewn->model;
    sewn->model = (struct strak_model){0};
    rebuilder->best_faults = faults;
    rebuilder->best_fit = rebuilder->fits;
    return STRAK_OK;
}

/* Pieces of a scan that overlap give bodies that do. That is no fault, and has no cure. */
static void excuse_overlaps(struct attempt *attempt)
{
    const struct bodies *bodies = &attempt->sewn.bodies;
    struct verification *found = &attempt->verification;
    size_t kept = 0;
    for (size_t i = 0; i < found->fault_count; i++) {
        const struct body_face *const faces[2] = {&bodies->faces[found->faults[i].faces[0]],
                                                  &bodies->faces[found->faults[i].faces[1]]};
        if (bodies->shells[faces[0]->shell].body == bodies->shells[faces[1]->shell].body) {
            found->faults[kept++] = found->faults[i];
        } else {
            attempt->overlaps = true;
            attempt->overlap_at = found->faults[i].place;
        }
    }
    found->fault_count = kept;
}

/* A point that the mesh itself does not reach, or that lies off its rim, is missed whatever is
 * done. */
static bool is_incurable(const struct rebuilder *rebuilder, const struct body_fault *fault)
{
    const struct partition *partition = rebuilder->partition;
    const struct manifold *mesh = &partition->mesh;
    if (fault->kind != FAULT_POINT_TOO_FAR)
        return false;
    const uint32_t leaving = mesh->leaving[fault->vertex];
    if (leaving == NO_HALF_EDGE || partition->kind != SCAN_CLOUD)
        return leaving == NO_HALF_EDGE;
    const struct region *region = &partition->regions[mesh->labels[leaving / 3]];
    const double away = vec3_distance(fault->place, mesh->points[fault->vertex]);
    if (mesh->twins[leaving] == NO_HALF_EDGE && !is_chart(region))
        return away > partition->tolerance;
    return lesser(fault->distance, away) > FILL_REACH * rebuilder->troubles.grain;
}

static void add_faults(struct rebuilder *rebuilder, const struct attempt *attempt)
{
    const uint32_t *regions = attempt->sewn.regions;
    for (size_t i = 0; i < attempt->verification.fault_count; i++) {
        const struct body_fault *fault = &attempt->verification.faults[i];
        rebuilder->has_crossed |= fault->kind == FAULT_CROSSING;
        if (is_incurable(rebuilder, fault))
            continue;
        const bool has_two = fault->faces[1] != fault->faces[0];
        strak_add_trouble(
            &rebuilder->troubles,
            (struct trouble){.regions = {regions[fault->faces[0]],
                                         has_two ? regions[fault->faces[1]] : NO_REGION},
                             .place = fault->place,
                             .is_miss = fault->kind != FAULT_CROSSING,
                             .vertex =
                                 fault->kind == FAULT_POINT_TOO_FAR ? fault->vertex : NO_VERTEX});
    }
}

static enum strak_status place_edges(struct rebuilder *rebuilder, struct attempt *attempt,
                                     struct strak_error *error)
{
    const struct partition *partition = rebuilder->partition;
    TRY(strak_trace_layout(partition, &attempt->layout, error));
    TRY(strak_place_edges(partition, &attempt->layout, &rebuilder->troubles, error));
    if (partition->kind == SCAN_EXACT_MESH)
        return STRAK_OK;
    return strak_find_crossed_borders(partition, &attempt->layout, &rebuilder->troubles, error);
}

static enum strak_status cut_charts(struct rebuilder *rebuilder, struct strak_error *error)
{
    struct partition *partition = rebuilder->partition;
    size_t count = partition->region_count, capacity = count;
    strak_unsharpen(rebuilder->verifier, partition);
    if (partition->kind != SCAN_EXACT_MESH)
        TRY(strak_cut_fills(partition, rebuilder->troubles.grain, error));
    if (!RESERVE(rebuilder->failed, capacity, partition->region_count))
        return OUT_OF_MEMORY(error);
    while (count < partition->region_count)
        rebuilder->failed[count++] = false;
    TRY(strak_cut_charts(rebuilder->partition, rebuilder->failed, &rebuilder->patches, error));
    free(rebuilder->failed);
    rebuilder->failed = NEW_ARRAY(bool, rebuilder->partition->region_count);
    return rebuilder->failed ? STRAK_OK : OUT_OF_MEMORY(error);
}

static enum strak_status try_body(struct rebuilder *rebuilder, struct attempt *attempt,
                                  struct strak_error *error)
{
    const struct partition *partition = rebuilder->partition;
    struct troubles *troubles = &rebuilder->troubles;
    TRY(place_edges(rebuilder, attempt, error));
    if (troubles->count == 0 && has_patches(partition)) {
        strak_layout_release(&attempt->layout);
        TRY(cut_charts(rebuilder, error));
        rebuilder->is_hopeless = is_shattered(partition);
        if (rebuilder->is_hopeless)
            return STRAK_OK;
        TRY(place_edges(rebuilder, attempt, error));
    }
    if (troubles->count > 0)
        return STRAK_OK;
    attempt->region_count = partition->region_count;
    attempt->faces = NEW_ARRAY(struct strak_surface, partition->region_count);
    if (!attempt->faces)
        return OUT_OF_MEMORY(error);
    TRY(strak_fit_patches(partition, &attempt->layout, attempt->faces, rebuilder->failed,
                          &rebuilder->patches, error));
    TRY(strak_fit_fills(partition, &attempt->layout, troubles->grain, rebuilder->has_crossed,
                        attempt->faces, rebuilder->failed, error));
    rebuilder->fits++;
    if (lacks_a_patch(partition, attempt))
        return STRAK_OK;
    if (partition->kind != SCAN_EXACT_MESH)
        TRY(strak_find_crossed_borders(partition, &attempt->layout, troubles, error));
    if (troubles->count == 0)
        TRY(strak_assemble(partition, &attempt->layout, attempt->faces, &attempt->sewn, troubles,
                           error));
    if (troubles->count > 0)
        return STRAK_OK;
    TRY(strak_verify(rebuilder->verifier, &attempt->sewn.model, &attempt->sewn.bodies,
                     &attempt->verification, error));
    excuse_overlaps(attempt);
    add_faults(rebuilder, attempt);
    rebuilder->is_final = troubles->count == 0;
    return keep_if_better(rebuilder, attempt, error);
}

static bool is_done(const struct rebuilder *rebuilder)
{
    if (rebuilder->fits == MOST_FITS || rebuilder->is_hopeless)
        return true;
    return rebuilder->best->model.count > 0 &&
           (rebuilder->is_final ||
            rebuilder->fits >=
                rebuilder->best_fit +
                    (is_too_sparse(rebuilder) && count_charts(rebuilder->partition) == 0
                         ? IDLE_FITS / 2U
                         : IDLE_FITS));
}

static enum strak_status cure(struct rebuilder *rebuilder, const struct layout *layout,
                              struct strak_error *error)
{
    struct partition *partition = rebuilder->partition;
    bool is_cropped = false;
    if (partition->kind != SCAN_EXACT_MESH)
        TRY(strak_crop_rim(&rebuilder->troubles, partition, layout, rebuilder->failed, &is_cropped,
                           error));
    if (!is_cropped)
        return strak_cure_troubles(&rebuilder->troubles, partition, layout, &rebuilder->failed,
                                   error);
    rebuilder->troubles.count = 0;
    strak_patches_release(&rebuilder->patches);
    free(rebuilder->failed);
    rebuilder->failed = NEW_ARRAY(bool, partition->region_count);
    return rebuilder->failed ? STRAK_OK : OUT_OF_MEMORY(error);
}

static enum strak_status run_rounds(struct rebuilder *rebuilder, const struct observer *observer,
                                    struct strak_error *error)
{
    enum strak_status status = STRAK_OK;
    bool done = false;
    rebuilder->fits = 0;
    rebuilder->is_hopeless = false;
    for (size_t round = 0; round < MOST_ROUNDS && !done && status == STRAK_OK; round++) {
        strak_progress(observer, "making faces", -1);
        struct attempt attempt = {0};
        status = try_body(rebuilder, &attempt, error);
        done = is_done(rebuilder);
        if (status == STRAK_OK && !done)
            status = cure(rebuilder, &attempt.layout, error);
        release_attempt(&attempt);
    }
    return status;
}

/* The last resort. Returns whether it has changed anything. */
static bool give_up_all_shapes(struct rebuilder *rebuilder)
{
    struct partition *partition = rebuilder->partition;
    bool changed = false;
    if (is_too_sparse(rebuilder))
        return false;
    for (size_t r = 0; r < partition->region_count; r++) {
        changed |= !is_free_form(&partition->regions[r]);
        partition->regions[r] = (struct region){0};
    }
    return changed;
}

static double grain_of(const struct partition *partition)
{
    if (partition->kind == SCAN_EXACT_MESH)
        return 2 * GRAIN_BY_TOLERANCE * strak_patch_tolerance(partition);
    return greater(GRAIN_BY_TOLERANCE * partition->tolerance,
                   GRAIN_BY_SPACING * strak_partition_spacing(partition));
}

enum strak_status strak_rebuild(struct partition *partition, const struct observer *observer,
                                struct solid *solid, struct strak_error *error)
{
    *solid = (struct solid){0};
    if (partition->kind != SCAN_EXACT_MESH && !strak_widen_rim(partition))
        return OUT_OF_MEMORY(error);
    struct rebuilder rebuilder = {partition, .troubles = {.grain = grain_of(partition)},
                                  .best = solid};
    rebuilder.failed = NEW_ARRAY(bool, partition->region_count);
    enum strak_status status = rebuilder.failed
                                   ? strak_verifier_new(partition, &rebuilder.verifier, error)
                                   : OUT_OF_MEMORY(error);
    if (status == STRAK_OK)
        status = run_rounds(&rebuilder, observer, error);
    if (status == STRAK_OK && solid->model.count == 0 && give_up_all_shapes(&rebuilder))
        status = run_rounds(&rebuilder, observer, error);
    strak_verifier_free(rebuilder.verifier);
    strak_patches_release(&rebuilder.patches);
    strak_troubles_release(&rebuilder.troubles);
    free(rebuilder.failed);
    return status;
}
