/* What the files of the green method share. */
#ifndef VOLPOT_GREEN_STATE_H
#define VOLPOT_GREEN_STATE_H

#include "base/vec_types.h"
#include "laplace/cauchy.h"
#include "method/method.h"
#include "numerics/legendre.h"

/* Room for an element's nodes and three vertices, in whole groups of four vectors. */
#define VOLPOT_GREEN_GROUP (4 * VOLPOT_MAX_LANES)
#define VOLPOT_GREEN_POINTS 256
#define VOLPOT_GREEN_TERMS VOLPOT_TERMS(VOLPOT_MAX_ORDER)
/* Edges are sampled at 8, 16, 24 or 32 Gauss nodes. */
#define VOLPOT_GREEN_RULES (VOLPOT_CAUCHY_MAX_NODES / VOLPOT_MAX_LANES)

/* A Gauss rule, with matrices that multiply a row from the right. */
typedef struct volpot_green_rule {
    volpot_rule gauss;
    double *to_series; /* count by count + 1: from values to the series of their integral from -1 */
    double *legendre;  /* (VOLPOT_CAUCHY_MAX_NODES + 1) by count: P_k at the nodes */
} volpot_green_rule;

typedef struct volpot_green {
    volpot_method method;
    const volpot_mesh *mesh;
    const volpot_basis *basis;
    const void *basis_owner;
    double tol, layer_tol;
    volpot_cauchy *layer; /* one panel for each edge */
    double *monomials;    /* row k is Koornwinder polynomial k in powers of s and t */
    volpot_green_rule rules[VOLPOT_GREEN_RULES];
    /* The nodes of every straight element, then its vertices. */
    double node_s[VOLPOT_GREEN_POINTS], node_t[VOLPOT_GREEN_POINTS];
} volpot_green;

/* One density's potential. */
typedef struct volpot_green_term {
    volpot_term term;
    const volpot_green *green;
    double scale; /* S */
    /* P = t^2 R on each element. R has p's degree, -1 for none, and is stored by rising powers of t
     * and, within each, of s. */
    int8_t *degree;
    size_t *first;
    double *r;
    uint8_t *terms; /* of each edge's mu: its left element's less its right one's */
    size_t stride;
    double *mu;
    volpot_cauchy_sum *sum;
} volpot_green_term;

/* An element's affine coordinates: x = centroid + s * along + t * across. Its vertices are at
 * (-1, -1/3), (1, -1/3) and (0, 2/3), so s runs along the longest edge. */
typedef struct volpot_green_axes {
    double vertex[2]; /* the first */
    double along[2], across[2];
    double grad_s[2], grad_t[2];
} volpot_green_axes;

static inline volpot_green_axes volpot_green_axes_of(const volpot_mesh *mesh, int32_t element)
{
    const int32_t *v = mesh->elements[element].vertex;
    const double *a = mesh->xy + 2 * (size_t)v[0], *b = mesh->xy + 2 * (size_t)v[1];
    const double *c = mesh->xy + 2 * (size_t)v[2];
    volpot_green_axes axes;
    double inverse;

    for (int i = 0; i < 2; i++) {
        axes.vertex[i] = a[i];
        axes.along[i] = (b[i] - a[i]) / 2;
        axes.across[i] = (c[i] - a[i]) - axes.along[i];
    }
    inverse = 1 / (axes.along[0] * axes.across[1] - axes.along[1] * axes.across[0]);
    axes.grad_s[0] = axes.across[1] * inverse;
    axes.grad_s[1] = -axes.across[0] * inverse;
    axes.grad_t[0] = -axes.along[1] * inverse;
    axes.grad_t[1] = axes.along[0] * inverse;
    return axes;
}

static inline double volpot_green_vertex_s(int k) { return k == 2 ? 0 : 2 * k - 1; }
static inline double volpot_green_vertex_t(int k) { return k == 2 ? 2.0 / 3 : -1.0 / 3; }

/* Sets the coordinates of the point that lies (dx, dy) from the first vertex. */
static inline void volpot_green_coordinates(const volpot_green_axes *axes, double dx, double dy,
                                            double *s, double *t)
{
    *s = axes->grad_s[0] * dx + axes->grad_s[1] * dy - 1;
    *t = axes->grad_t[0] * dx + axes->grad_t[1] * dy - 1.0 / 3;
}

/* Gauss nodes on an edge: w(t) less the chord's point, and w'(t). */
typedef struct volpot_green_trace {
    double bow_x[VOLPOT_CAUCHY_MAX_NODES], bow_y[VOLPOT_CAUCHY_MAX_NODES];
    double dx[VOLPOT_CAUCHY_MAX_NODES], dy[VOLPOT_CAUCHY_MAX_NODES];
} volpot_green_trace;

/* ---- polynomial.c. A density p has its s^i t^j at VOLPOT_TERMS(i + j - 1) + j. ---- */

VOLPOT_PRIVATE volpot_status volpot_green_monomials(volpot_call *call, volpot_green *green);
/* Sets every element's P, and its miss. */
VOLPOT_PRIVATE volpot_status volpot_green_particular(volpot_call *call, volpot_pool *scratch,
                                                     const volpot_load *load, double *miss,
                                                     volpot_green_term *term);
/* Sets the coordinates of a curved element's nodes and then of its vertices, padded with zeros to
 * VOLPOT_GREEN_POINTS, and the map's Jacobians unless NULL. */
VOLPOT_PRIVATE void volpot_green_curved_nodes(const volpot_green *green, int32_t element, double *s,
                                              double *t, double *jacobians);
/* Adds, at one point, P to *u and its gradient to `gradient`; either may be NULL. */
VOLPOT_PRIVATE void volpot_green_add_particular(const volpot_green_term *term, int32_t element,
                                                const double z[2], double *u, double *gradient);
/* The miss in an element's density that stands for an error of this size in its potential. */
VOLPOT_PRIVATE double volpot_green_as_miss(const volpot_green *green, int32_t element,
                                           double error);

/* ---- fit.c ---- */

/* Fits p to a curved element's values, and returns its degree. `work` holds twice
 * basis->count * basis->stride doubles. */
VOLPOT_PRIVATE int volpot_green_fit(const volpot_green *green, int simd, int32_t element,
                                    const double *values, double allowed, double *work, double *p,
                                    double *miss);

/* ---- edges.c ---- */

VOLPOT_PRIVATE volpot_status volpot_green_rules(volpot_call *call, volpot_green *green);
VOLPOT_PRIVATE void volpot_green_trace_edge(const volpot_arc *arc, const volpot_rule *gauss,
                                            volpot_green_trace *trace);
/* Sets every edge's mu, and adds what that loses to its left element's miss. */
VOLPOT_PRIVATE volpot_status volpot_green_edges(volpot_call *call, volpot_pool *scratch,
                                                double *miss, volpot_green_term *term);

/* ---- nodes.c ---- */

VOLPOT_PRIVATE volpot_status volpot_green_at_nodes(volpot_call *call, const volpot_term *term,
                                                   const volpot_nodal *nodal,
                                                   volpot_field_stats *stats);

/* ---- kernels.c ---- */

/* Sets P = t^2 R at n points, n being a multiple of VOLPOT_GREEN_GROUP. */
VOLPOT_PRIVATE void volpot_green_values(int simd, int degree, const double *r, int n,
                                        const double *s, const double *t, double *values);
/* Sets dP/ds and dP/dt at n points, n being a multiple of VOLPOT_MAX_LANES. */
VOLPOT_PRIVATE void volpot_green_slopes(int simd, int degree, const double *r, int n,
                                        const double *s, const double *t, double *ps, double *pt);

/* A closed contour's quadrature nodes w and complex weights, and an analytic function F there. */
typedef struct volpot_green_contour {
    int count;
    double x[3 * VOLPOT_CAUCHY_MAX_NODES], y[3 * VOLPOT_CAUCHY_MAX_NODES];
    double weight_re[3 * VOLPOT_CAUCHY_MAX_NODES], weight_im[3 * VOLPOT_CAUCHY_MAX_NODES];
    double product_re[3 * VOLPOT_CAUCHY_MAX_NODES]; /* the weight times F */
    double product_im[3 * VOLPOT_CAUCHY_MAX_NODES];
} volpot_green_contour;

/* Adds Re F at n points inside, by the barycentric form of Cauchy's formula; the arrays are padded
 * to VOLPOT_GREEN_GROUP. Returns false if a denominator is too small to trust, as in a sliver. */
VOLPOT_PRIVATE bool volpot_green_cauchy(int simd, const volpot_green_contour *contour, int n,
                                        const double *x, const double *y, double *values);

/* One Householder reflection I - v v^T, or two in turn, which take one pass over memory. */
typedef struct volpot_green_mirror {
    int depth;
    const double *v;     /* `depth` vectors, which are zero before `from` */
    size_t from, stride; /* the stride is the vectors' padded length, and the columns' */
    double overlap;      /* the two vectors' inner product */
} volpot_green_mirror;

VOLPOT_PRIVATE void volpot_green_reflect(int simd, const volpot_green_mirror *mirror, int count,
                                         double *columns);
/* The sum of x[i] y[i] for i from `from` to `to` - 1. */
VOLPOT_PRIVATE double volpot_green_dot(int simd, size_t from, size_t to, const double *x,
                                       const double *y);
/* Sets out[i] = x[i] y[i], or x[i] * factor if y is NULL; n is a multiple of VOLPOT_MAX_LANES. */
VOLPOT_PRIVATE void volpot_green_multiply(int simd, size_t n, const double *x, const double *y,
                                          double factor, double *out);

#endif
