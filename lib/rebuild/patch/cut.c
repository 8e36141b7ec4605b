/*
 * Charts from the top down. A piece that does not lie flat, or needs too large a net, is cut in
 * two, and its halves are tried in the next wave. The pieces of one wave are fitted in parallel.
 */
#include "base/memory.h"
#include "geom/manifold_measures.h"
#include "geom/manifold_refine.h"
#include "rebuild/patch/bisect.h"
#include "rebuild/patch/chart_fit.h"
#include "rebuild/patch/contour.h"
#include "rebuild/patch/cusps.h"
#include "rebuild/patch/hem.h"
#include "rebuild/patch/kept.h"
#include "rebuild/patch/lens.h"
#include "rebuild/patch/patches.h"
#include "rebuild/patch/rectangle.h"

enum {
    EDGES_ACROSS = 4,       /* the fewest in the diagonal of a scan's piece that is to be cut */
    SQUARES_IN_PIECE = 100, /* of an exact mesh, with the longest edge for a side */
    MOST_EDGES_ALONG = 200,
    MOST_REFINED = 4000, /* about half the triangles that refinement may bring a piece to */
    MOST_WAVES = 30,     /* after which every disc is filled */
    MOST_FAILURES = 2    /* of the charts in one place, after which it is filled */
};

/* In tolerances: no edge is refined below the first, and no piece is cut below the second. */
static const double SHORTEST_EDGE = 1.5, SMALLEST_PIECE = 6;

/* A chart that holds here but fails the caller's check gets this fraction of its tolerance, once,
 * before it is cut. */
static const double TIGHTER = 0.85;

/* Of the rectangle round it, a chart of an exact mesh covers this fraction. A triangle covers half.
 */
static const double LEAST_COVER = 0.3;

enum triangle_state {
    CLOSED, /* analytic, or in a chart */
    OPEN,
    SMALL,   /* in a chart that a new region beside it takes in */
    FAILED,  /* open, and in a piece that must be cut */
    WIDENED, /* open, and beside a ball that it is to take in */
    CRAMPED  /* open, and in a piece that must grow */
};

struct region_state {
    enum triangle_state state;
    uint8_t failures; /* of the charts that were here */
};

struct attempt {
    struct piece piece;
    bool must_cut, is_good, has_room;
    uint8_t failures;
    struct chart chart;
    bool *halves;
    double *heights; /* for a cut through the triangles */
};

struct cutter {
    struct partition *partition;
    struct patch_memory *memory;
    struct region_state *states;
    size_t state_capacity;
    uint32_t *places, *order; /* of the open triangles, and those by piece */
    size_t attempt_count, attempt_capacity;
    struct attempt *attempts;
};

/* A region for open triangles. */
static uint32_t add_region(struct cutter *cutter, struct region_state state)
{
    if (!RESERVE(cutter->states, cutter->state_capacity, cutter->partition->region_count + 1))
        return NO_REGION;
    cutter->states[cutter->partition->region_count] = state;
    return strak_partition_add_region(cutter->partition, (struct region){0});
}

static enum triangle_state state_of_chart(struct chart *chart, const struct patch_scan *scan,
                                          double area, bool failed)
{
    if (fabs(area - chart->area) > 1e-6 * area + DBL_EPSILON * square(scan->tolerance))
        return OPEN;
    const bool may_grow = !scan_is_exact(scan) && is_narrow(chart);
    if (!failed && !chart->has_failed)
        return may_grow ? SMALL : CLOSED;
    if (chart->is_filling)
        return may_grow && chart->failures > MOST_FAILURES ? CRAMPED : FAILED;
    if (chart->has_failed || chart->tolerance < scan->tolerance)
        return FAILED;
    chart->tolerance *= TIGHTER;
    chart->is_tied = false;
    return scan_is_exact(scan) ? CLOSED : SMALL;
}

/* A chart is known again by its area, which refinement does not change. */
static bool set_states(struct cutter *cutter, const bool *failed)
{
    const struct partition *partition = cutter->partition;
    struct patch_memory *memory = cutter->memory;
    double *areas = NEW_ARRAY(double, partition->region_count);
    if (!areas || !RESERVE(cutter->states, cutter->state_capacity, partition->region_count + 1)) {
        free(areas);
        return false;
    }
    for (size_t r = 0; r < partition->region_count; r++)
        cutter->states[r] = (struct region_state){
            is_free_form(&partition->regions[r]) && !partition->regions[r].is_fill ? OPEN : CLOSED,
            0};
    for (uint32_t t = 0; memory->count > 0 && t < partition->mesh.triangle_count; t++)
        if (cutter->states[partition->mesh.labels[t]].state == OPEN)
            areas[partition->mesh.labels[t]] += vec3_length(scan_area(&memory->scan, t));
    for (size_t i = 0; i < memory->count; i++) {
        struct chart *chart = &memory->charts[i];
        const uint32_t r = partition->mesh.labels[chart->triangle];
        const enum triangle_state state =
            cutter->states[r].state == OPEN
                ? state_of_chart(chart, &memory->scan, areas[r], failed && failed[r])
                : OPEN;
        if (state != OPEN)
            cutter->states[r] =
                (struct region_state){state, (uint8_t)min_size(chart->failures + 1U, UINT8_MAX)};
        if (state != CLOSED && state != SMALL)
            strak_patch_chart_release(chart);
    }
    free(areas);
    return true;
}

static void drop_opened_charts(struct cutter *cutter)
{
    struct patch_memory *memory = cutter->memory;
    size_t kept = 0;
    for (size_t i = 0; i < memory->count; i++)
        if (memory->charts[i].tolerance > 0 &&
            cutter->states[cutter->partition->mesh.labels[memory->charts[i].triangle]].state ==
                CLOSED)
            memory->charts[kept++] = memory->charts[i];
        else
            strak_patch_chart_release(&memory->charts[i]);
    memory->count = kept;
}

/* Cutting a chart that is a few tolerances wide does not help it, since its outline is what fails.
 * It takes the analytic triangles at its vertices instead. */
static void widen_cramped(struct cutter *cutter, uint32_t region)
{
    const struct partition *partition = cutter->partition;
    const struct manifold *mesh = &partition->mesh;
    for (uint32_t corner = 0; corner < 3 * mesh->triangle_count; corner++) {
        if (cutter->states[mesh->labels[corner / 3]].state != CRAMPED)
            continue;
        for (uint32_t h = mesh->leaving[mesh->starts[corner]]; h != NO_HALF_EDGE;
             h = next_in_fan(mesh, h))
            if (!is_free_form(&partition->regions[mesh->labels[h / 3]]))
                mesh->labels[h / 3] = region;
    }
}

/* New regions take in the small and the failed charts that they touch, and become one
 * where they touch each other. At first they are parted with good reason. */
static bool join_open_regions(struct cutter *cutter, bool is_first)
{
    struct manifold *mesh = &cutter->partition->mesh;
    const size_t count = cutter->partition->region_count;
    const bool joins = !is_first;
    const uint32_t all = add_region(cutter, (struct region_state){OPEN, 1});
    bool *is_taken = NEW_ARRAY(bool, count + 1);
    if (all == NO_REGION || !is_taken) {
        free(is_taken);
        return false;
    }
    if (joins)
        widen_cramped(cutter, all);
    for (uint32_t h = 0; joins && h < 3 * mesh->triangle_count; h++) {
        const uint32_t own = mesh->labels[h / 3];
        if (cutter->states[own].state != OPEN && cutter->states[own].state != CRAMPED)
            continue;
        const uint32_t other = region_across(mesh, h);
        is_taken[own] = true;
        if (other != NO_REGION && cutter->states[other].state != CLOSED)
            is_taken[other] = true;
    }
    for (size_t t = 0; joins && t < mesh->triangle_count; t++)
        if (is_taken[mesh->labels[t]])
            mesh->labels[t] = all;
    for (size_t r = 0; r < count; r++)
        if (cutter->states[r].state == SMALL)
            cutter->states[r].state = CLOSED;
    free(is_taken);
    return true;
}

/* What has been joined in an exact mesh falls apart again at its creases. */
static void flood(struct cutter *cutter, uint32_t seed, struct piece *piece, bool was_joined)
{
    const struct patch_scan *scan = &cutter->memory->scan;
    cutter->places[seed] = 0;
    piece->triangles[piece->count++] = seed;
    for (size_t next = 0; next < piece->count; next++)
        for (uint32_t k = 0; k < 3; k++) {
            const uint32_t h = 3 * piece->triangles[next] + k;
            if (is_on_border(scan->mesh, h) ||
                cutter->places[scan->mesh->twins[h] / 3] != NO_PLACE ||
                (was_joined && scan_is_exact(scan) && strak_edge_is_sharp(scan, h)))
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
        const enum triangle_state state = cutter->states[mesh->labels[t]].state;
        if (state == CLOSED || cutter->places[t] != NO_PLACE)
            continue;
        const struct region_state whole = cutter->states[mesh->labels[t]];
        const uint32_t region = add_region(cutter, whole);
        if (region == NO_REGION ||
            !RESERVE(cutter->attempts, cutter->attempt_capacity, cutter->attempt_count + 1))
            return false;
        struct attempt *attempt = &cutter->attempts[cutter->attempt_count++];
        *attempt = (struct attempt){{0, cutter->order + used, cutter->places},
                                    .must_cut = state == FAILED,
                                    .failures = whole.failures};
        flood(cutter, t, &attempt->piece, whole.failures > 0);
        for (size_t i = 0; i < attempt->piece.count; i++)
            mesh->labels[attempt->piece.triangles[i]] = region;
        used += (uint32_t)attempt->piece.count;
    }
    return true;
}

/* An exact mesh's triangles are to be no longer than its clusters are wide, unless that would
 * make too many of them. */
static double longest_edge_in(const struct patch_scan *scan, const struct attempt *attempt)
{
    const struct piece *piece = &attempt->piece;
    double length = 0;
    for (size_t i = 0; i < piece->count && scan_is_exact(scan); i++)
        length += vec3_length(scan_edge(scan, longest_side(scan->mesh, piece->triangles[i])));
    if (scan_is_exact(scan))
        return greater(
            sqrt(strak_piece_area(scan, piece) / SQUARES_IN_PIECE),
            greater(length / MOST_REFINED, strak_piece_diagonal(scan, piece) / MOST_EDGES_ALONG));
    return attempt->must_cut ? strak_piece_diagonal(scan, piece) / EDGES_ACROSS : INFINITY;
}

/* Halves the open triangles that are too large for their piece to be laid flat or cut well. */
static bool refine(struct cutter *cutter)
{
    struct manifold *mesh = &cutter->partition->mesh;
    const struct patch_scan *scan = &cutter->memory->scan;
    const size_t before = mesh->triangle_count;
    double *limits = NEW_ARRAY(double, cutter->partition->region_count);
    for (size_t i = 0; limits && i < cutter->attempt_count; i++)
        limits[mesh->labels[cutter->attempts[i].piece.triangles[0]]] =
            scan->frame.size *
            greater(longest_edge_in(scan, &cutter->attempts[i]), SHORTEST_EDGE * scan->tolerance);
    const bool has_room = limits && strak_manifold_refine(mesh, limits);
    free(limits);
    return has_room && (mesh->triangle_count == before || find_pieces(cutter));
}

/* The free-form regions at a vertex of a ball are opened, to become one with it. */
static bool open_at(void *context, uint32_t vertex)
{
    struct cutter *cutter = context;
    const struct manifold *mesh = &cutter->partition->mesh;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
        if (is_free_form(&cutter->partition->regions[mesh->labels[h / 3]]))
            cutter->states[mesh->labels[h / 3]].state = WIDENED;
    return true;
}

/* An exact mesh's chart that has failed is widened at its cusps, if it has any, and not cut. */
static bool widen_cusps(struct cutter *cutter)
{
    struct manifold *mesh = &cutter->partition->mesh;
    struct balls balls = {0};
    bool has_room = true;
    for (size_t i = 0; has_room && i < cutter->attempt_count; i++)
        if (cutter->attempts[i].must_cut)
            has_room = strak_cover_cusps(&cutter->memory->scan, &cutter->attempts[i].piece, &balls);
    if (has_room && balls.count > 0) {
        const uint32_t all = add_region(cutter, (struct region_state){OPEN, 1});
        has_room = all != NO_REGION && strak_excise_balls(cutter->partition, balls.items,
                                                          balls.count, all, open_at, cutter);
        for (size_t t = 0; has_room && t < mesh->triangle_count; t++)
            if (cutter->states[mesh->labels[t]].state == WIDENED)
                mesh->labels[t] = all;
        drop_opened_charts(cutter);
        has_room = has_room && find_pieces(cutter);
    }
    free(balls.items);
    return has_room;
}

/* Whether its net is mostly outside it, as that of a ring is. Nothing holds the net there, and a
 * CAD system that projects the edges on to it may find the wrong feet. */
static bool is_hollow(const struct chart *chart)
{
    struct box box = box_empty();
    for (size_t i = 0; i < chart->total; i++)
        if (chart->samples.items[i].source != IN_OVERLAP)
            box_include(&box, foot_uv(&chart->samples.feet[i]));
    return !is_narrow(chart) &&
           chart->area < LEAST_COVER * (box.high.x - box.low.x) * (box.high.y - box.low.y);
}

/* A fit that is not good leaves the chart as it was. */
static bool try_fit(const struct patch_scan *scan, struct attempt *attempt,
                    const struct clusters *clusters, const struct vec3 *corners)
{
    const struct chart blank = attempt->chart;
    const bool has_room = strak_chart_fit(&attempt->chart, scan, &attempt->piece, clusters, corners,
                                          &attempt->is_good);
    attempt->is_good = attempt->is_good && !(scan_is_exact(scan) && is_hollow(&attempt->chart));
    if (!attempt->is_good) {
        strak_patch_chart_release(&attempt->chart);
        attempt->chart = blank;
    }
    return has_room;
}

/* Along the zero of the corners' z, unless those are NULL. */
static bool halve(const struct patch_scan *scan, struct attempt *attempt,
                  const struct clusters *clusters, const struct crease *crease,
                  const struct vec3 *corners)
{
    const struct piece *piece = &attempt->piece;
    attempt->halves = NEW_ARRAY(bool, piece->count);
    attempt->heights = scan_is_exact(scan) ? NEW_ARRAY(double, 3 * piece->count) : NULL;
    if (!attempt->halves || (scan_is_exact(scan) && !attempt->heights))
        return false;
    if (!corners || !attempt->heights)
        return strak_bisect(scan, piece, clusters, crease, attempt->halves, attempt->heights);
    for (size_t k = 0; k < 3 * piece->count; k++) {
        attempt->heights[k] = corners[k].z;
        attempt->halves[k / 3] |= corners[k].z > 0;
    }
    return true;
}

static bool try_piece(const struct patch_scan *scan, struct attempt *attempt, bool is_last)
{
    const struct piece *piece = &attempt->piece;
    const double diagonal = strak_piece_diagonal(scan, piece), area = strak_piece_area(scan, piece);
    attempt->chart = (struct chart){.area = area,
                                    .width = area / greater(diagonal, DBL_MIN),
                                    .tolerance = scan->tolerance,
                                    .triangle = piece->triangles[0]};
    const bool is_disc = strak_piece_is_disc(scan, piece),
               is_last_chance = is_disc && (is_last || piece->count == 1 ||
                                            diagonal < SMALLEST_PIECE * scan->tolerance),
               fills = piece->count <= MOST_IN_FILLING && is_stout(&attempt->chart) &&
                       attempt->failures > MOST_FAILURES;
    attempt->is_good = attempt->chart.is_filling =
        fills && is_disc && (!attempt->must_cut || is_last_chance);
    if (attempt->is_good)
        return true;
    struct clusters clusters;
    struct crease crease = {0};
    struct vec3 *corners = scan_is_exact(scan) ? NEW_ARRAY(struct vec3, 3 * piece->count) : NULL;
    enum piece_form form = ANY_FORM;
    bool has_room = strak_clusters_init(&clusters, scan, piece) &&
                    strak_find_crease(scan, piece, &crease) &&
                    (!scan_is_exact(scan) || crease.count > 0 ||
                     (corners && strak_lay_on_rectangle(scan, piece, corners, &form)));
    if (has_room && !attempt->must_cut && crease.count == 0)
        has_room = (form != FOUR_SIDED || try_fit(scan, attempt, &clusters, corners)) &&
                   (attempt->is_good || try_fit(scan, attempt, &clusters, NULL));
    if (!attempt->is_good && is_last_chance) {
        strak_chart_to_filling(&attempt->chart);
        attempt->is_good = true;
    }
    if (has_room && !attempt->is_good)
        has_room = halve(scan, attempt, &clusters, &crease, form == ANY_FORM ? NULL : corners);
    free(corners);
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
        attempt->chart.failures = attempt->failures;
        memory->charts[memory->count++] = attempt->chart;
        attempt->chart = (struct chart){0};
        cutter->states[region].state = CLOSED;
        return true;
    }
    cutter->states[region].state = OPEN;
    const uint32_t other = add_region(cutter, cutter->states[region]);
    for (size_t i = 0; i < attempt->piece.count && other != NO_REGION; i++)
        if (attempt->halves[i])
            labels[attempt->piece.triangles[i]] = other;
    return other != NO_REGION &&
           (!attempt->heights ||
            strak_cut_along_contour(&cutter->partition->mesh, &attempt->piece, attempt->heights,
                                    (uint32_t[]){region, other}));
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
        free(attempt->heights);
    }
    return has_room;
}

static bool cut_charts(struct cutter *cutter, const bool *failed, bool is_first)
{
    if (!set_states(cutter, failed) || !join_open_regions(cutter, is_first))
        return false;
    drop_opened_charts(cutter);
    if (!find_pieces(cutter) || (scan_is_exact(&cutter->memory->scan) && !widen_cusps(cutter)) ||
        !refine(cutter))
        return false;
    for (int wave = 1; cutter->attempt_count > 0; wave++)
        if (!run_wave(cutter, wave >= MOST_WAVES) || !find_pieces(cutter) ||
            (scan_is_exact(&cutter->memory->scan) && !refine(cutter)))
            return false;
    return true;
}

enum strak_status strak_cut_charts(struct partition *partition, const bool *failed,
                                   struct patches *patches, struct strak_error *error)
{
    const bool is_first = !patches->memory;
    if (is_first) {
        patches->memory = NEW_ARRAY(struct patch_memory, 1);
        if (!patches->memory)
            return OUT_OF_MEMORY(error);
        TRY(strak_patch_scan_init(&patches->memory->scan, partition, error));
        TRY(strak_add_hems(partition, &patches->memory->scan, &patches->memory->verdicts, error));
    }
    struct cutter cutter = {.partition = partition, .memory = patches->memory};
    const bool has_room = cut_charts(&cutter, failed, is_first);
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
        free(memory->verdicts.items);
        strak_forget_joints(memory);
        strak_patch_scan_release(&memory->scan);
    }
    free(memory);
    *patches = (struct patches){0};
}
