/* Multipole and local expansions in Bessel functions, for sums over panels and over points.
 *
 * With I_n(z) = I_n(kappa |z|) e^(i n arg z), and K_n(z) alike, Graf's addition theorem gives
 *
 *     K_0(z - w) = sum of K_(-n)(z) I_n(w).
 *
 * So charges q have the multipole M_n = sum of q I_n(w), and a local expansion is the sum of
 * I_(-n)(z) L_n. The i of these angles is kept apart from that of kappa and of the densities: each
 * plane has a complex sequence of its own, whose terms for n < 0 are conjugates and are not stored.
 * Those for n > 0 are stored doubled. A sequence is `stride` real parts and as many imaginary ones.
 *
 * A cell of radius rho has the unit length l = min(rho / 32, 2 / |kappa|). With g = kappa l / 2, it
 * stores M_n / g^n and L_n g^n, which stay in range for any kappa rho, and tend to Laplace's.
 *
 * The value and the two parts of the gradient are separate fields, each of charges and dipoles:
 * Maue's gradient of some of the panels is not the derivative of their value. */
#ifndef VOLPOT_BESSEL_SERIES_H
#define VOLPOT_BESSEL_SERIES_H

#include "bessel/functions.h"
#include "fmm/traverse.h"

#define VOLPOT_BESSEL_BALANCE 32.0
/* The widest cell that is used, in radians and in decay lengths. A cell within it may be up to
 * VOLPOT_BESSEL_OVERHANG times as wide, since each has a disc of its own. */
#define VOLPOT_BESSEL_WIDEST_RADIANS 96.0
#define VOLPOT_BESSEL_WIDEST_DECAYS 16.0
#define VOLPOT_BESSEL_OVERHANG 1.5
/* A leaf of panels serves targets from this many radii squared, since its longer series is still
 * cheaper than their rules. Those rules make the series, and they hold from 1.5 radii on. */
#define VOLPOT_BESSEL_NEAREST 2.56
/* Enough for those, at rounding. */
#define VOLPOT_BESSEL_MAX_TERMS 208
/* Of the value and the gradient, in two planes. */
#define VOLPOT_BESSEL_MAX_SEQUENCES 6

typedef struct volpot_bessel_cell {
    size_t start; /* the strides of the cells before it */
    int terms;    /* 0 if it has no expansion */
    float waves;  /* the order at which its Bessel functions have died away */
} volpot_bessel_cell;

/* What depends only on the tree of sources. */
typedef struct volpot_bessel_engine {
    const volpot_bessel *bessel;
    const volpot_tree *tree;
    double tol, bits, range, widest;
    double turning; /* J_n(x) is below tol from n = x + turning x^(1/3) + 3 on */
    volpot_bessel_cell *cells;
    size_t room; /* the strides of all cells */
    int most_terms;
} volpot_bessel_engine;

typedef struct volpot_bessel_multipoles {
    const volpot_bessel_engine *engine;
    int planes, wanted, sequences; /* those of a cell go by field, then plane */
    double *data;
} volpot_bessel_multipoles;

/* Collects the sources of one leaf. */
typedef struct volpot_bessel_gather volpot_bessel_gather;
/* Calls volpot_bessel_add_source for each source in a leaf. */
typedef void (*volpot_bessel_lister)(const void *client, int simd, const volpot_tree_cell *leaf,
                                     volpot_bessel_gather *gather);

/* One source, of the value, u_x and u_y: q G + d.grad G, with the gradient at the source. */
typedef struct volpot_bessel_source {
    volpot_complex place;          /* less the leaf's centre */
    volpot_complex strength[3][3]; /* for each field q, d_x and d_y, in their two planes */
} volpot_bessel_source;

/* A client makes this the first member of its pass. */
typedef struct volpot_bessel_pass {
    volpot_fmm_pass pass;
    const volpot_bessel_multipoles *multipoles;
    int first, count; /* the sequences that are wanted */
} volpot_bessel_pass;

/* Leaves get the terms for targets from `nearest` radii squared. */
VOLPOT_PRIVATE volpot_status volpot_bessel_engine_build(volpot_call *call, volpot_pool *pool,
                                                        const volpot_bessel *bessel,
                                                        const volpot_tree *tree, double tol,
                                                        double nearest,
                                                        volpot_bessel_engine *engine);
/* The upward pass. The multipoles' engine, planes and wanted must be set. */
VOLPOT_PRIVATE volpot_status volpot_bessel_ascend(volpot_call *call, volpot_pool *pool,
                                                  volpot_bessel_lister list, const void *client,
                                                  volpot_bessel_multipoles *multipoles);
VOLPOT_PRIVATE void volpot_bessel_add_source(volpot_bessel_gather *gather,
                                             const volpot_bessel_source *source);
/* The downward pass, which sets u and the gradient. The pass's add_direct must be set. */
VOLPOT_PRIVATE volpot_status volpot_bessel_descend(volpot_call *call, volpot_bessel_pass *pass,
                                                   const volpot_bessel_multipoles *multipoles,
                                                   const volpot_fmm_targets *targets, double *u,
                                                   double *gradient);

/* Adds a leaf's multipole at those of a block's targets that are beyond VOLPOT_BESSEL_NEAREST, and
 * returns their bits. */
VOLPOT_PRIVATE unsigned volpot_bessel_add_where_far(const volpot_fmm_pass *pass, uint32_t cell,
                                                    volpot_fmm_block *block);

/* ---- Translations ---- */

typedef enum volpot_bessel_move {
    VOLPOT_BESSEL_UP,     /* a child's multipole to its parent's */
    VOLPOT_BESSEL_ACROSS, /* a multipole to a distant local expansion */
    VOLPOT_BESSEL_DOWN    /* a parent's local expansion to its child's */
} volpot_bessel_move;

/* One end of a translation. It reads or adds to the first `terms` of each sequence. */
typedef struct volpot_bessel_end {
    const volpot_tree_cell *cell;
    double *data;
    int terms, stride;
} volpot_bessel_end;

/* Adds `sequences` expansions about one cell to those about another. Going across, it needs G and
 * G' / r at the distance between their centres. */
VOLPOT_PRIVATE void volpot_bessel_translate(int simd, const volpot_bessel_engine *engine,
                                            volpot_bessel_move move, const volpot_complex *radial,
                                            int sequences, const volpot_bessel_end *from,
                                            const volpot_bessel_end *to);

static inline double volpot_bessel_unit(const volpot_bessel *bessel, double radius)
{
    return VOLPOT_MIN(radius / VOLPOT_BESSEL_BALANCE, 2 / bessel->radial.wavenumber);
}

/* g^2, for a unit length. */
static inline volpot_complex volpot_bessel_lambda(const volpot_bessel *bessel, double unit)
{
    return volpot_cscale(bessel->square, unit * unit / 4);
}

static inline double volpot_bessel_waves(const volpot_bessel_engine *engine, double radius)
{
    const double x = engine->bessel->radial.wavenumber * radius;
    return engine->bessel->radial.kernel.components == 1 ? 0 : x + engine->turning * cbrt(x) + 3;
}

/* The terms that give `bits` where the distance over the radius is sqrt(square). They fall by that
 * ratio once past `waves`, and the 4-norm of the two counts covers the transition. Dipoles start a
 * term late. */
static inline int volpot_bessel_terms(double bits, double square, double waves)
{
    const double plain =
        2 * bits / volpot_fmm_rough_log2(VOLPOT_MAX(square, VOLPOT_BESSEL_NEAREST));
    const double both =
        sqrt(sqrt(plain * plain * (plain * plain) + waves * waves * (waves * waves)));

    return VOLPOT_MIN((int)both + 2, VOLPOT_BESSEL_MAX_TERMS);
}

/* The terms that a cell keeps. */
static inline int volpot_bessel_cell_terms(const volpot_bessel_engine *engine, double radius)
{
    return volpot_bessel_terms(engine->bits, 4, volpot_bessel_waves(engine, radius));
}

static inline volpot_bessel_end volpot_bessel_multipole(const volpot_bessel_multipoles *multipoles,
                                                        size_t cell, int first)
{
    const volpot_bessel_cell *own = multipoles->engine->cells + cell;
    const int stride = VOLPOT_PADDED(own->terms);
    const volpot_bessel_end end = {
        multipoles->engine->tree->cells + cell,
        multipoles->data + 2 * (own->start * multipoles->sequences + (size_t)first * stride),
        own->terms, stride};
    return end;
}

#endif
