#include "linalg/lapack.h"

#include "base/parallel.h"

/* Fortran passes the length of each character argument last. */
void dgbsv_(const int *n, const int *kl, const int *ku, const int *nrhs, double *ab,
            const int *ldab, int *ipiv, double *b, const int *ldb, int *info);
void dsyev_(const char *jobz, const char *uplo, const int *n, double *a, const int *lda, double *w,
            double *work, const int *lwork, int *info, size_t, size_t);
void dgesvd_(const char *jobu, const char *jobvt, const int *m, const int *n, double *a,
             const int *lda, double *s, double *u, const int *ldu, double *vt, const int *ldvt,
             double *work, const int *lwork, int *info, size_t, size_t);
void dggev_(const char *jobvl, const char *jobvr, const int *n, double *a, const int *lda,
            double *b, const int *ldb, double *alphar, double *alphai, double *beta, double *vl,
            const int *ldvl, double *vr, const int *ldvr, double *work, const int *lwork, int *info,
            size_t, size_t);

/* A build may link OpenBLAS instead. Its OpenMP form takes the caller's thread count, and rounds
 * differently for each. */
#define ON_ONE_THREAD(call)                    \
    do {                                       \
        const size_t threads = thread_count(); \
        set_thread_count(1);                   \
        call;                                  \
        set_thread_count(threads);             \
    } while (0)

enum {
    WORK = 16 * MAX_DENSE
};

bool strak_dgbsv(int size, int below, int above, int sides, double *band, int *pivots,
                 double *right)
{
    const int rows = 2 * below + above + 1;
    int info;
    ON_ONE_THREAD(dgbsv_(&size, &below, &above, &sides, band, &rows, pivots, right, &size, &info));
    return info == 0;
}

bool strak_dsyev(int size, double *matrix, double *values)
{
    const int length = WORK;
    double work[WORK];
    int info;
    ON_ONE_THREAD(dsyev_("V", "L", &size, matrix, &size, values, work, &length, &info, 1, 1));
    return info == 0;
}

bool strak_dgesvd(int rows, int columns, double *matrix, double *values, double *left,
                  double *right_transposed)
{
    const int length = WORK;
    double work[WORK];
    int info;
    ON_ONE_THREAD(dgesvd_(left ? "A" : "N", right_transposed ? "A" : "N", &rows, &columns, matrix,
                          &rows, values, left, &rows, right_transposed, &columns, work, &length,
                          &info, 1, 1));
    return info == 0;
}

bool strak_dggev(int size, double *a, double *b, double *real, double *imaginary, double *scale)
{
    const int length = WORK;
    double work[WORK];
    int info;
    ON_ONE_THREAD(dggev_("N", "N", &size, a, &size, b, &size, real, imaginary, scale, NULL, &size,
                         NULL, &size, work, &length, &info, 1, 1));
    return info == 0;
}
