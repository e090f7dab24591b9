/* The parts of the field layer, each alone. */
#include "check.h"

#include "field/cubature.h"
#include "field/field.h"
#include "field/summit.h"
#include "numerics/legendre.h"

static volpot_domain *disk(double radius)
{
    volpot_piece circle = VOLPOT_INIT(volpot_piece);
    volpot_domain *domain = NULL;

    circle.kind = VOLPOT_PIECE_ELLIPSE;
    circle.a = circle.b = radius;
    if (volpot_domain_create(1, &circle, NULL, &domain, &last_error) != VOLPOT_OK) abort();
    return domain;
}

/* The unit square as two triangles, in the regions "low" and "high". */
static volpot_mesh *square(void)
{
    const double points[] = {0, 0, 1, 0, 1, 1, 0, 1};
    const int32_t triangles[] = {0, 1, 2, 0, 2, 3};
    const char *const regions[] = {"low", "high"};
    volpot_mesh_arrays arrays = VOLPOT_INIT(volpot_mesh_arrays);
    volpot_mesh *mesh = NULL;

    arrays.point_count = 4;
    arrays.points = points;
    arrays.triangle_count = 2;
    arrays.triangles = triangles;
    arrays.region_names = regions;
    if (volpot_mesh_from_arrays(&arrays, NULL, &mesh, &last_error) != VOLPOT_OK) abort();
    return mesh;
}

static void the_budget_is_the_promise(void)
{
    const double laplace[2] = {0, 0}, screened[2] = {100, 0}, wave[2] = {0, -100};
    volpot_budget budget = {1e-6, false, false, false};

    CHECK_CLOSE(volpot_budget_value(&budget, 10, 1), (1e-6 + 2e-14) * 10, 1e-20);
    budget.refines = true;
    CHECK_CLOSE(volpot_budget_value(&budget, 10, 1), 1e-6 + 2e-13, 1e-20);
    CHECK_CLOSE(volpot_budget_value(&budget, 10, 50), (1e-6 + 2e-14) * 10, 1e-20);
    budget.boundary = budget.bessel = true;
    CHECK_CLOSE(volpot_budget_value(&budget, 10, 50), 50e-6 + 50e-12, 1e-19);
    budget.tol = 1e-14;
    CHECK_CLOSE(volpot_budget_gradient(&budget, 3), 3e-9, 1e-24);
    CHECK_CLOSE(volpot_budget_scale(laplace, 1, exp(-7), VOLPOT_PI, 1), 7, 1e-14);
    CHECK_CLOSE(volpot_budget_scale(screened, 2, 2, VOLPOT_PI, 1), 1e-4, 1e-19);
    CHECK_CLOSE(volpot_budget_scale(wave, 2, 2, VOLPOT_PI, 1), 2e-2, 1e-17);
}

static void a_series_slope_is_its_derivative(void)
{
    enum { DEGREE = 9 };
    double series[VOLPOT_TERMS(DEGREE)], slope[2], values[4];
    const double h = 1e-6, xi[4] = {0.3 + h, 0.3 - h, 0.3, 0.3},
                 eta[4] = {0.6, 0.6, 0.6 + h, 0.6 - h};

    for (int i = 0; i < VOLPOT_TERMS(DEGREE); i++) series[i] = uniform(-1, 1);
    volpot_koornwinder_slope(DEGREE, series, 0.3, 0.6, slope);
    volpot_koornwinder_sum(VOLPOT_SIMD_PORTABLE, DEGREE, series, 4, xi, eta, values);
    CHECK_CLOSE(slope[0], (values[0] - values[1]) / (2 * h), 1e-6);
    CHECK_CLOSE(slope[1], (values[2] - values[3]) / (2 * h), 1e-6);
}

static int wave(void *calls, size_t n, const double *xy, double *values)
{
    *(size_t *)calls += n;
    for (size_t i = 0; i < n; i++) values[i] = sin(25 * xy[2 * i]) + xy[2 * i + 1];
    return 0;
}

static void a_source_matches_regions(void)
{
    VOLPOT_HELD volpot_mesh *mesh = square();
    VOLPOT_SCRATCH(pool);
    volpot_call call = test_call();
    volpot_density low = VOLPOT_INIT(volpot_density), imaginary = low;
    volpot_source_request request = {"c", &low, NULL, mesh, 1, false, 0, false, {7, 8}};
    const int32_t lower = mesh->elements[0].label, upper = mesh->elements[1].label;
    const double z[2] = {0.5, 0.25};
    volpot_source source;
    size_t calls = 0;
    double value[2];

    low.region = volpot_mesh_region(mesh, 0);
    low.constant = 3;
    low.imaginary = &imaginary;
    imaginary.fn = wave;
    imaginary.user = &calls;
    CHECK_REFUSED(volpot_source_read(&call, &pool, &request, &source), VOLPOT_ERR_ARGUMENT,
                  "wavenumber");
    request.components = 2;
    CHECK_OK(volpot_source_read(&call, &pool, &request, &source));
    CHECK(source.varies && !source.constant && !volpot_source_constant(&source, lower, value));
    CHECK(volpot_source_constant(&source, upper, value) && value[0] == 7 && value[1] == 8);
    CHECK_OK(volpot_source_at(&call, &source, &mesh->frame, lower, 1, z, value));
    CHECK(value[0] == 3 && value[1] == sin(12.5) + 0.25);
    request.every_region = true;
    CHECK_REFUSED(volpot_source_read(&call, &pool, &request, &source), VOLPOT_ERR_ARGUMENT,
                  "has no density");
}

/* What a volume is made from, on the unit disk. */
typedef struct job {
    volpot_call call;
    volpot_settings settings;
    volpot_source source;
    volpot_volume_request request;
} job;

static volpot_status begin(volpot_pool *pool, const volpot_domain *domain, const volpot_density *f,
                           job *out)
{
    const volpot_source_request wanted = {"f", f, domain, NULL, 1, false, 0, true, {0, 0}};

    memset(out, 0, sizeof *out);
    out->call = test_call();
    out->request.settings = &out->settings;
    out->request.domain = domain;
    out->request.source = &out->source;
    out->request.boundary = true;
    VOLPOT_TRY(volpot_settings_choose(&out->call, domain, NULL, false, &out->settings));
    return volpot_source_read(&out->call, pool, &wanted, &out->source);
}

static void a_constant_volume_is_small_and_weighted(void)
{
    VOLPOT_HELD volpot_domain *domain = disk(0.5);
    VOLPOT_HELD const volpot_volume *volume = NULL;
    VOLPOT_SCRATCH(pool);
    volpot_density f = VOLPOT_INIT(volpot_density);
    const double weights[1] = {0.25}, centre[2] = {0, 0};
    double u;
    job own;

    f.constant = 4;
    CHECK_OK(begin(&pool, domain, &f, &own));
    own.request.weights = weights;
    CHECK_OK(volpot_volume_create(&own.call, &own.request, &volume));
    CHECK(!volume->shortfall[0] && volpot_node_count(volume->mesh, &volume->nodes->basis) < 500);
    CHECK_CLOSE(volume->total[0], VOLPOT_PI / 4, 1e-15);
    CHECK_OK(volume->term->at_points(&own.call, volume->term, 1, centre, &u, NULL, NULL));
    CHECK_CLOSE(u, log(0.5) / 8 - 1.0 / 16, volume->error);
}

static void a_volume_goes_on_from_an_earlier_one(void)
{
    VOLPOT_HELD volpot_domain *domain = disk(1);
    VOLPOT_HELD const volpot_volume *loose = NULL;
    VOLPOT_HELD const volpot_volume *again = NULL;
    VOLPOT_HELD const volpot_volume *tight = NULL;
    VOLPOT_SCRATCH(pool);
    volpot_density f = VOLPOT_INIT(volpot_density);
    const double z[2] = {0.3, 0.4};
    size_t calls = 0;
    double u[2];
    job own;

    f.fn = wave;
    f.user = &calls;
    CHECK_OK(begin(&pool, domain, &f, &own));
    own.settings.order = 10;
    own.request.error = own.request.gradient_error = 1e-4;
    CHECK_OK(volpot_volume_create(&own.call, &own.request, &loose));
    calls = 0;
    own.request.earlier = loose;
    CHECK_OK(volpot_volume_create(&own.call, &own.request, &again));
    CHECK(calls == 0 && again->mesh == loose->mesh);
    own.request.error = 1e-10;
    CHECK_OK(volpot_volume_create(&own.call, &own.request, &tight));
    CHECK(loose->error <= 1e-4 && tight->error <= 1e-10 && tight->refined && !tight->shortfall[0]);
    CHECK_OK(loose->term->at_points(&own.call, loose->term, 1, z, &u[0], NULL, NULL));
    CHECK_OK(tight->term->at_points(&own.call, tight->term, 1, z, &u[1], NULL, NULL));
    CHECK_CLOSE(u[0], u[1], loose->error);
}

/* exp(x) sin(y), everywhere. */
static volpot_status harmonic(volpot_call *call, const volpot_term *term, size_t n,
                              const double *xy, double *u, double *gradient,
                              volpot_field_stats *stats)
{
    (void)call, (void)term, (void)stats;
    for (size_t i = 0; i < n; i++) {
        if (u) u[i] = exp(xy[2 * i]) * sin(xy[2 * i + 1]);
        if (gradient) gradient[2 * i] = exp(xy[2 * i]) * sin(xy[2 * i + 1]);
        if (gradient) gradient[2 * i + 1] = exp(xy[2 * i]) * cos(xy[2 * i + 1]);
    }
    return VOLPOT_OK;
}

static void a_lazy_field_waits_and_does_not_change(void)
{
    volpot_call call = test_call();
    VOLPOT_HELD volpot_solution *solution =
        (volpot_solution *)volpot_object_create(&call, sizeof *solution, volpot_solution_finish);
    VOLPOT_HELD volpot_field *field = NULL;
    volpot_field_stats stats = VOLPOT_INIT(volpot_field_stats);
    const double z[2] = {0.1, 0.2};
    volpot_settings settings;
    double before, after;

    solution->domain = disk(0.5);
    solution->term.components = 1;
    solution->term.at_points = harmonic;
    solution->bound = 1e-10;
    CHECK_OK(volpot_settings_choose(&call, solution->domain, NULL, false, &settings));
    CHECK_OK(volpot_field_of_solution(&call, &settings, solution, true, &field));
    CHECK_OK(volpot_field_eval(field, 1, z, &before, NULL, NULL, &last_error));
    CHECK_OK(volpot_field_flux(field, NULL, NULL, &after, &last_error));
    CHECK_CLOSE(after, 0, 1e-10);
    volpot_field_get_stats(field, &stats);
    CHECK(!stats.tabulated && stats.nodes == 0 && stats.converged && !stats.warning);
    CHECK_OK(volpot_field_integral(field, NULL, &after, &last_error));
    CHECK_CLOSE(after, 0, 1e-10);
    volpot_field_get_stats(field, &stats);
    CHECK(stats.tabulated && stats.nodes == volpot_field_nodes(field, NULL, NULL));
    CHECK_OK(volpot_field_eval(field, 1, z, &after, NULL, NULL, &last_error));
    CHECK(after == before);
    CHECK_REFUSED(volpot_field_values(field, 1, NULL, &after, NULL, NULL, &last_error),
                  VOLPOT_ERR_ARGUMENT, "nodes");
}

static void a_plan_keeps_objects(void)
{
    VOLPOT_HELD volpot_mesh *mesh = square();
    VOLPOT_HELD volpot_domain *kept = disk(1);
    volpot_plan *plan = NULL;

    CHECK_OK(volpot_plan_create(mesh, NULL, &plan, &last_error));
    CHECK(!volpot_plan_recall(plan, VOLPOT_KEPT_VOLUME));
    volpot_plan_keep(plan, VOLPOT_KEPT_VOLUME, kept);
    CHECK(volpot_plan_recall(plan, VOLPOT_KEPT_VOLUME) == kept && kept->object.references == 3);
    volpot_release(kept);
    volpot_plan_free(plan);
    CHECK(kept->object.references == 1);
}

/* A layer along y = 0 in one plane, and a power of the distance from (1, 1) in the other. */
static volpot_status hard(volpot_call *call, void *points, size_t n, const double *xy,
                          const double *normals, double *values)
{
    (void)call, (void)normals;
    *(size_t *)points += n;
    for (size_t i = 0; i < n; i++) {
        values[i] = 1e5 * exp(-1e5 * xy[2 * i + 1]);
        values[n + i] = pow((1 - xy[2 * i]) + (1 - xy[2 * i + 1]), -1.5);
    }
    return VOLPOT_OK;
}

static void cubature_follows_a_layer_and_a_corner(void)
{
    VOLPOT_HELD volpot_mesh *mesh = square();
    VOLPOT_SCRATCH(pool);
    volpot_call call = test_call();
    volpot_cell_list cells = {0, 0, NULL};
    volpot_cubature cubature;
    volpot_atlas atlas;
    size_t points = 0;

    memset(&cubature, 0, sizeof cubature);
    cubature.components = 2;
    cubature.context = &points;
    cubature.evaluate = hard;
    cubature.relative = 1e-8;
    volpot_atlas_begin(mesh, NULL, 1e5, &atlas);
    for (int32_t e = 0; e < 2; e++) CHECK_OK(volpot_atlas_place(&call, &pool, &atlas, e, &cells));
    CHECK_OK(volpot_cubature_run(&call, &atlas, &cells, &cubature));
    CHECK(cubature.error <= volpot_cubature_allowed(&cubature) && points < 100000);
    CHECK_CLOSE(cubature.integral[0], 1, cubature.error);
    CHECK_CLOSE(cubature.integral[1], 8 - 4 * sqrt(2), cubature.error);
}

/* No point of a fine grid beats the summit of a random wave. */
static void a_summit_is_the_highest_point(void)
{
    const double *nodes = volpot_gauss(VOLPOT_CELL_NODES).nodes;
    double values[VOLPOT_CELL_POINTS], series[VOLPOT_CELL_POINTS], local[2];
    volpot_cell_tail tail = {{0, 0}, {0, 0}};
    VOLPOT_HELD volpot_mesh *mesh = square();
    volpot_atlas atlas;

    volpot_atlas_begin(mesh, NULL, 0, &atlas);
    for (int trial = 0; trial < 200; trial++) {
        const double a = uniform(-1, 1), b = uniform(-1, 1), phase = uniform(0, 6);
        const double tilt = pow(10, uniform(-8, 0));
        double best;

#define HEIGHT(s, t) (cos(a * (s) + b * (t) + phase) + tilt * sin((s)-0.7 * (t) + 2 * phase))
        for (int i = 0; i < VOLPOT_CELL_POINTS; i++)
            values[i] = HEIGHT(nodes[i % VOLPOT_CELL_NODES], nodes[i / VOLPOT_CELL_NODES]);
        volpot_cell_analyse(&atlas, values, series, &tail);
        best = volpot_summit(1, 1, values, series, local);
        CHECK_CLOSE(best, HEIGHT(local[0], local[1]), 1e-11);
        for (int j = -100; j <= 100; j++)
            for (int k = -100; k <= 100; k++) CHECK(HEIGHT(j / 100.0, k / 100.0) <= best + 1e-11);
    }
}

/* An allocator that refuses its nth request. */
typedef struct rationing {
    long left, live;
} rationing;

static void *ration(void *user, void *block, size_t bytes)
{
    rationing *own = (rationing *)user;

    if (!block && own->left-- == 0) return NULL;
    own->live += block ? -1 : 1;
    if (!block) return malloc(bytes);
    free(block);
    return NULL;
}

static int stored(void *user, size_t n, const double *xy, const double *u, const double *gradients,
                  double *values)
{
    (void)user, (void)u;
    for (size_t i = 0; i < n; i++) values[i] = xy[2 * i] * gradients[2 * i];
    return 0;
}

/* Makes a wave's potential on a plan, and asks it and its imaginary part for each kind of answer.
 */
static volpot_status ask_everything(const volpot_mesh *mesh, const volpot_options *options)
{
    enum { NODES = 2 * VOLPOT_TERMS(4) };
    VOLPOT_HELD volpot_plan *plan = NULL;
    VOLPOT_HELD volpot_field *nodal = NULL;
    VOLPOT_HELD volpot_field *u = NULL;
    VOLPOT_HELD volpot_field *part = NULL;
    volpot_density f = VOLPOT_INIT(volpot_density);
    volpot_integrand what = VOLPOT_INIT(volpot_integrand);
    volpot_extremes extremes = VOLPOT_INIT(volpot_extremes);
    double values[2 * NODES], out[2 * NODES], gradients[4 * NODES];

    for (int i = 0; i < 2 * NODES; i++) values[i] = 1 + i % 2;
    what.fn = stored;
    VOLPOT_TRY(volpot_plan_create(mesh, options, &plan, &last_error));
    VOLPOT_TRY(volpot_plan_apply(plan, values, out, gradients, NULL, &last_error));
    VOLPOT_TRY(volpot_plan_field(plan, values, NULL, &nodal, &last_error));
    f.field = nodal;
    VOLPOT_TRY(volpot_plan_potential(plan, &f, NULL, &u, &last_error));
    VOLPOT_TRY(volpot_field_values(u, NODES, NULL, out, gradients, NULL, &last_error));
    VOLPOT_TRY(volpot_field_far_field(u, 1, values, out, NULL, &last_error));
    VOLPOT_TRY(volpot_field_part(u, VOLPOT_IMAGINARY, NULL, &part, &last_error));
    VOLPOT_TRY(volpot_field_integrate(part, &what, NULL, out, &last_error));
    VOLPOT_TRY(volpot_field_flux(part, NULL, NULL, out, &last_error));
    return volpot_field_extremes(part, 0, NULL, &extremes, &last_error);
}

static void any_allocation_may_fail(void)
{
    VOLPOT_HELD volpot_mesh *mesh = square();
    volpot_options options = test_options();
    const double k[2] = {1, 0};
    volpot_status status = VOLPOT_ERR_MEMORY;

    options.tol = 1e-3;
    options.order = 4;
    options.wavenumber = k;
    options.allocator = ration;
    for (long n = 0; status == VOLPOT_ERR_MEMORY; n++) {
        rationing own = {n, 0};

        options.allocator_user = &own;
        status = ask_everything(mesh, &options);
        CHECK(own.live == 0 && (status == VOLPOT_ERR_MEMORY) == (own.left < 0));
    }
    CHECK_OK(status);
}

int main(void)
{
    RUN(the_budget_is_the_promise);
    RUN(a_series_slope_is_its_derivative);
    RUN(a_source_matches_regions);
    RUN(a_constant_volume_is_small_and_weighted);
    RUN(a_volume_goes_on_from_an_earlier_one);
    RUN(a_lazy_field_waits_and_does_not_change);
    RUN(a_plan_keeps_objects);
    RUN(cubature_follows_a_layer_and_a_corner);
    RUN(a_summit_is_the_highest_point);
    RUN(any_allocation_may_fail);
    return finish();
}
