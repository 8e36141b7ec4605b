/*
 * A lofted, swept or turned face bends most along its edges, or square to them. A net whose knots
 * run the same way needs few. So each parameter of a four-sided piece is constant on two opposite
 * sides, and harmonic between them (harmonic.h). A tube is halved lengthwise first, along the zero
 * contour of the harmonic function that is a cosine round one of its ends.
 */
#include "rebuild/patch/rectangle.h"

#include <assert.h>

#include "base/memory.h"
#include "rebuild/patch/harmonic.h"

/* The outline turns by at least the first at a corner, and by less than the second elsewhere. */
#define LEAST_CORNER radians(45)
#define MOST_TURN radians(80)

enum {
    FEWEST_TRIANGLES = 16
};

/* Its half-edges in turn; those of a second loop start at `first_end`. */
struct outline {
    size_t count, first_end, loop_count;
    uint32_t *half_edges;
    double *turns; /* to the left, within the surface, at the start of each */
};

/* `*turn` is that at the end of the half-edge. */
static uint32_t next_on_outline(const struct patch_scan *scan, const struct piece *piece,
                                uint32_t half_edge, double *turn)
{
    *turn = M_PI;
    for (uint32_t in = half_edge;; in = scan->mesh->twins[next_half_edge(in)]) {
        const uint32_t out = next_half_edge(in);
        *turn -= vec3_angle(vec3_scale(scan_edge(scan, in), -1), scan_edge(scan, out));
        if (place_across(scan->mesh, piece, out) == NO_PLACE)
            return out;
    }
}

static bool trace_outline(const struct patch_scan *scan, const struct piece *piece,
                          struct outline *outline)
{
    bool *is_seen = NEW_ARRAY(bool, 3 * piece->count);
    outline->half_edges = NEW_ARRAY(uint32_t, 3 * piece->count);
    outline->turns = NEW_ARRAY(double, 3 * piece->count);
    const bool has_room = is_seen && outline->half_edges && outline->turns;
    for (size_t k = 0; has_room && k < 3 * piece->count; k++) {
        const uint32_t first = piece_half_edge(piece, k);
        if (is_seen[k] || place_across(scan->mesh, piece, first) != NO_PLACE)
            continue;
        uint32_t h = first;
        do {
            h = next_on_outline(scan, piece, h, &outline->turns[outline->count]);
            outline->half_edges[outline->count++] = h;
            is_seen[3 * piece_place(piece, h / 3) + h % 3] = true;
        } while (h != first);
        if (outline->loop_count++ == 0)
            outline->first_end = outline->count;
    }
    free(is_seen);
    return has_room;
}

/* A stretch of the outline, by the sum of its turns, and the place of the sharpest. */
struct bend {
    size_t first, count, sharpest;
    double turn;
};

/* Of the stretches of at most this length, the one that turns most to the left, or with `sign` -1
 * to the right. The wiggles of a cut cancel out. */
static struct bend sharpest_bend(const struct patch_scan *scan, const struct outline *outline,
                                 double longest, double sign)
{
    const size_t count = outline->count;
    assert(count > 0);
    struct bend best = {0}, bend = {0};
    double length = 0;
    for (size_t last = 0; last < 2 * count; last++) {
        bend.turn += sign * outline->turns[last % count];
        bend.count++;
        while (bend.count > 1 && (length > longest || bend.count > count / 4)) {
            length -= vec3_length(scan_edge(scan, outline->half_edges[bend.first % count]));
            bend.turn -= sign * outline->turns[bend.first++ % count];
            bend.count--;
        }
        best = bend.turn > best.turn ? bend : best;
        length += vec3_length(scan_edge(scan, outline->half_edges[last % count]));
    }
    best.sharpest = best.first % count;
    for (size_t i = best.first; i < best.first + best.count; i++)
        best.sharpest =
            outline->turns[i % count] > outline->turns[best.sharpest] ? i % count : best.sharpest;
    return best;
}

/* Their places, rising; false unless just four stand out. The turns are used up. */
static bool find_corners(const struct patch_scan *scan, const struct piece *piece,
                         struct outline *outline, size_t corners[static 4])
{
    double perimeter = 0;
    for (size_t i = 0; i < outline->count; i++)
        perimeter += vec3_length(scan_edge(scan, outline->half_edges[i]));
    const double longest = strak_piece_area(scan, piece) / perimeter / 2;
    for (size_t k = 0; k < 4; k++) {
        const struct bend bend = sharpest_bend(scan, outline, longest, 1);
        if (bend.turn < LEAST_CORNER)
            return false;
        for (size_t i = bend.first; i < bend.first + bend.count; i++)
            outline->turns[i % outline->count] = 0;
        size_t place = k;
        for (; place > 0 && corners[place - 1] > bend.sharpest; place--)
            corners[place] = corners[place - 1];
        corners[place] = bend.sharpest;
    }
    return sharpest_bend(scan, outline, longest, 1).turn < MOST_TURN &&
           sharpest_bend(scan, outline, longest, -1).turn < MOST_TURN;
}

struct laying {
    struct harmonic harmonic;
    struct outline outline;
    double *fixed, *values;
};

static void free_all(const struct laying *laying)
{
    for (size_t v = 0; v < laying->harmonic.count; v++)
        laying->fixed[v] = NAN;
}

static uint32_t vertex_at(const struct laying *laying, size_t place)
{
    return harmonic_vertex(&laying->harmonic, laying->outline.half_edges[place]);
}

static void fix_side(const struct laying *laying, const size_t corners[static 4], size_t side,
                     double value)
{
    for (size_t i = corners[side];; i = (i + 1) % laying->outline.count) {
        laying->fixed[vertex_at(laying, i)] = value;
        if (i == corners[(side + 1) % 4])
            return;
    }
}

static bool lay_four_sides(struct laying *laying, const size_t places[static 4],
                           struct vec3 *corners)
{
    const size_t count = 3 * laying->harmonic.piece->count;
    double lengths[2];
    for (size_t d = 0; d < 2; d++) {
        free_all(laying);
        fix_side(laying, places, (3 + d) % 4, 0);
        fix_side(laying, places, 1 + d, 1);
        strak_harmonic_solve(&laying->harmonic, laying->fixed, laying->values);
        if (!laying->harmonic.is_sound)
            return false;
        lengths[d] = strak_harmonic_even_out(&laying->harmonic, laying->fixed, laying->values);
        for (size_t k = 0; k < count; k++)
            *vec3_axis(&corners[k], d) = laying->values[laying->harmonic.vertices[k]];
    }
    const size_t longer = lengths[1] > lengths[0];
    for (size_t k = 0; k < count; k++)
        corners[k].z = vec3_at(corners[k], longer) - lengths[longer] / 2;
    return isfinite(lengths[0] + lengths[1]);
}

static double length_at(const struct laying *laying, size_t place)
{
    return vec3_length(scan_edge(laying->harmonic.scan, laying->outline.half_edges[place]));
}

/* The function dies away along the tube, down to its mean, which the far end shows. */
static bool halve_tube(struct laying *laying, struct vec3 *corners)
{
    const struct outline *outline = &laying->outline;
    double lengths[2] = {0, 0}, along = 0, mean = 0;
    for (size_t i = 0; i < outline->count; i++)
        lengths[i >= outline->first_end] += length_at(laying, i);
    free_all(laying);
    for (size_t i = 0; i < outline->first_end; along += length_at(laying, i++))
        laying->fixed[vertex_at(laying, i)] = cos(2 * M_PI * along / lengths[0]);
    strak_harmonic_solve(&laying->harmonic, laying->fixed, laying->values);
    double low = INFINITY, high = -INFINITY;
    for (size_t i = outline->first_end; i < outline->count; i++) {
        const double value = laying->values[vertex_at(laying, i)];
        mean += value * length_at(laying, i) / lengths[1];
        low = lesser(low, value);
        high = greater(high, value);
    }
    for (size_t k = 0; k < 3 * laying->harmonic.piece->count; k++)
        corners[k].z = laying->values[laying->harmonic.vertices[k]] - mean;
    const double least_left = 1e-7; /* of the cosine; on a longer tube, rounding would show */
    return laying->harmonic.is_sound && high - low > least_left;
}

bool strak_lay_on_rectangle(const struct patch_scan *scan, const struct piece *piece,
                            struct vec3 *corners, enum piece_form *form)
{
    struct laying laying = {0};
    size_t places[4];
    *form = ANY_FORM;
    bool has_room = piece->count < FEWEST_TRIANGLES || trace_outline(scan, piece, &laying.outline);
    const size_t loops = has_room ? laying.outline.loop_count : 0;
    if (loops == 2 || (loops == 1 && find_corners(scan, piece, &laying.outline, places))) {
        has_room = strak_harmonic_init(&laying.harmonic, scan, piece);
        const size_t count = laying.harmonic.count;
        laying.fixed = NEW_ARRAY(double, count);
        laying.values = NEW_ARRAY(double, count);
        has_room = has_room && laying.fixed && laying.values;
        /* By Euler's formula, it has no handle, and does not touch itself. */
        if (has_room && 2 * count + 2 * loops == piece->count + laying.outline.count + 4 &&
            (loops == 1 ? lay_four_sides(&laying, places, corners) : halve_tube(&laying, corners)))
            *form = loops == 1 ? FOUR_SIDED : TUBE;
    }
    strak_harmonic_release(&laying.harmonic);
    free(laying.outline.half_edges);
    free(laying.outline.turns);
    free(laying.fixed);
    free(laying.values);
    return has_room;
}
