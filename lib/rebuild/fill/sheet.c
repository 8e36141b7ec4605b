/* Two searches for the farthest vertex, from any one, find the far ends. */
#include "rebuild/fill/sheet.h"

#include "base/memory.h"
#include "cloud/neighbour_graph.h"
#include "segment/partition.h"

static int compare_vertices(const void *a, const void *b)
{
    const uint32_t x = *(const uint32_t *)a, y = *(const uint32_t *)b;
    return (x > y) - (x < y);
}

uint32_t strak_place_in_sheet(const struct region_sheet *sheet, uint32_t vertex)
{
    const uint32_t *found =
        bsearch(&vertex, sheet->vertices, sheet->vertex_count, sizeof vertex, compare_vertices);
    return (uint32_t)(found - sheet->vertices);
}

static void number_vertices(struct region_sheet *sheet)
{
    const struct manifold *mesh = sheet->mesh;
    const size_t count = 3 * sheet->triangle_count;
    size_t on_border = 0;
    for (size_t i = 0; i < count; i++) {
        const uint32_t h = 3 * sheet->triangles[i / 3] + (uint32_t)(i % 3);
        sheet->vertices[i] = sheet->corners[i] = mesh->starts[h];
        sheet->area += i % 3 ? 0 : vec3_length(manifold_cross(mesh, h / 3)) / 2;
        if (is_on_border(mesh, h)) {
            on_border++;
            sheet->perimeter +=
                vec3_distance(mesh->points[mesh->starts[h]], mesh->points[half_edge_end(mesh, h)]);
        }
    }
    qsort(sheet->vertices, count, sizeof *sheet->vertices, compare_vertices);
    for (size_t i = 0; i < count; i++)
        if (i == 0 || sheet->vertices[i] != sheet->vertices[sheet->vertex_count - 1])
            sheet->vertices[sheet->vertex_count++] = sheet->vertices[i];
    for (size_t i = 0; i < count; i++)
        sheet->corners[i] = strak_place_in_sheet(sheet, sheet->corners[i]);
    sheet->is_disc =
        on_border > 0 && sheet->vertex_count + sheet->triangle_count == 1 + (count + on_border) / 2;
}

/* Each triangle joins each of its corners to the two others. */
static void join_corners(const struct region_sheet *sheet, struct neighbour_graph *graph)
{
    const size_t count = 3 * sheet->triangle_count;
    for (size_t i = 0; i < count; i++)
        graph->first[sheet->corners[i] + 2] += 2;
    for (size_t v = 0; v < sheet->vertex_count; v++)
        graph->first[v + 2] += graph->first[v + 1];
    for (size_t i = 0; i < count; i++)
        for (size_t k = 1; k < 3; k++)
            graph->neighbours[graph->first[sheet->corners[i] + 1]++] =
                sheet->corners[i - i % 3 + (i + k) % 3];
}

static bool find_ends(struct region_sheet *sheet)
{
    const size_t count = sheet->vertex_count;
    struct vec3 *points = NEW_ARRAY(struct vec3, count);
    struct neighbour_graph graph = {count, points, NEW_ARRAY(uint32_t, count + 2),
                                    NEW_ARRAY(uint32_t, 6 * sheet->triangle_count)};
    bool has_room = points && graph.first && graph.neighbours;
    for (size_t v = 0; v < count && has_room; v++)
        points[v] = sheet->mesh->points[sheet->vertices[v]];
    if (has_room)
        join_corners(sheet, &graph);
    has_room = has_room && strak_shortest_paths(&graph, 0, sheet->lengths[1], NULL) == STRAK_OK;
    for (size_t k = 0; k < 2 && has_room; k++) {
        sheet->ends[k] = (uint32_t)place_of_largest(sheet->lengths[1 - k], count);
        has_room =
            strak_shortest_paths(&graph, sheet->ends[k], sheet->lengths[k], NULL) == STRAK_OK;
    }
    strak_neighbour_graph_release(&graph);
    free(points);
    return has_room;
}

bool strak_region_sheet_init(struct region_sheet *sheet, const struct manifold *mesh,
                             const uint32_t *triangles, size_t count)
{
    *sheet = (struct region_sheet){.mesh = mesh,
                                   .region = mesh->labels[triangles[0]],
                                   .triangle_count = count,
                                   .triangles = triangles,
                                   .vertices = NEW_ARRAY(uint32_t, 3 * count),
                                   .corners = NEW_ARRAY(uint32_t, 3 * count)};
    if (!sheet->vertices || !sheet->corners)
        return false;
    number_vertices(sheet);
    for (size_t k = 0; k < 2; k++)
        sheet->lengths[k] = NEW_ARRAY(double, sheet->vertex_count);
    return sheet->lengths[0] && sheet->lengths[1] && find_ends(sheet);
}

void strak_region_sheet_release(struct region_sheet *sheet)
{
    free(sheet->vertices);
    free(sheet->corners);
    free(sheet->lengths[0]);
    free(sheet->lengths[1]);
    *sheet = (struct region_sheet){0};
}
