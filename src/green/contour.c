/* The filler for Laplace's kernel. In an element v is Re F for an analytic F, and F' is v's
 * gradient, which has no branch cut. Integrating F' round the element gives F on its edges, but for
 * a constant, and Cauchy's formula gives F and F' at the nodes. At a corner, the leading terms of
 * F's singularity are taken out on the edges and put back at the nodes. */
#include "green/contour.h"

#include "fmm/lanes.h"
#include "green/fill.h"

#define VOLPOT_GREEN_SERIES (VOLPOT_PANEL_MAX_NODES + 1)
/* On 16 nodes, the last Legendre terms of z^2 log z over an edge are about this much of its size,
 * and each further power of z makes them this much smaller. */
#define VOLPOT_GREEN_SINGULAR_TAIL 1e-5
#define VOLPOT_GREEN_SINGULAR_FALL 0.05
/* Where that tail is this many times what is allowed, the next corner is likely to be felt too, and
 * the first round takes more nodes. Both are by measurement on jagged outlines. */
#define VOLPOT_GREEN_STRONG_CORNER 1000
#define VOLPOT_GREEN_CORNER_NODES 28

/* A corner's singularity as one element sees it, from its first vertex. */
typedef struct volpot_green_singular {
    volpot_complex vertex;
    volpot_complex turn; /* takes the centroid to 1, so that the logarithm's cut points away */
    const volpot_complex *terms;
    int count;
} volpot_green_singular;

#define VOLPOT_VEC_FILE "green/contour_simd.h"
#include "base/simd.h"

bool volpot_green_cauchy(int simd, const volpot_green_contour *contour, bool gradient, int n,
                         const double *x, const double *y, double sums[3][VOLPOT_GREEN_POINTS])
{
    return VOLPOT_DISPATCH(simd, volpot_green_cauchy)(contour, gradient, n, x, y, sums);
}

/* One plane of one element. */
typedef struct volpot_green_circuit {
    const volpot_green_fill *fill;
    volpot_green_element *element;
    int plane;
    volpot_green_singular singular[3];
    int singular_count;
    double reached[2]; /* F where the contour has come to; it starts at 0 */
    double noise, excess;
    volpot_green_contour contour;
} volpot_green_circuit;

/* F along one edge: the series of its real and imaginary parts. */
typedef struct volpot_green_run {
    int terms;
    double series[2][VOLPOT_GREEN_SERIES];
} volpot_green_run;

/* Sets places from the element's first vertex. */
static void volpot_green_places(const volpot_green_axes *axes, int n, const double *s,
                                const double *t, double *x, double *y)
{
    for (int i = 0; i < n; i++) {
        x[i] = (s[i] + 1) * axes->along[0] + (t[i] + 1.0 / 3) * axes->across[0];
        y[i] = (s[i] + 1) * axes->along[1] + (t[i] + 1.0 / 3) * axes->across[1];
    }
}

/* The terms of a corner's singularity that matter on an element of some length. */
static int volpot_green_corner_terms(const volpot_green_fill *fill, int32_t vertex, int plane,
                                     double length, double least)
{
    const int32_t index = fill->corner_of ? fill->corner_of[vertex] : -1;
    double tail = VOLPOT_GREEN_SINGULAR_TAIL * length * length;
    int count = 0;

    for (int j = 0; index >= 0 && j < fill->corners[index].count; j++) {
        const volpot_complex term = fill->corners[index].terms[plane][j];

        if ((fabs(term.re) + fabs(term.im)) * tail > least) count = j + 1;
        tail *= VOLPOT_GREEN_SINGULAR_FALL * length;
    }
    return count;
}

static void volpot_green_find_singular(volpot_green_circuit *circuit)
{
    const volpot_green_element *element = circuit->element;
    const volpot_green_fill *fill = circuit->fill;
    const int32_t *vertices = fill->term->green->mesh->elements[element->index].vertex;
    const double length = volpot_green_length(&element->axes);
    const double s[4] = {-1, 1, 0, 0}, t[4] = {-1.0 / 3, -1.0 / 3, 2.0 / 3, 0};
    double x[4], y[4];

    volpot_green_places(&element->axes, 4, s, t, x, y);
    circuit->singular_count = 0;
    for (int k = 0; k < 3; k++) {
        volpot_green_singular *singular = circuit->singular + circuit->singular_count;

        singular->count = volpot_green_corner_terms(
            fill, vertices[k], circuit->plane, length,
            fmin(element->allowed, element->gradient_allowed * length / 100) / 10);
        if (!singular->count) continue;
        singular->terms = fill->corners[fill->corner_of[vertices[k]]].terms[circuit->plane];
        singular->vertex = volpot_c(x[k], y[k]);
        singular->turn = volpot_cinverse(volpot_c(x[3] - x[k], y[3] - y[k]));
        circuit->singular_count++;
    }
}

/* Sets dF/dt at an edge's nodes, as seen from its left, less the singular parts. */
static void volpot_green_edge_slopes(volpot_green_circuit *circuit, const volpot_green_side *side,
                                     int n, double *slopes)
{
    const volpot_green_fill *fill = circuit->fill;
    const double *gradient =
        fill->samples + 2 * ((size_t)circuit->plane * fill->total + fill->first[side->edge]);
    double x[VOLPOT_PANEL_MAX_NODES], y[VOLPOT_PANEL_MAX_NODES],
        singular[2][VOLPOT_PANEL_MAX_NODES] = {{0}}, largest = 0;

    if (circuit->singular_count)
        volpot_green_places(&circuit->element->axes, VOLPOT_PADDED(n), side->s, side->t, x, y);
    for (int k = 0; k < circuit->singular_count; k++)
        VOLPOT_DISPATCH(fill->simd, volpot_green_add_singular)(circuit->singular + k, n, x, y, NULL,
                                                               singular[0], singular[1]);
    for (int i = 0; i < n; i++) {
        const double gx = gradient[2 * i] - singular[0][i],
                     gy = gradient[2 * i + 1] - singular[1][i];

        slopes[i] = gx * side->dx[i] + gy * side->dy[i];
        slopes[n + i] = gx * side->dy[i] - gy * side->dx[i];
        largest = VOLPOT_MAX(largest, fabs(slopes[i]) + fabs(slopes[n + i]));
    }
    /* Integration divides the last terms by about the number of nodes. */
    circuit->noise = fmax(circuit->noise, volpot_green_noise(fill->term->green, largest) / n);
}

/* Sets F along a side but for its constant, and returns the size of its last terms. From the left
 * to the right, Re F gains mu and Im F the integral of sigma. */
static double volpot_green_run_side(volpot_green_circuit *circuit, const volpot_green_side *side,
                                    const volpot_green_rule *rule, volpot_green_run *run)
{
    const volpot_green_term *term = circuit->fill->term;
    const size_t n = (size_t)rule->gauss.count,
                 at = volpot_green_series(term, circuit->plane, side->edge);
    const int terms = side->forward ? 0 : term->layers.densities.terms[side->edge];
    double slopes[2 * VOLPOT_PANEL_MAX_NODES], series[2 * VOLPOT_PANEL_MAX_NODES],
        flux[VOLPOT_PANEL_MAX_TERMS + 1], error;

    volpot_green_edge_slopes(circuit, side, (int)n, slopes);
    volpot_gemm(circuit->fill->simd, 2, n, n, slopes, n, rule->analysis, n, series, n, false);
    run->terms = (int)n + 1;
    for (size_t part = 0; part < 2; part++)
        volpot_green_integrate((int)n, series + part * n, run->series[part]);
    error = fabs(run->series[0][n]) + fabs(run->series[0][n - 1]) + fabs(run->series[1][n]) +
            fabs(run->series[1][n - 1]);
    volpot_green_integrate(terms, term->layers.densities.sigma + at, flux);
    for (int k = 1; k <= terms; k++) {
        const double jump = k < terms ? term->layers.densities.mu[at + (size_t)k] : 0;

        if (k < run->terms) {
            run->series[0][k] += jump;
            run->series[1][k] += flux[k];
        } else {
            error += fabs(jump) + fabs(flux[k]);
        }
    }
    return error;
}

/* Picks the constant so that F is `reached` where the contour enters the edge, and moves `reached`
 * on to where it leaves. */
static void volpot_green_join(bool forward, double reached[2], volpot_green_run *run)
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

/* Appends a side's nodes to the contour. */
static void volpot_green_lay(volpot_green_circuit *circuit, const volpot_green_side *side,
                             const volpot_green_rule *rule, const volpot_green_run *run)
{
    volpot_green_contour *contour = &circuit->contour;
    const bool gradient = circuit->fill->nodal->gradient != NULL;
    const size_t n = (size_t)rule->gauss.count;
    double f[2][2 * VOLPOT_PANEL_MAX_NODES];

    for (int order = 0; order <= (int)gradient; order++)
        volpot_gemm(circuit->fill->simd, 2, n, (size_t)run->terms, run->series[0],
                    VOLPOT_GREEN_SERIES, order ? rule->slopes : rule->legendre, n, f[order], n,
                    false);
    volpot_green_places(&circuit->element->axes, (int)n, side->s, side->t,
                        contour->x + contour->count, contour->y + contour->count);
    for (size_t i = 0; i < n; i++) {
        const double weight = side->forward ? rule->gauss.weights[i] : -rule->gauss.weights[i];
        const double re = weight * side->dx[i], im = weight * side->dy[i];
        const int j = contour->count++;

        contour->products[0][0][j] = re;
        contour->products[0][1][j] = im;
        contour->products[1][0][j] = re * f[0][i] - im * f[0][n + i];
        contour->products[1][1][j] = re * f[0][n + i] + im * f[0][i];
        for (size_t part = 0; part < 2 && gradient; part++)
            contour->products[2][part][j] = weight * f[1][part * n + i];
    }
}

static void volpot_green_judge(volpot_green_circuit *circuit, double error, double allowed)
{
    const double excess = error / fmax(fmax(allowed, circuit->noise), DBL_MIN);
    if (!(excess <= circuit->excess) && !isnan(circuit->excess)) circuit->excess = excess;
}

static void volpot_green_add_side_to_circuit(volpot_green_circuit *circuit, int k)
{
    const volpot_green_fill *fill = circuit->fill;
    const volpot_green_element *element = circuit->element;
    const volpot_mesh *mesh = fill->term->green->mesh;
    const int32_t edge = mesh->elements[element->index].edge[k];
    const int n = fill->nodes[edge];
    const volpot_green_rule *rule = volpot_green_rule_of(fill->term->green, n);
    volpot_green_side side;
    volpot_green_run run;

    volpot_green_trace_side(mesh, element->index, &element->axes, k, &rule->gauss, &side);
    /* Term n of F has a slope of up to n^2 / 2 in t, and mostly of n. */
    volpot_green_judge(circuit, volpot_green_run_side(circuit, &side, rule, &run),
                       fmin(element->allowed, element->gradient_allowed *
                                                  (fabs(side.dx[0]) + fabs(side.dy[0])) / (4 * n)));
    volpot_green_join(side.forward, circuit->reached, &run);
    /* The barycentric form integrates (F(w) - F(z)) / (w - z), which is as smooth as F. So on a
     * straight edge half of the nodes that resolve F are enough. */
    if (!mesh->edges[edge].terms) {
        rule = volpot_green_rule_of(fill->term->green, n / 2);
        volpot_green_trace_side(mesh, element->index, &element->axes, k, &rule->gauss, &side);
    }
    volpot_green_lay(circuit, &side, rule, &run);
}

static void volpot_green_fill_plane(volpot_green_circuit *circuit, double *x, double *y)
{
    const volpot_green_fill *fill = circuit->fill;
    volpot_green_element *element = circuit->element;
    double(*sums)[VOLPOT_GREEN_POINTS] = element->sums[circuit->plane];
    double *at_vertices =
        fill->vertex_values +
        3 * ((size_t)circuit->plane * (size_t)fill->term->green->mesh->element_count +
             (size_t)element->index);
    const bool gradient = fill->nodal->gradient != NULL;

    circuit->reached[0] = circuit->reached[1] = circuit->noise = 0;
    circuit->contour.count = 0;
    volpot_green_find_singular(circuit);
    for (int k = 0; k < 3; k++) {
        at_vertices[k] = circuit->reached[0];
        volpot_green_add_side_to_circuit(circuit, k);
    }
    /* F comes back to 0 unless the samples are not those of one function. */
    volpot_green_judge(
        circuit, (fabs(circuit->reached[0]) + fabs(circuit->reached[1])) / VOLPOT_GREEN_CONTOUR,
        element->allowed);
    if (!(circuit->excess <= 1)) return;
    volpot_green_places(&element->axes, element->padded, element->s, element->t, x, y);
    for (int k = 0; k < circuit->singular_count; k++)
        VOLPOT_DISPATCH(fill->simd, volpot_green_add_singular)(circuit->singular + k,
                                                               element->count + 3, x, y, sums[0],
                                                               gradient ? sums[1] : NULL, sums[2]);
    for (int k = 0; k < 3; k++) at_vertices[k] += sums[0][element->count + k];
    for (int i = element->count; i < element->padded; i++) {
        x[i] = x[0];
        y[i] = y[0];
    }
    if (!volpot_green_cauchy(fill->simd, &circuit->contour, gradient, element->count, x, y, sums))
        circuit->excess = INFINITY;
}

static double volpot_green_contour_element(const volpot_green_fill *fill,
                                           volpot_green_element *element, double *work)
{
    volpot_green_circuit circuit;

    circuit.fill = fill;
    circuit.element = element;
    circuit.excess = 0;
    for (circuit.plane = 0; circuit.plane < fill->term->term.components; circuit.plane++)
        volpot_green_fill_plane(&circuit, work, work + VOLPOT_GREEN_POINTS);
    return circuit.excess;
}

static volpot_status volpot_green_contour_begin(volpot_call *call, volpot_pool *pool,
                                                volpot_green_fill *fill)
{
    const volpot_mesh *mesh = fill->term->green->mesh;

    VOLPOT_NEW_RAW(call, pool, fill->vertex_values,
                   3 * (size_t)mesh->element_count * (size_t)fill->term->term.components);
    if (fill->term->linear) return VOLPOT_OK;
    VOLPOT_TRY(volpot_green_find_corners(call, pool, fill));
    for (int32_t e = 0; e < mesh->element_count; e++)
        for (int k = 0; k < 3 && fill->wanted[e] && fill->wanted[e] < VOLPOT_GREEN_CORNER_NODES;
             k++)
            if (volpot_green_corner_terms(fill, mesh->elements[e].vertex[k], 0,
                                          volpot_element_size(mesh, e),
                                          VOLPOT_GREEN_STRONG_CORNER * fill->allowed))
                fill->wanted[e] = VOLPOT_GREEN_CORNER_NODES;
    return VOLPOT_OK;
}

volpot_green_filler volpot_green_contour_filler(void)
{
    const volpot_green_filler filler = {VOLPOT_GRADIENT, volpot_green_contour_begin,
                                        volpot_green_contour_element, volpot_green_add_constants,
                                        2 * (size_t)VOLPOT_GREEN_POINTS};
    return filler;
}
