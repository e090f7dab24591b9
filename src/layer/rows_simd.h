/* One target's row on a subpanel. Lanes are nodes. */

/* Sets `pole` to the effective 1 / (s - t0). That is (1 - residue C) / (s - t0), where C is the
 * last moment. It cancels at the nearest node, which is therefore set from the first moment. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_row_cauchy)(const volpot_product_rule *rule,
                                                      const volpot_roots *roots, int r,
                                                      double (*pole)[VOLPOT_ROW])
{
    const double x = roots->end[r] + roots->step[0][r], y = roots->step[1][r];
    const VOLPOT_VEC zero = VOLPOT_VSPLAT(0);
    VOLPOT_CVEC sum = VOLPOT_CSPLAT(0, 0);
    double lack[2] = {roots->first[0][r], roots->first[1][r]};
    int home = 0;

    for (int j = 0; j < rule->count; j += VOLPOT_LANES) {
        const VOLPOT_MASK nearest =
            (VOLPOT_VLOAD(rule->lower + j) <= x) & (VOLPOT_VLOAD(rule->upper + j) > x);
        const VOLPOT_VEC residue = VOLPOT_VLOAD(rule->residues + j);
        const VOLPOT_VEC weight = VOLPOT_VLOAD(rule->weights + j);
        const VOLPOT_VEC across = VOLPOT_VLOAD(rule->nodes + j) - x;
        const VOLPOT_VEC scale =
            VOLPOT_VSELECT(nearest, zero, 1.0 / VOLPOT_VFMA(across, across, VOLPOT_VSPLAT(y * y)));
        const VOLPOT_CVEC value = VOLPOT_CMUL(
            VOLPOT_CMAKE(1.0 - residue * roots->last[0][r], residue * -roots->last[1][r]),
            VOLPOT_CMAKE(across * scale, y * scale));

        home = VOLPOT_VANY(nearest) ? j : home;
        sum = VOLPOT_CMAKE(VOLPOT_VFMA(weight, value.re, sum.re),
                           VOLPOT_VFMA(weight, value.im, sum.im));
        VOLPOT_VSTORE(pole[0] + j, value.re);
        VOLPOT_VSTORE(pole[1] + j, value.im);
    }
    VOLPOT_UNROLL
    for (int i = 0; i < VOLPOT_LANES; i++) {
        lack[0] -= sum.re[i];
        lack[1] -= sum.im[i];
    }
    const VOLPOT_MASK nearest =
        (VOLPOT_VLOAD(rule->lower + home) <= x) & (VOLPOT_VLOAD(rule->upper + home) > x);
    const VOLPOT_VEC share =
        VOLPOT_VSELECT(nearest, 1.0 / VOLPOT_VLOAD(rule->weights + home), zero);

    VOLPOT_VADD_TO(pole[0] + home, share * lack[0]);
    VOLPOT_VADD_TO(pole[1] + home, share * lack[1]);
}

/* Goes from s - t0 to w - z = (s - t0) q(s), where q is the smooth divided difference w[s, t0]. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_row_swap)(volpot_stop *stop, int r)
{
    const volpot_subpanel *subpanel = stop->subpanel;
    volpot_roots *roots = &stop->roots;
    const volpot_complex t = volpot_c(roots->end[r] + roots->step[0][r], roots->step[1][r]);
    const double shrink = 1 / (subpanel->radius * subpanel->radius);
    const int top = subpanel->degree - 1;
    volpot_complex series[VOLPOT_SUBPANEL_MAX_DEGREE];
    double(*pole)[VOLPOT_ROW] = stop->row.pole;

    series[top] = volpot_subpanel_power(subpanel, top + 1);
    for (int i = top; i > 0; i--)
        series[i - 1] = volpot_cfma(volpot_subpanel_power(subpanel, i), series[i], t);
    for (int j = 0; j < stop->rule.count; j += VOLPOT_LANES) {
        const VOLPOT_VEC s = VOLPOT_VLOAD(stop->nodes.rule->nodes + j);
        VOLPOT_CVEC q = VOLPOT_CSPLAT(series[top].re, series[top].im);
        VOLPOT_VEC scale = VOLPOT_VSPLAT(shrink / (2 * VOLPOT_PI));

        for (int i = top - 1; i >= 0; i--)
            q = VOLPOT_CMAKE(VOLPOT_VFMA(q.re, s, VOLPOT_VSPLAT(series[i].re)),
                             VOLPOT_VFMA(q.im, s, VOLPOT_VSPLAT(series[i].im)));
        if (top > 0) {
            const VOLPOT_VEC stretch = VOLPOT_CNORM(q) * shrink;

            VOLPOT_VADD_TO(roots->logs[r] + j, VOLPOT_VLOG(stretch) * 0.5);
            scale /= stretch;
        }
        /* The gradient of log r is the conjugate of 1 / (w - z). */
        q = VOLPOT_CMUL(VOLPOT_CSCALE(q, scale),
                        VOLPOT_CMAKE(VOLPOT_VLOAD(pole[0] + j), -VOLPOT_VLOAD(pole[1] + j)));
        VOLPOT_VSTORE(pole[0] + j, q.re);
        VOLPOT_VSTORE(pole[1] + j, q.im);
    }
}

/* Fills the row of the target at w(0) + place, whose root is r, or negative if it is distant. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_row_fill)(volpot_stop *stop, volpot_complex place, int r)
{
    const volpot_radial_kernel *kernel = stop->walk->kernel;
    const int count = stop->rule.count, simd = stop->walk->simd;
    volpot_row *row = &stop->row;
    VOLPOT_VEC least = VOLPOT_VSPLAT(0); /* of the negated squares */

    for (int j = 0; j < count; j += VOLPOT_LANES) {
        const VOLPOT_CVEC way = VOLPOT_CMAKE(VOLPOT_VLOAD(stop->nodes.place[0] + j) - place.re,
                                             VOLPOT_VLOAD(stop->nodes.place[1] + j) - place.im);
        const VOLPOT_VEC square = VOLPOT_CNORM(way);

        least = VOLPOT_VMIN(least, -square);
        VOLPOT_VSTORE(row->way[0] + j, way.re);
        VOLPOT_VSTORE(row->way[1] + j, way.im);
        VOLPOT_VSTORE(row->square + j, square);
        VOLPOT_VSTORE(row->pole[0] + j, VOLPOT_VSPLAT(0));
        VOLPOT_VSTORE(row->pole[1] + j, VOLPOT_VSPLAT(0));
    }
    if (r < 0) {
        kernel->whole(simd, kernel, count, row->square, true, &row->radial);
        return;
    }
    VOLPOT_SIMD(volpot_row_cauchy)(stop->nodes.rule, &stop->roots, r, row->pole);
    VOLPOT_SIMD(volpot_row_swap)(stop, r);
    kernel->split(simd, kernel, count, row->square, -VOLPOT_VLEAST(least), stop->roots.logs[r],
                  &row->radial);
}
