/* Polynomials and rules on the reference triangle (0, 0), (1, 0), (0, 1). */
#ifndef VOLPOT_NUMERICS_TRIANGLE_H
#define VOLPOT_NUMERICS_TRIANGLE_H

#include "base/base.h"

#define VOLPOT_MAX_ORDER 20
#define VOLPOT_MAX_DEGREE 32 /* of a Koornwinder polynomial */
#define VOLPOT_MAX_RULE_DEGREE 50
/* The number of polynomials in two variables up to a total degree. */
#define VOLPOT_TERMS(degree) (((degree) + 1) * ((degree) + 2) / 2)

/* A rule in a constant table. Its nodes are inside, and its positive weights sum to 1/2. */
typedef struct volpot_triangle_rule {
    int count;
    int degree;          /* integrated exactly */
    const double *nodes; /* xi0, eta0, xi1, ... */
    const double *weights;
} volpot_triangle_rule;

/* For degree 1 to VOLPOT_MAX_RULE_DEGREE. */
VOLPOT_PRIVATE volpot_triangle_rule volpot_xiao_gimbutas(int degree);
/* The VOLPOT_TERMS(order) interpolation nodes, for order 0 to VOLPOT_MAX_ORDER. */
VOLPOT_PRIVATE volpot_triangle_rule volpot_vioreanu_rokhlin(int order);

/* Sets the VOLPOT_TERMS(degree) Koornwinder polynomials at a point, which may be a vertex or
 * outside. The one of total degree n, at index n (n + 1) / 2 + k for k <= n, is
 *     sqrt((2k + 1)(n + 1)) (1 - eta)^k P_k((2 xi + eta - 1) / (1 - eta)) J(2 eta - 1),
 * where J is the Jacobi polynomial P_(n-k)^(2k+1,0).
 * They are orthonormal in the mean over the triangle, so the first is 1. */
VOLPOT_PRIVATE void volpot_koornwinder(int degree, double xi, double eta, double *values);
/* Sets a Koornwinder series' derivatives along xi and eta at a point. */
VOLPOT_PRIVATE void volpot_koornwinder_slope(int degree, const double *coefficients, double xi,
                                             double eta, double slope[2]);
/* Sets values[i] to a Koornwinder series at the n points (xi[i], eta[i]), with SIMD across them. */
VOLPOT_PRIVATE void volpot_koornwinder_sum(int simd, int degree, const double *coefficients,
                                           size_t n, const double *xi, const double *eta,
                                           double *values);

/* Interpolation at the Vioreanu-Rokhlin nodes. Both matrices are count by count, and multiply a row
 * from the right. */
typedef struct volpot_basis {
    int order, count;
    size_t stride; /* between the matrices' rows, which are padded with zeros to whole vectors */
    volpot_triangle_rule rule;
    double *analysis;  /* [node * stride + term]: from values to coefficients */
    double *synthesis; /* [term * stride + node]: from coefficients to values */
} volpot_basis;

VOLPOT_PRIVATE volpot_status volpot_basis_create(volpot_call *call, volpot_pool *pool, int order,
                                                 volpot_basis *basis);

#endif
