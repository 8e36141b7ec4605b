/*
 * The part of LASzip's C interface (version 3) that is used here. It is declared again so that the
 * build needs no header of LASzip's. Each function returns 0 unless it fails.
 */
#ifndef STRAK_IO_POINTS_LASZIP_H
#define STRAK_IO_POINTS_LASZIP_H

#include <stdint.h>

#include "io/shared_library.h"

/* The start of the library's laszip_point, which it allocates itself. */
struct laszip_point {
    int32_t stored[3];
    uint16_t intensity;
    unsigned return_number : 3, : 5;
    unsigned classification : 5, : 2, withheld : 1;
    uint8_t unused[6];
    unsigned wide_kind : 2, : 4, wide_withheld : 1, : 1;
    unsigned wide_classification : 8;
    unsigned wide_return_number : 4, : 4;
    uint8_t padding[7];
    double gps_time;
    uint16_t colour[3];
};

_Static_assert(offsetof(struct laszip_point, unused) == 16 &&
                   offsetof(struct laszip_point, gps_time) == 32,
               "the layout of laszip_point");

struct laszip {
    int32_t (*create)(void **handle);
    int32_t (*destroy)(void *handle);
    int32_t (*get_error)(void *handle, char **message);
    int32_t (*get_point_pointer)(void *handle, struct laszip_point **point);
    int32_t (*open_reader)(void *handle, const char *path, int *is_compressed);
    int32_t (*read_point)(void *handle);
    int32_t (*seek_point)(void *handle, int64_t index); /* it looks at only 32 bits */
    int32_t (*close_reader)(void *handle);
};

/* Finds any of its functions, by their full names. */
enum strak_status strak_laszip_find(const struct library_function *functions, size_t count,
                                    struct strak_error *error);
enum strak_status strak_laszip_load(struct laszip *laszip, struct strak_error *error);

#endif
