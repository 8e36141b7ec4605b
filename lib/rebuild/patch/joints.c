/*
 * A border of the mesh zigzags along its edges. Its points are first drawn to where the two faces
 * cross, if they cross at an angle. Each then gets the room that it has to either side: as far as
 * the faces stay together, and less than half way to the next border. The guide is the smoothest
 * curve within that room. Guides that still cross on a chart get less room.
 */
#include "rebuild/patch/joints.h"

#include "base/memory.h"
#include "rebuild/patch/loops.h"
#include "rebuild/patch/tangency.h"
#include "spatial/kd_tree.h"

enum {
    MOST_TIGHTENINGS = 4,
    WINDOW = 3 /* points to each side, over which a direction is taken */
};

/* Room, in tolerances: the least, that on the rim and beside a filling, and the most unless the
 * edges are longer. Then by how much the faces may part within it. */
static const double LEAST_ROOM = 0.15, RIM_ROOM = 0.3, FILLING_ROOM = 0.7, USUAL_ROOM = 2.5,
                    PARTING = 0.3;

/* So much of the mesh's fold counts as a crease; the rest may be the turn of a fillet in a
 * triangle. */
static const double FOLD_SHOWN = 0.8;

/* How far a guide may pass above two charts, in tolerances or as a fraction of its room. From the
 * axis of a tight fillet, its foot would jump. */
static const double HEIGHT = 0.6, HEIGHT_OF_ROOM = 0.1;

/* In tolerances: so much of a guide follows its node. */
static const double DRAGGED = 6;

/* An edge's play: the most in tolerances, and as a fraction of the clearance. */
static const double PLAY = 1.5, PLAY_OF_ROOM = 0.7;

/* A hairpin is so many times as long as its mouth is wide; then the most of both, in tolerances. */
static const double HAIRPIN = 2.5, HAIRPIN_WIDTH = 2, LONGEST_HAIRPIN = 40;

/* Degrees by which a border turns at a corner. */
static const double CORNER = 38;

/* The vertices of all borders. */
struct border_tree {
    struct kd_tree tree;
    struct vec3 *points;
    uint32_t *borders;
};

struct clearance {
    const struct layout *layout;
    const struct border_tree *all;
    const struct layout_border *own;
    struct vec3 point;
    double room;
};

static bool have_common(const uint32_t a[2], const uint32_t b[2], uint32_t none)
{
    return (a[0] != none && (a[0] == b[0] || a[0] == b[1])) ||
           (a[1] != none && (a[1] == b[0] || a[1] == b[1]));
}

/* Borders that leave one node come close by nature, and so get more of the way between them. */
static void keep_clear(void *context, size_t index)
{
    struct clearance *clearance = context;
    const struct layout_border *own = clearance->own,
                               *other = &clearance->layout->borders[clearance->all->borders[index]];
    if (other != own && have_common(own->regions, other->regions, NO_REGION))
        clearance->room = lesser(
            clearance->room, (have_common(own->nodes, other->nodes, NO_NODE) ? 0.8 : 0.45) *
                                 vec3_distance(clearance->point, clearance->all->points[index]));
}

static bool index_borders(const struct network *network, struct border_tree *all)
{
    const struct layout *layout = network->layout;
    size_t count = 0;
    for (size_t b = 0; b < layout->border_count; b++)
        count += layout->borders[b].count + 1;
    all->points = NEW_ARRAY(struct vec3, count);
    all->borders = NEW_ARRAY(uint32_t, count);
    if (!all->points || !all->borders)
        return false;
    count = 0;
    for (uint32_t b = 0; b < layout->border_count; b++)
        for (size_t step = 0; step <= layout->borders[b].count; step++) {
            all->borders[count] = b;
            all->points[count++] =
                scan_vertex(network->scan,
                            border_vertex(network->scan->mesh, layout, &layout->borders[b], step));
        }
    return count == 0 || strak_kd_tree_init(&all->tree, all->points, count, NULL) == STRAK_OK;
}

static struct vec3 mesh_point(const struct network *network, const struct joint *joint, size_t i)
{
    const uint32_t h = half_edge_at(network, joint, i);
    const size_t steps = half_steps(joint, i);
    return vec3_add_scaled(scan_corner(network->scan, h),
                           steps == 2 * joint->border->count ? 1 : (double)(steps % 2) / 2,
                           scan_edge(network->scan, h));
}

static double full_room(const struct network *network, const struct joint *joint, size_t i)
{
    const struct patch_scan *scan = network->scan;
    if (joint->regions[1] == NO_REGION)
        return RIM_ROOM * scan->tolerance;
    if (!is_tying(joint))
        return FILLING_ROOM * scan->tolerance;
    double room = USUAL_ROOM * scan->tolerance;
    if (scan_is_exact(scan) && joint->shape)
        return room;
    for (size_t k = 0; k < 3; k++) {
        const uint32_t h = half_edge_at(network, joint, step_along(joint, i, k ? 2 : 0, k == 1));
        room = greater(room, 0.7 * vec3_length(scan_edge(scan, h)));
    }
    if (!joint->charts[1])
        return room;
    double narrow = INFINITY;
    for (size_t k = 0; k < 4; k++)
        narrow =
            lesser(narrow, domain_axis_width(&joint->charts[k / 2]->net.axis[k % 2].form.domain));
    return greater(room, 0.04 * narrow);
}

/* By how much a point is further from a coarse mesh than an edge should be. */
static double off_mesh(const struct patch_scan *scan, struct vec3 point)
{
    if (!scan->search)
        return 0;
    const struct nearest nearest =
        strak_nearest_point(scan->search, frame_leave(&scan->frame, point), INFINITY, NULL);
    return greater(fabs(nearest.distance) / scan->frame.size - PARTING * scan->tolerance, 0);
}

static double parting(const struct network *network, const struct joint *joint, struct vec3 point,
                      const struct sample_foot near[2])
{
    struct sample_foot feet[2] = {near[0], near[1]};
    struct touch touches[2];
    strak_touch_joint(network->scan, joint, point, feet, touches);
    return greater(fabs(touches[0].height - touches[1].height),
                   off_mesh(network->scan, touches[1].point));
}

/* The angle between the triangles on the two sides, as far as it shows at the tolerance. A net that
 * runs on over a shallow crease has rounded it off. */
static double mesh_fold(const struct network *network, const struct joint *joint, size_t i)
{
    const struct fold fold = strak_fold_at(network->scan, half_edge_at(network, joint, i));
    return fold.angle * fold.height > network->scan->tolerance / 2 ? fold.angle : 0;
}

/* Draws point i to the faces, and sets its room. Returns the angle between them. */
static double draw_point(const struct network *network, const struct border_tree *all,
                         struct joint *joint, size_t i, struct sample_foot feet[2])
{
    const struct patch_scan *scan = network->scan;
    const struct vec3 start = mesh_point(network, joint, i);
    const double room = full_room(network, joint, i);
    struct clearance clearance = {network->layout, all, joint->border, start, room};
    strak_kd_tree_within(&all->tree, start, room / 0.45, keep_clear, &clearance);

    struct touch touches[2];
    strak_touch_joint(scan, joint, start, feet, touches);
    struct vec3 step = strak_step_to_planes(scan, touches, 2);
    strak_touch_joint(scan, joint, vec3_add(start, step), feet, touches);
    step = vec3_add(step, strak_step_to_planes(scan, touches, 2));
    const double reach = greater(clearance.room, scan->tolerance + scan->sag);
    step = vec3_scale(step, reach / greater(vec3_length(step), reach));
    for (int halving = 0;
         halving < 3 && off_mesh(scan, vec3_add(start, step)) > PARTING * scan->tolerance;
         halving++)
        step = vec3_scale(step, 0.5);
    const struct vec3 point = vec3_add(start, step),
                      along =
                          vec3_sub(mesh_point(network, joint, step_along(joint, i, WINDOW, false)),
                                   mesh_point(network, joint, step_along(joint, i, WINDOW, true))),
                      across = vec3_unit(
                          vec3_cross(vec3_add(touches[0].normal, touches[1].normal), along));
    const double most = lesser(parting(network, joint, point, feet), PARTING * scan->tolerance) +
                        PARTING * scan->tolerance,
                 least = LEAST_ROOM * scan->tolerance;
    double allowed = clearance.room;
    for (int sign = -1; sign <= 1; sign += 2)
        while (allowed > least &&
               parting(network, joint, vec3_add_scaled(point, sign * allowed, across), feet) > most)
            allowed *= 0.6;
    joint->points[i] = (struct guide_point){
        point, .allowed = greater(allowed, least),
        .lift =
            vec3_scale(joint->charts[1] ? vec3_unit(vec3_add(touches[0].normal, touches[1].normal))
                                        : vec3(0, 0, 0),
                       1 / greater(HEIGHT * scan->tolerance, HEIGHT_OF_ROOM * allowed))};
    joint->ties[i] =
        (struct tie){.play = is_tying(joint) && scan->partition->kind == SCAN_MESH
                                 ? lesser(PLAY_OF_ROOM * clearance.room, PLAY * scan->tolerance)
                                 : 0,
                     .gap_weight = 1,
                     .crease_weight = 1};
    return greater(vec3_angle(touches[0].normal, touches[1].normal),
                   FOLD_SHOWN * mesh_fold(network, joint, i));
}

/* On an exact mesh only the first vertices are on the edge, and the chords between them sag
 * unless they are drawn to a crossing. A
 * scan's border has corners only on the rim, and where its edges are long enough to show them. */
static void mark_corners(const struct network *network, struct joint *joint, const double *angles)
{
    const struct patch_scan *scan = network->scan;
    for (size_t i = 0; i < joint->point_count; i++) {
        const uint32_t h = half_edge_at(network, joint, i);
        if (half_steps(joint, i) % 2 || scan->mesh->starts[h] >= scan->vertex_count) {
            joint->points[i].allowed +=
                is_tying(joint) && angles[i] > tangency_limit(scan, 1) ? 0 : scan->sag;
            continue;
        }
        const struct vec3 here = mesh_point(network, joint, i),
                          before = vec3_sub(
                              here, mesh_point(network, joint, step_along(joint, i, 1, true))),
                          after = vec3_sub(
                              mesh_point(network, joint, step_along(joint, i, 1, false)), here);
        const bool may_turn =
            scan_is_exact(scan)
                ? !joint->charts[1] || strak_edge_is_sharp(scan, h)
                : joint->regions[1] == NO_REGION &&
                      lesser(vec3_length(before), vec3_length(after)) > scan->tolerance;
        joint->points[i].is_corner = may_turn && vec3_angle(before, after) > radians(CORNER);
    }
}

/* The nodes' moves fade out along the joint. */
static void reach_nodes(const struct network *network, struct joint *joint)
{
    const size_t last = joint->point_count - 1;
    struct guide_point *points = joint->points;
    for (size_t end = 0; end < 2; end++) {
        const struct guide_point from = points[end * last];
        const struct vec3 move = vec3_sub(network->nodes[joint->border->nodes[end]], from.point);
        const double reach = lesser(3 * vec3_length(move), points[last].t);
        for (size_t i = 0; i <= last && reach > 0; i++) {
            const double fraction = greater(1 - fabs(points[i].t - from.t) / reach, 0);
            points[i].point = vec3_add_scaled(points[i].point, fraction, move);
            points[i].allowed += fraction * vec3_length(move) / 4;
        }
        points[end * last].point = network->nodes[joint->border->nodes[end]];
    }
}

/* A sliver of a triangle gives the border a hairpin, which a guide could follow only by turning
 * back. Its points go on to the chord across its mouth. */
static void cut_hairpins(const struct network *network, struct joint *joint)
{
    struct guide_point *points = joint->points;
    const double tolerance = network->scan->tolerance;
    for (size_t i = 0; i + 2 < joint->point_count; i++) {
        size_t mouth = i;
        double path = 0, least = HAIRPIN_WIDTH * tolerance;
        for (size_t j = i + 1; j < joint->point_count && j - i < joint->point_count / 2 &&
                               path < LONGEST_HAIRPIN * tolerance;
             j++) {
            path += vec3_distance(points[j - 1].point, points[j].point);
            const double chord = vec3_distance(points[i].point, points[j].point);
            if (chord < least && path > HAIRPIN * chord)
                mouth = j;
        }
        for (size_t j = i + 1; j < mouth; j++)
            points[j].point = vec3_lerp(points[i].point, points[mouth].point,
                                        (double)(j - i) / (double)(mouth - i));
        if (mouth > i) {
            const double chord = greater(vec3_distance(points[i].point, points[mouth].point),
                                         1e-2 * tolerance),
                         shift = points[mouth].t - points[i].t - chord;
            for (size_t j = i + 1; j < joint->point_count; j++)
                points[j].t = j < mouth
                                  ? points[i].t + chord * (double)(j - i) / (double)(mouth - i)
                                  : points[j].t - shift;
            i = mouth - 1;
        }
    }
}

/* By chords between the edges' middles, which zigzag less than the vertices. */
static void set_parameters(const struct network *network, struct joint *joint)
{
    for (size_t i = 1; i < joint->point_count; i++) {
        const size_t back = step_along(joint, i, 2, true), on = step_along(joint, i, 1, false);
        const struct vec3 here = mesh_point(network, joint, i),
                          last = mesh_point(network, joint, i - 1);
        const struct vec3 trend =
            vec3_unit(vec3_sub(mesh_point(network, joint, on), mesh_point(network, joint, back)));
        const double chord = vec3_distance(here, last),
                     step = scan_is_exact(network->scan) || joint->regions[1] == NO_REGION
                                ? chord
                                : greater(vec3_dot(vec3_sub(here, last), trend), chord / 2);
        joint->points[i].t =
            joint->points[i - 1].t + greater(step, 1e-4 * network->scan->tolerance);
    }
}

static bool find_points(const struct network *network, const struct border_tree *all,
                        struct joint *joint)
{
    joint->point_count = 2 * joint->border->count + 1;
    joint->points = NEW_ARRAY(struct guide_point, joint->point_count);
    joint->ties = NEW_ARRAY(struct tie, joint->point_count);
    double *angles = NEW_ARRAY(double, joint->point_count);
    bool has_room = joint->points && joint->ties && angles;
    if (has_room) {
        struct sample_foot feet[2] = {0};
        for (size_t side = 0; side < joint_sides(joint); side++)
            feet[side] = joint->start[side] =
                strak_chart_start(joint->charts[side], mesh_point(network, joint, 0));
        for (size_t i = 0; i < joint->point_count; i++)
            angles[i] = draw_point(network, all, joint, i, feet);
        set_parameters(network, joint);
        has_room = strak_set_tangency(network, joint, angles);
        mark_corners(network, joint, angles);
        if (!is_ring(joint))
            reach_nodes(network, joint);
        if (network->scan->partition->kind == SCAN_MESH && is_tying(joint))
            cut_hairpins(network, joint);
    }
    free(angles);
    return has_room;
}

static bool route(const struct network *network, const struct border_tree *all, struct joint *joint,
                  bool is_first)
{
    if (joint->points && is_first)
        return strak_place_stations(network->scan, joint);
    if (joint->points)
        for (size_t i = 0; i < joint->point_count; i++) {
            joint->points[i].allowed *= 0.4;
            joint->ties[i].play *= 0.4;
        }
    else if (!find_points(network, all, joint))
        return false;
    return strak_fit_guide(joint->points, joint->point_count, is_ring(joint), &joint->guide) &&
           strak_place_stations(network->scan, joint);
}

static bool route_marked(struct network *network, const struct border_tree *all, bool *marks,
                         bool is_first)
{
    bool has_room = true;
#pragma omp parallel for schedule(dynamic, 4) reduction(&& : has_room)
    for (size_t b = 0; b < network->layout->border_count; b++) {
        if (marks[b] && network->joints[b].border)
            has_room = route(network, all, &network->joints[b], is_first) && has_room;
        marks[b] = false;
    }
    return has_room;
}

bool strak_route_joints(struct network *network)
{
    const struct layout *layout = network->layout;
    struct border_tree all = {0};
    bool *marks = NEW_ARRAY(bool, layout->border_count);
    bool has_room = marks && index_borders(network, &all), is_sound = false;
    strak_follow_nodes(network, NULL);
    for (size_t b = 0; has_room && b < layout->border_count; b++)
        marks[b] = true;
    for (int round = 0; has_room && !is_sound && round <= MOST_TIGHTENINGS; round++) {
        has_room = route_marked(network, &all, marks, round == 0);
        is_sound = true;
        for (uint32_t r = 0; has_room && r < network->scan->partition->region_count; r++)
            if (network->charts[r] && !strak_loops_are_sound(network, r, marks))
                is_sound = false;
    }
    strak_kd_tree_release(&all.tree);
    free(all.points);
    free(all.borders);
    free(marks);
    return has_room && strak_run_edges_out(network);
}

/* The control points near the end go along, so that the guide gets no hook. */
static void move_end(const struct patch_scan *scan, struct joint *joint, size_t end,
                     struct vec3 node)
{
    struct strak_curve *guide = &joint->guide;
    const size_t last = guide->basis.count - 1;
    const struct vec3 move = vec3_sub(node, guide->control[end * last].point);
    const double length = joint_length(joint), reach = lesser(DRAGGED * scan->tolerance, length);
    for (size_t j = 1; j < last && joint->ties[0].play > 0; j++) {
        const double away = fabs(strak_basis_greville(&guide->basis, j) - (double)end * length);
        guide->control[j].point =
            vec3_add_scaled(guide->control[j].point, greater(1 - away / reach, 0), move);
    }
    joint->points[end * (joint->point_count - 1)].point = guide->control[end * last].point = node;
}

/* Keeps a guide on two charts that have moved. Each control point moves as the curve would have to
 * at its Greville abscissa, which is smooth, and converges over the steps. */
static void follow_charts(const struct patch_scan *scan, struct joint *joint)
{
    struct strak_curve *guide = &joint->guide;
    for (size_t j = 1; j + 1 < guide->basis.count; j++) {
        const double t = strak_basis_greville(&guide->basis, j);
        const struct vec3 off =
            vec3_sub(strak_edge_station(scan, joint, t).anchor, strak_curve_point(guide, t));
        if (vec3_length(off) > HEIGHT / 3 * scan->tolerance)
            guide->control[j].point = vec3_add_scaled(guide->control[j].point, 0.7, off);
    }
}

void strak_follow_nodes(struct network *network, const bool *changed)
{
    const struct layout *layout = network->layout;
    const struct manifold *mesh = network->scan->mesh;
#pragma omp parallel for schedule(dynamic, 16)
    for (size_t node = 0; node < layout->node_count; node++) {
        uint32_t h = mesh->leaving[layout->nodes[node].vertex];
        while (h != NO_HALF_EDGE && changed && !changed[mesh->labels[h / 3]])
            h = next_in_fan(mesh, h);
        if (h != NO_HALF_EDGE)
            strak_place_node(network, node);
    }
#pragma omp parallel for schedule(dynamic, 8)
    for (size_t b = 0; b < layout->border_count; b++) {
        struct joint *joint = &network->joints[b];
        if (!joint->guide.control || is_ring(joint))
            continue;
        for (size_t end = 0; end < 2; end++)
            move_end(network->scan, joint, end, network->nodes[joint->border->nodes[end]]);
        if (changed && joint->charts[1] && joint->ties[0].play > 0 &&
            (changed[joint->regions[0]] || changed[joint->regions[1]]))
            follow_charts(network->scan, joint);
    }
}
