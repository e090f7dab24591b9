/* An approximate inverse of the boundary system: LAPACK's LU factorisation if the system is small,
 * and else that of what recursive skeletonisation leaves of it (Martinsson and Rokhlin, 2005, in
 * the form of Ho and Ying, 2016). It takes in corners, thin gaps and holes alike, so GMRES needs a
 * few steps on any geometry. */
#ifndef VOLPOT_POISSON_INVERSE_H
#define VOLPOT_POISSON_INVERSE_H

#include "poisson/dense.h"
#include "poisson/matrix.h"

/* Removes a cluster's redundant unknowns R from the system, and keeps its skeleton S. Outside the
 * cluster A(:, R) = A(:, S) T, and rows alike; taking those multiples away leaves a matrix X in
 * which R is coupled to S alone. */
typedef struct volpot_elimination {
    size_t kept;      /* the size of S; that of R is lu.n */
    int32_t *nodes;   /* S, then R */
    double *weights;  /* T */
    double *lower;    /* X(S, R) times the inverse of X(R, R) */
    double *upper;    /* X(R, S) */
    volpot_bie_lu lu; /* of X(R, R) */
} volpot_elimination;

typedef struct volpot_inverse {
    size_t count, widest;
    volpot_elimination *steps; /* the last keeps nothing */
} volpot_inverse;

VOLPOT_PRIVATE volpot_status volpot_inverse_create(volpot_call *call, volpot_pool *pool,
                                                   const volpot_bie_matrix *matrix,
                                                   volpot_inverse *inverse);
/* Replaces a right-hand side by the solution. `work` has room for `widest` numbers. */
VOLPOT_PRIVATE void volpot_inverse_apply(const volpot_inverse *inverse, double *x, double *work);

#endif
