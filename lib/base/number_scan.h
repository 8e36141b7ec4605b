/* The common case of strak_scan_marked_number, inline, for loops that read millions of numbers. */
#ifndef STRAK_BASE_NUMBER_SCAN_H
#define STRAK_BASE_NUMBER_SCAN_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "base/ascii.h"
#include "base/parallel.h"
#include "base/powers_of_ten.h"

static inline const char *scan_digits(const char *at, const char *end, uint64_t *digits)
{
    for (; at < end && is_digit(*at); at++)
        *digits = *digits * 10 + (uint64_t)(*at - '0');
    return at;
}

/* Eight digits at a time: neighbouring bytes are merged into pairs, fours, then one number. */
static inline const char *scan_many_digits(const char *at, const char *end, uint64_t *digits)
{
    for (; end - at >= 8; at += 8) {
        uint64_t word;
        memcpy(&word, at, sizeof word);
        word = little_endian(word) ^ 0x3030303030303030;
        if ((word | (word + 0x7676767676767676)) & 0x8080808080808080)
            break;
        word = (word * 10 + (word >> 8)) & 0x00ff00ff00ff00ff;
        word = (word * 100 + (word >> 16)) & 0x0000ffff0000ffff;
        *digits = *digits * 100000000 + (uint32_t)(word * 10000 + (word >> 32));
    }
    return scan_digits(at, end, digits);
}

static inline bool starts_exponent(const char *at, const char *end)
{
    return at < end && (*at | 0x21) == 'e'; /* D, E, d or e */
}

/* Whether `count` digits and 10^-power are both exact as doubles, so that one division rounds. */
static inline bool is_exact_quotient(int64_t count, int64_t power)
{
    return FLT_EVAL_METHOD == 0 && count >= 1 && count <= 15 && power <= 0 && power >= -22;
}

static inline double exact_quotient(uint64_t digits, int64_t power)
{
    static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                    1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};
    return (double)(int64_t)digits / powers[-power];
}

/* Signs in data are unpredictable, so no branch. */
static inline double sign_of(bool negative)
{
    static const double signs[] = {1, -1};
    return signs[negative];
}

/* The other cases. Up to `last`, the text reads as digits 10^power, with digits modulo 2^64. */
const char *strak_finish_number(const char *text, const char *end, const char *last,
                                uint64_t digits, int64_t power, double *value);

KERNEL const char *scan_marked_number(const char *text, const char *end, char mark,
                                      bool finite_only, double *value)
{
    if (text == end)
        return NULL;
    const bool negative = *text == '-';
    const char *const first = text + (negative | (*text == '+'));
    uint64_t digits = 0;
    const char *at = scan_digits(first, end, &digits);
    int64_t count = at - first, power = 0;
    if (at < end && *at == mark) {
        const char *const fraction = at + 1;
        at = scan_many_digits(fraction, end, &digits);
        power = fraction - at;
        count -= power;
    }
    if (!is_exact_quotient(count, power) || starts_exponent(at, end)) {
        at = strak_finish_number(text, end, at, digits, power, value);
        return at && finite_only && !isfinite(*value) ? NULL : at;
    }
    *value = sign_of(negative) * exact_quotient(digits, power);
    return at;
}

#endif
