/* Applies the boundary integral equation through the layer sum, and solves it by GMRES. */
#include "poisson/system.h"

#include "numerics/gmres.h"

#define VOLPOT_SYSTEM_TERMS (VOLPOT_PANEL_NODES + 1)
/* A few are the rule, so this many mean that the system is singular. */
#define VOLPOT_SYSTEM_MAX_ITERATIONS 240

static void volpot_system_finish(void *self) { volpot_release(((volpot_system *)self)->layer); }

/* Measures the response of h to errors of mixed signs, up to 1, in the equations of the Neumann
 * panels. It is large where long, thin parts are insulated. On Dirichlet
 * panels the maximum principle keeps it to 1. */
static volpot_status volpot_system_measure_gain(volpot_call *call, volpot_pool *scratch,
                                                const volpot_boundary *boundary,
                                                volpot_system *system)
{
    const size_t n = boundary->count * VOLPOT_PANEL_NODES;
    bool any = false;
    double *x, *work;

    system->gain = 1;
    for (size_t p = 0; p < boundary->count; p++) any |= boundary->panels[p].neumann;
    if (!any) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, scratch, x, n);
    VOLPOT_NEW_RAW(call, scratch, work, system->inverse.widest);
    for (size_t i = 0; i < n; i++) {
        const size_t p = i / VOLPOT_PANEL_NODES;
        x[i] = boundary->panels[p].neumann ? sin((double)(p * p)) : 0;
    }
    volpot_inverse_apply(&system->inverse, x, work);
    for (size_t i = 0; i < n; i++)
        if (boundary->panels[i / VOLPOT_PANEL_NODES].neumann)
            system->gain = fmax(system->gain, fabs(x[i]));
    return VOLPOT_OK;
}

static volpot_status volpot_system_build(volpot_call *call, volpot_pool *scratch,
                                         const volpot_boundary *boundary, double tol,
                                         volpot_system *system)
{
    volpot_pool *pool = &system->object.pool;
    volpot_matrix matrix;
    volpot_arc *arcs;

    VOLPOT_NEW_RAW(call, scratch, arcs, boundary->count);
    for (size_t p = 0; p < boundary->count; p++) arcs[p] = volpot_panel_arc(&boundary->panels[p]);
    VOLPOT_TRY(volpot_layer_create(call, boundary->count, arcs, tol, &system->layer));
    VOLPOT_TRY(volpot_matrix_create(call, scratch, boundary, &matrix));
    VOLPOT_NEW_RAW(call, pool, system->pinned, boundary->count);
    memcpy(system->pinned, matrix.pinned, boundary->count * sizeof *matrix.pinned);
    VOLPOT_TRY(volpot_inverse_create(call, pool, &matrix, &system->inverse));
    return volpot_system_measure_gain(call, scratch, boundary, system);
}

volpot_status volpot_system_create(volpot_call *call, const volpot_boundary *boundary, double tol,
                                   volpot_system **system)
{
    volpot_pool scratch = {NULL};
    volpot_status status;

    VOLPOT_NEW_OBJECT(call, *system, volpot_system_finish);
    status = volpot_system_build(call, &scratch, boundary, tol, *system);
    volpot_pool_free(&scratch);
    return status;
}

static volpot_status volpot_system_load_with(volpot_call *call, volpot_pool *scratch,
                                             const volpot_layer *layer,
                                             const volpot_boundary *boundary, const double *values,
                                             const double *charges, int wanted,
                                             volpot_layer_sum **sum, double *constant)
{
    double *mu, flux = 0;
    uint8_t *terms;

    VOLPOT_NEW_RAW(call, scratch, mu, 2 * boundary->count * VOLPOT_SYSTEM_TERMS);
    VOLPOT_NEW(call, scratch, terms, boundary->count);
    for (size_t p = 0; p < boundary->count; p++) {
        double value[VOLPOT_SYSTEM_TERMS] = {0}, charge[VOLPOT_PANEL_NODES];
        double running[VOLPOT_SYSTEM_TERMS], *own = mu + 2 * p * VOLPOT_SYSTEM_TERMS;

        volpot_boundary_analyse(boundary, values + p * VOLPOT_PANEL_NODES, value);
        volpot_boundary_analyse(boundary, charges + p * VOLPOT_PANEL_NODES, charge);
        volpot_series_integrate(charge, running);
        flux += 2 * charge[0];
        for (size_t k = 0; k < VOLPOT_SYSTEM_TERMS; k++) {
            own[2 * k] = -running[k] / (2 * VOLPOT_PI);
            own[2 * k + 1] = value[k] / (2 * VOLPOT_PI);
            if (running[k] != 0 || value[k] != 0) terms[p] = (uint8_t)(k + 1);
        }
    }
    *constant = flux * log(VOLPOT_MATRIX_RADIUS) / (2 * VOLPOT_PI);
    return volpot_layer_load(call, layer, terms, mu, VOLPOT_SYSTEM_TERMS, wanted, sum);
}

volpot_status volpot_system_load(volpot_call *call, const volpot_layer *layer,
                                 const volpot_boundary *boundary, const double *values,
                                 const double *charges, int wanted, volpot_layer_sum **sum,
                                 double *constant)
{
    volpot_pool scratch = {NULL};
    const volpot_status status = volpot_system_load_with(call, &scratch, layer, boundary, values,
                                                         charges, wanted, sum, constant);

    volpot_pool_free(&scratch);
    return status;
}

typedef struct volpot_system_state {
    const volpot_system *system;
    const volpot_boundary *boundary;
    double *values, *charges; /* at all nodes */
    double *work;             /* for the inverse */
} volpot_system_state;

/* Sets the limit from outside at the nodes, for the state's densities. */
static volpot_status volpot_system_outside(volpot_call *call, const volpot_system_state *state,
                                           double *limit)
{
    volpot_layer_sum *sum = NULL;
    volpot_status status;
    double constant;

    VOLPOT_TRY(volpot_system_load(call, state->system->layer, state->boundary, state->values,
                                  state->charges, VOLPOT_LAYER_VALUE, &sum, &constant));
    status = volpot_layer_on_panels(call, sum, VOLPOT_PANEL_NODES, limit, NULL);
    volpot_release(sum);
    VOLPOT_TRY(status);
    for (size_t i = 0; i < state->boundary->count * VOLPOT_PANEL_NODES; i++)
        limit[i] += constant - state->values[i];
    return VOLPOT_OK;
}

/* Sets the state's densities to those that the unknowns stand for. */
static void volpot_system_unpack(const volpot_system_state *state, const double *x)
{
    const volpot_boundary *boundary = state->boundary;

    for (size_t i = 0; i < boundary->count * VOLPOT_PANEL_NODES; i++) {
        const bool neumann = boundary->panels[i / VOLPOT_PANEL_NODES].neumann;

        state->values[i] = neumann ? x[i] : 0;
        state->charges[i] =
            neumann ? 0 : 2 * VOLPOT_PI * x[i] / boundary->rule.weights[i % VOLPOT_PANEL_NODES];
    }
}

static volpot_status volpot_system_apply(volpot_call *call, void *context, const double *x,
                                         double *y)
{
    const volpot_system_state *state = (const volpot_system_state *)context;
    const volpot_boundary *boundary = state->boundary;

    volpot_system_unpack(state, x);
    VOLPOT_TRY(volpot_system_outside(call, state, y));
    for (size_t p = 0; p < boundary->count; p++) {
        const size_t first = p * VOLPOT_PANEL_NODES;

        if (!state->system->pinned[p]) continue;
        for (size_t i = 0; i < VOLPOT_PANEL_NODES; i++)
            y[first + i] += volpot_matrix_bump(boundary->rule.nodes[i]) *
                            volpot_boundary_integral(boundary, x + first);
    }
    return VOLPOT_OK;
}

static void volpot_system_precondition(void *context, double *x)
{
    const volpot_system_state *state = (const volpot_system_state *)context;

    volpot_inverse_apply(&state->system->inverse, x, state->work);
}

static volpot_status volpot_system_solve_with(volpot_call *call, volpot_pool *scratch,
                                              const volpot_system *system,
                                              volpot_boundary *boundary, double target,
                                              double *residual, size_t *iterations)
{
    const size_t n = boundary->count * VOLPOT_PANEL_NODES;
    volpot_system_state state = {system, boundary, NULL, NULL, NULL};
    const volpot_gmres_problem problem = {n,
                                          &state,
                                          volpot_system_apply,
                                          volpot_system_precondition,
                                          "boundary solution",
                                          target,
                                          VOLPOT_SYSTEM_MAX_ITERATIONS};
    double *right, *x, *left;

    VOLPOT_NEW(call, scratch, state.values, n);
    VOLPOT_NEW(call, scratch, state.charges, n);
    VOLPOT_NEW_RAW(call, scratch, state.work, system->inverse.widest);
    VOLPOT_NEW_RAW(call, scratch, right, n);
    VOLPOT_NEW_RAW(call, scratch, x, n);
    VOLPOT_NEW_RAW(call, scratch, left, n);
    for (size_t i = 0; i < n; i++) {
        const volpot_panel *panel = &boundary->panels[i / VOLPOT_PANEL_NODES];
        (panel->neumann ? state.charges : state.values)[i] = -panel->known[i % VOLPOT_PANEL_NODES];
    }
    volpot_boundary_join(boundary, true, state.values);
    VOLPOT_TRY(volpot_system_outside(call, &state, right));
    VOLPOT_TRY(volpot_gmres(call, &problem, right, x, left, iterations));

    volpot_system_unpack(&state, x);
    *residual = 0;
    for (size_t p = 0; p < boundary->count; p++) {
        volpot_panel *panel = &boundary->panels[p];
        const size_t first = p * VOLPOT_PANEL_NODES;
        /* What the pin adds is not in Green's identity, so it counts as residual. */
        const double pin = system->pinned[p] ? volpot_boundary_integral(boundary, x + first) : 0;

        memcpy(panel->found, (panel->neumann ? state.values : state.charges) + first,
               sizeof panel->found);
        for (size_t i = first; i < first + VOLPOT_PANEL_NODES; i++)
            *residual = fmax(*residual, isnan(left[i]) ? INFINITY : fabs(left[i]) + fabs(pin));
    }
    return VOLPOT_OK;
}

volpot_status volpot_system_solve(volpot_call *call, const volpot_system *system,
                                  volpot_boundary *boundary, double target, double *residual,
                                  size_t *iterations)
{
    volpot_pool scratch = {NULL};
    const volpot_status status =
        volpot_system_solve_with(call, &scratch, system, boundary, target, residual, iterations);

    volpot_pool_free(&scratch);
    return status;
}
