/* A binary tree over the panels, and the choice of a skeleton for each of its clusters: the few
 * nodes that can stand for all of them, as seen from outside. */
#ifndef VOLPOT_POISSON_CLUSTER_H
#define VOLPOT_POISSON_CLUSTER_H

#include "base/vec_types.h"
#include "poisson/matrix.h"

/* With this few unknowns left, dense factorisation is the quicker. */
#define VOLPOT_CLUSTER_DENSE 320

typedef struct volpot_bie_cluster {
    volpot_disc disc; /* holds its panels */
    int32_t child[2]; /* -1 in a leaf */
    int height;       /* 0 for a leaf, and above both children's */
    bool merged;      /* whether it has taken over its children's nodes; a leaf begins so */
    size_t count;     /* of the nodes that are left */
    int32_t *nodes;   /* ascending within each panel, whose nodes are together */
} volpot_bie_cluster;

/* The root is the first cluster. */
typedef struct volpot_bie_clusters {
    const volpot_bie_matrix *matrix;
    size_t count;
    volpot_bie_cluster *list;
} volpot_bie_clusters;

/* Column (and row) j of a cluster is, outside it, the sum over i < rank of weights[i * n + j] times
 * that of order[i], where n is the cluster's count, padded. */
typedef struct volpot_bie_skeleton {
    int rank;
    int *order;
    double *weights;
} volpot_bie_skeleton;

VOLPOT_PRIVATE volpot_status volpot_bie_clusters_create(volpot_call *call, volpot_pool *pool,
                                                        const volpot_bie_matrix *matrix,
                                                        volpot_bie_clusters *clusters);
/* For a merged cluster, against the nodes that are left in the others. */
VOLPOT_PRIVATE volpot_status volpot_bie_cluster_skeleton(volpot_call *call, volpot_pool *pool,
                                                         const volpot_bie_clusters *clusters,
                                                         const volpot_bie_cluster *cluster,
                                                         volpot_bie_skeleton *skeleton);

#endif
