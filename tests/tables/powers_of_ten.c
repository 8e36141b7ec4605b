/* Prints lib/base/powers_of_ten.c, from exact long arithmetic. Run by `make tables`. */
#include <inttypes.h>
#include <stdio.h>

#include "base/powers_of_ten.h"

/* Fixed point in base 2^32, lowest limb first, with room for 10^324 and for 10^-326. */
enum {
    LIMBS = 80,
    UNIT_LIMB = 42
};

static void multiply_by_ten(uint32_t *limbs)
{
    uint64_t carry = 0;
    for (int i = 0; i < LIMBS; i++, carry >>= 32) {
        carry += UINT64_C(10) * limbs[i];
        limbs[i] = (uint32_t)carry;
    }
}

/* Repeated floor division is floor division by the product, so nothing is lost on the way. */
static void divide_by_ten(uint32_t *limbs)
{
    uint64_t rest = 0;
    for (int i = LIMBS - 1; i >= 0; i--, rest %= 10) {
        rest = rest << 32 | limbs[i];
        limbs[i] = (uint32_t)(rest / 10);
    }
}

static uint64_t word_from(const uint32_t *limbs, int top_bit)
{
    uint64_t word = 0;
    for (int bit = top_bit; bit > top_bit - 64; bit--)
        word = word << 1 | (limbs[bit / 32] >> bit % 32 & 1);
    return word;
}

static void print_power(int power)
{
    uint32_t limbs[LIMBS] = {[UNIT_LIMB] = 1};
    for (int i = 0; i < power; i++)
        multiply_by_ten(limbs);
    for (int i = 0; i > power; i--)
        divide_by_ten(limbs);
    const int top_bit = 32 * UNIT_LIMB + binary_exponent_of_power(power);
    printf("{0x%016" PRIx64 ", 0x%016" PRIx64 "},", word_from(limbs, top_bit),
           word_from(limbs, top_bit - 64));
}

int main(void)
{
    printf("/* Written by `make tables`, from tests/tables/powers_of_ten.c. */\n"
           "#include \"base/powers_of_ten.h\"\n\n"
           "const struct wide strak_powers_of_ten[GREATEST_POWER - LEAST_POWER + 1] = {");
    for (int power = LEAST_POWER; power <= GREATEST_POWER; power++) {
        fputs((power - LEAST_POWER) % 2 ? " " : "\n    ", stdout);
        print_power(power);
    }
    puts("\n};");
    return 0;
}
