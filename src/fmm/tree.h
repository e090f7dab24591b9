/* Adaptive trees of points or of capsules, whose cells are bounded by tight discs. */
#ifndef VOLPOT_FMM_TREE_H
#define VOLPOT_FMM_TREE_H

#include "base/base.h"

/* No tree has more levels. */
#define VOLPOT_TREE_MAX_LEVELS 256
/* No disc is smaller, so that a radius can scale an expansion. */
#define VOLPOT_TREE_LEAST_RADIUS 1e-100
/* A point with a coordinate this large, or NaN, is remote: it is kept out of the cells, since the
 * powers of its distance would overflow. */
#define VOLPOT_TREE_REMOTE 1e50

/* All that is within `radius` of the segment between origin + each end. */
typedef struct volpot_tree_capsule {
    double origin[2], ends[2][2], radius;
} volpot_tree_capsule;

typedef struct volpot_tree_cell {
    double centre[2], radius;
    uint32_t first, count;    /* its items, in the tree's order */
    uint32_t child, children; /* up to four cells, side by side */
    uint32_t parent;
    uint32_t rank; /* how many cells before it have children */
} volpot_tree_cell;

typedef struct volpot_tree {
    size_t count;            /* of items; the remote ones come after those of the root */
    double *xy;              /* their centres, in the tree's order */
    uint32_t *index;         /* their places in the caller's order */
    volpot_tree_cell *cells; /* level by level, from the root, which may be empty */
    size_t cell_count;
    uint32_t *leaves, *branches; /* the cells without children and with them, in order */
    size_t leaf_count, branch_count;
    int levels;
    uint32_t level_start[VOLPOT_TREE_MAX_LEVELS + 1]; /* in branches */
} volpot_tree;

/* Sorts n items, centred at xy, into leaves of up to leaf_size. They are points if `capsules` is
 * NULL. The tree's arrays belong to the pool. */
VOLPOT_PRIVATE volpot_status volpot_tree_build(volpot_call *call, volpot_pool *pool, size_t n,
                                               const double *xy,
                                               const volpot_tree_capsule *capsules,
                                               size_t leaf_size, volpot_tree *tree);

#endif
