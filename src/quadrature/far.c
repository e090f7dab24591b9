/* The far field, by Laplace's multipoles or by Bessel's. */
#include "quadrature/far.h"

volpot_status volpot_far_create(volpot_call *call, const volpot_kernel *kernel, size_t n,
                                const double *xy, double tol, volpot_far_sources *sources)
{
    sources->count = n;
    return volpot_kernel_is_laplace(kernel)
               ? volpot_fmm_create(call, n, xy, tol, &sources->laplace)
               : volpot_bessel_points_create(call, kernel, n, xy, tol, &sources->bessel);
}

volpot_status volpot_far_load(volpot_call *call, const volpot_far_sources *sources, int planes,
                              const double *charges, volpot_far_sum *sum)
{
    sum->planes = planes;
    if (sources->bessel)
        return volpot_bessel_points_load(call, sources->bessel, planes, charges,
                                         VOLPOT_VALUE | VOLPOT_GRADIENT, &sum->bessel);
    for (int c = 0; c < planes; c++)
        VOLPOT_TRY(volpot_fmm_load(call, sources->laplace, charges + c * sources->count, NULL,
                                   sum->laplace + c));
    return VOLPOT_OK;
}

volpot_status volpot_far_at_points(volpot_call *call, const volpot_far_sum *sum, size_t n,
                                   const double *xy, double *u, double *gradient)
{
    const size_t all = n * (size_t)sum->planes;

    if (sum->bessel) {
        VOLPOT_TRY(volpot_bessel_points_sum(call, sum->bessel, n, xy, u, gradient));
        for (size_t i = 0; u && i < all; i++) u[i] *= 2 * VOLPOT_PI;
        for (size_t i = 0; gradient && i < 2 * all; i++) gradient[i] *= 2 * VOLPOT_PI;
        return VOLPOT_OK;
    }
    for (size_t c = 0; c < (size_t)sum->planes; c++)
        VOLPOT_TRY(volpot_fmm_at_points(call, sum->laplace[c], n, xy, u ? u + c * n : NULL,
                                        gradient ? gradient + 2 * c * n : NULL));
    return VOLPOT_OK;
}

void volpot_far_release_sources(const volpot_far_sources *sources)
{
    volpot_release(sources->laplace);
    volpot_release(sources->bessel);
}

void volpot_far_release_sum(const volpot_far_sum *sum)
{
    for (int c = 0; c < VOLPOT_MAX_COMPONENTS; c++) volpot_release(sum->laplace[c]);
    volpot_release(sum->bessel);
}
