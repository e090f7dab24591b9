/* The public calls that solve boundary problems. */
#include "solve/job.h"

/* A plan's panels stay this far within the promise, so that they serve later data too. */
#define VOLPOT_PLAN_MARGIN 8.0
/* Those of a volpot_solver never change, so its model problem leaves more room. */
#define VOLPOT_SOLVER_MARGIN 100.0

struct volpot_solver {
    volpot_object object;
    const volpot_plan *plan;
    const volpot_system *system;
};

/* A job that is ended with its scope. */
#define VOLPOT_JOB(name)                                                                           \
    __attribute__((cleanup(volpot_job_end))) volpot_job name;                                      \
    memset(&(name), 0, sizeof(name))

/* Solves a job whose coefficients are constant on each region, starting from a solver's system or
 * else from what its plan has kept. */
static volpot_status volpot_job_solve_constant(volpot_call *call, const volpot_job *job,
                                               const volpot_solver *solver,
                                               volpot_solution **solution)
{
    VOLPOT_HELD const volpot_zones *zones = NULL;
    VOLPOT_HELD const volpot_system *system = NULL;
    volpot_boundary_problem problem;

    VOLPOT_TRY(volpot_job_pose(call, job, &zones, &problem));
    if (solver) {
        if (!volpot_zones_agree(solver->system->sides->panels.zones, zones))
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "the solver was made for other kinds of condition: the same curves "
                               "must be Neumann, and the same Dirichlet");
        volpot_retain(system = solver->system);
    } else if (job->plan) {
        system = (const volpot_system *)volpot_plan_recall(job->plan, VOLPOT_KEPT_BOUNDARY);
        problem.margin = VOLPOT_PLAN_MARGIN;
    }
    VOLPOT_TRY(volpot_boundary_solve(call, &problem, &system, solution));
    if (job->plan && !solver) volpot_plan_keep(job->plan, VOLPOT_KEPT_BOUNDARY, system);
    return VOLPOT_OK;
}

static volpot_status volpot_solve_problem(const volpot_problem *problem,
                                          const volpot_solver *solver, bool lazy,
                                          const volpot_options *options, volpot_field **field,
                                          volpot_error *error)
{
    VOLPOT_HELD volpot_solution *solution = NULL;
    volpot_call call;
    VOLPOT_JOB(job);

    if (field) *field = NULL;
    VOLPOT_TRY(volpot_job_begin(&call, problem, options, error, &job));
    if (!field) return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "field is NULL");
    VOLPOT_TRY(job.varies ? volpot_job_solve_varying(&call, &job, &solution)
                          : volpot_job_solve_constant(&call, &job, solver, &solution));
    return volpot_field_of_solution(&call, &job.settings, solution, lazy || job.domain->outside,
                                    field);
}

volpot_status volpot_solve(const volpot_problem *problem, const volpot_options *options,
                           volpot_field **field, volpot_error *error)
{
    return volpot_solve_problem(problem, NULL, true, options, field, error);
}

/* ---- Poisson's equation, whose fields have their nodes at once ---- */

static volpot_problem volpot_poisson_problem(const volpot_density *f,
                                             const volpot_condition *conditions)
{
    volpot_problem problem = VOLPOT_INIT(volpot_problem);

    problem.f = f;
    problem.conditions = conditions;
    problem.every_region = 1;
    return problem;
}

/* Refuses a NULL by its name. */
static volpot_status volpot_poisson_refuse(const char *what, const volpot_options *options,
                                           volpot_error *error)
{
    volpot_call call;

    VOLPOT_TRY(volpot_call_begin(&call, options, error));
    return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "%s is NULL", what);
}

/* `what` names the handle that the caller had to give. */
static volpot_status volpot_poisson_solve(const volpot_problem *problem, const char *what,
                                          const volpot_solver *solver,
                                          const volpot_options *options, volpot_field **field,
                                          volpot_error *error)
{
    if (field) *field = NULL;
    if (!problem->domain && !problem->mesh && !problem->plan)
        return volpot_poisson_refuse(what, options, error);
    if (!problem->f) return volpot_poisson_refuse("the density", options, error);
    return volpot_solve_problem(problem, solver, false, options, field, error);
}

volpot_status volpot_poisson(const volpot_domain *domain, const volpot_density *f,
                             const volpot_condition *conditions, const volpot_options *options,
                             volpot_field **field, volpot_error *error)
{
    volpot_problem problem = volpot_poisson_problem(f, conditions);

    problem.domain = domain;
    return volpot_poisson_solve(&problem, "domain", NULL, options, field, error);
}

volpot_status volpot_poisson_on_mesh(const volpot_mesh *mesh, const volpot_density *f,
                                     const volpot_condition *conditions,
                                     const volpot_options *options, volpot_field **field,
                                     volpot_error *error)
{
    volpot_problem problem = volpot_poisson_problem(f, conditions);

    problem.mesh = mesh;
    return volpot_poisson_solve(&problem, "mesh", NULL, options, field, error);
}

volpot_status volpot_solver_poisson(const volpot_solver *solver, const volpot_density *f,
                                    const volpot_condition *conditions,
                                    const volpot_options *options, volpot_field **field,
                                    volpot_error *error)
{
    volpot_problem problem = volpot_poisson_problem(f, conditions);

    problem.plan = solver ? solver->plan : NULL;
    return volpot_poisson_solve(&problem, "solver", solver, options, field, error);
}

/* ---- Solvers ---- */

static void volpot_solver_finish(void *self)
{
    const volpot_solver *solver = (const volpot_solver *)self;

    volpot_release(solver->system);
    volpot_release(solver->plan);
}

/* Shapes the panels on a model problem that stirs every corner's strongest singularity: a constant
 * f, zero Dirichlet data, and fluxes that differ from name to name. */
static volpot_status volpot_solver_shape(volpot_call *call, volpot_job *job, volpot_solver *solver)
{
    VOLPOT_HELD const volpot_zones *zones = NULL;
    VOLPOT_HELD volpot_solution *solution = NULL;
    volpot_boundary_problem problem;

    for (int32_t i = 0; i < job->conditions.count; i++) {
        volpot_wall *wall = &job->conditions.list[i];

        memset(wall->g.part, 0, sizeof wall->g.part);
        if (wall->kind != VOLPOT_DIRICHLET)
            wall->g.part[0].constant = (1.5 + sin((double)i)) / job->domain->frame.scale;
    }
    VOLPOT_TRY(volpot_job_pose(call, job, &zones, &problem));
    problem.model = true;
    problem.margin = VOLPOT_SOLVER_MARGIN;
    return volpot_boundary_solve(call, &problem, &solver->system, &solution);
}

volpot_status volpot_solver_create(const volpot_plan *plan, const volpot_condition *conditions,
                                   const volpot_options *options, volpot_solver **result,
                                   volpot_error *error)
{
    volpot_density f = VOLPOT_INIT(volpot_density);
    volpot_problem problem = volpot_poisson_problem(&f, conditions);
    VOLPOT_HELD volpot_solver *solver = NULL;
    volpot_call call;
    VOLPOT_JOB(job);

    if (result) *result = NULL;
    if (!plan || !result) return volpot_poisson_refuse(plan ? "solver" : "plan", options, error);
    const volpot_domain *domain = plan->mesh->domain;
    f.constant =
        -1 / (domain->area * domain->frame.scale * domain->frame.scale); /* 0 if unbounded */
    problem.plan = plan;
    VOLPOT_TRY(volpot_job_begin(&call, &problem, options, error, &job));
    VOLPOT_NEW_OBJECT(&call, solver, volpot_solver_finish);
    volpot_retain(solver->plan = plan);
    VOLPOT_TRY(volpot_solver_shape(&call, &job, solver));
    volpot_retain(*result = solver);
    return VOLPOT_OK;
}

void volpot_solver_free(volpot_solver *solver) { volpot_release(solver); }
