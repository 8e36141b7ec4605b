/* write_lidar las|laz|e57 COUNT [FORMAT]: a file of support/lidar_files.h, on standard output.
 * Without LASzip, laz gives status 1 and the LAS with only its header changed.
 * write_lidar e57 COUNT - takes that many rows of x y z from standard input instead. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/number.h"
#include "io/binary.h"
#include "support/lidar_files.h"

static struct text e57_of_rows(size_t count)
{
    uint64_t *const bits = NEW_ARRAY(uint64_t, 3 * count);
    for (size_t i = 0; i < 3 * count; i++) {
        char word[64];
        if (!bits || scanf("%63s", word) != 1)
            exit(2);
        bits[i % 3 * count + i / 3] = bits_of_real(strtod(word, NULL), sizeof(double));
    }
    const struct e57_test_field fields[] = {{"<cartesianX type='Float'/>", 64, bits},
                                            {"<cartesianY type='Float'/>", 64, bits + count},
                                            {"<cartesianZ type='Float'/>", 64, bits + 2 * count}};
    const struct text file = e57_file(&(struct e57_test_scan){"", count, 3, fields, 4000}, 1);
    free(bits);
    return file;
}

int main(int argc, char **argv)
{
    size_t count, format = 1;
    const bool has_rows = argc > 3 && strcmp(argv[3], "-") == 0;
    if (argc < 3 || !strak_parse_count(argv[2], &count) ||
        (argc > 3 && !has_rows && !strak_parse_count(argv[3], &format)) || format > 10) {
        fputs("usage: write_lidar las|laz|e57 COUNT [FORMAT|-]\n", stderr);
        return 2;
    }
    struct text plain = has_rows ? e57_of_rows(count)
                        : strcmp(argv[1], "e57") == 0
                            ? e57_sample(count / 2)
                            : las_file((unsigned)format, count, format % 2);
    const bool compresses = strcmp(argv[1], "laz") == 0;
    struct text packed =
        compresses ? laz_file(&plain, count < 1000 ? 20 : 50000) : (struct text){0};
    const struct text *const file = packed.length ? &packed : &plain;
    int status = compresses && !packed.length;
    if (status)
        plain.bytes[104] |= (char)0x80;
    if (fwrite(file->bytes, file->length, 1, stdout) != 1 || fflush(stdout))
        status = 2;
    strak_text_release(&plain);
    strak_text_release(&packed);
    return status;
}
