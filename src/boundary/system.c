/* Sets up the linear system, and solves it by GMRES on the fast sums, with a direct solver of lower
 * accuracy as its preconditioner. */
#include "boundary/system.h"

#include "linalg/gmres.h"

/* beta for a zone of unit diameter, which is as if the logarithm's unit of length were 5. */
#define VOLPOT_SYSTEM_BETA 0.25
/* An unknown sigma is in units of this many times u, which brings the single layer's eigenvalues
 * on a panel, from about 1/2 down to 1 / (pi n), nearer the double layer's 1/2. */
#define VOLPOT_SYSTEM_SIGMA 2.0
/* A good preconditioner needs 2 to 6, and one that needs this many is made again. */
#define VOLPOT_SYSTEM_PRODUCTS 40
/* Above this gain, the factorisation's own error may hide a larger one. */
#define VOLPOT_SYSTEM_PLAIN_GAIN 30.0

static void volpot_system_finish(void *self)
{
    const volpot_system *system = (const volpot_system *)self;

    volpot_release(system->factor);
    volpot_release(system->sides);
}

/* ---- The unknowns ---- */

/* The a sigma that goes with a u of 1 at a node. */
static double volpot_node_conductance(const volpot_sides *sides, size_t i)
{
    const volpot_zone *zone = volpot_node_zone(sides, i);

    return zone->medium.a *
           fmax(VOLPOT_SYSTEM_SIGMA, volpot_cabs(volpot_zone_kappa(zone)) * sides->speed[i]);
}

bool volpot_node_is_fixed(const volpot_sides *sides, const volpot_complex *alpha, size_t i)
{
    const int role = volpot_node_arc(sides, i)->role;

    return role == VOLPOT_DIRICHLET || role == VOLPOT_FLOATING ||
           (role == VOLPOT_ROBIN &&
            volpot_cabs(alpha[i]) * sides->speed[i] > volpot_node_conductance(sides, i));
}

/* Sets a node's u and sigma, so that neither is far above 1 in its own units. */
static void volpot_system_tie(const volpot_system *system, size_t i)
{
    const volpot_sides *sides = system->sides;
    const double a = volpot_node_zone(sides, i)->medium.a, speed = sides->speed[i];
    const double conductance = volpot_node_conductance(sides, i);
    volpot_unknown *unknown = &system->unknowns[i];

    if (volpot_node_arc(sides, i)->role == VOLPOT_INTERFACE) {
        const double other = volpot_node_conductance(sides, volpot_node_opposite(sides, i));

        unknown->u.re = 1;
        unknown->sigma.re = (sides->side_of[i] % 2 ? 1 : -1) * fmin(conductance, other) / a;
    } else if (volpot_node_is_fixed(sides, system->alpha, i)) {
        unknown->sigma.re = conductance / a;
        if (!volpot_czero(system->alpha[i]))
            unknown->u = volpot_cscale(volpot_cinverse(system->alpha[i]), -conductance / speed);
    } else {
        unknown->u.re = 1;
        unknown->sigma = volpot_cscale(system->alpha[i], -speed / a);
    }
}

volpot_jet volpot_node_psi(const volpot_sides *sides, size_t i)
{
    const volpot_zone *zone = volpot_node_zone(sides, i);
    const volpot_complex kappa2 = volpot_cmul(volpot_zone_kappa(zone), volpot_zone_kappa(zone));
    const double x[2] = {sides->origin[0][i] + sides->offset[0][i],
                         sides->origin[1][i] + sides->offset[1][i]};
    const volpot_particular phi = volpot_zone_particular(zone, x);
    const volpot_jet psi = {
        volpot_cfma(volpot_c(1, 0), kappa2, phi.value),
        {volpot_cmul(kappa2, phi.gradient[0]), volpot_cmul(kappa2, phi.gradient[1])}};

    return psi;
}

/* Sets a node's psi and its weights for beta = 1. Returns the weight of its unknowns. */
static double volpot_system_weigh(const volpot_system *system, size_t i)
{
    const volpot_sides *sides = system->sides;
    volpot_unknown *unknown = &system->unknowns[i];

    if (!volpot_zone_is_small(volpot_node_zone(sides, i))) return 0;
    const volpot_jet psi = volpot_node_psi(sides, i);
    unknown->psi = volpot_node_equation(sides, i, &psi);
    unknown->sigma_weight = volpot_cscale(psi.value, sides->weight[i]);
    unknown->u_weight = volpot_cscale(volpot_node_slope(sides, i, psi.gradient),
                                      -sides->weight[i] * sides->speed[i]);
    return volpot_cabs(volpot_cmul(unknown->u_weight, unknown->u)) +
           volpot_cabs(volpot_cmul(unknown->sigma_weight, unknown->sigma));
}

/* beta for a zone whose unknowns have some weight in its integral. A small weight, as from a weak
 * alpha or a high a, would leave its level nearly free, and so is made up for. */
static double volpot_zone_beta(const volpot_zone *zone, double weight)
{
    const bool laplace = volpot_kernel_is_laplace(zone->medium.kernel);

    if (weight == 0) return 0;
    return VOLPOT_SYSTEM_BETA / (zone->unbounded ? 1 : fmin(1, weight)) +
           (laplace ? log(2 * zone->radius) / (2 * VOLPOT_PI) : 0);
}

/* Sets `free`, and each part's zone of the largest a, or -1 if it is not free and bounded. */
static void volpot_system_find_free(volpot_system *system, int32_t *pinned)
{
    const volpot_sides *sides = system->sides;
    const volpot_zones *zones = sides->panels.zones;

    for (int32_t part = 0; part < zones->part_count; part++) {
        system->free[part] = true;
        pinned[part] = -1;
    }
    for (size_t i = 0; i < sides->n; i++)
        if (volpot_node_arc(sides, i)->role == VOLPOT_DIRICHLET || !volpot_czero(system->alpha[i]))
            system->free[volpot_node_zone(sides, i)->part] = false;
    for (int32_t z = 0; z < zones->count; z++)
        if (!volpot_kernel_is_laplace(zones->list[z].medium.kernel))
            system->free[zones->list[z].part] = false;
    for (int32_t z = 0; z < zones->count; z++) {
        int32_t *own = &pinned[zones->list[z].part];

        if (system->free[zones->list[z].part] &&
            (*own < 0 || zones->list[z].medium.a > zones->list[*own].medium.a))
            *own = z;
    }
    if (zones->outer < 0) return;
    const volpot_zone *outer = &zones->list[zones->outer];
    pinned[outer->part] = -1;
    system->far = volpot_kernel_is_laplace(outer->medium.kernel) && !system->free[outer->part];
}

static volpot_status volpot_system_set_unknowns(volpot_call *call, volpot_system *system)
{
    const volpot_sides *sides = system->sides;
    const volpot_zones *zones = sides->panels.zones;
    volpot_pool *pool = &system->object.pool;
    int32_t *pinned;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW(call, pool, system->unknowns, sides->n);
    VOLPOT_NEW(call, pool, system->beta, (size_t)zones->count);
    VOLPOT_NEW(call, pool, system->free, (size_t)zones->part_count);
    VOLPOT_NEW(call, pool, system->conductivity, (size_t)zones->conductor_count);
    VOLPOT_NEW(call, &scratch, pinned, (size_t)zones->part_count);
    volpot_system_find_free(system, pinned);
    system->size = sides->n + (size_t)zones->conductor_count + system->far;
    for (size_t i = 0; i < sides->n; i++) {
        const int32_t conductor = volpot_node_arc(sides, i)->conductor;

        volpot_system_tie(system, i);
        system->beta[sides->zone_of[i]] += volpot_system_weigh(system, i);
        if (conductor >= 0)
            system->conductivity[conductor] =
                fmax(system->conductivity[conductor], volpot_node_zone(sides, i)->medium.a);
    }
    for (int32_t z = 0; z < zones->count; z++)
        system->beta[z] = volpot_zone_beta(&zones->list[z], system->beta[z]);
    for (size_t i = 0; i < sides->n; i++) {
        const volpot_zone *zone = volpot_node_zone(sides, i);
        volpot_unknown *unknown = &system->unknowns[i];

        unknown->u_weight = volpot_cscale(unknown->u_weight, system->beta[sides->zone_of[i]]);
        unknown->sigma_weight =
            volpot_cscale(unknown->sigma_weight, system->beta[sides->zone_of[i]]);
        if (pinned[zone->part] == sides->zone_of[i])
            unknown->u_weight.re += sides->weight[i] * sides->speed[i] / zone->perimeter;
    }
    return VOLPOT_OK;
}

/* ---- The operator ---- */

/* Sets the traces of a vector of `size` unknowns, in planes. */
static void volpot_system_traces(const volpot_system *system, const double *x, volpot_traces traces)
{
    const volpot_sides *sides = system->sides;
    const int components = system->components;

    for (size_t side = 0; side < 2 * sides->panels.count; side++) {
        const size_t first = sides->first[side], count = sides->first[side + 1] - first;
        if (count == 0) continue;
        const int32_t conductor = volpot_node_arc(sides, first)->conductor;
        const size_t u = volpot_unknown_of(sides, first, false);
        const size_t sigma = volpot_unknown_of(sides, first, true);

        for (size_t k = 0; k < count; k++) {
            const volpot_unknown *unknown = &system->unknowns[first + k];

            traces.u[first + k] =
                conductor >= 0
                    ? volpot_cload(x, components, system->size, sides->n + (size_t)conductor)
                    : volpot_cmul(unknown->u, volpot_cload(x, components, system->size, u + k));
            traces.sigma[first + k] =
                volpot_cmul(unknown->sigma, volpot_cload(x, components, system->size, sigma + k));
        }
    }
}

void volpot_system_constants(const volpot_system *system, volpot_traces traces,
                             volpot_complex *constants)
{
    const volpot_sides *sides = system->sides;

    /* Side by side, so that rounding grows with the number of panels and not of nodes. */
    for (size_t side = 0; side < 2 * sides->panels.count; side++) {
        volpot_complex sum = {0, 0};
        size_t i = sides->first[side];

        for (; i < sides->first[side + 1]; i++)
            sum = volpot_cfma(volpot_cfma(sum, system->unknowns[i].u_weight, traces.u[i]),
                              system->unknowns[i].sigma_weight, traces.sigma[i]);
        if (i > sides->first[side])
            constants[sides->zone_of[i - 1]] = volpot_cadd(constants[sides->zone_of[i - 1]], sum);
    }
}

/* Sets the border's equations: fluxes. */
static void volpot_system_border(const volpot_system *system, const volpot_complex *sigma,
                                 volpot_complex *border)
{
    const volpot_sides *sides = system->sides;
    const size_t count = system->size - sides->n;

    memset(border, 0, count * sizeof *border);
    for (size_t i = 0; i < sides->n && count > 0; i++) {
        const int32_t conductor = volpot_node_arc(sides, i)->conductor;
        const volpot_zone *zone = volpot_node_zone(sides, i);

        if (conductor >= 0)
            border[conductor] =
                volpot_caxpy(border[conductor], sigma[i],
                             sides->weight[i] * zone->medium.a / system->conductivity[conductor]);
        if (system->far && zone->unbounded)
            border[count - 1] = volpot_caxpy(border[count - 1], sigma[i], sides->weight[i]);
    }
}

/* The same as volpot_system_equations, with a constant at infinity. */
static volpot_status volpot_system_evaluate(volpot_call *call, const volpot_system *system,
                                            volpot_traces traces, volpot_complex far_constant,
                                            volpot_complex *equations)
{
    const volpot_sides *sides = system->sides;
    volpot_complex *constants;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW(call, &scratch, constants, (size_t)sides->panels.zones->count);
    if (system->far) constants[sides->panels.zones->outer] = far_constant;
    volpot_system_constants(system, traces, constants);
    VOLPOT_TRY(volpot_sides_equations(call, sides, system->components, traces, equations));
    for (size_t i = 0; i < sides->n; i++)
        equations[i] =
            volpot_cfma(equations[i], system->unknowns[i].psi, constants[sides->zone_of[i]]);
    volpot_system_border(system, traces.sigma, equations + sides->n);
    return VOLPOT_OK;
}

volpot_status volpot_system_equations(volpot_call *call, const volpot_system *system,
                                      volpot_traces traces, volpot_complex *equations)
{
    return volpot_system_evaluate(call, system, traces, volpot_c(0, 0), equations);
}

/* What products with one system need. */
typedef struct volpot_system_work {
    const volpot_system *system;
    volpot_traces traces;
    volpot_complex *equations;
    double *inner, *border; /* vectors of the nodes' unknowns and of the border's */
} volpot_system_work;

static volpot_status volpot_system_work_create(volpot_call *call, volpot_pool *pool,
                                               const volpot_system *system,
                                               volpot_system_work *work)
{
    const size_t components = (size_t)system->components;

    work->system = system;
    VOLPOT_NEW_RAW(call, pool, work->equations, system->size);
    VOLPOT_NEW_RAW(call, pool, work->inner, components * system->sides->n);
    VOLPOT_NEW_RAW(call, pool, work->border, components * (system->size - system->sides->n));
    return volpot_traces_create(call, pool, system->sides, &work->traces);
}

static volpot_complex volpot_system_far_constant(const volpot_system *system, const double *x)
{
    return system->far ? volpot_cload(x, system->components, system->size, system->size - 1)
                       : volpot_c(0, 0);
}

static volpot_status volpot_system_apply(volpot_call *call, void *context, const double *x,
                                         double *y)
{
    const volpot_system_work *work = (const volpot_system_work *)context;
    const volpot_system *system = work->system;

    volpot_system_traces(system, x, work->traces);
    VOLPOT_TRY(volpot_system_evaluate(call, system, work->traces,
                                      volpot_system_far_constant(system, x), work->equations));
    for (size_t i = 0; i < system->size; i++)
        volpot_cstore(y, system->components, system->size, i, work->equations[i]);
    return VOLPOT_OK;
}

/* ---- The preconditioner ---- */

/* Sets y to the factorisation's solution for x, with a border of zeros, and the work's first
 * equations to the border's for that. y may be x. */
static volpot_status volpot_system_solve_inner(volpot_call *call, const volpot_system_work *work,
                                               const double *x, double *y)
{
    const volpot_system *system = work->system;
    const size_t n = system->sides->n, size = system->size;

    for (size_t c = 0; c < (size_t)system->components; c++)
        memcpy(work->inner + c * n, x + c * size, n * sizeof *x);
    VOLPOT_TRY(volpot_factor_solve(call, system->factor, 1, work->inner));
    memset(y, 0, (size_t)system->components * size * sizeof *y);
    for (size_t c = 0; c < (size_t)system->components; c++)
        memcpy(y + c * size, work->inner + c * n, n * sizeof *y);
    if (size == n) return VOLPOT_OK;
    volpot_system_traces(system, y, work->traces);
    volpot_system_border(system, work->traces.sigma, work->equations);
    return VOLPOT_OK;
}

/* Block elimination of the border. */
static volpot_status volpot_system_precondition(volpot_call *call, void *context, const double *x,
                                                double *y)
{
    const volpot_system_work *work = (const volpot_system_work *)context;
    const volpot_system *system = work->system;
    const size_t n = system->sides->n, size = system->size, count = size - n;
    const int components = system->components;

    VOLPOT_TRY(volpot_system_solve_inner(call, work, x, y));
    if (count == 0) return VOLPOT_OK;
    for (size_t k = 0; k < count; k++)
        volpot_cstore(work->border, components, count, k,
                      volpot_csub(work->equations[k], volpot_cload(x, components, size, n + k)));
    volpot_lu_solve_vector(call->simd, system->schur, system->pivots, work->border);
    for (size_t k = 0; k < count; k++) {
        const double *response = system->responses + k * (size_t)components * size;
        const volpot_complex level = volpot_cload(work->border, components, count, k);

        for (size_t i = 0; i < n; i++)
            volpot_cstore(
                y, components, size, i,
                volpot_csub(volpot_cload(y, components, size, i),
                            volpot_cmul(level, volpot_cload(response, components, size, i))));
        volpot_cstore(y, components, size, n + k, level);
    }
    return VOLPOT_OK;
}

/* Sets the responses to the border's columns, and factors their equations in the border. */
static volpot_status volpot_system_eliminate(volpot_call *call, volpot_system *system,
                                             volpot_system_work *work)
{
    const size_t n = system->sides->n, count = system->size - n;
    const size_t length = (size_t)system->components * system->size;
    volpot_pool *pool = &system->object.pool;
    double *unit;
    VOLPOT_SCRATCH(scratch);

    if (count == 0) return VOLPOT_OK;
    VOLPOT_NEW(call, &scratch, unit, length);
    VOLPOT_NEW_RAW(call, pool, system->responses, count * length);
    VOLPOT_NEW_RAW(call, pool, system->pivots, count);
    VOLPOT_TRY(volpot_dense_create(call, pool, count, count, system->components, &system->schur));
    for (size_t k = 0; k < count; k++) {
        double *response = system->responses + k * length;

        VOLPOT_TRY(volpot_progress(call, "conductors", (double)k / (double)count));
        unit[n + k] = 1;
        VOLPOT_TRY(volpot_system_apply(call, work, unit, response));
        unit[n + k] = 0;
        VOLPOT_TRY(volpot_system_solve_inner(call, work, response, response));
        for (size_t row = 0; row < count; row++) {
            system->schur.re[row * system->schur.stride + k] = work->equations[row].re;
            if (system->schur.im)
                system->schur.im[row * system->schur.stride + k] = work->equations[row].im;
        }
    }
    volpot_lu_factor(call->simd, system->schur, system->pivots);
    return VOLPOT_OK;
}

/* ---- Solving ---- */

static volpot_status volpot_system_iterate(volpot_call *call, volpot_system_work *work,
                                           const double *b, double target, double *x,
                                           double *residual, volpot_gmres_result *result)
{
    volpot_gmres_problem problem;

    memset(&problem, 0, sizeof problem);
    problem.n = work->system->size;
    problem.components = work->system->components;
    problem.context = work;
    problem.apply = volpot_system_apply;
    problem.precondition = volpot_system_precondition;
    problem.target = target;
    problem.max_products = VOLPOT_SYSTEM_PRODUCTS;
    problem.phase = "boundary system";
    return volpot_gmres(call, &problem, b, x, residual, result);
}

/* The largest u that some unknowns stand for. A wave's is also shown by its flux through a panel,
 * which is all that a Dirichlet wall sees of a resonance. */
static double volpot_system_effect(const volpot_system_work *work, const double *x)
{
    const volpot_system *system = work->system;
    const volpot_sides *sides = system->sides;
    double largest = volpot_cabs(volpot_system_far_constant(system, x));

    volpot_system_traces(system, x, work->traces);
    for (size_t side = 0; side < 2 * sides->panels.count; side++) {
        volpot_complex flux = {0, 0};

        for (size_t i = sides->first[side]; i < sides->first[side + 1]; i++) {
            const volpot_zone *zone = volpot_node_zone(sides, i);

            largest = fmax(largest, volpot_cabs(work->traces.u[i]));
            if (!volpot_zone_is_small(zone) && volpot_zone_kappa(zone).im != 0)
                flux = volpot_caxpy(flux, work->traces.sigma[i],
                                    sides->weight[i] * zone->medium.a /
                                        volpot_node_conductance(sides, i));
        }
        largest = fmax(largest, volpot_cabs(flux));
    }
    return largest;
}

static volpot_status volpot_system_measure(volpot_call *call, volpot_system *system,
                                           volpot_system_work *work)
{
    const size_t length = (size_t)system->components * system->size;
    uint64_t state = 1;
    volpot_gmres_result result;
    double *b, *x;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW(call, &scratch, b, length);
    VOLPOT_NEW(call, &scratch, x, length);
    for (size_t i = 0; i < system->sides->n; i++) {
        state = state * 6364136223846793005U + 1442695040888963407U; /* Knuth's MMIX generator */
        b[i] = (double)(state >> 11) * DBL_EPSILON * 2 - 2;
        b[i] = copysign(0.5, b[i]) + b[i] / 2; /* of varied sizes, which symmetry cannot cancel */
        b[i] /= system->sides->panels.list[system->sides->side_of[i] / 2].slender;
    }
    VOLPOT_TRY(volpot_system_precondition(call, work, b, x));
    system->gain = volpot_system_effect(work, x);
    if (system->gain <= VOLPOT_SYSTEM_PLAIN_GAIN) return VOLPOT_OK;
    /* A null vector takes about 1 / size of the square of b. */
    VOLPOT_TRY(
        volpot_system_iterate(call, work, b, 0.01 / sqrt((double)system->size), x, NULL, &result));
    system->gain = fmax(system->gain, volpot_system_effect(work, x));
    return VOLPOT_OK;
}

/* Whether zones may be held weakly together though each is held well by the next, which neither
 * beta nor errors of random sign would show: with no Dirichlet wall, or with an a far above
 * another. */
static bool volpot_zones_hold_each_other(const volpot_zones *zones)
{
    double least = INFINITY, most = 0;
    bool fixed = false;

    if (zones->count == zones->part_count) return false;
    for (int32_t z = 0; z < zones->count; z++) {
        least = fmin(least, zones->list[z].medium.a);
        most = fmax(most, zones->list[z].medium.a);
    }
    for (int32_t i = 0; i < zones->domain->arc_count; i++)
        fixed |= zones->arcs[i].role == VOLPOT_DIRICHLET;
    return !fixed || zones->part_count > 1 || most > VOLPOT_SYSTEM_PLAIN_GAIN / 3 * least;
}

volpot_status volpot_system_create(volpot_call *call, const volpot_sides *sides, int components,
                                   const volpot_complex *alpha, double accuracy,
                                   const volpot_system **result)
{
    volpot_system_work work;
    volpot_system *system;
    volpot_factor *factor;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW_OBJECT(call, system, volpot_system_finish);
    *result = system;
    system->sides = sides;
    volpot_retain(sides);
    system->components = components;
    system->accuracy = accuracy;
    VOLPOT_NEW_RAW(call, &system->object.pool, system->alpha, sides->n);
    memcpy(system->alpha, alpha, sides->n * sizeof *alpha);
    VOLPOT_TRY(volpot_system_set_unknowns(call, system));
    if (sides->n == 0) return VOLPOT_OK;
    VOLPOT_TRY(volpot_system_factor(call, system, &factor));
    system->factor = factor;
    VOLPOT_TRY(volpot_system_work_create(call, &scratch, system, &work));
    VOLPOT_TRY(volpot_system_eliminate(call, system, &work));
    VOLPOT_TRY(volpot_system_measure(call, system, &work));
    system->sensitive = system->gain > VOLPOT_SYSTEM_PLAIN_GAIN;
    for (int32_t z = 0; z < sides->panels.zones->count; z++)
        system->sensitive |= system->beta[z] > 2 * VOLPOT_SYSTEM_BETA;
    system->sensitive |= volpot_zones_hold_each_other(sides->panels.zones);
    return VOLPOT_OK;
}

volpot_status volpot_system_flux_error(volpot_call *call, const volpot_system *system,
                                       const double *errors, double *change)
{
    const volpot_sides *sides = system->sides;
    const size_t length = (size_t)system->components * system->size;
    volpot_gmres_result result;
    volpot_system_work work;
    double *b, *x, largest = 0;
    VOLPOT_SCRATCH(scratch);

    *change = 0;
    for (int32_t z = 0; z < sides->panels.zones->count; z++) {

        largest = fmax(largest, fabs(system->beta[z]) * errors[z]);
    }
    if (!system->sensitive || largest == 0) return VOLPOT_OK;
    VOLPOT_NEW(call, &scratch, b, length);
    VOLPOT_NEW(call, &scratch, x, length);
    VOLPOT_TRY(volpot_system_work_create(call, &scratch, system, &work));
    for (size_t i = 0; i < sides->n; i++)
        volpot_cstore(
            b, system->components, system->size, i,
            volpot_cscale(system->unknowns[i].psi,
                          system->beta[sides->zone_of[i]] * errors[sides->zone_of[i]] / largest));
    VOLPOT_TRY(
        volpot_system_iterate(call, &work, b, 0.01 / sqrt((double)system->size), x, NULL, &result));
    *change = largest * volpot_system_effect(&work, x);
    return VOLPOT_OK;
}

volpot_status volpot_system_solve(volpot_call *call, const volpot_system *system,
                                  const volpot_complex *wanted, double target,
                                  volpot_system_result *result)
{
    const size_t length = (size_t)system->components * system->size;
    volpot_gmres_result outcome;
    volpot_system_work work;
    double *b, *x, *residual;
    bool plain = system->gain <= VOLPOT_SYSTEM_PLAIN_GAIN;
    VOLPOT_SCRATCH(scratch);

    memset(&outcome, 0, sizeof outcome);
    VOLPOT_NEW_RAW(call, &scratch, b, length);
    VOLPOT_NEW(call, &scratch, x, length);
    VOLPOT_TRY(volpot_system_work_create(call, &scratch, system, &work));
    for (size_t i = 0; i < system->size; i++)
        volpot_cstore(b, system->components, system->size, i, wanted[i]);
    VOLPOT_NEW_RAW(call, &scratch, residual, length);
    if (length > 0)
        VOLPOT_TRY(volpot_system_iterate(call, &work, b, target, x, residual, &outcome));
    for (size_t p = 0; p < system->sides->panels.count; p++)
        plain &= system->sides->panels.list[p].slender == 1;
    if (!plain) VOLPOT_TRY(volpot_system_precondition(call, &work, residual, b));
    result->uncertainty = plain ? 0 : volpot_system_effect(&work, b);
    volpot_system_traces(system, x, result->traces);
    result->far_constant = volpot_system_far_constant(system, x);
    result->residual = outcome.residual;
    result->iterations = outcome.products;
    return VOLPOT_OK;
}
