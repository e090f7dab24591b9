/* Jumps in Dirichlet data. The flux at one is infinite, so no density can carry it. Instead the
 * background takes it up, with a multiple of the angle that a short cut outside the domain
 * subtends:
 *
 *     strength * arg((z - at) / (z - tip)). */
#ifndef VOLPOT_POISSON_JUMPS_H
#define VOLPOT_POISSON_JUMPS_H

#include "fmm/fmm.h"
#include "laplace/cauchy.h"
#include "poisson/boundary.h"

typedef struct volpot_jump {
    double at[2], tip[2], strength;
    int32_t labels[2]; /* of the panels before and after it */
} volpot_jump;

typedef struct volpot_jumps {
    size_t count, capacity;
    volpot_jump *list;
} volpot_jumps;

/* Their sum, ready for many points. Zeroed, it is empty. */
typedef struct volpot_jump_sum {
    volpot_cauchy_sum *angles;
    volpot_fmm_sum *logarithms; /* the angles' harmonic conjugate */
} volpot_jump_sum;

/* Finds the jumps that are above `least` and that stand clear of the data's own error. One with no
 * room for its cut, where parts touch, is left to refinement. */
VOLPOT_PRIVATE volpot_status volpot_jumps_find(volpot_call *call, volpot_pool *pool,
                                               const volpot_boundary *boundary, double least,
                                               volpot_jumps *jumps);
/* Sets their value and their charge at t on a panel. */
VOLPOT_PRIVATE void volpot_jumps_on_panel(const volpot_jumps *jumps, const volpot_bie_panel *panel,
                                          double t, double *value, double *charge);
/* Their flux through a panel. The infinite term of a jump at its end is left out: it cancels that
 * of the panel on the other side. */
VOLPOT_PRIVATE double volpot_jumps_flux(const volpot_jumps *jumps, const volpot_bie_panel *panel);

/* On failure the sum may still need releasing. */
VOLPOT_PRIVATE volpot_status volpot_jump_sum_create(volpot_call *call, volpot_pool *scratch,
                                                    const volpot_jumps *jumps, double tol,
                                                    volpot_jump_sum *sum);
VOLPOT_PRIVATE void volpot_jump_sum_release(const volpot_jump_sum *sum);
/* Adds to u and the gradient, either of which may be NULL. */
VOLPOT_PRIVATE volpot_status volpot_jump_sum_add(volpot_call *call, volpot_pool *scratch,
                                                 const volpot_jump_sum *sum, size_t n,
                                                 const double *xy, double *u, double *gradient);

#endif
