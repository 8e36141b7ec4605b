/*
 * The curve along a course. Points that step backwards are dropped, and the rest guide it: each
 * step is halved, and its middle moved on to the course, until the samples show whether it is a
 * line or a circle, or else carry a spline. An intersection has a corner where the shapes are
 * tangent, and is made in stretches between those.
 */
#include "base/memory.h"
#include "brep/cad_curve.h"
#include "brep/compact_fit.h"
#include "fit/curve/curve_fit.h"
#include "geom/arc.h"
#include "geom/edit.h"
#include "rebuild/course.h"
#include "rebuild/edges.h"

enum {
    LEAST_SAMPLES = 64, /* for a spline */
    RELAXATIONS = 4,    /* of its precision, fourfold each, where the samples are too few for it */
    RIM_PIECES =
        3, /* of each side on a scan's rim, so that the curve does not swing out between them */
    MOST_HALVINGS = 12, /* of a step; one that still sags then has jumped to another branch */
};

/* Of its length: how closely a curve follows an intersection, as closely as those in CAD files do.
 * With more, edges that meet at a sharp corner cross in the eyes of a CAD system. */
static const double CROSSING_PRECISION = 2e-7;

/* Of the tolerance: the same for a line of contact, where to step aside opens next to no gap; and
 * for a loose course, which leaves the other half for the shape's own misfit. */
static const double CONTACT_PRECISION = 0.01, LOOSE_PRECISION = 0.5;

/* Of a step's length. This is a turn of about three degrees. */
static const double MOST_SAG = 0.006;

/* A corner is sought where the sine between the normals is least, and below the first. The second
 * is of the tolerance: shapes that miss each other by more there have a smooth intersection. */
static const double NEARLY_TANGENT = 0.5, CORNER_GAP = 1e-3;

static bool append(struct edge_samples *samples, struct vec3 point)
{
    if (!RESERVE(samples->points, samples->capacity, samples->count + 1))
        return false;
    samples->points[samples->count++] = point;
    return true;
}

static bool turns_back(const struct region_pair *pair, const struct vec3 *three)
{
    const struct vec3 tangent = strak_pair_tangent(pair, three[1]);
    return vec3_dot(vec3_sub(three[1], three[0]), tangent) *
               vec3_dot(vec3_sub(three[2], three[1]), tangent) <=
           0;
}

/* The course's points from one end to the other, without those at which it turns back. */
static bool make_guide(const struct course *course, const struct vec3 *ends,
                       struct edge_samples *guide)
{
    for (size_t i = 0; i < course->count; i++) {
        const bool is_end = i == 0 || i + 1 == course->count;
        const struct vec3 point = !is_end ? course->points[i]
                                  : ends  ? strak_meet(&course->pair, 1, ends[i > 0]).point
                                          : course->points[0];
        if (!append(guide, point))
            return false;
        while (guide->count > 2 && turns_back(&course->pair, guide->points + guide->count - 3))
            guide->points[--guide->count - 1] = point;
    }
    return true;
}

static double length_of(const struct edge_samples *samples)
{
    double length = 0;
    for (size_t i = 1; i < samples->count; i++)
        length += vec3_distance(samples->points[i - 1], samples->points[i]);
    return length;
}

double strak_course_length(const struct course *course, const struct vec3 ends[static 2])
{
    struct edge_samples guide = {0};
    const double length = make_guide(course, ends, &guide) ? length_of(&guide) : NAN;
    free(guide.points);
    return length;
}

struct sampler {
    const struct region_pair *pair;
    double longest, precision, widest_gap;
    struct edge_samples *samples;
};

/* Appends points of the course after the last sample, up to and with `end`. */
static enum strak_status sample_up_to(const struct sampler *sampler, struct vec3 end,
                                      size_t halvings, struct strak_error *error)
{
    const struct vec3 start = sampler->samples->points[sampler->samples->count - 1];
    const struct meeting middle = strak_meet(sampler->pair, 1, vec3_lerp(start, end, 0.5));
    const double length = vec3_distance(start, end);
    if (length <= sampler->longest && segment_distance(start, end, middle.point) <=
                                          greater(MOST_SAG * length, sampler->precision / 4))
        return append(sampler->samples, end) ? STRAK_OK : OUT_OF_MEMORY(error);
    if (halvings == MOST_HALVINGS || !(middle.gap <= sampler->widest_gap))
        return FAIL(error, STRAK_MISSED, "the edge breaks off");
    TRY(sample_up_to(sampler, middle.point, halvings + 1, error));
    return sample_up_to(sampler, end, halvings + 1, error);
}

static enum strak_status sample_exactly(const struct course *course, const struct vec3 *ends,
                                        double tolerance, struct edge_samples *samples,
                                        struct strak_error *error)
{
    struct edge_samples guide = {0};
    enum strak_status status =
        make_guide(course, ends, &guide) && guide.count > 1 && append(samples, guide.points[0])
            ? STRAK_OK
            : OUT_OF_MEMORY(error);
    const struct sampler sampler = {&course->pair, length_of(&guide) / LEAST_SAMPLES,
                                    CONTACT_PRECISION * tolerance, WIDEST_EDGE_GAP * tolerance,
                                    samples};
    for (size_t i = 1; i < guide.count && status == STRAK_OK; i++) {
        const double step = vec3_distance(samples->points[samples->count - 1], guide.points[i]);
        if (i + 1 == guide.count || step > sampler.longest / 8)
            status = sample_up_to(&sampler, guide.points[i], 0, error);
    }
    free(guide.points);
    return status;
}

static bool sample_loosely(const struct course *course, size_t pieces, struct edge_samples *samples)
{
    bool has_room = append(samples, course->points[0]);
    for (size_t i = 1; i < course->count && has_room; i++) {
        for (size_t k = 1; k < pieces && has_room; k++) {
            const struct vec3 point =
                vec3_lerp(course->points[i - 1], course->points[i], (double)k / (double)pieces);
            has_room = append(samples, region_foot(course->pair.regions[0], point).point);
        }
        has_room = has_room && append(samples, course->points[i]);
    }
    return has_room;
}

/* Shears the samples so that they start and stop at the nodes. Returns the longer pull. */
static double pull_to_ends(struct edge_samples *samples, const struct vec3 *ends)
{
    struct vec3 *points = samples->points, before = points[0];
    const size_t last = samples->count - 1;
    const struct vec3 pulls[2] = {vec3_sub(ends[0], points[0]), vec3_sub(ends[1], points[last])};
    const double length = length_of(samples);
    double run = 0;
    for (size_t i = 1; i < last && length > 0; i++) {
        run += vec3_distance(before, points[i]);
        before = points[i];
        points[i] = vec3_add(before, vec3_lerp(pulls[0], pulls[1], run / length));
    }
    points[0] = ends[0];
    points[last] = ends[1];
    return greater(vec3_length(pulls[0]), vec3_length(pulls[1]));
}

/* A ragged rim may not be sheared, since the points reach up to it. The nodes take the place of
 * its ends, and of the samples that they have moved past. */
static void cut_at_ends(struct edge_samples *samples, const struct vec3 *ends)
{
    struct vec3 *points = samples->points;
    size_t first = 0, last = samples->count - 1;
    while (first + 1 < last &&
           vec3_dot(vec3_sub(points[first + 1], ends[0]), vec3_sub(ends[0], points[0])) < 0 &&
           vec3_distance(points[first + 1], points[0]) < vec3_distance(ends[0], points[0]))
        first++;
    const struct vec3 end = points[last];
    while (first + 1 < last &&
           vec3_dot(vec3_sub(points[last - 1], ends[1]), vec3_sub(ends[1], end)) < 0 &&
           vec3_distance(points[last - 1], end) < vec3_distance(ends[1], end))
        last--;
    points[first] = ends[0];
    points[last] = ends[1];
    samples->count = last - first + 1;
    for (size_t i = 0; i < samples->count; i++)
        points[i] = points[first + i];
}

static bool is_straight(const struct edge_samples *samples, double precision)
{
    const struct vec3 start = samples->points[0], end = samples->points[samples->count - 1];
    for (size_t i = 1; i + 1 < samples->count; i++)
        if (segment_distance(start, end, samples->points[i]) > precision)
            return false;
    return !vec3_equal(start, end);
}

/* A ring starts where the seams of the faces beside it will be. */
static enum strak_status start_at_seam(const struct analytic *circle, struct strak_curve *curve,
                                       struct strak_error *error)
{
    const struct vec3 out = vec3_scale(seam_direction(circle->axis), circle->radius);
    strak_curve_release(curve);
    return strak_make_tangent_circle(3, vec3_add(circle->origin, out),
                                     vec3_cross(circle->axis, out), vec3_sub(circle->origin, out),
                                     curve, error);
}

/* Leaves the curve zeroed unless the samples, and the chords between them, follow a circle. */
static enum strak_status try_circle(const struct edge_samples *samples, bool is_ring,
                                    double precision, double sag, struct strak_curve *curve,
                                    struct strak_error *error)
{
    const struct vec3 *points = samples->points;
    const size_t last = samples->count - 1;
    const enum strak_status status =
        last < 3 ? STRAK_BAD_INPUT
        : vec3_equal(points[0], points[last])
            ? strak_make_circle(3, points[0], points[last / 3], points[2 * last / 3], curve, error)
            : strak_make_arc(3, points[0], points[last / 2], points[last], curve, error);
    if (status != STRAK_OK)
        return status == STRAK_NO_MEMORY ? status : STRAK_OK;
    const struct analytic circle = strak_recognise_curve(curve).shape;
    bool fits = circle.kind == ANALYTIC_CIRCLE;
    for (size_t i = 1; i <= last && fits; i++)
        fits = strak_analytic_distance(&circle, points[i]) <= precision &&
               strak_analytic_distance(&circle, vec3_lerp(points[i - 1], points[i], 0.5)) <= sag;
    if (!fits)
        strak_curve_release(curve);
    return fits && is_ring ? start_at_seam(&circle, curve, error) : STRAK_OK;
}

static enum strak_status fit_spline(const struct edge_samples *samples, double precision,
                                    struct strak_curve *curve, struct strak_error *error)
{
    const struct curve_points points = {samples->count, 3, .points = samples->points};
    struct curve_request request = strak_curve_request_default();
    request.tolerance = precision;
    request.effort = 0;
    request.pin_ends = request.fixed = true;
    request.degree = min_size(request.degree, samples->count - 1);
    struct curve_result result;
    const enum strak_status status = strak_fit_points(&points, &request, &result, error);
    if (has_result(status)) {
        *curve = result.curve;
        result.curve = (struct strak_curve){0};
        strak_keys_release(&curve->keys);
    }
    strak_curve_result_release(&result);
    return has_result(status) ? STRAK_OK : status;
}

static enum strak_status check_gap(const struct region_pair *pair, const struct strak_curve *curve,
                                   double widest, struct strak_error *error)
{
    size_t count;
    double *t = strak_sample_parameters(&curve->basis, LEAST_SAMPLES, &count), gap = 0;
    if (!t)
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < count; i++)
        gap = greater(gap, strak_pair_gap(pair, strak_curve_point(curve, t[i])));
    free(t);
    return gap <= widest ? STRAK_OK : FAIL(error, STRAK_MISSED, "the edge leaves a gap");
}

static double precision_for(const struct partition *partition, const struct course *course,
                            const struct edge_samples *samples, double pull)
{
    const double coarsest = CONTACT_PRECISION * partition->tolerance;
    if (course->kind == COURSE_LOOSE && partition->kind != SCAN_EXACT_MESH)
        return LOOSE_PRECISION * partition->tolerance;
    if (course->kind == COURSE_LOOSE || course->pair.touching)
        return greater(coarsest, pull);
    const double rounding = 64 * DBL_EPSILON * vec3_length(samples->points[0]);
    return lesser(coarsest, CROSSING_PRECISION * length_of(samples)) + rounding + pull;
}

static enum strak_status curve_through(const struct partition *partition,
                                       const struct course *course,
                                       const struct edge_samples *samples, bool is_ring,
                                       double precision, struct strak_curve *curve,
                                       struct strak_error *error)
{
    const double length = length_of(samples);
    if (!(length > 0))
        return FAIL(error, STRAK_MISSED, "the edge has no length");
    if (is_straight(samples, precision))
        return strak_make_segment(3, samples->points[0], samples->points[samples->count - 1], 0, 1,
                                  curve, error);
    TRY(try_circle(samples, is_ring, precision, greater(partition->tolerance, MOST_SAG * length),
                   curve, error));
    for (int i = 0; i < RELAXATIONS && course->kind == COURSE_EXACT && !curve->control; i++)
        TRY(strak_fit_compact(samples, ldexp(precision, 2 * i), samples->count / 2, curve, error));
    const double coarse = greater(precision, CONTACT_PRECISION * partition->tolerance);
    return curve->control ? STRAK_OK : fit_spline(samples, coarse, curve, error);
}

static enum strak_status smooth_curve(const struct partition *partition,
                                      const struct course *course, const struct vec3 *ends,
                                      struct strak_curve *curve, struct strak_error *error)
{
    struct edge_samples samples = {0};
    enum strak_status status = STRAK_OK;
    const bool is_rim = !course->pair.regions[1] && partition->kind != SCAN_EXACT_MESH;
    if (course->kind == COURSE_EXACT)
        status = sample_exactly(course, ends, partition->tolerance, &samples, error);
    else if (!sample_loosely(course, is_rim ? RIM_PIECES : 1, &samples))
        status = OUT_OF_MEMORY(error);
    if (status == STRAK_OK && samples.count < 2)
        status = FAIL(error, STRAK_MISSED, "the faces do not meet");
    if (status == STRAK_OK) {
        if (ends && is_rim)
            cut_at_ends(&samples, ends);
        const double pull = ends ? pull_to_ends(&samples, ends) : 0;
        status = curve_through(partition, course, &samples, !ends,
                               precision_for(partition, course, &samples, pull), curve, error);
    }
    if (status == STRAK_OK)
        status =
            check_gap(&course->pair, curve, 1.25 * WIDEST_EDGE_GAP * partition->tolerance, error);
    free(samples.points);
    if (status != STRAK_OK)
        strak_curve_release(curve);
    return status == STRAK_OK || status == STRAK_NO_MEMORY ? status : STRAK_MISSED;
}

static double sine_at(const struct course *course, size_t index)
{
    return vec3_length(strak_pair_tangent(&course->pair, course->points[index]));
}

/* Whether the shapes are tangent next to a point of their intersection, which then has a corner. */
static bool find_corner(const struct course *course, size_t index, double tolerance,
                        struct vec3 *corner)
{
    const size_t last = course->count - 1, before = index > 0 ? index - 1 : last - 1;
    const double sine = sine_at(course, index);
    if (sine > NEARLY_TANGENT || sine > sine_at(course, before) ||
        sine >= sine_at(course, index + 1))
        return false;
    const struct meeting contact = strak_point_of_contact(&course->pair, course->points[index]);
    *corner = contact.point;
    return contact.gap <= CORNER_GAP * tolerance &&
           vec3_distance(contact.point, course->points[index]) <=
               tolerance + vec3_distance(course->points[before], course->points[index + 1]);
}

struct stretches {
    const struct partition *partition;
    struct course part;  /* the one that is being gathered */
    struct vec3 ends[2]; /* of that */
    struct loop curves;
};

static enum strak_status end_stretch(struct stretches *stretches, struct vec3 end,
                                     struct strak_error *error)
{
    struct course *part = &stretches->part;
    struct strak_curve curve = {0};
    part->points[part->count++] = stretches->ends[1] = end;
    TRY(smooth_curve(stretches->partition, part, stretches->ends, &curve, error));
    part->points[0] = stretches->ends[0] = end;
    part->count = 1;
    return strak_loop_append(&stretches->curves, &curve, error);
}

/* A ring starts at the corner of point `first`. */
static enum strak_status follow_stretches(const struct course *course, size_t first,
                                          struct vec3 end, struct stretches *stretches,
                                          struct strak_error *error)
{
    const double tolerance = stretches->partition->tolerance;
    const size_t steps = course->count - 1;
    stretches->part.points[stretches->part.count++] = stretches->ends[0];
    for (size_t i = 1; i < steps; i++) {
        const size_t index = (first + i) % steps;
        struct vec3 corner;
        if (find_corner(course, index, tolerance, &corner) &&
            lesser(vec3_distance(corner, stretches->ends[0]), vec3_distance(corner, end)) >
                tolerance)
            TRY(end_stretch(stretches, corner, error));
        else
            stretches->part.points[stretches->part.count++] = course->points[index];
    }
    return end_stretch(stretches, end, error);
}

enum strak_status strak_course_curve(const struct partition *partition, const struct course *course,
                                     const struct vec3 *ends, struct strak_curve *curve,
                                     struct strak_error *error)
{
    struct vec3 corner = {0};
    size_t first = ends != NULL;
    const bool is_crossing = course->kind == COURSE_EXACT && !course->pair.touching;
    while (is_crossing && first + 1 < course->count &&
           !find_corner(course, first, partition->tolerance, &corner))
        first++;
    if (!is_crossing || first + 1 >= course->count)
        return smooth_curve(partition, course, ends, curve, error);
    struct stretches stretches = {
        .partition = partition,
        .part = {COURSE_EXACT, course->pair, 0, NEW_ARRAY(struct vec3, course->count)},
        .ends = {ends ? ends[0] : corner}};
    enum strak_status status =
        stretches.part.points
            ? follow_stretches(course, ends ? 0 : first, ends ? ends[1] : corner, &stretches, error)
            : OUT_OF_MEMORY(error);
    if (status == STRAK_OK)
        status = strak_curves_join(stretches.curves.curves, stretches.curves.count, curve, error);
    free(stretches.part.points);
    strak_loop_release(&stretches.curves);
    return status == STRAK_OK || status == STRAK_NO_MEMORY ? status : STRAK_MISSED;
}
