/* A growing string. Start from {0}. A failed allocation sticks, so check once, at the end. */
#ifndef STRAK_BASE_TEXT_H
#define STRAK_BASE_TEXT_H

#include <stdio.h>

#include "base/error.h"

struct text {
    char *bytes; /* NUL-terminated; NULL until something is added */
    size_t length, capacity;
    bool failed;
};

/* Space for `size` more bytes and a NUL, or NULL. The caller adds what it wrote to `length`. */
char *strak_text_room(struct text *text, size_t size);

void strak_text_add_bytes(struct text *text, const void *bytes, size_t length);
void strak_text_add(struct text *text, const char *string);
void strak_text_add_char(struct text *text, char character);
void strak_text_add_number(struct text *text, double value);

/* The values with a space between them, and a line end. */
void strak_text_add_row(struct text *text, const double *values, size_t count);

/* Not for floating-point conversions, which follow the locale. */
void strak_text_format(struct text *text, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Empties the text and keeps its memory. */
void strak_text_clear(struct text *text);

/* Writes the text and empties it. Reports an earlier failed allocation too. */
enum strak_status strak_text_write(struct text *text, FILE *file, struct strak_error *error);
void strak_text_release(struct text *text);

#endif
