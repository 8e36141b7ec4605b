/* writecad: a spline stream as IGES, STEP, DXF or G-code. */
#include <string.h>

#include "base/number.h"
#include "common/input.h"
#include "io/chars.h"
#include "job/exchange.h"

static const char *const ENDINGS[] = {[CAD_IGES] = ".igs .iges",
                                      [CAD_STEP] = ".stp .step",
                                      [CAD_DXF] = ".dxf",
                                      [CAD_GCODE] = ".nc .ngc .gcode .tap"};

struct settings {
    enum cad_format format;
    unsigned unit;
    struct write_options options;
    struct write_report report;
};

static enum cad_format format_by_ending(struct tool *tool)
{
    const char *const ending = tool->output_path ? strrchr(tool->output_path, '.') : NULL;
    for (enum cad_format format = CAD_IGES; ending && format < LENGTH_OF(ENDINGS); format++)
        if (chars_among(chars_of(ending), ENDINGS[format]))
            return format;
    tool_refuse(tool, "give --format, or an -o file that ends in .igs, .stp, .dxf or .nc");
}

/* The same input must give the same bytes, so the clock is never asked. */
static struct tm find_date(struct tool *tool)
{
    const char *const text = getenv("SOURCE_DATE_EPOCH");
    size_t seconds = 0;
    const bool valid = !text || !*text || strak_parse_count(text, &seconds);
    struct tm date;
    if (!valid || !strak_cad_date((int64_t)seconds, &date))
        tool_refuse(tool, "SOURCE_DATE_EPOCH must be the seconds since 1970, not '%.40s'", text);
    return date;
}

static void report_on(struct tool *tool, const struct strak_model *model,
                      const struct settings *settings)
{
    const size_t curves = strak_model_count_of(model, OBJECT_CURVE);
    tool_report(tool, "curves: %zu, faces: %zu, unit: %s", curves, model->count - curves,
                settings->options.unit->name);
    const struct write_report *const report = &settings->report;
    if (report->solids || report->open_shells) {
        char uncertainty[NUMBER_SIZE];
        strak_format_number(report->uncertainty, uncertainty);
        tool_report(tool, "solids: %zu, open shells: %zu, uncertainty: %s", report->solids,
                    report->open_shells, uncertainty);
    }
    if (settings->format == CAD_GCODE)
        tool_report(tool, "feed moves: %zu lines, %zu arcs, %zu helices", report->program.lines,
                    report->program.arcs, report->program.helices);
}

static enum strak_status run(struct tool *tool, struct settings *settings)
{
    struct strak_model model = {0};
    enum strak_status status = tool_read_model(tool, tool_operand(tool, 0), &model);
    if (status == STRAK_OK)
        status = strak_job_write_cad(&tool->job, &model, settings->format, &settings->options,
                                     tool->out, &tool->error);
    if (status == STRAK_OK)
        report_on(tool, &model, settings);
    strak_model_release(&model);
    return status;
}

int main(int argc, char **argv)
{
    struct settings settings = {0};
    struct write_options *const options = &settings.options;
    const struct flag flags[] = {
        {"format", 0, "NAME", "iges, step, dxf or gcode (default: by the ending of -o)",
         CHOICE(&settings.format, "iges|step|dxf|gcode")},
        {"unit", 0, "UNIT",
         "of a stream without unit=: mm (default), cm, m, km, um, in, ft, mil, mi, uin",
         CHOICE(&settings.unit, UNIT_NAMES)},
        {"loose", 0, NULL, "STEP: leave the faces apart, as B-splines", switch_on(&options->loose)},
        {"feed", 0, "F", "G-code: mm or inches a minute (default: 100 mm, 4 inches)",
         positive_number(&options->feed)},
        {"clearance", 0, "Z", "G-code: the height of rapid moves, in mm or inches",
         any_number(&options->clearance)},
        {"decimals", 0, "N", "G-code: digits behind the point (default: 4 in mm, 5 in inches)",
         count_between(&options->decimals, 1, MAX_GCODE_DECIMALS)}};
    const struct usage usage = {.name = "writecad",
                                .operands = "[SPLINES]",
                                .purpose = "Write a spline stream as IGES, STEP, DXF or G-code.",
                                .example = "fitcurve -t 1e-4 wing.dat | writecad -o wing.dxf",
                                FLAGS(flags)};
    struct tool tool;
    tool_start(&tool, &usage, argc, argv);
    if (!tool_given(&tool, "format"))
        settings.format = format_by_ending(&tool);
    options->has_clearance = tool_given(&tool, "clearance");
    if (settings.format != CAD_GCODE &&
        (options->feed > 0 || options->decimals || options->has_clearance))
        tool_refuse(&tool, "--feed, --clearance and --decimals apply to G-code only");
    if (options->loose && settings.format != CAD_STEP && settings.format != CAD_IGES)
        tool_refuse(&tool, "--loose applies to STEP only");
    options->report = &settings.report;
    options->unit = tool_given(&tool, "unit") ? &strak_units[settings.unit] : NULL;
    options->date = find_date(&tool);
    return tool_finish(&tool, run(&tool, &settings));
}
