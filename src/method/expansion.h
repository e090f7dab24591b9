/* A function on a mesh as one Koornwinder series for each element, in its reference coordinates,
 * cut to the degree that is needed. */
#ifndef VOLPOT_METHOD_EXPANSION_H
#define VOLPOT_METHOD_EXPANSION_H

#include "numerics/triangle.h"

typedef struct volpot_expansion {
    int8_t *degree; /* -1 where the function is zero */
    size_t *first;  /* where each element's VOLPOT_TERMS(degree) coefficients start */
    double *coefficients;
} volpot_expansion;

/* The factors, at most 1, by which a series falls over two degrees: at its end, and at the slower
 * of the last two steps. Both are 1 below order 4. */
typedef struct volpot_fall {
    double last, slowest;
} volpot_fall;

/* Expands nodal values on `count` elements, dropping from each a tail whose root mean square is at
 * most allowed[e]. Sets miss[e] to an estimate of the root mean square of what interpolation
 * missed: zero where the tail could be dropped. */
VOLPOT_PRIVATE volpot_status volpot_expansion_create(volpot_call *call, volpot_pool *pool,
                                                     const volpot_basis *basis, size_t count,
                                                     const double *values, const double *allowed,
                                                     double *miss, volpot_expansion *expansion);
/* Sets `miss` alike, and `falls` unless NULL, and keeps no coefficients. */
VOLPOT_PRIVATE volpot_status volpot_expansion_misses(volpot_call *call, const volpot_basis *basis,
                                                     size_t count, const double *values,
                                                     const double *allowed, double *miss,
                                                     volpot_fall *falls);
/* The rule behind both. squares[n] is the sum of the squares of the coefficients of degree n in any
 * orthonormal basis. Returns the degree to keep, and sets *miss. */
VOLPOT_PRIVATE int volpot_expansion_cut(int order, const double *squares, double allowed,
                                        double *miss);

#endif
