/* A skeleton is an interpolative decomposition of the rows and columns that couple a cluster to the
 * rest. Unknowns inside a proxy circle enter by their entries, and all others by the matrix's far
 * rows.
 *
 * Real and imaginary parts are rows of their own, so T is real. That costs little rank, since the
 * waves that reach a cluster span their own conjugates. Once the rows outnumber the columns well,
 * each further one is added to a few of the earlier with random signs, which nearly keeps all
 * lengths (Nelson and Nguyen, "OSNAP: faster numerical linear algebra algorithms via sparser
 * subspace embeddings"). */
#include "linalg/skeleton.h"

#include "linalg/interpolative.h"

#define VOLPOT_SKELETON_BATCH 64 /* nearby unknowns in one call for entries */
#define VOLPOT_SKELETON_SPREAD 4 /* rows that a further row is added to */

#define VOLPOT_VEC_FILE "linalg/skeleton_simd.h"
#include "base/simd.h"

typedef struct volpot_skeleton_sketch {
    int simd, worker;
    const volpot_factor_matrix *matrix;
    const volpot_clusters *clusters;
    const volpot_skeleton *skeleton;
    volpot_dense rows; /* those so far */
    size_t capacity;
    uint64_t random;
    double *work;
    size_t waiting;
    int32_t near[VOLPOT_SKELETON_BATCH];
} volpot_skeleton_sketch;

/* Twice the rank or more, for all but a cluster that hardly compresses. */
static size_t volpot_skeleton_capacity(size_t n) { return n + n / 4 + 16; }

size_t volpot_skeleton_prepare(const volpot_factor_matrix *matrix, double tolerance,
                               volpot_skeleton *skeleton)
{
    const volpot_cluster *cluster = skeleton->cluster;
    const size_t n = cluster->count, stride = volpot_dense_stride(n);
    volpot_proxy *proxy = &skeleton->proxy;
    size_t block;

    proxy->tolerance = tolerance;
    proxy->inner = DBL_MIN;
    for (int axis = 0; axis < 2; axis++)
        proxy->centre[axis] = (cluster->box[axis] + cluster->box[axis + 2]) / 2;
    for (size_t j = 0; j < n; j++) {
        const volpot_site *site = &matrix->sites[cluster->unknowns[j]];
        const double x = site->place[0] - proxy->centre[0], y = site->place[1] - proxy->centre[1];
        const double extent = sqrt(x * x + y * y) + volpot_site_reach(site);

        proxy->inner = VOLPOT_MAX(proxy->inner, extent);
    }
    /* For a radius of 1 + e, near rows grow as n e and far rows as 1 / e. */
    proxy->radius = proxy->inner * (1 + 4 / sqrt((double)n));
    skeleton->far_rows = matrix->far_count(matrix->context, proxy, n, cluster->unknowns);
    block = VOLPOT_MAX(VOLPOT_MAX(skeleton->far_rows, VOLPOT_SKELETON_BATCH) * stride,
                       n * volpot_dense_stride(VOLPOT_SKELETON_BATCH));
    return volpot_skeleton_capacity(n) * stride +
           VOLPOT_MAX((size_t)matrix->components * block + stride, volpot_interpolative_room(n));
}

/* Adds a row whose entries are `step` apart. */
static void volpot_skeleton_add_row(volpot_skeleton_sketch *sketch, const double *entries,
                                    size_t step)
{
    const size_t n = sketch->rows.columns, stride = sketch->rows.stride;
    const size_t band = sketch->capacity / VOLPOT_SKELETON_SPREAD;
    const bool own = sketch->rows.rows < sketch->capacity;
    double *row = own ? sketch->rows.re + sketch->rows.rows++ * stride : sketch->work;
    double *targets[VOLPOT_SKELETON_SPREAD], signs[VOLPOT_SKELETON_SPREAD];

    if (step > 1)
        for (size_t j = 0; j < n; j++) row[j] = entries[j * step];
    else if (own)
        memcpy(row, entries, n * sizeof *row);
    if (own) return;
    for (size_t s = 0; s < VOLPOT_SKELETON_SPREAD; s++) {
        const uint64_t bits = volpot_dense_random(&sketch->random);

        targets[s] = sketch->rows.re + (s * band + (size_t)((bits * band) >> 32)) * stride;
        signs[s] = ((double)(bits & 2) - 1) / sqrt(VOLPOT_SKELETON_SPREAD);
    }
    VOLPOT_DISPATCH(sketch->simd, volpot_skeleton_spread)(n, step > 1 ? row : entries, signs,
                                                          targets);
}

/* Room for a block, after one row that volpot_skeleton_add_row uses. */
static volpot_dense volpot_skeleton_block(const volpot_skeleton_sketch *sketch, size_t rows,
                                          size_t columns)
{
    double *memory = sketch->work + sketch->rows.stride;

    return volpot_dense_carve(&memory, rows, columns, volpot_dense_stride(columns),
                              sketch->matrix->components);
}

static void volpot_skeleton_add_rows(volpot_skeleton_sketch *sketch, volpot_dense block)
{
    for (size_t i = 0; i < block.rows; i++) {
        volpot_skeleton_add_row(sketch, block.re + i * block.stride, 1);
        if (block.im) volpot_skeleton_add_row(sketch, block.im + i * block.stride, 1);
    }
}

/* Adds the waiting unknowns, as targets of the cluster and as sources for it. */
static void volpot_skeleton_add_near(volpot_skeleton_sketch *sketch)
{
    const volpot_factor_matrix *matrix = sketch->matrix;
    const volpot_cluster *cluster = sketch->skeleton->cluster;
    const volpot_dense outgoing = volpot_skeleton_block(sketch, sketch->waiting, cluster->count);
    const volpot_dense incoming = volpot_skeleton_block(sketch, cluster->count, sketch->waiting);

    matrix->entries(matrix->context, sketch->near, cluster->unknowns, outgoing, sketch->worker);
    volpot_skeleton_add_rows(sketch, outgoing);
    matrix->entries(matrix->context, cluster->unknowns, sketch->near, incoming, sketch->worker);
    for (size_t j = 0; j < incoming.columns; j++) {
        volpot_skeleton_add_row(sketch, incoming.re + j, incoming.stride);
        if (incoming.im) volpot_skeleton_add_row(sketch, incoming.im + j, incoming.stride);
    }
    sketch->waiting = 0;
}

/* Whether a disc, at this offset from the centre, meets the circle. A cluster at a corner can be
 * smaller than the rounding of a large reach. */
static bool volpot_skeleton_meets(const volpot_proxy *proxy, double x, double y, double reach)
{
    const double apart = (proxy->radius + reach) * (1 + 8 * DBL_EPSILON);

    return x * x + y * y <= apart * apart;
}

static void volpot_skeleton_visit(volpot_skeleton_sketch *sketch, const volpot_cluster *other)
{
    const volpot_proxy *proxy = &sketch->skeleton->proxy;
    double gap[2];

    for (int axis = 0; axis < 2; axis++) {
        const double before = other->box[axis] - proxy->centre[axis];
        const double after = proxy->centre[axis] - other->box[axis + 2];

        gap[axis] = before > 0 ? before : VOLPOT_MAX(after, 0);
    }
    if (other == sketch->skeleton->cluster || !volpot_skeleton_meets(proxy, gap[0], gap[1], 0))
        return;
    if (!other->merged) {
        volpot_skeleton_visit(sketch, &sketch->clusters->list[other->child]);
        volpot_skeleton_visit(sketch, &sketch->clusters->list[other->child + 1]);
        return;
    }
    for (size_t i = 0; i < other->count; i++) {
        const int32_t unknown = other->unknowns[i];
        const volpot_site *site = &sketch->matrix->sites[unknown];
        size_t place = sketch->waiting;

        if (!volpot_skeleton_meets(proxy, site->place[0] - proxy->centre[0],
                                   site->place[1] - proxy->centre[1], volpot_site_reach(site)))
            continue;
        for (; place > 0 && sketch->near[place - 1] > unknown; place--)
            sketch->near[place] = sketch->near[place - 1];
        sketch->near[place] = unknown;
        if (++sketch->waiting == VOLPOT_SKELETON_BATCH) volpot_skeleton_add_near(sketch);
    }
}

void volpot_skeleton_choose(int simd, const volpot_factor_matrix *matrix,
                            const volpot_clusters *clusters, volpot_skeleton *skeleton,
                            double *work, int worker)
{
    const volpot_cluster *cluster = skeleton->cluster;
    const size_t n = cluster->count;
    volpot_skeleton_sketch sketch;
    volpot_dense weights;

    memset(&sketch, 0, sizeof sketch);
    sketch.simd = simd;
    sketch.worker = worker;
    sketch.matrix = matrix;
    sketch.clusters = clusters;
    sketch.skeleton = skeleton;
    sketch.capacity = volpot_skeleton_capacity(n);
    sketch.rows = volpot_dense_carve(&work, sketch.capacity, n, volpot_dense_stride(n), 1);
    sketch.rows.rows = 0;
    sketch.work = work;
    volpot_skeleton_visit(&sketch, clusters->list);
    if (sketch.waiting > 0) volpot_skeleton_add_near(&sketch);
    if (skeleton->far_rows > 0) {
        const volpot_dense block = volpot_skeleton_block(&sketch, skeleton->far_rows, n);

        matrix->far(matrix->context, &skeleton->proxy, cluster->unknowns, block, worker);
        volpot_skeleton_add_rows(&sketch, block);
    }
    weights =
        volpot_interpolative(simd, sketch.rows, skeleton->proxy.tolerance, skeleton->order, work);
    skeleton->weights.rows = weights.rows;
    skeleton->weights.columns = skeleton->weights.stride = weights.columns;
    volpot_dense_copy(weights, skeleton->weights);
}
