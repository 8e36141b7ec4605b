/*
 * Two faces that are narrow or meet at a small angle may lie in the band of one cylinder, cone or
 * torus. Its profile is then two lines and no arc. So a sample is ordered round the arc, and cut
 * where two lines fit best (two-phase regression: Hudson, "Fitting segmented curves whose join
 * points have to be estimated", Journal of the American Statistical Association, 1966).
 */
#include "segment/splitting.h"

#include "linalg/pca.h"

enum {
    SPLIT_POINTS = 400,
    FEWEST_IN_PART = 8
};

/* In variances of the noise, beyond what another kind must gain: the cut is chosen too. */
static const double CUT_GAIN = 10;

/* In the noise: a residual that shows no error of form. */
static const double AT_NOISE = 1.15;

struct profile_point {
    double angle, x, y; /* about the arc's centre; on a cone the angle is a length */
    size_t place;       /* in the sample */
};

/* `middle` is a place on the arc, from which the angle counts. */
static struct profile_point on_profile(const struct analytic *shape, struct vec3 point,
                                       double middle)
{
    const struct vec3 step = vec3_sub(point, shape->origin), x = vec3_perpendicular(shape->axis);
    struct profile_point at = {0, vec3_dot(step, x), vec3_dot(step, vec3_cross(shape->axis, x)), 0};
    if (shape->kind != ANALYTIC_CYLINDER) {
        at.x = hypot(at.x, at.y) - shape->radius;
        at.y = vec3_dot(step, shape->axis);
    }
    at.angle = shape->kind == ANALYTIC_CONE ? at.x * sin(shape->angle) + at.y * cos(shape->angle)
                                            : remainder(atan2(at.y, at.x) - middle, 2 * M_PI);
    return at;
}

static int by_angle(const void *first, const void *second)
{
    const struct profile_point *const a = first, *const b = second;
    return a->angle != b->angle ? compare_doubles(&a->angle, &b->angle)
                                : (a->place > b->place) - (a->place < b->place);
}

struct line_sums {
    double count, x, y, xx, xy, yy;
};

/* Returns the cost of the best line so far. */
static double add_to_line(struct line_sums *sums, double x, double y)
{
    *sums = (struct line_sums){sums->count + 1,  sums->x + x,      sums->y + y,
                               sums->xx + x * x, sums->xy + x * y, sums->yy + y * y};
    return plane_axes(sums->xx - sums->x * sums->x / sums->count,
                      sums->xy - sums->x * sums->y / sums->count,
                      sums->yy - sums->y * sums->y / sums->count)
        .minor;
}

/* The number of points before the best cut, or 0 if none has less than this cost. */
static size_t best_cut(const struct profile_point *profile, size_t count, double least)
{
    double before[SPLIT_POINTS];
    struct line_sums first = {0}, second = {0};
    for (size_t i = 0; i < count; i++)
        before[i] = add_to_line(&first, profile[i].x - profile->x, profile[i].y - profile->y);
    size_t best = 0;
    for (size_t i = count; i-- > FEWEST_IN_PART;) {
        const double cost = before[i - 1] + add_to_line(&second, profile[i].x - profile->x,
                                                        profile[i].y - profile->y);
        if (count - i >= FEWEST_IN_PART && cost < least) {
            least = cost;
            best = i;
        }
    }
    return best;
}

static struct candidate fit_part(const struct piece *piece, const struct point_sample *sample,
                                 const struct profile_point *profile, size_t count)
{
    struct vec3 points[SPLIT_POINTS], normals[SPLIT_POINTS];
    for (size_t i = 0; i < count; i++) {
        points[i] = sample->points[profile[i].place];
        normals[i] = strak_analytic_foot(&piece->shape, points[i]).normal;
    }
    return strak_simplest_shape(&(struct shape_question){count, points, normals, NULL,
                                                         piece->accuracy, true, ANALYTIC_NONE});
}

/* A cylinder has a second profile, as a cone of no angle. A piece of a coarser level is split only
 * into parts that come down to this one. False if memory is short. */
static bool try_split(struct segmenter *segmenter, uint32_t label, enum analytic_kind seen_as)
{
    const bool is_coarser = segmenter->pieces[label].accuracy.noise > segmenter->accuracy.noise;
    struct piece piece = segmenter->pieces[label];
    piece.shape.kind = seen_as;
    piece.shape.angle = greater(piece.shape.angle, seen_as == ANALYTIC_CONE ? DBL_EPSILON : 0);
    piece.accuracy = segmenter->accuracy;
    const uint32_t *const members = segmenter->members + segmenter->first[label];
    struct point_sample sample;
    sample.count = 0;
    strak_sample_members(segmenter->survey, members, piece.count, SPLIT_POINTS, &sample);
    const double middle = on_profile(&piece.shape, sample.points[0], 0).angle;
    struct profile_point profile[SPLIT_POINTS];
    double allowed = -strak_significant_gain(sample.count, piece.accuracy) -
                     CUT_GAIN * square(piece.accuracy.noise);
    for (size_t i = 0; i < sample.count; i++) {
        profile[i] = on_profile(&piece.shape, sample.points[i], middle);
        profile[i].place = i;
        allowed += square(strak_analytic_distance(&piece.shape, sample.points[i]));
    }
    qsort(profile, sample.count, sizeof *profile, by_angle);
    if (is_coarser)
        allowed = lesser(allowed, square(AT_NOISE * piece.accuracy.noise) * (double)sample.count);
    const bool misfits =
        !is_coarser && allowed > square(piece.accuracy.noise) * (double)sample.count;
    const size_t cut = best_cut(profile, sample.count, misfits ? INFINITY : allowed);
    if (cut == 0)
        return true;
    const struct candidate first = fit_part(&piece, &sample, profile, cut);
    const struct candidate second = fit_part(&piece, &sample, profile + cut, sample.count - cut);
    if (!(first.cost + second.cost < allowed))
        return true;
    const uint32_t added = strak_add_piece(segmenter, second.shape);
    if (added == NO_SEGMENT)
        return false;
    segmenter->pieces[label].shape = first.shape;
    segmenter->pieces[label].accuracy = piece.accuracy;
    for (size_t i = 0; i < piece.count; i++)
        if (on_profile(&piece.shape, segmenter->survey->points[members[i]], middle).angle >=
            profile[cut].angle)
            segmenter->labels[members[i]] = added;
    return true;
}

enum strak_status strak_split_pieces(struct segmenter *segmenter, bool only_coarser,
                                     struct strak_error *error)
{
    const size_t count = segmenter->count;
    for (uint32_t label = 0; label < count; label++) {
        const enum analytic_kind kind = segmenter->pieces[label].shape.kind;
        const size_t before = segmenter->count;
        if (kind == ANALYTIC_PLANE || kind == ANALYTIC_SPHERE ||
            segmenter->pieces[label].is_fixed ||
            (only_coarser && segmenter->pieces[label].accuracy.noise <= segmenter->accuracy.noise))
            continue;
        if (!try_split(segmenter, label, kind) ||
            (kind == ANALYTIC_CYLINDER && segmenter->count == before &&
             !try_split(segmenter, label, ANALYTIC_CONE)))
            return OUT_OF_MEMORY(error);
    }
    return segmenter->count > count ? strak_list_members(segmenter, error) : STRAK_OK;
}
