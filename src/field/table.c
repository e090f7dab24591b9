/* A solution's values at the nodes of a mesh. */
#include "field/table.h"

#include "field/meshing.h"

/* Elements that u is not resolved on are split this many times. A corner would never end. */
#define VOLPOT_TABLE_ROUNDS 2

static void volpot_table_finish(void *self)
{
    const volpot_table *table = (const volpot_table *)self;

    volpot_release(table->nodes);
    volpot_release(table->mesh);
}

volpot_status volpot_table_blank(volpot_call *call, const volpot_mesh *mesh,
                                 const volpot_shared_basis *nodes, int components,
                                 volpot_table **table)
{
    *table = NULL;
    VOLPOT_NEW_OBJECT(call, *table, volpot_table_finish);
    volpot_retain((*table)->mesh = mesh);
    volpot_retain((*table)->nodes = nodes);
    (*table)->components = components;
    VOLPOT_NEW_RAW(call, &(*table)->object.pool, (*table)->values,
                   (size_t)components * volpot_node_count(mesh, &nodes->basis));
    return VOLPOT_OK;
}

/* ---- What a series may drop ---- */

typedef struct volpot_table_cut {
    const volpot_table *table;
    double share;
    double *allowed;
} volpot_table_cut;

static void volpot_table_cut_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_table_cut *cut = (const volpot_table_cut *)context;
    const volpot_table *table = cut->table;
    const size_t count = (size_t)table->nodes->basis.count;
    const size_t plane = volpot_node_count(table->mesh, &table->nodes->basis);

    (void)worker;
    for (size_t e = first; e < last; e++) {
        double peak = volpot_peak(count, table->values + e * count);
        if (table->components > 1)
            peak = fmax(peak, volpot_peak(count, table->values + plane + e * count));
        cut->allowed[e] = fmax(cut->share, 2 * DBL_EPSILON * peak);
    }
}

volpot_status volpot_table_allowances(volpot_call *call, const volpot_table *table, double bound,
                                      double *allowed)
{
    volpot_table_cut cut = {table, VOLPOT_SHARE_INTERPOLATION * bound / VOLPOT_TAIL_REACH, allowed};

    return volpot_parallel(call, NULL, (size_t)table->mesh->element_count, 128,
                           volpot_table_cut_task, &cut);
}

/* ---- Making one ---- */

typedef struct volpot_tabulation {
    const volpot_settings *settings;
    const volpot_solution *solution;
    volpot_table *table;
    volpot_field_stats stats; /* its `nodes` counts those that refinement replaced too */
    int rounds;
} volpot_tabulation;

/* Sets a solution at a table's nodes, but for the elements to `skip`, which may be NULL. */
static volpot_status volpot_table_compute(volpot_call *call, const volpot_table *table,
                                          const volpot_solution *solution, const bool *skip,
                                          double *u, double *gradient, volpot_field_stats *stats)
{
    const volpot_basis *basis = &table->nodes->basis;
    volpot_nodal nodal = {NULL, skip, u, gradient, solution->bound, table->mesh};

    for (int32_t e = 0; stats && e < table->mesh->element_count; e++)
        if (!skip || !skip[e]) stats->nodes += (size_t)basis->count;
    if (table->mesh == solution->mesh) nodal.mesh = NULL;
    if (!solution->mesh)
        return volpot_term_by_points(call, &solution->term, table->mesh, basis, &nodal, stats);
    return volpot_term_at_nodes(call, &solution->term, solution->mesh, basis, &nodal, stats);
}

/* Marks the elements on which the interpolant is plainly wrong, and splitting could mend it. */
static volpot_status volpot_table_mark(volpot_call *call, void *context, const volpot_mesh *mesh,
                                       bool *marked)
{
    volpot_tabulation *job = (volpot_tabulation *)context;
    const volpot_table *table = job->table;
    const volpot_basis *basis = &table->nodes->basis;
    const size_t elements = (size_t)mesh->element_count;
    const double screening = volpot_solution_screening(job->solution, job->settings);
    const double reach = ldexp(VOLPOT_RESOLVED_LAYER, VOLPOT_TABLE_ROUNDS - job->rounds);
    VOLPOT_SCRATCH(scratch);
    double *allowed, *miss;
    size_t chosen = 0;

    if (job->rounds++ == VOLPOT_TABLE_ROUNDS) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, &scratch, allowed, elements);
    VOLPOT_NEW_RAW(call, &scratch, miss, elements);
    VOLPOT_TRY(volpot_table_allowances(call, table, job->solution->bound, allowed));
    for (size_t c = 0; c < (size_t)table->components; c++) {
        VOLPOT_TRY(volpot_expansion_misses(call, basis, elements,
                                           table->values + c * volpot_node_count(mesh, basis),
                                           allowed, miss, NULL));
        for (size_t e = 0; e < elements; e++)
            marked[e] = marked[e] || (miss[e] > job->solution->bound &&
                                      screening * volpot_element_size(mesh, (int32_t)e) <= reach);
    }
    for (size_t e = 0; e < elements; e++) chosen += marked[e];
    if ((double)(elements + 3 * chosen) * basis->count > job->settings->max_nodes)
        memset(marked, 0, elements * sizeof *marked);
    return VOLPOT_OK;
}

static volpot_status volpot_table_move(volpot_call *call, void *context, const volpot_mesh *fine,
                                       const int32_t *same)
{
    volpot_tabulation *job = (volpot_tabulation *)context;
    VOLPOT_HELD const volpot_table *old = job->table;
    const size_t count = (size_t)old->nodes->basis.count, elements = (size_t)fine->element_count;
    VOLPOT_SCRATCH(scratch);
    bool *kept;

    VOLPOT_TRY(volpot_table_blank(call, fine, old->nodes, old->components, &job->table));
    VOLPOT_NEW_RAW(call, &scratch, kept, elements);
    for (size_t e = 0; e < elements; e++) {
        kept[e] = same[e] >= 0;
        for (size_t c = 0; kept[e] && c < (size_t)old->components; c++)
            memcpy(job->table->values + (c * elements + e) * count,
                   old->values + (c * (size_t)old->mesh->element_count + (size_t)same[e]) * count,
                   count * sizeof(double));
    }
    return volpot_table_compute(call, job->table, job->solution, kept, job->table->values, NULL,
                                &job->stats);
}

static volpot_status volpot_table_run(volpot_call *call, volpot_tabulation *job)
{
    const volpot_solution *solution = job->solution;
    const volpot_settings *settings = job->settings;
    volpot_adaptation adaptation = {job, volpot_table_mark, volpot_table_move, 0, NULL, 0};
    VOLPOT_HELD const volpot_shared_basis *nodes = solution->nodes;
    VOLPOT_HELD const volpot_mesh *mesh = solution->mesh;
    const double start = volpot_clock();

    volpot_retain(nodes);
    volpot_retain(mesh);
    if (!nodes) VOLPOT_TRY(volpot_shared_basis_create(call, settings->order, &nodes));
    if (!mesh) {
        const volpot_first_request first = {solution->domain, NULL, solution->wavenumber, false,
                                            false};
        VOLPOT_TRY(volpot_first_mesh(call, settings, &first, &mesh));
        job->stats.seconds_mesh += volpot_clock() - start;
    }
    VOLPOT_TRY(volpot_table_blank(call, mesh, nodes, solution->term.components, &job->table));
    VOLPOT_TRY(volpot_table_compute(call, job->table, solution, NULL, job->table->values, NULL,
                                    &job->stats));
    adaptation.max_elements = settings->max_nodes / nodes->basis.count;
    if (settings->refine && !solution->shortfall[0])
        VOLPOT_TRY(volpot_mesh_adapt(call, &adaptation, &mesh));
    job->stats.seconds_mesh += adaptation.seconds;
    job->stats.seconds_total = volpot_clock() - start;
    job->table->stats = job->stats;
    return VOLPOT_OK;
}

volpot_status volpot_table_create(volpot_call *call, const volpot_settings *settings,
                                  const volpot_solution *solution, const volpot_table **table)
{
    volpot_tabulation job;
    volpot_status status;

    *table = NULL;
    if (solution->tabulate) return solution->tabulate(call, solution, table);
    memset(&job, 0, sizeof job);
    job.settings = settings;
    job.solution = solution;
    status = volpot_table_run(call, &job);
    *table = job.table;
    return status;
}

volpot_status volpot_table_gradients(volpot_call *call, const volpot_table *table,
                                     const volpot_solution *solution, double *gradient)
{
    VOLPOT_SCRATCH(scratch);
    double *u;

    VOLPOT_NEW_RAW(call, &scratch, u,
                   (size_t)table->components *
                       volpot_node_count(table->mesh, &table->nodes->basis));
    return volpot_table_compute(call, table, solution, NULL, u, gradient, NULL);
}
