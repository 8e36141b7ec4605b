/*
 * Linear finite elements, whose Laplacian has the cotangent weights (Pinkall and Polthier,
 * "Computing discrete minimal surfaces and their conjugates", 1993). A harmonic function crowds
 * where the piece is narrow. The Poisson equation for its unit gradient gives one with much the
 * same contours that measures lengths (Crane, Weischedel and Wardetzky, "Geodesics in heat", 2013).
 */
#include "rebuild/patch/harmonic.h"

#include <string.h>

#include "base/memory.h"

/* A triangle counts as if its height were at least this fraction of its length. */
static const double THINNEST = 1e-4;

/* The weight that holds a fixed value, far above the largest cotangent. */
static const double PENALTY = 1e10;

#define NO_NUMBER UINT32_MAX

static void number_vertices(struct harmonic *harmonic)
{
    const struct manifold *mesh = harmonic->scan->mesh;
    const struct piece *piece = harmonic->piece;
    for (size_t k = 0; k < 3 * piece->count; k++)
        harmonic->vertices[k] = NO_NUMBER;
    for (size_t k = 0; k < 3 * piece->count; k++) {
        if (harmonic->vertices[k] != NO_NUMBER)
            continue;
        const uint32_t vertex = mesh->starts[piece_half_edge(piece, k)];
        for (uint32_t h = mesh->leaving[vertex]; h != NO_HALF_EDGE; h = next_in_fan(mesh, h))
            if (piece_place(piece, h / 3) != NO_PLACE)
                harmonic->vertices[3 * piece_place(piece, h / 3) + h % 3] =
                    (uint32_t)harmonic->count;
        harmonic->count++;
    }
}

bool strak_harmonic_init(struct harmonic *harmonic, const struct patch_scan *scan,
                         const struct piece *piece)
{
    *harmonic = (struct harmonic){scan, piece, .vertices = NEW_ARRAY(uint32_t, 3 * piece->count)};
    uint32_t *pairs = NEW_ARRAY(uint32_t, 6 * piece->count);
    enum strak_status status = STRAK_NO_MEMORY;
    if (harmonic->vertices && pairs) {
        number_vertices(harmonic);
        for (size_t k = 0; k < 3 * piece->count; k++) {
            pairs[2 * k] = harmonic->vertices[k];
            pairs[2 * k + 1] = harmonic->vertices[next_half_edge((uint32_t)k)];
        }
        status = strak_sparse_blocks_init(&harmonic->matrix, harmonic->count, 1, pairs,
                                          3 * piece->count, INFINITY, NULL);
    }
    free(pairs);
    return status == STRAK_OK;
}

void strak_harmonic_release(struct harmonic *harmonic)
{
    strak_sparse_blocks_release(&harmonic->matrix);
    free(harmonic->vertices);
    *harmonic = (struct harmonic){0};
}

/* The gradients of a triangle's three hat functions, times its area. */
struct element {
    struct vec3 slopes[3];
    double area, counted_area;
};

static struct element element_at(const struct harmonic *harmonic, size_t place)
{
    const uint32_t triangle = harmonic->piece->triangles[place];
    const struct vec3 area = scan_area(harmonic->scan, triangle), normal = vec3_unit(area);
    struct element element = {.area = vec3_length(area), .counted_area = vec3_length(area)};
    for (uint32_t k = 0; k < 3; k++) {
        const struct vec3 opposite = scan_edge(harmonic->scan, next_half_edge(3 * triangle + k));
        element.slopes[k] = vec3_scale(vec3_cross(normal, opposite), 0.5);
        element.counted_area = greater(element.counted_area, THINNEST / 2 * vec3_squared(opposite));
    }
    return element;
}

void strak_harmonic_solve(struct harmonic *harmonic, const double *fixed, double *values)
{
    strak_sparse_blocks_clear(&harmonic->matrix);
    for (size_t place = 0; place < harmonic->piece->count; place++) {
        const struct element element = element_at(harmonic, place);
        const uint32_t *vertices = harmonic->vertices + 3 * place;
        for (size_t k = 0; k < 3 && element.counted_area > 0; k++)
            strak_sparse_add_row(
                &harmonic->matrix, (uint32_t[]){vertices[k], vertices[(k + 1) % 3]}, &(double){1},
                &(double){-1},
                -vec3_dot(element.slopes[k], element.slopes[(k + 1) % 3]) / element.counted_area);
    }
    for (uint32_t v = 0; v < harmonic->count; v++) {
        *strak_sparse_diagonal(&harmonic->matrix, v) += isnan(fixed[v]) ? 0 : PENALTY;
        values[v] = isnan(fixed[v]) ? 0 : PENALTY * fixed[v];
    }
    harmonic->is_sound = strak_sparse_blocks_factor(&harmonic->matrix);
    if (harmonic->is_sound)
        strak_sparse_blocks_solve(&harmonic->matrix, values);
}

static struct vec3 slope_on(const struct harmonic *harmonic, size_t place,
                            const struct element *element, const double *values)
{
    struct vec3 slope = {0};
    for (size_t k = 0; k < 3; k++)
        slope =
            vec3_add_scaled(slope, values[harmonic->vertices[3 * place + k]], element->slopes[k]);
    return slope;
}

/* The integral of the gradient's length is the mean length of a contour, by the coarea formula. */
double strak_harmonic_even_out(const struct harmonic *harmonic, double *fixed, double *values)
{
    double area = 0, contour = 0;
    for (size_t place = 0; place < harmonic->piece->count; place++) {
        const struct element element = element_at(harmonic, place);
        area += element.area;
        contour += vec3_length(slope_on(harmonic, place, &element, values));
    }
    double *right = fixed;
    for (size_t v = 0; v < harmonic->count; v++)
        right[v] = isnan(fixed[v]) ? 0 : PENALTY * fixed[v] * area / contour;
    for (size_t place = 0; place < harmonic->piece->count; place++) {
        const struct element element = element_at(harmonic, place);
        const struct vec3 way = vec3_unit(slope_on(harmonic, place, &element, values));
        for (size_t k = 0; k < 3 && element.counted_area > 0; k++)
            right[harmonic->vertices[3 * place + k]] +=
                vec3_dot(way, element.slopes[k]) * element.area / element.counted_area;
    }
    strak_sparse_blocks_solve(&harmonic->matrix, right);
    memcpy(values, right, harmonic->count * sizeof *values);
    return area / contour;
}
