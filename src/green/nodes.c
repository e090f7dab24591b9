/* Decides how each element's nodes get their values, and runs the filler's rounds: see fill.h. */
#include "green/fill.h"

/* A filler's true error is up to this many times its estimate, from the last terms of a singular
 * series or from a sliver's residual. */
#define VOLPOT_GREEN_UNDERSTATEMENT 5
/* The first round aims this far below what is allowed, so that few elements need the second. */
#define VOLPOT_GREEN_AIM 0.2
/* Even where P is simple, v has the singularities of corners a few elements away. */
#define VOLPOT_GREEN_LEAST_NODES 16

/* ---- What is wanted ---- */

/* The terms of an edge's densities that exceed `least`. They are traces of solutions like v. */
static int volpot_green_large_terms(const volpot_green_term *term, int32_t edge, double least)
{
    for (int k = term->layers.densities.terms[edge] - 1; k >= 0; k--)
        for (int c = 0; c < term->term.components; c++) {
            const size_t at = volpot_green_series(term, c, edge) + (size_t)k;
            if (fabs(term->layers.densities.mu[at]) * (k + 1) +
                    fabs(term->layers.densities.sigma[at]) >
                least * (k + 1))
                return k + 1;
        }
    return 0;
}

static uint8_t volpot_green_round_nodes(int count)
{
    return (uint8_t)VOLPOT_MIN((VOLPOT_MAX(count, VOLPOT_GREEN_LEAST_NODES) + 3) / 4 * 4,
                               VOLPOT_PANEL_MAX_NODES);
}

static uint8_t volpot_green_first_wish(const volpot_green_fill *fill, int32_t e)
{
    const volpot_green *green = fill->term->green;
    const volpot_green_axes axes = volpot_green_axes_of(green->mesh, e);
    const double least =
        VOLPOT_GREEN_AIM *
        fmin(fill->allowed, fill->gradient_allowed * volpot_green_height(&axes) / 100);
    int count = 0;

    /* With no density to go by, v may vary as fast as any that the order resolves, and as the
     * kernel, for which 24 nodes serve up to kappa h = 8. */
    if (fill->local)
        return volpot_green_round_nodes(
            VOLPOT_MAX(green->basis->order + 4,
                       (int)fmin(24, 16 + 1.5 * green->wavenumber * volpot_green_length(&axes))));
    for (int k = 0; k < 3; k++) {
        const int terms =
            volpot_green_large_terms(fill->term, green->mesh->elements[e].edge[k], least);
        count = VOLPOT_MAX(count, terms + 1);
    }
    return volpot_green_round_nodes(count);
}

typedef struct volpot_green_search {
    const volpot_green_term *term;
    double box[4];
    bool found;
} volpot_green_search;

static bool volpot_green_visit(void *context, int32_t e)
{
    volpot_green_search *search = (volpot_green_search *)context;
    const volpot_mesh *mesh = search->term->green->mesh;

    for (int k = 0; k < 3 && !search->found; k++) {
        const volpot_arc arc = volpot_mesh_arc(mesh, mesh->elements[e].edge[k]);
        double box[4];

        if (!search->term->layers.densities.terms[mesh->elements[e].edge[k]]) continue;
        volpot_arc_box(&arc, box);
        search->found = box[0] <= search->box[2] && box[2] >= search->box[0] &&
                        box[1] <= search->box[3] && box[3] >= search->box[1];
    }
    return !search->found;
}

/* Whether every edge that has a density is out of the kernel's range, so that u = P. A search is
 * worth while only if the range spans few elements. */
static bool volpot_green_is_out_of_range(const volpot_green_term *term, int32_t e)
{
    const volpot_mesh *mesh = term->green->mesh;
    const double range = term->green->kernel->range;
    volpot_green_search search = {term, {0, 0, 0, 0}, false};

    if (!(range < 8 * volpot_element_size(mesh, e))) return false;
    for (int k = 0; k < 3; k++)
        if (term->layers.densities.terms[mesh->elements[e].edge[k]]) return false;
    volpot_element_box(mesh, e, search.box);
    for (int i = 0; i < 4; i++) search.box[i] += i < 2 ? -range : range;
    volpot_quadtree_visit(mesh->tree, search.box, volpot_green_visit, &search);
    return !search.found;
}

typedef struct volpot_green_nodes_job {
    volpot_green_fill fill;
    volpot_green_filler filler;
    const uint8_t *fixed; /* a linear load's nodes for each element; else NULL */
    bool *no_layers;      /* elements whose nodes the layers need not be summed at */
    uint8_t *used;        /* the nodes with which each element was filled, or 0 */
    double *work;
    double *xy;    /* of the samples */
    bool *done[3]; /* targets that do not lack the layers, the harmonic term, and the whole term */
} volpot_green_nodes_job;

static void volpot_green_wish_task(void *context, size_t first, size_t last, int worker)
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
        fill->wanted[e] = job->fixed ? job->fixed[e] : volpot_green_first_wish(fill, (int32_t)e);
    }
}

/* ---- A round ---- */

static void volpot_green_place_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_green_nodes_job *job = (const volpot_green_nodes_job *)context;
    const volpot_green_fill *fill = &job->fill;

    (void)worker;
    for (size_t edge = first; edge < last; edge++) {
        const volpot_arc arc = volpot_mesh_arc(fill->term->green->mesh, (int32_t)edge);

        for (int i = 0; i < fill->nodes[edge]; i++)
            volpot_arc_eval(&arc, volpot_gauss(fill->nodes[edge]).nodes[i],
                            job->xy + 2 * (fill->first[edge] + (size_t)i), NULL, NULL);
    }
}

static volpot_status volpot_green_sample(volpot_call *call, volpot_pool *pool,
                                         volpot_green_nodes_job *job, volpot_field_stats *stats)
{
    VOLPOT_SCRATCH(scratch);
    volpot_green_fill *fill = &job->fill;
    const volpot_term *harmonic = fill->nodal->harmonic;
    const volpot_green *green = fill->term->green;
    const bool values = job->filler.wanted == VOLPOT_VALUE;
    const size_t size = fill->total * (size_t)fill->term->term.components * (values ? 1 : 2);
    const double start = volpot_clock();
    double *added;

    VOLPOT_NEW_RAW(call, pool, fill->samples, size);
    VOLPOT_TRY(green->kernel->on_panels(call, fill->term->layers.sum, fill->nodes,
                                        values ? fill->samples : NULL,
                                        values ? NULL : fill->samples));
    if (stats) stats->seconds_far += volpot_clock() - start;
    if (!harmonic) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, &scratch, job->xy, 2 * fill->total);
    VOLPOT_NEW_RAW(call, &scratch, added, size);
    VOLPOT_TRY(volpot_parallel(call, NULL, (size_t)green->mesh->edge_count, 256,
                               volpot_green_place_task, job));
    VOLPOT_TRY(harmonic->at_points(call, harmonic, fill->total, job->xy, values ? added : NULL,
                                   values ? NULL : added, stats));
    for (size_t i = 0; i < size; i++) fill->samples[i] += added[i];
    return VOLPOT_OK;
}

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
    VOLPOT_TRY(volpot_green_sample(call, &scratch, job, stats));
    start = volpot_clock();
    VOLPOT_TRY(volpot_parallel(call, "nodes", (size_t)mesh->element_count, 16,
                               volpot_green_fill_task, job));
    if (stats) stats->seconds_self += volpot_clock() - start;
    return VOLPOT_OK;
}

volpot_status volpot_green_sum_at(volpot_call *call, const volpot_green_fill *fill, size_t n,
                                  const double *xy, double *values, volpot_field_stats *stats)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_term *layers = &fill->term->layers.term, *harmonic = fill->nodal->harmonic;
    const size_t size = n * (size_t)layers->components;
    double *added;

    if (!n) return VOLPOT_OK;
    VOLPOT_TRY(layers->at_points(call, layers, n, xy, values, NULL, stats));
    if (!harmonic) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, &scratch, added, size);
    VOLPOT_TRY(harmonic->at_points(call, harmonic, n, xy, added, NULL, stats));
    for (size_t i = 0; i < size; i++) values[i] += added[i];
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
    VOLPOT_TRY(volpot_parallel(call, NULL, elements, 256, volpot_green_wish_task, job));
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
