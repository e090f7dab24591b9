/* The green method's objects, and its sum at any points. */
#include "green/green.h"
#include "green/state.h"

/* A fast sum cuts each density's series by its own size, so it is linear only to about 1e-3 of its
 * tolerance. At this one that is rounding. */
#define VOLPOT_GREEN_LINEAR_TOL 1e-12

/* ---- Memories ---- */

static volpot_status volpot_green_new_memory(volpot_call *call, volpot_pool *pool,
                                             volpot_green_memory **memory)
{
    VOLPOT_NEW(call, pool, *memory, 1);
    (*memory)->simd = call->simd;
    (*memory)->allocator = call->options.allocator;
    (*memory)->allocator_user = call->options.allocator_user;
    return VOLPOT_OK;
}

static void volpot_green_forget(const volpot_green_memory *memory)
{
    for (int slot = 0; memory && slot < VOLPOT_GREEN_MEMOS; slot++)
        volpot_release(memory->memos[slot]);
}

volpot_status volpot_green_recall(volpot_call *call, volpot_green_memory *memory, int slot,
                                  volpot_status (*make)(volpot_call *call, const void *context,
                                                        void **made),
                                  const void *context, const void **memo)
{
    VOLPOT_HELD void *made = NULL;
    volpot_call lasting = *call;
    void *kept = __atomic_load_n(memory->memos + slot, __ATOMIC_ACQUIRE);

    if (!kept) {
        lasting.options.allocator = memory->allocator;
        lasting.options.allocator_user = memory->allocator_user;
        lasting.simd = memory->simd;
        VOLPOT_TRY(make(&lasting, context, &made));
        if (__atomic_compare_exchange_n(memory->memos + slot, &kept, made, false, __ATOMIC_ACQ_REL,
                                        __ATOMIC_ACQUIRE)) {
            volpot_retain(made);
            kept = made;
        }
    }
    *memo = kept;
    return VOLPOT_OK;
}

/* ---- Sums at points ---- */

static volpot_status volpot_green_make_slopes(volpot_call *call, const void *context, void **made)
{
    const volpot_green_layers *layers = (const volpot_green_layers *)context;
    volpot_layer_sum *sum = NULL;
    const volpot_status status = layers->layer->kernel->load(
        call, layers->layer, &layers->densities, VOLPOT_VALUE | VOLPOT_GRADIENT, &sum);

    *made = sum;
    return status;
}

typedef struct volpot_green_points {
    const volpot_green_term *term;
    size_t count;
    const double *xy;
    double *u, *gradient;
} volpot_green_points;

/* Location and the layer sum take sides by the same predicate, so P's jump across an edge and the
 * sum's always cancel. */
static void volpot_green_points_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_green_points *job = (const volpot_green_points *)context;

    (void)worker;
    for (size_t i = first; i < last; i++) {
        const int32_t element = volpot_mesh_locate(job->term->green->mesh, job->xy + 2 * i);

        for (int c = 0; c < job->term->term.components && element >= 0; c++) {
            const size_t at = c * job->count + i;
            volpot_green_add_particular(job->term, element, c, job->xy + 2 * i,
                                        job->u ? job->u + at : NULL,
                                        job->gradient ? job->gradient + 2 * at : NULL);
        }
    }
}

static volpot_status volpot_green_layers_at(volpot_call *call, const volpot_term *term, size_t n,
                                            const double *xy, double *u, double *gradient,
                                            volpot_field_stats *stats)
{
    const volpot_green_layers *layers = (const volpot_green_layers *)term;
    const void *sum = layers->sum;
    const double start = volpot_clock();

    if (gradient && !(layers->loaded & VOLPOT_GRADIENT))
        VOLPOT_TRY(volpot_green_recall(call, layers->memory, VOLPOT_GREEN_SLOPES,
                                       volpot_green_make_slopes, layers, &sum));
    VOLPOT_TRY(layers->layer->kernel->at_points(call, (const volpot_layer_sum *)sum, n, xy, NULL, u,
                                                gradient));
    if (stats) stats->seconds_near += volpot_clock() - start;
    return VOLPOT_OK;
}

static volpot_status volpot_green_at_points(volpot_call *call, const volpot_term *term, size_t n,
                                            const double *xy, double *u, double *gradient,
                                            volpot_field_stats *stats)
{
    volpot_green_points job = {(const volpot_green_term *)term, n, xy, u, gradient};
    const double start = volpot_clock();

    VOLPOT_TRY(volpot_green_layers_at(call, &job.term->layers.term, n, xy, u, gradient, NULL));
    VOLPOT_TRY(volpot_parallel(call, "targets", n, 512, volpot_green_points_task, &job));
    if (stats) stats->seconds_near += volpot_clock() - start;
    return VOLPOT_OK;
}

/* ---- Terms ---- */

static void volpot_green_term_finish(void *self)
{
    const volpot_green_term *term = (const volpot_green_term *)self;

    volpot_green_forget(term->layers.memory);
    volpot_release(term->layers.sum);
    volpot_release(term->green);
}

/* What a linear load may cut is the rounding of its values. */
static volpot_status volpot_green_allow_rounding(volpot_call *call, volpot_pool *pool,
                                                 const volpot_green *green, volpot_load *load)
{
    const size_t elements = (size_t)green->mesh->element_count, count = (size_t)green->basis->count;
    double *allowed;

    VOLPOT_NEW(call, pool, allowed, elements);
    for (size_t i = 0; i < elements * (size_t)load->components; i++) {
        double largest = 0;

        for (size_t k = i * count; k < (i + 1) * count; k++)
            largest = VOLPOT_MAX(largest, fabs(load->values[k]));
        allowed[i % elements] = VOLPOT_MAX(allowed[i % elements], DBL_EPSILON * largest);
    }
    load->allowed = allowed;
    return VOLPOT_OK;
}

static volpot_status volpot_green_make_layer(volpot_call *call, const volpot_green *green,
                                             double tol, volpot_layer **layer)
{
    VOLPOT_SCRATCH(scratch);
    const size_t edges = (size_t)green->mesh->edge_count;
    volpot_panel *panels;

    VOLPOT_NEW(call, &scratch, panels, edges);
    for (size_t i = 0; i < edges; i++) panels[i].arc = volpot_mesh_arc(green->mesh, (int32_t)i);
    return green->kernel->layer(call, green->kernel, edges, panels, tol, layer);
}

static volpot_status volpot_green_make_fine_layer(volpot_call *call, const void *context,
                                                  void **made)
{
    volpot_layer *layer = NULL;
    const volpot_status status = volpot_green_make_layer(call, (const volpot_green *)context,
                                                         VOLPOT_GREEN_LINEAR_TOL, &layer);

    *made = layer;
    return status;
}

/* Laplace's nodes need the gradient. For the others it costs more than the value, and can wait. */
static volpot_status volpot_green_load_layers(volpot_call *call, volpot_green_term *term)
{
    const volpot_green *green = term->green;
    volpot_green_layers *layers = &term->layers;
    const void *layer = green->layer;

    if (term->linear && green->layer_tol > VOLPOT_GREEN_LINEAR_TOL)
        VOLPOT_TRY(volpot_green_recall(call, green->memory, VOLPOT_GREEN_LINEAR_LAYER,
                                       volpot_green_make_fine_layer, green, &layer));
    layers->layer = (const volpot_layer *)layer;
    layers->loaded =
        volpot_kernel_is_laplace(green->kernel) ? VOLPOT_VALUE | VOLPOT_GRADIENT : VOLPOT_VALUE;
    VOLPOT_TRY(volpot_green_new_memory(call, &term->term.object.pool, &layers->memory));
    return green->kernel->load(call, layers->layer, &layers->densities, layers->loaded,
                               &layers->sum);
}

static volpot_status volpot_green_term_fill(volpot_call *call, volpot_load load, double *miss,
                                            volpot_green_term *term, volpot_field_stats *stats)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_green *green = term->green;
    const double start = volpot_clock();
    double ready, *loss = load.loss;

    if (!loss) VOLPOT_NEW(call, &scratch, loss, (size_t)green->mesh->element_count);
    if (!miss) VOLPOT_NEW_RAW(call, &scratch, miss, (size_t)green->mesh->element_count);
    if (load.linear) VOLPOT_TRY(volpot_green_allow_rounding(call, &scratch, green, &load));
    VOLPOT_TRY(volpot_green_particular(call, &load, miss, loss, term));
    VOLPOT_TRY(volpot_green_edges(call, loss, term));

    ready = volpot_clock();
    VOLPOT_TRY(volpot_green_load_layers(call, term));
    if (stats) {
        stats->seconds_self += ready - start;
        stats->seconds_far += volpot_clock() - ready;
    }
    return VOLPOT_OK;
}

static volpot_status volpot_green_load(volpot_call *call, const volpot_method *method,
                                       const volpot_load *load, double *miss, volpot_term **out,
                                       volpot_field_stats *stats)
{
    VOLPOT_HELD volpot_green_term *term = NULL;

    *out = NULL;
    VOLPOT_NEW_OBJECT(call, term, volpot_green_term_finish);
    term->green = (const volpot_green *)method;
    volpot_retain(method);
    VOLPOT_ASSERT(load->components >= term->green->kernel->components);
    term->term.components = term->layers.term.components = load->components;
    term->term.at_points = volpot_green_at_points;
    term->term.at_nodes = volpot_green_at_nodes;
    term->layers.term.at_points = volpot_green_layers_at;
    term->linear = load->linear;
    term->bound = load->bound;
    term->gradient_bound = load->gradient_bound;
    VOLPOT_TRY(volpot_green_term_fill(call, *load, miss, term, stats));
    volpot_retain(term);
    *out = &term->term;
    return VOLPOT_OK;
}

/* ---- The method ---- */

static void volpot_green_finish(void *self)
{
    const volpot_green *green = (const volpot_green *)self;

    volpot_green_forget(green->memory);
    volpot_release(green->layer);
    volpot_release(green->kernel);
    volpot_release(green->mesh);
    volpot_release(green->basis_owner);
}

volpot_status volpot_green_create(volpot_call *call, const volpot_method_input *input,
                                  volpot_method **method)
{
    VOLPOT_HELD volpot_green *green = NULL;

    *method = NULL;
    VOLPOT_NEW_OBJECT(call, green, volpot_green_finish);
    green->method.sources = (size_t)input->mesh->edge_count;
    green->method.load = volpot_green_load;
    green->mesh = input->mesh;
    green->basis = input->basis;
    green->basis_owner = input->basis_owner;
    green->kernel = input->kernel;
    volpot_retain(green->mesh);
    volpot_retain(green->basis_owner);
    volpot_retain(green->kernel);
    green->wavenumber = hypot(green->kernel->kappa[0], green->kernel->kappa[1]);

    green->tol = input->tol;
    /* The sums' errors seldom come within a tenth of their tolerance, so this leaves room for edge
     * densities twenty times larger than the potential. */
    green->layer_tol = VOLPOT_SHARE_SUMS / 2 * input->tol;
    VOLPOT_TRY(volpot_green_new_memory(call, &green->method.object.pool, &green->memory));
    VOLPOT_TRY(volpot_green_tables(call, green));
    VOLPOT_TRY(volpot_green_make_layer(call, green, green->layer_tol, &green->layer));
    volpot_retain(green);
    *method = &green->method;
    return VOLPOT_OK;
}
