/* Solves a boundary problem: surveys the data, solves, judges the panels and refines them, until
 * the promise is kept or nothing more can be gained. */
#include "boundary/solution.h"

#include "field/meshing.h"

/* Two solves are usual. Smooth curves that nearly touch take about one for each digit of the gap.
 */
#define VOLPOT_BOUNDARY_ROUNDS 24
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
#define VOLPOT_BOUNDARY_ACCURACY 1e-5
#define VOLPOT_BOUNDARY_KEPT_ACCURACY 1e-7
#define VOLPOT_BOUNDARY_BEST_ACCURACY 1e-10
/* Above this gain, waves are near a resonance. */
#define VOLPOT_BOUNDARY_RESONANT 300.0

/* Points at which M is sought: some spread over the domain, some where f is strongest, and some on
 * a normal where u is steep.
 */
enum {
    VOLPOT_BOUNDARY_SPREAD = 24,
    VOLPOT_BOUNDARY_SOURCES = 8,
    VOLPOT_BOUNDARY_INWARD = 16,
    VOLPOT_BOUNDARY_INSIDE = VOLPOT_BOUNDARY_SPREAD + VOLPOT_BOUNDARY_SOURCES
};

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
    size_t iterations;
    double volume_seconds;
} volpot_attempt;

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

/* Guesses the solution's sizes from f and the incident field. On a shape of area A and perimeter P,
 * M is about 4 A / P^2 of S if the walls hold u. */
static void volpot_attempt_guess(const volpot_call *call, volpot_attempt *attempt)
{
    const volpot_domain *domain = attempt->problem->zones->domain;
    const double *kappa = attempt->problem->settings->kappa;
    volpot_aim *aim = &attempt->aim;

    aim->scale = aim->operands = attempt->background->scale;
    aim->largest = aim->scale * fmin(1, 4 * domain->area / (domain->perimeter * domain->perimeter));
    if (attempt->background->incident)
        aim->largest +=
            kappa[0] != 0 || kappa[1] != 0
                ? 1
                : hypot(call->options.incident[0], call->options.incident[1]) * domain->frame.scale;
    aim->operands = fmax(aim->operands, aim->largest);
    aim->steepest = aim->largest / domain->frame.diagonal;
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
    VOLPOT_TRY(volpot_background_create(call, problem, NULL, 0, 0, &attempt->background));
    attempt->volume_seconds = volpot_clock() - started;
    volpot_attempt_guess(call, attempt);
    if (volpot_attempt_can_resume(attempt)) return volpot_attempt_resume(call, attempt);

    const volpot_background *background = attempt->background;
    attempt->changed = true;
    attempt->accuracy =
        problem->margin > 1 ? VOLPOT_BOUNDARY_KEPT_ACCURACY : VOLPOT_BOUNDARY_ACCURACY;
    VOLPOT_TRY(volpot_panels_create(call, problem->zones, &attempt->panels));
    const volpot_layout layout = {
        problem->conditions,
        background->volume_count ? background->volumes[0]->mesh : problem->mesh,
        problem->model ? problem->settings->order : 0, problem->settings->tol, aim->max_unknowns};
    return volpot_panels_lay_out(call, &attempt->panels, &layout);
}

/* ---- One solve ---- */

/* The least error that any panel is allowed. */
static double volpot_attempt_least(const volpot_attempt *attempt)
{
    const volpot_panels *panels = &attempt->panels;
    double least = volpot_aim_bound(&attempt->aim);

    for (size_t p = 0; p < panels->count; p++) {
        const volpot_locale locale = volpot_panel_locale(panels, p);
        least =
            fmin(least, volpot_aim_allowed(&attempt->aim, panels, &locale, panels->list[p].nodes));
    }
    return least;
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
        VOLPOT_TRY(volpot_panels_match_cusps(call, &attempt->panels));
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

/* Sets, for each of a few runs of a volume's elements, the node where its density times the square
 * of the element's size is largest. */
static void volpot_volume_peaks(const volpot_volume *volume, double *xy)
{
    const volpot_basis *basis = &volume->nodes->basis;
    const size_t elements = (size_t)volume->mesh->element_count, count = (size_t)basis->count;
    double best[VOLPOT_BOUNDARY_SOURCES] = {0};

    for (size_t e = 0; e < elements; e++) {
        const size_t run = e * VOLPOT_BOUNDARY_SOURCES / elements;
        double peak = 0, size = volpot_element_size(volume->mesh, (int32_t)e);
        size_t at = 0;

        for (size_t k = 0; k < count; k += 1 + count / 16) {
            const volpot_complex value =
                volpot_cload(volume->density, volume->components, elements * count, e * count + k);

            if (fabs(value.re) + fabs(value.im) > peak) at = k;
            peak = fmax(peak, fabs(value.re) + fabs(value.im));
        }
        size = 1 / fmax(1 / size, hypot(volume->kernel->kappa[0], volume->kernel->kappa[1]));
        if (peak * size * size <= best[run]) continue;
        best[run] = peak * size * size;
        volpot_element_map(volume->mesh, (int32_t)e, 1, basis->rule.nodes + 2 * at, xy + 2 * run,
                           NULL);
    }
}

/* Sets points where u may be largest: a Kronecker sequence over the box, and points at halving
 * distances on the normal where it is steepest. */
static void volpot_attempt_probes(const volpot_attempt *attempt, size_t steepest, double *xy)
{
    const double steps[2] = {0.7548776662466927, 0.5698402909980532}; /* of the plastic number */
    const volpot_frame *frame = &attempt->problem->zones->domain->frame;
    const double margin = attempt->solution->solution.unbounded ? frame->diagonal / 2 : 0;

    for (size_t i = 0; i < 2 * (size_t)VOLPOT_BOUNDARY_INSIDE; i++) {
        const size_t axis = i % 2, k = i / 2;
        const double share = fmod(0.5 + (double)k * steps[axis], 1);

        xy[i] = frame->box[axis] - margin +
                share * (frame->box[2 + axis] - frame->box[axis] + 2 * margin);
    }
    if (attempt->background->volume_count) volpot_volume_peaks(attempt->background->volumes[0], xy);
    if (attempt->panels.count == 0) return;
    const volpot_place place = volpot_panel_place(&attempt->panels.list[steepest], 0, 0);
    for (int i = 0; i < 2 * VOLPOT_BOUNDARY_INWARD; i++)
        xy[2 * VOLPOT_BOUNDARY_INSIDE + i] =
            place.xy[i % 2] - ldexp(place.normal[i % 2], -2 - i / 2);
}

/* Sets the aim's sizes from the traces. Returns the panel whose flux times its length is largest.
 */
static size_t volpot_attempt_measure_traces(volpot_attempt *attempt)
{
    const volpot_sides *sides = attempt->system->sides;
    const volpot_outcome *outcome = &attempt->outcome;
    volpot_aim *aim = &attempt->aim;
    size_t steepest = 0;
    double most = 0;

    aim->largest = aim->steepest = aim->flux = 0;
    for (size_t i = 0; i < sides->n; i++) {
        const size_t p = (size_t)sides->side_of[i] / 2;
        const volpot_locale locale = volpot_panel_locale(&attempt->panels, p);
        const volpot_zone_arc *arc = volpot_node_arc(sides, i);
        const double sigma = volpot_cabs(outcome->whole.sigma[i]);

        aim->largest =
            fmax(aim->largest,
                 volpot_cabs(volpot_cadd(outcome->whole.u[i],
                                         attempt->solution->zones[sides->zone_of[i]].level)));
        if (arc->role != VOLPOT_INTERFACE || (arc->open && sides->side_of[i] % 2 == 0))
            aim->flux += sides->weight[i] * sigma * volpot_node_zone(sides, i)->medium.a;
        if (volpot_locale_is_cornered(&attempt->panels, &locale)) continue;
        aim->steepest = fmax(aim->steepest, outcome->assessments[p].slope);
        if (sigma > most) steepest = p;
        most = fmax(most, sigma);
    }
    return steepest;
}

/* Replaces the aim's guesses by lower bounds from the solution. */
static volpot_status volpot_attempt_measure(volpot_call *call, volpot_attempt *attempt)
{
    enum { COUNT = VOLPOT_BOUNDARY_INSIDE + VOLPOT_BOUNDARY_INWARD };
    const volpot_term *term = &attempt->solution->solution.term;
    const size_t n = COUNT - (attempt->panels.count ? 0 : (size_t)VOLPOT_BOUNDARY_INWARD);
    double xy[2 * COUNT], u[VOLPOT_MAX_COMPONENTS * COUNT],
        gradient[2 * VOLPOT_MAX_COMPONENTS * COUNT];
    volpot_aim *aim = &attempt->aim;

    volpot_attempt_probes(attempt, volpot_attempt_measure_traces(attempt), xy);
    VOLPOT_TRY(term->at_points(call, term, n, xy, u, gradient, NULL));
    /* fmax passes over the NaN of a point outside. */
    for (size_t i = 0; i < n; i++)
        aim->largest = fmax(aim->largest, volpot_cabs(volpot_cload(u, term->components, n, i)));
    for (size_t i = 0; i < 2 * (size_t)VOLPOT_BOUNDARY_INSIDE; i++)
        aim->steepest =
            fmax(aim->steepest, volpot_cabs(volpot_cload(gradient, term->components, 2 * n, i)));
    aim->solved = true;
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
        call, problem,
        problem->linear ? 0 : VOLPOT_BOUNDARY_RESIDUAL * volpot_attempt_least(attempt),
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

/* A volume's error shows inside, and again through its trace, where a screening makes a boundary
 * layer of it. */
static double volpot_attempt_volume_aim(const volpot_attempt *attempt)
{
    const double slope = volpot_slope_weight(1, 1, attempt->solution->solution.screening);

    return VOLPOT_SHARE_VOLUME / 2 *
           fmin(volpot_aim_target(&attempt->aim), volpot_aim_slope_bound(&attempt->aim) / slope);
}

/* Resolves f further if the solution has turned out smaller than its potential. */
static volpot_status volpot_attempt_tighten(volpot_call *call, volpot_attempt *attempt, bool *again)
{
    const volpot_boundary_problem *problem = attempt->problem;
    VOLPOT_HELD const volpot_background *finer = NULL;
    const volpot_background *earlier = attempt->background;
    const double aim = volpot_attempt_volume_aim(attempt), started = volpot_clock();

    if (!problem->f || !problem->settings->refine || earlier->error <= aim) return VOLPOT_OK;
    for (size_t v = 0; v < earlier->volume_count; v++)
        if (earlier->volumes[v]->shortfall[0]) return VOLPOT_OK;
    VOLPOT_TRY(volpot_background_create(call, problem, earlier, aim / 2, 0, &finer));
    attempt->volume_seconds += volpot_clock() - started;
    if (finer->error > earlier->error * 0.9) return VOLPOT_OK;
    volpot_retain(attempt->background = finer);
    volpot_release(earlier);
    *again = true;
    return VOLPOT_OK;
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

/* ---- The report ---- */

static void volpot_attempt_explain(const volpot_attempt *attempt, double rounding, char *shortfall)
{
    const volpot_background *background = attempt->background;
    const volpot_verdict *verdict = &attempt->verdict;
    const double amplification = volpot_aim_amplification(&attempt->aim);
    double place[2];

    volpot_frame_leave(&background->zones->domain->frame, 1, verdict->place, place);
    if (2 * background->error > fmax(rounding, amplification * verdict->error)) {
        for (size_t v = 0; v < background->volume_count; v++)
            if (background->volumes[v]->shortfall[0])
                volpot_fall_short(shortfall, "%s", background->volumes[v]->shortfall);
        volpot_fall_short(shortfall, "the density is not resolved well enough for a solution that "
                                     "is so much smaller than its potential");
    } else if (attempt->aim.gain > VOLPOT_BOUNDARY_RESONANT &&
               attempt->solution->solution.wavenumber > 0) {
        volpot_fall_short(shortfall,
                          "the wavenumber is at or near a resonance of the domain, which magnifies "
                          "errors %.1e times",
                          amplification);
    } else if (rounding > amplification * verdict->error) {
        volpot_fall_short(shortfall,
                          "the problem is so ill-conditioned that rounding limits it, as in a thin "
                          "insulated part or at a resonance: errors grow %.1e times",
                          amplification);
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
    const double rounding = amplification * (volpot_aim_noise(aim) + 2 * aim->residual);
    const double slope_bound = volpot_aim_slope_bound(aim);
    volpot_solution *solution = &attempt->solution->solution;
    double place[2];

    solution->scale = aim->scale;
    solution->largest = aim->largest;
    solution->bound = volpot_aim_bound(aim);
    solution->error = amplification * attempt->verdict.error + rounding + 2 * background->error;
    if (solution->error > (VOLPOT_SHARE_BOUNDARY + VOLPOT_SHARE_VOLUME) * solution->bound)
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

static volpot_status volpot_attempt_finish(volpot_call *call, volpot_attempt *attempt,
                                           double started)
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
