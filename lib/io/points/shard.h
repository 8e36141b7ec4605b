/*
 * Reading one shard of a file. A format divides its own items, such as bytes or records, and goes
 * to those of the shard. For one that cannot, the rows of the whole file are counted and divided.
 */
#ifndef STRAK_IO_POINTS_SHARD_H
#define STRAK_IO_POINTS_SHARD_H

#include "io/points/points.h"

enum division {
    UNDIVIDED,
    BY_FORMAT,
    BY_ROWS
};

/* Without a shard, `first` is 0 and `end` is UINT64_MAX. The last shard has that `end` too, so it
 * goes on to whatever a format checks behind its last item. */
struct shard_range {
    enum division division;
    uint64_t first, end;
    bool file_has_items;
    bool continues_set; /* the set under way has rows in an earlier shard */

    /* BY_ROWS, of which the format knows nothing: the shard's rows, those so far, and the set of
     * the last one before the shard. */
    uint64_t first_row, end_row, rows_seen;
    size_t first_set;

    /* Of a table: its lines past `head_lines` are numbered as if these bytes were not there. */
    size_t head_lines;
    uint64_t gap_start, gap_end;
};

/* How many of `count` items the shards up to `number` have together. */
uint64_t strak_shard_boundary(uint64_t count, size_t number, size_t shard_count);

/* For a format: sets the reader's range to the shard's part of `count` items. */
void strak_shard_divide(struct point_reader *reader, uint64_t count);

/* The same for the rows of a format that has not divided its items. */
void strak_shard_divide_rows(struct point_reader *reader, uint64_t count);

/* Refuses an input that cannot be split. Its first window has been read. */
enum strak_status strak_shard_check_source(const struct point_reader *reader,
                                           struct strak_error *error);

/* BY_ROWS: cuts a block down to the shard's rows. False if it is to be passed over. */
bool strak_shard_keep_rows(struct point_reader *reader, struct point_block *block);

#endif
