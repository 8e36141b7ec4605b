/*
 * Cholesky's L L^T by block columns, in the order of multiple minimum degree (Liu, "Modification of
 * the minimum-degree algorithm by multiple elimination", ACM Transactions on Mathematical Software,
 * 1985). To eliminate a node joins its neighbours to each other. Each sweep eliminates nodes of
 * about the least degree, no two of which are neighbours.
 */
/* Hot: built with -O3. */
#include "linalg/sparse_blocks.h"

#include <string.h>

#include "base/memory.h"
#include "base/scalar.h"

#define NO_TURN UINT32_MAX

/* The list may repeat, and hold eliminated nodes, until it is tidied. */
struct graph_node {
    size_t count, capacity;
    uint32_t *neighbours;
    size_t seen; /* by which tidying */
    bool touched;
};

struct elimination {
    struct sparse_blocks *matrix;
    struct graph_node *nodes;
    size_t turns, tidyings;
    double products;
};

static bool append(struct graph_node *node, const uint32_t *others, size_t count)
{
    if (!RESERVE(node->neighbours, node->capacity, node->count + count))
        return false;
    memcpy(node->neighbours + node->count, others, count * sizeof *others);
    node->count += count;
    return true;
}

static void tidy(struct elimination *graph, uint32_t number)
{
    struct graph_node *node = &graph->nodes[number];
    size_t kept = 0;
    node->seen = ++graph->tidyings;
    for (size_t i = 0; i < node->count; i++) {
        const uint32_t other = node->neighbours[i];
        if (graph->matrix->rank[other] == NO_TURN && graph->nodes[other].seen != graph->tidyings)
            node->neighbours[kept++] = other;
        graph->nodes[other].seen = graph->tidyings;
    }
    node->count = kept;
    node->touched = false;
}

static bool sweep(struct elimination *graph)
{
    struct sparse_blocks *matrix = graph->matrix;
    size_t least = SIZE_MAX;
    for (uint32_t i = 0; i < matrix->count; i++) {
        if (matrix->rank[i] != NO_TURN)
            continue;
        if (graph->nodes[i].touched)
            tidy(graph, i);
        least = min_size(least, graph->nodes[i].count);
    }
    for (uint32_t i = 0; i < matrix->count; i++) {
        const struct graph_node *node = &graph->nodes[i];
        if (matrix->rank[i] != NO_TURN || node->touched || node->count > least + least / 4 + 1)
            continue;
        matrix->order[graph->turns] = i;
        matrix->rank[i] = (uint32_t)graph->turns++;
        graph->products += square((double)node->count + 1) / 2;
        for (size_t k = 0; k < node->count; k++) {
            graph->nodes[node->neighbours[k]].touched = true;
            if (!append(&graph->nodes[node->neighbours[k]], node->neighbours, node->count))
                return false;
        }
    }
    return true;
}

static int compare_turns(const void *a, const void *b)
{
    const uint32_t x = *(const uint32_t *)a, y = *(const uint32_t *)b;
    return (x > y) - (x < y);
}

static bool lay_out_columns(struct sparse_blocks *matrix, const struct graph_node *nodes)
{
    for (size_t turn = 0; turn < matrix->count; turn++)
        matrix->first[turn + 1] = matrix->first[turn] + 1 + nodes[matrix->order[turn]].count;
    const size_t blocks = matrix->first[matrix->count];
    matrix->rows = NEW_ARRAY(uint32_t, blocks);
    matrix->values = strak_allocate(blocks, matrix->width * matrix->width * sizeof(double));
    if (!matrix->rows || !matrix->values)
        return false;
    for (uint32_t turn = 0; turn < matrix->count; turn++) {
        const struct graph_node *node = &nodes[matrix->order[turn]];
        uint32_t *rows = matrix->rows + matrix->first[turn];
        rows[0] = turn;
        for (size_t k = 0; k < node->count; k++)
            rows[k + 1] = matrix->rank[node->neighbours[k]];
        qsort(rows, node->count + 1, sizeof *rows, compare_turns);
    }
    return true;
}

enum strak_status strak_sparse_blocks_init(struct sparse_blocks *matrix, size_t count, size_t width,
                                           const uint32_t *pairs, size_t pair_count,
                                           double most_products, struct strak_error *error)
{
    *matrix = (struct sparse_blocks){.count = count,
                                     .width = width,
                                     .order = NEW_ARRAY(uint32_t, count),
                                     .rank = NEW_ARRAY(uint32_t, count),
                                     .first = NEW_ARRAY(size_t, count + 1)};
    struct elimination graph = {.matrix = matrix, .nodes = NEW_ARRAY(struct graph_node, count)};
    bool has_room = matrix->order && matrix->rank && matrix->first && graph.nodes;
    for (size_t i = 0; has_room && i < count; i++) {
        matrix->rank[i] = NO_TURN;
        graph.nodes[i].touched = true;
    }
    for (size_t i = 0; has_room && i < 2 * pair_count; i++)
        has_room = append(&graph.nodes[pairs[i]], &pairs[i ^ 1], 1);
    while (has_room && graph.turns < count && graph.products <= most_products)
        has_room = sweep(&graph);
    const bool is_too_large = graph.products > most_products;
    has_room = has_room && (is_too_large || lay_out_columns(matrix, graph.nodes));
    for (size_t i = 0; graph.nodes && i < count; i++)
        free(graph.nodes[i].neighbours);
    free(graph.nodes);
    if (!has_room)
        return OUT_OF_MEMORY(error);
    return is_too_large ? FAIL(error, STRAK_TOO_LARGE, "the equations are too dense") : STRAK_OK;
}

void strak_sparse_blocks_release(struct sparse_blocks *matrix)
{
    free(matrix->order);
    free(matrix->rank);
    free(matrix->first);
    free(matrix->rows);
    free(matrix->values);
    *matrix = (struct sparse_blocks){0};
}

static double *block_at(const struct sparse_blocks *matrix, size_t place)
{
    return matrix->values + place * matrix->width * matrix->width;
}

void strak_sparse_blocks_clear(struct sparse_blocks *matrix)
{
    memset(matrix->values, 0,
           matrix->first[matrix->count] * matrix->width * matrix->width * sizeof(double));
}

double *strak_sparse_diagonal(const struct sparse_blocks *matrix, uint32_t node)
{
    return block_at(matrix, matrix->first[matrix->rank[node]]);
}

static void add_product(size_t width, double *block, const double *left, const double *right,
                        double weight)
{
    for (size_t i = 0; i < width; i++)
        for (size_t j = 0; j < width; j++)
            block[i * width + j] += weight * left[i] * right[j];
}

void strak_sparse_add_row(struct sparse_blocks *matrix, const uint32_t nodes[2],
                          const double *at_first, const double *at_second, double weight)
{
    const double *const parts[] = {at_first, at_second};
    const size_t later = matrix->rank[nodes[1]] > matrix->rank[nodes[0]];
    size_t place = matrix->first[matrix->rank[nodes[!later]]];
    while (matrix->rows[place] != matrix->rank[nodes[later]])
        place++;
    add_product(matrix->width, block_at(matrix, place), parts[later], parts[!later], weight);
    for (size_t k = 0; k < 2; k++)
        add_product(matrix->width, strak_sparse_diagonal(matrix, nodes[k]), parts[k], parts[k],
                    weight);
}

static double dot(size_t size, const double *a, const double *b)
{
    double sum = 0;
    for (size_t i = 0; i < size; i++)
        sum += a[i] * b[i];
    return sum;
}

/* x = L^-1 x, with the leading `size` rows of a diagonal block. */
static void forward(size_t size, size_t width, const double *factor, double *x)
{
    for (size_t i = 0; i < size; i++)
        x[i] = (x[i] - dot(i, factor + i * width, x)) / factor[i * width + i];
}

static bool factor_diagonal(size_t width, double *block)
{
    for (size_t i = 0; i < width; i++) {
        double *row = block + i * width;
        forward(i, width, block, row);
        const double pivot = row[i] - dot(i, row, row);
        if (!(pivot > 0 && pivot < INFINITY))
            return false;
        row[i] = sqrt(pivot);
    }
    return true;
}

static void subtract_product(size_t width, double *block, const double *left, const double *right)
{
    for (size_t i = 0; i < width; i++)
        for (size_t j = 0; j < width; j++)
            block[i * width + j] -= dot(width, left + i * width, right + j * width);
}

bool strak_sparse_blocks_factor(struct sparse_blocks *matrix)
{
    const size_t width = matrix->width;
    for (size_t turn = 0; turn < matrix->count; turn++) {
        const size_t first = matrix->first[turn], end = matrix->first[turn + 1];
        if (!factor_diagonal(width, block_at(matrix, first)))
            return false;
        for (size_t row = width; row < (end - first) * width; row++)
            forward(width, width, block_at(matrix, first), block_at(matrix, first) + row * width);
        for (size_t j = first + 1; j < end; j++)
            for (size_t i = j, place = matrix->first[matrix->rows[j]]; i < end; i++) {
                while (matrix->rows[place] != matrix->rows[i])
                    place++;
                subtract_product(width, block_at(matrix, place), block_at(matrix, i),
                                 block_at(matrix, j));
            }
    }
    return true;
}

void strak_sparse_blocks_solve(const struct sparse_blocks *factor, double *right)
{
    const size_t width = factor->width;
    for (size_t turn = 0; turn < factor->count; turn++) {
        double *x = right + factor->order[turn] * width;
        forward(width, width, block_at(factor, factor->first[turn]), x);
        for (size_t place = factor->first[turn] + 1; place < factor->first[turn + 1]; place++)
            for (size_t i = 0; i < width; i++)
                right[factor->order[factor->rows[place]] * width + i] -=
                    dot(width, block_at(factor, place) + i * width, x);
    }
    for (size_t turn = factor->count; turn-- > 0;) {
        double *x = right + factor->order[turn] * width;
        for (size_t place = factor->first[turn] + 1; place < factor->first[turn + 1]; place++)
            for (size_t i = 0; i < width; i++)
                for (size_t j = 0; j < width; j++)
                    x[j] -= block_at(factor, place)[i * width + j] *
                            right[factor->order[factor->rows[place]] * width + i];
        const double *diagonal = block_at(factor, factor->first[turn]);
        for (size_t i = width; i-- > 0;) {
            x[i] /= diagonal[i * width + i];
            for (size_t j = 0; j < i; j++)
                x[j] -= diagonal[i * width + j] * x[i];
        }
    }
}
