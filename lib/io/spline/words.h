/* The lexer of the spline stream. It takes constant memory however long a line is, and checks the
 * format's version as it passes over comments. */
#ifndef STRAK_IO_SPLINE_WORDS_H
#define STRAK_IO_SPLINE_WORDS_H

#include "io/byte_stream.h"

struct word {
    const char *text; /* not terminated; lasts until the next call */
    size_t length;    /* 0 where there is no word */
};

struct spline_words {
    struct byte_stream stream;
    char *buffer;
    size_t capacity, position, filled;
    size_t line;
    bool ended;

    /* A failure here reads as the end of the input, and is kept for the parser to report. */
    enum strak_status status;
    struct strak_error error;
};

/* `head` was already taken from the file. False if there is no memory. */
bool strak_spline_words_start(struct spline_words *words, FILE *file, const char *head,
                              size_t head_length);
void strak_spline_words_release(struct spline_words *words);

/* Before the first word: what the input seems to be, if another tool reads it; else NULL. */
const char *strak_name_other_format(const struct spline_words *words);

struct word strak_word_on_line(struct spline_words *words);

/* On this or a later line. */
struct word strak_next_word(struct spline_words *words);

#endif
