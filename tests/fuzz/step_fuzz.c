/* STEP files. */
#include "checks.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return starts_with(data, size, "ISO-10303-21") ? check_cad(data, size) : 0;
}
