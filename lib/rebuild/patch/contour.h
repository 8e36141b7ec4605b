/* A cut through the triangles of a piece. Between long ones, a cut along their edges is a comb. */
#ifndef STRAK_REBUILD_PATCH_CONTOUR_H
#define STRAK_REBUILD_PATCH_CONTOUR_H

#include "rebuild/patch/scan.h"

/* The piece's triangles have the two labels, and no others do. Moves the border between them on to
 * the zero contour of `heights`, which go by the corners, and are positive for the second label. A
 * triangle whose heights are all 0 keeps its label. No triangle outside the piece changes, but the
 * piece does not list the new ones. False if memory is short. */
bool strak_cut_along_contour(struct manifold *mesh, const struct piece *piece, double *heights,
                             const uint32_t labels[static 2]);

#endif
