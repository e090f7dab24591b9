/* The interpolative decomposition: a few columns of a matrix that span all of them (Cheng,
 * Gimbutas, Martinsson and Rokhlin, "On the compression of low rank matrices"). It allocates
 * nothing. */
#ifndef VOLPOT_LINALG_INTERPOLATIVE_H
#define VOLPOT_LINALG_INTERPOLATIVE_H

#include "linalg/dense.h"

/* The room that `work` needs, for n columns. */
static inline size_t volpot_interpolative_room(size_t n)
{
    return (2 * n + 3) * volpot_dense_stride(n);
}

/* For a real matrix A with n columns, which it overwrites. Orders the columns so that the k chosen
 * ones come first, and returns the k by n - k matrix T, which lies in `work`. Column order[k + j]
 * is, to `tolerance` in length, the sum over i of T(i, j) times column order[i]. `order` has room
 * for 2 n numbers. */
VOLPOT_PRIVATE volpot_dense volpot_interpolative(int simd, volpot_dense a, double tolerance,
                                                 int32_t *order, double *work);

#endif
