/* A narrow piece of free-form surface is halved between its two far ends, along the contour of
 * equal distances, until each part is a disc that a rectangle covers without much distortion. */
#include "base/memory.h"
#include "base/union_find.h"
#include "rebuild/fill/fill.h"
#include "rebuild/fill/sheet.h"

/* In grains. A wider piece has enough points for a chart. A guess. */
static const double WIDEST_FILL = 6;

/* In grains. A sliver counts as this wide, and nothing shorter is halved. */
static const double NARROWEST_FILL = 0.3;

/* In widths. The two long sides of a longer strip get out of step. */
static const double LONGEST_FILL = 20;

/* The perimeter of a strip, in lengths and widths; one with a branch has more. */
static const double SIDES_PER_LENGTH = 2.2, ENDS_PER_WIDTH = 4;

/* Of an edge: a cut keeps this far from its ends. */
static const double CLEARANCE = 0.1;

enum {
    MOST_HALVINGS = 12
};

struct open_piece {
    uint32_t triangle, halvings;
};

struct fill_cutter {
    struct partition *partition;
    size_t open_count, open_capacity, count, capacity;
    struct open_piece *open;
    uint32_t *triangles; /* of the piece at hand */
};

/* Gives a new fill to the triangles that hang together with one under its label, and lists them. */
static bool claim(struct fill_cutter *cutter, uint32_t seed)
{
    const struct manifold *mesh = &cutter->partition->mesh;
    const uint32_t old = mesh->labels[seed];
    const uint32_t fill =
        strak_partition_add_region(cutter->partition, (struct region){.is_fill = true});
    if (fill == NO_REGION || !RESERVE(cutter->triangles, cutter->capacity, 1))
        return false;
    mesh->labels[seed] = fill;
    cutter->triangles[0] = seed;
    cutter->count = 1;
    for (size_t next = 0; next < cutter->count; next++)
        for (uint32_t k = 0; k < 3; k++) {
            const uint32_t h = 3 * cutter->triangles[next] + k;
            if (region_across(mesh, h) != old)
                continue;
            if (!RESERVE(cutter->triangles, cutter->capacity, cutter->count + 1))
                return false;
            mesh->labels[mesh->twins[h] / 3] = fill;
            cutter->triangles[cutter->count++] = mesh->twins[h] / 3;
        }
    return true;
}

static bool open_at(struct fill_cutter *cutter, uint32_t triangle, uint32_t halvings)
{
    if (!RESERVE(cutter->open, cutter->open_capacity, cutter->open_count + 1))
        return false;
    cutter->open[cutter->open_count++] = (struct open_piece){triangle, halvings};
    return true;
}

static double lead_of(const struct region_sheet *sheet, uint32_t vertex)
{
    const uint32_t place = strak_place_in_sheet(sheet, vertex);
    return sheet->lengths[0][place] - sheet->lengths[1][place];
}

/* Splits the edges from a vertex of the first half to the second. Vertices from `first_new` on are
 * those of the cut. */
static bool cut_at(struct manifold *mesh, const struct region_sheet *sheet, uint32_t vertex,
                   size_t first_new)
{
    const double lead = lead_of(sheet, vertex);
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        const uint32_t end = half_edge_end(mesh, h);
        if (end >= first_new ||
            (mesh->labels[h / 3] != sheet->region && region_across(mesh, h) != sheet->region) ||
            lead_of(sheet, end) < 0)
            continue;
        const double fraction =
            clamp(lead / (lead - lead_of(sheet, end)), CLEARANCE, 1 - CLEARANCE);
        if (!strak_manifold_split_edge(
                mesh, h, vec3_lerp(mesh->points[vertex], mesh->points[end], fraction)))
            return false;
    }
    return true;
}

/* Opens a piece at every vertex; all but the first in each find it taken. */
static bool halve(struct fill_cutter *cutter, const struct region_sheet *sheet, uint32_t halvings)
{
    struct manifold *mesh = &cutter->partition->mesh;
    const size_t first_new = mesh->vertex_count;
    const uint32_t halves[2] = {
        strak_partition_add_region(cutter->partition, (struct region){.is_fill = false}),
        strak_partition_add_region(cutter->partition, (struct region){.is_fill = false})};
    bool has_room = halves[0] != NO_REGION && halves[1] != NO_REGION;
    for (size_t i = 0; i < sheet->vertex_count && has_room; i++)
        if (lead_of(sheet, sheet->vertices[i]) < 0)
            has_room = cut_at(mesh, sheet, sheet->vertices[i], first_new);
    for (size_t i = 0; i < sheet->vertex_count && has_room; i++) {
        const uint32_t vertex = sheet->vertices[i];
        for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
            if (mesh->labels[h / 3] == sheet->region) {
                mesh->labels[h / 3] = halves[lead_of(sheet, vertex) < 0];
                has_room = has_room && open_at(cutter, h / 3, halvings + 1);
            }
    }
    return has_room;
}

static bool suits_a_rectangle(const struct region_sheet *sheet, double grain)
{
    const double length = sheet_length(sheet),
                 width = greater(sheet_width(sheet), NARROWEST_FILL * grain);
    return sheet->is_disc && length <= LONGEST_FILL * width &&
           sheet->perimeter <= SIDES_PER_LENGTH * length + ENDS_PER_WIDTH * width;
}

static bool cut_open_pieces(struct fill_cutter *cutter, double grain)
{
    const struct partition *partition = cutter->partition;
    bool has_room = true;
    while (cutter->open_count > 0 && has_room) {
        const struct open_piece piece = cutter->open[--cutter->open_count];
        if (partition->regions[partition->mesh.labels[piece.triangle]].is_fill)
            continue;
        struct region_sheet sheet = {0};
        has_room =
            claim(cutter, piece.triangle) &&
            strak_region_sheet_init(&sheet, &partition->mesh, cutter->triangles, cutter->count);
        if (has_room && !suits_a_rectangle(&sheet, grain) &&
            sheet_length(&sheet) > NARROWEST_FILL * grain && piece.halvings < MOST_HALVINGS)
            has_room = halve(cutter, &sheet, piece.halvings);
        strak_region_sheet_release(&sheet);
    }
    return has_room;
}

/* Free-form regions that hang together. The root of their set has the sums. */
struct free_piece {
    double area, perimeter;
    bool is_new, is_at_shape, is_at_rim;
};

static void measure_pieces(const struct partition *partition, struct set_node *sets,
                           struct free_piece *pieces)
{
    const struct manifold *mesh = &partition->mesh;
    for (size_t pass = 0; pass < 2; pass++)
        for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++) {
            const uint32_t region = mesh->labels[h / 3];
            if (!is_free_form(&partition->regions[region]))
                continue;
            const uint32_t other = region_across(mesh, h);
            const bool is_inside = other != NO_REGION && is_free_form(&partition->regions[other]);
            if (pass == 0) {
                strak_set_union(sets, region, is_inside ? other : region, false);
                continue;
            }
            struct free_piece *piece = &pieces[strak_set_find(sets, region)];
            piece->area += vec3_length(manifold_cross(mesh, h / 3)) / 6;
            piece->perimeter += is_inside ? 0
                                          : vec3_distance(mesh->points[mesh->starts[h]],
                                                          mesh->points[half_edge_end(mesh, h)]);
            piece->is_new |= !partition->regions[region].is_fill;
            piece->is_at_rim |= other == NO_REGION;
            piece->is_at_shape |= other != NO_REGION && !is_inside;
        }
}

/* On a mesh, the rounded edges are wide enough for charts. Only what a cure leaves at its rim is
 * not. */
static bool takes_fills(const struct partition *partition, const struct free_piece *piece,
                        double grain)
{
    if (!piece->is_at_shape || 2 * piece->area >= WIDEST_FILL * grain * piece->perimeter)
        return false;
    return partition->kind == SCAN_CLOUD ||
           (piece->is_at_rim && piece->area < square(WIDEST_FILL * grain));
}

/* A piece that has changed is cut afresh. */
static bool open_new_pieces(struct fill_cutter *cutter, double grain, struct set_node *sets,
                            const struct free_piece *pieces)
{
    struct partition *partition = cutter->partition;
    uint32_t *labels = partition->mesh.labels;
    const uint32_t all = strak_partition_add_region(partition, (struct region){0});
    bool has_room = all != NO_REGION;
    for (uint32_t t = 0; t < partition->mesh.triangle_count && has_room; t++) {
        const struct free_piece *piece = &pieces[strak_set_find(sets, labels[t])];
        if (!piece->is_new)
            continue;
        partition->regions[labels[t]].is_fill = false;
        if (takes_fills(partition, piece, grain)) {
            labels[t] = all;
            has_room = open_at(cutter, t, 0);
        }
    }
    return has_room;
}

enum strak_status strak_cut_fills(struct partition *partition, double grain,
                                  struct strak_error *error)
{
    struct fill_cutter cutter = {.partition = partition};
    struct set_node *sets = strak_sets_new(partition->region_count);
    struct free_piece *pieces = NEW_ARRAY(struct free_piece, partition->region_count);
    if (sets && pieces)
        measure_pieces(partition, sets, pieces);
    const bool has_room = sets && pieces && open_new_pieces(&cutter, grain, sets, pieces) &&
                          cut_open_pieces(&cutter, grain);
    free(sets);
    free(pieces);
    free(cutter.open);
    free(cutter.triangles);
    return has_room ? STRAK_OK : OUT_OF_MEMORY(error);
}
