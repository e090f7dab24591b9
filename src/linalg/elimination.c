/* Takes the steps of a block elimination, and solves with them. */
#include "linalg/elimination.h"

/* A task reads about this many numbers of the factors, which outweighs starting a thread. */
#define VOLPOT_ELIMINATION_GRAIN 65536

volpot_status volpot_factor_begin(volpot_call *call, size_t n, int components,
                                  volpot_factor **factor)
{
    VOLPOT_NEW_OBJECT(call, *factor, NULL);
    (*factor)->n = n;
    (*factor)->components = components;
    return VOLPOT_OK;
}

volpot_status volpot_factor_add_round(volpot_call *call, volpot_factor *factor, size_t count,
                                      volpot_elimination *steps, bool weighted)
{
    volpot_pool *pool = &factor->object.pool;
    const int components = factor->components;
    volpot_elimination_round round = {count, steps, 0, 0};
    size_t removed = 0;
    double *numbers;
    int32_t *indices;

    for (size_t s = 0; s < count; s++) {
        const size_t k = steps[s].kept, r = steps[s].removed;

        round.numbers += (size_t)components * r * (r + 2 * k) + (weighted ? k * r : 0);
        round.kept += k;
        removed += r;
        factor->widest = VOLPOT_MAX(factor->widest, k + r);
    }
    VOLPOT_NEW_RAW(call, pool, numbers, round.numbers);
    VOLPOT_NEW_RAW(call, pool, indices, round.kept + 2 * removed);
    VOLPOT_RESERVE(call, pool, factor->rounds, factor->round_capacity, factor->round_count + 1);
    factor->rounds[factor->round_count++] = round;
    for (volpot_elimination *step = steps; step < steps + count; step++) {
        const size_t k = step->kept, r = step->removed;

        step->unknowns = indices;
        step->pivots = indices + k + r;
        indices += k + 2 * r;
        step->weights = volpot_dense_carve(&numbers, weighted ? k : 0, r, r, 1);
        step->lu = volpot_dense_carve(&numbers, r, r, r, components);
        step->lower = volpot_dense_carve(&numbers, k, r, r, components);
        step->upper = volpot_dense_carve(&numbers, r, k, k, components);
    }
    return VOLPOT_OK;
}

void volpot_eliminate(int simd, volpot_elimination *step, volpot_dense block)
{
    const size_t k = step->kept, r = step->removed, n = k + r;
    const volpot_dense lu = volpot_dense_part(block, k, k, r, r);
    const volpot_dense lower = volpot_dense_part(block, 0, k, k, r);
    const volpot_dense upper = volpot_dense_part(block, k, 0, r, k);

    if (step->weights.rows > 0) {
        volpot_dense_multiply(simd, -1, VOLPOT_DENSE_PLAIN, volpot_dense_part(block, 0, 0, n, k),
                              step->weights, volpot_dense_part(block, 0, k, n, r));
        volpot_dense_multiply(simd, -1, VOLPOT_DENSE_TRANSPOSED, step->weights,
                              volpot_dense_part(block, 0, 0, k, n),
                              volpot_dense_part(block, k, 0, r, n));
    }
    volpot_lu_factor(simd, lu, step->pivots);
    volpot_lu_solve(simd, lu, step->pivots, upper);
    volpot_dense_multiply(simd, -1, VOLPOT_DENSE_PLAIN, lower, upper,
                          volpot_dense_part(block, 0, 0, k, k));
    volpot_dense_copy(lu, step->lu);
    volpot_dense_copy(lower, step->lower);
    volpot_dense_copy(upper, step->upper);
}

size_t volpot_factor_bytes(const volpot_factor *factor)
{
    size_t numbers = 0;

    for (size_t i = 0; i < factor->round_count; i++) numbers += factor->rounds[i].numbers;
    return numbers * sizeof(double);
}

/* ---- Solving ---- */

typedef struct volpot_elimination_sweep {
    const volpot_factor *factor;
    const volpot_elimination_round *round;
    /* Takes a step on its parts of x: it changes `removed`, and replaces `kept` by its change. */
    void (*take)(int simd, const volpot_elimination *step, volpot_dense kept, volpot_dense removed);
    int simd;
    double *x;
    double *work; /* for each worker, a vector as long as the widest step */
    /* Steps of a round may share unknowns that they keep, so each sets aside its change to them: a
     * vector, at the step's place. */
    double *changes;
    size_t *places;
} volpot_elimination_sweep;

static volpot_dense volpot_elimination_gather(const volpot_elimination_sweep *sweep, size_t count,
                                              const int32_t *unknowns, double *to)
{
    for (int p = 0; p < sweep->factor->components; p++)
        for (size_t i = 0; i < count; i++)
            to[p * count + i] = sweep->x[p * sweep->factor->n + (size_t)unknowns[i]];
    return volpot_dense_vector(to, count, sweep->factor->components);
}

static void volpot_elimination_scatter(const volpot_elimination_sweep *sweep, volpot_dense from,
                                       const int32_t *unknowns)
{
    for (int p = 0; p < sweep->factor->components; p++)
        for (size_t i = 0; i < from.columns; i++)
            sweep->x[p * sweep->factor->n + (size_t)unknowns[i]] = from.re[p * from.columns + i];
}

/* x(R) = X(R, R)^-1 (x(R) - T^T x(S)), and x(S) is to lose X(S, R) times that. */
static void volpot_elimination_forward(int simd, const volpot_elimination *step, volpot_dense kept,
                                       volpot_dense removed)
{
    if (step->weights.rows > 0)
        volpot_dense_apply(simd, -1, VOLPOT_DENSE_TRANSPOSED, step->weights, kept, removed);
    volpot_lu_solve_vector(simd, step->lu, step->pivots, removed.re);
    volpot_dense_clear(kept);
    volpot_dense_apply(simd, -1, VOLPOT_DENSE_PLAIN, step->lower, removed, kept);
}

/* x(R) loses `upper` times x(S), and then x(S) is to lose T x(R). */
static void volpot_elimination_backward(int simd, const volpot_elimination *step, volpot_dense kept,
                                        volpot_dense removed)
{
    volpot_dense_apply(simd, -1, VOLPOT_DENSE_PLAIN, step->upper, kept, removed);
    volpot_dense_clear(kept);
    if (step->weights.rows > 0)
        volpot_dense_apply(simd, -1, VOLPOT_DENSE_PLAIN, step->weights, removed, kept);
}

static void volpot_elimination_task(void *context, size_t first, size_t last, int worker)
{
    const volpot_elimination_sweep *sweep = (const volpot_elimination_sweep *)context;
    double *work =
        sweep->work + (size_t)(worker * sweep->factor->components) * sweep->factor->widest;

    for (size_t s = first; s < last; s++) {
        const volpot_elimination *step = &sweep->round->steps[s];
        const int32_t *unknowns = step->unknowns + step->kept;
        const volpot_dense removed =
            volpot_elimination_gather(sweep, step->removed, unknowns, work);
        const volpot_dense kept = volpot_elimination_gather(sweep, step->kept, step->unknowns,
                                                            sweep->changes + sweep->places[s]);

        sweep->take(sweep->simd, step, kept, removed);
        volpot_elimination_scatter(sweep, removed, unknowns);
    }
}

/* Takes one round for each right-hand side in turn, while its factors are in the cache. */
static volpot_status volpot_elimination_run(volpot_call *call, volpot_elimination_sweep *sweep,
                                            size_t count, double *x)
{
    const volpot_elimination_round *round = sweep->round;
    const size_t n = sweep->factor->n, components = (size_t)sweep->factor->components;
    const size_t grain = 1 + VOLPOT_ELIMINATION_GRAIN * round->count / (round->numbers + 1);

    for (size_t s = 0, place = 0; s < round->count; place += components * round->steps[s++].kept)
        sweep->places[s] = place;
    for (sweep->x = x; sweep->x < x + count * components * n; sweep->x += components * n) {
        const double *change = sweep->changes;

        VOLPOT_TRY(
            volpot_parallel(call, NULL, round->count, grain, volpot_elimination_task, sweep));
        for (const volpot_elimination *step = round->steps; step < round->steps + round->count;
             step++)
            for (size_t p = 0; p < components; p++)
                for (size_t i = 0; i < step->kept; i++)
                    sweep->x[p * n + (size_t)step->unknowns[i]] += *change++;
    }
    return VOLPOT_OK;
}

volpot_status volpot_factor_solve(volpot_call *call, const volpot_factor *factor, size_t count,
                                  double *x)
{
    VOLPOT_SCRATCH(scratch);
    const size_t components = (size_t)factor->components;
    volpot_elimination_sweep sweep = {
        factor, NULL, volpot_elimination_forward, call->simd, NULL, NULL, NULL, NULL};
    size_t kept = 0, steps = 0;

    for (size_t i = 0; i < factor->round_count; i++) {
        kept = VOLPOT_MAX(kept, factor->rounds[i].kept);
        steps = VOLPOT_MAX(steps, factor->rounds[i].count);
    }
    VOLPOT_NEW_RAW(call, &scratch, sweep.work, (size_t)call->threads * components * factor->widest);
    VOLPOT_NEW_RAW(call, &scratch, sweep.changes, components * kept);
    VOLPOT_NEW_RAW(call, &scratch, sweep.places, steps);
    for (size_t i = 0; i < factor->round_count; i++) {
        sweep.round = &factor->rounds[i];
        VOLPOT_TRY(volpot_elimination_run(call, &sweep, count, x));
    }
    sweep.take = volpot_elimination_backward;
    for (size_t i = factor->round_count; i-- > 0;) {
        sweep.round = &factor->rounds[i];
        VOLPOT_TRY(volpot_elimination_run(call, &sweep, count, x));
    }
    return VOLPOT_OK;
}

volpot_status volpot_factor_inverse_norm(volpot_call *call, const volpot_factor *factor,
                                         double *norm, double *vector)
{
    VOLPOT_SCRATCH(scratch);
    const size_t n = factor->n * (size_t)factor->components;
    uint64_t state = 0;

    if (!vector) VOLPOT_NEW_RAW(call, &scratch, vector, n);
    /* Of length 1, with a share of every mode. */
    for (size_t i = 0; i < n; i++)
        vector[i] = (volpot_dense_random(&state) & 1 ? 1 : -1) / sqrt((double)n);
    *norm = 0;
    for (int step = 0; step < 2 && n > 0; step++) {
        double length;

        VOLPOT_TRY(volpot_factor_solve(call, factor, 1, vector));
        length = volpot_dense_length(n, vector);
        *norm = isfinite(length) ? fmax(*norm, length) : INFINITY;
        for (size_t i = 0; i < n; i++) vector[i] /= length;
    }
    return VOLPOT_OK;
}
