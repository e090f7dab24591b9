/* LU factorisation through LAPACK, and the interpolative decomposition. LAPACK's matrices are
 * column-major, so it sees the transpose of ours. */
#include "poisson/dense.h"

#include "base/lapack.h"

volpot_status volpot_bie_lu_create(volpot_call *call, volpot_pool *pool, int n, volpot_bie_lu *lu)
{
    lu->n = n;
    VOLPOT_NEW_RAW(call, pool, lu->factors, (size_t)n * (size_t)n);
    VOLPOT_NEW_RAW(call, pool, lu->pivots, (size_t)n);
    return VOLPOT_OK;
}

void volpot_bie_lu_factor(volpot_bie_lu *lu)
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

static void volpot_bie_lu_substitute(const volpot_bie_lu *lu, const char *transpose, int count,
                                     double *b)
{
    int info;

    if (lu->n > 0 && count > 0)
        volpot_dgetrs(transpose, &lu->n, &count, lu->factors, &lu->n, lu->pivots, b, &lu->n, &info,
                      1);
}

void volpot_bie_lu_solve(const volpot_bie_lu *lu, double *b)
{
    volpot_bie_lu_substitute(lu, "T", 1, b);
}

void volpot_bie_lu_solve_rows(const volpot_bie_lu *lu, int count, double *b)
{
    volpot_bie_lu_substitute(lu, "N", count, b);
}

/* Rows that are eliminated one by one before a matrix product applies them to all the rest. */
#define VOLPOT_DENSE_BLOCK 48

/* gram -= U^T U on and above the diagonal, for a block of U's rows. */
static void volpot_bie_dense_downdate(int simd, size_t n, size_t stride, const double *block,
                                      double *gram)
{
    double factors[VOLPOT_DENSE_BLOCK * VOLPOT_DENSE_BLOCK];

    for (size_t first = 0; first < n; first += VOLPOT_DENSE_BLOCK) {
        const size_t rows = VOLPOT_MIN(n - first, (size_t)VOLPOT_DENSE_BLOCK);

        for (size_t i = 0; i < VOLPOT_DENSE_BLOCK; i++)
            for (size_t j = 0; j < rows; j++)
                factors[j * VOLPOT_DENSE_BLOCK + i] = -block[i * stride + first + j];
        volpot_gemm(simd, rows, stride - first, VOLPOT_DENSE_BLOCK, factors, VOLPOT_DENSE_BLOCK,
                    block + first, stride, gram + first * stride + first, stride, true);
    }
}

/* Cholesky's factorisation with pivoting, stopped early: gram = U^T U but for the tolerance. The
 * columns of U stay in their first order. */
static int volpot_bie_dense_cholesky(int simd, size_t n, size_t stride, double *gram,
                                     double tolerance, int *order, double *upper)
{
    double *remainder = upper + n * stride;

    for (size_t j = 0; j < n; j++) {
        order[j] = (int)j;
        remainder[j] = gram[j * stride + j];
    }
    for (size_t k = 0; k < n; k++) {
        const size_t fresh = k % VOLPOT_DENSE_BLOCK;
        double *row = upper + k * stride, factors[VOLPOT_DENSE_BLOCK], inverse;
        const double *block = row - fresh * stride;
        size_t best = k, pivot;

        for (size_t j = k + 1; j < n; j++)
            if (remainder[order[j]] > remainder[order[best]]) best = j;
        pivot = (size_t)order[best];
        if (!(remainder[pivot] > tolerance * tolerance)) return (int)k;
        order[best] = order[k];
        order[k] = (int)pivot;
        inverse = 1 / sqrt(remainder[pivot]);

        if (k > 0 && fresh == 0)
            volpot_bie_dense_downdate(simd, n, stride, row - VOLPOT_DENSE_BLOCK * stride, gram);
        for (size_t j = 0; j < pivot; j++) row[j] = gram[j * stride + pivot];
        memcpy(row + pivot, gram + pivot * stride + pivot, (stride - pivot) * sizeof *row);
        for (size_t i = 0; i < fresh; i++) factors[i] = -block[i * stride + pivot];
        volpot_gemm(simd, 1, stride, fresh, factors, fresh, block, stride, row, stride, true);
        for (size_t j = 0; j < n; j++) {
            row[j] *= inverse;
            remainder[j] -= row[j] * row[j];
        }
    }
    return (int)n;
}

/* Subtracts from rows `first` to `last` - 1 of U their shares of the solved rows `from` to `to`
 * - 1. The shares are read from the chosen columns before any of those changes. */
static void volpot_bie_dense_substitute(int simd, size_t stride, const int *order, size_t first,
                                        size_t last, size_t from, size_t to, double *factors,
                                        double *upper)
{
    const size_t depth = to - from;

    for (size_t i = first; i < last; i++)
        for (size_t j = 0; j < depth; j++)
            factors[(i - first) * depth + j] = -upper[i * stride + (size_t)order[from + j]];
    volpot_gemm(simd, last - first, stride, depth, factors, depth, upper + from * stride, stride,
                upper + first * stride, stride, true);
}

int volpot_bie_dense_choose_columns(int simd, int n, size_t stride, double *gram, double tolerance,
                                    int *order, double *weights)
{
    const size_t rank =
        (size_t)volpot_bie_dense_cholesky(simd, (size_t)n, stride, gram, tolerance, order, weights);

    /* Back substitution with the triangle that the chosen columns form. A solved row is zero in the
     * other chosen columns, so subtracting it leaves the shares still to be read as they are. */
    for (size_t last = rank; last > 0;) {
        const size_t first = last - VOLPOT_MIN(last, (size_t)VOLPOT_DENSE_BLOCK);

        for (size_t i = last; i-- > first;) {
            double *row = weights + i * stride;
            const double inverse = 1 / row[order[i]];

            volpot_bie_dense_substitute(simd, stride, order, i, i + 1, i + 1, last, gram, weights);
            for (size_t j = 0; j < stride; j++) row[j] *= inverse;
            for (size_t j = 0; j < i; j++) row[order[j]] = 0;
        }
        for (size_t above = 0; above < first; above += VOLPOT_DENSE_BLOCK)
            volpot_bie_dense_substitute(simd, stride, order, above,
                                        VOLPOT_MIN(first, above + VOLPOT_DENSE_BLOCK), first, last,
                                        gram, weights);
        last = first;
    }
    return (int)rank;
}
