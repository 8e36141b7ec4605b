/*
 * Reading the Point Cloud Library's PCD, up to version 0.7: DATA ascii, binary, and
 * binary_compressed, which is stored field by field and packed with LZF (Marc Lehmann's liblzf).
 */
#include "io/points/records.h"

#include "base/memory.h"

enum storage {
    STORED_AS_TEXT,
    STORED_AS_BINARY,
    STORED_COMPRESSED
};

/* A field may be an array, which gives several columns. */
struct pcd_field {
    struct excerpt name;
    struct scalar_type type;
    size_t count;
};

struct pcd {
    size_t field_count;
    struct pcd_field fields[MAX_COLUMNS];
    size_t width, height;
    bool has_points;
    enum storage storage;

    struct record_layout records;
    struct row_syntax syntax;
    char *unpacked;
};

static bool recognise(struct chars head)
{
    bool has_fields = false;
    while (!chars_empty(head)) {
        struct chars line = take_line(&head);
        const struct chars word = take_word(&line);
        if (has_fields && chars_among(word, "SIZE TYPE WIDTH POINTS"))
            return true;
        has_fields |= chars_among(word, "FIELDS COLUMNS");
        if (!chars_empty(word) && *word.at != '#' && !chars_among(word, "VERSION FIELDS COLUMNS"))
            return false;
    }
    return false;
}

static bool read_fields(struct pcd *pcd, struct chars names)
{
    pcd->field_count = 0;
    for (struct chars name; name = take_word(&names), !chars_empty(name);) {
        if (pcd->field_count == MAX_COLUMNS)
            return false;
        pcd->fields[pcd->field_count++] = (struct pcd_field){strak_excerpt(name), {'F', 4}, 1};
    }
    return pcd->field_count > 0;
}

/* SIZE, TYPE or COUNT: a word for each field. */
static bool read_field_list(struct pcd *pcd, struct chars key, struct chars words)
{
    for (size_t i = 0; i < pcd->field_count; i++) {
        struct pcd_field *const field = &pcd->fields[i];
        const struct chars word = take_word(&words);
        if (chars_are(key, "TYPE")) {
            if (!chars_among(word, "I U F"))
                return false;
            field->type.kind = (char)(*word.at & ~0x20);
        } else if (chars_are(key, "SIZE")) {
            if (!chars_among(word, "1 2 4 8") || !strak_chars_count(word, &field->type.size))
                return false;
        } else if (!strak_chars_count(word, &field->count) || !field->count) {
            return false;
        }
    }
    return chars_empty(take_word(&words));
}

static bool read_entry(void *state, struct chars key, struct chars value)
{
    struct pcd *const pcd = state;
    value = strak_chars_trim(value);
    if (chars_among(key, "FIELDS COLUMNS"))
        return read_fields(pcd, value);
    if (chars_among(key, "SIZE TYPE COUNT"))
        return read_field_list(pcd, key, value);
    if (chars_among(key, "WIDTH HEIGHT"))
        return strak_chars_count(value, chars_are(key, "WIDTH") ? &pcd->width : &pcd->height);
    if (chars_are(key, "POINTS")) {
        size_t count = 0;
        pcd->has_points = strak_chars_count(value, &count);
        pcd->records.count = count;
        return pcd->has_points;
    }
    if (chars_are(key, "DATA")) {
        pcd->storage = chars_are(value, "ascii")    ? STORED_AS_TEXT
                       : chars_are(value, "binary") ? STORED_AS_BINARY
                                                    : STORED_COMPRESSED;
        return chars_among(value, "ascii binary binary_compressed");
    }
    return chars_empty(key) || *key.at == '#' || chars_among(key, "VERSION VIEWPOINT");
}

/* Fields named "_" are padding, which text does not have. */
static enum strak_status lay_out(struct pcd *pcd, struct strak_error *error)
{
    struct record_layout *const records = &pcd->records;
    if (!pcd->has_points && __builtin_mul_overflow(pcd->width, pcd->height, &records->count))
        return FAIL(error, STRAK_BAD_INPUT, "the PCD header announces too many points");
    const bool by_field = pcd->storage == STORED_COMPRESSED;
    for (size_t i = 0; i < pcd->field_count; i++) {
        const struct pcd_field *const field = &pcd->fields[i];
        if (field->type.kind == 'F' && field->type.size < 4)
            return FAIL(error, STRAK_BAD_INPUT, "the PCD field '%s' has type F and size %zu",
                        field->name.text, field->type.size);
        if (field->count > MAX_COLUMNS - records->field_count)
            return FAIL(error, STRAK_TOO_LARGE, "a point has more than %d values", MAX_COLUMNS);
        const size_t size = field->count * field->type.size;
        const size_t offset = records->size * (by_field ? (size_t)records->count : 1);
        /* A packed colour is declared a float, but its bits are what counts. */
        struct scalar_type type = field->type;
        if (chars_among(chars_of(field->name.text), "rgb rgba"))
            type.kind = 'U';
        for (size_t k = 0; k < field->count && strcmp(field->name.text, "_") != 0; k++)
            add_record_field(records, field->name.text, type, offset + k * type.size,
                             by_field ? size : 0);
        records->size += size;
    }
    return STRAK_OK;
}

/* Three bytes copy at most 264. */
enum {
    LZF_MAX_RATIO = 88
};

/*
 * The top three bits of a control byte are 0 for a run of literal bytes. Otherwise they are the
 * length of a copy of earlier output, and 7 means that the next byte adds to it.
 */
static bool lzf_unpack(struct chars packed, char *bytes, size_t size)
{
    size_t done = 0;
    while (!chars_empty(packed)) {
        const size_t control = (unsigned char)*packed.at++, low_bits = control & 0x1f;
        size_t length = control >> 5;
        if (!length) {
            length = low_bits + 1;
            if (length > chars_length(packed) || length > size - done)
                return false;
            memcpy(bytes + done, packed.at, length);
            packed.at += length;
            done += length;
            continue;
        }
        if (chars_length(packed) < (length == 7 ? 2 : 1))
            return false;
        length += length == 7 ? (size_t)(unsigned char)*packed.at++ + 2 : 2;
        const size_t distance = (low_bits << 8 | (unsigned char)*packed.at++) + 1;
        if (distance > done || length > size - done)
            return false;
        for (; length; length--, done++) /* byte by byte: the copy may overlap itself */
            bytes[done] = bytes[done - distance];
    }
    return done == size;
}

static enum strak_status unpack(struct source *source, struct pcd *pcd, struct strak_error *error)
{
    const struct record_layout *const records = &pcd->records;
    TRY(strak_source_need(source, 8, error));
    if (chars_length(source->rest) < 8)
        return strak_cut_short(0, records->count, error);
    const size_t packed = (size_t)decode_unsigned(source->rest.at, 4, false);
    const size_t size = (size_t)decode_unsigned(source->rest.at + 4, 4, false);
    source->rest.at += 8;
    if (size % records->size || size / records->size != records->count ||
        size / LZF_MAX_RATIO > packed)
        return FAIL(error, STRAK_BAD_INPUT,
                    "the size of the compressed data contradicts the header");

    TRY(strak_source_need(source, packed, error));
    if (chars_length(source->rest) < packed)
        return strak_cut_short(0, records->count, error);
    pcd->unpacked = strak_allocate(size, 1);
    if (!pcd->unpacked)
        return OUT_OF_MEMORY(error);
    const struct chars data = {source->rest.at, source->rest.at + packed};
    source->rest.at = data.end;
    if (!lzf_unpack(data, pcd->unpacked, size))
        return FAIL(error, STRAK_BAD_INPUT, "the compressed data is damaged; copy the file again");
    return STRAK_OK;
}

static enum strak_status start(struct point_reader *reader, struct strak_error *error)
{
    struct pcd *const pcd = reader->state;
    pcd->height = 1;
    pcd->syntax.dialect = (struct dialect){' ', '.'};
    enum strak_status status = strak_read_header(reader, "PCD", "DATA", read_entry, error);
    if (status == STRAK_OK)
        status = lay_out(pcd, error);
    if (status == STRAK_OK)
        status =
            strak_reader_name_fields(reader, pcd->records.names, pcd->records.field_count, error);
    if (status == STRAK_OK && pcd->storage == STORED_COMPRESSED && pcd->records.count)
        status = unpack(&reader->source, pcd, error);
    return status;
}

static enum strak_status enter_shard(struct point_reader *reader, struct strak_error *error)
{
    struct pcd *const pcd = reader->state;
    if (pcd->storage == STORED_AS_BINARY)
        return strak_enter_records(reader, &pcd->records, error);
    strak_shard_divide(reader, pcd->records.count);
    if (pcd->storage == STORED_COMPRESSED)
        pcd->records.done = reader->range.first;
    return STRAK_OK;
}

static enum strak_status advance(struct point_reader *reader, struct strak_error *error)
{
    struct pcd *const pcd = reader->state;
    struct record_layout *const records = &pcd->records;
    if (records->done == records->count)
        return strak_expect_end(reader, error);
    if (pcd->storage == STORED_AS_TEXT)
        return strak_read_counted_rows(reader, &pcd->syntax, records->count, &records->done, error);
    return strak_read_records(reader, records, pcd->unpacked, error);
}

static void release(void *state)
{
    free(((struct pcd *)state)->unpacked);
}

const struct point_format strak_pcd_format = {.recognise = recognise,
                                              .state_size = sizeof(struct pcd),
                                              .start = start,
                                              .enter_shard = enter_shard,
                                              .advance = advance,
                                              .release = release,
                                              .hole = "hole, marked by nan",
                                              .holes = "holes, marked by nan",
                                              .marks_holes_by_nan = true};
