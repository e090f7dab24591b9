/* Applies the boundary integral equation through the layer sum, and solves it by GMRES. */
#include "poisson/system.h"

#include "poisson/gmres.h"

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
    volpot_bie_matrix matrix;
    volpot_arc *arcs;

    VOLPOT_NEW_RAW(call, scratch, arcs, boundary->count);
    for (size_t p = 0; p < boundary->count; p++)
        arcs[p] = volpot_bie_panel_arc(&boundary->panels[p]);
    VOLPOT_TRY(volpot_cauchy_create(call, boundary->count, arcs, tol, &system->layer));
    VOLPOT_TRY(volpot_bie_matrix_create(call, scratch, boundary, &matrix));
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

volpot_status volpot_system_load(volpot_call *call, const volpot_cauchy *layer, size_t count,
                                 const volpot_trace *traces, int wanted, volpot_cauchy_sum **sum,
                                 double *constant)
{
    volpot_pool scratch = {NULL};
    volpot_status status;
    double *mu, flux = 0;
    uint8_t *terms;

    /* One block, whose last `count` numbers make room for the terms. */
    VOLPOT_NEW(call, &scratch, mu, count * (2 * VOLPOT_SYSTEM_TERMS + 1));
    terms = (uint8_t *)(mu + count * 2 * VOLPOT_SYSTEM_TERMS);
    for (size_t p = 0; p < count; p++) {
        double running[VOLPOT_SYSTEM_TERMS], *own = mu + 2 * p * VOLPOT_SYSTEM_TERMS;

        volpot_series_integrate(traces[p].charge, running);
        flux += 2 * traces[p].charge[0];
        for (size_t k = 0; k < VOLPOT_SYSTEM_TERMS; k++) {
            own[2 * k] = -running[k] / (2 * VOLPOT_PI);
            if (k < VOLPOT_PANEL_NODES) own[2 * k + 1] = traces[p].value[k] / (2 * VOLPOT_PI);
            if (own[2 * k] != 0 || own[2 * k + 1] != 0) terms[p] = (uint8_t)(k + 1);
        }
    }
    *constant = flux * log(VOLPOT_MATRIX_RADIUS) / (2 * VOLPOT_PI);
    status = volpot_cauchy_load(call, layer, terms, mu, VOLPOT_SYSTEM_TERMS, wanted, sum);
    volpot_pool_free(&scratch);
    return status;
}

typedef struct volpot_system_state {
    const volpot_system *system;
    const volpot_boundary *boundary;
    volpot_trace *traces;
    double *work; /* for the inverse */
} volpot_system_state;

/* Sets the limit from outside at the nodes, for the state's traces. */
static volpot_status volpot_system_outside(volpot_call *call, const volpot_system_state *state,
                                           double *limit)
{
    const volpot_boundary *boundary = state->boundary;
    volpot_cauchy_sum *sum = NULL;
    volpot_status status;
    double constant;

    VOLPOT_TRY(volpot_system_load(call, state->system->layer, boundary->count, state->traces,
                                  VOLPOT_CAUCHY_VALUE, &sum, &constant));
    status = volpot_cauchy_on_panels(call, sum, VOLPOT_PANEL_NODES, limit, NULL);
    volpot_release(sum);
    VOLPOT_TRY(status);
    for (size_t p = 0; p < boundary->count; p++) {
        double jump[VOLPOT_PANEL_NODES];

        volpot_gemm(call->simd, 1, VOLPOT_PANEL_NODES, VOLPOT_PANEL_NODES, state->traces[p].value,
                    VOLPOT_PANEL_NODES, boundary->synthesis, VOLPOT_PANEL_NODES, jump,
                    VOLPOT_PANEL_NODES, false);
        for (size_t i = 0; i < VOLPOT_PANEL_NODES; i++)
            limit[p * VOLPOT_PANEL_NODES + i] += constant - jump[i];
    }
    return VOLPOT_OK;
}

/* Sets the values or charges at a panel's nodes that its unknowns stand for. */
static void volpot_system_unpack(const volpot_boundary *boundary, size_t p, const double *x,
                                 double *samples)
{
    for (size_t i = 0; i < VOLPOT_PANEL_NODES; i++) {
        samples[i] = x[p * VOLPOT_PANEL_NODES + i];
        if (!boundary->panels[p].neumann) samples[i] *= 2 * VOLPOT_PI / boundary->rule.weights[i];
    }
}

static volpot_status volpot_system_apply(volpot_call *call, void *context, const double *x,
                                         double *y)
{
    const volpot_system_state *state = (const volpot_system_state *)context;
    const volpot_boundary *boundary = state->boundary;

    memset(state->traces, 0, boundary->count * sizeof *state->traces);
    for (size_t p = 0; p < boundary->count; p++) {
        volpot_trace *trace = &state->traces[p];
        double samples[VOLPOT_PANEL_NODES];

        volpot_system_unpack(boundary, p, x, samples);
        volpot_boundary_analyse(boundary, samples,
                                boundary->panels[p].neumann ? trace->value : trace->charge);
    }
    VOLPOT_TRY(volpot_system_outside(call, state, y));
    for (size_t p = 0; p < boundary->count; p++)
        for (size_t i = 0; i < VOLPOT_PANEL_NODES && state->system->pinned[p]; i++)
            y[p * VOLPOT_PANEL_NODES + i] +=
                volpot_bie_matrix_bump(boundary->rule.nodes[i]) * 2 * state->traces[p].value[0];
    return VOLPOT_OK;
}

static void volpot_system_precondition(void *context, double *x)
{
    const volpot_system_state *state = (const volpot_system_state *)context;

    volpot_inverse_apply(&state->system->inverse, x, state->work);
}

/* The error in h from what a pin adds to its panel's equations: twice that on the panel, and
 * elsewhere the gain times the panel's harmonic measure, which Beurling's square root bounds. */
static double volpot_system_pin_error(const volpot_system *system, const volpot_boundary *boundary,
                                      const volpot_bie_panel *panel, const double *x)
{
    const double measure = sqrt(volpot_bie_panel_length(panel) / boundary->frame.diagonal);

    return fabs(volpot_boundary_integral(boundary, x)) * fmax(2, system->gain * measure);
}

static volpot_status volpot_system_solve_with(volpot_call *call, volpot_pool *scratch,
                                              const volpot_system *system,
                                              volpot_boundary *boundary, double target,
                                              double *residual, double *pin, size_t *iterations)
{
    const size_t n = boundary->count * VOLPOT_PANEL_NODES;
    volpot_system_state state = {system, boundary, NULL, NULL};
    const volpot_bie_gmres_problem problem = {n,
                                              &state,
                                              volpot_system_apply,
                                              volpot_system_precondition,
                                              "boundary solution",
                                              target,
                                              VOLPOT_SYSTEM_MAX_ITERATIONS};
    double *right, *x, *left;

    VOLPOT_NEW(call, scratch, state.traces, boundary->count);
    VOLPOT_NEW_RAW(call, scratch, state.work, system->inverse.widest);
    VOLPOT_NEW_RAW(call, scratch, right, n);
    VOLPOT_NEW_RAW(call, scratch, x, n);
    VOLPOT_NEW_RAW(call, scratch, left, n);
    for (size_t p = 0; p < boundary->count; p++) {
        const volpot_bie_panel *panel = &boundary->panels[p];
        volpot_trace *trace = &state.traces[p];

        volpot_boundary_analyse(boundary, panel->known,
                                panel->neumann ? trace->charge : trace->value);
        volpot_trace_trim(trace, panel->slack);
    }
    volpot_boundary_join(boundary, true, state.traces);
    VOLPOT_TRY(volpot_system_outside(call, &state, right));
    for (size_t i = 0; i < n; i++) right[i] = -right[i];
    VOLPOT_TRY(volpot_bie_gmres(call, &problem, right, x, left, iterations));

    *residual = *pin = 0;
    for (size_t p = 0; p < boundary->count; p++) {
        volpot_bie_panel *panel = &boundary->panels[p];
        const size_t first = p * VOLPOT_PANEL_NODES;

        if (system->pinned[p])
            *pin = fmax(*pin, volpot_system_pin_error(system, boundary, panel, x + first));
        volpot_system_unpack(boundary, p, x, panel->found);
        for (size_t i = first; i < first + VOLPOT_PANEL_NODES; i++)
            *residual = fmax(*residual, isnan(left[i]) ? INFINITY : fabs(left[i]));
    }
    return VOLPOT_OK;
}

volpot_status volpot_system_solve(volpot_call *call, const volpot_system *system,
                                  volpot_boundary *boundary, double target, double *residual,
                                  double *pin, size_t *iterations)
{
    volpot_pool scratch = {NULL};
    const volpot_status status = volpot_system_solve_with(call, &scratch, system, boundary, target,
                                                          residual, pin, iterations);

    volpot_pool_free(&scratch);
    return status;
}
