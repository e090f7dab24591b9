/* Local series and multipoles at a block of targets. */

/* The coefficients of a polynomial, with an even number of terms. */
typedef struct {
    double re[VOLPOT_FMM_MAX_TERMS], im[VOLPOT_FMM_MAX_TERMS];
    int terms;
} VOLPOT_SIMD(volpot_fmm_polynomial);

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fmm_unscale)(const double *expansion, int stride,
                                                       int terms, const double *factors,
                                                       VOLPOT_SIMD(volpot_fmm_polynomial) *series)
{
    series->terms = terms + terms % 2;
    for (int k = 0; k < terms; k += VOLPOT_LANES) {
        VOLPOT_VSTORE(series->re + k, VOLPOT_VLOAD(expansion + k) * VOLPOT_VLOAD(factors + k));
        VOLPOT_VSTORE(series->im + k,
                      VOLPOT_VLOAD(expansion + stride + k) * VOLPOT_VLOAD(factors + k));
    }
}

/* Sets the block's sums to a cell's local series. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_fmm_set_local)(const volpot_fmm_pass *pass,
                                                     const volpot_tree_cell *cell,
                                                     const double *local, volpot_fmm_block *block)
{
    const volpot_fmm_engine *engine = volpot_fmm_harmonic_of(pass)->engine;
    const double shrink = 1 / cell->radius;
    const int terms = (int)local[volpot_fmm_offset(engine, 1)];
    VOLPOT_SIMD(volpot_fmm_polynomial) value, slope;

    VOLPOT_SIMD(volpot_fmm_unscale)(local, engine->stride, terms, engine->inverse, &value);
    /* k / g_k is 32 / g_(k - 1). */
    VOLPOT_SIMD(volpot_fmm_unscale)(local + 1, engine->stride, terms, engine->inverse, &slope);
    slope.re[terms - 1] = slope.im[terms - 1] = 0;
    for (int i = 0; i < VOLPOT_FMM_BLOCK; i += 2 * VOLPOT_LANES) {
        VOLPOT_CVEC x[2], u[2], derivative[2];

        VOLPOT_UNROLL
        for (int v = 0; v < 2; v++) {
            x[v] = VOLPOT_SIMD(volpot_fmm_from)(block, i + v * VOLPOT_LANES, cell->centre);
            x[v] = VOLPOT_CSCALE(x[v], shrink);
            u[v] = derivative[v] = VOLPOT_CSPLAT(0, 0);
        }
        if (pass->u) VOLPOT_SIMD(volpot_fmm_horner)(value.terms, value.re, value.im, x, u);
        if (pass->gradient)
            VOLPOT_SIMD(volpot_fmm_horner)(slope.terms, slope.re, slope.im, x, derivative);
        VOLPOT_UNROLL
        for (int v = 0; v < 2; v++) {
            const int at = i + v * VOLPOT_LANES;
            VOLPOT_VSTORE(block->u[0] + at, u[v].re);
            VOLPOT_VSTORE(block->gradient[0][0] + at,
                          derivative[v].re * (VOLPOT_FMM_BALANCE * shrink));
            VOLPOT_VSTORE(block->gradient[0][1] + at,
                          derivative[v].im * (-VOLPOT_FMM_BALANCE * shrink));
        }
    }
}

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fmm_add_multipole)(const volpot_fmm_pass *pass,
                                                             uint32_t c, int terms,
                                                             volpot_fmm_block *block)
{
    const volpot_fmm_engine *engine = volpot_fmm_harmonic_of(pass)->engine;
    const volpot_tree_cell *cell = engine->tree.cells + c;
    const double *multipole =
        volpot_fmm_harmonic_of(pass)->multipoles + volpot_fmm_offset(engine, c);
    VOLPOT_SIMD(volpot_fmm_polynomial) value, slope;

    if (pass->u) VOLPOT_SIMD(volpot_fmm_unscale)
    (multipole, engine->stride, terms, engine->hankel, &value);
    if (pass->gradient) VOLPOT_SIMD(volpot_fmm_unscale)
    (multipole, engine->stride, terms, engine->factorial, &slope);
    for (int i = 0; i < block->count; i += 2 * VOLPOT_LANES) {
        VOLPOT_CVEC step[2], inverse[2], x[2], sum[2];

        VOLPOT_UNROLL
        for (int v = 0; v < 2; v++) {
            step[v] = VOLPOT_SIMD(volpot_fmm_from)(block, i + v * VOLPOT_LANES, cell->centre);
            inverse[v] = VOLPOT_CRCP(step[v]);
            x[v] = VOLPOT_CSCALE(inverse[v], cell->radius);
        }
        if (pass->u) {
            VOLPOT_SIMD(volpot_fmm_horner)(value.terms, value.re, value.im, x, sum);
            VOLPOT_UNROLL
            for (int v = 0; v < 2; v++)
                VOLPOT_VADD_TO(block->u[0] + i + v * VOLPOT_LANES,
                               VOLPOT_VLOG(VOLPOT_CNORM(step[v])) * (multipole[0] / 2) - sum[v].re);
        }
        if (pass->gradient) {
            VOLPOT_SIMD(volpot_fmm_horner)(slope.terms, slope.re, slope.im, x, sum);
            VOLPOT_UNROLL
            for (int v = 0; v < 2; v++) VOLPOT_SIMD(volpot_fmm_add_slope)
            (block, i + v * VOLPOT_LANES, VOLPOT_CMUL(sum[v], inverse[v]));
        }
    }
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_fmm_add_multipoles)(const volpot_fmm_pass *pass,
                                                          const volpot_fmm_visit *visits,
                                                          size_t count, volpot_fmm_block *block)
{
    int terms[VOLPOT_FMM_MAX_FAR];

    for (size_t i = 0; i < count; i++)
        terms[i] = volpot_fmm_terms(volpot_fmm_harmonic_of(pass)->engine, visits[i].square);
    for (size_t i = 0; i < count; i++)
        VOLPOT_SIMD(volpot_fmm_add_multipole)(pass, visits[i].cell, terms[i], block);
}
