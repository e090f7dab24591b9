/* The first mesh, made from a domain or split from the user's, and the loop that refines one. */
#include "field/meshing.h"

#include "numerics/triangle.h"

/* A user's mesh is split only past this, so that one made with the same h is left alone. */
#define VOLPOT_EDGE_SLACK 1.8
/* A boundary layer is resolved if that adds at most this many times a mesh's elements, or this
 * many. */
#define VOLPOT_LAYER_GROWTH 4
#define VOLPOT_LAYER_ELEMENTS 500

/* ---- Refinement ---- */

static volpot_status volpot_adapt_round(volpot_call *call, volpot_adaptation *adaptation,
                                        const volpot_mesh **mesh, bool *more)
{
    const int32_t count = (*mesh)->element_count;
    VOLPOT_SCRATCH(scratch);
    VOLPOT_HELD volpot_mesh *fine = NULL;
    bool *marked, any = false;
    int32_t *same;
    double start;

    *more = false;
    VOLPOT_NEW(call, &scratch, marked, (size_t)count);
    VOLPOT_TRY(adaptation->mark(call, adaptation->context, *mesh, marked));
    for (int32_t e = 0; e < count; e++) any = any || marked[e];
    if (!any) return VOLPOT_OK;
    start = volpot_clock();
    VOLPOT_TRY(volpot_mesh_refine(call, *mesh, marked, &scratch, &same, &fine));
    adaptation->seconds += volpot_clock() - start;
    if (fine->element_count > adaptation->max_elements) adaptation->stopped = VOLPOT_STOPPED_FULL;
    if (fine->element_count == count) adaptation->stopped = VOLPOT_STOPPED_SMALL;
    if (adaptation->stopped) return VOLPOT_OK;
    if (adaptation->move) VOLPOT_TRY(adaptation->move(call, adaptation->context, fine, same));
    volpot_retain(fine);
    volpot_release(*mesh);
    *mesh = fine;
    *more = true;
    return VOLPOT_OK;
}

volpot_status volpot_mesh_adapt(volpot_call *call, volpot_adaptation *adaptation,
                                const volpot_mesh **mesh)
{
    adaptation->stopped = NULL;
    for (bool more = true; more;) VOLPOT_TRY(volpot_adapt_round(call, adaptation, mesh, &more));
    return VOLPOT_OK;
}

/* ---- A mesh that is given ---- */

typedef struct volpot_first_sizes {
    const volpot_settings *settings;
    double longest; /* that the waves allow */
} volpot_first_sizes;

/* Sets the least of size_fn at each element's vertices and centroid, in the frame. */
static volpot_status volpot_first_ask_sizes(volpot_call *call, const volpot_mesh *mesh,
                                            double *least)
{
    const double reference[8] = {0, 0, 1, 0, 0, 1, 1.0 / 3, 1.0 / 3};
    const size_t n = 4 * (size_t)mesh->element_count;
    VOLPOT_SCRATCH(scratch);
    double *xy, *sizes;

    VOLPOT_NEW_RAW(call, &scratch, xy, 2 * n);
    VOLPOT_NEW(call, &scratch, sizes, n);
    for (size_t i = 0; i < n; i += 4)
        volpot_element_map(mesh, (int32_t)(i / 4), 4, reference, xy + 2 * i, NULL);
    volpot_frame_leave(&mesh->frame, n, xy, xy);
    if (call->options.size_fn(call->options.size_user, n, xy, sizes) != 0)
        return VOLPOT_FAIL(call, VOLPOT_ERR_CALLBACK, "the size function failed");
    for (size_t i = 0; i < n; i++) {
        if (!(sizes[i] > 0))
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "size is %g at (%g, %g), but must be positive", sizes[i], xy[2 * i],
                               xy[2 * i + 1]);
        least[i / 4] = fmin(least[i / 4], sizes[i] / mesh->frame.scale);
    }
    return VOLPOT_OK;
}

/* Marks the elements that are plainly longer than h or size_fn asks, or too long for the waves. */
static volpot_status volpot_first_mark(volpot_call *call, void *context, const volpot_mesh *mesh,
                                       bool *marked)
{
    const volpot_first_sizes *sizes = (const volpot_first_sizes *)context;
    const volpot_settings *settings = sizes->settings;
    VOLPOT_SCRATCH(scratch);
    double *aims, wanted = 0;

    VOLPOT_NEW_RAW(call, &scratch, aims, (size_t)mesh->element_count);
    for (int32_t e = 0; e < mesh->element_count; e++)
        aims[e] = settings->h > 0 ? settings->h : (double)INFINITY;
    if (call->options.size_fn) VOLPOT_TRY(volpot_first_ask_sizes(call, mesh, aims));
    for (int32_t e = 0; e < mesh->element_count; e++) {
        const double size = volpot_element_size(mesh, e);
        const double ratio = settings->h > 0 ? size / (VOLPOT_EDGE_SLACK * settings->h) : 0;

        marked[e] = size > fmin(VOLPOT_EDGE_SLACK * aims[e], sizes->longest) &&
                    size > VOLPOT_SMALLEST_ELEMENT * mesh->frame.noise;
        wanted += marked[e] ? VOLPOT_MAX(4, ratio * ratio) : 1;
    }
    if (wanted > mesh->element_count &&
        wanted * VOLPOT_TERMS(settings->order) > settings->max_first_nodes)
        return VOLPOT_FAIL(call, VOLPOT_ERR_LIMIT,
                           "h, size or the wavenumber asks for over max_nodes = %g nodes",
                           settings->max_first_nodes);
    return VOLPOT_OK;
}

static volpot_status volpot_first_split(volpot_call *call, const volpot_settings *settings,
                                        double longest, const volpot_mesh **mesh)
{
    volpot_first_sizes sizes = {settings, settings->refine ? longest : (double)INFINITY};
    volpot_adaptation adaptation = {&sizes, volpot_first_mark, NULL, INFINITY, NULL, 0};

    if (settings->h == 0 && !call->options.size_fn && isinf(sizes.longest)) return VOLPOT_OK;
    return volpot_mesh_adapt(call, &adaptation, mesh);
}

/* ---- A mesh that is made ---- */

double volpot_longest_edge(int order, const volpot_frame *frame)
{
    /* Neighbouring Vioreanu-Rokhlin nodes are at most 1.7 / (order + 2) of an edge apart. */
    return frame->diagonal / 100 * (order + 2) / 1.7;
}

/* The area that a domain's mesh covers, or a little more. */
static double volpot_first_area(const volpot_domain *domain)
{
    const double *box = domain->frame.box, diagonal = domain->frame.diagonal;

    return domain->outside ? (box[2] - box[0] + diagonal) * (box[3] - box[1] + diagonal)
                           : domain->area;
}

/* Shortens a request so that no edge exceeds `longest`. */
static void volpot_first_limit(volpot_mesh_request *request, double longest)
{
    if (longest >= VOLPOT_EDGE_SLACK * request->h) return;
    request->h = fmin(request->h, longest / VOLPOT_EDGE_SPREAD);
    request->longest = request->longest > 0 ? fmin(request->longest, longest) : longest;
}

static volpot_status volpot_first_generate(volpot_call *call, const volpot_settings *settings,
                                           const volpot_first_request *first, double longest,
                                           volpot_mesh **mesh)
{
    const volpot_domain *domain = first->domain;
    volpot_mesh_request request;

    memset(&request, 0, sizeof request);
    request.max_elements = floor(settings->max_first_nodes / VOLPOT_TERMS(settings->order));
    request.staggered = first->staggered;
    request.h = first->coarse ? domain->frame.diagonal : settings->h;
    request.size_fn = first->coarse ? NULL : call->options.size_fn;
    request.size_user = call->options.size_user;
    if (request.h == 0) {
        /* Under a low max_nodes, a mesh of half that many: the result will say what it lacks. */
        const double fitting =
            sqrt(8 / sqrt(3) * volpot_first_area(domain) / VOLPOT_MAX(request.max_elements, 1));
        request.longest = volpot_longest_edge(settings->order, &domain->frame);
        request.h = VOLPOT_MAX(request.longest / VOLPOT_EDGE_SPREAD, fitting);
        if (request.h == fitting) request.longest = 0;
    }
    if (settings->refine || settings->h == 0 || first->coarse)
        volpot_first_limit(&request, longest);
    return volpot_mesh_generate(call, domain, &request, mesh);
}

volpot_status volpot_first_mesh(volpot_call *call, const volpot_settings *settings,
                                const volpot_first_request *request, const volpot_mesh **mesh)
{
    const double wavenumber = fmax(request->wavenumber, -settings->kappa[1]);
    const double longest = volpot_settings_wave_edge(settings, wavenumber);
    const volpot_mesh *given = request->mesh;
    const volpot_domain *domain = given ? given->domain : request->domain;
    const double asked = given ? (double)given->element_count * VOLPOT_TERMS(settings->order)
                         : settings->h > 0 ? settings->max_first_nodes
                                           : 0;
    volpot_mesh *made = NULL;
    volpot_status status;

    volpot_retain(given);
    *mesh = given;
    VOLPOT_TRY(volpot_settings_check_waves(call, settings, &domain->frame,
                                           volpot_first_area(domain), wavenumber,
                                           fmax(settings->max_nodes, asked)));
    if (given) return volpot_first_split(call, settings, longest, mesh);
    status = volpot_first_generate(call, settings, request, longest, &made);
    *mesh = made;
    return status;
}

/* ---- A plan's mesh ---- */

/* A screening's boundary layer exp(-kappa x), which a time step hands on as the next density. */
typedef struct volpot_wall_layer {
    const volpot_domain *domain;
    double edge;  /* that resolves it at the wall */
    double depth; /* over which the edges may grow e times, as a miss goes with h^(order + 1) */
} volpot_wall_layer;

static int volpot_wall_sizes(void *user, size_t n, const double *xy, double *sizes)
{
    const volpot_wall_layer *layer = (const volpot_wall_layer *)user;
    const volpot_frame *frame = &layer->domain->frame;

    for (size_t i = 0; i < n; i++) {
        double z[2], distance;

        volpot_frame_enter(frame, 1, xy + 2 * i, z);
        distance = fabs(volpot_domain_nearest(layer->domain, z, NULL, NULL));
        sizes[i] = frame->scale * fmin(layer->edge * exp(distance / layer->depth), frame->diagonal);
    }
    return 0;
}

/* Grades a request toward the curves, if the layer needs that and it is affordable. */
static void volpot_wall_grade(const volpot_settings *settings, volpot_wall_layer *layer,
                              volpot_mesh_request *request)
{
    const volpot_domain *domain = layer->domain;
    const double triangle = sqrt(3) / 4;
    double plain, added;

    layer->edge = volpot_settings_wave_edge(settings, settings->kappa[0]);
    if (request->size_fn || layer->edge >= request->h) return;
    layer->depth = (settings->order + 1) / settings->kappa[0];
    plain = volpot_first_area(domain) / (triangle * request->h * request->h);
    added = domain->perimeter * layer->depth / (2 * triangle * layer->edge * layer->edge);
    if (added > fmin(fmax(VOLPOT_LAYER_GROWTH * plain, VOLPOT_LAYER_ELEMENTS),
                     request->max_elements / 2 - plain))
        return;
    request->size_fn = volpot_wall_sizes;
    request->size_user = layer;
}

volpot_status volpot_mesh_create(const volpot_domain *domain, const volpot_options *options,
                                 volpot_mesh **mesh, volpot_error *error)
{
    volpot_call call;
    const volpot_options *own = &call.options;
    volpot_mesh_request request;
    volpot_wall_layer layer = {domain, 0, 0};
    volpot_settings settings;

    if (mesh) *mesh = NULL;
    VOLPOT_TRY(volpot_call_begin(&call, options, error));
    if (!domain || !mesh)
        return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "%s is NULL",
                           domain ? "the place for the mesh" : "the domain");
    VOLPOT_TRY(volpot_settings_for_mesh(&call, domain, &settings));
    memset(&request, 0, sizeof request);
    request.h = settings.h > 0 ? settings.h : domain->frame.diagonal / (own->size_fn ? 1 : 10);
    request.size_fn = own->size_fn;
    request.size_user = own->size_user;
    request.max_elements = settings.max_first_nodes / VOLPOT_TERMS(settings.order);
    if (settings.h == 0) {
        VOLPOT_TRY(volpot_settings_check_waves(&call, &settings, &domain->frame,
                                               volpot_first_area(domain), -settings.kappa[1],
                                               settings.max_nodes));
        volpot_first_limit(&request, volpot_settings_wave_edge(&settings, -settings.kappa[1]));
        volpot_wall_grade(&settings, &layer, &request);
    }
    return volpot_mesh_generate(&call, domain, &request, mesh);
}
