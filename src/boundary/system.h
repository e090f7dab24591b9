/* The linear system of a boundary problem.
 *
 * Each node has one unknown and one equation. On a wall the condition ties u to sigma, and on an
 * interface the two nodes at one place share u and the flux. Beside L, a zone's equations have the
 * term C psi, where psi = 1 + kappa^2 phi is a nearly constant solution, and
 *
 *     C = beta (integral of psi dh/dn - h dpsi/dn, less what it should be) + the mean of h.
 *
 * The first term is 0 by Green's identity. It takes the place of the logarithm's free constant, so
 * that no size of zone is special, and it conserves flux where little else fixes the level of u.
 * The second is there only in one zone of each free part, whose level nothing fixes at all.
 *
 * The system is bordered by the level and the flux of each conductor and, if the unbounded zone has
 * Laplace's kernel and is not free, by its constant at infinity and its flux. */
#ifndef VOLPOT_BOUNDARY_SYSTEM_H
#define VOLPOT_BOUNDARY_SYSTEM_H

#include "boundary/sides.h"
#include "linalg/factor.h"

/* A node's traces for unit unknowns, and their weights in its zone's C. */
typedef struct volpot_unknown {
    volpot_complex u, sigma;
    volpot_complex u_weight, sigma_weight;
    volpot_complex psi; /* what C = 1 adds to its equation */
} volpot_unknown;

/* It never changes once made. */
typedef struct volpot_system {
    volpot_object object;
    const volpot_sides *sides; /* held */
    int components;
    volpot_complex *alpha; /* at the nodes; 0 but on Robin walls */
    volpot_unknown *unknowns;
    double *beta;         /* of each zone */
    bool *free;           /* for each part */
    bool far;             /* the border has the constant at infinity, last */
    size_t size;          /* with the border */
    double *conductivity; /* the largest a beside each conductor, which scales its equation */

    double accuracy; /* of the factorisation */
    const volpot_factor *factor;
    double *responses; /* the factorisation's solution for each column of the border */
    volpot_dense schur;
    int32_t *pivots;
    /* The largest change in u from errors of size 1 and random sign in the equations, less in those
     * of a thin zone, whose truncation errors cancel. */
    double gain;
    bool sensitive; /* it magnifies an error in a zone's flux */
} volpot_system;

/* The unknowns from which a node takes its u and its sigma. */
static inline size_t volpot_unknown_of(const volpot_sides *sides, size_t i, bool sigma)
{
    const bool shared = volpot_node_arc(sides, i)->role == VOLPOT_INTERFACE;
    return shared && sides->side_of[i] % 2 != sigma ? volpot_node_opposite(sides, i) : i;
}

/* psi at a node of a small zone. */
VOLPOT_PRIVATE volpot_jet volpot_node_psi(const volpot_sides *sides, size_t i);
/* Whether a wall's node has sigma as its unknown, and not u. */
VOLPOT_PRIVATE bool volpot_node_is_fixed(const volpot_sides *sides, const volpot_complex *alpha,
                                         size_t i);

/* Sets *system, also on failure, to a reference of the caller's own. */
VOLPOT_PRIVATE volpot_status volpot_system_create(volpot_call *call, const volpot_sides *sides,
                                                  int components, const volpot_complex *alpha,
                                                  double accuracy, const volpot_system **system);
/* Sets the `size` equations for traces, with each zone's C as if its integral should be 0. */
VOLPOT_PRIVATE volpot_status volpot_system_equations(volpot_call *call, const volpot_system *system,
                                                     volpot_traces traces,
                                                     volpot_complex *equations);
/* Adds to each zone's C that of some traces. */
VOLPOT_PRIVATE void volpot_system_constants(const volpot_system *system, volpot_traces traces,
                                            volpot_complex *constants);

/* Sets the largest change in u from an error of some size in each zone's flux, or 0 if the system
 * does not magnify such errors. A weak alpha or a poor conductor round a good one does. */
VOLPOT_PRIVATE volpot_status volpot_system_flux_error(volpot_call *call,
                                                      const volpot_system *system,
                                                      const double *errors, double *change);

typedef struct volpot_system_result {
    volpot_traces traces; /* of the unknowns: the caller's arrays, to be set */
    volpot_complex far_constant;
    double residual;    /* its root mean square */
    double uncertainty; /* the largest change in u that the residual stands for; 0 if it is plain */
    size_t iterations;
} volpot_system_result;

/* Finds the unknowns whose equations are `wanted`, to a target for the residual if it can. */
VOLPOT_PRIVATE volpot_status volpot_system_solve(volpot_call *call, const volpot_system *system,
                                                 const volpot_complex *wanted, double target,
                                                 volpot_system_result *result);

/* ---- matrix.c ---- */

/* Factors the system without its border, to its `accuracy`. */
VOLPOT_PRIVATE volpot_status volpot_system_factor(volpot_call *call, const volpot_system *system,
                                                  volpot_factor **factor);

#endif
