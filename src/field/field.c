/* A field's life, and what can be read off it. */
#include "field/field.h"

#include <stdio.h>

void volpot_solution_finish(void *self)
{
    const volpot_solution *solution = (const volpot_solution *)self;

    volpot_release(solution->incident);
    volpot_release(solution->nodes);
    volpot_release(solution->mesh);
    volpot_release(solution->domain);
}

static void volpot_field_finish(void *self)
{
    const volpot_field *field = (const volpot_field *)self;

    volpot_release(field->interpolant);
    volpot_release(field->table);
    volpot_release(field->solution);
}

/* The nodes and the interpolants seldom use more than a third of their shares. */
static double volpot_field_estimate(const volpot_solution *solution)
{
    return solution->error +
           (VOLPOT_SHARE_NODES + VOLPOT_SHARE_INTERPOLATION) / 3 * solution->bound;
}

volpot_status volpot_field_create(volpot_call *call, const volpot_settings *settings,
                                  const volpot_solution *solution, bool interpolates,
                                  volpot_field **field)
{
    *field = NULL;
    VOLPOT_NEW_OBJECT(call, *field, volpot_field_finish);
    VOLPOT_ASSERT(solution->domain && !solution->mesh == !solution->nodes);
    (*field)->settings = *settings;
    (*field)->settings.allocator = call->options.allocator;
    (*field)->settings.allocator_user = call->options.allocator_user;
    (*field)->settings.components = solution->term.components;
    volpot_retain((*field)->solution = solution);
    (*field)->interpolates = interpolates;
    if (solution->shortfall[0])
        (void)snprintf((*field)->warning, sizeof(*field)->warning,
                       "tol = %g is not met: %s; the error may be %.1e", settings->tol,
                       solution->shortfall, volpot_field_estimate(solution));
    return VOLPOT_OK;
}

volpot_status volpot_field_of_solution(volpot_call *call, const volpot_settings *settings,
                                       const volpot_solution *solution, bool lazy,
                                       volpot_field **field)
{
    VOLPOT_HELD volpot_field *made = NULL;

    *field = NULL;
    if (!isfinite(solution->bound))
        return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                           "the data are too large: the result overflows");
    /* A size function is not kept past the call, so a mesh that needs it cannot wait. */
    lazy = lazy && (solution->mesh || !call->options.size_fn);
    VOLPOT_TRY(volpot_field_create(call, settings, solution, !lazy || solution->mesh, &made));
    if (!lazy) VOLPOT_TRY(volpot_table_create(call, settings, solution, &made->table));
    volpot_retain(*field = made);
    return made->warning[0] ? VOLPOT_FAIL(call, VOLPOT_NOT_CONVERGED, "%s", made->warning)
                            : VOLPOT_OK;
}

void volpot_field_free(volpot_field *field) { volpot_release(field); }

volpot_status volpot_field_begin_call(volpot_call *call, const volpot_field *field,
                                      const volpot_options *options, volpot_error *error)
{
    if (field) return volpot_settings_begin(call, &field->settings, options, error);
    VOLPOT_TRY(volpot_call_begin(call, options, error));
    return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT, "the field is NULL");
}

/* ---- What is made when it is first needed ----
 *
 * Threads that need it at once each make their own, to the same bits, and the first to finish
 * publishes it. So none waits, and a callback may use the field that called it. */

static volpot_call volpot_field_lasting(const volpot_call *call, const volpot_field *field)
{
    volpot_call lasting = volpot_settings_lasting(call, &field->settings);

    lasting.options.size_fn = NULL;
    return lasting;
}

volpot_status volpot_field_table(volpot_call *call, const volpot_field *field,
                                 const volpot_table **table)
{
    VOLPOT_HELD const volpot_table *made = NULL;
    volpot_call lasting;

    *table = __atomic_load_n(&field->table, __ATOMIC_ACQUIRE);
    if (*table) return VOLPOT_OK;
    lasting = volpot_field_lasting(call, field);
    VOLPOT_TRY(volpot_table_create(&lasting, &field->settings, field->solution, &made));
    if (__atomic_compare_exchange_n(&((volpot_field *)field)->table, table, made, false,
                                    __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE))
        volpot_retain(*table = made);
    return VOLPOT_OK;
}

volpot_status volpot_field_interpolant(volpot_call *call, const volpot_field *field,
                                       const volpot_interpolant **interpolant)
{
    VOLPOT_HELD const volpot_interpolant *made = NULL;
    const volpot_table *table;
    volpot_call lasting;

    *interpolant = __atomic_load_n(&field->interpolant, __ATOMIC_ACQUIRE);
    if (*interpolant) return VOLPOT_OK;
    lasting = volpot_field_lasting(call, field);
    VOLPOT_TRY(volpot_field_table(call, field, &table));
    VOLPOT_TRY(volpot_interpolant_create(
        &lasting, table, field->solution,
        volpot_solution_screening(field->solution, &field->settings), &made));
    if (__atomic_compare_exchange_n(&((volpot_field *)field)->interpolant, interpolant, made, false,
                                    __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE))
        volpot_retain(*interpolant = made);
    return VOLPOT_OK;
}

volpot_status volpot_field_tabulate(const volpot_field *field, const volpot_options *options,
                                    volpot_error *error)
{
    const volpot_table *table;
    volpot_call call;

    VOLPOT_TRY(volpot_field_begin_call(&call, field, options, error));
    return volpot_field_table(&call, field, &table);
}

/* For the calls that cannot report a failure. */
static const volpot_table *volpot_field_table_or_null(const volpot_field *field)
{
    if (volpot_field_tabulate(field, NULL, NULL) != VOLPOT_OK) return NULL;
    return __atomic_load_n(&field->table, __ATOMIC_ACQUIRE);
}

size_t volpot_field_nodes(const volpot_field *field, double *xy, double *values)
{
    const volpot_table *table = volpot_field_table_or_null(field);
    const size_t count = table ? volpot_mesh_nodes(table->mesh, &table->nodes->basis, xy, NULL) : 0;

    for (size_t i = 0; values && i < count; i++)
        values[i] = table->components == 1 ? table->values[i] : (double)NAN;
    return count;
}

volpot_mesh *volpot_field_mesh(const volpot_field *field)
{
    const volpot_table *table = volpot_field_table_or_null(field);

    if (!table) return NULL;
    volpot_retain(table->mesh);
    return (volpot_mesh *)table->mesh;
}

/* ---- Stats ---- */

static void volpot_field_count(const volpot_table *table, volpot_field_stats *stats)
{
    const double summed = (double)VOLPOT_MAX(table->stats.nodes, 1);

    volpot_stats_add(stats, &table->stats);
    stats->seconds_total += table->stats.seconds_total;
    stats->tabulated = 1;
    stats->triangles = (size_t)table->mesh->element_count;
    stats->curved = (size_t)table->mesh->curved_count;
    stats->nodes = volpot_node_count(table->mesh, &table->nodes->basis);
    stats->corrections = table->stats.corrections / summed;
    stats->subtriangles = table->stats.subtriangles / summed;
    stats->arc_panels = table->stats.arc_panels / summed;
}

void volpot_field_get_stats(const volpot_field *field, volpot_field_stats *stats)
{
    const volpot_interpolant *interpolant;
    const volpot_solution *solution;
    const volpot_table *table;
    const volpot_frame *frame;
    volpot_field_stats own;

    if (!field || !stats) return;
    solution = field->solution;
    frame = volpot_field_frame(field);
    table = __atomic_load_n(&field->table, __ATOMIC_ACQUIRE);
    interpolant = __atomic_load_n(&field->interpolant, __ATOMIC_ACQUIRE);
    memset(&own, 0, sizeof own);
    own.size = sizeof own;
    volpot_stats_add(&own, &solution->stats);
    own.seconds_total = solution->stats.seconds_total + (interpolant ? interpolant->seconds : 0);
    own.seconds_interpolation += interpolant ? interpolant->seconds : 0;
    own.method = field->settings.method;
    own.order = solution->nodes ? solution->nodes->basis.order : field->settings.order;
    own.converged = !field->warning[0];
    own.warning = own.converged ? NULL : field->warning;
    own.poisson = solution->boundary;
    own.tol = field->settings.tol;
    own.error_estimate = volpot_field_estimate(solution);
    own.components = solution->term.components;
    own.unbounded = solution->unbounded;
    for (int i = 0; i < 4; i++)
        own.box[i] = frame->box[i] +
                     (solution->domain->outside ? (i < 2 ? -1 : 1) * frame->diagonal / 2 : 0);
    volpot_frame_leave(frame, 2, own.box, own.box);
    if (table) volpot_field_count(table, &own);
    volpot_struct_write(stats, &own, sizeof own);
}
