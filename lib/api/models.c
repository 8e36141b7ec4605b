/* Models from and to files, and their objects. */
#include "api/shared.h"
#include "io/spline/stream.h"
#include "job/exchange.h"

static enum strak_status find_unit(const char *name, const struct length_unit **unit,
                                   struct strak_error *error)
{
    *unit = strak_unit_named(name);
    return *unit ? STRAK_OK
                 : FAIL(error, STRAK_BAD_OPTION, "the unit '%.40s' is not one of %s", name,
                        UNIT_NAMES);
}

void strak_cad_options_init(struct strak_cad_options *options)
{
    *options = (struct strak_cad_options){.unit = "mm"};
}

enum strak_status strak_model_read(FILE *file, struct strak_model **model,
                                   struct strak_error *error)
{
    struct strak_error ignored;
    struct strak_model made = {0};
    return hand_over(&made, strak_read_splines(file, &made, error ? error : &ignored), model,
                     error);
}

enum strak_status strak_model_read_cad(FILE *file, const struct strak_cad_options *options,
                                       struct strak_model **model, struct strak_error *error)
{
    struct strak_cad_options defaults;
    strak_cad_options_init(&defaults);
    options = options ? options : &defaults;
    struct job job;
    start_job(&job, options->listener);
    struct cad_options reading = {.curves = options->curves};
    struct strak_model made = {0};
    struct cad_report report;
    enum strak_status status =
        find_unit(options->unit ? options->unit : defaults.unit, &reading.unit, error);
    if (status == STRAK_OK)
        status = strak_job_read_cad(&job, file, reading, &made, &report, error);
    return hand_over(&made, status, model, error);
}

enum strak_status strak_model_write(FILE *file, const struct strak_model *model,
                                    struct strak_error *error)
{
    return flush(file, strak_write_splines(file, model, error), error);
}

void strak_export_options_init(struct strak_export_options *options)
{
    *options = (struct strak_export_options){.clearance = NAN};
}

static enum strak_status export_cad(struct job *job, FILE *file, const struct strak_model *model,
                                    enum cad_format format,
                                    const struct strak_export_options *options,
                                    struct strak_error *error)
{
    struct write_report report = {0};
    struct write_options writing = {.feed = options->feed,
                                    .decimals = options->decimals,
                                    .has_clearance = !isnan(options->clearance),
                                    .loose = options->loose,
                                    .report = &report};
    writing.clearance = writing.has_clearance ? options->clearance : 0;
    TRY(options->unit ? find_unit(options->unit, &writing.unit, error) : STRAK_OK);
    TRY(check_amount("feed", writing.feed, error));
    TRY(check_number("clearance", writing.clearance, error));
    if (writing.decimals > MAX_GCODE_DECIMALS)
        return FAIL(error, STRAK_BAD_OPTION, "decimals must be at most %d", MAX_GCODE_DECIMALS);
    if (!strak_cad_date(options->date, &writing.date))
        return FAIL(error, STRAK_BAD_OPTION, "date must be in the years 1970 to 9999");
    return strak_job_write_cad(job, model, format, &writing, file, error);
}

static enum strak_status export_mesh(struct job *job, FILE *file, const struct strak_model *model,
                                     struct mesh_job meshing, struct strak_error *error)
{
    TRY(check_amount("tolerance", meshing.tolerance, error));
    struct mesh mesh = {0};
    enum strak_status status = strak_job_mesh(job, &meshing, model, &mesh, error);
    if (has_result(status)) {
        status = worse_status(status, strak_write_mesh(file, &mesh, meshing.format, error));
        strak_mesh_release(&mesh);
    }
    return status;
}

enum strak_status strak_model_export(FILE *file, const struct strak_model *model,
                                     enum strak_format format,
                                     const struct strak_export_options *options,
                                     struct strak_error *error)
{
    static const enum cad_format cad_formats[] = {CAD_IGES, CAD_STEP, CAD_DXF, CAD_GCODE};
    static const enum mesh_format mesh_formats[] = {MESH_STL, MESH_PLY, MESH_OBJ};
    struct strak_export_options defaults;
    strak_export_options_init(&defaults);
    options = options ? options : &defaults;
    struct strak_error ignored;
    error = error ? error : &ignored;
    if ((unsigned)format > STRAK_FORMAT_OBJ)
        return FAIL(error, STRAK_BAD_OPTION, "format is no enum strak_format");
    TRY(check_has_objects(model, error));
    struct job job;
    start_job(&job, options->listener);
    if (format < STRAK_FORMAT_STL)
        return flush(file, export_cad(&job, file, model, cad_formats[format], options, error),
                     error);
    const struct mesh_job meshing = {options->tolerance, mesh_formats[format - STRAK_FORMAT_STL]};
    return flush(file, export_mesh(&job, file, model, meshing, error), error);
}

void strak_model_free(struct strak_model *model)
{
    if (model)
        strak_model_release(model);
    free(model);
}

size_t strak_model_count(const struct strak_model *model)
{
    return model->count;
}

static bool has_object(const struct strak_model *model, size_t object, enum object_kind kind)
{
    return object < model->count && model->objects[object].kind == kind;
}

const struct strak_curve *strak_model_curve(const struct strak_model *model, size_t object)
{
    return has_object(model, object, OBJECT_CURVE) ? &model->objects[object].curve : NULL;
}

const struct strak_surface *strak_model_surface(const struct strak_model *model, size_t object)
{
    return has_object(model, object, OBJECT_SURFACE) ? &model->objects[object].surface : NULL;
}

const char *strak_model_key(const struct strak_model *model, size_t object, const char *name)
{
    return object < model->count ? strak_keys_get(object_keys(&model->objects[object]), name)
                                 : NULL;
}
