/* What the files of the green method share. */
#ifndef VOLPOT_GREEN_STATE_H
#define VOLPOT_GREEN_STATE_H

#include "base/vec_types.h"
#include "kernel/budget.h"
#include "method/expansion.h"
#include "method/method.h"
#include "numerics/legendre.h"

/* Room for an element's nodes and three vertices, in whole groups of four vectors. */
#define VOLPOT_GREEN_GROUP (4 * VOLPOT_MAX_LANES)
#define VOLPOT_GREEN_POINTS 256
#define VOLPOT_GREEN_TERMS VOLPOT_TERMS(VOLPOT_MAX_ORDER)
/* The highest degree of P. At the largest |kappa| h that is marched, its terms are then rounding.
 */
#define VOLPOT_GREEN_DEGREE 47
/* Edges are sampled at 4, 8, ... Gauss nodes. */
#define VOLPOT_GREEN_EDGE_NODES VOLPOT_PANEL_MAX_TERMS
#define VOLPOT_GREEN_RULES (VOLPOT_GREEN_EDGE_NODES / 4)

/* By experiment, modes follow a boundary layer up to this Re kappa h on a well shaped element, and
 * to half of it on a sliver. */
#define VOLPOT_GREEN_MOST_DECAY 30

/* A Gauss rule, with matrices that multiply a row from the right. */
typedef struct volpot_green_rule {
    volpot_rule gauss;
    double *analysis;          /* from values to Legendre terms */
    double *legendre, *slopes; /* P_k and P_k' at the nodes, for k below VOLPOT_PANEL_MAX_TERMS */
} volpot_green_rule;

/* What a method comes to keep once it is used again, and a term once its gradient is wanted: see
 * volpot_green_recall. */
enum {
    VOLPOT_GREEN_FITS,
    VOLPOT_GREEN_LINEAR_FITS,
    VOLPOT_GREEN_LINEAR_LAYER,
    VOLPOT_GREEN_LINEAR_NODES,
    VOLPOT_GREEN_SLOPES,
    VOLPOT_GREEN_MEMOS
};

typedef struct volpot_green_memory {
    void *memos[VOLPOT_GREEN_MEMOS]; /* objects, each set once and atomically */
    bool loaded;
    int simd; /* this and the allocator are those of the call that made their owner */
    volpot_allocator allocator;
    void *allocator_user;
} volpot_green_memory;

typedef struct volpot_green {
    volpot_method method;
    const volpot_mesh *mesh;
    const volpot_basis *basis;
    const void *basis_owner;
    const volpot_kernel *kernel;
    double wavenumber; /* |kappa| */

    double tol, layer_tol;
    volpot_layer *layer; /* one panel for each edge */
    double *monomials;   /* row k is Koornwinder polynomial k in powers of s and t */
    /* Bounds on |s^i t^j| over the triangle, at [j][i]. */
    double peaks[VOLPOT_GREEN_DEGREE + 1][VOLPOT_MAX_ORDER + 1];
    volpot_green_rule rules[VOLPOT_GREEN_RULES];
    /* The nodes of every straight element, then its vertices. */
    double node_s[VOLPOT_GREEN_POINTS], node_t[VOLPOT_GREEN_POINTS];
    volpot_green_memory *memory;
} volpot_green;

/* The shortest rule with `count` nodes or more. */
static inline const volpot_green_rule *volpot_green_rule_of(const volpot_green *green, int count)
{
    VOLPOT_ASSERT(count >= 1 && count <= VOLPOT_GREEN_EDGE_NODES);
    return green->rules + (count - 1) / 4;
}

/* P on one element: the terms s^i t^j with j from `low`, i to `width` and i + j to `degree`, by
 * rising j and then i. Its planes follow each other. */
typedef struct volpot_green_polynomial {
    const double *terms;
    int16_t count;     /* in a plane */
    int8_t degree;     /* -1 if P is 0 */
    int8_t width, low; /* low is 0 or 2 */
    double size;       /* a bound on the sum of its terms' sizes, which rounding acts on */
    double doubt;      /* a bound on how far p may be from the density */
} volpot_green_polynomial;

static inline int volpot_green_row_degree(const volpot_green_polynomial *polynomial, int j)
{
    return VOLPOT_MIN(polynomial->degree - j, (int)polynomial->width);
}

/* The layers on the edges, as a term of their own. */
typedef struct volpot_green_layers {
    volpot_term term; /* not an object */
    const volpot_layer *layer;
    volpot_densities
        densities; /* mu is P and sigma its flux: the left element's less the right's */
    volpot_layer_sum *sum;
    int loaded; /* what that sum serves */
    volpot_green_memory *memory;
} volpot_green_layers;

/* One density's potential. */
typedef struct volpot_green_term {
    volpot_term term;
    const volpot_green *green;
    double bound, gradient_bound;
    bool linear;
    volpot_green_polynomial *polynomials;
    volpot_green_layers layers;
} volpot_green_term;

/* Where an edge's series start in one plane. */
static inline size_t volpot_green_series(const volpot_green_term *term, int plane, int32_t edge)
{
    return ((size_t)plane * (size_t)term->green->mesh->edge_count + (size_t)edge) *
           term->layers.densities.stride;
}

/* Whether the density may jump across an edge, as between regions and on the boundary. */
static inline bool volpot_green_is_border(const volpot_mesh *mesh, const volpot_edge *edge)
{
    return edge->element[1] < 0 ||
           mesh->elements[edge->element[0]].label != mesh->elements[edge->element[1]].label;
}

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

/* The longest edge's length h, and the height H across it. */
static inline double volpot_green_length(const volpot_green_axes *axes)
{
    return 2 * sqrt(axes->along[0] * axes->along[0] + axes->along[1] * axes->along[1]);
}

static inline double volpot_green_height(const volpot_green_axes *axes)
{
    return 1 / sqrt(axes->grad_t[0] * axes->grad_t[0] + axes->grad_t[1] * axes->grad_t[1]);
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

/* ---- green.c ---- */

/* Sets *memo to the object in a slot of a memory. If there is none yet, `make` makes
 * it, and may set its last argument even if it fails. Thread-safe: of two made at once, one is
 * dropped. */
VOLPOT_PRIVATE volpot_status
volpot_green_recall(volpot_call *call, volpot_green_memory *memory, int slot,
                    volpot_status (*make)(volpot_call *call, const void *context, void **made),
                    const void *context, const void **memo);

/* ---- tables.c. A density p has its s^i t^j at VOLPOT_TERMS(i + j - 1) + j. ---- */

/* Sets the monomials, peaks, rules and nodes. */
VOLPOT_PRIVATE volpot_status volpot_green_tables(volpot_call *call, volpot_green *green);

/* ---- particular.c ---- */

/* Sets every element's P and its miss, and adds its error in the potential to `loss`. */
VOLPOT_PRIVATE volpot_status volpot_green_particular(volpot_call *call, const volpot_load *load,
                                                     double *miss, double *loss,
                                                     volpot_green_term *term);
/* Adds one plane of P at a point to *u, and its gradient to `gradient`; either may be NULL. */
VOLPOT_PRIVATE void volpot_green_add_particular(const volpot_green_term *term, int32_t element,
                                                int plane, const double z[2], double *u,
                                                double *gradient);

/* ---- fit.c ---- */

/* Sets the nodes of any mesh's element in some axes, and then the axes' vertices, padded with zeros
 * to VOLPOT_GREEN_POINTS. Sets the map's Jacobians unless NULL. */
VOLPOT_PRIVATE void volpot_green_map_nodes(const volpot_green *green, const volpot_green_axes *axes,
                                           const volpot_mesh *mesh, int32_t element, double *s,
                                           double *t, double *jacobians);

/* Factorisations for curved elements' fits. */
typedef struct volpot_green_fits volpot_green_fits;

/* Sets *fits to those that the method keeps, or to NULL on its first use. `degrees` tells how far
 * each element's should go. */
VOLPOT_PRIVATE volpot_status volpot_green_recall_fits(volpot_call *call, const volpot_green *green,
                                                      bool linear, const int8_t *degrees,
                                                      const volpot_green_fits **fits);
/* The doubles of work space that one fit needs. */
VOLPOT_PRIVATE size_t volpot_green_fit_room(const volpot_green *green);
/* Fits p, in planes of VOLPOT_GREEN_POINTS, to a curved element's values. Returns its degree. */
VOLPOT_PRIVATE int volpot_green_fit(const volpot_green *green, int simd,
                                    const volpot_green_fits *fits, const volpot_load *load,
                                    int32_t element, double *work, double *p, double *miss);

/* ---- edges.c ---- */

/* Gauss nodes on one side of an element, in the direction of its edge, padded with zeros. */
typedef struct volpot_green_side {
    int32_t edge;
    bool forward; /* the element is on the edge's left */
    double s[VOLPOT_GREEN_EDGE_NODES], t[VOLPOT_GREEN_EDGE_NODES];
    double dx[VOLPOT_GREEN_EDGE_NODES], dy[VOLPOT_GREEN_EDGE_NODES]; /* w' */
} volpot_green_side;

/* Points are placed by the element's own coordinates, which no rounding of x touches. */
VOLPOT_PRIVATE void volpot_green_trace_side(const volpot_mesh *mesh, int32_t element,
                                            const volpot_green_axes *axes, int k,
                                            const volpot_rule *gauss, volpot_green_side *side);
/* Sets terms 1 to `count` of the integral of a Legendre series of `count` terms. */
VOLPOT_PRIVATE void volpot_green_integrate(int count, const double *series, double *integral);
/* Sets the densities, and adds their errors in the potential to each element's `loss`. */
VOLPOT_PRIVATE volpot_status volpot_green_edges(volpot_call *call, double *loss,
                                                volpot_green_term *term);

/* ---- nodes.c ---- */

VOLPOT_PRIVATE volpot_status volpot_green_at_nodes(volpot_call *call, const volpot_term *term,
                                                   const volpot_nodal *nodal,
                                                   volpot_field_stats *stats);

/* ---- elements.c ---- */

/* Sets one plane of P at n points, n being a multiple of VOLPOT_GREEN_GROUP. */
VOLPOT_PRIVATE void volpot_green_values(int simd, const volpot_green_polynomial *polynomial,
                                        int plane, int n, const double *s, const double *t,
                                        double *values);
/* The same with its derivatives by x and y, at points that are padded to VOLPOT_MAX_LANES. */
VOLPOT_PRIVATE void volpot_green_slopes(int simd, const volpot_green_polynomial *polynomial,
                                        int plane, const volpot_green_axes *axes, int n,
                                        const double *s, const double *t,
                                        double out[3][VOLPOT_GREEN_POINTS]);

#endif
