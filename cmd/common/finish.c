/* The end of a tool: its outputs are kept or discarded, and a status becomes an exit status. */
#include <stdarg.h>
#include <unistd.h>

#include "common/input.h"
#include "common/internal.h"

enum exit_status {
    EXIT_DONE,
    EXIT_MISSED,
    EXIT_TROUBLE
};

static bool finished;

/* gcc's OpenMP names its trouble and exits with status 1, which would promise output. */
static void catch_foreign_exit(void)
{
    if (finished)
        return;
    output_remove_temporaries();
    fputs("out of memory or of threads; raise the limit, or try -j 1\n", stderr);
    _exit(EXIT_TROUBLE);
}

/* Before an OpenMP that is linked in starts. */
__attribute__((constructor(101))) static void watch_exits(void)
{
    atexit(catch_foreign_exit);
}

/* A failed write outranks any other status, and its message names the output. */
static enum strak_status flush_outputs(struct tool *tool, enum strak_status status)
{
    for (size_t i = 0; i < tool->output_count; i++) {
        struct output *output = &tool->outputs[i];
        if (!output->file || !(has_result(status) || ferror(output->file)))
            continue;
        /* A writer that saw the failure has the cause, which errno may have lost by now. */
        if (output_flush(output, status == STRAK_IO_ERROR ? NULL : &tool->error) != STRAK_OK) {
            tool->source = output->name;
            return STRAK_IO_ERROR;
        }
    }
    return status;
}

/* The main output comes last: when it is there, so are the others. */
static enum strak_status close_outputs(struct tool *tool, enum strak_status status)
{
    while (tool->output_count > 0) {
        struct output *output = &tool->outputs[--tool->output_count];
        if (output_close(output, has_result(status), &tool->error) != STRAK_OK) {
            tool->source = output->name;
            status = STRAK_IO_ERROR;
        }
    }
    return status;
}

int tool_finish(struct tool *tool, enum strak_status status)
{
    messages_clear_progress(tool);
    status = close_outputs(tool, flush_outputs(tool, status));
    if (status == STRAK_BAD_OPTION && tool->error.line == 0)
        tool->source = NULL;
    if (status != STRAK_OK && !(status == STRAK_MISSED && tool->job.miss_count > 0))
        messages_print(tool, tool->source, tool->error.line, tool->error.message);
    tool_close_input(tool);
    strak_point_writer_release(&tool->writer);
    for (size_t i = 0; i < tool->flag_count; i++) {
        const struct binding *binding = &tool->flags[i].binding;
        if (tool->given[i] && binding->release)
            binding->release(binding->target);
    }
    finished = true;
    return status == STRAK_OK ? EXIT_DONE : status == STRAK_MISSED ? EXIT_MISSED : EXIT_TROUBLE;
}

void tool_refuse(struct tool *tool, const char *format, ...)
{
    char cause[sizeof tool->error.message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    strak_describe(&tool->error, 0, "%s; see %s --help", cause, tool->name);
    exit(tool_finish(tool, STRAK_BAD_OPTION));
}
