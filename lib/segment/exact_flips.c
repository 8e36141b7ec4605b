/*
 * A tessellator joins its vertices in a face's parameters, which leaves slivers standing on edge
 * where those are stretched, and creases that the face does not have. Edges are flipped while that
 * lowers the total absolute mean curvature, the sum of length times dihedral angle (Dyn, Hormann,
 * Kim and Levin, "Optimizing 3D triangulations using discrete curvature analysis", 2001). No vertex
 * moves, and a true crease stays, since a notch in it would bend more.
 */
#include "base/select.h"
#include "segment/exact_work.h"

enum {
    MOST_PASSES = 30
};

/* A flip must gain this fraction of the bending round it. */
static const double LEAST_GAIN = 0.02;

/* The fraction of a free-form face's edges that sag less than the figure given for it. */
static const double USUAL = 0.95;

/* The two triangles of an edge, with either diagonal. Outer side k leaves corner k. */
struct quad {
    struct vec3 corners[4], beyond[4]; /* the normal across each side, or 0 if that is a border */
};

static struct quad quad_at(const struct manifold *mesh, uint32_t half_edge)
{
    const uint32_t twin = mesh->twins[half_edge];
    const uint32_t sides[4] = {next_half_edge(twin), previous_half_edge(twin),
                               next_half_edge(half_edge), previous_half_edge(half_edge)};
    struct quad quad = {0};
    for (size_t k = 0; k < 4; k++) {
        quad.corners[k] = mesh->points[mesh->starts[sides[k]]];
        if (!is_on_border(mesh, sides[k]))
            quad.beyond[k] = manifold_cross(mesh, mesh->twins[sides[k]] / 3);
    }
    return quad;
}

/* With the diagonal from corner `first`, 0 or 1; INFINITY if a triangle has next to no area. */
static double bending_of(const struct quad *quad, size_t first, double hairline)
{
    const struct vec3 *corners = quad->corners;
    const double diagonal = vec3_distance(corners[first], corners[first + 2]);
    struct vec3 normals[2];
    double sum = 0;
    for (size_t half = 0; half < 2; half++) {
        const size_t k[3] = {first + 2 * half, (first + 2 * half + 1) % 4,
                             (first + 2 * half + 2) % 4};
        normals[half] = vec3_cross(vec3_sub(corners[k[1]], corners[k[0]]),
                                   vec3_sub(corners[k[2]], corners[k[0]]));
        double longest = diagonal;
        for (size_t i = 0; i < 2; i++) {
            const double length = vec3_distance(corners[k[i]], corners[k[i + 1]]);
            longest = greater(longest, length);
            if (vec3_squared(quad->beyond[k[i]]) > 0)
                sum += length * vec3_angle(normals[half], quad->beyond[k[i]]);
        }
        if (!(vec3_length(normals[half]) > hairline * longest))
            return INFINITY;
    }
    return sum + diagonal * vec3_angle(normals[0], normals[1]);
}

static bool try_flip(struct partition *partition, uint32_t half_edge, double deepest)
{
    const struct quad quad = quad_at(&partition->mesh, half_edge);
    const struct vec3 *corners = quad.corners;
    const struct vec3 across =
        vec3_unit(vec3_cross(vec3_sub(corners[2], corners[0]), vec3_sub(corners[3], corners[1])));
    const double hairline = 6 * partition->noise;
    return fabs(vec3_dot(across, vec3_sub(corners[1], corners[0]))) <= deepest &&
           bending_of(&quad, 1, hairline) <
               (1 - LEAST_GAIN) * bending_of(&quad, 0, hairline) - hairline &&
           strak_manifold_flip_edge(&partition->mesh, half_edge);
}

/* A chord of length h that turns by an angle a lies h a / 8 below its arc. */
double strak_free_form_sag(const struct partition *partition)
{
    const struct manifold *mesh = &partition->mesh;
    double *sags = NEW_ARRAY(double, 3 * mesh->triangle_count / 2 + 1);
    if (!sags)
        return NAN;
    size_t count = 0;
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++)
        if (mesh->twins[h] < h && is_inside_free_form(partition, h) &&
            dihedral_angle(mesh, h) < CREASE)
            sags[count++] = dihedral_angle(mesh, h) *
                            (height_over(mesh, h) + height_over(mesh, mesh->twins[h])) / 16;
    const double sag =
        count > 0 ? strak_select(sags, count, (size_t)(USUAL * (double)(count - 1))) : 0;
    free(sags);
    return sag;
}

bool strak_unwrinkle(struct partition *partition, double sag)
{
    const double depth = 4; /* in sags: the most by which a flip moves the surface */
    const struct manifold *mesh = &partition->mesh;
    uint8_t *changes = NEW_ARRAY(uint8_t, mesh->vertex_count); /* the last pass with one there */
    if (!changes)
        return false;
    bool has_changed = sag > 0;
    for (uint8_t pass = 1; has_changed && pass <= MOST_PASSES; pass++) {
        has_changed = false;
        for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++) {
            if (mesh->twins[h] > h || !is_inside_free_form(partition, h))
                continue;
            const uint32_t corners[4] = {mesh->starts[h], half_edge_end(mesh, h),
                                         opposite_vertex(mesh, h),
                                         opposite_vertex(mesh, mesh->twins[h])};
            if (max_size(changes[corners[0]], changes[corners[1]]) + 1 < pass ||
                !try_flip(partition, h, depth * sag))
                continue;
            for (size_t k = 0; k < 4; k++)
                changes[corners[k]] = pass;
            has_changed = true;
        }
    }
    free(changes);
    return true;
}
