/* LZF, the compression of PCD files. */
#ifndef STRAK_IO_POINTS_LZF_H
#define STRAK_IO_POINTS_LZF_H

#include "io/points/chars.h"

/* Three bytes copy at most 264. */
enum {
    LZF_MAX_RATIO = 88
};

/* False unless the data unpacks to just `size` bytes. */
bool strak_lzf_unpack(struct chars packed, char *bytes, size_t size);

#endif
