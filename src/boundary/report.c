/* Holds a finished attempt against the promise, and completes its solution. */
#include "boundary/attempt.h"

#include "field/meshing.h"

/* The rounding that one residual shows is a sample, and leaves out that of the entries. */
#define VOLPOT_BOUNDARY_UNCERTAINTY 4.0
/* Above this gain, waves are near a resonance. */
#define VOLPOT_BOUNDARY_RESONANT 300.0

static void volpot_attempt_explain(const volpot_attempt *attempt, double rounding, char *shortfall)
{
    const volpot_background *background = attempt->background;
    const volpot_verdict *verdict = &attempt->verdict;
    const double amplification = volpot_aim_amplification(&attempt->aim);
    double place[2];

    volpot_frame_leave(&background->zones->domain->frame, 1, verdict->place, place);
    if (attempt->volume_error > fmax(rounding, amplification * verdict->error)) {
        for (size_t v = 0; v < background->volume_count; v++)
            if (background->volumes[v]->shortfall[0])
                volpot_fall_short(shortfall, "%s", background->volumes[v]->shortfall);
        volpot_fall_short(shortfall, "the solution magnifies the error of the density's potential, "
                                     "since it is far smaller or its level is only weakly held");
    } else if (attempt->aim.gain > VOLPOT_BOUNDARY_RESONANT &&
               attempt->solution->solution.wavenumber > 0) {
        volpot_fall_short(shortfall,
                          "the wavenumber is at or near a resonance of the domain, which magnifies "
                          "errors %.1e times",
                          amplification);
    } else if (attempt->aim.gain > 1 / sqrt(DBL_EPSILON)) {
        volpot_fall_short(shortfall,
                          "the problem is singular or nearly so, as at a resonance from a negative "
                          "alpha: errors grow %.1e times",
                          amplification);
    } else if (rounding + attempt->flux_defect > amplification * verdict->error) {
        volpot_fall_short(shortfall,
                          "the problem is so ill-conditioned that rounding limits it, as in a thin "
                          "insulated part or at a resonance");
    } else {
        volpot_fall_short(
            shortfall,
            verdict->rough
                ? "the boundary data are too rough to resolve near (%.9g, %.9g)"
                : "the solution is too rough or too singular to resolve near (%.9g, %.9g)",
            place[0], place[1]);
    }
}

/* Sets the solution's bound, its estimate and its shortfall. */
static void volpot_attempt_report(const volpot_attempt *attempt)
{
    const volpot_aim *aim = &attempt->aim;
    const volpot_background *background = attempt->background;
    const double amplification = volpot_aim_amplification(aim);
    const double rounding = amplification * (volpot_aim_noise(aim) + 2 * aim->residual) +
                            VOLPOT_BOUNDARY_UNCERTAINTY * attempt->outcome.uncertainty +
                            attempt->flux_rounding;
    const double slope_bound = volpot_aim_slope_bound(aim);
    volpot_solution *solution = &attempt->solution->solution;
    double place[2];

    solution->scale = aim->scale;
    solution->largest = aim->largest;
    solution->bound = volpot_aim_bound(aim);
    solution->error = amplification * attempt->verdict.error + rounding + attempt->volume_error +
                      attempt->flux_defect;
    /* A volume's estimate has the effect of its nodes' rounded places, which the promise allows. */
    const double moved =
        background->volume_count ? 4 * solution->domain->frame.noise * aim->scale : 0;
    if (solution->error > (VOLPOT_SHARE_BOUNDARY + VOLPOT_SHARE_VOLUME) * solution->bound + moved)
        volpot_attempt_explain(attempt, rounding, solution->shortfall);
    for (size_t v = 0; v < background->volume_count; v++)
        if (background->volumes[v]->shortfall[0] && background->gradient_error > slope_bound / 2)
            volpot_fall_short(solution->shortfall, "%s", background->volumes[v]->shortfall);
    volpot_frame_leave(&solution->domain->frame, 1, attempt->verdict.slope_place, place);
    if (attempt->verdict.slope_error > slope_bound)
        volpot_fall_short(solution->shortfall,
                          "rounded or rough data keep the gradient from its bound near (%.9g, "
                          "%.9g), by about %.2g times",
                          place[0], place[1], attempt->verdict.slope_error / slope_bound);
}

/* Gives the solution the mesh that its nodes start from, unless it is to have one made. */
static volpot_status volpot_attempt_choose_mesh(volpot_call *call, const volpot_attempt *attempt)
{
    const volpot_boundary_problem *problem = attempt->problem;
    const volpot_volume *volume =
        attempt->background->volume_count ? attempt->background->volumes[0] : NULL;
    const volpot_domain *domain = problem->zones->domain;
    /* Options that ask for too large a mesh are refused now, and not when the nodes are wanted. */
    const bool asked = !domain->outside && (call->options.h > 0 || call->options.size_fn ||
                                            call->options.max_nodes > 0);
    const volpot_first_request request = {problem->mesh ? NULL : domain, problem->mesh,
                                          attempt->solution->solution.wavenumber, false, false};
    volpot_solution *solution = &attempt->solution->solution;

    if (volume && (problem->plan || !problem->f || !problem->f->constant)) {
        volpot_retain(solution->mesh = volume->mesh);
        volpot_retain(solution->nodes = volume->nodes);
        if (volume->term->at_nodes && volume->term->components == solution->term.components)
            solution->term.at_nodes = volpot_boundary_at_nodes;
    } else if (problem->plan) {
        volpot_retain(solution->mesh = problem->plan->mesh);
        volpot_retain(solution->nodes = problem->plan->nodes);
    } else if (problem->mesh || asked) {
        VOLPOT_TRY(volpot_shared_basis_create(call, problem->settings->order, &solution->nodes));
        return volpot_first_mesh(call, problem->settings, &request, &solution->mesh);
    }
    return VOLPOT_OK;
}

volpot_status volpot_attempt_finish(volpot_call *call, volpot_attempt *attempt, double started)
{
    const volpot_boundary_problem *problem = attempt->problem;
    const volpot_zones *zones = problem->zones;
    volpot_solution *solution = &attempt->solution->solution;
    volpot_singularity *singularities;

    if (!problem->linear && !problem->model)
        VOLPOT_TRY(volpot_outcome_audit(call, &attempt->outcome, problem->settings->tol));
    if (!problem->linear && call->options.far_flux != 0 && zones->outer >= 0 &&
        attempt->system->free[zones->list[zones->outer].part])
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "far_flux cannot be given: without Dirichlet data, alpha or c, the data "
                           "fix it, at %.12g",
                           attempt->outcome.far_flux.re);
    if (!problem->linear) volpot_attempt_report(attempt);
    VOLPOT_NEW_RAW(call, &solution->term.object.pool, singularities,
                   attempt->verdict.singularity_count);
    for (size_t i = 0; i < attempt->verdict.singularity_count; i++)
        singularities[i] = attempt->verdict.singularities[i];
    solution->singularities = singularities;
    solution->singularity_count = attempt->verdict.singularity_count;
    for (size_t v = 0; v < attempt->background->volume_count; v++)
        volpot_stats_add(&solution->stats, &attempt->background->volumes[v]->stats);
    solution->stats.boundary_unknowns = attempt->system->size;
    solution->stats.iterations = attempt->iterations;
    solution->stats.seconds_boundary = volpot_clock() - started - attempt->volume_seconds;
    VOLPOT_TRY(volpot_attempt_choose_mesh(call, attempt));
    solution->stats.seconds_total = volpot_clock() - started;
    return VOLPOT_OK;
}
