#include "rebuild/patch/kept.h"

#include "base/memory.h"

static void release_joint(struct joint *joint)
{
    free(joint->points);
    free(joint->ties);
    free(joint->stations);
    strak_curve_release(&joint->guide);
    *joint = (struct joint){0};
}

void strak_forget_joints(struct patch_memory *memory)
{
    for (size_t i = 0; i < memory->joint_count; i++)
        release_joint(&memory->joints[i].joint);
    free(memory->joints);
    memory->joints = NULL;
    memory->joint_count = 0;
}

static int compare_joints(const void *a, const void *b)
{
    const uint32_t x = ((const struct kept_joint *)a)->half_edge,
                   y = ((const struct kept_joint *)b)->half_edge;
    return (x > y) - (x < y);
}

static struct kept_joint key_of(const struct layout *layout, const struct joint *joint)
{
    return (struct kept_joint){layout->half_edges[joint->border->first],
                               joint->border->count,
                               joint_sides(joint),
                               joint->shape != NULL,
                               is_ring(joint),
                               *joint};
}

/* Nodes that may move go back to where the joint left them. The others must not have moved much. */
static void recall(struct patch_memory *memory, struct network *network, struct joint *joint)
{
    const struct kept_joint key = key_of(network->layout, joint);
    struct kept_joint *kept =
        bsearch(&key, memory->joints, memory->joint_count, sizeof key, compare_joints);
    if (!kept || kept->count != key.count || kept->sides != key.sides ||
        kept->has_shape != key.has_shape || kept->is_ring != key.is_ring ||
        !kept->joint.guide.control)
        return;
    const struct vec3 ends[2] = {curve_first_point(&kept->joint.guide),
                                 curve_last_point(&kept->joint.guide)};
    for (size_t end = 0; end < 2 && !is_ring(joint); end++) {
        const uint32_t node = joint->border->nodes[end];
        if (network->layout->nodes[node].fixed &&
            vec3_length(vec3_reject(vec3_sub(network->nodes[node], ends[end]),
                                    vec3_unit(network->rails[node]))) > memory->scan.tolerance / 2)
            return;
    }
    for (size_t end = 0; end < 2 && !is_ring(joint); end++)
        if (!network->layout->nodes[joint->border->nodes[end]].fixed)
            network->nodes[joint->border->nodes[end]] = ends[end];
    *joint = kept->joint;
    joint->gap_misses = joint->crease_misses = 0;
    joint->last_gap = joint->gap;
    joint->last_crease = joint->crease;
    joint->border = key.joint.border;
    joint->shape = key.joint.shape;
    for (size_t side = 0; side < 2; side++) {
        joint->regions[side] = key.joint.regions[side];
        joint->charts[side] = key.joint.charts[side];
    }
    kept->joint = (struct joint){0};
}

static bool is_patch(const struct partition *partition, uint32_t region)
{
    return region != NO_REGION && is_free_form(&partition->regions[region]);
}

static void link_joint(struct network *network, struct patch_memory *memory,
                       struct layout_border *border, struct joint *joint)
{
    const struct partition *partition = memory->scan.partition;
    const uint32_t *regions = border->regions;
    const size_t first = !network->charts[regions[0]] && is_patch(partition, regions[1]);
    const uint32_t own = regions[first], other = regions[1 - first];
    *joint = (struct joint){
        .border = border,
        .regions = {own, other},
        .charts = {network->charts[own], other == NO_REGION ? NULL : network->charts[other]},
        .shape =
            other == NO_REGION || is_patch(partition, other) ? NULL : &partition->regions[other]};
    if (joint->charts[0] && is_old(joint) && memory->joints)
        recall(memory, network, joint);
}

/* A rail is as long as its node may slide: a third of its edge. */
static void find_rails(struct network *network)
{
    const struct layout *layout = network->layout;
    const struct partition *partition = network->scan->partition;
    for (int clears = 0; clears < 2; clears++)
        for (const struct layout_border *border = layout->borders;
             border < layout->borders + layout->border_count; border++) {
            if (border->nodes[0] == NO_NODE || is_patch(partition, border->regions[0]) ||
                is_patch(partition, border->regions[1]))
                continue;
            const struct vec3 rail = is_straight(border)
                                         ? vec3_scale(vec3_sub(curve_last_point(&border->curve),
                                                               curve_first_point(&border->curve)),
                                                      1 / (3 * network->scan->frame.size))
                                         : vec3(0, 0, 0);
            for (size_t end = 0; end < 2; end++)
                if (!clears || !vec3_equal(network->rails[border->nodes[end]], rail) ||
                    !is_straight(border))
                    network->rails[border->nodes[end]] = clears ? vec3(0, 0, 0) : rail;
        }
}

static void link_network(struct network *network, struct patch_memory *memory)
{
    const struct partition *partition = memory->scan.partition;
    struct layout *layout = network->layout;
    for (size_t i = 0; i < memory->count; i++)
        if (!memory->charts[i].is_filling)
            network->charts[partition->mesh.labels[memory->charts[i].triangle]] =
                &memory->charts[i];
    find_rails(network);
    for (size_t node = 0; node < layout->node_count; node++)
        network->nodes[node] = frame_enter(&memory->scan.frame, layout->nodes[node].point);
    for (size_t b = 0; b < layout->border_count; b++) {
        struct layout_border *border = &layout->borders[b];
        if (!border->collapsed &&
            (is_patch(partition, border->regions[0]) || is_patch(partition, border->regions[1])))
            link_joint(network, memory, border, &network->joints[b]);
    }
}

bool strak_open_network(struct patch_memory *memory, struct layout *layout, struct network *network)
{
    *network = (struct network){&memory->scan,
                                &memory->verdicts,
                                layout,
                                NEW_ARRAY(struct chart *, memory->scan.partition->region_count),
                                NEW_ARRAY(struct joint, layout->border_count),
                                NEW_ARRAY(struct vec3, layout->node_count),
                                NEW_ARRAY(struct vec3, layout->node_count)};
    const bool has_room = network->charts && network->joints && network->rails && network->nodes;
    if (has_room)
        link_network(network, memory);
    strak_forget_joints(memory);
    memory->joints = NEW_ARRAY(struct kept_joint, layout->border_count);
    return has_room && memory->joints;
}

void strak_put_network_away(struct patch_memory *memory, struct network *network)
{
    for (size_t b = 0; network->joints && b < network->layout->border_count; b++) {
        struct joint *joint = &network->joints[b];
        if (joint->charts[0] && memory->joints)
            memory->joints[memory->joint_count++] = key_of(network->layout, joint);
        else
            release_joint(joint);
    }
    if (memory->joints)
        qsort(memory->joints, memory->joint_count, sizeof *memory->joints, compare_joints);
    free(network->charts);
    free(network->joints);
    free(network->rails);
    free(network->nodes);
    *network = (struct network){0};
}
