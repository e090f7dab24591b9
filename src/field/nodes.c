/* A mesh's interpolation nodes: their places, their weights, and the probes between them. */
#include "field/nodes.h"

/* How far a probe is inside its element, in reference coordinates: 2^-30. */
#define VOLPOT_PROBE_DEPTH 9.313225746154785e-10
/* Where along its edge: the golden section, which no symmetry of a curve singles out. */
#define VOLPOT_PROBE_ALONG 0.3819660112501051

/* A curved element's weights are made exact for the polynomials in x and y up to this degree. */
#define VOLPOT_WEIGHT_DEGREE 6
#define VOLPOT_WEIGHT_TERMS VOLPOT_TERMS(VOLPOT_WEIGHT_DEGREE)
/* Their integrals come from a rule of this degree, at which a gentle arc's series has ended. */
#define VOLPOT_WEIGHT_RULE 36

/* ---- Probes ---- */

void volpot_probe_places(double reference[2 * VOLPOT_PROBES])
{
    for (size_t k = 0; k < VOLPOT_PROBES; k++) {
        const double along = k < VOLPOT_VERTEX_PROBES ? VOLPOT_PROBE_DEPTH : VOLPOT_PROBE_ALONG;
        double barycentric[3];

        barycentric[k % 3] = 1 - along - VOLPOT_PROBE_DEPTH;
        barycentric[(k + 1) % 3] = along;
        barycentric[(k + 2) % 3] = VOLPOT_PROBE_DEPTH;
        reference[2 * k] = barycentric[1];
        reference[2 * k + 1] = barycentric[2];
    }
}

bool volpot_can_probe(const volpot_mesh *mesh, int32_t element, double noise)
{
    const double width = volpot_element_area(mesh, element) / volpot_element_size(mesh, element);
    return VOLPOT_PROBE_DEPTH * width > 8 * noise;
}

volpot_status volpot_shared_basis_create(volpot_call *call, int order,
                                         const volpot_shared_basis **nodes)
{
    double places[2 * VOLPOT_PROBES], polynomials[VOLPOT_TERMS(VOLPOT_MAX_ORDER)];
    const size_t count = (size_t)VOLPOT_TERMS(order);
    volpot_shared_basis *made;

    *nodes = NULL;
    VOLPOT_NEW_OBJECT(call, made, NULL);
    *nodes = made;
    VOLPOT_TRY(volpot_basis_create(call, &made->object.pool, order, &made->basis));
    VOLPOT_NEW(call, &made->object.pool, made->predictor, VOLPOT_PROBES * count);
    volpot_probe_places(places);
    for (size_t k = 0; k < VOLPOT_PROBES; k++) {
        volpot_koornwinder(order, places[2 * k], places[2 * k + 1], polynomials);
        for (size_t i = 0; i < count; i++) {
            double sum = 0;
            for (size_t j = 0; j < count; j++)
                sum += made->basis.analysis[i * made->basis.stride + j] * polynomials[j];
            made->predictor[k * count + i] = sum;
        }
    }
    made->rim = 1;
    for (size_t i = 0; i < count; i++)
        made->rim = fmin(made->rim, 2 * made->basis.rule.nodes[2 * i]);
    return VOLPOT_OK;
}

/* ---- Weights ---- */

/* Sets polynomials in x and y that are orthonormal on the triangle of an element's vertices. */
static void volpot_weights_polynomials(const volpot_mesh *mesh, int32_t element, int degree,
                                       const double z[2], double *values)
{
    const int32_t *vertex = mesh->elements[element].vertex;
    const double *a = volpot_mesh_point(mesh, vertex[0]), *b = volpot_mesh_point(mesh, vertex[1]);
    const double *c = volpot_mesh_point(mesh, vertex[2]);
    const double base[2] = {b[0] - a[0], b[1] - a[1]}, rise[2] = {c[0] - a[0], c[1] - a[1]};
    const double x = z[0] - a[0], y = z[1] - a[1], twice = base[0] * rise[1] - base[1] * rise[0];

    volpot_koornwinder(degree, (x * rise[1] - y * rise[0]) / twice,
                       (base[0] * y - base[1] * x) / twice, values);
}

/* Sets the polynomials' integrals over the element. */
static void volpot_weights_moments(const volpot_mesh *mesh, int32_t element, int degree,
                                   double *moments)
{
    enum { BLOCK = 64 };
    const volpot_triangle_rule rule = volpot_xiao_gimbutas(VOLPOT_WEIGHT_RULE);
    double xy[2 * BLOCK], jacobians[BLOCK], values[VOLPOT_WEIGHT_TERMS];

    memset(moments, 0, VOLPOT_WEIGHT_TERMS * sizeof *moments);
    for (size_t first = 0; first < (size_t)rule.count; first += BLOCK) {
        const size_t n = VOLPOT_MIN((size_t)BLOCK, (size_t)rule.count - first);

        volpot_element_map(mesh, element, n, rule.nodes + 2 * first, xy, jacobians);
        for (size_t i = 0; i < n; i++) {
            volpot_weights_polynomials(mesh, element, degree, xy + 2 * i, values);
            for (int k = 0; k < VOLPOT_TERMS(degree); k++)
                moments[k] += rule.weights[first + i] * jacobians[i] * values[k];
        }
    }
}

/* Solves a small positive definite system in place. False if rounding has made it singular. */
static bool volpot_weights_solve(int n, double gram[][VOLPOT_WEIGHT_TERMS], double *right)
{
    for (int k = 0; k < n; k++) {
        if (!(gram[k][k] > 1e-12 * gram[0][0])) return false;
        for (int i = k + 1; i < n; i++) {
            const double factor = gram[k][i] / gram[k][k];
            for (int j = i; j < n; j++) gram[i][j] -= factor * gram[k][j];
            right[i] -= factor * right[k];
        }
    }
    for (int k = n - 1; k >= 0; k--) {
        for (int j = k + 1; j < n; j++) right[k] -= gram[k][j] * right[j];
        right[k] /= gram[k][k];
    }
    return true;
}

/* Multiplies the weights by the 1 + q, for a polynomial q, that makes them exact to its degree.
 * False, and they stay as they are, if the nodes do not determine q. */
static bool volpot_weights_correct(const volpot_mesh *mesh, int32_t element, int degree, int count,
                                   const double *xy, double *weights)
{
    const int terms = VOLPOT_TERMS(degree);
    double gram[VOLPOT_WEIGHT_TERMS][VOLPOT_WEIGHT_TERMS] = {{0}};
    double q[VOLPOT_WEIGHT_TERMS], values[VOLPOT_WEIGHT_TERMS];

    volpot_weights_moments(mesh, element, degree, q);
    for (int i = 0; i < count; i++) {
        volpot_weights_polynomials(mesh, element, degree, xy + 2 * (size_t)i, values);
        for (int k = 0; k < terms; k++) {
            q[k] -= weights[i] * values[k];
            for (int j = k; j < terms; j++) gram[k][j] += weights[i] * values[k] * values[j];
        }
    }
    if (!volpot_weights_solve(terms, gram, q)) return false;
    for (int i = 0; i < count; i++) {
        double change = 0;
        volpot_weights_polynomials(mesh, element, degree, xy + 2 * (size_t)i, values);
        for (int k = 0; k < terms; k++) change += q[k] * values[k];
        weights[i] += weights[i] * change;
    }
    return true;
}

void volpot_element_weights(const volpot_mesh *mesh, int32_t element, const volpot_basis *basis,
                            double *weights)
{
    const volpot_triangle_rule *rule = &basis->rule;
    const double area = volpot_element_area(mesh, element);
    double xy[2 * VOLPOT_TERMS(VOLPOT_MAX_ORDER)], sum = 0;
    int degree = VOLPOT_MIN(basis->order, VOLPOT_WEIGHT_DEGREE);

    if (!mesh->elements[element].curved) {
        for (int i = 0; i < rule->count; i++) weights[i] = 2 * area * rule->weights[i];
        return;
    }
    volpot_element_map(mesh, element, (size_t)rule->count, rule->nodes, xy, weights);
    for (int i = 0; i < rule->count; i++) sum += weights[i] *= rule->weights[i];
    /* A high order integrates the Jacobian to rounding, unless the arc is a rough one. */
    if (basis->order > VOLPOT_WEIGHT_DEGREE && fabs(sum - area) <= 16 * DBL_EPSILON * area) return;
    while (degree >= 0 && !volpot_weights_correct(mesh, element, degree, rule->count, xy, weights))
        degree--;
}

double volpot_element_integral(const volpot_mesh *mesh, int32_t element, const volpot_basis *basis,
                               const double *values)
{
    double weights[VOLPOT_TERMS(VOLPOT_MAX_ORDER)];

    volpot_element_weights(mesh, element, basis, weights);
    return volpot_weighted_sum((size_t)basis->count, weights, values);
}

size_t volpot_mesh_nodes(const volpot_mesh *mesh, const volpot_basis *basis, double *xy,
                         double *weights)
{
    const size_t count = (size_t)basis->count;
    const double factor = mesh->frame.scale * mesh->frame.scale;

    for (int32_t e = 0; xy && e < mesh->element_count; e++) {
        double *own = xy + 2 * count * (size_t)e;
        volpot_element_map(mesh, e, count, basis->rule.nodes, own, NULL);
        volpot_frame_leave(&mesh->frame, count, own, own);
    }
    for (int32_t e = 0; weights && e < mesh->element_count; e++) {
        double *own = weights + count * (size_t)e;
        volpot_element_weights(mesh, e, basis, own);
        for (size_t i = 0; i < count; i++) own[i] *= factor;
    }
    return volpot_node_count(mesh, basis);
}

/* ---- Nodal arrays ---- */

volpot_status volpot_term_by_points(volpot_call *call, const volpot_term *term,
                                    const volpot_mesh *mesh, const volpot_basis *basis,
                                    const volpot_nodal *nodal, volpot_field_stats *stats)
{
    const size_t count = (size_t)basis->count, elements = (size_t)mesh->element_count;

    for (size_t row = 0; row < (size_t)term->components * elements; row++) {
        if (nodal->skip && nodal->skip[row % elements]) continue;
        memset(nodal->u + row * count, 0, count * sizeof(double));
        if (nodal->gradient)
            memset(nodal->gradient + 2 * row * count, 0, 2 * count * sizeof(double));
    }
    return volpot_term_add_at_nodes(call, term, mesh, basis, nodal, stats);
}

volpot_status volpot_term_at_nodes(volpot_call *call, const volpot_term *term,
                                   const volpot_mesh *mesh, const volpot_basis *basis,
                                   const volpot_nodal *nodal, volpot_field_stats *stats)
{
    if (term->at_nodes) return term->at_nodes(call, term, nodal, stats);
    return volpot_term_by_points(call, term, nodal->mesh ? nodal->mesh : mesh, basis, nodal, stats);
}

/* Both keep four running results, so that no step waits for the one before. */
double volpot_peak(size_t n, const double *values)
{
    double peak[4] = {0, 0, 0, 0}, zero[4] = {0, 0, 0, 0};
    size_t i = 0;

    for (; i + 4 <= n; i += 4)
        for (size_t k = 0; k < 4; k++) {
            peak[k] = VOLPOT_MAX(peak[k], fabs(values[i + k]));
            zero[k] += 0 * values[i + k];
        }
    for (; i < n; i++) {
        peak[0] = VOLPOT_MAX(peak[0], fabs(values[i]));
        zero[0] += 0 * values[i];
    }
    return fmax(fmax(peak[0], peak[1]), fmax(peak[2], peak[3])) +
           ((zero[0] + zero[1]) + (zero[2] + zero[3]));
}

double volpot_weighted_sum(size_t n, const double *weights, const double *values)
{
    double sum[4] = {0, 0, 0, 0};
    size_t i = 0;

    for (; i + 4 <= n; i += 4)
        for (size_t k = 0; k < 4; k++) sum[k] += weights[i + k] * values[i + k];
    for (; i < n; i++) sum[0] += weights[i] * values[i];
    return (sum[0] + sum[1]) + (sum[2] + sum[3]);
}

void volpot_planes_join(int components, size_t n, const double *planes, double factor,
                        double *pairs)
{
    const size_t width = (size_t)components;

    for (size_t c = 0; c < width; c++)
        for (size_t i = 0; i < n; i++) pairs[width * i + c] = factor * planes[c * n + i];
}

void volpot_planes_split(int components, size_t n, const double *pairs, double factor,
                         double *planes)
{
    const size_t width = (size_t)components;

    for (size_t c = 0; c < width; c++)
        for (size_t i = 0; i < n; i++) planes[c * n + i] = factor * pairs[width * i + c];
}
