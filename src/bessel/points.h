/* Fast sums of a Bessel kernel over charges at points: u(z) is the sum of q_j G(z - w_j), and a
 * source within 1e-100 of the target is left out. The error is about tol times the sum of the
 * charges' sizes. Both types are objects: release them. */
#ifndef VOLPOT_BESSEL_POINTS_H
#define VOLPOT_BESSEL_POINTS_H

#include "kernel/kernel.h"

typedef struct volpot_bessel_points volpot_bessel_points;       /* the places and their tree */
typedef struct volpot_bessel_point_sum volpot_bessel_point_sum; /* charges and their multipoles */

VOLPOT_PRIVATE volpot_status volpot_bessel_points_create(volpot_call *call,
                                                         const volpot_kernel *kernel, size_t n,
                                                         const double *xy, double tol,
                                                         volpot_bessel_points **points);
/* The upward pass, for what `wanted` names. The charges are in planes, and are copied. */
VOLPOT_PRIVATE volpot_status volpot_bessel_points_load(volpot_call *call,
                                                       const volpot_bessel_points *points,
                                                       int planes, const double *charges,
                                                       int wanted, volpot_bessel_point_sum **sum);
/* Sets u and the gradient in planes; either may be NULL. */
VOLPOT_PRIVATE volpot_status volpot_bessel_points_sum(volpot_call *call,
                                                      const volpot_bessel_point_sum *sum, size_t n,
                                                      const double *xy, double *u,
                                                      double *gradient);

#endif
