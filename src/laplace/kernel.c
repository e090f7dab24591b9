/* Makes Laplace's kernel, with the tables that all of its layers share. */
#include "laplace/kernel.h"

#define VOLPOT_VEC_FILE "laplace/kernel_simd.h"
#include "base/simd.h"

/* Gauss's rule gives the terms only at the exact nodes. At the rounded ones it is off by about
 * count^2 roundings, which one step of Newton's iteration for an inverse removes. */
void volpot_laplace_analysis(int simd, int count, double *work, double *analysis)
{
    const volpot_rule rule = volpot_gauss(count);
    const size_t n = (size_t)count, stride = VOLPOT_PADDED(n);
    double *first = work, *by_node = first + n * stride, *residual = by_node + n * stride;
    double t[VOLPOT_MAX_GAUSS] = {0}, ones[VOLPOT_MAX_GAUSS] = {0};

    for (size_t j = 0; j < n; j++) {
        t[j] = rule.nodes[j];
        ones[j] = 1;
    }
    VOLPOT_DISPATCH(simd, volpot_laplace_legendre)(count, stride, t, ones, first);
    memset(by_node, 0, n * stride * sizeof *by_node);
    for (size_t k = 0; k < n; k++)
        for (size_t j = 0; j < n; j++) {
            by_node[j * stride + k] = -first[k * stride + j];
            first[k * stride + j] *= ((double)k + 0.5) * rule.weights[j];
        }
    volpot_gemm(simd, n, stride, n, first, stride, by_node, stride, residual, stride, false);
    for (size_t k = 0; k < n; k++) residual[k * stride + k] += 1;
    volpot_gemm(simd, n, stride, n, residual, stride, first, stride, analysis, stride, false);
    for (size_t i = 0; i < n * stride; i++) analysis[i] += first[i];
}

/* The P_k / scale[k] have the recurrence of the r_k, and here all of its terms are positive. */
static volpot_status volpot_laplace_set_moments(volpot_call *call, volpot_laplace *laplace)
{
    const size_t n = VOLPOT_CAUCHY_MOMENTS;
    double *moments;

    VOLPOT_NEW(call, &laplace->kernel.object.pool, moments, VOLPOT_CAUCHY_SAMPLES * n);
    laplace->moments = moments;
    moments[0] = 2;
    for (size_t j = 1; j < n; j++)
        for (size_t k = j % 2; k <= j; k += 2)
            moments[k * n + j] =
                (moments[(k + 1) * n + j - 1] + (k ? moments[(k - 1) * n + j - 1] : 0)) /
                laplace->step[k];
    return VOLPOT_OK;
}

static volpot_status volpot_laplace_set_tables(volpot_call *call, volpot_laplace *laplace)
{
    VOLPOT_SCRATCH(scratch);
    const size_t n = VOLPOT_CAUCHY_SAMPLES;
    double *scale = laplace->scale, *work;

    /* From (k + 1) Q_(k+1) + k Q_(k-1) = (2 k + 1) z Q_k. */
    scale[0] = scale[1] = laplace->step[0] = 1;
    for (int k = 1; k < VOLPOT_CAUCHY_STEPS; k++) {
        scale[k + 1] = k * scale[k - 1] / (k + 1);
        laplace->step[k] = (2 * k + 1) * scale[k] / (k * scale[k - 1]);
    }
    for (int r = 0; r < VOLPOT_CAUCHY_RULES; r++) {
        const volpot_rule rule = volpot_gauss(VOLPOT_MAX_LANES * (r + 1));
        const size_t count = (size_t)rule.count;

        VOLPOT_NEW_RAW(call, &laplace->kernel.object.pool, laplace->weighted[r], n * count);
        VOLPOT_DISPATCH(call->simd, volpot_laplace_legendre)((int)n, count, rule.nodes,
                                                             rule.weights, laplace->weighted[r]);
        for (size_t k = 0; k < n; k++) {
            const double inverse = 1 / scale[k];
            for (size_t j = 0; j < count; j++) laplace->weighted[r][k * count + j] *= inverse;
        }
    }
    VOLPOT_NEW_RAW(call, &laplace->kernel.object.pool, laplace->analysis, n * n);
    VOLPOT_NEW_RAW(call, &scratch, work, 4 * n * n);
    volpot_laplace_analysis(call->simd, (int)n, work + n * n, work);
    for (size_t k = 0; k < n; k++)
        for (size_t j = 0; j < n; j++) laplace->analysis[j * n + k] = work[k * n + j];
    return volpot_laplace_set_moments(call, laplace);
}

volpot_status volpot_laplace_kernel_create(volpot_call *call, const volpot_kernel **kernel)
{
    VOLPOT_HELD volpot_laplace *laplace = NULL;

    *kernel = NULL;
    VOLPOT_NEW_OBJECT(call, laplace, NULL);
    laplace->kernel.components = 1;
    laplace->kernel.range = INFINITY;
    laplace->kernel.between_points = volpot_laplace_between_points;
    laplace->kernel.from_panel = volpot_laplace_from_panel;
    laplace->kernel.layer = volpot_laplace_layer;
    laplace->kernel.load = volpot_laplace_load;
    laplace->kernel.at_points = volpot_laplace_at_points;
    laplace->kernel.on_panels = volpot_laplace_on_panels;
    VOLPOT_TRY(volpot_laplace_set_tables(call, laplace));
    volpot_retain(laplace);
    *kernel = &laplace->kernel;
    return VOLPOT_OK;
}
