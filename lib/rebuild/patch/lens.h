/* The parameters of a filling: its outline on a lens between two parabolas, and its triangles
 * inside. */
#ifndef STRAK_REBUILD_PATCH_LENS_H
#define STRAK_REBUILD_PATCH_LENS_H

#include "rebuild/patch/network.h"

/* A place on the outline is its length along the loop's guides, from the loop's start. */
struct lens {
    double perimeter, tips[2]; /* 0 <= tips[0] < tips[1] < perimeter */
    double length, height;     /* from tip to tip, and of each parabola */
};

/* Whether the piece has one outline, which does not touch itself, and no handle. */
bool strak_piece_is_disc(const struct patch_scan *scan, const struct piece *piece);

/* For a region that is a disc, and has `piece` as its triangles. Sets the parameters of their
 * corners, three for each place. False if memory is short. */
bool strak_lay_on_lens(const struct network *network, uint32_t region, const struct piece *piece,
                       struct lens *lens, struct vec3 *corners);

struct vec3 strak_lens_point(const struct lens *lens, double place);

/* The outline between two places, exactly. False if memory is short. */
bool strak_lens_curve(const struct lens *lens, double from, double to, struct strak_curve *curve);

#endif
