/* The linear algebra under the Poisson solver, and what only its C interface can be asked. */
#include "check.h"

#include "poisson/dense.h"
#include "poisson/gmres.h"

enum { SIZE = 96 };

static double matrix[SIZE * SIZE];

static void multiply(const double *x, double *y)
{
    for (int i = 0; i < SIZE; i++) {
        y[i] = 0;
        for (int j = 0; j < SIZE; j++) y[i] += matrix[i * SIZE + j] * x[j];
    }
}

/* The eigenvalues of the random part fill a disk of radius about 0.8 round the diagonal's 1. */
static void make_system(double *x, double *b)
{
    for (int i = 0; i < SIZE * SIZE; i++)
        matrix[i] = (i % (SIZE + 1) == 0) + uniform(-1.4, 1.4) / sqrt(SIZE);
    for (int i = 0; i < SIZE; i++) x[i] = uniform(-1, 1);
    multiply(x, b);
}

static volpot_status apply(volpot_call *call, void *context, const double *x, double *y)
{
    (void)call;
    (void)context;
    multiply(x, y);
    return VOLPOT_OK;
}

static void precondition(void *context, double *x)
{
    if (context) volpot_bie_lu_solve((const volpot_bie_lu *)context, x);
}

static void gmres_restarts_and_takes_a_preconditioner(void)
{
    volpot_call call = test_call();
    volpot_bie_gmres_problem problem = {SIZE, NULL, apply, precondition, "test", 1e-14, 500};
    double want[SIZE], b[SIZE], x[SIZE], residual[SIZE], factors[SIZE * SIZE];
    int pivots[SIZE];
    volpot_bie_lu lu = {SIZE, factors, pivots};
    size_t iterations = 0;

    make_system(want, b);
    CHECK_OK(volpot_bie_gmres(&call, &problem, b, x, residual, &iterations));
    CHECK(iterations > 60);
    for (int i = 0; i < SIZE; i++) CHECK_CLOSE(x[i], want[i], 1e-11);

    memcpy(factors, matrix, sizeof matrix);
    volpot_bie_lu_factor(&lu);
    problem.context = &lu;
    iterations = 0;
    CHECK_OK(volpot_bie_gmres(&call, &problem, b, x, residual, &iterations));
    CHECK(iterations == 1);
    for (int i = 0; i < SIZE; i++) CHECK_CLOSE(x[i], want[i], 1e-11);
}

static void gmres_gives_up_on_a_singular_system(void)
{
    volpot_call call = test_call();
    const volpot_bie_gmres_problem problem = {SIZE, NULL, apply, precondition, "test", 1e-14, 500};
    double want[SIZE], b[SIZE], x[SIZE], residual[SIZE];
    size_t iterations = 0;

    make_system(want, b);
    memset(matrix, 0, SIZE * sizeof *matrix);
    b[0] = 1;
    CHECK_OK(volpot_bie_gmres(&call, &problem, b, x, residual, &iterations));
    CHECK(residual[0] == 1 && iterations < problem.max_iterations);
}

/* Columns sample exp(s t) for s and t in [-1, 1]. Its term of degree k is below 1 / (2^(k-1) k!),
 * so about nine of them give six digits. */
static void chosen_columns_reproduce_the_others(void)
{
    static double gram[SIZE * SIZE], weights[(SIZE + 1) * SIZE];
    double s[SIZE];
    int order[SIZE], rank;

    for (int i = 0; i < SIZE; i++) s[i] = uniform(-1, 1);
    for (int i = 0; i < SIZE; i++)
        for (int j = 0; j < SIZE; j++) matrix[i * SIZE + j] = exp(s[i] * s[j]) / 10;
    volpot_gemm(test_call().simd, SIZE, SIZE, SIZE, matrix, SIZE, matrix, SIZE, gram, SIZE, false);
    rank =
        volpot_bie_dense_choose_columns(test_call().simd, SIZE, SIZE, gram, 1e-6, order, weights);
    CHECK(rank >= 5 && rank <= 10);
    for (int row = 0; row < SIZE; row++)
        for (int j = 0; j < SIZE; j++) {
            double sum = 0;

            for (int i = 0; i < rank; i++)
                sum += weights[i * SIZE + j] * matrix[row * SIZE + order[i]];
            CHECK_CLOSE(sum, matrix[row * SIZE + j], 1e-6);
        }
}

/* The unit square as two triangles, with its west side named. */
static volpot_mesh *make_square(void)
{
    static const double points[] = {0, 0, 1, 0, 1, 1, 0, 1};
    static const int32_t triangles[] = {0, 1, 2, 0, 2, 3}, edges[] = {3, 0};
    static const char *const names[] = {"west"};
    volpot_mesh_arrays arrays = VOLPOT_INIT(volpot_mesh_arrays);
    volpot_mesh *mesh;

    arrays.point_count = 4;
    arrays.points = points;
    arrays.triangle_count = 2;
    arrays.triangles = triangles;
    arrays.edge_count = 1;
    arrays.edges = edges;
    arrays.edge_names = names;
    if (volpot_mesh_from_arrays(&arrays, NULL, &mesh, NULL) != VOLPOT_OK) abort();
    return mesh;
}

static void a_solver_keeps_its_kinds_and_outlives_its_plan(void)
{
    const volpot_options options = test_options();
    const double point[2] = {0.25, 1};
    volpot_condition west = VOLPOT_INIT(volpot_condition), rest = west;
    volpot_density f = VOLPOT_INIT(volpot_density);
    volpot_mesh *mesh = make_square();
    volpot_solver *solver;
    volpot_field *field;
    volpot_plan *plan;
    double value, flux;

    west.name = "west";
    west.constant = 3;
    west.next = &rest;
    rest.kind = VOLPOT_NEUMANN;
    f.constant = 2;
    CHECK_OK(volpot_plan_create(mesh, &options, &plan, &last_error));
    CHECK_OK(volpot_solver_create(plan, &west, NULL, &solver, &last_error));
    volpot_plan_free(plan);
    volpot_mesh_free(mesh);
    CHECK_OK(volpot_solver_poisson(solver, &f, &west, NULL, &field, &last_error));
    CHECK_OK(volpot_field_eval(field, 1, point, &value, NULL, NULL, &last_error));
    CHECK_OK(volpot_field_flux(field, "west", NULL, &flux, &last_error));
    volpot_field_free(field);
    /* phi = 3 + x^2 - 2 x, within the promise at the default tol. */
    CHECK_CLOSE(value, 3 - 7.0 / 16, 3e-9);
    CHECK_CLOSE(flux, 2, 2e-7);

    rest.kind = VOLPOT_DIRICHLET;
    CHECK_REFUSED(volpot_solver_poisson(solver, &f, &west, NULL, &field, &last_error),
                  VOLPOT_ERR_ARGUMENT, "made for Neumann");
    CHECK(field == NULL);
    volpot_solver_free(solver);
}

static int failing(void *user, size_t n, const double *xy, const double *normals, double *values)
{
    (void)user;
    (void)xy;
    (void)normals;
    memset(values, 0, n * sizeof *values);
    return 1;
}

static void bad_chains_are_refused(void)
{
    volpot_condition first = VOLPOT_INIT(volpot_condition), second = first;
    const volpot_density f = VOLPOT_INIT(volpot_density);
    volpot_mesh *mesh = make_square();
    volpot_field *field;

#define CHECK_CHAIN(chain, status, word)                                                           \
    CHECK_REFUSED(volpot_poisson_on_mesh(mesh, &f, chain, NULL, &field, &last_error), status, word)

    CHECK_CHAIN(NULL, VOLPOT_ERR_ARGUMENT, "\"west\"");
    first.next = &first;
    CHECK_CHAIN(&first, VOLPOT_ERR_ARGUMENT, "no name");
    first.name = "west";
    CHECK_CHAIN(&first, VOLPOT_ERR_ARGUMENT, "two boundary conditions");
    first.next = NULL;
    CHECK_CHAIN(&first, VOLPOT_ERR_ARGUMENT, "has no name");
    first.next = &second;
    second.kind = 7;
    CHECK_CHAIN(&first, VOLPOT_ERR_ARGUMENT, "kind is 7");
    second.kind = VOLPOT_NEUMANN;
    second.constant = INFINITY;
    CHECK_CHAIN(&first, VOLPOT_ERR_ARGUMENT, "not finite");
    second.fn = failing;
    CHECK_CHAIN(&first, VOLPOT_ERR_CALLBACK, "Neumann");
    CHECK_REFUSED(volpot_poisson(NULL, &f, &first, NULL, &field, &last_error), VOLPOT_ERR_ARGUMENT,
                  "domain is NULL");
    volpot_mesh_free(mesh);
}

int main(void)
{
    RUN(gmres_restarts_and_takes_a_preconditioner);
    RUN(gmres_gives_up_on_a_singular_system);
    RUN(chosen_columns_reproduce_the_others);
    RUN(a_solver_keeps_its_kinds_and_outlives_its_plan);
    RUN(bad_chains_are_refused);
    return finish();
}
