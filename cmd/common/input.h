/* Reading operands. A path of "-" is standard input. Each of these sets `tool->source`, and its
 * file or reader lasts until the next is opened or the tool finishes. */
#ifndef STRAK_CMD_INPUT_H
#define STRAK_CMD_INPUT_H

#include "common/tool.h"

enum strak_status tool_open_input(struct tool *tool, const char *path, FILE **file);
void tool_close_input(struct tool *tool);

/* Appends to the model, which the caller releases also on failure. Refuses an empty stream. */
enum strak_status tool_read_model(struct tool *tool, const char *path, struct strak_model *model);

/* The same, but a mesh goes to `mesh`, which is otherwise left empty. The caller releases it. */
struct indexed_mesh;
enum strak_status tool_read_model_or_mesh(struct tool *tool, const char *path,
                                          struct strak_model *model, struct indexed_mesh *mesh);

/* Points are read by `tool->point_options`, which a tool may add to first. */
enum strak_status tool_open_points(struct tool *tool, const char *path, struct point_input *input);

/* By the file's content, either appends splines to the model and leaves `input` without a reader,
 * or opens points. */
enum strak_status tool_open_either(struct tool *tool, const char *path, struct strak_model *model,
                                   struct point_input *input);

/* For --shard, whose value a tool then puts in `tool->point_options`. */
struct flag shard_flag(struct shard *target);

/* Once the points have been read: labels their shard, if they are one. */
struct shard_label;
enum strak_status tool_label_shard(struct tool *tool, struct shard_label *label);

/* Hands each operand to `read`, or standard input if there is none. */
enum strak_status tool_read_each(struct tool *tool,
                                 enum strak_status (*read)(void *context, FILE *file,
                                                           struct strak_error *error),
                                 void *context);

#endif
