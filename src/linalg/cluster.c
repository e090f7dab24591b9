/* Builds the tree of clusters. */
#include "linalg/cluster.h"

/* Where an extent is cut: off the middle, which lies between the faces of a symmetric fin or cusp.
 * Clusters on either side of those would keep all their unknowns. */
#define VOLPOT_CLUSTER_CUT 0.4871

/* What a cluster is divided by: x, y, or the reach. */
static double volpot_cluster_key(const volpot_site *site, int axis)
{
    return axis < 2 ? site->place[axis] : site->reach;
}

/* Parts the sites near the middle of their longer extent, keeping their order, and returns how many
 * come first. Halving space, not the count, keeps the two sides of a graded corner together at
 * every scale. Sites whose places are equal in doubles are parted by the scale of their reach. */
static size_t volpot_cluster_divide(const volpot_clusters *clusters, const volpot_cluster *cluster)
{
    double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
    size_t below = 0, above = 0;
    double middle;
    int axis;

    for (size_t i = 0; i < cluster->count; i++)
        for (axis = 0; axis < 3; axis++) {
            const double key = volpot_cluster_key(&clusters->sites[cluster->unknowns[i]], axis);

            low[axis] = VOLPOT_MIN(low[axis], key);
            high[axis] = VOLPOT_MAX(high[axis], key);
        }
    axis = high[1] - low[1] > high[0] - low[0];
    if (high[axis] == low[axis]) axis = 2;
    middle = axis < 2 ? low[axis] + VOLPOT_CLUSTER_CUT * (high[axis] - low[axis])
                      : sqrt(low[2]) * sqrt(high[2]);
    if (!(middle > low[axis])) middle = high[axis];
    for (size_t i = 0; i < cluster->count; i++) {
        const int32_t unknown = cluster->unknowns[i];

        if (volpot_cluster_key(&clusters->sites[unknown], axis) < middle)
            cluster->unknowns[below++] = unknown;
        else
            clusters->spare[above++] = unknown;
    }
    memcpy(cluster->unknowns + below, clusters->spare, above * sizeof *clusters->spare);
    return below > 0 && above > 0 ? below : cluster->count / 2;
}

/* Sets the box and the height, from the children's if there are any. */
static void volpot_cluster_measure(const volpot_clusters *clusters, volpot_cluster *cluster)
{
    const volpot_cluster *children = &clusters->list[cluster->child];

    cluster->merged = !cluster->child;
    if (cluster->child) cluster->height = 1 + VOLPOT_MAX(children[0].height, children[1].height);
    for (int axis = 0; axis < 2; axis++) {
        double low = INFINITY, high = -INFINITY;

        if (cluster->child) {
            low = VOLPOT_MIN(children[0].box[axis], children[1].box[axis]);
            high = VOLPOT_MAX(children[0].box[axis + 2], children[1].box[axis + 2]);
        }
        for (size_t i = 0; i < cluster->count && !cluster->child; i++) {
            const volpot_site *site = &clusters->sites[cluster->unknowns[i]];
            const double reach = volpot_site_reach(site);

            low = VOLPOT_MIN(low, site->place[axis] - reach);
            high = VOLPOT_MAX(high, site->place[axis] + reach);
        }
        cluster->box[axis] = low;
        cluster->box[axis + 2] = high;
    }
}

static volpot_status volpot_clusters_sort(volpot_call *call, volpot_pool *pool,
                                          volpot_clusters *clusters)
{
    VOLPOT_SCRATCH(scratch);
    const size_t heights = (size_t)clusters->list[0].height + 1;
    size_t *next;

    VOLPOT_NEW(call, &scratch, next, heights + 1);
    VOLPOT_NEW_RAW(call, pool, clusters->by_height, clusters->count);
    for (size_t c = 0; c < clusters->count; c++) next[clusters->list[c].height + 1]++;
    for (size_t height = 1; height < heights; height++) next[height] += next[height - 1];
    for (size_t c = 0; c < clusters->count; c++)
        clusters->by_height[next[clusters->list[c].height]++] = (int32_t)c;
    return VOLPOT_OK;
}

volpot_status volpot_clusters_create(volpot_call *call, volpot_pool *pool, size_t n,
                                     const volpot_site *sites, size_t leaf,
                                     volpot_clusters *clusters)
{
    size_t capacity = 0;

    memset(clusters, 0, sizeof *clusters);
    clusters->sites = sites;
    clusters->count = 1;
    VOLPOT_NEW_RAW(call, pool, clusters->spare, n);
    VOLPOT_RESERVE(call, pool, clusters->list, capacity, 4 * n / leaf + 1);
    memset(clusters->list, 0, sizeof *clusters->list);
    VOLPOT_NEW_RAW(call, pool, clusters->list[0].unknowns, n);
    clusters->list[0].count = n;
    for (size_t i = 0; i < n; i++) clusters->list[0].unknowns[i] = (int32_t)i;
    for (size_t c = 0; c < clusters->count; c++) {
        volpot_cluster *cluster, *children;

        if (clusters->list[c].count <= leaf) continue;
        VOLPOT_RESERVE(call, pool, clusters->list, capacity, clusters->count + 2);
        cluster = &clusters->list[c];
        children = &clusters->list[clusters->count];
        memset(children, 0, 2 * sizeof *children);
        children[0].count = volpot_cluster_divide(clusters, cluster);
        children[1].count = cluster->count - children[0].count;
        children[0].unknowns = cluster->unknowns;
        children[1].unknowns = cluster->unknowns + children[0].count;
        cluster->child = (int32_t)clusters->count;
        clusters->count += 2;
    }
    for (size_t c = clusters->count; c-- > 0;) volpot_cluster_measure(clusters, &clusters->list[c]);
    return volpot_clusters_sort(call, pool, clusters);
}

void volpot_clusters_merge(volpot_clusters *clusters, volpot_cluster *cluster)
{
    const volpot_cluster *a = &clusters->list[cluster->child], *b = a + 1;
    size_t i = 0, j = 0;

    if (cluster->merged) return;
    VOLPOT_ASSERT(a->merged && b->merged);
    cluster->count = a->count + b->count;
    for (size_t k = 0; k < cluster->count; k++)
        clusters->spare[k] = j == b->count || (i < a->count && a->unknowns[i] < b->unknowns[j])
                                 ? a->unknowns[i++]
                                 : b->unknowns[j++];
    memcpy(cluster->unknowns, clusters->spare, cluster->count * sizeof *clusters->spare);
    cluster->merged = true;
}
