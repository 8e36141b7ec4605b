/* Errors, warnings, reports and progress on standard error. */
#include <inttypes.h>
#include <stdarg.h>
#include <time.h>
#include <unistd.h>

#include "common/internal.h"

enum {
    MAX_MESSAGE = 2048
};

static const double FIRST_PROGRESS = 1, PROGRESS_INTERVAL = 0.1; /* seconds */

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void messages_clear_progress(struct tool *tool)
{
    if (tool->progress_on_screen)
        fputs("\r\033[K", stderr);
    tool->progress_on_screen = false;
}

void messages_print(struct tool *tool, const char *source, size_t line, const char *text)
{
    char message[MAX_MESSAGE];
    const struct line_place place = source && line && tool->reader
                                        ? strak_point_reader_place(tool->reader, line)
                                        : (struct line_place){line, 0};
    if (place.origin)
        snprintf(message, sizeof message, "%.1024s: line %zu behind byte %" PRIu64 ": %s", source,
                 place.line, place.origin, text);
    else if (source && line)
        snprintf(message, sizeof message, "%.1024s:%zu: %s", source, place.line, text);
    else if (source)
        snprintf(message, sizeof message, "%.1024s: %s", source, text);
    else
        snprintf(message, sizeof message, "%s", text);
    advice_name_flags(message, sizeof message);
    /* Messages quote the input, which must not steer the terminal. */
    for (char *c = message; *c; c++)
        if (((unsigned char)*c < ' ' && *c != '\t') || *c == 0x7f)
            *c = '?';
    messages_clear_progress(tool);
    fprintf(stderr, "%s: %s\n", tool->name, message);
}

static void show_notice(void *context, size_t line, const char *message)
{
    struct tool *tool = context;
    if (!tool->quiet)
        messages_print(tool, tool->source, line, message);
}

static void show_warning(void *tool, size_t line, const char *message)
{
    (void)line;
    tool_warn(tool, "%s", message);
}

static void show_miss(void *context, size_t line, const char *message)
{
    struct tool *tool = context;
    messages_print(tool, tool->source, line, message);
}

static void show_progress(void *context, const char *stage, double fraction)
{
    struct tool *tool = context;
    if (!tool->shows_progress)
        return;
    const double now = seconds();
    if (now < tool->next_progress)
        return;
    tool->next_progress = now + PROGRESS_INTERVAL;
    tool->progress_on_screen = true;
    if (fraction >= 0)
        fprintf(stderr, "\r%s: %.50s %3.0f%%\033[K", tool->name, stage, 100 * lesser(fraction, 1));
    else
        fprintf(stderr, "\r%s: %.50s %c\033[K", tool->name, stage, "|/-\\"[(size_t)(8 * now) % 4]);
}

void messages_start(struct tool *tool)
{
    tool->job = (struct job){.observer = {show_notice, show_progress, tool},
                             .warnings = {show_warning, NULL, tool},
                             .misses = {show_miss, NULL, tool}};
    tool->shows_progress = !tool->quiet && isatty(STDERR_FILENO);
    tool->next_progress = seconds() + FIRST_PROGRESS;
}

__attribute__((format(printf, 2, 0))) static void say(struct tool *tool, const char *format,
                                                      va_list arguments)
{
    char text[MAX_MESSAGE];
    vsnprintf(text, sizeof text, format, arguments);
    messages_print(tool, NULL, 0, text);
}

void tool_warn(struct tool *tool, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (!tool->quiet)
        say(tool, format, arguments);
    va_end(arguments);
}

void tool_report(struct tool *tool, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (tool->verbose)
        say(tool, format, arguments);
    va_end(arguments);
}
