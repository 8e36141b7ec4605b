/*
 * The places of a body that are farthest from its scan. The triangles of its faces are sampled by
 * area, with the R2 sequence, and along the faces' boundaries. From a triangle's worst sample a
 * compass search climbs on (Kolda, Lewis and Torczon, "Optimization by direct search", SIAM Review,
 * 2003). Samples lie on the true surface, but a chord of a loop may take them outside the face; so
 * one that counts is moved to the body's nearest point.
 */
#include "base/memory.h"
#include "rebuild/verify_scan.h"

enum {
    TRIANGLES_PER_TASK = 256,
    FEWEST_SAMPLES = 10000, /* besides one in each triangle; between these, one for each point */
    MOST_SAMPLES = 100000,
    CLIMBING_STEPS = 6
};

/* A sample beyond this fraction of the tolerance may have a fault beside it. A guess. */
static const double SUSPICIOUS = 0.7;

struct sampler {
    const struct verifier *verifier;
    const struct checked_bodies *checked;
    double spacing;
    const struct strak_surface *surface;
    struct vec3 uv[3];
    struct vec3 best_weights; /* barycentric */
    struct far_place best;
    double largest; /* in the task so far */
};

static bool try_weights(struct sampler *sampler, struct vec3 weights)
{
    const struct vec3 *uv = sampler->uv;
    const struct vec3 at =
        vec3_add_scaled(vec3_add_scaled(uv[0], weights.y, vec3_sub(uv[1], uv[0])), weights.z,
                        vec3_sub(uv[2], uv[0]));
    const struct surface_jet jet = strak_surface_jet(sampler->surface, at.x, at.y, 1);
    const struct scan_gap gap =
        strak_gap_to_scan(sampler->verifier, sampler->checked->feet, jet.point,
                          vec3_unit(vec3_cross(jet.du, jet.dv)), sampler->best.gap.hint);
    sampler->best.gap.hint = gap.hint;
    if (!(gap.distance > sampler->best.gap.distance))
        return false;
    sampler->best = (struct far_place){jet.point, gap};
    sampler->best_weights = weights;
    return true;
}

static void climb(struct sampler *sampler, double step)
{
    for (size_t round = 0; round < CLIMBING_STEPS; round++) {
        bool rose = false;
        for (size_t way = 0; way < 6; way++) {
            struct vec3 weights = sampler->best_weights;
            const size_t from = way / 2, to = (from + 1 + way % 2) % 3;
            const double moved = lesser(step, vec3_at(weights, from));
            *vec3_axis(&weights, from) -= moved;
            *vec3_axis(&weights, to) += moved;
            rose = (moved > 0 && try_weights(sampler, weights)) || rose;
        }
        step = rose ? step : step / 3;
    }
}

static void move_to_body(struct sampler *sampler)
{
    const struct nearest nearest =
        strak_nearest_point(sampler->checked->search, sampler->best.place, INFINITY, NULL);
    if (nearest.object != NO_OBJECT && nearest.edge)
        sampler->best = (struct far_place){
            nearest.point,
            strak_gap_to_scan(sampler->verifier, sampler->checked->feet, nearest.point,
                              nearest.normal, sampler->best.gap.hint)};
}

static double area_of(const struct mesh *mesh, const struct mesh_face *face, size_t triangle)
{
    const struct vec3 a = mesh->vertices[mesh_vertex(face, triangle, 0)];
    return vec3_length(vec3_cross(vec3_sub(mesh->vertices[mesh_vertex(face, triangle, 1)], a),
                                  vec3_sub(mesh->vertices[mesh_vertex(face, triangle, 2)], a))) /
           2;
}

static void sample_boundary(struct sampler *sampler, const struct mesh_face *face, size_t triangle,
                            size_t from)
{
    const struct vec3 *vertices = sampler->checked->mesh.vertices;
    const size_t to = (from + 1) % 3;
    const double length = vec3_distance(vertices[mesh_vertex(face, triangle, from)],
                                        vertices[mesh_vertex(face, triangle, to)]);
    const size_t count = 1 + (size_t)lesser(length / sampler->spacing, sqrt(MOST_SAMPLES));
    for (size_t i = 0; i < count; i++) {
        struct vec3 weights = {0};
        *vec3_axis(&weights, to) = (double)i / (double)count;
        *vec3_axis(&weights, from) = 1 - (double)i / (double)count;
        try_weights(sampler, weights);
    }
}

static struct far_place sample_triangle(struct sampler *sampler, size_t number, size_t triangle)
{
    const struct mesh_face *face = &sampler->checked->mesh.faces[number];
    sampler->surface = sampler->checked->bodies->faces[number].surface;
    sampler->best.gap.distance = -1;
    for (size_t k = 0; k < 3; k++) {
        const struct mesh_corner *corner = &face->corners[face->triangles[triangle].corners[k]];
        sampler->uv[k] = vec3(corner->u, corner->v, 0);
    }
    const size_t count =
        1 + (size_t)(area_of(&sampler->checked->mesh, face, triangle) / square(sampler->spacing));
    for (size_t i = 0; i < count; i++) {
        const double a = fmod(1.0 / 3 + 0.7548776662466927 * (double)i, 1);
        const double b = fmod(1.0 / 3 + 0.5698402909980532 * (double)i, 1);
        try_weights(sampler, a + b <= 1 ? vec3(1 - a - b, a, b) : vec3(a + b - 1, 1 - a, 1 - b));
    }
    for (size_t k = 0; k < 3; k++)
        if (face->triangles[triangle].border >> k & 1)
            sample_boundary(sampler, face, triangle, k);

    const double tolerance = sampler->verifier->tolerance, found = sampler->best.gap.distance;
    if (found > sampler->largest || (found > SUSPICIOUS * tolerance && found <= tolerance))
        climb(sampler, 0.5 / sqrt((double)count));
    if (sampler->best.gap.distance > lesser(sampler->largest, tolerance))
        move_to_body(sampler);
    sampler->largest = greater(sampler->largest, sampler->best.gap.distance);
    return sampler->best;
}

struct far_place *strak_farthest_places(const struct verifier *verifier,
                                        const struct checked_bodies *checked)
{
    const struct mesh *mesh = &checked->mesh;
    size_t count = 0;
    double area = 0;
    for (const struct mesh_face *face = mesh->faces; face < mesh->faces + mesh->face_count; face++)
        for (size_t t = 0; t < face->triangle_count; t++, count++)
            area += area_of(mesh, face, t);
    struct far_place *places = NEW_ARRAY(struct far_place, count);
    if (!places)
        return NULL;
    const double spacing = sqrt(greater(area, square(verifier->tolerance)) /
                                clamp((double)verifier->point_count, FEWEST_SAMPLES, MOST_SAMPLES));
#pragma omp parallel for schedule(dynamic)
    for (size_t first = 0; first < count; first += TRIANGLES_PER_TASK) {
        struct sampler sampler = {.verifier = verifier, .checked = checked, .spacing = spacing};
        size_t face = 0, triangle = first;
        for (size_t i = first; i < min_size(first + TRIANGLES_PER_TASK, count); i++) {
            while (triangle >= mesh->faces[face].triangle_count)
                triangle -= mesh->faces[face++].triangle_count;
            places[i] = sample_triangle(&sampler, face, triangle++);
        }
    }
    return places;
}
