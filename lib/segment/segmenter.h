/* The state of a segmentation, and the steps that change it. */
#ifndef STRAK_SEGMENT_SEGMENTER_H
#define STRAK_SEGMENT_SEGMENTER_H

#include "segment/simplest.h"
#include "segment/survey.h"

/* In standard deviations: the band about a shape that holds its points. One in 16,000 lies outside.
 * With more, a face takes more of its narrow neighbours before they are found. */
#define BAND 4.0

/* Of a neighbourhood's radius: in so narrow a band, no point of another face lies by chance. */
#define EXACT 0.01

enum {
    REFUSALS = 1 << 15
};

struct piece {
    struct analytic shape;
    struct accuracy accuracy; /* of the level at which it was found */
    size_t count;
    uint32_t serial; /* no other piece has had it */
    bool is_fixed;   /* its sides gave it its shape and its borders, which stay */
    bool has_merged; /* since the members were listed */
};

/* Points that are not yet explained have NO_SEGMENT. */
struct segmenter {
    const struct survey *survey;
    double tolerance;
    struct accuracy accuracy; /* of the present level */
    bool is_at_noise;         /* that is the cloud's own white noise */
    uint32_t *labels;
    bool *is_smooth; /* of each point: a wide region that was no face has held it */
    size_t count, capacity;
    struct piece *pieces;
    uint32_t last_serial;
    size_t vain_searches, vain_fits;
    uint64_t *refusals; /* a hash table of the mergers that failed, which may forget some */

    /* After strak_list_members, piece k has members[first[k]] up to members[first[k + 1]], and the
     * points without a label follow as if they were the last. */
    uint32_t *members, *first;

    /* For any step: a point is marked while its stamp is one that next_stamps gave to the step. */
    uint32_t *stamps, last_stamp;
    uint32_t *queue; /* room for all points */
    bool *flags;     /* two for each point */
};

/* Whether the pieces are worth sharing out among threads. */
static inline bool is_large(const struct segmenter *segmenter)
{
    return segmenter->survey->count > 16384;
}

static inline struct accuracy coarser(struct accuracy a, struct accuracy b)
{
    return a.noise > b.noise ? a : b;
}

static inline double band_of(const struct segmenter *segmenter, struct accuracy accuracy)
{
    return lesser(BAND * accuracy.noise, segmenter->tolerance);
}

static inline double piece_distance(const struct segmenter *segmenter, uint32_t piece,
                                    uint32_t point)
{
    return strak_analytic_distance(&segmenter->pieces[piece].shape,
                                   segmenter->survey->points[point]);
}

/* The first of `count` stamps that no point has. */
uint32_t strak_next_stamps(struct segmenter *segmenter, uint32_t count);

/* At the present level. Returns its number, or NO_SEGMENT when out of memory. */
uint32_t strak_add_piece(struct segmenter *segmenter, struct analytic shape);

/* Drops the pieces that have no points, and counts and lists those of the others. */
enum strak_status strak_list_members(struct segmenter *segmenter, struct strak_error *error);

/* Some of a set's points, with their normals turned to the side of a shape's. */
struct point_sample {
    size_t count;
    struct vec3 points[MAX_SAMPLE], normals[MAX_SAMPLE];
};

/* Adds up to `wanted` of the members, for which there must be room. */
void strak_sample_members(const struct survey *survey, const uint32_t *members, size_t count,
                          size_t wanted, struct point_sample *sample);

/* The simplest shape through a sample that lies near `start`. Sets the sample's normals. */
struct candidate strak_choose_shape(struct point_sample *sample, const struct analytic *start,
                                    struct accuracy accuracy, bool search);

enum {
    MOST_AROUND = 16
};

/* The pieces next to one, those with the longest borders first. */
struct surroundings {
    size_t count;
    uint32_t pieces[MOST_AROUND];
    size_t links[MOST_AROUND]; /* edges of the graph to each */
    size_t own_links, all_links;
};

/* Up to about six spacings wide. */
static inline bool is_narrow(const struct surroundings *around)
{
    return 5 * around->own_links < 4 * around->all_links;
}

/* From some of its members, if they are many. */
struct surroundings strak_surroundings_of(const struct segmenter *segmenter, uint32_t piece);

/* Two pieces that are neighbours, and a point of the first that is next to the second. */
struct contact {
    uint32_t piece, other, point;
};

/* Sorted by their pieces, of which the lower number comes first; the point is of either. */
struct contacts {
    size_t count, capacity;
    struct contact *items;
};

/* The caller frees the items whatever the status. */
enum strak_status strak_find_contacts(const struct segmenter *segmenter, struct contacts *contacts,
                                      struct strak_error *error);

void strak_sort_contacts(struct contacts *contacts);

/* The mean of their neighbourhoods'. */
double strak_radius_along(const struct survey *survey, const struct contact *contacts,
                          size_t count);

/* The end of the run of contacts between the same two pieces. */
static inline size_t end_of_border(const struct contacts *contacts, size_t begin)
{
    const struct contact *const items = contacts->items;
    size_t end = begin;
    while (end < contacts->count && items[end].piece == items[begin].piece &&
           items[end].other == items[begin].other)
        end++;
    return end;
}

#endif
