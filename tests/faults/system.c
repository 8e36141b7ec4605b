/*
 * Linked beside allocator.c. FAIL_SYNC=N fails the N-th fsync as a bad disk would. MOCK_PROCESS
 * names a directory that stands for /proc/self when the control groups are read.
 */
#include <errno.h>
#include <stdlib.h>

#include "io/cgroup.h"

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names */
int __real_fsync(int descriptor);
int __wrap_fsync(int descriptor);
struct cgroup_limits __real_strak_cgroup_limits(const char *process);
struct cgroup_limits __wrap_strak_cgroup_limits(const char *process);

int __wrap_fsync(int descriptor)
{
    static unsigned long calls;
    const char *doomed = getenv("FAIL_SYNC");
    if (!doomed || ++calls != strtoul(doomed, NULL, 10))
        return __real_fsync(descriptor);
    errno = EIO;
    return -1;
}

struct cgroup_limits __wrap_strak_cgroup_limits(const char *process)
{
    const char *mock = getenv("MOCK_PROCESS");
    return __real_strak_cgroup_limits(mock ? mock : process);
}
/* NOLINTEND(bugprone-reserved-identifier) */
