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

/* A row length that starts each row on a cache line, and spreads rows over the cache's sets. */
static inline size_t volpot_dense_stride(size_t columns) { return ((columns + 7) / 8 * 8) | 8; }

/* Lays a matrix out at *memory, and moves that past it. */
static inline volpot_dense volpot_dense_carve(double **memory, size_t rows, size_t columns,
                                              size_t stride, int components)
{
    const volpot_dense a = {rows, columns, stride, *memory,
                            components == 2 ? *memory + rows * stride : NULL};

    *memory += (size_t)components * rows * stride;
    return a;
}

/* A vector as a matrix of one row. */
static inline volpot_dense volpot_dense_vector(double *x, size_t n, int components)
{
    return volpot_dense_carve(&x, 1, n, n, components);
}

/* A matrix whose entries are not set. */
VOLPOT_PRIVATE volpot_status volpot_dense_create(volpot_call *call, volpot_pool *pool, size_t rows,
                                                 size_t columns, int components, volpot_dense *a);
VOLPOT_PRIVATE void volpot_dense_clear(volpot_dense a);
VOLPOT_PRIVATE void volpot_dense_copy(volpot_dense from, volpot_dense to);

/* The Euclidean length of n real numbers, of any size. */
VOLPOT_PRIVATE double volpot_dense_length(size_t n, const double *x);

/* 32 bits that look random, from the linear congruential generator of Knuth's MMIX. */
static inline uint32_t volpot_dense_random(uint64_t *state)
{
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return (uint32_t)(*state >> 32);
}

typedef enum volpot_dense_form { VOLPOT_DENSE_PLAIN, VOLPOT_DENSE_TRANSPOSED } volpot_dense_form;

/* C += factor A B, with A in the given form and never conjugated. C is complex if A or B is. */
VOLPOT_PRIVATE void volpot_dense_multiply(int simd, double factor, volpot_dense_form form,
                                          volpot_dense a, volpot_dense b, volpot_dense c);
/* The same for vectors, y += factor A x, each given as a matrix of one row. */
VOLPOT_PRIVATE void volpot_dense_apply(int simd, double factor, volpot_dense_form form,
                                       volpot_dense a, volpot_dense x, volpot_dense y);

/* Factors a square matrix in place, with partial pivoting; `pivots` has room for one number a row.
 * A singular matrix is moved by rounding to one that is not. */
VOLPOT_PRIVATE void volpot_lu_factor(int simd, volpot_dense a, int32_t *pivots);
/* Replaces the vector b by the x of A x = b. */
VOLPOT_PRIVATE void volpot_lu_solve_vector(int simd, volpot_dense lu, const int32_t *pivots,
                                           double *b);
/* Replaces the matrix B by the X of A X = B. */
VOLPOT_PRIVATE void volpot_lu_solve(int simd, volpot_dense lu, const int32_t *pivots,
                                    volpot_dense b);
/* The same for the upper triangle of `upper` alone. */
VOLPOT_PRIVATE void volpot_lu_solve_upper(int simd, volpot_dense upper, volpot_dense b);

#endif
