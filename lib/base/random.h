/* Seeded random numbers, the same on every machine. */
#ifndef STRAK_BASE_RANDOM_H
#define STRAK_BASE_RANDOM_H

#include <stddef.h>
#include <stdint.h>

/* Any state is a good seed: `struct random random = {seed};` */
struct random {
    uint64_t state;
};

uint64_t strak_random_bits(struct random *random);
double strak_random_uniform(struct random *random); /* in [0, 1) */
double strak_random_between(struct random *random, double low, double high);
size_t strak_random_below(struct random *random, size_t limit);
double strak_random_normal(struct random *random);

#endif
