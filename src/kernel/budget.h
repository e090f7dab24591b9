/* The accuracy promise of volpot.h, and how it is shared out. docs/accuracy.md derives both.
 * No other file types out a bound: each takes a share of one from here.
 *
 * S is the density's scale, below, and M is the largest size of the result on the domain. */
#ifndef VOLPOT_KERNEL_BUDGET_H
#define VOLPOT_KERNEL_BUDGET_H

#include "base/base.h"

/* ---- Shares of a bound. Each group's sum is at most 1, which budget.c asserts. ---- */

/* Of a volume potential's: */
#define VOLPOT_SHARE_SAMPLES 0.5        /* what the samples miss of f, and a method's `loss` */
#define VOLPOT_SHARE_CUT 0.05           /* the tails that are cut from the density's series */
#define VOLPOT_SHARE_SUMS 0.1           /* multipole expansions and quadrature rules */
#define VOLPOT_SHARE_NODES 0.1          /* filling in the nodes from the edges */
#define VOLPOT_SHARE_INTERPOLATION 0.25 /* between the nodes */
/* Of a boundary problem's, besides the last two above: */
#define VOLPOT_SHARE_VOLUME 0.2    /* the volume potential, inside and through its trace */
#define VOLPOT_SHARE_BOUNDARY 0.45 /* panels, corners, the linear system and the layers' sums */

/* Which of the promises holds. */
typedef struct volpot_budget {
    double tol;
    bool refines;  /* the call may refine, so tol counts digits of M */
    bool boundary; /* it solves a boundary problem, and is not a potential */
    bool bessel;   /* its kernel is not Laplace's */
} volpot_budget;

/* S, from the integral and the largest value of |f| and from kappa, all in one unit of length.
 * `diagonal` is d in that unit, and `user_diagonal` is d in the user's. */
VOLPOT_PRIVATE double volpot_budget_scale(const double kappa[2], double diagonal,
                                          double user_diagonal, double mass, double peak);
/* The part of the value's bound that is left to rounding, whatever tol is. */
VOLPOT_PRIVATE double volpot_budget_floor(const volpot_budget *budget, double scale,
                                          double largest);
/* The least, over the domain, of the value's bounds. A lower bound on M gives a safe answer. */
VOLPOT_PRIVATE double volpot_budget_value(const volpot_budget *budget, double scale,
                                          double largest);
/* The gradient's bound, from the largest size of the gradient. */
VOLPOT_PRIVATE double volpot_budget_gradient(const volpot_budget *budget, double steepest);
/* The bound on the flux through curves of some length. `absolute` is the integral of |a du/dn| over
 * all curves. */
VOLPOT_PRIVATE double volpot_budget_flux(const volpot_budget *budget, double scale, double largest,
                                         double steepest, double length, double absolute);
/* The bound on the integral of a function of u, from the integral of its size. */
VOLPOT_PRIVATE double volpot_budget_integral(const volpot_budget *budget, double absolute);

#endif
