/* What the G and M codes mean for the path. */
#ifndef STRAK_IO_GCODE_READ_CODES_H
#define STRAK_IO_GCODE_READ_CODES_H

#include "io/gcode/read_blocks.h"

enum code_action {
    CODE_HARMLESS,
    CODE_ARGUMENTS, /* harmless, and the block's axis words are no move */
    CODE_MOTION,    /* G0 to G3 */
    CODE_PLANE,
    CODE_INCHES,
    CODE_MILLIMETRES,
    CODE_RELATIVE, /* each of these four is a switch */
    CODE_ABSOLUTE_CENTRES,
    CODE_DIAMETERS,
    CODE_POLAR,
    CODE_CANCEL_CYCLE,
    CODE_WORK_SYSTEM,
    CODE_MACHINE_SYSTEM,
    CODE_SET_OFFSET, /* G10 */
    CODE_SHIFT,      /* G52, and G92 to G92.3 */
    CODE_HOME,
    CODE_TOOL_CHANGE,
    CODE_END,

    /* These are not followed. */
    CODE_CHANGES_PATH, /* the moves are read as they are written */
    CODE_CYCLE,        /* a mode of motion */
    CODE_UNSEEN_MOVES  /* in this block alone */
};

struct code_meaning {
    enum code_action action;
    bool on; /* the state of a switch; for a change of path, that axis words are its arguments */
    const char *name; /* for one that is not followed: "a canned cycle" */
};

/* Dialects share some numbers, and the block's other words tell them apart. */
struct code_meaning strak_g_meaning(int tenths, const struct block *block);
struct code_meaning strak_m_meaning(int tenths, const struct block *block);

#endif
