/* Complex Legendre series on a panel, and what their last terms say of the rest. */
#ifndef VOLPOT_BOUNDARY_SERIES_H
#define VOLPOT_BOUNDARY_SERIES_H

#include "base/complex.h"
#include "kernel/kernel.h"

/* Sets n coefficients from values at the Gauss nodes, by volpot_legendre_matrices' `analysis`. */
VOLPOT_PRIVATE void volpot_series_analyse(const double *analysis, int n,
                                          const volpot_complex *values, volpot_complex *series);
/* The value at t of n terms. Sets the slope unless NULL. */
VOLPOT_PRIVATE volpot_complex volpot_series_at(const volpot_complex *series, int n, double t,
                                               volpot_complex *slope);
/* The value at t = -1 for end 0, and at t = 1 for end 1. */
VOLPOT_PRIVATE volpot_complex volpot_series_end(const volpot_complex *series, int n, int end);
/* How many of n terms are left once the last ones that are at most `least` are dropped. */
VOLPOT_PRIVATE int volpot_series_trim(const volpot_complex *series, int n, double least);

/* The sizes of the terms of several series, each weighted by its effect on u. Start it zeroed. */
typedef struct volpot_trace_spectrum {
    int count;
    double size[VOLPOT_PANEL_MAX_NODES];
    double at_end[2]; /* half the sum of the last two terms at each end */
} volpot_trace_spectrum;

VOLPOT_PRIVATE void volpot_spectrum_add(volpot_trace_spectrum *spectrum,
                                        const volpot_complex *series, int n, double weight);

/* The last two terms: one alone could vanish by symmetry. */
static inline double volpot_spectrum_tail(const volpot_trace_spectrum *spectrum)
{
    return spectrum->size[spectrum->count - 1] + spectrum->size[spectrum->count - 2] / 2;
}

/* The ratio q of each term to the one before, near the end, up to 0.9. */
VOLPOT_PRIVATE double volpot_spectrum_ratio(const volpot_trace_spectrum *spectrum);
/* The sum of the terms beyond the last, if they go on falling by q: the tail times q / (1 - q), and
 * half as much again for aliasing. It is never below the tail, which may hide a slower series. */
VOLPOT_PRIVATE double volpot_spectrum_error(const volpot_trace_spectrum *spectrum);
/* The same at an end where u goes as r^p. Its terms fall as k^(-2p - 1), so those from n on sum to
 * a_n n / (2p). Interpolation folds them back, and leaves a_n j (4p + 2) / n as term n - j. */
VOLPOT_PRIVATE double volpot_spectrum_end_error(const volpot_trace_spectrum *spectrum, int end,
                                                double p);
/* Whether the terms fall about as slowly as those of such an end, or more so. */
VOLPOT_PRIVATE bool volpot_spectrum_is_slow(const volpot_trace_spectrum *spectrum, double p);
/* The nodes that leave a tail of at most `allowed` on a part of the panel, `share` times as long.
 */
VOLPOT_PRIVATE int volpot_spectrum_nodes(const volpot_trace_spectrum *spectrum, double share,
                                         double allowed);

/* The error in u from a unit last term of a single layer's density sigma, on a panel of n nodes:
 * the layer of P_n is about n^-1.5, or 1 / (kappa length) if that is less. */
static inline double volpot_sigma_weight(int n, double decay_lengths)
{
    return 1 / fmax(n * sqrt((double)n), decay_lengths);
}

/* The error in the gradient from a unit error in u on such a panel: the slope of P_n at its ends,
 * or that of a boundary layer. */
static inline double volpot_slope_weight(int n, double length, double decay_lengths)
{
    return fmax(n * n, 3 * decay_lengths) / length;
}

#endif
