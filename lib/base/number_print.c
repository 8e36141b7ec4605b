#include "base/number.h"

#include <stdio.h>

#include "base/number_digits.h"

size_t strak_format_number(double value, char text[static NUMBER_SIZE])
{
    const double size = fabs(value);
    char *at = text;
    *at = '-';
    at += value < 0;
    if (is_plain(size)) {
        at = put_plain(at, size);
    } else {
        uint16_t fours[4];
        uint8_t digits[16];
        const struct numeral numeral = split_decimal(decimal_of(size), fours);
        spread_fours(fours, 4, digits);
        at = put_numeral(at, numeral, digits);
    }
    *at = '\0';
    return (size_t)(at - text);
}

size_t strak_format_rounded(double value, int digits, char text[static NUMBER_SIZE])
{
    if (!isfinite(value) || digits >= 17)
        return strak_format_number(value, text);

    /* printf rounds; its decimal mark, whatever the locale makes it, is left out. */
    const int decimals = digits > 1 ? digits - 1 : 0;
    char printed[NUMBER_SIZE];
    snprintf(printed, sizeof printed, "%.*e", decimals, fabs(value));
    const char *const tail = strchr(printed, 'e') - decimals;
    const int length = snprintf(text, NUMBER_SIZE, "%c.%s", printed[0], tail);
    double rounded;
    strak_scan_number(text, text + length, &rounded);
    return strak_format_number(isfinite(rounded) ? copysign(rounded, value) : value, text);
}
