/*
 * The binary section of a scan (a CompressedVector) is a header and a row of packets. A data packet
 * holds some bytes of each field's stream. A stream is its values packed end to end, low bits
 * first, with no regard for packets. The streams need not keep step, so each finds its own way
 * through the packets, and the memory needed is the same for any file.
 */
#include "io/points/e57/streams.h"

#include <inttypes.h>

#include "base/scalar.h"
#include "io/binary.h"

enum {
    SECTION_HEADER_SIZE = 32,
    POINTS_SECTION = 1,
    AT_SECTION_LENGTH = 8,
    AT_FIRST_PACKET = 16,

    PACKET_HEADER_SIZE = 4, /* its type, flags, and its length less one */
    AT_STREAM_COUNT = 4,
    AT_STREAM_LENGTHS = 6,

    MAX_PADDING_BITS = 63 /* a stream ends on a word of at most 64 */
};

enum packet_type {
    INDEX_PACKET,
    DATA_PACKET,
    EMPTY_PACKET
};

static enum strak_status damaged(const char *part, uint64_t physical, struct strak_error *error)
{
    return FAIL(error, STRAK_BAD_INPUT,
                "the E57 %s at byte %" PRIu64 " is not valid; export the file again", part,
                physical);
}

static enum strak_status wrong_count(const struct e57_scan *scan, const char *comparison,
                                     struct strak_error *error)
{
    return FAIL(error, STRAK_BAD_INPUT,
                "the E57 section at byte %" PRIu64 " holds %s than the %" PRIu64
                " points that are announced; export the file again",
                scan->section, comparison, scan->count);
}

enum strak_status strak_e57_stream_start(struct e57_stream *stream, struct e57_pages *pages,
                                         const struct e57_scan *scan, enum e57_role role,
                                         struct strak_error *error)
{
    char header[SECTION_HEADER_SIZE];
    const uint64_t start = e57_logical(scan->section);
    if (!e57_holds(pages, start, sizeof header))
        return damaged("section", scan->section, error);
    TRY(strak_e57_read(pages, start, header, sizeof header, error));
    const uint64_t length = decode_unsigned(header + AT_SECTION_LENGTH, 8, false);
    const uint64_t first = e57_logical(decode_unsigned(header + AT_FIRST_PACKET, 8, false));
    if (*header != POINTS_SECTION || !e57_holds(pages, start, length) ||
        first < start + sizeof header || first > start + length)
        return damaged("section", scan->section, error);

    /* Points that take no bits at all could be announced without end. */
    const struct e57_field *const field = &scan->fields[role];
    if (scan->count > 8 * length / max_size(field->bits, 1))
        return wrong_count(scan, "fewer", error);
    stream->pages = pages;
    stream->scan = scan;
    stream->field = field;
    stream->packet = first;
    stream->end = start + length;
    stream->bit = stream->bit_count = 0;
    return STRAK_OK;
}

/* The place and size of this stream's part within a data packet. `room` is for the lengths. */
static enum strak_status find_part(const struct e57_stream *stream, size_t packet_size, char *room,
                                   size_t *place, size_t *size, struct strak_error *error)
{
    const size_t count = stream->scan->stream_count, header_size = AT_STREAM_LENGTHS + 2 * count;
    if (header_size > packet_size)
        return damaged("packet", e57_physical(stream->packet), error);
    TRY(strak_e57_read(stream->pages, stream->packet, room, header_size, error));
    size_t total = header_size;
    for (size_t i = 0; i < count; i++) {
        const size_t length = (size_t)decode_unsigned(room + AT_STREAM_LENGTHS + 2 * i, 2, false);
        if (i == stream->field->stream) {
            *place = total;
            *size = length;
        }
        total += length;
    }
    return decode_unsigned(room + AT_STREAM_COUNT, 2, false) == count && total <= packet_size
               ? STRAK_OK
               : damaged("packet", e57_physical(stream->packet), error);
}

/* Appends the next packet's part, if it has one, to at most 64 bits that are left. Its first
 * `unwanted` bytes are left out, and counted off. */
static enum strak_status take_packet(struct e57_stream *stream, uint64_t *unwanted,
                                     struct strak_error *error)
{
    char header[PACKET_HEADER_SIZE];
    if (stream->end - stream->packet < sizeof header)
        return damaged("packet", e57_physical(stream->packet), error);
    TRY(strak_e57_read(stream->pages, stream->packet, header, sizeof header, error));
    const size_t packet_size = (size_t)decode_unsigned(header + 2, 2, false) + 1;
    if ((unsigned char)*header > EMPTY_PACKET || packet_size < sizeof header ||
        packet_size > stream->end - stream->packet)
        return damaged("packet", e57_physical(stream->packet), error);
    if (*header == DATA_PACKET) {
        const size_t used = stream->bit / 8, left = stream->bit_count / 8 - used;
        memmove(stream->bytes, stream->bytes + used, left);
        size_t place = 0, size = 0;
        TRY(find_part(stream, packet_size, stream->bytes + left, &place, &size, error));
        const size_t passed = *unwanted < size ? (size_t)*unwanted : size;
        *unwanted -= passed;
        size -= passed;
        if (size > 0)
            TRY(strak_e57_read(stream->pages, stream->packet + place + passed, stream->bytes + left,
                               size, error));
        stream->bit %= 8;
        stream->bit_count = 8 * (left + size);
    }
    stream->packet += packet_size;
    return STRAK_OK;
}

enum strak_status strak_e57_stream_skip(struct e57_stream *stream, uint64_t count,
                                        struct strak_error *error)
{
    const uint64_t bits = count * stream->field->bits;
    for (uint64_t unwanted = bits / 8; bits > 0 && stream->bit_count == 0;) {
        if (stream->packet == stream->end)
            return wrong_count(stream->scan, "fewer", error);
        TRY(take_packet(stream, &unwanted, error));
    }
    stream->bit = (size_t)(bits % 8);
    return STRAK_OK;
}

/* The low bits of the result are those from `bit` on. */
static uint64_t bits_at(const char *bytes, size_t bit)
{
    const char *const at = bytes + bit / 8;
    const uint64_t ninth = (unsigned char)at[8];
    return decode_unsigned(at, 8, false) >> bit % 8 | ninth << 1 << (63 - bit % 8);
}

static void unpack(struct e57_stream *stream, double *values, size_t count)
{
    const struct e57_field field = *stream->field;
    const uint64_t mask = field.bits < 64 ? (UINT64_C(1) << field.bits) - 1 : UINT64_MAX;
    size_t bit = stream->bit;
    for (size_t i = 0; i < count; i++, bit += field.bits) {
        if (field.is_float) {
            const struct scalar_type type = {'F', field.bits / 8};
            values[i] = decode_scalar(stream->bytes + bit / 8, type, false);
        } else {
            const uint64_t sum = (bits_at(stream->bytes, bit) & mask) + (uint64_t)field.minimum;
            values[i] = scaled_value(&field.scaling, (double)(int64_t)sum);
        }
    }
    stream->bit = bit;
}

enum strak_status strak_e57_stream_read(struct e57_stream *stream, double *values, size_t count,
                                        struct strak_error *error)
{
    const size_t bits = stream->field->bits;
    for (size_t done = 0; done < count;) {
        const size_t ready =
            min_size(count - done, bits ? (stream->bit_count - stream->bit) / bits : count);
        unpack(stream, values + done, ready);
        done += ready;
        if (!ready && stream->packet == stream->end)
            return wrong_count(stream->scan, "fewer", error);
        if (!ready)
            TRY(take_packet(stream, &(uint64_t){0}, error));
    }
    return STRAK_OK;
}

enum strak_status strak_e57_stream_finish(struct e57_stream *stream, struct strak_error *error)
{
    while (stream->field->bits) {
        if (stream->bit_count - stream->bit > MAX_PADDING_BITS)
            return wrong_count(stream->scan, "more", error);
        if (stream->packet == stream->end)
            break;
        TRY(take_packet(stream, &(uint64_t){0}, error));
    }
    return STRAK_OK;
}
