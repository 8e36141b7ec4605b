/* The codes of RS274/NGC, LinuxCNC and Grbl, with the common ones of Fanuc, Haas and printers. */
#include "io/gcode/read_codes.h"

#include "base/memory.h"

struct code_range {
    int first, last; /* in tenths */
    struct code_meaning meaning;
};

#define CYCLE                                          \
    {                                                  \
        .action = CODE_CYCLE, .name = "a canned cycle" \
    }
#define CALL                                                                     \
    {                                                                            \
        .action = CODE_UNSEEN_MOVES, .name = "a call of a macro or a subprogram" \
    }

static const struct code_range G_CODES[] = {
    {0, 0, {.action = CODE_MOTION}},
    {10, 10, {.action = CODE_MOTION}},
    {20, 20, {.action = CODE_MOTION}},
    {30, 30, {.action = CODE_MOTION}},
    {40, 40, {.action = CODE_ARGUMENTS}}, /* dwell */
    {50, 53, {.action = CODE_CYCLE, .name = "a spline"}},
    {70, 70, {.action = CODE_DIAMETERS, .on = true}},
    {80, 80, {.action = CODE_DIAMETERS}},
    {90, 90, {.action = CODE_HARMLESS}}, /* exact stop */
    {100, 100, {.action = CODE_SET_OFFSET}},
    {110, 110, {.action = CODE_HARMLESS}},
    {120, 130, {.action = CODE_UNSEEN_MOVES, .name = "a pocket cycle or polar interpolation"}},
    {150, 150, {.action = CODE_POLAR}},
    {160, 160, {.action = CODE_POLAR, .on = true, .name = "the mode of polar coordinates"}},
    {170, 170, {.action = CODE_PLANE}},
    {180, 180, {.action = CODE_PLANE}},
    {190, 190, {.action = CODE_PLANE}},
    {200, 200, {.action = CODE_INCHES}},
    {210, 210, {.action = CODE_MILLIMETRES}},
    {280, 280, {.action = CODE_HOME}},
    {281, 281, {.action = CODE_ARGUMENTS}},
    {300, 300, {.action = CODE_HOME}},
    {301, 301, {.action = CODE_ARGUMENTS}},
    {310, 310, {.action = CODE_UNSEEN_MOVES, .name = "a probing move"}},
    {320, 340, {.action = CODE_CYCLE, .name = "a threading move"}},
    {382, 385, {.action = CODE_CYCLE, .name = "a probing move"}},
    {400, 400, {.action = CODE_HARMLESS}},
    {410, 421, {.action = CODE_CHANGES_PATH, .name = "cutter compensation"}},
    {430, 430, {.action = CODE_HARMLESS}}, /* with a tool's length, positions are its tip's */
    {431, 432, {.action = CODE_ARGUMENTS}},
    {434, 435, {.action = CODE_CHANGES_PATH, .name = "control of a tilting tool"}},
    {440, 440, {.action = CODE_HARMLESS}},
    {490, 490, {.action = CODE_HARMLESS}},
    {500, 500, {.action = CODE_HARMLESS}},
    {501, 501, {.action = CODE_ARGUMENTS}},
    {510, 511, {.action = CODE_CHANGES_PATH, .on = true, .name = "scaling or mirroring"}},
    {520, 520, {.action = CODE_SHIFT}},
    {530, 530, {.action = CODE_MACHINE_SYSTEM}},
    {540, 541, {.action = CODE_WORK_SYSTEM}},
    {550, 550, {.action = CODE_WORK_SYSTEM}},
    {560, 560, {.action = CODE_WORK_SYSTEM}},
    {570, 570, {.action = CODE_WORK_SYSTEM}},
    {580, 580, {.action = CODE_WORK_SYSTEM}},
    {590, 593, {.action = CODE_WORK_SYSTEM}},
    {610, 640, {.action = CODE_HARMLESS}}, /* how corners are passed */
    {650, 661, CALL},
    {670, 670, {.action = CODE_HARMLESS}},
    {680, 684, {.action = CODE_CHANGES_PATH, .on = true, .name = "a rotation of the coordinates"}},
    {690, 690, {.action = CODE_HARMLESS}},
    {700, 790, CYCLE},
    {800, 800, {.action = CODE_CANCEL_CYCLE}},
    {810, 890, CYCLE},
    {900, 900, {.action = CODE_RELATIVE}},
    {901, 901, {.action = CODE_ABSOLUTE_CENTRES, .on = true}},
    {910, 910, {.action = CODE_RELATIVE, .on = true}},
    {911, 911, {.action = CODE_ABSOLUTE_CENTRES}},
    {920, 923, {.action = CODE_SHIFT}},
    {930, 990, {.action = CODE_HARMLESS}}, /* modes of feed, of the spindle and of cycles */
    {1540, 1540, {.action = CODE_WORK_SYSTEM}},
    {1870, 1870, {.action = CODE_HARMLESS}}}; /* smoothing */

static const struct code_range M_CODES[] = {
    {20, 20, {.action = CODE_END}},
    {60, 60, {.action = CODE_TOOL_CHANGE}},
    {300, 300, {.action = CODE_END}},
    {720, 720, {.action = CODE_UNSEEN_MOVES, .name = "a return to saved modes"}},
    {970, 980, CALL},
    {990, 990, {.action = CODE_END}},
    {1980, 1980, CALL},
    {2060, 2060, {.action = CODE_CHANGES_PATH, .on = true, .name = "a shift of the origin"}}};

static struct code_meaning look_up(const struct code_range *ranges, size_t count, int tenths,
                                   struct code_meaning otherwise)
{
    for (size_t i = 0; i < count; i++)
        if (tenths >= ranges[i].first && tenths <= ranges[i].last)
            return ranges[i].meaning;
    return otherwise;
}

struct code_meaning strak_g_meaning(int tenths, const struct block *block)
{
    if ((tenths == 50 || tenths == 51) && !block_has_any(block, "XYZIJ"))
        return (struct code_meaning){.action = CODE_HARMLESS}; /* Fanuc's look-ahead */
    if ((tenths == 700 || tenths == 710) && !block_has_any(block, "PQURIJL"))
        return (struct code_meaning){.action = tenths == 700 ? CODE_INCHES : CODE_MILLIMETRES};
    if (tenths == 500 && block_has_any(block, "XYZ"))
        return (struct code_meaning){.action = CODE_UNSEEN_MOVES, .name = "a lathe's preset"};
    return look_up(G_CODES, LENGTH_OF(G_CODES), tenths,
                   (struct code_meaning){.action = CODE_UNSEEN_MOVES, .name = "an unknown code"});
}

/* A printer's settings, such as M201 X500, name axes that do not move, or hold any text. */
struct code_meaning strak_m_meaning(int tenths, const struct block *block)
{
    if (tenths == 990 && block_has(block, 'P'))
        return (struct code_meaning){.action = CODE_UNSEEN_MOVES, .name = "a jump"};
    const bool is_setting =
        block->g.count == 0 && (tenths == 840 || tenths == 920 || tenths == 1150 || tenths >= 2000);
    return look_up(M_CODES, LENGTH_OF(M_CODES), tenths,
                   (struct code_meaning){.action = is_setting ? CODE_ARGUMENTS : CODE_HARMLESS});
}
