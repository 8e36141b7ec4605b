/*
 * Which relations a part may have. Each is tried on its two features alone, by Wald's test: the
 * rise in their sums of squares that their linear models predict. Relations that are equivalences
 * come from leader clustering (Hartigan, Clustering Algorithms, 1975): the features take turns from
 * the best determined on, and each follows the nearest leader, or else becomes one.
 */
#include "base/memory.h"
#include "segment/regular_problem.h"

enum {
    /* A feature looks at so many of the first leaders, and of the latest, among which are its
     * twins. That bounds the work on a scan that is all fragments. */
    LEADERS_IN_VIEW = 200,
    MAIN_DIRECTIONS = 8, /* any other may be square to these, or to those of its neighbours */
    FREEDOMS_OF_A_DIRECTION = 2
};

/* Chance raises a sum of squares by more than this many variances once in 10^5 times, even with
 * seven equations. */
static const double CHANCE = 35;

/* The rms shift that is allowed besides: of a scan's noise and of its tolerance, and of the noise
 * in an exact mesh, whose maker has errors of its own. Guesses. */
static const double NOISE_SHIFT = 0.6, TOLERANCE_SHIFT = 0.25, EXACT_SHIFT = 5;

/* However ill determined the features are, a miss is within this fraction of the lever, or of the
 * radius. */
static const double WIDEST_MISS = 0.06;

/* In degrees. A scan's border strays from the line of contact until the shapes are a tolerance
 * apart, which on a small fillet is far round it. */
static const double STEEPEST_TANGENCY = 35;

double strak_allowed_rise(const struct regular_problem *problem, const struct feature *feature,
                          enum allowance allowance)
{
    if (feature->fixed)
        return INFINITY;
    const double widest = TOLERANCE_SHIFT * problem->tolerance / feature->noise;
    const double shift = problem->is_exact           ? lesser(EXACT_SHIFT, widest)
                         : allowance == WITHIN_NOISE ? NOISE_SHIFT
                                                     : greater(NOISE_SHIFT, widest);
    return CHANCE + (double)fitted_count(problem, feature) * square(shift);
}

static struct relation relation_at(const struct regular_problem *problem, enum relation_kind kind,
                                   uint32_t a, uint32_t b, struct vec3 place)
{
    const struct feature *first = &problem->features[a], *second = &problem->features[b];
    return (struct relation){.kind = kind,
                             .features = {a, b},
                             .frame = strak_relation_frame(&first->region, &second->region, place,
                                                           sqrt(first->extent * second->extent))};
}

static struct relation relation_of(const struct regular_problem *problem, enum relation_kind kind,
                                   uint32_t a, uint32_t b)
{
    return relation_at(problem, kind, a, b, problem->features[b].centroid);
}

/* Over the lever; INFINITY if the relation does not apply. */
static double miss_of(const struct regular_problem *problem, const struct relation *relation)
{
    const struct region *a = &problem->features[relation->features[0]].region;
    const struct region *b = &problem->features[relation->features[1]].region;
    if (!strak_relation_applies(relation->kind, a, b))
        return INFINITY;
    double misses[MAX_MISSES], squares = 0;
    const size_t count = strak_relation_misses(relation->kind, &relation->frame, a, b, misses);
    for (size_t i = 0; i < count; i++)
        squares += square(misses[i]);
    return sqrt(squares) / (relation->kind == RELATION_EQUAL_RADII ? rolling_radius(&b->shape)
                                                                   : relation->frame.lever);
}

/* Up to 1 for a relation that passes. */
static double strain_of(const struct regular_problem *problem, const struct relation *relation,
                        enum allowance allowance)
{
    double costs[2], strain = 0;
    strak_relation_costs(problem, relation, costs);
    for (size_t side = 0; side < 2; side++)
        strain = greater(
            strain, isfinite(costs[side])
                        ? costs[side] /
                              strak_allowed_rise(
                                  problem, &problem->features[relation->features[side]], allowance)
                        : INFINITY);
    return strain;
}

static bool passes(const struct regular_problem *problem, const struct relation *relation,
                   enum allowance allowance)
{
    return miss_of(problem, relation) <= WIDEST_MISS &&
           strain_of(problem, relation, allowance) <= 1;
}

static bool add_relation(struct regular_problem *problem, const struct relation *relation)
{
    if (!RESERVE(problem->relations, problem->relation_capacity, problem->relation_count + 1))
        return false;
    problem->relations[problem->relation_count++] = *relation;
    return true;
}

/* The kinds are tried in their order. The equations of a later one may be singular where an earlier
 * one holds. */
static bool find_tangency(const struct regular_problem *problem, const struct shared_border *border,
                          struct relation *found)
{
    for (enum relation_kind kind = TANGENT_EVERYWHERE; kind < RELATION_KINDS; kind++) {
        double least = INFINITY;
        for (size_t first = 0; first < 2; first++) {
            const struct relation tried = relation_at(problem, kind, border->features[first],
                                                      border->features[!first], border->samples[0]);
            const double strain =
                miss_of(problem, &tried) <= 1 ? strain_of(problem, &tried, WITHIN_NOISE) : INFINITY;
            if (strain < least) {
                least = strain;
                *found = tried;
            }
        }
        if (least <= 1)
            return true;
    }
    return false;
}

bool strak_propose_tangencies(struct regular_problem *problem)
{
    for (size_t i = 0; i < problem->border_count; i++) {
        struct shared_border *border = &problem->borders[i];
        struct relation tangency;
        if (border->given.median_angle > radians(STEEPEST_TANGENCY) ||
            !find_tangency(problem, border, &tangency))
            continue;
        border->tangency = problem->relation_count;
        if (!add_relation(problem, &tangency))
            return false;
    }
    return true;
}

struct ranked_feature {
    double variance;
    uint32_t feature;
};

static int compare_ranks(const void *first, const void *second)
{
    const struct ranked_feature *a = first, *b = second;
    const int order = compare_doubles(&a->variance, &b->variance);
    return order != 0 ? order : (a->feature > b->feature) - (a->feature < b->feature);
}

/* The features that can have a relation, the best determined first. A sphere would lead an axis
 * badly, and comes last. The caller frees them. */
static struct ranked_feature *rank_features(const struct regular_problem *problem,
                                            enum relation_kind kind, size_t *count)
{
    struct ranked_feature *ranks = NEW_ARRAY(struct ranked_feature, problem->feature_count);
    *count = 0;
    for (uint32_t f = 0; ranks && f < problem->feature_count; f++) {
        const struct feature *feature = &problem->features[f];
        if (!is_movable(feature) ||
            !strak_relation_applies(kind, &feature->region, &feature->region))
            continue;
        struct relation with_itself = relation_of(problem, kind, f, f);
        with_itself.frame.lever = 1;
        const bool is_last =
            kind == RELATION_COAXIAL && feature->region.shape.kind == ANALYTIC_SPHERE;
        ranks[(*count)++] = (struct ranked_feature){
            is_last ? INFINITY : strak_relation_variance(problem, &with_itself), f};
    }
    if (ranks)
        qsort(ranks, *count, sizeof *ranks, compare_ranks);
    return ranks;
}

/* Returns the leaders in the order of their ranks, for the caller to free. */
static struct ranked_feature *cluster(struct regular_problem *problem, enum relation_kind kind,
                                      enum allowance allowance, size_t *leaders)
{
    size_t count;
    struct ranked_feature *ranks = rank_features(problem, kind, &count);
    *leaders = 0;
    for (size_t i = 0; ranks && i < count; i++) {
        const uint32_t f = ranks[i].feature;
        struct relation nearest = {0};
        double least = INFINITY;
        for (size_t k = 0; k < *leaders; k++) {
            if (k == LEADERS_IN_VIEW)
                k = max_size(k, *leaders - LEADERS_IN_VIEW);
            const struct relation tried = relation_of(problem, kind, ranks[k].feature, f);
            const double miss = miss_of(problem, &tried);
            if (miss < least) {
                least = miss;
                nearest = tried;
            }
        }
        if (least > WIDEST_MISS || !passes(problem, &nearest, allowance)) {
            ranks[(*leaders)++] = ranks[i];
        } else if (!add_relation(problem, &nearest)) {
            free(ranks);
            return NULL;
        } else if (kind == RELATION_PARALLEL) {
            problem->features[f].leader = nearest.features[0];
        }
    }
    return ranks;
}

static bool propose_classes(struct regular_problem *problem, enum relation_kind kind,
                            enum allowance allowance)
{
    size_t count;
    struct ranked_feature *leaders = cluster(problem, kind, allowance, &count);
    const bool done = leaders;
    free(leaders);
    return done;
}

/* A direction is fixed by being square to two that are better known. */
struct direction_class {
    size_t rank; /* counted from 1; 0 for a feature that leads none */
    size_t count;
    uint32_t square_to[FREEDOMS_OF_A_DIRECTION];
};

static bool try_square(struct regular_problem *problem, struct direction_class *classes, uint32_t a,
                       uint32_t b)
{
    const uint32_t better = classes[a].rank < classes[b].rank ? a : b, worse = better == a ? b : a;
    struct direction_class *class = &classes[worse];
    if (a == b || classes[better].rank == 0 || class->count == FREEDOMS_OF_A_DIRECTION ||
        (class->count > 0 && class->square_to[0] == better))
        return true;
    const struct relation square = relation_of(problem, RELATION_SQUARE, better, worse);
    if (!passes(problem, &square, WITHIN_TOLERANCE))
        return true;
    class->square_to[class->count++] = better;
    return add_relation(problem, &square);
}

bool strak_propose_directions(struct regular_problem *problem)
{
    size_t count;
    struct ranked_feature *leaders = cluster(problem, RELATION_PARALLEL, WITHIN_TOLERANCE, &count);
    struct direction_class *classes = NEW_ARRAY(struct direction_class, problem->feature_count);
    bool done = leaders && classes;
    for (size_t i = 0; done && i < count; i++) {
        classes[leaders[i].feature].rank = i + 1;
        for (size_t k = 0; done && k < min_size(i, MAIN_DIRECTIONS); k++)
            done = try_square(problem, classes, leaders[k].feature, leaders[i].feature);
    }
    for (size_t i = 0; done && i < problem->border_count; i++)
        done =
            try_square(problem, classes, problem->features[problem->borders[i].features[0]].leader,
                       problem->features[problem->borders[i].features[1]].leader);
    free(leaders);
    free(classes);
    return done;
}

bool strak_propose_common_axes(struct regular_problem *problem)
{
    return propose_classes(problem, RELATION_COAXIAL, WITHIN_TOLERANCE);
}

bool strak_propose_equal_sizes(struct regular_problem *problem)
{
    return propose_classes(problem, RELATION_COPLANAR, WITHIN_NOISE) &&
           propose_classes(problem, RELATION_EQUAL_RADII, WITHIN_NOISE) &&
           propose_classes(problem, RELATION_EQUAL_ANGLES, WITHIN_NOISE);
}

bool strak_propose_datums(struct regular_problem *problem)
{
    size_t count, tried = 0;
    struct ranked_feature *ranks = rank_features(problem, RELATION_PARALLEL, &count);
    bool done = ranks;
    for (size_t i = 0; done && i < count && tried < MAIN_DIRECTIONS; i++) {
        const uint32_t f = ranks[i].feature;
        if (problem->features[f].leader != f)
            continue;
        tried++;
        for (size_t datum = problem->feature_count - DATUMS; done && datum < problem->feature_count;
             datum++) {
            const struct relation along =
                relation_of(problem, RELATION_PARALLEL, (uint32_t)datum, f);
            done = !passes(problem, &along, WITHIN_NOISE) || add_relation(problem, &along);
        }
    }
    free(ranks);
    return done;
}
