/*
 * Quadratic triangles (after Boubekeur and Alexa, "Phong tessellation", 2008). The normal at a
 * vertex is that of a quadric through it and near its neighbours (Cazals and Pouget, "Estimating
 * differential quantities using polynomial fitting of osculating jets", 2005), on its own side of
 * any border or crease. Each end of an edge then says how far its middle bulges. The harmonic mean
 * of the two (van Leer's limiter) keeps a long edge flat that only ends at a tight bend.
 */
#include "rebuild/patch/lift.h"

#include "base/memory.h"
#include "geom/manifold_measures.h"
#include "linalg/least_squares.h"

enum {
    UNKNOWNS = 5 /* two slopes, and three second derivatives */
};

/* The cosine of the largest angle between two triangles that is no crease. */
static const double LEAST_AGREEMENT = 0.7;

/* Of their own diagonal: holds the second derivatives at 0 where the neighbours do not fix them, as
 * along a ruling. */
static const double RIDGE = 0.01;

static bool goes_on(const struct manifold *mesh, uint32_t half_edge)
{
    return !is_on_border(mesh, half_edge) &&
           vec3_dot(vec3_unit(manifold_cross(mesh, half_edge / 3)),
                    vec3_unit(manifold_cross(mesh, mesh->twins[half_edge] / 3))) > LEAST_AGREEMENT;
}

/* The next half-edge out of the same vertex, counter-clockwise. */
static uint32_t next_in_sector(const struct manifold *mesh, const bool *is_smooth, uint32_t first,
                               uint32_t half_edge)
{
    const uint32_t in = previous_half_edge(half_edge);
    return is_smooth[in] && mesh->twins[in] != first ? mesh->twins[in] : NO_HALF_EDGE;
}

struct quadric_fit {
    struct vec3 origin, x, y, z;
    double gram[TRIANGLE(UNKNOWNS)], right[UNKNOWNS];
};

static void add_neighbour(struct quadric_fit *fit, struct vec3 point, double weight)
{
    const struct vec3 step = vec3_sub(point, fit->origin);
    const double x = vec3_dot(step, fit->x), y = vec3_dot(step, fit->y);
    if (x * x + y * y > 0)
        add_residual(UNKNOWNS, fit->gram, fit->right, -vec3_dot(step, fit->z),
                     (double[]){x, y, x * x, x * y, y * y}, weight / square(x * x + y * y));
}

static struct vec3 sector_normal(const struct manifold *mesh, const bool *is_smooth, uint32_t first)
{
    const double of_second_ring = 0.25;
    struct quadric_fit fit = {.origin = mesh->points[mesh->starts[first]]};
    struct vec3 longest = {0};
    for (uint32_t h = first; h != NO_HALF_EDGE; h = next_in_sector(mesh, is_smooth, first, h)) {
        fit.z = vec3_add(fit.z, manifold_cross(mesh, h / 3));
        if (vec3_squared(side_vector(mesh, h)) > vec3_squared(longest))
            longest = side_vector(mesh, h);
    }
    fit.z = vec3_unit(fit.z);
    fit.x = vec3_unit(vec3_reject(longest, fit.z));
    fit.y = vec3_cross(fit.z, fit.x);
    for (uint32_t h = first; h != NO_HALF_EDGE; h = next_in_sector(mesh, is_smooth, first, h)) {
        const uint32_t far = next_half_edge(h);
        add_neighbour(&fit, mesh->points[mesh->starts[far]], 0.5);
        add_neighbour(&fit, mesh->points[half_edge_end(mesh, far)], 0.5);
        if (is_smooth[far])
            add_neighbour(&fit, mesh->points[opposite_vertex(mesh, mesh->twins[far])],
                          of_second_ring);
    }
    for (size_t k = 2; k < UNKNOWNS; k++)
        fit.gram[TRIANGLE(k + 1) - 1] += RIDGE * (fit.gram[TRIANGLE(k + 1) - 1] + RIDGE);
    if (!strak_ldl_factor(UNKNOWNS, fit.gram))
        return fit.z;
    strak_ldl_solve(UNKNOWNS, fit.gram, fit.right);
    return vec3_unit(
        vec3_add_scaled(vec3_add_scaled(fit.z, -fit.right[0], fit.x), -fit.right[1], fit.y));
}

/* Sets the normal at each corner of the free-form triangles round a vertex. A sector starts after a
 * crease, or anywhere if there is none. */
static void find_normals(const struct partition *partition, const bool *is_smooth, uint32_t vertex,
                         struct vec3 *normals)
{
    const struct manifold *mesh = &partition->mesh;
    for (int anywhere = 0; anywhere < 2; anywhere++)
        for (uint32_t first = mesh->leaving[vertex]; first != NO_HALF_EDGE;
             first = next_in_fan(mesh, first)) {
            if (!is_free_form(&partition->regions[mesh->labels[first / 3]]) ||
                (is_smooth[first] && !anywhere) || vec3_squared(normals[first]) > 0)
                continue;
            const struct vec3 normal = sector_normal(mesh, is_smooth, first);
            for (uint32_t h = first; h != NO_HALF_EDGE;
                 h = next_in_sector(mesh, is_smooth, first, h))
                normals[h] = normal;
        }
}

static struct vec3 bulge_of(const struct partition *partition, const struct vec3 normals[static 3],
                            uint32_t half_edge)
{
    const struct manifold *mesh = &partition->mesh;
    const struct region *region = &partition->regions[mesh->labels[half_edge / 3]];
    const struct vec3 side = side_vector(mesh, half_edge);
    if (!is_free_form(region)) {
        const struct analytic_foot foot =
            region_foot(region, vec3_add_scaled(mesh->points[mesh->starts[half_edge]], 0.5, side));
        return vec3_scale(foot.normal, -foot.distance);
    }
    const struct vec3 from = normals[half_edge % 3], to = normals[(half_edge + 1) % 3];
    const double a = -vec3_dot(from, side) / 4, b = vec3_dot(to, side) / 4;
    return vec3_scale(vec3_unit(vec3_add(from, to)), a * b > 0 ? 2 * a * b / (a + b) : 0);
}

/* A chord of length h that turns by an angle a lies h a / 8 below its arc. This allows twice that.
 */
static void note_doubt(const struct lift *lift, const struct partition *partition, bool is_smooth,
                       uint32_t half_edge)
{
    const struct manifold *mesh = &partition->mesh;
    double doubt = 0;
    if (!is_free_form(&partition->regions[mesh->labels[half_edge / 3]]))
        doubt = vec3_length(lift->bulges[half_edge]);
    else if (is_smooth)
        doubt = dihedral_angle(mesh, half_edge) *
                lesser(height_over(mesh, half_edge), height_over(mesh, mesh->twins[half_edge])) / 4;
    for (uint32_t h = half_edge - half_edge % 3, k = 0; k < 3; k++)
        lift->doubts[mesh->starts[h + k]] = greater(lift->doubts[mesh->starts[h + k]], doubt);
}

/* The normals at the corners give way to the bulges. */
static void find_bulges(const struct lift *lift, const struct partition *partition,
                        const bool *is_smooth)
{
    const struct manifold *mesh = &partition->mesh;
    for (uint32_t first = 0; first < 3 * mesh->triangle_count; first += 3) {
        struct vec3 *bulges = lift->bulges + first;
        const struct vec3 normals[3] = {bulges[0], bulges[1], bulges[2]};
        for (uint32_t k = 0; k < 3; k++) {
            bulges[k] = bulge_of(partition, normals, first + k);
            note_doubt(lift, partition, is_smooth[first + k], first + k);
        }
    }
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++) {
        const double most =
            lesser(lift->doubts[mesh->starts[h]], lift->doubts[half_edge_end(mesh, h)]);
        if (vec3_length(lift->bulges[h]) > most)
            lift->bulges[h] = vec3_scale(vec3_unit(lift->bulges[h]), most);
    }
}

enum strak_status strak_lift_init(struct lift *lift, const struct partition *partition,
                                  struct strak_error *error)
{
    const struct manifold *mesh = &partition->mesh;
    *lift = (struct lift){.bulges = NEW_ARRAY(struct vec3, 3 * mesh->triangle_count),
                          .doubts = NEW_ARRAY(double, mesh->vertex_count)};
    bool *is_smooth = NEW_ARRAY(bool, 3 * mesh->triangle_count);
    const bool has_room = lift->bulges && lift->doubts && is_smooth;
    for (uint32_t h = 0; has_room && h < 3 * mesh->triangle_count; h++)
        is_smooth[h] = is_free_form(&partition->regions[mesh->labels[h / 3]]) && goes_on(mesh, h);
    for (uint32_t v = 0; has_room && v < mesh->vertex_count; v++)
        find_normals(partition, is_smooth, v, lift->bulges);
    if (has_room)
        find_bulges(lift, partition, is_smooth);
    free(is_smooth);
    if (!has_room)
        return OUT_OF_MEMORY(error);
    const struct indexed_mesh triangles = {mesh->vertex_count, mesh->triangle_count, mesh->points,
                                           (uint32_t(*)[3])mesh->starts, NULL};
    return strak_triangle_index_unsigned(&lift->index, &triangles, error);
}

void strak_lift_release(struct lift *lift)
{
    strak_triangle_index_release(&lift->index);
    free(lift->bulges);
    free(lift->doubts);
    *lift = (struct lift){0};
}

struct lift_step strak_lift_at(const struct lift *lift, struct vec3 point)
{
    struct nearest nearest;
    struct lift_step found = {0};
    if (!lift->bulges || !strak_triangle_index_nearest(&lift->index, point, INFINITY, 0, &nearest))
        return found;
    struct vec3 arms[3];
    double weights[3], total = 0;
    for (size_t k = 0; k < 3; k++) {
        arms[k] = vec3_sub(corner_of(&lift->index.mesh, nearest.triangle, k), point);
        found.doubt =
            greater(found.doubt, lift->doubts[lift->index.mesh.triangles[nearest.triangle][k]]);
    }
    for (size_t k = 0; k < 3; k++)
        total += weights[k] = vec3_length(vec3_cross(arms[(k + 1) % 3], arms[(k + 2) % 3]));
    for (size_t k = 0; k < 3 && total > 0; k++)
        found.step =
            vec3_add_scaled(found.step, 4 * (weights[k] / total) * (weights[(k + 1) % 3] / total),
                            lift->bulges[3 * nearest.triangle + k]);
    return found;
}
