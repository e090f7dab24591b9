/* Saad and Schultz's GMRES, restarted and preconditioned on the right. Vectors are laid out as
 * linalg/dense.h says. Callbacks run on the calling thread. */
#ifndef VOLPOT_LINALG_GMRES_H
#define VOLPOT_LINALG_GMRES_H

#include "base/base.h"

/* Sets y from x, which is another array. */
typedef volpot_status (*volpot_linear_map)(volpot_call *call, void *context, const double *x,
                                           double *y);

typedef struct volpot_gmres_problem {
    size_t n;
    int components;
    void *context;
    volpot_linear_map apply;        /* y = A x */
    volpot_linear_map precondition; /* y is about A^-1 x; may be NULL */
    double target;                  /* for the residual's root mean square */
    size_t max_products;            /* with A */
    int restart;                    /* steps in a cycle, or 0 for 60 */
    /* The preconditioned vectors are kept unless this is set, at twice the memory, so that an
     * ill-conditioned preconditioner costs the solution no digits. */
    bool lean;
    /* Take one cycle, and leave the last product to a caller that iterates: the result's residual
     * is then the recurrence's, and `residual` must be NULL. */
    bool once;
    const char *phase; /* for progress; may be NULL */
} volpot_gmres_problem;

typedef struct volpot_gmres_result {
    size_t products;
    double residual; /* the root mean square of b - A x, computed afresh */
    /* It stopped short of the target because a restart no longer helped: the residual is at the
     * level of the product's rounding, or A is singular. */
    bool stalled;
    /* The most that the inverse of the preconditioned matrix lengthens a vector that was met. */
    double inverse_norm;
} volpot_gmres_result;

/* Improves x, which holds a start (zeros cost no product), towards the solution of A x = b. Stops
 * at the target, at max_products, or when stalled: the caller judges the result. Sets `residual`,
 * if it is not NULL, to b - A x. The last product is with the x that is returned, unless x is zero.
 */
VOLPOT_PRIVATE volpot_status volpot_gmres(volpot_call *call, const volpot_gmres_problem *problem,
                                          const double *b, double *x, double *residual,
                                          volpot_gmres_result *result);

#endif
