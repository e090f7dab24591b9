/* Entries of the boundary system's matrix; poisson/system.h states the equation.
 *
 * Row i is the equation at node i, where node i is number i % VOLPOT_PANEL_NODES of its panel.
 * Unknown i is h there on a Neumann panel. On a Dirichlet panel it is the node's share of the flux
 * over 2 pi, so that entries do not shrink with the panels. */
#ifndef VOLPOT_POISSON_MATRIX_H
#define VOLPOT_POISSON_MATRIX_H

#include "poisson/boundary.h"

/* The kernel is log(r / R) with R this, which is above the logarithmic capacity of any domain in a
 * frame. No domain then makes the single layer singular. */
#define VOLPOT_MATRIX_RADIUS 4.0

typedef struct volpot_node {
    double origin[2], offset[2]; /* its position is their sum */
    double step[2];              /* w'(t) times the rule's weight */
} volpot_node;

typedef struct volpot_disc {
    double centre[2], radius;
} volpot_disc;

typedef struct volpot_bie_matrix {
    const volpot_boundary *boundary;
    int simd;
    volpot_node *nodes;
    volpot_disc *discs; /* each holds a panel */
    bool *pinned;       /* for each panel: one in each part that has Neumann data alone */
} volpot_bie_matrix;

VOLPOT_PRIVATE volpot_status volpot_bie_matrix_create(volpot_call *call, volpot_pool *pool,
                                                      const volpot_boundary *boundary,
                                                      volpot_bie_matrix *matrix);
/* Sets the entries of some rows and columns, row by row `stride` apart, to about eight digits. It
 * is quickest when the columns of one panel are together. */
VOLPOT_PRIVATE void volpot_bie_matrix_fill(const volpot_bie_matrix *matrix, size_t row_count,
                                           const int32_t *rows, size_t column_count,
                                           const int32_t *columns, double *entries, size_t stride);

/* The equations of a pinned panel gain this smooth bump times the integral of h over it. */
static inline double volpot_bie_matrix_bump(double t)
{
    const double square = (1 - t * t) * (1 - t * t);
    return square * square;
}

/* Sets the way from a point to a node. */
static inline void volpot_node_from(const volpot_node *node, const double point[2], double way[2])
{
    way[0] = (node->origin[0] - point[0]) + node->offset[0];
    way[1] = (node->origin[1] - point[1]) + node->offset[1];
}

#endif
