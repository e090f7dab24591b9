/* The multipole engine that sums over points and over panels share. A client supplies the moments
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
 * and 1e13. An expansion is `stride` real parts followed by as many imaginary parts. */
#ifndef VOLPOT_FMM_ENGINE_H
#define VOLPOT_FMM_ENGINE_H

#include "base/vec_types.h"
#include "fmm/tree.h"

/* A series is used only where its terms fall by half or more, so this many reach rounding. */
#define VOLPOT_FMM_MAX_TERMS 56
#define VOLPOT_FMM_BALANCE 32.0
/* Targets are evaluated this many at a time: two of the widest vectors, to hide latency. */
#define VOLPOT_FMM_BLOCK 16
/* A level of no more cells takes under a millisecond, and reports no progress. */
#define VOLPOT_FMM_QUIET_LEVEL 256

typedef struct volpot_fmm_engine {
    volpot_tree tree; /* of the sources */
    double bits;      /* log2(1 / tol) */
    int terms, stride;
    double factorial[VOLPOT_FMM_MAX_TERMS];  /* g_k */
    double inverse[VOLPOT_FMM_MAX_TERMS];    /* 1 / g_k */
    double hankel[2 * VOLPOT_FMM_MAX_TERMS]; /* g_k / k, and 0 for k = 0 */
} volpot_fmm_engine;

/* Targets and their sums. A target is at (x + dx, y + dy), so that it can lie closer to a panel's
 * end than doubles resolve. Places past `count` repeat the last target. */
typedef struct volpot_fmm_block {
    double x[VOLPOT_FMM_BLOCK], y[VOLPOT_FMM_BLOCK], dx[VOLPOT_FMM_BLOCK], dy[VOLPOT_FMM_BLOCK];
    double u[VOLPOT_FMM_BLOCK], slope[2][VOLPOT_FMM_BLOCK];  /* Re F; Re F' and Im F' */
    uint32_t item[VOLPOT_FMM_BLOCK], node[VOLPOT_FMM_BLOCK]; /* in the order of the targets' tree */
    int count;
} volpot_fmm_block;

/* One evaluation. Each item of the targets' tree stands for `nodes` targets. */
typedef struct volpot_fmm_pass volpot_fmm_pass;
struct volpot_fmm_pass {
    const volpot_fmm_engine *engine;
    const double *multipoles;
    const volpot_tree *targets;
    size_t nodes;
    /* Sets the block's places from its items and nodes. If NULL, targets are the items' centres. */
    void (*place)(const volpot_fmm_pass *pass, volpot_fmm_block *block);
    /* Adds to the block the direct sums over some leaves of the sources' tree. */
    void (*direct)(const volpot_fmm_pass *pass, const uint32_t *leaves, size_t count,
                   volpot_fmm_block *block);
    const void *client;
    int simd;
    double *u, *gradient; /* set in the caller's order; either may be NULL */
};

/* Up to VOLPOT_FMM_BATCH complex charges, at places (w - c) / r in one cell. */
#define VOLPOT_FMM_BATCH 256
typedef struct volpot_fmm_charges {
    double x[VOLPOT_FMM_BATCH], y[VOLPOT_FMM_BATCH], re[VOLPOT_FMM_BATCH], im[VOLPOT_FMM_BATCH];
    size_t count;
} volpot_fmm_charges;

/* Takes the arguments of volpot_tree_build. Refuses sources with coordinates over 1e30. */
VOLPOT_PRIVATE volpot_status volpot_fmm_engine_build(volpot_call *call, volpot_pool *pool, size_t n,
                                                     const double *xy,
                                                     const volpot_tree_capsule *capsules,
                                                     size_t leaf_size, double tol,
                                                     volpot_fmm_engine *engine);
/* Adds the charges' moments to a multipole, and empties the batch. */
VOLPOT_PRIVATE void volpot_fmm_add_charges(int simd, const volpot_fmm_engine *engine,
                                           volpot_fmm_charges *charges, double *multipole);
/* Sets the multipoles of all cells with children from those of the leaves. */
VOLPOT_PRIVATE volpot_status volpot_fmm_upward(volpot_call *call, const volpot_fmm_engine *engine,
                                               double *multipoles);
/* Sets a child's local series from the first `terms` of its parent's, whose others are zero. */
VOLPOT_PRIVATE void volpot_fmm_shift_down(int simd, const volpot_fmm_engine *engine,
                                          const volpot_tree_cell *child,
                                          const volpot_tree_cell *parent, int terms,
                                          const double *from, double *to);
VOLPOT_PRIVATE volpot_status volpot_fmm_downward(volpot_call *call, const volpot_fmm_pass *pass);
/* The tree of targets that are points. */
VOLPOT_PRIVATE volpot_status volpot_fmm_sort_targets(volpot_call *call, volpot_pool *pool, size_t n,
                                                     const double *xy, volpot_tree *targets);

/* Where a cell's expansion starts in an array of them. */
static inline size_t volpot_fmm_offset(const volpot_fmm_engine *engine, size_t cell)
{
    return 2 * (size_t)engine->stride * cell;
}

/* At most log2(x), and within 0.09 of it: the bits of a double, read as a fixed-point number. */
static inline double volpot_fmm_rough_log2(double x)
{
    int64_t bits;

    memcpy(&bits, &x, sizeof bits);
    return (double)bits * DBL_EPSILON - 1023;
}

/* How many terms a series needs if they fall by sqrt(square) or more, with square at least 4. Two
 * more than the geometric series asks, since dipoles and gradients each start a term late. */
static inline int volpot_fmm_terms(const volpot_fmm_engine *engine, double square)
{
    const int terms = 3 + (int)(2 * engine->bits / volpot_fmm_rough_log2(square));
    return VOLPOT_MIN(terms, engine->terms);
}

#endif
