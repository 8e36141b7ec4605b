/* A breadth-first search from the vertices of all fills, for a grain. */
#include "rebuild/fill/points.h"

#include "base/memory.h"

/* `region` is 1 + the fill's, and 0 for a vertex that has not been reached. */
struct reached {
    uint32_t region, source;
};

static size_t list_own_vertices(const struct partition *partition, const struct layout *layout,
                                struct reached *reached, uint32_t *queue)
{
    size_t count = 0;
    for (uint32_t r = 0; r < partition->region_count; r++)
        for (size_t i = 3 * layout->first_triangle[r];
             partition->regions[r].is_fill && i < 3 * layout->first_triangle[r + 1]; i++) {
            const uint32_t v = partition->mesh.starts[(size_t)3 * layout->triangles[i / 3] + i % 3];
            if (reached[v].region == 0) {
                reached[v] = (struct reached){r + 1, v};
                queue[count++] = v;
            }
        }
    return count;
}

static void spread(const struct manifold *mesh, double reach, struct reached *reached,
                   uint32_t *queue, size_t count)
{
    for (size_t next = 0; next < count; next++) {
        const struct reached from = reached[queue[next]];
        if (vec3_distance(mesh->points[queue[next]], mesh->points[from.source]) > reach)
            continue;
        for (uint32_t h = mesh->leaving[queue[next]]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
            const uint32_t v = half_edge_end(mesh, h);
            if (reached[v].region == 0) {
                reached[v] = from;
                queue[count++] = v;
            }
        }
    }
}

static int by_region(const void *first, const void *second)
{
    const struct fill_point *a = first, *b = second;
    if (a->region != b->region)
        return a->region < b->region ? -1 : 1;
    return (a->point > b->point) - (a->point < b->point);
}

bool strak_find_fill_points(const struct partition *partition, const struct layout *layout,
                            double grain, struct fill_points *points)
{
    const struct manifold *mesh = &partition->mesh;
    struct reached *reached = NEW_ARRAY(struct reached, mesh->vertex_count);
    uint32_t *queue = NEW_ARRAY(uint32_t, mesh->vertex_count);
    bool has_room = reached && queue;
    if (has_room)
        spread(mesh, grain, reached, queue, list_own_vertices(partition, layout, reached, queue));
    for (uint32_t i = 0; has_room && i < partition->point_count; i++) {
        const struct reached at = reached[partition->anchors[i]];
        const bool is_beside = at.source != partition->anchors[i];
        if (at.region == 0 ||
            (is_beside && vec3_distance(partition->points[i], mesh->points[at.source]) > grain))
            continue;
        has_room = RESERVE(points->items, points->capacity, points->count + 1);
        if (has_room)
            points->items[points->count++] =
                (struct fill_point){at.region - 1, i, at.source, is_beside};
    }
    if (has_room && points->count > 0)
        qsort(points->items, points->count, sizeof *points->items, by_region);
    free(reached);
    free(queue);
    return has_room;
}
