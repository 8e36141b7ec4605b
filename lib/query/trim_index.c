/*
 * Point in loops by the crossing number (Shimrat, Algorithm 112, Communications of the ACM, 1962):
 * a ray from the point towards larger u is crossed with the loops' monotone pieces. The pieces are
 * listed by slabs of v. Most are decided by their ends, nearly all the rest by a band round their
 * chord, and the remainder by solving for the crossing.
 */
#include "query/trim_index.h"

#include <string.h>

#include "base/memory.h"
#include "geom/bezier.h"
#include "query/monotone.h"

enum {
    MEAN_SLABS_OF_PIECE = 8 /* more make the index larger and each slab's list shorter */
};

/* From (u, low) up to v = high. It holds `low` but not `high`, so that a joint is crossed once. Its
 * u lies within `band` of the chord's. */
struct piece {
    double low, high, u, slope;
    double band[2];
    size_t first, degree; /* its control points */
};

struct trim_index {
    bool unbounded;
    size_t count, capacity, control_count, control_capacity;
    struct piece *pieces;
    struct control *control;
    double low, high, slab_factor;
    size_t slab_count;
    size_t *slab_start; /* into `members`, slab_count + 1 */
    size_t *members;
};

static bool add_piece(void *context, const struct control *bezier, size_t degree)
{
    struct trim_index *index = context;
    const bool rising = bezier[0].point.y < bezier[degree].point.y;
    const struct vec3 bottom = bezier[rising ? 0 : degree].point;
    const struct vec3 top = bezier[rising ? degree : 0].point;
    if (bottom.y == top.y)
        return true;
    if (!RESERVE(index->pieces, index->capacity, index->count + 1) ||
        !RESERVE(index->control, index->control_capacity, index->control_count + degree + 1))
        return false;
    struct piece *piece = &index->pieces[index->count++];
    *piece = (struct piece){bottom.y, top.y,
                            bottom.x, (top.x - bottom.x) / (top.y - bottom.y),
                            {0, 0},   index->control_count,
                            degree};
    for (size_t j = 1; j < degree; j++) {
        const struct vec3 point = bezier[j].point;
        const double beside = point.x - bottom.x - piece->slope * (point.y - bottom.y);
        piece->band[0] = lesser(piece->band[0], beside);
        piece->band[1] = greater(piece->band[1], beside);
    }
    memcpy(index->control + index->control_count, bezier, (degree + 1) * sizeof *bezier);
    index->control_count += degree + 1;
    index->low = lesser(index->low, bottom.y);
    index->high = greater(index->high, top.y);
    return true;
}

static size_t slab_of(const struct trim_index *index, double v)
{
    return (size_t)(long)clamp((v - index->low) * index->slab_factor, 0,
                               (double)(index->slab_count - 1));
}

static bool fill_slabs(struct trim_index *index)
{
    const double height = index->high - index->low, count = (double)index->count;
    double crossings = 0; /* by an average ray */
    for (size_t i = 0; i < index->count; i++)
        crossings += (index->pieces[i].high - index->pieces[i].low) / height;
    index->slab_count = 1 + (size_t)clamp(MEAN_SLABS_OF_PIECE * count / crossings, 0, 2 * count);
    index->slab_factor = (double)index->slab_count / height;
    size_t *start = index->slab_start = NEW_ARRAY(size_t, index->slab_count + 2);
    if (!start)
        return false;
    for (size_t i = 0; i < index->count; i++)
        for (size_t s = slab_of(index, index->pieces[i].low);
             s <= slab_of(index, index->pieces[i].high); s++)
            start[s + 2]++;
    for (size_t s = 0; s < index->slab_count; s++)
        start[s + 2] += start[s + 1];
    index->members = NEW_ARRAY(size_t, start[index->slab_count + 1]);
    if (!index->members)
        return false;
    for (size_t i = 0; i < index->count; i++)
        for (size_t s = slab_of(index, index->pieces[i].low);
             s <= slab_of(index, index->pieces[i].high); s++)
            index->members[start[s + 1]++] = i;
    return true;
}

enum strak_status strak_trim_index_build(const struct loop *loops, size_t count,
                                         struct trim_index **index, struct strak_error *error)
{
    *index = NEW_ARRAY(struct trim_index, 1);
    if (!*index)
        return OUT_OF_MEMORY(error);
    **index = (struct trim_index){.unbounded = count == 0, .low = INFINITY, .high = -INFINITY};
    bool built = true;
    for (size_t i = 0; built && i < count; i++)
        built = strak_visit_monotone_pieces(&loops[i], add_piece, *index);
    if (built && ((*index)->count == 0 || fill_slabs(*index)))
        return STRAK_OK;
    strak_trim_index_free(*index);
    *index = NULL;
    return OUT_OF_MEMORY(error);
}

void strak_trim_index_free(struct trim_index *index)
{
    if (!index)
        return;
    free(index->pieces);
    free(index->control);
    free(index->slab_start);
    free(index->members);
    free(index);
}

/* On a conic, v is reached where a (1 - t)^2 + 2 b t (1 - t) + c t^2 = 0, with a and c of opposite
 * signs. The root t : 1 - t = p : q is taken in the form that does not cancel. */
static bool conic_passes_right_of(const struct control bezier[3], double u, double v)
{
    const double scale = 1 / (bezier[2].point.y - bezier[0].point.y);
    double heights[3], sides[3];
    for (size_t j = 0; j < 3; j++) {
        const double weight = bezier[j].weight / bezier[0].weight;
        heights[j] = weight * ((bezier[j].point.y - v) * scale);
        sides[j] = weight * (bezier[j].point.x - u);
    }
    const double a = heights[0], b = heights[1], c = heights[2];
    const double root = sqrt(b * b - a * c) + fabs(b);
    if (a == 0 || c == 0)
        return sides[a == 0 ? 0 : 2] > 0;
    const double p = b > 0 ? -a : root, q = b > 0 ? root : c;
    return sides[0] * q * q + 2 * sides[1] * p * q + sides[2] * p * p > 0;
}

static bool passes_right_of(const struct control *bezier, size_t degree, double u, double v)
{
    if ((u < bezier[0].point.x) == (u < bezier[degree].point.x))
        return u < bezier[0].point.x;
    if (degree == 2)
        return conic_passes_right_of(bezier, u, v);
    return u < strak_bezier_point(bezier, degree, strak_monotone_crossing(bezier, degree, 1, v)).x;
}

bool strak_trim_contains(const struct trim_index *index, double u, double v)
{
    if (!(v >= index->low && v < index->high))
        return index->unbounded;
    const size_t *slab = &index->slab_start[slab_of(index, v)];
    bool inside = false;
    for (size_t i = slab[0]; i < slab[1]; i++) {
        const struct piece *piece = &index->pieces[index->members[i]];
        const double beside = u - piece->u - piece->slope * (v - piece->low);
        const bool level = (v >= piece->low) & (v < piece->high);
        const bool left = beside < piece->band[0], right = beside >= piece->band[1];
        inside ^= level & left;
        if (level & !left & !right)
            inside ^= passes_right_of(index->control + piece->first, piece->degree, u, v);
    }
    return inside;
}
