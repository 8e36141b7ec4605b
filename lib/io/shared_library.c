#include "io/shared_library.h"

#include <dlfcn.h>
#include <errno.h>
#include <string.h>

#include "base/memory.h"

/* More than any of them maps or starts with, and so large that glibc's malloc does not adapt its
 * thresholds to it. */
enum {
    ROOM = 33 << 20
};

enum strak_status strak_library_check_room(struct strak_error *error)
{
    void *room = strak_allocate(ROOM, 1);
    if (!room)
        return OUT_OF_MEMORY(error);
    free(room);
    return STRAK_OK;
}

static bool find_functions(void *handle, const struct library_function *functions, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        void *const address = dlsym(handle, functions[i].name);
        if (!address)
            return false;
        /* POSIX gives pointers to functions and to objects the same form. */
        memcpy(functions[i].pointer, &address, sizeof address);
    }
    return true;
}

enum strak_status strak_library_load(const struct shared_library *library,
                                     const struct library_function *functions, size_t count,
                                     struct strak_error *error)
{
    for (const char *const *file = library->files; *file; file++) {
        errno = 0;
        void *const handle = dlopen(*file, RTLD_LAZY | RTLD_LOCAL);
        if (handle && find_functions(handle, functions, count))
            return STRAK_OK;
        if (handle)
            dlclose(handle);
        else if (errno == ENOMEM)
            return OUT_OF_MEMORY(error);
    }
    /* Under a cap on memory, the loader fails without saying why. */
    TRY(strak_library_check_room(error));
    return FAIL(error, STRAK_IO_ERROR, "%s, which cannot be loaded; %s", library->purpose,
                library->advice);
}
