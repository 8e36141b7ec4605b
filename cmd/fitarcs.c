/* fitarcs: tangent-continuous arcs and lines within a tolerance of ordered points. */
#include "common/input.h"
#include "job/curves.h"

static enum strak_status write_pieces(void *tool, const struct point_set *set,
                                      struct strak_model *pieces, const struct arc_report *report,
                                      struct strak_error *error)
{
    (void)error;
    char helices[40] = "";
    if (report->helices > 0)
        snprintf(helices, sizeof helices, ", helices: %zu", report->helices);
    tool_report(tool, "points: %zu, arcs: %zu, lines: %zu, corners: %zu, max: %.3g, rms: %.3g%s",
                set->count, report->arcs, report->lines, report->corners, report->max, report->rms,
                helices);
    enum strak_status status = STRAK_OK;
    for (size_t i = 0; i < pieces->count && status == STRAK_OK; i++)
        status = tool_write_object(tool, &pieces->objects[i]);
    return status;
}

int main(int argc, char **argv)
{
    struct tool tool;
    struct arc_job arcs = {.sink = write_pieces, .context = &tool};
    double corners = 0;
    const struct flag flags[] = {
        {"tolerance", 't', "E", "keep every point within distance E",
         positive_number(&arcs.request.tolerance)},
        {"corners", 0, "DEG", "keep turns sharper than DEG degrees as corners",
         positive_number(&corners)},
        {"closed", 0, NULL, "go on from the last point to the first",
         switch_on(&arcs.request.closed)},
        {"pin-ends", 0, NULL, "start and end exactly at the first and last point",
         switch_on(&arcs.request.pin_ends)},
        {"polyline", 0, NULL, "keep to the straight lines between the points, too",
         switch_on(&arcs.request.polyline)},
        {"helices", 0, NULL, "in space, fit helices along the axes, as G-code has them",
         switch_on(&arcs.request.helices)}};
    const struct usage usage = {
        .name = "fitarcs",
        .operands = "[POINTS]",
        .purpose = "Fit few tangent-continuous arcs and lines to ordered points.",
        .example = "fitarcs -t 0.01 --corners 20 bracket.xy | writecad --format gcode",
        .shared = TAKES_POINTS,
        FLAGS(flags)};

    tool_start(&tool, &usage, argc, argv);
    if (corners >= 180)
        tool_refuse(&tool, "--corners wants an angle below 180 degrees");
    arcs.request.corner_angle = radians(corners);
    tool.point_options.roles_only = true;
    struct point_input input;
    enum strak_status status = tool_open_points(&tool, tool_operand(&tool, 0), &input);
    if (status == STRAK_OK)
        status = strak_job_fit_arcs(&tool.job, &arcs, input, &tool.error);
    return tool_finish(&tool, status);
}
