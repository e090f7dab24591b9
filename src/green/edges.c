/* The densities on the edges: the jumps of P and of its flux. The first is integrated from the jump
 * of P's slope, so that its derivative, which the gradient needs, keeps every digit. */
#include "green/state.h"

/* Nodes beyond P's degree that resolve it on a gentle arc. */
#define VOLPOT_GREEN_CURVED_MARGIN 10
/* If Re kappa times the height of the elements beside it is this much, an edge's layers are felt
 * by few others, and small ones may be dropped. */
#define VOLPOT_GREEN_LOCAL 4

void volpot_green_trace_side(const volpot_mesh *mesh, int32_t element,
                             const volpot_green_axes *axes, int k, const volpot_rule *gauss,
                             volpot_green_side *side)
{
    side->edge = mesh->elements[element].edge[k];
    side->forward = mesh->edges[side->edge].element[0] == element;
    const volpot_arc arc = volpot_mesh_arc(mesh, side->edge);
    const int from = side->forward ? k : (k + 1) % 3, to = side->forward ? (k + 1) % 3 : k;
    const double s0 = volpot_green_vertex_s(from), s1 = volpot_green_vertex_s(to);
    const double t0 = volpot_green_vertex_t(from), t1 = volpot_green_vertex_t(to);

    for (int i = 0; i < gauss->count; i++) {
        side->s[i] = (s0 + s1) / 2 + gauss->nodes[i] * ((s1 - s0) / 2);
        side->t[i] = (t0 + t1) / 2 + gauss->nodes[i] * ((t1 - t0) / 2);
        side->dx[i] = (arc.b[0] - arc.a[0]) / 2;
        side->dy[i] = (arc.b[1] - arc.a[1]) / 2;
    }
    for (int i = gauss->count; i % VOLPOT_MAX_LANES; i++)
        side->s[i] = side->t[i] = side->dx[i] = side->dy[i] = 0;
    for (int i = 0; i < gauss->count && arc.terms; i++) {
        const double t = gauss->nodes[i], waist = (1 - t) * (1 + t);
        double bend[2], slope[2];

        volpot_arc_bend(&arc, t, bend, slope);
        side->s[i] += waist * (axes->grad_s[0] * bend[0] + axes->grad_s[1] * bend[1]);
        side->t[i] += waist * (axes->grad_t[0] * bend[0] + axes->grad_t[1] * bend[1]);
        side->dx[i] += waist * slope[0] - 2 * t * bend[0];
        side->dy[i] += waist * slope[1] - 2 * t * bend[1];
    }
}

/* The integral of P_k is (P_(k+1) - P_(k-1)) / (2 k + 1). */
void volpot_green_integrate(int count, const double *series, double *integral)
{
    double shares[2] = {0, 0};

    for (int k = count - 1; k >= 0; k--) {
        const double share = series[k] / (2 * k + 1);

        integral[k + 1] = share - shares[1];
        shares[1] = shares[0];
        shares[0] = share;
    }
}

typedef struct volpot_green_edge_job {
    const volpot_green_term *term;
    int simd;
    bool *on_curve; /* for each vertex */
    uint8_t *terms;
    double *sigma, *mu;
    double *loss; /* the error that each edge may add to the potential */
} volpot_green_edge_job;

/* The jumps across an edge, in each plane. */
typedef struct volpot_green_jumps {
    double rows[VOLPOT_MAX_COMPONENTS][2][VOLPOT_GREEN_EDGE_NODES]; /* sigma and mu' at the nodes */
    double mean[VOLPOT_MAX_COMPONENTS];                             /* of mu */
    double size, doubt; /* summed over the two sides' polynomials */
    double height;      /* the lesser of the two elements' */
} volpot_green_jumps;

static void volpot_green_add_side(const volpot_green_edge_job *job, int32_t edge, int32_t e,
                                  const volpot_rule *gauss, volpot_green_jumps *jumps)
{
    const volpot_mesh *mesh = job->term->green->mesh;
    const int32_t *edges = mesh->elements[e].edge;
    const volpot_green_axes axes = volpot_green_axes_of(mesh, e);
    double p[3][VOLPOT_GREEN_POINTS];
    volpot_green_side side;

    volpot_green_trace_side(mesh, e, &axes,
                            edges[0] == edge   ? 0
                            : edges[1] == edge ? 1
                                               : 2,
                            gauss, &side);
    for (int c = 0; c < job->term->term.components; c++) {
        const double sign = side.forward ? 1 : -1;
        double mean = 0;

        volpot_green_slopes(job->simd, job->term->polynomials + e, c, &axes, gauss->count, side.s,
                            side.t, p);
        for (int i = 0; i < gauss->count; i++) {
            jumps->rows[c][0][i] += sign * (p[1][i] * side.dy[i] - p[2][i] * side.dx[i]);
            jumps->rows[c][1][i] += sign * (p[1][i] * side.dx[i] + p[2][i] * side.dy[i]);
            mean += gauss->weights[i] * (p[0][i] - p[0][0]);
        }
        jumps->mean[c] += sign * (p[0][0] + mean / 2);
    }
    jumps->doubt += job->term->polynomials[e].doubt;
    jumps->size += job->term->polynomials[e].size;
    jumps->height = fmin(jumps->height, volpot_green_height(&axes));
}

/* The number of terms that the densities can have. It is over VOLPOT_PANEL_MAX_TERMS if they do not
 * end within that many. */
static int volpot_green_edge_terms(const volpot_green_term *term, const volpot_edge *edge)
{
    int degree = (int)term->polynomials[edge->element[0]].degree;

    if (edge->element[1] >= 0)
        degree = VOLPOT_MAX(degree, (int)term->polynomials[edge->element[1]].degree);
    if (degree < 0 || !edge->terms) return degree + 1;
    return degree + VOLPOT_GREEN_CURVED_MARGIN <= 32 ? 33 : VOLPOT_PANEL_MAX_TERMS + 1;
}

/* Whether an edge's layers, which are no larger than `size` anywhere, may be left out. Where the
 * density is smooth they only blur the errors of its two fits, and the gradient is as good without
 * them. */
static bool volpot_green_may_drop(const volpot_green_edge_job *job, const volpot_edge *edge,
                                  const volpot_green_jumps *jumps, double size)
{
    const volpot_green_term *term = job->term;
    const volpot_green *green = term->green;
    const double rounding = 4 * DBL_EPSILON * jumps->size;
    const double decay = green->kernel->kappa[0] * jumps->height, order = green->basis->order;
    /* Past this, kappa^2 outweighs the Laplacian of a fit's error, which P then does not magnify.
     * Nor are the nodes filled in, so their share of the bound is free. */
    const bool flat = decay >= fmax(order * order / 2, VOLPOT_GREEN_MOST_DECAY);
    double bound = term->bound;

    if (decay < VOLPOT_GREEN_LOCAL) return false;
    /* A boundary problem needs the potential to be continuous along every curve. */
    if (job->on_curve[edge->vertex[0]] || job->on_curve[edge->vertex[1]]) return size <= rounding;
    if (size * green->wavenumber * green->wavenumber > jumps->doubt || !flat)
        bound = fmin(bound, term->gradient_bound / green->wavenumber);
    return size <=
           fmax((VOLPOT_SHARE_SUMS / 2 + (flat ? VOLPOT_SHARE_NODES : 0)) * bound, rounding);
}

/* Sets one edge's densities, and returns the error that they may add to the potential. */
static double volpot_green_edge(const volpot_green_edge_job *job, int32_t index)
{
    const volpot_green_term *term = job->term;
    const volpot_green *green = term->green;
    const volpot_edge *edge = &green->mesh->edges[index];
    const int most = volpot_green_edge_terms(term, edge);
    const volpot_green_rule *rule =
        volpot_green_rule_of(green, VOLPOT_MAX(1, VOLPOT_MIN(most - 1, VOLPOT_GREEN_EDGE_NODES)));
    const int n = rule->gauss.count, components = term->term.components;
    double series[VOLPOT_MAX_COMPONENTS][2][VOLPOT_GREEN_EDGE_NODES + 1],
        mu[VOLPOT_GREEN_EDGE_NODES + 1];
    double sizes[VOLPOT_GREEN_EDGE_NODES + 1] = {0}, size = 0, tail = 0;
    int terms = job->terms[index];
    volpot_green_jumps jumps;

    memset(&jumps, 0, sizeof jumps);
    jumps.height = DBL_MAX;
    for (int side = 0; side < 2 && edge->element[side] >= 0; side++)
        volpot_green_add_side(job, index, edge->element[side], &rule->gauss, &jumps);
    volpot_gemm(job->simd, 2 * (size_t)components, (size_t)n, (size_t)n, jumps.rows[0][0],
                VOLPOT_GREEN_EDGE_NODES, rule->analysis, (size_t)n, series[0][0],
                VOLPOT_GREEN_EDGE_NODES + 1, false);
    /* A single layer's term k acts as a double layer's that is 1 / k or 1 / (kappa h) its size. */
    const volpot_arc arc = volpot_mesh_arc(green->mesh, index);
    const double turns =
        green->wavenumber * (fabs(arc.b[0] - arc.a[0]) + fabs(arc.b[1] - arc.a[1])) / 3;

    for (int c = 0; c < components; c++) {
        const size_t at = volpot_green_series(term, c, index);

        for (int k = VOLPOT_MIN(most - 1, n); k <= n; k++) series[c][0][k] = series[c][1][k] = 0;
        volpot_green_integrate(n, series[c][1], mu);
        mu[0] = jumps.mean[c];
        memcpy(job->sigma + at, series[c][0], (size_t)terms * sizeof *mu);
        memcpy(job->mu + at, mu, (size_t)terms * sizeof *mu);
        for (int k = 0; k <= n; k++)
            sizes[k] += fabs(mu[k]) + fabs(series[c][0][k]) / VOLPOT_MAX(turns, k + 1.0);
    }
    for (int k = 0; k <= n; k++) size += sizes[k];
    if (volpot_green_may_drop(job, edge, &jumps, size / 2)) {
        job->terms[index] = 0;
        return size / 2;
    }
    if (edge->terms ||
        most > terms) { /* The series do not end, so cut them where they fall to rounding. */
        while (terms > 2 && sizes[terms - 1] <= DBL_EPSILON / 2 * size) terms--;
        if (terms >= n - 1) tail = sizes[n - 1] + sizes[n];
        job->terms[index] = (uint8_t)terms;
    }
    /* The sum's tolerance is a bound that each edge seldom comes within a tenth of. */
    return tail / 2 + 0.1 * green->layer_tol * size / (2 * VOLPOT_PI);
}

static void volpot_green_edge_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_green_edge_job *job = (const volpot_green_edge_job *)context;

    (void)worker;
    for (size_t i = first; i < last; i++)
        job->loss[i] = job->terms[i] ? volpot_green_edge(job, (int32_t)i) : 0;
}

/* A kept edge's error goes to its left element. No point feels more than one dropped edge's in
 * full. */
static void volpot_green_add_losses(const volpot_green_edge_job *job, double *loss)
{
    const volpot_mesh *mesh = job->term->green->mesh;

    for (int32_t e = 0; e < mesh->element_count; e++) {
        double dropped = 0;

        for (int k = 0; k < 3; k++) {
            const int32_t edge = mesh->elements[e].edge[k];

            if (!job->terms[edge])
                dropped = fmax(dropped, job->loss[edge]);
            else if (mesh->edges[edge].element[0] == e)
                loss[e] += job->loss[edge];
        }
        loss[e] += dropped;
    }
}

volpot_status volpot_green_edges(volpot_call *call, double *loss, volpot_green_term *term)
{
    VOLPOT_SCRATCH(scratch);
    const volpot_mesh *mesh = term->green->mesh;
    const size_t count = (size_t)mesh->edge_count;
    volpot_pool *pool = &term->term.object.pool;
    volpot_densities *densities = &term->layers.densities;
    volpot_green_edge_job job = {term, call->simd, NULL, NULL, NULL, NULL, NULL};

    VOLPOT_NEW_RAW(call, &scratch, job.loss, count);
    VOLPOT_NEW(call, &scratch, job.on_curve, (size_t)mesh->vertex_count);
    VOLPOT_NEW_RAW(call, pool, job.terms, count);
    for (size_t i = 0; i < count; i++) {
        const volpot_edge *edge = mesh->edges + i;
        const int terms = volpot_green_edge_terms(term, edge);

        if (edge->two_sided || volpot_green_is_border(mesh, edge))
            job.on_curve[edge->vertex[0]] = job.on_curve[edge->vertex[1]] = true;
        job.terms[i] = (uint8_t)VOLPOT_MIN(terms, VOLPOT_PANEL_MAX_TERMS);
        densities->stride = VOLPOT_MAX(densities->stride, job.terms[i]);
    }
    densities->components = term->term.components;
    VOLPOT_NEW_RAW(call, pool, job.sigma,
                   densities->stride * count * (size_t)densities->components);
    VOLPOT_NEW_RAW(call, pool, job.mu, densities->stride * count * (size_t)densities->components);
    densities->terms = job.terms;
    densities->sigma = job.sigma;
    densities->mu = job.mu;
    VOLPOT_TRY(volpot_parallel(call, "edges", count, 64, volpot_green_edge_task, &job));
    volpot_green_add_losses(&job, loss);
    return VOLPOT_OK;
}
