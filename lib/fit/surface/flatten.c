/*
 * Flattening a neighbour graph. Classical scaling of the path lengths to a few pivots gives a start
 * with no folds; stress majorisation then restores the lengths of the links.
 */
#include "base/memory.h"
#include "fit/surface/sketch.h"
#include "linalg/dense.h"

enum {
    PIVOTS = 24,
    RELAXATIONS = 60
};

struct pivots {
    size_t point[PIVOTS];
    double *distances; /* a row for each pivot */
};

/* Each pivot is as far as can be from those before it. */
static enum strak_status choose_pivots(const struct sketch *sketch, struct pivots *pivots,
                                       double *nearest, struct strak_error *error)
{
    enum strak_status status = strak_sketch_distances(sketch, 0, nearest, error);
    for (size_t k = 0; k < PIVOTS && status == STRAK_OK; k++) {
        double *row = pivots->distances + k * sketch->count;
        pivots->point[k] = place_of_largest(nearest, sketch->count);
        status = strak_sketch_distances(sketch, pivots->point[k], row, error);
        for (size_t i = 0; i < sketch->count; i++)
            nearest[i] = k == 0 ? row[i] : lesser(nearest[i], row[i]);
    }
    return status;
}

/* The pivots' inner products about their centre: -1/2 of their squared distances, centred by rows
 * and by columns. */
static void inner_products(const struct pivots *pivots, size_t count, double means[PIVOTS],
                           double products[PIVOTS][PIVOTS])
{
    double mean = 0;
    for (size_t a = 0; a < PIVOTS; a++) {
        means[a] = 0;
        for (size_t b = 0; b < PIVOTS; b++) {
            products[a][b] = square(pivots->distances[a * count + pivots->point[b]]);
            means[a] += products[a][b] / PIVOTS;
        }
        mean += means[a] / PIVOTS;
    }
    for (size_t a = 0; a < PIVOTS; a++)
        for (size_t b = 0; b < PIVOTS; b++)
            products[a][b] = (means[a] + means[b] - mean - products[a][b]) / 2;
}

static void place_by_pivots(const struct pivots *pivots, size_t count, struct vec3 *flat)
{
    double means[PIVOTS], products[PIVOTS][PIVOTS], values[PIVOTS];
    inner_products(pivots, count, means, products);
    memset(flat, 0, count * sizeof *flat);
    const bool solved = strak_symmetric_eigen(PIVOTS, (double *)products, values);
    for (size_t axis = 0; axis < 2 && solved; axis++) {
        const double value = values[PIVOTS - 1 - axis], *vector = products[PIVOTS - 1 - axis];
        for (size_t k = 0; k < PIVOTS && value > 0; k++)
            for (size_t i = 0; i < count; i++)
                *vec3_axis(&flat[i], axis) += vector[k] / (2 * sqrt(value)) *
                                              (means[k] - square(pivots->distances[k * count + i]));
    }
}

/* Adds a vote, of weight 1 / length^2, for the place at that length from `anchor`. */
static void vote(struct vec3 place, struct vec3 anchor, double length, struct homogeneous *votes)
{
    if (!(length > 0))
        return;
    const struct vec3 wanted = vec3_add_scaled(anchor, length, vec3_unit(vec3_sub(place, anchor)));
    *votes = homogeneous_add_scaled(*votes, 1 / square(length), (struct homogeneous){wanted, 1});
}

static void relax(const struct sketch *sketch, const struct pivots *pivots, struct vec3 *flat)
{
    for (size_t i = 0; i < sketch->count; i++) {
        struct homogeneous votes = {0};
        for (size_t k = sketch->first_link[i]; k < sketch->first_link[i + 1]; k++)
            vote(flat[i], flat[sketch->links[k]],
                 vec3_distance(sketch->points[i], sketch->points[sketch->links[k]]), &votes);
        for (size_t k = 0; k < PIVOTS; k++)
            vote(flat[i], flat[pivots->point[k]], pivots->distances[k * sketch->count + i], &votes);
        if (votes.weight > 0)
            flat[i] = vec3_scale(votes.scaled, 1 / votes.weight);
    }
}

enum strak_status strak_sketch_flatten(const struct sketch *sketch, struct vec3 *flat,
                                       struct strak_error *error)
{
    struct pivots pivots = {.distances = NEW_ARRAY(double, (PIVOTS + 1) * sketch->count)};
    if (!pivots.distances)
        return OUT_OF_MEMORY(error);
    const enum strak_status status =
        choose_pivots(sketch, &pivots, pivots.distances + PIVOTS * sketch->count, error);
    if (status == STRAK_OK) {
        place_by_pivots(&pivots, sketch->count, flat);
        for (int round = 0; round < RELAXATIONS; round++)
            relax(sketch, &pivots, flat);
    }
    free(pivots.distances);
    return status;
}
