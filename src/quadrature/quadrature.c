/* Makes the method for a mesh, and a potential for each density: its charges and near fields. */
#include "quadrature/quadrature.h"

#include "numerics/legendre.h"
#include "quadrature/potential.h"

/* The share of the tolerance for each triangle's rule, several of which add up at one target. The
 * smaller keeps the errors from spoiling interpolants, which would then be bypassed. It is cheap
 * only if the near rule can be lengthened to suit, so the larger serves when the user fixes that.
 */
#define VOLPOT_QUADRATURE_SHARE 0.01
#define VOLPOT_QUADRATURE_FIXED_SHARE 0.1
/* The same for the FMM. */
#define VOLPOT_QUADRATURE_FMM_SHARE 0.1
/* Added to each reach, so that a region holds its element whatever the rounding. */
#define VOLPOT_QUADRATURE_MARGIN 1e-9
#define VOLPOT_QUADRATURE_GRAIN 32

typedef struct volpot_loading {
    volpot_quadrature_term *term;
    int simd;
    const double
        *synthesis; /* [term * stride + node]: polynomials times weights, at the far rule */
    size_t stride;
    double *boxes;
    double *local_error, *far_error; /* what each element's rules leave near it, and far away */
} volpot_loading;

/* A lower bound on the largest gradient: the density's integral over an element is the gradient's
 * flux out of it, and a polynomial of degree n is (n + 1)^2 times steeper than the constant. */
static double volpot_quadrature_least_gradient(const volpot_quadrature_term *term)
{
    const volpot_mesh *mesh = term->owner->mesh;
    double least = 0;

    for (int32_t e = 0; e < mesh->element_count; e++) {
        const double *coefficient = term->density.coefficients + term->density.first[e];
        const double width = volpot_element_area(mesh, e) / (3 * volpot_element_size(mesh, e));

        for (int n = 0; n <= term->density.degree[e]; n++)
            for (int k = 0; k <= n; k++)
                least = fmax(least, width * fabs(*coefficient++) / ((n + 1) * (n + 1)));
    }
    return least;
}

static void volpot_quadrature_charge(const volpot_loading *job, const volpot_patch *patch,
                                     int32_t element)
{
    const volpot_quadrature *owner = job->term->owner;
    const volpot_triangle_rule rule = owner->settings.far_rule;
    const size_t count = (size_t)rule.count;
    double *charges = job->term->charges + (size_t)element * count;
    double values[VOLPOT_GROUP_SAMPLES], xy[2 * VOLPOT_GROUP_SAMPLES];

    volpot_gemm(job->simd, 1, job->stride, (size_t)VOLPOT_TERMS(patch->degree), patch->coefficients,
                0, job->synthesis, job->stride, values, 0, false);
    volpot_element_map(owner->mesh, element, count, rule.nodes, xy, charges);
    for (size_t i = 0; i < count; i++) charges[i] *= values[i];
}

/* Sets an element's near fields, in the frame. The second is the larger, so its box is kept. */
static void volpot_quadrature_surround(const volpot_loading *job, const volpot_patch *patch,
                                       const volpot_tile *whole, size_t element)
{
    const volpot_settings *settings = &job->term->owner->settings;

    for (int k = 0; k < 2; k++) {
        const volpot_near_fields *near = &job->term->near[k];
        double sigma;

        volpot_settings_reach(settings, whole->extent, settings->far_rule.degree, near->budget,
                              &sigma);
        volpot_region_set(&near->regions[element], patch->shape.vertex, whole->bulge,
                          sigma + VOLPOT_QUADRATURE_MARGIN,
                          settings->near_field == VOLPOT_NEAR_BALL, job->boxes + 4 * element);
    }
}

static void volpot_quadrature_load_elements(void *context, size_t first, size_t last, int worker)
{
    const volpot_loading *job = (const volpot_loading *)context;
    const volpot_quadrature *owner = job->term->owner;

    (void)worker;
    for (size_t e = first; e < last; e++) {
        volpot_patch patch;
        volpot_tile whole;

        volpot_patch_set(&patch, job->simd, owner->mesh, &job->term->density, (int32_t)e);
        whole = volpot_patch_whole(&patch);
        volpot_quadrature_charge(job, &patch, (int32_t)e);
        volpot_quadrature_surround(job, &patch, &whole, e);
        job->local_error[e] = volpot_settings_error(&owner->settings, whole.extent, whole.warp,
                                                    job->term->near[0].budget);
        job->far_error[e] =
            volpot_bounds_distant_error(whole.extent, owner->settings.far_rule.degree);
    }
}

static volpot_status volpot_quadrature_synthesis(volpot_call *call, volpot_pool *pool,
                                                 volpot_loading *job)
{
    const volpot_triangle_rule rule = job->term->owner->settings.far_rule;
    const int order = job->term->owner->basis->order;
    double *synthesis, values[VOLPOT_TERMS(VOLPOT_MAX_ORDER)];

    job->stride = VOLPOT_PADDED((size_t)rule.count);
    VOLPOT_NEW(call, pool, synthesis, (size_t)VOLPOT_TERMS(order) * job->stride);
    for (size_t i = 0; i < (size_t)rule.count; i++) {
        volpot_koornwinder(order, rule.nodes[2 * i], rule.nodes[2 * i + 1], values);
        for (size_t k = 0; k < (size_t)VOLPOT_TERMS(order); k++)
            synthesis[k * job->stride + i] = values[k] * rule.weights[i] / (2 * VOLPOT_PI);
    }
    job->synthesis = synthesis;
    return VOLPOT_OK;
}

/* Errors near a target come from the few elements round it, and those from afar from all. */
static double volpot_quadrature_error(const volpot_loading *job, size_t elements)
{
    const double neighbours = 4;
    double local = 0, far = 0;

    for (size_t e = 0; e < elements; e++) {
        local = fmax(local, job->local_error[e]);
        far += job->far_error[e];
    }
    return (neighbours * local + far) / (2 * VOLPOT_PI);
}

static void volpot_quadrature_budget(volpot_quadrature_term *term, double scale)
{
    const volpot_settings *settings = &term->owner->settings;
    const double share =
        2 * VOLPOT_PI *
        (settings->near_order ? VOLPOT_QUADRATURE_FIXED_SHARE : VOLPOT_QUADRATURE_SHARE);
    /* The promises in volpot.h. */
    const double tol = settings->tol + 2e-14, gradient_tol = fmax(100 * settings->tol, 1e-11);

    term->near[0].budget.value = term->near[1].budget.value = share * tol * scale;
    term->near[0].budget.gradient = INFINITY;
    term->near[1].budget.gradient = share * gradient_tol * volpot_quadrature_least_gradient(term);
}

static volpot_status volpot_quadrature_fill(volpot_call *call, volpot_pool *scratch,
                                            const volpot_load *load, double *miss,
                                            volpot_quadrature_term *term)
{
    const volpot_quadrature *owner = term->owner;
    const size_t elements = (size_t)owner->mesh->element_count;
    volpot_pool *pool = &term->term.object.pool;
    volpot_loading job = {term, call->simd, NULL, 0, NULL, NULL, NULL};

    VOLPOT_TRY(volpot_expansion_create(call, pool, owner->basis, elements, load->values,
                                       load->allowed, miss, &term->density));
    volpot_quadrature_budget(term, load->scale);
    VOLPOT_NEW_RAW(call, pool, term->charges, owner->method.sources);
    for (int k = 0; k < 2; k++) VOLPOT_NEW_RAW(call, pool, term->near[k].regions, elements);
    VOLPOT_NEW_RAW(call, scratch, job.boxes, 4 * elements);
    VOLPOT_NEW_RAW(call, scratch, job.local_error, elements);
    VOLPOT_NEW_RAW(call, scratch, job.far_error, elements);
    VOLPOT_TRY(volpot_quadrature_synthesis(call, scratch, &job));
    VOLPOT_TRY(volpot_parallel(call, "far field", elements, VOLPOT_QUADRATURE_GRAIN,
                               volpot_quadrature_load_elements, &job));
    if (load->scale > 0) term->term.floor = volpot_quadrature_error(&job, elements) / load->scale;
    VOLPOT_TRY(volpot_quadtree_create(call, pool, elements, job.boxes, &term->tree));
    return volpot_fmm_load(call, owner->fmm, term->charges, NULL, &term->sum);
}

static void volpot_quadrature_term_finish(void *self)
{
    const volpot_quadrature_term *term = (const volpot_quadrature_term *)self;

    volpot_release(term->sum);
    volpot_release(term->owner);
}

static volpot_status volpot_quadrature_load(volpot_call *call, const volpot_method *method,
                                            const volpot_load *load, double *miss,
                                            volpot_term **result, volpot_field_stats *stats)
{
    const double start = volpot_clock();
    volpot_pool scratch = {NULL};
    volpot_quadrature_term *term;
    volpot_status status;

    *result = NULL;
    VOLPOT_NEW_OBJECT(call, term, volpot_quadrature_term_finish);
    term->term.at_points = volpot_quadrature_at_points;
    term->owner = (const volpot_quadrature *)method;
    volpot_retain(method);
    status = volpot_quadrature_fill(call, &scratch, load, miss, term);
    volpot_pool_free(&scratch);
    if (stats) stats->seconds_far += volpot_clock() - start;
    if (status == VOLPOT_OK)
        *result = &term->term;
    else
        volpot_release(term);
    return status;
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
