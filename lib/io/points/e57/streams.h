/* The values of one field of an E57 scan, from the packets of its binary section. */
#ifndef STRAK_IO_POINTS_E57_STREAMS_H
#define STRAK_IO_POINTS_E57_STREAMS_H

#include "io/points/e57/scans.h"

enum {
    E57_STREAM_SLACK = 32 /* bytes for the end of the packet before, and for loads past the end */
};

/* `bit` is at most `bit_count`, and `packet` at most `end`, which the file holds. */
struct e57_stream {
    struct e57_pages *pages;
    const struct e57_scan *scan;
    const struct e57_field *field;
    uint64_t packet, end; /* logical offsets: of the next packet, and of the section's end */
    size_t bit, bit_count;
    char bytes[E57_MAX_READ + E57_STREAM_SLACK];
};

enum strak_status strak_e57_stream_start(struct e57_stream *stream, struct e57_pages *pages,
                                         const struct e57_scan *scan, enum e57_role role,
                                         struct strak_error *error);

/* Right after the start: passes over values, reading only the headers of their packets. */
enum strak_status strak_e57_stream_skip(struct e57_stream *stream, uint64_t count,
                                        struct strak_error *error);

/* Refuses a section that has fewer. */
enum strak_status strak_e57_stream_read(struct e57_stream *stream, double *values, size_t count,
                                        struct strak_error *error);

/* Refuses a section that has more. */
enum strak_status strak_e57_stream_finish(struct e57_stream *stream, struct strak_error *error);

#endif
