/* G-code programs. */
#include "checks.h"
#include "io/gcode/read.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    return size && strak_looks_like_gcode((const char *)data, size) ? check_cad(data, size) : 0;
}
