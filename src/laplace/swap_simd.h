/* The loops of laplace/swap.c: across a block's targets, and then across a rule's nodes. */

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_laplace_chebyshev)(volpot_laplace_swap *swap)
{
    for (int i = 0; i < swap->rule.count; i += VOLPOT_LANES) {
        const VOLPOT_VEC s = VOLPOT_VLOAD(swap->rule.nodes + i), twice = s + s;
        /* T_j and U_(j-1), and those before them. */
        VOLPOT_VEC first[2] = {VOLPOT_VSPLAT(1), s},
                   second[2] = {VOLPOT_VSPLAT(0), VOLPOT_VSPLAT(-1)};

        for (int j = 0; j < swap->shape->terms; j++) {
            const VOLPOT_VEC next[2] = {VOLPOT_VFMA(twice, first[0], -first[1]),
                                        VOLPOT_VFMA(twice, second[0], -second[1])};

            VOLPOT_VSTORE(swap->chebyshev[j][0] + i, first[0]);
            VOLPOT_VSTORE(swap->chebyshev[j][1] + i, second[0] * (double)j);
            first[1] = first[0];
            second[1] = second[0];
            first[0] = next[0];
            second[0] = next[1];
        }
    }
}

/* Solves d + g(end + d) = way for d, which so keeps its digits however near the end r is. */
VOLPOT_VEC_INLINE VOLPOT_CVEC VOLPOT_SIMD(volpot_laplace_newton)(const volpot_laplace_shape *shape,
                                                                 VOLPOT_VEC end, VOLPOT_CVEC way)
{
    VOLPOT_CVEC d = way;

    for (int round = 0; round < VOLPOT_LAPLACE_NEWTON_STEPS && shape->terms; round++) {
        const VOLPOT_CVEC r = VOLPOT_CMAKE(end + d.re, d.im);
        const VOLPOT_CVEC waist = VOLPOT_CMUL(d, VOLPOT_CMAKE(-2.0 * end - d.re, -d.im));
        VOLPOT_CVEC k, slope;

        VOLPOT_SIMD(volpot_fmm_clenshaw)(shape->terms, shape->k[0], r, &k, &slope);
        const VOLPOT_CVEC miss = VOLPOT_CFMA(waist, k, VOLPOT_CMAKE(d.re - way.re, d.im - way.im));
        const VOLPOT_CVEC rate =
            VOLPOT_CFMA(waist, slope, VOLPOT_CFMA(VOLPOT_CSCALE(r, -2.0), k, VOLPOT_CSPLAT(1, 0)));
        const VOLPOT_CVEC step = VOLPOT_CMUL(miss, VOLPOT_CRCP(rate));

        d = VOLPOT_CMAKE(d.re - step.re, d.im - step.im);
        /* The error after a step is below its square. */
        if (!VOLPOT_VANY(VOLPOT_CNORM(step) > VOLPOT_CNORM(d) * 1e-17)) break;
    }
    return d;
}

/* Replaces a Chebyshev series of `terms` terms by its quotient by s - r, and returns its value at
 * r. */
VOLPOT_VEC_INLINE VOLPOT_CVEC VOLPOT_SIMD(volpot_laplace_divide)(VOLPOT_CVEC *series, int terms,
                                                                 VOLPOT_CVEC r)
{
    const VOLPOT_CVEC twice = VOLPOT_CADD(r, r);
    VOLPOT_CVEC next = VOLPOT_CSPLAT(0, 0), after = next, held = series[terms - 1];

    for (int j = terms - 1; j > 0; j--) {
        const VOLPOT_CVEC value =
            VOLPOT_CFMA(twice, next, VOLPOT_CMAKE(held.re - after.re, held.im - after.im));

        after = next;
        next = value;
        held = series[j - 1];
        series[j - 1] = j > 1 ? VOLPOT_CADD(value, value) : value;
    }
    return VOLPOT_CFMA(r, next, VOLPOT_CMAKE(held.re - after.re, held.im - after.im));
}

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_laplace_keep)(double to[2][VOLPOT_LAPLACE_BLOCK], int i,
                                                        VOLPOT_CVEC value)
{
    VOLPOT_VSTORE(to[0] + i, value.re);
    VOLPOT_VSTORE(to[1] + i, value.im);
}

/* Sets 2 Q_k by the forward recurrence. `behind` is r + 1, and `ahead` is r - 1. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_laplace_forward)(const volpot_laplace_swap *swap, int i,
                                                           VOLPOT_CVEC r, VOLPOT_VEC behind,
                                                           VOLPOT_VEC ahead,
                                                           volpot_laplace_roots *roots)
{
    const VOLPOT_VEC height = r.im * r.im;
    const VOLPOT_VEC to_a = VOLPOT_VFMA(behind, behind, height),
                     to_b = VOLPOT_VFMA(ahead, ahead, height);
    const VOLPOT_VEC log_a = VOLPOT_VLOG(to_a) * 0.5, log_b = VOLPOT_VLOG(to_b) * 0.5;
    VOLPOT_CVEC now = VOLPOT_CMAKE(log_a - log_b,
                                   -VOLPOT_VATAN2(r.im + r.im, VOLPOT_VFMA(behind, ahead, height)));
    VOLPOT_CVEC last = VOLPOT_CSPLAT(2, 0);

    VOLPOT_VSTORE(roots->logarithms + i, log_a + log_b);
    VOLPOT_VSTORE(roots->reach + i, (VOLPOT_VSQRT(to_a) + VOLPOT_VSQRT(to_b)) * 0.5);
    for (int k = 0; k <= swap->moments; k++) {
        /* This form is exact at r = +-1, where the logarithm would magnify an error. */
        const VOLPOT_CVEC product = VOLPOT_CMUL(r, now);
        const double share = k / (k + 1.0);

        VOLPOT_SIMD(volpot_laplace_keep)(roots->second_kind[k], i, now);
        const VOLPOT_CVEC next = k ? VOLPOT_CMAKE(product.re + (product.re - last.re) * share,
                                                  product.im + (product.im - last.im) * share)
                                   : VOLPOT_CMAKE(product.re - 2.0, product.im);
        last = now;
        now = next;
    }
}

/* Replaces them by Miller's backward recurrence at the targets outside the ellipse `zone`. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_laplace_backward)(const volpot_laplace_swap *swap,
                                                            double zone,
                                                            volpot_laplace_roots *roots)
{
    enum { VECTORS = VOLPOT_LAPLACE_BLOCK / VOLPOT_LANES };
    VOLPOT_CVEC r[VECTORS], now[VECTORS], last[VECTORS], kept[VOLPOT_PANEL_MAX_NODES + 1][VECTORS];
    double reach = DBL_MAX;

    for (int i = 0; i < VOLPOT_LAPLACE_BLOCK; i++)
        if (roots->reach[i] > zone) reach = VOLPOT_MIN(reach, roots->reach[i]);
    if (reach == DBL_MAX) return;
    VOLPOT_UNROLL
    for (int v = 0; v < VECTORS; v++) {
        r[v] = VOLPOT_CLOAD(roots->r[0] + v * VOLPOT_LANES, roots->r[1] + v * VOLPOT_LANES);
        now[v] = VOLPOT_CSPLAT(1e-140, 0); /* leaves room to grow, and its square is normal */
        last[v] = VOLPOT_CSPLAT(0, 0);
    }
    /* On the ellipse e, n steps leave an error of e^(k - 2 n) in term k, and e^-38 is rounding. */
    const int steps = (int)(swap->moments / 2.0 + 19 / acosh(reach)) + 1;

    for (int k = VOLPOT_MAX(steps, swap->moments); k >= 0; k--) {
        VOLPOT_UNROLL
        for (int v = 0; v < VECTORS; v++) {
            const VOLPOT_CVEC next = VOLPOT_CFMA(VOLPOT_CSCALE(r[v], swap->tables->step[k]), now[v],
                                                 VOLPOT_CMAKE(-last[v].re, -last[v].im));
            if (k <= swap->moments) kept[k][v] = now[v];
            last[v] = now[v];
            now[v] = next;
        }
    }
    for (int v = 0; v < VECTORS; v++) {
        const int i = v * VOLPOT_LANES;
        const VOLPOT_MASK outside = VOLPOT_VLOAD(roots->reach + i) > zone;
        const VOLPOT_CVEC inverse = VOLPOT_CRCP(now[v]);

        for (int k = 0; k <= swap->moments; k++) {
            double(*to)[VOLPOT_LAPLACE_BLOCK] = roots->second_kind[k];
            const VOLPOT_CVEC value = VOLPOT_CMUL(kept[k][v], inverse);
            const double scale = 2 * swap->tables->scale[k];

            VOLPOT_VSTORE(to[0] + i,
                          VOLPOT_VSELECT(outside, value.re * scale, VOLPOT_VLOAD(to[0] + i)));
            VOLPOT_VSTORE(to[1] + i,
                          VOLPOT_VSELECT(outside, value.im * scale, VOLPOT_VLOAD(to[1] + i)));
        }
    }
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_laplace_find_roots)(const volpot_laplace_swap *swap,
                                                          const volpot_laplace_block *block,
                                                          volpot_laplace_roots *roots)
{
    const volpot_laplace_shape *shape = swap->shape;

    for (int i = 0; i < VOLPOT_LAPLACE_BLOCK; i += VOLPOT_LANES) {
        const VOLPOT_VEC end = VOLPOT_VLOAD(block->end + i);
        const VOLPOT_CVEC d = VOLPOT_SIMD(volpot_laplace_newton)(
            shape, end, VOLPOT_CLOAD(block->way[0] + i, block->way[1] + i));
        const VOLPOT_MASK on_piece = end * d.re < (swap->own ? 0.0 : -DBL_MAX);
        const VOLPOT_CVEC r =
            VOLPOT_CMAKE(end + d.re, VOLPOT_VSELECT(on_piece, VOLPOT_VABS(d.im), d.im));
        VOLPOT_CVEC speed = VOLPOT_CSPLAT(0, 0), series[VOLPOT_MAX_BEND + 2];

        if (shape->terms > 0) {
            for (int j = 0; j < shape->terms + 2; j++)
                series[j] = VOLPOT_CSPLAT(shape->g[j][0], shape->g[j][1]);
            VOLPOT_SIMD(volpot_laplace_divide)(series, shape->terms + 2, r);
            speed = VOLPOT_SIMD(volpot_laplace_divide)(series, shape->terms + 1, r);
            for (int j = 0; j < shape->terms; j++)
                VOLPOT_SIMD(volpot_laplace_keep)(roots->q[j], i, series[j]);
        }
        VOLPOT_SIMD(volpot_laplace_keep)(roots->r, i, r);
        VOLPOT_SIMD(volpot_laplace_keep)(roots->speed, i, VOLPOT_CMAKE(speed.re + 1.0, speed.im));
        VOLPOT_SIMD(volpot_laplace_forward)(swap, i, r, (end + 1.0) + d.re, (end - 1.0) + d.re,
                                            roots);
    }
    VOLPOT_SIMD(volpot_laplace_backward)(swap, cosh(VOLPOT_LAPLACE_GROWTH / swap->moments), roots);
}

/* Sets the values that follow the moments in one target's rows. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_laplace_smooth_parts)(const volpot_laplace_swap *swap,
                                                            const volpot_laplace_roots *roots,
                                                            int target, const double turn[2],
                                                            volpot_laplace_block *block)
{
    for (int i = 0; i < swap->rule.count; i += VOLPOT_LANES) {
        const VOLPOT_CVEC from =
            VOLPOT_CMAKE(VOLPOT_VLOAD(swap->rule.nodes + i) - roots->r[0][target],
                         VOLPOT_VSPLAT(-roots->r[1][target]));
        const int at = swap->moments + i;
        VOLPOT_CVEC q = VOLPOT_CSPLAT(0, 0), slope = q;

        for (int j = swap->shape->terms - 1; j >= 0; j--) {
            const VOLPOT_CVEC term = VOLPOT_CSPLAT(roots->q[j][0][target], roots->q[j][1][target]);
            const VOLPOT_VEC value = VOLPOT_VLOAD(swap->chebyshev[j][0] + i),
                             rate = VOLPOT_VLOAD(swap->chebyshev[j][1] + i);

            q = VOLPOT_CMAKE(VOLPOT_VFMA(term.re, value, q.re), VOLPOT_VFMA(term.im, value, q.im));
            slope = VOLPOT_CMAKE(VOLPOT_VFMA(term.re, rate, slope.re),
                                 VOLPOT_VFMA(term.im, rate, slope.im));
        }
        const VOLPOT_CVEC p =
            VOLPOT_CFMA(from, q, VOLPOT_CSPLAT(roots->speed[0][target], roots->speed[1][target]));
        const VOLPOT_CVEC inverse = VOLPOT_CRCP(p);
        const VOLPOT_CVEC turned =
            VOLPOT_CMUL(VOLPOT_CMUL(q, inverse), VOLPOT_CSPLAT(turn[0], turn[1]));

        if (swap->wanted[VOLPOT_LAPLACE_SINGLE])
            VOLPOT_VSTORE(block->rows[VOLPOT_LAPLACE_SINGLE][target] + at,
                          VOLPOT_VLOG(VOLPOT_CNORM(p)) * (0.25 / VOLPOT_PI));
        VOLPOT_VSTORE(block->rows[VOLPOT_LAPLACE_DIPOLE][target] + at,
                      VOLPOT_CMUL(VOLPOT_CFMA(from, slope, q), inverse).im * (0.5 / VOLPOT_PI));
        VOLPOT_VSTORE(block->rows[VOLPOT_LAPLACE_SINGLE_SLOPE][target] + at, turned.re);
        VOLPOT_VSTORE(block->rows[VOLPOT_LAPLACE_DIPOLE_SLOPE][target] + at, -turned.im);
    }
}
