/* Makes the method for a mesh: the far rule's nodes, and their tree. */
#include "quadrature/quadrature.h"

#include "kernel/budget.h"
#include "numerics/legendre.h"
#include "quadrature/potential.h"

/* The FMM's error goes with the sum of the charges' sizes, and this is S over that, for f = 1. */
static double volpot_quadrature_fmm_tol(const volpot_method_input *input)
{
    const double d = input->mesh->frame.diagonal, area = d * d / 2;
    const double scale = volpot_budget_scale(input->kernel->kappa, d, d, area, 1);

    return VOLPOT_SHARE_SUMS * input->tol * fmin(1, VOLPOT_PI * scale / area);
}

static void volpot_quadrature_place(void *context, size_t first, size_t last, int worker)
{
    const volpot_quadrature *self = (const volpot_quadrature *)context;
    const volpot_triangle_rule rule = self->settings.far_rule;
    const size_t count = (size_t)rule.count;

    (void)worker;
    for (size_t e = first; e < last; e++)
        volpot_element_map(self->mesh, (int32_t)e, count, rule.nodes, self->sources + 2 * e * count,
                           NULL);
}

static volpot_status volpot_quadrature_build(volpot_call *call, const volpot_method_input *input,
                                             volpot_quadrature *self)
{
    const size_t elements = (size_t)input->mesh->element_count;
    volpot_pool *pool = &self->method.object.pool;

    VOLPOT_TRY(volpot_settings_read(call, input, &self->settings));
    for (int count = 1; count <= input->basis->order + 1; count++) {
        double *analysis;

        VOLPOT_NEW_RAW(call, pool, analysis, (size_t)count * (size_t)count);
        volpot_legendre_matrices(count, analysis, NULL);
        self->legendre[count] = analysis;
    }
    self->method.load = volpot_quadrature_load;
    self->method.sources = elements * (size_t)self->settings.far_rule.count;
    VOLPOT_NEW_RAW(call, pool, self->sources, 2 * self->method.sources);
    VOLPOT_TRY(volpot_parallel(call, "far field", elements, VOLPOT_QUADRATURE_GRAIN,
                               volpot_quadrature_place, self));
    return volpot_far_create(call, self->kernel, self->method.sources, self->sources,
                             volpot_quadrature_fmm_tol(input), &self->far_sources);
}

static void volpot_quadrature_finish(void *object)
{
    const volpot_quadrature *self = (const volpot_quadrature *)object;

    volpot_far_release_sources(&self->far_sources);
    volpot_release(self->kernel);
    volpot_release(self->mesh);
    volpot_release(self->basis_owner);
}

volpot_status volpot_quadrature_create(volpot_call *call, const volpot_method_input *input,
                                       volpot_method **method)
{
    VOLPOT_HELD volpot_quadrature *self = NULL;

    *method = NULL;
    VOLPOT_NEW_OBJECT(call, self, volpot_quadrature_finish);
    self->mesh = input->mesh;
    self->basis = input->basis;
    self->basis_owner = input->basis_owner;
    self->kernel = input->kernel;
    volpot_retain(self->mesh);
    volpot_retain(self->basis_owner);
    volpot_retain(self->kernel);
    VOLPOT_TRY(volpot_quadrature_build(call, input, self));
    volpot_retain(self);
    *method = &self->method;
    return VOLPOT_OK;
}
