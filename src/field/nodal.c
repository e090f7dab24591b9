/* The field that interpolates values at a plan's nodes. */
#include "field/field.h"

#include "numerics/sum.h"

typedef struct volpot_nodal_solution {
    volpot_solution solution;
    volpot_table *table; /* both held */
    const volpot_interpolant *interpolant;
} volpot_nodal_solution;

typedef struct volpot_nodal_targets {
    const volpot_nodal_solution *own;
    int simd;
    size_t n;
    const double *xy;
    double *u, *gradient;
} volpot_nodal_targets;

static void volpot_nodal_finish(void *self)
{
    const volpot_nodal_solution *own = (const volpot_nodal_solution *)self;

    volpot_release(own->interpolant);
    volpot_release(own->table);
    volpot_solution_finish(self);
}

static void volpot_nodal_gradient(const volpot_mesh *mesh, const volpot_expansion *series,
                                  int32_t e, const double reference[2], double gradient[2])
{
    double by_xi[2], by_eta[2], slope[2] = {0, 0}, determinant;

    if (series->degree[e] > 0)
        volpot_koornwinder_slope(series->degree[e], series->coefficients + series->first[e],
                                 reference[0], reference[1], slope);
    volpot_element_derivatives(mesh, e, reference, by_xi, by_eta);
    determinant = by_xi[0] * by_eta[1] - by_xi[1] * by_eta[0];
    /* At the tip of a cusp the map has no inverse. */
    gradient[0] = determinant > 0 ? (slope[0] * by_eta[1] - slope[1] * by_xi[1]) / determinant : 0;
    gradient[1] = determinant > 0 ? (slope[1] * by_xi[0] - slope[0] * by_eta[0]) / determinant : 0;
}

static void volpot_nodal_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_nodal_targets *job = (const volpot_nodal_targets *)context;
    const volpot_table *table = job->own->table;
    const double margin = volpot_solution_margin(&job->own->solution.domain->frame);

    (void)worker;
    for (size_t i = first; i < last; i++) {
        const int32_t e = volpot_table_locate(table, job->xy + 2 * i, margin);
        double reference[2];

        /* Newton's method fails only in an element too thin to tell its points apart. */
        if (e >= 0 && !volpot_element_unmap(table->mesh, e, job->xy + 2 * i, reference))
            reference[0] = reference[1] = 1.0 / 3;
        for (size_t c = 0, at = i; c < (size_t)table->components; c++, at += job->n) {
            const volpot_expansion *series = &job->own->interpolant->series[c];

            if (job->u)
                job->u[at] =
                    e < 0 ? (double)NAN : volpot_series_value(job->simd, series, e, reference);
            if (job->gradient && e < 0) job->gradient[2 * at] = job->gradient[2 * at + 1] = NAN;
            if (job->gradient && e >= 0)
                volpot_nodal_gradient(table->mesh, series, e, reference, job->gradient + 2 * at);
        }
    }
}

static volpot_status volpot_nodal_at_points(volpot_call *call, const volpot_term *term, size_t n,
                                            const double *xy, double *u, double *gradient,
                                            volpot_field_stats *stats)
{
    volpot_nodal_targets job = {
        (const volpot_nodal_solution *)term, call->simd, n, xy, u, gradient};

    (void)stats;
    return volpot_parallel(call, "targets", n, 512, volpot_nodal_task, &job);
}

static volpot_status volpot_nodal_tabulate(volpot_call *call, const volpot_solution *solution,
                                           const volpot_table **table)
{
    (void)call;
    volpot_retain(*table = ((const volpot_nodal_solution *)solution)->table);
    return VOLPOT_OK;
}

static volpot_status volpot_nodal_integral(volpot_call *call, const volpot_solution *solution,
                                           int32_t name, double integral[2], bool *known)
{
    const volpot_table *table = ((const volpot_nodal_solution *)solution)->table;
    const volpot_mesh *mesh = table->mesh;
    const double *values = table->values;

    (void)call;
    for (int c = 0; c < table->components; c++) {
        volpot_sum sum = {0, 0};

        for (int32_t e = 0; e < mesh->element_count; e++, values += table->nodes->basis.count)
            if (name < 0 || volpot_names_holds(&mesh->region_names, mesh->elements[e].label, name))
                volpot_sum_add(&sum,
                               volpot_element_integral(mesh, e, &table->nodes->basis, values));
        integral[c] = sum.value;
    }
    *known = true;
    return VOLPOT_OK;
}

volpot_status volpot_plan_field(const volpot_plan *plan, const double *values,
                                const volpot_options *options, volpot_field **field,
                                volpot_error *error)
{
    VOLPOT_HELD volpot_nodal_solution *own = NULL;
    VOLPOT_HELD volpot_field *made = NULL;
    volpot_solution *solution;
    volpot_budget budget;
    volpot_call call;
    int components;

    if (field) *field = NULL;
    VOLPOT_TRY(volpot_plan_begin_call(&call, plan, options, error));
    if (!field) return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT, "the place for the field is NULL");
    components = plan->settings.components;
    VOLPOT_NEW_OBJECT(&call, own, volpot_nodal_finish);
    VOLPOT_TRY(volpot_table_blank(&call, plan->mesh, plan->nodes, components, &own->table));
    VOLPOT_TRY(volpot_plan_take(&call, plan, values, 1, own->table->values));
    VOLPOT_TRY(volpot_interpolant_create(&call, own->table, NULL, 0, &own->interpolant));

    solution = &own->solution;
    volpot_retain(solution->domain = plan->mesh->domain);
    volpot_retain(solution->mesh = plan->mesh);
    volpot_retain(solution->nodes = plan->nodes);
    solution->term.components = components;
    solution->term.at_points = volpot_nodal_at_points;
    solution->tabulate = volpot_nodal_tabulate;
    solution->integral = volpot_nodal_integral;
    /* Its own size stands for S, in the bounds of its integrals and extremes. */
    solution->scale = solution->largest =
        volpot_peak((size_t)components * volpot_node_count(plan->mesh, &plan->nodes->basis),
                    own->table->values);
    budget = volpot_settings_budget(&plan->settings, false);
    solution->bound = volpot_budget_value(&budget, solution->scale, solution->largest);
    VOLPOT_TRY(volpot_field_create(&call, &plan->settings, solution, false, &made));
    volpot_retain(made->table = own->table);
    volpot_retain(*field = made);
    return VOLPOT_OK;
}
