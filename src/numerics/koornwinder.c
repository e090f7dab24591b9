/* The Koornwinder polynomials, by recurrences with no division. With K(n, k) the k-th of degree n,
 *     K(n, n) = a (2 xi + eta - 1) K(n - 1, n - 1) - c (1 - eta)^2 K(n - 2, n - 2),
 *     K(n, k) = (a (2 eta - 1) + b) K(n - 1, k) - c K(n - 2, k)   for k < n. */
#include "numerics/triangle.h"

typedef struct volpot_koornwinder_step {
    double a, b, c;
} volpot_koornwinder_step;

static const volpot_koornwinder_step volpot_koornwinder_steps[VOLPOT_TERMS(VOLPOT_MAX_DEGREE)] = {
#include "numerics/koornwinder.inc"
};

#define VOLPOT_VEC_FILE "numerics/koornwinder_simd.h"
#include "base/simd.h"

void volpot_koornwinder(int degree, double xi, double eta, double *values)
{
    const double across = 2 * xi + eta - 1, up = 2 * eta - 1, width = (1 - eta) * (1 - eta);

    values[0] = 1;
    for (int n = 1; n <= degree; n++) {
        const volpot_koornwinder_step *step = volpot_koornwinder_steps + VOLPOT_TERMS(n - 1);
        const double *last = values + VOLPOT_TERMS(n - 2), *older = values + VOLPOT_TERMS(n - 3);
        double *row = values + VOLPOT_TERMS(n - 1);

        for (int k = 0; k < n - 1; k++)
            row[k] = (step[k].a * up + step[k].b) * last[k] - step[k].c * older[k];
        row[n - 1] = (step[n - 1].a * up + step[n - 1].b) * last[n - 1];
        row[n] = step[n].a * across * last[n - 1];
        if (n > 1) row[n] -= step[n].c * width * older[n - 2];
    }
}

void volpot_koornwinder_sum(int simd, int degree, const double *coefficients, size_t n,
                            const double *xi, const double *eta, double *values)
{
    VOLPOT_DISPATCH(simd, volpot_koornwinder_all)(degree, coefficients, n, xi, eta, values);
}
