/*
 * Triangles are dealt into packets by halving at the median of their centres, as in a k-d tree, and
 * the BVH is built over the packets. A vertex's normal is the sum of those of its triangles, each
 * weighted by its angle there (Thuermer and Wuethrich, "Computing vertex normals from polygonal
 * facets", Journal of Graphics Tools, 1998).
 */
#include "query/triangle_index.h"

#include "base/memory.h"
#include "base/random.h"
#include "base/shared_loop.h"

enum {
    RANGES_FOR_A_THREAD = 8,
    FEWEST_FOR_THREADS = 4096, /* triangles */
    ANGLES_AT_ONCE = 1 << 15   /* of so many triangles */
};

struct centre {
    float at[3]; /* in the frame of the mesh's box */
    uint32_t triangle;
};

static size_t widest_axis(const struct centre *centres, size_t count)
{
    float low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (size_t i = 0; i < count; i++)
#pragma GCC unroll 3
        for (size_t k = 0; k < 3; k++) {
            low[k] = centres[i].at[k] < low[k] ? centres[i].at[k] : low[k];
            high[k] = centres[i].at[k] > high[k] ? centres[i].at[k] : high[k];
        }
    size_t axis = 0;
    for (size_t k = 1; k < 3; k++)
        axis = high[k] - low[k] > high[axis] - low[axis] ? k : axis;
    return axis;
}

/* Moves those below the pivot to the front, without a branch, and counts them. */
static size_t split_below(struct centre *centres, size_t count, size_t axis, float pivot)
{
    size_t below = 0;
    for (size_t i = 0; i < count; i++) {
        const struct centre centre = centres[i];
        const bool is_below = centres[i].at[axis] < pivot;
        centres[i] = centres[below];
        centres[below] = centre;
        below += is_below;
    }
    return below;
}

/* Quickselect, as in base/select.h, whose branches would take most of the building time. */
static void split_at(struct centre *centres, size_t count, size_t axis, size_t rank)
{
    struct random random = {count};
    while (rank > 0 && rank < count) {
        const float pivot = centres[strak_random_below(&random, count)].at[axis];
        size_t below = split_below(centres, count, axis, pivot);
        if (below == 0) {
            below = split_below(centres, count, axis, nextafterf(pivot, INFINITY));
            if (rank <= below)
                return;
        }
        if (rank < below) {
            count = below;
        } else {
            centres += below;
            count -= below;
            rank -= below;
        }
    }
}

/* It starts at a whole packet. */
struct centre_range {
    size_t first, count;
};

static struct centre_range half_of(struct centre_range range, bool upper)
{
    const size_t half = whole_lanes(range.count / 2);
    return upper ? (struct centre_range){range.first + half, range.count - half}
                 : (struct centre_range){range.first, half};
}

/* The whole has the number 1, and the halves of n have 2 n and 2 n + 1. */
static struct centre_range numbered_range(size_t count, size_t number)
{
    return number == 1 ? (struct centre_range){0, count}
                       : half_of(numbered_range(count, number / 2), number % 2);
}

static void deal(struct triangle_index *index, struct centre *all, struct centre_range range,
                 size_t levels)
{
    struct centre *centres = all + range.first;
    if (range.count > LANES) {
        split_at(centres, range.count, widest_axis(centres, range.count),
                 half_of(range, false).count);
        for (size_t upper = 0; upper < 2 && levels > 1; upper++)
            deal(index, all, half_of(range, upper), levels - 1);
        return;
    }
    struct triangle_packet *packet = &index->packets[range.first / LANES];
    for (size_t lane = 0; lane < LANES; lane++) {
        packet->triangles[lane] = centres[min_size(lane, range.count - 1)].triangle;
        for (size_t k = 0; k < 3; k++)
            packet->corners[k][lane] = index->mesh.triangles[packet->triangles[lane]][k];
    }
}

/* Level by level, until there are enough ranges for the threads to finish one by one. */
static void deal_all(struct triangle_index *index, struct centre *centres, size_t count)
{
    bool is_last = false;
    for (size_t width = 1; !is_last; width *= 2) {
        is_last =
            count / width < FEWEST_FOR_THREADS || width >= RANGES_FOR_A_THREAD * thread_count();
#pragma omp parallel for schedule(dynamic) if (width > 1)
        for (size_t number = width; number < 2 * width; number++)
            deal(index, centres, numbered_range(count, number), is_last ? SIZE_MAX : 1);
    }
    index->packet_count = whole_lanes(count) / LANES;
}

static bool make_packets(struct triangle_index *index, struct box box)
{
    const struct indexed_mesh *mesh = &index->mesh;
    struct centre *centres = NEW_ARRAY(struct centre, mesh->triangle_count);
    index->packets = NEW_ARRAY(struct triangle_packet, whole_lanes(mesh->triangle_count) / LANES);
    if (!centres || !index->packets) {
        free(centres);
        return false;
    }
    const double scale = 1 / box_diagonal(box);
    FOR_EACH_SHARED (t, mesh->triangle_count) {
        const struct vec3 at =
            vec3_scale(vec3_sub(box_centre(triangle_box(mesh, t)), box_centre(box)), scale);
        centres[t] = (struct centre){{(float)at.x, (float)at.y, (float)at.z}, t};
    }
    size_t count = 0;
    for (size_t t = 0; t < mesh->triangle_count; t++)
        if (!index->shells.links || index->shells.links[t].role != REPEATED)
            centres[count++] = centres[t];
    deal_all(index, centres, count);
    free(centres);
    return true;
}

static enum strak_status make_tree(struct triangle_index *index, struct strak_error *error)
{
    struct box *boxes = NEW_ARRAY(struct box, index->packet_count);
    if (!boxes)
        return OUT_OF_MEMORY(error);
    FOR_EACH_SHARED (i, index->packet_count)
        boxes[i] = packet_box(&index->mesh, &index->packets[i]);
    const enum strak_status status =
        strak_bvh_build(&index->tree, boxes, index->packet_count, error);
    free(boxes);
    return status;
}

/* The angles at its corners, over twice its area; the first is NaN if it has none. */
struct corner_weights {
    double of[3];
};

static struct corner_weights weigh_corners(const struct indexed_mesh *mesh, size_t t)
{
    struct corner_weights weights = {{NAN}};
    if (!has_area(mesh, t))
        return weights;
    const double size = vec3_length(triangle_cross(mesh, t));
    for (size_t k = 0; k < 3; k++) {
        const struct vec3 at = corner_of(mesh, t, k);
        weights.of[k] = atan2(size, vec3_dot(vec3_sub(corner_of(mesh, t, (k + 1) % 3), at),
                                             vec3_sub(corner_of(mesh, t, (k + 2) % 3), at))) /
                        size;
    }
    return weights;
}

static void add_to_vertices(struct triangle_index *index, size_t t,
                            const struct corner_weights *weights)
{
    const struct indexed_mesh *mesh = &index->mesh;
    const struct triangle_links *links = &index->shells.links[t];
    const uint32_t *corners = mesh->triangles[t];
    uint8_t *marks = index->vertex_marks;
    for (size_t k = 0; k < 3; k++) {
        const uint32_t after = links->neighbours[k], before = links->neighbours[(k + 2) % 3];
        if (after == FREE_EDGE || before == FREE_EDGE)
            marks[corners[k]] |= ON_FREE_EDGE;
        if (links->role == IN_SHELL)
            marks[corners[k]] |= ON_SHELL;
        if (!index->exposed[t] || after >= NON_MANIFOLD_EDGE || before >= NON_MANIFOLD_EDGE)
            marks[corners[k]] |= NOT_EXPOSED;
    }
    if (isnan(weights->of[0]))
        return;
    index->doubts.sheet_triangles += links->role == IN_SHEET;
    index->doubts.overlaps |= links->role == IN_WALL;
    const struct vec3 cross = front_cross(index, t);
    for (size_t k = 0; k < 3; k++) {
        struct vec3 *normal = &index->vertex_normals[corners[k]];
        *normal = vec3_add_scaled(*normal, weights->of[k], cross);
        index->doubts.free_edges += links->neighbours[k] == FREE_EDGE;
    }
}

static bool describe_vertices(struct triangle_index *index)
{
    const size_t count = index->mesh.vertex_count;
    index->vertex_normals = NEW_ARRAY(struct vec3, count);
    index->vertex_marks = NEW_ARRAY(uint8_t, count);
    const size_t triangles = index->mesh.triangle_count;
    struct corner_weights *weights =
        NEW_ARRAY(struct corner_weights, min_size(triangles, ANGLES_AT_ONCE));
    const bool has_room = index->vertex_normals && index->vertex_marks && weights;
    for (size_t first = 0; has_room && first < triangles; first += ANGLES_AT_ONCE) {
        const size_t size = min_size(triangles - first, ANGLES_AT_ONCE);
        FOR_EACH_SHARED (i, size)
            weights[i] = weigh_corners(&index->mesh, first + i);
        for (size_t i = 0; i < size; i++)
            if (index->shells.links[first + i].role != REPEATED)
                add_to_vertices(index, first + i, &weights[i]);
    }
    free(weights);
    return has_room;
}

static enum strak_status check_mesh(const struct indexed_mesh *mesh, struct box *box,
                                    struct strak_error *error)
{
    if (mesh->triangle_count > MAX_BVH_ITEMS)
        return FAIL(error, STRAK_TOO_LARGE, "%zu triangles are past the limit of %d",
                    mesh->triangle_count, MAX_BVH_ITEMS);
    *box = box_empty();
    for (size_t t = 0; t < mesh->triangle_count; t++)
        *box = box_union(*box, triangle_box(mesh, t));
    if (!(box_reach(*box) < MAX_NEAREST_COORDINATE))
        return FAIL(error, STRAK_TOO_LARGE,
                    "the mesh has coordinates past the limit of %g; scale it",
                    MAX_NEAREST_COORDINATE);
    for (size_t t = 0; t < mesh->triangle_count; t++)
        if (has_area(mesh, t))
            return STRAK_OK;
    return FAIL(error, STRAK_BAD_INPUT, "none of the mesh's triangles has an area");
}

static enum strak_status copy_mesh(struct triangle_index *index, const struct indexed_mesh *mesh,
                                   struct box *box, struct strak_error *error)
{
    *index = (struct triangle_index){0};
    TRY(check_mesh(mesh, box, error));
    index->mesh = (struct indexed_mesh){
        mesh->vertex_count, mesh->triangle_count,
        strak_duplicate(mesh->vertices, mesh->vertex_count, sizeof *mesh->vertices),
        strak_duplicate(mesh->triangles, mesh->triangle_count, sizeof *mesh->triangles), NULL};
    return index->mesh.vertices && index->mesh.triangles ? STRAK_OK : OUT_OF_MEMORY(error);
}

enum strak_status strak_triangle_index_unsigned(struct triangle_index *index,
                                                const struct indexed_mesh *mesh,
                                                struct strak_error *error)
{
    struct box box;
    TRY(copy_mesh(index, mesh, &box, error));
    return make_packets(index, box) ? make_tree(index, error) : OUT_OF_MEMORY(error);
}

enum strak_status strak_triangle_index_build(struct triangle_index *index,
                                             const struct indexed_mesh *mesh,
                                             struct strak_error *error)
{
    struct box box;
    TRY(copy_mesh(index, mesh, &box, error));
    index->mesh.polygons =
        strak_duplicate(mesh->polygons, mesh->triangle_count, sizeof *mesh->polygons);
    if (!index->mesh.polygons)
        return OUT_OF_MEMORY(error);
    TRY(strak_mesh_shells_find(mesh, &index->shells, error));
    if (!make_packets(index, box))
        return OUT_OF_MEMORY(error);
    TRY(make_tree(index, error));
    return strak_triangles_find_sides(index) && describe_vertices(index) ? STRAK_OK
                                                                         : OUT_OF_MEMORY(error);
}

void strak_triangle_index_release(struct triangle_index *index)
{
    release_indexed_mesh(&index->mesh);
    strak_mesh_shells_release(&index->shells);
    strak_bvh_release(&index->tree);
    free(index->packets);
    free(index->vertex_normals);
    free(index->exposed);
    free(index->vertex_marks);
    *index = (struct triangle_index){0};
}
