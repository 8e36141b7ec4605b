/*
 * Reading a CAD file: its first block tells the format, that format's reader fills an assembly of
 * parts, and the assembly is expanded into one model. A file with no faces is read a second time,
 * for its curves.
 */
#include "io/read_cad.h"

#include <string.h>

#include "base/text.h"
#include "io/byte_stream.h"
#include "io/cad/read_external.h"
#include "io/dxf/read.h"
#include "io/gcode/read.h"

enum {
    BLOCK = 1 << 16
};

static format_reader *choose_reader(const struct text *text, struct cad_report *report)
{
    if (strak_looks_like_step(text->bytes, text->length)) {
        report->format = "STEP";
        return strak_read_step;
    }
    if (strak_looks_like_dxf(text->bytes, text->length)) {
        report->format = "DXF";
        return strak_read_dxf;
    }
    if (strak_looks_like_gcode(text->bytes, text->length)) {
        report->format = "G-code";
        return strak_read_gcode;
    }
    report->format = "IGES";
    return strak_looks_like_iges(text->bytes, text->length) ? strak_read_iges : NULL;
}

static enum strak_status refuse_format(const struct text *text, struct strak_error *error)
{
    if (text->length == 0)
        return FAIL(error, STRAK_BAD_INPUT, "the input is empty; give IGES, STEP, DXF or G-code");
    if (strncmp(text->bytes, "PK\x03\x04", 4) == 0)
        return FAIL(error, STRAK_BAD_INPUT, "this file is compressed; unpack it first");
    if (strncmp(text->bytes, "\xFF\xFE", 2) == 0 || strncmp(text->bytes, "\xFE\xFF", 2) == 0)
        return FAIL(error, STRAK_BAD_INPUT, "this text is in UTF-16; save it as ASCII or UTF-8");
    if (strncmp(text->bytes, "AC10", 4) == 0)
        return FAIL(error, STRAK_BAD_INPUT, "this is a DWG drawing; save it as DXF");
    return FAIL_AT(
        error, STRAK_BAD_INPUT, 1,
        "this is neither IGES nor STEP nor DXF nor G-code; export the model in one of them");
}

/* The first block tells the format, so that another kind of file is refused unread. */
static enum strak_status load_stream(struct byte_stream *stream, struct reading *reading,
                                     struct text *text, format_reader **reader)
{
    struct strak_error *error = reading->error;
    for (size_t got = BLOCK; got == BLOCK;) {
        char *room = strak_text_room(text, BLOCK);
        if (!room)
            return OUT_OF_MEMORY(error);
        got = strak_stream_read(stream, room, BLOCK);
        room[got] = '\0';
        text->length += got;
        TRY(strak_stream_status(stream, error));
        if (!*reader && !(*reader = choose_reader(text, reading->report)))
            return refuse_format(text, error);
        if (reading->files->bytes + text->length > MAX_CAD_BYTES)
            return FAIL(error, STRAK_TOO_LARGE,
                        "the file is past the limit of %d bytes; export its parts one by one",
                        MAX_CAD_BYTES);
    }
    return STRAK_OK;
}

static enum strak_status load(FILE *file, struct reading *reading, struct text *text,
                              format_reader **reader)
{
    struct byte_stream stream = {.file = file};
    *reader = NULL;
    const enum strak_status status = load_stream(&stream, reading, text, reader);
    strak_stream_release(&stream);
    reading->files->bytes += text->length;
    if (status == STRAK_OK && *reader == strak_read_step)
        strak_step_join_tokens(text->bytes, text->length);
    return status;
}

static enum strak_status read_part_file(struct reading *reading, FILE *file)
{
    struct text text = {0};
    format_reader *reader;
    enum strak_status status = load(file, reading, &text, &reader);
    if (status == STRAK_OK && reader == strak_read_dxf)
        status = FAIL(reading->error, STRAK_BAD_INPUT, "it is a drawing, and no model");
    if (status == STRAK_OK && reader == strak_read_gcode)
        status = FAIL(reading->error, STRAK_BAD_INPUT, "it is a program, and no model");
    if (status == STRAK_OK)
        status = reader(reading, text.bytes, text.length);
    strak_text_release(&text);
    return status;
}

static enum strak_status convert(format_reader *reader, const struct text *text,
                                 struct reading *reading, struct strak_model *model)
{
    reading->files->bytes = text->length;
    enum strak_status status =
        strak_assembly_add_part(&reading->assembly, &reading->root, reading->error);
    if (status == STRAK_OK)
        status = reader(reading, text->bytes, text->length);
    if (status == STRAK_OK)
        status =
            strak_assembly_expand(&reading->assembly, reading->unit->name, model, reading->error);
    strak_assembly_release(&reading->assembly);
    strak_part_files_release(reading->files);
    return status;
}

static enum strak_status conclude(format_reader *reader, const struct reading *reading,
                                  const struct strak_model *model)
{
    const size_t lost = reading->report->lost;
    const char *const nouns[2][2] = {{"entities", "entity"}, {"lines", "line"}};
    if (lost > 0)
        return FAIL(reading->error, STRAK_MISSED, "%zu %s could not be converted: %s%s", lost,
                    nouns[reader == strak_read_gcode][lost == 1], reading->lost_names,
                    lost > MAX_NAMED_LOSSES ? " and more" : "");
    if (model->count == 0)
        return FAIL(reading->error, STRAK_BAD_INPUT,
                    "the file holds no faces and no curves; export it again as surfaces or solids");
    return STRAK_OK;
}

enum strak_status strak_read_cad(FILE *file, const struct cad_options *options,
                                 struct strak_model *model, struct cad_report *report,
                                 struct strak_error *error)
{
    *report = (struct cad_report){0};
    struct strak_error own = {0};
    struct text text = {0};
    format_reader *reader = NULL;
    struct part_files files = {.top = options->path, .read = read_part_file};
    struct reading fresh = {.unit = options->unit ? options->unit : strak_unit_named("mm"),
                            .wants_curves = options->curves,
                            .observer = options->observer,
                            .report = report,
                            .error = &own,
                            .path = options->path,
                            .files = &files};
    struct reading reading = fresh;
    enum strak_status status = load(file, &reading, &text, &reader);
    if (status == STRAK_OK)
        status = convert(reader, &text, &reading, model);
    if (status == STRAK_OK && model->count == 0 && report->curves_left_out > 0) {
        *report = (struct cad_report){.format = report->format};
        fresh.wants_curves = true;
        reading = fresh;
        status = convert(reader, &text, &reading, model);
    }
    strak_text_release(&text);
    if (status == STRAK_OK)
        status = conclude(reader, &reading, model);
    if (status != STRAK_OK && error)
        *error = own;
    return status;
}
