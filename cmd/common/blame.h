/* Saying which object or option a failure is about. */
#ifndef STRAK_CMD_BLAME_H
#define STRAK_CMD_BLAME_H

#include "base/error.h"

/* These put "object 3: " or "--name: " before the message, and return the status. */
static inline enum strak_status blame_object(struct strak_error *error, enum strak_status status,
                                             size_t number)
{
    const struct strak_error cause = *error;
    return FAIL_AT(error, status, cause.line, "object %zu: %s", number, cause.message);
}

static inline enum strak_status blame_option(struct strak_error *error, enum strak_status status,
                                             const char *name)
{
    const struct strak_error cause = *error;
    return FAIL_AT(error, status, cause.line, "--%s: %s", name, cause.message);
}

#endif
