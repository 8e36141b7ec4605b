/* The steps of offset.h. The work is done in a frame in which the offset is to the left. */
#include "edit/offset/offset.h"

#include "base/memory.h"
#include "edit/offset/assemble.h"
#include "edit/offset/planes.h"
#include "edit/offset/winding.h"
#include "geom/edit.h"

/* The parts of the tolerance that the steps may use: arcs for splines, the slack, and splines for
 * arcs. The slack is twice the first, for both walls of a slot may stray. */
static const double ARC_PART = 0.12, SLACK_PART = 0.25, SPLINE_PART = 0.6;

/* Of the distance: the most slack. More would mitre corners that one can see. */
static const double MOST_SLACK = 1e-3;

/* Of the distance: how far an arc may stray from a spline, however large the tolerance. */
static const double MOST_DEVIATION = 1e-2;

struct offsetter {
    const struct offset_request *request;
    struct offset_report *report;
    struct strak_model *results; /* for each object */
    struct strak_error *error;
};

static bool is_on_a_ring(const struct offset_paths *paths, struct vec3 point, double margin)
{
    for (size_t i = 0; i < paths->count; i++)
        for (size_t k = 0; k < paths->items[i].count && paths->items[i].closed; k++)
            if (strak_plane_arc_foot(&paths->fragments.items[paths->items[i].first + k].arc, point)
                    .distance <= margin)
                return true;
    return false;
}

/* Where two arcs part more slowly than rounding can tell, a scrap of one is left on the other. */
static bool is_scrap(const struct offset_paths *paths, struct offset_path path, double margin)
{
    for (size_t k = 0; k < path.count; k++) {
        const struct plane_arc *arc = &paths->fragments.items[path.first + k].arc;
        for (int half = 0; half <= 2; half++)
            if (!is_on_a_ring(paths, strak_plane_arc_point(arc, half * arc->length / 2), margin))
                return false;
    }
    return true;
}

/* Closed contours bound a region: where their winding number is not 0. If they run
 * counter-clockwise on the whole, that is on their left. Returns whether all paths that lie on the
 * left, which alone stay, are closed. */
static bool keep_left_paths(const struct arc_outline *outline, double margin,
                            struct offset_paths *paths)
{
    double area = 0;
    for (size_t i = 0; i < outline->contour_count; i++)
        area += encloses_area(outline, &outline->contours[i]) ? outline->contours[i].area : 0;
    size_t count = 0;
    bool closed = true;
    for (size_t i = 0; i < paths->count; i++) {
        const struct offset_path path = paths->items[i];
        const struct vec3 point = paths->fragments.items[path.first].arc.ends[0];
        if ((strak_winding_number(outline, point) != 0) == (area > 0) &&
            (path.closed || !closed || !is_scrap(paths, path, margin))) {
            paths->items[count++] = path;
            closed &= path.closed;
        }
    }
    paths->count = count;
    return closed;
}

static bool is_all_closed(const struct arc_outline *outline)
{
    for (size_t i = 0; i < outline->contour_count; i++)
        if (!outline->contours[i].closed)
            return false;
    return true;
}

static enum strak_status trim_and_link(const struct arc_outline *outline,
                                       const struct offset_limits *limits, bool both_sides,
                                       struct offset_paths *paths, struct strak_error *error)
{
    struct fragments fragments = {0};
    strak_offset_paths_release(paths);
    enum strak_status status = strak_trim_offset(outline, limits, both_sides, &fragments, error);
    if (status == STRAK_OK)
        status = strak_link_fragments(&fragments, limits, paths, error);
    free(fragments.items);
    return status;
}

/* Where a closed curve crosses itself, its sides change places, and both must be offset. The other
 * way is tried if the paths do not close, as where it crosses at a vertex, then no slack. At last
 * the rounding is taken to be more, in case two walls lie just that far apart. */
static enum strak_status find_paths(const struct arc_outline *outline, struct offset_limits *limits,
                                    struct offset_paths *paths, struct strak_error *error)
{
    if (!is_all_closed(outline))
        return trim_and_link(outline, limits, false, paths, error);
    /* A chord this long lies within an eighth of the slack of a circle that has the distance for
     * its radius. */
    limits->bridge = sqrt(limits->slack * limits->distance);
    const bool crosses = strak_first_crossing(outline, limits->blur, false) != NULL;
    for (int attempt = 0; attempt < 4; attempt++) {
        if (attempt == 3) {
            limits->rounding *= 16;
            limits->blur *= 4;
        }
        limits->slack = attempt < 2 ? limits->slack : 0;
        TRY(trim_and_link(outline, limits, attempt != crosses, paths, error));
        if (keep_left_paths(outline, lesser(limits->blur, limits->fit), paths))
            break;
    }
    return STRAK_OK;
}

/* Gives a path's curve its place in space and the keys of its source, and takes it over. */
static enum strak_status add_result(struct offsetter *work, const struct strak_curve *source,
                                    const struct transform *frame, bool closed,
                                    struct strak_curve *curve, struct strak_model *results)
{
    curve->dim = source->dim;
    if (closed)
        curve->control[curve->basis.count - 1].point = curve_first_point(curve);
    strak_curve_transform(curve, frame);
    enum strak_status status = strak_keys_inherit(&curve->keys, &source->keys, work->error);
    if (status == STRAK_OK && closed)
        status = strak_keys_set(&curve->keys, "closed", "1", work->error);
    if (status == STRAK_OK)
        status = strak_model_add_curve(results, curve, work->error);
    strak_curve_release(curve);
    return status;
}

static enum strak_status add_results(struct offsetter *work, const struct curve_group *group,
                                     const struct arc_outline *outline,
                                     const struct offset_limits *limits,
                                     const struct offset_paths *paths)
{
    bool *used = NEW_ARRAY(bool, group->count), opened = false;
    enum strak_status status = used ? STRAK_OK : OUT_OF_MEMORY(work->error);
    for (size_t i = 0; i < paths->count && status == STRAK_OK; i++) {
        const struct offset_path path = paths->items[i];
        const struct fragment *items = paths->fragments.items + path.first;
        const size_t object = group->members[items->contour];
        struct strak_curve curve;
        status = strak_assemble_path(paths, path, limits, &curve, work->error);
        if (!curve.control)
            continue;
        status = add_result(work, &group->model->objects[object].curve, &outline->frame,
                            path.closed, &curve, &work->results[object]);
        for (size_t k = 0; k < path.count; k++)
            used[items[k].contour] = true;
        if (!path.closed && !opened && is_all_closed(outline)) {
            tally_object(&work->report->opened, object);
            opened = true;
        }
    }
    for (size_t i = 0; i < group->count && status == STRAK_OK; i++)
        if (!used[i])
            tally_object(&work->report->vanished, group->members[i]);
    free(used);
    return status;
}

static bool has_splines(const struct arc_outline *outline)
{
    for (size_t i = 0; i < outline->count; i++)
        if (!outline->arcs[i].exact)
            return true;
    return false;
}

static enum strak_status refuse_as_too_fine(const struct curve_group *group, const char *what,
                                            double least, struct strak_error *error)
{
    return FAIL(error, STRAK_BAD_OPTION,
                "object %zu: the %s is lost in the rounding of the coordinates; give %.1e or more",
                group->members[0], what, 1.1 * least);
}

static enum strak_status offset_group(struct offsetter *work, const struct curve_group *group)
{
    const struct box hull = strak_group_hull(group);
    const double distance = fabs(work->request->distance),
                 rounding = frame_rounding(hull, distance);
    const double finest = 64 * greater(rounding, DBL_EPSILON * box_reach(hull));
    const double tolerance = greater(work->request->tolerance, finest);
    if (MOST_SLACK * distance < SLACK_PART * finest)
        return refuse_as_too_fine(group, "distance", SLACK_PART * finest / MOST_SLACK, work->error);
    struct offset_limits limits = {distance, rounding, 4 * sqrt(rounding * distance),
                                   lesser(SLACK_PART * tolerance, MOST_SLACK * distance),
                                   .fit = SPLINE_PART * tolerance};
    struct arc_outline outline = {strak_group_frame(group, hull, work->request->distance > 0),
                                  lesser(ARC_PART * tolerance, MOST_DEVIATION * distance),
                                  .shortest = lesser(limits.blur, limits.slack) / 4};
    struct offset_paths paths = {0};
    enum strak_status status = strak_group_trace(group, &outline, work->error);
    if (status == STRAK_OK && tolerance > work->request->tolerance && has_splines(&outline))
        status = refuse_as_too_fine(group, "tolerance", finest, work->error);
    if (status == STRAK_OK)
        status = find_paths(&outline, &limits, &paths, work->error);
    if (status == STRAK_OK)
        status = add_results(work, group, &outline, &limits, &paths);
    strak_offset_paths_release(&paths);
    strak_arc_outline_release(&outline);
    return status;
}

static enum strak_status offset_planes(struct offsetter *work, const struct strak_model *model)
{
    struct curve_planes planes;
    enum strak_status status =
        strak_curve_planes_find(model, false, work->request->tolerance / 2, &planes, work->error);
    for (size_t i = 0; i < planes.count; i++) {
        const struct curve_plane *plane = &planes.items[i];
        const size_t step = work->request->together ? plane->count : 1;
        for (size_t k = 0; k < plane->count && status == STRAK_OK; k += step)
            status =
                offset_group(work, &(struct curve_group){model, plane, plane->members + k, step});
    }
    strak_curve_planes_release(&planes);
    return status;
}

/* Moves the results to `out` in the order of the model, with its surfaces among them. */
static enum strak_status collect(struct offsetter *work, const struct strak_model *model,
                                 struct strak_model *out)
{
    for (size_t i = 0; i < model->count; i++) {
        struct object copy;
        if (model->objects[i].kind == OBJECT_SURFACE) {
            TRY(strak_object_copy(&model->objects[i], &copy, work->error));
            TRY(strak_model_add(out, &copy, work->error));
        }
        for (size_t k = 0; k < work->results[i].count; k++)
            TRY(strak_model_add(out, &work->results[i].objects[k], work->error));
    }
    return STRAK_OK;
}

enum strak_status strak_offset_curves(const struct strak_model *model,
                                      const struct offset_request *request, struct strak_model *out,
                                      struct offset_report *report, struct strak_error *error)
{
    *report = (struct offset_report){0};
    if (model->count > 1)
        TRY(strak_find_contrary(model, request->tolerance, &report->contrary, error));
    if (request->together && report->contrary.count > 0)
        return FAIL(error, STRAK_BAD_INPUT,
                    "object %zu runs against the other outlines and holes, so they bound no one "
                    "region; orient them first",
                    report->contrary.first);
    struct offsetter work = {request, report, NEW_ARRAY(struct strak_model, model->count), error};
    if (!work.results)
        return OUT_OF_MEMORY(error);
    enum strak_status status = offset_planes(&work, model);
    if (status == STRAK_OK)
        status = collect(&work, model, out);
    if (status == STRAK_OK && !request->together && model->count > 1)
        status = strak_find_crossing_curves(out, request->tolerance, &report->crossing, error);
    for (size_t i = 0; i < model->count; i++)
        strak_model_release(&work.results[i]);
    free(work.results);
    return status;
}
