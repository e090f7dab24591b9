/* The volume integral equation. docs/equations.md has the method.
 *
 * L is split into a background Laplacian - kappa^2, with one kappa for all regions, and the rest,
 * Q u = b . grad u + (c + kappa^2) u. If U(density) solves the background's boundary problem, then
 * u = U(density) solves the job's when
 *
 *     density + Q U(density) = f,
 *
 * which is of the second kind. It is collocated at the nodes. */
#ifndef VOLPOT_SOLVE_VOLUME_EQUATION_H
#define VOLPOT_SOLVE_VOLUME_EQUATION_H

#include "solve/volume_fem.h"

/* Parts of VOLPOT_SHARE_VOLUME: the residual at the nodes, and what the nodes miss. */
#define VOLPOT_VIE_SHARE_RESIDUAL (VOLPOT_SHARE_VOLUME / 4)
#define VOLPOT_VIE_SHARE_TAILS (VOLPOT_SHARE_VOLUME - VOLPOT_VIE_SHARE_RESIDUAL)
/* The rounding of one solve with the background, over M, as measured near eigenvalues. */
#define VOLPOT_VIE_ROUNDING (4 * DBL_EPSILON)

/* All that depends on the operator alone. It never changes once made, and plans keep it. */
typedef struct volpot_vie_operator {
    volpot_object object;
    const volpot_fem *fem;   /* both are held */
    const volpot_plan *plan; /* of the background's kernel, on the samples' mesh */
    volpot_complex shift;    /* -kappa^2 */
    /* From the finite elements' mode v of least eigenvalue, with norm 1: the largest |v|^2 over
     * that eigenvalue, which is its part of Green's function; and 1 + |L^-1 Q v| / |v|, by which
     * the equation magnifies an error of U. */
    double green, magnification;
    double reach; /* the share of the domain that a charge acts on: below 1 if c damps everywhere */
} volpot_vie_operator;

/* Sizes of an error, or of what it may be. */
typedef struct volpot_vie_error {
    double value, gradient;
} volpot_vie_error;

/* The errors that the tail of one element's series causes. The first two act nearby, so the largest
 * counts; the third is its aliasing into low degrees, which acts everywhere, so those are summed.
 */
typedef struct volpot_vie_tail {
    double value, gradient, far;
} volpot_vie_tail;

/* What the nodes miss of the density. */
typedef struct volpot_vie_survey {
    volpot_vie_tail *tails; /* for each element */
    volpot_vie_error error;
    int32_t worst; /* the element that uses most of a bound */
    double excess; /* the larger of the errors over their shares */
} volpot_vie_survey;

/* A solve on one mesh. It starts zeroed but for `job`. */
typedef struct volpot_vie {
    volpot_job *job;
    volpot_pool pool;
    const volpot_vie_operator *op; /* these four are held */
    const volpot_zones *zones;
    const volpot_system *system;
    volpot_solution *solution; /* U(density) */
    volpot_boundary_problem problem;

    const volpot_vie_samples *samples;
    double *f, *density, *residual; /* at the nodes */
    double *u, *gradient;           /* of the last solve with the background */
    bool *cornered;                 /* elements in which the gradient is not promised */

    double scale, largest, steepest;   /* S, M, and the gradient's largest size */
    volpot_vie_error bound, algebraic; /* the promise, and the error that the residual stands for */
    volpot_vie_survey survey;
    double slack;  /* the bounds count as this many times wider, while the mesh is far from them */
    double growth; /* of GMRES's inverse: how much worse L is conditioned than its elements */
    volpot_field_stats stats;
} volpot_vie;

/* Chooses the background and gives it to the job's regions. Sets vie->op, from the job's plan if
 * that has kept it, and poses the background's problem. */
VOLPOT_PRIVATE volpot_status volpot_vie_prepare(volpot_call *call, volpot_vie *vie,
                                                const volpot_vie_samples *samples);
/* Iterates until the bounds are met, or the residual's error is within its share or stops falling.
 * Sets all the rest.
 */
VOLPOT_PRIVATE volpot_status volpot_vie_iterate(volpot_call *call, volpot_vie *vie);

/* How much an error of U, or of the coefficients, is magnified. */
static inline double volpot_vie_condition(const volpot_vie *vie)
{
    return vie->op->magnification * vie->growth;
}

/* The error that rounding leaves, which no mesh mends. */
static inline double volpot_vie_rounding(const volpot_vie *vie)
{
    return VOLPOT_VIE_ROUNDING * volpot_vie_condition(vie) * vie->largest;
}

/* The errors of the last solve, its boundary solver's included, over what it and the volume may
 * spend together. `more` is added to that of the values. */
static inline volpot_vie_error volpot_vie_spent(const volpot_vie *vie, double more)
{
    const double value = vie->survey.error.value + vie->algebraic.value + volpot_vie_rounding(vie) +
                         vie->solution->error + more;
    const double gradient = vie->survey.error.gradient + vie->algebraic.gradient;
    const volpot_vie_error spent = {
        value == 0 ? 0 : value / ((VOLPOT_SHARE_VOLUME + VOLPOT_SHARE_BOUNDARY) * vie->bound.value),
        gradient == 0 ? 0 : gradient / (vie->bound.gradient / 2)};
    return spent;
}

static inline bool volpot_vie_is_met(const volpot_vie *vie, double more)
{
    const volpot_vie_error spent = volpot_vie_spent(vie, more);
    return vie->slack == 1 && spent.value <= 1 && spent.gradient <= 1;
}

/* Whether u is a constant, as far as the bound on its values can tell. Its gradient then has no
 * digits to count, and is held to that bound over d. */
static inline bool volpot_vie_is_flat(const volpot_vie *vie)
{
    return vie->steepest * vie->samples->mesh->frame.diagonal <=
           VOLPOT_VIE_SHARE_RESIDUAL * vie->bound.value;
}

/* What is orthogonal to the polynomials of an order on an element oscillates with a wavenumber
 * whose square is at least about this. */
static inline double volpot_vie_wavenumber_square(const volpot_mesh *mesh, int32_t element,
                                                  int order)
{
    return order * order / volpot_element_area(mesh, element);
}

/* The errors from such a density, of root mean square `size`. It acts only nearby. */
static inline volpot_vie_error volpot_vie_local_error(const volpot_mesh *mesh, int32_t element,
                                                      int order, double damping, double size)
{
    const double value =
        size / (volpot_vie_wavenumber_square(mesh, element, order) + damping * damping);
    const volpot_vie_error error = {value, value * 2 * order / volpot_element_size(mesh, element)};
    return error;
}

#endif
