/* Prints the floating-point operations a second of the hottest kernels, each on data of the size
 * that it meets at order 20 and tol 1e-12, held in cache. With an argument, prints only the
 * instruction set. A source is included because one of the kernels is private to it. */

#include "laplace/evaluate.c" /* NOLINT(bugprone-suspicious-include) */

#include "cases.h"
#include "green/contour.h"

#include <stdio.h>

enum { NODES = 231, PADDED_NODES = 256, ELEMENTS = 32, RING = 32, CHORDS = 32, TERMS = 8 };
#define TOL 1e-12

static volpot_call call;
static volpot_error error;
static volpot_pool pool;

/* The best rate of several bursts, for a step that returns its operations. */
static void report(const char *name, double (*step)(void))
{
    double best = 0;

    for (int burst = 0; burst < 20; burst++) {
        const double start = volpot_clock();
        double operations = 0;

        for (int i = 0; i < 1000; i++) operations += step();
        best = fmax(best, operations / (volpot_clock() - start));
    }
    printf("%s=%g ", name, best);
}

static void fill(double *values, size_t count)
{
    for (size_t i = 0; i < count; i++) values[i] = sin((double)i + 1);
}

static struct {
    _Alignas(64) double values[ELEMENTS * NODES], matrix[NODES * VOLPOT_PADDED(NODES)],
        series[ELEMENTS * VOLPOT_PADDED(NODES)];
} product;

static double multiply(void)
{
    const size_t stride = VOLPOT_PADDED(NODES);

    volpot_gemm(call.simd, ELEMENTS, stride, NODES, product.values, NODES, product.matrix, stride,
                product.series, stride, false);
    return 2.0 * ELEMENTS * NODES * (double)stride;
}

static struct {
    volpot_fmm_engine engine;
    _Alignas(64) double multipoles[2 * VOLPOT_FMM_MAX_TERMS];
} ring;

/* The same pair of cells 32 times, as close as is allowed. A term costs four operations an entry of
 * the real matrix, and 26 in the two scalings. */
static double translate(void)
{
    static const uint32_t sources[RING] = {0};
    const volpot_tree_cell target = {.centre = {2.4, 1.8}, .radius = 1};
    const volpot_fmm_harmonic harmonic =
        volpot_fmm_harmonic_pass(call.simd, &ring.engine, ring.multipoles, NULL);
    double local[2 * VOLPOT_FMM_MAX_TERMS + 1] = {0};

    harmonic.pass.expansions.translate(&harmonic.pass, &target, sources, RING, local);
    const double terms = local[volpot_fmm_offset(&ring.engine, 1)];

    return RING * terms * (4 * terms + 26);
}

static struct {
    volpot_layer_sum *sum;
    const volpot_cauchy_plane *plane;
    volpot_fmm_block block;
    int steps;
} edge;

/* One edge 32 times, at targets two of its lengths away. A step of the recurrence costs 10
 * operations, and a term 8. */
static double integrate(void)
{
    static const uint32_t leaves[CHORDS] = {0};
    const volpot_cauchy_series *series = edge.plane->series[VOLPOT_CAUCHY_OF_GRADIENT];
    const volpot_fmm_targets targets = {.panels = NULL};
    volpot_fmm_harmonic harmonic =
        volpot_fmm_harmonic_pass(call.simd, &edge.plane->layer->engine, NULL, &targets);

    harmonic.client = edge.plane;
    VOLPOT_DISPATCH(call.simd, volpot_cauchy_direct)(&harmonic.pass, leaves, CHORDS, &edge.block);
    return CHORDS * VOLPOT_FMM_BLOCK *
           (10.0 * edge.steps + 8.0 * VOLPOT_MIN(edge.steps, series->count));
}

static void prepare_edge(void)
{
    const volpot_panel panel = {.arc = {.a = {-1, 0}, .b = {1, 0}}};
    const uint8_t terms = TERMS - 1;
    double mu[2 * TERMS];
    const volpot_densities densities = {1, TERMS, &terms, mu, mu + TERMS, NULL};
    const volpot_kernel *kernel;
    volpot_layer *layer;

    fill(mu, sizeof mu / sizeof *mu);
    bench_require(volpot_laplace_kernel_create(&call, &kernel), &error);
    bench_require(kernel->layer(&call, kernel, 1, &panel, TOL, &layer), &error);
    bench_require(kernel->load(&call, layer, &densities, VOLPOT_GRADIENT, &edge.sum), &error);
    edge.plane = ((const volpot_cauchy_planes *)edge.sum)->planes;
    edge.block.count = VOLPOT_FMM_BLOCK;
    for (int i = 0; i < VOLPOT_FMM_BLOCK; i++) edge.block.x[i] = 4 + i / 8.0;
    edge.steps = volpot_cauchy_clear_steps(edge.plane->layer,
                                           edge.plane->series[VOLPOT_CAUCHY_OF_GRADIENT], 4 * 4);
    volpot_release(layer);
    volpot_release(kernel);
}

static struct {
    volpot_green_contour contour;
    double x[PADDED_NODES], y[PADDED_NODES], sums[3][PADDED_NODES];
} element;

/* A pair of a node and a point of the contour costs 24 operations, with a reciprocal as one. */
static double apply_cauchy(void)
{
    (void)volpot_green_cauchy(call.simd, &element.contour, false, NODES, element.x, element.y,
                              element.sums);
    return 24.0 * NODES * element.contour.count;
}

static void prepare_element(void)
{
    volpot_green_contour *contour = &element.contour;

    contour->count = 3 * 16;
    for (int j = 0; j < contour->count; j++) {
        const double angle = 2 * VOLPOT_PI * j / contour->count;
        contour->x[j] = contour->products[0][1][j] = contour->products[1][0][j] = 2 * cos(angle);
        contour->y[j] = contour->products[1][1][j] = 2 * sin(angle);
        contour->products[0][0][j] = -contour->y[j];
    }
    fill(element.x, PADDED_NODES);
}

int main(int count, char **words)
{
    static const double ends[4] = {-1, 0, 1, 0};

    (void)words;
    bench_require(volpot_call_begin(&call, NULL, &error), &error);
    printf("simd=%d ", call.simd);
    if (count > 1) return 0;
    fill(product.values, sizeof product.values / sizeof(double));
    fill(product.matrix, sizeof product.matrix / sizeof(double));
    fill(ring.multipoles, sizeof ring.multipoles / sizeof(double));
    bench_require(volpot_tree_build(&call, &pool, 2, ends, NULL, 2, &ring.engine.tree), &error);
    volpot_fmm_set_tables(&ring.engine, TOL);
    prepare_edge();
    prepare_element();
    report("gemm", multiply);
    report("translate", translate);
    report("chord", integrate);
    report("cauchy", apply_cauchy);
    printf("\n");
    volpot_release(edge.sum);
    volpot_pool_free(&pool);
    return 0;
}
