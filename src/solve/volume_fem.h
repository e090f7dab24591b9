/* An approximate inverse of L, by finite elements of one order on the samples' own mesh, with their
 * nodes as the quadrature rule. It preconditions the volume integral equation, and says what error
 * a residual stands for. */
#ifndef VOLPOT_SOLVE_VOLUME_FEM_H
#define VOLPOT_SOLVE_VOLUME_FEM_H

#include "linalg/factor.h"
#include "solve/volume_samples.h"
#include "solve/volume_shapes.h"

/* Open curves get the local condition a du/dn + alpha u = beta d^2u/ds^2. */
typedef struct volpot_fem_rim {
    volpot_complex alpha, beta;
} volpot_fem_rim;

/* It never changes once made. */
typedef struct volpot_fem {
    volpot_object object;
    const volpot_vie_samples *samples; /* both are held */
    volpot_factor *factor;
    volpot_fem_rim rim;
    int order;
    size_t shapes, unknown_count;
    int32_t *unknowns; /* for each shape function of each element, or -1 where u is given */
    /* A column for each shape function: its values at the nodes, then its derivatives in xi, then
     * those in eta. */
    volpot_dense at_nodes;
    volpot_dense transposed;
} volpot_fem;

/* Sets *fem, also on failure, to a reference of the caller's own. */
VOLPOT_PRIVATE volpot_status volpot_fem_create(volpot_call *call, const volpot_vie_samples *samples,
                                               int order, volpot_fem_rim rim,
                                               const volpot_fem **fem);
/* Sets u, and its gradient unless NULL, at the nodes, for L u = f and boundary data of zero. */
VOLPOT_PRIVATE volpot_status volpot_fem_solve(volpot_call *call, const volpot_fem *fem,
                                              const double *f, double *u, double *gradient);

/* ---- For its own files ---- */

/* Sets `unknowns` and unknown_count. */
VOLPOT_PRIVATE volpot_status volpot_fem_number(volpot_call *call, volpot_fem *fem);
/* Negates those of an element's coefficients, `step` apart, whose shape functions are the negatives
 * of the mesh's own. */
VOLPOT_PRIVATE void volpot_fem_orient(const volpot_fem *fem, int32_t element, size_t step,
                                      double *coefficients);

#endif
