/* Functions on the vertices of a piece that are as smooth as their fixed values allow. */
#ifndef STRAK_REBUILD_PATCH_HARMONIC_H
#define STRAK_REBUILD_PATCH_HARMONIC_H

#include "linalg/sparse_blocks.h"
#include "rebuild/patch/scan.h"

struct harmonic {
    const struct patch_scan *scan;
    const struct piece *piece;
    size_t count;       /* of vertices */
    uint32_t *vertices; /* their numbers from 0, at the three corners of each place */
    struct sparse_blocks matrix;
    bool is_sound; /* the last equations could be solved */
};

/* Here and below, false means that memory is short. Release it either way. */
bool strak_harmonic_init(struct harmonic *harmonic, const struct patch_scan *scan,
                         const struct piece *piece);
void strak_harmonic_release(struct harmonic *harmonic);

static inline uint32_t harmonic_vertex(const struct harmonic *harmonic, uint32_t half_edge)
{
    return harmonic->vertices[3 * piece_place(harmonic->piece, half_edge / 3) + half_edge % 3];
}

/* Keeps the `fixed` values that are not NAN. Where there are none, the outline is free. */
void strak_harmonic_solve(struct harmonic *harmonic, const double *fixed, double *values);

/* After that, with fixed values of 0 and 1: keeps the direction of the gradient, but brings its
 * length as near to 1 as can be. Returns the new value for 1. `fixed` is overwritten. */
double strak_harmonic_even_out(const struct harmonic *harmonic, double *fixed, double *values);

#endif
