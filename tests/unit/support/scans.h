/* Small scanner files, byte by byte, with the points (1.5, -2, 3) and (4, 5.25, -6). */
#ifndef STRAK_TEST_SCANS_H
#define STRAK_TEST_SCANS_H

#include <stdbool.h>
#include <stddef.h>

struct scan {
    size_t length;
    char bytes[1024];
};

/* Between a camera and a face. With `lists`, each vertex has one. */
struct scan ply_scan(const char *format, bool lists);

/* `storage` is the word on its DATA line. */
struct scan pcd_scan(const char *storage);

/* Version 1.2 for the formats up to 5, else 1.4. */
struct scan las_scan(unsigned format);
struct scan obj_scan(void);

#endif
