#include "io/spline/words.h"

#include <string.h>

#include "base/memory.h"
#include "base/number.h"
#include "io/spline/stream.h"
#include "io/utf8.h"

enum {
    BLOCK_SIZE = 1 << 16
};

/* Afterwards the buffer holds more than the longest word, or all the rest of the input. */
static void refill(struct spline_words *words)
{
    const size_t left = words->filled - words->position;
    if (left > MAX_SPLINE_WORD || words->ended)
        return;
    memmove(words->buffer, words->buffer + words->position, left);
    words->position = 0;
    words->filled =
        left + strak_stream_read(&words->stream, words->buffer + left, words->capacity - left);
    words->ended = words->filled < words->capacity;
    words->buffer[words->filled] = '\0';
    if (words->status == STRAK_OK)
        words->status = strak_stream_status(&words->stream, &words->error);
}

bool strak_spline_words_start(struct spline_words *words, FILE *file, const char *head,
                              size_t head_length)
{
    const size_t capacity = head_length + BLOCK_SIZE;
    *words = (struct spline_words){.stream = {.file = file},
                                   .buffer = NEW_ARRAY(char, capacity + 1),
                                   .capacity = capacity,
                                   .line = 1};
    if (!words->buffer)
        return false;
    if (head_length)
        words->stream.taken = (struct chars){head, head + head_length};
    refill(words);
    words->position = utf8_mark_length(words->buffer, words->filled);
    return true;
}

void strak_spline_words_release(struct spline_words *words)
{
    strak_stream_release(&words->stream);
    free(words->buffer);
}

static void check_format(struct spline_words *words)
{
    static const char *const parts[] = {"#", "format:", "strak-spline"};
    const char *text = words->buffer + words->position;
    for (size_t i = 0; i < LENGTH_OF(parts); i++) {
        if (strncmp(text, parts[i], strlen(parts[i])) != 0)
            return;
        text += strlen(parts[i]);
        text += strspn(text, " \t");
    }
    double version;
    if (!strak_scan_number(text, words->buffer + words->filled, &version) || !(version >= 1))
        words->status = FAIL_AT(&words->error, STRAK_BAD_INPUT, words->line,
                                "the format line has no version; write '# format: strak-spline %d'",
                                SPLINE_FORMAT_VERSION);
    else if (version > SPLINE_FORMAT_VERSION)
        words->status = FAIL_AT(&words->error, STRAK_BAD_INPUT, words->line,
                                "this is format version %g, and strak %s reads up to version %d; "
                                "use a newer strak",
                                version, STRAK_VERSION, SPLINE_FORMAT_VERSION);
}

static void skip_comment(struct spline_words *words)
{
    check_format(words);
    for (; words->position < words->filled && !is_line_end(words->buffer[words->position]);
         refill(words))
        words->position++;
}

static bool at_end(const struct spline_words *words)
{
    return words->status != STRAK_OK || words->position == words->filled;
}

struct word strak_word_on_line(struct spline_words *words)
{
    const struct word none = {"", 0};
    for (refill(words); is_blank(words->buffer[words->position]); refill(words))
        words->position++;
    if (words->buffer[words->position] == '#')
        skip_comment(words);
    const char *start = words->buffer + words->position, *end = start;
    if (at_end(words) || is_line_end(*start))
        return none;

    while ((unsigned char)*end > ' ' && *end != '#')
        end++;
    const size_t length = (size_t)(end - start);
    words->position += length;
    if (length > MAX_SPLINE_WORD)
        words->status = FAIL_AT(&words->error, STRAK_TOO_LARGE, words->line,
                                "a word is longer than the limit of %d bytes", MAX_SPLINE_WORD);
    else if (!at_end(words) && !is_blank(*end) && !is_line_end(*end) && *end != '#')
        words->status = FAIL_AT(&words->error, STRAK_BAD_INPUT, words->line,
                                "byte 0x%02x is not text; give a spline stream, in ASCII or UTF-8",
                                (unsigned char)*end);
    return words->status == STRAK_OK ? (struct word){start, length} : none;
}

struct word strak_next_word(struct spline_words *words)
{
    for (;;) {
        const struct word word = strak_word_on_line(words);
        if (word.length || at_end(words))
            return word;
        const char *const buffer = words->buffer;
        words->position =
            (size_t)(past_line_end(buffer + words->position, buffer + words->filled) - buffer);
        words->line++;
    }
}

/* IGES has fixed records, and the first ends in its section's letter and the number 1. */
static bool is_iges(const char *text, size_t length)
{
    return length >= 80 && strcspn(text, "\r\n") >= 80 && (text[72] == 'S' || text[72] == 'G') &&
           strspn(text + 73, " 0") == 6 && text[79] == '1';
}

const char *strak_name_other_format(const struct spline_words *words)
{
    const size_t mark = words->position; /* of the byte order */
    const char *text = words->buffer + mark;
    if (is_iges(text, words->filled - mark))
        return "an IGES file, not a spline stream; convert it with readcad";
    if (strncmp(text + strspn(text, " \t\r\n"), "ISO-10303-21", 12) == 0)
        return "a STEP file, not a spline stream; convert it with readcad";
    if (strncmp(text, "\xff\xfe", 2) == 0 || strncmp(text, "\xfe\xff", 2) == 0)
        return "text in UTF-16; save the spline stream as UTF-8";
    return NULL;
}

static bool starts_with_word(const char *text, const char *end, const char *word)
{
    const size_t length = strlen(word);
    return (size_t)(end - text) > length && memcmp(text, word, length) == 0 &&
           is_blank(text[length]);
}

bool strak_looks_like_splines(const char *head, size_t length)
{
    const char *text = head + utf8_mark_length(head, length), *end = head + length;
    while (text < end) {
        if (is_blank(*text) || is_line_end(*text)) {
            text++;
            continue;
        }
        const char *const line_end = take_line(&(struct chars){text, end}).end;
        if (starts_with_word(text, end, "# format: strak-spline"))
            return true;
        else if (*text == '#')
            text = line_end;
        else
            return (starts_with_word(text, end, "curve") ||
                    starts_with_word(text, end, "surface")) &&
                   memchr(text, '=', (size_t)(line_end - text));
    }
    return false;
}
