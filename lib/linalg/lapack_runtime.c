/*
 * All that the reference LAPACK's routines need of Fortran's run-time library, which then need not
 * be loaded. These names are not seen outside the object that rules.mk makes.
 */
#include <stddef.h>

/* NOLINTBEGIN(bugprone-reserved-identifier): gfortran chooses the name */
void xerbla_(const char *routine, const int *argument, size_t length);
void _gfortran_concat_string(size_t length, char *joined, size_t first_length, const char *first,
                             size_t second_length, const char *second);

/* LAPACK's own prints and stops. After this one, the routine returns the failure in `info`. */
void xerbla_(const char *routine, const int *argument, size_t length)
{
    (void)routine;
    (void)argument;
    (void)length;
}

/* Fortran's `//`, cut to `length` or filled with blanks. */
void _gfortran_concat_string(size_t length, char *joined, size_t first_length, const char *first,
                             size_t second_length, const char *second)
{
    for (size_t i = 0; i < length; i++)
        if (i < first_length)
            joined[i] = first[i];
        else if (i - first_length < second_length)
            joined[i] = second[i - first_length];
        else
            joined[i] = ' ';
}
/* NOLINTEND(bugprone-reserved-identifier) */
