/* Plans: a mesh, its nodes, a kernel and a method, made once for many densities. */
#include "field/plan.h"

#include "green/green.h"
#include "numerics/sum.h"
#include "quadrature/quadrature.h"

/* A method is given data within this factor of 1, so that their squares and the high moments of a
 * small element stay in the range of doubles. */
#define VOLPOT_PLAN_RANGE 1e60

/* ---- Making one ---- */

static void volpot_plan_finish(void *self)
{
    const volpot_plan *plan = (const volpot_plan *)self;

    for (int slot = 0; slot < VOLPOT_KEPT_COUNT; slot++) volpot_release(plan->kept[slot]);
    volpot_release(plan->method);
    volpot_release(plan->kernel);
    volpot_release(plan->nodes);
    volpot_release(plan->mesh);
}

static volpot_status volpot_plan_method(volpot_call *call, volpot_plan *plan)
{
    const volpot_method_input input = {plan->mesh, &plan->nodes->basis, plan->nodes,
                                       plan->settings.tol, plan->kernel};

    return plan->settings.method == VOLPOT_METHOD_QUADRATURE
               ? volpot_quadrature_create(call, &input, &plan->method)
               : volpot_green_create(call, &input, &plan->method);
}

volpot_status volpot_plan_make(volpot_call *call, const volpot_settings *settings,
                               const volpot_mesh *mesh, const volpot_shared_basis *nodes,
                               const volpot_kernel *kernel, const volpot_plan **plan)
{
    volpot_plan *made;

    *plan = NULL;
    VOLPOT_NEW_OBJECT(call, made, volpot_plan_finish);
    *plan = made;
    made->settings = *settings;
    volpot_retain(made->mesh = mesh);
    volpot_retain(made->nodes = nodes);
    volpot_retain(made->kernel = kernel);
    if (!nodes) VOLPOT_TRY(volpot_shared_basis_create(call, settings->order, &made->nodes));
    if (!kernel) VOLPOT_TRY(volpot_kernel_create(call, settings->kappa, &made->kernel));
    return volpot_plan_method(call, made);
}

volpot_status volpot_plan_create(const volpot_mesh *mesh, const volpot_options *options,
                                 volpot_plan **plan, volpot_error *error)
{
    VOLPOT_HELD const volpot_plan *made = NULL;
    volpot_settings settings;
    volpot_call call;

    if (plan) *plan = NULL;
    VOLPOT_TRY(volpot_call_begin(&call, options, error));
    if (!plan) return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "the place for the plan is NULL");
    VOLPOT_TRY(volpot_settings_choose(&call, NULL, mesh, true, &settings));
    VOLPOT_TRY(volpot_plan_make(&call, &settings, mesh, NULL, NULL, &made));
    volpot_retain(*plan = (volpot_plan *)made);
    return VOLPOT_OK;
}

void volpot_plan_free(volpot_plan *plan) { volpot_release(plan); }

size_t volpot_plan_nodes(const volpot_plan *plan, double *xy, double *weights)
{
    return plan ? volpot_mesh_nodes(plan->mesh, &plan->nodes->basis, xy, weights) : 0;
}

volpot_status volpot_plan_begin_call(volpot_call *call, const volpot_plan *plan,
                                     const volpot_options *options, volpot_error *error)
{
    if (plan) return volpot_settings_begin(call, &plan->settings, options, error);
    VOLPOT_TRY(volpot_call_begin(call, options, error));
    return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the plan is NULL");
}

/* ---- What higher layers keep in it ---- */

/* The lock is held for two instructions, so waiting threads spin. */
static volpot_plan *volpot_plan_lock(const volpot_plan *plan)
{
    volpot_plan *own = (volpot_plan *)plan;

    while (__atomic_test_and_set(&own->busy, __ATOMIC_ACQUIRE)) continue;
    return own;
}

const void *volpot_plan_recall(const volpot_plan *plan, int slot)
{
    volpot_plan *own = volpot_plan_lock(plan);
    const void *object = own->kept[slot];

    volpot_retain(object);
    __atomic_clear(&own->busy, __ATOMIC_RELEASE);
    return object;
}

void volpot_plan_keep(const volpot_plan *plan, int slot, const void *object)
{
    volpot_plan *own = volpot_plan_lock(plan);
    const void *old = own->kept[slot];

    volpot_retain(own->kept[slot] = object);
    __atomic_clear(&own->busy, __ATOMIC_RELEASE);
    volpot_release(old);
}

/* ---- Data of any size ---- */

/* A term times a power of two. */
typedef struct volpot_scaled_term {
    volpot_term term;
    volpot_term *inner;
    int exponent;
} volpot_scaled_term;

static void volpot_scaled_finish(void *self)
{
    volpot_release(((volpot_scaled_term *)self)->inner);
}

static void volpot_scale_array(size_t n, const double *from, int exponent, double *to)
{
    for (size_t i = 0; from && i < n; i++) to[i] = ldexp(from[i], exponent);
}

static volpot_status volpot_scaled_at_points(volpot_call *call, const volpot_term *term, size_t n,
                                             const double *xy, double *u, double *gradient,
                                             volpot_field_stats *stats)
{
    const volpot_scaled_term *scaled = (const volpot_scaled_term *)term;
    const size_t count = n * (size_t)term->components;

    VOLPOT_TRY(scaled->inner->at_points(call, scaled->inner, n, xy, u, gradient, stats));
    volpot_scale_array(count, u, scaled->exponent, u);
    volpot_scale_array(2 * count, gradient, scaled->exponent, gradient);
    return VOLPOT_OK;
}

static volpot_status volpot_scaled_load(volpot_call *call, const volpot_plan *plan,
                                        const volpot_load *load, double *miss,
                                        volpot_scaled_term *scaled, volpot_field_stats *stats)
{
    const size_t elements = (size_t)plan->mesh->element_count;
    const size_t n = volpot_node_count(plan->mesh, &plan->nodes->basis) * (size_t)load->components;
    const int exponent = scaled->exponent;
    volpot_load own = *load;
    VOLPOT_SCRATCH(scratch);
    double *values;

    VOLPOT_NEW_RAW(call, &scratch, values, n + elements);
    volpot_scale_array(n, load->values, -exponent, values);
    volpot_scale_array(elements, load->allowed, -exponent, values + n);
    own.values = values;
    own.allowed = load->allowed ? values + n : NULL;
    own.scale = ldexp(load->scale, -exponent);
    own.bound = ldexp(load->bound, -exponent);
    own.gradient_bound = ldexp(load->gradient_bound, -exponent);
    VOLPOT_TRY(plan->method->load(call, plan->method, &own, miss, &scaled->inner, stats));
    volpot_scale_array(elements, miss, exponent, miss);
    volpot_scale_array(elements, load->loss, exponent, load->loss);
    scaled->term.components = load->components;
    scaled->term.at_points = volpot_scaled_at_points;
    scaled->term.floor = scaled->inner->floor;
    return VOLPOT_OK;
}

volpot_status volpot_plan_term(volpot_call *call, const volpot_plan *plan, const volpot_load *load,
                               double peak, double *miss, const volpot_term **term,
                               volpot_field_stats *stats)
{
    volpot_scaled_term *scaled;

    *term = NULL;
    if (peak == 0 || (peak < VOLPOT_PLAN_RANGE && peak > 1 / VOLPOT_PLAN_RANGE)) {
        volpot_term *made = NULL;
        VOLPOT_TRY(plan->method->load(call, plan->method, load, miss, &made, stats));
        *term = made;
        return VOLPOT_OK;
    }
    VOLPOT_NEW_OBJECT(call, scaled, volpot_scaled_finish);
    *term = &scaled->term;
    scaled->exponent = ilogb(peak);
    return volpot_scaled_load(call, plan, load, miss, scaled, stats);
}

/* ---- The linear map ---- */

volpot_status volpot_plan_load(volpot_call *call, const volpot_plan *plan, int components,
                               const double *values, const volpot_term **term)
{
    const size_t n = volpot_node_count(plan->mesh, &plan->nodes->basis) * (size_t)components;
    volpot_field_stats stats;
    volpot_status status;
    volpot_load load;

    memset(&stats, 0, sizeof stats);
    memset(&load, 0, sizeof load);
    load.values = values;
    load.components = components;
    load.linear = true;
    status = volpot_plan_term(call, plan, &load, volpot_peak(n, values), NULL, term, &stats);
    if (status == VOLPOT_OK) return status;
    volpot_release(*term);
    *term = NULL;
    return status;
}

volpot_status volpot_plan_take(volpot_call *call, const volpot_plan *plan, const double *values,
                               double factor, double *planes)
{
    const size_t n = volpot_node_count(plan->mesh, &plan->nodes->basis);
    const size_t width = (size_t)plan->settings.components;
    size_t i = 0;

    if (!values) return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the values are NULL");
    volpot_planes_split((int)width, n, values, factor, planes);
    if (isfinite(volpot_peak(width * n, planes))) return VOLPOT_OK;
    while (i + 1 < width * n && isfinite(values[i] * factor)) i++;
    return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                       "the value at node %zu, counted from 0, is %g: it must be finite%s",
                       i / width, values[i], isfinite(values[i]) ? ", and not so large" : "");
}

/* Turns the frame's logarithm into the user's, which adds a multiple of the density's integral. */
static void volpot_plan_shift(const volpot_plan *plan, const double *density, double *u)
{
    const volpot_basis *basis = &plan->nodes->basis;
    const size_t n = volpot_node_count(plan->mesh, basis);
    volpot_sum total = {0, 0};
    double shift;

    if (!volpot_kernel_is_laplace(plan->kernel) || plan->mesh->frame.scale == 1) return;
    for (int32_t e = 0; e < plan->mesh->element_count; e++)
        volpot_sum_add(&total, volpot_element_integral(plan->mesh, e, basis,
                                                       density + (size_t)e * basis->count));
    shift = volpot_frame_shift(&plan->mesh->frame, total.value);
    for (size_t i = 0; i < n; i++) u[i] += shift;
}

volpot_status volpot_plan_apply(const volpot_plan *plan, const double *values, double *potential,
                                double *gradients, const volpot_options *options,
                                volpot_error *error)
{
    VOLPOT_HELD const volpot_term *term = NULL;
    VOLPOT_SCRATCH(scratch);
    volpot_nodal nodal;
    volpot_call call;
    double *density, scale;
    size_t n, width;

    VOLPOT_TRY(volpot_plan_begin_call(&call, plan, options, error));
    if (!potential)
        return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "the place for the potential is NULL");
    VOLPOT_TRY(volpot_require_bounded(&call, plan->mesh->domain));
    n = volpot_node_count(plan->mesh, &plan->nodes->basis);
    width = (size_t)plan->settings.components;
    scale = plan->mesh->frame.scale;
    VOLPOT_NEW_RAW(&call, &scratch, density, width * n);
    VOLPOT_TRY(volpot_plan_take(&call, plan, values, scale * scale, density));
    VOLPOT_TRY(volpot_plan_load(&call, plan, (int)width, density, &term));

    /* A real result is one plane already, and is made in place. */
    memset(&nodal, 0, sizeof nodal);
    nodal.u = potential;
    nodal.gradient = gradients;
    if (width > 1) VOLPOT_NEW_RAW(&call, &scratch, nodal.u, width * n);
    if (width > 1 && gradients) VOLPOT_NEW_RAW(&call, &scratch, nodal.gradient, 2 * width * n);
    VOLPOT_TRY(volpot_term_at_nodes(&call, term, plan->mesh, &plan->nodes->basis, &nodal, NULL));
    for (size_t c = 0; c < width; c++) volpot_plan_shift(plan, density + c * n, nodal.u + c * n);
    if (width > 1) volpot_planes_join((int)width, n, nodal.u, 1, potential);
    if (gradients) volpot_planes_join((int)width, 2 * n, nodal.gradient, 1 / scale, gradients);
    return VOLPOT_OK;
}
