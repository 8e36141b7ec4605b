/* spledit: edits of curves and faces, in the order given. */
#include <string.h>

#include "common/input.h"
#include "job/edit.h"

struct step {
    struct edit edit;
    const char *path; /* of the objects to subtract */
    struct number_list list;
};

struct steps {
    size_t count, capacity;
    struct step *items;
    double tolerance; /* 0 for the default */
    bool extend, together;
};

static bool skip_prefix(const char **text, const char *prefix)
{
    const bool found = strncmp(*text, prefix, strlen(prefix)) == 0;
    *text += found ? strlen(prefix) : 0;
    return found;
}

static const char *take_direction(struct step *step, const char *text)
{
    if (skip_prefix(&text, "u="))
        step->edit.along[ALONG_V] = false;
    else if (skip_prefix(&text, "v="))
        step->edit.along[ALONG_U] = false;
    return text;
}

static bool make_map(const char *kind, const double *values, size_t count, struct transform *map)
{
    const struct vec3 vector =
        count > 1 ? vec3(values[0], values[1], count > 2 ? values[2] : 0) : vec3(0, 0, 1);
    *map = transform_identity();
    if (skip_prefix(&kind, "move=")) {
        map->origin = vector;
        return count == 2 || count == 3;
    }
    if (skip_prefix(&kind, "rotate=")) {
        *map = strak_rotation_by_degrees(vec3_unit(vector), values[count - 1]);
        return (count == 1 || count == 4) && isnormal(vec3_squared(vector));
    }
    if (skip_prefix(&kind, "scale=")) {
        for (size_t k = 0; k < 3; k++)
            map->axis[k] = vec3_scale(map->axis[k], count == 1  ? values[0]
                                                    : k < count ? values[k]
                                                                : 1);
        return count <= 3;
    }
    for (size_t i = 0; i < count && count == MATRIX_NUMBERS; i++)
        *matrix_number(map, i) = values[i];
    return count == MATRIX_NUMBERS && !strchr(kind, '=');
}

static enum strak_status parse_transform(struct step *step, const char *text,
                                         struct strak_error *error)
{
    const char *equals = strchr(text, '=');
    const enum strak_status status =
        parse_as(number_list(&step->list), equals ? equals + 1 : text, error);
    if (status == STRAK_NO_MEMORY ||
        (status == STRAK_OK &&
         make_map(text, step->list.values, step->list.count, &step->edit.map)))
        return status;
    return FAIL(error, STRAK_BAD_OPTION,
                "give 12 numbers (3 by 4, by rows), move=X,Y[,Z], scale=S, scale=X,Y[,Z] "
                "or rotate=[X,Y,Z,]DEG");
}

static enum strak_status parse_argument(struct step *step, const char *text,
                                        struct strak_error *error)
{
    switch (step->edit.operation) {
    case EDIT_ISO:
        text = take_direction(step, text);
        if (step->edit.along[ALONG_U] && step->edit.along[ALONG_V])
            return FAIL(error, STRAK_BAD_OPTION, "give u=LIST or v=LIST");
        return parse_as(number_list(&step->list), text, error);
    case EDIT_INSERT:
        return parse_as(number_list(&step->list), take_direction(step, text), error);
    case EDIT_CUT:
        return parse_as(interval(step->edit.values), take_direction(step, text), error);
    case EDIT_ELEVATE:
        text = take_direction(step, text);
        step->edit.relative = skip_prefix(&text, "+");
        return parse_as(count_between(&step->edit.degree, 1, MAX_DEGREE), text, error);
    case EDIT_REMOVE_KNOTS:
        return parse_as(number_from_zero(step->edit.values), text, error);
    case EDIT_OFFSET:
        return parse_as(any_number(step->edit.values), text, error);
    case EDIT_TRANSFORM:
        return parse_transform(step, text, error);
    case EDIT_SELECT:
        return parse_as(any_text(&step->edit.selection), text, error);
    case EDIT_SUBTRACT:
        return parse_as(any_text(&step->path), text, error);
    default:
        return STRAK_OK;
    }
}

static enum strak_status parse_step(const struct binding *binding, const char *text,
                                    struct strak_error *error)
{
    struct steps *steps = binding->target;
    if (!RESERVE(steps->items, steps->capacity, steps->count + 1))
        return OUT_OF_MEMORY(error);
    struct step *step = &steps->items[steps->count++];
    *step = (struct step){.edit = {(enum edit_operation)binding->low, .along = {true, true}}};
    return parse_argument(step, text, error);
}

static void release_steps(void *target)
{
    struct steps *steps = target;
    for (size_t i = 0; i < steps->count; i++)
        free(steps->items[i].list.values);
    free(steps->items);
    *steps = (struct steps){0};
}

/* For an option that appends a step each time it is given. */
static struct binding step_binding(struct steps *steps, enum edit_operation operation)
{
    return (struct binding){
        .parse = parse_step, .target = steps, .low = operation, .release = release_steps};
}

static void warn_of_offsets(struct tool *tool, const struct offset_report *offset, size_t count)
{
    if (offset->vanished.count > 0)
        tool_warn(
            tool,
            "--offset: nothing is left of %zu of the %zu objects, for lack of room (the first "
            "is object %zu)",
            offset->vanished.count, count, offset->vanished.first);
    if (offset->contrary.count > 0)
        tool_warn(tool,
                  "--offset: some closed curves move into the material and others away from it "
                  "(%zu against the rest, first object %zu); --orient before it turns them alike",
                  offset->contrary.count, offset->contrary.first);
    else if (offset->crossing.count > 0)
        tool_warn(tool,
                  "--offset: closed offsets cross each other (first object %zu of the result), so "
                  "they come too near other curves; --together merges them",
                  offset->crossing.first);
}

static void warn_of_near_misses(struct tool *tool, const struct near_misses *misses)
{
    if (misses->count > 0)
        tool_warn(tool,
                  "--join: %zu ends miss another by only %.2g or less, as at %.10g %.10g %.10g; "
                  "-t %.1g would join them",
                  misses->count, misses->widest, misses->place.x, misses->place.y, misses->place.z,
                  2 * misses->widest);
}

/* Replaces the model by the edited one. `name` is the option's. */
static enum strak_status apply_step(struct tool *tool, const struct edit *edit, const char *name,
                                    struct strak_model *model)
{
    struct strak_model out = {0};
    struct edit_report report;
    enum strak_status status = strak_job_edit(edit, model, &out, &report, &tool->error);
    if (status != STRAK_OK)
        strak_describe(&tool->error, tool->error.line, "--%s: %s", name, tool->error.message);
    if (status == STRAK_OK && !report.exact)
        tool_warn(
            tool,
            "--boundary: some edges have too high a degree to be exact, and are cubics within %.2g",
            report.tolerance);
    if (status == STRAK_OK && report.too_high > 0)
        tool_warn(
            tool,
            "--elevate %zu leaves higher degrees as they are; +%zu would raise each by so much",
            edit->degree, edit->degree);
    if (status == STRAK_OK) {
        warn_of_near_misses(tool, &report.misses);
        warn_of_offsets(tool, &report.offset, model->count);
    }
    tool_report(tool, "--%s: %zu objects from %zu", name, out.count, model->count);
    if (status == STRAK_OK && report.offset.opened.count > 0)
        status = strak_job_note_miss(
            &tool->job,
            FAIL(&tool->error, STRAK_MISSED,
                 "--offset: object %zu is closed, but its offset is in open pieces; try a "
                 "slightly different distance or tolerance",
                 report.offset.opened.first),
            &tool->error);
    strak_model_release(model);
    *model = out;
    return status;
}

/* 0 if nothing is offset. */
static double least_offset(const struct steps *steps)
{
    double least = 0;
    for (size_t i = 0; i < steps->count; i++) {
        const struct edit *edit = &steps->items[i].edit;
        const double distance = edit->operation == EDIT_OFFSET ? fabs(edit->values[0]) : 0;
        if (distance > 0 && (least == 0 || distance < least))
            least = distance;
    }
    return least;
}

/* `flags` are in the order of enum edit_operation. */
static enum strak_status run(struct tool *tool, const struct steps *steps, const struct flag *flags)
{
    struct strak_model model = {0};
    enum strak_status status = tool_read_model(tool, tool_operand(tool, 0), &model);
    const char *source = tool->source;
    for (size_t i = 0; i < steps->count && status == STRAK_OK; i++) {
        const struct step *step = &steps->items[i];
        struct edit edit = step->edit;
        edit.count = step->list.count;
        edit.list = step->list.values;
        edit.tolerance = steps->tolerance;
        edit.least_offset = least_offset(steps);
        edit.extend = steps->extend;
        edit.together = steps->together;
        if (step->path)
            status = tool_read_model(tool, step->path, &edit.others);
        if (status == STRAK_OK) {
            tool->source = source;
            status = apply_step(tool, &edit, flags[edit.operation].name, &model);
        }
        strak_model_release(&edit.others);
    }
    if (status == STRAK_OK)
        status = strak_write_splines(tool->out, &model, &tool->error);
    strak_model_release(&model);
    return strak_job_outcome(&tool->job, status, &tool->error);
}

int main(int argc, char **argv)
{
    struct steps steps = {0};
    const struct flag flags[] = {
        {"select", 0, "LIST", "keep these: 3, 0-5, 7-, a name, curves, surfaces",
         step_binding(&steps, EDIT_SELECT)},
        {"insert", 0, "LIST", "insert knots; u=LIST or v=LIST for one direction",
         step_binding(&steps, EDIT_INSERT)},
        {"remove-knots", 0, "E", "remove knots while no point moves more than E",
         step_binding(&steps, EDIT_REMOVE_KNOTS)},
        {"elevate", 0, "P", "raise the degree to P, or by +P; also u=P, v=P",
         step_binding(&steps, EDIT_ELEVATE)},
        {"cut", 0, "A,B", "keep these parameters; also u=A,B, v=A,B",
         step_binding(&steps, EDIT_CUT)},
        {"bezier", 0, NULL, "an object for each span or patch", step_binding(&steps, EDIT_BEZIER)},
        {"join", 0, NULL, "join what meets end to end or side to side",
         step_binding(&steps, EDIT_JOIN)},
        {"reverse", 0, NULL, "turn curves round, and faces over",
         step_binding(&steps, EDIT_REVERSE)},
        {"transform", 0, "MAP",
         "12 numbers by rows, move=X,Y,Z, scale=S, scale=X,Y,Z or rotate=[X,Y,Z,]DEG",
         step_binding(&steps, EDIT_TRANSFORM)},
        {"iso", 0, "u=LIST", "the curves of a face at these u, or at v=LIST",
         step_binding(&steps, EDIT_ISO)},
        {"boundary", 0, NULL, "the edges of each face, as space curves",
         step_binding(&steps, EDIT_BOUNDARY)},
        {"shrink", 0, NULL, "cut each surface down to the box of its trim",
         step_binding(&steps, EDIT_SHRINK)},
        {"subtract", 0, "FILE", "subtract its objects, parameter by parameter",
         step_binding(&steps, EDIT_SUBTRACT)},
        {"orient", 0, NULL, "turn outlines counter-clockwise and their holes clockwise",
         step_binding(&steps, EDIT_ORIENT)},
        {"offset", 0, "D", "move plane curves D to their right (D < 0: left), without loops",
         step_binding(&steps, EDIT_OFFSET)},
        {"extend", 0, NULL, "--cut may go past the ends of an arc or a line",
         switch_on(&steps.extend)},
        {"together", 0, NULL, "--offset keeps D from all curves, and offsets that meet merge",
         switch_on(&steps.together)},
        {"tolerance", 't', "E",
         "for --join, --boundary, --orient and --offset (default: 1e-9 of the size; with --offset, "
         "up to 1e-4 D)",
         positive_number(&steps.tolerance)}};
    const struct usage usage = {.name = "spledit",
                                .operands = "[SPLINES]",
                                .purpose = "Edit curves and faces, in the order of the options.",
                                .example = "spledit --cut 0,0.5 --reverse wing.spl > upper.spl",
                                FLAGS(flags)};
    struct tool tool;
    tool_start(&tool, &usage, argc, argv);
    tool_needs(&tool, "tolerance", "join|boundary|orient|offset");
    tool_needs(&tool, "extend", "cut");
    tool_needs(&tool, "together", "offset");
    return tool_finish(&tool, run(&tool, &steps, flags));
}
