/* Moments of charges, and shifts between a cell and its parent. */

/* Adds the moments of two vectors of charges. Even and odd powers advance side by side. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fmm_add_powers)(const volpot_fmm_charges *charges,
                                                          size_t first, int terms, bool add,
                                                          VOLPOT_VEC *re, VOLPOT_VEC *im)
{
    VOLPOT_CVEC square[2], power[2][2];

    VOLPOT_UNROLL
    for (size_t v = 0; v < 2; v++) {
        const size_t i = first + v * VOLPOT_LANES;
        const VOLPOT_CVEC w = VOLPOT_CLOAD(charges->x + i, charges->y + i);
        square[v] = VOLPOT_CMUL(w, w);
        power[0][v] = VOLPOT_CLOAD(charges->re + i, charges->im + i);
        power[1][v] = VOLPOT_CMUL(power[0][v], w);
    }
    for (int k = 0; k < terms; k += 2) {
        VOLPOT_UNROLL
        for (int odd = 0; odd < 2; odd++) {
            const VOLPOT_CVEC sum = VOLPOT_CMAKE(power[odd][0].re + power[odd][1].re,
                                                 power[odd][0].im + power[odd][1].im);
            re[k + odd] = add ? re[k + odd] + sum.re : sum.re;
            im[k + odd] = add ? im[k + odd] + sum.im : sum.im;
            power[odd][0] = VOLPOT_CMUL(power[odd][0], square[0]);
            power[odd][1] = VOLPOT_CMUL(power[odd][1], square[1]);
        }
    }
}

/* The batch is not empty, and is padded to whole blocks. */
VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_fmm_moments)(const volpot_fmm_engine *engine,
                                                   const volpot_fmm_charges *charges,
                                                   double *multipole)
{
    const int stride = engine->stride;
    const size_t step = 2 * (size_t)VOLPOT_LANES;
    VOLPOT_VEC sums[2][VOLPOT_FMM_MAX_TERMS];
    double totals[VOLPOT_FMM_MAX_TERMS];

    VOLPOT_SIMD(volpot_fmm_add_powers)(charges, 0, stride, false, sums[0], sums[1]);
    for (size_t i = step; i < charges->count; i += step)
        VOLPOT_SIMD(volpot_fmm_add_powers)(charges, i, stride, true, sums[0], sums[1]);
    for (int part = 0; part < 2; part++, multipole += stride) {
        VOLPOT_SIMD(volpot_fmm_totals)(sums[part], stride, totals);
        for (int k = 0; k < stride; k += VOLPOT_LANES)
            VOLPOT_VADD_TO(multipole + k,
                           VOLPOT_VLOAD(totals + k) * VOLPOT_VLOAD(engine->inverse + k));
    }
}

/* The factors of a shift by d with a change of scale by s, both in the parent's radii. */
typedef struct {
    double re[VOLPOT_FMM_MAX_TERMS], im[VOLPOT_FMM_MAX_TERMS]; /* d^k / g_k */
    double scale[VOLPOT_FMM_MAX_TERMS];                        /* s^k */
} VOLPOT_SIMD(volpot_fmm_shift);

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fmm_plan_shift)(const volpot_fmm_engine *engine,
                                                          const volpot_tree_cell *child,
                                                          const volpot_tree_cell *parent, int terms,
                                                          VOLPOT_SIMD(volpot_fmm_shift) *shift)
{
    static const double lane_numbers[VOLPOT_MAX_LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
    VOLPOT_CVEC step = VOLPOT_CSPLAT((child->centre[0] - parent->centre[0]) / parent->radius,
                                     (child->centre[1] - parent->centre[1]) / parent->radius);
    VOLPOT_CVEC power = VOLPOT_CSPLAT(1, 0);
    VOLPOT_VEC ratio = VOLPOT_VSPLAT(child->radius / parent->radius), scale = VOLPOT_VSPLAT(1);
    const VOLPOT_MASK lane = (VOLPOT_MASK)(VOLPOT_VLOAD(lane_numbers) + 1 / DBL_EPSILON);

    /* Each lane reaches its own power by repeated squaring. */
    VOLPOT_UNROLL
    for (int bit = 1; bit < VOLPOT_LANES; bit *= 2) {
        const VOLPOT_MASK set = (lane & bit) != 0;
        const VOLPOT_CVEC product = VOLPOT_CMUL(power, step);
        power = VOLPOT_CMAKE(VOLPOT_VSELECT(set, product.re, power.re),
                             VOLPOT_VSELECT(set, product.im, power.im));
        scale = VOLPOT_VSELECT(set, scale * ratio, scale);
        step = VOLPOT_CMUL(step, step);
        ratio *= ratio;
    }
    for (int k = 0; k < terms; k += VOLPOT_LANES) {
        VOLPOT_VSTORE(shift->re + k, power.re * VOLPOT_VLOAD(engine->inverse + k));
        VOLPOT_VSTORE(shift->im + k, power.im * VOLPOT_VLOAD(engine->inverse + k));
        VOLPOT_VSTORE(shift->scale + k, scale);
        power = VOLPOT_CMUL(power, step);
        scale *= ratio;
    }
}

/* The sum over j < count of d^j / g_j times the vector that starts `direction` * j after re, im. */
VOLPOT_VEC_INLINE
VOLPOT_CVEC VOLPOT_SIMD(volpot_fmm_convolve)(const VOLPOT_SIMD(volpot_fmm_shift) *shift, int count,
                                             int direction, const double *re, const double *im)
{
    VOLPOT_CVEC by_re = VOLPOT_CSPLAT(0, 0), by_im = by_re;

    for (int j = count - 1; j >= 0; j--) {
        /* NOLINTNEXTLINE(clang-analyzer-core.CallAndMessage): a stride is whole vectors. */
        const VOLPOT_CVEC factor = VOLPOT_CSPLAT(shift->re[j], shift->im[j]);
        const VOLPOT_CVEC term = VOLPOT_CLOAD(re + direction * j, im + direction * j);
        by_re = VOLPOT_CMAKE(VOLPOT_VFMA(factor.re, term.re, by_re.re),
                             VOLPOT_VFMA(factor.re, term.im, by_re.im));
        by_im = VOLPOT_CMAKE(VOLPOT_VFMA(factor.im, term.re, by_im.re),
                             VOLPOT_VFMA(factor.im, term.im, by_im.im));
    }
    return VOLPOT_CMAKE(by_re.re - by_im.im, by_re.im + by_im.re);
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_fmm_shift_up)(const volpot_fmm_engine *engine,
                                                    const volpot_tree_cell *child,
                                                    const volpot_tree_cell *parent,
                                                    const double *from, double *to)
{
    const int stride = engine->stride;
    VOLPOT_SIMD(volpot_fmm_shift) shift;
    double padded[2][VOLPOT_LANES + VOLPOT_FMM_MAX_TERMS];
    double *const re = padded[0] + VOLPOT_LANES, *const im = padded[1] + VOLPOT_LANES;

    VOLPOT_SIMD(volpot_fmm_plan_shift)(engine, child, parent, stride, &shift);
    for (int part = 0; part < 2; part++) VOLPOT_VSTORE(padded[part], VOLPOT_VSPLAT(0));
    for (int k = 0; k < stride; k += VOLPOT_LANES) {
        VOLPOT_VSTORE(re + k, VOLPOT_VLOAD(from + k) * VOLPOT_VLOAD(shift.scale + k));
        VOLPOT_VSTORE(im + k, VOLPOT_VLOAD(from + stride + k) * VOLPOT_VLOAD(shift.scale + k));
    }
    for (int k = 0; k < stride; k += VOLPOT_LANES) {
        const VOLPOT_CVEC sum =
            VOLPOT_SIMD(volpot_fmm_convolve)(&shift, k + VOLPOT_LANES, -1, re + k, im + k);
        VOLPOT_VADD_TO(to + k, sum.re);
        VOLPOT_VADD_TO(to + stride + k, sum.im);
    }
}

VOLPOT_VEC_FN void VOLPOT_SIMD(volpot_fmm_shift_down)(const volpot_fmm_engine *engine,
                                                      const volpot_tree_cell *child,
                                                      const volpot_tree_cell *parent, int terms,
                                                      const double *from, double *to)
{
    const int stride = engine->stride;
    VOLPOT_SIMD(volpot_fmm_shift) shift;
    double re[VOLPOT_FMM_MAX_TERMS + VOLPOT_LANES], im[VOLPOT_FMM_MAX_TERMS + VOLPOT_LANES];
    int k;

    VOLPOT_SIMD(volpot_fmm_plan_shift)(engine, child, parent, terms, &shift);
    for (k = 0; k < terms; k += VOLPOT_LANES) {
        VOLPOT_VSTORE(re + k, VOLPOT_VLOAD(from + k));
        VOLPOT_VSTORE(im + k, VOLPOT_VLOAD(from + stride + k));
    }
    VOLPOT_VSTORE(re + k, VOLPOT_VSPLAT(0));
    VOLPOT_VSTORE(im + k, VOLPOT_VSPLAT(0));
    for (k = 0; k < stride; k += VOLPOT_LANES) {
        VOLPOT_CVEC sum = VOLPOT_SIMD(volpot_fmm_convolve)(&shift, terms - k, 1, re + k, im + k);
        if (k < terms) sum = VOLPOT_CSCALE(sum, VOLPOT_VLOAD(shift.scale + k));
        VOLPOT_VSTORE(to + k, sum.re);
        VOLPOT_VSTORE(to + stride + k, sum.im);
    }
}
