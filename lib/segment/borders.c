/*
 * At an edge a point goes to the nearer shape. Where two shapes meet at a small angle or none, the
 * noise would decide that over a wide zone, so the shapes themselves draw the border. With
 *
 *     h = d1 - d2,   grad h = n1 - n2
 *
 * for their signed distances and normals, h changes its sign where they cross, and grad h turns
 * round where they touch. Neither depends on the noise. The points of the zone are visited from its
 * rims inwards, and each adds to its own evidence for the first shape that of the visited
 * neighbours on its side of the line.
 */
#include "segment/borders.h"

#include "base/memory.h"
#include "base/shared_loop.h"

/* The sine of the angle from which the nearer shape decides. */
static const double STEEP = 0.3;

/* In bands: the gap between the shapes at the rims of the zone. */
static const double ZONE_GAP = 2;

/* The shapes touch if their angle falls to this fraction of its mean in the zone. */
static const double TOUCHING = 0.35;

/* In variances for each factor e in size. Of two pieces that both pass through a point, the smaller
 * needs it more. */
static const double SMALLNESS = 0.1;

static double misfit(const struct segmenter *segmenter, uint32_t label, uint32_t point, bool is_own)
{
    const struct piece *const piece = &segmenter->pieces[label];
    const double distance = piece_distance(segmenter, label, point);
    if (!(fabs(distance) <= (is_own ? segmenter->tolerance : band_of(segmenter, piece->accuracy))))
        return INFINITY;
    return square(distance) +
           SMALLNESS * square(segmenter->survey->noise) * log((double)piece->count);
}

/* A piece is offered by two neighbours, so that it does not run along a line, unless the point has
 * no other. */
static uint32_t nearest_piece(const struct segmenter *segmenter, uint32_t point)
{
    const struct neighbour_graph *const graph = &segmenter->survey->graph;
    const uint32_t own = segmenter->labels[point];
    uint32_t best = own, last = own;
    double least = -1;
    if (own != NO_SEGMENT && segmenter->pieces[own].is_fixed)
        return own;
    FOR_NEIGHBOURS (graph, point, other) {
        const uint32_t label = segmenter->labels[other];
        if (label == own || label == NO_SEGMENT || label == last ||
            (own != NO_SEGMENT && segmenter->pieces[label].is_fixed))
            continue;
        last = label;
        unsigned offers = 0, friends = 0;
        FOR_NEIGHBOURS (graph, point, third) {
            offers += segmenter->labels[third] == label;
            friends += segmenter->labels[third] == own;
        }
        if (least < 0)
            least = own == NO_SEGMENT ? INFINITY
                    : friends == 0    ? square(band_of(segmenter, segmenter->pieces[own].accuracy))
                                      : misfit(segmenter, own, point, true);
        const double cost = misfit(segmenter, label, point, false);
        if (cost < least && (offers > 1 || friends < 2)) {
            least = cost;
            best = label;
        }
    }
    return best;
}

/* A point gets a turn if it would move as things stand, or if a neighbour has moved. */
static void take_nearest(struct segmenter *segmenter)
{
    enum {
        SWEEPS = 4
    };
    const uint32_t stamp = strak_next_stamps(segmenter, 1 + SWEEPS);
    FOR_EACH_SHARED (i, segmenter->survey->count)
        if (nearest_piece(segmenter, i) != segmenter->labels[i])
            segmenter->stamps[i] = stamp;
    for (uint32_t sweep = 1; sweep <= SWEEPS; sweep++)
        for (uint32_t i = 0; i < segmenter->survey->count; i++) {
            if (segmenter->stamps[i] < stamp + sweep - 1)
                continue;
            const uint32_t best = nearest_piece(segmenter, i);
            if (best == segmenter->labels[i])
                continue;
            segmenter->labels[i] = best;
            FOR_NEIGHBOURS (&segmenter->survey->graph, i, other)
                segmenter->stamps[other] = stamp + sweep;
        }
}

struct zone_point {
    uint32_t point;
    double distances[2];
    struct vec3 side; /* grad h, or h along x; made unit when the border is drawn */
    double depth;     /* the length of that */
    double evidence;  /* for the first piece */
};

struct zone {
    struct segmenter *segmenter;
    uint32_t pieces[2];
    double band;
    uint32_t stamp;
    size_t count, capacity;
    struct zone_point *items;
};

static bool visit(struct zone *zone, uint32_t point)
{
    struct segmenter *const segmenter = zone->segmenter;
    const uint32_t label = segmenter->labels[point];
    if (segmenter->stamps[point] >= zone->stamp ||
        (label != zone->pieces[0] && label != zone->pieces[1]))
        return true;
    segmenter->stamps[point] = zone->stamp;
    struct analytic_foot feet[2];
    for (size_t k = 0; k < 2; k++)
        feet[k] = strak_analytic_foot(&segmenter->pieces[zone->pieces[k]].shape,
                                      segmenter->survey->points[point]);
    const double sense = copysign(1, vec3_dot(feet[0].normal, feet[1].normal));
    const struct vec3 side = vec3_add_scaled(feet[0].normal, -sense, feet[1].normal);
    if (!RESERVE(zone->items, zone->capacity, zone->count + 1))
        return false;
    zone->items[zone->count++] = (struct zone_point){
        point, {feet[0].distance, sense * feet[1].distance}, side, vec3_length(side), 0};
    return true;
}

static double gap_at(const struct zone_point *item)
{
    return item->distances[0] - item->distances[1];
}

static bool is_inside(const struct zone *zone, const struct zone_point *item)
{
    return fabs(gap_at(item)) <= ZONE_GAP * zone->band && item->depth < 2 * STEEP;
}

static int deepest_first(const void *first, const void *second)
{
    const struct zone_point *const a = first, *const b = second;
    if (a->depth != b->depth)
        return a->depth > b->depth ? -1 : 1;
    return (a->point > b->point) - (a->point < b->point);
}

/* False if the shapes meet steeply. */
static bool choose_sides(struct zone *zone)
{
    double inside = 0, sum = 0, least = INFINITY;
    for (size_t i = 0; i < zone->count; i++)
        if (is_inside(zone, &zone->items[i])) {
            inside++;
            sum += zone->items[i].depth;
            least = lesser(least, zone->items[i].depth);
        }
    if (!(least < STEEP))
        return false;
    for (size_t i = 0; i < zone->count && least > TOUCHING * sum / inside; i++) {
        zone->items[i].side = vec3(gap_at(&zone->items[i]), 0, 0);
        zone->items[i].depth = fabs(zone->items[i].side.x);
    }
    return true;
}

/* Twice, for the points that come before all their neighbours. The queue holds each visited point's
 * place in the zone. */
static void draw_border(struct zone *zone)
{
    struct segmenter *const segmenter = zone->segmenter;
    qsort(zone->items, zone->count, sizeof *zone->items, deepest_first);
    for (size_t i = 0; i < zone->count; i++)
        zone->items[i].side = vec3_unit(zone->items[i].side);
    for (size_t turn = 0; turn < 2 * zone->count; turn++) {
        const size_t i = turn % zone->count;
        struct zone_point *const item = &zone->items[i];
        double sum = 0, count = 0;
        FOR_NEIGHBOURS (&segmenter->survey->graph, item->point, other) {
            if (segmenter->stamps[other] != zone->stamp + 1)
                continue;
            const struct zone_point *const before = &zone->items[segmenter->queue[other]];
            sum += vec3_dot(before->side, item->side) * before->evidence;
            count++;
        }
        const double own = square(item->distances[1]) - square(item->distances[0]);
        const double most = square(ZONE_GAP * zone->band);
        item->evidence = clamp(own + (count > 0 ? sum / count : 0), -most, most);
        segmenter->stamps[item->point] = zone->stamp + 1;
        segmenter->queue[item->point] = (uint32_t)i;
        const size_t winner = item->evidence < 0;
        const bool is_tie = item->depth <= zone->band / segmenter->survey->size;
        if (is_inside(zone, item) && !is_tie &&
            fabs(item->distances[winner]) <= lesser(1.25 * zone->band, segmenter->tolerance))
            segmenter->labels[item->point] = zone->pieces[winner];
    }
}

static bool move_border(struct zone *zone, const struct contact *contacts, size_t count)
{
    struct segmenter *const segmenter = zone->segmenter;
    if (segmenter->pieces[contacts->piece].is_fixed || segmenter->pieces[contacts->other].is_fixed)
        return true;
    zone->pieces[0] = contacts->piece;
    zone->pieces[1] = contacts->other;
    zone->band = band_of(segmenter, coarser(segmenter->pieces[contacts->piece].accuracy,
                                            segmenter->pieces[contacts->other].accuracy));
    zone->stamp = strak_next_stamps(segmenter, 2);
    zone->count = 0;
    for (size_t k = 0; k < count; k++)
        if (!visit(zone, contacts[k].point))
            return false;
    for (size_t i = 0; i < zone->count; i++) {
        const uint32_t point = zone->items[i].point;
        if (is_inside(zone, &zone->items[i]))
            FOR_NEIGHBOURS (&segmenter->survey->graph, point, other)
                if (!visit(zone, other))
                    return false;
    }
    if (zone->count > 0 && choose_sides(zone))
        draw_border(zone);
    return true;
}

enum strak_status strak_move_borders(struct segmenter *segmenter, struct strak_error *error)
{
    take_nearest(segmenter);
    struct contacts contacts;
    struct zone zone = {.segmenter = segmenter};
    enum strak_status status = strak_find_contacts(segmenter, &contacts, error);
    for (size_t begin = 0, end; status == STRAK_OK && begin < contacts.count; begin = end) {
        end = end_of_border(&contacts, begin);
        if (!move_border(&zone, contacts.items + begin, end - begin))
            status = OUT_OF_MEMORY(error);
    }
    free(zone.items);
    free(contacts.items);
    return status;
}
