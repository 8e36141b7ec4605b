/* terrain COUNT: LAS points over 900 by 900 in random order, on standard output, in constant
 * memory. The heights are 20 sin(x / 70) cos(y / 90), with noise of 0.05, in steps of 0.001. */
#include <stdio.h>
#include <string.h>

#include "base/number.h"
#include "base/random.h"
#include "base/text.h"
#include "base/vec.h"

enum {
    HEADER_SIZE = 375, /* of LAS 1.4 */
    RECORD_SIZE = 20,
    STEPS = 1000, /* in a unit */
    SIDE = 900
};

static void put(char *at, uint64_t value, size_t size)
{
    for (size_t i = 0; i < size; i++)
        at[i] = (char)(value >> 8 * i & 0xff);
}

static void put_number(char *at, double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    put(at, bits, sizeof bits);
}

static void add_header(struct text *text, size_t count)
{
    char header[HEADER_SIZE] = "LASF";
    put(header + 24, 0x0401, 2);
    put(header + 94, HEADER_SIZE, 2);
    put(header + 96, HEADER_SIZE, 4);
    put(header + 105, RECORD_SIZE, 2);
    for (size_t k = 0; k < 3; k++) {
        put_number(header + 131 + 8 * k, 1.0 / STEPS);
        put_number(header + 179 + 16 * k, SIDE);
        put_number(header + 187 + 16 * k, k == 2 ? -SIDE : 0);
    }
    put(header + 247, count, 8);
    strak_text_add_bytes(text, header, sizeof header);
}

static void add_point(struct text *text, struct random *random)
{
    const double x = strak_random_between(random, 0, SIDE),
                 y = strak_random_between(random, 0, SIDE);
    const double noise = 0.05 * sqrt(3) * strak_random_between(random, -1, 1);
    const double row[3] = {x, y, 20 * sin(x / 70) * cos(y / 90) + noise};
    char record[RECORD_SIZE] = {0};
    for (size_t k = 0; k < 3; k++)
        put(record + 4 * k, (uint64_t)llrint(row[k] * STEPS), 4);
    strak_text_add_bytes(text, record, sizeof record);
}

int main(int argc, char **argv)
{
    size_t count;
    if (argc != 2 || !strak_parse_count(argv[1], &count)) {
        fputs("usage: terrain COUNT\n", stderr);
        return 2;
    }
    struct text text = {0};
    struct random random = {1};
    enum strak_status status = STRAK_OK;
    add_header(&text, count);
    for (size_t i = 1; i <= count && status == STRAK_OK; i++) {
        add_point(&text, &random);
        if (i % 4096 == 0 || i == count)
            status = strak_text_write(&text, stdout, NULL);
    }
    strak_text_release(&text);
    return status == STRAK_OK && fflush(stdout) == 0 ? 0 : 2;
}
