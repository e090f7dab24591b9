/* Singularity swapping (af Klinteberg and Barnett, 2021) for the matrix's entries. If w(r) = z for
 * a complex r, then log(w(t) - z) - log(t - r) is smooth and the Gauss rule integrates it. So near
 * a panel, that rule errs just as it does for log(t - r) on [-1, 1], where the truth is known. */
#ifndef VOLPOT_POISSON_SWAP_H
#define VOLPOT_POISSON_SWAP_H

#include "poisson/boundary.h"

/* The r of w(r) = z, held as end + offset so that it keeps its digits near an end. */
typedef struct volpot_preimage {
    double end, offset[2];
} volpot_preimage;

/* For z = origin + offset. False if z is far enough for the Gauss rule to give eight digits. */
VOLPOT_PRIVATE bool volpot_swap_preimage(const volpot_bie_panel *panel, const double origin[2],
                                         const double offset[2], volpot_preimage *root);
/* Sets, for k < VOLPOT_PANEL_NODES, the integral of P_k(t) times Im 1 / (2 pi (t - r)) if
 * `dipoles`, and else times -log|t - r|. */
VOLPOT_PRIVATE void volpot_swap_moments(const volpot_preimage *root, bool dipoles, double *moments);

#endif
