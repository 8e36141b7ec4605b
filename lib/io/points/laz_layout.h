/* The checks of a LAZ file that come before LASzip sees it. */
#ifndef STRAK_IO_POINTS_LAZ_LAYOUT_H
#define STRAK_IO_POINTS_LAZ_LAYOUT_H

#include "io/points/las.h"
#include "io/points/seekable.h"

/* Whether the records, the chunks and their table agree with the header and fit in the file.
 * `entry` is the number of a point, from 0, and comes back as that of the first in its chunk. */
enum strak_status strak_laz_check_layout(const struct seekable *file, const struct las *las,
                                         uint64_t *entry, struct strak_error *error);

#endif
