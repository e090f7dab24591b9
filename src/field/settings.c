/* Checks the caller's options, of which tol may be the only one, and fills in the rest. */
#include "field/settings.h"

#include "numerics/triangle.h"

/* A mesh that would have more nodes than this gets a lower order: its small elements need no more.
 */
#define VOLPOT_COMFORTABLE_NODES 3e6
#define VOLPOT_LEAST_CHOSEN_ORDER 6
/* The range of |kappa| d. Above it, a boundary layer is thinner than a point's margin allows for;
 * below it, kappa's powers underflow. */
#define VOLPOT_MOST_KAPPA 1e8
#define VOLPOT_LEAST_KAPPA 1e-30
/* The most k h that a method is asked for: past it, the kernel's logarithmic split loses digits. */
#define VOLPOT_MOST_PHASE 8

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
    memcpy(own.incident, call->options.incident, sizeof own.incident);
    own.far_flux = call->options.far_flux;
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

    if (options->tol != 0 && !(options->tol >= VOLPOT_LEAST_TOL && options->tol <= 1e-3))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "tol is %g, but must be from 1e-14 to 1e-3",
                           options->tol);
    VOLPOT_TRY(volpot_settings_check_choice(call, "method", options->method, 2));
    VOLPOT_TRY(volpot_settings_check_choice(call, "refine", options->refine, 2));
    VOLPOT_TRY(volpot_settings_check_choice(call, "stagger", options->stagger, 2));
    if (misplaced && options->method == VOLPOT_METHOD_GREEN)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "%s is an option of the method \"quadrature\", not of \"green\"",
                           misplaced);
    return VOLPOT_OK;
}

/* Sets kappa and components from the screening or the wavenumber. */
static volpot_status volpot_settings_kernel(volpot_call *call, const volpot_frame *frame,
                                            volpot_settings *settings)
{
    const double screening = call->options.screening, *k = call->options.wavenumber;
    double size;

    if (!(screening >= 0 && isfinite(screening)))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "screening is %g, but must be finite and not negative", screening);
    if (k && screening != 0)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "both screening and wavenumber are given, but there is one kernel: a "
                           "wavenumber may have an imaginary part");
    if (k && !(k[0] >= 0 && k[1] >= 0 && isfinite(k[0]) && isfinite(k[1])))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "wavenumber is {%g, %g}, but both parts must be finite and not negative",
                           k[0], k[1]);
    settings->components = k ? 2 : 1;
    settings->kappa[0] = (k ? k[1] : screening) * frame->scale;
    settings->kappa[1] = k && k[0] > 0 ? -k[0] * frame->scale : 0;
    size = hypot(settings->kappa[0], settings->kappa[1]) * frame->diagonal;
    /* A real part that is too large is refused for its wavelengths. */
    if (settings->kappa[0] * frame->diagonal > VOLPOT_MOST_KAPPA ||
        (size < VOLPOT_LEAST_KAPPA && (k ? k[0] + k[1] : screening) > 0))
        return VOLPOT_FAIL(call, VOLPOT_ERR_LIMIT,
                           "%s times the domain's diagonal is %g, but must be 0 or from %g to %g",
                           k ? "wavenumber" : "screening", size, VOLPOT_LEAST_KAPPA,
                           VOLPOT_MOST_KAPPA);
    return VOLPOT_OK;
}

/* Starts the settings with what a mesh depends on. The order is left at 0 if it is not given. */
static volpot_status volpot_settings_sizes(volpot_call *call, const volpot_frame *frame,
                                           volpot_settings *settings)
{
    const volpot_options *options = &call->options;

    if (!(options->h >= 0) || isinf(options->h))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "h is %g, but must be a positive length, and finite", options->h);
    if (!(options->max_nodes >= 0))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "max_nodes is %g, but must be positive",
                           options->max_nodes);
    VOLPOT_TRY(volpot_settings_check_choice(call, "order", options->order, VOLPOT_MAX_ORDER));
    memset(settings, 0, sizeof *settings);
    settings->tol = options->tol > 0 ? options->tol : 1e-10;
    settings->order = options->order;
    settings->h = options->h / frame->scale;
    settings->max_first_nodes = options->max_nodes > 0 ? options->max_nodes : 1e8;
    settings->max_nodes = options->max_nodes > 0 ? options->max_nodes : 1e7;
    return volpot_settings_kernel(call, frame, settings);
}

/* Interpolation of degree n misses a wave by about (k h / 4)^(n + 1) / (n + 1)!, which is set to
 * tol / 100. Below tol = 1e-12 the floor of the promise takes over. */
double volpot_settings_wave_edge(const volpot_settings *settings, double wavenumber)
{
    double miss = fmax(settings->tol, 1e-12) / 100, phase;

    if (wavenumber == 0) return INFINITY;
    for (int n = 2; n <= settings->order + 1; n++) miss *= n;
    phase = 4 * pow(miss, 1.0 / (settings->order + 1));
    /* An order too low for tol still gets a mesh of finite size, and says what it lacks. */
    return fmin(fmax(phase, settings->order / 4.0), VOLPOT_MOST_PHASE) / wavenumber;
}

volpot_status volpot_settings_check_waves(volpot_call *call, const volpot_settings *settings,
                                          const volpot_frame *frame, double area, double wavenumber,
                                          double most_nodes)
{
    const double edge = volpot_settings_wave_edge(settings, wavenumber) / VOLPOT_EDGE_SPREAD;
    const double nodes = fmax(area / (sqrt(3) / 4 * edge * edge), frame->diagonal / edge) *
                         VOLPOT_TERMS(settings->order);

    if (wavenumber == 0 || nodes <= most_nodes) return VOLPOT_OK;
    return VOLPOT_FAIL(call, VOLPOT_ERR_LIMIT,
                       "at wavenumber %g the domain's diagonal is %.4g wavelengths, which need "
                       "about %.2g nodes, but max_nodes is %g",
                       wavenumber / frame->scale, wavenumber * frame->diagonal / (2 * VOLPOT_PI),
                       nodes, settings->max_nodes);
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
static double volpot_settings_elements(const volpot_domain *domain, double area, double h)
{
    const double for_arcs = 2.0 * domain->arc_count;

    return h > 0 ? VOLPOT_MAX(for_arcs, area / (sqrt(3) / 4 * h * h)) : for_arcs;
}

volpot_status volpot_settings_choose(volpot_call *call, const volpot_domain *domain,
                                     const volpot_mesh *mesh, bool fixed, volpot_settings *settings)
{
    const volpot_options *options = &call->options;
    const bool pinned = options->order && (mesh || options->h > 0);
    const volpot_frame *frame;
    double area, elements, nodes;

    if (!domain && !mesh)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the domain or mesh is NULL");
    VOLPOT_TRY(volpot_settings_check(call));
    if (!mesh) VOLPOT_TRY(volpot_domain_check_area(call, domain));
    frame = mesh ? &mesh->domain->frame : &domain->frame;
    VOLPOT_TRY(volpot_settings_sizes(call, frame, settings));
    settings->method = options->method;
    if (!settings->method)
        settings->method = volpot_settings_quadrature_option(options) ? VOLPOT_METHOD_QUADRATURE
                                                                      : VOLPOT_METHOD_GREEN;
    settings->refine = !fixed && (options->refine ? options->refine == VOLPOT_ON : !pinned);
    settings->stagger =
        !mesh && settings->method == VOLPOT_METHOD_QUADRATURE && options->stagger != VOLPOT_OFF;
    settings->threads = options->threads;
    settings->simd = options->simd;
    settings->allocator = options->allocator;
    settings->allocator_user = options->allocator_user;

    /* An outside domain is meshed only if its nodes are asked for. */
    area = mesh ? mesh->area : domain->outside ? 0 : domain->area;
    elements = mesh ? mesh->element_count : volpot_settings_elements(domain, area, settings->h);
    if (!settings->order)
        settings->order = volpot_settings_order(settings->tol, settings->refine ? elements : 0,
                                                VOLPOT_COMFORTABLE_NODES);
    nodes = elements * VOLPOT_TERMS(settings->order);
    if (mesh && nodes > settings->max_first_nodes)
        return VOLPOT_FAIL(call, VOLPOT_ERR_LIMIT,
                           "the mesh has %.0f nodes at order %d, which is past max_nodes = %g",
                           nodes, settings->order, settings->max_first_nodes);
    return volpot_settings_check_waves(call, settings, frame, area, -settings->kappa[1],
                                       fmax(settings->max_nodes, nodes));
}

volpot_status volpot_settings_for_mesh(volpot_call *call, const volpot_domain *domain,
                                       volpot_settings *settings)
{
    VOLPOT_TRY(volpot_domain_check_area(call, domain));
    VOLPOT_TRY(volpot_settings_sizes(call, &domain->frame, settings));
    /* With a kernel, the order is the one that a plan with the same options would have. */
    if (!settings->order)
        settings->order = !volpot_settings_budget(settings, false).bessel
                              ? VOLPOT_MAX_ORDER
                              : volpot_settings_order(fmin(settings->tol, 1e-3), 0, 1);
    return VOLPOT_OK;
}
