/* Chooses a cluster's skeleton: the few unknowns that can stand for all of its own, as sources and
 * as targets, seen from outside. */
#ifndef VOLPOT_LINALG_SKELETON_H
#define VOLPOT_LINALG_SKELETON_H

#include "linalg/cluster.h"

typedef struct volpot_skeleton {
    volpot_cluster *cluster; /* merged */
    volpot_proxy proxy;
    size_t far_rows;
    int32_t *order;       /* as volpot_interpolative sets it, over the cluster's unknowns */
    volpot_dense weights; /* T; `re` has room for a quarter of the count's square */
} volpot_skeleton;

/* Sets the proxy and far_rows, and returns the room that the choice needs. */
VOLPOT_PRIVATE size_t volpot_skeleton_prepare(const volpot_factor_matrix *matrix, double tolerance,
                                              volpot_skeleton *skeleton);
/* Sets the order and the weights, against the unknowns that are left in the other clusters. */
VOLPOT_PRIVATE void volpot_skeleton_choose(int simd, const volpot_factor_matrix *matrix,
                                           const volpot_clusters *clusters,
                                           volpot_skeleton *skeleton, double *work, int worker);

#endif
