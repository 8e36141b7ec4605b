/*
 * How many threads a tool takes, and how they wait. These are defaults for the tools alone: the
 * user's own OpenMP variables win, and the library leaves all of this to the program that links it.
 */
#include <stdint.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "common/internal.h"
#include "io/cgroup.h"

#ifdef _OPENMP

#include <pthread.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif
#ifdef __linux__
#include <sys/auxv.h>
#include <sys/sysinfo.h>
#endif

/* Named, since the default follows `ulimit -s`, which clusters raise, and is tiny with musl. */
#define THREAD_STACK "8M"
/* Turns of gcc's waiting loop before a thread sleeps: about as long as waking it would take. */
#define SPINS "1000"

enum {
    STACK_BYTES = 8 << 20,  /* THREAD_STACK */
    ARENA_BYTES = 64 << 20, /* the address space that glibc's malloc takes for a thread */
    CAP_PARTS = 8           /* stacks may take one such part of a memory cap, and arenas another */
};

static bool has_set_defaults;

/* Runs before the constructor of an OpenMP that is linked in. LLVM's starts at its first use. */
__attribute__((constructor(102))) static void set_defaults(void)
{
    if (!getenv("OMP_WAIT_POLICY") && !getenv("GOMP_SPINCOUNT") && !getenv("KMP_BLOCKTIME") &&
        !getenv("KMP_LIBRARY")) {
        has_set_defaults = setenv("OMP_WAIT_POLICY", "passive", 0) == 0;
        setenv("GOMP_SPINCOUNT", SPINS, 0);
    }
    if (!getenv("GOMP_STACKSIZE") && !getenv("KMP_STACKSIZE"))
        setenv("OMP_STACKSIZE", THREAD_STACK, 0);
}

/* A shared libgomp has read the environment before any code of ours ran, so the tool starts again.
 * If it cannot, it goes on as it is. */
void threads_apply_defaults(char **argv)
{
#if defined(__linux__) && !defined(__clang__) && !defined(OPENMP_LINKED_IN)
    const char *self = (const char *)getauxval(AT_EXECFN);
    /* With places, this thread is bound to the first by now, and would pass that on. */
    if (has_set_defaults && self && omp_get_num_places() == 0)
        execv(self, argv);
#else
    (void)argv;
    (void)has_set_defaults;
#endif
}

/* Whether a limit on the number of tasks could stop `more` of them. It counts only the user's or
 * the group's, but the whole system's number is the one that is quick to find. */
static bool tasks_may_run_out(size_t group_limit, size_t more)
{
#ifdef __linux__
    struct sysinfo system;
    return sysinfo(&system) != 0 ||
           system.procs + more >= min_size(group_limit, soft_limit(RLIMIT_NPROC));
#else
    (void)group_limit;
    (void)more;
    return false;
#endif
}

static void *pass_gate(void *gate)
{
    pthread_mutex_lock(gate);
    pthread_mutex_unlock(gate);
    return NULL;
}

struct trial {
    pthread_t thread;
    void *stack; /* our own, since glibc would keep its stacks mapped */
};

static bool start_trial(struct trial *trial, pthread_mutex_t *gate)
{
    pthread_attr_t attributes;
    if (pthread_attr_init(&attributes) != 0)
        return false;
    const bool started = (trial->stack = strak_allocate(STACK_BYTES, 1)) &&
                         pthread_attr_setstack(&attributes, trial->stack, STACK_BYTES) == 0 &&
                         pthread_create(&trial->thread, &attributes, pass_gate, gate) == 0;
    pthread_attr_destroy(&attributes);
    if (!started)
        free(trial->stack);
    return started;
}

/* OpenMP ends the program when it cannot make a thread, so they are tried out first. That is done
 * with one to spare, since a thread still counts for a moment after it has been joined. */
static size_t threads_to_be_had(size_t wanted)
{
    struct trial *trials = NEW_ARRAY(struct trial, wanted);
    pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
    size_t made = 0;
    pthread_mutex_lock(&gate);
    while (trials && made < wanted && start_trial(&trials[made], &gate))
        made++;
    pthread_mutex_unlock(&gate);
    for (size_t k = 0; k < made; k++) {
        pthread_join(trials[k].thread, NULL);
        free(trials[k].stack);
    }
    free(trials);
    return max_size(made, 1);
}

/* The team stays for later regions, so it is made while there is room. */
static void start_team(void)
{
#pragma omp parallel
    {
#pragma omp barrier
    }
}

void threads_start(size_t wanted)
{
    /* OpenMP's own count is OMP_NUM_THREADS, or else follows the affinity mask. */
    size_t count = wanted ? wanted : thread_count();
    const size_t cap = memory_cap();
    const struct cgroup_limits group =
        count > 1 ? strak_cgroup_limits("/proc/self") : (struct cgroup_limits){1, 1};
    const char *named = getenv("OMP_NUM_THREADS");
    if (!wanted && !(named && *named))
        count = min_size(min_size(count, group.processors), 1 + cap / CAP_PARTS / STACK_BYTES);
#ifdef __GLIBC__
    if (cap < SIZE_MAX && !getenv("MALLOC_ARENA_MAX"))
        mallopt(M_ARENA_MAX, (int)min_size(count, 1 + cap / CAP_PARTS / ARENA_BYTES));
#endif
    const bool is_limited = count > 1 && (cap < SIZE_MAX || tasks_may_run_out(group.tasks, count));
    set_thread_count(is_limited ? threads_to_be_had(count) : count);
    if (is_limited)
        start_team();
}

#else

void threads_apply_defaults(char **argv)
{
    (void)argv;
}

void threads_start(size_t wanted)
{
    (void)wanted;
}

#endif
