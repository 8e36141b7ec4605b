#include <ftw.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "io/cgroup.h"
#include "io/temporary.h"
#include "support/test.h"

#define V2(root, mount) "30 1 0:2 " root " " mount " rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
#define V1(root, mount, controllers) \
    "31 1 0:3 " root " " mount " rw - cgroup cgroup rw," controllers "\n"
#define NONE SIZE_MAX

/* Mock trees. Their mount points are relative to the directory that the test works in. */
static const struct {
    const char *cgroup, *mountinfo;
    size_t processors, tasks;
    const char *files[6][2];
} trees[] = {
    {"0::/\n", V2("/", "m"), 2, NONE, {{"m/cpu.max", "150000 100000\n"}, {"m/pids.max", "max\n"}}},
    {"0::/\n", V2("/", "m"), 1, 7, {{"m/cpu.max", "1000 100000"}, {"m/pids.max", "7\n"}}},
    {"0::/a\n", V2("/", "m"), NONE, NONE, {{"m/a/cpu.max", "max 100000\n"}}},
    /* The least on the way up, and not a sibling's or a child's. */
    {"0::/a/b/c\n",
     V2("/", "m"),
     3,
     20,
     {{"m/a/b/c/cpu.max", "800000 100000\n"},
      {"m/a/cpu.max", "150000 50000\n"},
      {"m/a/x/cpu.max", "1 100000\n"},
      {"m/a/b/c/d/cpu.max", "1 100000\n"},
      {"m/a/b/pids.max", "20\n"},
      {"m/pids.max", "90\n"}}},
    /* Version 1 beside an empty version 2, and controllers whose names begin alike. */
    {"5:cpuset:/x\n4:cpuacct,cpu:/job/step\n3:pids:/p\n0::/\n",
     V1("/", "s", "cpuset") V2("/", "u") V1("/", "c", "cpu,cpuacct") V1("/", "p", "pids"),
     4,
     12,
     {{"c/job/step/cpu.cfs_quota_us", "-1\n"},
      {"c/job/cpu.cfs_quota_us", "350000\n"},
      {"c/job/cpu.cfs_period_us", "100000\n"},
      {"s/job/cpu.cfs_quota_us", "1\n"},
      {"s/job/cpu.cfs_period_us", "1\n"},
      {"p/p/pids.max", "12\n"}}},
    /* A container sees its own group as the mount's root; another mount does not hold it. */
    {"1:cpu:/docker/ab/in\n",
     V1("/docker/a", "other", "cpu") V1("/docker/ab", "c", "cpu"),
     5,
     NONE,
     {{"c/in/cpu.cfs_quota_us", "50\n"},
      {"c/in/cpu.cfs_period_us", "10\n"},
      {"other/cpu.cfs_quota_us", "1\n"},
      {"other/cpu.cfs_period_us", "1\n"}}},
    {"0::/a b/c:d\n", V2("/a\\040b", "m\\040n"), 6, NONE, {{"m n/c:d/cpu.max", "6 1\n"}}},
    {"0::/../out\n", V2("/", "m"), NONE, NONE, {{"m/cpu.max", "1 1\n"}, {"out/cpu.max", "1 1\n"}}},
    {"0::/\n", V2("/", "m"), NONE, NONE, {{"m/cpu.max", "100000 0\n"}, {"m/pids.max", ""}}},
    {"nonsense\n\n0:\n", "x\n - cgroup2\n" V2("/", "m"), NONE, NONE, {{"m/cpu.max", "1 1\n"}}},
    {NULL, NULL, NONE, NONE}};

static void write_file(const char *path, const char *mode, const char *text)
{
    char directory[PATH_MAX];
    for (const char *slash = path; (slash = strchr(slash + 1, '/'));) {
        snprintf(directory, sizeof directory, "%.*s", (int)(slash - path), path);
        mkdir(directory, 0700);
    }
    FILE *file = fopen(path, mode);
    ck_assert(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status, (void)kind, (void)place;
    return remove(path);
}

START_TEST(limits_are_read_from_a_mock_tree)
{
    char home[PATH_MAX], top[PATH_MAX], overlay[3 * PATH_MAX] = {0};
    snprintf(top, sizeof top, "%s/cgroup-XXXXXX", strak_temporary_directory());
    ck_assert(getcwd(home, sizeof home) && mkdtemp(top) && chdir(top) == 0);
    if (trees[_i].cgroup) {
        write_file("self/cgroup", "w", trees[_i].cgroup);
        memset(overlay, 'x', sizeof overlay - 2);
        overlay[sizeof overlay - 2] = '\n';
        write_file("self/mountinfo", "w", overlay);
        write_file("self/mountinfo", "a", trees[_i].mountinfo);
    }
    for (size_t k = 0; k < LENGTH_OF(trees[_i].files) && trees[_i].files[k][0]; k++)
        write_file(trees[_i].files[k][0], "w", trees[_i].files[k][1]);
    const struct cgroup_limits limits = strak_cgroup_limits("self");
    ck_assert(chdir(home) == 0 && nftw(top, remove_entry, 8, FTW_DEPTH | FTW_PHYS) == 0);
    ck_assert_uint_eq(limits.processors, trees[_i].processors);
    ck_assert_uint_eq(limits.tasks, trees[_i].tasks);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, limits_are_read_from_a_mock_tree, 0, LENGTH_OF(trees));
}
