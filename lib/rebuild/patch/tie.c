/*
 * Steps of all charts together, until the samples, the gaps and the creases are within their goals.
 * What misses first gets more weight, and then knots. Only the charts that miss take a step. Where
 * not all can be had, the tangency gives way, first that to an analytic face.
 */
#include "rebuild/patch/tie.h"

#include "base/memory.h"
#include "rebuild/patch/joints.h"
#include "rebuild/patch/knots.h"
#include "rebuild/patch/loops.h"
#include "rebuild/patch/probes.h"
#include "rebuild/patch/tie_step.h"

enum {
    MOST_STEPS = 18,
    SPREADING_STEPS = 8, /* later knots are inserted, which disturbs no other joint */
    CREASE_MISSES = 10,  /* steps after which a joint's crease is left as it is */
    YIELD_AFTER = 3,     /* steps in which a chart misses its samples */
    MOST_CONTROL = 2200  /* points, from which a net gets no more knots */
};

/* In tolerances:  */
static const double ERROR_GOAL = 0.93, GAP_GOAL = 0.07;

/* In degrees. Against an analytic face, more is not worth knots. */
static const double CREASE_GOAL = 0.95, SHAPE_CREASE_GOAL = 1.5;

/* A joint that an earlier round left is taken up again once it is worse by this factor. */
static const double OVER_LAST_ROUND = 1.1;

/* A crease's weight grows by the first factor in a step, and a gap's by its square, up to bounds.
 * With higher ones, the weights only race each other. */
static const double HEAVIER = 2, HEAVIEST = 8, HEAVIEST_GAP = 64;

/* A chart is given up, before it drags its neighbours along, if it is stretched more than this, or
 * is still so many tolerances off after some steps. */
static const double MOST_STRETCH = 15, HOPELESS = 3;

/* What misses its goal by less than this factor gets knots only in every other step. */
static const double FAR_OFF = 3;

/* Tangency gives way within so many tolerances of a sample that misses, and fades in over as many.
 */
static const double YIELDING_REACH = 5;

/* Samples that miss by less than the first factor get weight before knots. With knots, the length
 * of smoothing falls by the second. */
static const double NEARLY = 1.3, LESS_SMOOTH = 0.85;

struct chart_state {
    double largest;
    size_t misses;
    struct knot_needs needs;
};

struct tying {
    struct network *network;
    size_t region_count, border_count;
    bool *moves;
    struct chart_state *charts;
};

/* The knots that the joint crosses on a unit of its length, and the direction in which more would
 * add most to those. */
static double knot_density(const struct joint *joint, const struct station *station, size_t side,
                           size_t *direction)
{
    const struct net *net = &joint->charts[side]->net;
    struct net_jet jet;
    jet_at_foot(net, &station->feet[side], &jet);
    double density = 0, gain[2];
    for (size_t d = 0; d < 2; d++) {
        const double along = fabs(
                         vec3_dot(vec3_unit(station->tangent), vec3_unit(d ? jet.dv : jet.du))),
                     width = span_width(net, d, station->feet[side].span[d]);
        density += along / width;
        gain[d] = square(along) * width;
    }
    *direction = gain[1] > gain[0];
    return density;
}

/* The coarser chart cannot follow the finer one. */
static void ask_for_knots(struct tying *tying, const struct joint *joint,
                          const struct station *station, double shortest)
{
    double density[2] = {0, INFINITY};
    size_t direction[2] = {0, 0};
    for (size_t side = 0; side < joint_sides(joint); side++)
        density[side] = knot_density(joint, station, side, &direction[side]);
    for (size_t side = 0; side < joint_sides(joint); side++) {
        const size_t d = direction[side];
        if (density[side] < 1.4 * density[1 - side] &&
            span_width(&joint->charts[side]->net, d, station->feet[side].span[d]) >
                shortest * tying->network->scan->tolerance)
            tying->charts[joint->regions[side]].needs.excess[d][station->feet[side].span[d]] =
                FAR_OFF;
    }
}

static void fail_narrower(const struct joint *joint)
{
    joint->charts[joint->charts[1] && joint->charts[1]->width < joint->charts[0]->width]
        ->has_failed = true;
}

static void yield_near(struct joint *joint, struct vec3 point)
{
    const double reach = YIELDING_REACH * joint->charts[0]->tolerance;
    for (size_t i = 0; i < joint->point_count; i++)
        joint->ties[i].smooth =
            lesser(joint->ties[i].smooth,
                   greater(vec3_distance(joint->points[i].point, point) / reach - 1, 0));
}

/* Gives up tangency near the samples that miss. */
static void yield(struct joint *joint, const struct chart *chart)
{

    for (size_t k = 0; k < chart->samples.count + chart->pins.count; k++) {
        const struct samples *samples = k < chart->samples.count ? &chart->samples : &chart->pins;
        const size_t index = k < chart->samples.count ? k : k - chart->samples.count;
        if (!(samples->feet[index].error > ERROR_GOAL * chart->tolerance))
            continue;
        yield_near(joint, samples->items[index].point);
    }
}

/* Raises the weights within about a span of the stations that miss. */
static void add_weight(struct joint *joint, double gap_goal, double crease_goal)
{
    const struct station *stations = joint->stations;
    size_t done[2] = {0, 0}; /* points, for gaps and for creases */
    for (size_t i = 0; i < joint->station_count; i++) {
        const bool misses[2] = {stations[i].gap > gap_goal,
                                stations[i].tie.smooth == 1 && stations[i].crease > crease_goal};
        for (size_t kind = 0; kind < 2; kind++) {
            if (!misses[kind])
                continue;
            const size_t first = strak_joint_point_at(joint, stations[i - min_size(i, 3)].t),
                         last =
                             1 + strak_joint_point_at(
                                     joint, stations[min_size(i + 3, joint->station_count - 1)].t);
            for (done[kind] = max_size(done[kind], first); done[kind] <= last; done[kind]++) {
                struct tie *tie = &joint->ties[done[kind]];
                if (kind)
                    tie->crease_weight = lesser(tie->crease_weight * HEAVIER, HEAVIEST);
                tie->gap_weight =
                    lesser(tie->gap_weight * (kind ? HEAVIER : square(HEAVIER)), HEAVIEST_GAP);
            }
        }
    }
}

/* The steps in which a chart may miss its samples before a joint gives way. Two patches of a
 * scanner's mesh never do for that: the tolerance leaves them room to round any edge off. */
static size_t most_misses(const struct patch_scan *scan, const struct joint *joint, double excess)
{
    if (joint->shape)
        return excess > NEARLY ? YIELD_AFTER - 1 : YIELD_AFTER + 2;
    return scan->partition->kind == SCAN_MESH ? MOST_STEPS : 3 * YIELD_AFTER;
}

static void judge_joint(struct tying *tying, size_t border, bool is_first)
{
    struct joint *joint = &tying->network->joints[border];
    const double tolerance = tying->network->scan->tolerance,
                 gap_goal = clamp(OVER_LAST_ROUND * joint->last_gap, GAP_GOAL * tolerance,
                                  WIDEST_GAP * tolerance),
                 crease_goal = greater(radians(joint->shape ? SHAPE_CREASE_GOAL : CREASE_GOAL),
                                       OVER_LAST_ROUND * joint->last_crease);
    for (size_t side = 0; side < joint_sides(joint); side++) {
        const struct chart_state *own = &tying->charts[joint->regions[side]];
        const double excess = own->largest / (ERROR_GOAL * joint->charts[side]->tolerance);
        if (excess > 1 && own->misses > most_misses(tying->network->scan, joint, excess))
            yield(joint, joint->charts[side]);
    }
    for (size_t i = 0;
         i < joint->station_count && joint->gap_misses > YIELD_AFTER + (joint->shape ? 0 : 2); i++)
        if (joint->stations[i].gap > 2 * gap_goal)
            yield_near(joint, joint->stations[i].point);
    const bool gapes = joint->gap > gap_goal,
               creases = joint->crease > crease_goal && joint->crease_misses < CREASE_MISSES;
    for (size_t side = 0; side < joint_sides(joint) && (gapes || creases); side++)
        tying->moves[joint->regions[side]] = true;
    if (is_first)
        return;
    if (joint->gap_misses > (size_t)2 * YIELD_AFTER &&
        joint->gap > HOPELESS / 3 * tying->network->scan->tolerance) {
        fail_narrower(joint);
        return;
    }
    joint->gap_misses += gapes;
    joint->crease_misses += creases;
    add_weight(joint, gap_goal, creases ? crease_goal : INFINITY);
    const double widest = gap_goal * (joint->gap_misses % 2 ? FAR_OFF : 1),
                 steepest = crease_goal *
                            (joint->crease_misses % 2 || joint->crease_misses < 3 ? FAR_OFF : 1);
    for (size_t i = 0; i < joint->station_count; i++) {
        const struct station *station = &joint->stations[i];
        if (station->gap > widest ||
            (creases && !joint->shape && station->tie.smooth == 1 && station->crease > steepest))
            ask_for_knots(tying, joint, station,
                          station->gap > 1.5 * gap_goal ? SHORTEST_AT_GAP : SHORTEST_TIED);
    }
}

/* Whether the analytic face at the nearest station of a region is within `goal` of a point. */
static bool is_on_neighbour(const struct network *network, uint32_t region, struct vec3 point,
                            double goal)
{
    const struct frame *frame = &network->scan->frame;
    const struct region *shape = NULL;
    double least = INFINITY;
    size_t first, end;
    uses_of(network->layout, region, &first, &end);
    for (size_t use = first; use < end; use++) {
        const struct joint *joint = &network->joints[network->layout->uses[use].border];
        for (size_t i = 0; i < joint->station_count; i++)
            if (vec3_squared(vec3_sub(joint->stations[i].point, point)) < least) {
                least = vec3_squared(vec3_sub(joint->stations[i].point, point));
                shape = joint->shape;
            }
    }
    return shape &&
           fabs(region_foot(shape, frame_leave(frame, point)).distance) < 0.5 * goal * frame->size;
}

/* A point of a triangle that an edge has cut off is another face's to follow, and so is a measured
 * point that lies on the shape there. Returns whether there was one among those that miss. */
static bool excuse_outsiders(const struct network *network, uint32_t region, double goal)
{
    struct samples *samples = &network->charts[region]->samples;
    bool is_changed = false;
    for (size_t i = 0; i < samples->count; i++)
        if (samples->feet[i].error > goal &&
            (samples->items[i].source != MEASURED_POINT ||
             is_on_neighbour(network, region, samples->items[i].point, goal)) &&
            !strak_loops_enclose(network, region, foot_uv(&samples->feet[i]))) {
            samples->items[i].allowance = INFINITY;
            samples->items[i].robustness = 0.25F;
            is_changed = true;
        }
    return is_changed;
}

static bool judge_chart(struct tying *tying, size_t region, bool is_first)
{
    struct chart *chart = tying->network->charts[region];
    struct chart_state *state = &tying->charts[region];
    const double goal = ERROR_GOAL * chart->tolerance;
    if (!is_first && tying->moves[region]) {
        state->largest = strak_chart_measure(chart, goal);
        if (state->largest > goal && excuse_outsiders(tying->network, (uint32_t)region, goal))
            state->largest = strak_chart_measure(chart, goal);
        if (tying->network->scan->search && state->largest <= NEARLY * goal &&
            !strak_chart_probe(tying->network, (uint32_t)region, goal, &state->largest))
            return false;
        chart->has_failed =
            (state->misses > (size_t)2 * YIELD_AFTER && state->largest > HOPELESS * goal) ||
            strak_chart_folds(chart, tying->network->scan, MOST_STRETCH);
    }
    tying->moves[region] = is_first ? !chart->is_tied : state->largest > goal && !chart->has_failed;
    strak_needs_release(&state->needs);
    if (!strak_needs_init(&state->needs, &chart->net))
        return false;
    if (!(state->largest > goal) || chart->has_failed)
        return true;
    const bool is_far = state->largest > NEARLY * goal;
    if (!is_far || state->misses > 3)
        strak_chart_reweigh(chart, goal);
    if (++state->misses % 2 == 1 && !is_far)
        return true;
    chart->waviness *= LESS_SMOOTH;
    chart->smoothing =
        greater(chart->smoothing * LESS_SMOOTH, lesser(chart->smoothing, chart->least_smoothing));
    return strak_needs_of_samples(&state->needs, chart, goal);
}

static bool measure_joints(struct tying *tying, const bool *changed)
{
    bool has_room = true;
#pragma omp parallel for schedule(dynamic, 4) reduction(&& : has_room)
    for (size_t b = 0; b < tying->border_count; b++) {
        struct joint *joint = &tying->network->joints[b];
        if (!joint->charts[0])
            continue;
        const struct station *stations = joint->stations;
        const bool is_stale =
            changed[joint->regions[0]] || (joint->charts[1] && changed[joint->regions[1]]) ||
            greater(vec3_distance(stations[0].point, curve_first_point(&joint->guide)),
                    vec3_distance(stations[joint->station_count - 1].point,
                                  curve_last_point(&joint->guide))) > 0;
        has_room = (!is_stale || strak_place_stations(tying->network->scan, joint)) && has_room;
    }
    return has_room;
}

static bool judge(struct tying *tying, bool is_first, bool *is_done)
{
    bool has_room = true;
#pragma omp parallel for schedule(dynamic, 1) reduction(&& : has_room)
    for (size_t r = 0; r < tying->region_count; r++)
        has_room = (!tying->network->charts[r] || judge_chart(tying, r, is_first)) && has_room;
    for (size_t b = 0; has_room && b < tying->border_count; b++)
        if (tying->network->joints[b].charts[0] && !is_given_up(&tying->network->joints[b]))
            judge_joint(tying, b, is_first);
    *is_done = true;
    for (size_t r = 0; r < tying->region_count; r++) {
        tying->moves[r] = tying->moves[r] && !tying->network->charts[r]->has_failed;
        *is_done = *is_done && !tying->moves[r];
    }
    return has_room;
}

static bool add_knots(struct tying *tying, bool spreads)
{
    bool has_room = true;
#pragma omp parallel for schedule(dynamic, 1) reduction(&& : has_room)
    for (size_t r = 0; r < tying->region_count; r++) {
        struct chart *chart = tying->network->charts[r];
        if (tying->moves[r] && net_count(&chart->net) < MOST_CONTROL)
            has_room = strak_chart_refine(chart, &tying->charts[r].needs, spreads) && has_room;
    }
    return has_room && measure_joints(tying, tying->moves);
}

static void mark_failures(struct tying *tying)
{
    const struct patch_scan *scan = tying->network->scan;
    for (size_t b = 0; b < tying->border_count; b++) {
        const struct joint *joint = &tying->network->joints[b];
        if (!joint->charts[0] || is_given_up(joint) || !(joint->gap > WIDEST_GAP * scan->tolerance))
            continue;
        fail_narrower(joint);
    }
    for (size_t r = 0; r < tying->region_count; r++) {
        struct chart *chart = tying->network->charts[r];
        if (!chart)
            continue;
        chart->has_failed |= tying->charts[r].largest > scan->tolerance;
        chart->is_tied = true;
    }
}

static bool run_steps(struct tying *tying)
{

    for (int step = 0;; step++) {
        bool is_done;
        if (!judge(tying, step == 0, &is_done))
            return false;
        if (is_done || step == MOST_STEPS)
            return true;
        if (!add_knots(tying, step < SPREADING_STEPS && !scan_is_exact(tying->network->scan)) ||
            !strak_tie_step(tying->network, tying->moves))
            return false;
        strak_follow_nodes(tying->network, tying->moves);
        if (!measure_joints(tying, tying->moves))
            return false;
    }
}

bool strak_tie_charts(struct network *network)
{
    const size_t regions = network->scan->partition->region_count,
                 borders = network->layout->border_count;
    struct tying tying = {network, regions, borders, NEW_ARRAY(bool, regions),
                          NEW_ARRAY(struct chart_state, regions)};
    const bool has_room = tying.moves && tying.charts && run_steps(&tying);
    if (has_room)
        mark_failures(&tying);
    for (size_t r = 0; tying.charts && r < regions; r++)
        strak_needs_release(&tying.charts[r].needs);
    free(tying.moves);
    free(tying.charts);

    return has_room;
}
