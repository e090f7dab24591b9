/* The sides of finite elements: polynomials through evenly spaced nodes. */
#ifndef VOLPOT_IO_SIDE_H
#define VOLPOT_IO_SIDE_H

#include "geometry/arc.h"

/* A side of order 10 has 9, and a diagonal between such sides one more. */
#define VOLPOT_SIDE_MAX_TERMS 10

typedef struct volpot_side {
    int32_t ends[2]; /* among the points `xy` */
    int terms;
    double bend[2 * VOLPOT_SIDE_MAX_TERMS];
} volpot_side;

static inline volpot_arc volpot_side_arc(const double *xy, const int32_t ends[2], int terms,
                                         const double *bend)
{
    const double *a = xy + 2 * (size_t)ends[0], *b = xy + 2 * (size_t)ends[1];
    const volpot_arc arc = {{a[0], a[1]}, {b[0], b[1]}, terms, bend};
    return arc;
}

/* Where the inner node j, from 0, lies on a side that has n. */
static inline double volpot_side_node_t(int j, int n) { return (2.0 * j + 1 - n) / (n + 1); }

/* Replaces the bend's values at the inner nodes by its Chebyshev series. */
VOLPOT_PRIVATE void volpot_side_interpolate(volpot_side *side);
/* The same, but takes a cubic if one passes within `near` of the nodes. A higher degree would only
 * magnify their rounding, which could fold a very thin element. */
VOLPOT_PRIVATE void volpot_side_fit(volpot_side *side, double near);
/* Chooses a diagonal, straight if one is fit, and sets the corner that it starts from: 0 or 1.
 * False if the quadrangle is flat, or its sides cross. */
VOLPOT_PRIVATE bool volpot_side_split_quadrangle(const double *xy, const volpot_side sides[4],
                                                 int *corner, volpot_side *best);

#endif
