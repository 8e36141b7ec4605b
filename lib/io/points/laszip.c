#include "io/points/laszip.h"

#include <stdlib.h>

#include "base/memory.h"

enum strak_status strak_laszip_find(const struct library_function *functions, size_t count,
                                    struct strak_error *error)
{
    /* The loader puts the program's directory for $ORIGIN. There `make deps` and `make install`
     * leave the library if the system has none. */
    const struct shared_library usual = {
        (const char *const[]){"liblaszip.so.8", "$ORIGIN/../lib/strak/liblaszip.so.8",
                              "liblaszip.so", "liblaszip.dylib", NULL},
        "reading LAZ needs LASzip",
        "install liblaszip-dev (apt) or laszip (conda-forge), as 'make deps' does, and if it is in "
        "an unusual place set STRAK_LASZIP to the library's path"};
    const char *const path = getenv("STRAK_LASZIP");
    const struct shared_library chosen = {
        (const char *const[]){path, NULL}, "reading LAZ needs the LASzip that STRAK_LASZIP names",
        "install liblaszip-dev (apt) or laszip (conda-forge), and mend or unset that variable"};
    return strak_library_load(path && *path ? &chosen : &usual, functions, count, error);
}

enum strak_status strak_laszip_load(struct laszip *laszip, struct strak_error *error)
{
    const struct library_function functions[] = {
        {"laszip_create", &laszip->create},
        {"laszip_destroy", &laszip->destroy},
        {"laszip_get_error", &laszip->get_error},
        {"laszip_get_point_pointer", &laszip->get_point_pointer},
        {"laszip_open_reader", &laszip->open_reader},
        {"laszip_read_point", &laszip->read_point},
        {"laszip_seek_point", &laszip->seek_point},
        {"laszip_close_reader", &laszip->close_reader}};
    return strak_laszip_find(functions, LENGTH_OF(functions), error);
}
