/* The green method behind method.h. Its sums at points meet a closed form, and its nodal values
 * meet those sums, for each kernel and each thing that a caller may ask. */
#include "check.h"
#include "green/green.h"
#include "green/qr.h"
#include "kernel/budget.h"

#include <complex.h>

enum { MOST = 60000 };

static volpot_call call;
static volpot_pool pool;
static volpot_basis basis;
static volpot_mesh *mesh;
static const volpot_kernel *kernel;
static volpot_method *method;
static double tol, peak;
static size_t n;
static double xy[2 * MOST], values[2 * MOST], u[2 * MOST], gradient[4 * MOST], direct[2 * MOST],
    direct_gradient[4 * MOST];

/* Laplace, screenings from none to a layer that no element resolves, and waves up to resonance. */
static const double kappas[][2] = {{0, 0},    {1e-6, 0}, {12, 0},  {90, 0},
                                   {5000, 0}, {0, -9},   {0, -26}, {7, -20}};
enum { KAPPAS = sizeof kappas / sizeof *kappas };

static void clear(void)
{
    volpot_release(method);
    volpot_release(kernel);
    volpot_mesh_free(mesh);
    volpot_pool_free(&pool);
    method = NULL;
    kernel = NULL;
    mesh = NULL;
}

static void place_nodes(const volpot_mesh *where)
{
    n = (size_t)where->element_count * (size_t)basis.count;
    if (n > MOST) abort();
    for (int32_t e = 0; e < where->element_count; e++)
        volpot_element_map(where, e, (size_t)basis.count, basis.rule.nodes,
                           xy + 2 * (size_t)e * (size_t)basis.count, NULL);
}

/* A disc, or an L with a thin arm. Both have a diagonal from 1 to 2, so the frame only moves them.
 */
static volpot_status prepare(bool round, double h, int order, const double kappa[2],
                             double tolerance)
{
    static const double corners[] = {0, 0, 1, 0, 1, 0.03, 0.45, 0.03, 0.5, 0.9, 0, 0.8};
    const volpot_piece disc = {
        .size = sizeof disc, .kind = VOLPOT_PIECE_ELLIPSE, .a = 0.5, .b = 0.5};
    const volpot_piece polygon = {
        .size = sizeof disc, .kind = VOLPOT_PIECE_POLYGON, .point_count = 6, .points = corners};
    const volpot_options options = {.size = sizeof options, .h = h};
    volpot_domain *domain;

    clear();
    call = test_call();
    call.threads = 1;
    tol = tolerance;
    VOLPOT_TRY(volpot_domain_create(1, round ? &disc : &polygon, NULL, &domain, &last_error));
    const volpot_status status = volpot_mesh_create(domain, &options, &mesh, &last_error);

    volpot_domain_free(domain);
    VOLPOT_TRY(status);
    VOLPOT_TRY(volpot_basis_create(&call, &pool, order, &basis));
    VOLPOT_TRY(volpot_kernel_create(&call, kappa, &kernel));
    place_nodes(mesh);
    const volpot_method_input input = {mesh, &basis, NULL, tol, kernel};
    return volpot_green_create(&call, &input, &method);
}

static double complex wave(double x, double y)
{
    return cos(7 * x + 2 * y) + 0.5 + I * sin(5 * y - x);
}

static void sample(double complex (*f)(double, double))
{
    peak = 0;
    for (size_t i = 0; i < n; i++) {
        const double complex value = f(xy[2 * i], xy[2 * i + 1]);
        values[i] = creal(value);
        values[n + i] = cimag(value);
        peak = fmax(peak, cabs(value));
    }
}

/* The promise for a density that is about as large everywhere as at its peak. */
static double scale(void)
{
    return volpot_budget_scale(kernel->kappa, 1, 1, peak * mesh->area / 2, peak);
}

static double value_bound(void)
{
    const volpot_budget budget = {tol, false, false, !volpot_kernel_is_laplace(kernel)};
    return volpot_budget_value(&budget, scale(), scale());
}

static double gradient_bound(void)
{
    const volpot_budget budget = {tol, false, false, !volpot_kernel_is_laplace(kernel)};
    return volpot_budget_gradient(&budget,
                                  peak / fmax(4, 2 * hypot(kernel->kappa[0], kernel->kappa[1])));
}

static volpot_status load(bool linear, volpot_term **term)
{
    static double allowed[MOST], miss[MOST];
    const volpot_load full = {values, allowed,       scale(),          2,
                              false,  value_bound(), gradient_bound(), NULL};
    const volpot_load bare = {values, NULL, 0, 2, true, 0, 0, NULL};

    for (int32_t e = 0; e < mesh->element_count; e++)
        allowed[e] = fmax(tol / 100, 2 * DBL_EPSILON) * peak;
    return method->load(&call, method, linear ? &bare : &full, linear ? NULL : miss, term, NULL);
}

/* Compares every seventh node of the elements that are not skipped with the sum at that point. */
static void check_nodes(const volpot_term *term, const volpot_nodal *nodal)
{
    static double places[2 * MOST], added[2 * MOST], added_gradient[4 * MOST];
    const size_t count = (n + 6) / 7;

    for (size_t i = 0; i < 2 * n; i++) u[i] = gradient[2 * i] = gradient[2 * i + 1] = 42;
    for (size_t i = 0; i < count; i++) memcpy(places + 2 * i, xy + 14 * i, 2 * sizeof *xy);
    CHECK_OK(term->at_nodes(&call, term, nodal, NULL));
    CHECK_OK(term->at_points(&call, term, count, places, direct, direct_gradient, NULL));
    memset(added, 0, 2 * count * sizeof *added);
    memset(added_gradient, 0, 4 * count * sizeof *added);
    if (nodal->harmonic)
        CHECK_OK(nodal->harmonic->at_points(&call, nodal->harmonic, count, places, added,
                                            added_gradient, NULL));
    for (size_t i = 0; i < 2 * count; i++) {
        const size_t node = i % count * 7, at = i / count * n + node;
        const bool skipped = nodal->skip && nodal->skip[node / (size_t)basis.count];

        CHECK_CLOSE(u[at], skipped ? 42 : direct[i] + added[i],
                    VOLPOT_SHARE_NODES * value_bound() + 50 * DBL_EPSILON * scale());
        for (size_t axis = 0; axis < 2 && nodal->gradient; axis++)
            CHECK_CLOSE(gradient[2 * at + axis],
                        skipped ? 42 : direct_gradient[2 * i + axis] + added_gradient[2 * i + axis],
                        gradient_bound() / 2);
    }
}

static void nodes_agree_with_points(void)
{
    for (int trial = 0; trial < 2 * KAPPAS && !test_failed; trial++) {
        const volpot_nodal nodal = {NULL, NULL, u, trial % 4 < 2 ? gradient : NULL, 0, NULL};

        CHECK_OK(prepare(trial % 2, 0.24, 20, kappas[trial / 2], trial % 3 ? 1e-12 : 1e-7));
        sample(wave);
        for (int linear = 0; linear < 2 && !test_failed; linear++) {
            VOLPOT_HELD volpot_term *term = NULL;

            CHECK_OK(load(linear, &term));
            check_nodes(term, &nodal);
            if (test_failed) printf("trial %d, linear %d\n", trial, linear);
        }
    }
}

/* A bump g that vanishes with its slope on the disc's rim is the potential of its own image. */
static double complex bump(double x, double y)
{
    return (1 + 2 * I) * pow(1 - 4 * (x * x + y * y), 2) * (1 + x);
}

static double complex image_of_bump(double x, double y)
{
    const double complex kappa = kernel->kappa[0] + I * kernel->kappa[1];
    const double square = x * x + y * y;

    return (1 + 2 * I) * ((256 * square - 32) * (1 + x) - 32 * x * (1 - 4 * square)) -
           kappa * kappa * bump(x, y);
}

static void a_bump_is_the_potential_of_its_image(void)
{
    for (int i = 0; i < KAPPAS && !test_failed; i++) {
        const volpot_nodal nodal = {NULL, NULL, u, NULL, 0, NULL};
        VOLPOT_HELD volpot_term *term = NULL;

        CHECK_OK(prepare(true, 0.24, 12, kappas[i], 1e-13));
        sample(image_of_bump);
        CHECK_OK(load(i % 2, &term));
        CHECK_OK(term->at_nodes(&call, term, &nodal, NULL));
        for (size_t j = 0; j < n; j++)
            CHECK_CLOSE(cabs(u[j] + I * u[n + j] - bump(xy[2 * j], xy[2 * j + 1])), 0,
                        value_bound());
    }
}

/* A solution of the kernel's equation, which is NaN to the right of x = 0.3. */
static volpot_status plane_wave(volpot_call *own, const volpot_term *term, size_t count,
                                const double *places, double *value, double *slope,
                                volpot_field_stats *stats)
{
    const double complex kappa = kernel->kappa[0] + I * kernel->kappa[1],
                         along = csqrt(kappa * kappa + 4);

    (void)own, (void)term, (void)stats;
    for (size_t i = 0; i < 2 * count; i++) {
        const double *z = places + 2 * (i < count ? i : i - count);
        const double complex wave_there =
            z[0] > 0.3 ? NAN
                       : scale() * cexp(along * (z[0] - 0.3) + 2 * I * z[1]) * (i < count ? 1 : -I);

        if (value) value[i] = creal(wave_there);
        if (!slope) continue;
        slope[2 * i] = creal(along * wave_there);
        slope[2 * i + 1] = creal(2 * I * wave_there);
    }
    return VOLPOT_OK;
}

static void a_harmonic_term_joins_where_nothing_is_skipped(void)
{
    static bool skip[MOST];
    const volpot_term harmonic = {.components = 2, .at_points = plane_wave};
    const volpot_nodal nodal = {&harmonic, skip, u, gradient, 0, NULL};

    for (int i = 0; i < KAPPAS && !test_failed; i++) {
        VOLPOT_HELD volpot_term *term = NULL;

        CHECK_OK(prepare(i % 2, 0.2, 10, kappas[i], 1e-9));
        for (int32_t e = 0; e < mesh->element_count; e++) {
            double box[4];
            volpot_element_box(mesh, e, box);
            skip[e] = box[2] >= 0.3;
        }
        sample(wave);
        CHECK_OK(load(false, &term));
        check_nodes(term, &nodal);
    }
}

static size_t asked;

static volpot_status count_points(volpot_call *own, const volpot_term *term, size_t count,
                                  const double *places, double *value, double *slope,
                                  volpot_field_stats *stats)
{
    (void)own, (void)term, (void)places, (void)stats;
    asked += count;
    if (value) memset(value, 0, 2 * count * sizeof *value);
    if (slope) memset(slope, 0, 4 * count * sizeof *slope);
    return VOLPOT_OK;
}

/* A harmonic term is asked wherever the layers are summed. A filled element has about 30 such
 * points to its 231 nodes, corners or not. */
static void few_points_are_summed(void)
{
    const volpot_term harmonic = {.components = 2, .at_points = count_points};
    const volpot_nodal nodal = {&harmonic, NULL, u, NULL, 0, NULL};

    for (int i = 0; i < 3; i++) {
        VOLPOT_HELD volpot_term *term = NULL;

        CHECK_OK(prepare(i > 0, 0.24, 20, kappas[i * (i + 1)], 1e-11));
        sample(wave);
        CHECK_OK(load(false, &term));
        asked = 0;
        CHECK_OK(term->at_nodes(&call, term, &nodal, NULL));
        CHECK_CLOSE((double)asked / (double)n, 0, 0.3);
    }
}

/* A refinement, and then a mesh whose elements lie astride the method's. */
static void the_nodes_of_other_meshes_agree_too(void)
{
    static bool marked[MOST];

    for (int trial = 0; trial < 4 && !test_failed; trial++) {
        const volpot_options options = {.size = sizeof options, .h = 0.2};
        VOLPOT_HELD volpot_term *term = NULL;
        VOLPOT_HELD volpot_mesh *fine = NULL;
        int32_t *same;

        CHECK_OK(prepare(trial % 2, 0.3, 12, kappas[trial / 2 * 5], 1e-11));
        sample(wave);
        CHECK_OK(load(false, &term));
        for (int32_t e = 0; e < mesh->element_count; e++) marked[e] = e % 3;
        CHECK_OK(trial < 3 ? volpot_mesh_refine(&call, mesh, marked, &pool, &same, &fine)
                           : volpot_mesh_create(mesh->domain, &options, &fine, &last_error));
        place_nodes(fine);
        const volpot_nodal nodal = {NULL, marked, u, gradient, 0, fine};

        for (int32_t e = 0; e < fine->element_count; e++) marked[e] = e % 5 == 0;
        check_nodes(term, &nodal);
    }
}

static volpot_status apply(bool linear, double *result)
{
    const volpot_nodal nodal = {NULL, NULL, result, NULL, 0, NULL};
    VOLPOT_HELD volpot_term *term = NULL;

    VOLPOT_TRY(load(linear, &term));
    return term->at_nodes(&call, term, &nodal, NULL);
}

/* At a loose tolerance, so that a choice made from the values would show. */
static void a_linear_load_is_additive(void)
{
    static double rough[2 * MOST], parts[2 * MOST];

    for (int i = 0; i < KAPPAS && !test_failed; i++) {
        CHECK_OK(prepare(true, 0.24, 6, kappas[i], 1e-5));
        for (size_t j = 0; j < 2 * n; j++) values[j] = rough[j] = uniform(-1e-3, 1e-3);
        CHECK_OK(apply(true, parts));
        sample(wave);
        CHECK_OK(apply(true, u));
        for (size_t j = 0; j < 2 * n; j++) {
            parts[j] += u[j];
            values[j] += rough[j];
        }
        CHECK_OK(apply(true, u));
        for (size_t j = 0; j < 2 * n; j++) CHECK_CLOSE(u[j], parts[j], 1e-13 * scale());
    }
}

/* The second load keeps the curved elements' factors, and the last needs more than were kept. */
static void neither_threads_nor_earlier_loads_change_the_bits(void)
{
    for (int i = 0; i < KAPPAS && !test_failed; i += 5) {
        CHECK_OK(prepare(true, 0.24, 14, kappas[i], 1e-10));
        sample(wave);
        CHECK_OK(apply(false, direct));
        sample(bump);
        CHECK_OK(apply(false, u));
        sample(wave);
        call.threads = 3;
        CHECK_OK(apply(false, u));
        for (size_t j = 0; j < 2 * n; j++) CHECK(u[j] == direct[j]);
    }
}

/* Monomials of degree 29 on an interval, whose condition number is 1e10. */
static void least_squares_leave_a_small_residual(void)
{
    enum { ROWS = 56, COLUMNS = 30 };
    static double columns[COLUMNS * ROWS], factors[COLUMNS * (ROWS + 16)], side[ROWS];
    volpot_green_qr qr = {ROWS, 0, factors};

    CHECK(volpot_green_qr_room(ROWS, COLUMNS) <= sizeof factors / sizeof *factors);
    for (int i = 0; i < ROWS; i++) {
        side[i] = exp(cos(i));
        for (int k = 0; k < COLUMNS; k++) columns[k * ROWS + i] = pow(cos(i), k);
    }
    for (int count = 4; qr.count < COLUMNS; count++)
        volpot_green_qr_add(call.simd, &qr, count, columns + qr.count * ROWS);
    volpot_green_qr_reflect(call.simd, &qr, 0, COLUMNS, 1, side);
    CHECK(volpot_green_qr_squares(call.simd, &qr, COLUMNS, ROWS, 1, side) < 1e-28);
    volpot_green_qr_solve(call.simd, &qr, COLUMNS, side);
    double sum = 0;

    for (int k = COLUMNS - 1; k >= 0; k--) sum = sum * 0.3 + side[k];
    CHECK_CLOSE(sum, exp(0.3), 1e-14);
}

int main(void)
{
    RUN(a_bump_is_the_potential_of_its_image);
    RUN(nodes_agree_with_points);
    RUN(a_harmonic_term_joins_where_nothing_is_skipped);
    RUN(the_nodes_of_other_meshes_agree_too);
    RUN(few_points_are_summed);
    RUN(a_linear_load_is_additive);
    RUN(neither_threads_nor_earlier_loads_change_the_bits);
    RUN(least_squares_leave_a_small_residual);
    clear();
    return finish();
}
