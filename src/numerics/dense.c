/* LU factorisation through LAPACK, and the interpolative decomposition. LAPACK's matrices are
 * column-major, so it sees the transpose of ours. */
#include "numerics/dense.h"

#include "base/lapack.h"

volpot_status volpot_lu_create(volpot_call *call, volpot_pool *pool, int n, volpot_lu *lu)
{
    lu->n = n;
    VOLPOT_NEW_RAW(call, pool, lu->factors, (size_t)n * (size_t)n);
    VOLPOT_NEW_RAW(call, pool, lu->pivots, (size_t)n);
    return VOLPOT_OK;
}

void volpot_lu_factor(volpot_lu *lu)
{
    const size_t n = (size_t)lu->n;
    double largest = 0;
    int info = 0;

    if (n > 0) volpot_dgetrf(&lu->n, &lu->n, lu->factors, &lu->n, lu->pivots, &info);
    if (info == 0) return;
    for (size_t i = 0; i < n; i++) largest = fmax(largest, fabs(lu->factors[i * n + i]));
    for (size_t i = 0; i < n; i++)
        if (lu->factors[i * n + i] == 0)
            lu->factors[i * n + i] = largest > 0 ? DBL_EPSILON * largest : 1;
}

static void volpot_lu_substitute(const volpot_lu *lu, const char *transpose, int count, double *b)
{
    int info;

    if (lu->n > 0 && count > 0)
        volpot_dgetrs(transpose, &lu->n, &count, lu->factors, &lu->n, lu->pivots, b, &lu->n, &info,
                      1);
}

void volpot_lu_solve(const volpot_lu *lu, double *b) { volpot_lu_substitute(lu, "T", 1, b); }

void volpot_lu_solve_rows(const volpot_lu *lu, int count, double *b)
{
    volpot_lu_substitute(lu, "N", count, b);
}

/* Cholesky's factorisation with pivoting, stopped early: gram = U^T U but for the tolerance. The
 * columns of U stay in their first order. */
static int volpot_dense_cholesky(int simd, size_t n, size_t stride, const double *gram,
                                 double tolerance, int *order, double *upper)
{
    double *remainder = upper + n * stride;

    for (size_t j = 0; j < n; j++) {
        order[j] = (int)j;
        remainder[j] = gram[j * stride + j];
    }
    for (size_t k = 0; k < n; k++) {
        double *row = upper + k * stride, *factors = row + stride, inverse;
        size_t best = k, pivot;

        for (size_t j = k + 1; j < n; j++)
            if (remainder[order[j]] > remainder[order[best]]) best = j;
        pivot = (size_t)order[best];
        if (!(remainder[pivot] > tolerance * tolerance)) return (int)k;
        order[best] = order[k];
        order[k] = (int)pivot;
        inverse = 1 / sqrt(remainder[pivot]);

        /* The next row is free until its turn, and after the last `remainder` is. */
        for (size_t i = 0; i < k; i++) factors[i] = -upper[i * stride + pivot];
        memcpy(row, gram + pivot * stride, stride * sizeof *row);
        volpot_gemm(simd, 1, stride, k, factors, k, upper, stride, row, stride, true);
        for (size_t j = 0; j < n; j++) {
            row[j] *= inverse;
            remainder[j] -= row[j] * row[j];
        }
    }
    return (int)n;
}

int volpot_dense_choose_columns(int simd, int n, size_t stride, const double *gram,
                                double tolerance, int *order, double *weights)
{
    const int rank =
        volpot_dense_cholesky(simd, (size_t)n, stride, gram, tolerance, order, weights);
    double *factors = weights + (size_t)n * stride;

    /* Back substitution with the triangle that the chosen columns form. */
    for (int i = rank - 1; i >= 0; i--) {
        const size_t below = (size_t)(rank - 1 - i);
        double *row = weights + (size_t)i * stride;
        const double inverse = 1 / row[order[i]];

        for (size_t j = 0; j < below; j++) factors[j] = -row[order[(size_t)i + 1 + j]];
        volpot_gemm(simd, 1, stride, below, factors, below, row + stride, stride, row, stride,
                    true);
        for (size_t j = 0; j < stride; j++) row[j] *= inverse;
    }
    return rank;
}
