/* From the charts to trimmed faces: the joints are routed, the charts are tied along them, and each
 * joint's edge is then followed by a curve on both its faces. */
#include "rebuild/patch/patches.h"

#include "base/memory.h"
#include "brep/approximate.h"
#include "geom/edit.h"
#include "rebuild/patch/filling.h"
#include "rebuild/patch/joints.h"
#include "rebuild/patch/kept.h"
#include "rebuild/patch/lens.h"
#include "rebuild/patch/loops.h"
#include "rebuild/patch/tie.h"

/* In tolerances: how closely a curve follows its edge, and as much again for dropping its knots. */
static const double CURVE_ERROR = 0.012;

/* Of a face's extent in each parameter: what is left of its surface beyond the loops. */
static const double CROPPED_MARGIN = 0.02;

enum {
    IN_SPACE = 2,     /* in place of a side */
    PATIENT_FITS = 2, /* after which any chart that fails is filled */
    MOST_PASSES = 4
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

/* Drops the margins, where nothing holds the net, and in which a CAD system that projects an edge
 * may find a second foot. */
static bool crop(struct strak_surface *face)
{
    struct box box = box_empty();
    for (size_t k = 0; k < face->loops[0].count; k++)
        box = box_union(box, control_box(face->loops[0].curves[k].control,
                                         face->loops[0].curves[k].basis.count));
    for (size_t d = 0; d < 2; d++) {
        const struct basis *basis = &face->basis[d];
        const double low = vec3_at(box.low, d), high = vec3_at(box.high, d),
                     margin = CROPPED_MARGIN * (high - low);
        double ends[2] = {greater(low - margin, basis_start(basis)),
                          lesser(high + margin, basis_end(basis))};
        for (size_t k = 0; k < 2; k++) { /* a knot that is close leaves no sliver of a span */
            const double knot = basis->knots[strak_basis_span(basis, ends[k]) + (k == 0)];
            ends[k] = fabs(knot - ends[k]) < margin / 2 ? knot : ends[k];
        }
        if (strak_surface_cut(face, (enum direction)d, ends[0], ends[1], NULL) == STRAK_NO_MEMORY)
            return false;
        strak_surface_rescale(face, (enum direction)d, 0, 1);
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
    has_room = has_room && (!is_whole || crop(face));
    if (!is_whole)
        strak_surface_release(face);
    return has_room;
}

/* Whether a face could be sewn at all. */
static bool can_close(const struct network *network, uint32_t region)
{
    size_t first, end;
    uses_of(network->layout, region, &first, &end);
    for (size_t use = first; use < end && network->charts[region]->has_failed; use++)
        if (network->joints[network->layout->uses[use].border].gap >
            2 * WIDEST_GAP * network->scan->tolerance)
            return false;
    return strak_loops_are_sound(network, region, NULL);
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
    for (size_t k = 0; k < 2 * layout->border_count; k++) {
        const struct layout_border *border = &layout->borders[k / 2];
        const uint32_t node = border->nodes[k % 2];
        if (is_straight(border) && node != NO_NODE && vec3_squared(network->rails[node]) > 0)
            border->curve.control[k % 2].point = layout->nodes[node].point;
    }
#pragma omp parallel for schedule(dynamic, 4) reduction(&& : has_room)
    for (size_t b = 0; b < layout->border_count; b++)
        if (network->joints[b].shape)
            has_room = set_border_curve(network, &network->joints[b]) && has_room;
#pragma omp parallel for schedule(dynamic, 1) reduction(&& : has_room)
    for (uint32_t r = 0; r < (uint32_t)network->scan->partition->region_count; r++) {
        struct chart *chart = network->charts[r];
        if (!chart)
            continue;
        const bool is_closed = can_close(network, r);
        has_room = (!is_closed || make_face(network, r, &faces[r])) && has_room;
        chart->has_failed |= !faces[r].control || !is_closed;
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

static void note_crease(struct patches *patches, const struct frame *frame, double angle,
                        struct vec3 point)
{
    if (angle > patches->crease) {
        patches->crease = angle;
        patches->crease_point = frame_leave(frame, point);
    }
}

static struct piece piece_of(const struct layout *layout, uint32_t region, const uint32_t *places)
{
    return (struct piece){layout->first_triangle[region + 1] - layout->first_triangle[region],
                          layout->triangles + layout->first_triangle[region], places};
}

static bool make_fillings(const struct network *network, const uint32_t *places,
                          struct patches *patches, struct strak_surface *faces, bool *failed)
{
    const struct patch_memory *memory = patches->memory;
    const struct manifold *mesh = network->scan->mesh;
    struct filling_result *results = NEW_ARRAY(struct filling_result, memory->count);
    bool has_room = results;
    const size_t count = has_room ? memory->count : 0;
#pragma omp parallel for schedule(dynamic, 1) reduction(&& : has_room)
    for (size_t i = 0; i < count; i++) {
        struct chart *chart = &memory->charts[i];
        if (!chart->is_filling)
            continue;
        const uint32_t r = mesh->labels[chart->triangle];
        const struct piece piece = piece_of(network->layout, r, places);
        has_room = strak_fill_outline(network, r, &piece, &faces[r], &results[i]) && has_room;
        chart->has_failed = !results[i].holds;
        failed[r] |= chart->has_failed;
    }
    for (size_t i = 0; i < count; i++) {
        patches->gap = greater(patches->gap, results[i].gap * network->scan->frame.size);
        note_crease(patches, &network->scan->frame, results[i].crease, results[i].crease_point);
    }

    free(results);
    return has_room;
}

/* The largest where the scan has no sharp edge, at the stations and half way between them. */
static struct station steepest_station(const struct patch_scan *scan, const struct joint *joint)
{
    struct station steepest = {0};
    for (size_t k = 0; joint->charts[1] && k + 1 < 2 * joint->station_count; k++) {
        const struct station *before = &joint->stations[k / 2],
                             station = k % 2 ? strak_edge_station(scan, joint,
                                                                  (before->t + before[1].t) / 2)
                                             : *before;
        if (!station.tie.is_sharp && station.crease > steepest.crease)
            steepest = station;
    }
    return steepest;
}

static void report(const struct network *network, struct patches *patches)
{
    const struct frame *frame = &network->scan->frame;
#pragma omp parallel for schedule(dynamic, 1) ordered
    for (size_t b = 0; b < network->layout->border_count; b++) {
        const struct joint *joint = &network->joints[b];
        const struct station steepest = steepest_station(network->scan, joint);
#pragma omp ordered
        {
            patches->gap = greater(patches->gap, joint->gap * frame->size);
            note_crease(patches, frame, steepest.crease, steepest.point);
        }
    }
}

/* A chart that has failed is filled at once, if cutting it has no prospect or has been tried. */
static bool turn_to_fillings(const struct network *network, const struct patch_memory *memory,
                             const uint32_t *places)
{
    const bool is_exact = scan_is_exact(network->scan);
    bool is_changed = false;
    for (uint32_t r = 0; r < network->scan->partition->region_count; r++) {
        struct chart *chart = network->charts[r];
        const struct piece piece = piece_of(network->layout, r, places);
        if (!chart || !(is_narrow(chart) || chart->failures > 0 || memory->fits > PATIENT_FITS) ||
            piece.count > MOST_IN_FILLING ||
            !(is_stout(chart) || (is_narrow(chart) && is_exact) ||
              ((is_narrow(chart) || is_exact) && memory->fits > (size_t)2 * PATIENT_FITS)) ||
            (!chart->has_failed && strak_loops_are_sound(network, r, NULL)) ||
            !strak_piece_is_disc(network->scan, &piece))
            continue;
        strak_chart_to_filling(chart);
        is_changed = true;
    }
    return is_changed;
}

static bool fit_patches(struct patches *patches, struct layout *layout, const uint32_t *places,
                        struct strak_surface *faces, bool *failed)
{
    struct patch_memory *memory = patches->memory;
    bool has_room = true, is_done = false;
    for (int pass = 1; has_room && !is_done; pass++) {
        struct network network;
        has_room = strak_open_network(memory, layout, &network) && strak_route_joints(&network) &&
                   strak_tie_charts(&network);
        is_done = has_room && (pass == MOST_PASSES || !turn_to_fillings(&network, memory, places));
        if (is_done) {
            has_room = make_fillings(&network, places, patches, faces, failed) &&
                       make_faces(&network, faces, failed);
            report(&network, patches);
        }
        strak_put_network_away(memory, &network);
    }
    return has_room;
}

enum strak_status strak_fit_patches(const struct partition *partition, struct layout *layout,
                                    struct strak_surface *faces, bool *failed,
                                    struct patches *patches, struct strak_error *error)
{
    struct patch_memory *memory = patches->memory;
    const struct manifold *mesh = &partition->mesh;
    *patches = (struct patches){.memory = memory};
    if (!memory || memory->count == 0)
        return STRAK_OK;
    TRY(strak_patch_scan_index(&memory->scan, error));
    memory->fits++;
    uint32_t *places = NEW_ARRAY(uint32_t, mesh->triangle_count);
    for (size_t i = 0; places && i < mesh->triangle_count; i++)
        places[layout->triangles[i]] =
            (uint32_t)(i - layout->first_triangle[mesh->labels[layout->triangles[i]]]);
    const bool has_room = places && fit_patches(patches, layout, places, faces, failed);
    free(places);
    return has_room ? STRAK_OK : OUT_OF_MEMORY(error);
}
