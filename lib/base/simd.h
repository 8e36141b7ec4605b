/*
 * Vectors of SIMD_BITS bits, for code that is written once and compiled for each vector unit. A
 * source defines SIMD_BITS, and puts its functions between SIMD_BEGIN and SIMD_END. Every operation
 * is exactly rounded and keeps to its lane, so the results do not depend on the width.
 */
#ifndef STRAK_BASE_SIMD_H
#define STRAK_BASE_SIMD_H

#include <stdint.h>

#include "base/parallel.h"
#include "base/scalar.h"
#include "base/shared_loop.h" /* for PRAGMA */
#include "base/vector_unit.h"

#if !defined(SIMD_BITS) || !HAS_WIDE_VECTORS
#undef SIMD_BITS
#define SIMD_BITS 128
#endif

#ifdef __clang__
#define BEGIN_TARGET(name) \
    PRAGMA(clang attribute push(__attribute__((target(name))), apply_to = function))
#define END_TARGET PRAGMA(clang attribute pop)
#else
#define BEGIN_TARGET(name) PRAGMA(GCC push_options) PRAGMA(GCC target(name))
#define END_TARGET PRAGMA(GCC pop_options)
#endif

#if SIMD_BITS == 512
#include <immintrin.h>
#define INTRINSIC(name) _mm512_##name
#define SIMD_BEGIN BEGIN_TARGET("avx512f")
#define SIMD_END END_TARGET
#elif SIMD_BITS == 256
#include <immintrin.h>
#define INTRINSIC(name) _mm256_##name
#define SIMD_BEGIN BEGIN_TARGET("avx2")
#define SIMD_END END_TARGET
#else
#ifdef __SSE2__
#include <emmintrin.h>
#define INTRINSIC(name) _mm_##name
#endif
#define SIMD_BEGIN
#define SIMD_END
#endif

enum {
    DOUBLE_LANES = SIMD_BITS / 64,
    FLOAT_LANES = SIMD_BITS / 32,
    ALL_DOUBLE_LANES = (1 << DOUBLE_LANES) - 1
};

/* They may stand for part of any array of their element. */
typedef double doubles __attribute__((vector_size(SIMD_BITS / 8), aligned(8), may_alias));
typedef float floats __attribute__((vector_size(SIMD_BITS / 8), aligned(4), may_alias));
typedef int64_t integers __attribute__((vector_size(SIMD_BITS / 8)));

#define DOUBLES_AT(array, first) (*(doubles *)((array) + (first)))
#define READ_DOUBLES(array, first) (*(const doubles *)((array) + (first)))
#define FLOATS_AT(array, first) (*(floats *)((array) + (first)))
#define READ_FLOATS(array, first) (*(const floats *)((array) + (first)))

SIMD_BEGIN

KERNEL doubles all_doubles(double value)
{
    return value - (doubles){0};
}

KERNEL floats all_floats(float value)
{
    return value - (floats){0};
}

KERNEL doubles simd_abs(doubles a)
{
    return (doubles)((integers)a & INT64_MAX);
}

/* A truth for each lane of doubles, to be combined by & and |. A comparison with NaN is false.
 * As `bits`, the first lane is the lowest. */
#if SIMD_BITS == 512
typedef __mmask8 truths;

#define SIMD_BELOW(a, b) _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ)
#define SIMD_AT_MOST(a, b) _mm512_cmp_pd_mask(a, b, _CMP_LE_OQ)
#define SIMD_EQUAL(a, b) _mm512_cmp_pd_mask(a, b, _CMP_EQ_OQ)

KERNEL unsigned bits_of_truths(truths is)
{
    return is;
}

KERNEL truths truths_of_bits(unsigned bits)
{
    return (truths)bits;
}

KERNEL doubles simd_pick(truths is, doubles a, doubles b)
{
    return _mm512_mask_blend_pd(is, b, a);
}

KERNEL unsigned floats_at_most(floats a, floats b)
{
    return _mm512_cmp_ps_mask(a, b, _CMP_LE_OQ);
}
#else
typedef integers truths;

#define SIMD_BELOW(a, b) ((truths)((a) < (b)))
#define SIMD_AT_MOST(a, b) ((truths)((a) <= (b)))
#define SIMD_EQUAL(a, b) ((truths)((a) == (b)))

KERNEL unsigned bits_of_truths(truths is)
{
#ifdef INTRINSIC
    return (unsigned)INTRINSIC(movemask_pd)((doubles)is);
#else
    return (unsigned)((is[0] & 1) | (is[1] & 2));
#endif
}

KERNEL truths truths_of_bits(unsigned bits)
{
#if SIMD_BITS == 256
    return (truths)(((truths){1, 2, 4, 8} & (int64_t)bits) != 0);
#else
    return (truths){-(int64_t)(bits & 1), -(int64_t)(bits >> 1 & 1)};
#endif
}

KERNEL doubles simd_pick(truths is, doubles a, doubles b)
{
#if SIMD_BITS == 256
    return _mm256_blendv_pd(b, a, (doubles)is);
#else
    return (doubles)((is & (truths)a) | (~is & (truths)b));
#endif
}

KERNEL unsigned floats_at_most(floats a, floats b)
{
#ifdef INTRINSIC
    return (unsigned)INTRINSIC(movemask_ps)((floats)(a <= b));
#else
    unsigned bits = 0;
    for (unsigned lane = 0; lane < FLOAT_LANES; lane++)
        bits |= (unsigned)(a[lane] <= b[lane]) << lane;
    return bits;
#endif
}
#endif

/* Which of eight intervals meet the one from `low` to `high`, as bits. */
KERNEL unsigned eight_meet(const float lows[static 8], const float highs[static 8], float low,
                           float high)
{
#if SIMD_BITS >= 256
    return (unsigned)_mm256_movemask_ps(
        _mm256_and_ps(_mm256_cmp_ps(_mm256_loadu_ps(lows), _mm256_set1_ps(high), _CMP_LE_OQ),
                      _mm256_cmp_ps(_mm256_set1_ps(low), _mm256_loadu_ps(highs), _CMP_LE_OQ)));
#else
    unsigned bits = 0;
    for (size_t first = 0; first < 8; first += FLOAT_LANES)
        bits |= (floats_at_most(READ_FLOATS(lows, first), all_floats(high)) &
                 floats_at_most(all_floats(low), READ_FLOATS(highs, first)))
                << first;
    return bits;
#endif
}

/* As lesser, greater and clamp, also for NaN. */
KERNEL doubles simd_lesser(doubles a, doubles b)
{
#ifdef INTRINSIC
    return INTRINSIC(min_pd)(a, b);
#else
    return simd_pick(SIMD_BELOW(a, b), a, b);
#endif
}

KERNEL doubles simd_greater(doubles a, doubles b)
{
#ifdef INTRINSIC
    return INTRINSIC(max_pd)(a, b);
#else
    return simd_pick(SIMD_BELOW(b, a), a, b);
#endif
}

KERNEL doubles simd_clamp(doubles x, double low, double high)
{
    return simd_lesser(simd_greater(x, all_doubles(low)), all_doubles(high));
}

/* Over the lanes, none of which is NaN. */
KERNEL double simd_least(doubles a)
{
#if SIMD_BITS == 512
    return _mm512_reduce_min_pd(a);
#elif SIMD_BITS == 256
    return lesser(lesser(a[0], a[2]), lesser(a[1], a[3]));
#else
    return lesser(a[0], a[1]);
#endif
}

KERNEL floats floats_clamp(floats x, float low, float high)
{
#ifdef INTRINSIC
    return INTRINSIC(min_ps)(INTRINSIC(max_ps)(x, all_floats(low)), all_floats(high));
#else
    for (size_t lane = 0; lane < FLOAT_LANES; lane++)
        x[lane] = (float)clamp(x[lane], low, high);
    return x;
#endif
}

KERNEL doubles simd_sqrt(doubles a)
{
#ifdef INTRINSIC
    return INTRINSIC(sqrt_pd)(a);
#else
    return (doubles){sqrt(a[0]), sqrt(a[1])};
#endif
}

KERNEL void keep_if(truths is, doubles value, double *array, size_t first)
{
    DOUBLES_AT(array, first) = simd_pick(is, value, DOUBLES_AT(array, first));
}

/* Rounds them to floats, and stores those. */
KERNEL void store_as_floats(doubles a, float *to)
{
    typedef float narrow __attribute__((vector_size(SIMD_BITS / 16), aligned(4), may_alias));
    *(narrow *)to = __builtin_convertvector(a, narrow);
}

/* A vector in space in each lane. */
struct simd_vec3 {
    doubles x, y, z;
};

/* These take a struct vec3 for either side too. */
#define SIMD_DOT(a, b) ((a).x * (b).x + (a).y * (b).y + (a).z * (b).z)
#define SIMD_SUB(a, b) ((struct simd_vec3){(a).x - (b).x, (a).y - (b).y, (a).z - (b).z})
#define SIMD_SUB_SCALED(a, factor, b)                                       \
    ((struct simd_vec3){(a).x - (factor) * (b).x, (a).y - (factor) * (b).y, \
                        (a).z - (factor) * (b).z})

SIMD_END

#endif
