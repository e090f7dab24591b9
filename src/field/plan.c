/* Plans: a mesh, its nodes and a method, made once for many densities. */
#include "field/samples.h"
#include "green/green.h"
#include "quadrature/quadrature.h"

volpot_status volpot_shared_basis_create(volpot_call *call, int order,
                                         const volpot_shared_basis **nodes)
{
    volpot_shared_basis *made;

    VOLPOT_NEW_OBJECT(call, made, NULL);
    *nodes = made;
    return volpot_basis_create(call, &made->object.pool, order, &made->basis);
}

volpot_status volpot_method_create(volpot_call *call, const volpot_settings *settings,
                                   const volpot_mesh *mesh, const volpot_shared_basis *nodes,
                                   volpot_method **method)
{
    const volpot_method_input input = {mesh, &nodes->basis, nodes, settings->tol, NULL};

    return settings->method == VOLPOT_METHOD_QUADRATURE
               ? volpot_quadrature_create(call, &input, method)
               : volpot_green_create(call, &input, method);
}

static void volpot_plan_finish(void *self)
{
    const volpot_plan *plan = (const volpot_plan *)self;

    volpot_release(plan->method);
    volpot_release(plan->nodes);
    volpot_release(plan->mesh);
}

volpot_status volpot_plan_create(const volpot_mesh *mesh, const volpot_options *options,
                                 volpot_plan **plan, volpot_error *error)
{
    volpot_settings settings;
    volpot_status status;
    volpot_plan *made;
    volpot_call call;

    if (plan) *plan = NULL;
    VOLPOT_TRY(volpot_call_begin(&call, options, error));
    if (!plan) return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "the place for the plan is NULL");
    VOLPOT_TRY(volpot_settings_choose(&call, NULL, mesh, true, &settings));
    VOLPOT_NEW_OBJECT(&call, made, volpot_plan_finish);
    made->settings = settings;
    made->mesh = mesh;
    volpot_retain(mesh);
    status = volpot_shared_basis_create(&call, settings.order, &made->nodes);
    if (status == VOLPOT_OK)
        status = volpot_method_create(&call, &settings, mesh, made->nodes, &made->method);
    if (status == VOLPOT_OK)
        *plan = made;
    else
        volpot_release(made);
    return status;
}

void volpot_plan_free(volpot_plan *plan) { volpot_release(plan); }

size_t volpot_plan_nodes(const volpot_plan *plan, double *xy, double *weights)
{
    return plan ? volpot_mesh_nodes(plan->mesh, &plan->nodes->basis, xy, weights) : 0;
}

volpot_status volpot_plan_potential(const volpot_plan *plan, const volpot_density *f,
                                    const volpot_options *options, volpot_field **field,
                                    volpot_error *error)
{
    volpot_call call;

    if (field) *field = NULL;
    VOLPOT_TRY(volpot_call_begin(&call, options, error));
    if (!plan || !field)
        return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT,
                           "the plan or the place for the field is NULL");
    VOLPOT_TRY(volpot_settings_begin(&call, &plan->settings, options, error));
    VOLPOT_TRY(volpot_field_begin_on_plan(&call, plan, f, field));
    return volpot_field_finish(&call, field);
}
