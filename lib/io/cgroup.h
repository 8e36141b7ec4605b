/* The limits that Linux's control groups put on this process, as containers and batch systems set
 * them. See the kernel's admin-guide/cgroup-v2 and scheduler/sched-bwc. */
#ifndef STRAK_IO_CGROUP_H
#define STRAK_IO_CGROUP_H

#include <stddef.h>

/* The least of its own group's and of those above it; SIZE_MAX for none, or none to be read. */
struct cgroup_limits {
    size_t processors; /* the quota of processor time over its period, rounded up */
    size_t tasks;      /* processes and threads together */
};

/* `process` is a directory like /proc/self. Both versions of the interface are read. */
struct cgroup_limits strak_cgroup_limits(const char *process);

#endif
