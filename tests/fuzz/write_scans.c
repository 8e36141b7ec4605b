/* Writes the unit tests' scanner files into the directories ply, pcd, las and obj, as seeds. */
#include <stdio.h>
#include <stdlib.h>

#include "support/scans.h"

static void save(const char *directory, unsigned number, struct scan scan)
{
    char path[32];
    snprintf(path, sizeof path, "%s/%u", directory, number);
    FILE *const file = fopen(path, "wb");
    if (!file || fwrite(scan.bytes, 1, scan.length, file) != scan.length || fclose(file)) {
        perror(path);
        exit(EXIT_FAILURE);
    }
}

int main(void)
{
    const char *const formats[] = {"ascii", "binary_little_endian", "binary_big_endian"};
    const char *const storages[] = {"ascii", "binary", "binary_compressed"};
    for (unsigned i = 0; i < 6; i++)
        save("ply", i, ply_scan(formats[i % 3], i >= 3));
    for (unsigned i = 0; i < 3; i++)
        save("pcd", i, pcd_scan(storages[i]));
    for (unsigned i = 0; i <= 10; i++)
        save("las", i, las_scan(i));
    save("obj", 0, obj_scan());
    return EXIT_SUCCESS;
}
