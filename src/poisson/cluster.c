/* Builds the tree of clusters. */
#include "poisson/cluster.h"

#define VOLPOT_CLUSTER_LEAF 4 /* panels */

static volpot_disc volpot_bie_cluster_disc(const volpot_disc *discs, size_t count,
                                           const int32_t *panels)
{
    volpot_disc disc = {{0, 0}, 0};
    double box[4];

    volpot_box_clear(box);
    for (size_t i = 0; i < count; i++) {
        const volpot_disc *own = &discs[panels[i]];
        const double corners[4] = {own->centre[0] - own->radius, own->centre[1] - own->radius,
                                   own->centre[0] + own->radius, own->centre[1] + own->radius};
        volpot_box_extend(box, 2, corners);
    }
    disc.centre[0] = (box[0] + box[2]) / 2;
    disc.centre[1] = (box[1] + box[3]) / 2;
    for (size_t i = 0; i < count; i++) {
        const volpot_disc *own = &discs[panels[i]];
        disc.radius =
            fmax(disc.radius, volpot_plane_distance(disc.centre, own->centre) + own->radius);
    }
    return disc;
}

/* Parts the panels at the middle of their longer extent, and returns how many come first. Halving
 * space, not the count, keeps the two sides of a graded corner together at every scale. */
static size_t volpot_bie_cluster_divide(const volpot_disc *discs, size_t count, int32_t *panels)
{
    size_t below = 0;
    double box[4];
    int axis;

    volpot_box_clear(box);
    for (size_t i = 0; i < count; i++) volpot_box_extend(box, 1, discs[panels[i]].centre);
    axis = box[3] - box[1] > box[2] - box[0];
    for (size_t i = 0; i < count; i++) {
        const int32_t panel = panels[i];

        if (discs[panel].centre[axis] >= (box[axis] + box[axis + 2]) / 2) continue;
        panels[i] = panels[below];
        panels[below++] = panel;
    }
    return below > 0 && below < count ? below : count / 2;
}

/* Appends the cluster of some panels and its descendants. `nodes` has room for their nodes. */
static int32_t volpot_bie_cluster_build(volpot_bie_clusters *clusters, size_t count,
                                        int32_t *panels, int32_t *nodes)
{
    const int32_t index = (int32_t)clusters->count++;
    volpot_bie_cluster *cluster = &clusters->list[index];

    cluster->disc = volpot_bie_cluster_disc(clusters->matrix->discs, count, panels);
    cluster->nodes = nodes;
    if (count > (index ? VOLPOT_CLUSTER_LEAF : VOLPOT_CLUSTER_DENSE / VOLPOT_PANEL_NODES)) {
        const size_t first = volpot_bie_cluster_divide(clusters->matrix->discs, count, panels);

        cluster->child[0] = volpot_bie_cluster_build(clusters, first, panels, nodes);
        cluster->child[1] = volpot_bie_cluster_build(clusters, count - first, panels + first,
                                                     nodes + first * VOLPOT_PANEL_NODES);
        cluster->height = 1 + VOLPOT_MAX(clusters->list[cluster->child[0]].height,
                                         clusters->list[cluster->child[1]].height);
        return index;
    }
    cluster->child[0] = cluster->child[1] = -1;
    cluster->merged = true;
    for (size_t p = 0; p < count; p++)
        for (int i = 0; i < VOLPOT_PANEL_NODES; i++)
            nodes[cluster->count++] = panels[p] * VOLPOT_PANEL_NODES + i;
    return index;
}

volpot_status volpot_bie_clusters_create(volpot_call *call, volpot_pool *pool,
                                         const volpot_bie_matrix *matrix,
                                         volpot_bie_clusters *clusters)
{
    const size_t count = matrix->boundary->count;
    int32_t *panels, *nodes;

    clusters->matrix = matrix;
    clusters->count = 0;
    VOLPOT_NEW(call, pool, clusters->list, 2 * count);
    VOLPOT_NEW_RAW(call, pool, panels, count);
    VOLPOT_NEW_RAW(call, pool, nodes, count * VOLPOT_PANEL_NODES);
    for (size_t p = 0; p < count; p++) panels[p] = (int32_t)p;
    volpot_bie_cluster_build(clusters, count, panels, nodes);
    return VOLPOT_OK;
}
