/* The points of each analytic region, and the borders between such regions. */
#include "segment/regular_problem.h"

#include "base/box.h"
#include "base/memory.h"
#include "base/select.h"
#include "base/shared_loop.h"

#define SEVERAL_REGIONS (NO_REGION - 1)

enum {
    MOST_OWNERS = 16, /* of one vertex */
    NOISE_SAMPLE = 501
};

/* In standard deviations. Points beyond this are a neighbour's, or lie on a rounded edge, or
 * in an exact mesh on an edge that strays from its faces. */
static const double INLIER_BAND = 3.5;

/* Of normal noise: the median of its size, in standard deviations. */
static const double MEDIAN_DEVIATION = 0.6745;

/* No noise is taken to be below this fraction of the part; CAD systems are no more exact. */
static const double LEAST_NOISE = 1e-9;

struct membership {
    size_t count, capacity, point_capacity;
    uint32_t *regions, *points;
};

static struct vec3 to_frame(const struct regular_problem *problem, struct vec3 point)
{
    return vec3_scale(vec3_sub(point, problem->centre), 1 / problem->unit);
}

static uint32_t *label_vertices(const struct manifold *mesh)
{
    uint32_t *labels = NEW_ARRAY(uint32_t, mesh->vertex_count);
    for (size_t v = 0; labels && v < mesh->vertex_count; v++)
        labels[v] = NO_REGION;
    for (size_t h = 0; labels && h < 3 * mesh->triangle_count; h++) {
        uint32_t *label = &labels[mesh->starts[h]];
        *label = *label == NO_REGION || *label == mesh->labels[h / 3] ? mesh->labels[h / 3]
                                                                      : SEVERAL_REGIONS;
    }
    return labels;
}

static bool add_member(struct membership *members, uint32_t region, uint32_t point)
{
    if (!RESERVE(members->regions, members->capacity, members->count + 1) ||
        !RESERVE(members->points, members->point_capacity, members->count + 1))
        return false;
    members->regions[members->count] = region;
    members->points[members->count++] = point;
    return true;
}

/* The region of a point that is at no border and within the tolerance of its shape, as most are;
 * else NO_REGION. */
static uint32_t sole_owner(const struct partition *partition, uint32_t point, uint32_t label)
{
    return label < SEVERAL_REGIONS && !is_free_form(&partition->regions[label]) &&
                   fabs(strak_analytic_distance(&partition->regions[label].shape,
                                                partition->points[point])) <= partition->tolerance
               ? label
               : NO_REGION;
}

/* A point at a border belongs to the nearest shape, and to any that is as near as the noise allows.
 * The vertices of an exact mesh belong to all. */
static bool add_point(const struct regular_problem *problem, const struct partition *partition,
                      uint32_t point, uint32_t label, struct membership *members)
{
    uint32_t regions[MOST_OWNERS] = {label};
    double distances[MOST_OWNERS], least = INFINITY;
    const size_t count =
        label == SEVERAL_REGIONS
            ? regions_at(&partition->mesh, partition->anchors[point], MOST_OWNERS, regions)
            : label != NO_REGION;
    for (size_t k = 0; k < count; k++) {
        const struct region *region = &partition->regions[regions[k]];
        distances[k] =
            is_free_form(region)
                ? INFINITY
                : fabs(strak_analytic_distance(&region->shape, partition->points[point]));
        least = lesser(least, distances[k]);
    }
    const double limit =
        partition->kind == SCAN_EXACT_MESH ? INFINITY : greater(least, partition->noise);
    for (size_t k = 0; k < count; k++) {
        problem->features[regions[k]].has_strays |= least > partition->tolerance;
        if (distances[k] <= lesser(limit, partition->tolerance) &&
            !add_member(members, regions[k], point))
            return false;
    }
    return true;
}

static bool deal_points(struct regular_problem *problem, const struct partition *partition)
{
    struct membership members = {0};
    uint32_t *labels = label_vertices(&partition->mesh);
    uint32_t *owners = NEW_ARRAY(uint32_t, partition->point_count);
    bool done = labels && owners;
    FOR_EACH_SHARED (i, done ? partition->point_count : 0)
        owners[i] = sole_owner(partition, i, labels[partition->anchors[i]]);
    for (uint32_t i = 0; done && i < partition->point_count; i++)
        done = owners[i] != NO_REGION
                   ? add_member(&members, owners[i], i)
                   : add_point(problem, partition, i, labels[partition->anchors[i]], &members);
    free(owners);
    problem->points = NEW_ARRAY(struct vec3, members.count);
    done = done && problem->points;
    for (size_t i = 0; done && i < members.count; i++)
        problem->features[members.regions[i]].count++;
    for (size_t r = 0, first = 0; done && r < partition->region_count; r++) {
        problem->features[r].points = problem->points + first;
        first += problem->features[r].count;
        problem->features[r].count = 0;
    }
    for (size_t i = 0; done && i < members.count; i++) {
        struct feature *feature = &problem->features[members.regions[i]];
        feature->points[feature->count++] = to_frame(problem, partition->points[members.points[i]]);
    }
    free(labels);
    free(members.regions);
    free(members.points);
    return done;
}

static void swap_points(struct vec3 *points, size_t i, size_t j)
{
    const struct vec3 kept = points[i];
    points[i] = points[j];
    points[j] = kept;
}

/* A region's own noise includes its error of form. */
static void describe_points(struct feature *feature, double noise)
{
    struct analytic *shape = &feature->region.shape;
    struct random random = {feature->count};
    for (size_t i = 1; i < feature->count; i++)
        swap_points(feature->points, i, strak_random_below(&random, i + 1));
    double sample[NOISE_SAMPLE], squares = 0, spread = 0;
    const size_t sampled = min_size(feature->count, NOISE_SAMPLE);
    for (size_t i = 0; i < sampled; i++) {
        sample[i] = fabs(strak_analytic_distance(shape, feature->points[i]));
        feature->centroid =
            vec3_add_scaled(feature->centroid, 1 / (double)sampled, feature->points[i]);
    }
    for (size_t i = 0; i < sampled; i++)
        spread += vec3_squared(vec3_sub(feature->points[i], feature->centroid)) / (double)sampled;
    const double band = INLIER_BAND * greater(noise, median_of(sample, sampled) / MEDIAN_DEVIATION);
    for (size_t i = 0; i < feature->count; i++) {
        const double distance = strak_analytic_distance(shape, feature->points[i]);
        if (fabs(distance) <= band) {
            squares += square(distance);
            swap_points(feature->points, i, feature->inliers++);
        }
    }
    feature->noise = greater(noise, sqrt(squares / (double)feature->inliers));
    feature->extent = greater(2 * sqrt(spread), feature->noise);
    if (shape->kind == ANALYTIC_PLANE)
        strak_analytic_centre(shape, feature->centroid);
}

static void describe_features(struct regular_problem *problem, const struct partition *partition,
                              double rounding)
{
    const double noise = greater(greater(partition->noise, rounding) / problem->unit, LEAST_NOISE);
#pragma omp parallel for schedule(dynamic) if (partition->point_count > 16384)
    for (uint32_t r = 0; r < (uint32_t)problem->feature_count; r++) {
        struct feature *feature = &problem->features[r];
        struct analytic *shape = &feature->region.shape;
        if (r >= partition->region_count) {
            *feature =
                (struct feature){.region.shape.kind = ANALYTIC_PLANE, .fixed = true, .extent = 1};
            *vec3_axis(&shape->axis, r - partition->region_count) = 1;
        } else if (feature->count >= motion_count(ANALYTIC_PLANE)) {
            feature->region = partition->regions[r];
            shape->origin = to_frame(problem, shape->origin);
            shape->radius /= problem->unit;
            shape->minor /= problem->unit;
            describe_points(feature, noise);
        }
        feature->kept = feature->region;
        feature->leader = r;
    }
}

struct border_fit strak_border_fit(const struct regular_problem *problem,
                                   const struct shared_border *border)
{
    struct border_fit fit = {0};
    double angles[BORDER_SAMPLES];
    for (size_t k = 0; k < BORDER_SAMPLES; k++) {
        const struct analytic_foot here =
            region_foot(&problem->features[border->features[0]].region, border->samples[k]);
        const struct analytic_foot there =
            region_foot(&problem->features[border->features[1]].region, here.point);
        angles[k] = vec3_angle(here.normal, there.normal);
        fit.widest_angle = greater(fit.widest_angle, angles[k]);
        fit.gap = greater(fit.gap, fabs(there.distance));
    }
    fit.median_angle = median_of(angles, BORDER_SAMPLES);
    return fit;
}

struct border_side {
    uint32_t regions[2], half_edge;
};

static int compare_sides(const void *first, const void *second)
{
    const struct border_side *a = first, *b = second;
    const size_t k = a->regions[0] == b->regions[0];
    if (a->regions[k] != b->regions[k])
        return a->regions[k] < b->regions[k] ? -1 : 1;
    return (a->half_edge > b->half_edge) - (a->half_edge < b->half_edge);
}

static bool gather_borders(struct regular_problem *problem, const struct manifold *mesh,
                           struct border_side *sides, size_t count)
{
    size_t capacity = 0;
    if (count > 0)
        qsort(sides, count, sizeof *sides, compare_sides);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count &&
               memcmp(sides[end].regions, sides[first].regions, sizeof sides->regions) == 0)
            end++;
        if (!RESERVE(problem->borders, capacity, problem->border_count + 1))
            return false;
        struct shared_border *border = &problem->borders[problem->border_count++];
        *border = (struct shared_border){
            .features = {sides[first].regions[0], sides[first].regions[1]}, .tangency = SIZE_MAX};
        for (size_t k = 0; k < BORDER_SAMPLES; k++) {
            const uint32_t h = sides[first + k * (end - first) / BORDER_SAMPLES].half_edge;
            border->samples[k] =
                to_frame(problem, mesh->points[k % 2 ? half_edge_end(mesh, h) : mesh->starts[h]]);
        }
        border->given = strak_border_fit(problem, border);
    }
    return true;
}

static bool find_borders(struct regular_problem *problem, const struct manifold *mesh)
{
    struct border_side *sides = NULL;
    size_t count = 0, capacity = 0;
    bool done = true;
    for (uint32_t h = 0; done && h < 3 * mesh->triangle_count; h++) {
        const uint32_t own = mesh->labels[h / 3], other = region_across(mesh, h);
        if (other == NO_REGION || own >= other || !is_movable(&problem->features[own]) ||
            !is_movable(&problem->features[other]))
            continue;
        done = RESERVE(sides, capacity, count + 1);
        if (done)
            sides[count++] = (struct border_side){{own, other}, h};
    }
    done = done && gather_borders(problem, mesh, sides, count);
    free(sides);
    return done;
}

static bool link_neighbours(struct regular_problem *problem)
{
    problem->neighbours = NEW_ARRAY(uint32_t, 2 * problem->border_count);
    if (!problem->neighbours)
        return false;
    for (size_t i = 0; i < 2 * problem->border_count; i++)
        problem->features[problem->borders[i / 2].features[i % 2]].neighbour_count++;
    for (size_t r = 0, first = 0; r < problem->feature_count; r++) {
        problem->features[r].neighbours = problem->neighbours + first;
        first += problem->features[r].neighbour_count;
        problem->features[r].neighbour_count = 0;
    }
    for (size_t i = 0; i < 2 * problem->border_count; i++) {
        const uint32_t *pair = problem->borders[i / 2].features;
        struct feature *feature = &problem->features[pair[i % 2]];
        feature->neighbours[feature->neighbour_count++] = pair[1 - i % 2];
    }
    return true;
}

enum strak_status strak_regular_problem_init(struct regular_problem *problem,
                                             const struct partition *partition,
                                             struct strak_error *error)
{
    const struct box box = box_of_points(partition->points, partition->point_count);
    int exponent;
    frexp(box_diagonal(box), &exponent);
    *problem = (struct regular_problem){
        .centre = box_centre(box),
        .unit = ldexp(1, exponent),
        .tolerance = ldexp(partition->tolerance, -exponent),
        .is_exact = partition->kind == SCAN_EXACT_MESH,
        .feature_count = partition->region_count + DATUMS,
        .features = NEW_ARRAY(struct feature, partition->region_count + DATUMS)};
    if (!problem->features || !deal_points(problem, partition))
        return OUT_OF_MEMORY(error);
    describe_features(problem, partition, DBL_EPSILON * box_reach(box));
    return find_borders(problem, &partition->mesh) && link_neighbours(problem)
               ? STRAK_OK
               : OUT_OF_MEMORY(error);
}

void strak_regular_problem_release(struct regular_problem *problem)
{
    free(problem->features);
    free(problem->borders);
    free(problem->relations);
    free(problem->points);
    free(problem->neighbours);
}
