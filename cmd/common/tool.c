#include "common/tool.h"

#include <unistd.h>

#include "base/parallel.h"
#include "common/command_line.h"
#include "common/messages.h"

enum exit_status {
    EXIT_DONE,
    EXIT_MISSED,
    EXIT_TROUBLE
};

/* Weak, so that a tool loads these libraries only if its own work needs them. */
extern void openblas_set_num_threads(int count) __attribute__((weak));
#ifdef _OPENMP
#pragma weak omp_set_num_threads
#pragma weak omp_get_max_threads
#endif

/* The order of OpenBLAS's sums depends on its threads, and they would compete with ours. */
static void set_threads(size_t wanted)
{
#ifdef _OPENMP
    if (!wanted && omp_get_max_threads)
        wanted = (size_t)omp_get_max_threads();
#endif
    if (openblas_set_num_threads)
        openblas_set_num_threads(1); /* its OpenMP build sets our count too, so ours comes last */
#ifdef _OPENMP
    if (omp_set_num_threads)
        omp_set_num_threads((int)wanted);
#endif
    (void)wanted;
}

static bool finished;

/* OpenMP and OpenBLAS exit with status 1 when they run out of memory, which would promise output.
 */
static void catch_foreign_exit(void)
{
    if (finished)
        return;
    output_remove_temporaries();
    _exit(EXIT_TROUBLE);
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
    atexit(catch_foreign_exit);
    if (!isatty(STDOUT_FILENO))
        setvbuf(stdout, buffer, _IOFBF, sizeof buffer);

    const bool has_work = parse_command_line(tool, usage, argc, argv);
    messages_start(tool);
    tool->point_options.observer = &tool->observer;
    set_threads(tool->threads);
    const enum strak_status status =
        tool_open_output(tool, has_work ? tool->output_path : NULL, &tool->out);
    if (status != STRAK_OK || !has_work)
        exit(tool_finish(tool, status));
}

const char *tool_operand(const struct tool *tool, size_t index)
{
    return index < tool->operand_count ? tool->operands[index] : "-";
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
    if (status != STRAK_OK && tool->error.message[0] != '\0')
        tool_complain(tool);
    for (size_t i = 0; i < tool->flag_count; i++) {
        const struct binding *binding = &tool->flags[i].binding;
        if (tool->given[i] && binding->release)
            binding->release(binding->target);
    }
    finished = true;
    return status == STRAK_OK ? EXIT_DONE : status == STRAK_MISSED ? EXIT_MISSED : EXIT_TROUBLE;
}
