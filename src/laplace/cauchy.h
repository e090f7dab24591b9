/* Potentials of densities on straight and curved panels, accurate at any distance.
 *
 * A panel is an arc w(t) from a to b with a complex Legendre series mu(t). It adds
 *
 *     u         = Re integral mu dw / (z - w) + Re mu(1) log|z - b| - Re mu(-1) log|z - a|,
 *     u_x - i u_y = integral mu'(t) dt / (z - w).
 *
 * So Re mu is the running integral of a single layer's density, up to a constant that cancels, and
 * Im mu is a double layer's density: crossing from right to left, u jumps by 2 pi Im mu. The second
 * line leaves out the terms i Im mu / (z - end), which cancel if the values of Im mu that arrive at
 * each vertex sum to those that leave it. Callers see to that. Gradients are laid out as u_x, u_y.
 *
 * Near panels are integrated exactly, and far ones through the FMM's tree: nothing is subtracted,
 * so no target is unlucky. The error is about tol times the sum of the panels' sizes of mu. */
#ifndef VOLPOT_LAPLACE_CAUCHY_H
#define VOLPOT_LAPLACE_CAUCHY_H

#include "laplace/kernel.h"

#define VOLPOT_CAUCHY_MAX_NODES 32

typedef volpot_layer volpot_cauchy;
typedef volpot_layer_sum volpot_cauchy_sum;

/* The arcs and their bends are copied. They may meet only at their ends. */
VOLPOT_PRIVATE volpot_status volpot_cauchy_create(volpot_call *call, size_t count,
                                                  const volpot_arc *arcs, double tol,
                                                  volpot_cauchy **layer);

enum { VOLPOT_CAUCHY_VALUE = 1, VOLPOT_CAUCHY_GRADIENT = 2 };

/* The upward pass, for what `wanted` names. Panel i has terms[i] coefficients, perhaps none, as
 * Re, Im pairs from mu[2 * stride * i]. They are copied. */
VOLPOT_PRIVATE volpot_status volpot_cauchy_load(volpot_call *call, const volpot_cauchy *layer,
                                                const uint8_t *terms, const double *mu,
                                                size_t stride, int wanted, volpot_cauchy_sum **sum);

/* Sets u and the gradient at any points; either may be NULL. A point on a panel or at its end is on
 * the side that volpot_arc_angle says. One point costs a walk down the tree. */
VOLPOT_PRIVATE volpot_status volpot_cauchy_at_points(volpot_call *call,
                                                     const volpot_cauchy_sum *sum, size_t n,
                                                     const double *xy, double *u, double *gradient);
/* Sets their limits from the left at `nodes` Gauss nodes of every panel, panel by panel. The nodes
 * are placed from the nearer end, so rounding does not grow as panels shrink. */
VOLPOT_PRIVATE volpot_status volpot_cauchy_on_panels(volpot_call *call,
                                                     const volpot_cauchy_sum *sum, int nodes,
                                                     double *u, double *gradient);

#endif
