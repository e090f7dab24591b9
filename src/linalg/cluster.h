/* A binary tree over sites, which halves space, and which knows the unknowns that are left. */
#ifndef VOLPOT_LINALG_CLUSTER_H
#define VOLPOT_LINALG_CLUSTER_H

#include "linalg/factor.h"

typedef struct volpot_cluster {
    double box[4];     /* holds the discs of its sites: the least x and y, then the greatest */
    int32_t child;     /* the first of two that follow one another, or 0 in a leaf */
    int32_t height;    /* 0 for a leaf, and above both children's */
    bool merged;       /* whether it has taken over its children's unknowns; a leaf begins so */
    size_t count;      /* of the unknowns that it holds, once merged */
    int32_t *unknowns; /* ascending, with room for all that began below it */
} volpot_cluster;

/* The root is the first cluster, and children come after their parents. */
typedef struct volpot_clusters {
    const volpot_site *sites;
    size_t count;
    volpot_cluster *list;
    int32_t *by_height; /* the clusters, leaves first */
    int32_t *spare;     /* a number for each site */
} volpot_clusters;

/* A site's reach, with the rounding of its place. */
static inline double volpot_site_reach(const volpot_site *site)
{
    return site->reach + DBL_EPSILON * (fabs(site->place[0]) + fabs(site->place[1]));
}

/* A leaf has at most `leaf` sites. */
VOLPOT_PRIVATE volpot_status volpot_clusters_create(volpot_call *call, volpot_pool *pool, size_t n,
                                                    const volpot_site *sites, size_t leaf,
                                                    volpot_clusters *clusters);
/* Gives a cluster the unknowns of its children, which are merged. */
VOLPOT_PRIVATE void volpot_clusters_merge(volpot_clusters *clusters, volpot_cluster *cluster);

#endif
