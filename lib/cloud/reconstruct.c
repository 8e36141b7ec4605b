/*
 * Surface reconstruction by a minimum cut of the Delaunay triangulation (Labatut, Pons and Keriven,
 * "Robust and efficient surface reconstruction from range data", Computer Graphics Forum, 2009),
 * with normals in place of lines of sight. The surface is the wall between the tetrahedra inside
 * and those outside, so it is closed and does not cross itself.
 *
 * A tetrahedron leans inside by the sum of -n . e over its edges e, from both ends, in units of the
 * longest, with n the normal there. That is right on either side of a sharp edge, but about 0 for
 * the flat ones that cover a noisy plane. So each corner adds the cube of the cosine between -n and
 * the way to the ball's centre. A facet costs (1 + cos a) / 2, where its two balls cross at the
 * angle a: nothing where they barely overlap, as on the surface. One that is long for the spacing
 * costs more, or two knife edges that face each other would be bridged.
 */
#include "cloud/reconstruct.h"

#include "base/memory.h"
#include "base/shared_loop.h"
#include "cloud/pinches.h"

#define COST_UNIT 1024.0
/* Against the facets. With more, single tetrahedra at sharp edges make handles; with less, the cut
 * passes over the noise of a plane. */
#define EDGE_WEIGHT 0.3
#define BALL_WEIGHT 0.5
#define STRETCH_WEIGHT 2.0
#define LONG_FACET 2.5   /* reaches */
#define FACET_FLOOR 0.02 /* of equally good surfaces, this prefers the one with fewer triangles */

static int32_t leaning(const struct delaunay *delaunay, const struct vec3 *normals, size_t t,
                       struct vec3 centre)
{
    const uint32_t *v = delaunay->tetrahedra[t].vertices;
    struct vec3 n[4];
    double balls = 0, edges = 0, longest = 0;
    for (size_t k = 0; k < 4; k++) {
        n[k] = v[k] < delaunay->point_count ? normals[v[k]] : vec3(0, 0, 0);
        const double side = vec3_dot(n[k], vec3_unit(vec3_sub(delaunay->grid[v[k]], centre)));
        balls += side * side * side;
        for (size_t j = 0; j < k; j++) {
            const struct vec3 edge = vec3_sub(delaunay->grid[v[k]], delaunay->grid[v[j]]);
            edges += vec3_dot(vec3_sub(n[k], n[j]), edge);
            longest = greater(longest, vec3_squared(edge));
        }
    }
    return (int32_t)lrint(COST_UNIT * (BALL_WEIGHT * balls + EDGE_WEIGHT * edges / sqrt(longest)));
}

/* From 0 for a facet that is short for the spacing at its corners, to 1 for a long one. */
static double stretch_of(const struct delaunay *delaunay, struct oriented_points cloud,
                         uint32_t facet)
{
    double longest = 0, reach = 0;
    for (uint32_t i = 0; i < 3; i++) {
        const uint32_t a = facet_vertex(delaunay, facet, i),
                       b = facet_vertex(delaunay, facet, (i + 1) % 3);
        if (a >= delaunay->point_count || b >= delaunay->point_count)
            return 1;
        longest = greater(longest, vec3_squared(vec3_sub(cloud.points[a], cloud.points[b])));
        reach = greater(reach, cloud.reaches[a]);
    }
    return clamp(sqrt(longest) / (LONG_FACET * reach) - 1, 0, 1);
}

static void set_costs(const struct delaunay *delaunay, struct oriented_points cloud,
                      struct vec3 *centres, struct cut_costs costs)
{
    FOR_EACH_SHARED (t, delaunay->count) {
        centres[t] = strak_circumcentre(delaunay, t);
        costs.leanings[t] = leaning(delaunay, cloud.normals, t, centres[t]);
    }
    FOR_EACH_SHARED (facet, 4 * delaunay->count) {
        const uint32_t across = facet_across(delaunay, facet);
        if (across == NO_FACET || across < facet)
            continue;
        const struct vec3 corner = delaunay->grid[facet_vertex(delaunay, facet, 0)];
        const struct vec3 a = vec3_sub(centres[facet / 4], corner);
        const struct vec3 b = vec3_sub(centres[across / 4], corner);
        const double cosine = vec3_dot(a, b) / sqrt(vec3_squared(a) * vec3_squared(b));
        costs.facets[facet] = costs.facets[across] =
            (int16_t)(COST_UNIT * (FACET_FLOOR + (1 + cosine) / 2 +
                                   STRETCH_WEIGHT * stretch_of(delaunay, cloud, facet)));
    }
}

static enum strak_status find_inside(const struct delaunay *delaunay, struct oriented_points cloud,
                                     bool *inside, struct strak_error *error)
{
    const size_t count = delaunay->count;
    struct cut_costs costs = {NEW_ARRAY(int32_t, count), NEW_ARRAY(int16_t, 4 * count)};
    struct cut_costs spent = {0};
    struct vec3 *centres = NEW_ARRAY(struct vec3, count);
    if (centres && costs.leanings && costs.facets) {
        set_costs(delaunay, cloud, centres, costs);
        spent.leanings = strak_duplicate(costs.leanings, count, sizeof *costs.leanings);
        spent.facets = strak_duplicate(costs.facets, 4 * count, sizeof *costs.facets);
    }
    free(centres);
    enum strak_status status = spent.leanings && spent.facets
                                   ? strak_min_cut(delaunay, spent, inside, error)
                                   : OUT_OF_MEMORY(error);
    free(spent.leanings);
    free(spent.facets);
    if (status == STRAK_OK)
        status = strak_remove_pinches(delaunay, costs, inside, error);
    free(costs.leanings);
    free(costs.facets);
    return status;
}

static bool is_on_surface(const struct delaunay *delaunay, const bool *inside, uint32_t facet)
{
    if (!inside[facet / 4])
        return false;
    for (uint32_t i = 0; i < 3; i++)
        if (facet_vertex(delaunay, facet, i) >= delaunay->point_count)
            return false;
    return !inside[facet_across(delaunay, facet) / 4];
}

/* The next facet of the wall about the edge from a facet's corner i, through the inside. */
static uint32_t turn_about_edge(const struct delaunay *delaunay, const bool *inside, uint32_t facet,
                                uint32_t i)
{
    const uint32_t a = facet_vertex(delaunay, facet, i);
    const uint32_t b = facet_vertex(delaunay, facet, (i + 1) % 3);
    for (;;) {
        const uint32_t *v = delaunay->tetrahedra[facet / 4].vertices;
        uint32_t k = 0;
        while (k == facet % 4 || v[k] == a || v[k] == b)
            k++;
        const uint32_t other = facet / 4 * 4 + k;
        facet = facet_across(delaunay, other);
        if (!inside[facet / 4])
            return other;
    }
}

/* `triangles` has 1 + the triangle of each facet that is one, and else 0. */
static void link_triangles(const struct delaunay *delaunay, const bool *inside,
                           const uint32_t *triangles, struct manifold *mesh)
{
    FOR_EACH_SHARED (facet, 4 * delaunay->count)
        for (uint32_t i = 0; triangles[facet] != 0 && i < 3; i++) {
            const uint32_t h = 3 * (triangles[facet] - 1) + i;
            const uint32_t other = turn_about_edge(delaunay, inside, facet, i);
            mesh->labels[h / 3] = 0;
            mesh->starts[h] = facet_vertex(delaunay, facet, i);
            mesh->twins[h] = NO_HALF_EDGE;
            for (uint32_t j = 0; triangles[other] != 0 && j < 3; j++)
                if (facet_vertex(delaunay, other, (j + 1) % 3) == mesh->starts[h])
                    mesh->twins[h] = 3 * (triangles[other] - 1) + j;
        }
}

static enum strak_status extract_wall(const struct delaunay *delaunay, const bool *inside,
                                      const struct vec3 *points, struct manifold *mesh,
                                      struct strak_error *error)
{
    uint32_t *triangles = NEW_ARRAY(uint32_t, 4 * delaunay->count), count = 0;
    const size_t facets = triangles ? 4 * delaunay->count : 0;
    FOR_EACH_SHARED (facet, facets)
        triangles[facet] = is_on_surface(delaunay, inside, facet);
    for (size_t facet = 0; facet < facets; facet++) {
        count += triangles[facet];
        triangles[facet] *= count;
    }
    const bool has_room =
        triangles && strak_manifold_reserve(mesh, delaunay->point_count + 1, (size_t)count + 1);
    if (has_room) {
        mesh->vertex_count = delaunay->point_count;
        mesh->triangle_count = count;
        for (size_t v = 0; v < mesh->vertex_count; v++)
            mesh->points[v] = points[v];
        link_triangles(delaunay, inside, triangles, mesh);
    }
    free(triangles);
    return has_room ? strak_manifold_link_fans(mesh, error) : OUT_OF_MEMORY(error);
}

enum strak_status strak_reconstruct_surface(const struct delaunay *delaunay,
                                            struct oriented_points cloud, struct manifold *mesh,
                                            struct strak_error *error)
{
    *mesh = (struct manifold){0};
    bool *inside = NEW_ARRAY(bool, delaunay->count);
    enum strak_status status =
        inside ? find_inside(delaunay, cloud, inside, error) : OUT_OF_MEMORY(error);
    if (status == STRAK_OK)
        status = extract_wall(delaunay, inside, cloud.points, mesh, error);
    free(inside);
    return status;
}
