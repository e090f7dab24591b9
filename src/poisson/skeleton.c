/* Chooses a cluster's skeleton. Nearby nodes enter the choice through their entries, and all the
 * others through harmonic polynomials. */
#include "poisson/dense.h"
#include "poisson/cluster.h"

/* Of a column's length, with rows scaled to 1. A step of GMRES then gains about five digits. */
#define VOLPOT_SKELETON_TOLERANCE 1e-5
/* The total charge is seen from everywhere, times a logarithm, so its row weighs more. */
#define VOLPOT_SKELETON_TOTAL_WEIGHT 10.0
#define VOLPOT_SKELETON_BATCH 64 /* nearby nodes, of up to two rows each */
#define VOLPOT_SKELETON_STRIP 24 /* the width of the matrix product's widest tile */

#define VOLPOT_VEC_FILE "poisson/skeleton_simd.h"
#include "base/simd.h"

/* Gathers the rows that a skeleton must reproduce, as the inner products of their columns.
 * Dirichlet and Neumann nodes differ in scale, so each kind is scaled alone and stands only for its
 * own. */
typedef struct volpot_bie_skeleton_view {
    const volpot_bie_clusters *clusters;
    const volpot_bie_cluster *cluster;
    size_t n, stride; /* columns, and the same padded */
    double reach;     /* nodes beyond it are left to the polynomials */
    double *masks[2]; /* 1 in the Dirichlet columns, and in the Neumann ones */
    double counts[2];
    double *gram, *rows, *transposed;
    size_t waiting;
    int32_t near[VOLPOT_SKELETON_BATCH];
} volpot_bie_skeleton_view;

static void volpot_bie_skeleton_add_rows(volpot_bie_skeleton_view *view, size_t count)
{
    const size_t stride = view->stride;

    /* Only the blocks on and above the diagonal. */
    for (size_t first = 0; first < view->n; first += VOLPOT_SKELETON_STRIP) {
        const size_t width = VOLPOT_MIN(stride - first, (size_t)VOLPOT_SKELETON_STRIP);

        for (size_t i = 0; i < count; i++)
            for (size_t j = 0; j < width; j++)
                view->transposed[j * count + i] = view->rows[i * stride + first + j];
        volpot_gemm(view->clusters->matrix->simd, width, stride - first, count, view->transposed,
                    count, view->rows + first, stride, view->gram + first * stride + first, stride,
                    true);
    }
}

/* A constant has a row of its own, so it is taken out of the others: always on Dirichlet nodes, and
 * on Neumann nodes if the row holds a potential rather than dipoles. */
static void volpot_bie_skeleton_scale(const volpot_bie_skeleton_view *view, double *row,
                                      bool potential)
{
    for (int kind = 0; kind < 2; kind++)
        if (view->counts[kind] > 0)
            VOLPOT_DISPATCH(view->clusters->matrix->simd, volpot_bie_skeleton_balance)
    (view->stride, view->masks[kind], view->counts[kind], kind == 0 || potential, row);
}

/* Adds the waiting nodes, as targets of the cluster and as sources for it. */
static void volpot_bie_skeleton_add_near(volpot_bie_skeleton_view *view)
{
    const volpot_bie_matrix *matrix = view->clusters->matrix;
    const size_t n = view->n, waiting = view->waiting;
    size_t count = waiting;

    volpot_bie_matrix_fill(matrix, waiting, view->near, n, view->cluster->nodes, view->rows,
                           view->stride);
    volpot_bie_matrix_fill(matrix, n, view->cluster->nodes, waiting, view->near, view->transposed,
                           waiting);
    for (size_t i = 0; i < waiting; i++) {
        double *outgoing = view->rows + i * view->stride;
        double *incoming = view->rows + count * view->stride;

        for (size_t j = 0; j < n; j++) incoming[j] = view->transposed[j * waiting + i];
        /* Between Dirichlet nodes that are well apart, the matrix is symmetric. */
        if (memcmp(incoming, outgoing, n * sizeof *incoming) != 0) {
            volpot_bie_skeleton_scale(view, incoming, true);
            count++;
        }
        volpot_bie_skeleton_scale(view, outgoing, false);
    }
    volpot_bie_skeleton_add_rows(view, count);
    view->waiting = 0;
}

/* A cluster at a corner can be smaller than the rounding of a large disc's radius. */
static bool volpot_bie_skeleton_reaches(const volpot_bie_skeleton_view *view,
                                        const volpot_disc *disc)
{
    return volpot_plane_distance(view->cluster->disc.centre, disc->centre) <
           view->reach + (1 + 1e-9) * disc->radius;
}

static void volpot_bie_skeleton_visit(volpot_bie_skeleton_view *view,
                                      const volpot_bie_cluster *other)
{
    if (other == view->cluster || !volpot_bie_skeleton_reaches(view, &other->disc)) return;
    if (!other->merged) {
        volpot_bie_skeleton_visit(view, &view->clusters->list[other->child[0]]);
        volpot_bie_skeleton_visit(view, &view->clusters->list[other->child[1]]);
        return;
    }
    for (size_t i = 0; i < other->count; i++) {
        const int32_t node = other->nodes[i];

        if (!volpot_bie_skeleton_reaches(view,
                                         &view->clusters->matrix->discs[node / VOLPOT_PANEL_NODES]))
            continue;
        view->near[view->waiting++] = node;
        if (view->waiting == VOLPOT_SKELETON_BATCH) volpot_bie_skeleton_add_near(view);
    }
}

/* Adds the terms of the expansions that hold beyond the reach: the powers of z for charges and for
 * targets, and their derivatives for dipoles. `state` has room for 6 n numbers. */
static void volpot_bie_skeleton_add_far(volpot_bie_skeleton_view *view, double *state)
{
    const volpot_disc *disc = &view->cluster->disc;
    const size_t n = view->n, each = view->counts[1] > 0 ? 4 : 2;
    const double ratio = disc->radius / view->reach;
    double longest = DBL_MIN;
    size_t count = 1;

    for (size_t j = 0; j < n; j++) {
        const volpot_node *node = &view->clusters->matrix->nodes[view->cluster->nodes[j]];
        double *z = state + 6 * j, *power = z + 2, *dipole = z + 4;

        volpot_node_from(node, disc->centre, z);
        for (int axis = 0; axis < 2; axis++) {
            power[axis] = z[axis] /= view->reach;
            dipole[axis] = view->masks[1][j] * node->step[axis];
        }
        longest = fmax(longest, volpot_plane_norm(dipole[0], dipole[1]));
        view->rows[j] = VOLPOT_SKELETON_TOTAL_WEIGHT;
    }
    for (int k = (int)(log(VOLPOT_SKELETON_TOLERANCE) / log(ratio)); k >= 0; k--) {
        for (size_t j = 0; j < n; j++)
            for (size_t series = 0; series < each; series += 2) {
                const double *z = state + 6 * j;
                double *term = state + 6 * j + 2 + series;
                const double re = term[0], im = term[1], factor = series ? 1 / longest : 1;

                view->rows[(count + series) * view->stride + j] = re * factor;
                view->rows[(count + series + 1) * view->stride + j] = im * factor;
                term[0] = re * z[0] - im * z[1];
                term[1] = re * z[1] + im * z[0];
            }
        count += each;
        if (k == 0 || count + each > (size_t)2 * VOLPOT_SKELETON_BATCH) {
            volpot_bie_skeleton_add_rows(view, count);
            count = 0;
        }
    }
}

volpot_status volpot_bie_cluster_skeleton(volpot_call *call, volpot_pool *pool,
                                          const volpot_bie_clusters *clusters,
                                          const volpot_bie_cluster *cluster,
                                          volpot_bie_skeleton *skeleton)
{
    const volpot_bie_panel *panels = clusters->matrix->boundary->panels;
    const size_t n = cluster->count, stride = VOLPOT_PADDED(n);
    volpot_bie_skeleton_view view;
    double *state;

    memset(&view, 0, sizeof view);
    view.clusters = clusters;
    view.cluster = cluster;
    view.n = n;
    view.stride = stride;
    /* A large cluster has many neighbours, so there polynomials are the cheaper rows. */
    view.reach = cluster->disc.radius * (n > 200 ? 1.15 : 1.5);
    VOLPOT_NEW(call, pool, view.masks[0], stride);
    VOLPOT_NEW(call, pool, view.masks[1], stride);
    VOLPOT_NEW(call, pool, view.gram, stride * stride);
    VOLPOT_NEW(call, pool, view.rows, 2 * stride * VOLPOT_SKELETON_BATCH);
    VOLPOT_NEW_RAW(call, pool, view.transposed,
                   (stride + 2 * (size_t)VOLPOT_SKELETON_STRIP) * VOLPOT_SKELETON_BATCH);
    VOLPOT_NEW_RAW(call, pool, state, 6 * n);
    VOLPOT_NEW_RAW(call, pool, skeleton->order, n);
    VOLPOT_NEW_RAW(call, pool, skeleton->weights, (n + 1) * stride);
    for (size_t j = 0; j < n; j++) {
        const int kind = panels[cluster->nodes[j] / VOLPOT_PANEL_NODES].neumann;

        view.masks[kind][j] = 1;
        view.counts[kind]++;
    }

    volpot_bie_skeleton_add_far(&view, state);
    volpot_bie_skeleton_visit(&view, &clusters->list[0]);
    if (view.waiting) volpot_bie_skeleton_add_near(&view);
    for (size_t i = 0; i < n; i++)
        for (size_t j = i + 1; j < n; j++)
            if (view.masks[0][i] != view.masks[0][j]) view.gram[i * stride + j] = 0;
    skeleton->rank = volpot_bie_dense_choose_columns(call->simd, (int)n, stride, view.gram,
                                                     VOLPOT_SKELETON_TOLERANCE, skeleton->order,
                                                     skeleton->weights);
    return VOLPOT_OK;
}
