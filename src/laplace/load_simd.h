/* What a chord's series needs before it can be summed near by and far away. */

/* Sets the series's zone and degree from the sizes of its terms, by summing them on a few Bernstein
 * ellipses. The forward recurrence may magnify their total, and so their rounding, by `growth`. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_cauchy_measure)(const double *sizes, double total,
                                                      double growth, volpot_cauchy_series *series)
{
    static const double ellipses[VOLPOT_MAX_LANES] = {1.15, 1.4, 2, 3,
                                                      4.5,  6.5, 9, VOLPOT_CAUCHY_WIDEST_ELLIPSE};
    VOLPOT_VEC negated = VOLPOT_VSPLAT(-VOLPOT_CAUCHY_LEAST_ELLIPSE), sum = negated;
    double square, degree;

    for (int i = 0; i < VOLPOT_MAX_LANES; i += VOLPOT_LANES) {
        const VOLPOT_VEC ellipse = VOLPOT_VLOAD(ellipses + i);

        sum = VOLPOT_VSPLAT(0);
        for (int k = series->count - 1; k >= 0; k--)
            sum = VOLPOT_VFMA(sum, ellipse, VOLPOT_VSPLAT(sizes[k]));
        negated = VOLPOT_VSELECT(sum <= growth * total, -ellipse, negated);
    }
    square = VOLPOT_VLEAST(negated) * VOLPOT_VLEAST(negated);
    series->zone = (float)((square + 1 / square) / 2);
    /* The sum's logarithm is convex in the ellipse's, so the widest bounds the others. */
    degree = 1 + volpot_fmm_rough_log2(sum[VOLPOT_LANES - 1] / total) /
                     log2(VOLPOT_CAUCHY_WIDEST_ELLIPSE);
    series->degree = degree >= 0 && degree < series->count ? (uint8_t)degree : series->count;
}

/* Appends the charges mu'(t) dt at the nodes of a rule, on the chord middle + half t in a cell of
 * the given radius. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_cauchy_lay_charges)(const volpot_cauchy_series *series,
                                                          volpot_rule rule, const double *weighted,
                                                          const double middle[2],
                                                          const double half[2], double radius,
                                                          volpot_fmm_charges *charges)
{
    for (int j = 0; j < rule.count; j += VOLPOT_LANES) {
        const VOLPOT_VEC t = VOLPOT_VLOAD(rule.nodes + j);
        const size_t at = charges->count + (size_t)j;
        VOLPOT_CVEC sum = VOLPOT_CSPLAT(0, 0);

        for (int k = series->count - 1; k >= 0; k--) {
            const VOLPOT_VEC p = VOLPOT_VLOAD(weighted + k * rule.count + j);
            sum.re = VOLPOT_VFMA(p, VOLPOT_VSPLAT(series->terms[2 * k]), sum.re);
            sum.im = VOLPOT_VFMA(p, VOLPOT_VSPLAT(series->terms[2 * k + 1]), sum.im);
        }
        sum = VOLPOT_CMUL(sum, VOLPOT_CSPLAT(half[0] * radius, half[1] * radius));
        VOLPOT_VSTORE(charges->re + at, sum.re);
        VOLPOT_VSTORE(charges->im + at, sum.im);
        VOLPOT_VSTORE(charges->x + at, middle[0] + half[0] * t);
        VOLPOT_VSTORE(charges->y + at, middle[1] + half[1] * t);
    }
    charges->count += (size_t)rule.count;
}
