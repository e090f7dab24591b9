/* Factorisations of dense row-major matrices. They use LAPACK: keep them off worker threads. */
#ifndef VOLPOT_POISSON_DENSE_H
#define VOLPOT_POISSON_DENSE_H

#include "base/base.h"

typedef struct volpot_bie_lu {
    int n; /* may be 0 */
    double *factors;
    int *pivots;
} volpot_bie_lu;

/* Allocates `factors`, for the caller to fill with the matrix A. */
VOLPOT_PRIVATE volpot_status volpot_bie_lu_create(volpot_call *call, volpot_pool *pool, int n,
                                                  volpot_bie_lu *lu);
/* Factors in place. A singular matrix is moved by rounding to one that is not. */
VOLPOT_PRIVATE void volpot_bie_lu_factor(volpot_bie_lu *lu);
/* Replaces b by the x of A x = b. */
VOLPOT_PRIVATE void volpot_bie_lu_solve(const volpot_bie_lu *lu, double *b);
/* Replaces each of `count` rows b by the x of x A = b. */
VOLPOT_PRIVATE void volpot_bie_lu_solve_rows(const volpot_bie_lu *lu, int count, double *b);

/* An interpolative decomposition of a matrix with n columns, from their n-by-n inner products,
 * of which it reads the upper triangle and overwrites all.
 * Returns the rank k, and orders the columns so that the first k are the chosen ones. Column j is
 * then, to `tolerance` in length, the sum over i < k of weights[i * stride + j] times column
 * order[i]. Inner products hide what is below 1e-8 of a column's length, so the tolerance must be
 * above that. Rows of both arrays are `stride` long and padded with zeros; `weights` has room for
 * one more than n. */
VOLPOT_PRIVATE int volpot_bie_dense_choose_columns(int simd, int n, size_t stride, double *gram,
                                                   double tolerance, int *order, double *weights);

#endif
