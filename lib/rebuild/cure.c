/*
 * Cures, from the mildest. A broken strip is joined up. A region that is not needed is dissolved
 * (dissolve.h). A short border is turned (turn.c). Else a ball
 * round the place becomes free-form (excise.h), a larger one each time. On an exact mesh, whose
 * regions are the designer's faces, a whole one does if it is small or a long edge fails. A patch
 * is cut anew.
 */
#include <string.h>

#include "base/box.h"
#include "base/memory.h"
#include "geom/manifold_measures.h"
#include "rebuild/cure_work.h"
#include "rebuild/dissolve.h"
#include "rebuild/excise.h"

enum {
    CANDIDATES = 32,   /* vertices near a place, among which one of its regions is sought */
    FEWEST_APART = 12, /* triangles of a designer's face that is a patch by itself */
    MOST_STRIKES = 16,
    ROUNDS_PER_STRIKE = 2 /* for all vertices, or a trouble could creep along a sliver for long */
};

/* The diagonal of a small patch, in grains. */
static const double SMALL_PATCH = 4;

/* In grains: a region's area over the length of its borders with patches. The frame of a fill moves
 * by about as much. */
static const double SCRAP_DEPTH = 0.3;

static bool touches(const struct manifold *mesh, uint32_t vertex, uint32_t region)
{
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
        if (mesh->labels[h / 3] == region)
            return true;
    return false;
}

static uint32_t nearest_vertex_of(const struct cure *cure, uint32_t region, struct vec3 place)
{
    const struct manifold *mesh = &cure->partition->mesh;
    struct neighbour found[CANDIDATES];
    const size_t count = strak_kd_tree_nearest(&cure->tree, place, CANDIDATES, found);
    for (size_t i = 0; i < count; i++)
        if (touches(mesh, (uint32_t)found[i].index, region))
            return (uint32_t)found[i].index;
    const uint32_t *triangles = cure->layout->triangles + cure->layout->first_triangle[region];
    uint32_t best = mesh->starts[(size_t)3 * triangles[0]];
    for (size_t i = 0; i < 3 * triangles_of(cure->layout, region); i++) {
        const uint32_t vertex = mesh->starts[(size_t)3 * triangles[i / 3] + i % 3];
        if (vec3_distance(mesh->points[vertex], place) < vec3_distance(mesh->points[best], place))
            best = vertex;
    }
    return best;
}

/* Of the analytic ones, the smaller goes. */
static void give_up_region(struct cure *cure, const uint32_t regions[static 2])
{
    const struct partition *partition = cure->partition;
    const bool second =
        is_analytic(partition, regions[1]) &&
        (!is_analytic(partition, regions[0]) ||
         triangles_of(cure->layout, regions[1]) < triangles_of(cure->layout, regions[0]));
    for (size_t k = 0; k < 2; k++)
        if (regions[k] != NO_REGION && !is_analytic(partition, regions[k]))
            cure->failed[regions[k]] = true;
    const uint32_t region = regions[second];
    if (!is_analytic(partition, region))
        return;
    const uint32_t *triangles = cure->layout->triangles + cure->layout->first_triangle[region];
    cure->is_given_up[region] = true;
    const bool stays_apart =
        partition->kind == SCAN_EXACT_MESH && triangles_of(cure->layout, region) > FEWEST_APART;
    if (stays_apart)
        partition->regions[region] = (struct region){0};
    for (size_t i = 0; i < triangles_of(cure->layout, region) && !stays_apart; i++)
        partition->mesh.labels[triangles[i]] = cure->patch;
}

static void mark_vertex(struct cure *cure, uint32_t vertex)
{
    if (cure->reach[vertex] != TURNING)
        cure->reach[vertex] =
            (uint8_t)(1 + max_size(cure->troubles->strikes[vertex],
                                   min_size(cure->troubles->excisions / ROUNDS_PER_STRIKE,
                                            MOST_STRIKES)));
}

static bool plan_border(struct cure *cure, const struct layout_border *border)
{
    const struct manifold *mesh = &cure->partition->mesh;
    const uint32_t start = border_vertex(mesh, cure->layout, border, 0);
    if (cure->reach[start] == TURNING ||
        cure->reach[border_vertex(mesh, cure->layout, border, border->count)] == TURNING)
        return true;
    bool is_planned;
    if (!strak_try_turn(cure, border, &is_planned))
        return false;
    for (size_t step = 0; step <= border->count && !is_planned; step++)
        mark_vertex(cure, border_vertex(mesh, cure->layout, border, step));
    return true;
}

/* A patch that is in trouble for the first time is only cut anew. */
static void plan_place(struct cure *cure, const struct trouble *trouble)
{
    const uint32_t vertex = trouble->vertex != NO_VERTEX
                                ? trouble->vertex
                                : nearest_vertex_of(cure, trouble->regions[0], trouble->place);
    bool only_patches = true, has_chart = false;
    for (size_t k = 0; k < 2 && trouble->regions[k] != NO_REGION; k++) {
        const struct region *region = &cure->partition->regions[trouble->regions[k]];
        only_patches &= is_chart(region);
        has_chart |= is_chart(region);
        cure->failed[trouble->regions[k]] |= is_chart(region);
    }
    if ((only_patches || (has_chart && cure->partition->kind == SCAN_EXACT_MESH)) &&
        cure->troubles->strikes[vertex] == 0)
        cure->troubles->strikes[vertex] = 1;
    else
        mark_vertex(cure, vertex);
}

/* Marks the regions of each trouble, and for a border those at its ends. */
static void mark_suspects(const struct cure *cure, bool *marks)
{
    const struct manifold *mesh = &cure->partition->mesh;
    for (size_t i = 0; i < cure->troubles->count; i++) {
        const struct trouble *trouble = &cure->troubles->items[i];
        for (size_t k = 0; k < 2; k++) {
            if (trouble_regions(trouble, cure->layout)[k] != NO_REGION)
                marks[trouble_regions(trouble, cure->layout)[k]] = true;
            if (trouble->kind != TROUBLE_ON_BORDER)
                continue;
            const struct layout_border *border = &cure->layout->borders[trouble->border];
            const uint32_t end = border_vertex(mesh, cure->layout, border, k * border->count);
            for (uint32_t h = mesh->leaving[end]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
                marks[mesh->labels[h / 3]] = true;
        }
    }
}

/* The other troubles may well go with a region that is dissolved, so they wait for a round. */
static bool dissolve(struct cure *cure, bool *has_changed)
{
    bool *marks = NEW_ARRAY(bool, cure->partition->region_count);
    if (marks)
        mark_suspects(cure, marks);
    const bool has_room = marks && strak_dissolve_regions(cure->partition, cure->layout, marks);
    for (size_t r = 0; has_room && r < cure->partition->region_count; r++)
        *has_changed |= marks[r];
    free(marks);
    return has_room;
}

static bool mend_strips(struct cure *cure)
{
    bool *marks = NEW_ARRAY(bool, cure->partition->region_count);
    if (marks)
        mark_suspects(cure, marks);
    const bool has_room = marks && strak_plan_mending(cure, marks);
    free(marks);
    return has_room;
}

/* Whether an analytic region is so small, or so narrow, that balls would leave little of it. */
static bool is_minor(const struct cure *cure, uint32_t region)
{
    const struct manifold *mesh = &cure->partition->mesh;
    if (!is_analytic(cure->partition, region))
        return false;
    const uint32_t *triangles = cure->layout->triangles + cure->layout->first_triangle[region];
    double area = 0, outline = 0;
    for (size_t i = 0; i < 3 * triangles_of(cure->layout, region); i++) {
        const uint32_t h = 3 * triangles[i / 3] + (uint32_t)(i % 3);
        area += i % 3 ? 0 : vec3_length(manifold_cross(mesh, h / 3)) / 2;
        outline += is_on_border(mesh, h) ? side_length(mesh, h) : 0;
    }
    return area < SMALL_PATCH * cure->troubles->grain * outline;
}

/* A designer's face makes a better patch than a ball over its corner does. */
static void plan_exact(struct cure *cure, const struct trouble *trouble)
{
    const struct manifold *mesh = &cure->partition->mesh;
    const uint32_t *regions = trouble_regions(trouble, cure->layout);
    if (cure->is_given_up[regions[0]] || (regions[1] != NO_REGION && cure->is_given_up[regions[1]]))
        return;
    const bool are_shapes = is_analytic(cure->partition, regions[0]) &&
                            (regions[1] == NO_REGION || is_analytic(cure->partition, regions[1]));
    const bool minor[2] = {is_minor(cure, regions[0]), is_minor(cure, regions[1])};
    if (are_shapes && (minor[0] || minor[1])) {
        give_up_region(cure, minor[0] && minor[1]
                                 ? regions
                                 : (const uint32_t[]){regions[minor[1]], NO_REGION});
    } else if (trouble->kind == TROUBLE_AT_PLACE) {
        plan_place(cure, trouble);
    } else if (are_shapes) {
        const struct layout_border *border = &cure->layout->borders[trouble->border];
        double length = 0;
        for (size_t k = 0; k < border->count; k++)
            length += side_length(mesh, cure->layout->half_edges[border->first + k]);
        if (length > SMALL_PATCH * cure->troubles->grain)
            give_up_region(cure, regions);
        else
            for (size_t step = 0; step <= border->count; step++)
                mark_vertex(cure, border_vertex(mesh, cure->layout, border, step));
    }
}

static bool plan(struct cure *cure)
{
    const struct troubles *troubles = cure->troubles;
    const bool is_exact = cure->partition->kind == SCAN_EXACT_MESH;
    for (size_t i = 0; i < troubles->count; i++) {
        const struct trouble *trouble = &troubles->items[i];
        if (is_exact && trouble->kind != TROUBLE_IN_REGION)
            plan_exact(cure, trouble);
        else if (trouble->kind == TROUBLE_ON_BORDER &&
                 !plan_border(cure, &cure->layout->borders[trouble->border]))
            return false;
    }
    for (size_t i = 0; i < troubles->count; i++)
        if (troubles->items[i].kind == TROUBLE_AT_PLACE && !is_exact)
            plan_place(cure, &troubles->items[i]);
    for (size_t i = 0; i < troubles->count; i++)
        if (troubles->items[i].kind == TROUBLE_IN_REGION)
            give_up_region(cure, troubles->items[i].regions);
    return true;
}

/* New vertices start with this many. */
static bool extend_strikes(struct troubles *troubles, size_t count, uint8_t strikes)
{
    if (!RESERVE(troubles->strikes, troubles->vertex_capacity, count))
        return false;
    memset(troubles->strikes + troubles->vertex_count, strikes, count - troubles->vertex_count);
    troubles->vertex_count = count;
    return true;
}

/* To cut a small patch again only makes scraps. It is opened instead, with a margin round it. */
static void reopen_small_patches(struct cure *cure, double radius)
{
    const struct layout *layout = cure->layout;
    struct manifold *mesh = &cure->partition->mesh;
    for (uint32_t r = 0; r < cure->patch; r++) {
        const uint32_t *triangles = layout->triangles + layout->first_triangle[r];
        struct box box = box_empty();
        bool is_at_shape = false;
        for (size_t i = 0; cure->failed[r] && i < 3 * triangles_of(layout, r); i++) {
            const uint32_t h = 3 * triangles[i / 3] + (uint32_t)(i % 3);
            box_include(&box, mesh->points[mesh->starts[h]]);
            is_at_shape |= is_analytic(cure->partition, region_across(mesh, h));
        }
        if (!cure->failed[r] || (!cure->partition->regions[r].is_fill &&
                                 (!is_at_shape || box_diagonal(box) > SMALL_PATCH * radius)))
            continue;
        cure->failed[r] = false;
        for (size_t i = 0; i < 3 * triangles_of(layout, r); i++)
            mark_vertex(cure, mesh->starts[(size_t)3 * triangles[i / 3] + i % 3]);
    }
}

static bool strike(void *context, uint32_t vertex)
{
    struct cure *cure = context;
    struct manifold *mesh = &cure->partition->mesh;
    if (!extend_strikes(cure->troubles, mesh->vertex_count, 0))
        return false;
    if (cure->troubles->strikes[vertex] < MOST_STRIKES)
        cure->troubles->strikes[vertex]++;
    return true;
}

/* A ball has a radius of one grain, and half a grain more for each strike. */
static bool open_patches(struct cure *cure)
{
    const double radius = cure->troubles->grain;
    reopen_small_patches(cure, radius);
    size_t count = 0;
    for (size_t v = 0; v < cure->vertex_count; v++)
        count += cure->reach[v] > 0 && cure->reach[v] != TURNING;
    struct ball *balls = NEW_ARRAY(struct ball, count);
    count = 0;
    for (uint32_t v = 0; balls && v < cure->vertex_count; v++)
        if (cure->reach[v] > 0 && cure->reach[v] != TURNING)
            balls[count++] = (struct ball){v, radius * (1 + cure->reach[v]) / 2};
    const bool has_room =
        balls && strak_excise_balls(cure->partition, balls, count, cure->patch, strike, cure);
    cure->troubles->excisions += count > 0;
    free(balls);
    return has_room;
}

static enum strak_status apply(struct cure *cure, struct strak_error *error)
{
    const struct manifold *mesh = &cure->partition->mesh;
    const bool is_exact = cure->partition->kind == SCAN_EXACT_MESH;
    bool has_changed = false;
    if (!extend_strikes(cure->troubles, mesh->vertex_count, 0) ||
        (!is_exact && !mend_strips(cure)) ||
        (cure->turn_count == 0 && !dissolve(cure, &has_changed)))
        return OUT_OF_MEMORY(error);
    if (has_changed)
        return STRAK_OK;
    TRY(strak_kd_tree_init(&cure->tree, mesh->points, mesh->vertex_count, error));
    if (cure->turn_count == 0 && !plan(cure))
        return OUT_OF_MEMORY(error);
    for (size_t i = 0; i < cure->turn_count; i++)
        if (!strak_make_turn(cure, &cure->turns[i]))
            return OUT_OF_MEMORY(error);
    return extend_strikes(cure->troubles, mesh->vertex_count, 1) && open_patches(cure)
               ? STRAK_OK
               : OUT_OF_MEMORY(error);
}

struct scrap {
    double area;
    double at_patch; /* the length of its borders with patches */
};

/* An analytic scrap that a patch has cut off joins that patch. */
static bool absorb_scraps(const struct troubles *troubles, struct partition *partition)
{
    const struct manifold *mesh = &partition->mesh;
    struct scrap *scraps = NEW_ARRAY(struct scrap, partition->region_count);
    if (!scraps)
        return false;
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++) {
        struct scrap *scrap = &scraps[mesh->labels[h / 3]];
        scrap->area += h % 3 ? 0 : vec3_length(manifold_cross(mesh, h / 3)) / 2;
        if (!is_on_border(mesh, h) || mesh->twins[h] == NO_HALF_EDGE)
            continue;
        const double length =
            vec3_distance(mesh->points[mesh->starts[h]], mesh->points[half_edge_end(mesh, h)]);
        scrap->at_patch += is_analytic(partition, region_across(mesh, h)) ? 0 : length;
    }
    for (size_t r = 0; r < partition->region_count; r++)
        if (!is_free_form(&partition->regions[r]) &&
            scraps[r].area < SCRAP_DEPTH * troubles->grain * scraps[r].at_patch)
            partition->regions[r] = (struct region){0};
    free(scraps);
    return true;
}

/* A patch keeps its triangles, so its first one carries its mark to the new numbers. */
static enum strak_status renumber(struct cure *cure, size_t old_count, bool **failed,
                                  struct strak_error *error)
{
    const struct layout *layout = cure->layout;
    struct partition *partition = cure->partition;
    TRY(strak_partition_renumber(partition, error));
    bool *marks = NEW_ARRAY(bool, partition->region_count);
    if (!marks)
        return OUT_OF_MEMORY(error);
    for (size_t r = 0; r < old_count; r++)
        marks[partition->mesh.labels[layout->triangles[layout->first_triangle[r]]]] |= (*failed)[r];
    free(*failed);
    *failed = marks;
    return (partition->kind == SCAN_EXACT_MESH && cure->troubles->excisions == 0) ||
                   absorb_scraps(cure->troubles, partition)
               ? STRAK_OK
               : OUT_OF_MEMORY(error);
}

enum strak_status strak_cure_troubles(struct troubles *troubles, struct partition *partition,
                                      const struct layout *layout, bool **failed,
                                      struct strak_error *error)
{
    const size_t old_count = partition->region_count;
    const uint32_t patch = strak_partition_add_region(partition, (struct region){0});
    struct cure cure = {.troubles = troubles,
                        .partition = partition,
                        .layout = layout,
                        .failed = *failed,
                        .is_given_up = NEW_ARRAY(bool, old_count),
                        .patch = patch,
                        .reach = NEW_ARRAY(uint8_t, partition->mesh.vertex_count),
                        .vertex_count = partition->mesh.vertex_count};
    enum strak_status status =
        cure.patch != NO_REGION && cure.is_given_up && cure.reach && !troubles->out_of_memory
            ? apply(&cure, error)
            : OUT_OF_MEMORY(error);
    if (status == STRAK_OK)
        status = renumber(&cure, old_count, failed, error);
    troubles->count = 0;
    strak_kd_tree_release(&cure.tree);
    free(cure.is_given_up);
    free(cure.reach);
    free(cure.turns);
    free(cure.chains);
    return status;
}
