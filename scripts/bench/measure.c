/* Times potentials, meshes, the FMM and smooth Poisson problems. */
#include "cases.h"
#include "driver.h"
#include "fmm/fmm.h"
#include "numerics/triangle.h"

#include <stdlib.h>

static const bench_case *problem(void) { return bench_find_case(bench_text("case", "wobbly")); }
static double *doubles(size_t count) { return bench_allocate(count, sizeof(double)); }

static bench_kernel kernel(void)
{
    const bench_kernel chosen = {bench_number("screening", "0"), bench_number("wavenumber", "0")};
    return chosen;
}

/* The numbers in a value. */
static size_t parts(void) { return kernel().wavenumber > 0 ? 2 : 1; }

static volpot_options kernel_options(void)
{
    static double wavenumber[2];
    volpot_options options = bench_options();

    wavenumber[0] = kernel().wavenumber;
    options.screening = kernel().screening;
    options.wavenumber = parts() == 2 ? wavenumber : NULL;
    return options;
}

/* Copies out the values at a field's n nodes. */
static void read_nodes(const volpot_field *field, size_t n, double *u)
{
    const volpot_options options = {.size = sizeof options, .threads = bench_options().threads};
    REQUIRE(volpot_field_values(field, n, NULL, u, NULL, &options, &bench_error));
}

static volpot_mesh *make_mesh(void)
{
    const volpot_options options = bench_options();
    volpot_domain *domain = bench_domain(problem());
    volpot_mesh *mesh;

    REQUIRE(volpot_mesh_create(domain, &options, &mesh, &bench_error));
    volpot_domain_free(domain);
    return mesh;
}

static volpot_mesh_stats mesh_stats(const volpot_mesh *mesh)
{
    volpot_mesh_stats stats = VOLPOT_INIT(volpot_mesh_stats);

    volpot_mesh_get_stats(mesh, &stats);
    return stats;
}

static void report_mesh(const volpot_mesh *mesh)
{
    const volpot_mesh_stats stats = mesh_stats(mesh);

    bench_report("triangles", (double)stats.triangles);
    bench_report("min_angle", stats.min_angle);
    bench_report("area", stats.area);
}

/* Reports a potential's size, its error, and 32 bits of Fowler, Noll and Vo's hash of its values.
 */
static void report_potential(const volpot_field *field)
{
    const size_t n = volpot_field_nodes(field, NULL, NULL);
    double *xy = doubles(2 * n), *u = doubles(parts() * n);
    uint32_t hash = 2166136261U;

    volpot_field_nodes(field, xy, NULL);
    read_nodes(field, n, u);
    for (size_t i = 0; i < n * sizeof *u; i++)
        hash = (hash ^ ((const unsigned char *)u)[i]) * 16777619U;
    bench_report("nodes", (double)n);
    bench_report("hash", hash);
    bench_report("error", bench_potential_error(problem(), kernel(), n, xy, u));
    free(xy);
    free(u);
}

/* The sum over n charges at their own places, trees included. */
static void job_fmm(void)
{
    const volpot_options options = bench_options();
    const size_t n = (size_t)bench_number("n", "0");
    double *xy = bench_load("points", 2 * n), *charges = bench_load("charges", n), *u = doubles(n),
           best = INFINITY;
    volpot_call call;

    REQUIRE(volpot_call_begin(&call, &options, &bench_error));
    for (int run = 0; run < bench_repeats(); run++) {
        const double start = bench_clock();
        volpot_fmm *fmm;
        volpot_fmm_sum *sum;

        REQUIRE(volpot_fmm_create(&call, n, xy, options.tol, &fmm));
        REQUIRE(volpot_fmm_load(&call, fmm, charges, NULL, &sum));
        REQUIRE(volpot_fmm_at_points(&call, sum, n, xy, u, NULL));
        volpot_release(sum);
        volpot_release(fmm);
        best = fmin(best, bench_clock() - start);
    }
    bench_report("seconds", best);
    bench_save("out", u, n);
    free(xy);
    free(charges);
    free(u);
}

/* Saves the nodes of a triangle rule on every element, for a peer to sum over. */
static void job_points(void)
{
    const int degree = (int)bench_number("degree", "0");
    const volpot_triangle_rule rule =
        degree ? volpot_xiao_gimbutas(degree) : volpot_vioreanu_rokhlin(20);
    const size_t each = (size_t)rule.count;
    volpot_mesh *mesh = make_mesh();
    const volpot_mesh_stats stats = mesh_stats(mesh);
    double *xy = doubles(2 * each * stats.triangles);

    for (size_t e = 0; e < stats.triangles; e++)
        volpot_mesh_map(mesh, e, each, rule.nodes, xy + 2 * each * e);
    bench_save("out", xy, 2 * each * stats.triangles);
    bench_report("triangles", (double)stats.triangles);
    volpot_mesh_free(mesh);
    free(xy);
}

/* From the curve to the mesh. */
static void job_mesh(void)
{
    volpot_mesh *mesh = NULL;
    double best = INFINITY;

    for (int run = 0; run < bench_repeats(); run++) {
        const double start = bench_clock();
        volpot_mesh_free(mesh);
        mesh = make_mesh();
        best = fmin(best, bench_clock() - start);
    }
    bench_report("seconds", best);
    report_mesh(mesh);
    volpot_mesh_free(mesh);
}

/* Replaces a mesh by its straight triangles. */
static volpot_mesh *straighten(volpot_mesh *mesh)
{
    const volpot_mesh_stats stats = mesh_stats(mesh);
    double *points = doubles(2 * stats.points);
    int32_t *triangles = bench_allocate(3 * stats.triangles, sizeof *triangles);
    const volpot_mesh_arrays arrays = {.size = sizeof arrays,
                                       .point_count = stats.points,
                                       .points = points,
                                       .triangle_count = stats.triangles,
                                       .triangles = triangles};

    volpot_mesh_get_arrays(mesh, points, triangles, NULL);
    volpot_mesh_free(mesh);
    REQUIRE(volpot_mesh_from_arrays(&arrays, NULL, &mesh, &bench_error));
    free(points);
    free(triangles);
    return mesh;
}

/* Writes a Gmsh file, and times reading it. */
static void job_read(void)
{
    const volpot_options options = {.size = sizeof options, .threads = 1};
    volpot_mesh *mesh = make_mesh();
    double best = INFINITY;

    if (bench_number("straight", "0") != 0) mesh = straighten(mesh);
    bench_report("written_area", mesh_stats(mesh).area);
    REQUIRE(volpot_mesh_write(mesh, bench_text("file", ""), &options, &bench_error));
    for (int run = 0; run < bench_repeats(); run++) {
        volpot_mesh_free(mesh);
        const double start = bench_clock();
        REQUIRE(volpot_mesh_read(bench_text("file", ""), &options, &mesh, &bench_error));
        best = fmin(best, bench_clock() - start);
    }
    bench_report("seconds", best);
    report_mesh(mesh);
    volpot_mesh_free(mesh);
}

/* From a mesh and a function to the potential at every node, in one call. */
static void job_call(void)
{
    const volpot_density f = {.size = sizeof f, .fn = bench_density, .user = (void *)problem()};
    const double idle = bench_peak_bytes();
    volpot_options options = kernel_options();
    volpot_mesh *mesh = make_mesh();
    volpot_field *field = NULL;
    double best = INFINITY;

    options.h = 0;
    for (int run = 0; run < bench_repeats(); run++) {
        volpot_field_free(field);
        const double start = bench_clock();
        REQUIRE(volpot_potential_on_mesh(mesh, &f, &options, &field, &bench_error));
        best = fmin(best, bench_clock() - start);
        if (run == 0) bench_report("peak_bytes", bench_peak_bytes() - idle);
    }
    bench_report("seconds", best);
    report_potential(field);
    volpot_field_free(field);
    volpot_mesh_free(mesh);
}

/* From values at a ready plan's nodes to the potential there, copied out. */
static void job_plan(void)
{
    volpot_options options = kernel_options();
    volpot_mesh *mesh = make_mesh();
    volpot_density f = VOLPOT_INIT(volpot_density);
    volpot_plan *plan;
    volpot_field *field = NULL;
    double bytes = 0, best = INFINITY;

    options.allocator = bench_count_bytes;
    options.allocator_user = &bytes;
    REQUIRE(volpot_plan_create(mesh, &options, &plan, &bench_error));
    bench_report("plan_bytes", bytes);

    const size_t n = volpot_plan_nodes(plan, NULL, NULL);
    double *xy = doubles(2 * n), *values = doubles(n), *u = doubles(parts() * n);

    volpot_plan_nodes(plan, xy, NULL);
    bench_density((void *)problem(), n, xy, values);
    f.values = values;
    f.value_count = n;
    for (int run = 0; run < bench_repeats(); run++) {
        const double start = bench_clock();
        volpot_field_free(field);
        /* The error is checked against a closed form, whatever its estimate says. */
        const volpot_status status = volpot_plan_potential(plan, &f, NULL, &field, &bench_error);
        if (!field) REQUIRE(status);
        read_nodes(field, n, u);
        best = fmin(best, bench_clock() - start);
    }
    bench_report("seconds", best);
    report_potential(field);
    volpot_field_free(field);
    volpot_plan_free(plan);
    volpot_mesh_free(mesh);
    free(xy);
    free(values);
    free(u);
}

/* A ready plan as a linear map, for values alone and with gradients. */
static void job_apply(void)
{
    const volpot_options options = kernel_options();
    volpot_mesh *mesh = make_mesh();
    volpot_plan *plan;
    double best[2] = {INFINITY, INFINITY};

    REQUIRE(volpot_plan_create(mesh, &options, &plan, &bench_error));
    const size_t n = volpot_plan_nodes(plan, NULL, NULL), step = parts();
    double *xy = doubles(2 * n), *values = doubles(parts() * n), *u = doubles(3 * parts() * n);

    volpot_plan_nodes(plan, xy, NULL);
    bench_density((void *)problem(), n, xy, u);
    for (size_t i = 0; i < n; i++) values[i * step] = u[i];
    for (int run = 0; run < 2 * bench_repeats(); run++) {
        const double start = bench_clock();
        REQUIRE(volpot_plan_apply(plan, values, u, run % 2 ? u + parts() * n : NULL, NULL,
                                  &bench_error));
        best[run % 2] = fmin(best[run % 2], bench_clock() - start);
    }
    bench_report("seconds", best[0]);
    bench_report("with_gradients", best[1]);
    bench_report("nodes", (double)n);
    bench_report("error", bench_potential_error(problem(), kernel(), n, xy, u));
    volpot_plan_free(plan);
    volpot_mesh_free(mesh);
    free(xy);
    free(values);
    free(u);
}

/* From the curves and `tol` to the solution of a Dirichlet problem, checked at n given points. */
static void job_poisson(void)
{
    const volpot_options options = bench_options();
    const volpot_density f = {.size = sizeof f, .fn = bench_density, .user = (void *)problem()};
    const volpot_condition wall = {.size = sizeof wall, .fn = bench_boundary, .user = f.user};
    const size_t n = (size_t)bench_number("n", "0");
    double *xy = bench_load("points", 2 * n), *got = doubles(n), best = INFINITY;
    volpot_field *field = NULL;

    for (int run = 0; run < bench_repeats(); run++) {
        volpot_field_free(field);
        const double start = bench_clock();
        volpot_domain *domain = bench_domain(problem());
        REQUIRE(volpot_poisson(domain, &f, &wall, &options, &field, &bench_error));
        /* The first target makes the interpolants. */
        REQUIRE(volpot_field_eval(field, 1, xy, got, NULL, NULL, &bench_error));
        best = fmin(best, bench_clock() - start);
        volpot_domain_free(domain);
    }
    REQUIRE(volpot_field_eval(field, n, xy, got, NULL, NULL, &bench_error));
    bench_report("seconds", best);
    bench_save("out", got, n);
    volpot_field_free(field);
    free(xy);
    free(got);
}

int main(int count, char **words)
{
    static const bench_job jobs[] = {
        {"fmm", job_fmm},     {"points", job_points},   {"mesh", job_mesh},
        {"read", job_read},   {"call", job_call},       {"plan", job_plan},
        {"apply", job_apply}, {"poisson", job_poisson}, {NULL, NULL}};

    (void)count;
    return bench_main(words, jobs);
}
