/* Finds a solution's traces on given panels: the part that the data give, then the rest. */
#include "boundary/outcome.h"

/* Data balance if their fluxes agree to this many times tol, or to 1e-11, of their size. An
 * imbalance moves the solution by about its own size, so it has the bound on values. */
#define VOLPOT_BALANCE_TOL 10.0
#define VOLPOT_BALANCE_LEAST 1e-11
/* Rounded places and unresolved data can hide this many times their estimates. */
#define VOLPOT_BALANCE_MARGIN 100.0

typedef struct volpot_tracer {
    volpot_pool *scratch;
    const volpot_boundary_problem *problem;
    volpot_outcome *outcome;
    const volpot_sides *sides;
    volpot_jet *subtracted, *direct; /* P and W at the nodes */
    volpot_complex *part_level;
    volpot_complex *flux; /* the integral of dh/dn that each zone must have */
    volpot_traces h;
} volpot_tracer;

static volpot_status volpot_tracer_sample(volpot_call *call, volpot_tracer *tracer)
{
    const volpot_sides *sides = tracer->sides;
    volpot_outcome *outcome = tracer->outcome;
    int wanted = VOLPOT_VALUE;
    double *xy;

    VOLPOT_NEW(call, &outcome->pool, outcome->given, sides->n);
    VOLPOT_NEW(call, tracer->scratch, tracer->subtracted, sides->n);
    VOLPOT_NEW(call, tracer->scratch, tracer->direct, sides->n);
    VOLPOT_NEW_RAW(call, tracer->scratch, xy, 2 * sides->n);
    if (!tracer->problem->homogeneous)
        VOLPOT_TRY(
            volpot_data_at_nodes(call, sides, tracer->problem->conditions, false, outcome->given));
    volpot_sides_places(sides, xy);
    for (size_t side = 0; side < 2 * sides->panels.count; side++)
        if (!volpot_czero(sides->eta[side])) wanted |= VOLPOT_GRADIENT;
    VOLPOT_TRY(volpot_background_add(call, outcome->background, VOLPOT_KNOWN_P,
                                     VOLPOT_VALUE | VOLPOT_GRADIENT, sides->n, xy, sides->zone_of,
                                     tracer->subtracted, NULL));
    return volpot_background_add(call, outcome->background, VOLPOT_KNOWN_W, wanted, sides->n, xy,
                                 sides->zone_of, tracer->direct, NULL);
}

/* Under Laplace's equation a constant can be taken out of a zone exactly, and then costs no digits.
 * A zone's is a value that its walls hold it to, or else that of another zone of its part. */
static volpot_status volpot_tracer_level(volpot_call *call, volpot_tracer *tracer)
{
    const volpot_sides *sides = tracer->sides;
    const volpot_zones *zones = sides->panels.zones;
    volpot_outcome *outcome = tracer->outcome;
    double *hold; /* of the node that set each zone's level */

    VOLPOT_NEW(call, &outcome->pool, outcome->level, (size_t)zones->count);
    VOLPOT_NEW(call, tracer->scratch, tracer->part_level, (size_t)zones->part_count);
    VOLPOT_NEW(call, tracer->scratch, hold, (size_t)zones->count);
    for (size_t i = 0; i < sides->n && !tracer->problem->linear; i++) {
        const volpot_zone *zone = volpot_node_zone(sides, i);
        const volpot_complex alpha = outcome->system->alpha[i];
        const bool dirichlet = volpot_node_arc(sides, i)->role == VOLPOT_DIRICHLET;
        const double own = dirichlet
                               ? 1 + sides->speed[i]
                               : fmin(1, volpot_cabs(alpha) * zone->perimeter / zone->medium.a);

        if (own < 1 || own <= hold[sides->zone_of[i]] ||
            !volpot_kernel_is_laplace(zone->medium.kernel))
            continue;
        hold[sides->zone_of[i]] = own;
        tracer->part_level[zone->part] = outcome->level[sides->zone_of[i]] =
            dirichlet ? outcome->given[i] : volpot_cmul(outcome->given[i], volpot_cinverse(alpha));
    }
    for (int32_t z = 0; z < zones->count; z++)
        if (hold[z] == 0 && volpot_kernel_is_laplace(zones->list[z].medium.kernel))
            outcome->level[z] = tracer->part_level[zones->list[z].part];
    return VOLPOT_OK;
}

/* Sets the traces of u less the level that a node has when the unknowns are zero. */
static void volpot_tracer_know(const volpot_tracer *tracer, size_t i)
{
    const volpot_sides *sides = tracer->sides;
    const volpot_outcome *outcome = tracer->outcome;
    const volpot_zone *zone = volpot_node_zone(sides, i);
    const volpot_complex g = outcome->given[i], alpha = outcome->system->alpha[i];
    const volpot_complex level = outcome->level[sides->zone_of[i]];
    const int role = volpot_node_arc(sides, i)->role;
    volpot_complex u = level;

    if (role == VOLPOT_INTERFACE) {
        /* The better conductor's u varies less, so it is the one to keep its digits. */
        const size_t other = volpot_node_opposite(sides, i);
        const double a = volpot_node_zone(sides, other)->medium.a;

        if (a > zone->medium.a || (a == zone->medium.a && other < i))
            u = outcome->level[sides->zone_of[other]];
    } else if (role == VOLPOT_FLOATING) {
        u = tracer->part_level[zone->part];
    } else if (volpot_node_is_fixed(sides, outcome->system->alpha, i)) {
        u = role == VOLPOT_DIRICHLET ? g : volpot_cmul(g, volpot_cinverse(alpha));
    } else {
        outcome->whole.sigma[i] = volpot_cscale(volpot_csub(g, volpot_cmul(alpha, level)),
                                                sides->speed[i] / zone->medium.a);
    }
    outcome->whole.u[i] = volpot_csub(u, level);
}

static volpot_complex volpot_tracer_sigma(const volpot_tracer *tracer, size_t i)
{
    return volpot_cscale(volpot_node_slope(tracer->sides, i, tracer->subtracted[i].gradient),
                         tracer->sides->speed[i]);
}

/* The flux that a conductor is given. */
static volpot_complex volpot_tracer_charge(const volpot_tracer *tracer, int32_t conductor)
{
    const volpot_boundary_problem *problem = tracer->problem;

    if (problem->homogeneous) return volpot_c(0, 0);
    return volpot_wall_data_constant(
        &problem->conditions->list[problem->zones->conductors[conductor]].g);
}

/* What the given flux through a side may miss: its series' tail, and what rounding hides of data
 * that are unbounded at a corner. */
static double volpot_tracer_uncertainty(const volpot_tracer *tracer, size_t side)
{
    const volpot_sides *sides = tracer->sides;
    const int n = volpot_side_nodes(sides, side);
    const volpot_complex *given = tracer->outcome->given + sides->first[side];
    const double blur = volpot_blur(&sides->panels.zones->domain->frame,
                                    volpot_panel_joint(&sides->panels, side / 2, 0)->xy);
    volpot_complex series[VOLPOT_PANEL_MAX_NODES];

    volpot_series_analyse(sides->analysis[n], n, given, series);
    return (volpot_cabs(series[n - 1]) + volpot_cabs(series[n - 2])) *
               sides->speed[sides->first[side]] / (n * n) +
           blur * volpot_cabs(series[0]);
}

/* A shared volume's flux through a zone's boundary is less accurate than its density's integral.
 * Where that matters, h takes up the difference. */
static volpot_status volpot_tracer_mend_fluxes(volpot_call *call, const volpot_tracer *tracer)
{
    const volpot_sides *sides = tracer->sides;
    const volpot_system *system = tracer->outcome->system;
    const volpot_background *background = tracer->outcome->background;
    volpot_complex *integrals;
    bool any = false;

    for (int32_t z = 0; z < background->zones->count; z++)
        any |= background->sources[z].kind == VOLPOT_KNOWN_SHARED;
    if (!any || !system->sensitive) return VOLPOT_OK;
    VOLPOT_NEW(call, tracer->scratch, integrals, (size_t)background->zones->count);
    volpot_background_integrate(background, true, integrals);
    for (size_t i = 0; i < sides->n; i++) {
        const volpot_jet psi = volpot_node_psi(sides, i);
        const volpot_complex term = volpot_caxpy(
            volpot_cmul(psi.value, volpot_tracer_sigma(tracer, i)),
            volpot_cmul(tracer->subtracted[i].value, volpot_node_slope(sides, i, psi.gradient)),
            -sides->speed[i]);

        integrals[sides->zone_of[i]] =
            volpot_caxpy(integrals[sides->zone_of[i]], term, -sides->weight[i]);
    }
    for (int32_t z = 0; z < background->zones->count; z++) {
        const volpot_zone *zone = &background->zones->list[z];

        if (background->sources[z].kind == VOLPOT_KNOWN_SHARED && !zone->unbounded &&
            volpot_zone_is_small(zone))
            tracer->flux[z] = integrals[z];
    }
    return VOLPOT_OK;
}

/* Sets each zone's flux, as if none left for infinity, and the free parts' accounts. */
static volpot_status volpot_tracer_account(volpot_call *call, volpot_tracer *tracer)
{
    const volpot_sides *sides = tracer->sides;
    const volpot_zones *zones = sides->panels.zones;
    volpot_outcome *outcome = tracer->outcome;
    bool *counted;

    VOLPOT_NEW(call, tracer->scratch, tracer->flux, (size_t)zones->count);
    VOLPOT_NEW(call, tracer->scratch, counted, (size_t)zones->conductor_count);
    VOLPOT_NEW(call, &outcome->pool, outcome->accounts, (size_t)zones->part_count);
    VOLPOT_TRY(volpot_tracer_mend_fluxes(call, tracer));
    for (int32_t z = 0; z < zones->count; z++) {
        const volpot_zone *zone = &zones->list[z];
        const volpot_zone_source *source = &outcome->background->sources[z];
        volpot_account *account = &outcome->accounts[zone->part];

        if (source->volume >= 0 && (source->kind == VOLPOT_KNOWN_OWN || zone->unbounded)) {
            const double *total = outcome->background->volumes[source->volume]->total;
            tracer->flux[z] = volpot_c(total[0], total[1]);
        }
        account->source = volpot_caxpy(account->source, tracer->flux[z], zone->medium.a);
    }
    for (size_t i = 0; i < sides->n; i++) {
        const volpot_zone *zone = volpot_node_zone(sides, i);
        const volpot_zone_arc *arc = volpot_node_arc(sides, i);
        const double weight = sides->weight[i] * zone->medium.a;
        volpot_account *account = &outcome->accounts[zone->part];
        volpot_complex given = volpot_cscale(outcome->whole.sigma[i], weight);

        if (!outcome->system->free[zone->part]) continue;
        if (arc->conductor >= 0 && !counted[arc->conductor]) {
            counted[arc->conductor] = true;
            given = volpot_tracer_charge(tracer, arc->conductor);
        }
        account->given = volpot_cadd(account->given, given);
        account->gross += volpot_cabs(given);
        account->source = volpot_caxpy(account->source, volpot_tracer_sigma(tracer, i), weight);
        account->node = i;
        if (arc->role != VOLPOT_NEUMANN && arc->role != VOLPOT_ROBIN) continue;
        account->length += sides->weight[i] * sides->speed[i];
        if (i == sides->first[sides->side_of[i]])
            account->uncertainty += volpot_tracer_uncertainty(tracer, (size_t)sides->side_of[i]);
    }
    return VOLPOT_OK;
}

/* What a free part's data leave over goes to infinity or, if it is bounded, is spread over its
 * Neumann walls. */
static void volpot_tracer_balance(volpot_call *call, const volpot_tracer *tracer)
{
    const volpot_sides *sides = tracer->sides;
    const volpot_zones *zones = sides->panels.zones;
    const volpot_zone *outer = zones->outer < 0 ? NULL : &zones->list[zones->outer];
    volpot_outcome *outcome = tracer->outcome;

    for (size_t i = 0; i < sides->n; i++) {
        const volpot_zone *zone = volpot_node_zone(sides, i);
        const volpot_account *account = &outcome->accounts[zone->part];
        const int role = volpot_node_arc(sides, i)->role;

        if (account->length == 0 || (outer && outer->part == zone->part) ||
            (role != VOLPOT_NEUMANN && role != VOLPOT_ROBIN))
            continue;
        outcome->whole.sigma[i] =
            volpot_caxpy(outcome->whole.sigma[i], volpot_csub(account->source, account->given),
                         sides->speed[i] / (account->length * zone->medium.a));
    }
    if (!outer || !volpot_kernel_is_laplace(outer->medium.kernel)) return;
    if (outcome->system->free[outer->part])
        outcome->far_flux = volpot_cscale(volpot_csub(outcome->accounts[outer->part].source,
                                                      outcome->accounts[outer->part].given),
                                          1 / outer->medium.a);
    else if (!tracer->problem->homogeneous)
        outcome->far_flux.re = call->options.far_flux;
    tracer->flux[zones->outer] = volpot_csub(tracer->flux[zones->outer], outcome->far_flux);
}

/* The size of a node's traces, in units of u. */
static double volpot_traces_size(const volpot_sides *sides, volpot_traces traces, size_t i)
{
    const double decay =
        volpot_cabs(volpot_zone_kappa(volpot_node_zone(sides, i))) * sides->speed[i];

    return fmax(volpot_cabs(traces.u[i]), volpot_cabs(traces.sigma[i]) / fmax(4, 2 * decay));
}

/* Sets the known traces of h, in the outcome's unit. */
static volpot_status volpot_tracer_subtract(volpot_call *call, volpot_tracer *tracer)
{
    const volpot_sides *sides = tracer->sides;
    volpot_outcome *outcome = tracer->outcome;
    double largest = volpot_cabs(outcome->far_flux);
    int exponent;

    for (int32_t k = 0; k < sides->panels.zones->conductor_count; k++)
        largest = fmax(largest, volpot_cabs(volpot_tracer_charge(tracer, k)) /
                                    outcome->system->conductivity[k] / (2 * VOLPOT_PI));
    for (size_t i = 0; i < sides->n; i++) {
        tracer->h.u[i] = volpot_csub(outcome->whole.u[i], tracer->subtracted[i].value);
        tracer->h.sigma[i] = volpot_csub(outcome->whole.sigma[i], volpot_tracer_sigma(tracer, i));
        const double size =
            volpot_traces_size(sides, tracer->h, i) + volpot_cabs(tracer->direct[i].value);
        if (!(size <= largest)) largest = size;
        if (isnan(size)) break;
    }
    if (!isfinite(largest))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "the data are too large: the result overflows");
    (void)frexp(largest, &exponent);
    outcome->unit = ldexp(1, VOLPOT_MIN(VOLPOT_MAX(exponent, DBL_MIN_EXP), DBL_MAX_EXP - 2));
    outcome->operands = largest;
    for (size_t i = 0; i < sides->n; i++) {
        tracer->h.u[i] = volpot_cscale(tracer->h.u[i], 1 / outcome->unit);
        tracer->h.sigma[i] = volpot_cscale(tracer->h.sigma[i], 1 / outcome->unit);
    }
    return VOLPOT_OK;
}

/* Sets what the unknowns' equations must be, and each zone's constant as far as it is known. */
static volpot_status volpot_tracer_wanted(volpot_call *call, const volpot_tracer *tracer,
                                          volpot_complex *wanted)
{
    const volpot_sides *sides = tracer->sides;
    const volpot_zones *zones = sides->panels.zones;
    const volpot_outcome *outcome = tracer->outcome;
    const volpot_system *system = outcome->system;
    const double inverse = 1 / outcome->unit;
    volpot_complex *border = wanted + sides->n;

    VOLPOT_TRY(volpot_system_equations(call, system, tracer->h, wanted));
    for (int32_t z = 0; z < zones->count; z++)
        outcome->constant[z] =
            volpot_cscale(volpot_cscale(tracer->flux[z], inverse), -system->beta[z]);
    for (size_t i = 0; i < sides->n; i++) {
        const int32_t conductor = volpot_node_arc(sides, i)->conductor;

        wanted[i] =
            volpot_caxpy(wanted[i], volpot_node_equation(sides, i, &tracer->direct[i]), inverse);
        wanted[i] =
            volpot_cfma(wanted[i], system->unknowns[i].psi, outcome->constant[sides->zone_of[i]]);
        /* A conductor's flux is that of u, and not of h. */
        if (conductor >= 0)
            border[conductor] =
                volpot_caxpy(border[conductor], volpot_tracer_sigma(tracer, i),
                             inverse * sides->weight[i] * volpot_node_zone(sides, i)->medium.a /
                                 system->conductivity[conductor]);
    }
    for (int32_t k = 0; k < zones->conductor_count; k++)
        border[k] = volpot_caxpy(border[k], volpot_tracer_charge(tracer, k),
                                 -inverse / system->conductivity[k]);
    if (system->far)
        wanted[system->size - 1] =
            volpot_caxpy(wanted[system->size - 1], tracer->flux[zones->outer], -inverse);
    for (size_t i = 0; i < system->size; i++) wanted[i] = volpot_cscale(wanted[i], -1);
    return VOLPOT_OK;
}

/* Adds the unknowns' traces to the known ones, and leaves the unit. */
static volpot_status volpot_tracer_finish(volpot_call *call, const volpot_tracer *tracer,
                                          const volpot_system_result *result)
{
    const volpot_sides *sides = tracer->sides;
    const volpot_zones *zones = sides->panels.zones;
    volpot_outcome *outcome = tracer->outcome;
    const volpot_traces h = tracer->h, whole = outcome->whole, found = result->traces;
    const double unit = outcome->unit;

    volpot_system_constants(outcome->system, h, outcome->constant);
    volpot_system_constants(outcome->system, found, outcome->constant);
    if (outcome->system->far)
        outcome->constant[zones->outer] =
            volpot_cadd(outcome->constant[zones->outer], result->far_constant);
    for (int32_t z = 0; z < zones->count; z++)
        outcome->constant[z] = volpot_cscale(outcome->constant[z], unit);
    for (size_t i = 0; i < sides->n; i++) {
        whole.u[i] = volpot_caxpy(whole.u[i], found.u[i], unit);
        whole.sigma[i] = volpot_caxpy(whole.sigma[i], found.sigma[i], unit);
        h.u[i] = volpot_cscale(volpot_cadd(h.u[i], found.u[i]), unit);
        h.sigma[i] = volpot_cscale(volpot_cadd(h.sigma[i], found.sigma[i]), unit);
        const double size = volpot_traces_size(sides, h, i);
        if (!isfinite(size))
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "the data are too large: the result overflows");
        outcome->operands = fmax(outcome->operands, size);
    }
    outcome->residual = result->residual * unit;
    outcome->uncertainty = result->uncertainty * unit;
    outcome->iterations = result->iterations;
    VOLPOT_TRY(volpot_traces_create(call, &outcome->pool, sides, &outcome->series));
    VOLPOT_TRY(volpot_traces_create(call, &outcome->pool, sides, &outcome->h));
    VOLPOT_TRY(volpot_sides_analyse(call, sides, whole, outcome->series));
    return volpot_sides_analyse(call, sides, h, outcome->h);
}

volpot_status volpot_outcome_solve(volpot_call *call, const volpot_boundary_problem *problem,
                                   double target, double relative, volpot_outcome *outcome)
{
    const volpot_sides *sides = outcome->system->sides;
    volpot_system_result result;
    volpot_complex *wanted;
    volpot_tracer tracer;
    VOLPOT_SCRATCH(scratch);

    memset(&tracer, 0, sizeof tracer);
    tracer.scratch = &scratch;
    tracer.problem = problem;
    tracer.outcome = outcome;
    tracer.sides = sides;
    VOLPOT_TRY(volpot_traces_create(call, &outcome->pool, sides, &outcome->whole));
    VOLPOT_TRY(volpot_traces_create(call, &scratch, sides, &tracer.h));
    VOLPOT_TRY(volpot_traces_create(call, &scratch, sides, &result.traces));
    VOLPOT_NEW(call, &outcome->pool, outcome->constant, (size_t)sides->panels.zones->count);
    VOLPOT_NEW(call, &scratch, wanted, outcome->system->size);
    VOLPOT_TRY(volpot_tracer_sample(call, &tracer));
    VOLPOT_TRY(volpot_tracer_level(call, &tracer));
    for (size_t i = 0; i < sides->n; i++) volpot_tracer_know(&tracer, i);
    VOLPOT_TRY(volpot_tracer_account(call, &tracer));
    volpot_tracer_balance(call, &tracer);
    VOLPOT_TRY(volpot_tracer_subtract(call, &tracer));
    VOLPOT_TRY(volpot_tracer_wanted(call, &tracer, wanted));
    outcome->target = fmax(target, relative * outcome->operands);
    VOLPOT_TRY(volpot_system_solve(call, outcome->system, wanted, outcome->target / outcome->unit,
                                   &result));
    return volpot_tracer_finish(call, &tracer, &result);
}

volpot_status volpot_outcome_audit(volpot_call *call, const volpot_outcome *outcome, double tol)
{
    const volpot_sides *sides = outcome->system->sides;
    const volpot_zones *zones = sides->panels.zones;
    const volpot_background *background = outcome->background;
    const double relative = fmax(VOLPOT_BALANCE_TOL * tol, VOLPOT_BALANCE_LEAST);

    for (int32_t part = 0; part < zones->part_count; part++) {
        const volpot_account *account = &outcome->accounts[part];
        const volpot_complex net = volpot_csub(account->given, account->source);
        double place[2];

        if (!outcome->system->free[part] ||
            (zones->outer >= 0 && zones->list[zones->outer].part == part))
            continue;
        const double a = volpot_node_zone(sides, account->node)->medium.a;
        if (volpot_cabs(net) <= relative * (account->gross + a * background->scale) +
                                    VOLPOT_BALANCE_MARGIN * account->uncertainty +
                                    VOLPOT_BALANCE_TOL * a * background->error)
            continue;
        volpot_frame_leave(
            &zones->domain->frame, 1,
            volpot_panel_joint(&sides->panels, (size_t)sides->side_of[account->node] / 2, 0)->xy,
            place);
        const bool imaginary = fabs(net.im) > fabs(net.re);
        return VOLPOT_FAIL(
            call, VOLPOT_ERR_ARGUMENT,
            "Neumann data alone are compatible with f only if their integrals balance, "
            "but in the part of the domain at (%.9g, %.9g) the data's%s is %.12g and that "
            "of f is %.12g: an imbalance of %.6g",
            place[0], place[1], imaginary ? " imaginary part" : "",
            imaginary ? account->given.im : account->given.re,
            imaginary ? account->source.im : account->source.re, imaginary ? net.im : net.re);
    }
    return VOLPOT_OK;
}
