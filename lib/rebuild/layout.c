/* Traces the layout: each region's border is followed with the region on the left, turning at every
 * vertex to the next border half-edge of the same sector, and is cut into borders at the nodes. */
#include "rebuild/layout.h"

#include "base/memory.h"
#include "base/shared_loop.h"

#define NO_BORDER UINT32_MAX

struct tracer {
    const struct manifold *mesh;
    struct layout *layout;
    uint32_t *node_of;   /* of each vertex */
    uint32_t *border_of; /* of each half-edge on a border */
    bool *in_loop;       /* of each half-edge */
    size_t half_edge_count;
};

static uint32_t next_on_border(const struct manifold *mesh, uint32_t half_edge)
{
    uint32_t next = next_half_edge(half_edge);
    while (!is_on_border(mesh, next))
        next = next_half_edge(mesh->twins[next]);
    return next;
}

static size_t count_borders_at(const struct manifold *mesh, uint32_t vertex)
{
    const uint32_t first = mesh->leaving[vertex];
    size_t count = first != NO_HALF_EDGE && mesh->twins[first] == NO_HALF_EDGE;
    for (uint32_t h = first; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
        count += is_on_border(mesh, h);
    return count;
}

static bool find_nodes(struct tracer *tracer)
{
    const struct manifold *mesh = tracer->mesh;
    struct layout *layout = tracer->layout;
    size_t capacity = 0;
    FOR_EACH_SHARED (v, mesh->vertex_count)
        tracer->node_of[v] = count_borders_at(mesh, v) < 3 ? NO_NODE : 0;
    for (uint32_t v = 0; v < mesh->vertex_count; v++) {
        if (tracer->node_of[v] == NO_NODE)
            continue;
        if (!RESERVE(layout->nodes, capacity, layout->node_count + 1))
            return false;
        tracer->node_of[v] = (uint32_t)layout->node_count;
        layout->nodes[layout->node_count++] = (struct layout_node){v, mesh->points[v], false};
    }
    return true;
}

static void follow_border(struct tracer *tracer, uint32_t first, struct layout_border *border)
{
    const struct manifold *mesh = tracer->mesh;
    *border =
        (struct layout_border){.regions = {mesh->labels[first / 3], region_across(mesh, first)},
                               .nodes = {tracer->node_of[mesh->starts[first]], NO_NODE},
                               .first = tracer->half_edge_count};
    uint32_t h = first;
    do {
        tracer->layout->half_edges[tracer->half_edge_count++] = h;
        tracer->border_of[h] = (uint32_t)tracer->layout->border_count;
        if (mesh->twins[h] != NO_HALF_EDGE)
            tracer->border_of[mesh->twins[h]] = tracer->border_of[h];
        border->nodes[1] = tracer->node_of[half_edge_end(mesh, h)];
        h = next_on_border(mesh, h);
    } while (h != first && border->nodes[1] == NO_NODE);
    border->count = tracer->half_edge_count - border->first;
}

/* First those that start at nodes; what is left then are rings. `sides` has room for all
 * half-edges. */
static bool find_borders(struct tracer *tracer, uint32_t *sides)
{
    const struct manifold *mesh = tracer->mesh;
    struct layout *layout = tracer->layout;
    FOR_EACH_SHARED (h, 3 * mesh->triangle_count) {
        tracer->border_of[h] = NO_BORDER;
        sides[h] = is_on_border(mesh, h);
    }
    const size_t side_count = list_flagged(sides, 3 * mesh->triangle_count);
    size_t count = 0, capacity = 0;
    for (size_t i = 0; i < side_count; i++)
        count += sides[i] < mesh->twins[sides[i]];
    layout->half_edges = NEW_ARRAY(uint32_t, count);
    if (!layout->half_edges)
        return false;
    for (int rings = 0; rings < 2; rings++)
        for (size_t i = 0; i < side_count; i++) {
            const uint32_t h = sides[i];
            if (tracer->border_of[h] != NO_BORDER ||
                (!rings && tracer->node_of[mesh->starts[h]] == NO_NODE))
                continue;
            if (!RESERVE(layout->borders, capacity, layout->border_count + 1))
                return false;
            follow_border(tracer, h, &layout->borders[layout->border_count]);
            layout->border_count++;
        }
    return true;
}

static void sort_triangles(const struct partition *partition, struct layout *layout)
{
    const struct manifold *mesh = &partition->mesh;
    size_t *first = layout->first_triangle;
    for (size_t t = 0; t < mesh->triangle_count; t++)
        first[mesh->labels[t] + 2]++;
    for (size_t r = 0; r < partition->region_count; r++)
        first[r + 2] += first[r + 1];
    for (uint32_t t = 0; t < mesh->triangle_count; t++)
        layout->triangles[first[mesh->labels[t] + 1]++] = t;
}

/* Returns the number of uses in all loops so far. */
static size_t follow_loop(struct tracer *tracer, uint32_t first, size_t use_count)
{
    const struct manifold *mesh = tracer->mesh;
    struct layout *layout = tracer->layout;
    struct layout_loop *loop = &layout->loops[layout->loop_count++];
    *loop = (struct layout_loop){mesh->labels[first / 3], use_count, 0};
    for (uint32_t h = first; !tracer->in_loop[h]; h = next_on_border(mesh, h)) {
        const struct layout_border *border = &layout->borders[tracer->border_of[h]];
        tracer->in_loop[h] = true;
        if (border->nodes[0] == NO_NODE ? h == first : tracer->node_of[mesh->starts[h]] != NO_NODE)
            layout->uses[use_count++] =
                (struct border_use){tracer->border_of[h], border->regions[0] == loop->region};
    }
    loop->use_count = use_count - loop->first_use;
    return use_count;
}

static bool find_loops(struct tracer *tracer, size_t region_count)
{
    struct layout *layout = tracer->layout;
    layout->uses = NEW_ARRAY(struct border_use, 2 * layout->border_count);
    layout->loops = NEW_ARRAY(struct layout_loop, 2 * layout->border_count);
    if (!layout->uses || !layout->loops)
        return false;
    size_t use_count = 0;
    for (size_t r = 0; r < region_count; r++) {
        for (size_t i = layout->first_triangle[r]; i < layout->first_triangle[r + 1]; i++)
            for (uint32_t h = 3 * layout->triangles[i]; h < 3 * layout->triangles[i] + 3; h++)
                if (tracer->border_of[h] != NO_BORDER && !tracer->in_loop[h])
                    use_count = follow_loop(tracer, h, use_count);
        layout->first_loop[r + 1] = layout->loop_count;
    }
    return true;
}

enum strak_status strak_trace_layout(const struct partition *partition, struct layout *layout,
                                     struct strak_error *error)
{
    const struct manifold *mesh = &partition->mesh;
    *layout = (struct layout){.first_loop = NEW_ARRAY(size_t, partition->region_count + 1),
                              .first_triangle = NEW_ARRAY(size_t, partition->region_count + 2),
                              .triangles = NEW_ARRAY(uint32_t, mesh->triangle_count)};
    struct tracer tracer = {.mesh = mesh,
                            .layout = layout,
                            .node_of = NEW_ARRAY(uint32_t, mesh->vertex_count),
                            .border_of = NEW_ARRAY(uint32_t, 3 * mesh->triangle_count),
                            .in_loop = NEW_ARRAY(bool, 3 * mesh->triangle_count)};
    uint32_t *sides = NEW_ARRAY(uint32_t, 3 * mesh->triangle_count);
    bool has_room = sides && layout->first_loop && layout->first_triangle && layout->triangles &&
                    tracer.node_of && tracer.border_of && tracer.in_loop;
    if (has_room) {
        sort_triangles(partition, layout);
        has_room = find_nodes(&tracer) && find_borders(&tracer, sides) &&
                   find_loops(&tracer, partition->region_count);
    }
    free(sides);
    free(tracer.node_of);
    free(tracer.border_of);
    free(tracer.in_loop);
    return has_room ? STRAK_OK : OUT_OF_MEMORY(error);
}

void strak_layout_release(struct layout *layout)
{
    for (size_t i = 0; i < layout->border_count; i++)
        strak_curve_release(&layout->borders[i].curve);
    free(layout->nodes);
    free(layout->borders);
    free(layout->half_edges);
    free(layout->uses);
    free(layout->loops);
    free(layout->first_loop);
    free(layout->first_triangle);
    free(layout->triangles);
    *layout = (struct layout){0};
}
