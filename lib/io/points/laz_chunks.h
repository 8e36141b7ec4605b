/* The chunk table of a LAZ file, by which LASzip goes to a point without reading those before it.
 */
#ifndef STRAK_IO_POINTS_LAZ_CHUNKS_H
#define STRAK_IO_POINTS_LAZ_CHUNKS_H

#include "io/points/seekable.h"

struct laz_totals {
    uint64_t bytes, points;
    uint64_t entry; /* the points in the chunks that end at or before `point` */
};

/* Adds up the `count` entries that are coded from `offset` on. They give points only if they
 * `have_counts`. A table that runs past the end of the file has totals of UINT64_MAX. */
enum strak_status strak_laz_total_chunks(const struct seekable *file, uint64_t offset,
                                         uint64_t count, bool have_counts, uint64_t point,
                                         struct laz_totals *totals, struct strak_error *error);

#endif
