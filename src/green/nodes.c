/* The potential at the mesh's own nodes, from sums on its edges alone.
 *
 * In an element u - P is harmonic, so it is Re F for an analytic F, and F' is the layer sum's
 * gradient, which has no branch cut. Integrating F' round the element gives F on its edges, and
 * Cauchy's formula gives F at the nodes. The same integrals give u's rise along each edge, so one
 * direct value in each connected part fixes every element's constant. Where F is not smooth, as at
 * a corner, the nodes are summed directly. */
#include "green/state.h"

typedef struct volpot_green_fill {
    const volpot_green_term *term;
    const volpot_green_rule *rule;
    int simd;
    double allowed;         /* the error that one element's F may have */
    const double *gradient; /* of the layer sum, from the left, at each edge's Gauss nodes */
    double *rise;           /* of u along each edge; NaN where it is not known well */
    bool *filled;           /* for each element */
    double *height;         /* u at each vertex */
    double *u;              /* less its value at the element's first vertex, until that is added */
} volpot_green_fill;

/* F along one edge, as seen from one side, less its value at the edge's start. */
typedef struct volpot_green_run {
    double f[2 * VOLPOT_LAYER_MAX_NODES]; /* a row of real parts, then one of imaginary parts */
    double total[2];
    double error;
} volpot_green_run;

/* From the right, F differs by the jump 2 pi i mu. */
static void volpot_green_cross_edge(const volpot_green_fill *fill, int32_t edge,
                                    volpot_green_run *run)
{
    const volpot_green_term *term = fill->term;
    const size_t n = (size_t)fill->rule->gauss.count, terms = term->terms[edge];
    const double *mu = term->mu + 2 * term->stride * (size_t)edge;
    double jump[2][VOLPOT_LAYER_MAX_TERMS];

    jump[0][0] = jump[1][0] = 0;
    for (size_t k = 1; k < terms; k++) {
        const double turned[2] = {-2 * VOLPOT_PI * mu[2 * k + 1], 2 * VOLPOT_PI * mu[2 * k]};
        for (int part = 0; part < 2; part++) {
            jump[part][k] = turned[part];
            jump[part][0] += k % 2 ? turned[part] : -turned[part];
            if (k % 2) run->total[part] += 2 * turned[part];
        }
        if (k >= n) run->error += fabs(turned[0]) + fabs(turned[1]);
    }
    volpot_gemm(fill->simd, 2, n, terms, jump[0], VOLPOT_LAYER_MAX_TERMS, fill->rule->legendre, n,
                run->f, n, true);
}

static void volpot_green_run_edge(const volpot_green_fill *fill, int32_t edge,
                                  const volpot_green_trace *trace, volpot_green_run *run)
{
    const volpot_green_rule *rule = fill->rule;
    const size_t n = (size_t)rule->gauss.count;
    const double *gradient = fill->gradient + 2 * n * (size_t)edge;
    double slope[2 * VOLPOT_LAYER_MAX_NODES], sums[6] = {0};

    for (size_t i = 0; i < n; i++) {
        const double gx = gradient[2 * i], gy = gradient[2 * i + 1];
        const double re = gx * trace->dx[i] + gy * trace->dy[i];
        const double im = gx * trace->dy[i] - gy * trace->dx[i];
        const double *last = rule->to_series + i * (n + 1) + n - 1;
        slope[i] = re;
        slope[n + i] = im;
        sums[0] += re * rule->gauss.weights[i];
        sums[1] += im * rule->gauss.weights[i];
        sums[2] += re * last[0];
        sums[3] += im * last[0];
        sums[4] += re * last[1];
        sums[5] += im * last[1];
    }
    volpot_gemm(fill->simd, 2, n, n, slope, n, rule->to_values, n, run->f, n, false);
    run->total[0] = sums[0];
    run->total[1] = sums[1];
    run->error = fabs(sums[2]) + fabs(sums[3]) + fabs(sums[4]) + fabs(sums[5]);
}

/* Lays the contour out from the element's first vertex, where F = 0, and records the rises along
 * the edges that have it on their left. `corners` is P at the vertices. False if F is not smooth.
 */
static bool volpot_green_contour_of(const volpot_green_fill *fill, int32_t e, const double *corners,
                                    volpot_green_contour *contour)
{
    const volpot_mesh *mesh = fill->term->green->mesh;
    const volpot_element *element = &mesh->elements[e];
    const double *origin = mesh->xy + 2 * (size_t)element->vertex[0];
    const volpot_rule *gauss = &fill->rule->gauss;
    const int n = gauss->count;
    double reached[2] = {0, 0};
    bool smooth = true;

    contour->count = 3 * n;
    for (int k = 0; k < 3; k++) {
        const int32_t edge = element->edge[k];
        const volpot_arc arc = volpot_mesh_arc(mesh, edge);
        const bool forward = mesh->edges[edge].element[0] == e;
        const double half[2] = {(arc.b[0] - arc.a[0]) / 2, (arc.b[1] - arc.a[1]) / 2};
        volpot_green_trace trace;
        volpot_green_run run;
        double start[2];

        volpot_green_trace_edge(&arc, gauss, &trace);
        volpot_green_run_edge(fill, edge, &trace, &run);
        if (forward)
            fill->rise[edge] = run.error <= fill->allowed
                                   ? run.total[0] + (corners[(k + 1) % 3] - corners[k])
                                   : (double)NAN;
        else
            volpot_green_cross_edge(fill, edge, &run);
        smooth = smooth && run.error <= fill->allowed;
        for (int part = 0; part < 2; part++) {
            start[part] = forward ? reached[part] : reached[part] - run.total[part];
            reached[part] = forward ? start[part] + run.total[part] : start[part];
        }
        for (int i = 0, j = k * n; i < n; i++, j++) {
            const double weight = forward ? gauss->weights[i] : -gauss->weights[i];
            const double re = start[0] + run.f[i], im = start[1] + run.f[n + i];
            contour->x[j] =
                (arc.a[0] - origin[0]) + (1 + gauss->nodes[i]) * half[0] + trace.bow_x[i];
            contour->y[j] =
                (arc.a[1] - origin[1]) + (1 + gauss->nodes[i]) * half[1] + trace.bow_y[i];
            contour->weight_re[j] = weight * trace.dx[i];
            contour->weight_im[j] = weight * trace.dy[i];
            contour->product_re[j] = contour->weight_re[j] * re - contour->weight_im[j] * im;
            contour->product_im[j] = contour->weight_re[j] * im + contour->weight_im[j] * re;
        }
    }
    return smooth;
}

static bool volpot_green_fill_element(const volpot_green_fill *fill, int32_t e)
{
    const volpot_green_term *term = fill->term;
    const volpot_green *green = term->green;
    const volpot_green_axes axes = volpot_green_axes_of(green->mesh, e);
    const int count = green->basis->count;
    const int padded = (count + 2 + VOLPOT_GREEN_GROUP) / VOLPOT_GREEN_GROUP * VOLPOT_GREEN_GROUP;
    const double *s = green->node_s, *t = green->node_t;
    double own_s[VOLPOT_GREEN_POINTS], own_t[VOLPOT_GREEN_POINTS], values[VOLPOT_GREEN_POINTS];
    double x[VOLPOT_GREEN_POINTS], y[VOLPOT_GREEN_POINTS], corners[3];
    double *u = fill->u + (size_t)e * count;
    volpot_green_contour contour;

    if (green->mesh->elements[e].curved) {
        volpot_green_curved_nodes(green, e, own_s, own_t, NULL);
        s = own_s;
        t = own_t;
    }
    volpot_green_values(fill->simd, term->degree[e], term->r + term->first[e], padded, s, t,
                        values);
    memcpy(corners, values + count, sizeof corners);
    if (!volpot_green_contour_of(fill, e, corners, &contour)) return false;
    for (int i = 0; i < count; i++) {
        x[i] = (s[i] + 1) * axes.along[0] + (t[i] + 1.0 / 3) * axes.across[0];
        y[i] = (s[i] + 1) * axes.along[1] + (t[i] + 1.0 / 3) * axes.across[1];
    }
    for (int i = count; i < padded; i++) {
        x[i] = x[0];
        y[i] = y[0];
    }
    if (!volpot_green_cauchy(fill->simd, &contour, count, x, y, values)) return false;
    for (int i = 0; i < count; i++) u[i] = values[i] - corners[0];
    return true;
}

static void volpot_green_fill_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_green_fill *fill = (const volpot_green_fill *)context;

    (void)worker;
    for (size_t e = first; e < last; e++)
        fill->filled[e] = volpot_green_fill_element(fill, (int32_t)e);
}

static void volpot_green_lift_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_green_fill *fill = (const volpot_green_fill *)context;
    const volpot_green *green = fill->term->green;
    const size_t count = (size_t)green->basis->count;

    (void)worker;
    for (size_t e = first; e < last; e++) {
        const double height = fill->height[green->mesh->elements[e].vertex[0]];
        if (!fill->filled[e]) continue;
        for (size_t i = 0; i < count; i++) fill->u[e * count + i] += height;
    }
}

/* Vertices, joined by the edges whose rise is known. */
typedef struct volpot_green_graph {
    int32_t *head,
        *next;     /* lists of edge ends, numbered 2 * edge + end + 1 so that 0 ends a list */
    int32_t *root; /* each vertex's part, from 1; 0 until it is reached */
    int32_t *queue;
} volpot_green_graph;

/* Sets the heights in one part relative to its root. Breadth first, so that paths are short and
 * little rounding piles up. */
static void volpot_green_flood(const volpot_green_fill *fill, const volpot_green_graph *graph,
                               int32_t root, int32_t part)
{
    const volpot_edge *edges = fill->term->green->mesh->edges;
    size_t length = 1;

    graph->queue[0] = root;
    graph->root[root] = part;
    for (size_t i = 0; i < length; i++) {
        const int32_t here = graph->queue[i];
        for (int32_t link = graph->head[here]; link; link = graph->next[link]) {
            const int32_t edge = (link - 1) / 2, end = (link - 1) % 2;
            const int32_t there = edges[edge].vertex[1 - end];
            if (graph->root[there]) continue;
            graph->root[there] = part;
            fill->height[there] = fill->height[here] + (end ? -fill->rise[edge] : fill->rise[edge]);
            graph->queue[length++] = there;
        }
    }
}

static volpot_status volpot_green_heights(volpot_call *call, volpot_pool *scratch,
                                          volpot_green_fill *fill)
{
    const volpot_mesh *mesh = fill->term->green->mesh;
    const volpot_term *term = &fill->term->term;
    const size_t vertices = (size_t)mesh->vertex_count;
    volpot_green_graph graph;
    double *roots, *values;
    size_t parts = 0;

    VOLPOT_NEW(call, scratch, fill->height, vertices);
    VOLPOT_NEW(call, scratch, graph.head, vertices);
    VOLPOT_NEW(call, scratch, graph.root, vertices);
    VOLPOT_NEW_RAW(call, scratch, graph.next, 2 * (size_t)mesh->edge_count + 1);
    VOLPOT_NEW_RAW(call, scratch, graph.queue, vertices);
    VOLPOT_NEW_RAW(call, scratch, roots, 2 * vertices);
    for (int32_t link = 1; link <= 2 * mesh->edge_count; link++) {
        const int32_t edge = (link - 1) / 2, vertex = mesh->edges[edge].vertex[(link - 1) % 2];
        if (isnan(fill->rise[edge])) continue;
        graph.next[link] = graph.head[vertex];
        graph.head[vertex] = link;
    }
    for (int32_t e = 0; e < mesh->element_count; e++) {
        const int32_t vertex = mesh->elements[e].vertex[0];
        if (!fill->filled[e] || graph.root[vertex]) continue;
        memcpy(roots + 2 * parts, mesh->xy + 2 * (size_t)vertex, 2 * sizeof *roots);
        volpot_green_flood(fill, &graph, vertex, (int32_t)++parts);
    }
    VOLPOT_NEW_RAW(call, scratch, values, parts);
    VOLPOT_TRY(term->at_points(call, term, parts, roots, values, NULL, NULL));
    for (size_t v = 0; v < vertices; v++)
        if (graph.root[v]) fill->height[v] += values[graph.root[v] - 1];
    return VOLPOT_OK;
}

/* More nodes on an edge for a density of high degree, whose P makes F vary as fast. */
static const volpot_green_rule *volpot_green_fill_rule(const volpot_green_term *term)
{
    const size_t count = (size_t)term->green->mesh->element_count;
    size_t high = 0, higher = 0;

    for (size_t e = 0; e < count; e++) {
        high += term->degree[e] > 10;
        higher += term->degree[e] > 17;
    }
    /* Summing an element directly costs about as much as eight more nodes on ten elements. */
    return &term->green->rules[1 + (10 * high > count) + (10 * higher > count)];
}

static volpot_status volpot_green_fill_all(volpot_call *call, volpot_pool *scratch,
                                           volpot_green_fill *fill, volpot_field_stats *stats)
{
    const volpot_green *green = fill->term->green;
    const size_t elements = (size_t)green->mesh->element_count;
    const size_t edges = (size_t)green->mesh->edge_count;
    const int nodes = fill->rule->gauss.count;
    const double start = volpot_clock();
    double *gradient, summed;

    VOLPOT_NEW_RAW(call, scratch, gradient, 2 * edges * nodes);
    VOLPOT_NEW_RAW(call, scratch, fill->rise, edges);
    VOLPOT_NEW_RAW(call, scratch, fill->filled, elements);
    VOLPOT_TRY(volpot_layer_on_panels(call, fill->term->sum, nodes, NULL, gradient));
    fill->gradient = gradient;
    summed = volpot_clock();
    VOLPOT_TRY(volpot_parallel(call, "nodes", elements, 16, volpot_green_fill_task, fill));
    volpot_pool_drop(scratch, gradient);
    VOLPOT_TRY(volpot_green_heights(call, scratch, fill));
    VOLPOT_TRY(volpot_parallel(call, NULL, elements, 128, volpot_green_lift_task, fill));
    if (stats) {
        stats->seconds_far += summed - start;
        stats->seconds_self += volpot_clock() - summed;
    }
    return volpot_term_at_elements(call, &fill->term->term, green->mesh, green->basis, fill->filled,
                                   false, fill->u, stats);
}

volpot_status volpot_green_at_nodes(volpot_call *call, const volpot_term *term, double *u,
                                    volpot_field_stats *stats)
{
    volpot_pool scratch = {NULL};
    volpot_green_fill fill;
    volpot_status status;

    memset(&fill, 0, sizeof fill);
    fill.term = (const volpot_green_term *)term;
    fill.rule = volpot_green_fill_rule(fill.term);
    fill.simd = call->simd;
    /* A singular F's error is up to ten times its last two terms, and interpolation magnifies it.
     */
    fill.allowed = 0.02 * (fill.term->green->tol + 2e-14) * fill.term->scale;
    fill.u = u;
    status = volpot_green_fill_all(call, &scratch, &fill, stats);
    volpot_pool_free(&scratch);
    return status;
}
