/* What the files that compute Laplace's matrix entries share. */
#ifndef VOLPOT_LAPLACE_ENTRIES_H
#define VOLPOT_LAPLACE_ENTRIES_H

#include "laplace/kernel.h"

/* The four matrices of a volpot_influence, in its order. */
enum {
    VOLPOT_LAPLACE_SINGLE,
    VOLPOT_LAPLACE_DIPOLE,
    VOLPOT_LAPLACE_SINGLE_SLOPE,
    VOLPOT_LAPLACE_DIPOLE_SLOPE,
    VOLPOT_LAPLACE_KINDS
};

/* The longest Gauss rule: 32 nodes' Lagrange polynomials, seen from the Bernstein ellipse 2. */
#define VOLPOT_LAPLACE_SOURCES 48

/* Point sources, padded to whole vectors. A charge weighs the single layer's entries, and the
 * length of a normal the double layer's. */
typedef struct volpot_laplace_sources {
    double origin[2][VOLPOT_LAPLACE_SOURCES], offset[2][VOLPOT_LAPLACE_SOURCES];
    double normal[2][VOLPOT_LAPLACE_SOURCES], charge[VOLPOT_LAPLACE_SOURCES];
    int count;
} volpot_laplace_sources;

typedef struct volpot_laplace_site {
    double origin[2], offset[2], normal[2];
} volpot_laplace_site;

/* Sets one target's row of each kind that is not NULL. */
VOLPOT_PRIVATE void volpot_laplace_rows(int simd, const volpot_laplace_sources *sources,
                                        const volpot_laplace_site *target,
                                        double *const rows[VOLPOT_LAPLACE_KINDS]);

/* Offsets and normals that are not given read as 0. */
static inline volpot_laplace_site volpot_laplace_site_at(const volpot_sites *sites, size_t i)
{
    volpot_laplace_site site;

    for (int axis = 0; axis < 2; axis++) {
        site.origin[axis] = sites->origin[axis][i];
        site.offset[axis] = sites->offset[axis] ? sites->offset[axis][i] : 0;
        site.normal[axis] = sites->normal[axis] ? sites->normal[axis][i] : 0;
    }
    return site;
}

/* Points `rows` at one entry of each matrix that is wanted. */
static inline void volpot_laplace_find_rows(const volpot_influence *out, size_t row, size_t column,
                                            double *rows[VOLPOT_LAPLACE_KINDS])
{
    double *const matrices[VOLPOT_LAPLACE_KINDS] = {out->single, out->dipole, out->single_slope,
                                                    out->dipole_slope};

    for (int kind = 0; kind < VOLPOT_LAPLACE_KINDS; kind++)
        rows[kind] = matrices[kind] ? matrices[kind] + row * out->stride + column : NULL;
}

/* ---- swap.c: targets near a piece of a panel ---- */

/* They are taken this many at a time. */
#define VOLPOT_LAPLACE_BLOCK VOLPOT_MAX_LANES
/* A row of their weights: Legendre moments, and then values at the nodes of a Gauss rule. */
#define VOLPOT_LAPLACE_ROW (2 * VOLPOT_PANEL_MAX_NODES)

/* A piece of a panel, as middle + half (s + g(s)) for s in [-1, 1], with complex numbers as Re, Im
 * pairs. g = (1 - s^2) k, and both are Chebyshev series. */
typedef struct volpot_laplace_shape {
    double half[2], inverse[2]; /* 1 / half */
    double k[VOLPOT_MAX_BEND][2], g[VOLPOT_MAX_BEND + 2][2];
    int terms; /* of k */
} volpot_laplace_shape;

/* What all blocks near one piece share. */
typedef struct volpot_laplace_swap {
    const volpot_laplace *tables;
    const volpot_laplace_shape *shape;
    int moments;
    volpot_rule
        rule; /* for the smooth parts, of whole vectors; no nodes if the piece is straight */
    bool wanted[VOLPOT_LAPLACE_KINDS];
    bool own; /* the targets lie on the panel, and count as to its left */
    double chebyshev[VOLPOT_MAX_BEND][2][VOLPOT_PANEL_MAX_NODES]; /* T_j and T_j' at the nodes */
} volpot_laplace_swap;

typedef struct volpot_laplace_block {
    int count;
    double end[VOLPOT_LAPLACE_BLOCK];    /* the nearer one, -1 or 1 */
    double way[2][VOLPOT_LAPLACE_BLOCK]; /* from there to the target, over `half`; not 0 */
    double normal[2][VOLPOT_LAPLACE_BLOCK];
    /* The results. For any f of lower degree than the moments' number, a row times f's Legendre
     * terms and its weighted values gives the integral over s of f G, f dG/dn |dw/ds| and f times
     * G's slope. The last kind is for the double layer's slope by Maue's formula, with f'. */
    double rows[VOLPOT_LAPLACE_KINDS][VOLPOT_LAPLACE_BLOCK][VOLPOT_LAPLACE_ROW];
} volpot_laplace_block;

/* Sets `chebyshev` from the other members. */
VOLPOT_PRIVATE void volpot_laplace_swap_begin(int simd, volpot_laplace_swap *swap);
/* The piece must have |g'| well below 1 out to the targets. Unused places repeat a target. */
VOLPOT_PRIVATE void volpot_laplace_swap_block(int simd, const volpot_laplace_swap *swap,
                                              volpot_laplace_block *block);

#endif
