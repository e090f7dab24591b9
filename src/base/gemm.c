/* Small matrix products that may run on worker threads. */
#include "base/base.h"

#define VOLPOT_KERNEL_FILE "base/gemm_kernel.h"
#include "base/simd.h"

void volpot_gemm(int simd, size_t m, size_t n, size_t k, const double *a, size_t lda,
                 const double *b, size_t ldb, double *c, size_t ldc, bool add)
{
    VOLPOT_DISPATCH(simd, volpot_gemm_all)(m, n, k, a, lda, b, ldb, c, ldc, add);
}
