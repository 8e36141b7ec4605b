/* What the files of cmd/common need of each other, and a tool does not. */
#ifndef STRAK_CMD_INTERNAL_H
#define STRAK_CMD_INTERNAL_H

#include "common/tool.h"

/* False after --help or --version, which leave nothing more to do. */
bool parse_command_line(struct tool *tool, const struct usage *usage, int argc, char **argv);

void print_help(const struct tool *tool, const struct usage *usage);

/* For `--help=table`: a line of "--name -n ARGUMENT choice..." for each option, "." for none. */
void print_option_table(const struct tool *tool);

/* Connects `tool->job` to standard error. */
void messages_start(struct tool *tool);
void messages_clear_progress(struct tool *tool);

/* "tool: source:line: text", without the source if it is NULL or the line if it is 0. */
void messages_print(struct tool *tool, const char *source, size_t line, const char *text);

/* Rewrites the terms in `message` and the remedy that ends it, within a buffer of `size` bytes. */
void advice_name_flags(char *message, size_t size);

/* May start the program again, so it comes before anything is read or written. */
void threads_apply_defaults(char **argv);

/* Sets the number of threads: `wanted`, or with 0 the default, as far as they can be had. */
void threads_start(size_t wanted);

/* Of setrlimit's resources. SIZE_MAX for no limit. */
size_t soft_limit(int resource);
size_t memory_cap(void);

/* False if the cap leaves no room to start. */
bool memory_reserve_stack(void);

#endif
