/* The layer's own view of its panels.
 *
 * Only straight chords are ever integrated. A curved panel is cut into nearly flat parts, and on
 * each its density is continued analytically to the part's chord. By Cauchy's theorem the integrals
 * over the part and over its chord are equal, but for one turn of the logarithm at targets between
 * them. This is Helsing and Ojala's quadrature in a Legendre basis, and it solves no equation for a
 * target.
 *
 * On a chord, with z scaled so that the ends are -1 and 1, the integral of P_k(t) / (z - t) is
 * 2 Q_k(z). Series are stored for r_k = 2 Q_k / scale[k], whose recurrence reads alike in both
 * directions: r_(k+1) + r_(k-1) = step[k] z r_k, with r_(-1) = 2. */
#ifndef VOLPOT_CAUCHY_PANELS_H
#define VOLPOT_CAUCHY_PANELS_H

#include "fmm/engine.h"
#include "laplace/cauchy.h"

/* Gauss nodes at which a curved panel's density is sampled on each chord. A series of
 * VOLPOT_CAUCHY_MAX_TERMS grows by about 15 terms on the way. */
#define VOLPOT_CAUCHY_SAMPLES 48
/* The chord's two ends follow them, each repeated to fill a vector. */
#define VOLPOT_CAUCHY_PLACES (VOLPOT_CAUCHY_SAMPLES + VOLPOT_MAX_LANES)
/* Within this Bernstein ellipse the forward recurrence multiplies rounding by less than 7 for any
 * series. Outside it the backward one reaches rounding in fewer than VOLPOT_CAUCHY_STEPS. */
#define VOLPOT_CAUCHY_LEAST_ELLIPSE 1.04
#define VOLPOT_CAUCHY_STEPS 704
/* The largest ellipse on which a series's growth is measured. */
#define VOLPOT_CAUCHY_WIDEST_ELLIPSE 14.0
/* Far fields come from Gauss rules of 8, 16, ... nodes. */
#define VOLPOT_CAUCHY_RULES 5

enum { VOLPOT_CAUCHY_OF_VALUE, VOLPOT_CAUCHY_OF_GRADIENT };

typedef struct volpot_cauchy_panel {
    volpot_arc arc;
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

struct volpot_cauchy {
    volpot_object object;
    volpot_fmm_engine engine;
    double tol;
    volpot_cauchy_panel *panels; /* in the tree's order */
    volpot_cauchy_chord *chords;
    volpot_cauchy_samples *samples;
    size_t chord_count, sample_count;
    double *analysis; /* of VOLPOT_CAUCHY_SAMPLES nodes; NULL if no panel is curved */
    /* For each rule, row k holds P_k / scale[k] times the weights, at its nodes. */
    double *weighted[VOLPOT_CAUCHY_RULES];
    double scale[VOLPOT_CAUCHY_STEPS + 1], step[VOLPOT_CAUCHY_STEPS];
};

/* mu, or its derivative by w, on one chord. */
typedef struct volpot_cauchy_series {
    double *terms; /* Re, Im pairs, each times scale[k] */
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

struct volpot_cauchy_sum {
    volpot_object object;
    const volpot_cauchy *layer;
    volpot_cauchy_series *series[2]; /* of each chord, for the value and for the gradient */
    double *multipoles[2];           /* NULL if not wanted */
};

/* Appends a panel's chords to the layer's. The two rooms are the capacities of chords and samples.
 */
VOLPOT_PRIVATE volpot_status volpot_cauchy_add_chords(volpot_call *call, volpot_cauchy *layer,
                                                      volpot_cauchy_panel *panel, size_t rooms[2]);
/* Continues mu and mu', each of `count` Re, Im pairs, from a curved panel to one of its chords. */
VOLPOT_PRIVATE void volpot_cauchy_continue(int simd, const volpot_cauchy *layer,
                                           const volpot_cauchy_samples *samples, int count,
                                           const double *mu, const double *slope,
                                           volpot_cauchy_fit *fit);

/* Sets w(t) - a, or w(t) - b if `from_b`, with rounding in proportion to its size. */
static inline void volpot_cauchy_offset(const volpot_arc *arc, double t, bool from_b,
                                        double offset[2])
{
    double bend[2] = {0, 0};

    if (arc->terms) volpot_arc_bend(arc, t, bend, NULL);
    for (int axis = 0; axis < 2; axis++)
        offset[axis] = (arc->b[axis] - arc->a[axis]) * ((from_b ? t - 1 : t + 1) / 2) +
                       (1 - t) * (1 + t) * bend[axis];
}

#endif
