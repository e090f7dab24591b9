/* Complex vectors, and operations across lanes. */
#include "base/vec_math.h"

typedef struct {
    VOLPOT_VEC re, im;
} VOLPOT_CVEC;

VOLPOT_VEC_INLINE VOLPOT_CVEC VOLPOT_SIMD(volpot_fmm_make)(VOLPOT_VEC re, VOLPOT_VEC im)
{
    const VOLPOT_CVEC z = {re, im};
    return z;
}

VOLPOT_VEC_INLINE VOLPOT_CVEC VOLPOT_SIMD(volpot_fmm_multiply)(VOLPOT_CVEC a, VOLPOT_CVEC b)
{
    return VOLPOT_CMAKE(VOLPOT_VFMA(-a.im, b.im, a.re * b.re),
                        VOLPOT_VFMA(a.im, b.re, a.re * b.im));
}

VOLPOT_VEC_INLINE
VOLPOT_CVEC VOLPOT_SIMD(volpot_fmm_multiply_add)(VOLPOT_CVEC a, VOLPOT_CVEC b, VOLPOT_CVEC c)
{
    return VOLPOT_CMAKE(VOLPOT_VFMA(-a.im, b.im, VOLPOT_VFMA(a.re, b.re, c.re)),
                        VOLPOT_VFMA(a.im, b.re, VOLPOT_VFMA(a.re, b.im, c.im)));
}

VOLPOT_VEC_INLINE VOLPOT_CVEC VOLPOT_SIMD(volpot_fmm_invert)(VOLPOT_CVEC a)
{
    const VOLPOT_VEC scale = 1.0 / VOLPOT_CNORM(a);
    return VOLPOT_CMAKE(a.re * scale, -a.im * scale);
}

VOLPOT_VEC_INLINE VOLPOT_VEC VOLPOT_SIMD(volpot_fmm_lesser)(VOLPOT_VEC a, VOLPOT_VEC b)
{
#if VOLPOT_LANES == 8
    return (VOLPOT_VEC)_mm512_maskz_min_pd(0xff, a, b);
#elif VOLPOT_LANES == 4
    return (VOLPOT_VEC)_mm256_min_pd(a, b);
#else
    return VOLPOT_VSELECT(a < b, a, b);
#endif
}

VOLPOT_VEC_INLINE double VOLPOT_SIMD(volpot_fmm_least)(VOLPOT_VEC a)
{
#if VOLPOT_LANES == 8
    a = VOLPOT_VMIN(a, _mm512_maskz_shuffle_f64x2(0xff, a, a, 0x4e));
    a = VOLPOT_VMIN(a, _mm512_maskz_permutex_pd(0xff, a, 0x4e));
#elif VOLPOT_LANES == 4
    a = VOLPOT_VMIN(a, _mm256_permute2f128_pd(a, a, 1));
#endif
    return VOLPOT_MIN(a[0], a[1]);
}

/* A transposition: sets lane j of columns[i] to rows[j][first + i]. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fmm_columns)(const double *const *rows, int first,
                                                       VOLPOT_VEC *columns)
{
#if VOLPOT_LANES == 8
    __m512d joined[4];

    VOLPOT_UNROLL
    for (int j = 0; j < 4; j++) {
        const int row = j % 2 + j / 2 * 4;
        joined[j] = _mm512_maskz_insertf64x4(
            0xff, _mm512_castpd256_pd512(_mm256_loadu_pd(rows[row] + first)),
            _mm256_loadu_pd(rows[row + 2] + first), 1);
    }
    const __m512d even[2] = {_mm512_maskz_unpacklo_pd(0xff, joined[0], joined[1]),
                             _mm512_maskz_unpacklo_pd(0xff, joined[2], joined[3])};
    const __m512d odd[2] = {_mm512_maskz_unpackhi_pd(0xff, joined[0], joined[1]),
                            _mm512_maskz_unpackhi_pd(0xff, joined[2], joined[3])};
    columns[0] = _mm512_maskz_shuffle_f64x2(0xff, even[0], even[1], 0x88);
    columns[1] = _mm512_maskz_shuffle_f64x2(0xff, odd[0], odd[1], 0x88);
    columns[2] = _mm512_maskz_shuffle_f64x2(0xff, even[0], even[1], 0xdd);
    columns[3] = _mm512_maskz_shuffle_f64x2(0xff, odd[0], odd[1], 0xdd);
#elif VOLPOT_LANES == 4
    VOLPOT_UNROLL
    for (int i = 0; i < 4; i += 2) {
        const __m256d a =
            _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(rows[0] + first + i)),
                                 _mm_loadu_pd(rows[2] + first + i), 1);
        const __m256d b =
            _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(rows[1] + first + i)),
                                 _mm_loadu_pd(rows[3] + first + i), 1);
        columns[i] = _mm256_unpacklo_pd(a, b);
        columns[i + 1] = _mm256_unpackhi_pd(a, b);
    }
#else
    VOLPOT_UNROLL
    for (int i = 0; i < 2; i++) {
        const VOLPOT_VEC column = {rows[0][first + i], rows[1][first + i]};
        columns[i] = column;
    }
#endif
}

/* Sets totals[k] to the sum of the lanes of vectors[k], for k below a padded count. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fmm_totals)(const VOLPOT_VEC *vectors, int count,
                                                      double *totals)
{
    for (int k = 0; k < count; k += VOLPOT_LANES) {
        const double *rows[VOLPOT_LANES];
        VOLPOT_VEC columns[VOLPOT_LANES];

        VOLPOT_UNROLL
        for (int j = 0; j < VOLPOT_LANES; j++) rows[j] = (const double *)(vectors + k + j);
        VOLPOT_UNROLL
        for (int i = 0; i < VOLPOT_LANES; i += VOLPOT_FMM_COLUMNS)
            VOLPOT_SIMD(volpot_fmm_columns)(rows, i, columns + i);
        VOLPOT_UNROLL
        for (int i = 1; i < VOLPOT_LANES; i++) columns[0] += columns[i];
        VOLPOT_VSTORE(totals + k, columns[0]);
    }
}

/* The vector of the block's targets that starts at `first`, less a point. */
VOLPOT_VEC_INLINE VOLPOT_CVEC VOLPOT_SIMD(volpot_fmm_from)(const volpot_fmm_block *block, int first,
                                                           const double point[2])
{
    return VOLPOT_CMAKE(
        (VOLPOT_VLOAD(block->x + first) - point[0]) + VOLPOT_VLOAD(block->dx + first),
        (VOLPOT_VLOAD(block->y + first) - point[1]) + VOLPOT_VLOAD(block->dy + first));
}

/* The same, less a point in the two parts of volpot_fmm_split. */
VOLPOT_VEC_INLINE VOLPOT_CVEC VOLPOT_SIMD(volpot_fmm_from_split)(const volpot_fmm_block *block,
                                                                 int first, const double point[2],
                                                                 const double rest[2])
{
    return VOLPOT_CMAKE(
        (VOLPOT_VLOAD(block->x + first) - point[0]) + (VOLPOT_VLOAD(block->dx + first) - rest[0]),
        (VOLPOT_VLOAD(block->y + first) - point[1]) + (VOLPOT_VLOAD(block->dy + first) - rest[1]));
}

/* Adds u_x - i u_y to the first plane. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fmm_add_slope)(volpot_fmm_block *block, int first,
                                                         VOLPOT_CVEC slope)
{
    VOLPOT_VADD_TO(block->gradient[0][0] + first, slope.re);
    VOLPOT_VADD_TO(block->gradient[0][1] + first, -slope.im);
}

/* Sets a Chebyshev series of Re, Im pairs and its derivative, by Clenshaw's recurrence. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fmm_clenshaw)(int terms, const double *series,
                                                        VOLPOT_CVEC t, VOLPOT_CVEC *value,
                                                        VOLPOT_CVEC *derivative)
{
    VOLPOT_CVEC sum = VOLPOT_CSPLAT(0, 0), slope = sum, last_sum = sum, last_slope = sum;

    for (int j = terms - 1; j >= 0; j--) {
        const double twice = j ? 2 : 1;
        const VOLPOT_CVEC factor = VOLPOT_CSCALE(t, twice);
        const VOLPOT_CVEC next_sum =
            VOLPOT_CFMA(factor, sum,
                        VOLPOT_CMAKE(series[2 * j] - last_sum.re, series[2 * j + 1] - last_sum.im));
        const VOLPOT_CVEC next_slope = VOLPOT_CFMA(
            factor, slope,
            VOLPOT_CMAKE(twice * sum.re - last_slope.re, twice * sum.im - last_slope.im));
        last_sum = sum;
        last_slope = slope;
        sum = next_sum;
        slope = next_slope;
    }
    *value = sum;
    *derivative = slope;
}

/* Sets an arc's w(t) - a and w'(t) at complex t. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fmm_trace)(const volpot_arc *arc, VOLPOT_CVEC t,
                                                     VOLPOT_CVEC *w, VOLPOT_CVEC *speed)
{
    const VOLPOT_CVEC half =
        VOLPOT_CSPLAT((arc->b[0] - arc->a[0]) / 2, (arc->b[1] - arc->a[1]) / 2);
    const VOLPOT_CVEC behind = VOLPOT_CMAKE(1.0 + t.re, t.im),
                      ahead = VOLPOT_CMAKE(1.0 - t.re, -t.im);
    VOLPOT_CVEC bend, slope;

    VOLPOT_SIMD(volpot_fmm_clenshaw)(arc->terms, arc->bend, t, &bend, &slope);
    *w = VOLPOT_CMUL(behind, VOLPOT_CFMA(ahead, bend, half));
    *speed = VOLPOT_CFMA(VOLPOT_CMUL(behind, ahead), slope,
                         VOLPOT_CFMA(VOLPOT_CSCALE(t, -2.0), bend, half));
}

/* Horner's rule at two vectors, for an even number of terms: even and odd ones side by side. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_fmm_horner)(int terms, const double *re, const double *im,
                                                      const VOLPOT_CVEC x[2], VOLPOT_CVEC sum[2])
{
    const VOLPOT_CVEC square[2] = {VOLPOT_CMUL(x[0], x[0]), VOLPOT_CMUL(x[1], x[1])};
    VOLPOT_CVEC half[2][2];

    VOLPOT_UNROLL
    for (int odd = 0; odd < 2; odd++)
        half[odd][0] = half[odd][1] = VOLPOT_CSPLAT(re[terms - 2 + odd], im[terms - 2 + odd]);
    for (int k = terms - 4; k >= 0; k -= 2) {
        VOLPOT_UNROLL
        for (int odd = 0; odd < 2; odd++) {
            const VOLPOT_CVEC term = VOLPOT_CSPLAT(re[k + odd], im[k + odd]);
            half[odd][0] = VOLPOT_CFMA(half[odd][0], square[0], term);
            half[odd][1] = VOLPOT_CFMA(half[odd][1], square[1], term);
        }
    }
    sum[0] = VOLPOT_CFMA(half[1][0], x[0], half[0][0]);
    sum[1] = VOLPOT_CFMA(half[1][1], x[1], half[0][1]);
}
