/* The direction in which vectors scatter least. Unlike pca.h it does not load LAPACK, and is quick
 * enough for every point of a cloud. */
#ifndef STRAK_LINALG_SCATTER_H
#define STRAK_LINALG_SCATTER_H

#include "base/vec.h"

/* A symmetric matrix, by its columns. */
struct scatter {
    struct vec3 column[3];
};

static inline void add_to_scatter(struct scatter *scatter, struct vec3 a)
{
    for (size_t k = 0; k < 3; k++)
        scatter->column[k] = vec3_add_scaled(scatter->column[k], vec3_at(a, k), a);
}

/* The eigenvector of the least eigenvalue is the dominant one of the adjugate, whose powers are
 * taken by squaring. Zero if the matrix has no rank above 1. */
static inline struct vec3 least_direction(const struct scatter *scatter)
{
    enum {
        SQUARINGS = 6
    };
    struct scatter power;
    for (size_t k = 0; k < 3; k++)
        power.column[k] = vec3_cross(scatter->column[(k + 1) % 3], scatter->column[(k + 2) % 3]);
    for (size_t i = 0; i < SQUARINGS; i++) {
        const double trace = power.column[0].x + power.column[1].y + power.column[2].z;
        struct scatter squared = {0};
        for (size_t k = 0; k < 3 && trace != 0; k++)
            add_to_scatter(&squared, vec3_scale(power.column[k], 1 / trace));
        power = squared;
    }
    size_t best = 0;
    for (size_t k = 1; k < 3; k++)
        if (vec3_at(power.column[k], k) > vec3_at(power.column[best], best))
            best = k;
    return vec3_unit(power.column[best]);
}

#endif
