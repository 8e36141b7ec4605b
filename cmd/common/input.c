#include "common/input.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static enum strak_status take_standard_input(struct tool *tool, FILE **file)
{
    tool->source = "standard input";
    if (tool->input_taken)
        return FAIL(&tool->error, STRAK_BAD_OPTION,
                    "two inputs cannot both be standard input; name a file for one");
    tool->input_taken = true;
    if (isatty(STDIN_FILENO))
        tool_warn(tool, "reading from the terminal; end with Ctrl-D, or see %s --help", tool->name);
    *file = stdin;
    return STRAK_OK;
}

enum strak_status tool_open_input(struct tool *tool, const char *path, FILE **file)
{
    *file = NULL;
    if (strcmp(path, "-") == 0)
        return take_standard_input(tool, file);
    tool->source = path;
    struct stat kind;
    if (stat(path, &kind) == 0 && S_ISDIR(kind.st_mode))
        errno = EISDIR;
    else
        *file = fopen(path, "rb");
    return *file ? STRAK_OK
                 : FAIL(&tool->error, STRAK_IO_ERROR, "cannot read: %s", strerror(errno));
}

void close_input(FILE *file)
{
    if (file && file != stdin)
        fclose(file);
}

/* Reports a miss and remembers it, so that the work can go on. */
static enum strak_status note_miss(struct tool *tool, enum strak_status status, bool *missed)
{
    if (status != STRAK_MISSED)
        return status;
    if (tool->error.message[0] != '\0')
        tool_complain(tool);
    *missed = true;
    return STRAK_OK;
}

static enum strak_status visit_objects(struct tool *tool, struct spline_reader *reader,
                                       object_visitor *visit, void *context)
{
    const char *source = tool->source;
    bool missed = false;
    for (size_t number = 0;; number++) {
        struct object object;
        bool found;
        tool->source = source;
        enum strak_status status = strak_spline_reader_next(reader, &object, &found, &tool->error);
        if (status != STRAK_OK)
            return status;
        if (!found && number == 0)
            return FAIL(&tool->error, STRAK_BAD_INPUT, "there are no curves or surfaces");
        if (!found)
            return missed ? STRAK_MISSED : STRAK_OK;
        status = visit(tool, &object, number, context);
        strak_object_release(&object);
        if (status != STRAK_OK && status != STRAK_IO_ERROR && status != STRAK_NO_MEMORY &&
            tool->source == source && tool->error.line == 0)
            tool->error.line = strak_spline_reader_line(reader);
        if (note_miss(tool, status, &missed) != STRAK_OK)
            return status;
    }
}

enum strak_status tool_each_object(struct tool *tool, const char *path, object_visitor *visit,
                                   void *context)
{
    FILE *file;
    struct spline_reader *reader = NULL;
    enum strak_status status = tool_open_input(tool, path, &file);
    if (status == STRAK_OK)
        status = strak_spline_reader_open(file, NULL, 0, &reader, &tool->error);
    if (status == STRAK_OK)
        status = visit_objects(tool, reader, visit, context);
    strak_spline_reader_close(reader);
    close_input(file);
    return status;
}

static enum strak_status add_object(struct tool *tool, struct object *object, size_t number,
                                    void *model)
{
    (void)number;
    return strak_model_add(model, object, &tool->error);
}

enum strak_status tool_read_model(struct tool *tool, const char *path, struct strak_model *model)
{
    return tool_each_object(tool, path, add_object, model);
}

enum strak_status tool_open_points(struct tool *tool, const char *path, struct point_input *input)
{
    *input = (struct point_input){0};
    const enum strak_status status = tool_open_input(tool, path, &input->file);
    if (status != STRAK_OK)
        return status;
    return strak_point_reader_open(input->file, &tool->point_options, &input->reader, &tool->error);
}

void close_points(struct point_input *input)
{
    if (input->reader)
        strak_point_reader_close(input->reader);
    close_input(input->file);
    *input = (struct point_input){0};
}

static enum strak_status visit_sets(struct tool *tool, struct point_reader *reader,
                                    set_visitor *visit, void *context)
{
    const char *source = tool->source;
    bool missed = false;
    for (size_t number = 0;; number++) {
        struct point_set set;
        tool->source = source;
        enum strak_status status = strak_point_set_read(reader, &set, &tool->error);
        if (status != STRAK_OK)
            return status;
        const bool found = set.count > 0;
        if (found)
            status = visit(tool, &set, number, context);
        strak_point_set_release(&set);
        if (!found && number == 0)
            return FAIL(&tool->error, STRAK_BAD_INPUT, "there are no points");
        if (!found)
            return missed ? STRAK_MISSED : STRAK_OK;
        if (note_miss(tool, status, &missed) != STRAK_OK)
            return status;
    }
}

enum strak_status tool_each_set(struct tool *tool, const char *path, set_visitor *visit,
                                void *context)
{
    struct point_input input;
    enum strak_status status = tool_open_points(tool, path, &input);
    if (status == STRAK_OK)
        status = visit_sets(tool, input.reader, visit, context);
    close_points(&input);
    return status;
}

bool skips_lone_touch(struct tool *tool, const char *name, size_t count)
{
    if (count != 1 || !name || strncmp(name, "touch", strlen("touch")) != 0)
        return false;
    tool_warn(tool, "set %s is a section's lone touch, and is left out", name);
    return true;
}

enum strak_status refuse_only_touches(struct tool *tool)
{
    return FAIL(&tool->error, STRAK_BAD_INPUT, "there are only lone touches, and no path");
}
