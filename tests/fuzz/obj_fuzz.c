/* OBJ files. */
#include "checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return check_points(
        data, size, NULL,
        (struct point_options){.head = "v 0 0 0\n", .head_length = 8, .skip_bad = size % 2});
}
