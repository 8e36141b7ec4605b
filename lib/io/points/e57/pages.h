/* The lowest layer of an E57 file: pages of 1024 bytes, each ending in a checksum. A physical
 * offset counts the checksums, and a logical one does not. */
#ifndef STRAK_IO_POINTS_E57_PAGES_H
#define STRAK_IO_POINTS_E57_PAGES_H

#include "io/points/seekable.h"

enum {
    E57_PAGE = 1024,
    E57_PAYLOAD = 1020,
    E57_MAX_READ = 1 << 16 /* as long as a packet can be */
};

enum {
    E57_CRC_SLICES = 8
};

struct e57_pages {
    struct seekable file;
    bool checks_each_read;
    uint32_t crc_tables[E57_CRC_SLICES][256];
    char buffer[(E57_MAX_READ / E57_PAYLOAD + 2) * E57_PAGE];
};

/* UINT64_MAX, which no file has, for a place inside a checksum. */
static inline uint64_t e57_logical(uint64_t physical)
{
    return physical % E57_PAGE < E57_PAYLOAD
               ? physical / E57_PAGE * E57_PAYLOAD + physical % E57_PAGE
               : UINT64_MAX;
}

static inline uint64_t e57_physical(uint64_t logical)
{
    return logical / E57_PAYLOAD * E57_PAGE + logical % E57_PAYLOAD;
}

/* Whether the file, of whole pages, has these logical bytes. */
static inline bool e57_holds(const struct e57_pages *pages, uint64_t offset, uint64_t size)
{
    const uint64_t end = e57_logical(pages->file.size);
    return offset <= end && size <= end - offset;
}

/* Goes through the whole file, so that no point is handed out from a damaged one. */
enum strak_status strak_e57_check_pages(struct e57_pages *pages, const struct observer *observer,
                                        struct strak_error *error);

/* The same safety for a reader that needs only a part of the file. */
void strak_e57_check_each_read(struct e57_pages *pages);

/* At most E57_MAX_READ logical bytes, which the file holds. */
enum strak_status strak_e57_read(struct e57_pages *pages, uint64_t offset, void *bytes, size_t size,
                                 struct strak_error *error);

#endif
