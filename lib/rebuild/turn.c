/* A short border is turned as an edge of a triangulation is flipped: a region at one of its ends
 * takes a collar round it, and so meets the region at the other. */
#include "base/memory.h"
#include "rebuild/cure_work.h"

/* The one region at a node besides those of a border; NO_REGION if there is not just one. */
static uint32_t third_region(const struct manifold *mesh, uint32_t vertex,
                             const struct layout_border *border)
{
    uint32_t third = NO_REGION;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        const uint32_t region = mesh->labels[h / 3];
        if (region == border->regions[0] || region == border->regions[1])
            continue;
        if (third != NO_REGION && third != region)
            return NO_REGION;
        third = region;
    }
    return third;
}

/* A mend leaves fewer regions, so it may follow another at one place, as for two strips side by
 * side. The first has made the border longer. */
static bool can_turn(const struct cure *cure, const struct layout_border *border, bool is_mend)
{
    const struct manifold *mesh = &cure->partition->mesh;
    for (size_t k = 0; k < 2; k++) {
        const uint32_t end = border_vertex(mesh, cure->layout, border, k * border->count);
        if (!is_analytic(cure->partition, border->regions[k]) ||
            cure->troubles->strikes[end] > is_mend || cure->reach[end] == TURNING ||
            !is_analytic(cure->partition, third_region(mesh, end, border)))
            return false;
    }
    return border->count <= (is_mend ? 4U : 1U) * LONGEST_TURNED;
}

static bool plan_turn(struct cure *cure, const struct layout_border *border, uint32_t region)
{
    const struct manifold *mesh = &cure->partition->mesh;
    if (!RESERVE(cure->turns, cure->turn_capacity, cure->turn_count + 1) ||
        !RESERVE(cure->chains, cure->chain_capacity, cure->chain_count + border->count + 1))
        return false;
    cure->turns[cure->turn_count++] = (struct turn){
        cure->chain_count, border->count + 1, region, {border->regions[0], border->regions[1]}};
    for (size_t step = 0; step <= border->count; step++) {
        const uint32_t vertex = border_vertex(mesh, cure->layout, border, step);
        cure->chains[cure->chain_count++] = vertex;
        cure->reach[vertex] = TURNING;
        cure->troubles->strikes[vertex] = 1;
    }
    return true;
}

bool strak_try_turn(struct cure *cure, const struct layout_border *border, bool *is_planned)
{
    const struct manifold *mesh = &cure->partition->mesh;
    *is_planned = can_turn(cure, border, false);
    return !*is_planned ||
           plan_turn(cure, border,
                     third_region(mesh, border_vertex(mesh, cure->layout, border, 0), border));
}

static bool lies_on(const struct cure *cure, uint32_t region, uint32_t other)
{
    const struct partition *partition = cure->partition;
    const struct region *own = &partition->regions[region], *host = &partition->regions[other];
    const uint32_t *triangles = cure->layout->triangles + cure->layout->first_triangle[region];
    for (size_t i = 0; i < 3 * triangles_of(cure->layout, region); i++) {
        const struct analytic_foot foot =
            region_foot(own, manifold_corner(&partition->mesh, triangles[i / 3], i % 3));
        if (fabs(region_foot(host, foot.point).distance) > partition->tolerance / 2)
            return false;
    }
    return true;
}

/* A strip that tapers, or is narrower than the spacing, breaks into pieces of one shape, with a
 * short border between its two neighbours in each break. Turning that mends it. Only a piece that
 * is marked is joined to a larger one, and the larger is unmarked for this round. */
bool strak_plan_mending(struct cure *cure, bool *marks)
{
    const struct layout *layout = cure->layout;
    struct manifold *mesh = &cure->partition->mesh;
    for (size_t b = 0; b < layout->border_count; b++) {
        const struct layout_border *border = &layout->borders[b];
        if (border->nodes[0] == NO_NODE || !can_turn(cure, border, true))
            continue;
        const uint32_t ends[2] = {
            third_region(mesh, border_vertex(mesh, layout, border, 0), border),
            third_region(mesh, border_vertex(mesh, layout, border, border->count), border)};
        const bool second = triangles_of(layout, ends[1]) < triangles_of(layout, ends[0]);
        const uint32_t piece = ends[second], host = ends[!second];
        if (piece == host || !marks[piece] || !lies_on(cure, piece, host))
            continue;
        if (!plan_turn(cure, border, host))
            return false;
        marks[piece] = marks[host] = false;
        for (size_t i = 0; i < triangles_of(layout, piece); i++)
            mesh->labels[layout->triangles[layout->first_triangle[piece] + i]] = host;
    }
    return true;
}

/* Halves each edge that leads away from the border, so that the region takes only a thin collar. */
static bool cut_collar(struct cure *cure, uint32_t vertex)
{
    struct manifold *mesh = &cure->partition->mesh;
    for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        const uint32_t end = half_edge_end(mesh, h);
        if (end < cure->vertex_count && cure->reach[end] != TURNING &&
            !strak_manifold_split_edge(mesh, h,
                                       vec3_lerp(mesh->points[vertex], mesh->points[end], 0.5)))
            return false;
    }
    return true;
}

bool strak_make_turn(struct cure *cure, const struct turn *turn)
{
    struct manifold *mesh = &cure->partition->mesh;
    const uint32_t *chain = cure->chains + turn->first;
    for (size_t i = 0; i < turn->count; i++)
        if (!cut_collar(cure, chain[i]))
            return false;
    for (size_t i = 0; i < turn->count; i++)
        for (uint32_t h = mesh->leaving[chain[i]]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
            if (mesh->labels[h / 3] == turn->sides[0] || mesh->labels[h / 3] == turn->sides[1])
                mesh->labels[h / 3] = turn->region;
    return true;
}
