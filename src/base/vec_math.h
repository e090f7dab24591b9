/* Elementary functions of vectors. A kernel file includes this at its top, so it has no guard.
 *
 *     VOLPOT_VLOG(x)       within 1 ulp, or 2 near x = 1, for DBL_MIN to DBL_MAX; finite for 0
 *     VOLPOT_VLOGS(n, x)   the same in place for a constant n of up to 4 vectors, interleaved
 *     VOLPOT_VRCP(x)       1 / x within about 1 ulp, for |x| from 1e-307 to 1e307; NaN or inf for 0
 *     VOLPOT_VATAN2(y, x)  within 3 ulp, for |x| and |y| to 1e307; zeros' signs count as in atan2
 *
 * Each polynomial interpolates at the Chebyshev points of its interval. */
#ifndef VOLPOT_VLOG
#define VOLPOT_VLOG(x) VOLPOT_SIMD(volpot_vec_log)(x)
#define VOLPOT_VLOGS(count, x) VOLPOT_SIMD(volpot_vec_logs)(count, x)
#define VOLPOT_VRCP(x) VOLPOT_SIMD(volpot_vec_reciprocal)(x)
#define VOLPOT_VATAN2(y, x) VOLPOT_SIMD(volpot_vec_atan2)(y, x)

/* log 2, split so that a product of the first part with any exponent is exact. */
#define VOLPOT_LOG2_HIGH 0.6931471805598903
#define VOLPOT_LOG2_LOW 5.497923018708371e-14

/* (2 atanh(s) / s - 2) / s^2 in powers of s^2, for |s| to (sqrt 2 - 1) / (sqrt 2 + 1). */
static const double volpot_vec_log_series[7] = {
    0.666666666666667,   0.39999999999899505, 0.28571428625975487, 0.2222221113479508,
    0.18182889125261723, 0.15331721600556042, 0.14616449685043406};
/* (log(1 + r) - r) / r^2, for |r| to 1 / 32. Only AVX-512 uses this and the next table. */
__attribute__((unused)) static const double volpot_vec_log1p_series[8] = {
    -0.4999999999999993, 0.3333333333333327,  -0.2500000000233204, 0.20000000002120089,
    -0.1666665472825626, 0.14285703432369223, -0.1251955312667663, 0.11128886987006753};
/* Numbers c near 24/32, ..., 31/32, 16/16, ..., 23/16, as 1 / c and log c. Following Gal, each is
 * chosen among its neighbours so that log c is a multiple of 2^-42, give or take 1e-19. */
__attribute__((unused)) static const double volpot_vec_log_table[2][16] = {
    {1.3333333336359758, 1.2799999999969125, 1.230769230769844, 1.1851851851878994,
     1.1428571428568466, 1.103448276112174, 1.0666666666666893, 1.032258064746018, 1.0,
     0.9411764705873302, 0.8888888890899469, 0.8421052631580134, 0.7999999998184315,
     0.7619047619053472, 0.7272727274377464, 0.6956521737558198},
    {-0.2876820726787628, -0.24686007792911369, -0.20763936477874267, -0.16989903679768759,
     -0.1335313926242634, -0.0984400730399102, -0.0645385211375924, -0.031748698537285236, 0.0,
     0.060624621817396473, 0.1177830354301932, 0.17185025692651834, 0.22314355154117038,
     0.2719337154828736, 0.3184537308916333, 0.3629054939153775}};
/* (atan(s) / s - 1) / s^2 in powers of s^2, for |s| to tan(pi / 8). */
static const double volpot_vec_atan_series[11] = {
    -0.3333333333333333,  0.1999999999999552,  -0.14285714284666542, 0.11111111015256361,
    -0.09090904578123903, 0.07692183190826087, -0.06664511447381948, 0.0585814891280221,
    -0.0508544973794026,  0.03923165829558719, -0.01917688711906226};
#endif

/* Every kernel file shares one scope in volpot.c, where only the first may define the functions.
 * base/simd.h takes the sets in order, so they are all defined once the last one is. */
#ifndef VOLPOT_VEC_MATH_DEFINED
#if VOLPOT_ISA == 3 || !defined(__x86_64__)
#define VOLPOT_VEC_MATH_DEFINED
#endif

VOLPOT_VEC_INLINE VOLPOT_VEC VOLPOT_SIMD(volpot_vec_reciprocal)(VOLPOT_VEC x)
{
#if VOLPOT_LANES == 8
    /* Two of Newton's steps take the 14 bits of the estimate to 56. */
    const VOLPOT_VEC guess = (VOLPOT_VEC)_mm512_maskz_rcp14_pd(0xff, x);
    const VOLPOT_VEC error = VOLPOT_VFMA(-x, guess, VOLPOT_VSPLAT(1));
    const VOLPOT_VEC better = VOLPOT_VFMA(guess, error, guess);
    return VOLPOT_VFMA(better, error * error, better);
#else
    return 1.0 / x;
#endif
}

/* A polynomial with an odd number of terms. Its even and odd halves run side by side. */
VOLPOT_VEC_INLINE VOLPOT_VEC VOLPOT_SIMD(volpot_vec_polynomial)(const double *series, int terms,
                                                                VOLPOT_VEC x)
{
    const VOLPOT_VEC square = x * x;
    VOLPOT_VEC even = VOLPOT_VSPLAT(series[terms - 1]), odd = VOLPOT_VSPLAT(series[terms - 2]);

    VOLPOT_UNROLL
    for (int k = terms - 3; k >= 0; k -= 2) {
        even = VOLPOT_VFMA(even, square, VOLPOT_VSPLAT(series[k]));
        if (k > 0) odd = VOLPOT_VFMA(odd, square, VOLPOT_VSPLAT(series[k - 1]));
    }
    return VOLPOT_VFMA(odd, x, even);
}

#if VOLPOT_LANES == 8
/* With x = 2^e c (1 + r) and c from the table. This has half the latency of a division and a longer
 * series, and latency is what limits a loop of logarithms. */
VOLPOT_VEC_INLINE VOLPOT_VEC VOLPOT_SIMD(volpot_vec_log)(VOLPOT_VEC x)
{
    const int64_t low = 0x3fe7800000000000; /* the bits of 47/64, where the first c takes over */
    const double *series = volpot_vec_log1p_series;
    const VOLPOT_MASK bits = (VOLPOT_MASK)x - low;
    const VOLPOT_VEC e = (VOLPOT_VEC)_mm512_maskz_cvtepi64_pd(0xff, (__m512i)(bits >> 52));
    const VOLPOT_VEC mantissa = (VOLPOT_VEC)((bits & 0x000fffffffffffff) + low);
    VOLPOT_VEC entry[2], pairs[4];

    VOLPOT_UNROLL
    for (int i = 0; i < 2; i++)
        entry[i] = (VOLPOT_VEC)_mm512_permutex2var_pd(VOLPOT_VLOAD(volpot_vec_log_table[i]),
                                                      (__m512i)(bits >> 48),
                                                      VOLPOT_VLOAD(volpot_vec_log_table[i] + 8));
    const VOLPOT_VEC r = VOLPOT_VFMA(mantissa, entry[0], VOLPOT_VSPLAT(-1)), square = r * r;
    VOLPOT_UNROLL
    for (int i = 0; i < 4; i++)
        pairs[i] = VOLPOT_VFMA(r, VOLPOT_VSPLAT(series[2 * i + 1]), VOLPOT_VSPLAT(series[2 * i]));
    const VOLPOT_VEC sum = VOLPOT_VFMA(VOLPOT_VFMA(pairs[3], square, pairs[2]), square * square,
                                       VOLPOT_VFMA(pairs[1], square, pairs[0]));

    return VOLPOT_VFMA(e, VOLPOT_VSPLAT(VOLPOT_LOG2_HIGH), entry[1]) +
           VOLPOT_VFMA(sum, square, VOLPOT_VFMA(e, VOLPOT_VSPLAT(VOLPOT_LOG2_LOW), r));
}

VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_vec_logs)(int count, VOLPOT_VEC *x)
{
    VOLPOT_UNROLL
    for (int v = 0; v < count; v++) x[v] = VOLPOT_VLOG(x[v]);
}
#else
/* With x = 2^e (1 + f) and s = f / (2 + f), log x = e log 2 + 2 atanh s. Since 2 s = f - s f, the
 * leading term f is exact and s enters only the correction. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_vec_logs)(int count, VOLPOT_VEC *x)
{
    typedef uint64_t unsigned_bits __attribute__((vector_size(8 * VOLPOT_LANES)));
    /* The bits of 1, of sqrt(1/2) and of 2^52. */
    const uint64_t one = 0x3ff0000000000000U, root = 0x3fe6a09e667f3bcdU, big = 0x4330000000000000U;
    VOLPOT_VEC e[4], f[4], s[4], square[4], series[4];

    VOLPOT_UNROLL
    for (int v = 0; v < count; v++) {
        const unsigned_bits bits = (unsigned_bits)x[v] + (one - root);

        e[v] = (VOLPOT_VEC)((bits >> 52) | big) - (1 / DBL_EPSILON + 1023);
        f[v] = (VOLPOT_VEC)((bits & 0x000fffffffffffffU) + root) - 1.0;
        s[v] = f[v] / (f[v] + 2.0);
    }
    VOLPOT_UNROLL
    for (int v = 0; v < count; v++) {
        square[v] = s[v] * s[v];
        series[v] = count > 1
                        ? VOLPOT_VSPLAT(volpot_vec_log_series[6])
                        : VOLPOT_SIMD(volpot_vec_polynomial)(volpot_vec_log_series, 7, square[v]);
    }
    VOLPOT_UNROLL
    for (int k = count > 1 ? 5 : -1; k >= 0; k--) {
        VOLPOT_UNROLL
        for (int v = 0; v < count; v++)
            series[v] = VOLPOT_VFMA(series[v], square[v], VOLPOT_VSPLAT(volpot_vec_log_series[k]));
    }
    VOLPOT_UNROLL
    for (int v = 0; v < count; v++) {
        const VOLPOT_VEC small =
            VOLPOT_VFMA(s[v], VOLPOT_VFMA(series[v], square[v], -f[v]), e[v] * VOLPOT_LOG2_LOW);
        x[v] = VOLPOT_VFMA(e[v], VOLPOT_VSPLAT(VOLPOT_LOG2_HIGH), f[v] + small);
    }
}

VOLPOT_VEC_INLINE VOLPOT_VEC VOLPOT_SIMD(volpot_vec_log)(VOLPOT_VEC x)
{
    VOLPOT_VLOGS(1, &x);
    return x;
}
#endif

VOLPOT_VEC_INLINE VOLPOT_VEC VOLPOT_SIMD(volpot_vec_atan2)(VOLPOT_VEC y, VOLPOT_VEC x)
{
    const double tan_eighth = 0.41421356237309503, quarter_low = 3.061616997868383e-17;
    const VOLPOT_VEC zero = VOLPOT_VSPLAT(0), across = VOLPOT_VABS(x), up = VOLPOT_VABS(y);
    const VOLPOT_MASK steep = up > across, behind = (VOLPOT_MASK)x < 0;
    const VOLPOT_VEC least = VOLPOT_VSELECT(steep, across, up),
                     most = VOLPOT_VSELECT(steep, up, across);
    const VOLPOT_MASK diagonal = least > most * tan_eighth;
    const VOLPOT_VEC over = least - VOLPOT_VSELECT(diagonal, most, zero);
    const VOLPOT_VEC under = most + VOLPOT_VSELECT(diagonal, least, zero);
    const VOLPOT_VEC s = over / VOLPOT_VSELECT(under == 0.0, VOLPOT_VSPLAT(1), under),
                     square = s * s;
    const VOLPOT_VEC series =
        VOLPOT_SIMD(volpot_vec_polynomial)(volpot_vec_atan_series, 11, square);
    /* The angle is a whole number of quarters of pi, plus or minus atan s. */
    const VOLPOT_VEC rest = (VOLPOT_VEC)((VOLPOT_MASK)VOLPOT_VFMA(s * square, series, s) ^
                                         ((steep ^ behind) & INT64_MIN));
    VOLPOT_VEC quarters = VOLPOT_VSELECT(diagonal, VOLPOT_VSPLAT(1), zero), angle;

    quarters = VOLPOT_VSELECT(steep, 2.0 - quarters, quarters);
    quarters = VOLPOT_VSELECT(behind, 4.0 - quarters, quarters);
    angle = VOLPOT_VFMA(quarters, VOLPOT_VSPLAT(VOLPOT_PI / 4),
                        VOLPOT_VFMA(quarters, VOLPOT_VSPLAT(quarter_low), rest));
    return (VOLPOT_VEC)((VOLPOT_MASK)angle | ((VOLPOT_MASK)y & INT64_MIN));
}

#endif
