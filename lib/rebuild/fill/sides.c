/*
 * The loop is fitted in stretches, with length as the parameter, and each side is joined from
 * pieces of those. A stretch is always made in its border's direction, so two fills get the same
 * curve for the cut between them, and knot insertion keeps it so.
 *
 * Beside a shape, the stretches end at the corners too, and are smoothed by averaging. That draws a
 * round end towards its chord, and so makes true corners. A cut crosses the feature that the fills
 * cover, and is smoothed less. The rim runs through measured points, and is not smoothed.
 */
#include "base/memory.h"
#include "fit/curve/curve_fit.h"
#include "geom/edit.h"
#include "rebuild/fill/frame.h"

/* In grains: the spacing of the samples. Averaging reaches sqrt(passes / 2) of them. */
static const double STEP_ON_SHAPE = 0.1, STEP_ON_CUT = 0.06;
enum {
    PASSES_ON_SHAPE = 64,
    PASSES_ON_CUT = 24,
    FEWEST_STEPS = 6,
    PROJECTIONS = 8,  /* of the control points, for each set of knots */
    MOST_HALVINGS = 6 /* of a span that leaves its shape */
};

/* In grains: how closely a curve follows its samples. */
static const double COURSE_MISS = 0.01;

/* In tolerances: how closely it keeps to its shape, and to the points of the rim. */
static const double SHAPE_MISS = 0.03, RIM_MISS = 0.4;

/* Points with their lengths along the mesh. */
struct stretch {
    size_t count;
    struct vec3 *points;
    double *runs;
};

static bool reserve_stretch(struct stretch *stretch, size_t count)
{
    *stretch = (struct stretch){count, NEW_ARRAY(struct vec3, count), NEW_ARRAY(double, count)};
    return stretch->points && stretch->runs;
}

static void release_stretch(struct stretch *stretch)
{
    free(stretch->points);
    free(stretch->runs);
}

static bool list_posts(const struct fill_site *site, const struct frame_post *first,
                       const struct frame_post *last, struct stretch *posts)
{
    if (!reserve_stretch(posts, (size_t)(last - first) + 1))
        return false;
    const bool forward = site->layout->uses[first->use].forward;
    for (size_t i = 0; i < posts->count; i++) {
        const struct frame_post *post = forward ? first + i : last - i;
        posts->points[i] = post->point;
        if (i > 0)
            posts->runs[i] =
                posts->runs[i - 1] + step_between(site, post + (forward ? -1 : 1), post);
    }
    return true;
}

static void average(struct stretch *samples, const struct region *shape)
{
    struct vec3 *points = samples->points, before = points[0];
    for (size_t i = 1; i + 1 < samples->count; i++) {
        const struct vec3 mean = vec3_lerp(points[i], vec3_lerp(before, points[i + 1], 0.5), 0.5);
        before = points[i];
        points[i] = shape ? region_foot(shape, mean).point : mean;
    }
}

static bool smooth(const struct stretch *posts, const struct region *shape, double grain,
                   struct stretch *samples)
{
    const double length = posts->runs[posts->count - 1];
    const size_t steps =
        FEWEST_STEPS + (size_t)(length / (shape ? STEP_ON_SHAPE : STEP_ON_CUT) / grain);
    if (!reserve_stretch(samples, steps + 1))
        return false;
    for (size_t i = 0, k = 0; i <= steps; i++) {
        const double run = samples->runs[i] = length * (double)i / (double)steps;
        while (k + 2 < posts->count && posts->runs[k + 1] < run)
            k++;
        samples->points[i] =
            vec3_lerp(posts->points[k], posts->points[k + 1],
                      (run - posts->runs[k]) / (posts->runs[k + 1] - posts->runs[k]));
    }
    for (size_t pass = 0; pass < (shape ? PASSES_ON_SHAPE : PASSES_ON_CUT); pass++)
        average(samples, shape);
    return true;
}

static enum strak_status fit_cubic(const struct stretch *samples, double tolerance,
                                   struct strak_curve *curve, struct strak_error *error)
{
    const struct curve_points points = {samples->count, 3, samples->points, .t = samples->runs};
    struct curve_request request = strak_curve_request_default();
    request.tolerance = tolerance;
    request.effort = 0;
    request.fixed = request.pin_ends = true;
    request.degree = min_size(FILL_DEGREE, samples->count - 1);
    struct curve_result result;
    const enum strak_status status = strak_fit_points(&points, &request, &result, error);
    if (has_result(status)) {
        *curve = result.curve;
        result.curve = (struct strak_curve){0};
    }
    strak_curve_result_release(&result);
    return has_result(status) ? strak_curve_elevate(curve, FILL_DEGREE, error) : status;
}

/* The way from a curve's point to the shape, less what its ends are off. */
static struct vec3 way_to_shape(const struct strak_curve *curve, const struct region *shape,
                                double t)
{
    const struct basis *basis = &curve->basis;
    const struct analytic_foot foot = region_foot(shape, strak_curve_point(curve, t));
    const double allowed = lerp(region_foot(shape, curve->control[0].point).distance,
                                region_foot(shape, curve->control[basis->count - 1].point).distance,
                                (t - basis_start(basis)) / (basis_end(basis) - basis_start(basis)));
    return vec3_scale(foot.normal, allowed - foot.distance);
}

/* Progressive iterative approximation (Lin, Bao and Wang, "Totally positive bases and progressive
 * iteration approximation", 2005): each control point moves by the residual at its Greville
 * abscissa. */
static enum strak_status lay_on_shape(struct strak_curve *curve, const struct region *shape,
                                      double miss, struct strak_error *error)
{
    const struct basis *basis = &curve->basis;
    for (size_t round = 0, before = 0; basis->count > before; round++) {
        before = basis->count;
        for (size_t pass = 0; pass < PROJECTIONS; pass++)
            for (size_t j = 1; j + 1 < basis->count; j++)
                curve->control[j].point =
                    vec3_add(curve->control[j].point,
                             way_to_shape(curve, shape, strak_basis_greville(basis, j)));
        for (size_t span = basis->count; round < MOST_HALVINGS && span-- > FILL_DEGREE;) {
            const double from = basis->knots[span], to = basis->knots[span + 1];
            double largest = 0;
            for (int k = 1; k < 6 && from < to; k += 2)
                largest = greater(largest,
                                  vec3_length(way_to_shape(curve, shape, lerp(from, to, k / 6.0))));
            if (largest > miss)
                TRY(strak_curve_insert(curve, &(double){lerp(from, to, 0.5)}, 1, error));
        }
    }
    return STRAK_OK;
}

/* It runs as the loop does, on the runs of its posts, and the inner ones move on to it. */
static enum strak_status fit_stretch(const struct fill_site *site, struct frame_post *first,
                                     struct frame_post *last, struct strak_curve *curve,
                                     struct strak_error *error)
{
    const struct region *shape = shape_across(site, first->use);
    const bool is_rim = region_across_use(site, first->use) == NO_REGION;
    const double tolerance = site->partition->tolerance;
    struct stretch posts, samples = {0};
    enum strak_status status = !list_posts(site, first, last, &posts) ? OUT_OF_MEMORY(error)
                               : is_rim ? fit_cubic(&posts, RIM_MISS * tolerance, curve, error)
                               : !smooth(&posts, shape, site->grain, &samples)
                                   ? OUT_OF_MEMORY(error)
                                   : fit_cubic(&samples, COURSE_MISS * site->grain, curve, error);
    release_stretch(&posts);
    release_stretch(&samples);
    TRY(status);
    if (shape)
        TRY(lay_on_shape(curve, shape, SHAPE_MISS * tolerance, error));
    if (!site->layout->uses[first->use].forward)
        strak_curve_reverse(curve);
    strak_basis_rescale(&curve->basis, first->run, last->run);
    for (struct frame_post *post = first + 1; post < last; post++)
        post->point = strak_curve_point(curve, post->run);
    return STRAK_OK;
}

/* The whole loop as one curve, on the runs of the posts. */
static enum strak_status fit_loop(struct fill_frame *frame, const struct fill_site *site,
                                  struct strak_curve *whole, struct strak_error *error)
{
    struct loop stretches = {0};
    enum strak_status status = STRAK_OK;
    for (size_t first = 0, last = 1; last <= frame->post_count && status == STRAK_OK; last++) {
        struct frame_post *post = &frame->posts[last];
        if (last < frame->post_count && !post->is_node &&
            !(is_frame_corner(frame, last) && !is_cut(site, post->use)))
            continue;
        struct strak_curve curve = {0};
        status = fit_stretch(site, &frame->posts[first], post, &curve, error);
        if (status == STRAK_OK)
            status = strak_loop_append(&stretches, &curve, error);
        else
            strak_curve_release(&curve);
        first = last;
    }
    if (status == STRAK_OK)
        status = strak_curves_join(stretches.curves, stretches.count, whole, error);
    strak_loop_release(&stretches);
    return status;
}

/* A parameter, or the knot that stands for it but for rounding. */
static double knot_at(const struct basis *basis, double t)
{
    const double *knots = basis->knots + strak_basis_span(basis, t);
    const double nearest = knots[t - knots[0] > knots[1] - t];
    return fabs(nearest - t) < 1e-9 * basis_end(basis) ? nearest : t;
}

static enum strak_status cut_side(struct fill_frame *frame, const struct strak_curve *whole,
                                  size_t side, struct strak_error *error)
{
    const size_t end = frame->corners[(side + 1) % 4];
    const double from = knot_at(&whole->basis, frame->posts[frame->corners[side]].run);
    const double to = knot_at(&whole->basis, frame->posts[end > 0 ? end : frame->post_count].run);
    struct strak_curve parts[2] = {0}, *curve = &frame->sides[side];
    enum strak_status status =
        strak_curve_part(whole, from, from < to ? to : basis_end(&whole->basis), parts, error);
    if (status == STRAK_OK && to < from)
        status = strak_curve_part(whole, 0, to, parts + 1, error);
    if (status == STRAK_OK)
        status = strak_curves_join(parts, 1 + (to < from), curve, error);
    strak_curve_release(parts);
    strak_curve_release(parts + 1);
    TRY(status);
    if (side >= 2)
        strak_curve_reverse(curve);
    strak_basis_rescale(&curve->basis, 0, vec3_at(frame->size, side % 2));
    return STRAK_OK;
}

enum strak_status strak_fit_fill_sides(struct fill_frame *frame, const struct fill_site *site,
                                       struct strak_error *error)
{
    struct strak_curve whole = {0};
    enum strak_status status = fit_loop(frame, site, &whole, error);
    for (size_t side = 0; side < 4 && status == STRAK_OK; side++)
        status = cut_side(frame, &whole, side, error);
    strak_curve_release(&whole);
    for (size_t side = 0; side < 2 && status == STRAK_OK; side++)
        status = strak_curves_match(&frame->sides[side], &frame->sides[side + 2], error);
    for (size_t i = 0; i <= frame->post_count && status == STRAK_OK; i++) {
        struct vec3 *uv = &frame->posts[i].uv;
        *uv =
            vec3(knot_at(&frame->sides[0].basis, uv->x), knot_at(&frame->sides[1].basis, uv->y), 0);
    }
    return status;
}
