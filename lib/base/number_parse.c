/*
 * Decimal to binary in three tiers: one exact floating-point operation (Clinger, "How to read
 * floating point numbers accurately", PLDI, 1990), a product with a 128-bit power of ten (Lemire,
 * "Number parsing at a gigabyte per second", Software: Practice and Experience, 2021), and strtod
 * for what that cannot decide.
 */
#include "base/number.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/number_scan.h"

enum {
    DECIDING_DIGITS = 770 /* no midpoint between two doubles has more */
};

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
    if ((at[0] | 0x20) != 'i' || strncasecmp(at + 1, "nf", 2) != 0)
        return NULL;
    *value = negative ? -INFINITY : INFINITY;
    return at + (end - at >= 8 && !strncasecmp(at + 3, "inity", 5) ? 8 : 3);
}

const char *strak_finish_number(const char *text, const char *end, const char *last,
                                uint64_t digits, int64_t power, double *value)
{
    const bool negative = *text == '-';
    const char *const first = text + (negative | (*text == '+')), *at = last;
    int64_t count = last - first - (power < 0 || (last > first && !is_digit(last[-1])));
    if (!count)
        return scan_name(first, end, negative, value);
    if (starts_exponent(at, end))
        at = scan_exponent(at, end, &power);

    /* Leading zeros did not overflow the word. */
    for (const char *zero = first; count > WORD_DIGITS && (*zero == '0' || !is_digit(*zero));
         zero++)
        count -= *zero == '0';

    double size;
    if (is_exact_quotient(count, power))
        size = exact_quotient(digits, power);
    else if (count > WORD_DIGITS || !digits || !round_product(digits, power, &size))
        size = convert_slowly(first, last, power);
    *value = sign_of(negative) * size;
    return at;
}

const char *strak_scan_marked_number(const char *text, const char *end, char mark, double *value)
{
    return scan_marked_number(text, end, mark, false, value);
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
