/* From the charts to trimmed faces: the joints are routed, the charts are tied along them, and each
 * joint's edge is then followed by a curve on both its faces. */
#include "rebuild/patch/patches.h"

#include "base/memory.h"
#include "brep/approximate.h"
#include "geom/edit.h"
#include "rebuild/patch/filling.h"
#include "rebuild/patch/joints.h"
#include "rebuild/patch/kept.h"
#include "rebuild/patch/loops.h"
#include "rebuild/patch/tie.h"

/* In tolerances: how closely a curve follows its edge, and as much again for dropping its knots. */
static const double CURVE_ERROR = 0.012;

enum {
    IN_SPACE = 2 /* in place of a side */
};

struct edge_path {
    const struct patch_scan *scan;
    const struct joint *joint;
    size_t side;
};

static struct vec3 point_of_edge(void *context, double t)
{
    const struct edge_path *path = context;
    const struct station station = strak_edge_station(path->scan, path->joint, t);
    return path->side == IN_SPACE ? station.point : foot_uv(&station.feet[path->side]);
}

/* It runs as the border does. One that is too rough to follow is left zeroed. */
static bool follow_edge(const struct patch_scan *scan, const struct joint *joint, size_t side,
                        struct strak_curve *curve)
{
    const struct basis *basis = &joint->guide.basis;
    double *breaks = NEW_ARRAY(double, basis->count), reached;
    if (!breaks)
        return false;
    struct path path = {.dim = side == IN_SPACE ? 3 : 2,
                        .point = point_of_edge,
                        .context = &(struct edge_path){scan, joint, side},
                        .breaks = breaks};
    for (size_t k = basis->degree; k <= basis->count; k++)
        if (k == basis->count || !basis_span_is_empty(basis, k))
            breaks[path.break_count++] = basis->knots[k];
    const double allowed = CURVE_ERROR * lesser(scan->tolerance, basis_end(basis) / 4);
    enum strak_status status = strak_approximate_path(&path, allowed, curve, &reached, NULL);
    if (status == STRAK_OK)
        status = strak_curve_remove_knots(curve, allowed, NULL);
    if (status == STRAK_OK)
        strak_basis_rescale(&curve->basis, 0, 1);
    else
        strak_curve_release(curve);
    free(breaks);
    return status != STRAK_NO_MEMORY;
}

static bool set_border_curve(const struct network *network, const struct joint *joint)
{
    struct strak_curve *curve = &joint->border->curve;
    strak_curve_release(curve);
    if (!follow_edge(network->scan, joint, IN_SPACE, curve))
        return false;
    for (size_t j = 0; j < curve->basis.count; j++)
        curve->control[j].point = frame_leave(&network->scan->frame, curve->control[j].point);
    for (size_t end = 0; end < 2 && curve->control; end++)
        curve->control[end * (curve->basis.count - 1)].point =
            is_ring(joint) ? curve->control[0].point
                           : network->layout->nodes[joint->border->nodes[end]].point;
    return true;
}

/* Leaves the loop empty if one of its curves is too rough. */
static bool make_loop(const struct network *network, const struct layout_loop *from,
                      struct loop *loop)
{
    for (size_t k = 0; k < from->use_count; k++) {
        const struct border_use *use = &network->layout->uses[from->first_use + k];
        const struct joint *joint = &network->joints[use->border];
        struct strak_curve pcurve = {0};
        if (!joint->charts[0])
            continue;
        if (!follow_edge(network->scan, joint, side_of(joint, from->region), &pcurve))
            return false;
        if (!pcurve.control) {
            strak_loop_release(loop);
            return true;
        }
        if (!use->forward)
            strak_curve_reverse(&pcurve);
        if (strak_loop_append(loop, &pcurve, NULL) != STRAK_OK)
            return false;
    }
    for (size_t k = 0; k < loop->count; k++) {
        const struct strak_curve *before = &loop->curves[k];
        struct control *end = &before->control[before->basis.count - 1],
                       *start = loop->curves[(k + 1) % loop->count].control;
        start->point = end->point = vec3_lerp(start->point, end->point, 0.5);
    }
    return true;
}

/* The face is left zeroed if it has no outer loop. */
static bool make_face(const struct network *network, uint32_t region, struct strak_surface *face)
{
    const struct layout *layout = network->layout;
    const struct layout_loop *loops = layout->loops + layout->first_loop[region];
    const size_t count = layout->first_loop[region + 1] - layout->first_loop[region];
    size_t outer = 0;
    while (outer < count && !(strak_station_area(network, &loops[outer]) > 0))
        outer++;
    bool is_whole = outer < count,
         has_room =
             !is_whole || strak_surface_of_net(&network->charts[region]->net, &network->scan->frame,
                                               face, NULL) == STRAK_OK;
    for (size_t k = 0; k < count && has_room && is_whole; k++) {
        const struct layout_loop *from = &loops[(outer + k) % count];
        struct loop loop = {0};
        has_room = make_loop(network, from, &loop);
        is_whole = loop.count > 0 && (strak_loop_area(&loop) > 0) == (k == 0);
        if (has_room && is_whole)
            has_room = strak_surface_add_loop(face, &loop, NULL) == STRAK_OK;
        strak_loop_release(&loop);
    }
    for (size_t d = 0; d < 2 && has_room && is_whole; d++)
        strak_surface_rescale(face, (enum direction)d, 0, 1);
    if (!is_whole)
        strak_surface_release(face);
    return has_room;
}

static bool make_faces(const struct network *network, struct strak_surface *faces, bool *failed)
{
    struct layout *layout = network->layout;
    bool has_room = true;
    for (size_t node = 0; node < layout->node_count; node++) {
        const struct frame *frame = &network->scan->frame;
        if (!vec3_equal(network->nodes[node], frame_enter(frame, layout->nodes[node].point)))
            layout->nodes[node].point = frame_leave(frame, network->nodes[node]);
    }
#pragma omp parallel for schedule(dynamic, 4) reduction(&& : has_room)
    for (size_t b = 0; b < layout->border_count; b++)
        if (network->joints[b].shape)
            has_room = set_border_curve(network, &network->joints[b]) && has_room;
#pragma omp parallel for schedule(dynamic, 1) reduction(&& : has_room)
    for (uint32_t r = 0; r < network->scan->partition->region_count; r++) {
        struct chart *chart = network->charts[r];
        if (!chart)
            continue;
        has_room = make_face(network, r, &faces[r]) && has_room;
        chart->has_failed |= !faces[r].control || !strak_loops_are_sound(network, r, NULL);
        failed[r] |= chart->has_failed;
    }
    for (size_t b = 0; b < layout->border_count; b++) {
        const struct joint *joint = &network->joints[b];
        if (joint->shape && !joint->border->curve.control) {
            strak_surface_release(&faces[joint->regions[0]]);
            failed[joint->regions[0]] = true;
        }
    }
    return has_room;
}

static int compare_joints(const void *a, const void *b)
{
    const uint32_t x = ((const struct kept_joint *)a)->half_edge,
                   y = ((const struct kept_joint *)b)->half_edge;
    return (x > y) - (x < y);
}

/* Two charts that are kept would drift apart under lighter weights than those that tied them. */
static void recall_weights(const struct patch_memory *memory, const struct layout *layout,
                           struct joint *joint)
{
    const struct kept_joint key = {.half_edge = layout->half_edges[joint->border->first]};
    const struct kept_joint *kept =
        memory->joints && is_old(joint)
            ? bsearch(&key, memory->joints, memory->joint_count, sizeof key, compare_joints)
            : NULL;
    joint->weights = kept ? kept->weights : (struct tie_weights){1, 1};
}

static bool keep_weights(struct patch_memory *memory, const struct network *network)
{
    const struct layout *layout = network->layout;
    free(memory->joints);
    memory->joints = NEW_ARRAY(struct kept_joint, layout->border_count);
    memory->joint_count = 0;
    if (!memory->joints)
        return false;
    for (size_t b = 0; b < layout->border_count; b++)
        if (network->joints[b].charts[0])
            memory->joints[memory->joint_count++] = (struct kept_joint){
                layout->half_edges[layout->borders[b].first], network->joints[b].weights};
    qsort(memory->joints, memory->joint_count, sizeof *memory->joints, compare_joints);
    return true;
}

static bool is_patch(const struct partition *partition, uint32_t region)
{
    return region != NO_REGION && is_free_form(&partition->regions[region]);
}

static void link_joint(const struct network *network, const struct patch_memory *memory,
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
    if (joint->charts[0])
        recall_weights(memory, network->layout, joint);
}

static void link_network(struct network *network, struct patch_memory *memory)
{
    const struct partition *partition = memory->scan.partition;
    struct layout *layout = network->layout;
    for (size_t i = 0; i < memory->count; i++)
        if (!memory->charts[i].is_filling)
            network->charts[partition->mesh.labels[memory->charts[i].triangle]] =
                &memory->charts[i];
    for (size_t node = 0; node < layout->node_count; node++)
        network->nodes[node] = frame_enter(&memory->scan.frame, layout->nodes[node].point);
    for (size_t b = 0; b < layout->border_count; b++) {
        struct layout_border *border = &layout->borders[b];
        if (!border->collapsed &&
            (is_patch(partition, border->regions[0]) || is_patch(partition, border->regions[1])))
            link_joint(network, memory, border, &network->joints[b]);
    }
}

static bool make_fillings(const struct network *network, struct patch_memory *memory,
                          struct strak_surface *faces, bool *failed, double *widest)
{
    const struct layout *layout = network->layout;
    const struct manifold *mesh = network->scan->mesh;
    uint32_t *places = NEW_ARRAY(uint32_t, mesh->triangle_count);
    bool has_room = places;
    double most = 0;
    for (size_t i = 0; has_room && i < mesh->triangle_count; i++)
        places[layout->triangles[i]] =
            (uint32_t)(i - layout->first_triangle[mesh->labels[layout->triangles[i]]]);
#pragma omp parallel for schedule(dynamic, 1) reduction(&& : has_room) reduction(max : most)
    for (size_t i = 0; i < (places ? memory->count : 0); i++) {
        struct chart *chart = &memory->charts[i];
        if (!chart->is_filling)
            continue;
        const uint32_t r = mesh->labels[chart->triangle];
        const struct piece piece = {layout->first_triangle[r + 1] - layout->first_triangle[r],
                                    layout->triangles + layout->first_triangle[r], places};
        bool holds = false;
        double gap = 0;
        has_room = strak_fill_outline(network, r, &piece, &faces[r], &gap, &holds) && has_room;
        chart->has_failed = !holds;
        failed[r] |= !holds;
        most = greater(most, gap);
    }
    *widest = most * network->scan->frame.size;
    free(places);
    return has_room;
}

static void report(const struct network *network, struct patches *patches)
{
    const struct frame *frame = &network->scan->frame;
    for (size_t b = 0; b < network->layout->border_count; b++) {
        const struct joint *joint = &network->joints[b];
        patches->gap = greater(patches->gap, joint->gap * frame->size);
        if (joint->charts[1] && joint->crease > patches->crease) {
            patches->crease = joint->crease;
            patches->crease_point = frame_leave(frame, joint->crease_point);
        }
    }
}

enum strak_status strak_fit_patches(const struct partition *partition, struct layout *layout,
                                    struct strak_surface *faces, bool *failed,
                                    struct patches *patches, struct strak_error *error)
{
    struct patch_memory *memory = patches->memory;
    *patches = (struct patches){.memory = memory};
    if (!memory || memory->count == 0)
        return STRAK_OK;
    TRY(strak_patch_scan_index(&memory->scan, error));
    struct network network = {
        &memory->scan, layout, NEW_ARRAY(struct chart *, partition->region_count),
        NEW_ARRAY(struct joint, layout->border_count), NEW_ARRAY(struct vec3, layout->node_count)};
    bool has_room = network.charts && network.joints && network.nodes;
    if (has_room)
        link_network(&network, memory);
    has_room = has_room && strak_route_joints(&network) && strak_tie_charts(&network) &&
               make_fillings(&network, memory, faces, failed, &patches->gap) &&
               make_faces(&network, faces, failed) && keep_weights(memory, &network);
    if (has_room)
        report(&network, patches);
    for (size_t b = 0; network.joints && b < layout->border_count; b++) {
        free(network.joints[b].points);
        free(network.joints[b].smooth);
        free(network.joints[b].stations);
        strak_curve_release(&network.joints[b].guide);
    }
    free(network.charts);
    free(network.joints);
    free(network.nodes);
    return has_room ? STRAK_OK : OUT_OF_MEMORY(error);
}
