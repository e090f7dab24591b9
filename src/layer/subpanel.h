/* Subpanels of a panel, and the rules that integrate over them.
 *
 * A panel is halved until its subpanels are flat, so that a near point z is w(t0) for just one
 * complex t0, and short, so that splitting the kernel loses no digits. Distances from a subpanel
 * are told by the ellipse through t0 with foci -1 and 1: by its semi-major axis, or by Bernstein's
 * rho. */
#ifndef VOLPOT_LAYER_SUBPANEL_H
#define VOLPOT_LAYER_SUBPANEL_H

#include "base/complex.h"
#include "layer/kernel.h"

#define VOLPOT_SUBPANEL_MAX_DEGREE (VOLPOT_MAX_BEND + 1)
/* Error bounds are tried on this many ellipses, and the best is taken. */
#define VOLPOT_ELLIPSES 16

/* w(s) - w(0) is a polynomial in the subpanel's own parameter s, from -1 to 1. */
typedef struct volpot_subpanel {
    double middle, span;          /* the panel's t is middle + span s */
    volpot_complex ends[2], half; /* w(-1) - w(0) and w(1) - w(0); half the chord */
    volpot_complex inverse;       /* 1 / half */
    double radius, bulge;         /* |half|; a bound on the distance from the chord */
    const volpot_complex *powers; /* the coefficients of s^2 to s^degree; not owned */
    volpot_complex tangent;       /* the coefficient of s */
    int degree;
    bool is_flat, is_short;         /* a short subpanel is flat too */
    float reach;                    /* the axis within which the kernel may be split */
    float margin;                   /* how far the chord's t0 can be from a near point's */
    float bending[VOLPOT_ELLIPSES]; /* log2 of what the curve magnifies integrands by */
} volpot_subpanel;

/* The sizes of the Legendre coefficients of a panel's densities, over the error that is allowed. */
typedef struct volpot_demand {
    int terms;
    double sizes[VOLPOT_PANEL_MAX_TERMS];
} volpot_demand;

/* How a subpanel is integrated. Outside the semi-major axis `gauss`, the plain rule serves. Inside,
 * a short subpanel's moments come from the forward recurrence up to `forward`. A straight one may
 * use them up to `split`. */
typedef struct volpot_subpanel_rule {
    int count; /* of nodes; 0 if only its halves can be integrated */
    float forward, gauss, split;
    double log_size; /* log(|kappa| |half|) */
} volpot_subpanel_rule;

/* A rule's nodes on a subpanel: w - w(0), and dw/ds. */
typedef struct volpot_subpanel_nodes {
    const volpot_product_rule *rule;
    double place[2][VOLPOT_ROW], tangent[2][VOLPOT_ROW];
} volpot_subpanel_nodes;

/* The longest subpanel that is short, for an error of `tol`. */
VOLPOT_PRIVATE double volpot_subpanel_longest(const volpot_radial_kernel *kernel, double tol);
/* Both put the powers in `storage`, which has room for VOLPOT_MAX_BEND. Side 0 is the first
 * half. */
VOLPOT_PRIVATE void volpot_subpanel_of_arc(const volpot_arc *arc, double longest,
                                           volpot_complex *storage, volpot_subpanel *subpanel);
VOLPOT_PRIVATE void volpot_subpanel_halve(const volpot_subpanel *whole, int side, double longest,
                                          volpot_complex *storage, volpot_subpanel *subpanel);
VOLPOT_PRIVATE volpot_subpanel_rule volpot_subpanel_choose_rule(const volpot_radial_kernel *kernel,
                                                                const volpot_subpanel *subpanel,
                                                                const volpot_demand *demand);
VOLPOT_PRIVATE void volpot_subpanel_place_nodes(int simd, const volpot_subpanel *subpanel,
                                                const volpot_product_rule *rule,
                                                volpot_subpanel_nodes *nodes);

/* The coefficient of s^power, for a power of 1 or more. */
static inline volpot_complex volpot_subpanel_power(const volpot_subpanel *subpanel, int power)
{
    return power == 1 ? subpanel->tangent : subpanel->powers[power - 2];
}

#endif
