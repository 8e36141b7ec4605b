/*
 * Charts from the top down. A piece that does not lie flat, or needs too large a net, is cut in
 * two, and its halves are tried in the next wave. The pieces of one wave are fitted in parallel.
 */
#include "base/memory.h"
#include "rebuild/patch/bisect.h"
#include "rebuild/patch/chart_fit.h"
#include "rebuild/patch/kept.h"
#include "rebuild/patch/patches.h"

enum {
    EDGES_ACROSS = 8, /* the fewest in the diagonal of a piece that is to be cut */
    MOST_WAVES = 60
};

/* In tolerances: no edge is refined below the first, and no piece is cut below the second. */
static const double SHORTEST_EDGE = 1.5, SMALLEST_PIECE = 3;

/* A chart that holds here but fails the caller's check gets this fraction of its tolerance, once,
 * before it is cut. */
static const double TIGHTER = 0.85;

enum triangle_state {
    CLOSED, /* analytic, or in a chart */
    OPEN,
    FAILED /* open, and in a piece that must be cut */
};

struct attempt {
    struct piece piece;
    bool must_cut, is_good, has_room;
    struct chart chart;
    bool *halves;
};

struct cutter {
    struct partition *partition;
    struct patch_memory *memory;
    uint8_t *states; /* of each region */
    size_t state_capacity;
    uint32_t *places, *order; /* of the open triangles, and those by piece */
    size_t attempt_count, attempt_capacity;
    struct attempt *attempts;
};

/* A region for open triangles. */
static uint32_t add_region(struct cutter *cutter, enum triangle_state state)
{
    if (!RESERVE(cutter->states, cutter->state_capacity, cutter->partition->region_count + 1))
        return NO_REGION;
    cutter->states[cutter->partition->region_count] = (uint8_t)state;
    return strak_partition_add_region(cutter->partition, (struct region){0});
}

static bool is_kept(struct chart *chart, const struct patch_scan *scan, double area, bool failed)
{
    if (fabs(area - chart->area) > 1e-6 * area + DBL_EPSILON * square(scan->tolerance))
        return false;
    if (!failed)
        return true;
    if (chart->has_failed || chart->tolerance < scan->tolerance)
        return false;
    chart->tolerance *= TIGHTER;
    chart->is_tied = false;
    return true;
}

/* A chart is known again by its area, which refinement does not change. */
static bool keep_charts(struct cutter *cutter, const bool *failed)
{
    const struct partition *partition = cutter->partition;
    struct patch_memory *memory = cutter->memory;
    double *areas = NEW_ARRAY(double, partition->region_count);
    if (!areas || !RESERVE(cutter->states, cutter->state_capacity, partition->region_count + 1)) {
        free(areas);
        return false;
    }
    for (size_t r = 0; r < partition->region_count; r++)
        cutter->states[r] = is_free_form(&partition->regions[r]) ? OPEN : CLOSED;
    for (uint32_t t = 0; memory->count > 0 && t < partition->mesh.triangle_count; t++)
        areas[partition->mesh.labels[t]] += vec3_length(scan_area(&memory->scan, t));
    size_t kept = 0;
    for (size_t i = 0; i < memory->count; i++) {
        struct chart *chart = &memory->charts[i];
        const uint32_t r = partition->mesh.labels[chart->triangle];
        if (cutter->states[r] == OPEN &&
            is_kept(chart, &memory->scan, areas[r], failed && failed[r])) {
            cutter->states[r] = CLOSED;
            memory->charts[kept++] = *chart;
            continue;
        }
        if (cutter->states[r] == OPEN && failed && failed[r])
            cutter->states[r] = FAILED;
        strak_patch_chart_release(chart);
    }
    memory->count = kept;
    free(areas);
    return true;
}

/* A scan's new regions that touch become one. An exact mesh's are the designer's faces. */
static bool join_open_regions(struct cutter *cutter)
{
    struct manifold *mesh = &cutter->partition->mesh;
    if (scan_is_exact(&cutter->memory->scan))
        return true;
    const uint32_t all = add_region(cutter, OPEN);
    for (size_t t = 0; t < mesh->triangle_count && all != NO_REGION; t++)
        if (cutter->states[mesh->labels[t]] == OPEN)
            mesh->labels[t] = all;
    return all != NO_REGION;
}

static void flood(struct cutter *cutter, uint32_t seed, struct piece *piece)
{
    const struct patch_scan *scan = &cutter->memory->scan;
    cutter->places[seed] = 0;
    piece->triangles[piece->count++] = seed;
    for (size_t next = 0; next < piece->count; next++)
        for (uint32_t k = 0; k < 3; k++) {
            const uint32_t h = 3 * piece->triangles[next] + k;
            if (is_on_border(scan->mesh, h) ||
                cutter->places[scan->mesh->twins[h] / 3] != NO_PLACE ||
                (scan_is_exact(scan) && strak_edge_is_sharp(scan, h)))
                continue;
            cutter->places[scan->mesh->twins[h] / 3] = (uint32_t)piece->count;
            piece->triangles[piece->count++] = scan->mesh->twins[h] / 3;
        }
}

/* Makes an attempt and a region of each connected piece of the open regions. */
static bool find_pieces(struct cutter *cutter)
{
    struct manifold *mesh = &cutter->partition->mesh;
    free(cutter->places);
    free(cutter->order);
    cutter->places = NEW_ARRAY(uint32_t, mesh->triangle_count);
    cutter->order = NEW_ARRAY(uint32_t, mesh->triangle_count);
    cutter->attempt_count = 0;
    if (!cutter->places || !cutter->order)
        return false;
    for (size_t t = 0; t < mesh->triangle_count; t++)
        cutter->places[t] = NO_PLACE;
    for (uint32_t t = 0, used = 0; t < mesh->triangle_count; t++) {
        const enum triangle_state state = cutter->states[mesh->labels[t]];
        if (state == CLOSED || cutter->places[t] != NO_PLACE)
            continue;
        const uint32_t region = add_region(cutter, state);
        if (region == NO_REGION ||
            !RESERVE(cutter->attempts, cutter->attempt_capacity, cutter->attempt_count + 1))
            return false;
        struct attempt *attempt = &cutter->attempts[cutter->attempt_count++];
        *attempt = (struct attempt){{0, cutter->order + used, cutter->places},
                                    .must_cut = state == FAILED};
        flood(cutter, t, &attempt->piece);
        for (size_t i = 0; i < attempt->piece.count; i++)
            mesh->labels[attempt->piece.triangles[i]] = region;
        used += (uint32_t)attempt->piece.count;
    }
    return true;
}

static uint32_t longest_half_edge(const struct patch_scan *scan, uint32_t triangle)
{
    uint32_t longest = 3 * triangle;
    for (uint32_t h = 3 * triangle + 1; h < 3 * triangle + 3; h++)
        if (vec3_squared(scan_edge(scan, h)) > vec3_squared(scan_edge(scan, longest)))
            longest = h;
    return longest;
}

/* Longest-edge bisection (Rivara, 1984) of the open triangles that are too large for their piece to
 * be laid flat or cut well. */
static bool refine(struct cutter *cutter, bool *is_changed)
{
    struct manifold *mesh = &cutter->partition->mesh;
    const struct patch_scan *scan = &cutter->memory->scan;
    const size_t before = mesh->triangle_count;
    double *limits = NEW_ARRAY(double, cutter->partition->region_count);
    bool has_room = limits, any = false;
    for (size_t i = 0; has_room && i < cutter->attempt_count; i++) {
        const struct attempt *attempt = &cutter->attempts[i];
        const double diagonal = strak_piece_diagonal(scan, &attempt->piece);
        if (scan_is_exact(scan) || attempt->must_cut) {
            limits[mesh->labels[attempt->piece.triangles[0]]] =
                greater(diagonal / (attempt->must_cut ? EDGES_ACROSS / 2 : EDGES_ACROSS),
                        SHORTEST_EDGE * scan->tolerance);
            any = true;
        }
    }
    for (uint32_t t = 0; any && has_room && t < mesh->triangle_count; t++)
        while (has_room && limits[mesh->labels[t]] > 0) {
            const uint32_t h = longest_half_edge(scan, t);
            if (!(vec3_length(scan_edge(scan, h)) > limits[mesh->labels[t]]))
                break;
            has_room =
                strak_manifold_split_edge(mesh, h,
                                          vec3_lerp(mesh->points[mesh->starts[h]],
                                                    mesh->points[half_edge_end(mesh, h)], 0.5));
        }
    *is_changed = mesh->triangle_count > before;
    free(limits);
    return has_room;
}

static bool try_piece(const struct patch_scan *scan, struct attempt *attempt, bool is_last)
{
    const struct piece *piece = &attempt->piece;
    const bool insists = is_last || piece->count == 1 ||
                         strak_piece_diagonal(scan, piece) < SMALLEST_PIECE * scan->tolerance;
    struct clusters clusters;
    struct crease crease = {0};
    bool has_room =
        strak_clusters_init(&clusters, scan, piece) && strak_find_crease(scan, piece, &crease);
    if (has_room && (insists || (!attempt->must_cut && crease.count == 0)))
        has_room =
            strak_chart_fit(&attempt->chart, scan, piece, &clusters, insists, &attempt->is_good);
    attempt->is_good = attempt->is_good || insists;
    if (has_room && !attempt->is_good) {
        strak_patch_chart_release(&attempt->chart);
        attempt->halves = NEW_ARRAY(bool, piece->count);
        has_room =
            attempt->halves && strak_bisect(scan, piece, &clusters, &crease, attempt->halves);
    }
    free(crease.half_edges);
    strak_clusters_release(&clusters);
    return has_room;
}

/* Keeps the chart, or opens the halves. */
static bool conclude(struct cutter *cutter, struct attempt *attempt)
{
    struct patch_memory *memory = cutter->memory;
    uint32_t *labels = cutter->partition->mesh.labels;
    const uint32_t region = labels[attempt->piece.triangles[0]];
    if (attempt->is_good) {
        if (!RESERVE(memory->charts, memory->capacity, memory->count + 1))
            return false;
        memory->charts[memory->count++] = attempt->chart;
        attempt->chart = (struct chart){0};
        cutter->states[region] = CLOSED;
        return true;
    }
    const uint32_t other = add_region(cutter, OPEN);
    cutter->states[region] = OPEN;
    for (size_t i = 0; i < attempt->piece.count && other != NO_REGION; i++)
        if (attempt->halves[i])
            labels[attempt->piece.triangles[i]] = other;
    return other != NO_REGION;
}

static bool run_wave(struct cutter *cutter, bool is_last)
{
    bool has_room = true;
#pragma omp parallel for schedule(dynamic, 1)
    for (size_t i = 0; i < cutter->attempt_count; i++)
        cutter->attempts[i].has_room =
            try_piece(&cutter->memory->scan, &cutter->attempts[i], is_last);
    for (size_t i = 0; i < cutter->attempt_count; i++) {
        struct attempt *attempt = &cutter->attempts[i];
        has_room = has_room && attempt->has_room && conclude(cutter, attempt);
        strak_patch_chart_release(&attempt->chart);
        free(attempt->halves);
    }
    return has_room;
}

static bool cut_charts(struct cutter *cutter, const bool *failed)
{
    bool is_changed = false;
    if (!keep_charts(cutter, failed) || !join_open_regions(cutter) || !find_pieces(cutter) ||
        !refine(cutter, &is_changed) || (is_changed && !find_pieces(cutter)))
        return false;
    for (int wave = 1; cutter->attempt_count > 0; wave++)
        if (!run_wave(cutter, wave == MOST_WAVES) || !find_pieces(cutter))
            return false;
    return true;
}

enum strak_status strak_cut_charts(struct partition *partition, const bool *failed,
                                   struct patches *patches, struct strak_error *error)
{
    if (!patches->memory) {
        patches->memory = NEW_ARRAY(struct patch_memory, 1);
        if (!patches->memory)
            return OUT_OF_MEMORY(error);
        TRY(strak_patch_scan_init(&patches->memory->scan, partition, error));
    }
    struct cutter cutter = {.partition = partition, .memory = patches->memory};
    const bool has_room = cut_charts(&cutter, failed);
    free(cutter.states);
    free(cutter.places);
    free(cutter.order);
    free(cutter.attempts);
    return has_room ? strak_partition_renumber(partition, error) : OUT_OF_MEMORY(error);
}

void strak_patches_release(struct patches *patches)
{
    struct patch_memory *memory = patches->memory;
    for (size_t i = 0; memory && i < memory->count; i++)
        strak_patch_chart_release(&memory->charts[i]);
    if (memory) {
        free(memory->charts);
        strak_patch_scan_release(&memory->scan);
    }
    free(memory);
    *patches = (struct patches){0};
}
