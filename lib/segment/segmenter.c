#include "segment/segmenter.h"

#include <assert.h>
#include <string.h>

#include "base/memory.h"
#include "base/random.h"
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
    uint32_t *const labels = segmenter->labels, *const keys = segmenter->queue;
    free(segmenter->first);
    uint32_t *const numbers = segmenter->first = NEW_ARRAY(uint32_t, segmenter->count + 2);
    if (!numbers)
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < points; i++)
        if (labels[i] != NO_SEGMENT)
            numbers[labels[i]]++;
    uint32_t kept = 0;
    for (size_t k = 0; k < segmenter->count; k++)
        if (numbers[k] > 0) {
            segmenter->pieces[kept] = segmenter->pieces[k];
            segmenter->pieces[kept].count = numbers[k];
            segmenter->pieces[kept].has_merged = false;
            numbers[k] = kept++;
        }
    segmenter->count = kept;
    for (size_t i = 0; i < points; i++)
        keys[i] = labels[i] == NO_SEGMENT ? kept : (labels[i] = numbers[labels[i]]);
    return strak_counting_sort(keys, points, kept + 1, NULL, segmenter->members, segmenter->first)
               ? STRAK_OK
               : OUT_OF_MEMORY(error);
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

enum strak_status strak_find_contacts(const struct segmenter *segmenter, struct contacts *contacts,
                                      struct strak_error *error)
{
    *contacts = (struct contacts){0};
    for (uint32_t i = 0; i < segmenter->survey->count; i++) {
        const uint32_t own = segmenter->labels[i];
        const size_t begin = contacts->count;
        if (own == NO_SEGMENT)
            continue;
        FOR_NEIGHBOURS (&segmenter->survey->graph, i, neighbour) {
            const uint32_t other = segmenter->labels[neighbour];
            if (other == own || other == NO_SEGMENT)
                continue;
            const struct contact contact = {own < other ? own : other, own < other ? other : own,
                                            i};
            size_t k = begin;
            while (k < contacts->count && compare_contacts(&contacts->items[k], &contact) != 0)
                k++;
            if (k < contacts->count)
                continue;
            if (!RESERVE(contacts->items, contacts->capacity, contacts->count + 1))
                return OUT_OF_MEMORY(error);
            contacts->items[contacts->count++] = contact;
        }
    }
    strak_sort_contacts(contacts);
    return STRAK_OK;
}
