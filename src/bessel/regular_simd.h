/* The regular functions j_n of functions.h at a vector of arguments, from the top order down. Two
 * files include this, and they share one scope in volpot.c, where only the first may define it. */
#ifndef VOLPOT_BESSEL_REGULAR_DEFINED
#if VOLPOT_ISA == 3 || !defined(__x86_64__)
#define VOLPOT_BESSEL_REGULAR_DEFINED
#endif

/* Takes j[0] = j_n and j[1] = j_(n+1) one order down. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_bessel_lower)(VOLPOT_CVEC y, int n, VOLPOT_CVEC j[2])
{
    const double factor = 1 / (n * (n + 1.0));
    const VOLPOT_CVEC before = VOLPOT_CFMA(VOLPOT_CSCALE(y, factor), j[1], j[0]);

    j[1] = j[0];
    j[0] = before;
}

/* Sets j[0] = j_n and j[1] = j_(n+1), where no |y| exceeds `size`. */
VOLPOT_VEC_INLINE void VOLPOT_SIMD(volpot_bessel_top)(VOLPOT_CVEC y, double size, int n,
                                                      VOLPOT_CVEC j[2])
{
    const VOLPOT_CVEC one = VOLPOT_CSPLAT(1, 0);
    int terms;
    const int order = volpot_bessel_start(size, n, &terms);

    j[0] = j[1] = one;
    for (int m = terms; m > 0; m--) {
        VOLPOT_UNROLL
        for (int i = 0; i < 2; i++) {
            const double factor = 1 / ((double)m * (order + m + i));
            j[i] = VOLPOT_CFMA(VOLPOT_CSCALE(y, factor), j[i], one);
        }
    }
    for (int m = order; m > n; m--) VOLPOT_SIMD(volpot_bessel_lower)(y, m, j);
}

#endif
