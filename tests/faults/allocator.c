/*
 * Linked into copies of the tools with --wrap, to make one allocation fail. Places are told apart
 * by their callers, so that a loop counts once. FAIL_ALLOCATION=N fails the first call from the
 * N-th place; with 0, nothing fails and the number of places goes to standard error at exit.
 */
#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unwind.h>

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses these names */
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *items, size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_realloc(void *items, size_t size);

enum {
    CALLERS = 6,
    MAX_PLACES = 1 << 14
};

static uintptr_t places[MAX_PLACES];
static size_t place_count, doomed;

static void report(void)
{
    fprintf(stderr, "places: %zu\n", place_count);
}

__attribute__((constructor)) static void start(void)
{
    const char *text = getenv("FAIL_ALLOCATION");
    doomed = text ? strtoul(text, NULL, 10) : 0;
    if (doomed == 0)
        atexit(report);
}

struct walk {
    uintptr_t hash;
    int left;
};

static _Unwind_Reason_Code add_caller(struct _Unwind_Context *context, void *argument)
{
    struct walk *walk = argument;
    walk->hash = walk->hash * 1000003 + _Unwind_GetIP(context);
    return --walk->left > 0 ? _URC_NO_REASON : _URC_END_OF_STACK;
}

/* Not for several threads: the test gives -j1. */
static bool must_fail(void)
{
    if ((doomed && place_count >= doomed) || place_count == MAX_PLACES)
        return false;
    struct walk walk = {0, CALLERS};
    _Unwind_Backtrace(add_caller, &walk);
    const uintptr_t place = walk.hash;
    for (size_t i = place_count; i-- > 0;)
        if (places[i] == place)
            return false;
    places[place_count++] = place;
    if (place_count == doomed)
        errno = ENOMEM;
    return place_count == doomed;
}

void *__wrap_calloc(size_t count, size_t size)
{
    return must_fail() ? NULL : __real_calloc(count, size);
}

void *__wrap_realloc(void *items, size_t size)
{
    return must_fail() ? NULL : __real_realloc(items, size);
}
/* NOLINTEND(bugprone-reserved-identifier) */
