/*
 * Plan and profile, as a road is laid out; the use for helices is our own. The points' shadows get
 * an arc spline within a fraction of the tolerance. The wall that stands on it is unrolled, and
 * there a helix is a line. So the heights get a polyline, which at each point may use what the plan
 * has left of the tolerance. It has a vertex at each joint of the plan, and from each vertex goes
 * to the farthest point that it can.
 */
#include "fit/arcs/helices.h"

#include "base/memory.h"

/* Of the tolerance: what the plan may take, and what both together may. The first is a guess; more
 * gives fewer arcs and more changes of slope. */
static const double PLAN_FRACTION = 0.8, WHOLE_FRACTION = 0.995;

/* In tolerances: a shadow this near the last one repeats it, and a smaller bulge is none. */
static const double NEGLIGIBLE = 1e-3;

/* The ends and the middle of a wider piece would hardly determine its circle. */
static const double WIDEST_TURN = 1.5 * M_PI;

/* A point on the unrolled wall. */
struct station {
    size_t piece;
    struct vec3 at; /* the length from the piece's start, and the height */
    double slack;
};

struct wall {
    const struct vec3 *points;
    size_t count;
    struct chain plan; /* in tolerances, once it is fitted */
    double fraction;
    size_t *samples; /* of the plan, for each point */
    struct station *stations;
};

static struct vec3 shadow(struct vec3 point)
{
    return vec3(point.x, point.y, 0);
}

/* Level points leave the plan nearly all. */
static double plan_fraction(const struct wall *wall)
{
    double low = INFINITY, high = -INFINITY;
    for (size_t i = 0; i < wall->count; i++) {
        low = lesser(low, wall->points[i].z);
        high = greater(high, wall->points[i].z);
    }
    return sqrt(
        greater(square(PLAN_FRACTION), square(WHOLE_FRACTION - NEGLIGIBLE) - square(high - low)));
}

static void fit_plan(struct wall *wall)
{
    struct chain *const plan = &wall->plan;
    const double fraction = wall->fraction = plan_fraction(wall);
    plan->most_bulge /= fraction;
    for (size_t i = 0; i < wall->count; i++) {
        const struct vec3 point = vec3_scale(shadow(wall->points[i]), 1 / fraction);
        if (i == 0 ||
            vec3_distance(point, plan->samples[plan->sample_count - 1].point) > NEGLIGIBLE)
            plan->samples[plan->sample_count++].point = point;
        wall->samples[i] = plan->sample_count - 1;
    }
    if (plan->sample_count >= 2)
        chain_fit(plan);
    for (size_t j = 0; j < plan->count; j++) {
        plan->pieces[j].start.point = vec3_scale(plan->pieces[j].start.point, fraction);
        plan->pieces[j].length *= fraction;
    }
}

/* The piece, from `first` on, that a sample is measured to; `first` if it is an earlier one. */
static size_t owner_of(const struct chain *plan, size_t sample, size_t first)
{
    for (size_t j = first; j < plan->count && (j <= first + 1 || plan->pieces[j].first <= sample);
         j++)
        if (plan->pieces[j].id == plan->samples[sample].owner)
            return j;
    return first;
}

/* False if a point is too far from the wall. */
static bool unroll(struct wall *wall)
{
    bool holds = true;
    for (size_t i = 0, j = 0; i < wall->count; i++) {
        const struct sample *const sample = &wall->plan.samples[wall->samples[i]];
        j = i + 1 == wall->count ? wall->plan.count - 1
                                 : owner_of(&wall->plan, wall->samples[i], j);
        const struct piece *const piece = &wall->plan.pieces[j];
        const struct vec3 point = shadow(wall->points[i]);
        const double guess = piece->id == sample->owner ? sample->fraction : i + 1 == wall->count;
        const double fraction = clamp(strak_arc_piece_foot(piece, point, guess), 0, 1);
        const double aside = vec3_distance(point, strak_arc_piece_pose(piece, fraction).point);
        holds &= aside <= WHOLE_FRACTION;
        /* Between a polyline's points the plan may take all of its fraction. */
        const double taken =
            isfinite(wall->plan.most_bulge) ? greater(aside, wall->fraction) : aside;
        wall->stations[i] =
            (struct station){j, vec3(fraction * piece->length, wall->points[i].z, 0),
                             sqrt(greater(0, square(WHOLE_FRACTION) - square(taken)))};
    }
    return holds;
}

/* At the end of a piece, between the station `next`, which is past it, and the one before. */
static double joint_height(const struct wall *wall, size_t piece, size_t next)
{
    if (next == 0 || next == wall->count)
        return wall->stations[next - (next > 0)].at.y;
    const struct station *const a = &wall->stations[next - 1], *const b = a + 1;
    double before = -a->at.x, after = b->at.x;
    for (size_t j = a->piece; j < b->piece; j++)
        *(j <= piece ? &before : &after) += wall->plan.pieces[j].length;
    return before > 0 && a->at.y != b->at.y ? lerp(a->at.y, b->at.y, before / (before + after))
                                            : a->at.y;
}

/* Beside a tight turn, unrolling makes distances too short; so they are also taken in space. */
static bool covers(const struct wall *wall, struct vec3 from, struct vec3 to, size_t first,
                   size_t end)
{
    for (size_t i = first; i < end; i++) {
        const struct station *const station = &wall->stations[i];
        const struct piece *const piece = &wall->plan.pieces[station->piece];
        const struct vec3 foot = vec3_lerp(from, to, segment_fraction(from, to, station->at));
        struct vec3 point = strak_arc_piece_pose(piece, foot.x / piece->length).point;
        point.z = foot.y;
        if (vec3_distance(foot, station->at) > station->slack ||
            vec3_distance(point, wall->points[i]) > WHOLE_FRACTION)
            return false;
    }
    return true;
}

/* By doubling and halving. `end` stands for the joint. */
static size_t farthest_station(const struct wall *wall, struct vec3 from, size_t first, size_t end,
                               struct vec3 joint)
{
    size_t good = first, bad = end + 1;
    for (size_t stride = 1; good + 1 < bad; stride *= bad > end ? 2 : 1) {
        const size_t next = bad > end ? min_size(good + stride, end) : (good + bad) / 2;
        if (covers(wall, from, next < end ? wall->stations[next].at : joint, first, next))
            good = next;
        else
            bad = next;
    }
    return good;
}

/* The part of a piece between two places on the wall, which may run backwards. */
static bool add_part(struct helix_pieces *pieces, const struct piece *piece, struct vec3 from,
                     struct vec3 to)
{
    const double length = fabs(to.x - from.x);
    const double turn = vec3_cross(piece->start.tangent, piece->bend).z * length / piece->length;
    if (fabs(turn) > WIDEST_TURN) {
        const struct vec3 middle = vec3_lerp(from, to, 0.5);
        return add_part(pieces, piece, from, middle) && add_part(pieces, piece, middle, to);
    }
    if (!RESERVE(pieces->plans, pieces->capacity, pieces->count + 1))
        return false;
    const struct pose pose = strak_arc_piece_pose(piece, from.x / piece->length);
    pieces->plans[pieces->count++] =
        (struct piece){.start = {vec3(pose.point.x, pose.point.y, from.y),
                                 vec3_scale(pose.tangent, to.x < from.x ? -1 : 1)},
                       .bend = vec3(-turn * pose.tangent.y, turn * pose.tangent.x, 0),
                       .length = length,
                       .straight = piece->straight || fabs(turn) * length / 8 < NEGLIGIBLE};
    return true;
}

static bool fit_profile(const struct wall *wall, struct helix_pieces *pieces)
{
    double height = wall->points[0].z;
    for (size_t j = 0, first = 0, end = 0; j < wall->plan.count; j++, first = end) {
        const struct piece *const piece = &wall->plan.pieces[j];
        while (end < wall->count && wall->stations[end].piece == j)
            end++;
        const struct vec3 joint = vec3(piece->length, joint_height(wall, j, end), 0);
        for (struct vec3 from = vec3(0, height, 0); first <= end;) {
            const size_t next = farthest_station(wall, from, first, end, joint);
            const struct vec3 to = next < end ? wall->stations[next].at : joint;
            if (vec3_distance(from, to) > NEGLIGIBLE && !add_part(pieces, piece, from, to))
                return false;
            from = to;
            first = next + 1;
        }
        height = joint.y;
    }
    return true;
}

enum strak_status strak_fit_helices(const struct vec3 *points, size_t count,
                                    const struct arc_request *request, struct helix_pieces *pieces,
                                    struct strak_error *error)
{
    struct wall wall = {.points = points,
                        .count = count,
                        .plan = {.planar = true,
                                 .pinned = {true, true},
                                 .samples = NEW_ARRAY(struct sample, count),
                                 .most_bulge = arc_request_bulge(request),
                                 .observer = request->observer},
                        .samples = NEW_ARRAY(size_t, count),
                        .stations = NEW_ARRAY(struct station, count)};
    bool has_memory = wall.plan.samples && wall.samples && wall.stations;
    if (has_memory)
        fit_plan(&wall);
    has_memory &= !wall.plan.out_of_memory;
    if (has_memory && wall.plan.count > 0 && unroll(&wall))
        has_memory = fit_profile(&wall, pieces);
    free(wall.plan.samples);
    free(wall.plan.pieces);
    free(wall.samples);
    free(wall.stations);
    return has_memory ? STRAK_OK : OUT_OF_MEMORY(error);
}
