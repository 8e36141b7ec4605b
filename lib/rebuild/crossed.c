/* Borders that cross or touch on an analytic region. Their curves become chords, a hierarchy of
 * boxes finds those that are close, and each such pair is tested in the region's tangent plane
 * there. */
#include "base/memory.h"
#include "query/measure.h"
#include "rebuild/edges.h"
#include "spatial/bvh.h"

/* The sag of a chord, in tolerances and in lengths of its curve. The second keeps the turn between
 * two chords under ten degrees on a circle. */
static const double SAG_BY_TOLERANCE = 0.02, SAG_BY_LENGTH = 5e-4;

/* The sine of that turn. Borders that leave a node together may seem to cross at less. */
static const double GRAZING = 0.17;

struct border_chord {
    struct vec3 ends[2];
    uint32_t border;
};

struct crossing_search {
    const struct partition *partition;
    const struct layout *layout;
    struct troubles *troubles;
    size_t count, capacity, current;
    struct border_chord *chords;
};

static enum strak_status add_chords(struct crossing_search *search, uint32_t border,
                                    struct strak_error *error)
{
    const struct strak_curve *curve = &search->layout->borders[border].curve;
    const double sag = lesser(SAG_BY_TOLERANCE * search->partition->tolerance,
                              SAG_BY_LENGTH * strak_curve_length(curve));
    struct curve_samples samples = {0};
    enum strak_status status = strak_curve_flatten(curve, sag, &samples, error);
    if (status == STRAK_OK &&
        !RESERVE(search->chords, search->capacity, search->count + samples.count))
        status = OUT_OF_MEMORY(error);
    for (size_t i = 1; i < samples.count && status == STRAK_OK; i++)
        search->chords[search->count++] =
            (struct border_chord){{samples.items[i - 1].point, samples.items[i].point}, border};
    free(samples.items);
    return status;
}

static bool have_a_node_in_common(const struct layout_border *a, const struct layout_border *b)
{
    for (size_t k = 0; k < 4; k++)
        if (a->nodes[k / 2] == b->nodes[k % 2] && a->nodes[k / 2] != NO_NODE)
            return true;
    return a == b;
}

/* Chords that come this near may stand for curves that touch. */
static bool nearly_touch(const struct crossing_search *search, const struct border_chord *a,
                         const struct border_chord *b, struct vec3 *place)
{
    for (size_t k = 0; k < 4; k++) {
        const struct border_chord *chord = k < 2 ? a : b, *other = k < 2 ? b : a;
        *place = other->ends[k % 2];
        if (segment_distance(chord->ends[0], chord->ends[1], *place) <
            2 * SAG_BY_TOLERANCE * search->partition->tolerance)
            return true;
    }
    return false;
}

static bool cross_on(const struct crossing_search *search, const struct region *region,
                     const struct border_chord *a, const struct border_chord *b, struct vec3 *place)
{
    const struct layout_border *borders = search->layout->borders;
    const bool are_joined = have_a_node_in_common(&borders[a->border], &borders[b->border]);
    if (!are_joined && nearly_touch(search, a, b, place))
        return true;
    const struct vec3 along_a = vec3_sub(a->ends[1], a->ends[0]);
    const struct vec3 along_b = vec3_sub(b->ends[1], b->ends[0]);
    const struct vec3 *shorter = vec3_squared(along_a) < vec3_squared(along_b) ? a->ends : b->ends;
    const struct vec3 normal = region_foot(region, vec3_lerp(shorter[0], shorter[1], 0.5)).normal;
    const struct vec3 apart = vec3_sub(b->ends[0], a->ends[0]);
    const double area = vec3_dot(vec3_cross(along_a, along_b), normal);
    const double s = vec3_dot(vec3_cross(apart, along_b), normal) / area;
    const double t = vec3_dot(vec3_cross(apart, along_a), normal) / area;
    if (!(s >= 0 && s <= 1 && t >= 0 && t <= 1))
        return false;
    const double widest = WIDEST_EDGE_GAP * search->partition->tolerance;
    *place = vec3_add_scaled(a->ends[0], s, along_a);
    if (vec3_distance(*place, vec3_add_scaled(b->ends[0], t, along_b)) > 2 * widest)
        return false;
    if (!are_joined)
        return true;
    for (size_t k = 0; k < 4; k++)
        if (vec3_distance(a->ends[k / 2], b->ends[k % 2]) <= SAG_BY_TOLERANCE * widest)
            return false;
    return fabs(area) > GRAZING * vec3_length(along_a) * vec3_length(along_b);
}

/* The border that has the two others before and after it in a loop, and is nearest to their
 * crossing; or the count of borders. */
static size_t border_between(const struct layout *layout, uint32_t region, uint32_t a, uint32_t b,
                             struct vec3 place)
{
    size_t found = layout->border_count;
    double least = INFINITY;
    for (size_t l = layout->first_loop[region]; l < layout->first_loop[region + 1]; l++) {
        const struct border_use *uses = layout->uses + layout->loops[l].first_use;
        const size_t count = layout->loops[l].use_count;
        for (size_t k = 0; k < count && count > 2; k++) {
            const uint32_t before = uses[k].border, after = uses[(k + 2) % count].border;
            const uint32_t between = uses[(k + 1) % count].border;
            const uint32_t *nodes = layout->borders[between].nodes;
            const double away = vec3_distance(layout->nodes[nodes[0]].point, place) +
                                vec3_distance(layout->nodes[nodes[1]].point, place);
            if (((before == a && after == b) || (before == b && after == a)) && away < least) {
                least = away;
                found = between;
            }
        }
    }
    return found;
}

static bool visit_chord(void *context, size_t item)
{
    const struct crossing_search *search = context;
    const struct border_chord *a = &search->chords[search->current], *b = &search->chords[item];
    const struct layout *layout = search->layout;
    const uint32_t *others = layout->borders[b->border].regions;
    for (size_t k = 0; k < 2 && item > search->current; k++) {
        const uint32_t region = layout->borders[a->border].regions[k];
        struct trouble trouble = {.regions = {region, NO_REGION}, .vertex = NO_VERTEX};
        if (region == NO_REGION || (region != others[0] && region != others[1]) ||
            is_free_form(&search->partition->regions[region]) ||
            !cross_on(search, &search->partition->regions[region], a, b, &trouble.place))
            continue;
        trouble.border =
            (uint32_t)border_between(layout, region, a->border, b->border, trouble.place);
        trouble.kind = trouble.border < layout->border_count ? TROUBLE_ON_BORDER : TROUBLE_AT_PLACE;
        strak_add_trouble(search->troubles, trouble);
    }
    return true;
}

static enum strak_status search_chords(struct crossing_search *search, struct strak_error *error)
{
    struct box *boxes = NEW_ARRAY(struct box, search->count);
    if (!boxes)
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < search->count; i++)
        boxes[i] = box_widened(box_of_points(search->chords[i].ends, 2),
                               WIDEST_EDGE_GAP * search->partition->tolerance);
    struct bvh tree;
    const enum strak_status status = strak_bvh_build(&tree, boxes, search->count, error);
    if (status == STRAK_OK) {
        for (search->current = 0; search->current < search->count; search->current++)
            strak_bvh_overlaps(&tree, boxes[search->current], visit_chord, search);
        strak_bvh_release(&tree);
    }
    free(boxes);
    return search->troubles->out_of_memory ? OUT_OF_MEMORY(error) : status;
}

enum strak_status strak_find_crossed_borders(const struct partition *partition,
                                             const struct layout *layout, struct troubles *troubles,
                                             struct strak_error *error)
{
    struct crossing_search search = {partition, layout, .troubles = troubles};
    enum strak_status status = STRAK_OK;
    for (uint32_t b = 0; b < layout->border_count && status == STRAK_OK; b++)
        if (layout->borders[b].curve.control)
            status = add_chords(&search, b, error);
    if (status == STRAK_OK)
        status = search_chords(&search, error);
    free(search.chords);
    return status;
}
