/* Makes a density's potential: the far rule's charges, and each element's near field. */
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
    double value_bound, gradient_bound; /* the promises in volpot.h, times 2 pi */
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
    const volpot_expansion *density = &job->term->density;
    const volpot_quadrature *owner = job->term->owner;
    const volpot_triangle_rule rule = owner->settings.far_rule;
    const size_t count = (size_t)rule.count;
    double values[VOLPOT_GROUP_SAMPLES], xy[2 * VOLPOT_GROUP_SAMPLES];

    (void)worker;
    for (size_t e = first; e < last; e++) {
        double *charges = job->term->charges + e * count;

        volpot_gemm(job->simd, 1, job->stride, density->first[e + 1] - density->first[e],
                    density->coefficients + density->first[e], 0, job->synthesis, job->stride,
                    values, 0, false);
        volpot_element_map(owner->mesh, (int32_t)e, count, rule.nodes, xy, charges);
        for (size_t i = 0; i < count; i++) charges[i] *= values[i];
    }
}

/* A lower bound on the largest gradient: the density's integral over an element is the gradient's
 * flux out of it, and a polynomial of degree n is (n + 1)^2 times steeper than the constant. */
static double volpot_loading_least_gradient(const volpot_quadrature_term *term)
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

/* That bound is far too low on a fine mesh, so the far rule's gradient at some vertices raises it.
 */
static volpot_status volpot_loading_steepest(volpot_call *call, const volpot_quadrature_term *term,
                                             double *steepest)
{
    const volpot_mesh *mesh = term->owner->mesh;
    const size_t elements = (size_t)mesh->element_count;
    const size_t count = VOLPOT_MIN(elements, (size_t)VOLPOT_LOADING_PROBES);
    double xy[2 * VOLPOT_LOADING_PROBES], gradient[2 * VOLPOT_LOADING_PROBES];

    for (size_t i = 0; i < count; i++) {
        const size_t vertex = (size_t)mesh->elements[i * elements / count].vertex[0];
        memcpy(xy + 2 * i, mesh->xy + 2 * vertex, 2 * sizeof *xy);
    }
    VOLPOT_TRY(volpot_fmm_at_points(call, term->sum, count, xy, NULL, gradient));
    *steepest = volpot_loading_least_gradient(term);
    for (size_t i = 0; i < 2 * count; i++) *steepest = fmax(*steepest, fabs(gradient[i]));
    return VOLPOT_OK;
}

static volpot_status volpot_loading_budget(volpot_call *call, double scale, volpot_loading *job)
{
    const volpot_quadrature_settings *settings = &job->term->owner->settings;
    const double share = settings->near_order ? VOLPOT_LOADING_FIXED_SHARE : VOLPOT_LOADING_SHARE;
    volpot_near_fields *near = job->term->near;
    double steepest;

    VOLPOT_TRY(volpot_loading_steepest(call, job->term, &steepest));
    job->value_bound = 2 * VOLPOT_PI * (settings->tol + 2e-14) * scale;
    job->gradient_bound = 2 * VOLPOT_PI * fmax(100 * settings->tol, 1e-11) * steepest;
    near[0].budget.value = near[1].budget.value = share * job->value_bound;
    near[0].budget.gradient = INFINITY;
    near[1].budget.gradient = share * job->gradient_bound;
    return VOLPOT_OK;
}

/* Sets each element's near fields, in the frame. The second is the larger, so its box is kept. */
static void volpot_loading_surround(void *context, size_t first, size_t last, int worker)
{
    const volpot_loading *job = (const volpot_loading *)context;
    const volpot_quadrature *owner = job->term->owner;
    const volpot_quadrature_settings *settings = &owner->settings;
    const int degree = settings->far_rule.degree;

    (void)worker;
    for (size_t e = first; e < last; e++) {
        volpot_patch storage;
        const volpot_patch *patch = &storage;
        volpot_tile whole;
        double errors[2];

        volpot_patch_set(&storage, job->simd, owner->mesh, &job->term->density, (int32_t)e);
        whole = volpot_patch_whole(patch);
        for (int k = 0; k < 2; k++) {
            const volpot_near_fields *near = &job->term->near[k];
            double sigma;

            volpot_settings_reach(settings, whole.extent, degree, near->budget, &sigma);
            volpot_region_set(&near->regions[e], patch->shape.vertex, whole.bulge,
                              sigma + VOLPOT_LOADING_MARGIN,
                              settings->near_field == VOLPOT_NEAR_BALL, job->boxes + 4 * e);
            errors[k] = volpot_settings_error(settings, whole.extent, whole.warp, near->budget);
        }
        job->shortfalls[e].value = errors[0];
        job->shortfalls[e].gradient = errors[1] * volpot_bounds_slope(degree) / whole.extent.length;
        job->shortfalls[e].distant = volpot_bounds_distant_error(whole.extent, degree);
    }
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

static volpot_status volpot_loading_fill(volpot_call *call, volpot_pool *scratch,
                                         const volpot_load *load, double *miss,
                                         volpot_quadrature_term *term)
{
    const volpot_quadrature *owner = term->owner;
    const size_t elements = (size_t)owner->mesh->element_count;
    volpot_pool *pool = &term->term.object.pool;
    volpot_loading job = {term, call->simd, NULL, 0, 0, 0, NULL, NULL};

    VOLPOT_TRY(volpot_expansion_create(call, pool, owner->basis, elements, load->values,
                                       load->allowed, miss, &term->density));
    VOLPOT_NEW_RAW(call, pool, term->charges, owner->method.sources);
    VOLPOT_TRY(volpot_loading_synthesis(call, scratch, &job));
    VOLPOT_TRY(volpot_parallel(call, "far field", elements, VOLPOT_QUADRATURE_GRAIN,
                               volpot_loading_charge, &job));
    VOLPOT_TRY(volpot_fmm_load(call, owner->fmm, term->charges, NULL, &term->sum));

    VOLPOT_TRY(volpot_loading_budget(call, load->scale, &job));
    for (int k = 0; k < 2; k++) VOLPOT_NEW_RAW(call, pool, term->near[k].regions, elements);
    VOLPOT_NEW_RAW(call, scratch, job.boxes, 4 * elements);
    VOLPOT_NEW_RAW(call, scratch, job.shortfalls, elements);
    VOLPOT_TRY(volpot_parallel(call, "near field", elements, VOLPOT_QUADRATURE_GRAIN,
                               volpot_loading_surround, &job));
    term->term.floor = (owner->settings.tol + 2e-14) * volpot_loading_excess(&job);
    return volpot_quadtree_create(call, pool, elements, job.boxes, &term->tree);
}

static void volpot_loading_term_finish(void *self)
{
    const volpot_quadrature_term *term = (const volpot_quadrature_term *)self;

    volpot_release(term->sum);
    volpot_release(term->owner);
}

volpot_status volpot_quadrature_load(volpot_call *call, const volpot_method *method,
                                     const volpot_load *load, double *miss, volpot_term **result,
                                     volpot_field_stats *stats)
{
    const double start = volpot_clock();
    volpot_pool scratch = {NULL};
    volpot_quadrature_term *term;
    volpot_status status;

    *result = NULL;
    VOLPOT_NEW_OBJECT(call, term, volpot_loading_term_finish);
    term->term.at_points = volpot_quadrature_at_points;
    term->owner = (const volpot_quadrature *)method;
    volpot_retain(method);
    status = volpot_loading_fill(call, &scratch, load, miss, term);
    volpot_pool_free(&scratch);
    if (stats) stats->seconds_far += volpot_clock() - start;
    if (status == VOLPOT_OK)
        *result = &term->term;
    else
        volpot_release(term);
    return status;
}
