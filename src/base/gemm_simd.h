/* The matrix product, in register tiles. */

/* One tile of `rows` rows by `columns` vectors; both are constants once inlined. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_gemm_tile)(int rows, int columns, size_t k,
                                                     const double *a, size_t lda, const double *b,
                                                     size_t ldb, double *c, size_t ldc, bool add)
{
    VOLPOT_VEC sum[4][3];

    VOLPOT_UNROLL
    for (int i = 0; i < rows; i++) {
        VOLPOT_UNROLL
        for (int j = 0; j < columns; j++)
            sum[i][j] = add ? VOLPOT_VLOAD(c + i * ldc + j * VOLPOT_LANES) : VOLPOT_VSPLAT(0);
    }
    for (size_t l = 0; l < k; l++) {
        VOLPOT_UNROLL
        for (int i = 0; i < rows; i++) {
            const VOLPOT_VEC factor = VOLPOT_VSPLAT(a[i * lda + l]);
            VOLPOT_UNROLL
            for (int j = 0; j < columns; j++)
                sum[i][j] =
                    VOLPOT_VFMA(factor, VOLPOT_VLOAD(b + l * ldb + j * VOLPOT_LANES), sum[i][j]);
        }
    }
    VOLPOT_UNROLL
    for (int i = 0; i < rows; i++) {
        VOLPOT_UNROLL
        for (int j = 0; j < columns; j++) VOLPOT_VSTORE(c + i * ldc + j * VOLPOT_LANES, sum[i][j]);
    }
}

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_gemm_strip)(int columns, size_t m, size_t k,
                                                      const double *a, size_t lda, const double *b,
                                                      size_t ldb, double *c, size_t ldc, bool add)
{
    size_t i = 0;

    for (; i + 4 <= m; i += 4) VOLPOT_SIMD(volpot_gemm_tile)
    (4, columns, k, a + i * lda, lda, b, ldb, c + i * ldc, ldc, add);
    for (; i + 2 <= m; i += 2) VOLPOT_SIMD(volpot_gemm_tile)
    (2, columns, k, a + i * lda, lda, b, ldb, c + i * ldc, ldc, add);
    for (; i < m; i++) VOLPOT_SIMD(volpot_gemm_tile)
    (1, columns, k, a + i * lda, lda, b, ldb, c + i * ldc, ldc, add);
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_gemm_all)(size_t m, size_t n, size_t k, const double *a,
                                                size_t lda, const double *b, size_t ldb, double *c,
                                                size_t ldc, bool add)
{
    const size_t lanes = VOLPOT_LANES;
    size_t j = 0;

    for (; j + 3 * lanes <= n; j += 3 * lanes)
        VOLPOT_SIMD(volpot_gemm_strip)(3, m, k, a, lda, b + j, ldb, c + j, ldc, add);
    for (; j + 2 * lanes <= n; j += 2 * lanes)
        VOLPOT_SIMD(volpot_gemm_strip)(2, m, k, a, lda, b + j, ldb, c + j, ldc, add);
    for (; j + lanes <= n; j += lanes)
        VOLPOT_SIMD(volpot_gemm_strip)(1, m, k, a, lda, b + j, ldb, c + j, ldc, add);
    if (j == n) return;
    if (!add && n >= lanes) { /* A last vector that overlaps the one before it. */
        j = n - lanes;
        VOLPOT_SIMD(volpot_gemm_strip)(1, m, k, a, lda, b + j, ldb, c + j, ldc, false);
        return;
    }
    for (size_t i = 0; i < m; i++)
        for (size_t column = j; column < n; column++) {
            double sum = add ? c[i * ldc + column] : 0;
            for (size_t l = 0; l < k; l++) sum += a[i * lda + l] * b[l * ldb + column];
            c[i * ldc + column] = sum;
        }
}
