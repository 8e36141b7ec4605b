/* From the points to chains in the tolerance's units, and from their pieces to curves. */
#include "fit/arcs/arc_fit.h"

#include "base/memory.h"
#include "base/transform.h"
#include "cloud/polyline.h"
#include "fit/arcs/helices.h"
#include "geom/helix.h"
#include "query/nearest.h"

/* Points within this fraction of the tolerance of one plane get a curve in that plane. The fit
 * leaves 0.005 of the tolerance spare, so this must stay below 0.1. */
static const double FLATNESS = 0.05;

/* A point within this fraction of the tolerance of the last one is a repeat, and is fitted with it.
 */
static const double REPEAT = 1e-3;

/* A helix that rises by no more than this fraction of the tolerance is an arc. */
static const double LEVEL = 1e-6;

struct job {
    const struct arc_request *request;
    size_t dim, count;
    struct vec3 *points; /* without repeats */
    bool closed, pinned, planar;
    struct transform frame; /* with unit axes; the third is the normal of plane data */
    struct strak_model *model;
    struct arc_report *report;
};

static struct vec3 to_chain(const struct job *job, struct vec3 point)
{
    const struct vec3 offset = vec3_sub(point, job->frame.origin);
    const struct vec3 local =
        vec3(vec3_dot(offset, job->frame.axis[0]), vec3_dot(offset, job->frame.axis[1]),
             job->planar ? 0 : vec3_dot(offset, job->frame.axis[2]));
    return vec3_scale(local, 1 / job->request->tolerance);
}

static struct vec3 to_space(const struct job *job, struct vec3 local)
{
    return transform_point(&job->frame, vec3_scale(local, job->request->tolerance));
}

static bool try_plane(struct job *job, struct vec3 normal)
{
    double low = 0, high = 0;
    for (size_t i = 0; i < job->count; i++) {
        const double height = vec3_dot(vec3_sub(job->points[i], job->points[0]), normal);
        low = lesser(low, height);
        high = greater(high, height);
    }
    if (high - low > 2 * FLATNESS * job->request->tolerance || vec3_squared(normal) == 0)
        return false;
    const struct vec3 first = normal.z == 1 ? vec3(1, 0, 0) : vec3_perpendicular(normal);
    job->frame = (struct transform){{first, vec3_cross(normal, first), normal},
                                    vec3_add_scaled(job->points[0], (low + high) / 2, normal)};
    return true;
}

/* The normal of a large triangle of the points. */
static struct vec3 likely_normal(const struct job *job)
{
    struct vec3 side = {0}, normal = {0};
    for (size_t i = 0; i < job->count; i++)
        if (vec3_distance(job->points[i], job->points[0]) > vec3_length(side))
            side = vec3_sub(job->points[i], job->points[0]);
    for (size_t i = 0; i < job->count; i++) {
        const struct vec3 area =
            vec3_cross(vec3_unit(side), vec3_sub(job->points[i], job->points[0]));
        normal = vec3_squared(area) > vec3_squared(normal) ? area : normal;
    }
    return vec3_length(normal) > REPEAT * job->request->tolerance ? vec3_unit(normal)
                                                                  : vec3_perpendicular(side);
}

/* The planes of the axes come first, so that a level section stays exactly level. */
static void choose_frame(struct job *job)
{
    job->frame = transform_identity();
    job->frame.origin = job->points[0];
    job->planar = try_plane(job, vec3(0, 0, 1)) || try_plane(job, vec3(0, 1, 0)) ||
                  try_plane(job, vec3(1, 0, 0)) ||
                  (!job->request->helices && try_plane(job, likely_normal(job)));
}

static enum strak_status make_curve(const struct job *job, const struct piece *piece,
                                    struct vec3 start, struct vec3 end, struct strak_curve *curve,
                                    struct strak_error *error)
{
    if (piece->straight || vec3_squared(piece->bend) == 0)
        return strak_curve_polyline(curve, job->dim, (const struct vec3[]){start, end}, 2, error);
    const struct vec3 middle = to_space(job, strak_arc_piece_pose(piece, 0.5).point);
    const struct vec3 tangent = transform_vector(&job->frame, piece->start.tangent);
    if (vec3_equal(start, end))
        return strak_make_tangent_circle(job->dim, start, tangent, middle, curve, error);
    if (vec3_length(piece->bend) > M_PI)
        return strak_make_arc(job->dim, start, middle, end, curve, error);
    return strak_make_tangent_arc(job->dim, start, tangent, end, curve, error);
}

static struct vec3 flattened(const struct job *job, struct vec3 point)
{
    const struct vec3 normal = job->frame.axis[2];
    if (!job->planar)
        return point;
    return vec3_add_scaled(point, -vec3_dot(vec3_sub(point, job->frame.origin), normal), normal);
}

/* Neighbours share their ends to the last bit, and a pinned end is the point itself. */
static enum strak_status add_curves(const struct job *job, const struct chain *chain,
                                    const struct vec3 ends[2], struct strak_error *error)
{
    const struct piece *pieces = chain->pieces;
    const struct vec3 first =
        chain->pinned[0] ? flattened(job, ends[0]) : to_space(job, pieces->start.point);
    const struct vec3 last =
        chain->closed ? first
        : chain->pinned[1]
            ? flattened(job, ends[1])
            : to_space(job, strak_arc_piece_pose(&pieces[chain->count - 1], 1).point);
    struct vec3 start = first;
    for (size_t j = 0; j < chain->count; j++) {
        const struct vec3 end =
            j + 1 < chain->count ? to_space(job, pieces[j + 1].start.point) : last;
        struct strak_curve curve;
        if (vec3_equal(start, end) && chain->count > 1)
            continue;
        TRY(make_curve(job, &pieces[j], start, end, &curve, error));
        ++*(curve.basis.degree == 1 ? &job->report->lines : &job->report->arcs);
        TRY(strak_model_add_curve(job->model, &curve, error));
        start = end;
    }
    return STRAK_OK;
}

/* The points from `first` on, which may run past the last and start again. */
static enum strak_status fit_chain(const struct job *job, size_t first, size_t count, bool closed,
                                   struct strak_error *error)
{
    struct chain chain = {
        .planar = job->planar,
        .closed = closed,
        .most_bulge = arc_request_bulge(job->request),
        .pinned = {job->pinned || first > 0, job->pinned || first + count < job->count},
        .sample_count = count,
        .samples = NEW_ARRAY(struct sample, count),
        .observer = job->request->observer};
    if (!chain.samples)
        return OUT_OF_MEMORY(error);
    if (job->closed)
        chain.pinned[0] = chain.pinned[1] = !closed;
    for (size_t i = 0; i < count; i++)
        chain.samples[i].point = to_chain(job, job->points[(first + i) % job->count]);
    chain_fit(&chain);
    const struct vec3 ends[] = {job->points[first], job->points[(first + count - 1) % job->count]};
    const enum strak_status status =
        chain.out_of_memory ? OUT_OF_MEMORY(error) : add_curves(job, &chain, ends, error);
    free(chain.samples);
    free(chain.pieces);
    return status;
}

/* Through the ends that it shares with its neighbours, so that it is a true helix. */
static enum strak_status make_helix(const struct job *job, size_t axis, const struct piece *plan,
                                    struct vec3 start, struct vec3 end, struct strak_curve *curve,
                                    struct strak_error *error)
{
    if (plan->straight) {
        job->report->lines++;
        return strak_curve_polyline(curve, 3, (const struct vec3[]){start, end}, 2, error);
    }
    struct vec3 middle = to_space(job, strak_arc_piece_pose(plan, 0.5).point);
    *vec3_axis(&middle, axis) = vec3_at(start, axis);
    if (fabs(vec3_at(end, axis) - vec3_at(start, axis)) <= LEVEL * job->request->tolerance) {
        job->report->arcs++;
        return strak_make_arc(3, start, middle, end, curve, error);
    }
    job->report->helices++;
    const struct helix helix = strak_helix_through(start, middle, end, axis);
    return strak_make_helix(&helix, end, curve, error);
}

static struct job along_axis(const struct job *job, size_t axis, struct vec3 origin)
{
    const struct transform axes = transform_identity();
    struct job turned = *job;
    turned.frame = (struct transform){
        {axes.axis[(axis + 1) % 3], axes.axis[(axis + 2) % 3], axes.axis[axis]}, origin};
    return turned;
}

static enum strak_status add_helices(const struct job *job, size_t axis,
                                     const struct helix_pieces *pieces, struct vec3 start,
                                     struct vec3 last, struct strak_error *error)
{
    const struct job turned = along_axis(job, axis, start);
    for (size_t j = 0; j < pieces->count; j++) {
        const struct vec3 end =
            j + 1 < pieces->count ? to_space(&turned, pieces->plans[j + 1].start.point) : last;
        struct strak_curve curve;
        TRY(make_helix(&turned, axis, &pieces->plans[j], start, end, &curve, error));
        TRY(strak_model_add_curve(job->model, &curve, error));
        start = end;
    }
    return STRAK_OK;
}

/* Like fit_chain, along the axis that needs the fewest pieces; z, if none needs fewer. Where no
 * axis holds the tolerance, each half of the points is fitted alone. */
static enum strak_status fit_helical_chain(const struct job *job, size_t first, size_t count,
                                           struct strak_error *error)
{
    const struct vec3 start = job->points[first % job->count];
    const struct vec3 last = job->points[(first + count - 1) % job->count];
    if (count == 2) {
        struct piece line = {.straight = true};
        return add_helices(job, 2, &(struct helix_pieces){1, 1, &line}, start, last, error);
    }
    struct vec3 *const local = NEW_ARRAY(struct vec3, count);
    if (!local)
        return OUT_OF_MEMORY(error);
    struct helix_pieces best = {0};
    size_t best_axis = 2;
    enum strak_status status = STRAK_OK;
    for (size_t axis = 3; axis-- > 0 && status == STRAK_OK && best.count != 1;) {
        const struct job turned = along_axis(job, axis, start);
        for (size_t i = 0; i < count; i++)
            local[i] = to_chain(&turned, job->points[(first + i) % job->count]);
        struct helix_pieces pieces = {0};
        status = strak_fit_helices(local, count, job->request, &pieces, error);
        const bool better = pieces.count > 0 && (best.count == 0 || pieces.count < best.count);
        free(better ? best.plans : pieces.plans);
        best = better ? pieces : best;
        best_axis = better ? axis : best_axis;
    }
    free(local);
    if (status == STRAK_OK)
        status = add_helices(job, best_axis, &best, start, last, error);
    free(best.plans);
    if (status != STRAK_OK || best.count > 0)
        return status;
    TRY(fit_helical_chain(job, first, count / 2 + 1, error));
    return fit_helical_chain(job, first + count / 2, count - count / 2, error);
}

/* Sparse points make the noise look larger than the tolerance allows. In exact points, a jog well
 * inside the tolerance is noise all the same. */
static void find_corners(const struct job *job, bool *is_corner)
{
    const struct polyline line = {job->points, job->count, job->planar ? 2 : 3, job->closed, NULL};
    const double tolerance = job->request->tolerance;
    const double noise = clamp(strak_polyline_noise(&line), tolerance / 25, tolerance / 2);
    strak_find_corners(&line, job->request->corner_angle, noise, is_corner);
    for (size_t i = 0; i < job->count; i++)
        job->report->corners += is_corner[i];
}

static enum strak_status fit_between_corners(const struct job *job, struct strak_error *error)
{
    bool *is_corner = NEW_ARRAY(bool, job->count);
    if (!is_corner)
        return OUT_OF_MEMORY(error);
    if (job->request->corner_angle > 0)
        find_corners(job, is_corner);
    const bool smooth_loop = job->closed && job->report->corners == 0;
    size_t first = 0;
    while (job->closed && !smooth_loop && !is_corner[first])
        first++;
    const bool helical = job->request->helices && !job->planar;
    const size_t last =
        job->closed && (helical || !smooth_loop) ? first + job->count : job->count - 1;
    enum strak_status status = STRAK_OK;
    for (size_t i = first + 1; i <= last && status == STRAK_OK; i++)
        if (i == last || is_corner[i % job->count]) {
            status = helical ? fit_helical_chain(job, first, i - first + 1, error)
                             : fit_chain(job, first, i - first + 1, smooth_loop, error);
            first = i;
        }
    free(is_corner);
    return status;
}

/* Measures the curves as they will be written, by a search that knows nothing of the fit. */
static enum strak_status verify(const struct job *job, size_t first_object,
                                const struct vec3 *points, size_t count, struct strak_error *error)
{
    const struct strak_model curves = {.count = job->model->count - first_object,
                                       .objects = job->model->objects + first_object};
    struct nearest_search *search;
    TRY(strak_nearest_of_model(&curves, NULL, &search, error));
    struct arc_report *report = job->report;
    struct nearest answer;
    double squares = 0;
    for (size_t i = 0; i < count; i++) {
        answer = strak_nearest_point(search, points[i], INFINITY, i > 0 ? &answer : NULL);
        report->max = greater(report->max, fabs(answer.distance));
        squares += square(answer.distance);
    }
    strak_nearest_free(search);
    report->rms = sqrt(squares / (double)count);
    if (report->max <= job->request->tolerance)
        return STRAK_OK;
    return FAIL(error, STRAK_MISSED, "a point is %.3g from the arcs; give a larger tolerance",
                report->max);
}

/* Points that end where they began keep doing so: their ends are pinned, if they are not closed. */
static void take_points(struct job *job, const struct vec3 *points, size_t count)
{
    const double near = REPEAT * job->request->tolerance;
    for (size_t i = 0; i < count; i++)
        if (i == 0 || vec3_distance(points[i], job->points[job->count - 1]) > near)
            job->points[job->count++] = points[i];
    if (job->count > 2 && vec3_distance(job->points[0], job->points[job->count - 1]) <= near) {
        job->points[job->count - 1] = job->points[0];
        job->count -= job->closed;
        job->pinned = true;
    }
}

enum strak_status strak_fit_arcs(const struct vec3 *points, size_t count, size_t dim,
                                 const struct arc_request *request, struct strak_model *model,
                                 struct arc_report *report, struct strak_error *error)
{
    *report = (struct arc_report){0};
    const double finest = 1e-12 * box_reach(box_of_points(points, count));
    if (!(request->tolerance > 0 && request->tolerance >= finest))
        return FAIL(
            error, STRAK_BAD_OPTION,
            "a tolerance of %g is lost in the rounding of these coordinates; give at least %.2g",
            request->tolerance, 1.1 * finest);
    struct job job = {.request = request,
                      .dim = dim,
                      .points = NEW_ARRAY(struct vec3, count),
                      .closed = request->closed,
                      .pinned = request->pin_ends,
                      .model = model,
                      .report = report};
    if (!job.points)
        return OUT_OF_MEMORY(error);
    take_points(&job, points, count);
    const size_t first_object = model->count, least = job.closed ? 3 : 2;
    enum strak_status status = STRAK_BAD_INPUT;
    if (job.count < least) {
        strak_describe(error, 0, "%s curve needs %zu different points, and there %s %zu",
                       job.closed ? "a closed" : "a", least, job.count == 1 ? "is" : "are",
                       job.count);
    } else {
        choose_frame(&job);
        status = fit_between_corners(&job, error);
    }
    free(job.points);
    return status == STRAK_OK ? verify(&job, first_object, points, count, error) : status;
}
