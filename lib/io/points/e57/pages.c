/*
 * The checksum of an E57 page is CRC-32C (Castagnoli; RFC 3720), stored with its high byte first.
 * It is taken eight bytes at a time by slicing (Kounavis and Berry, 2005): table k holds the
 * remainder of a byte that is followed by k zeros.
 */
#include "io/points/e57/pages.h"

#include <assert.h>
#include <inttypes.h>

#include "base/scalar.h"
#include "io/binary.h"

#define CASTAGNOLI_REVERSED UINT32_C(0x82f63b78)

static void fill_tables(struct e57_pages *pages)
{
    for (uint32_t byte = 0; byte < 256; byte++) {
        uint32_t remainder = byte;
        for (size_t k = 0; k < E57_CRC_SLICES; k++) {
            for (int bit = 0; bit < 8; bit++)
                remainder = remainder >> 1 ^ (remainder & 1 ? CASTAGNOLI_REVERSED : 0);
            pages->crc_tables[k][byte] = remainder;
        }
    }
}

static uint32_t page_checksum(const struct e57_pages *pages, const char *page)
{
    uint32_t crc = UINT32_MAX;
    size_t at = 0;
    for (; at + E57_CRC_SLICES <= E57_PAYLOAD; at += E57_CRC_SLICES) {
        const uint64_t bits = decode_unsigned(page + at, E57_CRC_SLICES, false) ^ crc;
        crc = 0;
#pragma GCC unroll 8
        for (size_t k = 0; k < E57_CRC_SLICES; k++)
            crc ^= pages->crc_tables[E57_CRC_SLICES - 1 - k][bits >> 8 * k & 0xff];
    }
    for (; at < E57_PAYLOAD; at++)
        crc = crc >> 8 ^ pages->crc_tables[0][(crc ^ (unsigned char)page[at]) & 0xff];
    return ~crc;
}

/* Whole pages, into the buffer. */
static enum strak_status read_checked(struct e57_pages *pages, uint64_t offset, size_t length,
                                      struct strak_error *error)
{
    TRY(strak_seekable_read(&pages->file, offset, pages->buffer, length, error));
    for (size_t at = 0; at < length; at += E57_PAGE) {
        const char *const page = pages->buffer + at;
        if (page_checksum(pages, page) != decode_unsigned(page + E57_PAYLOAD, 4, true))
            return FAIL(error, STRAK_BAD_INPUT,
                        "the E57 page at byte %" PRIu64
                        " does not match its checksum; copy the file again",
                        offset + at);
    }
    return STRAK_OK;
}

void strak_e57_check_each_read(struct e57_pages *pages)
{
    fill_tables(pages);
    pages->checks_each_read = true;
}

enum strak_status strak_e57_check_pages(struct e57_pages *pages, const struct observer *observer,
                                        struct strak_error *error)
{
    fill_tables(pages);
    const uint64_t size = pages->file.size;
    for (uint64_t offset = 0; offset < size; offset += sizeof pages->buffer) {
        const size_t length =
            size - offset < sizeof pages->buffer ? (size_t)(size - offset) : sizeof pages->buffer;
        TRY(read_checked(pages, offset, length, error));
        strak_progress(observer, "checking", (double)offset / (double)size);
    }
    return STRAK_OK;
}

enum strak_status strak_e57_read(struct e57_pages *pages, uint64_t offset, void *bytes, size_t size,
                                 struct strak_error *error)
{
    assert(size <= E57_MAX_READ && e57_holds(pages, offset, size));
    const uint64_t start = e57_physical(offset);
    const size_t stored = (size_t)(e57_physical(offset + size) - start);
    const size_t lead = pages->checks_each_read ? (size_t)(start % E57_PAGE) : 0;
    if (pages->checks_each_read)
        TRY(read_checked(pages, start - lead, (lead + stored + E57_PAGE - 1) / E57_PAGE * E57_PAGE,
                         error));
    else
        TRY(strak_seekable_read(&pages->file, start, pages->buffer, stored, error));
    const char *from = pages->buffer + lead;
    for (size_t done = 0; done < size;) {
        const size_t length = min_size(size - done, E57_PAYLOAD - (offset + done) % E57_PAYLOAD);
        memcpy((char *)bytes + done, from, length);
        done += length;
        from += length + (E57_PAGE - E57_PAYLOAD);
    }
    return STRAK_OK;
}
