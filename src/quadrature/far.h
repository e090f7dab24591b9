/* The far field: a fast sum of 2 pi G over charges at points, by whichever engine suits the kernel.
 * Charges and results are in planes. */
#ifndef VOLPOT_QUADRATURE_FAR_H
#define VOLPOT_QUADRATURE_FAR_H

#include "bessel/points.h"
#include "fmm/fmm.h"

/* In both, only one kernel's members are set. */
typedef struct volpot_far_sources {
    size_t count;
    volpot_fmm *laplace;
    volpot_bessel_points *bessel;
} volpot_far_sources;

typedef struct volpot_far_sum {
    int planes;
    volpot_fmm_sum *laplace[VOLPOT_MAX_COMPONENTS];
    volpot_bessel_point_sum *bessel;
} volpot_far_sum;

/* Both fill a zeroed struct, which must be released even if they fail. */
VOLPOT_PRIVATE volpot_status volpot_far_create(volpot_call *call, const volpot_kernel *kernel,
                                               size_t n, const double *xy, double tol,
                                               volpot_far_sources *sources);
VOLPOT_PRIVATE volpot_status volpot_far_load(volpot_call *call, const volpot_far_sources *sources,
                                             int planes, const double *charges,
                                             volpot_far_sum *sum);
/* Sets u and the gradient; either may be NULL. */
VOLPOT_PRIVATE volpot_status volpot_far_at_points(volpot_call *call, const volpot_far_sum *sum,
                                                  size_t n, const double *xy, double *u,
                                                  double *gradient);
VOLPOT_PRIVATE void volpot_far_release_sources(const volpot_far_sources *sources);
VOLPOT_PRIVATE void volpot_far_release_sum(const volpot_far_sum *sum);

#endif
