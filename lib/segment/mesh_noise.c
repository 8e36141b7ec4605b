/*
 * The precision comes from the numbers themselves: whether they are floats, and how many digits or
 * decimals they have. An earlier rounding shows in the twist of the edges, the least move that puts
 * the four corners of two triangles in one plane. A CAD mesh has many twists within the precision
 * and then a gap, while a scan's are spread evenly. A scan's noise is the median residual of local
 * quadrics.
 */
#include "segment/mesh_noise.h"

#include "base/box.h"
#include "base/memory.h"
#include "base/select.h"
#include "linalg/least_squares.h"
#include "segment/repair.h"

/* Of the size: the best that CAD models are, and the coarsest rounding that is believed. Numbers
 * with fewer digits are a designer's round ones. */
static const double FINEST = 1e-9, COARSEST = 5e-5;

enum {
    SAMPLE = 2048,
    USUAL_DIGITS = 6, /* printf's */
    FLOAT_DIGITS = 9,
    MOST_DIGITS = 13,
    TWIST_BINS = 24, /* each twice as wide as the one before */
    GAP_BINS = 3,
    QUADRIC_TERMS = 6,
    MOST_NEAR = 48
};

/* The power of ten of the last digit that is not 0, for a number whose first has power `first`. */
static int last_digit(double value, int first)
{
    int last = first;
    for (; last > first - MOST_DIGITS; last--) {
        const double scaled = value * pow(10, -last);
        if (fabs(scaled - round(scaled)) <= 8 * DBL_EPSILON * scaled)
            break;
    }
    return last;
}

double strak_coordinate_precision(const struct vec3 *points, size_t count)
{
    const struct box box = box_of_points(points, count);
    const double size = box_diagonal(box);
    bool are_floats = true;
    int digits = USUAL_DIGITS, finest = DBL_MAX_10_EXP;
    for (size_t i = 0; i < count; i += count / SAMPLE + 1)
        for (size_t k = 0; k < 3; k++) {
            const double value = fabs(vec3_at(points[i], k));
            are_floats &= value <= FLT_MAX && (float)value == value;
            if (!(value > FINEST * size))
                continue;
            const int first = (int)floor(log10(value)), last = last_digit(value, first);
            digits = first - last + 1 > digits ? first - last + 1 : digits;
            finest = last < finest ? last : finest;
        }
    struct vec3 binary = {0}, decimal = {0};
    for (size_t k = 0; k < 3; k++) {
        const double reach = greater(fabs(vec3_at(box.low, k)), fabs(vec3_at(box.high, k)));
        if (!(reach > 0))
            continue;
        *vec3_axis(&binary, k) = ldexp(0.5, ilogb(reach));
        *vec3_axis(&decimal, k) = pow(10, greater(floor(log10(reach)) + 1 - digits, finest)) / 2;
    }
    const double of_floats = FLT_EPSILON * vec3_length(binary), of_text = vec3_length(decimal);
    const bool were_floats = are_floats || (digits <= FLOAT_DIGITS && of_floats < COARSEST * size);
    const double rounding =
        (were_floats ? of_floats : 0) + (of_text < COARSEST * size ? of_text : 0);
    return greater(lesser(rounding, COARSEST * size),
                   FINEST * size + 16 * DBL_EPSILON * vec3_length(binary));
}

/* Six times the tetrahedron's volume, over twice the area of its four faces. */
static double twist(const struct manifold *mesh, uint32_t half_edge)
{
    const struct vec3 a = mesh->points[mesh->starts[half_edge]];
    const struct vec3 b = vec3_sub(mesh->points[half_edge_end(mesh, half_edge)], a);
    const struct vec3 c = vec3_sub(mesh->points[opposite_vertex(mesh, half_edge)], a);
    const struct vec3 d = vec3_sub(mesh->points[opposite_vertex(mesh, mesh->twins[half_edge])], a);
    const struct vec3 bc = vec3_cross(b, c), cd = vec3_cross(c, d), db = vec3_cross(d, b);
    const double faces = vec3_length(bc) + vec3_length(cd) + vec3_length(db) +
                         vec3_length(vec3_add(vec3_add(bc, cd), db));
    return faces > 0 ? fabs(vec3_dot(bc, d)) / faces : 0;
}

double strak_facet_precision(const struct manifold *mesh, double of_numbers)
{
    const double least_fraction =
        0.08; /* of the edges; a mesh of flat quadrilaterals has a third */
    const double size = box_diagonal(box_of_points(mesh->points, mesh->vertex_count));
    const double long_side = 0.03 * size; /* between short ones, a scan is as flat */
    double by_count[TWIST_BINS] = {0}, by_area[TWIST_BINS] = {0}, count = 0, area = 0;
    for (uint32_t h = 0; h < 3 * mesh->triangle_count; h++) {
        if (mesh->twins[h] > h)
            continue;
        count++;
        if (side_length(mesh, longest_side(mesh, h / 3)) < long_side)
            continue;
        const double ratio = twist(mesh, h) / of_numbers;
        const size_t bin = ratio < 1 ? 0 : min_size((size_t)ilogb(ratio) + 1, TWIST_BINS - 1);
        const double weight = vec3_length(manifold_cross(mesh, h / 3)) +
                              vec3_length(manifold_cross(mesh, mesh->twins[h] / 3));
        by_count[bin]++;
        by_area[bin] += weight;
        area += weight;
    }
    double flat_count = 0, flat_area = 0, level = of_numbers;
    for (size_t bin = 0; bin + GAP_BINS + 1 < TWIST_BINS && level <= COARSEST * size; bin++) {
        double next_count = 0, next_area = 0;
        flat_count += by_count[bin];
        flat_area += by_area[bin];
        for (size_t k = 1; k <= GAP_BINS; k++) {
            next_count += by_count[bin + k];
            next_area += by_area[bin + k];
        }
        if (flat_count - 2 * next_count > least_fraction * count &&
            flat_area - 2 * next_area > least_fraction * area)
            return level;
        level *= 2;
    }
    return of_numbers;
}

/* Two rings of neighbours, or as many of them as there is room for. */
static size_t gather_near(const struct manifold *mesh, uint32_t vertex, uint32_t near[MOST_NEAR])
{
    size_t count = 1;
    near[0] = vertex;
    for (size_t next = 0, first_ring = 1; next < first_ring; next++) {
        for (uint32_t h = mesh->leaving[near[next]]; h != NO_HALF_EDGE && count < MOST_NEAR;
             h = next_in_fan(mesh, h)) {
            size_t place = 0;
            near[count] = half_edge_end(mesh, h);
            while (near[place] != near[count])
                place++;
            count += place == count;
        }
        first_ring = next ? first_ring : count;
    }
    return count;
}

static bool quadric_residual(const struct manifold *mesh, uint32_t vertex, double *residual)
{
    uint32_t near[MOST_NEAR];
    const size_t count = gather_near(mesh, vertex, near);
    const struct vec3 z = vec3_unit(fan_cross(mesh, vertex));
    const struct vec3 x = vec3_perpendicular(z), y = vec3_cross(z, x);
    double gram[TRIANGLE(QUADRIC_TERMS)] = {0}, right[QUADRIC_TERMS] = {0}, squares = 0;
    for (size_t i = 0; i < count; i++) {
        const struct vec3 step = vec3_sub(mesh->points[near[i]], mesh->points[vertex]);
        const double u = vec3_dot(step, x), v = vec3_dot(step, y), w = vec3_dot(step, z);
        add_residual(QUADRIC_TERMS, gram, right, w, (double[]){1, u, v, u * u, u * v, v * v}, 1);
        squares += w * w;
    }
    if (count <= QUADRIC_TERMS + 2 || !strak_ldl_factor(QUADRIC_TERMS, gram))
        return false;
    double solution[QUADRIC_TERMS];
    memcpy(solution, right, sizeof right);
    strak_ldl_solve(QUADRIC_TERMS, gram, solution);
    for (size_t k = 0; k < QUADRIC_TERMS; k++)
        squares -= solution[k] * right[k];
    *residual = sqrt(greater(squares, 0) / (double)(count - QUADRIC_TERMS));
    return true;
}

double strak_mesh_noise(const struct manifold *mesh)
{
    double residuals[SAMPLE];
    size_t count = 0;
    struct random random = {1};
    for (size_t i = 0; i < SAMPLE; i++) {
        const uint32_t vertex = mesh->starts[strak_random_below(&random, 3 * mesh->triangle_count)];
        count += quadric_residual(mesh, vertex, &residuals[count]);
    }
    return count ? median_of(residuals, count) : 0;
}
