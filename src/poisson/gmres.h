/* Saad and Schultz's GMRES, preconditioned on the right. */
#ifndef VOLPOT_POISSON_GMRES_H
#define VOLPOT_POISSON_GMRES_H

#include "base/base.h"

typedef struct volpot_bie_gmres_problem {
    size_t n;
    void *context;
    /* Sets y = A x. */
    volpot_status (*apply)(volpot_call *call, void *context, const double *x, double *y);
    /* Replaces x by an approximation to the inverse of A times x. */
    void (*precondition)(void *context, double *x);
    const char *phase; /* for progress */
    double target;     /* for the residual's root mean square */
    size_t max_iterations;
} volpot_bie_gmres_problem;

/* Sets x to the solution of A x = b, and `residual` to b - A x computed afresh. Stops near the
 * target, at max_iterations, or when a restart no longer helps, as at the level of rounding: the
 * caller judges the residual. Adds to *iterations. */
VOLPOT_PRIVATE volpot_status volpot_bie_gmres(volpot_call *call,
                                              const volpot_bie_gmres_problem *problem,
                                              const double *b, double *x, double *residual,
                                              size_t *iterations);

#endif
