/* The fast multipole method for charges and dipoles at points. With z and w complex,
 *
 *     u(z) = sum over j of q_j log|z - w_j| + Re(d_j / (z - w_j)),
 *
 * and a source within 1e-100 of the target is left out. Gradients are u_x, u_y. The error is
 * about tol times the sum of the terms' sizes. Both types are objects: release them. */
#ifndef VOLPOT_FMM_FMM_H
#define VOLPOT_FMM_FMM_H

#include "base/base.h"

typedef struct volpot_fmm volpot_fmm;         /* the sources' places and their tree */
typedef struct volpot_fmm_sum volpot_fmm_sum; /* strengths and their multipoles */

VOLPOT_PRIVATE volpot_status volpot_fmm_create(volpot_call *call, size_t n, const double *xy,
                                               double tol, volpot_fmm **fmm);
/* The upward pass. Dipoles are Re d, Im d. Either array may be NULL; both are copied. */
VOLPOT_PRIVATE volpot_status volpot_fmm_load(volpot_call *call, const volpot_fmm *fmm,
                                             const double *charges, const double *dipoles,
                                             volpot_fmm_sum **sum);
/* Sets u and the gradient at any points; either may be NULL. One point costs a walk down the tree,
 * never a pass over the sources. */
VOLPOT_PRIVATE volpot_status volpot_fmm_at_points(volpot_call *call, const volpot_fmm_sum *sum,
                                                  size_t n, const double *xy, double *u,
                                                  double *gradient);

#endif
