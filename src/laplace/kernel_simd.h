/* Legendre polynomials at many points. */

/* Sets p[k * stride + j] = factor[j] P_k(t[j]) for k < terms and j below the padded stride. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_laplace_legendre)(int terms, size_t stride, const double *t,
                                                        const double *factor, double *p)
{
    memcpy(p, factor, stride * sizeof *p);
    for (int k = 1; k < terms; k++) {
        const double *last = p + (k - 1) * stride, *before = k > 1 ? last - stride : last;
        const VOLPOT_VEC share = VOLPOT_VSPLAT((k - 1.0) / k);

        for (size_t j = 0; j < stride; j += VOLPOT_LANES) {
            const VOLPOT_VEC product = VOLPOT_VLOAD(t + j) * VOLPOT_VLOAD(last + j);
            VOLPOT_VSTORE(p + k * stride + j,
                          VOLPOT_VFMA(product - VOLPOT_VLOAD(before + j), share, product));
        }
    }
}
