/* One Poisson problem on its way to a solution: the data are sampled, the panels judged and split,
 * and the system solved, until the panels resolve both the data and the solution. */
#ifndef VOLPOT_POISSON_PROBLEM_H
#define VOLPOT_POISSON_PROBLEM_H

#include "field/integral.h"
#include "poisson/jumps.h"
#include "poisson/system.h"

/* Rounding makes a staircase of any data, so no step below this share of them is sought. */
#define VOLPOT_LEAST_STEP 1e-8

/* What a judgement of the panels looks at. Each includes those before it. */
enum { VOLPOT_JUDGE_GIVEN, VOLPOT_JUDGE_KNOWN, VOLPOT_JUDGE_FOUND };

/* What the last judgement found. */
typedef struct volpot_verdict {
    double size;     /* max(S, max |phi|), as far as it is known */
    double slope;    /* max |grad phi| away from corners, likewise */
    double noise;    /* in values, from rounding */
    double error;    /* the largest on a panel, leaving out what rounding explains */
    double place[2]; /* of that panel */
    double lost;     /* flux of unbounded Neumann data within the rounding of corners */
} volpot_verdict;

typedef struct volpot_bie_problem {
    volpot_pool pool;
    const volpot_volume *volume;
    const volpot_conditions *conditions;
    double tol;
    bool model; /* it only shapes a solver's panels, so its data need not balance */

    volpot_boundary boundary;
    size_t max_panels;
    const volpot_system *system; /* held; NULL once the panels have changed */
    volpot_jumps jumps;
    double level; /* the background's constant */

    volpot_verdict verdict;
    double gain;     /* the largest of its systems'; 0 before the first */
    double residual; /* of the equations, as an error in h */
    double pin;      /* the error in h from pins, which falls as panels are refined */
    size_t iterations;
} volpot_bie_problem;

/* The error in values that the promise of volpot.h allows. */
static inline double volpot_bie_problem_bound(const volpot_bie_problem *problem)
{
    return 10 * (problem->tol + 2e-14) * problem->verdict.size;
}

/* The same for the gradient. */
static inline double volpot_bie_problem_slope_bound(const volpot_bie_problem *problem)
{
    return 10 * fmax(100 * problem->tol, 1e-11) * problem->verdict.slope;
}

/* The tolerance of sums over the boundary. Their errors are rough, and a gradient magnifies them by
 * the inverse of the nodes' spacing. */
static inline double volpot_bie_problem_sum_tol(const volpot_bie_problem *problem)
{
    return fmax(1e-4 * problem->tol, 1e-16);
}

/* ---- data.c ---- */

/* Brings bare panels to the stage VOLPOT_PANEL_GIVEN. */
VOLPOT_PRIVATE volpot_status volpot_bie_problem_sample_given(volpot_call *call,
                                                             volpot_bie_problem *problem);
/* Brings given panels to the stage VOLPOT_PANEL_KNOWN. */
VOLPOT_PRIVATE volpot_status volpot_bie_problem_sample_known(volpot_call *call,
                                                             volpot_bie_problem *problem);
/* How far in t from its ends a panel's probes are. */
VOLPOT_PRIVATE double volpot_bie_problem_probe_depth(const volpot_boundary *boundary,
                                                     const volpot_bie_panel *panel);
/* Sets *t to where a given panel's data jump, or to NaN if they do not. */
VOLPOT_PRIVATE volpot_status volpot_bie_problem_find_step(volpot_call *call,
                                                          const volpot_bie_problem *problem,
                                                          const volpot_bie_panel *panel, double *t);
/* Makes the known flux out of each part with Neumann data alone exactly zero, or refuses data that
 * are too far from that. */
VOLPOT_PRIVATE volpot_status volpot_bie_problem_balance(volpot_call *call,
                                                        volpot_bie_problem *problem);

/* ---- judge.c ---- */

typedef struct volpot_judgement {
    double error;   /* in values */
    double allowed; /* an error above it calls for a split */
    int end;        /* the corner where the error is concentrated, or -1 */
} volpot_judgement;

/* Sets the verdict, and a judgement for each panel. `depth` is a VOLPOT_JUDGE_. */
VOLPOT_PRIVATE volpot_status volpot_bie_problem_judge(volpot_call *call, volpot_pool *scratch,
                                                      volpot_bie_problem *problem, int depth,
                                                      volpot_judgement *judgements);
/* The error allowed on a panel of some length whose far end is `reach` from a corner. */
VOLPOT_PRIVATE double volpot_bie_problem_allowed(const volpot_bie_problem *problem, double length,
                                                 double reach);
/* No part of a panel at one of its ends is made shorter than this. */
VOLPOT_PRIVATE double volpot_bie_problem_shortest(const volpot_bie_problem *problem,
                                                  const volpot_bie_panel *panel, int end);

/* ---- refine.c ---- */

/* Judges the panels and splits those that fail. Sets *changed. */
VOLPOT_PRIVATE volpot_status volpot_bie_problem_refine(volpot_call *call,
                                                       volpot_bie_problem *problem, int depth,
                                                       bool *changed);

/* ---- adapt.c ---- */

/* Solves on the panels as they are, making their system if there is none. */
VOLPOT_PRIVATE volpot_status volpot_bie_problem_solve(volpot_call *call,
                                                      volpot_bie_problem *problem);
/* Takes a problem from its first panels to a solution on panels that resolve it. */
VOLPOT_PRIVATE volpot_status volpot_bie_problem_adapt(volpot_call *call,
                                                      volpot_bie_problem *problem);

/* ---- residue.c ---- */

/* Mends an adapted problem for what its panels miss at the strongest corners. */
VOLPOT_PRIVATE volpot_status volpot_bie_problem_cancel_residues(volpot_call *call,
                                                                volpot_bie_problem *problem);

/* ---- solution.c ---- */

/* Makes the field of a solved problem, with the mean taken from each part that has Neumann data
 * alone. `summary` has the solution's estimates, shortfall and stats. */
VOLPOT_PRIVATE volpot_status volpot_bie_solution_field(volpot_call *call,
                                                       const volpot_bie_problem *problem,
                                                       const volpot_settings *settings,
                                                       const volpot_solution *summary,
                                                       volpot_field **field);

#endif
