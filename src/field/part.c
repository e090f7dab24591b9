/* The real part, the imaginary part or the scattered part of a field, as a field on the same nodes.
 */
#include "field/integral.h"

typedef struct volpot_part_solution {
    volpot_solution solution;
    const volpot_field *whole; /* held */
    int part;                  /* VOLPOT_REAL, _IMAGINARY or _SCATTERED */
} volpot_part_solution;

/* One plane of a term. */
typedef struct volpot_plane_term {
    volpot_term term;
    const volpot_term *whole; /* held */
    int part;
} volpot_plane_term;

static void volpot_part_finish(void *self)
{
    volpot_release(((volpot_part_solution *)self)->whole);
    volpot_solution_finish(self);
}

static void volpot_plane_finish(void *self) { volpot_release(((volpot_plane_term *)self)->whole); }

/* Copies the plane of a real or an imaginary part, of n numbers, unless `to` is NULL. A real
 * field's imaginary part is 0 wherever it has a value. */
static void volpot_part_pick(int part, int components, size_t n, const double *from, double *to)
{
    for (size_t i = 0; from && to && i < n; i++)
        to[i] = part == VOLPOT_REAL ? from[i] : components > 1 ? from[n + i] : from[i] - from[i];
}

static void volpot_part_subtract(size_t n, const double *incident, double *from)
{
    for (size_t i = 0; from && i < n; i++) from[i] -= incident[i];
}

/* ---- Values ---- */

static volpot_status volpot_part_plane_at(volpot_call *call, const volpot_term *whole, int part,
                                          size_t n, const double *xy, double *u, double *gradient)
{
    const size_t count = (size_t)whole->components * n;
    VOLPOT_SCRATCH(scratch);
    double *all;

    VOLPOT_NEW_RAW(call, &scratch, all, 3 * count);
    VOLPOT_TRY(
        whole->at_points(call, whole, n, xy, u ? all : NULL, gradient ? all + count : NULL, NULL));
    volpot_part_pick(part, whole->components, n, all, u);
    volpot_part_pick(part, whole->components, 2 * n, all + count, gradient);
    return VOLPOT_OK;
}

static volpot_status volpot_plane_at_points(volpot_call *call, const volpot_term *term, size_t n,
                                            const double *xy, double *u, double *gradient,
                                            volpot_field_stats *stats)
{
    const volpot_plane_term *own = (const volpot_plane_term *)term;

    (void)stats;
    return volpot_part_plane_at(call, own->whole, own->part, n, xy, u, gradient);
}

static volpot_status volpot_part_at_points(volpot_call *call, const volpot_term *term, size_t n,
                                           const double *xy, double *u, double *gradient,
                                           volpot_field_stats *stats)
{
    const volpot_part_solution *own = (const volpot_part_solution *)term;
    const volpot_term *whole = &own->whole->solution->term,
                      *incident = own->whole->solution->incident;
    const size_t count = (size_t)whole->components * n;
    VOLPOT_SCRATCH(scratch);
    double *given;

    if (own->part != VOLPOT_SCATTERED)
        return volpot_part_plane_at(call, whole, own->part, n, xy, u, gradient);
    VOLPOT_NEW_RAW(call, &scratch, given, 3 * count);
    VOLPOT_TRY(whole->at_points(call, whole, n, xy, u, gradient, stats));
    VOLPOT_TRY(incident->at_points(call, incident, n, xy, given, given + count, NULL));
    volpot_part_subtract(count, given, u);
    volpot_part_subtract(2 * count, given + count, gradient);
    return VOLPOT_OK;
}

/* Sets the part at a mesh's nodes from the whole there. Either pair may be NULL. */
static volpot_status volpot_part_from_nodes(volpot_call *call, const volpot_part_solution *own,
                                            const volpot_mesh *mesh, const volpot_basis *basis,
                                            const volpot_nodal *whole, const volpot_nodal *nodal)
{
    const volpot_solution *solution = own->whole->solution;
    const int components = solution->term.components;
    const size_t n = volpot_node_count(mesh, basis), count = (size_t)components * n;

    if (own->part != VOLPOT_SCATTERED) {
        volpot_part_pick(own->part, components, n, whole->u, nodal->u);
        volpot_part_pick(own->part, components, 2 * n, whole->gradient, nodal->gradient);
        return VOLPOT_OK;
    }
    VOLPOT_TRY(volpot_term_by_points(call, solution->incident, mesh, basis, nodal, NULL));
    for (size_t i = 0; i < count; i++) nodal->u[i] = whole->u[i] - nodal->u[i];
    for (size_t i = 0; whole->gradient && nodal->gradient && i < 2 * count; i++)
        nodal->gradient[i] = whole->gradient[i] - nodal->gradient[i];
    return VOLPOT_OK;
}

static volpot_status volpot_part_at_nodes(volpot_call *call, const volpot_term *term,
                                          const volpot_nodal *nodal, volpot_field_stats *stats)
{
    const volpot_part_solution *own = (const volpot_part_solution *)term;
    const volpot_solution *solution = own->whole->solution;
    const volpot_mesh *mesh = nodal->mesh ? nodal->mesh : solution->mesh;
    const volpot_basis *basis = &solution->nodes->basis;
    const size_t count = (size_t)solution->term.components * volpot_node_count(mesh, basis);
    volpot_nodal whole = *nodal;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_ASSERT(!nodal->skip); /* Its table is the whole's, and is never refined. */
    VOLPOT_NEW_RAW(call, &scratch, whole.u, count);
    if (nodal->gradient) VOLPOT_NEW_RAW(call, &scratch, whole.gradient, 2 * count);
    VOLPOT_TRY(solution->term.at_nodes(call, &solution->term, &whole, stats));
    return volpot_part_from_nodes(call, own, mesh, basis, &whole, nodal);
}

static volpot_status volpot_part_tabulate(volpot_call *call, const volpot_solution *solution,
                                          const volpot_table **table)
{
    const volpot_part_solution *own = (const volpot_part_solution *)solution;
    const volpot_table *all;
    volpot_nodal whole, nodal;
    volpot_table *made;
    volpot_status status;

    VOLPOT_TRY(volpot_field_table(call, own->whole, &all));
    status = volpot_table_blank(call, all->mesh, all->nodes, solution->term.components, &made);
    *table = made;
    VOLPOT_TRY(status);
    made->stats = all->stats;
    memset(&whole, 0, sizeof whole);
    nodal = whole;
    whole.u = all->values;
    nodal.u = made->values;
    return volpot_part_from_nodes(call, own, all->mesh, &all->nodes->basis, &whole, &nodal);
}

/* ---- Integrals ---- */

static volpot_status volpot_part_flux(volpot_call *call, const volpot_solution *solution,
                                      int32_t name, double flux[2])
{
    const volpot_part_solution *own = (const volpot_part_solution *)solution;
    const volpot_solution *whole = own->whole->solution;
    double all[2];

    if (own->part != VOLPOT_SCATTERED) {
        VOLPOT_TRY(volpot_field_flux_of(call, own->whole, NULL, name, all));
        volpot_part_pick(own->part, whole->term.components, 1, all, flux);
        return VOLPOT_OK;
    }
    VOLPOT_TRY(volpot_field_flux_of(call, own->whole, NULL, name, flux));
    VOLPOT_TRY(volpot_field_flux_of(call, own->whole, whole->incident, name, all));
    volpot_part_subtract(2, all, flux);
    return VOLPOT_OK;
}

static volpot_status volpot_part_integral(volpot_call *call, const volpot_solution *solution,
                                          int32_t name, double integral[2], bool *known)
{
    const volpot_part_solution *own = (const volpot_part_solution *)solution;
    const volpot_solution *whole = own->whole->solution;
    double all[2] = {0, 0};

    if (own->part == VOLPOT_SCATTERED || !whole->integral) return VOLPOT_OK;
    VOLPOT_TRY(whole->integral(call, whole, name, all, known));
    if (*known) volpot_part_pick(own->part, whole->term.components, 1, all, integral);
    return VOLPOT_OK;
}

/* ---- Making one ---- */

static volpot_status volpot_part_describe(volpot_call *call, volpot_part_solution *own)
{
    const volpot_solution *whole = own->whole->solution;
    const size_t skipped = sizeof(volpot_object);
    volpot_solution *solution = &own->solution;
    volpot_plane_term *incident;

    /* All but the object itself, which other threads may be counting. */
    memcpy((char *)solution + skipped, (const char *)whole + skipped, sizeof *solution - skipped);
    volpot_retain(solution->domain);
    volpot_retain(solution->mesh);
    volpot_retain(solution->nodes);
    solution->incident = NULL;
    solution->term.at_points = volpot_part_at_points;
    solution->term.at_nodes = whole->term.at_nodes ? volpot_part_at_nodes : NULL;
    solution->tabulate = volpot_part_tabulate;
    solution->flux = volpot_part_flux;
    solution->integral = volpot_part_integral;
    if (own->part == VOLPOT_SCATTERED) return VOLPOT_OK;

    solution->term.components = 1;
    volpot_part_pick(own->part, whole->term.components, 1, whole->far_flux, solution->far_flux);
    volpot_part_pick(own->part, whole->term.components, 1, whole->far_level, solution->far_level);
    if (!whole->incident) return VOLPOT_OK;
    VOLPOT_NEW_OBJECT(call, incident, volpot_plane_finish);
    solution->incident = &incident->term;
    incident->term.components = 1;
    incident->term.at_points = volpot_plane_at_points;
    volpot_retain(incident->whole = whole->incident);
    incident->part = own->part;
    return VOLPOT_OK;
}

volpot_status volpot_field_part(const volpot_field *field, int part, const volpot_options *options,
                                volpot_field **result, volpot_error *error)
{
    VOLPOT_HELD volpot_part_solution *own = NULL;
    VOLPOT_HELD volpot_field *made = NULL;
    const volpot_table *table;
    volpot_call call;

    if (result) *result = NULL;
    VOLPOT_TRY(volpot_field_begin_call(&call, field, options, error));
    if (!result) return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "the place for the field is NULL");
    if (part < VOLPOT_REAL || part > VOLPOT_SCATTERED)
        return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT,
                           "part is %d, but must be VOLPOT_REAL, _IMAGINARY or _SCATTERED", part);
    if (part == VOLPOT_SCATTERED ? !field->solution->incident
                                 : part == VOLPOT_REAL && field->settings.components == 1) {
        volpot_retain(*result = (volpot_field *)field);
        return VOLPOT_OK;
    }
    VOLPOT_NEW_OBJECT(&call, own, volpot_part_finish);
    volpot_retain(own->whole = field);
    own->part = part;
    VOLPOT_TRY(volpot_part_describe(&call, own));
    VOLPOT_TRY(
        volpot_field_create(&call, &field->settings, &own->solution, field->interpolates, &made));
    if (__atomic_load_n(&field->table, __ATOMIC_ACQUIRE))
        VOLPOT_TRY(volpot_field_table(&call, made, &table));
    volpot_retain(*result = made);
    return VOLPOT_OK;
}
