#include "support/lidar_files.h"

#define ZLIB_CONST
#include <stdio.h>
#include <unistd.h>
#include <zlib.h>

#include "base/memory.h"
#include "base/scalar.h"
#include "io/binary.h"
#include "io/points/laszip.h"

/* LASzip 3.4 loses some bytes for each layered file. It is the only C++ in these programs. Its
 * writer, which only the tests use, also loses the table of chunks whose sizes vary. */
const char *__lsan_default_suppressions(void) // NOLINT: the sanitizer chose the name
{
    return "leak:libstdc++\nleak:LASwritePoint::add_chunk_to_table\n";
}

static void require(bool holds)
{
    if (!holds)
        abort();
}

/* Appends zeros, which last until the text grows again. */
static char *grow(struct text *text, size_t length)
{
    char *const room = strak_text_room(text, length);
    require(room != NULL);
    text->length += length;
    return memset(room, 0, length);
}

static void append(struct text *text, const char *string)
{
    memcpy(grow(text, strlen(string)), string, strlen(string));
}

void put_little(char *at, uint64_t value, size_t size)
{
    encode_unsigned((unsigned char *)at, value, size, false);
}

static void put_las_point(char *at, unsigned format, size_t i)
{
    const bool wide = format >= 6, withheld = i % 7 == 3;
    put_little(at, 250 * i, 4);
    put_little(at + 4, i * i % 97 * 125, 4);
    put_little(at + 8, 0 - i % 13 * 1000, 4);
    put_little(at + 12, i, 2);
    put_little(at + 14, 1 + i % 5 + (wide ? 0x50 : 0x28), 1);
    if (wide)
        put_little(at + 15, (100 + i % 31) << 8 | (withheld ? 4 : 0xb), 2);
    else
        put_little(at + 15, i % 31 | (withheld ? 0x80 : 0x60), 1);
    const size_t time = wide ? 22 : 20, colour = format == 2 ? time : time + 8;
    if (format != 0 && format != 2)
        put_little(at + time, bits_of_real(1e5 + (double)i / 2, 8), 8);
    for (size_t k = 0; k < 3 && strchr("23578a", "0123456789a"[format]); k++)
        put_little(at + colour + 2 * k, 1000 * k + i, 2);
}

struct text las_file(unsigned format, size_t count, size_t extra)
{
    static const size_t sizes[] = {20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67};
    const bool wide = format >= 6;
    const size_t header_size = wide ? 375 : 235, size = sizes[format] + extra;
    const double box[] = {5e6 + (double)count / 4, 5e6, 12, 0, 0, -12};
    struct text file = {0};
    append(&file, "LASF");
    grow(&file, header_size - file.length + count * size);
    char *const header = file.bytes;
    put_little(header + 24, wide ? 0x0401 : 0x0301, 2);
    put_little(header + 94, header_size, 2);
    put_little(header + 96, header_size, 4);
    put_little(header + 104, format, 1);
    put_little(header + 105, size, 2);
    put_little(header + (wide ? 247 : 107), count, wide ? 8 : 4);
    for (size_t k = 0; k < 3; k++)
        put_little(header + 131 + 8 * k, bits_of_real(0.001, 8), 8);
    put_little(header + 155, bits_of_real(5e6, 8), 8);
    for (size_t k = 0; k < 6; k++)
        put_little(header + 179 + 8 * k, bits_of_real(box[k], 8), 8);
    for (size_t i = 0; i < count; i++)
        put_las_point(header + header_size + i * size, format, i);
    return file;
}

struct laszip_writer {
    int32_t (*get_header)(void *handle, void **header);
    int32_t (*set_header)(void *handle, const void *header);
    int32_t (*set_point)(void *handle, const struct laszip_point *point);
    int32_t (*use_layers)(void *handle, int wanted);
    int32_t (*set_chunk_size)(void *handle, uint32_t size);
    int32_t (*open)(void *handle, const char *path, int compresses);
    int32_t (*write_point)(void *handle);
    int32_t (*close)(void *handle);
};

/* LASzip itself reads the LAS, so nothing here depends on how strak declares its types. */
static bool compress_las(const char *from, const char *to, uint64_t count, uint32_t chunk_size)
{
    struct laszip in;
    struct laszip_writer out;
    const struct library_function functions[] = {
        {"laszip_get_header_pointer", &out.get_header},
        {"laszip_set_header", &out.set_header},
        {"laszip_set_point", &out.set_point},
        {"laszip_request_native_extension", &out.use_layers},
        {"laszip_set_chunk_size", &out.set_chunk_size},
        {"laszip_open_writer", &out.open},
        {"laszip_write_point", &out.write_point},
        {"laszip_close_writer", &out.close}};
    if (strak_laszip_load(&in, NULL) != STRAK_OK ||
        strak_laszip_find(functions, LENGTH_OF(functions), NULL) != STRAK_OK)
        return false;
    void *reader = NULL, *writer = NULL, *header = NULL;
    struct laszip_point *point = NULL;
    require(!in.create(&reader) && !in.create(&writer) && !in.open_reader(reader, from, &(int){0}));
    require(!out.get_header(reader, &header) && !in.get_point_pointer(reader, &point));
    require(!out.set_header(writer, header) && !out.use_layers(writer, 1) &&
            !out.set_chunk_size(writer, chunk_size) && !out.open(writer, to, 1));
    for (uint64_t i = 0; i < count; i++)
        require(!in.read_point(reader) && !out.set_point(writer, point) &&
                !out.write_point(writer));
    require(!out.close(writer) && !in.close_reader(reader));
    require(!in.destroy(reader) && !in.destroy(writer));
    return true;
}

struct text laz_file(const struct text *las, uint32_t chunk_size)
{
    FILE *const plain = tmpfile(), *const packed = tmpfile();
    require(plain && packed && fwrite(las->bytes, las->length, 1, plain) == 1);
    require(!fseek(plain, 0, SEEK_SET));
    char from[32], to[32];
    snprintf(from, sizeof from, "/dev/fd/%d", fileno(plain));
    snprintf(to, sizeof to, "/dev/fd/%d", fileno(packed));
    const uint64_t count =
        decode_unsigned(las->bytes + (las->bytes[25] == 4 ? 247 : 107), 4, false);
    struct text file = {0};
    if (compress_las(from, to, count, chunk_size)) {
        const size_t length = (size_t)lseek(fileno(packed), 0, SEEK_END);
        require(pread(fileno(packed), grow(&file, length), length, 0) == (ssize_t)length);
    }
    fclose(plain);
    fclose(packed);
    return file;
}

static size_t physical(size_t logical)
{
    return logical + logical / 1020 * 4;
}

/* Byte `index` of a field's stream, bit by bit. */
static char stream_byte(const struct e57_test_field *field, size_t count, size_t index)
{
    unsigned byte = 0;
    for (size_t bit = 8 * index; bit < 8 * index + 8 && bit < count * field->bits; bit++)
        byte |= (unsigned)(field->stored[bit / field->bits] >> bit % field->bits & 1) << bit % 8;
    return (char)byte;
}

/* Whether it holds anything. */
static bool put_packet(struct text *file, const struct e57_test_scan *scan, size_t number)
{
    const size_t start = file->length, header_size = 6 + 2 * scan->field_count;
    *grow(file, header_size) = 1;
    put_little(file->bytes + start + 4, scan->field_count, 2);
    for (size_t k = 0; k < scan->field_count; k++) {
        const size_t total = (scan->count * scan->fields[k].bits + 7) / 8;
        const size_t share = (k + 1) * scan->share, first = min_size(number * share, total);
        const size_t length = min_size(share, total - first);
        put_little(file->bytes + start + 6 + 2 * k, length, 2);
        for (size_t i = 0; i < length; i++)
            *grow(file, 1) = stream_byte(&scan->fields[k], scan->count, first + i);
    }
    const bool holds = file->length > start + header_size;
    grow(file, (4 - file->length % 4) % 4);
    put_little(file->bytes + start + 2, file->length - start - 1, 2);
    return holds;
}

static void put_scan(struct text *file, struct text *xml, const struct e57_test_scan *scan)
{
    const size_t start = file->length;
    *grow(file, 32) = 1;
    put_little(file->bytes + start + 16, physical(file->length), 8);
    for (size_t number = 0; put_packet(file, scan, number); number++)
        if (number < 2) /* an index packet, then an empty one */
            put_little(grow(file, 16), 15 << 16 | 2 * number, 4);
    put_little(file->bytes + start + 8, file->length - start, 8);

    char points[128];
    snprintf(points, sizeof points,
             "<points type='CompressedVector' fileOffset='%zu' recordCount='%06zu'>\n<prototype>",
             physical(start), scan->count);
    append(xml, "<vectorChild>");
    append(xml, scan->pose);
    append(xml, points);
    for (size_t k = 0; k < scan->field_count; k++)
        append(xml, scan->fields[k].xml);
    append(xml, "</prototype><codecs type='Vector'/></points></vectorChild>\n");
}

void e57_seal(char *bytes, size_t length)
{
    uint32_t table[256];
    for (uint32_t byte = 0; byte < 256; byte++) {
        table[byte] = byte;
        for (int bit = 0; bit < 8; bit++)
            table[byte] = table[byte] >> 1 ^ (table[byte] & 1) * 0x82f63b78;
    }
    for (unsigned char *page = (unsigned char *)bytes; length >= 1024;
         page += 1024, length -= 1024) {
        uint32_t crc = UINT32_MAX;
        for (size_t i = 0; i < 1020; i++)
            crc = crc >> 8 ^ table[(crc ^ page[i]) & 0xff];
        encode_unsigned(page + 1020, ~crc, 4, true);
    }
}

struct text e57_file(const struct e57_test_scan *scans, size_t count)
{
    struct text logical = {0}, xml = {0}, file = {0};
    append(&logical, "ASTM-E57\1");
    grow(&logical, 48 - logical.length);
    append(&xml, "<?xml version='1.0'?>\n<e57Root><data3D type='Vector'>\n");
    for (size_t i = 0; i < count; i++)
        put_scan(&logical, &xml, &scans[i]);
    append(&xml, "</data3D></e57Root>\n");
    grow(&logical, (1020 - logical.length % 1020) % 1020); /* so that tests can edit the XML */
    put_little(logical.bytes + 24, physical(logical.length), 8);
    put_little(logical.bytes + 32, xml.length, 8);
    memcpy(grow(&logical, xml.length), xml.bytes, xml.length);
    grow(&logical, (1020 - logical.length % 1020) % 1020);
    put_little(logical.bytes + 16, physical(logical.length), 8);
    put_little(logical.bytes + 40, 1024, 8);
    for (size_t at = 0; at < logical.length; at += 1020)
        memcpy(grow(&file, 1024), logical.bytes + at, 1020);
    e57_seal(file.bytes, file.length);
    strak_text_release(&logical);
    strak_text_release(&xml);
    return file;
}

struct text e57_sample(size_t count)
{
    uint64_t *const steps = NEW_ARRAY(uint64_t, 3 * count);
    require(steps != NULL);
    uint64_t *const floats = steps + count, *const doubles = floats + count;
    for (size_t i = 0; i < count; i++) {
        steps[i] = 7 * i % 2000;
        floats[i] = bits_of_real(1 + (double)i, 4);
        doubles[i] = bits_of_real((double)i / 8, 8);
    }
    const struct e57_test_field cartesian[] = {
        {"<cartesianX type='ScaledInteger' minimum='-9' maximum='2000' scale='1e-3'/>", 11, steps},
        {"<cartesianY type='Float' precision='single'/>", 32, floats},
        {"<cartesianZ type='Float'/>", 64, doubles},
        {"<cartesianInvalidState type='Integer' minimum='0' maximum='1'/>", 1, steps}};
    const struct e57_test_field spherical[] = {
        {"<sphericalRange type='Float' precision='single'/>", 32, floats},
        {"<sphericalAzimuth type='Float'/>", 64, doubles},
        {"<sphericalElevation type='Integer' minimum='0' maximum='0'/>", 0, steps},
        {"<intensity type='Integer'/>", 64, steps}};
    const struct e57_test_scan scans[] = {
        {"<pose><rotation><w>1</w><z>1</z></rotation><translation><x>5</x></translation></pose>",
         count, 4, cartesian, min_size(2 * count, 4000)},
        {"", count, 4, spherical, min_size(2 * count, 4000)}};
    const struct text file = e57_file(scans, LENGTH_OF(scans));
    free(steps);
    return file;
}

void append_gzip(struct text *file, const void *bytes, size_t length)
{
    z_stream state = {.next_in = bytes, .avail_in = (uInt)length};
    require(deflateInit2(&state, 1, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY) == Z_OK);
    state.avail_out = (uInt)deflateBound(&state, length);
    state.next_out = (Bytef *)grow(file, state.avail_out);
    require(deflate(&state, Z_FINISH) == Z_STREAM_END);
    file->length -= state.avail_out;
    deflateEnd(&state);
}
