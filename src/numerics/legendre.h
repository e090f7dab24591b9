/* Gauss-Legendre rules and Legendre series on [-1, 1]. */
#ifndef VOLPOT_NUMERICS_LEGENDRE_H
#define VOLPOT_NUMERICS_LEGENDRE_H

#include "base/base.h"

#define VOLPOT_MAX_GAUSS 64

/* A rule on an interval, in a constant table. The nodes ascend. */
typedef struct volpot_rule {
    int count;
    const double *nodes, *weights;
} volpot_rule;

/* The rule with 1 to VOLPOT_MAX_GAUSS nodes, correctly rounded. */
VOLPOT_PRIVATE volpot_rule volpot_gauss(int count);
/* Sets p[k] = P_k(t) for k < count. */
VOLPOT_PRIVATE void volpot_legendre(int count, double t, double *p);
/* Sets two count-by-count matrices that multiply a row from the right, as in volpot_gemm:
 * analysis[i * count + k] takes values at the Gauss nodes to Legendre coefficients, and
 * synthesis[k * count + i] = P_k(node i) takes them back. Either may be NULL. */
VOLPOT_PRIVATE void volpot_legendre_matrices(int count, double *analysis, double *synthesis);

#endif
