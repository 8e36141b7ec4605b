#include "fit/surface/fold_penalty.h"

enum {
    PIECES = 16,           /* whose costs are summed on their own */
    SEARCH_PIECES = 512,   /* that are searched for nodes to penalise */
    FEWEST_PARALLEL = 8192 /* nodes that are worth the threads' waiting */
};

struct node {
    size_t span[2];
    double uv[2];
    struct net_jet jet; /* with derivatives by length */
    struct vec3 normal; /* their product */
    double largest;     /* the larger eigenvalue of the metric */
    double stretch;     /* the smaller singular value */
};

/* False in a cell of no area. */
static bool measure_node(const struct net *net, size_t number, struct node *node)
{
    const size_t cell = number / FOLD_NODES, columns = axis_spans(&net->axis[0]);
    const size_t place[2] = {number % FOLD_NODES_ACROSS,
                             number / FOLD_NODES_ACROSS % FOLD_NODES_ACROSS};
    node->span[0] = cell % columns;
    node->span[1] = cell / columns;
    for (size_t d = 0; d < 2; d++) {
        const double *breaks = axis_breaks(&net->axis[d]) + node->span[d];
        if (!(breaks[0] < breaks[1]))
            return false;
        node->uv[d] = lerp(breaks[0], breaks[1], ((double)place[d] + 0.5) / FOLD_NODES_ACROSS);
    }
    strak_net_jet_in_cell(net, node->span, node->uv, &node->jet);
    const struct vec3 du = node->jet.du = vec3_scale(node->jet.du, 1 / net->axis[0].scale),
                      dv = node->jet.dv = vec3_scale(node->jet.dv, 1 / net->axis[1].scale);
    const double uu = vec3_squared(du), vv = vec3_squared(dv);
    node->normal = vec3_cross(du, dv);
    node->largest = (uu + vv) / 2 + sqrt(square((uu - vv) / 2) + square(vec3_dot(du, dv)));
    node->stretch = sqrt(vec3_squared(node->normal) / (node->largest + DBL_MIN));
    return true;
}

double strak_fold_penalty(const struct net *net, const struct vec3 *normals)
{
    const size_t count = FOLD_NODES * net_cells(net);
    double costs[PIECES], cost = 0;
#pragma omp parallel for if (count > FEWEST_PARALLEL)
    for (size_t piece = 0; piece < PIECES; piece++) {
        double sum = 0;
        for (size_t number = piece * count / PIECES; number < (piece + 1) * count / PIECES;
             number++) {
            struct node node;
            if (measure_node(net, number, &node))
                sum += square(greater(
                    LEAST_STRETCH - copysign(node.stretch, vec3_dot(node.normal, normals[number])),
                    0));
        }
        costs[piece] = sum;
    }
    for (size_t piece = 0; piece < PIECES; piece++)
        cost += costs[piece];
    return cost;
}

/* The stretch is a . (b0 Xu + b1 Xv) for the singular vectors a and b. Its square's curvature is
 * bounded by 2 (b0^2 |Xu|^2 + b1^2 |Xv|^2) along a, which has the form of the sums. */
static void add_node(struct sums *sums, const struct net *net, const struct node *node,
                     double factor)
{
    const struct vec3 du = node->jet.du, dv = node->jet.dv;
    const double uu = vec3_squared(du), vv = vec3_squared(dv), uv = vec3_dot(du, dv);
    const struct vec3 b =
        vec3_unit(uu > vv ? vec3(-uv, node->largest - vv, 0) : vec3(node->largest - uu, -uv, 0));
    const struct vec3 a = vec3_unit(vec3_add_scaled(vec3_scale(du, b.x), b.y, dv));
    const lanes row = (lanes){a.x, a.y, a.z, -vec3_dot(a, node->jet.point)} / node->jet.weight;
    const size_t p = net->axis[0].basis.degree, q = net->axis[1].basis.degree,
                 coupling = metric_coupling(sums->metric);
    double n[2][MAX_FIT_ORDER] = {0}, slope[2][MAX_FIT_ORDER] = {0};
    for (size_t d = 0; d < 2; d++) {
        axis_values(&net->axis[d], d ? q : p, node->span[d], node->uv[d], n[d], slope[d]);
        for (size_t k = 0; k <= (d ? q : p); k++)
            slope[d][k] *= vec3_at(b, d) / net->axis[d].scale;
    }
    const size_t left = node->span[0], bottom = node->span[1];
    for (size_t j = 0; j <= q; j++)
        for (size_t i = 0; i <= p; i++) {
            sums->descent[(bottom + j) * net->axis[0].basis.count + left + i] +=
                factor * (LEAST_STRETCH - node->stretch) *
                (slope[0][i] * n[1][j] + n[0][i] * slope[1][j]) * row;
            for (size_t l = j; l <= q; l++)
                for (size_t k = i; k <= p; k++) {
                    const double value = 2 * factor *
                                         (slope[0][i] * slope[0][k] * n[1][j] * n[1][l] +
                                          n[0][i] * n[0][k] * slope[1][j] * slope[1][l]);
                    double *entry =
                        sums->entries + PART_COUPLED +
                        sums->parts * pair_index(net, left + i, left + k, bottom + j, bottom + l);
                    for (size_t r = 0; r < coupling; r++)
                        for (size_t c = 0; c <= r; c++)
                            *entry++ += value * row[r] * row[c];
                }
        }
}

/* Few nodes are penalised. Threads find the pieces that have any, which are then added in order. */
double strak_fold_penalty_add(struct sums *sums, const struct net *net, double factor,
                              struct vec3 *normals)
{
    const size_t count = FOLD_NODES * net_cells(net), length = count / SEARCH_PIECES + 1;
    bool is_penalised[SEARCH_PIECES] = {false};
#pragma omp parallel for schedule(static) if (count > FEWEST_PARALLEL)
    for (size_t first = 0; first < count; first += length)
        for (size_t number = first; number < min_size(first + length, count); number++) {
            struct node node;
            if (!measure_node(net, number, &node))
                continue;
            normals[number] = node.normal;
            if (node.stretch < LEAST_STRETCH)
                is_penalised[first / length] = true;
        }
    double cost = 0;
    for (size_t piece = 0; piece < SEARCH_PIECES; piece++)
        for (size_t number = piece * length;
             is_penalised[piece] && number < min_size((piece + 1) * length, count); number++) {
            struct node node;
            if (measure_node(net, number, &node) && node.stretch < LEAST_STRETCH) {
                cost += square(LEAST_STRETCH - node.stretch);
                add_node(sums, net, &node, factor);
            }
        }
    return cost;
}
