/* A 64-bit hash that tells data apart, the same on every machine: each word goes through the mixing
 * function of SplitMix64. It shows accidents, and is no defence against forgery. Start from 0. */
#ifndef STRAK_IO_DIGEST_H
#define STRAK_IO_DIGEST_H

#include "base/random.h"
#include "geom/indexed_mesh.h"
#include "geom/model.h"
#include "io/chars.h"

static inline uint64_t digest_word(uint64_t digest, uint64_t word)
{
    return strak_random_bits(&(struct random){digest ^ word});
}

/* Zero has no sign here, as in text. */
uint64_t strak_digest_numbers(uint64_t digest, const double *values, size_t count);
uint64_t strak_digest_bytes(uint64_t digest, struct chars bytes);

/* Of the geometry alone. */
uint64_t strak_digest_model(uint64_t digest, const struct strak_model *model);
uint64_t strak_digest_mesh(uint64_t digest, const struct indexed_mesh *mesh);

/* Whether the word is 16 hexadecimal digits, as "%016" PRIx64 prints them. */
bool strak_digest_read(struct chars word, uint64_t *digest);

#endif
