/* Dense products and factorisations against plain loops, and GMRES and the fast direct solver on
 * Nystrom matrices. */
#include "check.h"

#include "linalg/gmres.h"
#include "linalg/interpolative.h"
#include "nystrom.h"

static volpot_dense random_matrix(volpot_pool *pool, size_t rows, size_t columns, int components)
{
    volpot_call call = test_call();
    volpot_dense a;

    if (volpot_dense_create(&call, pool, rows, columns, components, &a) != VOLPOT_OK) abort();
    for (size_t i = 0; i < components * rows * a.stride; i++) a.re[i] = uniform(-1, 1);
    return a;
}

static double complex entry(volpot_dense a, size_t i, size_t j)
{
    return a.re[i * a.stride + j] + I * (a.im ? a.im[i * a.stride + j] : 0);
}

/* The largest entry of C - D - factor A B. */
static double misfit(double factor, int transposed, volpot_dense a, volpot_dense b, volpot_dense c,
                     const volpot_dense *d)
{
    double largest = 0;

    for (size_t i = 0; i < c.rows; i++)
        for (size_t j = 0; j < c.columns; j++) {
            double complex sum = entry(c, i, j) - (d ? entry(*d, i, j) : 0);

            for (size_t l = 0; l < b.rows; l++)
                sum -= factor * (transposed ? entry(a, l, i) : entry(a, i, l)) * entry(b, l, j);
            if (!(cabs(sum) <= largest)) largest = isnan(cabs(sum)) ? INFINITY : cabs(sum);
        }
    return largest;
}

static void products_match_loops(void)
{
    for (int trial = 0; trial < 120; trial++) {
        VOLPOT_SCRATCH(pool);
        const size_t m = (size_t)uniform(0, trial % 10 ? 20 : 230), n = (size_t)uniform(0, 60);
        const size_t k = (size_t)uniform(0, trial % 7 ? 20 : 150);
        const int turned = trial & 1, left = 1 + (trial >> 1 & 1), right = 1 + (trial >> 2 & 1);
        const volpot_dense a = random_matrix(&pool, turned ? k : m, turned ? m : k, left);
        const volpot_dense b = random_matrix(&pool, k, n, right);
        const volpot_dense before = random_matrix(&pool, m, n, VOLPOT_MAX(left, right));
        const volpot_dense c = random_matrix(&pool, m, n, VOLPOT_MAX(left, right));

        volpot_dense_copy(before, c);
        volpot_dense_multiply(test_call().simd, -0.5, (volpot_dense_form)turned, a, b, c);
        CHECK_CLOSE(misfit(-0.5, turned, a, b, c, &before), 0, 1e-13);
    }
}

static void lu_solves(void)
{
    for (size_t n = 1; n < 150; n += 1 + n / 3)
        for (int components = 1; components <= 2; components++) {
            VOLPOT_SCRATCH(pool);
            const int simd = test_call().simd;
            const volpot_dense a = random_matrix(&pool, n, n, components);
            const volpot_dense lu = random_matrix(&pool, n, n, components);
            const volpot_dense b = random_matrix(&pool, n, 11, components);
            const volpot_dense x = random_matrix(&pool, n, 11, components);
            double vector[300];
            const volpot_dense column = {n, 1, 1, vector, components == 2 ? vector + n : NULL};
            int32_t pivots[150];

            volpot_dense_copy(a, lu);
            volpot_dense_copy(b, x);
            volpot_dense_copy(volpot_dense_part(b, 0, 0, n, 1), column);
            volpot_lu_factor(simd, lu, pivots);
            volpot_lu_solve(simd, lu, pivots, x);
            volpot_lu_solve_vector(simd, lu, pivots, vector);
            /* Backward stability: rounding times n and the size of the solution. */
            const double bound =
                1e-14 * (double)n * (1 + volpot_dense_length(components * n, vector));
            CHECK_CLOSE(misfit(1, 0, a, x, b, NULL), 0, 100 * bound);
            CHECK_CLOSE(misfit(1, 0, a, column, volpot_dense_part(b, 0, 0, n, 1), NULL), 0, bound);
        }
}

static void a_singular_matrix_has_finite_factors(void)
{
    double ones[9] = {1, 1, 1, 1, 1, 1, 1, 1, 1}, x[3] = {3, 3, 3};
    const volpot_dense a = {3, 3, 3, ones, NULL};
    int32_t pivots[3];

    volpot_lu_factor(test_call().simd, a, pivots);
    volpot_lu_solve_vector(test_call().simd, a, pivots, x);
    CHECK_CLOSE(x[0] + x[1] + x[2], 3, 1e-15);
}

/* Logarithms between two segments, whose singular values fall by a factor near 20 each. */
static void chosen_columns_span_the_others(void)
{
    enum { ROWS = 70, COLUMNS = 45 };

    for (int digits = 2; digits <= 11; digits++) {
        VOLPOT_SCRATCH(pool);
        const double tolerance = pow(10, -digits);
        const volpot_dense a = random_matrix(&pool, ROWS, COLUMNS, 1);
        const volpot_dense copy = random_matrix(&pool, ROWS, COLUMNS, 1);
        double *work = random_matrix(&pool, 1, volpot_interpolative_room(COLUMNS), 1).re;
        int32_t order[2 * COLUMNS];

        for (size_t i = 0; i < ROWS; i++)
            for (size_t j = 0; j < COLUMNS; j++)
                a.re[i * a.stride + j] = log(1.5 + (double)i / ROWS - (double)j / COLUMNS);
        volpot_dense_copy(a, copy);
        const volpot_dense t = volpot_interpolative(test_call().simd, copy, tolerance, order, work);
        CHECK(t.rows <= (size_t)digits + 2);
        for (size_t j = 0; j < t.columns; j++) {
            double rest[ROWS];

            for (size_t i = 0; i < ROWS; i++) {
                rest[i] = a.re[i * a.stride + order[t.rows + j]];
                for (size_t l = 0; l < t.rows; l++)
                    rest[i] -= a.re[i * a.stride + order[l]] * t.re[l * t.stride + j];
            }
            CHECK_CLOSE(volpot_dense_length(ROWS, rest), 0, 1.1 * tolerance);
        }
    }
}

typedef struct linear_system {
    volpot_dense a;
    volpot_factor *factor;
} linear_system;

static volpot_status multiply(volpot_call *call, void *context, const double *x, double *y)
{
    const volpot_dense a = ((linear_system *)context)->a;
    const int components = volpot_dense_components(a);

    memset(y, 0, components * a.rows * sizeof *y);
    volpot_dense_apply(call->simd, 1, VOLPOT_DENSE_PLAIN, a,
                       volpot_dense_vector((double *)x, a.rows, components),
                       volpot_dense_vector(y, a.rows, components));
    return VOLPOT_OK;
}

static volpot_status precondition(volpot_call *call, void *context, const double *x, double *y)
{
    const linear_system *system = context;

    memcpy(y, x, volpot_dense_components(system->a) * system->a.rows * sizeof *y);
    return volpot_factor_solve(call, system->factor, 1, y);
}

static volpot_gmres_problem problem_of(linear_system *system, double target)
{
    const volpot_gmres_problem problem = {.n = system->a.rows,
                                          .components = volpot_dense_components(system->a),
                                          .context = system,
                                          .apply = multiply,
                                          .precondition = system->factor ? precondition : NULL,
                                          .target = target,
                                          .max_products = 200};
    return problem;
}

static void gmres_restarts_and_stalls(void)
{
    enum { N = 80 };

    for (int components = 1; components <= 2; components++) {
        VOLPOT_SCRATCH(pool);
        volpot_call call = test_call();
        linear_system system = {random_matrix(&pool, N, N, components), NULL};
        volpot_gmres_problem problem = problem_of(&system, 1e-13);
        double want[2 * N], b[2 * N], x[2 * N] = {0};
        volpot_gmres_result result;

        for (size_t i = 0; i < N; i++) system.a.re[i * system.a.stride + i] += 15;
        for (int i = 0; i < 2 * N; i++) want[i] = uniform(-1, 1);
        multiply(&call, &system, want, b);
        problem.restart = 7;
        CHECK_OK(volpot_gmres(&call, &problem, b, x, NULL, &result));
        CHECK(!result.stalled && result.residual <= 1e-13 && result.products > 14);
        for (int i = 0; i < components * N; i++) CHECK_CLOSE(x[i], want[i], 1e-13);
        CHECK_OK(volpot_gmres(&call, &problem, b, x, NULL, &result));
        CHECK(result.products == 1);

        volpot_dense_clear(volpot_dense_part(system.a, 0, 0, 1, N));
        b[0] = 1;
        CHECK_OK(volpot_gmres(&call, &problem, b, x, NULL, &result));
        CHECK(result.stalled && result.residual >= 0.99 / sqrt(N));
    }
}

/* One solve leaves a residual near the tolerance, and GMRES then needs few steps. */
static void check_factor(nystrom *curves, double tolerance, size_t most_products)
{
    VOLPOT_SCRATCH(pool);
    VOLPOT_HELD volpot_factor *factor = NULL;
    volpot_call call = test_call();
    const volpot_factor_matrix matrix = nystrom_matrix(curves);
    const size_t length = matrix.components * matrix.n;
    linear_system system = {random_matrix(&pool, matrix.n, matrix.n, matrix.components), NULL};
    double *b = random_matrix(&pool, 1, length, 1).re, *x = random_matrix(&pool, 1, length, 1).re;
    double *pair = random_matrix(&pool, 1, 2 * length, 1).re;
    int32_t *all = (int32_t *)x;
    volpot_gmres_result result;

    for (size_t i = 0; i < matrix.n; i++) all[i] = (int32_t)i;
    matrix.entries(curves, all, all, system.a, 0);
    call.threads = 1;
    CHECK_OK(volpot_factor_create(&call, &matrix, tolerance, &factor));
    if (tolerance >= 1e-6)
        CHECK(volpot_factor_bytes(factor) < length * matrix.n * sizeof(double) / 2);
    system.factor = factor;
    for (int lean = 0; lean < 2; lean++) {
        volpot_gmres_problem problem = problem_of(&system, 1e-11);

        problem.lean = lean;
        memset(x, 0, length * sizeof *x);
        CHECK_OK(volpot_gmres(&call, &problem, b, x, NULL, &result));
        CHECK_CLOSE(result.residual, 0, 1e-11);
        CHECK_CLOSE((double)result.products, 0, (double)most_products);
    }

    /* The same bits on three threads, and for the second of two right-hand sides. */
    VOLPOT_HELD volpot_factor *threaded = NULL;
    CHECK_OK(precondition(&call, &system, b, x));
    call.threads = 3;
    CHECK_OK(volpot_factor_create(&call, &matrix, tolerance, &threaded));
    memcpy(pair + length, b, length * sizeof *b);
    CHECK_OK(volpot_factor_solve(&call, threaded, 2, pair));
    for (size_t i = 0; i < length; i++) CHECK(pair[length + i] == x[i]);
}

static void factors_precondition_both_kinds(void)
{
    static nystrom curves;

    for (int kind = 0; kind < 3; kind++) {
        nystrom_holes(&curves, 4, 40, kind);
        check_factor(&curves, 1e-3, 10);
        check_factor(&curves, 1e-9, 3);
    }
}

static void factors_precondition_waves(void)
{
    static nystrom curves;

    nystrom_holes(&curves, 3, 48, NYSTROM_FIRST);
    curves.wavenumber = 30;
    check_factor(&curves, 1e-6, 5);
}

static void places_may_coincide(void)
{
    static nystrom curves;

    nystrom_corner(&curves, 900, 1e-30);
    check_factor(&curves, 1e-6, 5);
}

/* The double layer of a constant on a hole vanishes outside it. */
static void the_inverse_norm_shows_a_null_vector(void)
{
    static nystrom curves;
    static double vector[NYSTROM_MOST];
    volpot_call call = test_call();

    for (int singular = 0; singular < 2; singular++) {
        VOLPOT_HELD volpot_factor *factor = NULL;
        double norm;

        nystrom_holes(&curves, 1, 400, NYSTROM_SECOND);
        curves.jump = singular ? -0.5 : 0.5;
        const volpot_factor_matrix matrix = nystrom_matrix(&curves);
        CHECK_OK(volpot_factor_create(&call, &matrix, 1e-8, &factor));
        CHECK_OK(volpot_factor_inverse_norm(&call, factor, &norm, vector));
        CHECK(singular ? norm > 1e7 : norm > 1 && norm < 4);
        for (size_t i = 0; i < matrix.n && singular; i++)
            CHECK_CLOSE(fabs(vector[i]), 1 / sqrt((double)matrix.n), 1e-6);
    }
}

int main(void)
{
    RUN(products_match_loops);
    RUN(lu_solves);
    RUN(a_singular_matrix_has_finite_factors);
    RUN(chosen_columns_span_the_others);
    RUN(gmres_restarts_and_stalls);
    RUN(factors_precondition_both_kinds);
    RUN(factors_precondition_waves);
    RUN(places_may_coincide);
    RUN(the_inverse_norm_shows_a_null_vector);
    return finish();
}
