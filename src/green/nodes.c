/* Decides how each element's nodes get their values, and runs the filler's rounds: see fill.h. */
#include "green/fill.h"

/* A filler's true error is up to this many times its estimate, from the last terms of a singular
 * series or from a sliver's residual. */
#define VOLPOT_GREEN_UNDERSTATEMENT 5

typedef struct volpot_green_nodes_job {
    volpot_green_fill fill;
    volpot_green_filler filler;
    const uint8_t *fixed; /* a linear load's nodes for each element; else NULL */
    bool *no_layers;      /* elements whose nodes the layers need not be summed at */
    uint8_t *used;        /* the nodes with which each element was filled, or 0 */
    double *work;

    bool *done[3]; /* targets that do not lack the layers, the harmonic term, and the whole term */
} volpot_green_nodes_job;

static void volpot_green_demand_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_green_nodes_job *job = (const volpot_green_nodes_job *)context;
    const volpot_green_fill *fill = &job->fill;
    const volpot_mesh *mesh = fill->term->green->mesh;

    (void)worker;
    for (size_t e = first; e < last; e++) {
        bool direct = fill->targets.first[e] < 0;

        job->no_layers[e] =
            direct || (!fill->local && volpot_green_is_out_of_range(fill->term, (int32_t)e));
        for (int k = 0; k < 3 && fill->nodal->harmonic; k++)
            direct = direct || mesh->edges[mesh->elements[e].edge[k]].two_sided;
        if (direct || (job->no_layers[e] && !fill->nodal->harmonic)) continue;
        fill->wanted[e] = job->fixed ? job->fixed[e] : volpot_green_first_nodes(fill, (int32_t)e);
    }
}

/* ---- A round ---- */

/* Starts a target's sums at P. `places` has room for its coordinates. */
static void volpot_green_begin_element(const volpot_green_fill *fill, int32_t target,
                                       double places[2][VOLPOT_GREEN_POINTS],
                                       volpot_green_element *element)
{
    const volpot_green *green = fill->term->green;
    const int32_t e = fill->targets.parent[target];
    const bool mapped = fill->targets.mesh != green->mesh || green->mesh->elements[e].curved;

    element->index = e;
    element->target = target;
    element->axes = volpot_green_axes_of(green->mesh, e);
    element->count = green->basis->count;
    element->padded =
        (element->count + 2 + VOLPOT_GREEN_GROUP) / VOLPOT_GREEN_GROUP * VOLPOT_GREEN_GROUP;
    if (mapped)
        volpot_green_map_nodes(green, &element->axes, fill->targets.mesh, target, places[0],
                               places[1], NULL);
    element->s = mapped ? places[0] : green->node_s;
    element->t = mapped ? places[1] : green->node_t;
    element->allowed = fill->allowed;
    element->gradient_allowed = fill->gradient_allowed;
    if (fill->local)
        element->allowed *=
            fmin(volpot_element_area(green->mesh, e), 1 / (green->wavenumber * green->wavenumber));
    for (int c = 0; c < fill->term->term.components; c++)
        if (fill->nodal->gradient)
            volpot_green_slopes(fill->simd, fill->term->polynomials + e, c, &element->axes,
                                element->padded, element->s, element->t, element->sums[c]);
        else
            volpot_green_values(fill->simd, fill->term->polynomials + e, c, element->padded,
                                element->s, element->t, element->sums[c][0]);
}

static void volpot_green_store(const volpot_green_fill *fill, const volpot_green_element *element)
{
    const size_t count = (size_t)element->count,
                 elements = (size_t)fill->targets.mesh->element_count;

    for (int c = 0; c < fill->term->term.components && fill->nodal->u; c++) {
        const size_t at = (c * elements + (size_t)element->target) * count;

        memcpy(fill->nodal->u + at, element->sums[c][0], count * sizeof(double));
        for (size_t i = 0; i < count && fill->nodal->gradient; i++) {
            fill->nodal->gradient[2 * (at + i)] = element->sums[c][1][i];
            fill->nodal->gradient[2 * (at + i) + 1] = element->sums[c][2][i];
        }
    }
}

static void volpot_green_fill_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_green_nodes_job *job = (const volpot_green_nodes_job *)context;
    const volpot_green_fill *fill = &job->fill;
    double places[2][VOLPOT_GREEN_POINTS];
    volpot_green_element element;

    for (size_t e = first; e < last; e++) {
        const int nodes = fill->wanted[e];
        double excess = 0;

        if (!nodes) continue;
        for (int32_t target = fill->targets.first[e]; target >= 0 && excess <= 1;
             target = fill->targets.next[target]) {
            volpot_green_begin_element(fill, target, places, &element);
            excess =
                job->filler.element(fill, &element, job->work + (size_t)worker * job->filler.work);
            if (excess <= 1) volpot_green_store(fill, &element);
        }
        fill->filled[e] = excess <= 1;
        job->used[e] = fill->filled[e] ? (uint8_t)nodes : 0;
        /* With no singularity within about a third of an edge, each node divides the error by 3. */
        const bool hopeful =
            !job->fixed && excess > 1 && excess < pow(3, VOLPOT_PANEL_MAX_NODES - nodes);
        fill->wanted[e] = hopeful ? VOLPOT_PANEL_MAX_NODES : 0;
    }
}

static volpot_status volpot_green_round(volpot_call *call, volpot_green_nodes_job *job,
                                        volpot_field_stats *stats)
{
    VOLPOT_SCRATCH(scratch);
    volpot_green_fill *fill = &job->fill;
    const volpot_mesh *mesh = fill->term->green->mesh;
    double start;

    VOLPOT_NEW_RAW(call, &scratch, fill->nodes, (size_t)mesh->edge_count);
    VOLPOT_NEW_RAW(call, &scratch, fill->first, (size_t)mesh->edge_count);
    fill->total = 0;
    for (int32_t i = 0; i < mesh->edge_count; i++) {
        const int32_t *sides = mesh->edges[i].element;

        fill->nodes[i] = VOLPOT_MAX(fill->wanted[sides[0]], fill->wanted[sides[sides[1] >= 0]]);
        fill->first[i] = fill->total;
        fill->total += fill->nodes[i];
    }
    if (!fill->total) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, &scratch, job->work, job->filler.work * (size_t)call->threads);
    VOLPOT_TRY(volpot_green_sample(call, &scratch, fill, job->filler.wanted, stats));
    start = volpot_clock();
    VOLPOT_TRY(volpot_parallel(call, "nodes", (size_t)mesh->element_count, 16,
                               volpot_green_fill_task, job));
    if (stats) stats->seconds_self += volpot_clock() - start;
    return VOLPOT_OK;
}

/* Runs both rounds of a job whose term, outputs and errors are set. */
static volpot_status volpot_green_rounds(volpot_call *call, volpot_pool *pool,
                                         volpot_green_nodes_job *job, volpot_field_stats *stats)
{
    volpot_green_fill *fill = &job->fill;
    const volpot_kernel *kernel = fill->term->green->kernel;
    const size_t elements = (size_t)fill->term->green->mesh->element_count;

    fill->simd = call->simd;
    job->filler = volpot_kernel_is_laplace(kernel) ? volpot_green_contour_filler()
                                                   : volpot_green_mode_filler(kernel);
    VOLPOT_NEW(call, pool, fill->wanted, elements);
    VOLPOT_NEW(call, pool, fill->filled, elements);
    VOLPOT_NEW(call, pool, job->used, elements);
    VOLPOT_NEW_RAW(call, pool, job->no_layers, elements);
    VOLPOT_TRY(volpot_green_find_targets(call, pool, fill->term->green->mesh, fill->nodal,
                                         &fill->targets));
    VOLPOT_TRY(volpot_parallel(call, NULL, elements, 256, volpot_green_demand_task, job));
    VOLPOT_TRY(job->filler.begin(call, pool, fill));
    VOLPOT_TRY(volpot_green_round(call, job, stats));
    return volpot_green_round(call, job, stats);
}

/* ---- Linear loads ---- */

/* Where v is smooth depends on the geometry far more than on the density. So a density that is
 * constant on each region decides once, for all linear loads, how each element is filled. */
typedef struct volpot_green_choices {
    volpot_object object;
    uint8_t *nodes;
} volpot_green_choices;

static volpot_status volpot_green_probe(volpot_call *call, const void *context, void **made)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_green *green = (const volpot_green *)context;
    const size_t elements = (size_t)green->mesh->element_count, count = (size_t)green->basis->count;
    const volpot_budget budget = {green->tol, false, false, green->wavenumber > 0};
    const volpot_nodal nothing = {NULL, NULL, NULL, NULL, 0, NULL};
    volpot_green_choices *choices;
    VOLPOT_HELD volpot_term *term = NULL;
    volpot_green_nodes_job job;
    double *values;

    VOLPOT_NEW(call, &scratch, values, elements * count * (size_t)green->kernel->components);
    /* No sums of these constants cancel where regions meet. */
    for (size_t i = 0; i < elements * count; i++)
        values[i] = i % count ? values[i - 1] : 2 + sin(green->mesh->elements[i / count].label);
    const volpot_load load = {values, NULL, 0, green->kernel->components, true, 0, 0, NULL};

    VOLPOT_TRY(green->method.load(call, &green->method, &load, NULL, &term, NULL));
    memset(&job, 0, sizeof job);
    job.fill.term = (const volpot_green_term *)term;
    job.fill.nodal = &nothing;
    job.fill.allowed =
        VOLPOT_SHARE_NODES / VOLPOT_GREEN_UNDERSTATEMENT * volpot_budget_value(&budget, 1, 1);
    job.fill.gradient_allowed = INFINITY;
    job.fill.local = true;
    VOLPOT_TRY(volpot_green_rounds(call, &scratch, &job, NULL));
    VOLPOT_NEW_OBJECT(call, choices, NULL);
    *made = choices;
    VOLPOT_NEW_RAW(call, &choices->object.pool, choices->nodes, elements);
    memcpy(choices->nodes, job.used, elements);
    return VOLPOT_OK;
}

/* ---- The whole ---- */

static void volpot_green_rest_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_green_nodes_job *job = (const volpot_green_nodes_job *)context;
    const volpot_green_fill *fill = &job->fill;
    double places[2][VOLPOT_GREEN_POINTS];
    volpot_green_element element;

    (void)worker;
    for (size_t e = first; e < last; e++) {
        const int32_t parent = fill->targets.parent[e];

        job->done[1][e] = parent == VOLPOT_GREEN_SKIPPED || (parent >= 0 && fill->filled[parent]);
        job->done[0][e] = job->done[1][e] || parent < 0 || job->no_layers[parent];
        job->done[2][e] = parent != VOLPOT_GREEN_ASTRIDE;
        if (job->done[1][e]) continue;
        if (parent >= 0) {
            volpot_green_begin_element(fill, (int32_t)e, places, &element);
        } else {
            memset(element.sums, 0, sizeof element.sums);
            element.target = (int32_t)e;
            element.count = fill->term->green->basis->count;
        }
        volpot_green_store(fill, &element);
    }
}

/* Sums directly at the targets that were not filled. */
static volpot_status volpot_green_sum_rest(volpot_call *call, volpot_green_nodes_job *job,
                                           volpot_field_stats *stats)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_green_term *term = job->fill.term;
    const volpot_mesh *mesh = job->fill.targets.mesh;
    const volpot_term *lacking[3] = {&term->layers.term, job->fill.nodal->harmonic, &term->term};
    volpot_nodal rest = *job->fill.nodal;

    for (int i = 0; i < 3; i++)
        VOLPOT_NEW_RAW(call, &scratch, job->done[i], (size_t)mesh->element_count);
    VOLPOT_TRY(
        volpot_parallel(call, NULL, (size_t)mesh->element_count, 64, volpot_green_rest_task, job));
    for (int i = 0; i < 3; i++) {
        rest.skip = job->done[i];
        VOLPOT_TRY(
            volpot_term_add_at_nodes(call, lacking[i], mesh, term->green->basis, &rest, stats));
    }
    return VOLPOT_OK;
}

volpot_status volpot_green_at_nodes(volpot_call *call, const volpot_term *term,
                                    const volpot_nodal *nodal, volpot_field_stats *stats)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_green_term *own = (const volpot_green_term *)term;
    const volpot_green *green = own->green;
    const double share = VOLPOT_SHARE_NODES / VOLPOT_GREEN_UNDERSTATEMENT;

    volpot_green_nodes_job job;

    VOLPOT_ASSERT(!nodal->harmonic || nodal->harmonic->components == term->components);
    memset(&job, 0, sizeof job);
    job.fill.term = own;
    job.fill.nodal = nodal;
    job.fill.allowed = share * (nodal->bound > 0 ? nodal->bound : own->bound);
    job.fill.gradient_allowed = nodal->gradient ? share * own->gradient_bound : (double)INFINITY;
    if (own->linear && !(nodal->bound > 0)) {
        const void *choices;

        VOLPOT_TRY(volpot_green_recall(call, green->memory, VOLPOT_GREEN_LINEAR_NODES,
                                       volpot_green_probe, green, &choices));
        job.fixed = ((const volpot_green_choices *)choices)->nodes;
        job.fill.allowed = job.fill.gradient_allowed = INFINITY;
    }
    VOLPOT_TRY(volpot_green_rounds(call, &scratch, &job, stats));
    if (job.filler.end) VOLPOT_TRY(job.filler.end(call, &job.fill, stats));
    return volpot_green_sum_rest(call, &job, stats);
}
