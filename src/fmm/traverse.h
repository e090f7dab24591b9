/* The passes over a tree that every fast sum shares, whatever its kernel. They decide which cells
 * meet and how. The kernel supplies the expansions, and the direct sums between neighbours. */
#ifndef VOLPOT_FMM_TRAVERSE_H
#define VOLPOT_FMM_TRAVERSE_H

#include "fmm/tree.h"
#include "kernel/kernel.h"

/* Targets are evaluated this many at a time: two of the widest vectors, to hide latency. */
#define VOLPOT_FMM_BLOCK 16

/* ---- Sources and targets: places.c ---- */

/* Panels in a tree. Centres of cells are exact doubles, and radii are measured from them as
 * (origin - centre) + offset, so expansions are sound for panels of any length. */
typedef struct volpot_fmm_panels {
    volpot_tree tree;
    volpot_panel *panels; /* in the tree's order, with their own copies of the bends */
} volpot_fmm_panels;

/* Refuses a coordinate that is NaN or over this size, which is so far inside the remote targets
 * that two terms of the root's multipole serve them. */
#define VOLPOT_FMM_LARGEST_SOURCE 1e30
VOLPOT_PRIVATE volpot_status volpot_fmm_check_sources(volpot_call *call, const volpot_tree *tree);
VOLPOT_PRIVATE volpot_status volpot_fmm_sort_panels(volpot_call *call, volpot_pool *pool,
                                                    size_t count, const volpot_panel *panels,
                                                    size_t leaf_size, volpot_fmm_panels *sorted);

/* The items of the targets' tree are points, or panels that each stand for their Gauss nodes. */
typedef struct volpot_fmm_targets {
    volpot_tree tree;
    size_t count;
    const double *xy, *offsets; /* of points, in the caller's order; `offsets` may be NULL */
    const volpot_panel *panels; /* in the tree's order; NULL for points */
    const uint8_t *nodes;       /* of each panel, in the caller's order; may be 0 */
    size_t *first;              /* where each panel's results start, in the caller's order */
} volpot_fmm_targets;

/* Neither copies the caller's arrays. */
VOLPOT_PRIVATE volpot_status volpot_fmm_targets_at(volpot_call *call, volpot_pool *pool, size_t n,
                                                   const double *xy, const double *offsets,
                                                   volpot_fmm_targets *targets);
VOLPOT_PRIVATE volpot_status volpot_fmm_targets_on(volpot_call *call, volpot_pool *pool,
                                                   const volpot_fmm_panels *sorted,
                                                   const uint8_t *nodes,
                                                   volpot_fmm_targets *targets);

/* Targets and their sums. A target is at (x + dx, y + dy), so that it can lie closer to a panel's
 * end than doubles resolve: x and dx are volpot_fmm_split's parts of a point, or of a node's nearer
 * end with the way from there added to dx. Places past `count` repeat the last target. */
typedef struct volpot_fmm_block {
    double x[VOLPOT_FMM_BLOCK], y[VOLPOT_FMM_BLOCK], dx[VOLPOT_FMM_BLOCK], dy[VOLPOT_FMM_BLOCK];
    double u[VOLPOT_MAX_COMPONENTS][VOLPOT_FMM_BLOCK];
    double gradient[VOLPOT_MAX_COMPONENTS][2][VOLPOT_FMM_BLOCK];
    uint32_t item[VOLPOT_FMM_BLOCK], node[VOLPOT_FMM_BLOCK]; /* items are in their tree's order */
    int count;
} volpot_fmm_block;

/* Fills a block from a leaf, starting at the item and the node in `next`, which it moves on.
 * Returns false if the leaf has no more targets. */
VOLPOT_PRIVATE bool volpot_fmm_next_block(const volpot_fmm_targets *targets,
                                          const volpot_tree_cell *leaf, uint32_t next[2],
                                          volpot_fmm_block *block);

/* Returns origin + offset, rounded, and sets *rest to what that lacks (Knuth's two-sum). */
static inline double volpot_fmm_split(double origin, double offset, double *rest)
{
    const double sum = origin + offset, taken = sum - origin;

    *rest = (origin - (sum - taken)) + (offset - taken);
    return sum;
}

/* Sets w(t) - a, or w(t) - b if `from_b`, with rounding in proportion to its size. */
static inline void volpot_fmm_way(const volpot_arc *arc, double t, bool from_b, double way[2])
{
    double bend[2] = {0, 0};

    if (arc->terms) volpot_arc_bend(arc, t, bend, NULL);
    for (int axis = 0; axis < 2; axis++)
        way[axis] = (arc->b[axis] - arc->a[axis]) * ((from_b ? t - 1 : t + 1) / 2) +
                    (1 - t) * (1 + t) * bend[axis];
}

/* At most log2(x), and within 0.09 of it: the bits of a double, read as a fixed-point number. */
static inline double volpot_fmm_rough_log2(double x)
{
    int64_t bits;

    memcpy(&bits, &x, sizeof bits);
    return (double)bits * DBL_EPSILON - 1023;
}

/* ---- The passes: traverse.c ---- */

/* Calls merge(context, cell, worker) for each cell that has children, after all of them. */
VOLPOT_PRIVATE volpot_status volpot_fmm_ascend(volpot_call *call, const volpot_tree *tree,
                                               void (*merge)(void *, uint32_t, int), void *context);

/* A source cell whose multipole a whole block may use. */
typedef struct volpot_fmm_visit {
    uint32_t cell;
    double square; /* the least squared distance from its centre, in its radii: 4 or more */
} volpot_fmm_visit;

typedef struct volpot_fmm_pass volpot_fmm_pass;

/* A kernel's expansions. A local one is an array of doubles that only the kernel reads. All are
 * called on worker threads. */
typedef struct volpot_fmm_expansions {
    /* The doubles in a target cell's local expansion. */
    size_t (*local_size)(const volpot_fmm_pass *pass, const volpot_tree_cell *cell);
    /* Sets a cell's local expansion from its parent's, or to nothing if `parent` is NULL. */
    void (*shift_down)(const volpot_fmm_pass *pass, const volpot_tree_cell *cell,
                       const volpot_tree_cell *parent, const double *from, double *local);
    /* Adds the multipoles of up to VOLPOT_FMM_MAX_FAR source cells, roughly the nearest first. The
     * gap between each disc and the target's is at least the larger of their radii. */
    void (*translate)(const volpot_fmm_pass *pass, const volpot_tree_cell *target,
                      const uint32_t *sources, size_t count, double *local);
    /* Sets a block's sums to its leaf's local expansion. The next two add to them. */
    void (*set_local)(const volpot_fmm_pass *pass, const volpot_tree_cell *leaf,
                      const double *local, volpot_fmm_block *block);
    /* Up to VOLPOT_FMM_MAX_FAR visits at a time. */
    void (*add_multipoles)(const volpot_fmm_pass *pass, const volpot_fmm_visit *visits,
                           size_t count, volpot_fmm_block *block);
    void (*add_direct)(const volpot_fmm_pass *pass, const uint32_t *leaves, size_t count,
                       volpot_fmm_block *block);
    /* Sets the sums of a block's first target, which is remote (see tree.h) and may be NaN. */
    void (*set_remote)(const volpot_fmm_pass *pass, volpot_fmm_block *block);
} volpot_fmm_expansions;

#define VOLPOT_FMM_MAX_FAR 128

/* One evaluation. A kernel makes it the first member of a struct that holds the rest. */
struct volpot_fmm_pass {
    volpot_fmm_expansions expansions;
    const volpot_tree *sources;
    const volpot_fmm_targets *targets;
    double range;  /* a source cell whose disc is further from the targets is left out */
    double widest; /* a cell of greater radius has no expansion of either kind */
    int simd, components;
    double *u, *gradient; /* set in the caller's order, in planes; either may be NULL */
};

VOLPOT_PRIVATE volpot_status volpot_fmm_descend(volpot_call *call, const volpot_fmm_pass *pass);

#endif
