/* Threads share domains, plans, a solver and fields, and get the bits that one thread gets alone.
 * tests/system/test_races.sh runs this under ThreadSanitizer. */
#include "check.h"

#include <pthread.h>

enum { THREADS = 2, TARGETS = 40 };

static volpot_options options;
static volpot_domain *domain;
static volpot_plan *plan;
static volpot_solver *solver;
static volpot_field *shared_field;
static double targets[2 * TARGETS];

typedef struct outcome {
    double wave_number;
    volpot_status status;
    volpot_error error;
    struct {
        double values[TARGETS], gradients[2 * TARGETS], integral, flux;
    } fields[4];
} outcome;

static int wave(void *user, size_t n, const double *xy, double *values)
{
    for (size_t i = 0; i < n; i++) values[i] = cos(*(double *)user * xy[2 * i] + xy[2 * i + 1]);
    return 0;
}

static volpot_status measure(const volpot_field *field, outcome *out, int slot)
{
    volpot_mesh_free(volpot_field_mesh(field));
    VOLPOT_TRY(volpot_field_eval(field, TARGETS, targets, out->fields[slot].values,
                                 out->fields[slot].gradients, &options, &out->error));
    VOLPOT_TRY(volpot_field_integral(field, &options, &out->fields[slot].integral, &out->error));
    return volpot_field_flux(field, NULL, &options, &out->fields[slot].flux, &out->error);
}

static void *work(void *argument)
{
    outcome *out = (outcome *)argument;
    const volpot_condition zero = VOLPOT_INIT(volpot_condition);
    volpot_density f = VOLPOT_INIT(volpot_density);
    volpot_field *made[3] = {NULL, NULL, NULL};
    volpot_status status = measure(shared_field, out, 3);

    f.fn = wave;
    f.user = &out->wave_number;
    if (!status) status = volpot_plan_potential(plan, &f, &options, &made[0], &out->error);
    if (!status) status = volpot_solver_poisson(solver, &f, &zero, &options, &made[1], &out->error);
    if (!status) status = volpot_potential(domain, &f, &options, &made[2], &out->error);
    for (int i = 0; i < 3; i++) {
        if (!status) status = measure(made[i], out, i);
        volpot_field_free(made[i]);
    }
    out->status = status;
    return NULL;
}

static volpot_status make_domain_and_plan(void)
{
    volpot_piece ellipse = VOLPOT_INIT(volpot_piece);
    volpot_mesh *mesh;
    volpot_status status;

    ellipse.kind = VOLPOT_PIECE_ELLIPSE;
    ellipse.a = 1.2;
    ellipse.b = 1;
    VOLPOT_TRY(volpot_domain_create(1, &ellipse, &options, &domain, &last_error));
    VOLPOT_TRY(volpot_mesh_create(domain, &options, &mesh, &last_error));
    status = volpot_plan_create(mesh, &options, &plan, &last_error);
    volpot_mesh_free(mesh);
    return status;
}

static volpot_status make_shared_handles(void)
{
    const volpot_condition zero = VOLPOT_INIT(volpot_condition);
    volpot_density one = VOLPOT_INIT(volpot_density);

    one.constant = 1;
    VOLPOT_TRY(make_domain_and_plan());
    VOLPOT_TRY(volpot_solver_create(plan, &zero, &options, &solver, &last_error));
    return volpot_solver_poisson(solver, &one, &zero, &options, &shared_field, &last_error);
}

/* The threads go first, so that they would race for anything that is made on first use. */
static void share(int method, volpot_status (*make)(void), void *(*job)(void *))
{
    outcome together[THREADS] = {{0}}, alone = {0};
    pthread_t threads[THREADS];

    options = test_options();
    options.method = method;
    options.tol = 1e-5;
    options.h = 0.4;
    options.threads = 2;
    for (int i = 0; i < 2 * TARGETS; i++) targets[i] = uniform(-0.7, 0.7);
    CHECK_OK(make());
    for (int i = 0; i < THREADS; i++) {
        together[i].wave_number = 1 + i;
        CHECK(pthread_create(&threads[i], NULL, job, &together[i]) == 0);
    }
    for (int i = 0; i < THREADS; i++) CHECK(pthread_join(threads[i], NULL) == 0);

    options.threads = 1;
    for (int i = 0; i < THREADS; i++) {
        if (together[i].status != VOLPOT_OK) FAIL("thread %d: %s", i, together[i].error.message);
        alone.wave_number = together[i].wave_number;
        job(&alone);
        CHECK(alone.status == VOLPOT_OK);
        CHECK(memcmp(alone.fields, together[i].fields, sizeof alone.fields) == 0);
    }
    volpot_domain_free(domain);
    volpot_plan_free(plan);
    volpot_solver_free(solver);
    volpot_field_free(shared_field);
}

static void threads_share_handles_of_the_green_method(void)
{
    share(VOLPOT_METHOD_GREEN, make_shared_handles, work);
}

static void threads_share_handles_of_the_quadrature_method(void)
{
    share(VOLPOT_METHOD_QUADRATURE, make_shared_handles, work);
}

/* A problem of each kind that keeps something in a plan, and a field that has put off its nodes. */
static volpot_status solve_and_answer(outcome *out)
{
    volpot_density c = VOLPOT_INIT(volpot_density);
    volpot_condition wall = VOLPOT_INIT(volpot_condition);
    volpot_problem problem = VOLPOT_INIT(volpot_problem);
    volpot_field *field;
    volpot_extremes extremes = VOLPOT_INIT(volpot_extremes);
    volpot_status status;

    VOLPOT_TRY(volpot_field_part(shared_field, VOLPOT_IMAGINARY, &options, &field, &out->error));
    status = volpot_field_extremes(field, false, &options, &extremes, &out->error);
    out->fields[2].integral = extremes.max;
    volpot_field_free(field);
    VOLPOT_TRY(status);
    VOLPOT_TRY(volpot_field_far_field(shared_field, TARGETS, targets, out->fields[2].gradients,
                                      &options, &out->error));
    c.fn = wave, c.user = &out->wave_number;
    wall.constant = out->wave_number;
    problem.plan = plan, problem.conditions = &wall;
    for (int slot = 0; slot < 2 && !status; slot++) {
        problem.c = slot ? &c : NULL;
        status = volpot_solve(&problem, &options, &field, &out->error);
        if (!status)
            status = volpot_field_values(field, TARGETS, targets, out->fields[slot].gradients, NULL,
                                         &options, &out->error);
        volpot_field_free(field);
    }
    return status;
}

static void *work_on_waves(void *argument)
{
    outcome *out = (outcome *)argument;

    out->status = solve_and_answer(out);
    return NULL;
}

static volpot_status make_shared_waves(void)
{
    static const double wavenumber[] = {1.5, 0};
    volpot_condition open = VOLPOT_INIT(volpot_condition);
    volpot_density a = VOLPOT_INIT(volpot_density);
    volpot_problem problem = VOLPOT_INIT(volpot_problem);
    volpot_options lit;

    options.wavenumber = wavenumber;
    VOLPOT_TRY(make_domain_and_plan());
    open.kind = VOLPOT_OPEN, a.constant = 2;
    problem.domain = domain, problem.a = &a, problem.conditions = &open;
    lit = options, lit.incident[0] = 1;
    solver = NULL;
    return volpot_solve(&problem, &lit, &shared_field, &last_error);
}

static void threads_share_a_complex_plan_and_a_lazy_field(void)
{
    share(VOLPOT_METHOD_GREEN, make_shared_waves, work_on_waves);
}

int main(void)
{
    RUN(threads_share_handles_of_the_green_method);
    RUN(threads_share_handles_of_the_quadrature_method);
    RUN(threads_share_a_complex_plan_and_a_lazy_field);
    return finish();
}
