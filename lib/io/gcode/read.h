/* The feed moves of a G-code program as curves. */
#ifndef STRAK_IO_GCODE_READ_H
#define STRAK_IO_GCODE_READ_H

#include "io/cad/read_common.h"

enum {
    MAX_GCODE_TURNS = 10000 /* that P words add, in a whole program */
};

format_reader strak_read_gcode;

bool strak_looks_like_gcode(const char *bytes, size_t length);

#endif
