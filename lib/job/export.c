#include "base/remedy.h"
#include "job/exchange.h"
#include "tessellate/tessellate.h"

/* As a fraction of the model's size. A tenth of it gives about ten times the triangles. */
static const double DEFAULT_TOLERANCE = 1e-3;

/* The fraction of the tolerance that binary STL's single precision may take. A guess; with less,
 * more files are written as text. */
static const double ROUNDING_FRACTION = 0.02;

enum {
    MAX_CAD_DEGREE = 25 /* that Open CASCADE takes; other kernels stop near it */
};

/* The unit that the objects name, or NULL. An object without one is in that of the others. */
static enum strak_status find_unit(const struct strak_model *model, const struct length_unit **unit,
                                   struct strak_error *error)
{
    *unit = NULL;
    for (size_t i = 0; i < model->count; i++) {
        const char *const name = strak_keys_get(object_keys(&model->objects[i]), "unit");
        if (!name)
            continue;
        const struct length_unit *const own = strak_unit_named(name);
        if (!own)
            return FAIL(error, STRAK_BAD_INPUT, "object %zu has unit=%.40s; it must be one of %s",
                        i, name, UNIT_NAMES);
        if (*unit && own != *unit)
            return FAIL(error, STRAK_BAD_INPUT,
                        "object %zu is in %s and an earlier one in %s; a file has one unit, "
                        "so " REMEDY_SAME_UNIT,
                        i, own->name, (*unit)->name);
        *unit = own;
    }
    return STRAK_OK;
}

static size_t highest_degree(const struct object *object)
{
    if (object->kind == OBJECT_CURVE)
        return object->curve.basis.degree;
    const struct strak_surface *const surface = &object->surface;
    size_t degree = max_size(surface->basis[ALONG_U].degree, surface->basis[ALONG_V].degree);
    for (size_t i = 0; i < surface->loop_count; i++)
        for (size_t k = 0; k < surface->loops[i].count; k++)
            degree = max_size(degree, surface->loops[i].curves[k].basis.degree);
    return degree;
}

static void warn_of_degree(struct job *job, const struct strak_model *model)
{
    size_t count = 0, first = 0;
    for (size_t i = 0; i < model->count; i++)
        if (highest_degree(&model->objects[i]) > MAX_CAD_DEGREE && count++ == 0)
            first = i;
    if (count)
        strak_notice(&job->warnings, 0,
                     "object %zu has degree %zu, and CAD systems may drop what is above %d; refit "
                     "it with a lower one (such objects: %zu)",
                     first, highest_degree(&model->objects[first]), MAX_CAD_DEGREE, count);
}

/* What may surprise at the machine. */
static void warn_of_program(struct job *job, const struct write_options *options)
{
    const struct program_report *const report = &options->report->program;
    const char *const unit = report->unit->name;
    if (report->low_rapids > 0)
        strak_notice(&job->warnings, 0, "%zu rapid %s at cutting depth; " REMEDY_GIVE_CLEARANCE,
                     report->low_rapids, report->low_rapids == 1 ? "move runs" : "moves run");
    if (report->cuts_at_clearance)
        strak_notice(&job->warnings, 0,
                     "a cut lies at the clearance, so rapid moves run at cutting depth; raise it");
    if (options->has_clearance && options->clearance != 0 && report->unit != options->unit)
        strak_notice(&job->warnings, 0,
                     "the clearance is in the program's unit: it is %g %s, and not %g %s (%g %s)",
                     options->clearance, unit, options->clearance, options->unit->name,
                     options->clearance * options->unit->millimetres / report->unit->millimetres,
                     unit);
    if (report->oblique_arcs > 0)
        strak_notice(
            &job->warnings, 0,
            "arcs in oblique planes are cut as several helices each (%zu); " REMEDY_FIT_HELICES,
            report->oblique_arcs);
    if (report->straightened_arcs > 0)
        strak_notice(&job->warnings, 0,
                     "arcs that a controller could refuse or bend are cut as lines (%zu)",
                     report->straightened_arcs);
    if (report->is_too_far)
        strak_notice(&job->warnings, 0,
                     "a controller in single precision cannot hold such large "
                     "coordinates; " REMEDY_MOVE_TO_ORIGIN);
}

bool strak_cad_date(int64_t seconds, struct tm *date)
{
    const time_t time = (time_t)seconds;
    return seconds >= 0 && time == seconds && gmtime_r(&time, date) && date->tm_year <= 9999 - 1900;
}

enum strak_status strak_job_write_cad(struct job *job, const struct strak_model *model,
                                      enum cad_format format, struct write_options *options,
                                      FILE *file, struct strak_error *error)
{
    static cad_writer *const writers[] = {[CAD_IGES] = strak_write_iges,
                                          [CAD_STEP] = strak_write_step,
                                          [CAD_DXF] = strak_write_dxf,
                                          [CAD_GCODE] = strak_write_gcode};
    const struct length_unit *own;
    TRY(find_unit(model, &own, error));
    if (own && options->unit && own != options->unit)
        strak_notice(&job->warnings, 0, "the model says unit=%s, so the given unit is not used",
                     own->name);
    options->unit = own ? own : options->unit ? options->unit : strak_unit_named("mm");

    struct text text = {0};
    enum strak_status status = writers[format](model, options, &text, error);
    if (status == STRAK_OK) {
        if (format == CAD_GCODE)
            warn_of_program(job, options);
        if (format == CAD_IGES || format == CAD_STEP)
            warn_of_degree(job, model);
        status = strak_text_write(&text, file, error);
    }
    strak_text_release(&text);
    return status;
}

enum strak_status strak_job_mesh(struct job *job, struct mesh_job *meshing,
                                 const struct strak_model *model, struct mesh *mesh,
                                 struct strak_error *error)
{
    const size_t curves = strak_model_count_of(model, OBJECT_CURVE);
    if (curves == model->count)
        return FAIL(error, STRAK_BAD_INPUT, "there are only curves; " REMEDY_POLYLINE);
    if (curves > 0)
        strak_notice(&job->warnings, 0, "loose curves left out: %zu", curves);
    if (meshing->tolerance == 0)
        meshing->tolerance = DEFAULT_TOLERANCE * strak_mesh_extent(model);
    const enum strak_status status =
        strak_tessellate(model, meshing->tolerance, &job->observer, mesh, error);
    if (has_result(status) && meshing->format == MESH_STL &&
        strak_stl_rounding(mesh) > ROUNDING_FRACTION * meshing->tolerance) {
        strak_notice(&job->warnings, 0,
                     "binary STL cannot hold these coordinates to the tolerance; writing text");
        meshing->format = MESH_TEXT_STL;
    }
    return status;
}
