/* From argv to the bindings of a tool's table, and the table as --help. */
#ifndef STRAK_CMD_COMMAND_LINE_H
#define STRAK_CMD_COMMAND_LINE_H

#include "common/tool.h"

/* False after --help or --version, which leave nothing more to do. */
bool parse_command_line(struct tool *tool, const struct usage *usage, int argc, char **argv);

void print_help(const struct tool *tool, const struct usage *usage);

/* For `--help=table`: a line of "--name -n ARGUMENT choice..." for each option, "." for none. */
void print_option_table(const struct tool *tool);

#endif
