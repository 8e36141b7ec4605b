/*
 * Building the index of a face. Its loops are cut at the knot lines into paths, each a Bezier curve
 * on one patch. Patches that the trim reaches become cells (face_cells.c), and paths become edges
 * (face_edges.c).
 */
#include "query/face_index.h"

#include <assert.h>
#include <string.h>

#include "base/memory.h"
#include "geom/bezier.h"
#include "query/monotone.h"

/* Threads index runs of faces apart. Guesses, for speed only. */
enum {
    FACES_OF_PART = 8, /* at least */
    PARTS_FOR_A_THREAD = 4
};

/* Where a path lies. */
struct location {
    size_t slot;          /* the patch's place in the face's grid */
    struct rectangle box; /* in its fractions */
    uint32_t use;
};

struct face_builder {
    struct face_index *index;
    const struct strak_surface *surface;
    uint32_t object;
    const struct bodies *bodies; /* or NULL */
    size_t face, use;            /* in them; the use is the one being traced */
    struct face_info *info;
    size_t *spans[2]; /* those that are not empty */
    double *breaks[2];
    struct rectangle extent; /* of the loops */
    size_t count, capacity;
    struct location *locations; /* one for each path of the face */
    struct control *bezier;
};

static bool list_spans(struct face_builder *builder, size_t k)
{
    const struct basis *basis = &builder->surface->basis[k];
    builder->spans[k] = NEW_ARRAY(size_t, basis->count);
    builder->breaks[k] = NEW_ARRAY(double, basis->count + 1);
    if (!builder->spans[k] || !builder->breaks[k])
        return false;
    size_t count = 0;
    for (size_t span = basis->degree; span < basis->count; span++) {
        if (basis_span_is_empty(basis, span))
            continue;
        builder->breaks[k][count] = basis->knots[span];
        builder->spans[k][count++] = span;
    }
    builder->breaks[k][count] = basis_end(basis);
    builder->info->spans[k] = count;
    return true;
}

/* How many breaks lie below a parameter. */
static size_t breaks_below(const struct face_builder *builder, size_t k, double t)
{
    size_t low = 0, high = builder->info->spans[k] + 1;
    while (low < high) {
        const size_t middle = (low + high) / 2;
        if (builder->breaks[k][middle] < t)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static double break_noise(const struct face_builder *builder, size_t k)
{
    const double *breaks = builder->breaks[k];
    return 64 * DBL_EPSILON * greater(fabs(breaks[0]), fabs(breaks[builder->info->spans[k]]));
}

/* A path along a knot line belongs to the patch on its left, where the face is. */
static size_t span_under(const struct face_builder *builder, size_t k, struct vec3 start,
                         struct vec3 end)
{
    const bool above = k == ALONG_U ? end.y < start.y : end.x > start.x;
    const double middle = (vec3_at(start, k) + vec3_at(end, k)) / 2;
    const size_t below =
        breaks_below(builder, k, middle + (above ? 1 : -1) * break_noise(builder, k));
    return min_size(max_size(below, 1), builder->info->spans[k]) - 1;
}

/* What lies outside the domain is moved onto its border. */
static bool add_path(struct face_builder *builder, const struct control *bezier, size_t degree)
{
    struct control fractions[MAX_ORDER];
    memcpy(fractions, bezier, (degree + 1) * sizeof *bezier);
    struct location location = {.use = (uint32_t)builder->use};
    for (size_t k = 0; k < 2; k++) {
        const size_t span = span_under(builder, k, bezier[0].point, bezier[degree].point);
        const double low = builder->breaks[k][span], high = builder->breaks[k][span + 1];
        const double noise = break_noise(builder, k);
        location.slot += k == ALONG_U ? span : span * builder->info->spans[ALONG_U];
        location.box.low[k] = 1;
        for (size_t j = 0; j <= degree; j++) {
            double *t = vec3_axis(&fractions[j].point, k);
            builder->extent.low[k] = lesser(builder->extent.low[k], *t);
            builder->extent.high[k] = greater(builder->extent.high[k], *t);
            *t = *t <= low + noise ? 0 : *t >= high - noise ? 1 : (*t - low) / (high - low);
            location.box.low[k] = lesser(location.box.low[k], *t);
            location.box.high[k] = greater(location.box.high[k], *t);
        }
    }
    if (location.box.low[0] == location.box.high[0] && location.box.low[1] == location.box.high[1])
        return true;
    if (!RESERVE(builder->locations, builder->capacity, builder->count + 1))
        return false;
    builder->locations[builder->count++] = location;
    return strak_patch_add(&builder->index->paths, (struct patch){.degree = {(uint8_t)degree, 0}},
                           fractions);
}

/* Cuts at the middle one of the knot lines that the piece crosses, so the depth is logarithmic. */
static bool cut_at_knots(void *context, const struct control *bezier, size_t degree)
{
    struct face_builder *builder = context;
    for (size_t k = 0; k < 2; k++) {
        const double start = vec3_at(bezier[0].point, k), end = vec3_at(bezier[degree].point, k);
        const double noise = break_noise(builder, k);
        const size_t first = breaks_below(builder, k, lesser(start, end) + noise);
        const size_t last = breaks_below(builder, k, greater(start, end) - noise);
        if (first >= last)
            continue;
        const double knot = builder->breaks[k][(first + last) / 2];
        if (knot == start || knot == end)
            continue;
        struct control low[MAX_ORDER], high[MAX_ORDER];
        strak_bezier_split(bezier, degree, strak_monotone_crossing(bezier, degree, k, knot), low,
                           high);
        *vec3_axis(&low[degree].point, k) = *vec3_axis(&high[0].point, k) = knot;
        const double from = vec3_at(bezier[0].point, 1 - k),
                     to = vec3_at(bezier[degree].point, 1 - k);
        double *other = vec3_axis(&high[0].point, 1 - k);
        *other = *vec3_axis(&low[degree].point, 1 - k) =
            clamp(*other, lesser(from, to), greater(from, to));
        return cut_at_knots(builder, low, degree) && cut_at_knots(builder, high, degree);
    }
    return add_path(builder, bezier, degree);
}

static bool trace_boundary(struct face_builder *builder, bool trimmed)
{
    const struct strak_surface *surface = builder->surface;
    struct loop sides = {0};
    bool traced =
        trimmed ? strak_trim_index_build(surface->loops, surface->loop_count, &builder->info->trim,
                                         NULL) == STRAK_OK
                : builder->bodies || strak_surface_domain_loop(surface, &sides, NULL) == STRAK_OK;
    for (size_t i = 0; i < (trimmed ? surface->loop_count : 1) && traced; i++)
        traced = builder->bodies
                     ? strak_visit_monotone_uses(builder->bodies, builder->face, i, &builder->use,
                                                 cut_at_knots, builder)
                     : strak_visit_monotone_pieces(trimmed ? &surface->loops[i] : &sides,
                                                   cut_at_knots, builder);
    strak_loop_release(&sides);
    return traced;
}

static bool add_patch(struct face_builder *builder, size_t slot, struct patch_trim *trim)
{
    struct face_index *index = builder->index;
    const size_t place[2] = {slot % builder->info->spans[0], slot / builder->info->spans[0]};
    struct patch patch = {.object = builder->object, .slot = (uint32_t)slot};
    for (size_t k = 0; k < 2; k++) {
        const double low = builder->breaks[k][place[k]], high = builder->breaks[k][place[k] + 1];
        patch.degree[k] = (uint8_t)builder->surface->basis[k].degree;
        patch.domain.low[k] = low;
        patch.domain.high[k] = high;
        trim->region.low[k] = clamp((builder->extent.low[k] - low) / (high - low), 0, 1);
        trim->region.high[k] = clamp((builder->extent.high[k] - low) / (high - low), 0, 1);
    }
    uint32_t *number = &index->grids[builder->info->grid + slot];
    *number = NO_PATCH;
    if (trim->index && trim->crossing_count == 0 &&
        !strak_trim_contains(trim->index, patch_parameter(&patch, 0, 0.5),
                             patch_parameter(&patch, 1, 0.5)))
        return true;
    *number = (uint32_t)index->store.count;
    strak_bezier_of_patch(builder->surface, builder->spans[0][place[0]],
                          builder->spans[1][place[1]], builder->bezier);
    return strak_patch_add(&index->store, patch, builder->bezier) &&
           strak_add_cells(index, *number, builder->bezier, trim);
}

/* A counting sort gathers the boxes of each patch's paths. */
static bool add_patches(struct face_builder *builder)
{
    struct face_index *index = builder->index;
    const size_t slots = builder->info->spans[0] * builder->info->spans[1];
    size_t *start = NEW_ARRAY(size_t, slots + 2);
    struct rectangle *boxes = NEW_ARRAY(struct rectangle, builder->count);
    bool added =
        start && boxes && RESERVE(index->grids, index->grid_capacity, index->grid_count + slots);
    if (added) {
        builder->info->grid = index->grid_count;
        index->grid_count += slots;
        for (size_t i = 0; i < builder->count; i++)
            start[builder->locations[i].slot + 2]++;
        for (size_t slot = 0; slot < slots; slot++)
            start[slot + 2] += start[slot + 1];
        for (size_t i = 0; i < builder->count; i++)
            boxes[start[builder->locations[i].slot + 1]++] = builder->locations[i].box;
    }
    for (size_t slot = 0; added && slot < slots; slot++) {
        struct patch_trim trim = {.index = builder->info->trim,
                                  .crossings = boxes + start[slot],
                                  .crossing_count = start[slot + 1] - start[slot]};
        added = add_patch(builder, slot, &trim);
    }
    free(start);
    free(boxes);
    return added;
}

static bool build_face(struct face_builder *builder, bool trimmed)
{
    struct face_index *index = builder->index;
    const struct basis *basis = builder->surface->basis;
    const size_t first_path = index->paths.count, first_cell = index->cell_count;
    builder->bezier = NEW_ARRAY(struct control, (basis[0].degree + 1) * (basis[1].degree + 1));
    if (!builder->bezier || !list_spans(builder, ALONG_U) || !list_spans(builder, ALONG_V) ||
        !trace_boundary(builder, trimmed) || !add_patches(builder))
        return false;
    struct box box = box_empty();
    for (size_t i = first_cell; i < index->cell_count; i++)
        box = box_union(box, index->cell_boxes[i]);
    builder->info->size = box_diagonal(box);
    for (size_t i = 0; i < builder->count; i++)
        if (!strak_add_edges(index, index->grids[builder->info->grid + builder->locations[i].slot],
                             (uint32_t)(first_path + i), builder->locations[i].use,
                             builder->info->size))
            return false;
    return true;
}

static bool extend_info(struct face_index *index, size_t count)
{
    assert(count > index->info_count && !index->tree.nodes);
    if (!RESERVE(index->info, index->info_capacity, count))
        return false;
    while (index->info_count < count)
        index->info[index->info_count++] = (struct face_info){.knife_gap = -1, .solid = NO_SOLID};
    return true;
}

/* The builder comes with its index, surface and object, and its place in the bodies. */
static bool add_face(struct face_builder builder, bool trimmed)
{
    struct face_index *index = builder.index;
    if (!extend_info(index, (size_t)builder.object + 1))
        return false;
    builder.info = &index->info[builder.object];
    builder.extent = (struct rectangle){{INFINITY, INFINITY}, {-INFINITY, -INFINITY}};
    const bool built = build_face(&builder, trimmed && builder.surface->loop_count > 0);
    for (size_t k = 0; k < 2; k++) {
        free(builder.spans[k]);
        free(builder.breaks[k]);
    }
    free(builder.locations);
    free(builder.bezier);
    return built;
}

bool strak_face_index_add(struct face_index *index, const struct strak_surface *surface,
                          uint32_t object, bool trimmed)
{
    return add_face((struct face_builder){.index = index, .surface = surface, .object = object},
                    trimmed);
}

static bool add_faces(struct face_index *index, const struct bodies *bodies, const bool *wanted,
                      size_t first, size_t end)
{
    for (size_t i = first; i < end; i++) {
        const struct body_face *face = &bodies->faces[i];
        const size_t body = bodies->shells[face->shell].body;
        if (wanted && !wanted[body])
            continue;
        if (!add_face((struct face_builder){index, face->surface, (uint32_t)face->object, bodies,
                                            .face = i},
                      true))
            return false;
        index->info[face->object].reversed = face->reversed;
        index->info[face->object].solid = bodies->items[body].closed ? (uint32_t)body : NO_SOLID;
    }
    return true;
}

static bool append_store(struct patch_store *store, const struct patch_store *part)
{
    if (!RESERVE(store->patches, store->capacity, store->count + part->count) ||
        !RESERVE(store->points, store->point_capacity, store->point_count + part->point_count))
        return false;
    for (size_t i = 0; i < part->count; i++) {
        store->patches[store->count] = part->patches[i];
        store->patches[store->count++].first += store->point_count;
    }
    for (size_t i = 0; i < part->point_count; i++)
        store->points[store->point_count++] = part->points[i];
    return true;
}

/* As if its faces, which are later ones, had been added to the index. Takes over their trims. */
static bool append_part(struct face_index *index, struct face_index *part)
{
    const uint32_t patches = (uint32_t)index->store.count, paths = (uint32_t)index->paths.count;
    const size_t objects = index->info_count, cells = index->cell_count + part->cell_count;
    const size_t edges = index->edge_count + part->edge_count;
    if (part->info_count == 0)
        return true;
    if (!append_store(&index->store, &part->store) || !append_store(&index->paths, &part->paths) ||
        !RESERVE(index->cells, index->cell_capacity, cells) ||
        !RESERVE(index->cell_boxes, index->cell_box_capacity, cells) ||
        !RESERVE(index->edges, index->edge_capacity, edges) ||
        !RESERVE(index->edge_boxes, index->edge_box_capacity, edges) ||
        !RESERVE(index->grids, index->grid_capacity, index->grid_count + part->grid_count) ||
        !extend_info(index, part->info_count))
        return false;
    for (size_t i = objects; i < part->info_count; i++) {
        index->info[i] = part->info[i];
        index->info[i].grid += index->grid_count;
        part->info[i].trim = NULL;
    }
    for (size_t i = 0; i < part->grid_count; i++)
        index->grids[index->grid_count++] =
            part->grids[i] == NO_PATCH ? NO_PATCH : part->grids[i] + patches;
    for (size_t i = 0; i < part->cell_count; i++) {
        index->cell_boxes[index->cell_count] = part->cell_boxes[i];
        index->cells[index->cell_count] = part->cells[i];
        index->cells[index->cell_count++].patch += patches;
    }
    for (size_t i = 0; i < part->edge_count; i++) {
        index->edge_boxes[index->edge_count] = part->edge_boxes[i];
        struct edge *edge = &index->edges[index->edge_count++];
        *edge = part->edges[i];
        edge->patch += patches;
        edge->path += paths;
    }
    return true;
}

/* The index is the same for any number of parts. */
static bool add_faces_in_parts(struct face_index *index, const struct bodies *bodies,
                               const bool *wanted)
{
    const size_t faces = bodies->face_count;
    const size_t count = min_size(faces / FACES_OF_PART, PARTS_FOR_A_THREAD * thread_count());
    if (count < 2 || thread_count() == 1)
        return add_faces(index, bodies, wanted, 0, faces);
    struct face_index *parts = NEW_ARRAY(struct face_index, count);
    if (!parts)
        return false;
    bool added = true;
#pragma omp parallel for schedule(dynamic) reduction(&& : added)
    for (size_t i = 0; i < count; i++)
        if (!add_faces(i ? &parts[i] : index, bodies, wanted, i * faces / count,
                       (i + 1) * faces / count))
            added = false;
    for (size_t i = 1; i < count; i++) {
        added = added && append_part(index, &parts[i]);
        strak_face_index_release(&parts[i]);
    }
    free(parts);
    return added;
}

bool strak_face_index_add_bodies(struct face_index *index, const struct bodies *bodies,
                                 const bool *wanted)
{
    if (!strak_note_bodies(index, bodies) || !add_faces_in_parts(index, bodies, wanted))
        return false;
    for (size_t i = 0; i < bodies->use_count; i++) {
        const struct body_edge *edge = &bodies->edges[bodies->uses[i].edge];
        const size_t object = bodies->faces[bodies->uses[i].face].object;
        if (edge->sharp && object < index->info_count && index->info[object].solid != NO_SOLID)
            index->info[object].knife_gap = greater(index->info[object].knife_gap, edge->gap);
    }
    return true;
}

enum strak_status strak_face_index_finish(struct face_index *index, struct strak_error *error)
{
    const size_t count = index->cell_count + index->edge_count;
    if (!RESERVE(index->cell_boxes, index->cell_box_capacity, count))
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < index->edge_count; i++)
        index->cell_boxes[index->cell_count + i] = index->edge_boxes[i];
    enum strak_status status = strak_bvh_build(&index->tree, index->cell_boxes, count, error);
    if (status == STRAK_OK && index->solids)
        status = strak_index_solids(index, index->cell_boxes, error);
    free(index->cell_boxes);
    free(index->edge_boxes);
    index->cell_boxes = index->edge_boxes = NULL;
    return status;
}

void strak_face_index_release(struct face_index *index)
{
    for (size_t i = 0; i < index->info_count; i++)
        strak_trim_index_free(index->info[i].trim);
    strak_patch_store_release(&index->store);
    strak_patch_store_release(&index->paths);
    strak_bvh_release(&index->tree);
    free(index->cells);
    free(index->edges);
    free(index->cell_boxes);
    free(index->edge_boxes);
    free(index->info);
    free(index->grids);
    for (size_t i = 0; i < index->solid_count; i++)
        strak_bvh_release(&index->solids[i].tree);
    strak_bvh_release(&index->solid_tree);
    free(index->uses);
    free(index->vertices);
    free(index->solids);
    free(index->solid_items);
    *index = (struct face_index){0};
}
