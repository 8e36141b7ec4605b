/* Bad triangles in a sound manifold: caps, spikes and folds (the terms of Attene, Campen and
 * Kobbelt, "Polygon mesh repairing: an application perspective", ACM Computing Surveys, 2013). */
#include "segment/repair.h"

#include "base/memory.h"
#include "base/shared_loop.h"

/* A spike is higher than so many times the radius of its base, and so many times the noise. */
static const double SPIKE_SLOPE = 2, SPIKE_NOISE = 8;

/* The cosine, against the surface round it, below which a triangle is upside down. */
static const double FOLDED = -0.2;

enum {
    PASSES = 8 /* mending one triangle can spoil the next */
};

static double least_height(const struct manifold *mesh, uint32_t half_edge)
{
    return lesser(height_over(mesh, longest_side(mesh, half_edge / 3)),
                  height_over(mesh, longest_side(mesh, mesh->twins[half_edge] / 3)));
}

static bool is_base_of_cap(const struct manifold *mesh, uint32_t half_edge, double hairline)
{
    return half_edge != NO_HALF_EDGE && mesh->twins[half_edge] != NO_HALF_EDGE &&
           height_over(mesh, half_edge) <= hairline &&
           half_edge == longest_side(mesh, half_edge / 3);
}

/* The flip puts the cap's apex into the long side of its neighbour, so the surface stays. */
static bool flip_cap(struct manifold *mesh, uint32_t base)
{
    const double before = least_height(mesh, base);
    if (!strak_manifold_flip_edge(mesh, base))
        return false;
    if (least_height(mesh, base) > before && dihedral_angle(mesh, base) < M_PI / 2)
        return true;
    strak_manifold_flip_edge(mesh, base);
    return false;
}

/* A fan over points in a line is a stack of caps, which come off from the outermost in. */
static uint32_t next_in_stack(const struct manifold *mesh, uint32_t flipped, double hairline)
{
    for (size_t k = 0; k < 4; k++) {
        const uint32_t h = k / 2 ? mesh->twins[flipped] : flipped;
        const uint32_t base = mesh->twins[k % 2 ? next_half_edge(h) : previous_half_edge(h)];
        if (is_base_of_cap(mesh, base, hairline) && height_over(mesh, mesh->twins[base]) > hairline)
            return base;
    }
    return NO_HALF_EDGE;
}

void strak_remove_caps(struct manifold *mesh, double hairline, struct repairs *repairs)
{
    for (size_t pass = 0, flips = 1; flips && pass < PASSES; pass++) {
        flips = 0;
        for (size_t t = 0; t < mesh->triangle_count; t++)
            for (uint32_t h = longest_side(mesh, t);
                 flips < mesh->triangle_count && is_base_of_cap(mesh, h, hairline) &&
                 flip_cap(mesh, h);
                 h = next_in_stack(mesh, h, hairline))
                flips++;
        repairs->degenerate += flips;
    }
}

/* A vertex's neighbours. It has none on the rim. */
struct ring {
    struct vec3 centre, normal;
    double radius;
};

static bool find_ring(const struct manifold *mesh, uint32_t vertex, struct ring *ring)
{
    const uint32_t first = mesh->leaving[vertex];
    if (first == NO_HALF_EDGE || mesh->twins[first] == NO_HALF_EDGE)
        return false;
    struct vec3 sum = {0};
    double count = 0, squares = 0;
    for (uint32_t h = first; h != NO_HALF_EDGE; h = next_in_fan(mesh, h)) {
        const struct vec3 step =
            vec3_sub(mesh->points[half_edge_end(mesh, h)], mesh->points[vertex]);
        sum = vec3_add(sum, step);
        squares += vec3_squared(step);
        count++;
    }
    sum = vec3_scale(sum, 1 / count);
    *ring = (struct ring){vec3_add(mesh->points[vertex], sum), vec3_unit(fan_cross(mesh, vertex)),
                          sqrt(greater(squares / count - vec3_squared(sum), 0))};
    return true;
}

void strak_remove_spikes(struct manifold *mesh, double noise, bool *is_spike,
                         struct repairs *repairs)
{
    double highest = 0;
    for (size_t pass = 0, found = 1; found && pass < PASSES; pass++) {
        found = 0;
        for (uint32_t v = 0; v < mesh->vertex_count; v++) {
            struct ring ring;
            if (is_spike[v] || !find_ring(mesh, v, &ring))
                continue;
            const double height =
                fabs(vec3_dot(vec3_sub(mesh->points[v], ring.centre), ring.normal));
            if (height <= SPIKE_SLOPE * ring.radius || height <= SPIKE_NOISE * noise)
                continue;
            if (height > highest) {
                highest = height;
                repairs->spike = mesh->points[v];
            }
            mesh->points[v] = ring.centre;
            is_spike[v] = true;
            found++;
        }
        repairs->spikes += found;
    }
}

static double agreement(const struct manifold *mesh, const struct vec3 *normals, size_t triangle)
{
    struct vec3 around = {0};
    for (size_t k = 0; k < 3; k++)
        around = vec3_add(around, normals[mesh->starts[3 * triangle + k]]);
    return vec3_dot(vec3_unit(around), vec3_unit(manifold_cross(mesh, triangle)));
}

static bool unfold_by_flip(struct manifold *mesh, const struct vec3 *normals, size_t triangle)
{
    const uint32_t h = longest_side(mesh, triangle);
    if (!strak_manifold_flip_edge(mesh, h))
        return false;
    if (agreement(mesh, normals, triangle) > 0 && agreement(mesh, normals, mesh->twins[h] / 3) > 0)
        return true;
    strak_manifold_flip_edge(mesh, h);
    return false;
}

/* Moves the corner that is most out of the middle of its neighbours there, within the surface. */
static void unfold_by_move(struct manifold *mesh, size_t triangle)
{
    struct vec3 *point = NULL, step = {0};
    double most = 0;
    for (size_t h = 3 * triangle; h < 3 * triangle + 3; h++) {
        struct ring ring;
        struct vec3 *corner = &mesh->points[mesh->starts[h]];
        if (!find_ring(mesh, mesh->starts[h], &ring))
            continue;
        const struct vec3 across = vec3_reject(vec3_sub(ring.centre, *corner), ring.normal);
        if (vec3_length(across) > most * ring.radius) {
            most = vec3_length(across) / ring.radius;
            point = corner;
            step = across;
        }
    }
    if (point)
        *point = vec3_add(*point, step);
}

bool strak_remove_folds(struct manifold *mesh, struct repairs *repairs)
{
    struct vec3 *normals = NEW_ARRAY(struct vec3, mesh->vertex_count);
    uint32_t *folded = NEW_ARRAY(uint32_t, mesh->triangle_count);
    const bool has_room = normals && folded;
    for (size_t pass = 0, count = 1; has_room && count && pass < PASSES; pass++) {
        FOR_EACH_SHARED (v, mesh->vertex_count)
            normals[v] = fan_cross(mesh, v);
        FOR_EACH_SHARED (t, mesh->triangle_count)
            folded[t] = !(agreement(mesh, normals, t) >= FOLDED);
        count = list_flagged(folded, mesh->triangle_count);
        for (size_t i = 0; i < count; i++) {
            if (agreement(mesh, normals, folded[i]) >= FOLDED)
                continue;
            repairs->folds += pass == 0;
            if (!unfold_by_flip(mesh, normals, folded[i]))
                unfold_by_move(mesh, folded[i]);
        }
    }
    free(normals);
    free(folded);
    return has_room;
}
