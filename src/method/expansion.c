/* Expands nodal values in Koornwinder polynomials, and reads their accuracy off the tail. */
#include "method/expansion.h"

/* Elements in one matrix product: enough to reuse the matrix, few enough to stay in cache. */
#define VOLPOT_EXPANSION_BLOCK 32

/* The size of two successive degrees: one alone can vanish by symmetry. */
static double volpot_expansion_pair(const double *squares, int top)
{
    return sqrt(squares[top] + (top > 1 ? squares[top - 1] : 0));
}

/* The size of the degree or two that would come next, from how the last ones fall. */
static double volpot_expansion_next(int order, const double *squares)
{
    /* Orders 2 and 3 have too few degrees to pair, and order 1 has no fall to see. */
    const int width = order < 4 ? 1 : 2, known = VOLPOT_MIN(3, order / width);
    double size[3] = {0, 0, 0}, decay = 0;

    for (int i = 0; i < known; i++)
        size[i] =
            width == 1 ? sqrt(squares[order - i]) : volpot_expansion_pair(squares, order - 2 * i);
    /* The slower of the last two falls, so that one lucky drop does not pass for convergence. */
    for (int i = 1; i < known; i++)
        decay = VOLPOT_MAX(decay, size[i - 1] < size[i] ? size[i - 1] / size[i] : 1);
    return known > 1 ? size[0] * decay : size[0];
}

int volpot_expansion_cut(int order, const double *squares, double allowed, double *miss)
{
    double dropped = 0;
    int degree = order;

    while (degree >= 0 && dropped + squares[degree] <= allowed * allowed)
        dropped += squares[degree--];
    /* Aliasing and the later degrees triple what the next ones leave out. */
    *miss = volpot_expansion_pair(squares, order) > allowed
                ? 3 * volpot_expansion_next(order, squares)
                : 0;
    return degree;
}

/* Cuts one element's series. It is scaled first, since the squares could leave doubles' range. */
static int volpot_expansion_judge(int order, const double *series, double allowed, double *miss,
                                  volpot_fall *fall)
{
    double squares[VOLPOT_MAX_ORDER + 1] = {0}, unit = VOLPOT_MAX(allowed, DBL_MIN), inverse;
    int degree;

    for (int i = 0; i < VOLPOT_TERMS(order); i++) unit = VOLPOT_MAX(unit, fabs(series[i]));
    inverse = 1 / unit;
    for (int n = 0; n <= order; n++) {
        double sum = 0;
        for (int k = 0; k <= n; k++, series++) sum += (*series * inverse) * (*series * inverse);
        squares[n] = sum;
    }
    degree = volpot_expansion_cut(order, squares, allowed * inverse, miss);
    *miss *= unit;
    if (fall) {
        const double tail = volpot_expansion_pair(squares, order);
        const bool seen = order >= 4 && tail > 0;
        fall->last = seen ? fmin(1, tail / volpot_expansion_pair(squares, order - 2)) : 1;
        fall->slowest = seen ? volpot_expansion_next(order, squares) / tail : 1;
    }
    return degree;
}

typedef struct volpot_expansion_job {
    const volpot_basis *basis;
    int simd;
    const double *values, *allowed;
    double *miss;
    volpot_fall *falls;
    double *centred;             /* a block of values for each worker */
    double *series;              /* a row for each element, or a block of rows for each worker */
    volpot_expansion *expansion; /* NULL if only the misses are wanted */
} volpot_expansion_job;

static void volpot_expansion_analyse(void *context, size_t first, size_t last, int worker)
{
    const volpot_expansion_job *job = (const volpot_expansion_job *)context;
    const size_t count = (size_t)job->basis->count, stride = job->basis->stride;
    const size_t row = job->expansion ? first : (size_t)worker * VOLPOT_EXPANSION_BLOCK;
    const double *values = job->values + first * count;
    double *series = job->series + row * stride;
    double *centred = job->centred + (size_t)worker * VOLPOT_EXPANSION_BLOCK * count;

    /* Less its first value, a function's rounding goes with its range, and stays below the cut. */
    for (size_t start = 0; start < (last - first) * count; start += count)
        for (size_t i = start; i < start + count; i++) centred[i] = values[i] - values[start];
    volpot_gemm(job->simd, last - first, stride, count, centred, count, job->basis->analysis,
                stride, series, stride, false);
    for (size_t e = first; e < last; e++, series += stride) {
        int degree;

        series[0] += job->values[e * count];
        degree = volpot_expansion_judge(job->basis->order, series, job->allowed[e], &job->miss[e],
                                        job->falls ? &job->falls[e] : NULL);
        if (job->expansion) job->expansion->degree[e] = (int8_t)degree;
    }
}

static void volpot_expansion_pack(void *context, size_t first, size_t last, int worker)
{
    const volpot_expansion_job *job = (const volpot_expansion_job *)context;
    const volpot_expansion *expansion = job->expansion;

    (void)worker;
    for (size_t e = first; e < last; e++)
        memcpy(expansion->coefficients + expansion->first[e], job->series + e * job->basis->stride,
               (expansion->first[e + 1] - expansion->first[e]) * sizeof(double));
}

static volpot_status volpot_expansion_run(volpot_call *call, volpot_pool *scratch,
                                          volpot_pool *pool, size_t count,
                                          volpot_expansion_job *job)
{
    volpot_expansion *expansion = job->expansion;
    const size_t rows = expansion ? count : (size_t)call->threads * VOLPOT_EXPANSION_BLOCK;

    VOLPOT_NEW_RAW(call, scratch, job->centred,
                   (size_t)call->threads * VOLPOT_EXPANSION_BLOCK * (size_t)job->basis->count);
    VOLPOT_NEW_RAW(call, scratch, job->series, rows * job->basis->stride);
    if (expansion) {
        VOLPOT_NEW_RAW(call, pool, expansion->degree, count);
        VOLPOT_NEW(call, pool, expansion->first, count + 1);
    }
    VOLPOT_TRY(volpot_parallel(call, "expansion", count, VOLPOT_EXPANSION_BLOCK,
                               volpot_expansion_analyse, job));
    if (!expansion) return VOLPOT_OK;
    for (size_t e = 0; e < count; e++)
        expansion->first[e + 1] = expansion->first[e] + (size_t)VOLPOT_TERMS(expansion->degree[e]);
    VOLPOT_NEW_RAW(call, pool, expansion->coefficients, expansion->first[count]);
    return volpot_parallel(call, NULL, count, 256, volpot_expansion_pack, job);
}

volpot_status volpot_expansion_create(volpot_call *call, volpot_pool *pool,
                                      const volpot_basis *basis, size_t count, const double *values,
                                      const double *allowed, double *miss,
                                      volpot_expansion *expansion)
{
    volpot_expansion_job job = {basis, call->simd, values, allowed,  miss,
                                NULL,  NULL,       NULL,   expansion};
    volpot_pool scratch = {NULL};
    const volpot_status status = volpot_expansion_run(call, &scratch, pool, count, &job);

    volpot_pool_free(&scratch);
    return status;
}

volpot_status volpot_expansion_misses(volpot_call *call, const volpot_basis *basis, size_t count,
                                      const double *values, const double *allowed, double *miss,
                                      volpot_fall *falls)
{
    volpot_expansion_job job = {basis, call->simd, values, allowed, miss, falls, NULL, NULL, NULL};
    volpot_pool scratch = {NULL};
    const volpot_status status = volpot_expansion_run(call, &scratch, NULL, count, &job);

    volpot_pool_free(&scratch);
    return status;
}
