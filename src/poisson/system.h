/* The boundary integral equation. With G = log(|z - w| / R) / (2 pi), Green's identity says that
 *
 *     integral over the boundary of (h dG/dn - G dh/dn) ds
 *
 * is h inside the domain and 0 outside. The data give h or dh/dn on each panel, and the other is
 * found by asking that the limit from outside be 0 at every node. The densities are the solution's
 * own boundary values, so they are singular only where it is and do not grow in a thin gap.
 *
 * A part with Neumann data alone fixes h but for a constant; poisson/matrix.h pins that. */
#ifndef VOLPOT_POISSON_SYSTEM_H
#define VOLPOT_POISSON_SYSTEM_H

#include "laplace/cauchy.h"
#include "poisson/inverse.h"

/* All that depends on the panels' shapes and kinds but not on their data. It is an object. */
typedef struct volpot_system {
    volpot_object object;
    volpot_cauchy *layer;
    volpot_inverse inverse;
    bool *pinned;
    double gain; /* about how much an error in the equations can grow in h */
} volpot_system;

/* `tol` is that of the layer's sums. On failure *system may still need releasing. */
VOLPOT_PRIVATE volpot_status volpot_system_create(volpot_call *call,
                                                  const volpot_boundary *boundary, double tol,
                                                  volpot_system **system);
/* Sets each panel's `found` from its `known`, aiming at a residual of `target`. Sets *residual to
 * the largest that is left and *pin to the error in h that pins cause, and adds to *iterations. */
VOLPOT_PRIVATE volpot_status volpot_system_solve(volpot_call *call, const volpot_system *system,
                                                 volpot_boundary *boundary, double target,
                                                 double *residual, double *pin, size_t *iterations);
/* Makes the layer sum of Green's identity from the traces. *constant must be added to it. */
VOLPOT_PRIVATE volpot_status volpot_system_load(volpot_call *call, const volpot_cauchy *layer,
                                                size_t count, const volpot_trace *traces,
                                                int wanted, volpot_cauchy_sum **sum,
                                                double *constant);

#endif
