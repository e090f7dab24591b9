/* Bessel functions of kappa r, as polynomials in the real r that are fitted when the kernel is
 * made. So one mechanism serves I, K, J, Y and any complex kappa. With x = |kappa| r and l =
 * log(kappa r),
 *
 *     near:  G = A l + B,             G' / r = 1 / (2 pi r^2) + C l + D,      in powers of r^2;
 *     far:   G = exp(-kappa r) F0 / sqrt(x),   G' / r = exp(-kappa r) F1 / x^1.5,   in 1 / x. */
#ifndef VOLPOT_BESSEL_FUNCTIONS_H
#define VOLPOT_BESSEL_FUNCTIONS_H

#include "base/complex.h"
#include "layer/kernel.h"

#define VOLPOT_BESSEL_NEAR_FITS 10
#define VOLPOT_BESSEL_FAR_FITS 4
#define VOLPOT_BESSEL_FIT_TERMS 28

/* Four real polynomials side by side, in a variable that runs from -1 to 1. */
typedef struct volpot_bessel_polynomials {
    int terms;
    double powers[VOLPOT_BESSEL_FIT_TERMS][4];
} volpot_bessel_polynomials;

typedef struct volpot_bessel_fit {
    double limit; /* the greatest x of a near fit, or the least of a far one */
    double scale; /* its variable is this times r^2 or 1 / x, less 1 */
    /* Near: the real parts of A, B, C and D, and then their imaginary parts, which vanish if
     * kappa^2 is real. Far: only the first, with Re F0, Re F1, Im F0 and Im F1. */
    volpot_bessel_polynomials parts[2];
} volpot_bessel_fit;

typedef struct volpot_bessel {
    volpot_radial_kernel radial;
    volpot_complex square; /* kappa^2 */
    double absolute_decay; /* the Re kappa r to which the near form may serve if `absolute` */
    double phase;          /* arg kappa */
    volpot_bessel_fit near_fits[VOLPOT_BESSEL_NEAR_FITS], far_fits[VOLPOT_BESSEL_FAR_FITS];
} volpot_bessel;

/* Fits the functions of a kernel whose `radial` is begun, and sets its `whole` and `split`. */
VOLPOT_PRIVATE void volpot_bessel_fit_functions(volpot_bessel *bessel);
/* Copies a kernel's functions, without the terms that an error of tol does not need. The copy is no
 * object, and must not outlive the kernel. */
VOLPOT_PRIVATE void volpot_bessel_economise(const volpot_bessel *bessel, double tol,
                                            volpot_bessel *copy);
/* Sets j[n] = n! (2 / z)^n I_n(z) for n < count, where y = z^2 / 4. */
VOLPOT_PRIVATE void volpot_bessel_regular(volpot_complex y, int count, volpot_complex *j);

/* The series of j_n, the sum of y^m / (m! (n + 1) ... (n + m)), cancels little from n = |y| on.
 * Lower orders follow by j_(n-1) = j_n + y j_(n+1) / (n (n + 1)). Returns the order to start at,
 * and sets how many terms its series needs. */
static inline int volpot_bessel_start(double size, int count, int *terms)
{
    const int order = VOLPOT_MAX(count, (int)size);
    double term = 1;

    for (*terms = 0; term > DBL_EPSILON / 8; ++*terms)
        term *= size / ((*terms + 1.0) * (order + *terms + 1));
    return order;
}

#endif
