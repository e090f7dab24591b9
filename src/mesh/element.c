/* The map from the reference triangle to an element, and what follows from it.
 *
 * With barycentric coordinates l, a curved side from vertex i to vertex j adds 4 l_i l_j k(t) to
 * the affine map, where k is its bend. That is the paper's blending map with its removable
 * singularity divided out. The paper takes t = 2 l_j - 1; t = l_j - l_i is the same on the side,
 * and does not depend on the side's direction. But the two sides of a cusp both take the paper's,
 * with i at the tip. The element is then ruled between them, and cannot fold however they close. */
#include "geometry/clenshaw.h"
#include "geometry/plane.h"
#include "geometry/predicates.h"
#include "mesh/shape.h"

/* Points mapped together, so that the series' recurrences overlap and vectorise. */
#define VOLPOT_SHAPE_BLOCK 8
/* The Jacobian is judged on a lattice with this many steps a side, which makes four blocks. */
#define VOLPOT_SHAPE_STEPS 6
#define VOLPOT_SHAPE_SAMPLES 28
/* cos 40 degrees: a margin inside the 45 that arcs promise. */
#define VOLPOT_SHAPE_GENTLE 0.766
/* A vertex is a tip if the Jacobian there is below this share of the straight triangle's. */
#define VOLPOT_SHAPE_TIP 0.125

/* What the curved sides add to the affine map at a block of points: [coordinate][point]. */
typedef struct volpot_blend {
    double shift[2][VOLPOT_SHAPE_BLOCK];
    double by_xi[2][VOLPOT_SHAPE_BLOCK], by_eta[2][VOLPOT_SHAPE_BLOCK];
} volpot_blend;

volpot_shape volpot_element_shape(const volpot_mesh *mesh, int32_t element)
{
    const volpot_element *e = &mesh->elements[element];
    volpot_shape shape;

    for (int k = 0; k < 3; k++) {
        const volpot_edge *edge = e->curved ? &mesh->edges[e->edge[k]] : NULL;
        memcpy(shape.vertex[k], volpot_mesh_point(mesh, e->vertex[k]), sizeof shape.vertex[k]);
        shape.terms[k] = edge ? edge->terms : 0;
        shape.bend[k] = edge && edge->terms ? mesh->bends + edge->bend : NULL;
        shape.reversed[k] = edge && edge->vertex[0] != e->vertex[k];
    }
    volpot_shape_set_tip(&shape, e->tip);
    return shape;
}

int volpot_shape_find_tip(const volpot_shape *shape)
{
    const double straight = volpot_orient(shape->vertex[0], shape->vertex[1], shape->vertex[2]);
    double leaving[3][2][2];

    for (int k = 0; k < 3; k++) {
        const int turned = shape->reversed[k];
        const double *a = shape->vertex[(k + turned) % 3], *b = shape->vertex[(k + !turned) % 3];
        const volpot_arc arc = {{a[0], a[1]}, {b[0], b[1]}, shape->terms[k], shape->bend[k]};

        for (int end = 0; end < 2; end++)
            volpot_mesh_departure(&arc, end ^ turned, leaving[k][end]);
    }
    for (int k = 0; k < 3; k++) {
        const double *on = leaving[k][0], *back = leaving[(k + 2) % 3][1];

        if (volpot_plane_dot(on, back) > 0 &&
            fabs(volpot_plane_cross(on, back)) < VOLPOT_SHAPE_TIP * straight)
            return k;
    }
    return -1;
}

typedef double volpot_blend_lanes __attribute__((vector_size(VOLPOT_SHAPE_BLOCK * sizeof(double))));

/* One coordinate of a bend at a block of t and, unless NULL, its derivative. */
static void volpot_blend_series(int terms, const double *bend, const double *t, double *value,
                                double *slope)
{
    volpot_blend_lanes at, sums[2];

    memcpy(&at, t, sizeof at);
    if (slope) {
        VOLPOT_CLENSHAW(volpot_blend_lanes, VOLPOT_MULTIPLY_ADD, terms, n, bend[2 * n], at, 1,
                        sums);
        memcpy(slope, sums + 1, sizeof *sums);
    } else {
        VOLPOT_CLENSHAW(volpot_blend_lanes, VOLPOT_MULTIPLY_ADD, terms, n, bend[2 * n], at, 0,
                        sums);
    }
    memcpy(value, sums, sizeof *sums);
}

/* Blends up to a block of points. The derivatives are left at zero unless asked for. */
static void volpot_blend_block(const volpot_shape *shape, size_t n, const double *reference,
                               bool derivatives, volpot_blend *blend)
{
    static const double by_xi[3] = {-1, 1, 0}, by_eta[3] = {-1, 0, 1};
    double l[3][VOLPOT_SHAPE_BLOCK];

    memset(blend, 0, sizeof *blend);
    for (size_t p = 0; p < VOLPOT_SHAPE_BLOCK; p++) {
        l[1][p] = p < n ? reference[2 * p] : 0;
        l[2][p] = p < n ? reference[2 * p + 1] : 0;
        l[0][p] = 1 - l[1][p] - l[2][p];
    }
    for (int side = 0; side < 3; side++) {
        const int next = (side + 1) % 3;
        const int i = shape->reversed[side] ? next : side, j = side + next - i, apex = 3 - i - j;
        const double skew = shape->reversed[side] ? -shape->skew[side] : shape->skew[side];
        double t[VOLPOT_SHAPE_BLOCK], k[VOLPOT_SHAPE_BLOCK], slope[VOLPOT_SHAPE_BLOCK];

        if (!shape->terms[side]) continue;
        for (int p = 0; p < VOLPOT_SHAPE_BLOCK; p++) t[p] = l[j][p] - l[i][p] + skew * l[apex][p];
        for (int c = 0; c < 2; c++) {
            volpot_blend_series(shape->terms[side], shape->bend[side] + c, t, k,
                                derivatives ? slope : NULL);
            for (int p = 0; p < VOLPOT_SHAPE_BLOCK; p++)
                blend->shift[c][p] += 4 * l[i][p] * l[j][p] * k[p];
            if (!derivatives) continue;
            for (int p = 0; p < VOLPOT_SHAPE_BLOCK; p++) {
                const double by_i = 4 * l[j][p] * (k[p] - l[i][p] * slope[p]);
                const double by_j = 4 * l[i][p] * (k[p] + l[j][p] * slope[p]);
                const double by_apex = 4 * l[i][p] * l[j][p] * skew * slope[p];

                blend->by_xi[c][p] += by_i * by_xi[i] + by_j * by_xi[j] + by_apex * by_xi[apex];
                blend->by_eta[c][p] += by_i * by_eta[i] + by_j * by_eta[j] + by_apex * by_eta[apex];
            }
        }
    }
}

/* Sets the map's derivatives at point p of a block, and returns their determinant. */
static inline double volpot_blend_jacobian(const volpot_shape *shape, const volpot_blend *blend,
                                           size_t p, double by_xi[2], double by_eta[2])
{
    for (int c = 0; c < 2; c++) {
        by_xi[c] = (shape->vertex[1][c] - shape->vertex[0][c]) + blend->by_xi[c][p];
        by_eta[c] = (shape->vertex[2][c] - shape->vertex[0][c]) + blend->by_eta[c][p];
    }
    return by_xi[0] * by_eta[1] - by_xi[1] * by_eta[0];
}

/* One coordinate of the mapped point, less vertex 0's. */
static inline double volpot_blend_offset(const volpot_shape *shape, const volpot_blend *blend,
                                         size_t p, const double reference[2], int c)
{
    return reference[0] * (shape->vertex[1][c] - shape->vertex[0][c]) +
           reference[1] * (shape->vertex[2][c] - shape->vertex[0][c]) + blend->shift[c][p];
}

/* Either output may be NULL. */
static void volpot_shape_map(const volpot_shape *shape, size_t n, const double *reference,
                             double *xy, double *jacobians)
{
    for (size_t first = 0; first < n; first += VOLPOT_SHAPE_BLOCK) {
        const size_t count = VOLPOT_MIN(n - first, (size_t)VOLPOT_SHAPE_BLOCK);
        volpot_blend blend;

        volpot_blend_block(shape, count, reference + 2 * first, jacobians != NULL, &blend);
        for (size_t p = 0; p < count; p++) {
            const size_t i = first + p;
            const double point[2] = {reference[2 * i], reference[2 * i + 1]};
            double by_xi[2], by_eta[2];

            if (jacobians) jacobians[i] = volpot_blend_jacobian(shape, &blend, p, by_xi, by_eta);
            for (int c = 0; xy && c < 2; c++)
                xy[2 * i + c] =
                    shape->vertex[0][c] + volpot_blend_offset(shape, &blend, p, point, c);
        }
    }
}

void volpot_shape_shift(const volpot_shape *shape, const double reference[2], double shift[2])
{
    volpot_blend blend;

    volpot_blend_block(shape, 1, reference, false, &blend);
    shift[0] = blend.shift[0][0];
    shift[1] = blend.shift[1][0];
}

/* Twice the straight triangle's area. A sliver's would lose its digits to cancellation, so Kahan's
 * determinant recovers the first product's rounding. */
static double volpot_element_determinant(const double a[2], const double b[2], const double c[2])
{
    const double ux = b[0] - a[0], uy = b[1] - a[1], vx = c[0] - a[0], vy = c[1] - a[1];
    const double product = uy * vx, plain = ux * vy - product;

    if (fabs(plain) >= fabs(product)) return plain;
    return fma(ux, vy, -product) - fma(uy, vx, -product);
}

void volpot_element_map(const volpot_mesh *mesh, int32_t element, size_t n, const double *reference,
                        double *xy, double *jacobians)
{
    const volpot_shape shape = volpot_element_shape(mesh, element);
    const double *a = shape.vertex[0], *b = shape.vertex[1], *c = shape.vertex[2];
    const double x = a[0], y = a[1], ux = b[0] - x, uy = b[1] - y, vx = c[0] - x, vy = c[1] - y;

    if (mesh->elements[element].curved) {
        volpot_shape_map(&shape, n, reference, xy, jacobians);
        return;
    }
    for (size_t i = 0; i < n; i++) {
        const double xi = reference[2 * i], eta = reference[2 * i + 1];
        xy[2 * i] = x + (xi * ux + eta * vx);
        xy[2 * i + 1] = y + (xi * uy + eta * vy);
    }
    if (jacobians) {
        const double determinant = volpot_element_determinant(a, b, c);
        for (size_t i = 0; i < n; i++) jacobians[i] = determinant;
    }
}

void volpot_element_derivatives(const volpot_mesh *mesh, int32_t element, const double reference[2],
                                double by_xi[2], double by_eta[2])
{
    const volpot_shape shape = volpot_element_shape(mesh, element);
    volpot_blend blend;

    volpot_blend_block(&shape, 1, reference, true, &blend);
    (void)volpot_blend_jacobian(&shape, &blend, 0, by_xi, by_eta);
}

/* Adds to `reference` the step that the linear map (by_xi, by_eta) takes to `miss`, shortened to
 * `longest`. Returns its length. */
static double volpot_element_step(const double by_xi[2], const double by_eta[2],
                                  const double miss[2], double longest, double reference[2])
{
    const double determinant = by_xi[0] * by_eta[1] - by_xi[1] * by_eta[0];
    const double xi = (miss[0] * by_eta[1] - miss[1] * by_eta[0]) / determinant;
    const double eta = (miss[1] * by_xi[0] - miss[0] * by_xi[1]) / determinant;
    const double length = fabs(xi) + fabs(eta), share = length > longest ? longest / length : 1;

    reference[0] += share * xi;
    reference[1] += share * eta;
    return length;
}

bool volpot_element_unmap(const volpot_mesh *mesh, int32_t element, const double z[2],
                          double reference[2])
{
    const volpot_shape shape = volpot_element_shape(mesh, element);
    const double *a = shape.vertex[0], *b = shape.vertex[1], *c = shape.vertex[2];
    const double target[2] = {z[0] - a[0], z[1] - a[1]};
    double by_xi[2] = {b[0] - a[0], b[1] - a[1]}, by_eta[2] = {c[0] - a[0], c[1] - a[1]};
    const double rounding = 4 * DBL_EPSILON * (fabs(by_xi[0]) + fabs(by_xi[1]));

    reference[0] = reference[1] = 0;
    if (!isfinite(volpot_element_step(by_xi, by_eta, target, INFINITY, reference))) return false;
    if (!mesh->elements[element].curved) return true;

    /* Convergence is quadratic, but only linear at a cusp's tip: hence so many steps. */
    for (int iteration = 0; iteration < 60; iteration++) {
        volpot_blend blend;
        double miss[2], jacobian;

        volpot_blend_block(&shape, 1, reference, true, &blend);
        jacobian = volpot_blend_jacobian(&shape, &blend, 0, by_xi, by_eta);
        for (int k = 0; k < 2; k++)
            miss[k] = target[k] - volpot_blend_offset(&shape, &blend, 0, reference, k);
        if (fabs(miss[0]) + fabs(miss[1]) <= rounding) return true;
        if (!(jacobian > 0)) {
            /* The polynomial folds outside the element: retreat towards the centroid. */
            for (int k = 0; k < 2; k++) reference[k] = 0.75 * reference[k] + 0.25 / 3;
        } else if (volpot_element_step(by_xi, by_eta, miss, 0.5, reference) < 1e-9) {
            return true; /* What is left is the square of that step. */
        }
    }
    return false;
}

double volpot_element_area(const volpot_mesh *mesh, int32_t element)
{
    const volpot_element *e = &mesh->elements[element];
    double area = 0.5 * volpot_element_determinant(volpot_mesh_point(mesh, e->vertex[0]),
                                                   volpot_mesh_point(mesh, e->vertex[1]),
                                                   volpot_mesh_point(mesh, e->vertex[2]));

    for (int k = 0; e->curved && k < 3; k++) {
        const volpot_arc arc = volpot_mesh_arc(mesh, e->edge[k]);
        if (arc.terms) area += volpot_element_sense(mesh, element, k) * volpot_arc_area(&arc);
    }
    return area;
}

double volpot_element_size(const volpot_mesh *mesh, int32_t element)
{
    const int32_t *vertex = mesh->elements[element].vertex;

    return volpot_plane_distance(volpot_mesh_point(mesh, vertex[0]),
                                 volpot_mesh_point(mesh, vertex[1]));
}

void volpot_element_box(const volpot_mesh *mesh, int32_t element, double box[4])
{
    const volpot_element *e = &mesh->elements[element];

    volpot_box_clear(box);
    for (int k = 0; k < 3; k++) {
        volpot_box_extend(box, 1, volpot_mesh_point(mesh, e->vertex[k]));
        if (e->curved && mesh->edges[e->edge[k]].terms) {
            const volpot_arc arc = volpot_mesh_arc(mesh, e->edge[k]);
            double side[4];

            volpot_arc_box(&arc, side);
            volpot_box_extend(box, 2, side);
        }
    }
}

/* Sets the Jacobian's least and greatest values on the lattice, shrunk towards the centroid by the
 * share `inset`. */
static void volpot_shape_jacobian_range(const volpot_shape *shape, double inset, double range[2])
{
    const double step = (1 - inset) / VOLPOT_SHAPE_STEPS;
    double reference[2 * VOLPOT_SHAPE_SAMPLES], jacobians[VOLPOT_SHAPE_SAMPLES];
    size_t n = 0;

    for (int i = 0; i <= VOLPOT_SHAPE_STEPS; i++)
        for (int j = 0; i + j <= VOLPOT_SHAPE_STEPS; j++, n++) {
            reference[2 * n] = inset / 3 + i * step;
            reference[2 * n + 1] = inset / 3 + j * step;
        }
    volpot_shape_map(shape, n, reference, NULL, jacobians);
    range[0] = range[1] = jacobians[0];
    for (size_t i = 1; i < n; i++) {
        range[0] = VOLPOT_MIN(range[0], jacobians[i]);
        range[1] = VOLPOT_MAX(range[1], jacobians[i]);
    }
}

/* The last two measures of volpot_shape_quality, for one curved side. */
static double volpot_shape_side_quality(const volpot_shape *shape, int side)
{
    static const double t[VOLPOT_SHAPE_BLOCK] = {-1, -0.8, -0.5, -0.17, 0.17, 0.5, 0.8, 1};
    const int next = (side + 1) % 3, first = shape->reversed[side] ? next : side;
    const double *a = shape->vertex[first], *b = shape->vertex[side + next - first];
    const double *apex = shape->vertex[(side + 2) % 3];
    const double half[2] = {0.5 * (b[0] - a[0]), 0.5 * (b[1] - a[1])};
    const double centroid[2] = {(apex[0] - a[0] - half[0]) / 3, (apex[1] - a[1] - half[1]) / 3};
    double k[2][VOLPOT_SHAPE_BLOCK], slope[2][VOLPOT_SHAPE_BLOCK], quality = 1;

    for (int c = 0; c < 2; c++)
        volpot_blend_series(shape->terms[side], shape->bend[side] + c, t, k[c], slope[c]);
    for (int p = 0; p < VOLPOT_SHAPE_BLOCK; p++) {
        double tangent[2], sight[2], star, lengths;

        for (int c = 0; c < 2; c++) {
            tangent[c] = half[c] + (1 - t[p] * t[p]) * slope[c][p] - 2 * t[p] * k[c][p];
            sight[c] = centroid[c] - t[p] * half[c] - (1 - t[p] * t[p]) * k[c][p];
        }
        star = volpot_plane_cross(tangent, sight) / volpot_plane_cross(half, centroid);
        quality = VOLPOT_MIN(quality, star);
        lengths = sqrt(volpot_plane_dot(tangent, tangent) * volpot_plane_dot(half, half));
        if (lengths > 0) {
            const double cosine = volpot_plane_dot(tangent, half) / lengths;
            const double gentle =
                1 - (1 - VOLPOT_SHAPE_GOOD) * (1 - cosine) / (1 - VOLPOT_SHAPE_GENTLE);
            quality = VOLPOT_MIN(quality, gentle);
        }
    }
    return quality;
}

double volpot_shape_quality(const volpot_shape *shape)
{
    double range[2], quality;

    if (volpot_orient(shape->vertex[0], shape->vertex[1], shape->vertex[2]) <= 0) return -INFINITY;
    if (!shape->terms[0] && !shape->terms[1] && !shape->terms[2]) return 1;
    volpot_shape_jacobian_range(shape, 0, range);
    if (!(range[1] > 0)) return -INFINITY;
    quality = range[0] / range[1];
    for (int side = 0; side < 3; side++)
        if (shape->terms[side]) quality = fmin(quality, volpot_shape_side_quality(shape, side));
    return quality;
}

bool volpot_shape_valid(const volpot_shape *shape)
{
    double range[2];

    if (volpot_orient(shape->vertex[0], shape->vertex[1], shape->vertex[2]) <= 0) return false;
    if (!shape->terms[0] && !shape->terms[1] && !shape->terms[2]) return true;
    /* No node of any rule is as near a vertex as this. */
    volpot_shape_jacobian_range(shape, 1e-3, range);
    return range[0] > 0;
}

bool volpot_shape_is_fit(const volpot_shape *shape, double noise)
{
    for (int k = 0; k < 3; k++)
        if (shape->skew[k] > 0 &&
            volpot_plane_distance(shape->vertex[(k + 1) % 3], shape->vertex[(k + 2) % 3]) <
                VOLPOT_SHAPE_SLIGHT * fmax(noise, DBL_EPSILON / 2))
            return true;
    return volpot_shape_quality(shape) >= VOLPOT_SHAPE_GOOD;
}
