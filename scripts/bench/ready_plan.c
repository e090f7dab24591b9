/* A ready plan on the unit disk, from C. table_python.py does the same from Python. */
#include "driver.h"

#include <math.h>
#include <stdlib.h>

/* Sets `result` to the potential of `values`, at the nodes. */
typedef void (*product)(const volpot_plan *plan, size_t n, const double *values, double *result);

static void by_apply(const volpot_plan *plan, size_t n, const double *values, double *result)
{
    (void)n;
    REQUIRE(volpot_plan_apply(plan, values, result, NULL, NULL, &bench_error));
}

static void by_field(const volpot_plan *plan, size_t n, const double *values, double *result)
{
    volpot_density f = VOLPOT_INIT(volpot_density);
    volpot_field *field;

    f.values = values;
    f.value_count = n;
    REQUIRE(volpot_plan_potential(plan, &f, NULL, &field, &bench_error));
    volpot_field_nodes(field, NULL, result);
    volpot_field_free(field);
}

static volpot_plan *make_plan(void)
{
    const volpot_options options = bench_options();
    volpot_piece circle = VOLPOT_INIT(volpot_piece);
    volpot_domain *disk;
    volpot_mesh *mesh;
    volpot_plan *plan;

    circle.kind = VOLPOT_PIECE_ELLIPSE;
    circle.a = circle.b = 1;
    REQUIRE(volpot_domain_create(1, &circle, &options, &disk, &bench_error));
    REQUIRE(volpot_mesh_create(disk, &options, &mesh, &bench_error));
    REQUIRE(volpot_plan_create(mesh, &options, &plan, &bench_error));
    volpot_mesh_free(mesh);
    volpot_domain_free(disk);
    return plan;
}

/* The density is the Laplacian of exp(-30 r^2), which is its potential to 1e-11. */
static void measure(product compute)
{
    volpot_plan *plan = make_plan();
    const size_t n = volpot_plan_nodes(plan, NULL, NULL);
    double *xy = (double *)bench_allocate(5 * n, sizeof *xy);
    double *f = xy + 2 * n, *exact = f + n, *result = exact + n;
    double seconds = INFINITY, error = 0;

    volpot_plan_nodes(plan, xy, NULL);
    for (size_t i = 0; i < n; i++) {
        const double r2 = xy[2 * i] * xy[2 * i] + xy[2 * i + 1] * xy[2 * i + 1];

        exact[i] = exp(-30 * r2);
        f[i] = 120 * (30 * r2 - 1) * exact[i];
    }
    for (int run = 0; run < bench_repeats(); run++) {
        const double start = bench_clock();

        compute(plan, n, f, result);
        seconds = fmin(seconds, bench_clock() - start);
    }
    for (size_t i = 0; i < n; i++)
        if (isnan(result[i]) || fabs(result[i] - exact[i]) > error)
            error = fabs(result[i] - exact[i]);
    bench_report("nodes", (double)n);
    bench_report("seconds", seconds);
    bench_report("error", error);
    free(xy);
    volpot_plan_free(plan);
}

static void apply(void) { measure(by_apply); }

static void potential(void) { measure(by_field); }

int main(int count, char **words)
{
    static const bench_job jobs[] = {{"apply", apply}, {"potential", potential}, {NULL, NULL}};

    (void)count;
    return bench_main(words, jobs);
}
