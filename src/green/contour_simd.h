/* The loops of green/contour.c. */

/* `functions` is 2 for Re F, and 3 for its gradient too. It is a constant once inlined. */
VOLPOT_VEC_INLINE bool VOLPOT_SIMD(volpot_green_cauchy_of)(const volpot_green_contour *contour,
                                                           int functions, int n, const double *x,
                                                           const double *y,
                                                           double sums[3][VOLPOT_GREEN_POINTS])
{
    bool trusted = true;

    for (int first = 0; first < n; first += 2 * VOLPOT_LANES) {
        VOLPOT_CVEC totals[3][2];

        VOLPOT_UNROLL
        for (int f = 0; f < functions; f++) totals[f][0] = totals[f][1] = VOLPOT_CSPLAT(0, 0);
        for (int j = 0; j < contour->count; j++) {
            VOLPOT_CVEC inverse[2]; /* 1 / (w - z) */

            VOLPOT_UNROLL
            for (int v = 0; v < 2; v++) {
                inverse[v] =
                    VOLPOT_CMAKE(contour->x[j] - VOLPOT_VLOAD(x + first + v * VOLPOT_LANES),
                                 VOLPOT_VLOAD(y + first + v * VOLPOT_LANES) - contour->y[j]);
                const VOLPOT_VEC scale = VOLPOT_VRCP(VOLPOT_CNORM(inverse[v]));
                inverse[v] = VOLPOT_CSCALE(inverse[v], scale);
            }
            VOLPOT_UNROLL
            for (int f = 0; f < functions; f++) {
                const VOLPOT_CVEC product =
                    VOLPOT_CSPLAT(contour->products[f][0][j], contour->products[f][1][j]);
                totals[f][0] = VOLPOT_CFMA(product, inverse[0], totals[f][0]);
                totals[f][1] = VOLPOT_CFMA(product, inverse[1], totals[f][1]);
            }
        }
        VOLPOT_UNROLL
        for (int v = 0; v < 2; v++) {
            const VOLPOT_CVEC inverse = VOLPOT_CRCP(totals[0][v]);
            const int at = first + v * VOLPOT_LANES;

            /* The denominator stands for 2 pi i. Below a tenth of that it magnifies errors. */
            if (VOLPOT_VANY(~(VOLPOT_CNORM(totals[0][v]) > 0.4))) trusted = false;
            VOLPOT_VADD_TO(sums[0] + at, VOLPOT_CMUL(totals[1][v], inverse).re);
            if (functions == 2) continue;
            VOLPOT_VADD_TO(sums[1] + at, VOLPOT_CMUL(totals[functions - 1][v], inverse).re);
            VOLPOT_VADD_TO(sums[2] + at, -VOLPOT_CMUL(totals[functions - 1][v], inverse).im);
        }
    }
    return trusted;
}

VOLPOT_VEC_FN bool VOLPOT_SIMD(volpot_green_cauchy)(const volpot_green_contour *contour,
                                                    bool gradient, int n, const double *x,
                                                    const double *y,
                                                    double sums[3][VOLPOT_GREEN_POINTS])
{
    if (gradient) return VOLPOT_SIMD(volpot_green_cauchy_of)(contour, 3, n, x, y, sums);
    return VOLPOT_SIMD(volpot_green_cauchy_of)(contour, 2, n, x, y, sums);
}

/* Adds a singular part's Re F to `values`, and its gradient to the two `slopes`, at padded points.
 * Either may be NULL. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_green_add_singular)(const volpot_green_singular *singular,
                                                          int n, const double *x, const double *y,
                                                          double *values, double *slope_x,
                                                          double *slope_y)
{
    for (int i = 0; i < n; i += VOLPOT_LANES) {
        const VOLPOT_CVEC z = VOLPOT_CMAKE(VOLPOT_VLOAD(x + i) - singular->vertex.re,
                                           VOLPOT_VLOAD(y + i) - singular->vertex.im);
        const VOLPOT_CVEC turned =
            VOLPOT_CMUL(z, VOLPOT_CSPLAT(singular->turn.re, singular->turn.im));
        const VOLPOT_CVEC logarithm = VOLPOT_CMAKE(VOLPOT_VLOG(VOLPOT_CNORM(turned)) * 0.5,
                                                   VOLPOT_VATAN2(turned.im, turned.re));
        VOLPOT_CVEC slope = VOLPOT_CSPLAT(0, 0), value = slope;

        /* The integral of z^(k - 1) log z is z^k (log z - 1 / k) / k. */
        for (int j = singular->count - 1; j >= 0; j--) {
            const VOLPOT_CVEC term = VOLPOT_CSPLAT(singular->terms[j].re, singular->terms[j].im);
            const double inverse = 1.0 / (j + 2);

            slope = VOLPOT_CFMA(slope, z, term);
            value = VOLPOT_CFMA(value, z,
                                VOLPOT_CMUL(term, VOLPOT_CMAKE((logarithm.re - inverse) * inverse,
                                                               logarithm.im * inverse)));
        }
        if (values) VOLPOT_VADD_TO(values + i, VOLPOT_CMUL(value, VOLPOT_CMUL(z, z)).re);
        if (!slope_x) continue;
        slope = VOLPOT_CMUL(slope, VOLPOT_CMUL(z, logarithm));
        VOLPOT_VADD_TO(slope_x + i, slope.re);
        VOLPOT_VADD_TO(slope_y + i, -slope.im);
    }
}
