/* The layer density on each edge. With G = P_x - i P_y, mu' = G w' / (2 pi i). An edge takes the
 * left element's less the right one's, so the sum has one panel for each edge. */
#include "green/state.h"

static volpot_status volpot_green_rule_create(volpot_call *call, volpot_pool *pool, int count,
                                              volpot_green_rule *rule)
{
    const size_t n = (size_t)count;
    double analysis[VOLPOT_CAUCHY_MAX_NODES * VOLPOT_CAUCHY_MAX_NODES],
        p[(VOLPOT_CAUCHY_MAX_NODES + 1)];

    rule->gauss = volpot_gauss(count);
    VOLPOT_NEW(call, pool, rule->to_series, n * (n + 1));
    VOLPOT_NEW(call, pool, rule->legendre, (VOLPOT_CAUCHY_MAX_NODES + 1) * n);
    volpot_legendre_matrices(count, analysis, NULL);
    for (size_t i = 0; i < n; i++) {
        double *series = rule->to_series + i * (n + 1);
        /* The integral of P_k from -1 is (P_(k+1) - P_(k-1)) / (2k + 1), and P_1 + P_0 for k = 0.
         */
        series[0] = series[1] = analysis[i * n];
        for (size_t k = 1; k < n; k++) {
            series[k + 1] += analysis[i * n + k] / (double)(2 * k + 1);
            series[k - 1] -= analysis[i * n + k] / (double)(2 * k + 1);
        }
        volpot_legendre((VOLPOT_CAUCHY_MAX_NODES + 1), rule->gauss.nodes[i], p);
        for (size_t k = 0; k < (VOLPOT_CAUCHY_MAX_NODES + 1); k++) rule->legendre[k * n + i] = p[k];
    }
    return VOLPOT_OK;
}

volpot_status volpot_green_rules(volpot_call *call, volpot_green *green)
{
    for (int i = 0; i < VOLPOT_GREEN_RULES; i++)
        VOLPOT_TRY(volpot_green_rule_create(call, &green->method.object.pool,
                                            (i + 1) * VOLPOT_MAX_LANES, &green->rules[i]));
    return VOLPOT_OK;
}

void volpot_green_trace_edge(const volpot_arc *arc, const volpot_rule *gauss,
                             volpot_green_trace *trace)
{
    const double half[2] = {(arc->b[0] - arc->a[0]) / 2, (arc->b[1] - arc->a[1]) / 2};

    for (int i = 0; i < gauss->count; i++) {
        const double t = gauss->nodes[i], bubble = (1 - t) * (1 + t);
        double k[2] = {0, 0}, slope[2] = {0, 0};

        if (arc->terms) volpot_arc_bend(arc, t, k, slope);
        trace->bow_x[i] = bubble * k[0];
        trace->bow_y[i] = bubble * k[1];
        trace->dx[i] = half[0] + (bubble * slope[0] - 2 * t * k[0]);
        trace->dy[i] = half[1] + (bubble * slope[1] - 2 * t * k[1]);
    }
}

typedef struct volpot_green_edge_job {
    volpot_green_term *term;
    int simd;
    double *loss; /* the error that each edge may add to the potential */
} volpot_green_edge_job;

/* Adds one side's share to Re mu' and Im mu', which stand in two rows, and returns that of
 * Im mu(-1). Points are placed by the element's own coordinates, which no rounding of x touches. */
static double volpot_green_add_side(const volpot_green_edge_job *job, int32_t index, int side,
                                    const volpot_rule *gauss, const volpot_green_trace *trace,
                                    double *rows)
{
    const volpot_green_term *term = job->term;
    const volpot_mesh *mesh = term->green->mesh;
    const volpot_edge *edge = &mesh->edges[index];
    const int32_t e = edge->element[side];
    const volpot_element *element = &mesh->elements[e];
    const volpot_green_axes axes = volpot_green_axes_of(mesh, e);
    const int k = element->edge[0] == index ? 0 : element->edge[1] == index ? 1 : 2;
    const int from = side ? (k + 1) % 3 : k, to = side ? k : (k + 1) % 3, n = gauss->count;
    const double s0 = volpot_green_vertex_s(from), s1 = volpot_green_vertex_s(to);
    const double t0 = volpot_green_vertex_t(from), t1 = volpot_green_vertex_t(to);
    const double factor = (side ? -1 : 1) / (2 * VOLPOT_PI);
    double s[VOLPOT_CAUCHY_MAX_NODES] = {0}, t[VOLPOT_CAUCHY_MAX_NODES] = {0}, start = 0;
    double ps[VOLPOT_CAUCHY_MAX_NODES], pt[VOLPOT_CAUCHY_MAX_NODES];

    for (int i = 0; i < n; i++) {
        s[i] = (s0 + s1) / 2 + gauss->nodes[i] * (s1 - s0) / 2 +
               (axes.grad_s[0] * trace->bow_x[i] + axes.grad_s[1] * trace->bow_y[i]);
        t[i] = (t0 + t1) / 2 + gauss->nodes[i] * (t1 - t0) / 2 +
               (axes.grad_t[0] * trace->bow_x[i] + axes.grad_t[1] * trace->bow_y[i]);
    }
    volpot_green_slopes(job->simd, term->degree[e], term->r + term->first[e], n, s, t, ps, pt);
    for (int i = 0; i < n; i++) {
        const double px = factor * (ps[i] * axes.grad_s[0] + pt[i] * axes.grad_t[0]);
        const double py = factor * (ps[i] * axes.grad_s[1] + pt[i] * axes.grad_t[1]);
        rows[i] += px * trace->dy[i] - py * trace->dx[i];
        rows[n + i] -= px * trace->dx[i] + py * trace->dy[i];
    }
    volpot_green_add_particular(term, e, mesh->xy + 2 * (size_t)edge->vertex[0], &start, NULL);
    return -factor * start;
}

/* The number of terms that mu can have: P has two degrees more than the density. */
static int volpot_green_edge_terms(const volpot_green_term *term, const volpot_edge *edge)
{
    int degree = (int)term->degree[edge->element[0]];

    if (edge->element[1] >= 0) degree = VOLPOT_MAX(degree, (int)term->degree[edge->element[1]]);
    if (degree < 0) return 0;
    return edge->terms ? (VOLPOT_CAUCHY_MAX_NODES + 1) : degree + 3;
}

/* Sets one edge's mu, and returns the error that it may add to the potential. */
static double volpot_green_edge(const volpot_green_edge_job *job, int32_t index)
{
    volpot_green_term *term = job->term;
    const volpot_green *green = term->green;
    const volpot_edge *edge = &green->mesh->edges[index];
    const volpot_arc arc = volpot_mesh_arc(green->mesh, index);
    int terms = term->terms[index];
    const volpot_green_rule *rule = &green->rules[(terms - 2) / VOLPOT_MAX_LANES];
    const size_t n = (size_t)rule->gauss.count;
    double rows[2 * VOLPOT_CAUCHY_MAX_NODES] = {0}, series[2][(VOLPOT_CAUCHY_MAX_NODES + 1)];
    double *mu = term->mu + 2 * term->stride * (size_t)index, start = 0, size = 0, tail = 0;
    volpot_green_trace trace;

    volpot_green_trace_edge(&arc, &rule->gauss, &trace);
    for (int side = 0; side < 2; side++)
        if (edge->element[side] >= 0)
            start += volpot_green_add_side(job, index, side, &rule->gauss, &trace, rows);
    volpot_gemm(job->simd, 2, n + 1, n, rows, n, rule->to_series, n + 1, series[0],
                (VOLPOT_CAUCHY_MAX_NODES + 1), false);
    series[0][0] = 0; /* Re mu's constant is free, and this one keeps it small. */
    series[1][0] += start;
    for (int k = 0; k < terms; k++) {
        mu[2 * k] = series[0][k];
        mu[2 * k + 1] = series[1][k];
        size += fabs(series[0][k]) + fabs(series[1][k]);
    }
    if (edge->terms) { /* The series does not end, so cut it where it falls to rounding. */
        while (terms > 2 &&
               fabs(mu[2 * terms - 2]) + fabs(mu[2 * terms - 1]) <= DBL_EPSILON / 2 * size)
            terms--;
        for (int i = 2 * ((VOLPOT_CAUCHY_MAX_NODES + 1) - 2); i < 2 * terms; i++)
            tail += fabs(mu[i]);
        term->terms[index] = (uint8_t)terms;
    }
    /* The sum's tolerance is a bound that each edge seldom comes within a tenth of. */
    return VOLPOT_PI * tail + 0.1 * green->layer_tol * size;
}

static void volpot_green_edge_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_green_edge_job *job = (const volpot_green_edge_job *)context;

    (void)worker;
    for (size_t i = first; i < last; i++) {
        const volpot_green *green = job->term->green;
        const double error = job->term->terms[i] ? volpot_green_edge(job, (int32_t)i) : 0;
        job->loss[i] = volpot_green_as_miss(green, green->mesh->edges[i].element[0], error);
    }
}

volpot_status volpot_green_edges(volpot_call *call, volpot_pool *scratch, double *miss,
                                 volpot_green_term *term)
{
    const volpot_mesh *mesh = term->green->mesh;
    const size_t count = (size_t)mesh->edge_count;
    volpot_green_edge_job job = {term, call->simd, NULL};

    VOLPOT_NEW_RAW(call, scratch, job.loss, count);
    VOLPOT_NEW_RAW(call, &term->term.object.pool, term->terms, count);
    for (size_t i = 0; i < count; i++) {
        term->terms[i] = (uint8_t)volpot_green_edge_terms(term, &mesh->edges[i]);
        term->stride = VOLPOT_MAX(term->stride, term->terms[i]);
    }
    VOLPOT_NEW_RAW(call, &term->term.object.pool, term->mu, 2 * term->stride * count);
    VOLPOT_TRY(volpot_parallel(call, "edges", count, 64, volpot_green_edge_task, &job));
    for (size_t i = 0; i < count; i++) miss[mesh->edges[i].element[0]] += job.loss[i];
    return VOLPOT_OK;
}
