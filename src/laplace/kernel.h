/* Laplace's kernel object from the inside: its tables, and its members.
 *
 * The integral of P_k(t) / (z - t) from -1 to 1 is 2 Q_k(z). Sums use r_k = 2 Q_k / scale[k], whose
 * recurrence reads alike in both directions: r_(k+1) + r_(k-1) = step[k] z r_k, with r_(-1) = 2. */
#ifndef VOLPOT_LAPLACE_KERNEL_H
#define VOLPOT_LAPLACE_KERNEL_H

#include "base/vec_types.h"
#include "laplace/laplace.h"
#include "numerics/legendre.h"

/* A single layer's running integral has one term more than its density. */
#define VOLPOT_CAUCHY_MAX_TERMS (VOLPOT_PANEL_MAX_TERMS + 1)
/* Gauss nodes at which a curved panel's density is sampled on each chord. A series of
 * VOLPOT_CAUCHY_MAX_TERMS grows by about 15 terms on the way. */
#define VOLPOT_CAUCHY_SAMPLES 56
/* Within this Bernstein ellipse the forward recurrence multiplies rounding by less than 9 for any
 * series. Outside it the backward one reaches rounding in fewer than VOLPOT_CAUCHY_STEPS. */
#define VOLPOT_CAUCHY_LEAST_ELLIPSE 1.04
#define VOLPOT_CAUCHY_STEPS 704
/* Points whose squared distance is less count as one. */
#define VOLPOT_CAUCHY_COINCIDENT 1e-200
/* Far fields come from Gauss rules of 8, 16, ... nodes. */
#define VOLPOT_CAUCHY_RULES 6

/* From this |z|^2 on a chord's integral is summed in powers of 1 / z, and so many reach rounding.
 */
#define VOLPOT_CAUCHY_DISTANT 6.25
#define VOLPOT_CAUCHY_MOMENTS 48

typedef struct volpot_laplace {
    volpot_kernel kernel;
    double *analysis; /* [node * VOLPOT_CAUCHY_SAMPLES + term] */
    /* For each rule, row k holds P_k / scale[k] times the weights, at its nodes. */
    double *weighted[VOLPOT_CAUCHY_RULES];
    double *moments; /* row k holds the integrals of t^j P_k / scale[k] */
    double scale[VOLPOT_CAUCHY_STEPS + 1], step[VOLPOT_CAUCHY_STEPS];
} volpot_laplace;

/* Sets analysis[k * VOLPOT_PADDED(count) + j] to term k of the Lagrange polynomial of Gauss node j,
 * and the padding to 0. `work` has room for three such matrices. */
VOLPOT_PRIVATE void volpot_laplace_analysis(int simd, int count, double *work, double *analysis);

VOLPOT_PRIVATE void volpot_laplace_between_points(int simd, const volpot_kernel *kernel,
                                                  const volpot_sites *targets,
                                                  const volpot_sites *sources,
                                                  const volpot_influence *out);
VOLPOT_PRIVATE void volpot_laplace_from_panel(int simd, const volpot_kernel *kernel,
                                              const volpot_panel *panel, int nodes,
                                              const volpot_sites *targets,
                                              const volpot_influence *out);
VOLPOT_PRIVATE volpot_status volpot_laplace_layer(volpot_call *call, const volpot_kernel *kernel,
                                                  size_t count, const volpot_panel *panels,
                                                  double tol, volpot_layer **layer);
VOLPOT_PRIVATE volpot_status volpot_laplace_load(volpot_call *call, const volpot_layer *layer,
                                                 const volpot_densities *densities, int wanted,
                                                 volpot_layer_sum **sum);
VOLPOT_PRIVATE volpot_status volpot_laplace_at_points(volpot_call *call,
                                                      const volpot_layer_sum *sum, size_t n,
                                                      const double *xy, const double *offsets,
                                                      double *u, double *gradient);
VOLPOT_PRIVATE volpot_status volpot_laplace_on_panels(volpot_call *call,
                                                      const volpot_layer_sum *sum,
                                                      const uint8_t *nodes, double *u,
                                                      double *gradient);

#endif
