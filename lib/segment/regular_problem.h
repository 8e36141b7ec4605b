/* What the files behind regular.h share. Lengths are in a frame in which the part is about 1 across
 * and lies at the origin. */
#ifndef STRAK_SEGMENT_REGULAR_PROBLEM_H
#define STRAK_SEGMENT_REGULAR_PROBLEM_H

#include "geom/analytic_descent.h"
#include "segment/regular_relation.h"

enum {
    DATUMS = 3,
    BORDER_SAMPLES = 5
};

/* One for each region, and then the planes of the coordinates, which are fixed. */
struct feature {
    struct region region; /* free-form if it takes no part */
    struct region kept;   /* as the last stage left it */
    double kept_cost;
    bool fixed, moves, changed, fails;

    /* Its points within the tolerance. The first `inliers` are fitted, and any number of the first
     * of those are spread over the region. */
    size_t count, inliers;
    struct vec3 *points;
    struct vec3 centroid;
    double extent, noise;
    bool has_strays; /* points beyond the tolerance */

    size_t neighbour_count;
    uint32_t *neighbours;
    uint32_t leader; /* of those with its direction */

    /* The linear model at `region`: the sums are in units of the noise, and the shape has been
     * nudged both ways along each unknown. */
    struct analytic_sums sums;
    double nudges[MAX_MOTIONS];
    struct analytic nudged[MAX_MOTIONS][2];
};

/* Over the samples of a border: between the normals, and between the shapes. */
struct border_fit {
    double median_angle, widest_angle, gap;
};

struct shared_border {
    uint32_t features[2];
    struct vec3 samples[BORDER_SAMPLES];
    struct border_fit given; /* at first, and then as the tangencies left it */
    size_t tangency;         /* its relation, or SIZE_MAX */
};

struct relation {
    enum relation_kind kind;
    uint32_t features[2];
    struct relation_frame frame;
    bool dropped;
    double cost; /* its part in the rise of the sum of squares */
};

struct regular_problem {
    struct vec3 centre;
    double unit; /* a power of two */
    double tolerance;
    bool is_exact;
    size_t most_points; /* of a feature, in the sums */

    size_t feature_count, border_count, relation_count, relation_capacity;
    struct feature *features;
    struct shared_border *borders;
    struct relation *relations;
    struct vec3 *points;
    uint32_t *neighbours;
};

/* Release the problem whatever the status. */
enum strak_status strak_regular_problem_init(struct regular_problem *problem,
                                             const struct partition *partition,
                                             struct strak_error *error);
void strak_regular_problem_release(struct regular_problem *problem);
struct border_fit strak_border_fit(const struct regular_problem *problem,
                                   const struct shared_border *border);

static inline bool is_movable(const struct feature *feature)
{
    return !feature->fixed && !is_free_form(&feature->region);
}

static inline size_t fitted_count(const struct regular_problem *problem,
                                  const struct feature *feature)
{
    return min_size(feature->inliers, problem->most_points);
}

/* Makes the linear model of a movable feature. */
void strak_linearise_feature(const struct regular_problem *problem, struct feature *feature);

/* By how much each feature's sum of squares would rise under this relation alone, by their linear
 * models; INFINITY if that cannot be told. */
void strak_relation_costs(const struct regular_problem *problem, const struct relation *relation,
                          double costs[2]);

/* The variance of a relation's misses that comes from its second feature. */
double strak_relation_variance(const struct regular_problem *problem,
                               const struct relation *relation);

/* Fits the features that have relations, from their `kept` shapes. Sets `moves` on them, `fails` on
 * those whose relations it could not meet, and the cost. STRAK_TOO_LARGE if they are too tangled.
 */
enum strak_status strak_fit_jointly(struct regular_problem *problem, struct strak_error *error);

/* What a relation may cost: any rise that chance explains, and a shift of so many times the noise.
 */
enum allowance {
    WITHIN_NOISE,
    WITHIN_TOLERANCE /* but as the other on an exact mesh */
};

double strak_allowed_rise(const struct regular_problem *problem, const struct feature *feature,
                          enum allowance allowance);

/* Each appends the relations that the features have, taken two at a time, the most certain first.
 * They need the linear models. False when out of memory. */
bool strak_propose_tangencies(struct regular_problem *problem);
bool strak_propose_directions(struct regular_problem *problem);
bool strak_propose_common_axes(struct regular_problem *problem);
bool strak_propose_equal_sizes(struct regular_problem *problem);
bool strak_propose_datums(struct regular_problem *problem); /* after the directions */

#endif
