/*
 * A patch may be off its form by a tolerance t of a few roundings. In a model of size L the margin
 * is m = sqrt(t L). A point at m from an axis then has its foot to within m, and neighbours that
 * are smooth to t have normals that part by less than m within L. So patches that overlap by a few
 * m leave no crack for a foot to fall through. The scheme is our own.
 */
#include "query/closed_index.h"

#include "base/memory.h"

#define NOT_CLOSED UINT32_MAX

/* The tolerance, in roundings of a coordinate and of the model's size. More admits forms that were
 * computed less carefully, and moves the answers by as much. */
static const double COORDINATE_ROUNDINGS = 8, SIZE_ROUNDINGS = 256;

/* In margins: how far patches overlap, and a bound on that where the parameter runs fastest. */
static const double OVERLAP = 4, GREATEST_OVERLAP = 32;

/* Of the model's area. With less in closed form, trying costs more than it saves. A guess. */
static const double LEAST_CLOSED_AREA = 0.2;

/* The range, in sizes of the model, and in the spacing that its obstacles would have on a square of
 * that size. Farther out, a search by radius meets too many of them. Guesses. */
static const double RANGE = 0.125, RANGE_IN_SPACINGS = 3;

/* The trims' tiles: in all, for each patch besides, and along a side. More cost set-up and cache,
 * and fewer send more points to the true loops. */
enum {
    TILES = 1 << 17,
    TILES_OF_PATCH = 256,
    FEWEST_ACROSS = 4,
    MOST_ACROSS = 1024
};

enum {
    FEWEST_FOR_THREADS = 1000 /* edges; they take a third of a millisecond */
};

struct builder {
    struct closed_index *index;
    const struct face_index *faces;
    double size, tolerance;
    uint32_t *numbers; /* by patch: its place in the index, or NOT_CLOSED */
    struct box *boxes; /* of the closed patches, and then of the obstacles */
};

static double cell_area(const struct cell *cell)
{
    return 4 * cell->half[0] * cell->half[1];
}

static double rectangle_area(const struct rectangle *region)
{
    return (region->high[0] - region->low[0]) * (region->high[1] - region->low[1]);
}

/* Roughly, in space. */
static double region_area(const struct closed_patch *patch)
{
    return rectangle_area(&patch->grid.region) * patch->form.speed[0] * patch->form.speed[1];
}

/* Whether there is a crease towards the closed patch before it in direction k. On a
 * crease, a nearest point is neither a foot nor on an edge. */
static bool breaks_from_last(const struct builder *builder, uint32_t patch,
                             const struct closed_form *form, size_t k)
{
    const struct face_index *faces = builder->faces;
    const struct patch *own = &faces->store.patches[patch];
    const struct face_info *info = &faces->info[own->object];
    if ((k == ALONG_U ? own->slot % info->spans[0] : own->slot / info->spans[0]) == 0)
        return false;
    const uint32_t last =
        faces->grids[info->grid + own->slot - (k == ALONG_U ? 1 : info->spans[0])];
    if (last == NO_PATCH || builder->numbers[last] == NOT_CLOSED)
        return false;
    const struct closed_form *other = &builder->index->patches[builder->numbers[last]].form;
    const double most = 16 * builder->tolerance / lesser(form->speed[k], other->speed[k]);
    for (size_t i = 0; i < 3; i++) {
        double here[2], there[2];
        here[k] = 0;
        there[k] = 1;
        here[1 - k] = there[1 - k] = (double)i / 2;
        if (!(vec3_distance(strak_closed_form_normal(form, here),
                            strak_closed_form_normal(other, there)) <= most))
            return true;
    }
    return false;
}

/* The patch has the cells from `first` up to `end`. False if memory ran out. */
static bool add_patch(struct builder *builder, size_t first, size_t end)
{
    const struct face_index *faces = builder->faces;
    struct closed_index *index = builder->index;
    struct closed_patch added = {.patch = faces->cells[first].patch, .cell = (uint32_t)first};
    if (!strak_closed_form_of(&faces->store, added.patch, builder->tolerance, &added.form) ||
        breaks_from_last(builder, added.patch, &added.form, ALONG_U) ||
        breaks_from_last(builder, added.patch, &added.form, ALONG_V))
        return true;
    struct rectangle *region = &added.grid.region;
    struct box box = box_empty();
    double covered = 0;
    bool cut = false;
    *region = faces->cells[first].region;
    for (size_t i = first; i < end; i++) {
        const struct cell *cell = &faces->cells[i];
        for (size_t k = 0; k < 2; k++) {
            region->low[k] = lesser(region->low[k], cell->region.low[k]);
            region->high[k] = greater(region->high[k], cell->region.high[k]);
        }
        box = box_union(box, faces->cell_boxes[i]);
        covered += rectangle_area(&cell->region);
        cut |= cell->cut;
    }
    for (size_t k = 0; k < 2; k++) {
        const double overlap = OVERLAP * index->margin / added.form.speed[k];
        if (!(overlap < 0.25)) /* too small a patch for the margin */
            return true;
        added.sought.low[k] = region->low[k] - overlap;
        added.sought.high[k] = region->high[k] + overlap;
        added.grid.size[k] = cut || covered < (1 - 1e-9) * rectangle_area(region);
    }
    added.object = faces->store.patches[added.patch].object;
    const struct face_info *info = &faces->info[added.object];
    const bool is_turned =
        info->solid != NO_SOLID && info->reversed != faces->solids[info->solid].inside_out;
    added.side = is_turned ? -1 : 1;
    added.has_knife_edge = info->knife_gap >= 0;
    if (!RESERVE(index->patches, index->capacity, index->count + 1))
        return false;
    builder->boxes[index->count] = box_widened(box, GREATEST_OVERLAP * index->margin);
    builder->numbers[added.patch] = (uint32_t)index->count;
    index->patches[index->count++] = added;
    return true;
}

static bool add_patches(struct builder *builder)
{
    const struct face_index *faces = builder->faces;
    for (size_t i = 0; i < faces->store.count; i++)
        builder->numbers[i] = NOT_CLOSED;
    for (size_t first = 0, end = 0; first < faces->cell_count; first = end) {
        while (end < faces->cell_count && faces->cells[end].patch == faces->cells[first].patch)
            end++;
        if (!add_patch(builder, first, end))
            return false;
    }
    return true;
}

static double fraction_inside(const struct trim_grid *grid)
{
    const size_t count = grid->size[0] * grid->size[1];
    size_t outside = 0;
    for (size_t i = 0; i < count; i++)
        outside += grid->tiles[i] == TILE_OUTSIDE;
    return count ? 1 - (double)outside / (double)count : 1;
}

static bool pays(const struct builder *builder)
{
    const struct face_index *faces = builder->faces;
    double closed = 0, other = 0;
    for (size_t i = 0; i < faces->cell_count; i++)
        other +=
            builder->numbers[faces->cells[i].patch] == NOT_CLOSED ? cell_area(&faces->cells[i]) : 0;
    for (size_t i = 0; i < builder->index->count && other > 0; i++)
        closed += region_area(&builder->index->patches[i]) *
                  fraction_inside(&builder->index->patches[i].grid);
    return builder->index->count > 0 && closed >= LEAST_CLOSED_AREA * (closed + other);
}

/* Tiles are about square, and of one size throughout. A grid comes with a size of 1 if it is
 * needed. */
static bool make_grids(const struct builder *builder)
{
    const struct face_index *faces = builder->faces;
    if (builder->index->count == 0)
        return true;
    struct closed_patch *const patches = builder->index->patches;
    struct closed_patch *const end = patches + builder->index->count;
    double area = 0, tiles = TILES;
    for (const struct closed_patch *patch = patches; patch < end; patch++)
        if (patch->grid.size[0] > 0) {
            area += region_area(patch);
            tiles += TILES_OF_PATCH;
        }
    for (struct closed_patch *patch = patches; patch < end; patch++) {
        struct trim_grid *grid = &patch->grid;
        if (grid->size[0] == 0)
            continue;
        for (size_t k = 0; k < 2; k++)
            grid->size[k] = (size_t)clamp((grid->region.high[k] - grid->region.low[k]) *
                                              patch->form.speed[k] * sqrt(tiles / area),
                                          FEWEST_ACROSS, MOST_ACROSS);
        if (!strak_trim_grid_start(grid))
            return false;
    }
    for (size_t i = 0; i < faces->edge_count; i++) {
        const uint32_t number = builder->numbers[faces->edges[i].patch];
        if (number != NOT_CLOSED && patches[number].grid.tiles)
            strak_trim_grid_cross(&patches[number].grid, faces, &faces->edges[i]);
    }
    for (struct closed_patch *patch = patches; patch < end; patch++)
        if (patch->grid.tiles)
            strak_trim_grid_fill(&patch->grid, faces, patch->patch);
    return true;
}

/* Relative to the start of its capsule. */
static struct vec3 edge_point(const struct face_index *faces, const struct edge *edge,
                              double fraction)
{
    const struct edge_view view = edge_view(faces, edge, edge->capsule.start);
    double at[2];
    struct surface_jet jet;
    strak_edge_place(&view, lerp(edge->from, edge->to, fraction), at);
    strak_patch_jet(&view.surface, at, &jet);
    return jet.point;
}

/* The circle goes through the ends and the middle. As the capsule's radius, the tube's is an
 * estimate from samples: twice the greatest miss. */
static void fit_circle(const struct builder *builder, const struct edge *edge,
                       struct obstacle *obstacle)
{
    static const double SAMPLES[] = {0.1, 0.3, 0.7, 0.9};
    if (edge->pole || edge->capsule.radius <= builder->index->margin)
        return;
    const struct vec3 a = edge_point(builder->faces, edge, 0.5), b = edge->capsule.chord;
    const struct vec3 cross = vec3_cross(a, b);
    const struct vec3 centre = vec3_scale(
        vec3_cross(vec3_add_scaled(vec3_scale(b, vec3_squared(a)), -vec3_squared(b), a), cross),
        0.5 / vec3_squared(cross));
    const double radius = vec3_length(centre);
    if (!(16 * DBL_EPSILON * radius < builder->index->margin))
        return;
    const struct vec3 axis = vec3_unit(cross);
    double most = 0;
    for (size_t i = 0; i < LENGTH_OF(SAMPLES); i++) {
        const struct vec3 offset = vec3_sub(edge_point(builder->faces, edge, SAMPLES[i]), centre);
        most = greater(most, square(vec3_length(vec3_reject(offset, axis)) - radius) +
                                 square(vec3_dot(offset, axis)));
    }
    *obstacle = (struct obstacle){obstacle->item, vec3_add(edge->capsule.start, centre), axis,
                                  radius, 2 * sqrt(most) + 16 * DBL_EPSILON * radius};
}

static bool add_obstacles(const struct builder *builder)
{
    const struct face_index *faces = builder->faces;
    struct closed_index *index = builder->index;
    size_t count = faces->edge_count;
    for (size_t i = 0; i < faces->cell_count; i++)
        count += builder->numbers[faces->cells[i].patch] == NOT_CLOSED;
    index->obstacles = NEW_ARRAY(struct obstacle, count);
    if (!index->obstacles)
        return false;
    for (uint32_t item = 0; item < faces->cell_count + faces->edge_count; item++) {
        const bool is_cell = item < faces->cell_count;
        if (is_cell && builder->numbers[faces->cells[item].patch] != NOT_CLOSED)
            continue;
        builder->boxes[index->obstacle_count] =
            is_cell ? faces->cell_boxes[item] : faces->edge_boxes[item - faces->cell_count];
        index->obstacles[index->obstacle_count++] = (struct obstacle){item, .tube = INFINITY};
    }
#pragma omp parallel for schedule(dynamic, 64) if (faces->edge_count > FEWEST_FOR_THREADS)
    for (size_t i = 0; i < faces->edge_count; i++)
        fit_circle(builder, &faces->edges[i], &index->obstacles[count - faces->edge_count + i]);
    return true;
}

static enum strak_status build(struct builder *builder, struct strak_error *error)
{
    struct closed_index *index = builder->index;
    if (!builder->numbers || !builder->boxes || !add_patches(builder) || !make_grids(builder))
        return OUT_OF_MEMORY(error);
    if (!pays(builder)) {
        strak_closed_index_release(index);
        return STRAK_OK;
    }
    TRY(strak_bvh_build(&index->tree, builder->boxes, index->count, error));
    if (!add_obstacles(builder))
        return OUT_OF_MEMORY(error);
    index->range =
        builder->size * lesser(RANGE, RANGE_IN_SPACINGS / sqrt((double)index->obstacle_count));
    return strak_bvh_build(&index->obstacle_tree, builder->boxes, index->obstacle_count, error);
}

enum strak_status strak_closed_index_build(struct closed_index *index,
                                           const struct face_index *faces,
                                           struct strak_error *error)
{
    struct box box = box_empty();
    for (size_t i = 0; i < faces->cell_count; i++)
        box = box_union(box, faces->cell_boxes[i]);
    const double size = box_diagonal(box);
    const double tolerance =
        DBL_EPSILON * (COORDINATE_ROUNDINGS * box_reach(box) + SIZE_ROUNDINGS * size);
    *index = (struct closed_index){.margin = sqrt(tolerance) * sqrt(size)};
    struct builder builder = {index,
                              faces,
                              size,
                              tolerance,
                              NEW_ARRAY(uint32_t, faces->store.count),
                              NEW_ARRAY(struct box, faces->cell_count + faces->edge_count)};
    const enum strak_status status = build(&builder, error);
    free(builder.numbers);
    free(builder.boxes);
    return status;
}

void strak_closed_index_release(struct closed_index *index)
{
    for (size_t i = 0; i < index->count; i++)
        free(index->patches[i].grid.tiles);
    free(index->patches);
    free(index->obstacles);
    strak_bvh_release(&index->tree);
    strak_bvh_release(&index->obstacle_tree);
    *index = (struct closed_index){0};
}
