/* Makes a density's potential: the far rule's charges, and each element's near field. */
#include "kernel/budget.h"
#include "quadrature/potential.h"

/* The share of the tolerance for each triangle's rule, several of which add up at one target. The
 * smaller keeps the errors from spoiling interpolants, which would then be bypassed. It is cheap
 * only if the near rule can grow to suit, so the larger serves when the user fixes that. */
#define VOLPOT_LOADING_SHARE 0.01
#define VOLPOT_LOADING_FIXED_SHARE 0.1
/* Added to each reach, so that a region holds its element whatever the rounding. */
#define VOLPOT_LOADING_MARGIN 1e-9
/* The most points at which the gradient's size is sampled. */
#define VOLPOT_LOADING_PROBES 64
/* Past this |kappa| d, the far rule's error at a vertex could exceed the gradient itself. */
#define VOLPOT_LOADING_PROBED_RADIANS 10.0

/* What one element's rules leave, where they cannot keep the budget. */
typedef struct volpot_shortfall {
    double value, gradient; /* near it */
    double distant;         /* in the value, far away */
} volpot_shortfall;

typedef struct volpot_loading {
    volpot_quadrature_term *term;
    int simd;
    /* [term * stride + node]: the polynomials at the far rule's nodes, times weight / (2 pi) */
    const double *synthesis;
    size_t stride;
    double scale, value_bound, gradient_bound; /* S and the promises in volpot.h, times 2 pi */
    double *boxes;
    volpot_shortfall *shortfalls;
} volpot_loading;

static volpot_status volpot_loading_synthesis(volpot_call *call, volpot_pool *pool,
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

static void volpot_loading_charge(void *context, size_t first, size_t last, int worker)
{
    const volpot_loading *job = (const volpot_loading *)context;
    const volpot_quadrature *owner = job->term->owner;
    const volpot_triangle_rule rule = owner->settings.far_rule;
    const size_t count = (size_t)rule.count;
    double values[VOLPOT_GROUP_SAMPLES], jacobian[VOLPOT_GROUP_SAMPLES],
        xy[2 * VOLPOT_GROUP_SAMPLES];

    (void)worker;
    for (size_t e = first; e < last; e++) {
        volpot_element_map(owner->mesh, (int32_t)e, count, rule.nodes, xy, jacobian);
        for (int c = 0; c < job->term->term.components; c++) {
            const volpot_expansion *density = &job->term->planes[c].density;
            double *charges = job->term->charges + c * owner->method.sources + e * count;

            volpot_gemm(job->simd, 1, job->stride, density->first[e + 1] - density->first[e],
                        density->coefficients + density->first[e], 0, job->synthesis, job->stride,
                        values, 0, false);
            for (size_t i = 0; i < count; i++) charges[i] = jacobian[i] * values[i];
        }
    }
}

/* The gradient that a density of size 1 on an element implies. Its integral there is the gradient's
 * flux out, less kappa^2 times the integral of u, and u is at most d times the largest gradient. */
static double volpot_loading_unit_gradient(const volpot_quadrature *owner, int32_t element)
{
    const volpot_mesh *mesh = owner->mesh;
    const double *kappa = owner->kernel->kappa;
    const double width =
        volpot_element_area(mesh, element) / (3 * volpot_element_size(mesh, element));

    return width / (1 + width * mesh->frame.diagonal * (kappa[0] * kappa[0] + kappa[1] * kappa[1]));
}

/* A lower bound on the largest gradient. A polynomial of degree n is (n + 1)^2 times steeper than
 * the constant. */
static double volpot_loading_least_gradient(const volpot_quadrature_term *term)
{
    double least = 0;

    for (int32_t e = 0; e < term->owner->mesh->element_count; e++)
        for (int c = 0; c < term->term.components; c++) {
            const volpot_expansion *density = &term->planes[c].density;
            const double *coefficient = density->coefficients + density->first[e];
            const double unit = volpot_loading_unit_gradient(term->owner, e);

            for (int n = 0; n <= density->degree[e]; n++)
                for (int k = 0; k <= n; k++)
                    least = fmax(least, unit * fabs(*coefficient++) / ((n + 1) * (n + 1)));
        }
    return least;
}

/* That is far too low on a fine mesh, so the far rule's gradient at some vertices raises it. */
static volpot_status volpot_loading_steepest(volpot_call *call, const volpot_quadrature_term *term,
                                             double *steepest)
{
    const volpot_mesh *mesh = term->owner->mesh;
    const double *kappa = term->owner->kernel->kappa;
    const size_t elements = (size_t)mesh->element_count;
    const size_t count = VOLPOT_MIN(elements, (size_t)VOLPOT_LOADING_PROBES);
    double xy[2 * VOLPOT_LOADING_PROBES] = {0},
                  gradient[2 * VOLPOT_MAX_COMPONENTS * VOLPOT_LOADING_PROBES];

    *steepest = volpot_loading_least_gradient(term);
    if (hypot(kappa[0], kappa[1]) * mesh->frame.diagonal > VOLPOT_LOADING_PROBED_RADIANS)
        return VOLPOT_OK;
    for (size_t i = 0; i < count; i++) {
        const size_t vertex = (size_t)mesh->elements[i * elements / count].vertex[0];
        memcpy(xy + 2 * i, mesh->xy + 2 * vertex, 2 * sizeof *xy);
    }
    VOLPOT_TRY(volpot_far_at_points(call, &term->sum, count, xy, NULL, gradient));
    for (size_t i = 0; i < 2 * count * term->term.components; i++)
        *steepest = fmax(*steepest, fabs(gradient[i]));
    return VOLPOT_OK;
}

/* A linear map may not look at the values. Its rules suit a density of size 1 on the largest
 * element alone, and so any density in proportion. */
static void volpot_loading_assume(const volpot_quadrature *owner, double *scale, double *steepest)
{
    const double d = owner->mesh->frame.diagonal;
    double area = 0;

    *steepest = 0;
    for (int32_t e = 0; e < owner->mesh->element_count; e++) {
        area = fmax(area, volpot_element_area(owner->mesh, e));
        *steepest = fmax(*steepest, volpot_loading_unit_gradient(owner, e));
    }
    *scale = volpot_budget_scale(owner->kernel->kappa, d, 1, area, 1);
}

static volpot_status volpot_loading_budget(volpot_call *call, const volpot_load *load,
                                           volpot_loading *job)
{
    const volpot_quadrature *owner = job->term->owner;
    const volpot_budget budget = {owner->settings.tol, false, false,
                                  !volpot_kernel_is_laplace(owner->kernel)};
    const double share =
        owner->settings.near_order ? VOLPOT_LOADING_FIXED_SHARE : VOLPOT_LOADING_SHARE;
    volpot_near_fields *near = job->term->near;
    double scale = load->scale, steepest;

    if (load->linear)
        volpot_loading_assume(owner, &scale, &steepest);
    else
        VOLPOT_TRY(volpot_loading_steepest(call, job->term, &steepest));
    job->scale = 2 * VOLPOT_PI * scale;
    job->value_bound =
        2 * VOLPOT_PI * (load->bound > 0 ? load->bound : volpot_budget_value(&budget, scale, 0));
    job->gradient_bound =
        2 * VOLPOT_PI * fmax(load->gradient_bound, volpot_budget_gradient(&budget, steepest));
    near[0].budget.value = near[1].budget.value = share * job->value_bound;
    near[0].budget.gradient = INFINITY;
    near[1].budget.gradient = share * job->gradient_bound;
    return VOLPOT_OK;
}

/* Sets an element's near fields, in the frame. The second is the larger, so its box is kept. */
static void volpot_loading_surround_element(const volpot_loading *job, int32_t e)
{
    const volpot_quadrature *owner = job->term->owner;
    const volpot_quadrature_settings *settings = &owner->settings;
    const int degree = settings->far_rule.degree;
    volpot_patch storage, imaginary;
    const volpot_patch *patch = &storage;
    double errors[2];

    volpot_patch_set(&storage, job->simd, owner->mesh, job->term->planes, e);
    if (job->term->term.components == 2) {
        volpot_patch_set(&imaginary, job->simd, owner->mesh, job->term->planes + 1, e);
        storage.spectrum.degree = VOLPOT_MAX(storage.spectrum.degree, imaginary.spectrum.degree);
        for (int n = 0; n <= imaginary.spectrum.degree; n++)
            storage.spectrum.size[n] += imaginary.spectrum.size[n];
    }
    const volpot_tile whole = volpot_patch_whole(patch);

    for (int k = 0; k < 2; k++) {
        const volpot_near_fields *near = &job->term->near[k];
        double sigma;

        volpot_settings_reach(settings, whole.extent, degree, near->budget, &sigma);
        volpot_region_set(&near->regions[e], patch->shape.vertex, whole.bulge,
                          sigma + VOLPOT_LOADING_MARGIN, settings->near_field == VOLPOT_NEAR_BALL,
                          job->boxes + 4 * (size_t)e);
        errors[k] = volpot_settings_error(settings, whole.extent, whole.warp, near->budget);
    }
    const double rounding = volpot_bounds_rounding(whole.extent, settings->far_rule.count);

    job->shortfalls[e].value = errors[0] + rounding;
    job->shortfalls[e].gradient = errors[1] * volpot_bounds_slope(degree) / whole.extent.length;
    job->shortfalls[e].distant = volpot_bounds_distant_error(whole.extent, degree);
}

static void volpot_loading_surround(void *context, size_t first, size_t last, int worker)
{
    (void)worker;
    for (size_t e = first; e < last; e++)
        volpot_loading_surround_element((const volpot_loading *)context, (int32_t)e);
}

/* How many times the promise the errors may be. Those near a target come from two elements or so,
 * and those from afar from all. */
static double volpot_loading_excess(const volpot_loading *job)
{
    const volpot_quadrature *owner = job->term->owner;
    volpot_shortfall total = {0, 0, 0};
    double excess;

    if (job->value_bound == 0 || job->gradient_bound == 0) return 0;
    for (int32_t e = 0; e < owner->mesh->element_count; e++) {
        total.value = fmax(total.value, job->shortfalls[e].value);
        total.gradient = fmax(total.gradient, job->shortfalls[e].gradient);
        total.distant += job->shortfalls[e].distant;
    }
    excess = (2 * total.value + total.distant) / job->value_bound;
    /* With no near field, the gradient beside a node has no bound at all. */
    if (owner->settings.near_field == VOLPOT_NEAR_NONE) total.gradient = INFINITY;
    /* The floor is an error in the value, so the gradient's only has to show that tol is missed. */
    return fmax(excess, fmin(total.gradient / job->gradient_bound, 2));
}

/* Expands each plane of the density, and sets `miss` unless it is NULL. */
static volpot_status volpot_loading_expand(volpot_call *call, const volpot_load *load, double *miss,
                                           volpot_quadrature_term *term)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_basis *basis = term->owner->basis;
    const size_t elements = (size_t)term->owner->mesh->element_count;
    double *nothing, *missed;

    VOLPOT_NEW(call, &scratch, nothing, elements);
    VOLPOT_NEW_RAW(call, &scratch, missed, elements);
    for (int c = 0; c < load->components; c++) {
        term->planes[c].kernel = term->owner->kernel;
        term->planes[c].assumed = load->linear ? basis->order : -1;
        VOLPOT_TRY(volpot_expansion_create(call, &term->term.object.pool, basis, elements,
                                           load->values + c * elements * basis->count,
                                           load->linear ? nothing : load->allowed, missed,
                                           &term->planes[c].density));
        for (size_t e = 0; miss && e < elements; e++)
            miss[e] = c ? hypot(miss[e], missed[e]) : missed[e];
    }
    return VOLPOT_OK;
}

static volpot_status volpot_loading_fill(volpot_call *call, const volpot_load *load,
                                         volpot_quadrature_term *term)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_quadrature *owner = term->owner;
    const size_t elements = (size_t)owner->mesh->element_count;
    volpot_pool *pool = &term->term.object.pool;
    volpot_loading job = {term, call->simd, NULL, 0, 0, 0, 0, NULL, NULL};

    VOLPOT_NEW_RAW(call, pool, term->charges, owner->method.sources * load->components);
    VOLPOT_TRY(volpot_loading_synthesis(call, &scratch, &job));
    VOLPOT_TRY(volpot_parallel(call, "far field", elements, VOLPOT_QUADRATURE_GRAIN,
                               volpot_loading_charge, &job));
    VOLPOT_TRY(
        volpot_far_load(call, &owner->far_sources, load->components, term->charges, &term->sum));

    VOLPOT_TRY(volpot_loading_budget(call, load, &job));
    for (int k = 0; k < 2; k++) VOLPOT_NEW_RAW(call, pool, term->near[k].regions, elements);
    VOLPOT_NEW_RAW(call, &scratch, job.boxes, 4 * elements);
    VOLPOT_NEW_RAW(call, &scratch, job.shortfalls, elements);
    VOLPOT_TRY(volpot_parallel(call, "near field", elements, VOLPOT_QUADRATURE_GRAIN,
                               volpot_loading_surround, &job));
    if (job.scale > 0) term->term.floor = job.value_bound / job.scale * volpot_loading_excess(&job);
    return volpot_quadtree_create(call, pool, elements, job.boxes, &term->tree);
}

static void volpot_loading_term_finish(void *self)
{
    const volpot_quadrature_term *term = (const volpot_quadrature_term *)self;

    volpot_far_release_sum(&term->sum);
    volpot_release(term->owner);
}

volpot_status volpot_quadrature_load(volpot_call *call, const volpot_method *method,
                                     const volpot_load *load, double *miss, volpot_term **result,
                                     volpot_field_stats *stats)
{
    const double start = volpot_clock();
    VOLPOT_HELD volpot_quadrature_term *term = NULL;

    *result = NULL;
    VOLPOT_NEW_OBJECT(call, term, volpot_loading_term_finish);
    term->term.components = load->components;
    term->term.at_points = volpot_quadrature_at_points;
    term->owner = (const volpot_quadrature *)method;
    volpot_retain(method);
    VOLPOT_TRY(volpot_loading_expand(call, load, miss, term));
    VOLPOT_TRY(volpot_loading_fill(call, load, term));
    if (stats) stats->seconds_far += volpot_clock() - start;
    volpot_retain(term);
    *result = &term->term;
    return VOLPOT_OK;
}
