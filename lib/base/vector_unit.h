/* The vector instructions that this processor has. */
#ifndef STRAK_BASE_VECTOR_UNIT_H
#define STRAK_BASE_VECTOR_UNIT_H

#if defined(__x86_64__) && defined(__GNUC__)
#define HAS_WIDE_VECTORS 1
#else
#define HAS_WIDE_VECTORS 0
#endif

/* A processor with one of them has those before it too. */
enum vector_unit {
    VECTORS_128, /* whatever the compiler makes for every processor */
    VECTORS_256, /* AVX2 */
    VECTORS_512  /* AVX-512F */
};

static inline enum vector_unit widest_vector_unit(void)
{
#if HAS_WIDE_VECTORS
    if (__builtin_cpu_supports("avx2"))
        return __builtin_cpu_supports("avx512f") ? VECTORS_512 : VECTORS_256;
#endif
    return VECTORS_128;
}

#endif
