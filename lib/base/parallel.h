/*
 * Threads come from OpenMP, where the build has it. Output must not depend on their number, so
 * work is cut into pieces of a fixed size and partial sums are added in order: no `reduction`
 * on floating-point sums.
 */
#ifndef STRAK_BASE_PARALLEL_H
#define STRAK_BASE_PARALLEL_H

#include <stdlib.h> /* also for __GLIBC__ */

#ifdef _OPENMP
#include <omp.h>
#endif

static inline size_t thread_count(void)
{
#ifdef _OPENMP
    return (size_t)omp_get_max_threads();
#else
    return 1;
#endif
}

/* For the calling thread's next parallel regions. */
static inline void set_thread_count(size_t count)
{
#ifdef _OPENMP
    omp_set_num_threads((int)count);
#else
    (void)count;
#endif
}

static inline size_t thread_number(void)
{
#ifdef _OPENMP
    return (size_t)omp_get_thread_num();
#else
    return 0;
#endif
}

/* Compiles a function for wider vector units too; the loader picks one. Results are the same. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif

/* For a kernel that its caller specialises by passing constants, such as a common degree. */
#define KERNEL static inline __attribute__((always_inline))

#endif
