/* Parameters that follow the outline of a piece, as a designer's do. */
#ifndef STRAK_REBUILD_PATCH_RECTANGLE_H
#define STRAK_REBUILD_PATCH_RECTANGLE_H

#include "rebuild/patch/scan.h"

enum piece_form {
    ANY_FORM,
    FOUR_SIDED, /* it has one outline, with four corners */
    TUBE        /* it has two, and no handle */
};

/* Sets three `corners` for each place of a four-sided piece or a tube. For the first, x and y are
 * parameters on a rectangle, and about lengths. For both, z is 0 on a cut into four-sided halves.
 * False if memory is short. */
bool strak_lay_on_rectangle(const struct patch_scan *scan, const struct piece *piece,
                            struct vec3 *corners, enum piece_form *form);

#endif
