/* The error that each panel may have: the boundary solver's share of the promise, spread out.
 * docs/poisson.md derives each rule. */
#ifndef VOLPOT_BOUNDARY_AIM_H
#define VOLPOT_BOUNDARY_AIM_H

#include "boundary/panels.h"
#include "kernel/budget.h"

typedef struct volpot_aim {
    volpot_budget budget;
    double share; /* of the promise's bounds */
    double diagonal, margin, max_unknowns;
    double shortest; /* the length of the shortest name whose flux is not given */
    double a;        /* the largest beside such curves */

    /* What is known of the solution. Until it is `solved`, these are guesses from the data. */
    bool solved;
    double scale, largest; /* S, and a lower bound on M */
    double steepest;       /* the same for the gradient, away from corners */
    double flux;           /* the integral of |a du/dn| over the walls */
    double operands;       /* the largest term in the equations, which sets their rounding */
    double gain;           /* of the system; 0 until there is one */
    double residual;       /* of its last solve */
    double
        unavoidable; /* the error of a volume that cannot be resolved, which no panel need beat */
} volpot_aim;

VOLPOT_PRIVATE volpot_status volpot_aim_begin(volpot_call *call, const volpot_zones *zones,
                                              volpot_aim *aim);

/* The promise's bounds. */
VOLPOT_PRIVATE double volpot_aim_bound(const volpot_aim *aim);
VOLPOT_PRIVATE double volpot_aim_slope_bound(const volpot_aim *aim);
/* The same for values, lowered so that fluxes keep their bounds too. */
VOLPOT_PRIVATE double volpot_aim_target(const volpot_aim *aim);
/* How many times the system magnifies an error on a panel, at least 1. */
VOLPOT_PRIVATE double volpot_aim_amplification(const volpot_aim *aim);
/* The size of the last terms of a series that hold only the solve's rounding and residual. */
VOLPOT_PRIVATE double volpot_aim_noise(const volpot_aim *aim);

/* Where a panel lies, or would lie. */
typedef struct volpot_locale {
    const volpot_joint *corner; /* as in volpot_boundary_panel; may be NULL */
    double reach, exponent;     /* the distance to the panel's far end; that of the corner */
    double length, decay;       /* the panel's; the largest real part of kappa beside it */
} volpot_locale;

/* The locale of panel p, with an exponent of 0. */
VOLPOT_PRIVATE volpot_locale volpot_panel_locale(const volpot_panels *panels, size_t p);
/* Whether it is in the zone of a corner or a jump. */
static inline bool volpot_locale_is_cornered(const volpot_panels *panels,
                                             const volpot_locale *locale)
{
    return locale->corner && locale->corner->kind >= VOLPOT_JOINT_CORNER &&
           locale->reach < volpot_joint_zone(panels, locale->corner);
}
/* The share of a panel's error in u that reaches points where the promise holds. */
VOLPOT_PRIVATE double volpot_locale_influence(const volpot_panels *panels,
                                              const volpot_locale *locale);
/* The error in the gradient there from a unit error in u on a panel of some nodes. */
VOLPOT_PRIVATE double volpot_locale_slope(const volpot_panels *panels, const volpot_locale *locale,
                                          int nodes);
/* The error in u that such a panel may have, if rounding allows. */
VOLPOT_PRIVATE double volpot_aim_allowed(const volpot_aim *aim, const volpot_panels *panels,
                                         const volpot_locale *locale, int nodes);

#endif
