/* A kernel: the fundamental solution G of Laplacian - kappa^2, in the frame, with Re kappa >= 0.
 *
 *     kappa = 0          G = log(r) / (2 pi)
 *     otherwise          G = -K0(kappa r) / (2 pi)
 *
 * A screening is a real kappa, and a wavenumber k is kappa = -i k, for which G = -(i/4) H0(k r).
 *
 * Complex arrays are planes of reals: all real parts, then all imaginary parts. The number of
 * planes is called `components`. A real kernel may be given complex densities, and treats each
 * plane alone; a complex kernel must be. */
#ifndef VOLPOT_KERNEL_KERNEL_H
#define VOLPOT_KERNEL_KERNEL_H

#include "geometry/arc.h"

#define VOLPOT_MAX_COMPONENTS 2
#define VOLPOT_PANEL_MAX_NODES 32
#define VOLPOT_PANEL_MAX_TERMS 40

/* A gentle arc w(t) = origin + arc(t), whose normal n points to its right. Panels that are graded
 * toward a corner take it as their origin, and so may be far shorter than its coordinates resolve:
 * down to 1e-60. Every difference of places is formed as (origin - origin) + (offset - offset). */
typedef struct volpot_panel {
    double origin[2];
    volpot_arc arc;
} volpot_panel;

/* Places origin + offset, with unit normals, one array for each coordinate. */
typedef struct volpot_sites {
    size_t count;
    const double *origin[2], *offset[2], *normal[2];
} volpot_sites;

/* The influence of sources on targets, as row-major matrices with a row for each target. Plane c of
 * each starts c * plane doubles on. Any matrix may be NULL, and is then not computed. */
typedef struct volpot_influence {
    size_t stride, plane;
    double *single, *dipole;             /* G and dG/dn at the source */
    double *single_slope, *dipole_slope; /* their derivatives along the target's normal */
} volpot_influence;

/* Densities on panels, as Legendre series in t. They stand for
 *
 *     u(z) = sum over panels of the integral of G sigma dt - mu dG/dn ds.
 *
 * So sigma is a single layer's density times ds/dt, and u on the left less u on the right is -mu.
 * Term k of panel i in plane c is at [(c * panel count + i) * stride + k].
 *
 * The gradient is Maue's: with ' for d/dt, and the gradient of G taken at z,
 *
 *     grad u = integral of (sigma grad G + mu' (-G_y, G_x)) dt + kappa^2 mu n G ds.
 *
 * That leaves out the steps of mu at the panels' ends, which cancel where mu is continuous. `steps`
 * puts them back: mu' gains steps[0] times a delta at t = -1, and loses steps[1] times one at 1.
 * A step adds nothing at a target that is exactly on it. */
typedef struct volpot_densities {
    int components;
    size_t stride;
    const uint8_t *terms; /* of each panel, to VOLPOT_PANEL_MAX_TERMS; may be 0 */
    const double *sigma, *mu;
    const double *steps; /* at [2 * (c * panel count + i) + end]; may be NULL */
} volpot_densities;

enum { VOLPOT_VALUE = 1, VOLPOT_GRADIENT = 2 };

typedef struct volpot_kernel volpot_kernel;

/* The first members of larger objects, which each kernel defines. Both retain what they need. */
typedef struct volpot_layer {
    volpot_object object; /* panels, their tree, and which reach which */
    const volpot_kernel *kernel;
} volpot_layer;

typedef struct volpot_layer_sum {
    volpot_object object; /* densities and their multipoles */
    const volpot_kernel *kernel;
} volpot_layer_sum;

struct volpot_kernel {
    volpot_object object;
    double kappa[2];
    int components; /* of G itself */
    double range;   /* beyond this distance G is below rounding; infinite if it never is */

    /* ---- Matrix entries. Both are thread-safe and allocate nothing. ---- */

    /* Between points, with a column for each source. A pair that coincides gives 0. */
    void (*between_points)(int simd, const volpot_kernel *kernel, const volpot_sites *targets,
                           const volpot_sites *sources, const volpot_influence *out);
    /* From one panel of any length, to rounding at any distance, with a column for each of its
     * `nodes` Gauss nodes: `single` is the integral of G L dt and `dipole` that of L dG/dn ds, for
     * the node's Lagrange polynomial L. The slopes are their true derivatives, steps included.
     * If `targets` is NULL, they are the panel's own nodes, as limits from its left. */
    void (*from_panel)(int simd, const volpot_kernel *kernel, const volpot_panel *panel, int nodes,
                       const volpot_sites *targets, const volpot_influence *out);

    /* ---- Fast sums, to about tol times the sum of the panels' sizes of density. ---- */

    /* The panels and their bends are copied. They may have any length, and meet only at ends. */
    volpot_status (*layer)(volpot_call *call, const volpot_kernel *kernel, size_t count,
                           const volpot_panel *panels, double tol, volpot_layer **layer);
    /* The upward pass, for what `wanted` names. The densities are copied. */
    volpot_status (*load)(volpot_call *call, const volpot_layer *layer,
                          const volpot_densities *densities, int wanted, volpot_layer_sum **sum);
    /* Sets u and the gradient (u_x, u_y for each target), in planes; either may be NULL. Targets
     * are at xy + offsets, and `offsets` may be NULL. A point on a panel or at its end is on the
     * side that volpot_arc_angle says. One point costs a walk down the tree. */
    volpot_status (*at_points)(volpot_call *call, const volpot_layer_sum *sum, size_t n,
                               const double *xy, const double *offsets, double *u,
                               double *gradient);
    /* The same as limits from the left at nodes[i] Gauss nodes of each panel i, in turn. */
    volpot_status (*on_panels)(volpot_call *call, const volpot_layer_sum *sum, const uint8_t *nodes,
                               double *u, double *gradient);
};

static inline bool volpot_kernel_is_laplace(const volpot_kernel *kernel)
{
    return kernel->kappa[0] == 0 && kernel->kappa[1] == 0;
}

#endif
