/* Factors the boundary system cluster by cluster, from the leaves up, and applies the factors. */
#include "poisson/inverse.h"

#include "poisson/cluster.h"

/* A smaller cluster would keep most of its nodes. */
#define VOLPOT_INVERSE_SMALLEST 48

typedef struct volpot_inverse_builder {
    volpot_call *call;
    volpot_pool *kept;         /* the inverse's */
    volpot_pool tree, scratch; /* for the whole factorisation, and for one cluster */
    volpot_bie_clusters clusters;
    double **blocks; /* each merged cluster's own block, as eliminations have changed it */
    size_t *settled; /* the largest skeleton that went into each cluster */
    size_t left;     /* unknowns */
    volpot_inverse *inverse;
} volpot_inverse_builder;

/* Gives a cluster its children's nodes, and makes its block. */
static volpot_status volpot_inverse_merge(volpot_inverse_builder *builder, size_t index)
{
    const volpot_bie_matrix *matrix = builder->clusters.matrix;
    volpot_bie_cluster *list = builder->clusters.list, *cluster = &list[index];
    size_t n = cluster->count, first = 0;
    double *block;

    if (cluster->height > 0) n = list[cluster->child[0]].count + list[cluster->child[1]].count;
    VOLPOT_NEW_RAW(builder->call, &builder->tree, block, n * n);
    builder->blocks[index] = block;
    if (cluster->height == 0) {
        volpot_bie_matrix_fill(matrix, n, cluster->nodes, n, cluster->nodes, block, n);
        return VOLPOT_OK;
    }
    for (int side = 0; side < 2; side++) {
        const int32_t own = cluster->child[side];
        const volpot_bie_cluster *child = &list[own], *other = &list[cluster->child[1 - side]];

        for (size_t i = 0; i < child->count; i++)
            memcpy(block + (first + i) * n + first, builder->blocks[own] + i * child->count,
                   child->count * sizeof *block);
        volpot_bie_matrix_fill(matrix, child->count, child->nodes, other->count, other->nodes,
                               block + first * n + (side ? 0 : child->count), n);
        volpot_pool_drop(&builder->tree, builder->blocks[own]);
        builder->settled[index] = VOLPOT_MAX(builder->settled[index], builder->settled[own]);
        first = child->count;
    }
    /* The first child's nodes are already in place. */
    memmove(cluster->nodes + n - first, list[cluster->child[1]].nodes, first * sizeof(int32_t));
    cluster->count = n;
    cluster->merged = true;
    return VOLPOT_OK;
}

/* Sets `places` to the skeleton's columns and then the others, each in ascending order. */
static void volpot_inverse_arrange(size_t n, const volpot_bie_skeleton *skeleton, int *row_of,
                                   int *places)
{
    int *kept = places, *removed = places + skeleton->rank;

    for (size_t j = 0; j < n; j++) row_of[j] = -1;
    for (int i = 0; i < skeleton->rank; i++) row_of[skeleton->order[i]] = i;
    for (size_t j = 0; j < n; j++) *(row_of[j] >= 0 ? kept++ : removed++) = (int)j;
}

/* Forms X from a block in the order S, R, and leaves the Schur complement in its first corner.
 * `work` has room for the size of T. */
static void volpot_inverse_reduce(int simd, volpot_elimination *step, double *block, double *work)
{
    const size_t k = step->kept, r = (size_t)step->lu.n, n = k + r;

    for (size_t i = 0; i < k * r; i++) work[i] = -step->weights[i];
    volpot_gemm(simd, n, r, k, block, n, work, r, block + k, n, true);
    for (size_t i = 0; i < k; i++)
        for (size_t j = 0; j < r; j++) work[j * k + i] = -step->weights[i * r + j];
    volpot_gemm(simd, r, n, k, work, k, block, n, block + k * n, n, true);

    for (size_t i = 0; i < k; i++)
        memcpy(step->lower + i * r, block + i * n + k, r * sizeof *block);
    for (size_t i = 0; i < r; i++) {
        memcpy(step->upper + i * k, block + (k + i) * n, k * sizeof *block);
        memcpy(step->lu.factors + i * r, block + (k + i) * n + k, r * sizeof *block);
    }
    volpot_bie_lu_factor(&step->lu);
    volpot_bie_lu_solve_rows(&step->lu, (int)k, step->lower);
    for (size_t i = 0; i < k * r; i++) work[i] = -step->lower[i];
    volpot_gemm(simd, k, k, r, work, r, step->upper, k, block, n, true);
}

static volpot_status volpot_inverse_eliminate(volpot_inverse_builder *builder, size_t index,
                                              const volpot_bie_skeleton *skeleton)
{
    volpot_call *call = builder->call;
    volpot_bie_cluster *cluster = &builder->clusters.list[index];
    volpot_elimination *step = &builder->inverse->steps[builder->inverse->count++];
    const size_t n = cluster->count, k = (size_t)skeleton->rank, r = n - k;
    double *own = builder->blocks[index], *block, *work;
    int *row_of, *places;

    VOLPOT_NEW_RAW(call, &builder->scratch, block, n * n);
    VOLPOT_NEW_RAW(call, &builder->scratch, work, k * r);
    VOLPOT_NEW_RAW(call, &builder->scratch, row_of, n);
    VOLPOT_NEW_RAW(call, &builder->scratch, places, n);
    VOLPOT_NEW_RAW(call, builder->kept, step->nodes, n);
    VOLPOT_NEW_RAW(call, builder->kept, step->weights, 3 * k * r);
    VOLPOT_TRY(volpot_bie_lu_create(call, builder->kept, (int)r, &step->lu));
    step->kept = k;
    step->lower = step->weights + k * r;
    step->upper = step->lower + k * r;

    volpot_inverse_arrange(n, skeleton, row_of, places);
    for (size_t i = 0; i < n; i++) {
        const double *row = own + (size_t)places[i] * n;

        step->nodes[i] = cluster->nodes[places[i]];
        for (size_t j = 0; j < n; j++) block[i * n + j] = row[places[j]];
    }
    for (size_t i = 0; i < k; i++) {
        const double *row = skeleton->weights + (size_t)row_of[places[i]] * VOLPOT_PADDED(n);

        for (size_t j = 0; j < r; j++) step->weights[i * r + j] = row[places[k + j]];
    }
    volpot_inverse_reduce(call->simd, step, block, work);

    for (size_t i = 0; i < k; i++) memcpy(own + i * k, block + i * n, k * sizeof *own);
    memcpy(cluster->nodes, step->nodes, k * sizeof *step->nodes);
    cluster->count = k;
    builder->left -= r;
    builder->inverse->widest = VOLPOT_MAX(builder->inverse->widest, n);
    return VOLPOT_OK;
}

static volpot_status volpot_inverse_process(volpot_inverse_builder *builder, size_t index)
{
    const volpot_bie_cluster *cluster = &builder->clusters.list[index];
    volpot_bie_skeleton skeleton = {0, NULL, NULL};

    VOLPOT_TRY(volpot_inverse_merge(builder, index));
    if (index > 0) {
        /* A skeleton is seldom smaller than those that went into it. */
        if (builder->left <= VOLPOT_CLUSTER_DENSE || cluster->count < VOLPOT_INVERSE_SMALLEST ||
            2 * cluster->count < 3 * builder->settled[index])
            return VOLPOT_OK;
        VOLPOT_TRY(volpot_bie_cluster_skeleton(builder->call, &builder->scratch, &builder->clusters,
                                               cluster, &skeleton));
        builder->settled[index] = (size_t)skeleton.rank;
    }
    if ((size_t)skeleton.rank < cluster->count)
        VOLPOT_TRY(volpot_inverse_eliminate(builder, index, &skeleton));
    volpot_pool_free(&builder->scratch);
    return VOLPOT_OK;
}

static volpot_status volpot_inverse_build(volpot_inverse_builder *builder,
                                          const volpot_bie_matrix *matrix)
{
    volpot_call *call = builder->call;
    const volpot_bie_clusters *clusters = &builder->clusters;
    size_t done = 0;

    VOLPOT_TRY(volpot_bie_clusters_create(call, &builder->tree, matrix, &builder->clusters));
    VOLPOT_NEW(call, &builder->tree, builder->blocks, clusters->count);
    VOLPOT_NEW(call, &builder->tree, builder->settled, clusters->count);
    VOLPOT_NEW(call, builder->kept, builder->inverse->steps, clusters->count);
    builder->left = matrix->boundary->count * VOLPOT_PANEL_NODES;
    /* By height, so that a cluster's neighbours have been thinned as much as it has. */
    for (int height = 0; height <= clusters->list[0].height; height++)
        for (size_t index = 0; index < clusters->count; index++) {
            if (clusters->list[index].height != height) continue;
            VOLPOT_TRY(
                volpot_progress(call, "boundary system", (double)done++ / (double)clusters->count));
            VOLPOT_TRY(volpot_inverse_process(builder, index));
        }
    return VOLPOT_OK;
}

volpot_status volpot_inverse_create(volpot_call *call, volpot_pool *pool,
                                    const volpot_bie_matrix *matrix, volpot_inverse *inverse)
{
    volpot_inverse_builder builder;
    volpot_status status;

    memset(&builder, 0, sizeof builder);
    memset(inverse, 0, sizeof *inverse);
    builder.call = call;
    builder.kept = pool;
    builder.inverse = inverse;
    status = volpot_inverse_build(&builder, matrix);
    volpot_pool_free(&builder.scratch);
    volpot_pool_free(&builder.tree);
    return status;
}

/* y -= A x, for A of `rows` by `columns`. */
static void volpot_inverse_subtract(size_t rows, size_t columns, const double *a, const double *x,
                                    double *y)
{
    for (size_t i = 0; i < rows; i++) {
        double sum = 0;

        for (size_t j = 0; j < columns; j++) sum += a[i * columns + j] * x[j];
        y[i] -= sum;
    }
}

void volpot_inverse_apply(const volpot_inverse *inverse, double *x, double *work)
{
    for (size_t s = 0; s < inverse->count; s++) {
        const volpot_elimination *step = &inverse->steps[s];
        const size_t k = step->kept, r = (size_t)step->lu.n;

        for (size_t i = 0; i < k + r; i++) work[i] = x[step->nodes[i]];
        for (size_t i = 0; i < k; i++)
            for (size_t j = 0; j < r; j++) work[k + j] -= step->weights[i * r + j] * work[i];
        volpot_inverse_subtract(k, r, step->lower, work + k, work);
        for (size_t i = 0; i < k + r; i++) x[step->nodes[i]] = work[i];
    }
    for (size_t s = inverse->count; s-- > 0;) {
        const volpot_elimination *step = &inverse->steps[s];
        const size_t k = step->kept, r = (size_t)step->lu.n;

        for (size_t i = 0; i < k + r; i++) work[i] = x[step->nodes[i]];
        volpot_inverse_subtract(r, k, step->upper, work, work + k);
        volpot_bie_lu_solve(&step->lu, work + k);
        volpot_inverse_subtract(k, r, step->weights, work + k, work);
        for (size_t i = 0; i < k + r; i++) x[step->nodes[i]] = work[i];
    }
}
