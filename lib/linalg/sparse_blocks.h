/* A symmetric positive definite matrix of small square blocks, most of which are zero. */
#ifndef STRAK_LINALG_SPARSE_BLOCKS_H
#define STRAK_LINALG_SPARSE_BLOCKS_H

#include <stdint.h>

#include "base/error.h"

/* Block column `node` of the factor holds the rows that come after it in the order of elimination.
 * A zeroed one is empty. */
struct sparse_blocks {
    size_t count, width;
    uint32_t *order, *rank; /* the nodes in turn, and each one's turn */
    size_t *first;          /* by turn: rows[first[k]] is the diagonal, and the others rise */
    uint32_t *rows;         /* as turns */
    double *values;         /* for each of those, a block by rows */
};

/* The off-diagonal blocks of these pairs of different nodes may be set; a pair may repeat. Gives
 * STRAK_TOO_LARGE if factoring would take more than `most_products` products of blocks. Release the
 * matrix whatever the status. */
enum strak_status strak_sparse_blocks_init(struct sparse_blocks *matrix, size_t count, size_t width,
                                           const uint32_t *pairs, size_t pair_count,
                                           double most_products, struct strak_error *error);
void strak_sparse_blocks_release(struct sparse_blocks *matrix);
void strak_sparse_blocks_clear(struct sparse_blocks *matrix);

/* The `width` by `width` entries, by rows, of a node's diagonal block. */
double *strak_sparse_diagonal(const struct sparse_blocks *matrix, uint32_t node);

/* matrix += weight row^T row, for a row that is zero but at the two nodes of a pair. */
void strak_sparse_add_row(struct sparse_blocks *matrix, const uint32_t nodes[2],
                          const double *at_first, const double *at_second, double weight);

/* In place. False unless the matrix is positive definite. */
bool strak_sparse_blocks_factor(struct sparse_blocks *matrix);

/* The right side, `width` numbers for each node, becomes the solution. */
void strak_sparse_blocks_solve(const struct sparse_blocks *factor, double *right);

#endif
