/* How large a rule's error is, and so how far its near field reaches and how many nodes it needs.
 * Here a potential lacks its factor 1/(2 pi). */
#ifndef VOLPOT_QUADRATURE_BOUNDS_H
#define VOLPOT_QUADRATURE_BOUNDS_H

#include "geometry/arc.h"
#include "numerics/triangle.h"

/* No near field reaches past this rho: its area grows as rho^2, and a rule that needs more is too
 * coarse for the tolerance. */
#define VOLPOT_BOUNDS_FARTHEST 16.0

/* What makes an element's integrands hard. */
typedef struct volpot_spectrum {
    int degree;
    /* Of each degree of the density times the Jacobian, over the Jacobian's mean. */
    double size[VOLPOT_MAX_ORDER + VOLPOT_MAX_BEND + 1];
    double wavenumber, oscillation; /* |kappa| and |Im kappa| */
} volpot_spectrum;

/* A triangle within an element, as the bounds see it. */
typedef struct volpot_extent {
    const volpot_spectrum *spectrum; /* the element's */
    double length;                   /* of the longest side */
    double fraction;                 /* its width in the reference triangle: 1 for the element */
} volpot_extent;

static inline volpot_extent volpot_bounds_part(volpot_extent whole, double part)
{
    const volpot_extent extent = {whole.spectrum, part * whole.length, part * whole.fraction};
    return extent;
}

/* The errors allowed to one triangle. The gradient's is infinite if no gradient is wanted. */
typedef struct volpot_bounds_budget {
    double value, gradient;
} volpot_bounds_budget;

/* A triangle rule's error in the gradient, over that in the value, times the length. */
VOLPOT_PRIVATE double volpot_bounds_slope(int degree);
/* The error in the value of a triangle rule, for a target whose Bernstein parameter is rho. */
VOLPOT_PRIVATE double volpot_bounds_rule_error(volpot_extent extent, int degree, double rho);
/* The same for an element's rule seen from across the domain, where all elements' errors add up. */
VOLPOT_PRIVATE double volpot_bounds_distant_error(volpot_extent element, int degree);
/* Sets *rho to the least Bernstein parameter at which a triangle rule keeps the budget. If there is
 * none, returns false and sets the one at which it does best. */
VOLPOT_PRIVATE bool volpot_bounds_reach(volpot_extent extent, int degree,
                                        volpot_bounds_budget budget, double *rho);

/* What rounding leaves in the value near an element whose far rule has `count` nodes. It matters
 * only where the element is many decay lengths long. */
VOLPOT_PRIVATE double volpot_bounds_rounding(volpot_extent element, int count);

/* The errors in the value of the self-interaction's rules, by their numbers of nodes. `warp` is how
 * far the triangle's Jacobian matrix varies, relative to itself. */
VOLPOT_PRIVATE double volpot_bounds_radial_error(volpot_extent extent, double warp, int count);
VOLPOT_PRIVATE double volpot_bounds_arc_error(volpot_extent extent, double warp, int count);
/* The degree that a whole element's density needs near it; farther away it matters even less. */
VOLPOT_PRIVATE int volpot_bounds_degree(volpot_extent element, volpot_bounds_budget budget);
/* The fewest nodes that keep the budget, which may be more than any rule has. */
VOLPOT_PRIVATE int volpot_bounds_radial_count(volpot_extent extent, double warp,
                                              volpot_bounds_budget budget);
VOLPOT_PRIVATE int volpot_bounds_arc_count(volpot_extent extent, double warp,
                                           volpot_bounds_budget budget);

static inline double volpot_bounds_sigma(double rho) { return (rho + 1 / rho) / 2; }
static inline double volpot_bounds_rho(double sigma) { return sigma + sqrt(sigma * sigma - 1); }

#endif
