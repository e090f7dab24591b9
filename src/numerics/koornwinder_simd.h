/* A Koornwinder series at many points, by Clenshaw's recurrence in both indices. */

/* Does `vectors` whole vectors of points, a constant once inlined. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_koornwinder_tile)(int vectors, int degree,
                                                            const double *coefficients,
                                                            const double *xi, const double *eta,
                                                            double *values)
{
    const VOLPOT_VEC zero = VOLPOT_VSPLAT(0);
    VOLPOT_VEC up[3], total[3], total_carry[3];

    VOLPOT_UNROLL
    for (int j = 0; j < vectors; j++) {
        up[j] = 2 * VOLPOT_VLOAD(eta + j * VOLPOT_LANES) - 1;
        total[j] = total_carry[j] = zero;
    }
    for (int k = degree; k >= 0; k--) {
        int index = VOLPOT_TERMS(degree - 1) + k;
        const volpot_koornwinder_step *step;
        VOLPOT_VEC sum[3], older[3];
        double fall = 0;

        VOLPOT_UNROLL
        for (int j = 0; j < vectors; j++) {
            sum[j] = VOLPOT_VSPLAT(coefficients[index]);
            older[j] = zero;
        }
        for (int n = degree; n > k; n--) {
            step = volpot_koornwinder_steps + index;
            index -= n;
            VOLPOT_UNROLL
            for (int j = 0; j < vectors; j++) {
                const VOLPOT_VEC factor =
                    VOLPOT_VFMA(VOLPOT_VSPLAT(step->a), up[j], VOLPOT_VSPLAT(step->b));
                const VOLPOT_VEC rest =
                    VOLPOT_VFMA(VOLPOT_VSPLAT(fall), older[j], VOLPOT_VSPLAT(coefficients[index]));
                older[j] = sum[j];
                sum[j] = VOLPOT_VFMA(factor, sum[j], rest);
            }
            fall = -step->c;
        }
        step = volpot_koornwinder_steps + index;
        VOLPOT_UNROLL
        for (int j = 0; j < vectors; j++) {
            const VOLPOT_VEC y = VOLPOT_VLOAD(eta + j * VOLPOT_LANES);
            const VOLPOT_VEC across = 2 * VOLPOT_VLOAD(xi + j * VOLPOT_LANES) + y - 1;

            sum[j] += total[j];
            total[j] = step->a * across * sum[j] - total_carry[j];
            total_carry[j] = step->c * (1 - y) * (1 - y) * sum[j];
            if (k == 0) VOLPOT_VSTORE(values + j * VOLPOT_LANES, sum[j]);
        }
    }
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_koornwinder_all)(int degree, const double *coefficients,
                                                       size_t n, const double *xi,
                                                       const double *eta, double *values)
{
    const size_t lanes = VOLPOT_LANES;
    size_t i = 0;

    for (; i + 3 * lanes <= n; i += 3 * lanes) VOLPOT_SIMD(volpot_koornwinder_tile)
    (3, degree, coefficients, xi + i, eta + i, values + i);
    for (; i + 2 * lanes <= n; i += 2 * lanes)
        VOLPOT_SIMD(volpot_koornwinder_tile)(2, degree, coefficients, xi + i, eta + i, values + i);
    for (; i + lanes <= n; i += lanes)
        VOLPOT_SIMD(volpot_koornwinder_tile)(1, degree, coefficients, xi + i, eta + i, values + i);
    if (i < n) {
        const size_t count = n - i;
        double x[VOLPOT_LANES], y[VOLPOT_LANES], sums[VOLPOT_LANES] = {0};

        for (size_t j = 0; j < lanes; j++) {
            x[j] = xi[i + (j < count ? j : 0)];
            y[j] = eta[i + (j < count ? j : 0)];
        }
        VOLPOT_SIMD(volpot_koornwinder_tile)(1, degree, coefficients, x, y, sums);
        for (size_t j = 0; j < count; j++) values[i + j] = sums[j];
    }
}
