/* Makes the method for a mesh: the far rule's nodes, and their tree. */
#include "quadrature/quadrature.h"

#include "numerics/legendre.h"
#include "quadrature/potential.h"

/* The FMM's share of the tolerance. */
#define VOLPOT_QUADRATURE_FMM_SHARE 0.1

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
    return volpot_fmm_create(call, self->method.sources, self->sources,
                             VOLPOT_QUADRATURE_FMM_SHARE * input->tol, &self->fmm);
}

static void volpot_quadrature_finish(void *object)
{
    const volpot_quadrature *self = (const volpot_quadrature *)object;

    volpot_release(self->fmm);
    volpot_release(self->mesh);
    volpot_release(self->basis_owner);
}

volpot_status volpot_quadrature_create(volpot_call *call, const volpot_method_input *input,
                                       volpot_method **method)
{
    volpot_quadrature *self;
    volpot_status status;

    *method = NULL;
    VOLPOT_NEW_OBJECT(call, self, volpot_quadrature_finish);
    self->mesh = input->mesh;
    self->basis = input->basis;
    self->basis_owner = input->basis_owner;
    volpot_retain(self->mesh);
    volpot_retain(self->basis_owner);
    status = volpot_quadrature_build(call, input, self);
    if (status == VOLPOT_OK)
        *method = &self->method;
    else
        volpot_release(self);
    return status;
}
