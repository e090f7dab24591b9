/* The matrices between values at the Vioreanu-Rokhlin nodes and Koornwinder coefficients. */
#include "base/vec_types.h"
#include "numerics/triangle.h"

#define VOLPOT_BASIS_ROOM VOLPOT_PADDED(VOLPOT_TERMS(VOLPOT_MAX_ORDER))

static void volpot_basis_swap(size_t count, size_t step, double *a, double *b)
{
    for (size_t i = 0; i < count * step; i += step) {
        const double kept = a[i];
        a[i] = b[i];
        b[i] = kept;
    }
}

/* Inverts in place by Gauss-Jordan elimination with partial pivoting. */
static void volpot_basis_invert(int simd, size_t n, size_t stride, double *a)
{
    size_t pivots[VOLPOT_BASIS_ROOM];
    double column[VOLPOT_BASIS_ROOM], row[VOLPOT_BASIS_ROOM];

    for (size_t k = 0; k < n; k++) {
        size_t best = k;
        double scale;

        for (size_t i = k + 1; i < n; i++)
            if (fabs(a[i * stride + k]) > fabs(a[best * stride + k])) best = i;
        pivots[k] = best;
        volpot_basis_swap(n, 1, a + k * stride, a + best * stride);
        scale = 1 / a[k * stride + k];
        for (size_t i = 0; i < n; i++) {
            column[i] = -a[i * stride + k];
            a[i * stride + k] = i == k;
        }
        for (size_t j = 0; j < stride; j++) row[j] = scale * a[k * stride + j];
        volpot_gemm(simd, n, stride, 1, column, 1, row, stride, a, stride, true);
        memcpy(a + k * stride, row, stride * sizeof *row);
    }
    for (size_t k = n; k-- > 0;) volpot_basis_swap(n, stride, a + k, a + pivots[k]);
}

/* One Newton step, A += (I - A S) A. The sum is formed apart, so that A is rounded only once. */
static void volpot_basis_refine(int simd, volpot_basis *basis, double *residual, double *change)
{
    const size_t n = (size_t)basis->count, stride = basis->stride;
    double *a = basis->analysis;

    volpot_gemm(simd, n, stride, n, a, stride, basis->synthesis, stride, residual, stride, false);
    for (size_t i = 0; i < n; i++) residual[i * stride + i] -= 1;
    volpot_gemm(simd, n, stride, n, residual, stride, a, stride, change, stride, false);
    for (size_t i = 0; i < n * stride; i++) a[i] -= change[i];
}

volpot_status volpot_basis_create(volpot_call *call, volpot_pool *pool, int order,
                                  volpot_basis *basis)
{
    const size_t n = (size_t)VOLPOT_TERMS(order), stride = VOLPOT_PADDED(n);
    double *scratch;

    basis->order = order;
    basis->count = (int)n;
    basis->stride = stride;
    basis->rule = volpot_vioreanu_rokhlin(order);
    VOLPOT_NEW_RAW(call, pool, basis->analysis, n * stride);
    VOLPOT_NEW(call, pool, basis->synthesis, n * stride);
    VOLPOT_NEW_RAW(call, pool, scratch, 2 * n * stride);
    for (size_t i = 0; i < n; i++) {
        volpot_koornwinder(order, basis->rule.nodes[2 * i], basis->rule.nodes[2 * i + 1], scratch);
        for (size_t k = 0; k < n; k++) basis->synthesis[k * stride + i] = scratch[k];
    }
    memcpy(basis->analysis, basis->synthesis, n * stride * sizeof *scratch);
    volpot_basis_invert(call->simd, n, stride, basis->analysis);
    volpot_basis_refine(call->simd, basis, scratch, scratch + n * stride);
    volpot_pool_drop(pool, scratch);
    return VOLPOT_OK;
}
