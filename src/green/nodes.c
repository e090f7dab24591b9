/* The potential at the mesh's own nodes, from sums on its edges alone.
 *
 * In an element u - P is harmonic, so it is Re F for an analytic F, and F' is the layer sum's
 * gradient, which has no branch cut. Integrating F' round the element gives F on its edges, and
 * Cauchy's formula gives F at the nodes. The same integrals give u's rise along each edge, so one
 * direct value in each connected part fixes every element's constant. Where F is not smooth, as at
 * a corner, the nodes are summed directly. A Poisson solution's harmonic part rides along in F. */
#include "green/state.h"

typedef struct volpot_green_fill {
    const volpot_green_term *term;
    const volpot_term *harmonic; /* may be NULL */
    const volpot_green_rule *rule;
    int simd;
    double allowed;         /* the error that one element's F may have */
    const double *gradient; /* of the layer sum, from the left, at each edge's Gauss nodes */
    double *rise;           /* of u along each edge; NaN where it is not known well */
    bool *filled;           /* for each element */
    double *height;         /* u at each vertex */
    double *u;              /* less its value at the element's first vertex, until that is added */
} volpot_green_fill;

/* F along one edge, as seen from one side, up to a constant. */
typedef struct volpot_green_run {
    int terms;
    double series[2][(VOLPOT_CAUCHY_MAX_NODES + 1)]; /* of its real and imaginary parts */
    double error;
} volpot_green_run;

/* Sets F from the left, by integrating the layer sum's gradient. */
static void volpot_green_run_edge(const volpot_green_fill *fill, int32_t edge,
                                  const volpot_green_trace *trace, volpot_green_run *run)
{
    const size_t n = (size_t)fill->rule->gauss.count;
    const double *gradient = fill->gradient + 2 * n * (size_t)edge;
    double slope[2 * VOLPOT_CAUCHY_MAX_NODES];

    for (size_t i = 0; i < n; i++) {
        const double gx = gradient[2 * i], gy = gradient[2 * i + 1];
        slope[i] = gx * trace->dx[i] + gy * trace->dy[i];
        slope[n + i] = gx * trace->dy[i] - gy * trace->dx[i];
    }
    run->terms = (int)n + 1;
    run->series[0][0] = run->series[1][0] = 0;
    volpot_gemm(fill->simd, 2, n, n, slope, n, fill->rule->to_series + 1, n + 1, &run->series[0][1],
                (VOLPOT_CAUCHY_MAX_NODES + 1), false);
    run->error = fabs(run->series[0][n]) + fabs(run->series[0][n - 1]) + fabs(run->series[1][n]) +
                 fabs(run->series[1][n - 1]);
}

/* Turns it into F from the right, which differs by the jump 2 pi i mu. */
static void volpot_green_cross_edge(const volpot_green_term *term, int32_t edge,
                                    volpot_green_run *run)
{
    const double *mu = term->mu + 2 * term->stride * (size_t)edge;

    for (int k = 1; k < term->terms[edge]; k++) {
        const double re = -2 * VOLPOT_PI * mu[2 * k + 1], im = 2 * VOLPOT_PI * mu[2 * k];
        if (k < run->terms) {
            run->series[0][k] += re;
            run->series[1][k] += im;
        } else {
            run->error += fabs(re) + fabs(im);
        }
    }
}

/* Picks the constant so that F is `reached` where the contour enters the edge, and moves `reached`
 * on to where it leaves. */
static void volpot_green_join_edge(bool forward, double reached[2], volpot_green_run *run)
{
    for (int part = 0; part < 2; part++) {
        double *series = run->series[part], odd = 0, even = 0;

        for (int k = run->terms - 1; k > 0; k -= 2) {
            even += series[k];
            odd += series[k - 1];
        }
        if (!forward) odd = -odd;
        series[0] = reached[part] + odd - even;
        reached[part] += 2 * odd;
    }
}

/* Appends an edge's nodes and F there to the contour, whose origin is `origin`. */
static void volpot_green_lay_edge(int simd, const volpot_green_rule *rule, const volpot_arc *arc,
                                  const volpot_green_trace *trace, bool forward,
                                  const double origin[2], const volpot_green_run *run,
                                  volpot_green_contour *contour)
{
    const double half[2] = {(arc->b[0] - arc->a[0]) / 2, (arc->b[1] - arc->a[1]) / 2};
    const volpot_rule *gauss = &rule->gauss;
    const size_t n = (size_t)gauss->count;
    double f[2 * VOLPOT_CAUCHY_MAX_NODES];

    volpot_gemm(simd, 2, n, (size_t)run->terms, run->series[0], (VOLPOT_CAUCHY_MAX_NODES + 1),
                rule->legendre, n, f, n, false);
    for (size_t i = 0; i < n; i++) {
        const double weight = forward ? gauss->weights[i] : -gauss->weights[i];
        const double re = weight * trace->dx[i], im = weight * trace->dy[i];
        const int j = contour->count++;

        contour->x[j] = (arc->a[0] - origin[0]) + (1 + gauss->nodes[i]) * half[0] + trace->bow_x[i];
        contour->y[j] = (arc->a[1] - origin[1]) + (1 + gauss->nodes[i]) * half[1] + trace->bow_y[i];
        contour->weight_re[j] = re;
        contour->weight_im[j] = im;
        contour->product_re[j] = re * f[i] - im * f[n + i];
        contour->product_im[j] = re * f[n + i] + im * f[i];
    }
}

/* Lays the contour out from the element's first vertex, where F = 0, and records the rises along
 * the edges that have it on their left. `corners` is P at the vertices. False if F is not smooth.
 */
static bool volpot_green_contour_of(const volpot_green_fill *fill, int32_t e, const double *corners,
                                    volpot_green_contour *contour)
{
    const volpot_green *green = fill->term->green;
    const volpot_element *element = &green->mesh->elements[e];
    /* The barycentric form integrates (F(w) - F(z)) / (w - z), which is as smooth as F. So on a
     * straight edge half of the nodes that resolve F are enough. */
    const volpot_green_rule *sparse = &green->rules[(fill->rule - green->rules) / 2];
    double reached[2] = {0, 0};
    bool smooth = true;

    contour->count = 0;
    for (int k = 0; k < 3; k++) {
        const int32_t edge = element->edge[k];
        const volpot_arc arc = volpot_mesh_arc(green->mesh, edge);
        const bool forward = green->mesh->edges[edge].element[0] == e;
        const double before = reached[0] + corners[k];
        volpot_green_trace trace;
        volpot_green_run run;

        volpot_green_trace_edge(&arc, &fill->rule->gauss, &trace);
        volpot_green_run_edge(fill, edge, &trace, &run);
        if (!forward) volpot_green_cross_edge(fill->term, edge, &run);
        volpot_green_join_edge(forward, reached, &run);
        volpot_green_lay_edge(fill->simd, arc.terms ? fill->rule : sparse, &arc, &trace, forward,
                              green->mesh->xy + 2 * (size_t)element->vertex[0], &run, contour);
        smooth = smooth && run.error <= fill->allowed;
        if (forward)
            fill->rise[edge] = run.error <= fill->allowed
                                   ? reached[0] + corners[(k + 1) % 3] - before
                                   : (double)NAN;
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
        x[i] = x[0]; /* NOLINT(clang-analyzer-core.uninitialized.Assign): count is at least 3. */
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
    VOLPOT_NEW(call, scratch, values, 2 * parts);
    VOLPOT_TRY(term->at_points(call, term, parts, roots, values, NULL, NULL));
    if (fill->harmonic)
        VOLPOT_TRY(fill->harmonic->at_points(call, fill->harmonic, parts, roots, values + parts,
                                             NULL, NULL));
    for (size_t part = 0; part < parts; part++) values[part] += values[parts + part];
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

/* Adds the harmonic term's gradient at the edges' nodes, and widens `allowed` in step with a
 * Poisson solution's bound, whose size some of the elements' centroids show. */
static volpot_status volpot_green_add_harmonic(volpot_call *call, volpot_pool *scratch,
                                               volpot_green_fill *fill, double *gradient,
                                               volpot_field_stats *stats)
{
    enum { SAMPLES = 32 };
    const volpot_green *green = fill->term->green;
    const volpot_rule *gauss = &fill->rule->gauss;
    const size_t n = (size_t)green->mesh->edge_count * (size_t)gauss->count;
    const double centroid[2] = {1.0 / 3, 1.0 / 3};
    double *xy, *added, places[2 * SAMPLES], values[SAMPLES], size = fill->term->scale;

    VOLPOT_NEW_RAW(call, scratch, xy, 4 * n);
    added = xy + 2 * n;
    for (size_t i = 0; i < n; i++) {
        const volpot_arc arc = volpot_mesh_arc(green->mesh, (int32_t)(i / (size_t)gauss->count));
        volpot_arc_eval(&arc, gauss->nodes[i % (size_t)gauss->count], xy + 2 * i, NULL, NULL);
    }
    VOLPOT_TRY(fill->harmonic->at_points(call, fill->harmonic, n, xy, NULL, added, stats));
    for (size_t i = 0; i < 2 * n; i++) gradient[i] += added[i];
    volpot_pool_drop(scratch, xy);

    for (size_t i = 0; i < SAMPLES; i++)
        volpot_element_map(green->mesh, (int32_t)(i * (size_t)green->mesh->element_count / SAMPLES),
                           1, centroid, places + 2 * i, NULL);
    VOLPOT_TRY(
        fill->harmonic->at_points(call, fill->harmonic, SAMPLES, places, values, NULL, stats));
    for (size_t i = 0; i < SAMPLES; i++) size = fmax(size, fabs(values[i]));
    fill->allowed = 0.05 * (green->tol + 2e-14) * size;
    return VOLPOT_OK;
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
    VOLPOT_TRY(volpot_cauchy_on_panels(call, fill->term->sum, nodes, NULL, gradient));
    fill->gradient = gradient;
    if (stats) stats->seconds_far += volpot_clock() - start;
    if (fill->harmonic) VOLPOT_TRY(volpot_green_add_harmonic(call, scratch, fill, gradient, stats));
    summed = volpot_clock();
    VOLPOT_TRY(volpot_parallel(call, "nodes", elements, 16, volpot_green_fill_task, fill));
    volpot_pool_drop(scratch, gradient);
    VOLPOT_TRY(volpot_green_heights(call, scratch, fill));
    VOLPOT_TRY(volpot_parallel(call, NULL, elements, 128, volpot_green_lift_task, fill));
    if (stats) stats->seconds_self += volpot_clock() - summed;
    VOLPOT_TRY(volpot_term_at_elements(call, &fill->term->term, green->mesh, green->basis,
                                       fill->filled, false, fill->u, stats));
    return volpot_term_at_elements(call, fill->harmonic, green->mesh, green->basis, fill->filled,
                                   true, fill->u, stats);
}

volpot_status volpot_green_at_nodes(volpot_call *call, const volpot_term *term,
                                    const volpot_nodal *nodal, volpot_field_stats *stats)
{
    volpot_pool scratch = {NULL};
    volpot_green_fill fill;
    volpot_status status;

    memset(&fill, 0, sizeof fill);
    fill.term = (const volpot_green_term *)term;
    fill.rule = volpot_green_fill_rule(fill.term);
    fill.harmonic = nodal->harmonic;
    fill.simd = call->simd;
    /* A singular F's error is up to ten times its last two terms, and interpolation magnifies it.
     */
    fill.allowed = 0.02 * (fill.term->green->tol + 2e-14) * fill.term->scale;
    fill.u = nodal->u;
    status = volpot_green_fill_all(call, &scratch, &fill, stats);
    volpot_pool_free(&scratch);
    return status;
}
