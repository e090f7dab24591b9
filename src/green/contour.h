/* Cauchy's formula on an element's edges. */
#ifndef VOLPOT_GREEN_CONTOUR_H
#define VOLPOT_GREEN_CONTOUR_H

#include "green/state.h"

#define VOLPOT_GREEN_CONTOUR (3 * VOLPOT_PANEL_MAX_NODES)

/* A closed contour's quadrature nodes and complex weights, and an analytic function F there. */
typedef struct volpot_green_contour {
    int count;
    double x[VOLPOT_GREEN_CONTOUR], y[VOLPOT_GREEN_CONTOUR];
    double products[3][2][VOLPOT_GREEN_CONTOUR]; /* the weight times 1, F and F' */
} volpot_green_contour;

/* Adds Re F at n points inside to sums[0], by the barycentric form of Cauchy's formula, and its
 * gradient to the next two if asked. The points are padded to VOLPOT_GREEN_GROUP. Returns false if
 * a denominator is too small to trust, as in a sliver. */
VOLPOT_PRIVATE bool volpot_green_cauchy(int simd, const volpot_green_contour *contour,
                                        bool gradient, int n, const double *x, const double *y,
                                        double sums[3][VOLPOT_GREEN_POINTS]);

#endif
