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

/* The derivative of each recurrence, in the direction (d_xi, d_eta). */
static void volpot_koornwinder_derive(int degree, double xi, double eta, double d_xi, double d_eta,
                                      const double *values, double *slopes)
{
    const double across = 2 * xi + eta - 1, up = 2 * eta - 1, width = (1 - eta) * (1 - eta);

    slopes[0] = 0;
    for (int n = 1; n <= degree; n++) {
        const volpot_koornwinder_step *step = volpot_koornwinder_steps + VOLPOT_TERMS(n - 1);
        const int row = VOLPOT_TERMS(n - 1), last = VOLPOT_TERMS(n - 2),
                  older = VOLPOT_TERMS(n - 3);

        for (int k = 0; k < n; k++) {
            slopes[row + k] = (step[k].a * up + step[k].b) * slopes[last + k] +
                              2 * d_eta * step[k].a * values[last + k];
            if (k < n - 1) slopes[row + k] -= step[k].c * slopes[older + k];
        }
        slopes[row + n] =
            step[n].a * (across * slopes[last + n - 1] + (2 * d_xi + d_eta) * values[last + n - 1]);
        if (n > 1)
            slopes[row + n] -= step[n].c * (width * slopes[older + n - 2] -
                                            2 * (1 - eta) * d_eta * values[older + n - 2]);
    }
}

void volpot_koornwinder_slope(int degree, const double *coefficients, double xi, double eta,
                              double slope[2])
{
    double values[VOLPOT_TERMS(VOLPOT_MAX_DEGREE)], slopes[VOLPOT_TERMS(VOLPOT_MAX_DEGREE)];

    volpot_koornwinder(degree, xi, eta, values);
    for (int axis = 0; axis < 2; axis++) {
        volpot_koornwinder_derive(degree, xi, eta, axis == 0, axis == 1, values, slopes);
        slope[axis] = 0;
        for (int i = VOLPOT_TERMS(degree) - 1; i > 0; i--)
            slope[axis] += coefficients[i] * slopes[i];
    }
}

void volpot_koornwinder_sum(int simd, int degree, const double *coefficients, size_t n,
                            const double *xi, const double *eta, double *values)
{
    VOLPOT_DISPATCH(simd, volpot_koornwinder_all)(degree, coefficients, n, xi, eta, values);
}
