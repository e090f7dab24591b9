/* The element's map (see mesh/element.c) on vectors of points, with no rounding to the frame. */

/* Sets the bend's two coordinates at t, and their derivatives, by Clenshaw's recurrence. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_patch_bend)(int terms, const double *bend, VOLPOT_VEC t,
                                                      VOLPOT_VEC *k, VOLPOT_VEC *slope)
{
    const VOLPOT_VEC zero = VOLPOT_VSPLAT(0), twice = t + t;
    VOLPOT_VEC b1[2] = {zero, zero}, b2[2] = {zero, zero};
    VOLPOT_VEC d1[2] = {zero, zero}, d2[2] = {zero, zero};

    for (int n = terms - 1; n >= 1; n--) {
        VOLPOT_UNROLL
        for (int c = 0; c < 2; c++) {
            const VOLPOT_VEC d =
                VOLPOT_VFMA(twice, d1[c], VOLPOT_VFMA(VOLPOT_VSPLAT(2), b1[c], -d2[c]));
            const VOLPOT_VEC b = VOLPOT_VFMA(twice, b1[c], bend[2 * n + c] - b2[c]);
            d2[c] = d1[c];
            d1[c] = d;
            b2[c] = b1[c];
            b1[c] = b;
        }
    }
    VOLPOT_UNROLL
    for (int c = 0; c < 2; c++) {
        k[c] = VOLPOT_VFMA(t, b1[c], bend[c] - b2[c]);
        slope[c] = VOLPOT_VFMA(t, d1[c], b1[c] - d2[c]);
    }
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_patch_map_all)(const volpot_patch *patch, size_t n,
                                                     const volpot_patch_samples *samples)
{
    for (size_t p = 0; p < n; p += VOLPOT_LANES) {
        const VOLPOT_VEC xi = VOLPOT_VLOAD(samples->xi + p), eta = VOLPOT_VLOAD(samples->eta + p);
        const VOLPOT_VEC l[3] = {1 - xi - eta, xi, eta};
        VOLPOT_VEC image[2], by[3][2], jacobian = VOLPOT_VSPLAT(patch->determinant);

        VOLPOT_UNROLL
        for (int c = 0; c < 2; c++) {
            image[c] = VOLPOT_VFMA(xi, VOLPOT_VSPLAT(patch->side[0][c]), eta * patch->side[1][c]);
            by[0][c] = VOLPOT_VSPLAT(0);
            by[1][c] = VOLPOT_VSPLAT(patch->side[0][c]);
            by[2][c] = VOLPOT_VSPLAT(patch->side[1][c]);
        }
        VOLPOT_UNROLL
        for (int i = 0; i < 3; i++) {
            const int j = (i + 1) % 3, apex = (i + 2) % 3;
            const double skew = patch->shape.skew[i];
            const double sense = patch->shape.reversed[i] ? -1 : 1;
            VOLPOT_VEC k[2], slope[2];

            if (!patch->shape.terms[i]) continue;
            VOLPOT_SIMD(volpot_patch_bend)
            (patch->shape.terms[i], patch->shape.bend[i], sense * (l[j] - l[i] + skew * l[apex]), k,
             slope);
            VOLPOT_UNROLL
            for (int c = 0; c < 2; c++) {
                image[c] += 4 * l[i] * l[j] * k[c];
                by[i][c] += 4 * l[j] * (k[c] - sense * l[i] * slope[c]);
                by[j][c] += 4 * l[i] * (k[c] + sense * l[j] * slope[c]);
                by[apex][c] += 4 * sense * skew * l[i] * l[j] * slope[c];
            }
        }
        if (patch->curved)
            jacobian = (by[1][0] - by[0][0]) * (by[2][1] - by[0][1]) -
                       (by[1][1] - by[0][1]) * (by[2][0] - by[0][0]);
        VOLPOT_VSTORE(samples->x + p, image[0]);
        VOLPOT_VSTORE(samples->y + p, image[1]);
        VOLPOT_VSTORE(samples->jacobian + p, jacobian);
    }
}
