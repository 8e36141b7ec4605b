#include "base/number_rows.h"

#include "base/number.h"
#include "base/number_digits.h"
#include "base/scalar.h"

enum {
    BATCH = 32
};

/* Each step of a number waits for the one before. So a batch takes each step together, and the
 * processor overlaps its numbers. */
void strak_text_add_rows(struct text *text, const double *values, size_t count, size_t width)
{
    size_t column = 0;
    uint16_t fours[4 * BATCH] = {0};
    for (size_t first = 0; first < count * width; first += BATCH) {
        const size_t size = min_size(count * width - first, BATCH);
        char *const room = strak_text_room(text, (size + 1) * NUMBER_SIZE), *at = room;
        if (!room)
            return;
        struct decimal decimals[BATCH];
        struct numeral numerals[BATCH];
        uint8_t digits[16 * BATCH];
        for (size_t i = 0; i < size; i++)
            decimals[i] = is_plain(fabs(values[first + i])) ? (struct decimal){0}
                                                            : decimal_of(fabs(values[first + i]));
        for (size_t i = 0; i < size; i++)
            numerals[i] = decimals[i].digits ? split_decimal(decimals[i], fours + 4 * i)
                                             : (struct numeral){0};
        spread_fours(fours, 4 * BATCH, digits);
        for (size_t i = 0; i < size; i++) {
            *at = '-';
            at += values[first + i] < 0;
            at = numerals[i].first ? put_numeral(at, numerals[i], digits + 16 * i)
                                   : put_plain(at, fabs(values[first + i]));
            column = column + 1 == width ? 0 : column + 1;
            *at++ = column ? ' ' : '\n';
        }
        *at = '\0';
        text->length += (size_t)(at - room);
    }
}
