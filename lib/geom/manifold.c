#include "geom/manifold.h"

#include <string.h>

#include "base/memory.h"
#include "base/shared_loop.h"
#include "base/union_find.h"
#include "spatial/morton.h"

#define MOST_TRIANGLES ((size_t)1 << 30)

/* Several arrays have one capacity, so each grows from a copy of it. */
static bool grow(void *address, size_t capacity, size_t needed, size_t size)
{
    return strak_reserve(address, &capacity, needed, size);
}

bool strak_manifold_reserve(struct manifold *mesh, size_t vertices, size_t triangles)
{
    if (triangles >= MOST_TRIANGLES || vertices >= 3 * MOST_TRIANGLES)
        return false;
    if (vertices > mesh->vertex_capacity) {
        const size_t had = mesh->vertex_capacity, room = max_size(vertices, had + had / 2);
        if (!grow(&mesh->points, had, room, sizeof *mesh->points) ||
            !grow(&mesh->leaving, had, room, sizeof *mesh->leaving))
            return false;
        mesh->vertex_capacity = room;
    }
    if (triangles > mesh->triangle_capacity) {
        const size_t had = mesh->triangle_capacity, room = max_size(triangles, had + had / 2);
        if (!grow(&mesh->starts, had, room, 3 * sizeof *mesh->starts) ||
            !grow(&mesh->twins, had, room, 3 * sizeof *mesh->twins) ||
            !grow(&mesh->labels, had, room, sizeof *mesh->labels))
            return false;
        mesh->triangle_capacity = room;
    }
    return true;
}

void strak_manifold_release(struct manifold *mesh)
{
    free(mesh->points);
    free(mesh->leaving);
    free(mesh->starts);
    free(mesh->twins);
    free(mesh->labels);
    *mesh = (struct manifold){0};
}

/* The half-edges out of vertex v are sorted[first[v]] up to sorted[first[v + 1]], by their ends. */
struct outgoing {
    uint32_t *first, *sorted;
};

/* A radix sort, by the ends and then by the starts. False if memory is short. */
static bool sort_half_edges(struct manifold *mesh, const struct outgoing *outgoing)
{
    const size_t count = 3 * mesh->triangle_count;
    uint32_t *const ends = outgoing->sorted, *const by_end = mesh->twins;
    FOR_EACH_SHARED (h, count)
        ends[h] = half_edge_end(mesh, h);
    return strak_counting_sort(ends, count, mesh->vertex_count, NULL, by_end, NULL) &&
           strak_counting_sort(mesh->starts, count, mesh->vertex_count, by_end, outgoing->sorted,
                               outgoing->first);
}

/* NO_HALF_EDGE if there is none, or more than one. */
static uint32_t only_half_edge(const struct manifold *mesh, const struct outgoing *outgoing,
                               uint32_t from, uint32_t to)
{
    const uint32_t last = outgoing->first[from + 1];
    uint32_t low = outgoing->first[from], high = last;
    while (low < high) {
        const uint32_t middle = low + (high - low) / 2;
        if (half_edge_end(mesh, outgoing->sorted[middle]) < to)
            low = middle + 1;
        else
            high = middle;
    }
    if (low == last || half_edge_end(mesh, outgoing->sorted[low]) != to)
        return NO_HALF_EDGE;
    const bool repeated = low + 1 < last && half_edge_end(mesh, outgoing->sorted[low + 1]) == to;
    return repeated ? NO_HALF_EDGE : outgoing->sorted[low];
}

static bool find_twins(struct manifold *mesh)
{
    const size_t count = 3 * mesh->triangle_count;
    struct outgoing outgoing = {NEW_ARRAY(uint32_t, mesh->vertex_count + 1),
                                NEW_ARRAY(uint32_t, count)};
    const bool has_room = outgoing.first && outgoing.sorted && sort_half_edges(mesh, &outgoing);
    if (has_room) {
        FOR_EACH_SHARED (h, count)
            mesh->twins[h] =
                only_half_edge(mesh, &outgoing, half_edge_end(mesh, h), mesh->starts[h]);
        for (uint32_t h = 0; h < count; h++)
            if (mesh->twins[h] != NO_HALF_EDGE && mesh->twins[mesh->twins[h]] != h)
                mesh->twins[h] = NO_HALF_EDGE;
    }
    free(outgoing.first);
    free(outgoing.sorted);
    return has_room;
}

static uint32_t append_vertex(struct manifold *mesh, struct vec3 point)
{
    mesh->points[mesh->vertex_count] = point;
    mesh->leaving[mesh->vertex_count] = NO_HALF_EDGE;
    return (uint32_t)mesh->vertex_count++;
}

static bool claim_fan(struct manifold *mesh, uint32_t first, bool *seen)
{
    uint32_t vertex = mesh->starts[first];
    if (mesh->leaving[vertex] != NO_HALF_EDGE) {
        if (!strak_manifold_reserve(mesh, mesh->vertex_count + 1, 0))
            return false;
        vertex = append_vertex(mesh, mesh->points[vertex]);
    }
    mesh->leaving[vertex] = first;
    for (uint32_t h = first; h != NO_HALF_EDGE && !seen[h];
         h = mesh->twins[previous_half_edge(h)]) {
        seen[h] = true;
        mesh->starts[h] = vertex;
    }
    return true;
}

enum strak_status strak_manifold_link_fans(struct manifold *mesh, struct strak_error *error)
{
    const size_t count = 3 * mesh->triangle_count;
    bool *seen = NEW_ARRAY(bool, count);
    bool has_room = seen != NULL;
    for (size_t v = 0; v < mesh->vertex_count; v++)
        mesh->leaving[v] = NO_HALF_EDGE;
    for (uint32_t h = 0; has_room && h < count; h++)
        if (mesh->twins[h] == NO_HALF_EDGE)
            has_room = claim_fan(mesh, h, seen);
    for (uint32_t h = 0; has_room && h < count; h++)
        if (!seen[h])
            has_room = claim_fan(mesh, h, seen);
    free(seen);
    return has_room ? STRAK_OK : OUT_OF_MEMORY(error);
}

enum strak_status strak_manifold_remove(struct manifold *mesh, const bool *marks,
                                        struct strak_error *error)
{
    uint32_t *numbers = NEW_ARRAY(uint32_t, mesh->triangle_count), kept = 0;
    if (!numbers)
        return OUT_OF_MEMORY(error);
    for (size_t t = 0; t < mesh->triangle_count; t++)
        numbers[t] = marks[mesh->labels[t]] ? UINT32_MAX : kept++;
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++) {
        if (numbers[h / 3] == UINT32_MAX)
            continue;
        const uint32_t to = 3 * numbers[h / 3] + h % 3, twin = mesh->twins[h];
        mesh->labels[to / 3] = mesh->labels[h / 3];
        mesh->starts[to] = mesh->starts[h];
        mesh->twins[to] = twin == NO_HALF_EDGE || numbers[twin / 3] == UINT32_MAX
                              ? NO_HALF_EDGE
                              : 3 * numbers[twin / 3] + twin % 3;
    }
    free(numbers);
    mesh->triangle_count = kept;
    return strak_manifold_link_fans(mesh, error);
}

enum strak_status strak_manifold_init(struct manifold *mesh, const struct vec3 *points,
                                      size_t vertex_count, const uint32_t *corners,
                                      size_t triangle_count, struct strak_error *error)
{
    *mesh = (struct manifold){0};
    if (!strak_manifold_reserve(mesh, vertex_count + 1, triangle_count + 1))
        return OUT_OF_MEMORY(error);
    mesh->vertex_count = vertex_count;
    mesh->triangle_count = triangle_count;
    for (size_t v = 0; v < vertex_count; v++)
        mesh->points[v] = points[v];
    for (size_t h = 0; h < 3 * triangle_count; h++)
        mesh->starts[h] = corners[h];
    memset(mesh->labels, 0, triangle_count * sizeof *mesh->labels);
    return find_twins(mesh) ? strak_manifold_link_fans(mesh, error) : OUT_OF_MEMORY(error);
}

static void join(struct manifold *mesh, uint32_t half_edge, uint32_t twin)
{
    mesh->twins[half_edge] = twin;
    if (twin != NO_HALF_EDGE)
        mesh->twins[twin] = half_edge;
}

/* Half-edge `to` takes the place of `from`, which is about to be used for another. */
static void take_over(struct manifold *mesh, uint32_t to, uint32_t from)
{
    const uint32_t vertex = mesh->starts[from];
    mesh->starts[to] = vertex;
    join(mesh, to, mesh->twins[from]);
    if (mesh->leaving[vertex] == from)
        mesh->leaving[vertex] = to;
}

/* Returns its first half-edge. */
static uint32_t append_triangle(struct manifold *mesh, size_t parent)
{
    mesh->labels[mesh->triangle_count] = mesh->labels[parent];
    return (uint32_t)(3 * mesh->triangle_count++);
}

/* Ends a half-edge at a new vertex, and returns the half-edge that goes on from there. */
static uint32_t split_side(struct manifold *mesh, uint32_t half_edge, uint32_t vertex)
{
    const uint32_t next = next_half_edge(half_edge), rest = append_triangle(mesh, half_edge / 3);
    mesh->starts[rest] = vertex;
    mesh->twins[rest] = NO_HALF_EDGE;
    take_over(mesh, rest + 1, next);
    mesh->starts[rest + 2] = mesh->starts[previous_half_edge(half_edge)];
    mesh->starts[next] = vertex;
    join(mesh, next, rest + 2);
    return rest;
}

bool strak_manifold_split_edge(struct manifold *mesh, uint32_t half_edge, struct vec3 point)
{
    if (!strak_manifold_reserve(mesh, mesh->vertex_count + 1, mesh->triangle_count + 2))
        return false;
    const uint32_t twin = mesh->twins[half_edge], vertex = append_vertex(mesh, point);
    const uint32_t rest = split_side(mesh, half_edge, vertex);
    mesh->leaving[vertex] = rest;
    if (twin != NO_HALF_EDGE) {
        join(mesh, split_side(mesh, twin, vertex), half_edge);
        join(mesh, rest, twin);
    }
    return true;
}

bool strak_manifold_split_triangle(struct manifold *mesh, size_t triangle, struct vec3 point)
{
    if (!strak_manifold_reserve(mesh, mesh->vertex_count + 1, mesh->triangle_count + 2))
        return false;
    const uint32_t vertex = append_vertex(mesh, point);
    const uint32_t sides[3] = {(uint32_t)(3 * triangle), append_triangle(mesh, triangle),
                               append_triangle(mesh, triangle)};
    take_over(mesh, sides[1], sides[0] + 1);
    take_over(mesh, sides[2], sides[0] + 2);
    for (size_t k = 0; k < 3; k++) {
        const uint32_t following = sides[(k + 1) % 3];
        mesh->starts[sides[k] + 1] = mesh->starts[following];
        mesh->starts[sides[k] + 2] = vertex;
        join(mesh, sides[k] + 1, following + 2);
    }
    mesh->leaving[vertex] = sides[0] + 2;
    return true;
}

static bool are_joined(const struct manifold *mesh, uint32_t a, uint32_t b)
{
    for (uint32_t h = mesh->leaving[a]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
        if (half_edge_end(mesh, h) == b || mesh->starts[previous_half_edge(h)] == b)
            return true;
    return a == b;
}

bool strak_manifold_flip_edge(struct manifold *mesh, uint32_t half_edge)
{
    const uint32_t pair[2] = {half_edge, mesh->twins[half_edge]};
    if (pair[1] == NO_HALF_EDGE)
        return false;
    const uint32_t before[2] = {previous_half_edge(pair[0]), previous_half_edge(pair[1])};
    const uint32_t after[2] = {next_half_edge(pair[0]), next_half_edge(pair[1])};
    if (are_joined(mesh, mesh->starts[before[0]], mesh->starts[before[1]]))
        return false;

    /* The four outer half-edges each move on by one place; the edge itself holds the first. */
    for (size_t k = 0; k < 2; k++)
        if (mesh->leaving[mesh->starts[pair[k]]] == pair[k])
            mesh->leaving[mesh->starts[pair[k]]] = after[1 - k];
    take_over(mesh, pair[0], after[0]);
    take_over(mesh, after[0], before[0]);
    take_over(mesh, before[0], after[1]);
    take_over(mesh, after[1], before[1]);
    take_over(mesh, before[1], pair[0]);
    mesh->starts[pair[0]] = mesh->starts[after[1]];
    mesh->starts[pair[1]] = mesh->starts[after[0]];
    join(mesh, pair[0], pair[1]);
    return true;
}

static size_t count_rims(const struct manifold *mesh, bool *seen)
{
    size_t rims = 0;
    for (uint32_t v = 0; v < mesh->vertex_count; v++) {
        if (seen[v] || mesh->leaving[v] == NO_HALF_EDGE ||
            mesh->twins[mesh->leaving[v]] != NO_HALF_EDGE)
            continue;
        rims++;
        for (uint32_t w = v; !seen[w]; w = half_edge_end(mesh, mesh->leaving[w]))
            seen[w] = true;
    }
    return rims;
}

/* By Euler's formula, V - E + F = 2 pieces - 2 genus - rims. */
enum strak_status strak_manifold_topology(const struct manifold *mesh,
                                          struct manifold_topology *topology,
                                          struct strak_error *error)
{
    struct set_node *sets = strak_sets_new(mesh->vertex_count);
    bool *seen = NEW_ARRAY(bool, mesh->vertex_count);
    const bool has_room = sets && seen;
    if (has_room) {
        size_t vertices = 0, edges = 0, joins = 0;
        for (size_t v = 0; v < mesh->vertex_count; v++)
            vertices += mesh->leaving[v] != NO_HALF_EDGE;
        for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++)
            if (h < mesh->twins[h]) {
                edges++;
                joins += strak_set_union(sets, mesh->starts[h], half_edge_end(mesh, h), false);
            }
        const size_t pieces = vertices - joins, rims = count_rims(mesh, seen);
        *topology = (struct manifold_topology){
            pieces, rims, (2 * pieces + edges - rims - vertices - mesh->triangle_count) / 2};
    }
    free(sets);
    free(seen);
    return has_room ? STRAK_OK : OUT_OF_MEMORY(error);
}

enum strak_status strak_check_manifold(const struct manifold *mesh, struct strak_error *error)
{
    const size_t count = 3 * mesh->triangle_count;
    for (uint32_t h = 0; h < count; h++) {
        const uint32_t start = mesh->starts[h], twin = mesh->twins[h];
        if (start >= mesh->vertex_count || start == half_edge_end(mesh, h))
            return FAIL(error, STRAK_BAD_INPUT, "triangle %u lacks a vertex", h / 3);
        if (twin == NO_HALF_EDGE
                ? mesh->leaving[start] != h
                : twin >= count || mesh->twins[twin] != h || half_edge_end(mesh, twin) != start)
            return FAIL(error, STRAK_BAD_INPUT, "half-edge %u has a wrong twin", h);
    }
    size_t in_fans = 0;
    for (uint32_t v = 0; v < mesh->vertex_count; v++)
        for (uint32_t h = mesh->leaving[v]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
            if (h >= count || mesh->starts[h] != v)
                return FAIL(error, STRAK_BAD_INPUT, "the fan of vertex %u leaves it", v);
            in_fans++;
        }
    return in_fans == count ? STRAK_OK : FAIL(error, STRAK_BAD_INPUT, "a vertex has several fans");
}
