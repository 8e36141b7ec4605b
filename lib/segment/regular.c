/*
 * Relations are added in stages, from those that the body needs most: tangencies, directions,
 * common axes, equal sizes, and the axes of the coordinates (after Li, Wu, Chrysathou, Sharf,
 * Cohen-Or and Mitra, "GlobFit: consistently fitting primitives by discovering global relations",
 * 2011). Each stage fits all shapes under all relations so far. Where a shape then fails its points
 * or opens a border, the stage's nearest relation with the greatest cost is dropped, and the fit is
 * made again.
 */
#include "segment/regular.h"

#include "base/memory.h"
#include "segment/regular_problem.h"

enum {
    SAMPLE = 2000,      /* of a region's points, until the last fit takes all */
    CAREFUL_ROUNDS = 5, /* drop only the worst suspects */
    MOST_ROUNDS = 10,   /* before a stage is given up */
    BLAME_DISTANCE = 8  /* in relations */
};

#define NO_RELATION SIZE_MAX

/* A careful round drops no relation with less than this fraction of the greatest cost, since one
 * false relation makes its neighbours fail too. */
static const double LEAST_COST = 0.2;

/* Together, relations may cost this many times what one may. */
static const double JOINT_RISE = 2;

/* A stage may use this fraction of the room that a point has left within the tolerance. */
static const double ROOM = 0.75;

/* A border that is flatter than so many degrees, and no tangency, may open by a fraction of the
 * tolerance; or on an exact mesh, by a multiple of the noise. */
static const double FLAT_BORDER = 10, OPENING = 0.25, EXACT_OPENING = 50;

/* Of a unit vector or of the part's size: what is left of a zero. */
static const double ROUNDING = 1e-12;

struct stage {
    bool (*propose)(struct regular_problem *problem);
    enum allowance allowance;
    bool closes_borders; /* and may open one that it fails to close */
};

/* Beside a border, the segmentation may have given a point to the wrong side. */
static bool is_near_neighbour(const struct regular_problem *problem, const struct feature *feature,
                              struct vec3 point)
{
    for (size_t i = 0; i < feature->neighbour_count; i++)
        if (fabs(strak_analytic_distance(&problem->features[feature->neighbours[i]].region.shape,
                                         point)) <= ROOM * problem->tolerance)
            return true;
    return false;
}

/* Among strays, some point is always about to leave. */
static bool is_pushed_out(const struct regular_problem *problem, const struct feature *feature,
                          struct vec3 point, double distance)
{
    if (distance <= ROOM * problem->tolerance)
        return false;
    const double before = fabs(strak_analytic_distance(&feature->kept.shape, point));
    return distance > lerp(before, problem->tolerance, ROOM) &&
           !(feature->has_strays && distance <= before + feature->noise) &&
           !is_near_neighbour(problem, feature, point);
}

static bool fits_points(const struct regular_problem *problem, const struct feature *feature,
                        enum allowance allowance)
{
    const size_t fitted = fitted_count(problem, feature);
    double cost = 0;
    for (size_t i = 0; i < feature->count; i++) {
        const struct vec3 point = feature->points[i];
        const double distance = fabs(strak_analytic_distance(&feature->region.shape, point));
        cost += i < fitted ? square(distance / feature->noise) : 0;
        if (is_pushed_out(problem, feature, point, distance))
            return false;
    }
    return cost <=
               feature->kept_cost + JOINT_RISE * strak_allowed_rise(problem, feature, allowance) &&
           vec3_dot(region_foot(&feature->region, feature->points[0]).normal,
                    region_foot(&feature->kept, feature->points[0]).normal) > 0;
}

/* Neighbours that have become parallel meet nowhere. */
static bool has_opened(const struct regular_problem *problem, const struct shared_border *border)
{
    if (border->given.median_angle > radians(FLAT_BORDER) ||
        (border->tangency != NO_RELATION && !problem->relations[border->tangency].dropped))
        return false;
    const struct border_fit fit = strak_border_fit(problem, border);
    const double noise = greater(problem->features[border->features[0]].noise,
                                 problem->features[border->features[1]].noise);
    const double opening =
        lesser(OPENING * problem->tolerance, problem->is_exact ? EXACT_OPENING * noise : INFINITY);
    return (border->given.gap <= opening && fit.gap > border->given.gap + opening) ||
           (fit.widest_angle < ROUNDING && border->given.widest_angle >= ROUNDING &&
            fit.gap > noise);
}

static bool find_failures(struct regular_problem *problem, const struct stage *stage)
{
#pragma omp parallel for schedule(dynamic)
    for (size_t f = 0; f < problem->feature_count; f++) {
        struct feature *feature = &problem->features[f];
        feature->fails =
            feature->moves && (feature->fails || !fits_points(problem, feature, stage->allowance));
    }
    for (size_t i = 0; !stage->closes_borders && i < problem->border_count; i++)
        if (has_opened(problem, &problem->borders[i]))
            for (size_t side = 0; side < 2; side++) {
                struct feature *feature = &problem->features[problem->borders[i].features[side]];
                feature->fails = feature->moves;
            }
    for (size_t f = 0; f < problem->feature_count; f++)
        if (problem->features[f].fails)
            return true;
    return false;
}

struct suspect {
    size_t relation, distance;
};

static void offer(const struct regular_problem *problem, struct suspect *held,
                  struct suspect offered)
{
    if (offered.distance < held->distance ||
        (offered.distance == held->distance &&
         problem->relations[offered.relation].cost > problem->relations[held->relation].cost))
        *held = offered;
}

/* For each feature: of the nearest relations from `first` on, the one with the greatest cost. */
static void find_suspects(const struct regular_problem *problem, size_t first,
                          struct suspect *suspects)
{
    for (size_t f = 0; f < problem->feature_count; f++)
        suspects[f] = (struct suspect){NO_RELATION, SIZE_MAX};
    for (size_t distance = 0; distance < BLAME_DISTANCE; distance++)
        for (size_t i = 0; i < 2 * problem->relation_count; i++) {
            const struct relation *relation = &problem->relations[i / 2];
            const struct suspect other = suspects[relation->features[1 - i % 2]];
            struct suspect *own = &suspects[relation->features[i % 2]];
            if (relation->dropped)
                continue;
            if (distance == 0 && i / 2 >= first)
                offer(problem, own, (struct suspect){i / 2, 0});
            else if (distance > 0 && other.distance == distance - 1)
                offer(problem, own, (struct suspect){other.relation, distance});
        }
}

static void drop_suspects(struct regular_problem *problem, size_t first, double least_cost,
                          struct suspect *suspects)
{
    find_suspects(problem, first, suspects);
    double greatest = 0;
    for (size_t f = 0; f < problem->feature_count; f++)
        if (problem->features[f].fails && suspects[f].relation != NO_RELATION)
            greatest = greater(greatest, problem->relations[suspects[f].relation].cost);
    for (size_t f = 0; f < problem->feature_count; f++)
        if (problem->features[f].fails && suspects[f].relation != NO_RELATION) {
            struct relation *relation = &problem->relations[suspects[f].relation];
            relation->dropped |= relation->cost >= least_cost * greatest;
        }
}

/* So that a few stubborn features do not cost the whole stage: they, and those that so many sweeps
 * over the earlier tangencies reach, lose the stage's relations in which they follow another. */
static void cut_loose(struct regular_problem *problem, size_t first, size_t sweeps)
{
    for (size_t sweep = 0; sweep < sweeps; sweep++)
        for (size_t i = 0; i < first; i++) {
            const struct relation *relation = &problem->relations[i];
            struct feature *a = &problem->features[relation->features[0]],
                           *b = &problem->features[relation->features[1]];
            if (!relation->dropped && relation->kind >= TANGENT_EVERYWHERE)
                a->fails = b->fails = a->fails || b->fails;
        }
    for (size_t i = first; i < problem->relation_count; i++)
        problem->relations[i].dropped |= problem->features[problem->relations[i].features[1]].fails;
}

static void drop_from(struct regular_problem *problem, size_t first)
{
    for (size_t i = first; i < problem->relation_count; i++)
        problem->relations[i].dropped = true;
}

static void end_stage(struct regular_problem *problem, size_t first, bool holds)
{
    if (!holds)
        drop_from(problem, first);
    for (size_t f = 0; f < problem->feature_count; f++) {
        struct feature *feature = &problem->features[f];
        feature->changed |= holds && feature->moves;
        feature->region = feature->kept = holds ? feature->region : feature->kept;
    }
}

/* Imposes the relations from `first` on, as far as it can. */
static enum strak_status impose(struct regular_problem *problem, size_t first,
                                const struct stage *stage, struct suspect *suspects,
                                struct strak_error *error)
{
    bool holds = false;
    const size_t rounds = first < problem->relation_count ? MOST_ROUNDS : 1;
    for (size_t round = 0, end = problem->relation_count; round < rounds; round++) {
        const enum strak_status status = strak_fit_jointly(problem, error);
        if (status == STRAK_TOO_LARGE) {
            end = first + 3 * (end - first) / 4;
            drop_from(problem, end);
            continue;
        }
        TRY(status);
        holds = !find_failures(problem, stage);
        if (holds)
            break;
        drop_suspects(problem, first, round < CAREFUL_ROUNDS ? LEAST_COST : 0, suspects);
        if (round > CAREFUL_ROUNDS)
            cut_loose(problem, first, round - CAREFUL_ROUNDS - 1);
    }
    end_stage(problem, first, holds);
    for (size_t i = 0; stage->closes_borders && i < problem->border_count; i++)
        problem->borders[i].given = strak_border_fit(problem, &problem->borders[i]);
    return STRAK_OK;
}

static void linearise_all(struct regular_problem *problem)
{
    for (struct feature *feature = problem->features;
         feature < problem->features + problem->feature_count; feature++)
        if (is_movable(feature)) {
            strak_linearise_feature(problem, feature);
            feature->kept_cost = feature->sums.cost;
        }
}

static enum strak_status run_stages(struct regular_problem *problem, struct suspect *suspects,
                                    struct strak_error *error)
{
    static const struct stage STAGES[] = {{strak_propose_tangencies, WITHIN_NOISE, true},
                                          {strak_propose_directions, WITHIN_TOLERANCE, false},
                                          {strak_propose_common_axes, WITHIN_TOLERANCE, false},
                                          {strak_propose_equal_sizes, WITHIN_NOISE, false},
                                          {strak_propose_datums, WITHIN_NOISE, false}};
    problem->most_points = SAMPLE;
    for (size_t k = 0; k < LENGTH_OF(STAGES); k++) {
        const size_t first = problem->relation_count;
        linearise_all(problem);
        if (!STAGES[k].propose(problem))
            return OUT_OF_MEMORY(error);
        if (problem->relation_count > first) {
            TRY(impose(problem, first, &STAGES[k], suspects, error));
        }
    }
    bool was_sampled = false;
    for (size_t f = 0; f < problem->feature_count; f++)
        was_sampled |= problem->features[f].changed && problem->features[f].inliers > SAMPLE;
    if (!was_sampled)
        return STRAK_OK;
    problem->most_points = SIZE_MAX;
    linearise_all(problem);
    return impose(problem, problem->relation_count, &(struct stage){.allowance = WITHIN_TOLERANCE},
                  suspects, error);
}

static struct analytic in_space(const struct regular_problem *problem,
                                const struct feature *feature)
{
    struct analytic shape = feature->region.shape;
    if (shape.kind != ANALYTIC_CONE)
        strak_analytic_centre(&shape, feature->centroid);
    for (size_t k = 0; k < 3; k++)
        if (fabs(vec3_at(shape.axis, k)) < ROUNDING)
            *vec3_axis(&shape.axis, k) = 0;
    shape.axis = vec3_unit(shape.axis);
    shape.origin = vec3_add_scaled(problem->centre, problem->unit, shape.origin);
    shape.radius *= problem->unit;
    shape.minor *= problem->unit;
    return shape;
}

enum strak_status strak_regularise(struct partition *partition, struct strak_error *error)
{
    struct regular_problem problem;
    struct suspect *suspects = NEW_ARRAY(struct suspect, partition->region_count + DATUMS);
    enum strak_status status = strak_regular_problem_init(&problem, partition, error);
    if (status == STRAK_OK)
        status = suspects ? run_stages(&problem, suspects, error) : OUT_OF_MEMORY(error);
    for (size_t r = 0; status == STRAK_OK && r < partition->region_count; r++)
        if (problem.features[r].changed)
            partition->regions[r].shape = in_space(&problem, &problem.features[r]);
    strak_regular_problem_release(&problem);
    free(suspects);
    return status;
}
