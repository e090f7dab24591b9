/* The loop that samples, solves and refines until the panels resolve the problem. */
#include "poisson/problem.h"

/* Refinement may add this many panels, and so many for each first one: a corner takes up to about
 * two hundred. */
#define VOLPOT_ADAPT_SPARE_PANELS 8000
#define VOLPOT_ADAPT_PANELS_EACH 100
/* Grading reaches a corner's depth in a round or two, and bisection that of a gap in a dozen. */
#define VOLPOT_ADAPT_MAX_SOLVES 40
#define VOLPOT_ADAPT_ROUGH_SOLVES 4

/* Makes corners of the smooth joints where Dirichlet data plainly jump. */
static void volpot_adapt_mark_jumps(volpot_boundary *boundary)
{
    for (size_t p = 0; p < boundary->count; p++) {
        volpot_bie_panel *before = &boundary->panels[p];
        volpot_bie_panel *after = &boundary->panels[before->neighbour[1]];
        const double leap = fabs(before->probe[1] - after->probe[0]);
        const double nearby = fabs(before->probe[1] - before->given[VOLPOT_PANEL_NODES - 1]) +
                              fabs(after->probe[0] - after->given[0]);

        if (!before->neumann && after->angle[0] == 0 && leap > 4 * nearby &&
            leap > VOLPOT_LEAST_STEP * fmax(fabs(before->probe[1]), fabs(after->probe[0])))
            before->angle[1] = after->angle[0] = VOLPOT_PI;
    }
}

/* The middle of the Dirichlet data's range. Without it, rounding scales with their variation. */
static double volpot_adapt_level(const volpot_boundary *boundary)
{
    double low = INFINITY, high = -INFINITY;

    for (size_t p = 0; p < boundary->count; p++)
        for (int i = 0; i < VOLPOT_PANEL_NODES && !boundary->panels[p].neumann; i++) {
            low = fmin(low, boundary->panels[p].given[i]);
            high = fmax(high, boundary->panels[p].given[i]);
        }
    return low <= high ? low / 2 + high / 2 : 0;
}

/* Samples the data and splits panels until they resolve it. */
static volpot_status volpot_adapt_resolve(volpot_call *call, volpot_bie_problem *problem, int depth)
{
    for (bool changed = true; changed;) {
        VOLPOT_TRY(volpot_bie_problem_sample_given(call, problem));
        if (depth == VOLPOT_JUDGE_KNOWN) VOLPOT_TRY(volpot_bie_problem_sample_known(call, problem));
        VOLPOT_TRY(volpot_bie_problem_refine(call, problem, depth, &changed));
    }
    return VOLPOT_OK;
}

volpot_status volpot_bie_problem_solve(volpot_call *call, volpot_bie_problem *problem)
{
    double slack = INFINITY;

    for (size_t p = 0; p < problem->boundary.count; p++)
        slack = fmin(slack, problem->boundary.panels[p].slack);
    if (!problem->system) {
        volpot_system *system = NULL;
        const volpot_status status = volpot_system_create(
            call, &problem->boundary, volpot_bie_problem_sum_tol(problem), &system);
        problem->system = system;
        VOLPOT_TRY(status);
    }
    /* One system's probe can cancel by chance, so the largest is kept. */
    problem->gain = fmax(problem->gain, problem->system->gain);
    VOLPOT_TRY(volpot_system_solve(call, problem->system, &problem->boundary,
                                   slack / (2 * problem->gain), &problem->residual, &problem->pin,
                                   &problem->iterations));
    problem->residual *= problem->gain;
    return VOLPOT_OK;
}

/* Whether to stop refining after a solve. More panels do not help a singular system, nor much a
 * problem whose data, by the last verdict, already put tol out of reach. */
static bool volpot_adapt_is_futile(const volpot_bie_problem *problem, int solves)
{
    const bool rough = problem->verdict.error > volpot_bie_problem_bound(problem);

    return solves >= (rough ? VOLPOT_ADAPT_ROUGH_SOLVES : VOLPOT_ADAPT_MAX_SOLVES) ||
           problem->residual > 1e-3 * problem->verdict.size;
}

volpot_status volpot_bie_problem_adapt(volpot_call *call, volpot_bie_problem *problem)
{
    volpot_boundary *boundary = &problem->boundary;
    bool changed = true;

    problem->max_panels = VOLPOT_ADAPT_SPARE_PANELS + VOLPOT_ADAPT_PANELS_EACH * boundary->count;
    VOLPOT_TRY(volpot_bie_problem_sample_given(call, problem));
    volpot_adapt_mark_jumps(boundary);
    VOLPOT_TRY(volpot_adapt_resolve(call, problem, VOLPOT_JUDGE_GIVEN));
    problem->level = volpot_adapt_level(boundary);
    VOLPOT_TRY(volpot_jumps_find(call, &problem->pool, boundary,
                                 volpot_bie_problem_bound(problem) / 4 + 8 * problem->verdict.noise,
                                 &problem->jumps));
    for (int solves = 1; changed; solves++) {
        VOLPOT_TRY(volpot_adapt_resolve(call, problem, VOLPOT_JUDGE_KNOWN));
        VOLPOT_TRY(volpot_bie_problem_balance(call, problem));
        VOLPOT_TRY(volpot_bie_problem_solve(call, problem));
        if (volpot_adapt_is_futile(problem, solves)) problem->max_panels = 0;
        VOLPOT_TRY(volpot_bie_problem_refine(call, problem, VOLPOT_JUDGE_FOUND, &changed));
    }
    return VOLPOT_OK;
}
