/* Small matrix products that may run on worker threads. */
#include "base/base.h"

#define VOLPOT_VEC_FILE "base/gemm_simd.h"
#include "base/simd.h"

/* A block of `a` this size stays in the second-level cache while `b` goes by. */
#define VOLPOT_GEMM_ROWS 128
#define VOLPOT_GEMM_DEPTH 256

void volpot_gemm(int simd, size_t m, size_t n, size_t k, const double *a, size_t lda,
                 const double *b, size_t ldb, double *c, size_t ldc, bool add)
{
    size_t done = 0;

    do {
        const size_t depth = VOLPOT_MIN(k - done, (size_t)VOLPOT_GEMM_DEPTH);
        size_t first = 0;

        do {
            const size_t rows = VOLPOT_MIN(m - first, (size_t)VOLPOT_GEMM_ROWS);
            VOLPOT_DISPATCH(simd, volpot_gemm_all)(rows, n, depth, a + first * lda + done, lda,
                                                   b + done * ldb, ldb, c + first * ldc, ldc,
                                                   add || done > 0);
            first += rows;
        } while (first < m);
        done += depth;
    } while (done < k);
}
