/* Checks the caller's options, of which tol may be the only one, and fills in the rest. */
#include "field/samples.h"

/* A mesh that would have more nodes than this gets a lower order: its small elements need no more.
 */
#define VOLPOT_COMFORTABLE_NODES 3e6
#define VOLPOT_LEAST_CHOSEN_ORDER 6

volpot_status volpot_settings_begin(volpot_call *call, const volpot_settings *settings,
                                    const volpot_options *options, volpot_error *error)
{
    volpot_options own;

    VOLPOT_TRY(volpot_call_begin(call, options, error));
    memset(&own, 0, sizeof own);
    own.size = sizeof own;
    own.threads = call->options.threads ? call->options.threads : settings->threads;
    own.simd = settings->simd;
    own.progress = call->options.progress;
    own.progress_user = call->options.progress_user;
    own.allocator = call->options.allocator ? call->options.allocator : settings->allocator;
    own.allocator_user =
        call->options.allocator ? call->options.allocator_user : settings->allocator_user;
    return volpot_call_begin(call, &own, error);
}

static volpot_status volpot_settings_check_choice(volpot_call *call, const char *name, int value,
                                                  int most)
{
    if (value >= 0 && value <= most) return VOLPOT_OK;
    return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "%s is %d, but must be from 1 to %d", name, value,
                       most);
}

static const char *volpot_settings_quadrature_option(const volpot_options *options)
{
    if (options->near_field) return "near_field";
    if (options->ball_radius != 0) return "ball_radius";
    if (options->stagger) return "stagger";
    if (options->far_rule) return "far_rule";
    if (options->far_order) return "far_order";
    if (options->near_order) return "near_order";
    if (options->arc_order) return "arc_order";
    return options->radial_order ? "radial_order" : NULL;
}

static volpot_status volpot_settings_check(volpot_call *call)
{
    const volpot_options *options = &call->options;
    const char *misplaced = volpot_settings_quadrature_option(options);

    if (options->tol != 0 && !(options->tol >= 1e-14 && options->tol <= 1e-3))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "tol is %g, but must be from 1e-14 to 1e-3",
                           options->tol);
    if (!(options->h >= 0) || isinf(options->h))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "h is %g, but must be positive and finite",
                           options->h);
    if (!(options->max_nodes >= 0))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "max_nodes is %g, but must be positive",
                           options->max_nodes);
    VOLPOT_TRY(volpot_settings_check_choice(call, "order", options->order, VOLPOT_MAX_ORDER));
    VOLPOT_TRY(volpot_settings_check_choice(call, "method", options->method, 2));
    VOLPOT_TRY(volpot_settings_check_choice(call, "refine", options->refine, 2));
    VOLPOT_TRY(volpot_settings_check_choice(call, "stagger", options->stagger, 2));
    if (misplaced && options->method == VOLPOT_METHOD_GREEN)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "%s is an option of the method \"quadrature\", not of \"green\"",
                           misplaced);
    return VOLPOT_OK;
}

/* The first samples' spacing fixes the number of nodes whatever the order, and fewer, larger
 * elements are quicker. So the order is generous: 8 for three digits, 20 for twelve. */
static int volpot_settings_order(double tol, double elements, double most_nodes)
{
    int order = VOLPOT_MIN(VOLPOT_MAX_ORDER, 2 * (int)ceil(1.99 - 0.6 * log10(tol)));

    while (order > VOLPOT_LEAST_CHOSEN_ORDER && elements * VOLPOT_TERMS(order) > most_nodes)
        order -= 2;
    return order;
}

/* About how many elements the first mesh has: those of h, or a few for each arc. */
static double volpot_settings_elements(const volpot_call *call, const volpot_domain *domain)
{
    const double h = call->options.h / domain->frame.scale;
    const double for_arcs = 2.0 * domain->arc_count;

    return h > 0 ? VOLPOT_MAX(for_arcs, domain->area / (sqrt(3) / 4 * h * h)) : for_arcs;
}

volpot_status volpot_settings_choose(volpot_call *call, const volpot_domain *domain,
                                     const volpot_mesh *mesh, bool fixed, volpot_settings *settings)
{
    const volpot_options *options = &call->options;
    const bool limited = options->max_nodes > 0;
    const bool pinned = options->order && (mesh || options->h > 0);
    double elements, nodes;

    if (!domain && !mesh)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the domain or mesh is NULL");
    VOLPOT_TRY(volpot_settings_check(call));
    memset(settings, 0, sizeof *settings);
    settings->tol = options->tol > 0 ? options->tol : 1e-10;
    settings->method = options->method;
    if (!settings->method)
        settings->method = volpot_settings_quadrature_option(options) ? VOLPOT_METHOD_QUADRATURE
                                                                      : VOLPOT_METHOD_GREEN;
    settings->refine = !fixed && (options->refine ? options->refine == VOLPOT_ON : !pinned);
    settings->stagger =
        domain && settings->method == VOLPOT_METHOD_QUADRATURE && options->stagger != VOLPOT_OFF;
    settings->max_first_nodes = limited ? options->max_nodes : 1e8;
    settings->max_nodes = limited ? options->max_nodes : 1e7;
    settings->threads = options->threads;
    settings->simd = options->simd;
    settings->allocator = options->allocator;
    settings->allocator_user = options->allocator_user;

    elements = mesh ? mesh->element_count : volpot_settings_elements(call, domain);
    settings->order = options->order;
    if (!settings->order)
        settings->order = volpot_settings_order(settings->tol, settings->refine ? elements : 0,
                                                VOLPOT_COMFORTABLE_NODES);
    nodes = elements * VOLPOT_TERMS(settings->order);
    if (mesh && nodes > settings->max_first_nodes)
        return VOLPOT_FAIL(call, VOLPOT_ERR_LIMIT,
                           "the mesh has %.0f nodes at order %d, which is past max_nodes = %g",
                           nodes, settings->order, settings->max_first_nodes);
    return VOLPOT_OK;
}
