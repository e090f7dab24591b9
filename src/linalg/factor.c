/* Recursive skeletonisation: from the leaves up, each cluster keeps a skeleton and eliminates its
 * other unknowns. That changes only the skeleton's own block, so all other entries are still the
 * matrix's. Clusters of one height are taken in rounds, in which each sees the others as they were
 * before the round, so the bits do not depend on the threads. */
#include "linalg/elimination.h"
#include "linalg/skeleton.h"

/* By measurement: the most sites in a leaf, the fewest unknowns that repay a skeleton, and the most
 * for which plain LU is the quicker. */
#define VOLPOT_FACTOR_LEAF 64
#define VOLPOT_FACTOR_SMALLEST 40
#define VOLPOT_FACTOR_DENSE 160
/* Clusters in a round: enough for many threads, and few enough that their scratch is reused. */
#define VOLPOT_FACTOR_ROUND 256

/* What the eliminations at and below a cluster have left. */
typedef struct volpot_factor_remainder {
    const volpot_elimination *step; /* NULL if the cluster itself took none */
    volpot_dense block;             /* among the unknowns that the step kept */
    size_t rank;                    /* the largest of the last skeletons that went into it */
} volpot_factor_remainder;

typedef struct volpot_factor_builder {
    const volpot_factor_matrix *matrix;
    int simd;
    volpot_pool *pool;
    volpot_factor *factor;
    volpot_clusters clusters;
    volpot_factor_remainder *remainders; /* for each cluster */
    size_t left;                         /* unknowns */

    /* The round in progress. */
    size_t count;
    volpot_skeleton *skeletons;
    volpot_elimination *steps;
    double *work;
    size_t room, work_capacity; /* for each worker, and for all */
} volpot_factor_builder;

static volpot_factor_remainder *volpot_factor_remainder_of(const volpot_factor_builder *builder,
                                                           const volpot_cluster *cluster)
{
    return &builder->remainders[cluster - builder->clusters.list];
}

static void volpot_factor_choose_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_factor_builder *builder = (const volpot_factor_builder *)context;

    for (size_t s = first; s < last; s++)
        volpot_skeleton_choose(builder->simd, builder->matrix, &builder->clusters,
                               &builder->skeletons[s],
                               builder->work + (size_t)worker * builder->room, worker);
}

/* Writes the blocks that eliminations below a cluster have left over the matrix's own entries.
 * `places` gives each unknown's row and column. */
static void volpot_factor_overwrite(const volpot_factor_builder *builder,
                                    const volpot_cluster *parent, const int32_t *places,
                                    volpot_dense block)
{
    for (int side = 0; side < 2 && parent->child; side++) {
        const volpot_cluster *cluster = &builder->clusters.list[parent->child + side];
        const volpot_factor_remainder *remainder = volpot_factor_remainder_of(builder, cluster);
        const volpot_dense from = remainder->block;

        if (!remainder->step) {
            volpot_factor_overwrite(builder, cluster, places, block);
            continue;
        }
        for (size_t i = 0; i < from.rows; i++) {
            const int32_t *unknowns = remainder->step->unknowns;
            const size_t row = (size_t)places[unknowns[i]] * block.stride;

            for (size_t j = 0; j < from.columns; j++)
                block.re[row + (size_t)places[unknowns[j]]] = from.re[i * from.stride + j];
            for (size_t j = 0; j < from.columns && from.im; j++)
                block.im[row + (size_t)places[unknowns[j]]] = from.im[i * from.stride + j];
        }
    }
}

static void volpot_factor_drop_below(const volpot_factor_builder *builder,
                                     const volpot_cluster *parent)
{
    for (int side = 0; side < 2 && parent->child; side++) {
        const volpot_cluster *cluster = &builder->clusters.list[parent->child + side];
        const volpot_factor_remainder *remainder = volpot_factor_remainder_of(builder, cluster);

        if (remainder->step)
            volpot_pool_drop(builder->pool, remainder->block.re);
        else
            volpot_factor_drop_below(builder, cluster);
    }
}

/* The matrix's entries among a cluster's unknowns, in the skeleton's order. */
static volpot_dense volpot_factor_block(const volpot_factor_builder *builder,
                                        const volpot_skeleton *skeleton, int worker)
{
    const volpot_factor_matrix *matrix = builder->matrix;
    const int32_t *unknowns = skeleton->cluster->unknowns, *order = skeleton->order;
    const size_t n = skeleton->cluster->count, stride = volpot_dense_stride(n);
    double *work = builder->work + (size_t)worker * builder->room;
    const volpot_dense sorted = volpot_dense_carve(&work, n, n, stride, matrix->components);
    volpot_dense block;

    matrix->entries(matrix->context, unknowns, unknowns, sorted, worker);
    if (skeleton->weights.rows == 0) return sorted;
    block = volpot_dense_carve(&work, n, n, stride, matrix->components);
    for (size_t plane = 0; plane < (size_t)matrix->components * n; plane += n)
        for (size_t i = 0; i < n; i++) {
            const double *from = sorted.re + (plane + (size_t)order[i]) * stride;
            double *to = block.re + (plane + i) * stride;

            for (size_t j = 0; j < n; j++) to[j] = from[order[j]];
        }
    return block;
}

static void volpot_factor_eliminate_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_factor_builder *builder = (const volpot_factor_builder *)context;
    int32_t *places = builder->clusters.spare;

    for (size_t s = first; s < last; s++) {
        const volpot_skeleton *skeleton = &builder->skeletons[s];
        volpot_cluster *cluster = skeleton->cluster;
        volpot_elimination *step = &builder->steps[s];
        const volpot_dense block = volpot_factor_block(builder, skeleton, worker);

        for (size_t i = 0; i < block.rows; i++) {
            step->unknowns[i] = cluster->unknowns[skeleton->order[i]];
            places[step->unknowns[i]] = (int32_t)i;
        }
        volpot_factor_overwrite(builder, cluster, places, block);
        volpot_dense_copy(skeleton->weights, step->weights);
        volpot_eliminate(builder->simd, step, block);
        volpot_dense_copy(volpot_dense_part(block, 0, 0, step->kept, step->kept),
                          volpot_factor_remainder_of(builder, cluster)->block);
        cluster->count = 0;
        for (size_t i = 0; i < block.rows; i++)
            if ((size_t)places[cluster->unknowns[i]] < step->kept)
                cluster->unknowns[cluster->count++] = cluster->unknowns[i];
    }
}

/* Gives each worker room for this many numbers. */
static volpot_status volpot_factor_reserve(volpot_call *call, volpot_factor_builder *builder,
                                           size_t room)
{
    /* Any worker may take a lone task only if there are several. */
    const size_t needed = (builder->count > 1 ? (size_t)call->threads : 1) * room;

    builder->room = room;
    if (needed <= builder->work_capacity) return VOLPOT_OK;
    volpot_pool_drop(builder->pool, builder->work);
    builder->work = NULL;
    VOLPOT_RESERVE(call, builder->pool, builder->work, builder->work_capacity, needed);
    return VOLPOT_OK;
}

/* Eliminates what the round's skeletons do not keep. */
static volpot_status volpot_factor_eliminate(volpot_call *call, volpot_factor_builder *builder)
{
    const int components = builder->matrix->components;
    size_t count = 0, room = 0;

    VOLPOT_NEW(call, &builder->factor->object.pool, builder->steps, builder->count);
    for (size_t s = 0; s < builder->count; s++) {
        const volpot_skeleton *skeleton = &builder->skeletons[s];
        const size_t n = skeleton->cluster->count, k = skeleton->weights.rows;
        volpot_factor_remainder *remainder = volpot_factor_remainder_of(builder, skeleton->cluster);

        remainder->rank = k;
        if (k == n) continue;
        VOLPOT_TRY(volpot_dense_create(call, builder->pool, k, k, components, &remainder->block));
        remainder->step = &builder->steps[count];
        builder->steps[count].kept = k;
        builder->steps[count].removed = n - k;
        builder->skeletons[count++] = *skeleton;
        builder->left -= n - k;
        room = VOLPOT_MAX(room, (k ? 2 : 1) * (size_t)components * n * volpot_dense_stride(n));
    }
    builder->count = count;
    VOLPOT_TRY(volpot_factor_reserve(call, builder, room));
    VOLPOT_TRY(volpot_factor_add_round(call, builder->factor, count, builder->steps, true));
    VOLPOT_TRY(volpot_parallel(call, NULL, count, 1, volpot_factor_eliminate_task, builder));
    for (size_t s = 0; s < count; s++)
        volpot_factor_drop_below(builder, builder->skeletons[s].cluster);
    builder->count = 0;
    return VOLPOT_OK;
}

static volpot_status volpot_factor_round(volpot_call *call, volpot_factor_builder *builder,
                                         double tolerance)
{
    VOLPOT_SCRATCH(scratch);
    size_t room = 0, unknowns = 0, squares = 0;
    int32_t *orders;
    double *weights;

    if (builder->count == 0) return VOLPOT_OK;
    VOLPOT_TRY(volpot_progress(call, "factorisation",
                               1 - (double)builder->left / (double)builder->matrix->n));
    for (size_t s = 0; s < builder->count; s++) {
        const size_t n = builder->skeletons[s].cluster->count;
        const size_t own =
            volpot_skeleton_prepare(builder->matrix, tolerance, &builder->skeletons[s]);

        room = VOLPOT_MAX(room, own);
        unknowns += n;
        squares += n * n / 4;
    }
    VOLPOT_TRY(volpot_factor_reserve(call, builder, room));
    VOLPOT_NEW_RAW(call, &scratch, orders, 2 * unknowns);
    VOLPOT_NEW_RAW(call, &scratch, weights, squares);
    for (size_t s = 0; s < builder->count; s++) {
        const size_t n = builder->skeletons[s].cluster->count;

        builder->skeletons[s].order = orders;
        builder->skeletons[s].weights = volpot_dense_carve(&weights, 1, 0, n * n / 4, 1);
        orders += 2 * n;
    }
    VOLPOT_TRY(volpot_parallel(call, NULL, builder->count, 1, volpot_factor_choose_task, builder));
    return volpot_factor_eliminate(call, builder);
}

/* Merges a cluster, and says whether a skeleton is likely to repay its cost. One is seldom smaller
 * than those that went into it. */
static bool volpot_factor_merge(volpot_factor_builder *builder, volpot_cluster *cluster)
{
    const volpot_factor_remainder *children = &builder->remainders[cluster->child];
    const size_t rank = cluster->child ? VOLPOT_MAX(children[0].rank, children[1].rank) : 0;

    volpot_clusters_merge(&builder->clusters, cluster);
    volpot_factor_remainder_of(builder, cluster)->rank = rank;
    return builder->left > VOLPOT_FACTOR_DENSE && cluster->count >= VOLPOT_FACTOR_SMALLEST &&
           2 * cluster->count >= 3 * rank;
}

/* The root keeps nothing. */
static volpot_status volpot_factor_finish(volpot_call *call, volpot_factor_builder *builder)
{
    volpot_skeleton *root = builder->skeletons;

    memset(root, 0, sizeof *root);
    root->cluster = builder->clusters.list;
    volpot_clusters_merge(&builder->clusters, root->cluster);
    VOLPOT_NEW_RAW(call, builder->pool, root->order, root->cluster->count);
    for (size_t i = 0; i < root->cluster->count; i++) root->order[i] = (int32_t)i;
    builder->count = 1;
    return volpot_factor_eliminate(call, builder);
}

volpot_status volpot_factor_create(volpot_call *call, const volpot_factor_matrix *matrix,
                                   double tolerance, volpot_factor **factor)
{
    VOLPOT_SCRATCH(scratch);
    VOLPOT_HELD volpot_factor *made = NULL;
    volpot_factor_builder builder;
    const volpot_clusters *clusters = &builder.clusters;

    VOLPOT_TRY(volpot_factor_begin(call, matrix->n, matrix->components, &made));
    memset(&builder, 0, sizeof builder);
    builder.matrix = matrix;
    builder.simd = call->simd;
    builder.pool = &scratch;
    builder.factor = made;
    builder.left = matrix->n;
    VOLPOT_TRY(volpot_clusters_create(call, &scratch, matrix->n, matrix->sites, VOLPOT_FACTOR_LEAF,
                                      &builder.clusters));
    VOLPOT_NEW(call, &scratch, builder.remainders, clusters->count);
    VOLPOT_NEW(call, &scratch, builder.skeletons, VOLPOT_MIN(clusters->count, VOLPOT_FACTOR_ROUND));
    for (size_t c = 0; c + 1 < clusters->count; c++) {
        volpot_cluster *cluster = &clusters->list[clusters->by_height[c]];

        if (volpot_factor_merge(&builder, cluster))
            builder.skeletons[builder.count++].cluster = cluster;
        if (builder.count == VOLPOT_FACTOR_ROUND ||
            clusters->list[clusters->by_height[c + 1]].height > cluster->height)
            VOLPOT_TRY(volpot_factor_round(call, &builder, tolerance));
    }
    VOLPOT_TRY(volpot_factor_finish(call, &builder));
    volpot_retain(made);
    *factor = made;
    return VOLPOT_OK;
}
