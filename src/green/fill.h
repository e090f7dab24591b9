/* The potential at the mesh's own nodes, from sums on its edges alone.
 *
 * In an element v = u - P solves the kernel's equation with no density, so its values round the
 * element decide it. A filler takes them inside, and says how far it can be trusted. Elements where
 * v is not smooth enough get more points on their edges, and failing that are summed directly. A
 * boundary problem's own part rides along in v. */
#ifndef VOLPOT_GREEN_FILL_H
#define VOLPOT_GREEN_FILL_H

#include "base/complex.h"
#include "green/state.h"

/* Terms of the singularity at a corner that Laplace's filler takes out. */
#define VOLPOT_GREEN_CORNER_TERMS 4

/* Near a vertex at 0, v_x - i v_y is the sum of terms[j] z^(j + 1) log z, and a smoother rest. */
typedef struct volpot_green_corner {
    volpot_complex terms[VOLPOT_MAX_COMPONENTS][VOLPOT_GREEN_CORNER_TERMS];
    int count;
} volpot_green_corner;

enum { VOLPOT_GREEN_SKIPPED = -1, VOLPOT_GREEN_ASTRIDE = -2 };

/* The elements whose nodes are wanted, which are the method's own or parts of them. */
typedef struct volpot_green_targets {
    const volpot_mesh *mesh;
    int32_t *parent;       /* of each: the method's element that holds it, or one of the above */
    int32_t *first, *next; /* lists of each parent's parts, which end in -1 */
} volpot_green_targets;

VOLPOT_PRIVATE volpot_status volpot_green_find_targets(volpot_call *call, volpot_pool *pool,
                                                       const volpot_mesh *own,
                                                       const volpot_nodal *nodal,
                                                       volpot_green_targets *targets);

typedef struct volpot_green_fill {
    const volpot_green_term *term;
    const volpot_nodal *nodal;
    volpot_green_targets targets;
    int simd;
    /* The errors that one element's v and its gradient may have. With `local`, the first is per
     * unit of the potential that a density of 1 on that element alone would have. */
    double allowed, gradient_allowed;
    bool local;
    uint8_t
        *wanted; /* for each element, the nodes on each of its edges; 0 if it is not to be filled */
    bool *filled;

    /* One round's samples of the layers, from the left, and of the boundary problem's part: values
     * or gradients, in planes, as the filler asks. */
    uint8_t *nodes; /* of each edge */
    size_t *first, total;
    double *samples;
    /* The values at some elements' centroids, in planes, and then their places; NULL if none is
     * needed. */
    int32_t *centroid_of; /* each element's place among them, or -1 */
    size_t centroid_count;
    double *centroids;

    /* Laplace's filler finds v but for a constant on each element. */
    double *vertex_values; /* u less that constant, at [(plane * elements + e) * 3 + k] */
    int32_t *corner_of;    /* each vertex's place in `corners`, or -1; NULL if there are none */
    volpot_green_corner *corners;
} volpot_green_fill;

/* One target's nodes and then its parent's vertices, and the sums there in each plane. */
typedef struct volpot_green_element {
    int32_t index, target; /* the first is the parent */
    volpot_green_axes axes;
    int count, padded;
    const double *s, *t;
    double sums[VOLPOT_MAX_COMPONENTS][3][VOLPOT_GREEN_POINTS]; /* u, u_x and u_y */
    double allowed, gradient_allowed;
} volpot_green_element;

typedef struct volpot_green_filler {
    int wanted; /* VOLPOT_VALUE or VOLPOT_GRADIENT: what it reads on the edges */
    /* Adjusts fill->wanted, and makes what all rounds need. */
    volpot_status (*begin)(volpot_call *call, volpot_pool *pool, volpot_green_fill *fill);
    /* Adds v to an element's sums, and returns its error over what is allowed. */
    double (*element)(const volpot_green_fill *fill, volpot_green_element *element, double *work);
    /* Completes the filled elements' values; may be NULL. */
    volpot_status (*end)(volpot_call *call, const volpot_green_fill *fill,
                         volpot_field_stats *stats);
    size_t work; /* doubles for each worker */
} volpot_green_filler;

/* By Cauchy's formula, for Laplace's kernel, and by Fourier-Bessel modes for the others. */
VOLPOT_PRIVATE volpot_green_filler volpot_green_contour_filler(void);
VOLPOT_PRIVATE volpot_green_filler volpot_green_mode_filler(const volpot_kernel *kernel);

/* ---- demand.c ---- */

/* The nodes on each edge that an element's first round should have. */
VOLPOT_PRIVATE uint8_t volpot_green_first_nodes(const volpot_green_fill *fill, int32_t e);
/* True only if every edge that has a density is out of the kernel's range, so that u = P. */
VOLPOT_PRIVATE bool volpot_green_is_out_of_range(const volpot_green_term *term, int32_t e);

/* ---- samples.c ---- */

/* Sets a round's samples, of the kind that a filler wants. */
VOLPOT_PRIVATE volpot_status volpot_green_sample(volpot_call *call, volpot_pool *pool,
                                                 volpot_green_fill *fill, int wanted,
                                                 volpot_field_stats *stats);
/* Sets the values of the layers plus the boundary problem's part at n points. */
VOLPOT_PRIVATE volpot_status volpot_green_sum_at(volpot_call *call, const volpot_green_fill *fill,
                                                 size_t n, const double *xy, double *values,
                                                 volpot_field_stats *stats);

/* ---- corners.c and constants.c, which serve Laplace's filler ---- */

/* Sets the corners of the vertices on the boundary and between regions. */
VOLPOT_PRIVATE volpot_status volpot_green_find_corners(volpot_call *call, volpot_pool *pool,
                                                       volpot_green_fill *fill);
/* Adds each filled element's constant. */
VOLPOT_PRIVATE volpot_status volpot_green_add_constants(volpot_call *call,
                                                        const volpot_green_fill *fill,
                                                        volpot_field_stats *stats);

/* The rounding in samples of a given size, and that with the fast sum's error. */
static inline double volpot_green_rounding(double size) { return 16 * DBL_EPSILON * size; }

static inline double volpot_green_noise(const volpot_green *green, double size)
{
    return green->layer_tol * size + volpot_green_rounding(size);
}

#endif
