/* Layer potentials on panels for any kernel of the distance r alone that has the form
 *
 *     G = A(r^2) log r + B(r^2),   with A and B entire and A(0) = 1 / (2 pi).
 *
 * The kernel supplies two functions of r, and this folder does the geometry and the quadrature. */
#ifndef VOLPOT_LAYER_KERNEL_H
#define VOLPOT_LAYER_KERNEL_H

#include "base/vec_types.h"
#include "kernel/kernel.h"
#include "numerics/legendre.h"

/* The most values of a kernel that are computed at once, and so the most nodes of a rule. */
#define VOLPOT_ROW VOLPOT_MAX_GAUSS
/* Rules have 16, 24, ..., VOLPOT_ROW nodes. */
#define VOLPOT_LEAST_RULE 16
#define VOLPOT_RULES ((VOLPOT_ROW - VOLPOT_LEAST_RULE) / VOLPOT_MAX_LANES + 1)
/* Places with a smaller r^2 coincide, and the kernel is 0 there. */
#define VOLPOT_COINCIDENT 1e-200

__attribute__((unused)) static const double volpot_zero_row[VOLPOT_ROW] = {0};

/* G and G'(r) / r, as real and imaginary parts. A real kernel sets only the first. */
typedef struct volpot_radial_values {
    double value[2][VOLPOT_ROW], slope[2][VOLPOT_ROW];
} volpot_radial_values;

/* A Gauss rule with what product integration needs. The negative nodes come first, ascending, and
 * then their mirror images in the same order. */
typedef struct volpot_product_rule {
    int count;
    double nodes[VOLPOT_ROW], weights[VOLPOT_ROW];
    double residues[VOLPOT_ROW];                 /* 1 / (weight P_count'(node)) */
    double lower[VOLPOT_ROW], upper[VOLPOT_ROW]; /* the t to which the node is the nearest */
    double *legendre; /* (k + 1/2) P_k at the negative nodes, in rows of VOLPOT_PADDED(count / 2) */
} volpot_product_rule;

typedef struct volpot_radial_kernel volpot_radial_kernel;
struct volpot_radial_kernel {
    volpot_kernel kernel;
    double wavenumber; /* |kappa| */
    /* Both take a multiple of VOLPOT_MAX_LANES values of r^2. `whole` serves any r. Where G has
     * decayed it is right to the rounding of 1 if `absolute`, and otherwise to that of G. */
    void (*whole)(int simd, const volpot_radial_kernel *kernel, int count, const double *squares,
                  bool absolute, volpot_radial_values *out);
    /* `split` puts `logs` in the place of log(|kappa| r), and leaves 1 / (2 pi r^2) out of the
     * slope. It serves |kappa| r up to VOLPOT_SPLIT_REACH. `most` bounds the squares. */
    void (*split)(int simd, const volpot_radial_kernel *kernel, int count, const double *squares,
                  double most, const double *logs, volpot_radial_values *out);
    volpot_product_rule rules[VOLPOT_RULES];
    double inverses[2 * VOLPOT_ROW]; /* 1 / k, for the recurrences */
};

#define VOLPOT_SPLIT_REACH 11.0

/* Sets all of a new kernel but its two functions and its fast sums. */
VOLPOT_PRIVATE volpot_status volpot_radial_kernel_begin(volpot_call *call, const double kappa[2],
                                                        volpot_radial_kernel *kernel);
/* The distance past which G is below `tol`. */
VOLPOT_PRIVATE double volpot_radial_range(const volpot_kernel *kernel, double tol);

/* The matrix entries of kernel/kernel.h. */
VOLPOT_PRIVATE void volpot_radial_between_points(int simd, const volpot_kernel *kernel,
                                                 const volpot_sites *targets,
                                                 const volpot_sites *sources,
                                                 const volpot_influence *out);
VOLPOT_PRIVATE void volpot_radial_from_panel(int simd, const volpot_kernel *kernel,
                                             const volpot_panel *panel, int nodes,
                                             const volpot_sites *targets,
                                             const volpot_influence *out);

/* The Re kappa r up to which the split keeps an error of tol. Its two parts grow as exp(Re kappa r)
 * and cancel, and the errors of many terms add up. */
static inline double volpot_radial_split_decay(double tol)
{
    return fmax(5, 4.2 + 0.6 * log(tol / DBL_EPSILON));
}

static inline const volpot_product_rule *volpot_product_rule_of(const volpot_radial_kernel *kernel,
                                                                int count)
{
    return kernel->rules + (count - VOLPOT_LEAST_RULE) / VOLPOT_MAX_LANES;
}

#endif
