/* A boundary problem on its way to a solution. */
#ifndef VOLPOT_BOUNDARY_ATTEMPT_H
#define VOLPOT_BOUNDARY_ATTEMPT_H

#include "boundary/solution.h"

typedef struct volpot_attempt {
    const volpot_boundary_problem *problem;
    volpot_aim aim;
    volpot_panels panels;
    bool changed; /* the panels are not the system's */
    double accuracy;
    const volpot_system *system; /* these three are held */
    const volpot_background *background;
    volpot_boundary_solution *solution;
    volpot_outcome outcome;
    volpot_verdict verdict;
    double *volume_errors; /* in u, from each volume, in the outcome's pool */
    double volume_error;   /* their sum */
    double flux_rounding;  /* in u, from that of the zones' fluxes */
    double flux_defect;    /* in u, from the flux that the panels do not conserve */
    size_t iterations;
    double volume_seconds;
} volpot_attempt;

/* ---- measure.c ---- */

/* Guesses the aim's sizes from f and the incident field. */
VOLPOT_PRIVATE void volpot_attempt_guess(const volpot_call *call, volpot_attempt *attempt);
/* Replaces them by lower bounds from the solution, and sets the errors from volumes and fluxes. */
VOLPOT_PRIVATE volpot_status volpot_attempt_measure(volpot_call *call, volpot_attempt *attempt);

/* ---- report.c ---- */

/* Refuses data that the last solve shows to be wrong, and sets the solution's estimate, shortfall,
 * stats and mesh. `started` is by volpot_clock. */
VOLPOT_PRIVATE volpot_status volpot_attempt_finish(volpot_call *call, volpot_attempt *attempt,
                                                   double started);

#endif
