/* Builds the tree of clusters, and chooses skeletons. Nearby nodes enter the choice through their
 * entries, and all the others through harmonic polynomials. */
#include "poisson/cluster.h"

#include "numerics/dense.h"

#define VOLPOT_CLUSTER_LEAF 4 /* panels */
/* Of a column's length, with rows scaled to 1. Tighter skeletons are larger, and save GMRES little.
 */
#define VOLPOT_CLUSTER_TOLERANCE 1e-5
/* The total charge is seen from everywhere, times a logarithm, so its row weighs more. */
#define VOLPOT_CLUSTER_TOTAL_WEIGHT 10.0
#define VOLPOT_CLUSTER_BATCH 64 /* rows */

/* ---- The tree ---- */

static volpot_disc volpot_cluster_disc(const volpot_disc *discs, size_t count,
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
static size_t volpot_cluster_divide(const volpot_disc *discs, size_t count, int32_t *panels)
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
static int32_t volpot_cluster_build(volpot_clusters *clusters, size_t count, int32_t *panels,
                                    int32_t *nodes)
{
    const int32_t index = (int32_t)clusters->count++;
    volpot_cluster *cluster = &clusters->list[index];

    cluster->disc = volpot_cluster_disc(clusters->matrix->discs, count, panels);
    cluster->nodes = nodes;
    if (count > VOLPOT_CLUSTER_LEAF) {
        const size_t first = volpot_cluster_divide(clusters->matrix->discs, count, panels);

        cluster->child[0] = volpot_cluster_build(clusters, first, panels, nodes);
        cluster->child[1] = volpot_cluster_build(clusters, count - first, panels + first,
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

volpot_status volpot_clusters_create(volpot_call *call, volpot_pool *pool,
                                     const volpot_matrix *matrix, volpot_clusters *clusters)
{
    const size_t count = matrix->boundary->count;
    int32_t *panels, *nodes;

    clusters->matrix = matrix;
    clusters->count = 0;
    VOLPOT_NEW(call, pool, clusters->list, 2 * count);
    VOLPOT_NEW_RAW(call, pool, panels, count);
    VOLPOT_NEW_RAW(call, pool, nodes, count * VOLPOT_PANEL_NODES);
    for (size_t p = 0; p < count; p++) panels[p] = (int32_t)p;
    volpot_cluster_build(clusters, count, panels, nodes);
    return VOLPOT_OK;
}

/* ---- Skeletons ---- */

/* Gathers rows that a skeleton must reproduce, as the inner products of their columns. Dirichlet
 * and Neumann nodes differ in scale, so each kind is scaled alone and stands only for its own. */
typedef struct volpot_cluster_view {
    const volpot_clusters *clusters;
    const volpot_cluster *cluster;
    size_t n;
    double reach;  /* nodes beyond it are left to the polynomials */
    uint8_t *kind; /* of each column: 1 for Neumann */
    bool any_neumann;
    double *gram, *rows, *transposed;
    size_t waiting;
    int32_t near[VOLPOT_CLUSTER_BATCH];
} volpot_cluster_view;

static void volpot_cluster_add_rows(volpot_cluster_view *view, size_t count)
{
    const size_t n = view->n;

    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < n; j++) view->transposed[j * count + i] = view->rows[i * n + j];
    /* Only the blocks on and above the diagonal. */
    for (size_t first = 0; first < n; first += 24)
        volpot_gemm(view->clusters->matrix->simd, VOLPOT_MIN(n - first, (size_t)24), n - first,
                    count, view->transposed + first * count, count, view->rows + first, n,
                    view->gram + first * n + first, n, true);
}

/* Scales a row to 1 for each kind. A constant has a row of its own, and is taken out: always on
 * Dirichlet nodes, and on Neumann nodes if the row holds a potential rather than dipoles. */
static void volpot_cluster_balance(const volpot_cluster_view *view, double *row, bool potential)
{
    double low[2] = {INFINITY, INFINITY}, high[2] = {-INFINITY, -INFINITY}, middle[2], factor[2];

    for (size_t j = 0; j < view->n; j++) {
        const int kind = view->kind[j];

        low[kind] = VOLPOT_MIN(low[kind], row[j]);
        high[kind] = VOLPOT_MAX(high[kind], row[j]);
    }
    for (int kind = 0; kind < 2; kind++) {
        const double largest = fmax(fabs(low[kind]), fabs(high[kind]));

        middle[kind] = kind == 0 || potential ? (low[kind] + high[kind]) / 2 : 0;
        /* Entries have eight digits, so a row that is nearly constant must not be blown up. */
        factor[kind] = 1 / fmax(fmax(high[kind] - middle[kind], middle[kind] - low[kind]),
                                1e-2 * largest + 1e-12);
    }
    for (size_t j = 0; j < view->n; j++)
        row[j] = (row[j] - middle[view->kind[j]]) * factor[view->kind[j]];
}

/* Adds the waiting nodes, as targets of the cluster and as sources for it. */
static void volpot_cluster_add_near(volpot_cluster_view *view)
{
    const volpot_matrix *matrix = view->clusters->matrix;
    const size_t n = view->n, count = view->waiting;

    view->waiting = 0;
    volpot_matrix_fill(matrix, count, view->near, n, view->cluster->nodes, view->rows, n);
    volpot_matrix_fill(matrix, n, view->cluster->nodes, count, view->near, view->transposed, count);
    for (size_t i = 0; i < count; i++) {
        double *incoming = view->rows + (count + i) * n;

        for (size_t j = 0; j < n; j++) incoming[j] = view->transposed[j * count + i];
        volpot_cluster_balance(view, view->rows + i * n, false);
        volpot_cluster_balance(view, incoming, true);
    }
    volpot_cluster_add_rows(view, 2 * count);
}

static bool volpot_cluster_reaches(const volpot_cluster_view *view, const volpot_disc *disc)
{
    return volpot_plane_distance(view->cluster->disc.centre, disc->centre) <
           view->reach + disc->radius;
}

static void volpot_cluster_visit(volpot_cluster_view *view, const volpot_cluster *other)
{
    if (other == view->cluster || !volpot_cluster_reaches(view, &other->disc)) return;
    if (!other->merged) {
        volpot_cluster_visit(view, &view->clusters->list[other->child[0]]);
        volpot_cluster_visit(view, &view->clusters->list[other->child[1]]);
        return;
    }
    for (size_t i = 0; i < other->count; i++) {
        const int32_t node = other->nodes[i];

        if (!volpot_cluster_reaches(view,
                                    &view->clusters->matrix->discs[node / VOLPOT_PANEL_NODES]))
            continue;
        view->near[view->waiting++] = node;
        if (view->waiting == VOLPOT_CLUSTER_BATCH) volpot_cluster_add_near(view);
    }
}

/* Adds the terms of the expansions that hold beyond the reach: the powers of z for charges and for
 * targets, and their derivatives for dipoles. `state` has room for 6 n numbers. */
static void volpot_cluster_add_far(volpot_cluster_view *view, double *state)
{
    const volpot_disc *disc = &view->cluster->disc;
    const size_t n = view->n, each = view->any_neumann ? 4 : 2;
    const double ratio = disc->radius / view->reach;
    double longest = DBL_MIN;
    size_t count = 1;

    for (size_t j = 0; j < n; j++) {
        const volpot_node *node = &view->clusters->matrix->nodes[view->cluster->nodes[j]];
        double *z = state + 6 * j, *power = z + 2, *dipole = z + 4;

        volpot_node_from(node, disc->centre, z);
        for (int axis = 0; axis < 2; axis++) {
            power[axis] = z[axis] /= view->reach;
            dipole[axis] = view->kind[j] * node->step[axis];
        }
        longest = fmax(longest, volpot_plane_norm(dipole[0], dipole[1]));
        view->rows[j] = VOLPOT_CLUSTER_TOTAL_WEIGHT;
    }
    for (int k = (int)(log(VOLPOT_CLUSTER_TOLERANCE) / log(ratio)); k >= 0; k--) {
        for (size_t j = 0; j < n; j++)
            for (size_t series = 0; series < each; series += 2) {
                const double *z = state + 6 * j;
                double *term = state + 6 * j + 2 + series;
                const double re = term[0], im = term[1], factor = series ? 1 / longest : 1;

                view->rows[(count + series) * n + j] = re * factor;
                view->rows[(count + series + 1) * n + j] = im * factor;
                term[0] = re * z[0] - im * z[1];
                term[1] = re * z[1] + im * z[0];
            }
        count += each;
        if (k == 0 || count + each > (size_t)2 * VOLPOT_CLUSTER_BATCH) {
            volpot_cluster_add_rows(view, count);
            count = 0;
        }
    }
}

volpot_status volpot_cluster_skeleton(volpot_call *call, volpot_pool *pool,
                                      const volpot_clusters *clusters,
                                      const volpot_cluster *cluster, volpot_skeleton *skeleton)
{
    const volpot_panel *panels = clusters->matrix->boundary->panels;
    const size_t n = cluster->count;
    volpot_cluster_view view;
    double *state;

    memset(&view, 0, sizeof view);
    view.clusters = clusters;
    view.cluster = cluster;
    view.n = n;
    /* A large cluster has many neighbours, so there polynomials are the cheaper rows. */
    view.reach = cluster->disc.radius * (n > 200 ? 1.15 : 1.5);
    VOLPOT_NEW_RAW(call, pool, view.kind, n);
    VOLPOT_NEW(call, pool, view.gram, n * n);
    VOLPOT_NEW_RAW(call, pool, view.rows, 2 * n * VOLPOT_CLUSTER_BATCH);
    VOLPOT_NEW_RAW(call, pool, view.transposed, 2 * n * VOLPOT_CLUSTER_BATCH);
    VOLPOT_NEW_RAW(call, pool, state, 6 * n);
    VOLPOT_NEW_RAW(call, pool, skeleton->order, n);
    VOLPOT_NEW_RAW(call, pool, skeleton->weights, (n + 1) * n);
    for (size_t j = 0; j < n; j++) {
        view.kind[j] = panels[cluster->nodes[j] / VOLPOT_PANEL_NODES].neumann;
        view.any_neumann |= view.kind[j] != 0;
    }

    volpot_cluster_add_far(&view, state);
    volpot_cluster_visit(&view, &clusters->list[0]);
    if (view.waiting) volpot_cluster_add_near(&view);
    for (size_t i = 0; i < n; i++)
        for (size_t j = i + 1; j < n; j++) {
            if (view.kind[i] != view.kind[j]) view.gram[i * n + j] = 0;
            view.gram[j * n + i] = view.gram[i * n + j];
        }
    skeleton->rank =
        volpot_dense_choose_columns(call->simd, (int)n, view.gram, VOLPOT_CLUSTER_TOLERANCE,
                                    skeleton->order, skeleton->weights);
    return VOLPOT_OK;
}
