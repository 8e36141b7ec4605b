/* Shortest paths along the edges, by the queue form of Bellman and Ford's method, which is quick on
 * a mesh. Two sweeps from any vertex find the far ends. */
#include "rebuild/fill/sheet.h"

#include "base/memory.h"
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

/* Returns the farthest place. `queue` is a ring with room for every vertex. */
static uint32_t sweep(const struct region_sheet *sheet, uint32_t source, double *lengths,
                      uint32_t *queue, bool *is_queued)
{
    const struct manifold *mesh = sheet->mesh;
    const size_t count = sheet->vertex_count;
    for (size_t i = 0; i < count; i++)
        lengths[i] = i == source ? 0 : INFINITY;
    queue[0] = source;
    for (size_t head = 0, tail = 1; head < tail; head++) {
        const uint32_t from = queue[head % count], vertex = sheet->vertices[from];
        is_queued[from] = false;
        for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
            for (size_t k = 0; k < 2 && mesh->labels[h / 3] == sheet->region; k++) {
                const uint32_t other = mesh->starts[k ? next_half_edge(h) : previous_half_edge(h)];
                const uint32_t to = strak_place_in_sheet(sheet, other);
                const double length =
                    lengths[from] + vec3_distance(mesh->points[vertex], mesh->points[other]);
                if (!(length < lengths[to]))
                    continue;
                lengths[to] = length;
                if (!is_queued[to])
                    queue[tail++ % count] = to;
                is_queued[to] = true;
            }
    }
    uint32_t farthest = 0;
    for (uint32_t i = 1; i < count; i++)
        farthest = lengths[i] > lengths[farthest] ? i : farthest;
    return farthest;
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
    uint32_t *queue = NEW_ARRAY(uint32_t, sheet->vertex_count);
    bool *is_queued = NEW_ARRAY(bool, sheet->vertex_count);
    for (size_t k = 0; k < 2; k++)
        sheet->lengths[k] = NEW_ARRAY(double, sheet->vertex_count);
    const bool has_room = queue && is_queued && sheet->lengths[0] && sheet->lengths[1];
    if (has_room) {
        sheet->ends[0] = sweep(sheet, 0, sheet->lengths[0], queue, is_queued);
        sheet->ends[1] = sweep(sheet, sheet->ends[0], sheet->lengths[0], queue, is_queued);
        sweep(sheet, sheet->ends[1], sheet->lengths[1], queue, is_queued);
    }
    free(queue);
    free(is_queued);
    return has_room;
}

void strak_region_sheet_release(struct region_sheet *sheet)
{
    free(sheet->vertices);
    free(sheet->corners);
    free(sheet->lengths[0]);
    free(sheet->lengths[1]);
    *sheet = (struct region_sheet){0};
}
