/* Laplace's expansions, which sums over points and over panels share. A client supplies the moments
 * of its leaves and the direct sums between neighbours; the engine does the rest.
 *
 * A cell with centre c and radius r holds the moments M_k = sum of q ((w - c) / r)^k of complex
 * charges q at points w. They give an analytic function F, with u = Re F and u_x - i u_y = F':
 *
 *     F(z) = M_0 log(z - c) - sum over k > 0 of M_k (r / (z - c))^k / k.
 *
 * With g_k = k! / 32^k, a multipole is stored as M_k / g_k, and a local series in (z - c) / r as
 * its coefficients times g_k. Shifts are then convolutions, and every multipole-to-local
 * translation is one real Hankel matrix between two diagonal ones. The 32 keeps g_k between 1e-13
 * and 1e13. An expansion is `stride` real parts followed by as many imaginary parts, and a local
 * one then holds its number of terms, which is even. */
#ifndef VOLPOT_FMM_ENGINE_H
#define VOLPOT_FMM_ENGINE_H

#include "base/vec_types.h"
#include "fmm/traverse.h"

/* A series is used only where its terms fall by half or more, so this many reach rounding. */
#define VOLPOT_FMM_MAX_TERMS 56
#define VOLPOT_FMM_BALANCE 32.0

typedef struct volpot_fmm_engine {
    volpot_tree tree; /* of the sources */
    double bits;      /* log2(1 / tol) */
    int terms, stride;
    double factorial[VOLPOT_FMM_MAX_TERMS];  /* g_k */
    double inverse[VOLPOT_FMM_MAX_TERMS];    /* 1 / g_k */
    double hankel[2 * VOLPOT_FMM_MAX_TERMS]; /* g_k / k, and 0 for k = 0 */
} volpot_fmm_engine;

/* One evaluation, of one plane. */
typedef struct volpot_fmm_harmonic {
    volpot_fmm_pass pass;
    const volpot_fmm_engine *engine;
    const double *multipoles;
    const void *client; /* for the direct sums */
} volpot_fmm_harmonic;

static inline const volpot_fmm_harmonic *volpot_fmm_harmonic_of(const volpot_fmm_pass *pass)
{
    return (const volpot_fmm_harmonic *)pass;
}

/* Up to VOLPOT_FMM_BATCH complex charges, at places (w - c) / r in one cell. */
#define VOLPOT_FMM_BATCH 256
typedef struct volpot_fmm_charges {
    double x[VOLPOT_FMM_BATCH], y[VOLPOT_FMM_BATCH], re[VOLPOT_FMM_BATCH], im[VOLPOT_FMM_BATCH];
    size_t count;
} volpot_fmm_charges;

/* Sets all but the tree. */
VOLPOT_PRIVATE void volpot_fmm_set_tables(volpot_fmm_engine *engine, double tol);
/* Adds the charges' moments to a multipole, and empties the batch. */
VOLPOT_PRIVATE void volpot_fmm_add_charges(int simd, const volpot_fmm_engine *engine,
                                           volpot_fmm_charges *charges, double *multipole);
/* Sets the multipoles of all cells with children from those of the leaves. */
VOLPOT_PRIVATE volpot_status volpot_fmm_upward(volpot_call *call, const volpot_fmm_engine *engine,
                                               double *multipoles);
/* A pass that lacks only its client, its direct sums and its outputs. */
VOLPOT_PRIVATE volpot_fmm_harmonic volpot_fmm_harmonic_pass(int simd,
                                                            const volpot_fmm_engine *engine,
                                                            const double *multipoles,
                                                            const volpot_fmm_targets *targets);

/* Where a cell's expansion starts in an array of them. */
static inline size_t volpot_fmm_offset(const volpot_fmm_engine *engine, size_t cell)
{
    return 2 * (size_t)engine->stride * cell;
}

/* How many terms a series needs if they fall by sqrt(square) or more, with square at least 4. Two
 * more than the geometric series asks, since dipoles and gradients each start a term late. */
static inline int volpot_fmm_terms(const volpot_fmm_engine *engine, double square)
{
    const int terms = 3 + (int)(2 * engine->bits / volpot_fmm_rough_log2(square));
    return VOLPOT_MIN(terms, engine->terms);
}

#endif
