#include "base/text.h"

#include <errno.h>
#include <stdarg.h>
#include <string.h>

#include "base/memory.h"
#include "base/number.h"

char *strak_text_room(struct text *text, size_t size)
{
    if (text->failed || !RESERVE(text->bytes, text->capacity, text->length + size + 1)) {
        text->failed = true;
        return NULL;
    }
    return text->bytes + text->length;
}

void strak_text_add_bytes(struct text *text, const void *bytes, size_t length)
{
    char *room = strak_text_room(text, length);
    if (!room)
        return;
    if (length)
        memcpy(room, bytes, length);
    room[length] = '\0';
    text->length += length;
}

void strak_text_add(struct text *text, const char *string)
{
    strak_text_add_bytes(text, string, strlen(string));
}

void strak_text_add_char(struct text *text, char character)
{
    strak_text_add_bytes(text, &character, 1);
}

void strak_text_add_number(struct text *text, double value)
{
    char *room = strak_text_room(text, NUMBER_SIZE);
    if (room)
        text->length += strak_format_number(value, room);
}

void strak_text_add_row(struct text *text, const double *values, size_t count)
{
    char *room = strak_text_room(text, (count + 1) * NUMBER_SIZE);
    if (!room)
        return;
    size_t length = 0;
    for (size_t i = 0; i < count; i++) {
        if (i)
            room[length++] = ' ';
        length += strak_format_number(values[i], room + length);
    }
    room[length++] = '\n';
    room[length] = '\0';
    text->length += length;
}

void strak_text_format(struct text *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    /* NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized): a false alarm of clang-tidy 14 */
    const int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);

    char *room = length < 0 ? NULL : strak_text_room(text, (size_t)length);
    if (!room) {
        text->failed = true;
        return;
    }
    va_start(arguments, format);
    vsnprintf(room, (size_t)length + 1, format, arguments);
    va_end(arguments);
    text->length += (size_t)length;
}

void strak_text_clear(struct text *text)
{
    text->length = 0;
    if (text->bytes)
        text->bytes[0] = '\0';
}

enum strak_status strak_text_write(struct text *text, FILE *file, struct strak_error *error)
{
    if (text->failed)
        return OUT_OF_MEMORY(error);
    if (text->length && fwrite(text->bytes, 1, text->length, file) != text->length)
        return FAIL(error, STRAK_IO_ERROR, "cannot write: %s", strerror(errno));
    strak_text_clear(text);
    return STRAK_OK;
}

void strak_text_release(struct text *text)
{
    free(text->bytes);
    *text = (struct text){0};
}
