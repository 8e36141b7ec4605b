/* The bending energy of a chart that is being tied. */
#ifndef STRAK_REBUILD_PATCH_FAIRING_H
#define STRAK_REBUILD_PATCH_FAIRING_H

#include "rebuild/patch/block.h"

/* Adds it to the block's band, and its descent to `right`. False if memory is short. */
bool strak_add_fairing(const struct chart *chart, struct block *block, double *right);

/* Blurs the directions. Along the true normals, moves would gather the control points of a tight
 * fillet at its axis, and fold the net. */
void strak_calm_directions(const struct chart *chart, struct block *block);

#endif
