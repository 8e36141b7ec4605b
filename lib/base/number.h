/* Numbers to and from text: exact, the same in every locale, and safe on any thread. */
#ifndef STRAK_BASE_NUMBER_H
#define STRAK_BASE_NUMBER_H

#include <stdbool.h>
#include <stddef.h>

/* Room that strak_format_number may write to; the text itself has at most 24 characters. */
enum {
    NUMBER_SIZE = 48
};

/*
 * Reads the number that starts at `text` and returns its end, or NULL if there is none. Blanks
 * are not skipped. It takes a sign, "1.", ".5", exponents with E or D, "nan" and "inf", and
 * rounds correctly. Overflow gives an infinity, so check with isfinite.
 */
const char *strak_scan_number(const char *text, const char *end, double *value);

/* The same with another decimal mark. */
const char *strak_scan_marked_number(const char *text, const char *end, char mark, double *value);

/* Whether the whole string is one finite number. */
bool strak_parse_number(const char *text, double *value);

/* Whether the whole string is digits whose value fits. */
bool strak_parse_count(const char *text, size_t *value);

/*
 * Writes the fewest digits that read back to the same value, and a NUL; returns the length.
 * The forms are 0, 12, -0.00015, 1.5e-05, 1e+16, nan and inf. Zero has no sign.
 */
size_t strak_format_number(double value, char text[static NUMBER_SIZE]);

/* The same after rounding to 1..17 significant digits, for statistics and labels. */
size_t strak_format_rounded(double value, int digits, char text[static NUMBER_SIZE]);

#endif
