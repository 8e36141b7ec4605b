#include "segment/segmenter.h"

#include <assert.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"
#include "base/shared_loop.h"
#include "spatial/morton.h"

/* The cosine of the angle past which a point's normal is taken to be spoilt by an edge. */
static const double SPOILT_NORMAL = 0.85;

uint32_t strak_next_stamps(struct segmenter *segmenter, uint32_t count)
{
    if (segmenter->last_stamp > UINT32_MAX - count) {
        memset(segmenter->stamps, 0, segmenter->survey->count * sizeof *segmenter->stamps);
        segmenter->last_stamp = 0;
    }
    segmenter->last_stamp += count;
    return segmenter->last_stamp - count + 1;
}

uint32_t strak_add_piece(struct segmenter *segmenter, struct analytic shape)
{
    if (!RESERVE(segmenter->pieces, segmenter->capacity, segmenter->count + 1))
        return NO_SEGMENT;
    segmenter->pieces[segmenter->count] = (struct piece){
        .shape = shape, .accuracy = segmenter->accuracy, .serial = ++segmenter->last_serial};
    return (uint32_t)segmenter->count++;
}

enum strak_status strak_list_members(struct segmenter *segmenter, struct strak_error *error)
{
    const size_t points = segmenter->survey->count;
    const uint32_t pieces = (uint32_t)segmenter->count;
    uint32_t *const labels = segmenter->labels, *const keys = segmenter->queue;
    free(segmenter->first);
    uint32_t *const first = segmenter->first = NEW_ARRAY(uint32_t, (size_t)pieces + 2);
    if (!first)
        return OUT_OF_MEMORY(error);
    FOR_EACH_SHARED (i, points)
        keys[i] = labels[i] == NO_SEGMENT ? pieces : labels[i];
    if (!strak_counting_sort(keys, points, pieces + 1, NULL, segmenter->members, first))
        return OUT_OF_MEMORY(error);
    uint32_t kept = 0;
    for (uint32_t k = 0; k < pieces; k++) {
        if (first[k + 1] == first[k])
            continue;
        segmenter->pieces[kept] = segmenter->pieces[k];
        segmenter->pieces[kept].count = first[k + 1] - first[k];
        segmenter->pieces[kept].has_merged = false;
        for (size_t i = first[k]; kept < k && i < first[k + 1]; i++)
            labels[segmenter->members[i]] = kept;
        first[kept++] = first[k];
    }
    segmenter->count = kept;
    first[kept] = first[pieces];
    first[kept + 1] = (uint32_t)points;
    return STRAK_OK;
}

void strak_sample_members(const struct survey *survey, const uint32_t *members, size_t count,
                          size_t wanted, struct point_sample *sample)
{
    wanted = min_size(wanted, count);
    assert(sample->count + wanted <= MAX_SAMPLE);
    struct random random = {count};
    for (size_t k = 0; k < wanted; k++) {
        const size_t begin = k * count / wanted, run = (k + 1) * count / wanted - begin;
        const uint32_t point = members[begin + (run > 1 ? strak_random_below(&random, run) : 0)];
        sample->points[sample->count] = survey->points[point];
        sample->normals[sample->count++] = survey->normals[point];
    }
}

struct candidate strak_choose_shape(struct point_sample *sample, const struct analytic *start,
                                    struct accuracy accuracy, bool search)
{
    for (size_t i = 0; i < sample->count; i++) {
        const struct vec3 normal = strak_analytic_foot(start, sample->points[i]).normal;
        const double cosine = vec3_dot(normal, sample->normals[i]);
        sample->normals[i] = fabs(cosine) < SPOILT_NORMAL
                                 ? normal
                                 : vec3_scale(sample->normals[i], copysign(1, cosine));
    }
    return strak_simplest_shape(&(struct shape_question){
        sample->count, sample->points, sample->normals, start, accuracy, search, ANALYTIC_NONE});
}

static void add_link(struct surroundings *around, uint32_t piece)
{
    size_t k = 0;
    while (k < around->count && around->pieces[k] != piece)
        k++;
    if (k == MOST_AROUND)
        return;
    around->count = max_size(around->count, k + 1);
    const size_t links = around->links[k] + 1;
    for (; k > 0 && around->links[k - 1] < links; k--) {
        around->pieces[k] = around->pieces[k - 1];
        around->links[k] = around->links[k - 1];
    }
    around->pieces[k] = piece;
    around->links[k] = links;
}

struct surroundings strak_surroundings_of(const struct segmenter *segmenter, uint32_t piece)
{
    const size_t stride = segmenter->pieces[piece].count / 4096 + 1;
    struct surroundings around = {0};
    for (size_t i = segmenter->first[piece]; i < segmenter->first[piece + 1]; i += stride)
        FOR_NEIGHBOURS (&segmenter->survey->graph, segmenter->members[i], other) {
            const uint32_t label = segmenter->labels[other];
            around.all_links++;
            around.own_links += label == piece;
            if (label != piece && label != NO_SEGMENT)
                add_link(&around, label);
        }
    return around;
}

static int compare_contacts(const void *first, const void *second)
{
    const struct contact *const a = first, *const b = second;
    if (a->piece != b->piece)
        return a->piece < b->piece ? -1 : 1;
    if (a->other != b->other)
        return a->other < b->other ? -1 : 1;
    return (a->point > b->point) - (a->point < b->point);
}

double strak_radius_along(const struct survey *survey, const struct contact *contacts, size_t count)
{
    double sum = 0;
    for (size_t k = 0; k < count; k++)
        sum += survey->radii[contacts[k].point];
    return sum / (double)count;
}

void strak_sort_contacts(struct contacts *contacts)
{
    if (contacts->count > 0)
        qsort(contacts->items, contacts->count, sizeof *contacts->items, compare_contacts);
}

/* Returns their number, and writes them unless `items` is NULL. */
static uint32_t contacts_at(const struct segmenter *segmenter, uint32_t point,
                            struct contact *items)
{
    const struct neighbour_graph *const graph = &segmenter->survey->graph;
    const uint32_t *const labels = segmenter->labels, own = labels[point];
    uint32_t count = 0;
    for (size_t k = graph->first[point]; own != NO_SEGMENT && k < graph->first[point + 1]; k++) {
        const uint32_t other = labels[graph->neighbours[k]];
        if (other == own || other == NO_SEGMENT)
            continue;
        size_t earliest = graph->first[point];
        while (labels[graph->neighbours[earliest]] != other)
            earliest++;
        if (earliest == k && items)
            items[count] =
                (struct contact){own < other ? own : other, own < other ? other : own, point};
        count += earliest == k;
    }
    return count;
}

/* A radix sort, by the second piece and then by the first. False if memory is short. */
static bool sort_by_pieces(struct contacts *contacts, size_t pieces)
{
    const size_t count = contacts->count;
    struct contact *const old = strak_duplicate(contacts->items, count, sizeof *old);
    uint32_t *const firsts = old ? NEW_ARRAY(uint32_t, 4 * count) : NULL;
    bool sorted = false;
    if (firsts) {
        uint32_t *const seconds = firsts + count, *const by_second = seconds + count;
        uint32_t *const order = by_second + count;
        for (size_t i = 0; i < count; i++) {
            firsts[i] = old[i].piece;
            seconds[i] = old[i].other;
        }
        sorted = strak_counting_sort(seconds, count, pieces, NULL, by_second, NULL) &&
                 strak_counting_sort(firsts, count, pieces, by_second, order, NULL);
        for (size_t i = 0; sorted && i < count; i++)
            contacts->items[i] = old[order[i]];
    }
    free(firsts);
    free(old);
    return sorted;
}

enum strak_status strak_find_contacts(const struct segmenter *segmenter, struct contacts *contacts,
                                      struct strak_error *error)
{
    const size_t count = segmenter->survey->count;
    uint32_t *const ends = segmenter->queue; /* of each point's contacts */
    FOR_EACH_SHARED (i, count)
        ends[i] = contacts_at(segmenter, i, NULL);
    for (size_t i = 1; i < count; i++)
        ends[i] += ends[i - 1];
    const size_t total = ends[count - 1];
    *contacts = (struct contacts){total, total, NEW_ARRAY(struct contact, total)};
    if (!contacts->items)
        return OUT_OF_MEMORY(error);
    FOR_EACH_SHARED (i, count) {
        const uint32_t begin = i > 0 ? ends[i - 1] : 0;
        if (ends[i] > begin)
            contacts_at(segmenter, i, contacts->items + begin);
    }
    return sort_by_pieces(contacts, segmenter->count) ? STRAK_OK : OUT_OF_MEMORY(error);
}
