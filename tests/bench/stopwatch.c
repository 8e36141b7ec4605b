/*
 * stopwatch RUNS INPUT OUTPUT COMMAND...
 * Runs a command several times and prints the least processor seconds, the least elapsed seconds
 * and the greatest resident megabytes. It fails if the command does.
 */
#define _DEFAULT_SOURCE /* NOLINT(bugprone-reserved-identifier): for wait4 */

#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>

#include "base/number.h"
#include "base/scalar.h"

extern char **environ;

struct cost {
    double processor, elapsed, megabytes;
};

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static double seconds_of(struct timeval time)
{
    return (double)time.tv_sec + 1e-6 * (double)time.tv_usec;
}

/* Returns the exit status, or -1. */
static int run_once(char **command, const posix_spawn_file_actions_t *files, struct cost *cost)
{
    const double start = now();
    pid_t child;
    const int fault = posix_spawnp(&child, command[0], files, NULL, command, environ);
    if (fault) {
        fprintf(stderr, "stopwatch: %s: %s\n", command[0], strerror(fault));
        return -1;
    }
    int status;
    struct rusage usage;
    if (wait4(child, &status, 0, &usage) != child)
        return -1;
    cost->elapsed = lesser(cost->elapsed, now() - start);
    cost->processor =
        lesser(cost->processor, seconds_of(usage.ru_utime) + seconds_of(usage.ru_stime));
    cost->megabytes = greater(cost->megabytes, (double)usage.ru_maxrss * 1024 / 1e6);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

int main(int argc, char **argv)
{
    size_t runs;
    if (argc < 5 || !strak_parse_count(argv[1], &runs) || runs == 0) {
        fputs("usage: stopwatch RUNS INPUT OUTPUT COMMAND...\n", stderr);
        return 2;
    }
    posix_spawn_file_actions_t files;
    if (posix_spawn_file_actions_init(&files) ||
        posix_spawn_file_actions_addopen(&files, 0, argv[2], O_RDONLY, 0) ||
        posix_spawn_file_actions_addopen(&files, 1, argv[3], O_WRONLY | O_CREAT | O_TRUNC, 0666))
        return 2;
    struct cost cost = {INFINITY, INFINITY, 0};
    int status = 0;
    for (size_t run = 0; run < runs && status == 0; run++) {
        /* Emptying an old file would be charged to the command, and can wait for the disk. */
        struct stat kind;
        if (lstat(argv[3], &kind) == 0 && S_ISREG(kind.st_mode))
            remove(argv[3]);
        status = run_once(argv + 4, &files, &cost);
    }
    posix_spawn_file_actions_destroy(&files);
    printf("%.6f %.6f %.1f\n", cost.processor, cost.elapsed, cost.megabytes);
    return status == 0 ? 0 : 2;
}
