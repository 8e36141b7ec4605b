/* Output files that appear whole or not at all. Tools reach this through tool.h. */
#ifndef STRAK_CMD_OUTPUT_H
#define STRAK_CMD_OUTPUT_H

#include <stdio.h>
#include <sys/stat.h>

#include "base/error.h"

struct output {
    FILE *file;
    const char *name; /* for messages */
    char *target;     /* with links followed; NULL for a device, a pipe or standard output */
    char *temporary;
};

enum {
    MAX_OUTPUTS = 4
};

/* For an exit that bypasses output_close. A fatal signal does this by itself. */
void output_remove_temporaries(void);

/* A NULL path, or "-", is standard output. */
enum strak_status output_open(struct output *output, const char *path, struct strak_error *error);

/* Fails if any write has. A file that will be renamed is then on the disk. */
enum strak_status output_flush(struct output *output, struct strak_error *error);

/* Puts the file in its place if `keep`, and removes it otherwise. */
enum strak_status output_close(struct output *output, bool keep, struct strak_error *error);

/* Gives a new file the owner, group, mode and ACL of the one at `path`, as far as it may. False
 * only for want of memory. */
bool output_copy_permissions(int descriptor, const char *path, const struct stat *old);

#endif
