/*
 * The symmetric k-nearest-neighbour graph. On a sampled surface its path lengths approach geodesic
 * distances (Tenenbaum, de Silva and Langford, "A global geometric framework for nonlinear
 * dimensionality reduction", Science, 2000). Paths and the spanning tree are found by the methods
 * of Dijkstra ("A note on two problems in connexion with graphs", Numerische Mathematik, 1959) and
 * Prim ("Shortest connection networks and some generalizations", Bell System Technical Journal,
 * 1957).
 */
#include "cloud/neighbour_graph.h"

#include <assert.h>

#include "base/memory.h"
#include "base/shared_loop.h"
#include "spatial/morton.h"

enum {
    EDGES = GRAPH_NEIGHBOURS + 1 /* from each point: its search finds the point itself first */
};

/* Edge e runs from ends[2 e] to ends[2 e + 1]. */
static void list_edges(const struct vec3 *points, const struct kd_tree *tree,
                       const uint32_t *parents, uint32_t *ends)
{
    FOR_EACH_SHARED (i, tree->count) {
        struct neighbour found[EDGES];
        const size_t count = strak_kd_tree_nearest(tree, points[i], EDGES, found);
        if (parents)
            found[0].index = parents[i];
        for (size_t k = 0; k < EDGES; k++) {
            ends[2 * ((size_t)i * EDGES + k)] = i;
            ends[2 * ((size_t)i * EDGES + k) + 1] = (uint32_t)(k < count ? found[k].index : i);
        }
    }
}

enum strak_status strak_neighbour_graph_init(struct neighbour_graph *graph,
                                             const struct vec3 *points, const struct kd_tree *tree,
                                             const uint32_t *parents, struct strak_error *error)
{
    const size_t count = tree->count, most = UINT32_MAX / (2 * EDGES), total = 2 * EDGES * count;
    *graph = (struct neighbour_graph){.count = count, .points = points};
    if (count > most)
        return FAIL(error, STRAK_TOO_LARGE, "%zu points are past the limit of %zu", count, most);
    graph->first = NEW_ARRAY(uint32_t, count + 1);
    graph->neighbours = NEW_ARRAY(uint32_t, total);
    uint32_t *ends = graph->first && graph->neighbours ? NEW_ARRAY(uint32_t, total) : NULL;
    if (!ends)
        return OUT_OF_MEMORY(error);
    list_edges(points, tree, parents, ends);
    const bool sorted =
        strak_counting_sort(ends, total, count, NULL, graph->neighbours, graph->first);
    FOR_EACH_SHARED (k, sorted ? total : 0)
        graph->neighbours[k] = ends[graph->neighbours[k] ^ 1];
    free(ends);
    return sorted ? STRAK_OK : OUT_OF_MEMORY(error);
}

void strak_neighbour_graph_release(struct neighbour_graph *graph)
{
    free(graph->first);
    free(graph->neighbours);
    *graph = (struct neighbour_graph){0};
}

uint32_t *strak_spanning_tree(const struct vec3 *points, size_t count)
{
    double *gaps = NEW_ARRAY(double, count); /* squared, from the tree; -1 once in it */
    uint32_t *parents = gaps ? NEW_ARRAY(uint32_t, count) : NULL;
    for (size_t i = 0; i < count && parents; i++)
        gaps[i] = INFINITY;
    for (size_t added = 0, newest = 0; added < count && parents; added++) {
        const size_t from = newest;
        double least = INFINITY;
        gaps[from] = -1;
        for (size_t i = 0; i < count; i++) {
            const double squared = vec3_squared(vec3_sub(points[i], points[from]));
            if (squared < gaps[i]) {
                gaps[i] = squared;
                parents[i] = (uint32_t)from;
            }
            if (gaps[i] >= 0 && gaps[i] < least) {
                least = gaps[i];
                newest = i;
            }
        }
    }
    free(gaps);
    return parents;
}

struct reached {
    double length;
    size_t point;
};

/* A binary heap: no item is shorter than its parent, which is at (place - 1) / 2. */
struct front {
    size_t count, capacity;
    struct reached *items;
};

static bool push(struct front *front, struct reached item)
{
    if (!RESERVE(front->items, front->capacity, front->count + 1))
        return false;
    size_t place = front->count++;
    for (; place > 0 && item.length < front->items[(place - 1) / 2].length; place = (place - 1) / 2)
        front->items[place] = front->items[(place - 1) / 2];
    front->items[place] = item;
    return true;
}

static struct reached pop(struct front *front)
{
    struct reached *items = front->items;
    const struct reached shortest = items[0], last = items[--front->count];
    size_t place = 0;
    for (size_t child = 1; child < front->count; place = child, child = 2 * place + 1) {
        child += items[child + 1].length < items[child].length; /* at most `last` itself */
        if (last.length <= items[child].length)
            break;
        items[place] = items[child];
    }
    items[place] = last;
    return shortest;
}

enum strak_status strak_shortest_paths(const struct neighbour_graph *graph, size_t source,
                                       double *lengths, struct strak_error *error)
{
    assert(source < graph->count);
    for (size_t i = 0; i < graph->count; i++)
        lengths[i] = i == source ? 0 : INFINITY;
    struct front front = {0};
    bool allocated = push(&front, (struct reached){0, source});
    while (allocated && front.count > 0) {
        const struct reached from = pop(&front);
        if (from.length > lengths[from.point])
            continue; /* a shorter path has been found since */
        for (size_t k = graph->first[from.point]; k < graph->first[from.point + 1] && allocated;
             k++) {
            const size_t to = graph->neighbours[k];
            if (lengths[to] <= from.length)
                continue;
            const double length =
                from.length + vec3_distance(graph->points[from.point], graph->points[to]);
            if (length < lengths[to]) {
                lengths[to] = length;
                allocated = push(&front, (struct reached){length, to});
            }
        }
    }
    free(front.items);
    return allocated ? STRAK_OK : OUT_OF_MEMORY(error);
}
