/* Integrals of a field, or of a function of it, over regions and along curves; and its fluxes. */
#include "field/integral.h"

#include "field/integrand.h"
#include "numerics/sum.h"

/* Elements whose nodes go to the caller's function together. */
#define VOLPOT_NODAL_BATCH 64

/* ---- Over elements ---- */

/* Some elements of a table, on whose nodes the caller's function is tried. */
typedef struct volpot_nodal_batch {
    const volpot_table *table;
    const double *gradient; /* at all of its nodes */
    size_t count;
    int32_t elements[VOLPOT_NODAL_BATCH];
} volpot_nodal_batch;

/* Copies the batch's rows, of `width` numbers a node, out of planes over the whole table. */
static void volpot_integral_gather(const volpot_nodal_batch *batch, size_t width,
                                   const double *from, double *to)
{
    const size_t row = width * (size_t)batch->table->nodes->basis.count;
    const size_t elements = (size_t)batch->table->mesh->element_count;

    for (size_t c = 0; c < (size_t)batch->table->components; c++)
        for (size_t i = 0; i < batch->count; i++, to += row)
            memcpy(to, from + (c * elements + (size_t)batch->elements[i]) * row, row * sizeof *to);
}

/* Adds the elements on whose nodes the function's series has ended, and marks them `done`. */
static volpot_status volpot_integral_try_nodes(volpot_call *call, volpot_integration *job,
                                               const volpot_nodal_batch *batch, bool *done)
{
    const volpot_mesh *mesh = batch->table->mesh;
    const volpot_basis *basis = &batch->table->nodes->basis;
    volpot_cubature *cubature = &job->cubature;
    const size_t count = (size_t)basis->count, n = batch->count * count;
    const size_t width = (size_t)batch->table->components, planes = (size_t)cubature->components;
    double allowed[2 * VOLPOT_NODAL_BATCH] = {0}, miss[2 * VOLPOT_NODAL_BATCH] = {0}, *xy, *values;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW_RAW(call, &scratch, xy, (2 + 3 * width) * n);
    VOLPOT_NEW(call, &scratch, values, 2 * n);
    for (size_t i = 0; i < batch->count; i++)
        volpot_element_map(mesh, batch->elements[i], count, basis->rule.nodes, xy + 2 * count * i,
                           NULL);
    volpot_integral_gather(batch, 1, batch->table->values, xy + 2 * n);
    volpot_integral_gather(batch, 2, batch->gradient, xy + (2 + width) * n);
    VOLPOT_TRY(volpot_integral_ask(call, job, n, xy, xy + 2 * n, xy + (2 + width) * n, values));
    VOLPOT_TRY(
        volpot_expansion_misses(call, basis, planes * batch->count, values, allowed, miss, NULL));
    for (size_t i = 0; i < batch->count; i++) {
        const double *re = values + i * count, *im = re + n;
        const double error =
            hypot(miss[i], miss[batch->count + i]) * volpot_element_area(mesh, batch->elements[i]);
        double weights[VOLPOT_TERMS(VOLPOT_MAX_ORDER)], size = 0;

        volpot_element_weights(mesh, batch->elements[i], basis, weights);
        for (size_t k = 0; k < count; k++)
            size += weights[k] * (planes > 1 ? hypot(re[k], im[k]) : fabs(re[k]));
        if (!(error <= cubature->relative * size / 2)) continue;
        done[batch->elements[i]] = true;
        cubature->integral[0] += volpot_weighted_sum(count, weights, re);
        cubature->integral[1] += volpot_weighted_sum(count, weights, im);
        cubature->size += size;
        cubature->error += error;
    }
    return VOLPOT_OK;
}

/* Adds the trusted elements that are not `done` and that their nodes serve for, and marks them. */
static volpot_status volpot_integral_by_nodes(volpot_call *call, volpot_integration *job,
                                              const volpot_table *table, const bool *trusted,
                                              bool *done)
{
    const volpot_basis *basis = &table->nodes->basis;
    const size_t n = volpot_node_count(table->mesh, basis);
    const int32_t elements = table->mesh->element_count;
    volpot_sum sums[2] = {{0, 0}, {0, 0}};
    volpot_nodal_batch batch = {table, NULL, 0, {0}};
    VOLPOT_SCRATCH(scratch);
    double *gradient;

    if (!job->what.fn) {
        for (int32_t e = 0; e < elements; e++) {
            if (done[e] || !trusted[e]) continue;
            for (size_t c = 0; c < (table->components > 1 ? 2U : 1U); c++)
                volpot_sum_add(&sums[c],
                               volpot_element_integral(table->mesh, e, basis,
                                                       table->values + c * n +
                                                           (size_t)e * (size_t)basis->count));
            done[e] = true;
        }
        for (int c = 0; c < 2; c++) job->cubature.integral[c] = sums[c].value;
        return VOLPOT_OK;
    }
    VOLPOT_NEW_RAW(call, &scratch, gradient, 2 * (size_t)table->components * n);
    VOLPOT_TRY(volpot_table_gradients(call, table, job->field->solution, gradient));
    batch.gradient = gradient;
    for (int32_t e = 0; e < elements; e++) {
        if (trusted[e] && !done[e]) batch.elements[batch.count++] = e;
        if (batch.count == 0 || (batch.count < VOLPOT_NODAL_BATCH && e + 1 < elements)) continue;
        VOLPOT_TRY(volpot_progress(call, "integral", (double)e / elements));
        VOLPOT_TRY(volpot_integral_try_nodes(call, job, &batch, done));
        batch.count = 0;
    }
    return VOLPOT_OK;
}

/* Over the regions that hold a name, or over all for -1. */
static volpot_status volpot_integral_over_elements(volpot_call *call, volpot_integration *job,
                                                   int32_t name)
{
    const volpot_field *field = job->field;
    const volpot_interpolant *interpolant;
    const volpot_table *table;
    volpot_cell_list cells = {0, 0, NULL};
    VOLPOT_SCRATCH(scratch);
    volpot_atlas atlas;
    double area = 0;
    bool *done;

    VOLPOT_TRY(volpot_field_table(call, field, &table));
    VOLPOT_TRY(volpot_field_interpolant(call, field, &interpolant));
    VOLPOT_NEW_RAW(call, &scratch, done, (size_t)table->mesh->element_count);
    for (int32_t e = 0; e < table->mesh->element_count; e++) {
        done[e] = name >= 0 && !volpot_names_holds(&table->mesh->region_names,
                                                   table->mesh->elements[e].label, name);
        if (!done[e]) area += volpot_element_area(table->mesh, e);
    }
    VOLPOT_TRY(volpot_integral_by_nodes(call, job, table, interpolant->trusted, done));
    volpot_atlas_begin(table->mesh, NULL,
                       volpot_solution_screening(field->solution, &field->settings), &atlas);
    for (int32_t e = 0; e < table->mesh->element_count; e++)
        if (!done[e]) VOLPOT_TRY(volpot_atlas_place(call, &scratch, &atlas, e, &cells));
    return volpot_integral_over_cells(call, job, &atlas, &cells, area);
}

/* ---- Along curves ---- */

/* Whether a solution's curves are taken from its mesh, which follows its features. That of an
 * outside domain has a box round it, which is no curve. */
static bool volpot_integral_uses_edges(const volpot_solution *solution)
{
    return solution->mesh && !solution->domain->outside;
}

/* An edge of a solution's mesh, or an arc of its domain. */
typedef struct volpot_curve_arc {
    volpot_arc arc;
    int32_t label, region[2]; /* the second only if it is inner */
    bool inner, two_sided;
} volpot_curve_arc;

static volpot_curve_arc volpot_integral_arc(const volpot_solution *solution, int32_t i)
{
    const volpot_domain *domain = solution->domain;
    volpot_curve_arc found;

    if (volpot_integral_uses_edges(solution)) {
        const volpot_edge *edge = &solution->mesh->edges[i];
        found.arc = volpot_mesh_arc(solution->mesh, i);
        found.label = edge->label;
        found.inner = edge->element[1] >= 0;
        found.two_sided = edge->two_sided;
        for (int s = 0; s < 2; s++)
            found.region[s] = solution->mesh->elements[edge->element[s && found.inner]].label;
    } else {
        found.arc = domain->arcs[i].arc;
        found.label = domain->arcs[i].label;
        found.inner = volpot_domain_is_inner(domain, &domain->arcs[i]);
        found.two_sided = domain->arcs[i].two_sided;
        for (int s = 0; s < 2; s++) found.region[s] = domain->faces[domain->arcs[i].face[s]].label;
    }
    return found;
}

/* Sets the faces of an arc that count, and returns their number. A flux adds those of a crack, and
 * passes over an interface; any other integral takes the mean of the two. */
static size_t volpot_integral_faces(const volpot_integration *job, const volpot_curve_arc *arc,
                                    volpot_stretch *faces)
{
    const volpot_solution *solution = job->field->solution;
    const bool two_values = arc->inner || (solution->unbounded && solution->boundary);
    const size_t count = !arc->inner ? 1 : job->what.flux && !arc->two_sided ? 0 : 2;

    for (size_t k = 0; k < count; k++) {
        const double a = solution->a ? solution->a[arc->region[k] + 1] : 1;

        faces[k].arc = arc->arc;
        faces[k].side = k ? -1 : 1;
        faces[k].offset = two_values ? VOLPOT_FACE_OFFSET : 0;
        faces[k].weight = job->what.flux ? a : 1 / (double)count;
    }
    return count;
}

static volpot_status volpot_integral_along_curves(volpot_call *call, volpot_integration *job,
                                                  int32_t name)
{
    const volpot_solution *solution = job->field->solution;
    const int32_t arcs = volpot_integral_uses_edges(solution) ? solution->mesh->edge_count
                                                              : solution->domain->arc_count;
    volpot_cell_list cells = {0, 0, NULL};
    volpot_stretch *stretches = NULL;
    size_t count = 0, capacity = 0;
    double length = 0;
    VOLPOT_SCRATCH(scratch);
    volpot_atlas atlas;

    for (int32_t i = 0; i < arcs; i++) {
        const volpot_curve_arc arc = volpot_integral_arc(solution, i);

        if (name >= 0 && !volpot_names_holds(&solution->domain->names, arc.label, name)) continue;
        VOLPOT_RESERVE(call, &scratch, stretches, capacity, count + 2);
        count += volpot_integral_faces(job, &arc, stretches + count);
    }
    volpot_atlas_begin(NULL, stretches, volpot_solution_screening(solution, &job->field->settings),
                       &atlas);
    for (size_t i = 0; i < count; i++) {
        length += volpot_arc_length(&stretches[i].arc);
        VOLPOT_TRY(volpot_atlas_place(call, &scratch, &atlas, (int32_t)i, &cells));
    }
    return volpot_integral_over_cells(call, job, &atlas, &cells, length / 2);
}

/* The solution's own flux, if it has one, or else the integral of a du/dn. */
static volpot_status volpot_integral_flux(volpot_call *call, volpot_integration *job, int32_t name)
{
    const volpot_solution *solution = job->field->solution;
    double *flux = job->cubature.integral;

    if (solution->flux && job->term == &solution->term) {
        VOLPOT_TRY(solution->flux(call, solution, name, flux));
        if (!isnan(flux[0])) return VOLPOT_OK;
        flux[0] = flux[1] = 0;
    }
    return volpot_integral_along_curves(call, job, name);
}

volpot_status volpot_field_flux_of(volpot_call *call, const volpot_field *field,
                                   const volpot_term *term, int32_t name, double flux[2])
{
    volpot_integration job;
    volpot_integrand what;

    memset(&what, 0, sizeof what);
    what.flux = 1;
    volpot_integral_begin(field, &what, &job);
    if (term) job.term = term;
    VOLPOT_TRY(volpot_integral_flux(call, &job, name));
    memcpy(flux, job.cubature.integral, sizeof job.cubature.integral);
    return VOLPOT_OK;
}

/* ---- The public calls ---- */

/* Sets a name's index, or -1 for NULL. */
static volpot_status volpot_integral_find(volpot_call *call, const volpot_names *names,
                                          const char *kind, const char *name, int32_t *index)
{
    char list[600];

    *index = name ? volpot_names_find(names, name) : -1;
    if (!name || *index >= 0) return VOLPOT_OK;
    return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "no %s is named \"%.200s\"; the names are: %s",
                       kind, name, volpot_names_list(names, list, sizeof list));
}

/* Refuses a flux through a name that no wall, crack or strip has. */
static volpot_status volpot_integral_check_flux(volpot_call *call, const volpot_domain *domain,
                                                int32_t name)
{
    if (name < 0) return VOLPOT_OK;
    for (int32_t i = 0; i < domain->arc_count; i++)
        if (!volpot_domain_is_interface(domain, &domain->arcs[i]) &&
            volpot_names_holds(&domain->names, domain->arcs[i].label, name))
            return VOLPOT_OK;
    return VOLPOT_FAIL(
        call, VOLPOT_ERR_ARGUMENT,
        "the curves named \"%.200s\" lie only inside the domain or between regions, and "
        "so are in no flux: integrate along them instead",
        domain->names.text[name]);
}

static volpot_status volpot_integral_check(volpot_call *call, const volpot_field *field,
                                           const volpot_integrand *what)
{
    const char *fault = NULL;

    if (what->region && (what->curve || what->flux))
        fault = "an integral is over a region or along curves, but not both";
    else if (what->flux && what->fn)
        fault = "a flux takes no function to integrate";
    else if (what->pairs && what->fn && field->settings.components == 1)
        fault = "a complex integrand needs a complex field, and so a wavenumber";
    else if (field->solution->domain->outside && !what->curve && !what->flux)
        fault = "the outside of a domain is unbounded, so there is no integral over its area";
    return fault ? VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "%s", fault) : VOLPOT_OK;
}

/* Runs the job, and sets the factor that takes its result to the user's units. */
static volpot_status volpot_integral_run(volpot_call *call, volpot_integration *job, double *factor)
{
    const volpot_solution *solution = job->field->solution;
    const volpot_domain *domain = solution->domain;
    const volpot_integrand *what = &job->what;
    int32_t curve, region;
    bool known = false;

    VOLPOT_TRY(volpot_integral_check(call, job->field, what));
    VOLPOT_TRY(volpot_integral_find(call, &domain->names, "curve", what->curve, &curve));
    VOLPOT_TRY(volpot_integral_find(call, &domain->region_names, "region", what->region, &region));
    *factor = what->flux ? 1 : domain->frame.scale;
    if (what->flux) {
        VOLPOT_TRY(volpot_integral_check_flux(call, domain, curve));
        return volpot_integral_flux(call, job, curve);
    }
    if (what->curve) return volpot_integral_along_curves(call, job, curve);
    *factor *= domain->frame.scale;
    if (solution->integral && !what->fn)
        VOLPOT_TRY(solution->integral(call, solution, region, job->cubature.integral, &known));
    return known ? VOLPOT_OK : volpot_integral_over_elements(call, job, region);
}

volpot_status volpot_field_integrate(const volpot_field *field, const volpot_integrand *what,
                                     const volpot_options *options, double integral[2],
                                     volpot_error *error)
{
    volpot_integration job;
    volpot_integrand own;
    volpot_call call;
    double factor, *place = job.cubature.worst;

    VOLPOT_TRY(volpot_field_begin_call(&call, field, options, error));
    if (!integral)
        return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "the place for the integral is NULL");
    if (what) VOLPOT_TRY(volpot_struct_read(&call, "the integrand", what, &own, sizeof own));
    volpot_integral_begin(field, what ? &own : NULL, &job);
    VOLPOT_TRY(volpot_integral_run(&call, &job, &factor));
    integral[0] = job.cubature.integral[0] * factor;
    integral[1] = job.cubature.components > 1 ? job.cubature.integral[1] * factor : 0;
    if (job.cubature.error <= VOLPOT_INTEGRAL_MARGIN * volpot_cubature_allowed(&job.cubature))
        return VOLPOT_OK;
    volpot_frame_leave(volpot_field_frame(field), 1, place, place);
    return VOLPOT_FAIL(
        &call, VOLPOT_NOT_CONVERGED,
        "tol = %g is not met: the integrand is rough or too singular near (%.6g, %.6g); "
        "the error may be %.1e",
        field->settings.tol, place[0], place[1], job.cubature.error * factor);
}

/* The integral, or the flux that `what` asks for, of a real field. */
static volpot_status volpot_integral_real(const volpot_field *field, const volpot_integrand *what,
                                          const volpot_options *options, double *result,
                                          volpot_error *error)
{
    volpot_status status;
    volpot_call call;
    double both[2] = {0, 0};

    VOLPOT_TRY(volpot_field_begin_call(&call, field, options, error));
    VOLPOT_TRY(volpot_field_require_real(&call, field, "volpot_field_integrate"));
    if (!result)
        return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "the place for the %s is NULL",
                           what ? "flux" : "integral");
    status = volpot_field_integrate(field, what, options, both, error);
    if (status >= 0) *result = both[0];
    return status;
}

volpot_status volpot_field_integral(const volpot_field *field, const volpot_options *options,
                                    double *integral, volpot_error *error)
{
    return volpot_integral_real(field, NULL, options, integral, error);
}

volpot_status volpot_field_flux(const volpot_field *field, const char *name,
                                const volpot_options *options, double *flux, volpot_error *error)
{
    volpot_integrand what = VOLPOT_INIT(volpot_integrand);

    what.curve = name;
    what.flux = 1;
    return volpot_integral_real(field, &what, options, flux, error);
}
