/*
 * The file `cgroup` has a line "number:controllers:path" for each hierarchy, with no controllers
 * for version 2's. `mountinfo` says where a hierarchy is mounted, and which of its groups is the
 * mount's root: in a container, often not the top one. See cgroups(7) and proc(5).
 */
#include "io/cgroup.h"

#include <limits.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/scalar.h"

enum hierarchy {
    UNIFIED, /* version 2 */
    CPU,
    PIDS,
    HIERARCHIES
};

static const char *const CONTROLLERS[HIERARCHIES] = {"", "cpu", "pids"};

static FILE *open_in(const char *directory, const char *name)
{
    char path[PATH_MAX];
    const int length = snprintf(path, sizeof path, "%s/%s", directory, name);
    return length < (int)sizeof path ? fopen(path, "r") : NULL;
}

/* Passes over lines that do not fit, as those of overlay mounts may not. */
static bool next_line(FILE *file, char line[PATH_MAX])
{
    for (bool is_whole = true; fgets(line, PATH_MAX, file);) {
        char *end = strchr(line, '\n');
        if (end)
            *end = '\0';
        if (is_whole && (end || feof(file)))
            return true;
        is_whole = end != NULL;
    }
    return false;
}

/* The first two numbers of a file; 0 for what is missing, or is "max" or -1, which mean no limit.
 */
static void read_numbers(const char *directory, const char *name, long long numbers[2])
{
    char line[PATH_MAX], *rest = line;
    FILE *file = open_in(directory, name);
    if (!file || !next_line(file, line))
        line[0] = '\0';
    if (file)
        fclose(file);
    for (size_t k = 0; k < 2; k++) {
        const long long number = strtoll(rest, &rest, 10);
        numbers[k] = number > 0 ? number : 0;
    }
}

static void read_group(const char *directory, enum hierarchy kind, struct cgroup_limits *limits)
{
    long long quota[2] = {0}, period[2] = {0}, tasks[2] = {0};
    if (kind != PIDS)
        read_numbers(directory, kind == CPU ? "cpu.cfs_quota_us" : "cpu.max", quota);
    if (kind == CPU && quota[0])
        read_numbers(directory, "cpu.cfs_period_us", period);
    const long long length = kind == CPU ? period[0] : quota[1];
    if (quota[0] && length)
        limits->processors = min_size(limits->processors, (size_t)((quota[0] - 1) / length + 1));
    if (kind != CPU)
        read_numbers(directory, "pids.max", tasks);
    if (tasks[0])
        limits->tasks = min_size(limits->tasks, (size_t)tasks[0]);
}

/* From the group at `path` up to the mount's root. False if the mount does not hold that group. */
static bool read_groups(const char *root, const char *mount, const char *path, enum hierarchy kind,
                        struct cgroup_limits *limits)
{
    const size_t shared = strcmp(root, "/") == 0 ? 0 : strlen(root);
    if (strncmp(path, root, shared) != 0 || (path[shared] != '/' && path[shared] != '\0'))
        return false;
    const char *below = strcmp(path + shared, "/") == 0 ? "" : path + shared;
    char directory[PATH_MAX];
    /* A group outside the process's namespace is named by way of "..". */
    if (strncmp(below, "/../", 4) == 0 || strcmp(below, "/..") == 0 ||
        snprintf(directory, sizeof directory, "%s%s", mount, below) >= (int)sizeof directory)
        return false;
    for (;;) {
        read_group(directory, kind, limits);
        char *slash = strrchr(directory + strlen(mount), '/');
        if (!slash)
            return true;
        *slash = '\0';
    }
}

/* Whether a list with commas has the word. An empty list has only the empty word. */
static bool lists(const char *list, const char *word)
{
    for (;; list++) {
        const size_t length = strcspn(list, ",");
        if (length == strlen(word) && strncmp(list, word, length) == 0)
            return true;
        list += length;
        if (!*list)
            return false;
    }
}

/* Cuts the next field off `rest`; past the last, they are empty. */
static char *next_field(char **rest, char separator)
{
    char *field = *rest, *end = strchr(field, separator);
    *rest = end ? end + 1 : field + strlen(field);
    if (end)
        *end = '\0';
    return field;
}

/* Blanks and backslashes in a mount's paths stand as a backslash and three octal digits. */
static const char *unescape(char *text)
{
    char *to = text;
    for (const char *from = text; *from; to++)
        if (from[0] == '\\' && strspn(from + 1, "01234567") >= 3) {
            *to = (char)((from[1] - '0') * 64 + (from[2] - '0') * 8 + (from[3] - '0'));
            from += 4;
        } else {
            *to = *from++;
        }
    *to = '\0';
    return text;
}

/* "id parent device root mount options [tags] - type source options". A path that has been
 * followed is emptied. */
static void read_mount(char *line, char paths[][PATH_MAX], struct cgroup_limits *limits)
{
    char *tail = strstr(line, " - cgroup");
    if (!tail)
        return;
    tail += strlen(" - ");
    const bool is_unified = strcmp(next_field(&tail, ' '), "cgroup2") == 0;
    next_field(&tail, ' ');
    for (size_t k = 0; k < 3; k++)
        next_field(&line, ' ');
    const char *root = unescape(next_field(&line, ' ')), *mount = unescape(next_field(&line, ' '));
    for (enum hierarchy kind = UNIFIED; kind < HIERARCHIES; kind++)
        if (paths[kind][0] && (kind == UNIFIED ? is_unified : lists(tail, CONTROLLERS[kind])) &&
            read_groups(root, mount, paths[kind], kind, limits))
            paths[kind][0] = '\0';
}

struct cgroup_limits strak_cgroup_limits(const char *process)
{
    struct cgroup_limits limits = {SIZE_MAX, SIZE_MAX};
    char line[PATH_MAX], paths[HIERARCHIES][PATH_MAX];
    for (enum hierarchy kind = UNIFIED; kind < HIERARCHIES; kind++)
        paths[kind][0] = '\0';
    FILE *file = open_in(process, "cgroup");
    if (!file)
        return limits;
    while (next_line(file, line)) {
        char *path = line;
        next_field(&path, ':');
        const char *controllers = next_field(&path, ':');
        for (enum hierarchy kind = UNIFIED; kind < HIERARCHIES; kind++)
            if (lists(controllers, CONTROLLERS[kind]))
                memcpy(paths[kind], path, strlen(path) + 1);
    }
    fclose(file);
    if (!(file = open_in(process, "mountinfo")))
        return limits;
    while ((paths[UNIFIED][0] || paths[CPU][0] || paths[PIDS][0]) && next_line(file, line))
        read_mount(line, paths, &limits);
    fclose(file);
    return limits;
}
