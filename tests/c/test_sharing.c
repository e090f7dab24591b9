/* Threads share a plan, a solver and a field, and get the bits that one thread gets alone.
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

static volpot_status make_shared_handles(void)
{
    const volpot_condition zero = VOLPOT_INIT(volpot_condition);
    volpot_piece ellipse = VOLPOT_INIT(volpot_piece);
    volpot_density one = VOLPOT_INIT(volpot_density);
    volpot_mesh *mesh;
    volpot_status status;

    ellipse.kind = VOLPOT_PIECE_ELLIPSE;
    ellipse.a = 1.2;
    ellipse.b = 1;
    one.constant = 1;
    VOLPOT_TRY(volpot_domain_create(1, &ellipse, &options, &domain, &last_error));
    VOLPOT_TRY(volpot_mesh_create(domain, &options, &mesh, &last_error));
    status = volpot_plan_create(mesh, &options, &plan, &last_error);
    volpot_mesh_free(mesh);
    VOLPOT_TRY(status);
    VOLPOT_TRY(volpot_solver_create(plan, &zero, &options, &solver, &last_error));
    return volpot_solver_poisson(solver, &one, &zero, &options, &shared_field, &last_error);
}

/* The threads go first, so that they would race for anything that is made on first use. */
static void share(int method)
{
    static outcome together[THREADS], alone;
    pthread_t threads[THREADS];

    options = test_options();
    options.method = method;
    options.tol = 1e-5;
    options.h = 0.4;
    options.threads = 2;
    for (int i = 0; i < 2 * TARGETS; i++) targets[i] = uniform(-0.7, 0.7);
    CHECK_OK(make_shared_handles());
    for (int i = 0; i < THREADS; i++) {
        together[i].wave_number = 1 + i;
        CHECK(pthread_create(&threads[i], NULL, work, &together[i]) == 0);
    }
    for (int i = 0; i < THREADS; i++) CHECK(pthread_join(threads[i], NULL) == 0);

    options.threads = 1;
    for (int i = 0; i < THREADS; i++) {
        if (together[i].status != VOLPOT_OK) FAIL("thread %d: %s", i, together[i].error.message);
        alone.wave_number = together[i].wave_number;
        work(&alone);
        CHECK(alone.status == VOLPOT_OK);
        CHECK(memcmp(alone.fields, together[i].fields, sizeof alone.fields) == 0);
    }
    volpot_domain_free(domain);
    volpot_plan_free(plan);
    volpot_solver_free(solver);
    volpot_field_free(shared_field);
}

static void threads_share_handles_of_the_green_method(void) { share(VOLPOT_METHOD_GREEN); }

static void threads_share_handles_of_the_quadrature_method(void)
{
    share(VOLPOT_METHOD_QUADRATURE);
}

int main(void)
{
    RUN(threads_share_handles_of_the_green_method);
    RUN(threads_share_handles_of_the_quadrature_method);
    return finish();
}
