/*
 * Parallel planes and coaxial cylinders cannot meet, so a wall lies between two that are
 * neighbours. If it is low, its points are little more than a curve, and leave its slope open. So
 * each is replaced by its feet on both surfaces, and the simplest shape through those is square to
 * them. A wall grows along the step from a few points, and another starts where it ends.
 */
#include "segment/risers.h"

#include "base/memory.h"

enum {
    SEED_POINTS = 8,
    FEWEST_POINTS = 5,
    FIT_POINTS = 200,
    MOST_POINTS = 4096 /* between two pieces; a wall with more is found as any face is */
};

/* The cosine between parallel normals. */
static const double PARALLEL = 0.995;

/* In the radii of a neighbourhood: the highest step, and the longest gap in its wall. */
static const double HIGHEST = 1.6, LONGEST_GAP = 30;

/* In bands: a point is the wall's if it is so far from both surfaces, or near the middle. */
static const double CLEAR = 0.75;

/* In the noise: the residual of a wall. */
static const double WALL_FIT = 1.5;

struct between {
    uint32_t point;
    double key; /* the squared distance from the seed */
    bool is_on_wall;
};

struct step {
    struct segmenter *segmenter;
    const bool *is_narrow; /* of each piece that there was at the start */
    size_t known;
    uint32_t pieces[2];
    double band, radius;
    size_t count;
    struct between *items;
};

/* The distance from the nearer surface; negative unless the point lies between them. */
static double clearance(const struct step *step, uint32_t point, double *height)
{
    const struct segmenter *const segmenter = step->segmenter;
    const struct vec3 at = segmenter->survey->points[point];
    const struct analytic_foot a =
        strak_analytic_foot(&segmenter->pieces[step->pieces[0]].shape, at);
    const struct analytic_foot b =
        strak_analytic_foot(&segmenter->pieces[step->pieces[1]].shape, at);
    const double cosine = vec3_dot(a.normal, b.normal);
    *height = fabs(a.distance) + fabs(b.distance);
    const bool is_step =
        fabs(cosine) >= PARALLEL && *height > step->band && *height <= HIGHEST * step->radius;
    return is_step && cosine * a.distance * b.distance < 0
               ? lesser(fabs(a.distance), fabs(b.distance))
               : -1;
}

static bool is_open_to(const struct step *step, uint32_t point)
{
    const uint32_t label = step->segmenter->labels[point];
    return label == NO_SEGMENT || label == step->pieces[0] || label == step->pieces[1] ||
           (label < step->known && step->is_narrow[label]);
}

static void gather(struct step *step, const struct contact *contacts, size_t count)
{
    struct segmenter *const segmenter = step->segmenter;
    const uint32_t stamp = strak_next_stamps(segmenter, 1);
    step->count = 0;
    for (size_t k = 0; k < count; k++)
        FOR_NEIGHBOURS (&segmenter->survey->graph, contacts[k].point, other) {
            if (segmenter->stamps[other] == stamp || !is_open_to(step, other) ||
                step->count == MOST_POINTS)
                continue;
            segmenter->stamps[other] = stamp;
            double height;
            const double clear = clearance(step, other, &height);
            if (clear >= lesser(CLEAR * step->band, 0.4 * height))
                step->items[step->count++] = (struct between){other, 0, false};
        }
}

static int nearest_first(const void *first, const void *second)
{
    const struct between *const a = first, *const b = second;
    return a->key != b->key ? compare_doubles(&a->key, &b->key)
                            : (a->point > b->point) - (a->point < b->point);
}

/* Through those of the first `end` that are on the wall, which are `count`. */
static bool fit_wall(const struct step *step, size_t end, size_t count, struct analytic *shape)
{
    const struct segmenter *const segmenter = step->segmenter;
    struct vec3 feet[2 * FIT_POINTS];
    size_t taken = 0;
    for (size_t i = 0, seen = 0; i < end; i++) {
        if (!step->items[i].is_on_wall || seen++ % (count / FIT_POINTS + 1) != 0)
            continue;
        for (size_t k = 0; k < 2; k++)
            feet[taken++] = strak_analytic_foot(&segmenter->pieces[step->pieces[k]].shape,
                                                segmenter->survey->points[step->items[i].point])
                                .point;
    }
    const double noise = segmenter->accuracy.noise;
    /* Each point counts twice, and so does what chance gains. */
    const struct accuracy doubled = {
        noise, sqrt(strak_significant_gain(taken, segmenter->accuracy) / (double)taken)};
    const struct candidate fit = strak_simplest_shape(
        &(struct shape_question){taken, feet, NULL, shape, doubled, true, ANALYTIC_CYLINDER});
    *shape = fit.shape;
    return fit.cost <= square(WALL_FIT * noise) * (double)taken;
}

/* From the first point on. Returns the number that are on the wall. */
static size_t grow_wall(struct step *step, struct analytic *shape)
{
    const struct vec3 *const points = step->segmenter->survey->points;
    const struct vec3 seed = points[step->items->point];
    for (size_t i = 0; i < step->count; i++)
        step->items[i].key = vec3_squared(vec3_sub(points[step->items[i].point], seed));
    qsort(step->items, step->count, sizeof *step->items, nearest_first);
    size_t end = min_size(SEED_POINTS, step->count), count = end;
    for (size_t i = 0; i < step->count; i++)
        step->items[i].is_on_wall = i < end;
    *shape = (struct analytic){0};
    for (size_t before = 0; count > before || end < step->count;) {
        if (count > before && !fit_wall(step, end, count, shape))
            return 0;
        before = count;
        const size_t last = end;
        while (end < min_size(3 * last / 2, step->count) &&
               sqrt(step->items[end].key) - sqrt(step->items[end - 1].key) <=
                   LONGEST_GAP * step->radius)
            end++;
        count = 0;
        for (size_t i = 0; i < end; i++) {
            step->items[i].is_on_wall =
                fabs(strak_analytic_distance(shape, points[step->items[i].point])) <= step->band;
            count += step->items[i].is_on_wall;
        }
        if (count <= before)
            break;
    }
    return count;
}

/* A wall that is a small part of a piece was found well enough. */
static bool is_news(const struct step *step, size_t count)
{
    const struct segmenter *const segmenter = step->segmenter;
    size_t known = 0;
    for (size_t i = 0; i < step->count; i++) {
        const uint32_t label = segmenter->labels[step->items[i].point];
        known += step->items[i].is_on_wall && label < step->known && step->is_narrow[label] &&
                 segmenter->pieces[label].count > 3 * count;
    }
    return 2 * known < count;
}

/* It also takes the points about it that it fits better than their pieces do. */
static void claim(const struct step *step, uint32_t point, uint32_t wall)
{
    struct segmenter *const segmenter = step->segmenter;
    segmenter->labels[point] = wall;
    FOR_NEIGHBOURS (&segmenter->survey->graph, point, other) {
        if (!is_open_to(step, other))
            continue;
        double least = step->band, height;
        for (size_t k = 0; k < 3; k++) {
            const uint32_t label = k < 2 ? step->pieces[k] : wall;
            const double distance = fabs(piece_distance(segmenter, label, other));

            if (distance < least && (k < 2 || clearance(step, other, &height) >= 0)) {
                least = distance;
                segmenter->labels[other] = label;
            }
        }
    }
}

/* False if memory is short. */
static bool find_walls(struct step *step)
{
    struct segmenter *const segmenter = step->segmenter;
    for (size_t failures = 0; step->count >= FEWEST_POINTS && failures < SEED_POINTS;) {
        struct analytic shape;
        const size_t count = grow_wall(step, &shape);
        const bool is_wall = count >= FEWEST_POINTS && count >= fewest_points(shape.kind) + 2 &&
                             is_news(step, count);
        const uint32_t wall = is_wall ? strak_add_piece(segmenter, shape) : NO_SEGMENT;
        if (is_wall && wall == NO_SEGMENT)
            return false;
        if (is_wall)
            segmenter->pieces[wall].is_fixed = true;
        failures += count < FEWEST_POINTS;
        size_t kept = 0;
        for (size_t i = 0; i < step->count; i++) {
            const struct between item = step->items[i];
            if (is_wall && item.is_on_wall)
                claim(step, item.point, wall);
            if (count >= FEWEST_POINTS ? !item.is_on_wall : i > 0)
                step->items[kept++] = item;
        }
        step->count = kept;
        if (count < FEWEST_POINTS && kept > 0) {
            const struct between far = step->items[kept / 2];
            step->items[kept / 2] = step->items[0];
            step->items[0] = far;
        }
    }
    return true;
}

enum strak_status strak_find_risers(struct segmenter *segmenter, struct strak_error *error)
{
    bool *const narrow = NEW_ARRAY(bool, segmenter->count);
    struct step step = {.segmenter = segmenter,
                        .is_narrow = narrow,
                        .known = segmenter->count,
                        .band = band_of(segmenter, segmenter->accuracy),
                        .items = NEW_ARRAY(struct between, MOST_POINTS)};
    struct contacts contacts = {0};
    enum strak_status status = narrow && step.items
                                   ? strak_find_contacts(segmenter, &contacts, error)
                                   : OUT_OF_MEMORY(error);
    for (uint32_t k = 0; k < step.known && status == STRAK_OK; k++) {
        const struct surroundings around = strak_surroundings_of(segmenter, k);
        narrow[k] =
            2 * around.own_links < around.all_links && segmenter->pieces[k].count < MOST_POINTS;
    }
    for (size_t begin = 0, end; status == STRAK_OK && begin < contacts.count; begin = end) {
        end = end_of_border(&contacts, begin);
        const struct contact *const border = contacts.items + begin;
        step.pieces[0] = border->piece;
        step.pieces[1] = border->other;
        step.radius = strak_radius_along(segmenter->survey, border, end - begin);
        if (narrow[border->piece] || narrow[border->other] || step.band <= EXACT * step.radius)
            continue;
        gather(&step, border, end - begin);
        status = find_walls(&step) ? STRAK_OK : OUT_OF_MEMORY(error);
    }
    free(contacts.items);
    free(step.items);
    free(narrow);
    return status == STRAK_OK ? strak_list_members(segmenter, error) : status;
}
