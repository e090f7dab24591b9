/* Horner's rule in s inside Horner's rule in t, on several vectors at once to hide its latency. */

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_green_values)(const volpot_green_polynomial *polynomial,
                                                    int plane, int n, const double *s,
                                                    const double *t, double *values)
{
    enum { VECTORS = VOLPOT_LANES == 8 ? 4 : 8 };

    for (int first = 0; first < n; first += VECTORS * VOLPOT_LANES) {
        const double *coefficient = polynomial->terms + (plane + 1) * polynomial->count;
        VOLPOT_VEC sum[VECTORS], row[VECTORS];

        VOLPOT_UNROLL
        for (int v = 0; v < VECTORS; v++) sum[v] = VOLPOT_VSPLAT(0);
        for (int j = (int)polynomial->degree; j >= 0; j--) {
            const int degree = j >= polynomial->low ? volpot_green_row_degree(polynomial, j) : -1;
            const VOLPOT_VEC top = VOLPOT_VSPLAT(degree >= 0 ? *--coefficient : 0);

            VOLPOT_UNROLL
            for (int v = 0; v < VECTORS; v++) row[v] = top;
            for (int i = degree; i > 0; i--) {
                const VOLPOT_VEC c = VOLPOT_VSPLAT(*--coefficient);
                VOLPOT_UNROLL
                for (int v = 0; v < VECTORS; v++)
                    row[v] = VOLPOT_VFMA(row[v], VOLPOT_VLOAD(s + first + v * VOLPOT_LANES), c);
            }
            VOLPOT_UNROLL
            for (int v = 0; v < VECTORS; v++)
                sum[v] = VOLPOT_VFMA(sum[v], VOLPOT_VLOAD(t + first + v * VOLPOT_LANES), row[v]);
        }
        VOLPOT_UNROLL
        for (int v = 0; v < VECTORS; v++) VOLPOT_VSTORE(values + first + v * VOLPOT_LANES, sum[v]);
    }
}

/* `vectors` is a constant once inlined. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_green_some_slopes)(
    const volpot_green_polynomial *polynomial, int plane, const volpot_green_axes *axes, int first,
    int vectors, const double *s, const double *t, double out[3][VOLPOT_GREEN_POINTS])
{
    const double *coefficient = polynomial->terms + (plane + 1) * polynomial->count;
    VOLPOT_VEC value[4], by_s[4], by_t[4], row[4], slope[4];

    VOLPOT_UNROLL
    for (int v = 0; v < vectors; v++) value[v] = by_s[v] = by_t[v] = VOLPOT_VSPLAT(0);
    for (int j = (int)polynomial->degree; j >= 0; j--) {
        const int degree = j >= polynomial->low ? volpot_green_row_degree(polynomial, j) : -1;
        const VOLPOT_VEC top = VOLPOT_VSPLAT(degree >= 0 ? *--coefficient : 0);

        VOLPOT_UNROLL
        for (int v = 0; v < vectors; v++) {
            row[v] = top;
            slope[v] = VOLPOT_VSPLAT(0);
        }
        for (int i = degree; i > 0; i--) {
            const VOLPOT_VEC c = VOLPOT_VSPLAT(*--coefficient);
            VOLPOT_UNROLL
            for (int v = 0; v < vectors; v++) {
                const VOLPOT_VEC vs = VOLPOT_VLOAD(s + first + v * VOLPOT_LANES);
                slope[v] = VOLPOT_VFMA(slope[v], vs, row[v]);
                row[v] = VOLPOT_VFMA(row[v], vs, c);
            }
        }
        VOLPOT_UNROLL
        for (int v = 0; v < vectors; v++) {
            const VOLPOT_VEC vt = VOLPOT_VLOAD(t + first + v * VOLPOT_LANES);
            by_t[v] = VOLPOT_VFMA(by_t[v], vt, value[v]);
            value[v] = VOLPOT_VFMA(value[v], vt, row[v]);
            by_s[v] = VOLPOT_VFMA(by_s[v], vt, slope[v]);
        }
    }
    VOLPOT_UNROLL
    for (int v = 0; v < vectors; v++) {
        VOLPOT_VSTORE(out[0] + first + v * VOLPOT_LANES, value[v]);
        VOLPOT_VSTORE(out[1] + first + v * VOLPOT_LANES,
                      by_s[v] * axes->grad_s[0] + by_t[v] * axes->grad_t[0]);
        VOLPOT_VSTORE(out[2] + first + v * VOLPOT_LANES,
                      by_s[v] * axes->grad_s[1] + by_t[v] * axes->grad_t[1]);
    }
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_green_slopes)(const volpot_green_polynomial *polynomial,
                                                    int plane, const volpot_green_axes *axes, int n,
                                                    const double *s, const double *t,
                                                    double out[3][VOLPOT_GREEN_POINTS])
{
    int first = 0;

    for (; first + 3 * VOLPOT_LANES < n && n - first != 5 * VOLPOT_LANES &&
           n - first != 6 * VOLPOT_LANES;
         first += 4 * VOLPOT_LANES)
        VOLPOT_SIMD(volpot_green_some_slopes)(polynomial, plane, axes, first, 4, s, t, out);
    for (; first + 2 * VOLPOT_LANES < n; first += 3 * VOLPOT_LANES)
        VOLPOT_SIMD(volpot_green_some_slopes)(polynomial, plane, axes, first, 3, s, t, out);
    for (; first + VOLPOT_LANES < n; first += 2 * VOLPOT_LANES)
        VOLPOT_SIMD(volpot_green_some_slopes)(polynomial, plane, axes, first, 2, s, t, out);
    if (first < n)
        VOLPOT_SIMD(volpot_green_some_slopes)(polynomial, plane, axes, first, 1, s, t, out);
}
