/* Dense matrices, real or complex: products and LU factorisation. Nothing here allocates or starts
 * threads unless it takes a call, so it may run on worker threads.
 *
 * Throughout this layer, `components` is 1 for real numbers and 2 for complex ones, and a vector of
 * n complex numbers is its n real parts followed by its n imaginary parts. */
#ifndef VOLPOT_LINALG_DENSE_H
#define VOLPOT_LINALG_DENSE_H

#include "base/base.h"

/* A view of a row-major matrix: entry (i, j) is re[i * stride + j] + i im[i * stride + j]. */
typedef struct volpot_dense {
    size_t rows, columns, stride;
    double *re, *im; /* im is NULL if the matrix is real */
} volpot_dense;

static inline int volpot_dense_components(volpot_dense a) { return a.im ? 2 : 1; }

/* The `rows` by `columns` entries from (row, column) on. */
static inline volpot_dense volpot_dense_part(volpot_dense a, size_t row, size_t column, size_t rows,
                                             size_t columns)
{
    const size_t first = row * a.stride + column;
    const volpot_dense part = {rows, columns, a.stride, a.re + first, a.im ? a.im + first : NULL};
    return part;
}

/* A matrix whose entries are not set. */
VOLPOT_PRIVATE volpot_status volpot_dense_create(volpot_call *call, volpot_pool *pool, size_t rows,
                                                 size_t columns, int components, volpot_dense *a);

/* Factors a square matrix in place, with partial pivoting; `pivots` has room for one number a row.
 * A singular matrix is moved by rounding to one that is not. */
VOLPOT_PRIVATE void volpot_lu_factor(int simd, volpot_dense a, int32_t *pivots);
/* Replaces the vector b by the x of A x = b. */
VOLPOT_PRIVATE void volpot_lu_solve_vector(int simd, volpot_dense lu, const int32_t *pivots,
                                           double *b);
/* Replaces the matrix B by the X of A X = B. */
VOLPOT_PRIVATE void volpot_lu_solve(int simd, volpot_dense lu, const int32_t *pivots,
                                    volpot_dense b);

#endif
