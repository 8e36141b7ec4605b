#include "job/surfaces.h"

#include "base/memory.h"
#include "base/number.h"
#include "base/remedy.h"
#include "fit/surface/request.h"
#include "inspect/refit.h"
#include "job/surface_mesh.h"

enum {
    FEWEST_ON_PIECE = 16 /* in a robust fit, a separate piece with fewer points is one of strays */
};

/* An untrimmed surface gets a warning if this fraction is past the points; a disc leaves 0.21. */
static const double MUCH_PAST = 0.25;

/* Of the tolerance: how far loops stand off from a mesh's border. */
static const double STAND_OFF = 0.5;

struct run {
    struct job *job;
    const struct surface_job *surfaces;
    struct surface_request request;
    struct point_reader *reader; /* NULL for points in memory */
    struct surface_rows cloud;
    struct surface_mesh mesh;
    struct surface_points points; /* of the fit under way, unless it streams or is a refit */
    size_t delivered;
};

enum strak_status strak_job_use_base(struct surface_job *surfaces, const struct strak_model *base,
                                     const char *name, struct strak_error *error)
{
    const size_t faces = strak_model_count_of(base, OBJECT_SURFACE);
    if (faces > 0 && strak_groups_by_object(surfaces->by)) {
        surfaces->nominal = base;
        surfaces->nominal_name = name;
        return STRAK_OK;
    }
    if (faces != 1)
        return FAIL(error, STRAK_BAD_INPUT, "the base has %zu surfaces; " REMEDY_PICK_BASE, faces);
    for (size_t k = 0; k < base->count; k++)
        if (base->objects[k].kind == OBJECT_SURFACE)
            surfaces->request.base = &base->objects[k].surface;
    return STRAK_OK;
}

unsigned strak_job_surface_roles(const struct surface_job *surfaces)
{
    /* A projected point with no object has no parameters either. */
    const bool needs_uv = !surfaces->ignores_uv && !strak_groups_by_object(surfaces->by);
    return ROLE_BIT(ROLE_WEIGHT) | ROLE_BIT(ROLE_SIGMA) |
           (needs_uv ? ROLE_BIT(ROLE_U) | ROLE_BIT(ROLE_V) : 0);
}

/* Hands the surface to the sink as it is, and takes it. */
static enum strak_status deliver_face(struct run *run, struct strak_surface *surface,
                                      const struct surface_result *figures,
                                      struct strak_error *error)
{
    struct object object = {OBJECT_SURFACE, .surface = *surface};
    *surface = (struct strak_surface){0};
    run->delivered++;
    const enum strak_status status =
        run->surfaces->sink(run->surfaces->context, &object, figures, error);
    strak_object_release(&object);
    return status;
}

/* Sets the figures to those of the user's points on one piece. */
static void measure_piece(const struct run *run, const struct surface_result *result,
                          const struct outline *outline, size_t piece,
                          struct surface_result *figures)
{
    size_t count;
    const uint32_t *members = strak_outline_members(outline, piece, &count);
    double squares = 0;
    figures->used = 0;
    figures->max = 0;
    for (size_t k = 0; k < count; k++) {
        const size_t row = result->foot_rows[members[k]];
        if (row >= run->points.count - run->points.added)
            continue;
        const struct vec3 foot = result->feet[members[k]];
        const double distance = vec3_distance(
            run->points.rows[row].point, strak_surface_point(&result->surface, foot.x, foot.y));
        figures->used++;
        figures->max = greater(figures->max, distance);
        squares += square(distance);
    }
    figures->rms = sqrt(squares / (double)max_size(figures->used, 1));
}

static size_t count_kept(const struct run *run, const struct surface_result *result,
                         const struct outline *outline)
{
    size_t kept = 0, count;
    for (size_t piece = 0; piece < strak_outline_piece_count(outline); piece++) {
        const uint32_t *members = strak_outline_members(outline, piece, &count);
        for (size_t k = 0; k < count; k++)
            kept += result->foot_rows[members[k]] < run->points.count - run->points.added;
    }
    return kept;
}

/* The first piece carries the count of outliers. */
static enum strak_status deliver_pieces(struct run *run, struct surface_result *result,
                                        struct outline *outline, struct strak_error *error)
{
    const size_t pieces = strak_outline_piece_count(outline),
                 strays = result->used - count_kept(run, result, outline);
    if (strays > 0)
        strak_notice(&run->job->warnings, 0,
                     "surface %zu: %zu stray points lie apart from the rest, and were left out",
                     run->delivered, strays);
    for (size_t piece = 0; piece < pieces; piece++) {
        struct surface_result figures = *result;
        figures.outliers = piece == 0 ? result->outliers + strays : 0;
        if (pieces > 1 || strays > 0)
            measure_piece(run, result, outline, piece, &figures);
        TRY(strak_outline_trim(outline, piece, error));
        TRY(strak_surface_set_figures(&figures, &result->surface.keys, error));
        struct strak_surface face;
        TRY(strak_surface_copy(&result->surface, &face, error));
        TRY(deliver_face(run, &face, &figures, error));
    }
    return STRAK_OK;
}

static enum strak_status deliver_trimmed(struct run *run, struct surface_result *result,
                                         struct strak_error *error)
{
    struct outline_edge *edges = NULL;
    struct outline *outline = NULL;
    enum strak_status status =
        run->mesh.is_whole
            ? strak_surface_mesh_border(&run->mesh, &run->points, result, &edges, error)
            : STRAK_OK;
    const struct outline_request request = {.count = result->foot_count,
                                            .feet = result->feet,
                                            .is_mesh = run->mesh.is_whole,
                                            .edge_count = run->mesh.step_count,
                                            .edges = edges,
                                            .stand_off = STAND_OFF * run->request.tolerance,
                                            .islands = run->surfaces->islands,
                                            .fewest = run->request.robust ? FEWEST_ON_PIECE : 0};
    if (status == STRAK_OK)
        status = strak_outline_find(&result->surface, &request, &outline, error);
    if (status == STRAK_OK)
        status = deliver_pieces(run, result, outline, error);
    strak_outline_free(outline);
    free(edges);
    return status;
}

/* A base's domain is the user's own choice, and a grid fills its own. */
static enum strak_status warn_of_overhang(const struct run *run,
                                          const struct surface_result *result,
                                          struct strak_error *error)
{
    if (run->request.base || run->surfaces->nominal || run->request.grid[0] || !result->foot_count)
        return STRAK_OK;
    double past;
    TRY(strak_fraction_past_points(&result->surface, result->feet, result->foot_count, &past,
                                   error));
    if (past > MUCH_PAST)
        strak_notice(&run->job->warnings, 0,
                     "surface %zu: about %.0f%% of it lies past the points; " REMEDY_TRIM_TO_POINTS,
                     run->delivered, 100 * past);
    return STRAK_OK;
}

/* Otherwise a miss is a flaw, which has a place but no row. */
static bool misses_points(const struct surface_request *request,
                          const struct surface_result *result)
{
    return (request->tolerance > 0 && result->max > request->tolerance) ||
           (request->rss > 0 && result->rss > request->rss);
}

/* Takes a fit's status, and releases its result. A miss is noted, and the run goes on. */
static enum strak_status deliver(struct run *run, const struct strak_surface *base,
                                 const char *name, enum strak_status status,
                                 struct surface_result *result, struct strak_error *error)
{
    const struct surface_job *surfaces = run->surfaces;
    const size_t number = run->delivered;
    if (status == STRAK_MISSED && run->cloud.labels && misses_points(&run->request, result))
        error->line = run->cloud.labels[result->worst].line;
    if (status != STRAK_OK && (surfaces->by || name))
        strak_describe(error, error->line, "surface %zu%s%s: %s", number, name ? ", " : "",
                       name ? name : "", error->message);
    status = strak_job_note_miss(run->job, status, error);
    if (status == STRAK_OK)
        status = strak_label_fit(&result->surface.keys, base ? &base->keys : NULL, name, error);
    if (status == STRAK_OK && result->outliers > 0)
        strak_notice(&run->job->warnings, 0, "surface %zu: %zu outliers were left out", number,
                     result->outliers);
    if (status == STRAK_OK && !surfaces->trim)
        status = warn_of_overhang(run, result, error);
    if (status == STRAK_OK)
        status = surfaces->trim ? deliver_trimmed(run, result, error)
                                : deliver_face(run, &result->surface, result, error);
    strak_surface_result_release(result);
    return status;
}

enum strak_status strak_job_deliver_surface(struct job *job, const struct surface_job *surfaces,
                                            const char *name, enum strak_status status,
                                            struct surface_result *result,
                                            struct strak_error *error)
{
    struct run run = {.job = job, .surfaces = surfaces};
    return strak_job_outcome(job, deliver(&run, NULL, name, status, result, error), error);
}

static enum strak_status fit_rows(struct run *run, size_t first, size_t count, const char *name,
                                  struct strak_error *error)
{
    const struct surface_mesh *mesh = &run->mesh;
    run->points = (struct surface_points){.count = count + mesh->added,
                                          .rows = run->cloud.rows + first,
                                          .has_uv = run->cloud.has_uv,
                                          .is_closed = mesh->is_closed,
                                          .added = mesh->added,
                                          .allowances = mesh->allowances};
    struct surface_result result;
    const enum strak_status status = strak_fit_surface(&run->points, &run->request, &result, error);
    result.worst += first;
    return deliver(run, run->request.base, name, status, &result, error);
}

/* A streamed fit has no tolerance to miss, so it needs no labels. */
static bool streams(const struct run *run)
{
    return !run->cloud.by && run->cloud.has_uv && strak_surface_request_streams(&run->request);
}

static enum strak_status take_block(void *context, const struct point_block *block,
                                    struct strak_error *error)
{
    struct run *run = context;
    TRY(strak_surface_rows_add(&run->cloud, block, error));
    if (!run->reader || !streams(run))
        return STRAK_OK;
    strak_point_reader_keep_faces(run->reader, false);
    return strak_surface_rows_spill(&run->cloud, error);
}

static enum strak_status fit_set(void *context, const struct point_set *set, size_t number,
                                 struct strak_error *error)
{
    (void)number;
    struct run *run = context;
    enum strak_status status;
    if (streams(run)) {
        const struct surface_source source = strak_surface_rows_source(&run->cloud);
        struct surface_result result;
        status = strak_fit_surface_stream(&source, &run->request, &result, error);
        status = deliver(run, NULL, set->description.name, status, &result, error);
    } else {
        status = run->reader
                     ? strak_surface_mesh_init(&run->mesh, strak_point_reader_faces(run->reader),
                                               &run->cloud, &run->request, error)
                     : STRAK_OK;
        if (status == STRAK_OK)
            status = fit_rows(run, 0, run->cloud.count, set->description.name, error);
    }
    strak_surface_mesh_release(&run->mesh);
    strak_surface_rows_release(&run->cloud);
    return status;
}

static size_t group_size(const struct surface_rows *cloud, size_t first, double group)
{
    size_t end = first;
    while (end < cloud->count && cloud->labels[end].group == group)
        end++;
    return end - first;
}

static enum strak_status fit_each_group(struct run *run, struct strak_error *error)
{
    const struct surface_rows *cloud = &run->cloud;
    enum strak_status status = STRAK_OK;
    for (size_t first = 0, count; first < cloud->count && status == STRAK_OK; first += count) {
        char name[64 + NUMBER_SIZE];
        const int length = snprintf(name, sizeof name, "%.60s-", cloud->by);
        strak_format_number(cloud->labels[first].group, name + length);
        count = group_size(cloud, first, cloud->labels[first].group);
        status = fit_rows(run, first, count, name, error);
    }
    return status;
}

static enum strak_status deliver_refit(void *run, const struct strak_surface *nominal,
                                       enum strak_status status, struct surface_result *result,
                                       struct strak_error *error)
{
    return deliver(run, nominal, NULL, status, result, error);
}

static enum strak_status deliver_copy(void *context, struct object *copy, struct strak_error *error)
{
    struct run *run = context;
    run->delivered++;
    return run->surfaces->sink(run->surfaces->context, copy, NULL, error);
}

static enum strak_status refit_model(struct run *run, struct strak_error *error)
{
    const struct strak_model *model = run->surfaces->nominal;
    const struct surface_rows *cloud = &run->cloud;
    for (size_t i = 0; i < cloud->count; i++) {
        const double number = cloud->labels[i].group;
        if (!(number >= 0 && number < (double)model->count && number == floor(number) &&
              model->objects[(size_t)number].kind == OBJECT_SURFACE))
            return FAIL_AT(error, STRAK_BAD_INPUT, cloud->labels[i].line,
                           "object %g is no surface of %s; " REMEDY_SAME_MODEL, number,
                           run->surfaces->nominal_name);
    }
    size_t *first = NEW_ARRAY(size_t, model->count + 1);
    if (!first)
        return OUT_OF_MEMORY(error);
    for (size_t k = 0; k < model->count; k++)
        first[k + 1] = first[k] + group_size(cloud, first[k], (double)k);
    const struct surface_points points = {cloud->count, cloud->rows, .has_uv = cloud->has_uv};
    const struct refit_sink sink = {deliver_refit, deliver_copy, run};
    struct refit_report report;
    const enum strak_status status =
        strak_refit_model(model, &points, first, &run->request, &sink, &report, error);
    free(first);
    if (status != STRAK_OK)
        return status;
    if (report.past_edges > 0)
        strak_notice(&run->job->warnings, 0, "left out %zu more rows that lie past an edge",
                     report.past_edges);
    if (report.copied_faces > 0)
        strak_notice(&run->job->warnings, 0,
                     "%zu faces have fewer than %d points each (%zu in all), and are copied %s",
                     report.copied_faces, FEWEST_FOR_REFIT, report.unused_points,
                     report.moved_faces ? "and made to meet their neighbours" : "unchanged");
    return report.has_fault ? strak_job_note_miss(run->job, STRAK_MISSED, &report.fault) : STRAK_OK;
}

static enum strak_status fit_groups(struct run *run, struct strak_error *error)
{
    struct surface_rows *cloud = &run->cloud;
    if (cloud->on_edges + cloud->unassigned > 0)
        strak_notice(&run->job->warnings, 0, "left out %zu rows on an edge and %zu with no object",
                     cloud->on_edges, cloud->unassigned);
    if (cloud->count == 0)
        return FAIL(error, STRAK_BAD_INPUT, "there are no points to fit");
    strak_surface_rows_sort(cloud);
    return run->surfaces->nominal ? refit_model(run, error) : fit_each_group(run, error);
}

enum strak_status strak_job_fit_surfaces(struct job *job, const struct surface_job *surfaces,
                                         struct point_input input, struct strak_error *error)
{
    struct run run = {job, surfaces, surfaces->request, input.reader,
                      .cloud = {.by = surfaces->by, .takes_uv = !surfaces->ignores_uv}};
    run.request.observer = &job->observer;
    run.request.wants_feet = surfaces->trim;
    run.cloud.heights = run.request.heights ? &run.request : NULL;
    if (run.reader)
        strak_point_reader_keep_faces(run.reader, !surfaces->by);
    const struct set_walk walk = {take_block, surfaces->by ? NULL : fit_set, &run,
                                  .finite_roles = strak_job_surface_roles(surfaces)};
    enum strak_status status = strak_surface_request_check(&run.request, error);
    if (status == STRAK_OK)
        status = strak_job_each_set(job, input, &walk, error);
    if (status == STRAK_OK && surfaces->by)
        status = strak_job_outcome(job, fit_groups(&run, error), error);
    strak_surface_rows_release(&run.cloud);
    return status;
}
