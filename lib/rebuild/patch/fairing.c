/*
 * A thin plate whose stiffness follows the shape, as in anisotropic diffusion (Weickert,
 * "Anisotropic diffusion in image processing", 1998; for surfaces Clarenz, Diewald and Rumpf,
 * 2000). With the second fundamental form II in its principal directions, the energy is the
 * integral of
 *
 *     l1^4 II11^2 + 2 l1^2 l2^2 II12^2 + l2^4 II22^2,     l^2 = a / |k|,
 *
 * where k is the curvature in that direction, a little blurred. Smoothing over a length l moves a
 * surface by about l^2 k. So waves lower than a vanish whatever their length, flats stay flat
 * beside a fillet, and the fillet is soft across and stiff along.
 */
/* Hot: built with -O3. */
#include "rebuild/patch/fairing.h"

#include "base/memory.h"

enum {
    NODES = 4, /* of the Gauss rule in a cell, two each way */
    TERMS = 3
};

/* In tolerances: the longest smoothing, and the reach of the blurs of curvatures and of directions.
 */
static const double LONGEST = 8, BLUR = 1.5, DIRECTION_BLUR = 2.5;

/* A cell of any width takes this fraction of its curvature from each neighbour. */
static const double LEAST_SHARED = 0.25;

/* Of l2 to l1. A fillet curves within a cell, and must not be straightened. */
static const double MOST_RATIO = 4;

/* The B-splines of a span at one node, with two derivatives. */
struct node_basis {
    double of[3][CHART_ORDER];
};

/* Symmetric forms are held as (uu, uv, vv). */
struct cell {
    struct vec3 normals[NODES], forms[NODES];
};

struct plate {
    const struct chart *chart;
    size_t spans[2];
    struct node_basis *bases[2]; /* two for each span */
    struct cell *cells;
    struct vec3 *bends; /* each cell's mean form, with its eigenvalues made positive */
};

static struct node_basis *tabulate(const struct axis *axis)
{
    struct node_basis *bases = NEW_ARRAY(struct node_basis, 2 * axis_spans(axis));
    for (size_t k = 0; bases && k < 2 * axis_spans(axis); k++) {
        const double *breaks = axis_breaks(axis) + k / 2;
        double values[3][MAX_ORDER];
        strak_basis_derivatives(&axis->basis, k / 2 + CHART_DEGREE,
                                lerp(breaks[0], breaks[1], 0.5 + (k % 2 ? 1 : -1) / sqrt(12)), 2,
                                values);
        for (size_t order = 0; order < 3; order++)
            memcpy(bases[k].of[order], values[order], sizeof bases[k].of[order]);
    }
    return bases;
}

/* The eigenvalues of a form, and the cosine and sine of twice the angle of the first. */
struct principal {
    double values[2], cosine, sine;
};

static inline struct principal principal_of(struct vec3 form)
{
    const double mean = (form.x + form.z) / 2, half = (form.x - form.z) / 2,
                 radius = sqrt(square(half) + square(form.y));
    return (struct principal){{mean + radius, mean - radius},
                              radius > 0 ? half / radius : 1,
                              radius > 0 ? form.y / radius : 0};
}

static struct vec3 absolute(struct vec3 form)
{
    const struct principal axes = principal_of(form);
    const double mean = (fabs(axes.values[0]) + fabs(axes.values[1])) / 2,
                 radius = (fabs(axes.values[0]) - fabs(axes.values[1])) / 2;
    return vec3(mean + radius * axes.cosine, radius * axes.sine, mean - radius * axes.cosine);
}

VECTORISED static void measure_cell(const struct plate *plate, size_t i, size_t j)
{
    const struct net *net = &plate->chart->net;
    struct cell *cell = &plate->cells[j * plate->spans[0] + i];
    struct vec3 mean = {0};
    for (size_t node = 0; node < NODES; node++) {
        const struct node_basis *u = &plate->bases[0][2 * i + node % 2],
                                *v = &plate->bases[1][2 * j + node / 2];
        lanes du = {0}, dv = {0}, uu = {0}, uv = {0}, vv = {0};
        for (size_t c = 0; c < CHART_ORDER; c++) {
            const lanes *row = net->control + (j + c) * net->axis[0].basis.count + i;
            lanes sums[3] = {{0}};
            for (size_t order = 0; order < 3; order++)
                for (size_t a = 0; a < CHART_ORDER; a++)
                    sums[order] += u->of[order][a] * row[a];
            du += v->of[0][c] * sums[1];
            dv += v->of[1][c] * sums[0];
            uu += v->of[0][c] * sums[2];
            uv += v->of[1][c] * sums[1];
            vv += v->of[2][c] * sums[0];
        }
        const struct vec3 n = cell->normals[node] =
            vec3_unit(vec3_cross(vec3(du[0], du[1], du[2]), vec3(dv[0], dv[1], dv[2])));
        cell->forms[node] =
            vec3(vec3_dot(n, vec3(uu[0], uu[1], uu[2])), vec3_dot(n, vec3(uv[0], uv[1], uv[2])),
                 vec3_dot(n, vec3(vv[0], vv[1], vv[2])));
        mean = vec3_add_scaled(mean, 1.0 / NODES, cell->forms[node]);
    }
    plate->bends[j * plate->spans[0] + i] = absolute(mean);
}

/* The energy's three terms, each as a combination of a form's entries. */
static void set_terms(const struct chart *chart, struct vec3 bend, double weight,
                      struct vec3 terms[TERMS])
{
    const struct principal axes = principal_of(bend);
    const double least = square(chart->smoothing),
                 most = greater(square(LONGEST * chart->tolerance), least),
                 first = clamp(chart->waviness / greater(axes.values[0], DBL_EPSILON), least, most),
                 second = clamp(chart->waviness / greater(axes.values[1], DBL_EPSILON), first,
                                lesser(most, square(MOST_RATIO) * first)),
                 root = sqrt(weight), c = axes.cosine, s = axes.sine;
    terms[0] = vec3_scale(vec3((1 + c) / 2, s, (1 - c) / 2), root * first);
    terms[1] = vec3_scale(vec3((1 - c) / 2, -s, (1 + c) / 2), root * second);
    terms[2] = vec3_scale(vec3(-s / 2, c, s / 2), root * sqrt(2 * first * second));
}

VECTORISED static void add_cell(const struct plate *plate, size_t i, size_t j,
                                const struct vec3 terms[TERMS], struct block *block, double *right)
{
    const struct cell *cell = &plate->cells[j * plate->spans[0] + i];
    const size_t first = i * block->strides[0] + j * block->strides[1];
    size_t unknowns[SUPPORT];
    double rows[NODES * TERMS][SUPPORT], descent[SUPPORT] = {0};
    for (size_t k = 0; k < SUPPORT; k++)
        unknowns[k] = first + offset_of(block, k);
    for (size_t node = 0; node < NODES; node++) {
        const struct node_basis *u = &plate->bases[0][2 * i + node % 2],
                                *v = &plate->bases[1][2 * j + node / 2];
        double rises[SUPPORT];
        for (size_t k = 0; k < SUPPORT; k++)
            rises[k] = vec3_dot(cell->normals[node], block->directions[unknowns[k]]);
        for (size_t term = 0; term < TERMS; term++) {
            double *row = rows[node * TERMS + term];
            const struct vec3 by = terms[term];
            const double residual = vec3_dot(by, cell->forms[node]);
            for (size_t c = 0; c < CHART_ORDER; c++)
                for (size_t a = 0, k = c * CHART_ORDER; a < CHART_ORDER; a++, k++) {
                    row[k] = rises[k] *
                             (by.x * v->of[0][c] * u->of[2][a] + by.y * v->of[1][c] * u->of[1][a] +
                              by.z * v->of[2][c] * u->of[0][a]);
                    descent[k] -= residual * row[k];
                }
        }
    }
    for (size_t k = 0; k < SUPPORT; k++) {
        lanes products[CHART_ORDER] = {{0}};
        for (size_t r = 0; r < (size_t)NODES * TERMS; r++)
            for (size_t c = 0; c < CHART_ORDER; c++)
                products[c] += rows[r][k] * *(const lanes *)&rows[r][c * CHART_ORDER];
        right[unknowns[k]] += descent[k];
        for (size_t l = k; l < SUPPORT; l++)
            *band_at(&block->band, max_size(unknowns[k], unknowns[l]),
                     min_size(unknowns[k], unknowns[l])) +=
                products[l / CHART_ORDER][l % CHART_ORDER];
    }
}

/* A recursive exponential filter along direction d of a grid, there and back. The grid is that
 * of the cells, or of the control points. A value takes at least `least` of the one before. */
static void blur(struct vec3 *values, const size_t counts[2], const size_t strides[2], size_t d,
                 const struct axis *axis, bool at_control, double reach, double least)
{
    const size_t count = counts[d];
    for (size_t k = 1; k < 2 * count - 1; k++) {
        const size_t to = k < count ? k : 2 * count - 2 - k, from = k < count ? to - 1 : to + 1;
        const double width = at_control ? fabs(strak_basis_greville(&axis->basis, to) -
                                               strak_basis_greville(&axis->basis, from))
                                        : axis_breaks(axis)[to + 1] - axis_breaks(axis)[to],
                     kept = greater(exp(-width / reach), least);
        for (size_t line = 0; line < counts[1 - d]; line++) {
            struct vec3 *row = values + line * strides[1 - d];
            row[to * strides[d]] = vec3_lerp(row[to * strides[d]], row[from * strides[d]], kept);
        }
    }
}

void strak_calm_directions(const struct chart *chart, struct block *block)
{
    const struct axis *axes = chart->net.axis;
    for (size_t d = 0; d < 2; d++)
        blur(block->directions, (size_t[]){axes[0].basis.count, axes[1].basis.count},
             block->strides, d, &axes[d], true, DIRECTION_BLUR * chart->tolerance, 0);
    for (size_t j = 0; j < block->count; j++)
        block->directions[j] = vec3_unit(block->directions[j]);
}

bool strak_add_fairing(const struct chart *chart, struct block *block, double *right)
{
    const struct net *net = &chart->net;
    const struct plate plate = {chart,
                                {axis_spans(&net->axis[0]), axis_spans(&net->axis[1])},
                                {tabulate(&net->axis[0]), tabulate(&net->axis[1])},
                                NEW_ARRAY(struct cell, net_cells(net)),
                                NEW_ARRAY(struct vec3, net_cells(net))};
    const bool has_room = plate.bases[0] && plate.bases[1] && plate.cells && plate.bends;
    for (size_t k = 0; has_room && k < net_cells(net); k++)
        measure_cell(&plate, k % plate.spans[0], k / plate.spans[0]);
    for (size_t d = 0; has_room && d < 2; d++)
        blur(plate.bends, plate.spans, (size_t[]){1, plate.spans[0]}, d, &net->axis[d], false,
             BLUR * chart->tolerance, LEAST_SHARED);
    for (size_t k = 0; has_room && k < net_cells(net); k++) {
        const size_t i = k % plate.spans[0], j = k / plate.spans[0];
        struct vec3 terms[TERMS];
        set_terms(chart, plate.bends[k], span_width(net, 0, i) * span_width(net, 1, j) / NODES,
                  terms);
        add_cell(&plate, i, j, terms, block, right);
    }
    free(plate.bases[0]);
    free(plate.bases[1]);
    free(plate.cells);
    free(plate.bends);
    return has_room;
}
