/* fitsolid: from a whole part's scan to a CAD solid. */
#include "common/input.h"
#include "job/solid.h"

static void report_scan(struct tool *tool, const struct solid_result *result)
{
    if (result->kind == SCAN_CLOUD)
        tool_report(tool, "scan       a cloud of %zu points, noise %.3g", result->points,
                    result->noise);
    else
        tool_report(tool, "scan       %s mesh of %zu points and %zu triangles, noise %.3g",
                    result->kind == SCAN_MESH ? "a scanned" : "an exact", result->points,
                    result->triangles, result->noise);
    tool_report(tool, "tolerance  %.6g%s", result->tolerance,
                tool_given(tool, "tolerance") ? "" : ", from the noise");
}

static void report_solid(struct tool *tool, const struct solid *solid)
{
    const size_t *faces = solid->faces;
    tool_report(tool, "bodies     %zu closed, %zu open", solid->body_count - solid->open_count,
                solid->open_count);
    tool_report(tool,
                "faces      %zu: %zu plane, %zu cylinder, %zu cone, %zu sphere, %zu torus, "
                "%zu free-form",
                solid->model.count, faces[ANALYTIC_PLANE], faces[ANALYTIC_CYLINDER],
                faces[ANALYTIC_CONE], faces[ANALYTIC_SPHERE], faces[ANALYTIC_TORUS],
                faces[ANALYTIC_NONE]);
    tool_report(tool, "analytic   %.1f%% of the area", 100 * solid->analytic_area / solid->area);
    tool_report(tool, "distance   to the body %.3g at most, rms %.3g; back to the scan %.3g",
                solid->largest, solid->rms, solid->back);
    tool_report(tool, "gap        %.3g at most", solid->gap);
    if (solid->crease > 0)
        tool_report(tool, "crease     %.3g degrees at most between patches, at %.8g %.8g %.8g",
                    solid->crease * 180 / M_PI, solid->crease_at.x, solid->crease_at.y,
                    solid->crease_at.z);
}

int main(int argc, char **argv)
{
    struct tool tool;
    struct solid_job job = {0};
    const struct flag flags[] = {
        {"tolerance", 't', "E", "the largest distance, both ways (default: from the noise)",
         positive_number(&job.tolerance)},
        {"free-form", 0, NULL, "use spline patches only", switch_on(&job.free_form)},
        {"robust", 0, NULL, "find strays and leave them out", switch_on(&job.robust)}};
    const struct usage usage = {
        .name = "fitsolid",
        .operands = "[POINTS|MESH]",
        .purpose = "Rebuild a whole part's scan as a sewn body, analytic where the part is.",
        .example = "fitsolid -t 0.1 scan.stl | writecad -o part.step",
        .shared = TAKES_POINTS | TAKES_THREADS,
        FLAGS(flags)};
    tool_start(&tool, &usage, argc, argv);
    static const char *const NORMALS[] = {"nx", "ny", "nz", NULL};
    tool.point_options.roles_only = true;
    tool.point_options.also_keep = NORMALS;

    struct point_input input;
    struct solid_result result = {0};
    enum strak_status status = tool_open_points(&tool, tool_operand(&tool, 0), &input);
    if (status == STRAK_OK)
        status = strak_job_fit_solid(&tool.job, &job, input, &result, &tool.error);
    if (has_result(status)) {
        report_scan(&tool, &result);
        report_solid(&tool, &result.solid);
    }
    for (size_t i = 0; i < result.solid.model.count && has_result(status); i++)
        status = worse_status(status, tool_write_object(&tool, &result.solid.model.objects[i]));
    strak_solid_release(&result.solid);
    return tool_finish(&tool, status);
}
