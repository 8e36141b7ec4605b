/* strak: NURBS curves and surfaces from measured points. See libstrak(3). */
#ifndef STRAK_H
#define STRAK_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#define STRAK_VERSION "0.1.0"

enum strak_status {
    STRAK_OK,
    STRAK_MISSED, /* there is a result, but it misses a tolerance or limit */
    STRAK_BAD_INPUT,
    STRAK_BAD_OPTION,
    STRAK_TOO_LARGE, /* past a stated limit */
    STRAK_SINGULAR,
    STRAK_NO_MEMORY,
    STRAK_IO_ERROR
};

/* Filled in by any call that does not return STRAK_OK. */
struct strak_error {
    size_t line; /* of the input, from 1; 0 where no line is at fault */
    char message[504];
};

#ifdef __cplusplus
}
#endif

#endif
