/*
 * Reading PLY (Turk, "The PLY Polygon File Format", 1994), as text or binary in either byte order.
 * The scalar properties of the element vertex are the columns, and the list of vertex indices of
 * the element face gives the faces. Other elements are passed over.
 */
#include "io/points/records.h"

#include "base/memory.h"
#include "base/number.h"

enum {
    MAX_ELEMENTS = 64,
    MAX_PROPERTIES = 2 * MAX_COLUMNS
};

struct property {
    struct excerpt name;
    struct scalar_type type;
    struct scalar_type length_type; /* of a list; its size is 0 otherwise */
};

struct element {
    size_t count;
    size_t first, property_count;
    bool has_lists;
};

struct ply {
    bool has_format, is_text, too_large;
    size_t element_count, property_count;
    struct element elements[MAX_ELEMENTS];
    struct property properties[MAX_PROPERTIES];
    const struct element *vertices, *faces;
    struct record_layout records;
    struct row_syntax syntax;
};

static bool recognise(struct chars head)
{
    if (!chars_are(strak_chars_trim(take_line(&head)), "ply"))
        return false;
    while (!chars_empty(head) && (is_line_end(*head.at) || is_blank(*head.at)))
        head.at++;
    return chars_empty(head) || is_letter(*head.at);
}

static bool find_type(struct chars word, struct scalar_type *type)
{
    static const struct {
        const char *names;
        struct scalar_type type;
    } types[] = {{"char int8", {'I', 1}},     {"uchar uint8", {'U', 1}},
                 {"short int16", {'I', 2}},   {"ushort uint16", {'U', 2}},
                 {"int int32", {'I', 4}},     {"uint uint32", {'U', 4}},
                 {"int64", {'I', 8}},         {"uint64", {'U', 8}},
                 {"float float32", {'F', 4}}, {"double float64", {'F', 8}}};
    for (size_t i = 0; i < LENGTH_OF(types); i++) {
        *type = types[i].type;
        if (chars_among(word, types[i].names))
            return true;
    }
    return false;
}

static bool read_property(struct ply *ply, struct chars words)
{
    if (!ply->element_count)
        return false;
    struct element *const element = &ply->elements[ply->element_count - 1];
    struct property *const property = &ply->properties[ply->property_count++];
    struct chars word = take_word(&words);
    if (chars_are(word, "list")) {
        if (!find_type(take_word(&words), &property->length_type))
            return false;
        element->has_lists = true;
        word = take_word(&words);
    }
    element->property_count++;
    property->name = strak_excerpt(strak_chars_trim(words));
    return find_type(word, &property->type) && *property->name.text;
}

static bool read_entry(void *state, struct chars key, struct chars words)
{
    struct ply *const ply = state;
    ply->too_large = ply->element_count == MAX_ELEMENTS || ply->property_count == MAX_PROPERTIES;
    if (ply->too_large)
        return false;
    if (chars_are(key, "property"))
        return read_property(ply, words);
    const struct chars word = take_word(&words);
    if (chars_are(key, "element")) {
        struct element *const element = &ply->elements[ply->element_count++];
        element->first = ply->property_count;
        if (chars_among(word, "vertex vertices point points") && !ply->vertices)
            ply->vertices = element;
        if (chars_among(word, "face faces polygon polygons") && !ply->faces)
            ply->faces = element;
        return strak_chars_count(take_word(&words), &element->count);
    }
    if (chars_are(key, "format")) {
        ply->has_format = true;
        ply->is_text = chars_are(word, "ascii");
        ply->records.big_endian = chars_are(word, "binary_big_endian");
        return chars_among(word, "ascii binary_little_endian binary_big_endian");
    }
    /* Some programs leave out the word "comment". */
    return chars_empty(key) || !strak_starts_like_number(key);
}

static enum strak_status read_header(struct point_reader *reader, const struct ply *ply,
                                     struct strak_error *error)
{
    const enum strak_status status =
        strak_read_header(reader, "PLY", "end_header", read_entry, error);
    if (ply->too_large)
        return FAIL_AT(error, STRAK_TOO_LARGE, reader->source.line,
                       "the PLY header reaches the limit of %d elements or %d properties",
                       MAX_ELEMENTS, MAX_PROPERTIES);
    if (status == STRAK_OK && (!ply->has_format || !ply->vertices))
        return FAIL(error, STRAK_BAD_INPUT, "the PLY header has no %s line",
                    ply->has_format ? "'element vertex'" : "format");
    return status;
}

static enum strak_status name_fields(struct point_reader *reader, struct ply *ply,
                                     struct strak_error *error)
{
    struct record_layout *const records = &ply->records;
    for (size_t i = 0; i < ply->vertices->property_count; i++) {
        const struct property *const property = &ply->properties[ply->vertices->first + i];
        if (property->length_type.size)
            continue;
        if (records->field_count == MAX_COLUMNS)
            return FAIL(error, STRAK_TOO_LARGE, "a point has more than %d values", MAX_COLUMNS);
        /* These would pass for parameters. */
        const struct chars name = chars_of(property->name.text);
        const char *const kept = chars_are(name, "t")   ? "texture_t"
                                 : chars_are(name, "u") ? "texture_u"
                                 : chars_are(name, "v") ? "texture_v"
                                                        : name.at;
        add_record_field(records, kept, property->type, records->size, 0);
        records->size += property->type.size;
    }
    records->count = ply->vertices->count;
    return strak_reader_name_fields(reader, records->names, records->field_count, error);
}

/* One item of an element, number by number. */
struct item_reader {
    struct source *source;
    const struct ply *ply;
    struct chars line;
    bool complete;
    bool has_stray; /* a face's index is no vertex's: */
    double stray;
};

static enum strak_status take_value(struct item_reader *item, struct scalar_type type,
                                    double *value, struct strak_error *error)
{
    *value = 0;
    if (item->ply->is_text) {
        const struct chars word = take_word(&item->line);
        item->complete &= strak_scan_number(word.at, word.end, value) == word.end;
        return STRAK_OK;
    }
    struct chars *const rest = &item->source->rest;
    const enum strak_status status = strak_source_need(item->source, type.size, error);
    item->complete &= chars_length(*rest) >= type.size;
    if (item->complete) {
        *value = decode_scalar(rest->at, type, item->ply->records.big_endian);
        rest->at += type.size;
    }
    return status;
}

static enum strak_status skip_list(struct item_reader *item, const struct property *list,
                                   struct strak_error *error)
{
    double length;
    enum strak_status status = take_value(item, list->length_type, &length, error);
    item->complete &= length >= 0 && length <= UINT32_MAX;
    if (status != STRAK_OK || !item->complete)
        return status;
    if (!item->ply->is_text)
        return strak_source_skip(item->source, (uint64_t)length * list->type.size, &item->complete,
                                 error);
    for (uint64_t i = 0; i < (uint64_t)length && item->complete; i++)
        item->complete = !chars_empty(take_word(&item->line));
    return STRAK_OK;
}

static enum strak_status take_full_line(struct item_reader *item, struct strak_error *error)
{
    enum strak_status status;
    do
        status = strak_source_line(item->source, &item->line, error);
    while (status == STRAK_OK && item->line.at && chars_empty(strak_chars_trim(item->line)));
    item->complete = item->line.at != NULL;
    return status;
}

/* `values` gets those that are in no list; with NULL, a line of text is not looked into. */
static enum strak_status take_item(struct item_reader *item, const struct element *element,
                                   double *values, struct strak_error *error)
{
    enum strak_status status = item->ply->is_text ? take_full_line(item, error) : STRAK_OK;
    if (item->ply->is_text && !values)
        return status;
    for (size_t i = 0; i < element->property_count && status == STRAK_OK && item->complete; i++) {
        const struct property *const property = &item->ply->properties[element->first + i];
        if (property->length_type.size)
            status = skip_list(item, property, error);
        else
            status = take_value(item, property->type, values ? values++ : &(double){0}, error);
    }
    return status;
}

/* NULL if the element is not that of the faces, or has no such list. */
static const struct property *corner_list(const struct ply *ply, const struct element *element)
{
    for (size_t i = 0; element == ply->faces && i < element->property_count; i++) {
        const struct property *const property = &ply->properties[element->first + i];
        if (property->length_type.size &&
            chars_among(chars_of(property->name.text), "vertex_indices vertex_index"))
            return property;
    }
    return NULL;
}

static enum strak_status take_corners(struct item_reader *item, const struct property *list,
                                      struct face_list *faces, struct strak_error *error)
{
    double length, index;
    TRY(take_value(item, list->length_type, &length, error));
    item->complete &= length >= 0 && length <= UINT32_MAX && length == floor(length);
    for (size_t i = 0; item->complete && i < (size_t)length; i++) {
        TRY(take_value(item, list->type, &index, error));
        if (index >= 0 && index < (double)item->ply->vertices->count && index == floor(index)) {
            TRY(strak_faces_add_corner(faces, (size_t)lesser(index, MAX_MESH_VERTICES),
                                       item->ply->is_text ? item->source->line : 0, error));
        } else {
            item->has_stray = true;
            item->stray = index;
        }
    }
    return STRAK_OK;
}

/* A line of text that is cut short spoils only its own face. */
static enum strak_status take_face(struct point_reader *reader, struct item_reader *item,
                                   const struct property *list, size_t number,
                                   struct strak_error *error)
{
    const struct ply *const ply = item->ply;
    const struct property *const first = &ply->properties[ply->faces->first];
    double unused;
    item->has_stray = false;
    if (ply->is_text)
        TRY(take_full_line(item, error));
    for (const struct property *at = first;
         at < first + ply->faces->property_count && item->complete; at++)
        TRY(at == list             ? take_corners(item, list, &reader->faces, error)
            : at->length_type.size ? skip_list(item, at, error)
                                   : take_value(item, at->type, &unused, error));
    const bool is_good = item->complete && !item->has_stray;
    TRY(strak_faces_close(&reader->faces, is_good, error));
    if (is_good || (!item->complete && !item->line.at))
        return STRAK_OK;
    const size_t line = ply->is_text ? reader->source.line : 0;
    struct strak_error cause;
    if (item->complete)
        strak_describe(&cause, line,
                       "face %zu names vertex %.15g, but the %zu vertices count from 0", number,
                       item->stray, ply->vertices->count);
    else
        strak_describe(&cause, line, "face %zu does not have the properties that the header lists",
                       number);
    item->complete = true;
    return strak_reader_reject_other(reader, &cause, error);
}

static enum strak_status walk_elements(struct point_reader *reader, struct item_reader *item,
                                       const struct element *element, const struct element *end,
                                       struct strak_error *error)
{
    for (; element < end; element++) {
        const struct property *const list =
            reader->keeps_faces ? corner_list(item->ply, element) : NULL;
        for (size_t i = 0; element->property_count && i < element->count && item->complete; i++)
            TRY(list ? take_face(reader, item, list, i, error)
                     : take_item(item, element, NULL, error));
    }
    return STRAK_OK;
}

static enum strak_status start(struct point_reader *reader, struct strak_error *error)
{
    struct ply *const ply = reader->state;
    struct item_reader item = {.source = &reader->source, .ply = ply, .complete = true};
    ply->syntax.dialect = (struct dialect){' ', '.'};
    enum strak_status status = read_header(reader, ply, error);
    reader->welds = ply->faces && ply->faces->count > 0;
    if (status == STRAK_OK)
        status = name_fields(reader, ply, error);
    if (status == STRAK_OK)
        status = walk_elements(reader, &item, ply->elements, ply->vertices, error);
    if (status == STRAK_OK && !item.complete)
        return strak_cut_short(0, ply->records.count, error);
    return status;
}

static enum strak_status read_vertex_with_lists(struct point_reader *reader, struct ply *ply,
                                                struct strak_error *error)
{
    struct item_reader item = {.source = &reader->source, .ply = ply, .complete = true};
    TRY(take_item(&item, ply->vertices, ply->syntax.values, error));
    if (!item.complete && !item.line.at)
        return strak_cut_short(ply->records.done, ply->records.count, error);
    ply->records.done++;
    const size_t line = ply->is_text ? reader->source.line : (size_t)ply->records.done;
    if (item.complete && (!ply->is_text || chars_empty(take_word(&item.line))))
        return strak_reader_add(reader, ply->syntax.values, line, error);
    struct strak_error cause;
    strak_describe(&cause, line, "the row does not have the properties that the header lists");
    return strak_reader_reject(reader, &cause, error);
}

/* Walking the rest shows whether the count of vertices was right. */
static enum strak_status finish(struct point_reader *reader, struct ply *ply,
                                struct strak_error *error)
{
    struct item_reader item = {.source = &reader->source, .ply = ply, .complete = true};
    TRY(walk_elements(reader, &item, ply->vertices + 1, ply->elements + ply->element_count, error));
    if (item.complete)
        return strak_expect_end(reader, error);
    return FAIL(error, STRAK_BAD_INPUT,
                "the file has less data than its header announces; copy or export it again");
}

/* A mesh's vertex may repeat any before it, and records with lists have no fixed places. */
static enum strak_status enter_shard(struct point_reader *reader, struct strak_error *error)
{
    struct ply *const ply = reader->state;
    if (reader->welds || ply->vertices->has_lists)
        return STRAK_OK;
    if (!ply->is_text)
        return strak_enter_records(reader, &ply->records, error);
    strak_shard_divide(reader, ply->records.count);
    return STRAK_OK;
}

static enum strak_status advance(struct point_reader *reader, struct strak_error *error)
{
    struct ply *const ply = reader->state;
    struct record_layout *const records = &ply->records;
    if (records->done == records->count)
        return finish(reader, ply, error);
    if (ply->vertices->has_lists)
        return read_vertex_with_lists(reader, ply, error);
    if (ply->is_text)
        return strak_read_counted_rows(reader, &ply->syntax, records->count, &records->done, error);
    return strak_read_records(reader, records, NULL, error);
}

const struct point_format strak_ply_format = {.recognise = recognise,
                                              .state_size = sizeof(struct ply),
                                              .start = start,
                                              .enter_shard = enter_shard,
                                              .advance = advance,
                                              .has_faces = true};
