/* readcad: IGES, STEP, DXF or G-code as a spline stream. */
#include <string.h>

#include "common/input.h"
#include "job/exchange.h"

static enum strak_status parse_unit(const struct binding *binding, const char *text,
                                    struct strak_error *error)
{
    const struct length_unit **unit = binding->target;
    *unit = strak_unit_named(text);
    return *unit ? STRAK_OK
                 : FAIL(error, STRAK_BAD_OPTION, "'%s' is not one of %s", text, UNIT_NAMES);
}

static void report_on(struct tool *tool, const struct cad_options *options,
                      const struct strak_model *model, const struct cad_report *report)
{
    const size_t curves = strak_model_count_of(model, OBJECT_CURVE);
    tool_report(tool, "%s in units of %g mm; faces: %zu, curves: %zu", report->format,
                report->file_unit, model->count - curves, curves);
    tool_report(tool, "widest gap closed: %.3g %s; farthest edge from its surface: %.3g %s",
                report->gap, options->unit->name, report->off_surface, options->unit->name);
}

static enum strak_status run(struct tool *tool, const struct cad_options *options)
{
    FILE *file = NULL;
    struct strak_model model = {0};
    struct cad_report report = {0};

    enum strak_status status = tool_open_input(tool, tool_operand(tool, 0), &file);
    if (status == STRAK_OK)
        status = strak_job_read_cad(&tool->job, file, *options, &model, &report, &tool->error);

    if (has_result(status)) {
        report_on(tool, options, &model, &report);
        status = worse_status(status, strak_write_splines(tool->out, &model, &tool->error));
    }
    strak_model_release(&model);
    return status;
}

int main(int argc, char **argv)
{
    struct cad_options options = {.unit = strak_unit_named("mm")};
    const struct flag flags[] = {
        {"curves", 0, NULL, "write loose curves beside the faces", switch_on(&options.curves)},
        {"unit",
         0,
         "UNIT",
         "convert to this unit (default: mm)",
         {.parse = parse_unit, .target = &options.unit, .words = UNIT_NAMES}}};
    const struct usage usage = {.name = "readcad",
                                .operands = "[FILE]",
                                .purpose = "Convert IGES, STEP, DXF or G-code to a spline stream.",
                                .example = "readcad part.igs > part.spl",
                                FLAGS(flags)};
    struct tool tool;
    tool_start(&tool, &usage, argc, argv);
    if (strcmp(tool_operand(&tool, 0), "-") != 0)
        options.path = tool_operand(&tool, 0);
    return tool_finish(&tool, run(&tool, &options));
}
