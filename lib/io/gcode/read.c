/*
 * An interpreter of G-code that follows only the tool's path. A block's words act in the order of
 * RS274/NGC (Kramer, Proctor and Messina, 2000, section 3.8): modes, then offsets, then the move,
 * then the end. What it cannot follow is named by its line, and if that may move the tool, the
 * position is unknown until the program gives it again.
 */
#include "io/gcode/read.h"

#include "base/memory.h"
#include "io/gcode/read_codes.h"
#include "io/gcode/read_machine.h"

/* What a block's codes ask for besides modes. */
struct orders {
    size_t motions;
    bool takes_axes; /* a code has the axis words for its own */
    bool takes_p;
    bool hides_moves, in_machine_system, goes_home, sets_offset, changes_tool, ends;
    int shift; /* the code, or 0 */
};

static void lose_code(struct gcode_machine *machine, char letter, int tenths, const char *name,
                      const char *outcome)
{
    const char fraction[] = {tenths % 10 ? '.' : '\0', (char)('0' + tenths % 10), '\0'};
    strak_gcode_lose(machine, "%c%d%s is %s; %s", letter, tenths / 10, fraction, name, outcome);
}

/* 1 to `count`, or else 0. */
static size_t p_number(const struct block *block, size_t count)
{
    const double value = block_value(block, 'P');
    return value >= 1 && value <= (double)count && value == round(value) ? (size_t)value : 0;
}

static void select_system(struct gcode_machine *machine, int tenths, const struct block *block)
{
    size_t system = tenths > 590 ? (size_t)tenths - 585 : (size_t)(tenths - 540) / 10;
    if (tenths == 541 || tenths == 1540) {
        const size_t number = p_number(block, WORK_SYSTEMS - STANDARD_SYSTEMS);
        if (number == 0) {
            lose_code(machine, 'G', tenths, "a work offset with a bad number", "it is not applied");
            return;
        }
        system = STANDARD_SYSTEMS + number - 1;
    }
    for (size_t axis = 0; axis < 3; axis++)
        strak_axis_select_system(&machine->axes[axis], system);
}

static void obey(struct gcode_machine *machine, const struct block *block, char letter, int tenths,
                 struct orders *orders)
{
    const struct code_meaning meaning =
        letter == 'G' ? strak_g_meaning(tenths, block) : strak_m_meaning(tenths, block);
    orders->takes_p |= letter == 'G' && (tenths == 40 || tenths == 640 || tenths == 541);
    switch (meaning.action) {
    case CODE_HARMLESS:
        break;
    case CODE_ARGUMENTS:
        orders->takes_axes = true;
        break;
    case CODE_MOTION:
        orders->motions++;
        machine->motion = (enum gcode_motion)(tenths / 10);
        machine->cycle = NULL;
        break;
    case CODE_PLANE:
        machine->plane = (size_t)(19 - tenths / 10);
        break;
    case CODE_INCHES:
    case CODE_MILLIMETRES:
        machine->unit = meaning.action == CODE_INCHES ? 25.4 : 1;
        break;
    case CODE_RELATIVE:
        machine->relative = meaning.on;
        break;
    case CODE_ABSOLUTE_CENTRES:
        machine->absolute_centres = meaning.on;
        break;
    case CODE_DIAMETERS:
        machine->diameters = meaning.on;
        break;
    case CODE_POLAR:
        machine->polar = meaning.on;
        if (meaning.on)
            lose_code(machine, letter, tenths, meaning.name, "its moves are left out");
        break;
    case CODE_CANCEL_CYCLE:
        machine->cycle = NULL;
        break;
    case CODE_WORK_SYSTEM:
        select_system(machine, tenths, block);
        break;
    case CODE_MACHINE_SYSTEM:
        orders->in_machine_system = true;
        break;
    case CODE_SET_OFFSET:
        orders->sets_offset = true;
        break;
    case CODE_SHIFT:
        orders->shift = tenths;
        break;
    case CODE_HOME:
        orders->goes_home = true;
        break;
    case CODE_TOOL_CHANGE:
        orders->changes_tool = true;
        break;
    case CODE_END:
        orders->ends = true;
        break;
    case CODE_CHANGES_PATH:
        orders->takes_axes |= meaning.on;
        lose_code(machine, letter, tenths, meaning.name, "the moves are read without it");
        break;
    case CODE_CYCLE:
    case CODE_UNSEEN_MOVES:
        if (meaning.action == CODE_CYCLE)
            machine->cycle = meaning.name;
        orders->hides_moves |= meaning.action == CODE_UNSEEN_MOVES;
        lose_code(machine, letter, tenths, meaning.name, "it is left out");
        break;
    }
}

/* G10: L2 and L20 set a work offset, and the others a tool's data. A printer's has no L. */
static void set_offset(struct gcode_machine *machine, const struct block *block)
{
    const double kind = block_value(block, 'L');
    if (kind == 1 || (kind >= 10 && kind <= 13) || !block_has_any(block, "LXYZ"))
        return;
    const size_t number = p_number(block, STANDARD_SYSTEMS);
    if ((kind != 2 && kind != 20) || (number == 0 && block_value(block, 'P') != 0)) {
        strak_gcode_lose(machine, "G10 sets something unknown; the moves are read without it");
        return;
    }
    if (block_value(block, 'R') != 0)
        strak_gcode_lose(machine, "G10 rotates the coordinates; the moves are read without that");
    for (size_t k = 0; k < 3; k++) {
        struct gcode_axis *const axis = &machine->axes[k];
        if (!block_has(block, 'X' + (int)k))
            continue;
        /* Under G91, Fanuc adds to the offset and LinuxCNC replaces it. */
        const double value =
            kind == 2 && machine->relative ? NAN : strak_gcode_axis_word(machine, block, k);
        strak_axis_set_offset(axis, number ? number - 1 : axis->system, value, kind == 20);
    }
}

static void set_shift(struct gcode_machine *machine, const struct block *block, int tenths)
{
    for (size_t k = 0; k < 3; k++) {
        struct gcode_axis *const axis = &machine->axes[k];
        if (tenths == 923)
            strak_axis_restore_shift(axis);
        else if (tenths > 920)
            strak_axis_clear_shift(axis, tenths == 922);
        else if (block_has(block, 'X' + (int)k))
            strak_axis_set_shift(axis, strak_gcode_axis_word(machine, block, k), tenths == 920);
    }
}

/* Along the axes that the block names, or else along all. */
static enum strak_status lose_position(struct gcode_machine *machine, const struct block *block)
{
    for (size_t axis = 0; axis < 3; axis++)
        if (!block || !block_has_any(block, "XYZABCUVW") || block_has(block, 'X' + (int)axis) ||
            block_has(block, 'U' + (int)axis))
            strak_axis_forget(&machine->axes[axis]);
    return strak_gcode_end_cut(machine);
}

/* A cycle moves at least along the plane's normal. */
static enum strak_status skip_move(struct gcode_machine *machine, const struct block *block)
{
    if (machine->cycle && machine->last_lost_line != machine->line)
        strak_gcode_lose(machine, "this is %s again; it is left out", machine->cycle);
    for (size_t axis = 0; axis < 3; axis++)
        if (block_has(block, 'X' + (int)axis) || (machine->polar && axis != machine->plane))
            strak_axis_move(&machine->axes[axis], FROM_ORIGIN, NAN);
    strak_axis_forget(&machine->axes[machine->plane]);
    return strak_gcode_end_cut(machine);
}

static void tell_of_words(struct gcode_machine *machine, const struct block *block,
                          struct orders *orders)
{
    if (orders->takes_axes && block->g.count == 0)
        return; /* a printer's setting */
    if (block->flow != FLOW_NONE)
        strak_gcode_lose(machine, "an O word defines, calls, repeats or skips blocks; it is not "
                                  "followed");
    else if (block->has_macro)
        strak_gcode_lose(machine, "parameters and expressions are macros, which are not evaluated");
    else if (block->fault)
        strak_gcode_lose(machine, "'%s' %s; the line is left out",
                         strak_excerpt(strak_chars_trim(block->rest)).text, block->fault);
    else if (orders->motions > 1)
        strak_gcode_lose(machine, "there are two codes of motion; the line is left out");
    orders->hides_moves |= block->fault || block->flow == FLOW_OTHER || orders->motions > 1;
}

static enum strak_status run_block(struct gcode_machine *machine, const struct block *block,
                                   bool *ends)
{
    struct orders orders = {0};
    for (size_t i = 0; i < block->g.count; i++)
        obey(machine, block, 'G', block->g.tenths[i], &orders);
    for (size_t i = 0; i < block->m.count; i++)
        obey(machine, block, 'M', block->m.tenths[i], &orders);
    tell_of_words(machine, block, &orders);
    *ends = orders.ends;

    if (block_has(block, 'T'))
        machine->next_tool = block_value(block, 'T');
    if (orders.changes_tool) {
        TRY(strak_gcode_end_cut(machine));
        machine->tool = machine->next_tool;
    }
    if (orders.hides_moves || orders.goes_home)
        return lose_position(machine, orders.hides_moves ? NULL : block);
    if (orders.sets_offset)
        set_offset(machine, block);
    if (orders.shift)
        set_shift(machine, block, orders.shift);
    if (orders.sets_offset || orders.shift == 520 || orders.shift == 920 ||
        (orders.takes_axes && orders.motions == 0))
        return STRAK_OK;
    if (machine->cycle || machine->polar)
        return block_has_any(block, "XYZ") ? skip_move(machine, block) : STRAK_OK;
    const enum axis_reference reference = orders.in_machine_system ? FROM_MACHINE_ZERO
                                          : machine->relative      ? FROM_POSITION
                                                                   : FROM_ORIGIN;
    return strak_gcode_move(machine, block, reference, !orders.takes_p);
}

static void look_past_end(const struct gcode_machine *machine, struct chars text)
{
    for (size_t line = machine->line + 1; !chars_empty(text); line++) {
        struct block block;
        strak_gcode_parse(take_line(&text), &block);
        if (block_has_any(&block, "XYZ")) {
            strak_notice(machine->reading->observer, line,
                         "the program ends on line %zu, so the moves from here on are not read",
                         machine->line);
            return;
        }
    }
}

static enum strak_status run_program(struct gcode_machine *machine, struct chars text)
{
    const struct observer *const observer = machine->reading->observer;
    bool needs_end = !chars_empty(text) && !is_line_end(text.end[-1]);
    bool has_begun = false, ends = false, in_subroutine = false, told_of_slash = false;
    while (!chars_empty(text) && !ends) {
        struct block block;
        strak_gcode_parse(take_line(&text), &block);
        machine->line++;
        if (block.is_tape_mark) {
            needs_end = true;
            ends = has_begun;
        } else if (in_subroutine) {
            in_subroutine = block.flow != FLOW_END_SUB;
        } else {
            if (block.is_optional && !told_of_slash)
                strak_notice(observer, machine->line,
                             "blocks that begin with / are read, as with block delete off");
            told_of_slash |= block.is_optional;
            has_begun |= block.letters || block.g.count;
            in_subroutine = block.flow == FLOW_SUB;
            TRY(run_block(machine, &block, &ends));
        }
    }
    if (ends)
        look_past_end(machine, text);
    else if (needs_end)
        strak_notice(observer, machine->line,
                     "the program stops without M2, M30 or %%; it may be cut short");
    return strak_gcode_end_cut(machine);
}

/* The curves are plane ones only if all are. */
static void set_dimension(struct strak_model *shapes)
{
    for (size_t i = 0; i < shapes->count; i++) {
        const struct box hull = strak_object_hull(&shapes->objects[i]);
        if (hull.low.z != 0 || hull.high.z != 0)
            return;
    }
    for (size_t i = 0; i < shapes->count; i++)
        shapes->objects[i].curve.dim = 2;
}

enum strak_status strak_read_gcode(struct reading *reading, const char *bytes, size_t length)
{
    struct gcode_machine *const machine = NEW_ARRAY(struct gcode_machine, 1);
    if (!machine)
        return OUT_OF_MEMORY(reading->error);
    machine->reading = reading;
    machine->plane = 2;
    machine->next_tool = machine->tool = -1;
    for (size_t axis = 0; axis < 3; axis++)
        strak_axis_init(&machine->axes[axis]);
    reading->report->file_unit = 1;
    const enum strak_status status = run_program(machine, strak_gcode_text(bytes, length));
    strak_loop_release(&machine->cut.curves);
    free(machine);
    if (status != STRAK_OK)
        return status;
    struct strak_model *const shapes = &reading->assembly.parts[reading->root].shapes;
    if (shapes->count == 0 && reading->report->lost == 0)
        return FAIL(reading->error, STRAK_BAD_INPUT,
                    "the program has no feed move; rapid moves are not read");
    set_dimension(shapes);
    return STRAK_OK;
}
