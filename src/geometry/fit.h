/* One attempt to fit a stretch of a user's curve with an arc, to the noise of its function. */
#ifndef VOLPOT_GEOMETRY_FIT_H
#define VOLPOT_GEOMETRY_FIT_H

#include "geometry/sketch.h"

/* A fit has this many steps between its Chebyshev points: over twice its degree, so that it
 * averages noise and cannot pass through whatever it is given. */
#define VOLPOT_FIT_STEPS 64
/* Every fit must also match these evenly spread samples, so no wider feature is missed. */
#define VOLPOT_FIT_SURVEY 2048
/* A fit may miss a sample by this many standard deviations of the noise. Of 65 samples the worst is
 * near 3, and the measure of the noise may be half the truth. */
#define VOLPOT_FIT_DEVIATIONS 6

typedef struct volpot_fitter {
    volpot_sketch *sketch;
    const volpot_piece *piece;
    double low, high;  /* the range of t */
    bool closed;       /* if so, a fit may reach below `low`, and wraps round */
    double closing[2]; /* where a closed curve starts and ends */
    size_t samples;    /* taken so far */
    double noise; /* the most measured since it was set to -1, which a search does at its start */
    double cosines[2 * VOLPOT_FIT_STEPS];
    double survey[VOLPOT_FIT_SURVEY][2];
} volpot_fitter;

typedef enum volpot_fit_verdict {
    VOLPOT_FIT_UNRESOLVED,
    VOLPOT_FIT_STEEP, /* resolved, but not gentle */
    VOLPOT_FIT_POINT, /* the stretch is too short to be an arc */
    VOLPOT_FIT_GOOD
} volpot_fit_verdict;

typedef struct volpot_fit {
    double from, to;
    /* If set, the arc's parameter is the distance along its chord. That takes ten times the
     * samples, but the curve's speed may then vanish, jump or be infinite. */
    bool by_chord;
    volpot_fit_verdict verdict;
    double lean;      /* as volpot_sketch_is_gentle gives it */
    double noise;     /* of the function, where that is well above rounding; else 0 */
    double tolerance; /* by which a sample may be missed */
    double ends[2][2];
    int terms;
    double bend[2 * VOLPOT_MAX_BEND];
} volpot_fit;

static inline volpot_arc volpot_fit_arc(const volpot_fit *fit)
{
    const double *a = fit->ends[0], *b = fit->ends[1];
    const volpot_arc arc = {{a[0], a[1]}, {b[0], b[1]}, fit->terms, fit->bend};
    return arc;
}

/* Calls a curve's function, and refuses points that are not finite. */
VOLPOT_PRIVATE volpot_status volpot_fit_call(volpot_call *call, const volpot_piece *piece, size_t n,
                                             const double *t, double *xy);
/* Prepares a zeroed fitter. */
VOLPOT_PRIVATE volpot_status volpot_fit_begin(volpot_fitter *fitter, volpot_sketch *sketch,
                                              const volpot_piece *piece);
/* Sets up to VOLPOT_FIT_STEPS + 1 points of the curve, in the frame. */
VOLPOT_PRIVATE volpot_status volpot_fit_sample(volpot_fitter *fitter, int n, const double *t,
                                               double (*xy)[2]);
VOLPOT_PRIVATE volpot_status volpot_fit_try(volpot_fitter *fitter, double from, double to,
                                            bool by_chord, volpot_fit *fit);
/* Rejects a fit by the chord whose curve runs out beyond an end, by more than `margin` times a
 * rounding error, and turns back. That is the tip of a cusp, whose two sides are too close for the
 * fit to tell apart. */
VOLPOT_PRIVATE volpot_status volpot_fit_check_ends(volpot_fitter *fitter, double margin,
                                                   volpot_fit *fit);

#endif
