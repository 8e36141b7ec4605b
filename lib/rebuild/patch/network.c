#include "rebuild/patch/network.h"

#include "base/memory.h"

enum {
    STATIONS_IN_SPAN = 3,
    MOST_STATIONS = 20000,
    MOST_HALVINGS = 2,
    MOST_AT_NODE = 12 /* faces that place it */
};

/* Holds a step back in a direction that the planes hardly fix. */
static const double DAMPING = 0.04;

/* In tolerances, of a node along its rail. */
static const double LONGEST_SLIDE = 4;

/* An edge has no play between faces at less than this slope, and all of it from twice that on. It
 * has at most the second fraction of the guide's radius, so that it does not turn back. */
static const double LEAST_CROSSING = 0.15, PLAY_OF_RADIUS = 0.5;

/* In tolerances: the way along which an edge is drawn to a node, and the least between the stations
 * there, where its faces may turn quickly. */
static const double HELD_AT_NODE = 1.5, STEP_AT_NODE = 0.6;

/* Where an edge runs so many times as fast as its guide, as round a fillet, stations are closer. */
static const double FASTEST = 1.5;

struct touch strak_touch_chart(const struct chart *chart, struct vec3 point,
                               struct sample_foot *foot)
{
    struct net_jet jet;
    strak_net_project(&chart->net, point, foot);
    jet_at_foot(&chart->net, foot, &jet);
    const struct vec3 normal = jet_normal(&jet);
    return (struct touch){jet.point, normal, vec3_dot(vec3_sub(point, jet.point), normal)};
}

static struct touch touch_shape(const struct patch_scan *scan, const struct region *region,
                                struct vec3 point)
{
    const struct analytic_foot foot = region_foot(region, frame_leave(&scan->frame, point));
    const double height = foot.distance / scan->frame.size;
    return (struct touch){frame_enter(&scan->frame, foot.point), foot.normal, height};
}

void strak_touch_joint(const struct patch_scan *scan, const struct joint *joint, struct vec3 point,
                       struct sample_foot feet[2], struct touch touches[2])
{
    if (!joint->charts[0]) {
        touches[0] = touches[1] =
            joint->shape ? touch_shape(scan, joint->shape, point) : (struct touch){.point = point};
        return;
    }
    touches[0] = strak_touch_chart(joint->charts[0], point, &feet[0]);
    touches[1] = joint->charts[1] ? strak_touch_chart(joint->charts[1], point, &feet[1])
                 : joint->shape   ? touch_shape(scan, joint->shape, point)
                                  : touches[0];
}

/* Faces that are to be tangent count as one, so that the small angle between them moves nothing
 * aside. Then least squares for the heights, with a little of the step's square; by Cramer's rule.
 */
struct vec3 strak_step_to_planes(const struct patch_scan *scan, const struct touch *touches,
                                 size_t count)
{
    const double least = cos(tangency_limit(scan, 1));
    struct vec3 rows[3] = {{DAMPING, 0, 0}, {0, DAMPING, 0}, {0, 0, DAMPING}}, right = {0};
    for (size_t i = 0; i < count; i++) {
        struct vec3 normal = {0};
        for (size_t k = 0; k < count; k++)
            if (vec3_dot(touches[i].normal, touches[k].normal) > least)
                normal = vec3_add(normal, touches[k].normal);
        normal = vec3_unit(normal);
        right = vec3_add_scaled(right, -touches[i].height, normal);
        for (size_t k = 0; k < 3; k++)
            rows[k] = vec3_add_scaled(rows[k], vec3_at(normal, k), normal);
    }
    const struct vec3 x = vec3_cross(rows[1], rows[2]);
    return vec3_scale(vec3(vec3_dot(x, right), vec3_dot(vec3_cross(rows[2], rows[0]), right),
                           vec3_dot(vec3_cross(rows[0], rows[1]), right)),
                      1 / vec3_dot(rows[0], x));
}

size_t strak_joint_point_at(const struct joint *joint, double t)
{
    size_t low = 0, high = joint->point_count - 1;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(joint->points[middle].t <= t ? &low : &high) = middle;
    }
    return low;
}

static struct tie tie_at(const struct joint *joint, double t)
{
    const size_t i = strak_joint_point_at(joint, t);
    const struct tie *a = &joint->ties[i], *b = a + 1;
    const double s =
        clamp((t - joint->points[i].t) / (joint->points[i + 1].t - joint->points[i].t), 0, 1);
    return (struct tie){lerp(a->smooth, b->smooth, s), lerp(a->play, b->play, s),
                        lerp(a->gap_weight, b->gap_weight, s),
                        lerp(a->crease_weight, b->crease_weight, s), a->is_sharp || b->is_sharp};
}

/* Moves a station from `point` on to the shape, or to between the charts. */
static void move_on_to_faces(const struct patch_scan *scan, const struct joint *joint,
                             struct vec3 point, struct station *station, struct touch touches[2])
{
    station->point = joint->shape ? touch_shape(scan, joint->shape, point).point : point;
    strak_touch_joint(scan, joint, station->point, station->feet, touches);
    for (int step = 0; step < 2 && !joint->shape; step++) {
        const struct vec3 sum = vec3_add(touches[0].normal, touches[1].normal);
        station->point = vec3_add_scaled(
            station->point,
            -(touches[0].height + touches[1].height) / greater(vec3_squared(sum), 0.1), sum);
        strak_touch_joint(scan, joint, station->point, station->feet, touches);
    }
}

static double smooth_step(double x)
{
    const double s = clamp(x, 0, 1);
    return s * s * (3 - 2 * s);
}

/* Faces that cross at an angle need not be bent to meet on the guide: the edge goes to them. Its
 * move is a smooth function of t, which levels off at the play; less `held`, which keeps it on a
 * node. */
static void slide(const struct patch_scan *scan, const struct joint *joint, double held,
                  struct station *station, struct touch touches[2])
{
    const struct vec3 across = vec3_unit(vec3_cross(
        joint->shape ? touches[1].normal : vec3_add(touches[0].normal, touches[1].normal),
        station->tangent));
    const double slope = vec3_dot(vec3_sub(touches[0].normal, touches[1].normal), across);
    const double most =
        smooth_step(fabs(slope) / LEAST_CROSSING - 1) * smooth_step(2 * (1 - station->tie.smooth));
    for (int step = 0; step < 2 && most > 0; step++) {
        const double wanted = station->move - (touches[0].height - touches[1].height) / slope;
        station->freedom = most / sqrt(hypot(1, square(wanted / station->tie.play)));
        station->move = station->freedom * wanted;
        move_on_to_faces(
            scan, joint,
            vec3_add_scaled(station->anchor, station->move - (step ? held : 0), across), station,
            touches);
    }
}

static double held_at(const struct patch_scan *scan, const struct joint *joint, double t)
{
    const double reach = lesser(HELD_AT_NODE * scan->tolerance, joint_length(joint));
    return joint->end_moves[0] * smooth_step(1 - t / reach) +
           joint->end_moves[1] * smooth_step(1 - (joint_length(joint) - t) / reach);
}

/* From its parameter, and from feet that are near. */
static void place_station(const struct patch_scan *scan, const struct joint *joint,
                          struct station *station)
{
    struct vec3 jet[3];
    struct touch touches[2];
    station->tie = tie_at(joint, station->t);
    const bool slides = station->tie.play > 0 && station->tie.smooth < 1;
    strak_curve_jet(&joint->guide, station->t, 1 + slides, jet);
    move_on_to_faces(scan, joint, jet[0], station, touches);
    station->anchor = station->point;
    station->tangent = jet[1];
    station->freedom = station->move = 0;
    if (slides) {
        const double curvature = vec3_length(vec3_cross(jet[1], jet[2])) /
                                 greater(vec3_squared(jet[1]) * vec3_length(jet[1]), DBL_MIN);
        station->tie.play = 1 / hypot(1 / station->tie.play, curvature / PLAY_OF_RADIUS);
        slide(scan, joint, held_at(scan, joint, station->t), station, touches);
    }
    station->gap = vec3_distance(touches[0].point, touches[1].point);
    station->crease = vec3_angle(touches[0].normal, touches[1].normal);
}

struct station strak_edge_station(const struct patch_scan *scan, const struct joint *joint,
                                  double t)
{
    size_t low = 0, high = joint->station_count;
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(joint->stations[middle].t <= t ? &low : &high) = middle;
    }
    struct station station = joint->stations[low];
    station.t = t;
    place_station(scan, joint, &station);
    return station;
}

static double step_after(const struct patch_scan *scan, const struct joint *joint,
                         const struct station *station)
{
    const struct basis *basis = &joint->guide.basis;
    const size_t span = strak_basis_span(basis, station->t);
    double rate = 1 / (basis->knots[span + 1] - basis->knots[span]);
    for (size_t side = 0; side < joint_sides(joint); side++) {
        const struct net *net = &joint->charts[side]->net;
        struct net_jet jet;
        jet_at_foot(net, &station->feet[side], &jet);
        for (size_t d = 0; d < 2; d++) {
            const struct vec3 along = d ? jet.dv : jet.du;
            rate = greater(rate, fabs(vec3_dot(station->tangent, along)) / vec3_squared(along) /
                                     span_width(net, d, station->feet[side].span[d]));
        }
    }
    if (station->tie.play > 0 && station->tie.smooth < 1)
        rate =
            greater(rate, 1 / (STATIONS_IN_SPAN *
                               greater(STEP_AT_NODE * scan->tolerance,
                                       lesser(station->t, (basis_end(basis) - station->t) / 2))));
    const double step = greater(1 / (STATIONS_IN_SPAN * rate), basis_end(basis) / MOST_STATIONS),
                 left = basis->knots[span + 1] - station->t;
    return left < 1.3 * step ? basis->knots[span + 1] : station->t + lesser(step, left / 2);
}

/* The first and the last station stay on the nodes, so the faces must come to them there. And
 * a station is no freer than its neighbours, or a gap could open between them. */
static void hold_ends(const struct patch_scan *scan, struct joint *joint)
{
    const size_t last = joint->station_count - 1;
    for (size_t end = 0; end < 2 && !is_ring(joint); end++)
        joint->end_moves[end] = joint->stations[end * last].move;
    for (size_t i = 0; i <= last; i++)
        if (held_at(scan, joint, joint->stations[i].t) != 0)
            place_station(scan, joint, &joint->stations[i]);
    if (!is_ring(joint))
        joint->stations[0].freedom = joint->stations[last].freedom = 0;
    double before = 1;
    for (size_t i = 0; i <= last; i++) {
        const double own = joint->stations[i].freedom;
        joint->stations[i].freedom =
            lesser(own, lesser(before, joint->stations[min_size(i + 1, last)].freedom));
        before = own;
    }
}

bool strak_place_stations(const struct patch_scan *scan, struct joint *joint)
{
    struct station station = {.feet = {joint->start[0], joint->start[1]}};
    joint->station_count = 0;
    joint->gap = joint->crease = joint->end_moves[0] = joint->end_moves[1] = 0;
    for (;; station.t = step_after(scan, joint, &station)) {
        if (!RESERVE(joint->stations, joint->station_capacity, joint->station_count + 1))
            return false;
        place_station(scan, joint, &station);
        for (int halving = 0; halving < MOST_HALVINGS && joint->station_count > 0; halving++) {
            const struct station *before = &joint->stations[joint->station_count - 1];
            if (!(station.tie.play > 0 &&
                  station.t - before->t > STEP_AT_NODE / 2 * scan->tolerance &&
                  vec3_distance(station.anchor, before->anchor) >
                      FASTEST * vec3_length(before->tangent) * (station.t - before->t)))
                break;
            station = strak_edge_station(scan, joint, (before->t + station.t) / 2);
        }
        joint->stations[joint->station_count++] = station;
        if (!(station.t < basis_end(&joint->guide.basis)))
            break;
    }
    hold_ends(scan, joint);
    joint->start[0] = joint->stations[0].feet[0];
    joint->start[1] = joint->stations[0].feet[1];
    for (const struct station *at = joint->stations; at < joint->stations + joint->station_count;
         at++) {
        joint->gap = at->gap < INFINITY ? greater(joint->gap, at->gap) : INFINITY;
        if (at->tie.smooth == 1)
            joint->crease = greater(joint->crease, at->crease);
    }
    return true;
}

/* The different regions round a vertex, but for fillings. */
static size_t faces_at(const struct network *network, uint32_t vertex, uint32_t *regions)
{
    const size_t all = regions_at(network->scan->mesh, vertex, MOST_AT_NODE, regions);
    size_t count = 0;
    for (size_t k = 0; k < all; k++)
        if (network->charts[regions[k]] ||
            !is_free_form(&network->scan->partition->regions[regions[k]]))
            regions[count++] = regions[k];
    return count;
}

static void slide_node(struct network *network, size_t node, const uint32_t *regions, size_t count)
{
    const struct vec3 start =
                          frame_enter(&network->scan->frame, network->layout->nodes[node].point),
                      way = vec3_unit(network->rails[node]);
    const double most =
        lesser(vec3_length(network->rails[node]), LONGEST_SLIDE * network->scan->tolerance);
    double squares = DAMPING, sum = 0;
    for (size_t k = 0; k < count; k++) {
        const struct chart *chart = network->charts[regions[k]];
        if (!chart)
            continue;
        struct sample_foot foot = strak_chart_start(chart, network->nodes[node]);
        const struct touch touch = strak_touch_chart(chart, network->nodes[node], &foot);
        const double slope = vec3_dot(touch.normal, way);
        squares += square(slope);
        sum -= fabs(slope) > sin(tangency_limit(network->scan, 1)) ? slope * touch.height : 0;
    }
    const double slide = vec3_dot(vec3_sub(network->nodes[node], start), way) + sum / squares;
    if (sum != 0)
        network->nodes[node] = vec3_add_scaled(start, clamp(slide, -most, most), way);
}

void strak_place_node(struct network *network, size_t node)
{
    const struct patch_scan *scan = network->scan;
    const struct region *shape = NULL;
    uint32_t regions[MOST_AT_NODE];
    struct sample_foot feet[MOST_AT_NODE];
    const size_t count = faces_at(network, network->layout->nodes[node].vertex, regions);
    if (network->layout->nodes[node].fixed) {
        if (vec3_squared(network->rails[node]) > 0)
            slide_node(network, node, regions, count);
        return;
    }
    struct vec3 point = network->nodes[node];
    for (size_t k = 0; k < count; k++)
        if (network->charts[regions[k]])
            feet[k] = strak_chart_start(network->charts[regions[k]], point);
        else if (shape)
            return;
        else
            shape = &scan->partition->regions[regions[k]];
    for (int step = 0; step < 2 && count > 0; step++) {
        struct touch touches[MOST_AT_NODE];
        for (size_t k = 0; k < count; k++)
            touches[k] = network->charts[regions[k]]
                             ? strak_touch_chart(network->charts[regions[k]], point, &feet[k])
                             : touch_shape(scan, &scan->partition->regions[regions[k]], point);
        point = vec3_add(point, strak_step_to_planes(scan, touches, count));
    }

    network->nodes[node] = shape ? touch_shape(scan, shape, point).point : point;
}
