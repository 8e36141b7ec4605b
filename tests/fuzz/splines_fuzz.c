/* The spline stream, and the CAD writers on whatever it accepts. */
#include "checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return check_splines(data, size);
}
