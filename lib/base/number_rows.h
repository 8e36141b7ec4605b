/* Many numbers to text at once, which is faster than one by one. */
#ifndef STRAK_BASE_NUMBER_ROWS_H
#define STRAK_BASE_NUMBER_ROWS_H

#include "base/text.h"

/* As strak_text_add_row for each of `count` rows; `width` is not 0. */
void strak_text_add_rows(struct text *text, const double *values, size_t count, size_t width);

#endif
