/* One solve of a boundary problem on given panels, and what is made from it. */
#ifndef VOLPOT_BOUNDARY_OUTCOME_H
#define VOLPOT_BOUNDARY_OUTCOME_H

#include "boundary/background.h"
#include "boundary/data.h"

/* The fluxes of a free part, which must balance. */
typedef struct volpot_account {
    volpot_complex given, source; /* through its walls; the integral of f */
    double gross;                 /* the integral of the size of the given flux */
    double uncertainty;           /* of `given`, from data that are not resolved */
    double length;                /* of its Neumann walls */
    size_t node;                  /* any of its own */
} volpot_account;

/* What a panel's series say of its error, in units of u. */
typedef struct volpot_assessment {
    /* Of the solution's traces and of a shared volume's, which may be singular; and of a
     * polynomial's, which is large and smooth, and would hide how slowly the first falls. */
    volpot_trace_spectrum spectrum, smooth;
    double floor; /* terms below it are noise, from rounding or from rough data */
    double cut;   /* the size of the last terms that were dropped as noise */
    int terms;    /* the most that were kept */
    double slope; /* the largest gradient at its nodes */
} volpot_assessment;

/* In each zone, u = level + constant psi + P + W + L[h]. Zeroed, it is empty. */
typedef struct volpot_outcome {
    volpot_pool pool;
    const volpot_system *system;
    const volpot_background *background;
    volpot_complex *given;            /* g at the nodes */
    volpot_traces whole;              /* of u less the level, at the nodes */
    volpot_traces series, h;          /* of that, and of h, as series */
    volpot_complex *level, *constant; /* of each zone */
    volpot_complex far_flux;
    volpot_account *accounts; /* of each part */
    double unit;              /* a power of two near the largest term in the equations */
    double operands;          /* that term, or the level if it is larger */
    double target, residual, uncertainty; /* as in volpot_system_result */
    size_t iterations;
    volpot_assessment *assessments; /* of each panel */
} volpot_outcome;

/* ---- traces.c ---- */

/* Solves an outcome that has only its system and its background. The residual aims at `target`, or
 * at `relative` times the largest term if that is more. */
VOLPOT_PRIVATE volpot_status volpot_outcome_solve(volpot_call *call,
                                                  const volpot_boundary_problem *problem,
                                                  double target, double relative,
                                                  volpot_outcome *outcome);
/* Refuses a bounded free part whose data do not balance. */
VOLPOT_PRIVATE volpot_status volpot_outcome_audit(volpot_call *call, const volpot_outcome *outcome,
                                                  double tol);

/* ---- assess.c ---- */

/* Sets the assessments. Then drops the noise from the series, unless `linear`, and makes them
 * continuous where the data do not jump. `panels` are the sides' own, with later news of the data.
 */
VOLPOT_PRIVATE volpot_status volpot_outcome_assess(volpot_call *call, volpot_outcome *outcome,
                                                   const volpot_panels *panels,
                                                   const volpot_conditions *conditions,
                                                   const volpot_aim *aim, bool linear);

/* ---- refine.c ---- */

/* How the panels stand against an aim. */
typedef struct volpot_verdict {
    double error, slope_error;       /* the largest where the promise holds */
    double place[2], slope_place[2]; /* where those are */
    bool rough;                      /* the first is from data that cannot be resolved */
    double excess;                   /* the largest error over what is allowed, noise aside */
    size_t failures;                 /* the panels that exceed it and can be refined */
    bool graded;                     /* refining has graded some toward a corner or a knot */
    size_t singularity_count;
    volpot_singularity *singularities; /* in the outcome's pool */
} volpot_verdict;

/* Judges the panels of an outcome. If `refine` and any fails, gives the panels more nodes, halves
 * them and grades them, so that the next solve should pass. */
VOLPOT_PRIVATE volpot_status volpot_outcome_judge(volpot_call *call, volpot_outcome *outcome,
                                                  const volpot_aim *aim, bool refine,
                                                  volpot_panels *panels, volpot_verdict *verdict);

#endif
