/* fitshape: lines, circles, planes, spheres, cylinders, cones and tori from points. */
#include <strings.h>

#include "common/input.h"
#include "job/elements.h"

static const char *const COLUMNS[] = {"object", "shape", "points",  "x",      "y",     "z",
                                      "ax",     "ay",    "az",      "radius", "minor", "angle",
                                      "form",   "rms",   "nominal", "offset", "tilt"};

enum {
    NOMINAL_COLUMNS = 3
};

static const double DEGREE = M_PI / 180;

struct output_form {
    struct tool *tool;
    size_t width; /* of the table; 0 for splines */
};

static void report_on(struct tool *tool, const struct element_result *result)
{
    const struct analytic *const shape = &result->element->shape;
    const struct element_uncertainty *const u = &result->element->uncertainty;
    tool_report(tool, "%s%s%s of %zu points, form %.6g, rms %.6g; standard uncertainties after +-",
                result->label, *result->label ? ": " : "", strak_analytic_name(shape->kind),
                result->points, result->element->high - result->element->low, result->element->rms);
    tool_report(tool, "  place  %.12g %.12g %.12g +- %.2g", shape->origin.x, shape->origin.y,
                shape->origin.z, u->place);
    if (shape->kind != ANALYTIC_SPHERE)
        tool_report(tool, "  axis   %.9f %.9f %.9f +- %.2g degrees", shape->axis.x, shape->axis.y,
                    shape->axis.z, u->axis / DEGREE);
    if (shape->kind != ANALYTIC_PLANE && shape->kind != ANALYTIC_LINE)
        tool_report(tool, "  radius %.10g +- %.2g", shape->radius, u->radius);
    if (shape->kind == ANALYTIC_TORUS)
        tool_report(tool, "  minor  %.10g +- %.2g", shape->minor, u->minor);
    if (shape->kind == ANALYTIC_CONE)
        tool_report(tool, "  angle  %.10g +- %.2g degrees", shape->angle / DEGREE,
                    u->angle / DEGREE);
}

static enum strak_status write_element(void *context, const struct element_result *result,
                                       struct strak_error *error)
{
    const struct output_form *const form = context;
    struct tool *const tool = form->tool;
    if (result->element)
        report_on(tool, result);
    if (form->width == 0)
        return result->object ? tool_write_object(tool, result->object) : STRAK_OK;
    const struct strak_shape s = strak_element_figures(result);
    const struct departure off = result->departure;
    const double row[LENGTH_OF(COLUMNS)] = {
        result->number, s.kind,    (double)s.points, s.point[0], s.point[1],       s.point[2],
        s.axis[0],      s.axis[1], s.axis[2],        s.radius,   s.minor,          s.angle,
        s.form,         s.rms,     off.nominal,      off.offset, off.tilt / DEGREE};
    TRY(strak_point_writer_columns(&tool->writer, COLUMNS, form->width, error));
    return strak_point_writer_rows(&tool->writer, row, 1, error);
}

int main(int argc, char **argv)
{
    struct tool tool;
    struct output_form form = {.tool = &tool};
    struct element_job job = {.sink = write_element, .context = &form};
    const char *base_path = NULL;
    bool table = false;
    const struct flag flags[] = {
        {"shape", 's', "KIND", "line, circle, plane, sphere, cylinder, cone, torus or auto",
         CHOICE(&job.request.kind, "auto|plane|cylinder|cone|sphere|torus|line|circle")},
        {"fit", 0, "HOW", "squares (default), zone, inscribed or circumscribed",
         CHOICE(&job.request.criterion, "squares|zone|inscribed|circumscribed")},
        {"tolerance", 't', "E", "exit with status 1 if a form error is above E",
         positive_number(&job.request.tolerance)},
        {"table", 0, NULL, "write a row of sizes for each element, not a spline",
         switch_on(&table)},
        {"by", 0, "COLUMN", "one element for each value of the column", any_text(&job.by)},
        {"base", 0, "MODEL", "with --by object: compare each face with its nominal",
         any_text(&base_path)},
        {"robust", 0, NULL, "find outliers and leave them out", switch_on(&job.request.robust)},
        {"probe", 0, "R", "the points are centres of a ball; R < 0 in a bore",
         any_number(&job.probe)}};
    const struct usage usage = {
        .name = "fitshape",
        .operands = "[POINTS]",
        .purpose = "Fit a line, circle, plane, sphere, cylinder, cone or torus to points.",
        .example = "fitshape -s cylinder --fit zone --table pipe.xyz",
        .shared = TAKES_POINTS | TAKES_THREADS,
        FLAGS(flags)};
    tool_start(&tool, &usage, argc, argv);
    if (base_path && !(job.by && strcasecmp(job.by, "object") == 0))
        tool_refuse(&tool, "--base needs --by object, on the output of project");
    if (base_path && job.request.kind != ANALYTIC_NONE)
        tool_refuse(&tool, "with --base, each face has its own kind; leave out -s");
    const char *const kept_columns[] = {job.by, "edge", "shape", NULL};
    tool.point_options.roles_only = true;
    tool.point_options.also_keep = kept_columns;
    tool.point_options.finite_roles = ROLE_BIT(ROLE_WEIGHT) | ROLE_BIT(ROLE_SIGMA);
    form.width = table ? LENGTH_OF(COLUMNS) - (base_path ? 0 : NOMINAL_COLUMNS) : 0;
    job.wants_objects = !table;

    struct strak_model base = {0};
    struct point_input input;
    job.model = base_path ? &base : NULL;
    enum strak_status status = base_path ? tool_read_model(&tool, base_path, &base) : STRAK_OK;
    if (status == STRAK_OK)
        status = tool_open_points(&tool, tool_operand(&tool, 0), &input);
    if (status == STRAK_OK)
        status = strak_job_fit_elements(&tool.job, &job, input, &tool.error);
    strak_model_release(&base);
    return tool_finish(&tool, status);
}
