/*
 * Half-edges are sorted by their lower vertex, by counting, and then by their higher one and the
 * opposite corner. Those of one edge so stand together, and the copies of a triangle side by side.
 * The plain edges, nearly all as a rule, are linked first, on all threads.
 */
#include "geom/mesh_edges.h"

#include "base/memory.h"
#include "base/shared_loop.h"
#include "spatial/morton.h"

enum {
    MAX_INSERTION_SORT = 24 /* it changes only the speed */
};

struct edge_use {
    uint64_t key; /* the higher vertex, then the opposite one */
    uint32_t half_edge;
};

static int compare_uses(const void *first, const void *second)
{
    const struct edge_use *a = first, *b = second;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    return (a->half_edge > b->half_edge) - (a->half_edge < b->half_edge);
}

/* The half-edges rise already. */
static void sort_uses(struct edge_use *uses, size_t count)
{
    if (count > MAX_INSERTION_SORT) {
        qsort(uses, count, sizeof *uses, compare_uses);
        return;
    }
    for (size_t i = 1; i < count; i++) {
        const struct edge_use use = uses[i];
        size_t j = i;
        for (; j > 0 && uses[j - 1].key > use.key; j--)
            uses[j] = uses[j - 1];
        uses[j] = use;
    }
}

/* Returns how many uses are left. Each edge of a triangle gives it the same weight. */
static size_t drop_repeats(const struct indexed_mesh *mesh, struct triangle_links *links,
                           struct edge_use *uses, size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        if (kept == 0 || uses[kept - 1].key != uses[i].key) {
            links[uses[i].half_edge / 3].weight = 1;
            uses[kept++] = uses[i];
            continue;
        }
        const uint32_t first = uses[kept - 1].half_edge, copy = uses[i].half_edge;
        const bool is_turned = half_edge_vertex(mesh, first, 0) != half_edge_vertex(mesh, copy, 0);
        struct triangle_links *original = &links[first / 3];
        links[copy / 3].role = REPEATED;
        original->two_sided |= is_turned;
        original->weight =
            (int8_t)clamp(original->weight + (is_turned ? -1 : 1), -INT8_MAX, INT8_MAX);
    }
    return kept;
}

static void check_balance(const struct indexed_mesh *mesh, struct triangle_links *links,
                          const struct edge_use *uses, size_t count)
{
    int64_t balance = 0;
    for (size_t i = 0; i < count; i++) {
        const bool rises = half_edge_vertex(mesh, uses[i].half_edge, 1) == uses[i].key >> 32;
        balance += (rises ? 1 : -1) * (int64_t)links[uses[i].half_edge / 3].weight;
    }
    for (size_t i = 0; balance != 0 && i < count; i++) {
        links[uses[i].half_edge / 3].unbalanced = true;
        links[uses[i].half_edge / 3].odd |= balance % 2 != 0;
    }
}

static bool link_edge(struct triangle_links *links, const struct edge_use *uses, size_t count,
                      struct junctions *junctions)
{
    for (size_t i = 0; i < count; i++)
        links[uses[i].half_edge / 3].neighbours[uses[i].half_edge % 3] =
            count == 2   ? uses[1 - i].half_edge / 3
            : count == 1 ? FREE_EDGE
                         : NON_MANIFOLD_EDGE;
    if (count <= 2)
        return true;
    if (!RESERVE(junctions->half_edges, junctions->capacity, junctions->count + count + 1))
        return false;
    for (size_t i = 0; i <= count; i++)
        junctions->half_edges[junctions->count++] = i < count ? uses[i].half_edge : END_OF_EDGE;
    return true;
}

static void list_uses(const struct indexed_mesh *mesh, const uint32_t *half_edges, size_t count,
                      struct edge_use *uses)
{
    for (size_t i = 0; i < count; i++) {
        const uint64_t higher = max_size(half_edge_vertex(mesh, half_edges[i], 0),
                                         half_edge_vertex(mesh, half_edges[i], 1));
        uses[i] = (struct edge_use){higher << 32 | half_edge_vertex(mesh, half_edges[i], 2),
                                    half_edges[i]};
    }
    sort_uses(uses, count);
}

/* False, with no change, unless each edge has two different triangles that run opposite ways. Of a
 * triangle's links it writes only what no other vertex does. */
static bool link_plain_vertex(const struct indexed_mesh *mesh, struct triangle_links *links,
                              const uint32_t *half_edges, size_t count)
{
    struct edge_use uses[MAX_INSERTION_SORT];
    if (count > MAX_INSERTION_SORT || count % 2 != 0)
        return false;
    list_uses(mesh, half_edges, count, uses);
    for (const struct edge_use *use = uses; use < uses + count; use += 2)
        if (use[0].key >> 32 != use[1].key >> 32 || use[0].key == use[1].key ||
            (use > uses && use[-1].key >> 32 == use[0].key >> 32) ||
            half_edge_vertex(mesh, use[0].half_edge, 0) ==
                half_edge_vertex(mesh, use[1].half_edge, 0))
            return false;
    for (size_t i = 0; i < count; i++) {
        struct triangle_links *own = &links[uses[i].half_edge / 3];
        own->neighbours[uses[i].half_edge % 3] = uses[i ^ 1].half_edge / 3;
        if (uses[i].half_edge % 3 == 0)
            own->weight = 1;
    }
    return true;
}

static bool link_vertex(const struct indexed_mesh *mesh, struct triangle_links *links,
                        const uint32_t *half_edges, size_t count, struct edge_use *uses,
                        struct junctions *junctions)
{
    list_uses(mesh, half_edges, count, uses);
    count = drop_repeats(mesh, links, uses, count);
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && uses[end].key >> 32 == uses[first].key >> 32)
            end++;
        check_balance(mesh, links, uses + first, end - first);
        if (!link_edge(links, uses + first, end - first, junctions))
            return false;
    }
    return true;
}

/* Those of vertex v become sorted[first[v]] up to sorted[first[v + 1]]. False if memory is short.
 */
static bool sort_half_edges(const struct indexed_mesh *mesh, uint32_t *first, uint32_t *sorted)
{
    const size_t count = 3 * mesh->triangle_count;
    uint32_t *lower = NEW_ARRAY(uint32_t, count);
    if (!lower)
        return false;
    FOR_EACH_SHARED (h, count)
        lower[h] = (uint32_t)min_size(half_edge_vertex(mesh, h, 0), half_edge_vertex(mesh, h, 1));
    const bool done = strak_counting_sort(lower, count, mesh->vertex_count, NULL, sorted, first);
    free(lower);
    return done;
}

bool strak_mesh_link_edges(const struct indexed_mesh *mesh, struct triangle_links *links,
                           struct junctions *junctions)
{
    uint32_t *first = NEW_ARRAY(uint32_t, mesh->vertex_count + 1);
    uint32_t *sorted = NEW_ARRAY(uint32_t, 3 * mesh->triangle_count);
    bool *is_plain = NEW_ARRAY(bool, mesh->vertex_count);
    bool linked = first && sorted && is_plain && sort_half_edges(mesh, first, sorted);
    FOR_EACH_SHARED (v, linked ? mesh->vertex_count : 0)
        is_plain[v] = link_plain_vertex(mesh, links, sorted + first[v], first[v + 1] - first[v]);
    struct edge_use *uses = NULL;
    for (size_t v = 0, capacity = 0; linked && v < mesh->vertex_count; v++) {
        const size_t count = first[v + 1] - first[v];
        linked =
            is_plain[v] || (RESERVE(uses, capacity, count) &&
                            link_vertex(mesh, links, sorted + first[v], count, uses, junctions));
    }
    free(first);
    free(sorted);
    free(is_plain);
    free(uses);
    return linked;
}
