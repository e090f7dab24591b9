/* The public calls that solve boundary problems. */
#include "solve/job.h"

/* A plan's panels stay this far within the promise for a model problem, so that they serve others.
 */
#define VOLPOT_PLAN_MARGIN 30.0

/* A plan keeps two systems for an operator: one for solutions that are smooth, and one that is
 * graded toward every corner. Both come from model problems and not from the caller's data, so that
 * a result never depends on the calls before it. */
enum { VOLPOT_PLAN_SMOOTH, VOLPOT_PLAN_GRADED, VOLPOT_PLAN_SYSTEMS };

struct volpot_solver {
    volpot_object object;
    const volpot_plan *plan;
    const volpot_system *systems[VOLPOT_PLAN_SYSTEMS];
};

/* A job that is ended with its scope. */
#define VOLPOT_JOB(name)                                                                           \
    __attribute__((cleanup(volpot_job_end))) volpot_job name;                                      \
    memset(&(name), 0, sizeof(name))

/* Makes a plan's system. The graded one's model excites every corner's strongest singularity: it
 * has a constant f, zero Dirichlet data, and a constant flux through other walls. */
static volpot_status volpot_plan_system_create(volpot_call *call,
                                               const volpot_boundary_problem *problem, int which,
                                               const volpot_system **system)
{
    const volpot_domain *domain = problem->zones->domain;
    const double scale = domain->frame.scale, size = which == VOLPOT_PLAN_GRADED;
    /* There is no f if the area is infinite. */
    const volpot_source_request request = {
        "the density",
        NULL,
        domain,
        problem->mesh,
        VOLPOT_MAX(problem->zones->components, problem->settings->components),
        false,
        0,
        false,
        {-size / (domain->area * scale * scale), 0}};
    volpot_boundary_problem model = *problem;
    volpot_conditions conditions = *problem->conditions;
    volpot_call quiet = *call;
    VOLPOT_HELD volpot_solution *solution = NULL;
    volpot_source f;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_TRY(volpot_source_read(call, &scratch, &request, &f));
    VOLPOT_NEW_RAW(call, &scratch, conditions.list, (size_t)conditions.count);
    for (int32_t i = 0; i < conditions.count; i++) {
        volpot_wall *wall = &conditions.list[i];

        *wall = problem->conditions->list[i];
        memset(wall->g.part, 0, sizeof wall->g.part);
        if (wall->kind != VOLPOT_DIRICHLET)
            wall->g.part[0].constant =
                wall->kind == VOLPOT_FLOATING ? size : size / (domain->perimeter * scale);
    }
    quiet.options.far_flux = 0;
    /* An incident field that decays would overflow upstream. */
    const double incident =
        problem->zones->outer >= 0 && problem->settings->kappa[0] == 0 ? size / scale : 0;
    quiet.options.incident[0] = 0.8 * incident;
    quiet.options.incident[1] = 0.6 * incident;
    model.conditions = &conditions;
    model.f = &f;
    model.graded = NULL;
    model.model = true;
    model.margin = VOLPOT_PLAN_MARGIN;
    return volpot_boundary_solve(&quiet, &model, system, &solution);
}

/* A problem on a plan, and the solver that it is given to, if any. */
typedef struct volpot_plan_problem {
    volpot_boundary_problem problem;
    const volpot_solver *solver;
} volpot_plan_problem;

/* Sets *system, which is NULL, to a reference to the solver's or the plan's, made if need be. */
static volpot_status volpot_plan_system(volpot_call *call, const volpot_plan_problem *posed,
                                        int which, const volpot_system **system)
{
    const volpot_plan *plan = posed->problem.plan;
    const int slot = which == VOLPOT_PLAN_GRADED ? VOLPOT_KEPT_SPARE : VOLPOT_KEPT_BOUNDARY;
    bool serves;

    if (posed->solver)
        volpot_retain(*system = posed->solver->systems[which]);
    else
        *system = (const volpot_system *)volpot_plan_recall(plan, slot);
    VOLPOT_TRY(volpot_system_serves(call, *system, &posed->problem, &serves));
    if (serves) return VOLPOT_OK;
    if (posed->solver)
        return VOLPOT_FAIL(
            call, VOLPOT_ERR_ARGUMENT,
            "the solver was made for other conditions: the same curves must be "
            "Neumann, and the same Dirichlet, Robin with the same alpha, floating or open");
    volpot_release(*system);
    *system = NULL;
    VOLPOT_TRY(volpot_plan_system_create(call, &posed->problem, which, system));
    volpot_plan_keep(plan, slot, *system);
    return VOLPOT_OK;
}

static volpot_status volpot_plan_graded(volpot_call *call, void *context,
                                        const volpot_system **system)
{
    return volpot_plan_system(call, (const volpot_plan_problem *)context, VOLPOT_PLAN_GRADED,
                              system);
}

/* Solves a job whose coefficients are constant on each region. */
static volpot_status volpot_job_solve_constant(volpot_call *call, const volpot_job *job,
                                               const volpot_solver *solver,
                                               volpot_solution **solution)
{
    VOLPOT_HELD const volpot_zones *zones = NULL;
    VOLPOT_HELD const volpot_system *system = NULL;
    volpot_plan_problem posed;

    posed.solver = solver;
    VOLPOT_TRY(volpot_job_pose(call, job, &zones, &posed.problem));
    if (job->plan) {
        posed.problem.graded = volpot_plan_graded;
        posed.problem.context = &posed;
        VOLPOT_TRY(volpot_plan_system(call, &posed, VOLPOT_PLAN_SMOOTH, &system));
    }
    return volpot_boundary_solve(call, &posed.problem, &system, solution);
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

    for (int which = 0; which < VOLPOT_PLAN_SYSTEMS; which++)
        volpot_release(solver->systems[which]);
    volpot_release(solver->plan);
}

volpot_status volpot_solver_create(const volpot_plan *plan, const volpot_condition *conditions,
                                   const volpot_options *options, volpot_solver **result,
                                   volpot_error *error)
{
    volpot_problem problem = volpot_poisson_problem(NULL, conditions);
    VOLPOT_HELD const volpot_zones *zones = NULL;
    VOLPOT_HELD volpot_solver *solver = NULL;
    volpot_boundary_problem posed;
    volpot_call call;
    VOLPOT_JOB(job);

    if (result) *result = NULL;
    if (!plan || !result) return volpot_poisson_refuse(plan ? "solver" : "plan", options, error);
    problem.plan = plan;
    problem.every_region = 0;
    VOLPOT_TRY(volpot_job_begin(&call, &problem, options, error, &job));
    VOLPOT_TRY(volpot_job_pose(&call, &job, &zones, &posed));
    VOLPOT_NEW_OBJECT(&call, solver, volpot_solver_finish);
    volpot_retain(solver->plan = plan);
    for (int which = 0; which < VOLPOT_PLAN_SYSTEMS; which++)
        VOLPOT_TRY(volpot_plan_system_create(&call, &posed, which, &solver->systems[which]));
    volpot_retain(*result = solver);
    return VOLPOT_OK;
}

void volpot_solver_free(volpot_solver *solver) { volpot_release(solver); }
