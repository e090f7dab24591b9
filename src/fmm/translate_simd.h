/* Multipole-to-local translations into one cell, with a source cell in each lane. With D the step
 * between the centres, and m and l the stored multipole and local series,
 *
 *     l_j = -(-r_target / D)^j * sum over k of hankel[j + k] m_k (r_source / D)^k,
 *
 * and l_0 also gets m_0 log|D|. */

/* Sets scaled[k] = m_k ratio^k for k below a multiple of 4. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fmm_scale_sources)(const double *const *multipoles,
                                                             int stride, int terms,
                                                             VOLPOT_CVEC ratio, VOLPOT_CVEC *scaled)
{
    const VOLPOT_CVEC square = VOLPOT_CMUL(ratio, ratio);
    const VOLPOT_CVEC step = VOLPOT_FMM_COLUMNS == 2 ? square : VOLPOT_CMUL(square, square);
    VOLPOT_CVEC power[4] = {VOLPOT_CSPLAT(1, 0), ratio, square, VOLPOT_CMUL(square, ratio)};

    for (int k = 0; k < terms; k += VOLPOT_FMM_COLUMNS) {
        VOLPOT_VEC re[VOLPOT_FMM_COLUMNS], im[VOLPOT_FMM_COLUMNS];

        VOLPOT_SIMD(volpot_fmm_columns)(multipoles, k, re);
        VOLPOT_SIMD(volpot_fmm_columns)(multipoles, stride + k, im);
        VOLPOT_UNROLL
        for (int i = 0; i < VOLPOT_FMM_COLUMNS; i++) {
            scaled[k + i] = VOLPOT_CMUL(VOLPOT_CMAKE(re[i], im[i]), power[i]);
            power[i] = VOLPOT_CMUL(power[i], step);
        }
    }
}

/* Adds `rows` rows of the Hankel product, each times -ratio^j, to the sums. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fmm_hankel_rows)(const double *hankel,
                                                           const VOLPOT_CVEC *scaled, int columns,
                                                           int rows, VOLPOT_CVEC ratio,
                                                           VOLPOT_VEC *re, VOLPOT_VEC *im)
{
    VOLPOT_CVEC power = VOLPOT_CSPLAT(-1, 0);

    for (int j = 0; j < rows; j += 4) {
        VOLPOT_CVEC sum[4];

        VOLPOT_UNROLL
        for (int i = 0; i < 4; i++) sum[i] = VOLPOT_CSPLAT(0, 0);
        for (int k = columns - 4; k >= 0; k -= 4) {
            VOLPOT_UNROLL
            for (int n = 3; n >= 0; n--) {
                VOLPOT_UNROLL
                for (int i = 0; i < 4; i++) {
                    const VOLPOT_VEC entry = VOLPOT_VSPLAT(hankel[j + k + n + i]);
                    sum[i].re = VOLPOT_VFMA(entry, scaled[k + n].re, sum[i].re);
                    sum[i].im = VOLPOT_VFMA(entry, scaled[k + n].im, sum[i].im);
                }
            }
        }
        VOLPOT_UNROLL
        for (int i = 0; i < 4; i++) {
            const VOLPOT_CVEC total =
                VOLPOT_CFMA(sum[i], power, VOLPOT_CMAKE(re[j + i], im[j + i]));
            re[j + i] = total.re;
            im[j + i] = total.im;
            power = VOLPOT_CMUL(power, ratio);
        }
    }
}

/* Translates one vector of sources, of which the first `count` are real, and returns the number of
 * local terms that they need. */
VOLPOT_VEC_INLINE int VOLPOT_SIMD(volpot_fmm_translate_lanes)(const volpot_fmm_pass *pass,
                                                              const volpot_tree_cell *target,
                                                              const uint32_t *sources, size_t count,
                                                              VOLPOT_VEC *re, VOLPOT_VEC *im)
{
    static const double nothing[2 * VOLPOT_FMM_MAX_TERMS] = {0};
    const volpot_fmm_engine *engine = volpot_fmm_harmonic_of(pass)->engine;
    const double *multipoles[VOLPOT_LANES], *discs[VOLPOT_LANES];
    VOLPOT_CVEC scaled[VOLPOT_FMM_MAX_TERMS];
    VOLPOT_VEC disc[4];

    VOLPOT_UNROLL
    for (size_t i = 0; i < VOLPOT_LANES; i++) {
        const uint32_t source = sources[i < count ? i : 0];
        discs[i] = (const double *)(const void *)(engine->tree.cells + source);
        multipoles[i] =
            i < count ? volpot_fmm_harmonic_of(pass)->multipoles + volpot_fmm_offset(engine, source)
                      : nothing;
    }
    VOLPOT_UNROLL
    for (int i = 0; i < 3; i += VOLPOT_FMM_COLUMNS)
        VOLPOT_SIMD(volpot_fmm_columns)(discs, i, disc + i);

    const VOLPOT_CVEC step = VOLPOT_CMAKE(target->centre[0] - disc[0], target->centre[1] - disc[1]);
    const VOLPOT_CVEC inverse = VOLPOT_CRCP(step);
    const VOLPOT_VEC distance = VOLPOT_VSQRT(VOLPOT_CNORM(step));
    const double source_fall = VOLPOT_VLEAST((distance - target->radius) / disc[2]);
    const double target_fall = VOLPOT_VLEAST(distance - disc[2]) / target->radius;
    const int columns = (volpot_fmm_terms(engine, source_fall * source_fall) + 3) / 4 * 4;
    const int rows = (volpot_fmm_terms(engine, target_fall * target_fall) + 3) / 4 * 4;

    VOLPOT_SIMD(volpot_fmm_scale_sources)
    (multipoles, engine->stride, columns, VOLPOT_CSCALE(inverse, disc[2]), scaled);
    if (pass->u) re[0] = VOLPOT_VFMA(scaled[0].re, VOLPOT_VLOG(distance), re[0]);
    VOLPOT_SIMD(volpot_fmm_hankel_rows)
    (engine->hankel, scaled, columns, rows, VOLPOT_CSCALE(inverse, -target->radius), re, im);
    return rows;
}

/* Adds the sources' multipoles to a local series. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_fmm_translate)(const volpot_fmm_pass *pass,
                                                     const volpot_tree_cell *target,
                                                     const uint32_t *sources, size_t count,
                                                     double *local)
{
    const int stride = volpot_fmm_harmonic_of(pass)->engine->stride;
    VOLPOT_VEC sums[2][VOLPOT_FMM_MAX_TERMS];
    double totals[VOLPOT_FMM_MAX_TERMS];
    int terms = 0;

    for (int k = 0; k < stride; k++) sums[0][k] = sums[1][k] = VOLPOT_VSPLAT(0);
    for (size_t i = 0; i < count; i += VOLPOT_LANES) {
        const int rows = VOLPOT_SIMD(volpot_fmm_translate_lanes)(pass, target, sources + i,
                                                                 count - i, sums[0], sums[1]);
        terms = VOLPOT_MAX(terms, rows);
    }
    for (int part = 0; part < 2; part++, local += stride) {
        VOLPOT_SIMD(volpot_fmm_totals)(sums[part], terms, totals);
        for (int k = 0; k < terms; k += VOLPOT_LANES)
            VOLPOT_VADD_TO(local + k, VOLPOT_VLOAD(totals + k));
    }
    *local = VOLPOT_MAX(*local, terms);
}
