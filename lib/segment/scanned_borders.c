/*
 * Borders that a designer would draw. The shapes spread over the rounded edges that the tolerance
 * covers. Where two then do not cross or touch close to the scan, the vertices between them become
 * free-form. The analytic regions are opened (Serra, Image Analysis and Mathematical Morphology,
 * 1982): what no disc inside them covers is a speck or a finger. They grow back by less than they
 * shrank, so that each free-form strip is wide enough to blend. A majority vote takes off the
 * steps.
 */
#include <string.h>

#include "base/memory.h"
#include "base/shared_loop.h"
#include "segment/repair.h"
#include "segment/scanned_work.h"

/* Of the tolerance: how far a shape spreads, how far it may be off at a free-form border, how near
 * two that touch must come, and how far a sharp edge may stand off the scan; its ends stand off
 * more. */
static const double SPREAD = 0.9, AT_BLEND = 0.6, TOUCH = 0.1, SHARPENING = 0.7;

/* The disc's radius, and what the free-form parts gain on each side, of the size. */
static const double DISC = 0.008, MARGIN = 0.003;

/* Of a border between two shapes: if more than this fails, all of it gets a strip. */
static const double MOST_FAILING = 0.2;

/* The least piece of a region amid free-form ones: of the region's area, and of the whole. */
static const double LEAST_PIECE = 0.4, LEAST_AREA = 0.003;

/* Over a region's mean distance: what is farther off is a slope that leads away from it. */
static const double USUAL_GAPS = 4;

enum {
    SMALL_ISLAND = 5,
    ROUNDS = 2,
    SWEEPS = 4
};

/* Of a region as it was grown. */
struct extent {
    double area, volume; /* the latter between the scan and the shape */
};

static bool has_free_neighbour(const struct scanned_work *work, uint32_t vertex)
{
    FOR_SPOKES (spoke, work->mesh, vertex)
        if (work->labels[spoke.end] == FREE_FORM)
            return true;
    return false;
}

static bool may_take(const struct scanned_work *work, uint32_t region, uint32_t vertex, double band)
{
    const struct analytic_foot foot =
        region_foot(&work->partition->regions[region], work->mesh->points[vertex]);
    return fabs(foot.distance) <= band * work->partition->tolerance &&
           vec3_dot(foot.normal, work->normals[vertex]) > 0.25;
}

static bool is_at_free_form(const struct scanned_work *work, uint32_t vertex)
{
    return work->labels[vertex] != FREE_FORM && has_free_neighbour(work, vertex);
}

/* Of those that have a shape and a free-form neighbour. Returns their number. */
static size_t list_shores(const struct scanned_work *work, uint32_t *list)
{
    FOR_EACH_SHARED (v, work->mesh->vertex_count)
        list[v] = is_at_free_form(work, v);
    return list_flagged(list, work->mesh->vertex_count);
}

static void spread(struct scanned_work *work, double band)
{
    size_t count = list_shores(work, work->queue);
    for (size_t next = 0; next < count; next++) {
        const uint32_t region = work->labels[work->queue[next]];
        FOR_SPOKES (spoke, work->mesh, work->queue[next])
            if (work->labels[spoke.end] == FREE_FORM && may_take(work, region, spoke.end, band)) {
                work->labels[spoke.end] = region;
                work->queue[count++] = spoke.end;
            }
    }
}

/* Queues the vertices that are within two edges of a border, which alone a few sweeps can change.
 */
static size_t queue_near_borders(struct scanned_work *work)
{
    const struct manifold *mesh = work->mesh;
    const uint32_t stamp = ++work->stamp;
    FOR_EACH_SHARED (v, mesh->vertex_count) {
        work->queue[v] = false;
        for (uint32_t h = mesh->leaving[v]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
            work->queue[v] |= work->labels[v] != work->labels[half_edge_end(mesh, h)];
    }
    for (size_t i = 0, count = list_flagged(work->queue, mesh->vertex_count); i < count; i++)
        FOR_SPOKES (spoke, mesh, work->queue[i])
            FOR_SPOKES (beyond, mesh, spoke.end)
                work->stamps[beyond.end] = stamp;
    FOR_EACH_SHARED (v, mesh->vertex_count)
        work->queue[v] = work->stamps[v] == stamp;
    return list_flagged(work->queue, mesh->vertex_count);
}

static void sweep_borders(struct scanned_work *work,
                          void (*visit)(struct scanned_work *work, uint32_t vertex))
{
    const size_t count = queue_near_borders(work);
    for (size_t i = 0; i < SWEEPS * count; i++)
        visit(work, work->queue[i % count]);
}

static void go_to_nearest(struct scanned_work *work, uint32_t vertex)
{
    FOR_SPOKES (spoke, work->mesh, vertex) {
        const uint32_t own = work->labels[vertex], other = work->labels[spoke.end];
        if (own != FREE_FORM && other != FREE_FORM && other != own &&
            gap_from(work, other, vertex) < gap_from(work, own, vertex) &&
            may_take(work, other, vertex, SPREAD))
            work->labels[vertex] = other;
    }
}

struct contact {
    uint64_t pair;
    uint32_t vertex; /* the end that is less like its shape */
    bool fails;
};

static int compare_contacts(const void *first, const void *second)
{
    const struct contact *a = first, *b = second;
    return (a->pair > b->pair) - (a->pair < b->pair);
}

static bool do_meet(const struct scanned_work *work, uint32_t half_edge)
{
    const struct manifold *mesh = work->mesh;
    const double tolerance = work->partition->tolerance;
    const uint32_t a = mesh->starts[half_edge], b = half_edge_end(mesh, half_edge);
    const struct region *regions[2] = {&work->partition->regions[work->labels[a]],
                                       &work->partition->regions[work->labels[b]]};
    const struct vec3 middle = vec3_lerp(mesh->points[a], mesh->points[b], 0.5);
    const struct vec3 met = strak_meeting_point(regions, NULL, 2, middle);
    const struct analytic_foot feet[2] = {region_foot(regions[0], met),
                                          region_foot(regions[1], met)};
    const struct vec3 up = vec3_unit(vec3_add(feet[0].normal, feet[1].normal));
    const double height = lesser(lesser(fabs(vec3_dot(vec3_sub(met, mesh->points[a]), up)),
                                        fabs(vec3_dot(vec3_sub(met, mesh->points[b]), up))),
                                 fabs(vec3_dot(vec3_sub(met, middle), up)));
    const double least_crossing = radians(10); /* at less, errors of form make the edge wander */
    return vec3_distance(feet[0].point, feet[1].point) <= TOUCH * tolerance &&
           height <= SHARPENING * tolerance &&
           vec3_angle(feet[0].normal, feet[1].normal) >= least_crossing &&
           vec3_distance(met, middle) <= 2 * tolerance + side_length(mesh, half_edge);
}

static void part_pair(struct scanned_work *work, const struct contact *contacts, size_t count)
{
    double failing = 0;
    for (size_t i = 0; i < count; i++)
        failing += contacts[i].fails;
    for (size_t i = 0; i < count && failing > MOST_FAILING * (double)count; i++)
        work->labels[contacts[i].vertex] = FREE_FORM;
}

static double unlikeness(const struct scanned_work *work, uint32_t vertex)
{
    const struct analytic_foot foot =
        region_foot(&work->partition->regions[work->labels[vertex]], work->mesh->points[vertex]);
    return fabs(foot.distance) + work->spacing * vec3_distance(foot.normal, work->normals[vertex]);
}

static bool part_shapes(struct scanned_work *work)
{
    const struct manifold *mesh = work->mesh;
    struct contact *contacts = NULL;
    size_t count = 0, capacity = 0;
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++) {
        const uint32_t a = work->labels[mesh->starts[h]], b = work->labels[half_edge_end(mesh, h)];
        if (a == FREE_FORM || a >= b)
            continue;
        if (!RESERVE(contacts, capacity, count + 1)) {
            free(contacts);
            return false;
        }
        const uint32_t start = mesh->starts[h], end = half_edge_end(mesh, h);
        contacts[count++] = (struct contact){
            (uint64_t)a << 32 | b, unlikeness(work, start) > unlikeness(work, end) ? start : end,
            !do_meet(work, h)};
    }
    if (count)
        qsort(contacts, count, sizeof *contacts, compare_contacts);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && contacts[end].pair == contacts[first].pair)
            end++;
        part_pair(work, contacts + first, end - first);
    }
    free(contacts);
    return true;
}

/* The free-form parts take back the slopes that lead down to the shapes. */
static void give_back_slopes(struct scanned_work *work, const struct extent *extents)
{
    const double tolerance = work->partition->tolerance;
    size_t count = 0;
    for (uint32_t v = 0; v < work->mesh->vertex_count; v++)
        if (work->labels[v] == FREE_FORM)
            work->queue[count++] = v;
    for (size_t next = 0; next < count; next++)
        FOR_SPOKES (spoke, work->mesh, work->queue[next]) {
            const uint32_t region = work->labels[spoke.end];
            bool is_at_edge = false;
            if (region == FREE_FORM)
                continue;
            const double usual = USUAL_GAPS * extents[region].volume / extents[region].area;
            const double limit = clamp(usual, AT_BLEND / 3 * tolerance, AT_BLEND * tolerance);
            if (gap_from(work, region, spoke.end) <= greater(limit, 3 * work->partition->noise))
                continue;
            FOR_SPOKES (beyond, work->mesh, spoke.end)
                is_at_edge |=
                    work->labels[beyond.end] != region && work->labels[beyond.end] != FREE_FORM;
            if (!is_at_edge) {
                work->labels[spoke.end] = FREE_FORM;
                work->queue[count++] = spoke.end;
            }
        }
}

static bool has_room_to_spread(const struct manifold *mesh, const uint32_t *sources,
                               uint32_t vertex)
{
    FOR_SPOKES (spoke, mesh, vertex)
        if (sources[spoke.end] == NO_REGION)
            return true;
    return false;
}

/* Breadth first from the vertices that are their own source, as far as `reach` from that source.
 * With `within`, it does not cross a border. */
static void reach_from(struct scanned_work *work, uint32_t *sources, double reach, bool within)
{
    const struct manifold *mesh = work->mesh;
    FOR_EACH_SHARED (v, mesh->vertex_count)
        work->queue[v] = sources[v] == v && has_room_to_spread(mesh, sources, v);
    size_t count = list_flagged(work->queue, mesh->vertex_count);
    for (size_t next = 0; next < count; next++) {
        const uint32_t at = work->queue[next], source = sources[at];
        FOR_SPOKES (spoke, mesh, at) {
            const uint32_t v = spoke.end;
            const double distance = vec3_distance(mesh->points[v], mesh->points[source]);
            if ((within && work->labels[v] != work->labels[at]) || distance > reach)
                continue;
            if (sources[v] == NO_REGION)
                work->queue[count++] = v;
            if (sources[v] == NO_REGION ||
                distance < vec3_distance(mesh->points[v], mesh->points[sources[v]]))
                sources[v] = source;
        }
    }
}

/* Of one with no free-form corner: the disc of a coarse mesh. */
static bool is_in_triangle(const struct scanned_work *work, uint32_t vertex)
{
    const struct manifold *mesh = work->mesh;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
        if (work->labels[half_edge_end(mesh, h)] != FREE_FORM &&
            work->labels[opposite_vertex(mesh, h)] != FREE_FORM)
            return true;
    return false;
}

static void open_regions(struct scanned_work *work, uint32_t *sources, double margin)
{
    const size_t count = work->mesh->vertex_count;
    const double radius = greater(DISC * work->size - work->spacing / 2, 0); /* between vertices */
    for (uint32_t v = 0; v < count; v++)
        sources[v] = work->labels[v] == FREE_FORM ? v : NO_REGION;
    reach_from(work, sources, radius + margin, false);
    for (uint32_t v = 0; v < count; v++)
        sources[v] = sources[v] == NO_REGION ? v : NO_REGION;
    reach_from(work, sources, radius, true);
    for (uint32_t v = 0; v < count; v++)
        if (sources[v] == NO_REGION)
            work->labels[v] = FREE_FORM;
    for (size_t i = 0, shores = list_shores(work, work->queue); i < shores; i++)
        if (!is_in_triangle(work, work->queue[i]))
            work->labels[work->queue[i]] = FREE_FORM;
}

/* A shape never takes a vertex that is next to another shape. */
static void vote(struct scanned_work *work, uint32_t vertex)
{
    const struct manifold *mesh = work->mesh;
    const double majority = 0.6;
    uint32_t shape = work->labels[vertex];
    double all = 0, free_form = 0;
    bool has_two = false;
    FOR_SPOKES (spoke, mesh, vertex) {
        const uint32_t label = work->labels[spoke.end];
        all++;
        free_form += label == FREE_FORM;
        has_two |= label != FREE_FORM && shape != FREE_FORM && label != shape;
        shape = label == FREE_FORM ? shape : label;
    }
    if (free_form > majority * all)
        work->labels[vertex] = FREE_FORM;
    else if (work->labels[vertex] == FREE_FORM && !has_two && all - free_form > majority * all &&
             may_take(work, shape, vertex, SPREAD))
        work->labels[vertex] = shape;
}

/* Over two rings, which see a finger that is two vertices wide. */
static bool is_outvoted(const struct scanned_work *work, uint32_t vertex)
{
    const double majority = 0.58;
    double all = 0, free_form = 0;
    FOR_SPOKES (spoke, work->mesh, vertex)
        FOR_SPOKES (beyond, work->mesh, spoke.end) {
            all += beyond.end != vertex;
            free_form += work->labels[beyond.end] == FREE_FORM;
        }
    return free_form > majority * all;
}

/* A patch over a few vertices has no room to blend, so it gets the next ring too. */
static void widen_islands(struct scanned_work *work)
{
    const uint32_t stamp = ++work->stamp;
    for (uint32_t seed = 0; seed < work->mesh->vertex_count; seed++) {
        if (work->labels[seed] != FREE_FORM || work->stamps[seed] == stamp)
            continue;
        const size_t count = gather_piece(work, seed);
        for (size_t i = 0; i < count && count < SMALL_ISLAND; i++)
            FOR_SPOKES (spoke, work->mesh, work->queue[i]) {
                work->labels[spoke.end] = FREE_FORM;
                work->stamps[spoke.end] = stamp;
            }
    }
}

/* A piece that the opening has cut off is not worth a face, unless shapes hold it all round. */
static void drop_specks(struct scanned_work *work, const struct extent *extents, uint32_t *seeds)
{
    const uint32_t stamp = ++work->stamp;
    for (size_t k = 0, shores = list_shores(work, seeds); k < shores; k++) {
        const uint32_t seed = seeds[k], region = work->labels[seed];
        if (region == FREE_FORM || work->stamps[seed] == stamp)
            continue;
        const double least_area = clamp(LEAST_PIECE * extents[region].area, LEAST_AREA * work->area,
                                        10 * LEAST_AREA * work->area);
        double area = 0, sides = 0, free_sides = 0;
        const size_t count = gather_piece(work, seed);
        for (size_t i = 0; i < count && area < least_area; i++) {
            area += work->areas[work->queue[i]];
            FOR_SPOKES (spoke, work->mesh, work->queue[i]) {
                sides += work->labels[spoke.end] != region;
                free_sides += work->labels[spoke.end] == FREE_FORM;
            }
        }
        for (size_t i = 0; i < count && area < least_area && 2 * free_sides > sides; i++)
            work->labels[work->queue[i]] = FREE_FORM;
    }
}

bool strak_draw_scanned_borders(struct scanned_work *work)
{
    uint32_t *sources = NEW_ARRAY(uint32_t, work->mesh->vertex_count);
    struct extent *extents = NEW_ARRAY(struct extent, work->partition->region_count);
    bool has_room = sources && extents;
    for (uint32_t v = 0; has_room && v < work->mesh->vertex_count; v++) {
        const uint32_t region = work->labels[v];
        extents[region].area += work->areas[v];
        extents[region].volume +=
            region == FREE_FORM ? 0 : work->areas[v] * gap_from(work, region, v);
    }
    spread(work, AT_BLEND);
    spread(work, SPREAD);
    for (size_t round = 0; round <= ROUNDS && !work->is_clean; round++)
        sweep_borders(work, go_to_nearest);
    has_room = has_room && strak_close_scanned_gaps(work);
    for (size_t round = 0; has_room && round < ROUNDS; round++) {
        has_room = work->is_clean || part_shapes(work);
        if (round == 0)
            give_back_slopes(work, extents);
        open_regions(work, sources,
                     round == 0 ? greater(MARGIN * work->size - work->spacing / 4, 0) : 0);
        FOR_EACH_SHARED (v, work->mesh->vertex_count)
            sources[v] =
                is_at_free_form(work, v) && is_outvoted(work, v) ? FREE_FORM : work->labels[v];
        memcpy(work->labels, sources, work->mesh->vertex_count * sizeof *sources);
        sweep_borders(work, vote);
        drop_specks(work, extents, sources);
    }
    widen_islands(work);
    free(sources);
    free(extents);
    return has_room;
}
