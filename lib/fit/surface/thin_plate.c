/*
 * The matrix of the thin-plate energy (Duchon, "Splines minimizing rotation-invariant semi-norms in
 * Sobolev spaces", 1977). In each cell it is a sum of Kronecker products of the Gram matrices of
 * the B-splines' derivatives in u and in v.
 *
 * Its terms are weighed by the present surface, by two rules of our own.
 *
 *  1. A cell pays for the angle that it turns through: its derivatives are divided by its stretch.
 *     Otherwise a wrinkle is free wherever the parameter lines crowd.
 *  2. Bending costs less in the direction in which the surface has more of it: u and v are scaled,
 *     at the same area, so that the energy is least. A rib then runs on through a gap and to the
 *     edge, where a plate would flatten it.
 */
#include "base/memory.h"
#include "fit/spline/energy.h"
#include "fit/surface/fold_penalty.h"

/* How much more the energy counts in a cell without points. A guess; less lets gaps bulge. */
static const double EMPTY_CELL_FACTOR = 10;

enum {
    FEWEST_PARALLEL = 1000 /* cells that are worth the threads' waiting */
};

/* For each span, for derivatives 0 to 2, a square of (degree + 1)^2 integrals by length. */
static double *span_integrals(const struct axis *axis, double stiffness)
{
    const size_t order = axis->basis.degree + 1;
    const struct gauss_rule rule = energy_rule(&axis->basis);
    double *integrals = NEW_ARRAY(double, axis_spans(axis) * 3 * order * order);
    for (size_t k = 0; integrals && k < 3 * axis_spans(axis); k++) {
        const size_t span = k / 3 + axis->basis.degree, derivative = k % 3;
        const double factor =
            pow(axis->scale, 1 - 2 * (double)derivative) * (derivative == 2 ? stiffness : 1);
        for (size_t node = 0; node < rule.count && !basis_span_is_empty(&axis->basis, span);
             node++) {
            double row[MAX_ORDER];
            strak_energy_row(&axis->basis, span, &rule, node, derivative, row);
            for (size_t a = 0; a < order; a++)
                for (size_t b = 0; b < order; b++)
                    integrals[(k * order + a) * order + b] += factor * row[a] * row[b];
        }
    }
    return integrals;
}

/* What the present surface does in a cell, by direction. */
struct cell_shape {
    double stretch[2]; /* its width in space over that by the axis's scale; at most 1 */
    double energy[2];  /* the integrals of |Xuu|^2 and of |Xvv|^2 */
};

static const struct cell_shape PLAIN_CELL = {{1, 1}, {0, 0}};

/* From the derivatives at the nodes of the two-point Gauss rule. */
static struct cell_shape measure_cell(const struct net *net, size_t i, size_t j)
{
    const double *breaks[2] = {axis_breaks(&net->axis[0]) + i, axis_breaks(&net->axis[1]) + j},
                 width[2] = {(breaks[0][1] - breaks[0][0]) * net->axis[0].scale,
                             (breaks[1][1] - breaks[1][0]) * net->axis[1].scale},
                 apart = 1 / sqrt(3);
    struct cell_shape shape = PLAIN_CELL;
    if (!(width[0] > 0 && width[1] > 0))
        return shape;
    struct vec3 tangent[4][2];
    double area = 0, speed[2] = {0, 0};
    for (size_t node = 0; node < 4; node++) {
        double uv[2];
        for (size_t d = 0; d < 2; d++)
            uv[d] = lerp(breaks[d][0], breaks[d][1], (node >> d & 1 ? 1 + apart : 1 - apart) / 2);
        struct net_jet jet;
        strak_net_jet_in_cell(net, (size_t[]){i, j}, uv, &jet);
        for (size_t d = 0; d < 2; d++) {
            tangent[node][d] = vec3_scale(d ? jet.dv : jet.du, 1 / net->axis[d].scale);
            speed[d] += vec3_length(tangent[node][d]);
        }
        area += vec3_length(vec3_cross(tangent[node][0], tangent[node][1]));
    }
    for (size_t d = 0; d < 2 && area > 0; d++) {
        shape.stretch[d] = clamp(area / speed[1 - d], LEAST_STRETCH, 1);
        shape.energy[d] = (vec3_squared(vec3_sub(tangent[1 + d][d], tangent[0][d])) +
                           vec3_squared(vec3_sub(tangent[3][d], tangent[2 - d][d]))) /
                          (2 * square(apart)) * width[1 - d] / width[d];
    }
    return shape;
}

/* Returns the factor of rule 2 on the term in Xuu; that in Xvv gets its inverse. Each energy counts
 * as at least that of a gentle bend. The displacement of a refit has no shape to go by. */
static double measure_cells(const struct net *net, const double *cell_weight, bool is_refit,
                            struct cell_shape *shapes)
{
    const size_t columns = axis_spans(&net->axis[0]);
    double energy[2] = {1, 1};
#pragma omp parallel for schedule(static) if (net_cells(net) > FEWEST_PARALLEL)
    for (size_t cell = 0; cell < net_cells(net); cell++)
        shapes[cell] = is_refit ? PLAIN_CELL : measure_cell(net, cell % columns, cell / columns);
    for (size_t cell = 0; cell < net_cells(net); cell++)
        for (size_t d = 0; d < 2 && cell_weight[cell] > 0; d++)
            energy[d] += shapes[cell].energy[d];
    return sqrt(energy[1] / energy[0]);
}

/* The energy's terms in one cell. That in Xuv has the geometric mean of the two stiffnesses. */
struct plate {
    double stiffness[2], twist, tension[2], spring;
};

static struct plate plate_of(const struct net *net, const struct cell_shape *shape, bool is_empty,
                             double bias, double tension)
{
    const double factor = is_empty ? EMPTY_CELL_FACTOR : 1;
    struct plate plate = {.spring = factor * square(tension / 2)};
    for (size_t d = 0; d < 2; d++) {
        plate.stiffness[d] = factor * (d ? 1 / bias : bias) / square(shape->stretch[d]);
        /* Straight spans do not bend, so only tension carries them over a gap. */
        plate.tension[d] = factor * greater(tension, net->axis[d].basis.degree == 1);
    }
    plate.twist = 2 * sqrt(plate.stiffness[0] * plate.stiffness[1]);
    return plate;
}

/* What cell (i, j) adds for the control points of row j + c. */
static void add_cell(struct sums *sums, const struct net *net, size_t i, size_t j, size_t c,
                     const double *u, const double *v, const struct plate *plate)
{
    const size_t m = net->axis[0].basis.degree + 1, n = net->axis[1].basis.degree + 1;
    u += i * 3 * m * m;
    v += j * 3 * n * n;
    for (size_t d = c; d < n; d++) {
        const double v0 = v[c * n + d], v1 = v[(n + c) * n + d], v2 = v[(2 * n + c) * n + d];
        const double by_value =
                         plate->stiffness[1] * v2 + plate->tension[1] * v1 + plate->spring * v0,
                     by_bend = plate->stiffness[0] * v0,
                     by_slope = plate->twist * v1 + plate->tension[0] * v0;
        for (size_t a = 0; a < m; a++) {
            double *to = sums->bending + pair_index(net, i + a, i + a, j + c, j + d);
            for (size_t b = a; b < m; b++)
                *to++ += by_value * u[a * m + b] + by_slope * u[(m + a) * m + b] +
                         by_bend * u[(2 * m + a) * m + b];
        }
    }
}

/* A row of control points at a time, so that threads do not meet. */
static void add_cells(struct sums *sums, const struct net *net, const double *u, const double *v,
                      const struct plate *plates)
{
    const size_t columns = axis_spans(&net->axis[0]), rows = axis_spans(&net->axis[1]),
                 degree = net->axis[1].basis.degree, row_pairs = pair_count(net) / (rows + degree);
#pragma omp parallel for schedule(static) if (net_cells(net) > FEWEST_PARALLEL)
    for (size_t row = 0; row < rows + degree; row++) {
        memset(sums->bending + row * row_pairs, 0, row_pairs * sizeof *sums->bending);
        for (size_t j = row - min_size(row, degree); j < min_size(row + 1, rows); j++)
            for (size_t i = 0; i < columns; i++)
                add_cell(sums, net, i, j, row - j, u, v, &plates[j * columns + i]);
    }
}

enum strak_status strak_sums_set_bending(struct sums *sums, const struct net *net, double tension,
                                         struct strak_error *error)
{
    double *u = span_integrals(&net->axis[0], pow(net_gap_ratio(net, 0), 4)),
           *v = span_integrals(&net->axis[1], pow(net_gap_ratio(net, 1), 4));
    struct cell_shape *shapes = NEW_ARRAY(struct cell_shape, net_cells(net));
    struct plate *plates = NEW_ARRAY(struct plate, net_cells(net));
    const bool allocated = u && v && shapes && plates;
    if (allocated) {
        const double bias = measure_cells(net, sums->cell_weight, tension > 0, shapes);
        for (size_t cell = 0; cell < net_cells(net); cell++)
            plates[cell] =
                plate_of(net, &shapes[cell], !(sums->cell_weight[cell] > 0), bias, tension);
        add_cells(sums, net, u, v, plates);
    }
    free(plates);
    free(shapes);
    free(u);
    free(v);
    return allocated ? STRAK_OK : OUT_OF_MEMORY(error);
}
