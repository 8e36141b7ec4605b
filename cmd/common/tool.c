#include "common/tool.h"

#include <unistd.h>

#include "base/parallel.h"
#include "common/internal.h"

/* Only a build with LAPACK_LIBS can have it. The order of its sums depends on its threads. */
#ifdef __ELF__
extern void openblas_set_num_threads(int count) __attribute__((weak));
#endif

static void start_threads(size_t wanted)
{
    threads_start(wanted);
#ifdef __ELF__
    if (openblas_set_num_threads) {
        const size_t count = thread_count(); /* its OpenMP form sets ours too */
        openblas_set_num_threads(1);
        set_thread_count(count);
    }
#endif
}

enum strak_status tool_open_output(struct tool *tool, const char *path, FILE **file)
{
    if (tool->output_count == MAX_OUTPUTS)
        return FAIL(&tool->error, STRAK_BAD_OPTION, "more than %d output files", MAX_OUTPUTS);
    struct output *output = &tool->outputs[tool->output_count++];
    const enum strak_status status = output_open(output, path, &tool->error);
    if (status != STRAK_OK)
        tool->source = path;
    *file = output->file;
    return status;
}

void tool_start(struct tool *tool, const struct usage *usage, int argc, char **argv)
{
    static char buffer[1 << 16];
    *tool = (struct tool){.name = usage->name, .seed = 1};
    threads_apply_defaults(argv);
    if (!isatty(STDOUT_FILENO))
        setvbuf(stdout, buffer, _IOFBF, sizeof buffer);

    const bool has_work = parse_command_line(tool, usage, argc, argv);
    messages_start(tool);
    tool->point_options.observer = &tool->job.observer;
    const enum strak_status status =
        has_work && !memory_reserve_stack()
            ? OUT_OF_MEMORY(&tool->error)
            : tool_open_output(tool, has_work ? tool->output_path : NULL, &tool->out);
    tool->writer.file = tool->out;
    if (status != STRAK_OK || !has_work)
        exit(tool_finish(tool, status));
    start_threads(tool->threads);
}

const char *tool_operand(const struct tool *tool, size_t index)
{
    return index < tool->operand_count ? tool->operands[index] : "-";
}
