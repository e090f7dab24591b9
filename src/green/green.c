/* The green method's objects, and its sum at any points. */
#include "green/green.h"
#include "green/state.h"

typedef struct volpot_green_points {
    const volpot_green_term *term;
    const double *xy;
    double *u, *gradient;
} volpot_green_points;

/* Location and the layer sum take sides by the same predicate, so P's jump across an edge and the
 * sum's always cancel. */
static void volpot_green_points_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_green_points *job = (const volpot_green_points *)context;

    (void)worker;
    for (size_t i = first; i < last; i++) {
        const int32_t element = volpot_mesh_locate(job->term->green->mesh, job->xy + 2 * i);
        if (element >= 0)
            volpot_green_add_particular(job->term, element, job->xy + 2 * i,
                                        job->u ? job->u + i : NULL,
                                        job->gradient ? job->gradient + 2 * i : NULL);
    }
}

static volpot_status volpot_green_at_points(volpot_call *call, const volpot_term *term, size_t n,
                                            const double *xy, double *u, double *gradient,
                                            volpot_field_stats *stats)
{
    volpot_green_points job = {(const volpot_green_term *)term, xy, u, gradient};
    const double start = volpot_clock();

    VOLPOT_TRY(volpot_cauchy_at_points(call, job.term->sum, n, xy, u, gradient));
    VOLPOT_TRY(volpot_parallel(call, "targets", n, 512, volpot_green_points_task, &job));
    if (stats) stats->seconds_near += volpot_clock() - start;
    return VOLPOT_OK;
}

static void volpot_green_term_finish(void *self)
{
    const volpot_green_term *term = (const volpot_green_term *)self;

    volpot_release(term->sum);
    volpot_release(term->green);
}

static volpot_status volpot_green_term_fill(volpot_call *call, volpot_pool *scratch,
                                            const volpot_load *load, double *miss,
                                            volpot_green_term *term, volpot_field_stats *stats)
{
    const double start = volpot_clock();
    double ready;

    VOLPOT_TRY(volpot_green_particular(call, scratch, load, miss, term));
    VOLPOT_TRY(volpot_green_edges(call, scratch, miss, term));
    ready = volpot_clock();
    VOLPOT_TRY(volpot_cauchy_load(call, term->green->layer, term->terms, term->mu, term->stride,
                                  VOLPOT_CAUCHY_VALUE | VOLPOT_CAUCHY_GRADIENT, &term->sum));
    if (stats) {
        stats->seconds_self += ready - start;
        stats->seconds_far += volpot_clock() - ready;
    }
    return VOLPOT_OK;
}

static volpot_status volpot_green_load(volpot_call *call, const volpot_method *method,
                                       const volpot_load *load, double *miss, volpot_term **out,
                                       volpot_field_stats *stats)
{
    volpot_pool scratch = {NULL};
    volpot_green_term *term;
    volpot_status status;

    *out = NULL;
    VOLPOT_NEW_OBJECT(call, term, volpot_green_term_finish);
    term->term.components = 1;
    term->term.at_points = volpot_green_at_points;
    term->term.at_nodes = volpot_green_at_nodes;
    term->green = (const volpot_green *)method;
    volpot_retain(method);
    term->scale = load->scale;
    status = volpot_green_term_fill(call, &scratch, load, miss, term, stats);
    volpot_pool_free(&scratch);
    if (status == VOLPOT_OK)
        *out = &term->term;
    else
        volpot_release(term);
    return status;
}

static void volpot_green_finish(void *self)
{
    const volpot_green *green = (const volpot_green *)self;

    volpot_release(green->layer);
    volpot_release(green->mesh);
    volpot_release(green->basis_owner);
}

static volpot_status volpot_green_prepare(volpot_call *call, volpot_green *green)
{
    const volpot_triangle_rule *rule = &green->basis->rule;
    const size_t edges = (size_t)green->mesh->edge_count;
    volpot_pool *pool = &green->method.object.pool;
    volpot_arc *arcs;

    for (int i = 0; i < rule->count; i++) {
        green->node_s[i] = 2 * rule->nodes[2 * i] + rule->nodes[2 * i + 1] - 1;
        green->node_t[i] = rule->nodes[2 * i + 1] - 1.0 / 3;
    }
    for (int k = 0; k < 3; k++) {
        green->node_s[rule->count + k] = volpot_green_vertex_s(k);
        green->node_t[rule->count + k] = volpot_green_vertex_t(k);
    }
    VOLPOT_TRY(volpot_green_monomials(call, green));
    VOLPOT_TRY(volpot_green_rules(call, green));
    VOLPOT_NEW_RAW(call, pool, arcs, edges);
    for (size_t i = 0; i < edges; i++) arcs[i] = volpot_mesh_arc(green->mesh, (int32_t)i);
    VOLPOT_TRY(volpot_cauchy_create(call, edges, arcs, green->layer_tol, &green->layer));
    volpot_pool_drop(pool, arcs);
    return VOLPOT_OK;
}

volpot_status volpot_green_create(volpot_call *call, const volpot_method_input *input,
                                  volpot_method **method)
{
    volpot_green *green;
    volpot_status status;

    *method = NULL;
    VOLPOT_NEW_OBJECT(call, green, volpot_green_finish);
    green->method.sources = (size_t)input->mesh->edge_count;
    green->method.load = volpot_green_load;
    green->mesh = input->mesh;
    green->basis = input->basis;
    green->basis_owner = input->basis_owner;
    volpot_retain(green->mesh);
    volpot_retain(green->basis_owner);
    green->tol = input->tol;
    /* Leaves room for edge densities some tens of times larger than the potential. */
    green->layer_tol = input->tol / 20;
    status = volpot_green_prepare(call, green);
    if (status == VOLPOT_OK)
        *method = &green->method;
    else
        volpot_release(green);
    return status;
}
