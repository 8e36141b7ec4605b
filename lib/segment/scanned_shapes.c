/*
 * The faces of a casting or a worn part are off their shapes by much more than the noise, so that a
 * test against the noise takes a torus for a bore, or gives it up. Here the tolerance is the scale,
 * and the triangles' normals keep a region from creeping round an edge. The simple kinds go first.
 * Any shape fits some of a smooth surface, but that part grows with the band about the shape, while
 * a face ends at its edges. So a region is kept only if a much wider band adds little to it.
 */
#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "geom/analytic_descent.h"
#include "segment/repair.h"
#include "segment/scanned_work.h"

/* Of the tolerance: the band in which a region grows, and its greatest root mean square. */
static const double BAND = 0.75, MOST_RMS = 0.33;

static const double CLEAN_RMS = 1.3; /* over the noise */

/* The wide band and its tilt, over the narrow one's, and the most area that it may add. By chance a
 * patch gains WIDE^(2/3), or more. */
static const double WIDE = 3, WIDE_TILT = 1.5, MOST_GAIN = 1.3;

#define MOST_TILT radians(14)

/* With the least part of the whole area: the richer a shape, the more it fits by chance. */
static const struct trial {
    enum analytic_kind kind;
    double least_area;
} TRIALS[] = {{ANALYTIC_PLANE, 0.003},
              {ANALYTIC_CYLINDER, 0.004},
              {ANALYTIC_CONE, 0.008},
              {ANALYTIC_SPHERE, 0.008},
              {ANALYTIC_TORUS, 0.02}};

enum {
    SAMPLE = 128,
    FEWEST_VERTICES = 24,
    STEPS = 5,
    MOST_ROUNDS = 14
};

struct growth {
    struct region region;
    size_t count; /* its vertices start the queue, until another grows */
    uint32_t seed;
    double area, rms;
    bool is_wide; /* it has the wide band, and takes no heed of other regions */
};

struct members {
    size_t count;
    struct vec3 points[SAMPLE], normals[SAMPLE];
};

static void take_members(const struct scanned_work *work, const uint32_t *vertices, size_t count,
                         struct members *members)
{
    members->count = min_size(count, SAMPLE);
    for (size_t i = 0; i < members->count; i++) {
        const uint32_t vertex = vertices[i * count / members->count];
        members->points[i] = work->mesh->points[vertex];
        members->normals[i] = work->normals[vertex];
    }
}

static void orient(const struct members *members, struct region *region)
{
    double votes = 0;
    for (size_t i = 0; i < members->count; i++)
        votes += vec3_dot(members->normals[i],
                          strak_analytic_foot(&region->shape, members->points[i]).normal);
    region->reversed = votes < 0;
}

/* Returns the root mean square. */
static double refit(const struct members *members, struct region *region, size_t steps)
{
    const struct analytic_points set = {.count = members->count, .points = members->points};
    const double cost = strak_analytic_descend(&region->shape, &set, steps);
    orient(members, region);
    return sqrt(cost / (double)members->count);
}

/* At an edge, one triangle of the vertex is enough. */
static bool belongs(const struct scanned_work *work, const struct region *region, uint32_t vertex,
                    double band, double least_cos)
{
    const struct manifold *mesh = work->mesh;
    const struct analytic_foot foot = region_foot(region, mesh->points[vertex]);
    if (fabs(foot.distance) > band)
        return false;
    if (vec3_dot(foot.normal, work->normals[vertex]) >= least_cos)
        return true;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
        if (vec3_dot(foot.normal, vec3_unit(manifold_cross(mesh, h / 3))) >= least_cos)
            return true;
    return false;
}

/* Over free-form vertices; with no shape, over all of those. */
static void flood(struct scanned_work *work, struct growth *growth, size_t most, double most_area)
{
    const double band = (growth->is_wide ? WIDE : 1) * BAND * work->partition->tolerance;
    const double tilt = (growth->is_wide ? WIDE_TILT : 1) * MOST_TILT;
    const double least_cos = cos(lesser(tilt + work->partition->noise / work->spacing, 1));
    const uint32_t stamp = ++work->stamp;
    work->queue[0] = growth->seed;
    work->stamps[growth->seed] = stamp;
    growth->count = 1;
    growth->area = work->areas[growth->seed];
    for (size_t next = 0; next < growth->count && growth->count < most && growth->area <= most_area;
         next++)
        FOR_SPOKES (spoke, work->mesh, work->queue[next]) {
            const uint32_t v = spoke.end;
            if (work->stamps[v] == stamp || (work->labels[v] != FREE_FORM && !growth->is_wide) ||
                !(is_free_form(&growth->region) ||
                  belongs(work, &growth->region, v, band, least_cos)))
                continue;
            work->stamps[v] = stamp;
            work->queue[growth->count++] = v;
            growth->area += work->areas[v];
        }
}

static struct growth grow(struct scanned_work *work, struct growth growth, double most_area)
{
    growth.rms = INFINITY;
    for (size_t round = 0; round < MOST_ROUNDS && growth.area <= most_area; round++) {
        const size_t before = growth.count;
        flood(work, &growth, 4 * before, most_area);
        if (growth.count < FEWEST_VERTICES / 2)
            break;
        struct members members;
        take_members(work, work->queue, growth.count, &members);
        growth.rms = refit(&members, &growth.region, STEPS);
        if (round > 0 && growth.count <= before + before / 16)
            break;
    }
    return growth;
}

static double most_rms(const struct scanned_work *work)
{
    return greater(MOST_RMS * work->partition->tolerance, CLEAN_RMS * work->partition->noise);
}

static void mark_growth(const struct scanned_work *work, const struct growth *growth, bool *tried)
{
    for (size_t i = 0; i < growth->count; i++)
        tried[work->queue[i]] = true;
}

/* A ring fits a sphere as well as anything, but is seldom one. */
static bool is_belt(const struct scanned_work *work, const struct growth *growth)
{
    struct vec3 sum = {0};
    for (size_t i = 0; i < growth->count; i++)
        sum = vec3_add(sum, work->normals[work->queue[i]]);
    return 4 * vec3_length(sum) < (double)growth->count &&
           growth->area < 2 * M_PI * square(growth->region.shape.radius);
}

static bool is_face(struct scanned_work *work, struct growth growth, const struct trial *trial)
{
    if (growth.count < FEWEST_VERTICES || growth.area < trial->least_area * work->area ||
        growth.rms > most_rms(work))
        return false;
    if (trial->kind == ANALYTIC_SPHERE && is_belt(work, &growth))
        return false;
    const double most_area = MOST_GAIN * growth.area;
    growth.is_wide = true;
    return grow(work, growth, most_area).area <= most_area;
}

/* The seed's shape is the start if it is of the right kind. False when out of memory, and when a
 * rehearsal finds a face. */
static bool try_seed(struct scanned_work *work, const struct members *members, struct growth seed,
                     const struct trial *trial, bool *tried)
{
    if ((seed.region.shape.kind != trial->kind &&
         !strak_analytic_estimate(trial->kind, members->points, members->normals, members->count,
                                  &seed.region.shape)) ||
        refit(members, &seed.region, STEPS) > most_rms(work))
        return true;
    struct growth growth = grow(work, seed, INFINITY);
    mark_growth(work, &growth, tried);
    if (!is_face(work, growth, trial))
        return true;
    const uint32_t number =
        work->is_rehearsal ? NO_REGION : strak_partition_add_region(work->partition, growth.region);
    if (number == NO_REGION)
        return false;
    flood(work, &growth, SIZE_MAX, INFINITY);
    for (size_t i = 0; i < growth.count; i++)
        work->labels[work->queue[i]] = number;
    return true;
}

/* The size comes first, for compare_doubles. */
struct piece {
    double size;
    struct growth growth;
    uint32_t region;
    size_t first;
    bool is_clean;
};

/* `order` gets the vertices, region after region. */
static void list_pieces(const struct scanned_work *work, struct piece *pieces, uint32_t *order)
{
    const size_t count = work->partition->region_count;
    for (size_t v = 0; v < work->mesh->vertex_count; v++)
        pieces[work->labels[v]].size++;
    for (uint32_t r = 0; r < count; r++) {
        pieces[r].region = r;
        pieces[r].first = r ? pieces[r - 1].first + (size_t)pieces[r - 1].size : 0;
    }
    for (uint32_t v = 0; v < work->mesh->vertex_count; v++) {
        struct piece *piece = &pieces[work->labels[v]];
        order[piece->first + piece->growth.count++] = v;
    }
}

/* By the median, since a rounded edge adds large residuals to a clean face. */
static void judge_piece(struct scanned_work *work, struct piece *piece, const uint32_t *vertices)
{
    const double median_deviation = 0.6745;
    struct region *region = &work->partition->regions[piece->region];
    struct members members;
    size_t near = 0;
    double best = -INFINITY;
    take_members(work, vertices, piece->growth.count, &members);
    orient(&members, region);
    for (size_t i = 0; i < piece->growth.count; i++) {
        const struct analytic_foot foot = region_foot(region, work->mesh->points[vertices[i]]);
        const double score =
            vec3_dot(foot.normal, work->normals[vertices[i]]) - fabs(foot.distance) / work->size;
        near += fabs(foot.distance) <= median_deviation * CLEAN_RMS * work->partition->noise;
        piece->growth.seed = score > best ? vertices[i] : piece->growth.seed;
        best = greater(score, best);
    }
    piece->growth.region = *region;
    piece->is_clean = 2 * near >= piece->growth.count;
}

/* On a part that is mostly clean, the others are its narrow faces, and stay. On one that is not,
 * the few clean ones are so by chance. */
static bool is_mostly_clean(const struct scanned_work *work, const struct piece *pieces)
{
    const double majority = 4; /* and free-form area counts so many times less against it */
    double clean = 0, rough = 0;
    for (size_t v = 0; v < work->mesh->vertex_count; v++)
        if (pieces[work->labels[v]].is_clean)
            clean += work->areas[v];
        else
            rough += work->areas[v] / (work->labels[v] == FREE_FORM ? majority : 1);
    return clean > majority * rough;
}

/* A seed is a disc of free-form vertices. */
static bool sow(struct scanned_work *work, const struct trial *trial, bool *tried)
{
    const double vertices = (double)work->mesh->vertex_count;
    const size_t disc = (size_t)greater(trial->least_area / 6 * vertices, FEWEST_VERTICES / 2.0);
    for (uint32_t v = 0; v < work->mesh->vertex_count; v++) {
        if (tried[v] || work->labels[v] != FREE_FORM)
            continue;
        struct growth seed = {.seed = v};
        struct members members;
        flood(work, &seed, disc, INFINITY);
        take_members(work, work->queue, seed.count, &members);
        seed.count /= 3;
        mark_growth(work, &seed, tried);
        seed.count = disc;
        if (members.count >= FEWEST_VERTICES / 2 && !try_seed(work, &members, seed, trial, tried))
            return false;
    }
    return true;
}

/* The proposals, the largest last, and their vertices. */
struct proposals {
    size_t count;
    const struct piece *pieces;
    const uint32_t *order;
};

static bool run_trial(struct scanned_work *work, struct proposals proposals,
                      const struct trial *trial)
{
    bool *tried = NEW_ARRAY(bool, work->mesh->vertex_count);
    bool goes_on = tried != NULL;
    for (size_t i = proposals.count; goes_on && i-- > 0;) {
        const struct piece *piece = &proposals.pieces[i];
        if (is_free_form(&piece->growth.region) || work->labels[piece->growth.seed] != FREE_FORM ||
            tried[piece->growth.seed])
            continue;
        struct members members;
        take_members(work, proposals.order + piece->first, piece->growth.count, &members);
        goes_on = try_seed(work, &members, piece->growth, trial, tried);
    }
    goes_on = goes_on && sow(work, trial, tried);
    free(tried);
    return goes_on;
}

/* Whether a trial is sure to find no face as things stand. */
static bool is_vain(struct scanned_work work, struct proposals proposals, const struct trial *trial)
{
    work.is_rehearsal = true;
    work.queue = NEW_ARRAY(uint32_t, work.mesh->vertex_count);
    work.stamps = NEW_ARRAY(uint32_t, work.mesh->vertex_count);
    const bool answer = work.queue && work.stamps && run_trial(&work, proposals, trial);
    free(work.queue);
    free(work.stamps);
    return answer;
}

/* A part with no plane is most likely a figure, so the other trials are then rehearsed at once. */
static bool grow_again(struct scanned_work *work, struct proposals proposals)
{
    const size_t known = work->partition->region_count;
    bool vain[LENGTH_OF(TRIALS)] = {false};
    for (size_t v = 0; v < work->mesh->vertex_count; v++)
        work->labels[v] = FREE_FORM;
    bool has_room = run_trial(work, proposals, &TRIALS[0]);
    if (has_room && work->partition->region_count == known && thread_count() > 1) {
#pragma omp parallel for schedule(dynamic)
        for (size_t k = 1; k < LENGTH_OF(TRIALS); k++)
            vain[k] = is_vain(*work, proposals, &TRIALS[k]);
    }
    for (size_t k = 1; has_room && k < LENGTH_OF(TRIALS); k++)
        if (!vain[k] || work->partition->region_count > known)
            has_room = run_trial(work, proposals, &TRIALS[k]);
    return has_room;
}

bool strak_choose_scanned_shapes(struct scanned_work *work)
{
    const size_t count = work->partition->region_count;
    struct piece *pieces = NEW_ARRAY(struct piece, count);
    uint32_t *order = NEW_ARRAY(uint32_t, work->mesh->vertex_count);
    bool has_room = pieces && order;
    if (has_room) {
        list_pieces(work, pieces, order);
#pragma omp parallel for schedule(dynamic)
        for (size_t r = FREE_FORM + 1; r < count; r++)
            if (pieces[r].growth.count)
                judge_piece(work, &pieces[r], order + pieces[r].first);
        work->is_clean = is_mostly_clean(work, pieces);
        qsort(pieces, count, sizeof *pieces, compare_doubles);
        has_room = work->is_clean || grow_again(work, (struct proposals){count, pieces, order});
    }
    free(pieces);
    free(order);
    return has_room;
}
