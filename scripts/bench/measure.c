/* Times one job of volpot's in a process of its own, and prints a line of `name=value` results.
 *
 *     measure JOB [name=value ...]
 *
 * A time is the least of `repeat` runs. Files hold bare doubles. bench.py runs the jobs. */
#include "cases.h"
#include "fmm/fmm.h"
#include "numerics/triangle.h"

#include <stdio.h>
#include <stdlib.h>

static char **arguments;
static volpot_error error;

#define REQUIRE(call) bench_require(call, &error)

static const char *text(const char *name, const char *otherwise)
{
    const size_t length = strlen(name);

    for (char **word = arguments; *word; word++)
        if (!strncmp(*word, name, length) && (*word)[length] == '=') return *word + length + 1;
    return otherwise;
}

static double number(const char *name, const char *otherwise)
{
    return strtod(text(name, otherwise), NULL);
}
static int repeats(void) { return (int)number("repeat", "3"); }
static const bench_case *problem(void) { return bench_find_case(text("case", "wobbly")); }
static void report(const char *name, double value) { printf("%s=%.17g ", name, value); }

static void expect(bool condition, const char *what)
{
    if (condition) return;
    perror(what);
    exit(1);
}

static double *doubles(size_t count)
{
    double *block = calloc(count + 1, sizeof *block);

    expect(block != NULL, "calloc");
    return block;
}

static double *load(const char *name, size_t count)
{
    FILE *file = fopen(text(name, ""), "rb");
    double *values = doubles(count);

    expect(file && fread(values, sizeof *values, count, file) == count && !fclose(file), name);
    return values;
}

static void save(const char *name, const double *values, size_t count)
{
    FILE *file = fopen(text(name, ""), "wb");

    expect(file && fwrite(values, sizeof *values, count, file) == count && !fclose(file), name);
}

static volpot_options read_options(void)
{
    volpot_options options = VOLPOT_INIT(volpot_options);

    options.tol = number("tol", "0");
    options.h = number("h", "0");
    options.max_nodes = number("max_nodes", "0");
    options.order = (int)number("order", "0");
    options.threads = (int)number("threads", "1");
    if (!strcmp(text("method", ""), "quadrature")) options.method = VOLPOT_METHOD_QUADRATURE;
    return options;
}

static volpot_mesh *make_mesh(void)
{
    const volpot_options options = read_options();
    volpot_domain *domain = bench_domain(problem());
    volpot_mesh *mesh;

    REQUIRE(volpot_mesh_create(domain, &options, &mesh, &error));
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

    report("triangles", (double)stats.triangles);
    report("min_angle", stats.min_angle);
    report("area", stats.area);
}

/* The most memory that the process has held so far. getrusage would count its parent's too. */
static double peak_bytes(void)
{
    FILE *status = fopen("/proc/self/status", "r");
    char line[256];
    double kilobytes = NAN;

    expect(status != NULL, "/proc/self/status");
    while (fgets(line, sizeof line, status))
        if (!strncmp(line, "VmHWM:", 6)) kilobytes = strtod(line + 6, NULL);
    (void)fclose(status);
    return 1024 * kilobytes;
}

/* Reports a potential's size, its error, and 32 bits of Fowler, Noll and Vo's hash of its values.
 */
static void report_potential(const volpot_field *field)
{
    const size_t n = volpot_field_nodes(field, NULL, NULL);
    double *xy = doubles(2 * n), *u = doubles(n);
    uint32_t hash = 2166136261U;

    volpot_field_nodes(field, xy, u);
    for (size_t i = 0; i < n * sizeof *u; i++)
        hash = (hash ^ ((const unsigned char *)u)[i]) * 16777619U;
    report("nodes", (double)n);
    report("hash", hash);
    report("error", bench_potential_error(problem(), n, xy, u));
    free(xy);
    free(u);
}

/* The sum over n charges at their own places, trees included. */
static void job_fmm(void)
{
    const volpot_options options = read_options();
    const size_t n = (size_t)number("n", "0");
    double *xy = load("points", 2 * n), *charges = load("charges", n), *u = doubles(n),
           best = INFINITY;
    volpot_call call;

    REQUIRE(volpot_call_begin(&call, &options, &error));
    for (int run = 0; run < repeats(); run++) {
        const double start = volpot_clock();
        volpot_fmm *fmm;
        volpot_fmm_sum *sum;

        REQUIRE(volpot_fmm_create(&call, n, xy, options.tol, &fmm));
        REQUIRE(volpot_fmm_load(&call, fmm, charges, NULL, &sum));
        REQUIRE(volpot_fmm_at_points(&call, sum, n, xy, u, NULL));
        volpot_release(sum);
        volpot_release(fmm);
        best = fmin(best, volpot_clock() - start);
    }
    report("seconds", best);
    save("out", u, n);
    free(xy);
    free(charges);
    free(u);
}

/* Saves the nodes of a triangle rule on every element, for a peer to sum over. */
static void job_points(void)
{
    const int degree = (int)number("degree", "0");
    const volpot_triangle_rule rule =
        degree ? volpot_xiao_gimbutas(degree) : volpot_vioreanu_rokhlin(20);
    const size_t each = (size_t)rule.count;
    volpot_mesh *mesh = make_mesh();
    const volpot_mesh_stats stats = mesh_stats(mesh);
    double *xy = doubles(2 * each * stats.triangles);

    for (size_t e = 0; e < stats.triangles; e++)
        volpot_mesh_map(mesh, e, each, rule.nodes, xy + 2 * each * e);
    save("out", xy, 2 * each * stats.triangles);
    report("triangles", (double)stats.triangles);
    volpot_mesh_free(mesh);
    free(xy);
}

/* From the curve to the mesh. */
static void job_mesh(void)
{
    volpot_mesh *mesh = NULL;
    double best = INFINITY;

    for (int run = 0; run < repeats(); run++) {
        const double start = volpot_clock();
        volpot_mesh_free(mesh);
        mesh = make_mesh();
        best = fmin(best, volpot_clock() - start);
    }
    report("seconds", best);
    report_mesh(mesh);
    volpot_mesh_free(mesh);
}

/* Replaces a mesh by its straight triangles. */
static volpot_mesh *straighten(volpot_mesh *mesh)
{
    const volpot_mesh_stats stats = mesh_stats(mesh);
    double *points = doubles(2 * stats.points);
    int32_t *triangles = calloc(3 * stats.triangles, sizeof *triangles);
    const volpot_mesh_arrays arrays = {.size = sizeof arrays,
                                       .point_count = stats.points,
                                       .points = points,
                                       .triangle_count = stats.triangles,
                                       .triangles = triangles};

    expect(triangles != NULL, "calloc");
    volpot_mesh_get_arrays(mesh, points, triangles, NULL);
    volpot_mesh_free(mesh);
    REQUIRE(volpot_mesh_from_arrays(&arrays, NULL, &mesh, &error));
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

    if (number("straight", "0") != 0) mesh = straighten(mesh);
    report("written_area", mesh_stats(mesh).area);
    REQUIRE(volpot_mesh_write(mesh, text("file", ""), &options, &error));
    for (int run = 0; run < repeats(); run++) {
        volpot_mesh_free(mesh);
        const double start = volpot_clock();
        REQUIRE(volpot_mesh_read(text("file", ""), &options, &mesh, &error));
        best = fmin(best, volpot_clock() - start);
    }
    report("seconds", best);
    report_mesh(mesh);
    volpot_mesh_free(mesh);
}

/* From a mesh and a function to the potential at every node, in one call. */
static void job_call(void)
{
    const volpot_density f = {.size = sizeof f, .fn = bench_density, .user = (void *)problem()};
    const double idle = peak_bytes();
    volpot_options options = read_options();
    volpot_mesh *mesh = make_mesh();
    volpot_field *field = NULL;
    double best = INFINITY;

    options.h = 0;
    for (int run = 0; run < repeats(); run++) {
        volpot_field_free(field);
        const double start = volpot_clock();
        REQUIRE(volpot_potential_on_mesh(mesh, &f, &options, &field, &error));
        best = fmin(best, volpot_clock() - start);
        if (run == 0) report("peak_bytes", peak_bytes() - idle);
    }
    report("seconds", best);
    report_potential(field);
    volpot_field_free(field);
    volpot_mesh_free(mesh);
}

/* An allocator that keeps the number of bytes in use at `user`. */
static void *count_bytes(void *user, void *block, size_t bytes)
{
    *(double *)user += block ? -(double)bytes : (double)bytes;
    if (!block) return malloc(bytes);
    free(block);
    return NULL;
}

/* From values at a ready plan's nodes to the potential there, copied out. */
static void job_plan(void)
{
    volpot_options options = read_options();
    volpot_mesh *mesh = make_mesh();
    volpot_density f = VOLPOT_INIT(volpot_density);
    volpot_plan *plan;
    volpot_field *field = NULL;
    double bytes = 0, best = INFINITY;

    options.allocator = count_bytes;
    options.allocator_user = &bytes;
    REQUIRE(volpot_plan_create(mesh, &options, &plan, &error));
    report("plan_bytes", bytes);

    const size_t n = volpot_plan_nodes(plan, NULL, NULL);
    double *xy = doubles(2 * n), *values = doubles(n), *u = doubles(n);

    volpot_plan_nodes(plan, xy, NULL);
    bench_density((void *)problem(), n, xy, values);
    f.values = values;
    f.value_count = n;
    for (int run = 0; run < repeats(); run++) {
        const double start = volpot_clock();
        volpot_field_free(field);
        REQUIRE(volpot_plan_potential(plan, &f, NULL, &field, &error));
        volpot_field_nodes(field, NULL, u);
        best = fmin(best, volpot_clock() - start);
    }
    report("seconds", best);
    report_potential(field);
    volpot_field_free(field);
    volpot_plan_free(plan);
    volpot_mesh_free(mesh);
    free(xy);
    free(values);
    free(u);
}

/* From the curves and `tol` to the solution of a Dirichlet problem, checked at n given points. */
static void job_poisson(void)
{
    const volpot_options options = read_options();
    const volpot_density f = {.size = sizeof f, .fn = bench_density, .user = (void *)problem()};
    const volpot_condition wall = {.size = sizeof wall, .fn = bench_boundary, .user = f.user};
    const size_t n = (size_t)number("n", "0");
    double *xy = load("points", 2 * n), *got = doubles(n), best = INFINITY;
    volpot_field *field = NULL;

    for (int run = 0; run < repeats(); run++) {
        volpot_field_free(field);
        const double start = volpot_clock();
        volpot_domain *domain = bench_domain(problem());
        REQUIRE(volpot_poisson(domain, &f, &wall, &options, &field, &error));
        best = fmin(best, volpot_clock() - start);
        volpot_domain_free(domain);
    }
    REQUIRE(volpot_field_eval(field, n, xy, got, NULL, NULL, &error));
    report("seconds", best);
    save("out", got, n);
    volpot_field_free(field);
    free(xy);
    free(got);
}

int main(int count, char **words)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } jobs[] = {{"fmm", job_fmm},        {"points", job_points}, {"mesh", job_mesh},
                {"read", job_read},      {"call", job_call},     {"plan", job_plan},
                {"poisson", job_poisson}};

    arguments = words;
    for (size_t i = 0; count > 1 && i < sizeof jobs / sizeof *jobs; i++)
        if (!strcmp(words[1], jobs[i].name)) {
            jobs[i].run();
            printf("\n");
            return 0;
        }
    (void)fprintf(stderr,
                  "usage: measure fmm|points|mesh|read|call|plan|poisson [name=value ...]\n");
    return 2;
}
