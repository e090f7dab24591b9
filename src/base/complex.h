/* Complex numbers as a struct, since C's and C++'s own types differ. */
#ifndef VOLPOT_BASE_COMPLEX_H
#define VOLPOT_BASE_COMPLEX_H

#include "base/base.h"

typedef struct volpot_complex {
    double re, im;
} volpot_complex;

static inline volpot_complex volpot_c(double re, double im)
{
    const volpot_complex z = {re, im};
    return z;
}

static inline volpot_complex volpot_cadd(volpot_complex a, volpot_complex b)
{
    return volpot_c(a.re + b.re, a.im + b.im);
}

static inline volpot_complex volpot_csub(volpot_complex a, volpot_complex b)
{
    return volpot_c(a.re - b.re, a.im - b.im);
}

static inline volpot_complex volpot_cscale(volpot_complex a, double factor)
{
    return volpot_c(a.re * factor, a.im * factor);
}

static inline volpot_complex volpot_cmul(volpot_complex a, volpot_complex b)
{
    return volpot_c(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re);
}

/* sum + a b, for a real b. */
static inline volpot_complex volpot_caxpy(volpot_complex sum, volpot_complex a, double b)
{
    return volpot_c(sum.re + a.re * b, sum.im + a.im * b);
}

/* sum + a b. */
static inline volpot_complex volpot_cfma(volpot_complex sum, volpot_complex a, volpot_complex b)
{
    return volpot_cadd(sum, volpot_cmul(a, b));
}

static inline double volpot_cabs(volpot_complex a)
{
    return a.im == 0 ? fabs(a.re) : hypot(a.re, a.im);
}

static inline bool volpot_czero(volpot_complex a) { return a.re == 0 && a.im == 0; }

static inline volpot_complex volpot_cinverse(volpot_complex a)
{
    const double size = volpot_cabs(a);
    return volpot_c(a.re / size / size, -a.im / size / size);
}

static inline volpot_complex volpot_cexp(volpot_complex a)
{
    const double size = exp(a.re);
    return volpot_c(size * cos(a.im), size * sin(a.im));
}

/* Item i of an array in planes, of n items each. */
static inline volpot_complex volpot_cload(const double *planes, int components, size_t n, size_t i)
{
    return volpot_c(planes[i], components == 2 ? planes[n + i] : 0);
}

static inline void volpot_cstore(double *planes, int components, size_t n, size_t i,
                                 volpot_complex value)
{
    planes[i] = value.re;
    if (components == 2) planes[n + i] = value.im;
}

#endif
