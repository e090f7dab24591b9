/* What the tests of the Bessel kernel share: the kernel at hand, and its entries as C's complex
 * numbers. */
#ifndef BESSEL_CHECKS_H
#define BESSEL_CHECKS_H

#include "bessel/bessel.h"
#include "check.h"

#include <complex.h>

typedef double complex number;

static const volpot_kernel *kernel;

/* Screened, Helmholtz, damped waves and a complex screening. */
static const number directions[4] = {1, -I, 0.28 - 0.96 * I, 0.8 + 0.6 * I};

static inline number number_of(double re, double im) { return re + im * I; }

static inline void use_kernel(number kappa)
{
    const double parts[2] = {creal(kappa) + 0, cimag(kappa)};
    volpot_call call = test_call();

    volpot_release(kernel);
    if (volpot_bessel_kernel_create(&call, parts, &kernel) != VOLPOT_OK) abort();
}

static inline number kappa_of(void) { return number_of(kernel->kappa[0], kernel->kappa[1]); }

static inline number planar(const double *planes, int components, size_t plane, size_t i)
{
    return number_of(planes[i], components == 2 ? planes[plane + i] : 0);
}

/* The four kinds of entry from a source at `way` from the target, with normals n and m. */
static inline void point_entries(number way, number n, number m, number kinds[4])
{
    const double zero = 0,
                 parts[6] = {creal(way), cimag(way), creal(n), cimag(n), creal(m), cimag(m)};
    const volpot_sites target = {1, {&zero, &zero}, {NULL, NULL}, {parts + 4, parts + 5}};
    const volpot_sites source = {1, {&zero, &zero}, {parts, parts + 1}, {parts + 2, parts + 3}};
    double out[4][2];
    const volpot_influence influence = {1, 1, out[0], out[1], out[2], out[3]};

    kernel->between_points(test_call().simd, kernel, &target, &source, &influence);
    for (int kind = 0; kind < 4; kind++) kinds[kind] = planar(out[kind], kernel->components, 1, 0);
}

#endif
