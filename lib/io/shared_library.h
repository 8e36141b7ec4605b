/* Libraries that are loaded only when a file needs them, so that no other job pays for them. */
#ifndef STRAK_IO_SHARED_LIBRARY_H
#define STRAK_IO_SHARED_LIBRARY_H

#include <stddef.h>

#include "base/error.h"

struct library_function {
    const char *name;
    void *pointer; /* the address of the function pointer to fill in */
};

struct shared_library {
    const char *const *files; /* to try in order, then NULL */
    const char *purpose;      /* "reading X needs Y" */
    const char *advice;
};

/* Finds the functions in the first file that has them all. That stays loaded. */
enum strak_status strak_library_load(const struct shared_library *library,
                                     const struct library_function *functions, size_t count,
                                     struct strak_error *error);

/* Fails if memory is nearly used up. For a library that would crash, or blame its input. */
enum strak_status strak_library_check_room(struct strak_error *error);

#endif
