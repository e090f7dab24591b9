/* A volume potential as a field. */
#include "field/meshing.h"
#include "field/solution.h"

/* The volume's term, plus the constant by which the user's logarithm differs from the frame's. */
typedef struct volpot_potential_solution {
    volpot_solution solution;
    const volpot_term *term;
} volpot_potential_solution;

static void volpot_potential_finish(void *self)
{
    volpot_release(((volpot_potential_solution *)self)->term);
    volpot_solution_finish(self);
}

/* Shifts `count` values from `first` on, in planes of n. */
static void volpot_potential_shift(const volpot_solution *solution, size_t n, size_t first,
                                   size_t count, double *u)
{
    for (size_t c = 0; u && c < (size_t)solution->term.components; c++) {
        const double shift = solution->far_level[c];
        for (size_t i = first; i < first + count && shift != 0; i++) u[c * n + i] += shift;
    }
}

static volpot_status volpot_potential_at_points(volpot_call *call, const volpot_term *term,
                                                size_t n, const double *xy, double *u,
                                                double *gradient, volpot_field_stats *stats)
{
    const volpot_potential_solution *own = (const volpot_potential_solution *)term;

    VOLPOT_TRY(own->term->at_points(call, own->term, n, xy, u, gradient, stats));
    volpot_potential_shift(&own->solution, n, 0, n, u);
    return VOLPOT_OK;
}

static volpot_status volpot_potential_at_nodes(volpot_call *call, const volpot_term *term,
                                               const volpot_nodal *nodal, volpot_field_stats *stats)
{
    const volpot_potential_solution *own = (const volpot_potential_solution *)term;
    const volpot_solution *solution = &own->solution;
    const volpot_mesh *mesh = nodal->mesh ? nodal->mesh : solution->mesh;
    const size_t count = (size_t)solution->nodes->basis.count,
                 elements = (size_t)mesh->element_count;

    VOLPOT_TRY(own->term->at_nodes(call, own->term, nodal, stats));
    for (size_t e = 0; e < elements; e++)
        if (!nodal->skip || !nodal->skip[e])
            volpot_potential_shift(solution, elements * count, e * count, count, nodal->u);
    return VOLPOT_OK;
}

/* Gauss's law gives the flux through all curves. */
static volpot_status volpot_potential_total_flux(volpot_call *call, const volpot_solution *solution,
                                                 int32_t name, double flux[2])
{
    (void)call;
    for (int c = 0; c < 2; c++) flux[c] = name < 0 ? solution->far_flux[c] : (double)NAN;
    return VOLPOT_OK;
}

static void volpot_potential_describe(const volpot_volume *volume, volpot_potential_solution *own)
{
    volpot_solution *solution = &own->solution;

    volpot_retain(own->term = volume->term);
    volpot_retain(solution->domain = volume->mesh->domain);
    volpot_retain(solution->nodes = volume->nodes);
    solution->term.components = volume->components;
    solution->term.at_points = volpot_potential_at_points;
    solution->unbounded = true;
    if (volpot_kernel_is_laplace(volume->kernel)) {
        solution->flux = volpot_potential_total_flux;
        for (int c = 0; c < 2; c++) {
            solution->far_flux[c] = volume->total[c];
            solution->far_level[c] = volpot_frame_shift(&volume->mesh->frame, volume->total[c]);
        }
    }
    solution->scale = volume->scale;
    solution->largest = volume->largest;
    solution->bound = volume->bound;
    solution->error = volume->error;
    memcpy(solution->shortfall, volume->shortfall, sizeof solution->shortfall);
    solution->stats = volume->stats;
}

/* Puts the nodes on the density's mesh or, for the quadrature method, on a staggered one. That
 * would not follow a refinement. */
static volpot_status volpot_potential_place(volpot_call *call, const volpot_volume_request *request,
                                            const volpot_volume *volume, volpot_solution *solution)
{
    const volpot_first_request first = {request->domain, NULL, 0, false, true};
    const double start = volpot_clock();
    volpot_settings unlimited = *request->settings;

    if (!unlimited.stagger || volume->refined) {
        volpot_retain(solution->mesh = volume->mesh);
        if (volume->term->at_nodes) solution->term.at_nodes = volpot_potential_at_nodes;
        return VOLPOT_OK;
    }
    /* The first mesh was within the limit, and this one is about as large. */
    unlimited.max_first_nodes *= unlimited.h > 0 ? 2 : 1;
    VOLPOT_TRY(volpot_first_mesh(call, &unlimited, &first, &solution->mesh));
    solution->stats.seconds_mesh += volpot_clock() - start;
    return VOLPOT_OK;
}

/* Refuses what belongs to a boundary problem alone. */
static volpot_status volpot_potential_check(volpot_call *call, const volpot_domain *domain)
{
    const volpot_options *options = &call->options;

    VOLPOT_TRY(volpot_require_bounded(call, domain));
    if (options->incident[0] != 0 || options->incident[1] != 0 || options->far_flux != 0)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "%s is for an unbounded boundary problem, not for a potential",
                           options->far_flux != 0 ? "far_flux" : "incident");
    return VOLPOT_OK;
}

/* The request has its settings and its place. */
static volpot_status volpot_potential_solve(volpot_call *call, volpot_volume_request request,
                                            const volpot_density *f, volpot_potential_solution *own)
{
    const volpot_plan *plan = request.plan;
    VOLPOT_HELD const volpot_volume *volume = NULL;
    VOLPOT_SCRATCH(scratch);
    volpot_source_request wanted;
    volpot_source source;

    memset(&wanted, 0, sizeof wanted);
    wanted.name = "the density";
    wanted.density = f;
    wanted.domain = request.domain;
    wanted.components = request.settings->components;
    wanted.nodes = plan ? volpot_node_count(plan->mesh, &plan->nodes->basis) : 0;
    wanted.every_region = true;
    if (!f) return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the density is NULL");
    VOLPOT_TRY(volpot_potential_check(call, wanted.domain));
    VOLPOT_TRY(volpot_source_read(call, &scratch, &wanted, &source));
    request.source = &source;
    VOLPOT_TRY(volpot_volume_create(call, &request, &volume));
    volpot_potential_describe(volume, own);
    return volpot_potential_place(call, &request, volume, &own->solution);
}

static volpot_status volpot_potential_field(volpot_call *call, const volpot_domain *domain,
                                            const volpot_mesh *mesh, const volpot_plan *plan,
                                            const volpot_density *f, volpot_field **field)
{
    const double start = volpot_clock();
    VOLPOT_HELD volpot_potential_solution *own = NULL;
    volpot_volume_request request;
    volpot_settings settings;

    if (!field) return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the place for the field is NULL");
    if (!domain && !mesh)
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the domain or mesh is NULL");
    if (plan)
        settings = plan->settings;
    else
        VOLPOT_TRY(volpot_settings_choose(call, domain, mesh, false, &settings));
    memset(&request, 0, sizeof request);
    request.settings = &settings;
    request.domain = mesh ? mesh->domain : domain;
    request.mesh = mesh;
    request.plan = plan;
    VOLPOT_NEW_OBJECT(call, own, volpot_potential_finish);
    VOLPOT_TRY(volpot_potential_solve(call, request, f, own));
    own->solution.stats.seconds_total = volpot_clock() - start;
    return volpot_field_of_solution(call, &settings, &own->solution, false, field);
}

volpot_status volpot_potential(const volpot_domain *domain, const volpot_density *f,
                               const volpot_options *options, volpot_field **field,
                               volpot_error *error)
{
    volpot_call call;

    if (field) *field = NULL;
    VOLPOT_TRY(volpot_call_begin(&call, options, error));
    return volpot_potential_field(&call, domain, NULL, NULL, f, field);
}

volpot_status volpot_potential_on_mesh(const volpot_mesh *mesh, const volpot_density *f,
                                       const volpot_options *options, volpot_field **field,
                                       volpot_error *error)
{
    volpot_call call;

    if (field) *field = NULL;
    VOLPOT_TRY(volpot_call_begin(&call, options, error));
    return volpot_potential_field(&call, NULL, mesh, NULL, f, field);
}

volpot_status volpot_plan_potential(const volpot_plan *plan, const volpot_density *f,
                                    const volpot_options *options, volpot_field **field,
                                    volpot_error *error)
{
    volpot_call call;

    if (field) *field = NULL;
    VOLPOT_TRY(volpot_plan_begin_call(&call, plan, options, error));
    return volpot_potential_field(&call, NULL, plan->mesh, plan, f, field);
}
