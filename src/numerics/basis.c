/* The matrices between values at the Vioreanu-Rokhlin nodes and Koornwinder coefficients. */
#include "base/vec_types.h"
#include "numerics/triangle.h"

#define VOLPOT_BASIS_ROOM VOLPOT_PADDED(VOLPOT_TERMS(VOLPOT_MAX_ORDER))

/* Inverts a positive definite matrix in place by Gauss-Jordan elimination, which needs no pivots.
 */
static void volpot_basis_invert(int simd, size_t n, size_t stride, double *a)
{
    double column[VOLPOT_BASIS_ROOM], row[VOLPOT_BASIS_ROOM];

    for (size_t k = 0; k < n; k++) {
        const double scale = 1 / a[k * stride + k];

        for (size_t i = 0; i < n; i++) {
            column[i] = -a[i * stride + k];
            a[i * stride + k] = i == k;
        }
        for (size_t j = 0; j < stride; j++) row[j] = scale * a[k * stride + j];
        volpot_gemm(simd, n, stride, 1, column, 1, row, stride, a, stride, true);
        memcpy(a + k * stride, row, stride * sizeof *row);
    }
}

/* From A = W S^T, the rule's projection, to the inverse of S, which is W S^T (S W S^T)^-1. The rule
 * integrates the low terms' products with all others exactly, so only the block of the high terms
 * differs from the identity. */
static void volpot_basis_correct(int simd, volpot_basis *basis, double *gram, double *product)
{
    const size_t n = (size_t)basis->count, stride = basis->stride;
    const size_t low =
        (size_t)VOLPOT_TERMS(VOLPOT_MIN(basis->order, basis->rule.degree - basis->order));
    const size_t high = n - low, padded = VOLPOT_PADDED(high);
    double *a = basis->analysis + low;

    memset(gram, 0, high * padded * sizeof *gram);
    volpot_gemm(simd, high, high, n, basis->synthesis + low * stride, stride, a, stride, gram,
                padded, false);
    volpot_basis_invert(simd, high, padded, gram);
    volpot_gemm(simd, n, padded, high, a, stride, gram, padded, product, padded, false);
    for (size_t i = 0; i < n; i++) memcpy(a + i * stride, product + i * padded, high * sizeof *a);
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
    VOLPOT_NEW(call, pool, basis->analysis, n * stride);
    VOLPOT_NEW(call, pool, basis->synthesis, n * stride);
    VOLPOT_NEW_RAW(call, pool, scratch, 2 * n * stride);
    for (size_t i = 0; i < n; i++) {
        volpot_koornwinder(order, basis->rule.nodes[2 * i], basis->rule.nodes[2 * i + 1], scratch);
        for (size_t k = 0; k < n; k++) {
            basis->synthesis[k * stride + i] = scratch[k];
            basis->analysis[i * stride + k] = 2 * basis->rule.weights[i] * scratch[k];
        }
    }
    volpot_basis_correct(call->simd, basis, scratch, scratch + n * stride);
    volpot_basis_refine(call->simd, basis, scratch, scratch + n * stride);
    volpot_pool_drop(pool, scratch);
    return VOLPOT_OK;
}
