/* Pictures with a palette, as PNG. */
#ifndef STRAK_PLOT_PNG_H
#define STRAK_PLOT_PNG_H

#include <stdint.h>

#include "base/text.h"

enum {
    PALETTE_SIZE = 256
};

struct image {
    size_t width, height;
    uint8_t *pixels;                /* by rows from the top; 0 is transparent */
    uint32_t palette[PALETTE_SIZE]; /* 0xRRGGBB */
};

/* Running out of memory shows in `png->failed`. */
void strak_png_encode(const struct image *image, struct text *png);

#endif
