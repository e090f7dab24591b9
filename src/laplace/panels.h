/* Laplace's layers. A panel's two densities make one complex series mu(t), whose real part is the
 * running integral of the single layer's and whose imaginary part is minus the double layer's, both
 * over 2 pi. For an arc w(t) from a to b,
 *
 *     u           = Re integral mu dw / (z - w) + Re mu(1) log|z - b| - Re mu(-1) log|z - a|,
 *     u_x - i u_y = integral mu'(t) dt / (z - w).
 *
 * Near panels are integrated exactly, and far ones through the tree: nothing is subtracted, so no
 * target is unlucky.
 *
 * Only straight chords are ever integrated. A curved panel is cut into nearly flat parts, and on
 * each its density is continued analytically to the part's chord. By Cauchy's theorem the integrals
 * over the part and over its chord are equal, but for one turn of the logarithm at targets between
 * them. This is Helsing and Ojala's quadrature in a Legendre basis, and it solves no equation for a
 * target. On a chord, z is scaled so that the ends are -1 and 1. */
#ifndef VOLPOT_CAUCHY_PANELS_H
#define VOLPOT_CAUCHY_PANELS_H

#include "fmm/engine.h"
#include "laplace/kernel.h"

/* The chord's two ends follow its samples, each repeated to fill a vector. */
#define VOLPOT_CAUCHY_PLACES (VOLPOT_CAUCHY_SAMPLES + VOLPOT_MAX_LANES)
/* The largest ellipse on which a series's growth is measured. */
#define VOLPOT_CAUCHY_WIDEST_ELLIPSE 14.0

enum { VOLPOT_CAUCHY_OF_VALUE, VOLPOT_CAUCHY_OF_GRADIENT };

typedef struct volpot_cauchy_panel {
    volpot_arc arc;
    double end[2][2], rest[2][2]; /* origin + a and origin + b, as volpot_fmm_split gives them */
    uint32_t chord, chords;
    uint32_t samples; /* the first chord's, if the panel is curved */
} volpot_cauchy_panel;

typedef struct volpot_cauchy_chord {
    double from[2], to[2]; /* less the panel's a, which keeps a tiny panel's shape */
    double inverse[2];     /* 1 / (to - from) */
    double sleeve; /* in half chords, the minor semi-axis of a confocal ellipse round the part */
} volpot_cauchy_chord;

/* The complex t at which w(t) is each place on a chord, and 1 / w'(t) there. */
typedef struct volpot_cauchy_samples {
    double t[2][VOLPOT_CAUCHY_PLACES], slowness[2][VOLPOT_CAUCHY_PLACES];
} volpot_cauchy_samples;

typedef struct volpot_cauchy_layer {
    volpot_layer layer;
    const volpot_laplace *tables;
    volpot_fmm_panels sorted;
    volpot_fmm_engine engine;
    double tol;
    volpot_cauchy_panel *panels; /* in the tree's order */
    volpot_cauchy_chord *chords;
    volpot_cauchy_samples *samples;
    size_t chord_count, sample_count;
    size_t moments; /* that a chord keeps */
} volpot_cauchy_layer;

/* mu, or its derivative by w, on one chord. */
typedef struct volpot_cauchy_series {
    double *terms; /* Re, Im pairs, each times scale[k] */
    double *
        moments; /* its integrals with t^j: the layer's number of real parts, then imaginary ones */
    double charge; /* of mu: the factor of log|z - to|, as Re mu is shifted to start at 0 */
    float zone;    /* the forward recurrence serves while |z|^2 + |z^2 - 1| is no more */
    uint8_t count;
    uint8_t degree; /* up to the widest ellipse it grows no faster than a polynomial of this one */
} volpot_cauchy_series;

/* The Legendre series of mu and of its derivative by w on a chord, before they are cut short. */
typedef struct volpot_cauchy_fit {
    double terms[2][2][VOLPOT_CAUCHY_SAMPLES]; /* by kind, then Re and Im */
    double missed[2][2][2]; /* what the even and the odd terms must gain to be right at the ends */
    double noise[2];        /* the level of rounding in the terms */
    int count;
} volpot_cauchy_fit;

/* One plane of a sum. */
typedef struct volpot_cauchy_plane {
    const volpot_cauchy_layer *layer;
    volpot_cauchy_series *series[2]; /* of each chord, for the value and for the gradient */
    double *multipoles[2];           /* NULL if not wanted */
    double *steps; /* Im mu' has these charges at each panel's two ends; NULL if there are none */
} volpot_cauchy_plane;

typedef struct volpot_cauchy_planes {
    volpot_layer_sum sum;
    int components;
    volpot_cauchy_plane planes[VOLPOT_MAX_COMPONENTS];
} volpot_cauchy_planes;

/* The powers of 1 / z that a chord needs at some |z|^2: an even number. */
static inline int volpot_cauchy_distant_terms(const volpot_cauchy_layer *layer, double square)
{
    return 2 + 2 * (int)(layer->engine.bits / volpot_fmm_rough_log2(square) + 0.25);
}

/* Appends a panel's chords to the layer's. The two rooms are the capacities of chords and samples.
 */
VOLPOT_PRIVATE volpot_status volpot_cauchy_add_chords(volpot_call *call, volpot_cauchy_layer *layer,
                                                      volpot_cauchy_panel *panel, size_t rooms[2]);
/* Continues mu and mu', each of `count` Re, Im pairs, from a curved panel to one of its chords. */
VOLPOT_PRIVATE void volpot_cauchy_continue(int simd, const volpot_cauchy_layer *layer,
                                           const volpot_cauchy_samples *samples, int count,
                                           const double *mu, const double *slope,
                                           volpot_cauchy_fit *fit);

#endif
