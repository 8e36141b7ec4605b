/* A scanner's mesh shows its sharp edges itself. The triangles of a cloud or of an exact mesh say
 * less than the charts do, so there it goes by the angle between the faces as they were fitted. */
#include "rebuild/patch/tangency.h"

#include "base/memory.h"

enum {
    FEWEST_AVERAGED = 3, /* points to each side */
    MOST_AVERAGED = 40
};

/* In tolerances: the way along which the angle of a sharp edge is taken up beyond its end. */
static const double RUN_OUT = 8;

/* Two charts are made tangent up to so many times the usual angles, where no sharp edge parts them.
 */
static const double UNBROKEN = 2;

/* In tolerances to each side: angles are averaged over this, so that tangency does not flicker. */
static const double TANGENCY_WINDOW = 10;

static void follow_angles(const struct network *network, struct joint *joint, const double *angles)
{
    const struct patch_scan *scan = network->scan;
    const double spacing = joint_length(joint) / (double)joint->point_count;
    const size_t window =
        (size_t)clamp(TANGENCY_WINDOW * scan->tolerance / spacing, FEWEST_AVERAGED, MOST_AVERAGED);
    for (size_t i = 0; i < joint->point_count; i++) {
        double mean = 0, unbroken = joint->charts[1] && !scan_is_exact(scan) ? UNBROKEN : 1;
        for (size_t k = 1; k < 2 * window + 2; k++) {
            const size_t near = step_along(joint, i, k / 2, k % 2);
            mean += angles[near] / (double)(2 * window + 1);
            unbroken = strak_edge_is_sharp(scan, half_edge_at(network, joint, near)) ? 1 : unbroken;
        }
        const double low = tangency_limit(scan, 0), high = tangency_limit(scan, 1);
        joint->ties[i].smooth = clamp((high - mean / unbroken) / (high - low), 0, 1);
    }
}

static bool follow_kinks(const struct network *network, struct joint *joint)
{
    const struct layout_border *border = joint->border;
    bool *is_kinked = NEW_ARRAY(bool, border->count);
    const bool has_room = is_kinked && strak_find_kinks(network->scan, network->layout, border,
                                                        network->verdicts, is_kinked);
    for (size_t i = 0; has_room && i < joint->point_count; i++)
        joint->ties[i].smooth =
            !is_kinked[min_size(half_steps(joint, i) / 2, border->count - 1)] &&
            !strak_edge_is_sharp(network->scan, half_edge_at(network, joint, i));
    free(is_kinked);
    return has_room;
}

bool strak_set_tangency(const struct network *network, struct joint *joint, const double *angles)
{
    bool has_room = true;
    if (is_tying(joint) && network->scan->partition->kind == SCAN_MESH)
        has_room = follow_kinks(network, joint);
    else if (is_tying(joint))
        follow_angles(network, joint, angles);
    for (size_t i = 0; i < joint->point_count; i++)
        joint->ties[i].is_sharp = joint->ties[i].smooth < 1;
    return has_room;
}

/* Whether the faces of a border meet at an angle at one of its ends. */
static bool ends_sharply(const struct network *network, size_t b, size_t end)
{
    const struct layout_border *border = &network->layout->borders[b];
    const struct joint *joint = &network->joints[b];
    if (joint->border)
        return joint->ties[end * (joint->point_count - 1)].smooth == 0;
    if (border->regions[1] == NO_REGION || border->collapsed)
        return false;
    const struct region *regions = network->scan->partition->regions;
    const struct vec3 point = network->layout->nodes[border->nodes[end]].point;
    return vec3_angle(region_foot(&regions[border->regions[0]], point).normal,
                      region_foot(&regions[border->regions[1]], point).normal) > radians(1);
}

bool strak_run_edges_out(struct network *network)
{
    const struct layout *layout = network->layout;
    size_t *sharp = NEW_ARRAY(size_t, layout->node_count);
    bool has_room = sharp;
    for (size_t k = 0; has_room && k < 2 * layout->border_count; k++)
        if (layout->borders[k / 2].nodes[k % 2] != NO_NODE)
            sharp[layout->borders[k / 2].nodes[k % 2]] += ends_sharply(network, k / 2, k % 2);
    for (size_t k = 0; has_room && k < 2 * layout->border_count; k++) {
        struct joint *joint = &network->joints[k / 2];
        if (!joint->shape || !joint->charts[0] || is_ring(joint) || is_old(joint) ||
            sharp[joint->border->nodes[k % 2]] != 1 || ends_sharply(network, k / 2, k % 2))
            continue;
        for (size_t i = 0; i < joint->point_count; i++) {
            const double away =
                k % 2 ? joint_length(joint) - joint->points[i].t : joint->points[i].t;
            joint->ties[i].smooth =
                lesser(joint->ties[i].smooth, away / (RUN_OUT * network->scan->tolerance));
        }
        has_room = strak_place_stations(network->scan, joint);
    }
    free(sharp);
    return has_room;
}
