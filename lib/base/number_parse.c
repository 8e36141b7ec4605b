/*
 * Decimal to binary in three tiers: one exact floating-point operation (Clinger), a product with
 * a 128-bit power of ten (Eisel and Lemire), and strtod for what that cannot decide.
 */
#include "base/number.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/powers_of_ten.h"

enum {
    WORD_DIGITS = 19,     /* always fit 64 bits */
    DECIDING_DIGITS = 770 /* no midpoint between two doubles has more */
};

static const double exact_powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                      1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                      1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

static inline bool is_digit(char character)
{
    return (unsigned char)(character - '0') < 10;
}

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

/* `at` is on the letter. A letter without digits after it is no part of the number. */
static const char *scan_exponent(const char *at, const char *end, int64_t *power)
{
    const char *next = at + 1;
    const bool negative = next < end && *next == '-';
    next += next < end && (*next == '-' || *next == '+');
    if (next == end || !is_digit(*next))
        return at;
    int64_t exponent = 0;
    for (; next < end && is_digit(*next); next++)
        if (exponent < INT64_C(1) << 48)
            exponent = exponent * 10 + (*next - '0');
    *power += negative ? -exponent : exponent;
    return next;
}

/* Rounds digits 10^power; false next to a midpoint, and outside the normal range. */
static inline bool round_product(uint64_t digits, int64_t power, double *value)
{
    if (power < LEAST_POWER || power > GREATEST_POWER)
        return false;
    const int zeros = __builtin_clzll(digits);
    const struct wide product =
        upper_product(strak_powers_of_ten[power - LEAST_POWER], digits << zeros);

    /* The true product is less than 2 units of the low word above this one. */
    const int dropped = 10 + (int)(product.high >> 63);
    const uint64_t half = UINT64_C(1) << (dropped - 1), rest = product.high & (2 * half - 1);
    if (product.low + 2 <= 2 && rest + (product.low != 0) == half)
        return false;

    const int exponent = binary_exponent_of_power((int)power) - zeros + dropped + 1076;
    if (exponent < 1 || exponent > 2046)
        return false;
    /* The leading bit, and a carry out of the rounding, add to the exponent. */
    const uint64_t bits =
        ((uint64_t)(exponent - 1) << 52) + (product.high >> dropped) + (rest >= half);
    memcpy(value, &bits, sizeof bits);
    return true;
}

/* The digits in [at, end), whatever stands among them, times 10^power. */
__attribute__((noinline)) static double convert_slowly(const char *at, const char *end,
                                                       int64_t power)
{
    char kept[DECIDING_DIGITS + 32];
    size_t count = 0;
    bool inexact = false;
    for (; at < end; at++) {
        if (!is_digit(*at) || (!count && *at == '0'))
            continue;
        if (count < DECIDING_DIGITS) {
            kept[count++] = *at;
        } else {
            inexact |= *at != '0';
            power++;
        }
    }
    if (!count)
        return 0;

    const size_t leading = count < WORD_DIGITS ? count : WORD_DIGITS;
    const int64_t leading_power = power + (int64_t)(count - leading);
    uint64_t digits = 0;
    double below, above;
    scan_digits(kept, kept + leading, &digits);
    if (round_product(digits, leading_power, &below) &&
        round_product(digits + (count > leading), leading_power, &above) && below == above)
        return below;

    /* With no decimal mark in its input, strtod does not depend on the locale. */
    snprintf(kept + count, sizeof kept - count, "%de%lld", inexact, (long long)power - 1);
    return strtod(kept, NULL);
}

static const char *scan_name(const char *at, const char *end, bool negative, double *value)
{
    if (end - at < 3)
        return NULL;
    if (!strncasecmp(at, "nan", 3)) {
        *value = NAN;
        return at + 3;
    }
    if ((at[0] | 0x20) != 'i' || strncasecmp(at + 1, "nf", 2))
        return NULL;
    *value = negative ? -INFINITY : INFINITY;
    return at + (end - at >= 8 && !strncasecmp(at + 3, "inity", 5) ? 8 : 3);
}

const char *strak_scan_marked_number(const char *text, const char *end, char mark, double *value)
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
    if (!count)
        return scan_name(first, end, negative, value);
    const char *const last = at;
    if (at < end && ((*at | 0x21) == 'e')) /* D, E, d or e */
        at = scan_exponent(at, end, &power);

    /* Leading zeros did not overflow the word. */
    for (const char *zero = first; count > WORD_DIGITS && (*zero == '0' || *zero == mark); zero++)
        count -= *zero == '0';

    double size;
    if (FLT_EVAL_METHOD == 0 && count <= 15 && power <= 0 && power >= -22)
        size = (double)(int64_t)digits / exact_powers[-power];
    else if (count > WORD_DIGITS || !digits || !round_product(digits, power, &size))
        size = convert_slowly(first, last, power);

    /* Signs in data are unpredictable, so no branch. */
    uint64_t bits;
    memcpy(&bits, &size, sizeof bits);
    bits |= (uint64_t)negative << 63;
    memcpy(value, &bits, sizeof bits);
    return at;
}

const char *strak_scan_number(const char *text, const char *end, double *value)
{
    return strak_scan_marked_number(text, end, '.', value);
}

bool strak_parse_number(const char *text, double *value)
{
    const char *const end = text + strlen(text);
    return strak_scan_number(text, end, value) == end && isfinite(*value);
}

bool strak_parse_count(const char *text, size_t *value)
{
    size_t count = 0;
    const char *at = text;
    for (; is_digit(*at); at++)
        if (__builtin_mul_overflow(count, 10, &count) ||
            __builtin_add_overflow(count, *at - '0', &count))
            return false;
    if (at == text || *at)
        return false;
    *value = count;
    return true;
}
