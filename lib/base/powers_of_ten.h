/* Powers of ten to 128 bits, and the wide arithmetic that number conversion does with them. */
#ifndef STRAK_BASE_POWERS_OF_TEN_H
#define STRAK_BASE_POWERS_OF_TEN_H

#include <stdint.h>

struct wide {
    uint64_t high, low;
};

enum {
    LEAST_POWER = -326,
    GREATEST_POWER = 324
};

/* Entry q - LEAST_POWER is floor(10^q 2^(127 - floor(log2 10^q))), so its top bit is set. */
extern const struct wide strak_powers_of_ten[GREATEST_POWER - LEAST_POWER + 1];

/* floor(log2 10^q) for the table's range: 1741647 / 2^19 is close enough to log2 10. */
static inline int binary_exponent_of_power(int q)
{
    return (q * 1741647) >> 19;
}

static inline struct wide wide_product(uint64_t a, uint64_t b)
{
#ifdef __SIZEOF_INT128__
    __extension__ const unsigned __int128 product = (unsigned __int128)a * b;
    return (struct wide){(uint64_t)(product >> 64), (uint64_t)product};
#else
    const uint64_t a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;
    const uint64_t first = a1 * b0 + (a0 * b0 >> 32), second = a0 * b1 + (uint32_t)first;
    return (struct wide){a1 * b1 + (first >> 32) + (second >> 32), a * b};
#endif
}

/* The upper 128 bits of the 192-bit product. */
static inline struct wide upper_product(struct wide a, uint64_t b)
{
    struct wide product = wide_product(a.high, b);
    const uint64_t carried = wide_product(a.low, b).high;
    product.low += carried;
    product.high += product.low < carried;
    return product;
}

/* Between a word as memory holds it and one whose lowest byte is the first character. */
static inline uint64_t little_endian(uint64_t word)
{
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    return __builtin_bswap64(word);
#else
    return word;
#endif
}

#endif
