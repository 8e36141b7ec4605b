/* The common case of strak_scan_marked_number, inline, for loops that read millions of numbers. */
#ifndef STRAK_BASE_NUMBER_SCAN_H
#define STRAK_BASE_NUMBER_SCAN_H

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <string.h>

#if defined(__SSE2__) && defined(__x86_64__)
#include <emmintrin.h>
#define SCANS_BY_VECTOR
#endif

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

/* The same for the last few of a long number. How many is unpredictable, so no branch. */
static inline const char *scan_few_digits(const char *at, const char *end, uint64_t *digits)
{
    static const uint64_t powers[] = {1, 10, 100, 1000, 10000};
    if (end - at < 8)
        return scan_digits(at, end, digits);
    uint64_t word;
    memcpy(&word, at, sizeof word);
    word = little_endian(word) ^ 0x30303030;
    const int count =
        __builtin_ctzll(((word | (word + 0x76767676)) & 0x80808080) | UINT64_C(1) << 32) / 8;
    word = (uint32_t)(word << (32 - 8 * count));
    word = (word * 10 + (word >> 8)) & 0x00ff00ff;
    *digits = *digits * powers[count] + (uint16_t)(word * 100 + (word >> 16));
    return count < 4 ? at + count : scan_digits(at + 4, end, digits);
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

/* Signs in data are unpredictable, so no branch. */
static inline double sign_of(bool negative)
{
    static const double signs[] = {1, -1};
    return signs[negative];
}

/* The other cases. Up to `last`, the text reads as digits 10^power, with digits modulo 2^64. */
const char *strak_finish_number(const char *text, const char *end, const char *last,
                                uint64_t digits, int64_t power, double *value);

enum {
    WORD_DIGITS = 19, /* always fit 64 bits */
    HEAD_DIGITS = 15  /* with the mark, they fill a vector */
};

/* The start of a number with a mark. Its digits are padded with zeros to HEAD_DIGITS, and a
 * sign counts as a zero in front. */
struct number_head {
    uint64_t digits;
    unsigned before, length; /* the digits before the mark, and all bytes; 0 if there is no mark */
};

#ifdef SCANS_BY_VECTOR
KERNEL __m128i load_bytes(const void *at)
{
    return _mm_loadu_si128(at);
}

/* Reads 17 bytes. Those behind the mark move up by one, and are merged as in scan_many_digits. */
KERNEL struct number_head scan_head(const char *at, bool has_sign, char mark)
{
    static const uint64_t leading[] = {UINT64_MAX, UINT64_MAX, 0, 0};
    const char *const masks = (const char *)leading + 16;
    const __m128i zeros = _mm_set1_epi8('0'), bytes = _mm_xor_si128(load_bytes(at), zeros);
    const __m128i is_other = _mm_adds_epu8(bytes, _mm_set1_epi8(0x76));
    const unsigned others = ((unsigned)_mm_movemask_epi8(is_other) | 3U << 16) - has_sign;
    const unsigned before = (unsigned)__builtin_ctz(others);
    const unsigned length = (unsigned)__builtin_ctz(others & (others - 1));
    if (before > HEAD_DIGITS || at[before] != mark)
        return (struct number_head){0};
    const __m128i whole = load_bytes(masks - before);
    const __m128i fraction = _mm_andnot_si128(whole, load_bytes(masks + 1 - length));
    __m128i sums = _mm_or_si128(_mm_and_si128(whole, _mm_subs_epu8(load_bytes(at), zeros)),
                                _mm_and_si128(fraction, _mm_xor_si128(load_bytes(at + 1), zeros)));
    const short pair = 10 << 8 | 1;
    sums = _mm_mullo_epi16(sums, _mm_setr_epi16(pair, pair, pair, pair, pair, pair, pair, 1 << 8));
    sums = _mm_madd_epi16(_mm_srli_epi16(sums, 8), _mm_setr_epi16(100, 1, 100, 1, 100, 1, 10, 1));
    sums =
        _mm_madd_epi16(_mm_packs_epi32(sums, sums), _mm_setr_epi16(10000, 1, 1000, 1, 0, 0, 0, 0));
    const uint64_t halves = (uint64_t)_mm_cvtsi128_si64(sums);
    return (struct number_head){(halves & UINT32_MAX) * 10000000 + (halves >> 32), before, length};
}
#else
KERNEL struct number_head scan_head(const char *at, bool has_sign, char mark)
{
    (void)at;
    (void)has_sign;
    (void)mark;
    return (struct number_head){0};
}
#endif

KERNEL const char *scan_marked_number(const char *text, const char *end, char mark,
                                      bool finite_only, double *value)
{
    if (text == end)
        return NULL;
    const bool negative = *text == '-';
    const bool has_sign = negative | (*text == '+');
    const char *const first = text + has_sign;
    const struct number_head head =
        end - text > HEAD_DIGITS + 1 ? scan_head(text, has_sign, mark) : (struct number_head){0};
    uint64_t digits = head.digits;
    const char *at = text + head.length;
    if (head.length > 1U + has_sign && head.length <= HEAD_DIGITS && !starts_exponent(at, end)) {
        *value = sign_of(negative) * exact_quotient(digits, (int64_t)head.before - HEAD_DIGITS);
        return at;
    }
    int64_t count, power = 0;
    if (head.length > HEAD_DIGITS) {
        at = scan_few_digits(at, end, &digits);
        count = at - first - 1;
        power = text + head.before + 1 - at;
        if (count <= WORD_DIGITS && digits && !starts_exponent(at, end) &&
            round_product(digits, power, value)) {
            *value *= sign_of(negative);
            return at;
        }
    } else {
        digits = 0;
        at = scan_digits(first, end, &digits);
        count = at - first;
        if (at < end && *at == mark) {
            const char *const fraction = at + 1;
            at = scan_many_digits(fraction, end, &digits);
            power = fraction - at;
            count -= power;
        }
    }
    if (!is_exact_quotient(count, power) || starts_exponent(at, end)) {
        at = strak_finish_number(text, end, at, digits, power, value);
        return at && finite_only && !isfinite(*value) ? NULL : at;
    }
    *value = sign_of(negative) * exact_quotient(digits, power);
    return at;
}

#endif
