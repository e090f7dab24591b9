/* Solves a boundary problem: surveys the data, solves, judges the panels and refines them, until
 * the promise is kept or nothing more can be gained. */
#include "boundary/attempt.h"

/* Two solves are usual. Smooth curves that nearly touch take about one for each digit of the gap.
 */
#define VOLPOT_BOUNDARY_ROUNDS 24
/* Panels aim at most this many times below the promise, for the sake of their fluxes. */
#define VOLPOT_BOUNDARY_MOST_MARGIN 1e4
/* Refinement has stopped paying if this many rounds in a row find more failures and no less error.
 */
#define VOLPOT_BOUNDARY_STALLS 3
/* An unknown takes as much memory as this many of a mesh's nodes. A small max_nodes is meant for
 * the mesh, and leaves the boundary this many. */
#define VOLPOT_BOUNDARY_NODES_EACH 5
#define VOLPOT_BOUNDARY_LEAST_UNKNOWNS 2e5
/* The residual and the sums' errors are rough, so they must stay this far below the least error
 * that any panel is allowed, or they would be taken for its tail. */
#define VOLPOT_BOUNDARY_RESIDUAL 0.005
#define VOLPOT_BOUNDARY_SUMS 0.002
/* They are chosen from guesses, and a solve is repeated only if they turn out this much too large.
 */
#define VOLPOT_BOUNDARY_SLACK 32.0
/* The accuracy of a factorisation that is used once, of one that a plan keeps, and of one that is
 * made again because GMRES was slow. */
#define VOLPOT_BOUNDARY_ACCURACY 1e-4
#define VOLPOT_BOUNDARY_KEPT_ACCURACY 1e-7
#define VOLPOT_BOUNDARY_BEST_ACCURACY 1e-10
static void volpot_attempt_end(volpot_attempt *attempt)
{
    volpot_pool_free(&attempt->outcome.pool);
    volpot_pool_free(&attempt->panels.pool);
    volpot_release(attempt->solution);
    volpot_release(attempt->background);
}

/* ---- Beginning ---- */

/* Whether the panels of an earlier system can be a start. Those graded toward a jump are too short
 * to show whether a function still has one there. */
static bool volpot_attempt_can_resume(const volpot_attempt *attempt)
{
    const volpot_conditions *conditions = attempt->problem->conditions;
    bool vary = false;

    if (!attempt->system ||
        !volpot_zones_agree(attempt->system->sides->panels.zones, attempt->problem->zones))
        return false;
    const volpot_panels *panels = &attempt->system->sides->panels;
    for (const volpot_wall *wall = conditions->list; wall < conditions->list + conditions->count;
         wall++)
        vary |= wall->kind == VOLPOT_DIRICHLET && volpot_wall_data_vary(&wall->g);
    for (size_t j = 0; j < panels->joint_count && vary && !attempt->problem->linear; j++)
        if (panels->joints[j].kind == VOLPOT_JOINT_JUMP) return false;
    return true;
}

static volpot_status volpot_attempt_resume(volpot_call *call, volpot_attempt *attempt)
{
    volpot_panels *panels = &attempt->panels;

    VOLPOT_TRY(
        volpot_panels_copy(call, &attempt->system->sides->panels, attempt->problem->zones, panels));
    attempt->accuracy = attempt->system->accuracy;
    if (attempt->problem->linear) return VOLPOT_OK;
    for (size_t p = 0; p < panels->count; p++) panels->list[p].sampled = false;
    for (size_t j = 0; j < panels->joint_count; j++) {
        panels->joints[j].kind = VOLPOT_MIN(panels->joints[j].kind, VOLPOT_JOINT_CORNER);
        panels->joints[j].jump = 0;
        panels->joints[j].graded = VOLPOT_MIN(panels->joints[j].graded, 1);
    }
    return VOLPOT_OK;
}

static volpot_status volpot_attempt_begin(volpot_call *call, volpot_attempt *attempt)
{
    const volpot_boundary_problem *problem = attempt->problem;
    const double started = volpot_clock();
    volpot_aim *aim = &attempt->aim;

    aim->budget = volpot_settings_budget(problem->settings, true);
    aim->margin = fmax(1, problem->margin);
    aim->max_unknowns = fmax(problem->settings->max_nodes / VOLPOT_BOUNDARY_NODES_EACH,
                             VOLPOT_BOUNDARY_LEAST_UNKNOWNS);
    VOLPOT_TRY(volpot_aim_begin(call, problem->zones, aim));
    VOLPOT_TRY(volpot_background_create(call, problem, NULL, NULL, &attempt->background));
    attempt->volume_seconds = volpot_clock() - started;
    aim->share =
        VOLPOT_SHARE_BOUNDARY + (attempt->background->volume_count ? 0 : VOLPOT_SHARE_VOLUME);
    volpot_attempt_guess(call, attempt);
    if (volpot_attempt_can_resume(attempt)) return volpot_attempt_resume(call, attempt);

    /* A screened potential is felt only nearby, so the panels must be as fine as its density. */
    const volpot_volume *screened = NULL;
    for (size_t v = 0; v < attempt->background->volume_count; v++)
        if (attempt->background->volumes[v]->kernel->kappa[0] > 1)
            screened = attempt->background->volumes[v];
    attempt->changed = true;
    attempt->accuracy =
        problem->margin > 1 ? VOLPOT_BOUNDARY_KEPT_ACCURACY : VOLPOT_BOUNDARY_ACCURACY;
    VOLPOT_TRY(volpot_panels_create(call, problem->zones, &attempt->panels));
    const volpot_layout layout = {problem->conditions, screened ? screened->mesh : problem->mesh,
                                  problem->model ? problem->settings->order : 0,
                                  problem->settings->tol, aim->max_unknowns};
    return volpot_panels_lay_out(call, &attempt->panels, &layout);
}

/* ---- One solve ---- */

/* The least error that any panel is allowed, or on a thin wall the residual that grows to it. */
static double volpot_attempt_least(const volpot_attempt *attempt)
{
    const volpot_panels *panels = &attempt->panels;
    double least = volpot_aim_bound(&attempt->aim);

    for (size_t p = 0; p < panels->count; p++) {
        const volpot_locale locale = volpot_panel_locale(panels, p);
        least =
            fmin(least, volpot_aim_allowed(&attempt->aim, panels, &locale, panels->list[p].nodes) /
                            fmax(1, panels->list[p].slender));
    }
    return least;
}

/* The residual to aim at. Integrals and fluxes converge faster than values, and would be left with
 * the residual's error, which grows with the size of a polynomial that has been subtracted. */
static double volpot_attempt_residual(const volpot_attempt *attempt)
{
    const volpot_aim *aim = &attempt->aim;
    const bool cancels = attempt->background->volume_count == 0 && aim->largest < aim->operands;

    return VOLPOT_BOUNDARY_RESIDUAL * volpot_attempt_least(attempt) *
           (cancels ? aim->largest / aim->operands : 1);
}

/* The tolerance that the sums need, over the size of their densities. */
static double volpot_attempt_sum_tol(const volpot_attempt *attempt)
{
    const double relative =
        attempt->aim.operands > 0 ? volpot_attempt_least(attempt) / attempt->aim.operands : 0;

    return fmax(DBL_EPSILON / 2,
                VOLPOT_BOUNDARY_SUMS * fmin(relative > 0 ? relative : 1,
                                            attempt->aim.budget.tol / attempt->aim.margin));
}

volpot_status volpot_system_serves(volpot_call *call, const volpot_system *system,
                                   const volpot_boundary_problem *problem, bool *serves)
{
    volpot_complex *alpha;
    VOLPOT_SCRATCH(scratch);

    *serves =
        system && volpot_zones_agree(system->sides->panels.zones, problem->zones) &&
        system->components == VOLPOT_MAX(problem->zones->components, problem->settings->components);
    if (!*serves) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, &scratch, alpha, system->sides->n);
    VOLPOT_TRY(volpot_data_at_nodes(call, system->sides, problem->conditions, true, alpha));
    for (size_t i = 0; i < system->sides->n; i++)
        *serves &= volpot_czero(volpot_csub(system->alpha[i], alpha[i]));
    return VOLPOT_OK;
}

/* Gives the attempt a system for its panels, its alpha and its accuracy. A plan may keep it. */
static volpot_status volpot_attempt_prepare(volpot_call *call, volpot_attempt *attempt)
{
    const volpot_boundary_problem *problem = attempt->problem;
    volpot_call lasting = problem->plan ? volpot_settings_lasting(call, problem->settings) : *call;
    VOLPOT_HELD const volpot_sides *sides = NULL;
    VOLPOT_HELD const volpot_system *system = NULL;
    volpot_complex *alpha;
    bool serves = problem->linear;
    VOLPOT_SCRATCH(scratch);

    if (attempt->changed) {
        VOLPOT_TRY(volpot_panels_match(call, &attempt->panels));
        volpot_panels_find_narrows(&attempt->panels);
        VOLPOT_TRY(volpot_sides_create(&lasting, &attempt->panels, volpot_attempt_sum_tol(attempt),
                                       &sides));
    } else {
        if (!serves) VOLPOT_TRY(volpot_system_serves(call, attempt->system, problem, &serves));
        if (serves && attempt->system->accuracy == attempt->accuracy) return VOLPOT_OK;
        volpot_retain(sides = attempt->system->sides);
    }
    volpot_release(attempt->system);
    attempt->system = NULL;
    VOLPOT_NEW_RAW(call, &scratch, alpha, sides->n);
    VOLPOT_TRY(volpot_data_at_nodes(call, sides, problem->conditions, true, alpha));
    VOLPOT_TRY(volpot_system_create(&lasting, sides, attempt->background->components, alpha,
                                    attempt->accuracy, &system));
    volpot_retain(attempt->system = system);
    attempt->changed = false;
    return VOLPOT_OK;
}

static volpot_status volpot_attempt_solve(volpot_call *call, volpot_attempt *attempt)
{
    const volpot_boundary_problem *problem = attempt->problem;
    volpot_outcome *outcome = &attempt->outcome;
    volpot_aim *aim = &attempt->aim;

    volpot_release(attempt->solution);
    attempt->solution = NULL;
    volpot_pool_free(&outcome->pool);
    memset(outcome, 0, sizeof *outcome);
    aim->unavoidable = 0;
    for (size_t v = 0; v < attempt->background->volume_count; v++)
        if (attempt->background->volumes[v]->shortfall[0])
            aim->unavoidable += attempt->background->volumes[v]->error / 2;
    if (!problem->linear)
        VOLPOT_TRY(volpot_data_survey(call, &attempt->panels, problem->conditions, aim,
                                      &attempt->changed));
    VOLPOT_TRY(volpot_attempt_prepare(call, attempt));
    aim->gain = attempt->system->gain;
    outcome->system = attempt->system;
    outcome->background = attempt->background;
    VOLPOT_TRY(volpot_outcome_solve(
        call, problem, problem->linear ? 0 : volpot_attempt_residual(attempt),
        problem->linear ? fmax(attempt->system->sides->tol, 2 * DBL_EPSILON) : 2 * DBL_EPSILON,
        outcome));
    attempt->iterations += outcome->iterations;
    aim->residual = outcome->residual;
    /* A potential's rounding is that of its sums, however much they cancel. */
    aim->operands = fmax(outcome->operands,
                         attempt->background->volume_count ? attempt->background->scale / 8 : 0);
    for (int32_t z = 0; z < problem->zones->count; z++)
        aim->operands = fmax(aim->operands, volpot_cabs(outcome->level[z]) / 8);
    VOLPOT_TRY(volpot_outcome_assess(call, outcome, &attempt->panels, problem->conditions, aim,
                                     problem->linear));
    VOLPOT_TRY(volpot_boundary_solution_create(call, outcome, &attempt->panels,
                                               problem->settings->components, &attempt->solution));
    return problem->linear ? VOLPOT_OK : volpot_attempt_measure(call, attempt);
}

/* ---- The loop ---- */

/* Resolves f further if the solution has turned out to need it. A screening makes a boundary layer
 * of a volume's error, so that the gradient's bound counts too. */
static volpot_status volpot_attempt_tighten(volpot_call *call, volpot_attempt *attempt, bool *again)
{
    const volpot_boundary_problem *problem = attempt->problem;
    const volpot_background *earlier = attempt->background;
    const double slope = volpot_slope_weight(1, 1, attempt->solution->solution.screening);
    const double aim = VOLPOT_SHARE_VOLUME * fmin(volpot_aim_target(&attempt->aim),
                                                  volpot_aim_slope_bound(&attempt->aim) / slope);
    const double started = volpot_clock(), each = aim / 2 / (double)earlier->volume_count;
    VOLPOT_HELD const volpot_background *finer = NULL;
    bool gained = false;
    double *errors;

    if (!problem->f || !problem->settings->refine || attempt->volume_error <= aim) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, &attempt->outcome.pool, errors, earlier->volume_count);
    for (size_t v = 0; v < earlier->volume_count; v++) {
        if (earlier->volumes[v]->shortfall[0]) return VOLPOT_OK;
        errors[v] = attempt->volume_errors[v] > 0
                        ? earlier->volumes[v]->error * (each / attempt->volume_errors[v])
                        : each;
    }
    VOLPOT_TRY(volpot_background_create(call, problem, earlier, errors, &finer));
    attempt->volume_seconds += volpot_clock() - started;
    for (size_t v = 0; v < earlier->volume_count; v++)
        gained |= attempt->volume_errors[v] > each &&
                  finer->volumes[v]->error < 0.9 * earlier->volumes[v]->error;
    if (!gained) return VOLPOT_OK;
    volpot_retain(attempt->background = finer);
    volpot_release(earlier);
    *again = true;
    return VOLPOT_OK;
}

/* Tightens the aim of panels that have been refined, if the flux that they lose is magnified too
 * much. */
static void volpot_attempt_check_defect(volpot_attempt *attempt)
{
    const double allowed = attempt->aim.share / 4 * volpot_aim_bound(&attempt->aim);

    if (attempt->flux_defect <= allowed || attempt->verdict.failures == 0) return;
    attempt->aim.margin =
        fmin(attempt->aim.margin * 4 * attempt->flux_defect / allowed, VOLPOT_BOUNDARY_MOST_MARGIN);
}

/* Asks for another solve if the last one's sums or residual are too coarse for what is now known of
 * the solution. */
static void volpot_attempt_check_solve(volpot_attempt *attempt, bool *again)
{
    const volpot_outcome *outcome = &attempt->outcome;
    const double noise = fmax(attempt->system->sides->tol, 32 * DBL_EPSILON) * outcome->operands *
                         volpot_aim_amplification(&attempt->aim);
    const double wanted =
        fmax(VOLPOT_BOUNDARY_SLACK * VOLPOT_BOUNDARY_RESIDUAL * volpot_attempt_least(attempt),
             8 * DBL_EPSILON * outcome->operands);

    if (attempt->system->sides->tol > VOLPOT_BOUNDARY_SLACK * volpot_attempt_sum_tol(attempt))
        *again = attempt->changed = true;
    if (outcome->residual <= wanted) return;
    if (outcome->residual <= outcome->target) {
        *again = true;
    } else if (outcome->residual > 8 * noise && attempt->accuracy > VOLPOT_BOUNDARY_BEST_ACCURACY) {
        attempt->accuracy = VOLPOT_BOUNDARY_BEST_ACCURACY;
        *again = true;
    }
}

/* Whether the survey has left the given system's panels and joints as they were. */
static bool volpot_attempt_is_as_given(const volpot_attempt *attempt, const volpot_system *given)
{
    if (attempt->system != given) return false;
    for (size_t j = 0; j < attempt->panels.joint_count; j++)
        if (attempt->panels.joints[j].kind != given->sides->panels.joints[j].kind) return false;
    for (size_t p = 0; p < attempt->panels.count; p++)
        if (attempt->panels.list[p].rough) return false;
    return true;
}

/* Moves to the problem's graded system. The data are known to be smooth, and need no new survey. */
static volpot_status volpot_attempt_move_on(volpot_call *call, volpot_attempt *attempt)
{
    const volpot_boundary_problem *problem = attempt->problem;

    volpot_release(attempt->system);
    attempt->system = NULL;
    VOLPOT_TRY(problem->graded(call, problem->context, &attempt->system));
    attempt->accuracy = attempt->system->accuracy;
    attempt->changed = false;
    return volpot_panels_copy(call, &attempt->system->sides->panels, problem->zones,
                              &attempt->panels);
}

static volpot_status volpot_attempt_run(volpot_call *call, volpot_attempt *attempt)
{
    volpot_verdict *verdict = &attempt->verdict;
    double excess = INFINITY;
    size_t failures = 0;
    VOLPOT_HELD const volpot_system *given = attempt->system;

    volpot_retain(given);
    VOLPOT_TRY(volpot_attempt_begin(call, attempt));
    for (int round = 1, stalls = 0;; round++) {
        bool again = false;

        VOLPOT_TRY(volpot_attempt_solve(call, attempt));
        if (attempt->problem->linear) return VOLPOT_OK;
        const bool refine = round < VOLPOT_BOUNDARY_ROUNDS && stalls < VOLPOT_BOUNDARY_STALLS &&
                            2 * (double)attempt->system->sides->n < attempt->aim.max_unknowns;
        const bool as_given =
            round == 1 && attempt->problem->graded && volpot_attempt_is_as_given(attempt, given);
        if (refine) volpot_attempt_check_defect(attempt);
        if (refine) volpot_attempt_check_solve(attempt, &again);
        VOLPOT_TRY(volpot_outcome_judge(call, &attempt->outcome, &attempt->aim, refine,
                                        &attempt->panels, verdict));
        if (!refine) return VOLPOT_OK;
        attempt->changed |= verdict->failures > 0;
        if (as_given && verdict->graded) {
            VOLPOT_TRY(volpot_attempt_move_on(call, attempt));
            again = true;
        }
        VOLPOT_TRY(volpot_attempt_tighten(call, attempt, &again));
        for (size_t p = 0; p < attempt->panels.count; p++)
            again |= !attempt->panels.list[p].sampled;
        if (!again && !attempt->changed) return VOLPOT_OK;
        stalls = verdict->failures >= failures && verdict->excess > excess / 2 ? stalls + 1 : 0;
        failures = verdict->failures;
        excess = verdict->excess;
    }
}

volpot_status volpot_boundary_solve(volpot_call *call, const volpot_boundary_problem *problem,
                                    const volpot_system **system, volpot_solution **solution)
{
    const double started = volpot_clock();
    volpot_attempt attempt;
    volpot_status status;

    memset(&attempt, 0, sizeof attempt);
    attempt.problem = problem;
    attempt.system = *system;
    status = volpot_attempt_run(call, &attempt);
    if (status == VOLPOT_OK) status = volpot_attempt_finish(call, &attempt, started);
    *system = attempt.system;
    *solution = status == VOLPOT_OK ? &attempt.solution->solution : NULL;
    volpot_retain(*solution);
    volpot_attempt_end(&attempt);
    return status;
}
