/* The steps from binary to the shortest decimal (Giulietti, "The Schubfach way to render doubles",
 * 2020), inline. */
#ifndef STRAK_BASE_NUMBER_DIGITS_H
#define STRAK_BASE_NUMBER_DIGITS_H

#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "base/parallel.h"
#include "base/powers_of_ten.h"

#define ZERO_CHARACTERS UINT64_C(0x3030303030303030)
#define TEN_TO_THE_16 UINT64_C(10000000000000000)

struct decimal {
    uint64_t digits;
    int power;
};

/* The scaled value, with the last bit set if a fraction was dropped, so comparisons stay exact. */
static inline uint64_t scale_to_odd(struct wide factor, uint64_t value)
{
    const struct wide product = upper_product(factor, value);
    return product.high | (product.low > 1);
}

/*
 * The reals that round to c 2^q form an interval. Divided by the right power of ten it is between
 * 1 and 10 wide, so it holds at most one multiple of ten, which is then the shortest decimal, and
 * at least one of the two integers next to the value. Positions are counted in quarters.
 */
KERNEL struct decimal shortest_decimal(uint64_t bits)
{
    const uint64_t fraction = bits & ((UINT64_C(1) << 52) - 1);
    const int biased = (int)(bits >> 52);
    const uint64_t c = biased ? fraction | UINT64_C(1) << 52 : fraction;
    const int q = (biased ? biased : 1) - 1075;
    const bool lopsided = !fraction && biased > 1;

    /* floor(log10 of the width): log10 2 and log10 4/3 in units of 2^-22. */
    const int power = (q * 1262611 - (lopsided ? 524031 : 0)) >> 22;
    const int shift = q + binary_exponent_of_power(-power) + 1;
    struct wide factor = strak_powers_of_ten[-power - LEAST_POWER];
    factor.low++;

    const uint64_t open = c & 1;
    const uint64_t low = scale_to_odd(factor, (4 * c - 2 + lopsided) << shift) + open;
    const uint64_t middle = scale_to_odd(factor, 4 * c << shift);
    const uint64_t high = scale_to_odd(factor, (4 * c + 2) << shift) - open;

    const uint64_t below = middle / 4, tens = high / 40;
    const bool nearer_above = (middle & 3) + (below & 1) > 2;
    const bool take_above = (4 * below < low) | (nearer_above & (4 * below + 4 <= high));
    const uint64_t has_tens = -(uint64_t)(40 * tens >= low);
    return (struct decimal){(10 * tens & has_tens) | ((below + take_above) & ~has_tens), power};
}

/* Seventeen digits, as the first and four groups of four. */
struct numeral {
    int exponent; /* of the first */
    char first;
};

KERNEL struct numeral split_decimal(struct decimal decimal, uint16_t fours[static 4])
{
    /* Only a subnormal number has fewer than 16. */
    const bool is_short = decimal.digits < TEN_TO_THE_16;
    uint64_t digits = decimal.digits * (1 + 9 * (uint64_t)is_short);
    int exponent = decimal.power + 16 - is_short;
    for (; digits < TEN_TO_THE_16; exponent--)
        digits *= 10;
    const uint32_t upper = (uint32_t)(digits / 100000000), second = upper % 100000000;
    const uint32_t third = (uint32_t)(digits % 100000000);
    fours[0] = (uint16_t)(second / 10000);
    fours[1] = (uint16_t)(second % 10000);
    fours[2] = (uint16_t)(third / 10000);
    fours[3] = (uint16_t)(third % 10000);
    return (struct numeral){exponent, (char)('0' + upper / 100000000)};
}

/* Two bytes, in their order in memory. */
static inline uint16_t pair_of(uint16_t first, uint16_t second)
{
    return (uint16_t)(little_endian(1) == 1 ? first | second << 8 : first << 8 | second);
}

/* One digit in each byte. The compiler makes vector code of this. */
KERNEL void spread_fours(const uint16_t *restrict fours, size_t count, uint8_t *restrict digits)
{
    for (size_t i = 0; i < count; i++) {
        const uint16_t high = fours[i] / 100, low = (uint16_t)(fours[i] - 100 * high);
        const uint16_t high_tens = high / 10, low_tens = low / 10;
        const uint16_t pairs[2] = {pair_of(high_tens, (uint16_t)(high - 10 * high_tens)),
                                   pair_of(low_tens, (uint16_t)(low - 10 * low_tens))};
        memcpy(digits + 4 * i, &pairs[0], 2);
        memcpy(digits + 4 * i + 2, &pairs[1], 2);
    }
}

/* Eight of them, the first in the lowest byte. */
static inline uint64_t word_at(const uint8_t *digits)
{
    uint64_t word;
    memcpy(&word, digits, sizeof word);
    return little_endian(word);
}

static inline void put_word(char *at, uint64_t digits)
{
    const uint64_t word = little_endian(digits | ZERO_CHARACTERS);
    memcpy(at, &word, sizeof word);
}

static inline char *put_exponent(char *at, int exponent)
{
    *at++ = 'e';
    *at++ = exponent < 0 ? '-' : '+';
    const int size = exponent < 0 ? -exponent : exponent;
    if (size >= 100)
        *at++ = (char)('0' + size / 100);
    *at++ = (char)('0' + size / 10 % 10);
    *at++ = (char)('0' + size % 10);
    return at;
}

KERNEL char *put_numeral(char *at, struct numeral numeral, const uint8_t digits[static 16])
{
    const int exponent = numeral.exponent;
    const char first = numeral.first;
    const uint64_t second = word_at(digits), third = word_at(digits + 8);
    const int after_first = third    ? 16 - __builtin_clzll(third) / 8
                            : second ? 8 - __builtin_clzll(second) / 8
                                     : 0;

    if (exponent < 0 && exponent >= -4) {
        put_word(at, 0);
        at[1] = '.';
        at += 1 - exponent;
        at[0] = first;
        put_word(at + 1, second);
        put_word(at + 9, third);
        return at + 1 + after_first;
    }

    /* Write the digits as if there were no point, then those behind it again, one place on. */
    const bool scientific = exponent < 0 || exponent >= 16;
    const int before = scientific ? 0 : exponent;
    *at++ = first;
    put_word(at, second);
    if (before < 8) {
        put_word(at + before + 1, second >> 8 * before);
        put_word(at + 9, third);
    } else {
        put_word(at + 8, third);
        put_word(at + before + 1, third >> 8 * (before - 8));
    }
    at[before] = '.';
    at += after_first > before ? after_first + 1 : before;
    return scientific ? put_exponent(at, exponent) : at;
}

/* Small whole numbers, and those that are not finite, need no search for their digits. */
KERNEL bool is_plain(double size)
{
    return size < 1e8 ? (double)(int32_t)size == size : !isfinite(size);
}

KERNEL char *put_plain(char *at, double size)
{
    if (size < 10) {
        *at = (char)('0' + (int)size);
        return at + 1;
    }
    if (!isfinite(size)) {
        memcpy(at, isnan(size) ? "nan" : "inf", 4);
        return at + 3;
    }
    /* Split into fours, pairs, then digits, with the first in the lowest byte. */
    const uint32_t value = (uint32_t)size;
    const uint64_t fours = value / 10000 | (uint64_t)(value % 10000) << 32;
    const uint64_t hundreds = (fours * 5243 >> 19) & 0x0000007f0000007f;
    const uint64_t pairs = hundreds | (fours - 100 * hundreds) << 16;
    const uint64_t tens = (pairs * 103 >> 10) & 0x000f000f000f000f;
    const uint64_t digits = tens | (pairs - 10 * tens) << 8;
    const int zeros = __builtin_ctzll(digits) / 8;
    put_word(at, digits >> 8 * zeros);
    return at + 8 - zeros;
}

KERNEL struct decimal decimal_of(double size)
{
    uint64_t bits;
    memcpy(&bits, &size, sizeof bits);
    return shortest_decimal(bits);
}

#endif
