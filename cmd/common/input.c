#include "common/input.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/byte_stream.h"
#include "io/mesh/read.h"
#include "io/shard_label.h"

static enum strak_status take_standard_input(struct tool *tool, FILE **file)
{
    tool->source = "standard input";
    if (tool->input_taken)
        return FAIL(&tool->error, STRAK_BAD_OPTION,
                    "two inputs cannot both be standard input; name a file for one");
    tool->input_taken = true;
    if (isatty(STDIN_FILENO))
        tool_warn(tool, "reading from the terminal; end with Ctrl-D, or see %s --help", tool->name);
    *file = tool->input = stdin;
    return STRAK_OK;
}

enum strak_status tool_open_input(struct tool *tool, const char *path, FILE **file)
{
    tool_close_input(tool);
    *file = NULL;
    if (strcmp(path, "-") == 0)
        return take_standard_input(tool, file);
    tool->source = path;
    struct stat kind;
    if (stat(path, &kind) == 0 && S_ISDIR(kind.st_mode))
        errno = EISDIR;
    else
        *file = tool->input = fopen(path, "rb");
    return *file ? STRAK_OK
                 : FAIL(&tool->error, STRAK_IO_ERROR, "cannot read: %s", strerror(errno));
}

void tool_close_input(struct tool *tool)
{
    strak_point_reader_close(tool->reader);
    if (tool->input && tool->input != stdin)
        fclose(tool->input);
    tool->reader = NULL;
    tool->input = NULL;
}

/* Opens the file, and takes its first bytes into `tool->head`. */
static enum strak_status read_head(struct tool *tool, const char *path, size_t *length)
{
    FILE *file;
    TRY(tool_open_input(tool, path, &file));
    *length = fread(tool->head, 1, sizeof tool->head, file);
    return ferror(file) ? FAIL(&tool->error, STRAK_IO_ERROR, "cannot read: %s", strerror(errno))
                        : STRAK_OK;
}

static enum strak_status read_splines(struct tool *tool, size_t length, struct strak_model *model)
{
    struct spline_reader *reader = NULL;
    enum strak_status status =
        strak_spline_reader_open(tool->input, tool->head, length, &reader, &tool->error);
    if (status == STRAK_OK)
        status = strak_spline_reader_rest(reader, model, &tool->error);
    strak_spline_reader_close(reader);
    return status;
}

static enum strak_status read_objects(struct tool *tool, size_t length, struct strak_model *model)
{
    const size_t before = model->count;
    TRY(read_splines(tool, length, model));
    return model->count > before
               ? STRAK_OK
               : FAIL(&tool->error, STRAK_BAD_INPUT, "there are no curves or surfaces");
}

enum content {
    SPLINES,
    MESH,
    SOMETHING_ELSE
};

/* By the start of the content, which may be under gzip. */
static enum content content_of_head(const struct tool *tool, size_t length)
{
    char content[sizeof tool->head];
    struct byte_stream stream = {.taken = {tool->head, tool->head + length}};
    const size_t unpacked = strak_stream_read(&stream, content, sizeof content);
    strak_stream_release(&stream);
    return strak_looks_like_splines(content, unpacked) ? SPLINES
           : strak_looks_like_mesh(content, unpacked)  ? MESH
                                                       : SOMETHING_ELSE;
}

enum strak_status tool_read_model(struct tool *tool, const char *path, struct strak_model *model)
{
    size_t length;
    TRY(read_head(tool, path, &length));
    if (content_of_head(tool, length) == MESH)
        return FAIL(&tool->error, STRAK_BAD_INPUT,
                    "this is a mesh or a scan, not splines; fitsurf fits a surface to it, ptslice "
                    "cuts a section, and project, ptalign and splplot take a mesh as it is");
    return read_objects(tool, length, model);
}

/* The first `length` bytes of the open file are in `tool->head`. */
static enum strak_status open_reader(struct tool *tool, size_t length, struct point_input *input)
{
    struct point_options options = tool->point_options;
    options.head = tool->head;
    options.head_length = length;
    const enum strak_status status =
        strak_point_reader_open(tool->input, &options, &tool->reader, &tool->error);
    input->reader = tool->reader;
    return status;
}

enum strak_status tool_open_points(struct tool *tool, const char *path, struct point_input *input)
{
    *input = (struct point_input){0};
    FILE *file;
    TRY(tool_open_input(tool, path, &file));
    return open_reader(tool, 0, input);
}

enum strak_status tool_open_either(struct tool *tool, const char *path, struct strak_model *model,
                                   struct point_input *input)
{
    *input = (struct point_input){0};
    size_t length;
    TRY(read_head(tool, path, &length));
    return content_of_head(tool, length) == SPLINES ? read_splines(tool, length, model)
                                                    : open_reader(tool, length, input);
}

enum strak_status tool_read_model_or_mesh(struct tool *tool, const char *path,
                                          struct strak_model *model, struct indexed_mesh *mesh)
{
    size_t length;
    *mesh = (struct indexed_mesh){0};
    TRY(read_head(tool, path, &length));
    if (content_of_head(tool, length) != MESH)
        return read_objects(tool, length, model);
    /* -c and --skip describe the points, not the model. */
    const struct point_options options = {.skip_bad = tool->point_options.skip_bad,
                                          .roles_only = true,
                                          .head = tool->head,
                                          .head_length = length,
                                          .observer = tool->point_options.observer};
    TRY(strak_point_reader_open(tool->input, &options, &tool->reader, &tool->error));
    const enum strak_status status = strak_read_mesh(tool->reader, mesh, &tool->error);
    tool_close_input(tool);
    return status;
}

static enum strak_status parse_shard(const struct binding *binding, const char *text,
                                     struct strak_error *error)
{
    return strak_shard_read(chars_of(text), binding->target)
               ? STRAK_OK
               : FAIL(error, STRAK_BAD_OPTION, "wants K/N, with K from 1 to N and N up to %d",
                      MAX_SHARDS);
}

struct flag shard_flag(struct shard *target)
{
    return (struct flag){"shard",
                         0,
                         "K/N",
                         "read only the K-th of N parts of the file, K from 1",
                         {.parse = parse_shard, .target = target}};
}

enum strak_status tool_label_shard(struct tool *tool, struct shard_label *label)
{
    return strak_label_shard(label, tool->input, &tool->point_options, &tool->error);
}

enum strak_status tool_read_each(struct tool *tool,
                                 enum strak_status (*read)(void *context, FILE *file,
                                                           struct strak_error *error),
                                 void *context)
{
    for (size_t i = 0; i < max_size(tool->operand_count, 1); i++) {
        FILE *file;
        TRY(tool_open_input(tool, tool->operand_count ? tool->operands[i] : "-", &file));
        TRY(read(context, file, &tool->error));
    }
    tool->source = NULL;
    return STRAK_OK;
}
