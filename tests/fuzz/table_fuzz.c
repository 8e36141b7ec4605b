/* Text tables. The input's length picks the options. */
#include "checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *const lists[] = {NULL, NULL, NULL, "x,y", "-,x,y,z", "x=b,y=2", "weight=w"};
    const struct point_options options = {.columns = lists[size % 7],
                                          .skip = size % 13 == 0,
                                          .skip_bad = size % 2,
                                          .blank_splits = size % 3 == 0,
                                          .any_columns = size % 11 == 0,
                                          .roles_only = size % 5 == 0};
    return check_points(data, size, NULL, options);
}
