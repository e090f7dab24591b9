/* The public calls that solve Poisson's equation, and the solver that a plan reuses. */
#include "poisson/problem.h"

struct volpot_solver {
    volpot_object object;
    const volpot_plan *plan;
    volpot_pool pool; /* the model problem's, which holds the boundary */
    volpot_boundary boundary;
    const volpot_system *system;
};

/* ---- Adding the harmonic part to a field ---- */

/* Tells the field how well a problem was solved. */
static void volpot_poisson_report(const volpot_bie_problem *problem, volpot_solution *field)
{
    const volpot_verdict *verdict = &problem->verdict;
    const double bound = volpot_bie_problem_bound(problem) + problem->gain * verdict->noise;
    double place[2];

    /* A thin insulated part magnifies rounding too. A plain domain's gain is up to about 5. */
    field->error += verdict->error + verdict->lost + problem->residual + problem->pin +
                    fmax(1, problem->gain / 5) * verdict->noise;
    field->stats.boundary_unknowns = problem->boundary.count * VOLPOT_PANEL_NODES;
    field->stats.iterations = problem->iterations;
    volpot_frame_leave(&problem->boundary.frame, 1, verdict->place, place);
    if (problem->residual + problem->pin > bound)
        volpot_fall_short(field->shortfall,
                          "the boundary system did not converge in %zu iterations",
                          problem->iterations);
    else if (verdict->error > bound)
        volpot_fall_short(field->shortfall,
                          "the boundary data or the solution are too rough to resolve near "
                          "(%.9g, %.9g)",
                          place[0], place[1]);
}

/* Starts a problem from a solver's panels and system. */
static volpot_status volpot_poisson_resume(volpot_call *call, const volpot_solver *solver,
                                           volpot_bie_problem *problem)
{
    volpot_boundary *boundary = &problem->boundary;

    *boundary = solver->boundary;
    VOLPOT_NEW_RAW(call, &problem->pool, boundary->panels, boundary->count);
    memcpy(boundary->panels, solver->boundary.panels, boundary->count * sizeof *boundary->panels);
    problem->system = solver->system;
    volpot_retain(problem->system);
    return VOLPOT_OK;
}

static volpot_status volpot_poisson_begin(volpot_call *call, volpot_bie_problem *problem,
                                          volpot_volume_request request, const volpot_density *f,
                                          const volpot_conditions *conditions)
{
    volpot_source_request wanted = {"the density",
                                    f,
                                    request.domain,
                                    request.mesh,
                                    1,
                                    false,
                                    volpot_plan_nodes(request.plan, NULL, NULL),
                                    true,
                                    {0, 0}};
    volpot_source source;

    if (!f) return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the density is NULL");
    VOLPOT_TRY(volpot_source_read(call, &problem->pool, &wanted, &source));
    request.source = &source;
    problem->conditions = conditions;
    problem->tol = request.settings->tol;
    return volpot_volume_create(call, &request, &problem->volume);
}

static void volpot_poisson_end(volpot_bie_problem *problem)
{
    volpot_release(problem->volume);
    volpot_release(problem->system);
    volpot_pool_free(&problem->pool);
}

/* Finds the harmonic part, and makes the field. `solver` may be NULL. */
static volpot_status volpot_poisson_complete(volpot_call *call, volpot_bie_problem *problem,
                                             const volpot_solver *solver,
                                             const volpot_settings *settings, volpot_field **field)
{
    const volpot_volume *volume = problem->volume;
    const double started = volpot_clock();
    volpot_solution summary;

    VOLPOT_TRY(solver ? volpot_poisson_resume(call, solver, problem)
                      : volpot_boundary_create(call, &problem->pool, volume->mesh,
                                               problem->conditions, &problem->boundary));
    VOLPOT_TRY(volpot_bie_problem_adapt(call, problem));
    VOLPOT_TRY(volpot_bie_problem_cancel_residues(call, problem));
    memset(&summary, 0, sizeof summary);
    summary.scale = volume->scale;
    summary.bound = 10 * (settings->tol + 2e-14) * problem->verdict.size;
    summary.error = volume->error + summary.bound / 8;
    summary.stats = volume->stats;
    memcpy(summary.shortfall, volume->shortfall, sizeof summary.shortfall);
    volpot_poisson_report(problem, &summary);
    summary.stats.seconds_total = summary.stats.seconds_boundary = volpot_clock() - started;
    return volpot_bie_solution_field(call, problem, settings, &summary, field);
}

/* ---- Solving ---- */

/* Refuses conditions whose Neumann curves are not the solver's. */
static volpot_status volpot_solver_check(volpot_call *call, const volpot_solver *solver,
                                         const volpot_conditions *conditions)
{
    for (size_t p = 0; p < solver->boundary.count; p++) {
        const volpot_bie_panel *panel = &solver->boundary.panels[p];
        const volpot_condition *condition = volpot_conditions_on(conditions, panel->label);
        double place[2];

        if ((condition->kind == VOLPOT_NEUMANN) == panel->neumann) continue;
        volpot_frame_leave(&solver->boundary.frame, 1, panel->ends[0], place);
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "the solver was made for %s data on the curve through (%.9g, %.9g)",
                           panel->neumann ? "Neumann" : "Dirichlet", place[0], place[1]);
    }
    return VOLPOT_OK;
}

/* Where a problem is posed: on a domain, a mesh, or a solver and its plan's mesh. */
typedef struct volpot_poisson_place {
    const volpot_domain *domain;
    const volpot_mesh *mesh;
    const volpot_solver *solver;
} volpot_poisson_place;

static volpot_status volpot_poisson_run(volpot_call *call, volpot_bie_problem *problem,
                                        const volpot_poisson_place *place, const volpot_density *f,
                                        const volpot_condition *chain, volpot_field **field)
{
    volpot_conditions conditions;

    VOLPOT_TRY(volpot_conditions_read(call, &problem->pool, chain, place->domain, place->mesh,
                                      &conditions));
    volpot_settings settings;
    volpot_volume_request request = {&settings, place->domain, place->mesh, NULL, NULL, NULL,
                                     NULL,      NULL,          false,       0,    0,    NULL};
    if (place->solver) {
        VOLPOT_TRY(volpot_solver_check(call, place->solver, &conditions));
        request.plan = place->solver->plan;
        settings = request.plan->settings;
    } else {
        VOLPOT_TRY(volpot_settings_choose(call, place->domain, place->mesh, false, &settings));
    }
    VOLPOT_TRY(volpot_poisson_begin(call, problem, request, f, &conditions));
    return volpot_poisson_complete(call, problem, place->solver, &settings, field);
}

/* `what` names the handle that the caller had to give. */
static volpot_status volpot_poisson_at(const volpot_poisson_place *place, const char *what,
                                       const volpot_density *f, const volpot_condition *conditions,
                                       const volpot_options *options, volpot_field **field,
                                       volpot_error *error)
{
    volpot_bie_problem problem;
    volpot_status status;
    volpot_call call;

    if (field) *field = NULL;
    VOLPOT_TRY(place->solver
                   ? volpot_settings_begin(&call, &place->solver->plan->settings, options, error)
                   : volpot_call_begin(&call, options, error));
    if (!place->domain && !place->mesh)
        return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "%s is NULL", what);
    if (!field) return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "field is NULL");
    memset(&problem, 0, sizeof problem);
    status = volpot_poisson_run(&call, &problem, place, f, conditions, field);
    volpot_poisson_end(&problem);
    if (status < 0) {
        volpot_release(*field);
        *field = NULL;
    }
    return status;
}

volpot_status volpot_poisson(const volpot_domain *domain, const volpot_density *f,
                             const volpot_condition *conditions, const volpot_options *options,
                             volpot_field **field, volpot_error *error)
{
    const volpot_poisson_place place = {domain, NULL, NULL};

    return volpot_poisson_at(&place, "domain", f, conditions, options, field, error);
}

volpot_status volpot_poisson_on_mesh(const volpot_mesh *mesh, const volpot_density *f,
                                     const volpot_condition *conditions,
                                     const volpot_options *options, volpot_field **field,
                                     volpot_error *error)
{
    const volpot_poisson_place place = {NULL, mesh, NULL};

    return volpot_poisson_at(&place, "mesh", f, conditions, options, field, error);
}

volpot_status volpot_solver_poisson(const volpot_solver *solver, const volpot_density *f,
                                    const volpot_condition *conditions,
                                    const volpot_options *options, volpot_field **field,
                                    volpot_error *error)
{
    const volpot_poisson_place place = {NULL, solver ? solver->plan->mesh : NULL, solver};

    return volpot_poisson_at(&place, "solver", f, conditions, options, field, error);
}

/* ---- Solvers ---- */

static void volpot_solver_finish(void *self)
{
    volpot_solver *solver = (volpot_solver *)self;

    volpot_pool_free(&solver->pool);
    volpot_release(solver->system);
    volpot_release(solver->plan);
}

/* Shapes the panels on a model problem that stirs every corner's strongest singularity: a constant
 * f, zero Dirichlet data, and Neumann data that differ from name to name. */
static volpot_status volpot_solver_shape(volpot_call *call, volpot_bie_problem *problem,
                                         const volpot_condition *chain, volpot_field **field,
                                         volpot_solver *solver)
{
    const volpot_mesh *mesh = solver->plan->mesh;
    const double scale = mesh->frame.scale;
    volpot_density f = VOLPOT_INIT(volpot_density);
    volpot_conditions conditions;

    VOLPOT_TRY(volpot_conditions_read(call, &problem->pool, chain, NULL, mesh, &conditions));
    for (int32_t i = 0; i < conditions.count; i++) {
        volpot_condition *condition = &conditions.list[i];

        condition->fn = NULL;
        condition->constant =
            condition->kind == VOLPOT_NEUMANN ? (1.5 + sin((double)i)) / scale : 0;
    }
    f.constant = -1 / (mesh->area * scale * scale);
    const volpot_volume_request request = {&solver->plan->settings,
                                           NULL,
                                           mesh,
                                           solver->plan,
                                           NULL,
                                           NULL,
                                           NULL,
                                           NULL,
                                           false,
                                           0,
                                           0,
                                           NULL};
    (void)field;
    VOLPOT_TRY(volpot_poisson_begin(call, problem, request, &f, &conditions));
    problem->model = true;
    VOLPOT_TRY(volpot_boundary_create(call, &problem->pool, mesh, &conditions, &problem->boundary));
    VOLPOT_TRY(volpot_bie_problem_adapt(call, problem));

    solver->boundary = problem->boundary;
    solver->system = problem->system;
    volpot_retain(solver->system);
    for (size_t p = 0; p < solver->boundary.count; p++) {
        solver->boundary.panels[p].stage = VOLPOT_PANEL_BARE;
        solver->boundary.panels[p].twin = -1;
    }
    solver->pool = problem->pool;
    problem->pool.newest = NULL;
    return VOLPOT_OK;
}

volpot_status volpot_solver_create(const volpot_plan *plan, const volpot_condition *conditions,
                                   const volpot_options *options, volpot_solver **solver,
                                   volpot_error *error)
{
    volpot_field *field = NULL;
    volpot_bie_problem problem;
    volpot_status status;
    volpot_call call;

    if (solver) *solver = NULL;
    VOLPOT_TRY(plan ? volpot_settings_begin(&call, &plan->settings, options, error)
                    : volpot_call_begin(&call, options, error));
    if (!plan || !solver)
        return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "%s is NULL", plan ? "solver" : "plan");
    VOLPOT_NEW_OBJECT(&call, *solver, volpot_solver_finish);
    (*solver)->plan = plan;
    volpot_retain(plan);
    memset(&problem, 0, sizeof problem);
    status = volpot_solver_shape(&call, &problem, conditions, &field, *solver);
    volpot_poisson_end(&problem);
    volpot_release(field);
    if (status != VOLPOT_OK) {
        volpot_release(*solver);
        *solver = NULL;
    }
    return status;
}

void volpot_solver_free(volpot_solver *solver) { volpot_release(solver); }
