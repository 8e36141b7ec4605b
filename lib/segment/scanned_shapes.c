/*
 * The faces of a casting or a worn part are off their shapes by much more than the noise, so that a
 * test against the noise takes a torus for a bore, or gives it up. Here the tolerance is the scale,
 * and the triangles' normals keep a region from creeping round an edge. The simplest shape wins
 * unless a richer one covers clearly more. Any shape fits some of a smooth surface, so a region
 * must also be large, and end where the surface turns away from it.
 */
#include <string.h>

#include "base/memory.h"
#include "geom/analytic_descent.h"
#include "segment/repair.h"
#include "segment/scanned_work.h"

/* Of the tolerance: the band in which a region grows, and its greatest root mean square. */
static const double BAND = 0.75, MOST_RMS = 0.33;

static const double CLEAN_RMS = 1.3;    /* over the noise */
static const double LEAST_AREA = 0.003; /* of the whole */
static const double RICHER_AREA = 1.25; /* what a richer shape must cover, over a simpler one */

/* So much of a face's border is abrupt: within REACH of the size, or two edges, the surface is
 * ABRUPT tolerances away. */
static const double ABRUPT_SHARE = 0.7, REACH = 0.012, ABRUPT = 2;

#define MOST_TILT radians(14)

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
                    double least_cos)
{
    const struct manifold *mesh = work->mesh;
    const struct analytic_foot foot = region_foot(region, mesh->points[vertex]);
    if (fabs(foot.distance) > BAND * work->partition->tolerance)
        return false;
    if (vec3_dot(foot.normal, work->normals[vertex]) >= least_cos)
        return true;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
        if (vec3_dot(foot.normal, vec3_unit(manifold_cross(mesh, h / 3))) >= least_cos)
            return true;
    return false;
}

/* Over free-form vertices; with no shape, over all of those. */
static void flood(struct scanned_work *work, struct growth *growth, size_t most)
{
    const double least_cos = cos(lesser(MOST_TILT + work->partition->noise / work->spacing, 1));
    const uint32_t stamp = ++work->stamp;
    work->queue[0] = growth->seed;
    work->stamps[growth->seed] = stamp;
    growth->count = 1;
    growth->area = work->areas[growth->seed];
    for (size_t next = 0; next < growth->count && growth->count < most; next++)
        FOR_SPOKES (spoke, work->mesh, work->queue[next]) {
            const uint32_t v = spoke.end;
            if (work->stamps[v] == stamp || work->labels[v] != FREE_FORM ||
                !(is_free_form(&growth->region) || belongs(work, &growth->region, v, least_cos)))
                continue;
            work->stamps[v] = stamp;
            work->queue[growth->count++] = v;
            growth->area += work->areas[v];
        }
}

static struct growth grow(struct scanned_work *work, struct region region, uint32_t seed,
                          size_t count)
{
    struct growth growth = {region, count, seed, .rms = INFINITY};
    for (size_t round = 0; round < MOST_ROUNDS; round++) {
        const size_t before = growth.count;
        flood(work, &growth, 4 * before);
        if (growth.count < FEWEST_VERTICES / 2)
            break;
        struct members members;
        take_members(work, work->queue, growth.count, &members);
        growth.rms = refit(&members, &growth.region, STEPS);
        if (round > 0 && growth.count <= before + before / 32)
            break;
    }
    return growth;
}

/* Walks away from the region, on the steepest way. */
static bool turns_away(const struct scanned_work *work, const struct analytic *shape,
                       uint32_t vertex, struct vec3 from)
{
    const struct manifold *mesh = work->mesh;
    const double reach = greater(REACH * work->size, 2 * work->spacing);
    double gap = fabs(strak_analytic_distance(shape, mesh->points[vertex]));
    while (gap < ABRUPT * work->partition->tolerance) {
        const uint32_t at = vertex;
        FOR_SPOKES (spoke, mesh, at) {
            const double next = fabs(strak_analytic_distance(shape, mesh->points[spoke.end]));
            if (next > gap && vec3_distance(mesh->points[spoke.end], from) <= reach) {
                gap = next;
                vertex = spoke.end;
            }
        }
        if (vertex == at)
            return false;
    }
    return true;
}

/* The growth is the latest. */
static bool is_face(const struct scanned_work *work, const struct growth *growth)
{
    if (growth->count < FEWEST_VERTICES || growth->area < LEAST_AREA * work->area ||
        growth->rms > greater(MOST_RMS * work->partition->tolerance, CLEAN_RMS * work->partition->noise))
        return false;
    double sides = 0, abrupt = 0;
    for (size_t i = 0; i < growth->count; i++)
        FOR_SPOKES (spoke, work->mesh, work->queue[i])
            if (work->stamps[spoke.end] != work->stamp) {
                sides++;
                abrupt += work->labels[spoke.end] != FREE_FORM ||
                          turns_away(work, &growth->region.shape, spoke.end,
                                     work->mesh->points[work->queue[i]]);
            }
    return abrupt >= ABRUPT_SHARE * sides;
}

static void mark_growth(const struct scanned_work *work, const struct growth *growth, bool *tried)
{
    for (size_t i = 0; i < growth->count; i++)
        tried[work->queue[i]] = true;
}

/* Each kind starts from the widest set that is known so far. Its shape, if any, is the start for its kind. */
static struct growth best_growth(struct scanned_work *work, struct members *members,
                                 struct growth widest, bool *tried)
{
    static const enum analytic_kind KINDS[] = {ANALYTIC_PLANE, ANALYTIC_CYLINDER, ANALYTIC_SPHERE,
                                               ANALYTIC_CONE, ANALYTIC_TORUS};
    const struct region hint = widest.region;
    struct growth best = {0};
    for (size_t k = 0; k < LENGTH_OF(KINDS); k++) {
        struct region region = hint;
        if (hint.shape.kind != KINDS[k] &&
            !strak_analytic_estimate(KINDS[k], members->points, members->normals, members->count,
                                     &region.shape))
            continue;
        if (refit(members, &region, 2 * STEPS) > BAND * work->partition->tolerance)
            continue;
        const struct growth growth = grow(work, region, widest.seed, widest.count);
        if (growth.area > RICHER_AREA * best.area && is_face(work, &growth))
            best = growth;
        if (growth.area > widest.area) {
            widest = growth;
            take_members(work, work->queue, growth.count, members);
            mark_growth(work, &growth, tried);
        }
    }
    return best;
}

static bool claim(struct scanned_work *work, struct growth growth)
{
    if (!growth.count)
        return true;
    const uint32_t number = strak_partition_add_region(work->partition, growth.region);
    if (number == NO_REGION)
        return false;
    flood(work, &growth, SIZE_MAX);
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
        const double score = vec3_dot(foot.normal, work->normals[vertices[i]]) -
                             fabs(foot.distance) / work->size;
        near += fabs(foot.distance) <= median_deviation * CLEAN_RMS * work->partition->noise;
        piece->growth.seed = score > best ? vertices[i] : piece->growth.seed;
        best = greater(score, best);
    }
    piece->growth.region = *region;
    work->is_clean[piece->region] = 2 * near >= piece->growth.count;
}

/* On a part that is mostly clean, the others are its narrow faces, and stay. On one that is not,
 * the few clean ones are so by chance. */
static bool is_mostly_clean(struct scanned_work *work)
{
    double clean = 0, rough = 0;
    for (size_t v = 0; v < work->mesh->vertex_count; v++)
        *(is_clean(work, work->labels[v]) ? &clean : &rough) +=
            work->areas[v] / (work->labels[v] == FREE_FORM ? 4 : 1);
    for (size_t r = 0; r < work->clean_count; r++)
        work->is_clean[r] = r != FREE_FORM && clean > 4 * rough;
    return clean > 4 * rough;
}

static bool sow(struct scanned_work *work, bool *tried)
{
    const double vertices = (double)work->mesh->vertex_count;
    const size_t disc = (size_t)greater(LEAST_AREA / 4 * vertices, FEWEST_VERTICES / 2.0);
    for (uint32_t v = 0; v < work->mesh->vertex_count; v++) {
        if (tried[v] || work->labels[v] != FREE_FORM)
            continue;
        struct growth seed = {.seed = v};
        struct members members;
        flood(work, &seed, disc);
        mark_growth(work, &seed, tried);
        take_members(work, work->queue, seed.count, &members);
        if (seed.count >= disc && !claim(work, best_growth(work, &members, seed, tried)))
            return false;
    }
    return true;
}

static bool grow_again(struct scanned_work *work, struct piece *pieces, const uint32_t *order)
{
    bool *tried = NEW_ARRAY(bool, work->mesh->vertex_count);
    bool has_room = tried != NULL;
    for (size_t v = 0; v < work->mesh->vertex_count; v++)
        work->labels[v] = FREE_FORM;
    qsort(pieces, work->clean_count, sizeof *pieces, compare_doubles);
    for (size_t i = work->clean_count; has_room && i-- > 0;) {
        const struct piece *piece = &pieces[i];
        if (is_free_form(&piece->growth.region) || work->labels[piece->growth.seed] != FREE_FORM)
            continue;
        struct members members;
        take_members(work, order + piece->first, piece->growth.count, &members);
        has_room = claim(work, best_growth(work, &members, piece->growth, tried));
    }
    if (has_room)
        memset(tried, 0, work->mesh->vertex_count * sizeof *tried);
    has_room = has_room && sow(work, tried);
    free(tried);
    return has_room;
}

bool strak_choose_scanned_shapes(struct scanned_work *work)
{
    work->clean_count = work->partition->region_count;
    work->is_clean = NEW_ARRAY(bool, work->clean_count);
    struct piece *pieces = NEW_ARRAY(struct piece, work->clean_count);
    uint32_t *order = NEW_ARRAY(uint32_t, work->mesh->vertex_count);
    bool has_room = work->is_clean && pieces && order;
    if (has_room) {
        list_pieces(work, pieces, order);
        for (size_t r = FREE_FORM + 1; r < work->clean_count; r++)
            if (pieces[r].growth.count)
                judge_piece(work, &pieces[r], order + pieces[r].first);
        has_room = is_mostly_clean(work) || grow_again(work, pieces, order);
    }
    free(pieces);
    free(order);
    return has_room;
}
