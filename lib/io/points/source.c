#include "io/points/source.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/scalar.h"
#include "io/utf8.h"

static void fill_stage(struct source *source)
{
    source->stage_count = strak_stream_read(&source->stream, source->stage, STAGE_SIZE);
    source->stage_used = 0;
}

static int read_byte(struct source *source)
{
    if (source->stage_used == STAGE_SIZE)
        fill_stage(source);
    return source->stage_used < source->stage_count ? source->stage[source->stage_used++] : EOF;
}

/* No text has one. A binary file may start with a title in UTF-16, as STL sometimes does. */
static bool stage_has_null_unit(const struct source *source)
{
    for (size_t i = 0; i + source->unit_size <= source->stage_count; i += source->unit_size)
        if (!memcmp(source->stage + i, "\0\0\0", source->unit_size))
            return true;
    return false;
}

/* By the byte-order mark, or else by where the zero bytes of ASCII characters stand. */
static void find_encoding(struct source *source)
{
    const unsigned char *const b = source->stage;
    fill_stage(source);
    source->unit_size = 1;
    if (utf8_mark_length((const char *)b, source->stage_count)) {
        source->stage_used = 3;
    } else if (source->stage_count >= 4) {
        const bool little_mark = b[0] == 0xff && b[1] == 0xfe;
        const bool big_mark = b[0] == 0xfe && b[1] == 0xff;
        if ((!b[0] && !b[1] && b[3]) || (b[0] && !b[2] && !b[3] && (little_mark || !b[1])))
            source->unit_size = 4;
        else if (little_mark || big_mark || (b[0] && !b[1] && !b[3]) || (!b[0] && b[1] && !b[2]))
            source->unit_size = 2;
        source->big_endian = big_mark || !b[0];
        if (stage_has_null_unit(source))
            source->unit_size = 1;
    }
}

static void find_size(struct source *source)
{
    struct stat status;
    const int descriptor = fileno(source->stream.file);
    if (descriptor >= 0 && !fstat(descriptor, &status) && S_ISREG(status.st_mode))
        source->stored_size = (uint64_t)status.st_size;
    source->file_size = source->stream.inflater ? 0 : source->stored_size;
}

/* Negative at the end. */
static int64_t read_unit(struct source *source)
{
    int64_t unit = 0;
    for (unsigned i = 0; i < source->unit_size; i++) {
        const int byte = read_byte(source);
        if (byte == EOF)
            return i ? REPLACEMENT_CHARACTER : -1;
        unit = source->big_endian ? unit << 8 | byte : unit | (int64_t)byte << 8 * i;
        source->bytes_read++;
    }
    return unit;
}

/* May write up to two characters past `size`. */
static size_t read_wide(struct source *source, char *bytes, size_t size)
{
    size_t length = 0;
    while (length < size) {
        int64_t code = read_unit(source);
        if (code >= 0xd800 && code < 0xdc00) {
            const int64_t second = read_unit(source);
            const bool paired = second >= 0xdc00 && second < 0xe000;
            if (!paired)
                length += strak_utf8_encode((uint32_t)code, bytes + length);
            code = paired ? 0x10000 + ((code - 0xd800) << 10) + (second - 0xdc00) : second;
        }
        if (code < 0)
            break;
        if (code != 0xfeff)
            length += strak_utf8_encode((uint32_t)code, bytes + length);
    }
    return length;
}

static size_t read_confined(struct source *source, char *bytes, size_t size)
{
    struct byte_stream *const stream = &source->stream;
    size_t length = 0;
    if (size > source->end - source->next)
        size = (size_t)(source->end - source->next);
    while (length < size && stream->status == STRAK_OK) {
        const ssize_t got = pread(fileno(stream->file), bytes + length, size - length,
                                  (off_t)(source->next + length));
        if (got > 0)
            length += (size_t)got;
        else
            stream->status = FAIL(&stream->error, STRAK_IO_ERROR, "cannot read: %s",
                                  got ? strerror(errno) : "the file has become shorter");
    }
    source->next += length;
    return length;
}

static size_t read_plain(struct source *source, char *bytes, size_t size)
{
    if (source->is_confined)
        return read_confined(source, bytes, size);
    size_t length = source->stage_count - source->stage_used;
    memcpy(bytes, source->stage + source->stage_used, length);
    source->stage_used += length;
    length += strak_stream_read(&source->stream, bytes + length, size - length);
    source->bytes_read += length;
    return length;
}

enum strak_status strak_source_need(struct source *source, size_t size, struct strak_error *error)
{
    if (!source->unit_size) {
        find_encoding(source);
        find_size(source);
    }
    size_t held = source->buffer ? chars_length(source->rest) : 0;
    if (held >= size || source->at_end)
        return STRAK_OK;
    source->whole_lines = NULL;
    if (held)
        memmove(source->buffer, source->rest.at, held);

    /* A window at a time, so that a count in a header cannot claim memory that the file lacks. */
    bool has_room = true;
    while (held < size && !source->at_end) {
        has_room = strak_reserve(&source->buffer, &source->capacity,
                                 held + WINDOW_SIZE + 2 * MAX_UTF8_BYTES, 1);
        if (!has_room)
            break;
        char *const space = source->buffer + held;
        const size_t length = source->unit_size == 1 ? read_plain(source, space, WINDOW_SIZE)
                                                     : read_wide(source, space, WINDOW_SIZE);
        source->at_end = length < WINDOW_SIZE;
        held += length;
    }
    if (source->buffer)
        source->rest = (struct chars){source->buffer, source->buffer + held};
    if (!has_room)
        return OUT_OF_MEMORY(error);
    return strak_stream_status(&source->stream, error);
}

/* A CR near the end of the window may be the start of a longer line end. */
static const char *end_of_whole_lines(struct chars text)
{
    const char *at = text.end;
    while (at > text.at && at[-1] != '\n' &&
           !(at[-1] == '\r' && text.end - at >= 2 && past_line_end(at - 1, text.end) == at))
        at--;
    return at;
}

static enum strak_status read_on(struct source *source, struct strak_error *error)
{
    const size_t held = chars_length(source->rest);
    if (held > MAX_LINE_LENGTH)
        return FAIL_AT(error, STRAK_TOO_LARGE, source->line + 1,
                       "the line is longer than the limit of %d MiB; write one point on each line",
                       MAX_LINE_LENGTH >> 20);
    return strak_source_need(source, held + 1, error);
}

enum strak_status strak_source_lines(struct source *source, struct chars *lines,
                                     struct strak_error *error)
{
    enum strak_status status = strak_source_need(source, WINDOW_SIZE / 8, error);
    for (; status == STRAK_OK; status = read_on(source, error)) {
        /* Looking back from the end for each line would cost a long last line many times. */
        if (source->at_end)
            source->whole_lines = source->rest.end;
        else if (!source->whole_lines)
            source->whole_lines = end_of_whole_lines(source->rest);
        *lines = (struct chars){source->rest.at, source->whole_lines};
        if (source->at_end || lines->at < lines->end)
            break;
    }
    return status;
}

enum strak_status strak_source_line(struct source *source, struct chars *line,
                                    struct strak_error *error)
{
    struct chars lines;
    *line = (struct chars){0};
    const enum strak_status status = strak_source_lines(source, &lines, error);
    if (status != STRAK_OK || chars_empty(lines))
        return status;
    *line = take_line(&lines);
    source->rest.at = lines.at;
    source->line++;
    return STRAK_OK;
}

enum strak_status strak_source_skip(struct source *source, uint64_t size, bool *complete,
                                    struct strak_error *error)
{
    enum strak_status status = STRAK_OK;
    while (size && (status = strak_source_need(source, 1, error)) == STRAK_OK &&
           !chars_empty(source->rest)) {
        const size_t held = chars_length(source->rest), step = size < held ? (size_t)size : held;
        source->rest.at += step;
        size -= step;
    }
    *complete = !size;
    return status;
}

uint64_t strak_source_place(const struct source *source)
{
    const uint64_t staged = source->stage_count - source->stage_used;
    const uint64_t next = source->is_confined ? source->next : source->stream.stored_bytes - staged;
    return next - (source->buffer ? chars_length(source->rest) : 0);
}

void strak_source_confine(struct source *source, uint64_t start, uint64_t end)
{
    source->is_confined = true;
    source->start = source->next = start;
    source->end = end > start ? end : start;
    source->rest.at = source->rest.end;
    source->whole_lines = NULL;
    source->at_end = false;
}

double strak_source_fraction(const struct source *source)
{
    if (source->is_confined)
        return (double)(strak_source_place(source) - source->start) /
               greater((double)(source->end - source->start), 1);
    if (!source->stored_size || !source->bytes_read)
        return -1;
    const double unused = (double)chars_length(source->rest) * source->unit_size;
    const double taken = (double)source->stream.stored_bytes / (double)source->stored_size;
    return clamp(taken * (1 - unused / (double)source->bytes_read), 0, 1);
}

void strak_source_release(struct source *source)
{
    strak_stream_release(&source->stream);
    free(source->buffer);
    *source = (struct source){0};
}
