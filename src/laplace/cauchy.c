/* The interface of laplace/cauchy.h, over the kernel object. */
#include "laplace/panels.h"

static size_t volpot_cauchy_count(const volpot_layer *layer)
{
    return ((const volpot_cauchy_layer *)layer)->engine.tree.count;
}
static size_t volpot_cauchy_sum_count(const volpot_layer_sum *sum)
{
    return ((const volpot_cauchy_planes *)sum)->planes[0].layer->engine.tree.count;
}

#include "laplace/cauchy.h"

volpot_status volpot_cauchy_create(volpot_call *call, size_t count, const volpot_arc *arcs,
                                   double tol, volpot_layer **layer)
{
    VOLPOT_SCRATCH(scratch);
    VOLPOT_HELD const volpot_kernel *kernel = NULL;
    volpot_panel *panels;

    *layer = NULL;
    VOLPOT_NEW(call, &scratch, panels, count);
    for (size_t i = 0; i < count; i++) panels[i].arc = arcs[i];
    VOLPOT_TRY(volpot_laplace_kernel_create(call, &kernel));
    return kernel->layer(call, kernel, count, panels, tol, layer);
}

volpot_status volpot_cauchy_load(volpot_call *call, const volpot_layer *layer, const uint8_t *terms,
                                 const double *mu, size_t stride, int wanted,
                                 volpot_layer_sum **sum)
{
    VOLPOT_SCRATCH(scratch);
    const size_t count = volpot_cauchy_count(layer);
    double *single, *dipole;

    *sum = NULL;
    VOLPOT_NEW_RAW(call, &scratch, single, count * stride);
    VOLPOT_NEW_RAW(call, &scratch, dipole, count * stride);
    for (size_t i = 0; i < count; i++) {
        double above = 0, own = 0;

        for (int k = terms[i] - 1; k >= 0; k--) {
            const double next = own + mu[2 * (i * stride + k)];
            single[i * stride + k] = 2 * VOLPOT_PI * (2 * k + 1) * above;
            dipole[i * stride + k] = -2 * VOLPOT_PI * mu[2 * (i * stride + k) + 1];
            own = above;
            above = next;
        }
    }
    const volpot_densities densities = {1, stride, terms, single, dipole, NULL};
    return volpot_laplace_load(call, layer, &densities, wanted, sum);
}

volpot_status volpot_cauchy_at_points(volpot_call *call, const volpot_layer_sum *sum, size_t n,
                                      const double *xy, double *u, double *gradient)
{
    return volpot_laplace_at_points(call, sum, n, xy, NULL, u, gradient);
}

volpot_status volpot_cauchy_on_panels(volpot_call *call, const volpot_layer_sum *sum, int nodes,
                                      double *u, double *gradient)
{
    VOLPOT_SCRATCH(scratch);
    uint8_t *counts;

    VOLPOT_NEW_RAW(call, &scratch, counts, volpot_cauchy_sum_count(sum));
    memset(counts, nodes, volpot_cauchy_sum_count(sum));
    return volpot_laplace_on_panels(call, sum, counts, u, gradient);
}
