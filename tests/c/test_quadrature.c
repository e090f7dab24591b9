/* The quadrature method on its own, with no interpolation, against Green's identity on the
 * boundary: on meshes with corners, slivers, grading and curved sides, at targets of every kind. */
#include "base/complex.h"
#include "check.h"
#include "geometry/plane.h"
#include "kernel/budget.h"
#include "numerics/legendre.h"
#include "hard_meshes.h"
#include "quadrature/quadrature.h"
#include "quadrature/region.h"

enum { MOST_TARGETS = 600 };

/* ---- The exact potential of f = Laplacian P, for the wave P = sin(a x + 1) cos(b y) ---- */

static double wave[2];

/* A derivative of P. */
static double primitive(const double w[2], int by_x, int by_y)
{
    const double along[2] = {sin(wave[0] * w[0] + 1), cos(wave[0] * w[0] + 1)};
    const double across[2] = {cos(wave[1] * w[1]), -sin(wave[1] * w[1])};
    double product = along[by_x % 2] * across[by_y % 2];

    for (int i = 0; i < by_x; i++) product *= i % 2 ? -wave[0] : wave[0];
    for (int i = 0; i < by_y; i++) product *= i % 2 ? -wave[1] : wave[1];
    return product / (wave[0] * wave[0] + wave[1] * wave[1]);
}

/* Sets what one boundary point adds to u, u_x and u_y. A derivative of u is the potential of that
 * derivative of f, less a single layer. */
static void boundary_terms(const double z[2], const double at_z[3], const double w[2],
                           const double tangent[2], double terms[3])
{
    const double normal[2] = {tangent[1], -tangent[0]}, d[2] = {w[0] - z[0], w[1] - z[1]};
    const double square = d[0] * d[0] + d[1] * d[1];

    for (int k = 0; k < 3; k++) {
        const int i = k == 1, j = k == 2;
        double flux = primitive(w, i + 1, j) * normal[0] + primitive(w, i, j + 1) * normal[1];

        if (k > 0) flux -= (primitive(w, 2, 0) + primitive(w, 0, 2)) * normal[k - 1];
        terms[k] = square == 0 ? 0
                               : flux * log(square) / 2 -
                                     (primitive(w, i, j) - at_z[k]) *
                                         (d[0] * normal[0] + d[1] * normal[1]) / square;
    }
}

static void integrate_arc(const volpot_arc *arc, double from, double to, const double z[2],
                          const double at_z[3], double sums[3])
{
    const volpot_rule rule = volpot_gauss(16);
    const double middle = (from + to) / 2, half = (to - from) / 2;
    double w[2], tangent[2], parts[2][3] = {{0}}, length;

    volpot_arc_eval(arc, middle, w, tangent, NULL);
    length = 2 * half * hypot(tangent[0], tangent[1]);
    if (half > 1e-15 && length > fmin(0.25, 0.7 * volpot_plane_distance(w, z))) {
        integrate_arc(arc, from, middle, z, at_z, parts[0]);
        integrate_arc(arc, middle, to, z, at_z, parts[1]);
    } else {
        for (int i = 0; i < rule.count; i++) {
            double terms[3];

            volpot_arc_eval(arc, middle + half * rule.nodes[i], w, tangent, NULL);
            boundary_terms(z, at_z, w, tangent, terms);
            for (int k = 0; k < 3; k++) parts[0][k] += half * rule.weights[i] * terms[k];
        }
    }
    for (int k = 0; k < 3; k++) sums[k] += parts[0][k] + parts[1][k];
}

static void exact_potential(const volpot_mesh *mesh, const double z[2], double exact[3])
{
    const double at_z[3] = {primitive(z, 0, 0), primitive(z, 1, 0), primitive(z, 0, 1)};

    exact[0] = exact[1] = exact[2] = 0;
    for (int32_t i = 0; i < mesh->edge_count; i++) {
        const volpot_arc arc = volpot_mesh_arc(mesh, i);
        if (mesh->edges[i].element[1] < 0) integrate_arc(&arc, -1, 1, z, at_z, exact);
    }
    for (int k = 0; k < 3; k++) exact[k] /= 2 * VOLPOT_PI;
}

/* ---- Running the method ---- */

static const volpot_kernel *laplace;

typedef struct problem {
    volpot_pool pool;
    volpot_mesh *mesh;
    volpot_basis basis;
    double *values, *allowed, *miss, scale;
    size_t n;
    double xy[2 * MOST_TARGETS], exact[MOST_TARGETS][3];
} problem;

/* The errors, over what the promise allows, and what the method said of itself. */
typedef struct outcome {
    volpot_status status;
    double value, gradient, floor;
    double u[MOST_TARGETS];
    volpot_field_stats stats;
} outcome;

/* Inside, at and a hair from vertices, edges and the nodes of a far rule, and outside. */
static void place_target(const volpot_mesh *mesh, size_t kind, double z[2])
{
    const volpot_triangle_rule rule = volpot_vioreanu_rokhlin(VOLPOT_MAX_ORDER);
    const int corner = (int)uniform(0, 3);
    double l[3] = {0, 0, 0};

    l[corner] = kind % 4 == 0 ? 1 : uniform(0, 1);
    l[(corner + 1) % 3] = (1 - l[corner]) * (kind % 4 == 2 ? uniform(0, 1) : 1);
    if (kind % 4 == 3) memcpy(l, rule.nodes + 2 * (size_t)uniform(0, rule.count), 2 * sizeof *l);
    volpot_element_map(mesh, (int32_t)uniform(0, mesh->element_count), 1, l, z, NULL);
    if (kind / 4 % 4 > 0) {
        const double distance = pow(10, kind / 4 % 4 == 1 ? uniform(-17, -4) : uniform(-4, 0));
        const double angle = uniform(0, 2 * VOLPOT_PI);

        z[0] += distance * cos(angle);
        z[1] += distance * sin(angle);
    }
}

static volpot_status pose(problem *p, volpot_mesh *mesh, size_t targets)
{
    const size_t elements = (size_t)mesh->element_count, count = VOLPOT_TERMS(VOLPOT_MAX_ORDER);
    double xy[2 * VOLPOT_TERMS(VOLPOT_MAX_ORDER)], jacobians[VOLPOT_TERMS(VOLPOT_MAX_ORDER)];
    volpot_call call = test_call();

    memset(p, 0, sizeof *p);
    p->mesh = mesh;
    p->n = targets;
    VOLPOT_TRY(volpot_basis_create(&call, &p->pool, VOLPOT_MAX_ORDER, &p->basis));
    VOLPOT_NEW(&call, &p->pool, p->values, elements * count);
    VOLPOT_NEW(&call, &p->pool, p->allowed, elements);
    VOLPOT_NEW(&call, &p->pool, p->miss, elements);
    for (size_t e = 0; e < elements; e++) {
        volpot_element_map(mesh, (int32_t)e, count, p->basis.rule.nodes, xy, jacobians);
        for (size_t i = 0; i < count; i++) {
            const double f = primitive(xy + 2 * i, 2, 0) + primitive(xy + 2 * i, 0, 2);
            p->values[e * count + i] = f;
            p->scale += fabs(f) * jacobians[i] * p->basis.rule.weights[i] / VOLPOT_PI;
        }
    }
    for (size_t i = 0; i < targets; i++) {
        place_target(mesh, i, p->xy + 2 * i);
        exact_potential(mesh, p->xy + 2 * i, p->exact[i]);
    }
    return VOLPOT_OK;
}

static void dispose(problem *p)
{
    volpot_release(p->mesh);
    volpot_pool_free(&p->pool);
}

/* A NaN counts as the largest error. */
static double worse(double worst, double error)
{
    return isnan(error) ? INFINITY : fmax(worst, error);
}

static void judge(const problem *p, double tol, const double *gradient, outcome *result)
{
    double steepest = 0;

    for (size_t i = 0; i < p->n; i++)
        steepest = fmax(steepest, hypot(p->exact[i][1], p->exact[i][2]));
    for (size_t i = 0; i < p->n; i++) {
        const double *exact = p->exact[i];
        const double slip = hypot(gradient[2 * i] - exact[1], gradient[2 * i + 1] - exact[2]);

        result->value = worse(result->value, fabs(result->u[i] - exact[0]) /
                                                 ((tol + 2e-14) * fmax(p->scale, fabs(exact[0]))));
        result->gradient = worse(result->gradient, slip / (fmax(100 * tol, 1e-11) * steepest));
    }
}

static outcome solve(problem *p, double tol, volpot_options options)
{
    const volpot_method_input input = {p->mesh, &p->basis, NULL, tol, laplace};
    const volpot_load load = {p->values, p->allowed, p->scale, 1, false, 0, 0, NULL};
    double gradient[2 * MOST_TARGETS];
    volpot_method *method = NULL;
    volpot_term *term = NULL;
    volpot_call call;
    outcome result;

    memset(&result, 0, sizeof result);
    for (int32_t e = 0; e < p->mesh->element_count; e++) p->allowed[e] = fmax(tol / 100, 1e-15);
    result.status = volpot_call_begin(&call, &options, &last_error);
    if (!result.status) result.status = volpot_quadrature_create(&call, &input, &method);
    if (!result.status) result.status = method->load(&call, method, &load, p->miss, &term, NULL);
    if (!result.status)
        result.status = term->at_points(&call, term, p->n, p->xy, result.u, NULL, &result.stats);
    if (!result.status)
        result.status = term->at_points(&call, term, p->n, p->xy, NULL, gradient, NULL);
    if (!result.status) {
        judge(p, tol, gradient, &result);
        result.floor = term->floor;
    }
    volpot_release(method);
    volpot_release(term);
    return result;
}

static void check_promise(problem *p, double tol, volpot_options options)
{
    const outcome result = solve(p, tol, options);

    CHECK_OK(result.status);
    CHECK_CLOSE(result.value, 0, 1);
    CHECK_CLOSE(result.gradient, 0, 1);
    CHECK(result.floor <= tol + 2e-14);
}

static problem posed;

static void check_mesh(volpot_mesh *mesh, size_t targets)
{
    wave[0] = uniform(1, 4);
    wave[1] = uniform(1, 4);
    CHECK_OK(pose(&posed, mesh, targets));
    check_promise(&posed, 1e-3, test_options());
    check_promise(&posed, pow(10, uniform(-12, -5)), test_options());
    check_promise(&posed, 1e-14, test_options());
    dispose(&posed);
}

/* ---- Tests ---- */

static void corners_and_grading(void)
{
    check_mesh(graded_corner(0.5), 200);
    check_mesh(graded_corner(0.003), 100);
}

static void slivers(void)
{
    check_mesh(square_with_cap(0.03), 200);
    check_mesh(square_with_cap(1e-7), 100);
}

static void curved_sides(void)
{
    check_mesh(bent_pair(0.001, 0.5), 100);
    check_mesh(bent_pair(0.05, 0.5), 100);
    check_mesh(bent_pair(0.002, 0.02), 60);
    check_mesh(cusp(uniform(0.01, 0.5)), 48);
}

/* Each is enough for the tolerance. The second puts targets on and next to the sources. */
static void every_option_keeps_the_promise(void)
{
    volpot_options options[4] = {test_options(), test_options(), test_options(), test_options()};

    options[0].near_field = VOLPOT_NEAR_BALL;
    options[1].far_rule = VOLPOT_RULE_VIOREANU_ROKHLIN;
    options[2].far_order = 50;
    options[2].near_order = 12;
    options[2].arc_order = 14;
    options[2].radial_order = 8;
    options[3].near_field = VOLPOT_NEAR_BALL;
    options[3].ball_radius = 3;
    wave[0] = wave[1] = 2;
    for (int curved = 0; curved < 2; curved++) {
        CHECK_OK(pose(&posed, curved ? bent_pair(0.02, 0.5) : graded_corner(0.5), 64));
        for (int i = 0; i < 4; i++) check_promise(&posed, 1e-13, options[i]);
        dispose(&posed);
    }
}

static void check_admitted(problem *p, volpot_options options)
{
    const double tol = 1e-12;
    const outcome result = solve(p, tol, options);

    CHECK_OK(result.status);
    CHECK(result.value > 1);
    CHECK(result.value * tol <= result.floor);
}

static void coarse_options_are_admitted(void)
{
    volpot_options options[6];

    for (int i = 0; i < 6; i++) options[i] = test_options();
    options[0].near_field = VOLPOT_NEAR_NONE;
    options[1].near_field = VOLPOT_NEAR_BALL;
    options[1].ball_radius = 1.05;
    options[2].far_order = 2;
    options[3].near_order = 1;
    options[4].arc_order = 2;
    options[5].radial_order = 1;
    wave[0] = wave[1] = 3;
    CHECK_OK(pose(&posed, graded_corner(0.5), 32));
    for (int i = 0; i < 6; i++) check_admitted(&posed, options[i]);
    dispose(&posed);
}

/* No closed form is at hand, so far more careful rules stand in for one. */
static void rough_densities(void)
{
    volpot_options careful = test_options();
    outcome reference;

    careful.near_field = VOLPOT_NEAR_BALL;
    careful.ball_radius = 3;
    careful.far_order = careful.near_order = 50;
    careful.arc_order = 32;
    careful.radial_order = 24;
    wave[0] = wave[1] = 1;
    CHECK_OK(pose(&posed, square_with_cap(0.4), 64));
    for (int i = 0; i < 4 * posed.basis.count; i++) posed.values[i] = uniform(-1, 1);
    reference = solve(&posed, 1e-14, careful);
    for (int digits = 4; digits <= 13; digits += 3) {
        const double tol = pow(10, -digits);
        const outcome result = solve(&posed, tol, test_options());

        CHECK_OK(result.status);
        for (size_t i = 0; i < posed.n; i++)
            CHECK_CLOSE(result.u[i], reference.u[i], tol * posed.scale);
    }
    dispose(&posed);
}

static void threads_give_the_same_bits(void)
{
    volpot_options one = test_options(), three = test_options();
    outcome first, second;

    one.threads = 1;
    three.threads = 3;
    wave[0] = wave[1] = 2;
    CHECK_OK(pose(&posed, graded_corner(0.5), 100));
    first = solve(&posed, 1e-10, one);
    second = solve(&posed, 1e-10, three);
    dispose(&posed);
    for (size_t i = 0; i < posed.n; i++) CHECK(first.u[i] == second.u[i]);
    CHECK(first.stats.subtriangles > 0 && first.stats.subtriangles == second.stats.subtriangles);
}

static void bad_options_are_refused(void)
{
    static const char *const names[] = {"far_order",    "far_order",   "near_order", "arc_order",
                                        "radial_order", "ball_radius", "ball_radius"};
    volpot_options options[7];

    for (int i = 0; i < 7; i++) options[i] = test_options();
    options[0].far_order = 51;
    options[1].far_order = 34;
    options[1].far_rule = VOLPOT_RULE_VIOREANU_ROKHLIN;
    options[2].near_order = -1;
    options[3].arc_order = 65;
    options[4].radial_order = 25;
    options[5].ball_radius = 2;
    options[6].ball_radius = NAN;
    options[6].near_field = VOLPOT_NEAR_BALL;
    CHECK_OK(pose(&posed, square_with_cap(0.5), 0));
    for (int i = 0; i < 7; i++)
        CHECK_REFUSED(solve(&posed, 1e-6, options[i]).status, VOLPOT_ERR_ARGUMENT, names[i]);
    dispose(&posed);
}

/* The near field is the sums of the vertices with complex weights of total size below sigma. */
static void regions_match_their_definition(void)
{
    for (int trial = 0; trial < 20000; trial++) {
        const double vertex[3][2] = {{0, 0}, {1, 0}, {uniform(-1, 2), pow(10, uniform(-2, 0))}};
        const double a[2] = {uniform(-1, 1), uniform(-1, 1)},
                     b[2] = {uniform(-1, 1), uniform(-1, 1)};
        const double sigma =
            hypot(a[0], a[1]) + hypot(b[0], b[1]) + hypot(1 - a[0] - b[0], a[1] + b[1]);
        const double x = a[0] + b[0] * vertex[2][0] - b[1] * vertex[2][1];
        const double y = a[1] + b[0] * vertex[2][1] + b[1] * vertex[2][0];
        volpot_region region;
        double box[4];

        volpot_region_set(&region, vertex, 0, sigma + 1e-9, trial % 2, box);
        CHECK(volpot_region_holds(&region, x, y));
        CHECK(box[0] <= x && x <= box[2] && box[1] <= y && y <= box[3]);
        CHECK(!volpot_region_holds(&region, box[2] + 1e-9, y));
    }
}

/* ---- Other kernels, and complex densities: f = (Laplacian - kappa^2) P, times an amplitude ----
 */

enum { EDGES = 64, EDGE_TERMS = 32 };

/* Sets the Legendre series of dP/dn ds/dt and of P on an arc. */
static void trace_primitive(const volpot_arc *arc, double *sigma, double *mu)
{
    double analysis[EDGE_TERMS * EDGE_TERMS], values[2][EDGE_TERMS];

    volpot_legendre_matrices(EDGE_TERMS, analysis, NULL);
    for (int j = 0; j < EDGE_TERMS; j++) {
        double w[2], tangent[2];

        volpot_arc_eval(arc, volpot_gauss(EDGE_TERMS).nodes[j], w, tangent, NULL);
        values[0][j] = primitive(w, 1, 0) * tangent[1] - primitive(w, 0, 1) * tangent[0];
        values[1][j] = primitive(w, 0, 0);
    }
    for (int kind = 0; kind < 2; kind++)
        volpot_gemm(VOLPOT_SIMD_PORTABLE, 1, EDGE_TERMS, EDGE_TERMS, values[kind], 0, analysis,
                    EDGE_TERMS, kind ? mu : sigma, 0, false);
    /* The gradient would magnify terms that are only rounding. */
    for (int k = EDGE_TERMS - 1; k > 0 && fabs(mu[k]) < DBL_EPSILON; k--) mu[k] = 0;
}

/* By Green's identity the potential is P inside, and two layers on the boundary. */
static void exact_by_layers(const problem *p, const volpot_kernel *kernel, double *u,
                            double *gradient)
{
    static double sigma[2 * EDGES * EDGE_TERMS], mu[2 * EDGES * EDGE_TERMS];
    uint8_t terms[EDGES];
    volpot_panel panels[EDGES];
    const volpot_densities densities = {2, EDGE_TERMS, terms, sigma, mu, NULL};
    volpot_call call = test_call();
    VOLPOT_HELD volpot_layer *layer = NULL;
    VOLPOT_HELD volpot_layer_sum *sum = NULL;
    size_t count = 0;

    memset(sigma, 0, sizeof sigma);
    memset(mu, 0, sizeof mu);
    for (int32_t i = 0; i < p->mesh->edge_count; i++) {
        const volpot_panel panel = {{0, 0}, volpot_mesh_arc(p->mesh, i)};

        if (p->mesh->edges[i].element[1] >= 0) continue;
        trace_primitive(&panel.arc, sigma + count * EDGE_TERMS, mu + count * EDGE_TERMS);
        terms[count] = EDGE_TERMS;
        panels[count++] = panel;
    }
    CHECK_OK(kernel->layer(&call, kernel, count, panels, 1e-15, &layer));
    CHECK_OK(kernel->load(&call, layer, &densities, VOLPOT_VALUE | VOLPOT_GRADIENT, &sum));
    CHECK_OK(kernel->at_points(&call, sum, p->n, p->xy, NULL, u, gradient));
    for (size_t j = 0; j < p->n; j++) {
        double turn = 0;

        for (size_t i = 0; i < count; i++) turn += volpot_arc_angle(&panels[i].arc, p->xy + 2 * j);
        if (turn < 3) continue;
        u[j] += primitive(p->xy + 2 * j, 0, 0);
        gradient[2 * j] += primitive(p->xy + 2 * j, 1, 0);
        gradient[2 * j + 1] += primitive(p->xy + 2 * j, 0, 1);
    }
}

/* The largest difference from the amplitude times the exact values, and their largest size. */
static double planes_error(size_t n, const double *got, int planes, const double *exact,
                           volpot_complex amplitude, double *largest)
{
    double error = 0;

    *largest = 0;
    for (size_t i = 0; i < n; i++) {
        const volpot_complex want = volpot_cmul(amplitude, volpot_cload(exact, 2, n, i));

        error = worse(error, volpot_cabs(volpot_csub(volpot_cload(got, planes, n, i), want)));
        *largest = fmax(*largest, volpot_cabs(want));
    }
    return error;
}

static void check_kernel(problem *p, double re, double im, int planes, double tol, bool linear)
{
    static double u[2][2 * MOST_TARGETS], gradient[2][4 * MOST_TARGETS];
    const double kappa[2] = {re, im}, waves = wave[0] * wave[0] + wave[1] * wave[1];
    const size_t count = (size_t)p->mesh->element_count * (size_t)p->basis.count;
    const volpot_complex amplitude = planes == 2 ? volpot_c(0.6, -0.8) : volpot_c(1, 0);
    /* p->values hold the Laplacian of P, which is -waves P. */
    const volpot_complex factor =
        volpot_cmul(amplitude, volpot_c(1 + (re * re - im * im) / waves, 2 * re * im / waves));
    const volpot_budget budget = {tol, false, false, re != 0 || im != 0};
    const double size = volpot_cabs(factor);
    const double scale = volpot_budget_scale(kappa, sqrt(2), 1, VOLPOT_PI * p->scale * size, size);
    volpot_call call = test_call();
    VOLPOT_SCRATCH(pool);
    VOLPOT_HELD const volpot_kernel *kernel = NULL;
    VOLPOT_HELD volpot_method *method = NULL;
    VOLPOT_HELD volpot_term *term = NULL;
    double *values = (double *)volpot_pool_take(&call, &pool, 2 * count, sizeof *values, false),
           largest;

    CHECK(values);
    for (size_t i = 0; i < count; i++)
        volpot_cstore(values, 2, count, i, volpot_cscale(factor, p->values[i]));
    for (int32_t e = 0; e < p->mesh->element_count; e++)
        p->allowed[e] = fmax(tol / 100, 1e-15) * size;
    CHECK_OK(volpot_kernel_create(&call, kappa, &kernel));
    const volpot_method_input input = {p->mesh, &p->basis, NULL, tol, kernel};
    const volpot_load load = {
        values, linear ? NULL : p->allowed, linear ? 0 : scale, planes, linear, 0, 0, NULL};

    CHECK_OK(volpot_quadrature_create(&call, &input, &method));
    CHECK_OK(method->load(&call, method, &load, linear ? NULL : p->miss, &term, NULL));
    CHECK_OK(term->at_points(&call, term, p->n, p->xy, u[0], NULL, NULL));
    CHECK_OK(term->at_points(&call, term, p->n, p->xy, NULL, gradient[0], NULL));
    exact_by_layers(p, kernel, u[1], gradient[1]);
    CHECK_CLOSE(planes_error(p->n, u[0], planes, u[1], amplitude, &largest), 0,
                volpot_budget_value(&budget, scale, 0));
    const double slip =
        planes_error(2 * p->n, gradient[0], planes, gradient[1], amplitude, &largest);

    CHECK_CLOSE(slip, 0, volpot_budget_gradient(&budget, largest));
    CHECK(term->floor * scale <= volpot_budget_value(&budget, scale, 0));
}

static void screened_and_helmholtz_kernels(void)
{
    wave[0] = 2;
    wave[1] = 3;
    for (int mesh = 0; mesh < 3 && !test_failed; mesh++) {
        CHECK_OK(pose(&posed,
                      mesh == 0   ? graded_corner(0.3)
                      : mesh == 1 ? bent_pair(0.02, 0.5)
                                  : square_with_cap(1e-4),
                      32));
        check_kernel(&posed, 1e-5, 0, 1, 1e-13, false);
        check_kernel(&posed, 12, 0, 2, pow(10, uniform(-12, -4)), false);
        check_kernel(&posed, 0, -8, 2, 1e-13, false);
        check_kernel(&posed, 3, -6, 2, pow(10, uniform(-12, -4)), false);
        check_kernel(&posed, 3000, 0, 1, 1e-9, false);
        dispose(&posed);
    }
}

static void linear_maps(void)
{
    wave[0] = wave[1] = 4;
    CHECK_OK(pose(&posed, square_with_cap(0.3), 32));
    check_kernel(&posed, 0, 0, 2, 1e-12, true);
    check_kernel(&posed, 0, -5, 2, 1e-9, true);
    dispose(&posed);
}

int main(void)
{
    const double zero[2] = {0, 0};
    volpot_call call = test_call();

    if (volpot_kernel_create(&call, zero, &laplace) != VOLPOT_OK) abort();
    RUN(screened_and_helmholtz_kernels);
    RUN(linear_maps);
    RUN(regions_match_their_definition);
    RUN(corners_and_grading);
    RUN(slivers);
    RUN(curved_sides);
    RUN(every_option_keeps_the_promise);
    RUN(coarse_options_are_admitted);
    RUN(rough_densities);
    RUN(threads_give_the_same_bits);
    RUN(bad_options_are_refused);
    volpot_release(laplace);
    return finish();
}
