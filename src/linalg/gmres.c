/* Restarted GMRES, with modified Gram-Schmidt and Givens rotations. */
#include "linalg/gmres.h"

#include "base/complex.h"
#include "linalg/dense.h"

#define VOLPOT_GMRES_RESTART 60
/* Rounding stalls a cycle not far past this gain, and a restart gets over that. */
#define VOLPOT_GMRES_CYCLE_GAIN 1e-12

typedef struct volpot_gmres_space {
    const volpot_gmres_problem *problem;
    volpot_pool *pool;
    int simd;
    size_t length, restart;       /* the real numbers in a vector, and the steps in a cycle */
    double **basis, **directions; /* made as needed; a lean space has one direction */
    /* Column k of the Hessenberg matrix, once rotated, starts at k (restart + 1). */
    volpot_complex *columns, *right, *cosines, *spare;
    double *sines;
    double first, target; /* lengths of the residual */
    size_t products;
    double inverse_norm;
} volpot_gmres_space;

/* The sum of conj(x) y. */
static volpot_complex volpot_gmres_dot(const volpot_gmres_space *space, double *x, double *y)
{
    const size_t n = space->problem->n, components = (size_t)space->problem->components;
    const volpot_dense planes = {components, n, n, x, NULL};
    double sums[2][2] = {{0, 0}, {0, 0}};
    volpot_complex dot;

    for (size_t p = 0; p < components; p++)
        volpot_dense_apply(space->simd, 1, VOLPOT_DENSE_PLAIN, planes,
                           volpot_dense_vector(y + p * n, n, 1),
                           volpot_dense_vector(sums[p], components, 1));
    dot.re = sums[0][0] + sums[1][1];
    dot.im = sums[1][0] - sums[0][1];
    return dot;
}

/* y += sign share x */
static void volpot_gmres_add(const volpot_gmres_space *space, double sign, volpot_complex share,
                             double *x, double *y)
{
    const size_t n = space->problem->n, components = (size_t)space->problem->components;
    const volpot_dense planes = {components, n, n, x, NULL};
    double shares[2][2] = {{share.re, -share.im}, {share.im, share.re}};

    for (size_t p = 0; p < components; p++)
        volpot_dense_apply(space->simd, sign, VOLPOT_DENSE_TRANSPOSED, planes,
                           volpot_dense_vector(shares[p], components, 1),
                           volpot_dense_vector(y + p * n, n, 1));
}

static volpot_status volpot_gmres_reserve(volpot_call *call, const volpot_gmres_space *space,
                                          double **vector)
{
    if (!*vector) VOLPOT_NEW_RAW(call, space->pool, *vector, space->length);
    return VOLPOT_OK;
}

/* Arnoldi's step k. */
static volpot_status volpot_gmres_extend(volpot_call *call, volpot_gmres_space *space, size_t k)
{
    const volpot_gmres_problem *problem = space->problem;
    volpot_complex *column = space->columns + k * (space->restart + 1);
    double *direction = space->basis[k], *next, length;

    if (problem->precondition) {
        double **kept = &space->directions[problem->lean ? 0 : k];

        VOLPOT_TRY(volpot_gmres_reserve(call, space, kept));
        VOLPOT_TRY(problem->precondition(call, problem->context, direction, *kept));
        direction = *kept;
    }
    VOLPOT_TRY(volpot_gmres_reserve(call, space, &space->basis[k + 1]));
    next = space->basis[k + 1];
    VOLPOT_TRY(problem->apply(call, problem->context, direction, next));
    space->products++;
    for (size_t j = 0; j <= k; j++) {
        column[j] = volpot_gmres_dot(space, space->basis[j], next);
        volpot_gmres_add(space, -1, column[j], space->basis[j], next);
    }
    column[k + 1].re = length = volpot_dense_length(space->length, next);
    column[k + 1].im = 0;
    if (length > 0)
        for (size_t i = 0; i < space->length; i++) next[i] /= length;
    return VOLPOT_OK;
}

/* Replaces (x, y) by (conj(c) x + s y, c y - s x), for rotation j. */
static void volpot_gmres_turn(const volpot_gmres_space *space, size_t j, volpot_complex *pair)
{
    const volpot_complex x = pair[0], y = pair[1];
    const double s = space->sines[j];

    pair[0] = volpot_cmul(volpot_c(space->cosines[j].re, -space->cosines[j].im), x);
    pair[1] = volpot_cmul(space->cosines[j], y);
    pair[0].re += s * y.re;
    pair[0].im += s * y.im;
    pair[1].re -= s * x.re;
    pair[1].im -= s * x.im;
}

/* Makes column k triangular, with a real diagonal. False if it adds nothing to the space. */
static bool volpot_gmres_rotate(volpot_gmres_space *space, size_t k)
{
    volpot_complex *column = space->columns + k * (space->restart + 1);
    double length;

    for (size_t j = 0; j < k; j++) volpot_gmres_turn(space, j, column + j);
    length = hypot(hypot(column[k].re, column[k].im), column[k + 1].re);
    if (!(length > 0 && isfinite(length))) return false;
    space->cosines[k].re = column[k].re / length;
    space->cosines[k].im = column[k].im / length;
    space->sines[k] = column[k + 1].re / length;
    column[k].re = length;
    space->right[k + 1].re = space->right[k + 1].im = 0;
    volpot_gmres_turn(space, k, space->right + k);
    return true;
}

/* Replaces `count` numbers by the inverse of the triangle times them. */
static void volpot_gmres_substitute(const volpot_gmres_space *space, size_t count,
                                    volpot_complex *y)
{
    for (size_t k = count; k-- > 0;) {
        const volpot_complex *column = space->columns + k * (space->restart + 1);

        y[k] = volpot_c(y[k].re / column[k].re, y[k].im / column[k].re);
        for (size_t j = 0; j < k; j++) y[j] = volpot_csub(y[j], volpot_cmul(y[k], column[j]));
    }
}

/* Takes in the length of column k of the triangle's inverse. */
static void volpot_gmres_watch(volpot_gmres_space *space, size_t k)
{
    double length = 0;

    for (size_t j = 0; j <= k; j++) space->spare[j] = volpot_c(j == k, 0);
    volpot_gmres_substitute(space, k + 1, space->spare);
    for (size_t j = 0; j <= k; j++) length = hypot(length, volpot_cabs(space->spare[j]));
    space->inverse_norm = fmax(space->inverse_norm, length);
}

/* Adds to x the best combination of the first `count` directions. */
static volpot_status volpot_gmres_update(volpot_call *call, volpot_gmres_space *space, size_t count,
                                         double *x)
{
    const volpot_gmres_problem *problem = space->problem;
    const bool lean = problem->precondition && problem->lean && count > 0;
    double **vectors = problem->precondition && !lean ? space->directions : space->basis;
    double *sum = lean ? space->basis[count] : x;

    if (lean) memset(sum, 0, space->length * sizeof *sum);
    volpot_gmres_substitute(space, count, space->right);
    for (size_t k = count; k-- > 0;) volpot_gmres_add(space, 1, space->right[k], vectors[k], sum);
    if (!lean) return VOLPOT_OK;
    VOLPOT_TRY(problem->precondition(call, problem->context, sum, space->directions[0]));
    volpot_gmres_add(space, 1, volpot_c(1, 0), space->directions[0], x);
    return VOLPOT_OK;
}

/* One cycle, from the residual in the first basis vector, whose length it updates. It leaves a
 * product for the true residual. */
static volpot_status volpot_gmres_cycle(volpot_call *call, volpot_gmres_space *space,
                                        double *residual, double *x)
{
    double length = *residual;
    const volpot_gmres_problem *problem = space->problem;
    /* Below the target, so that the true residual meets it too, and far enough to show a stall. */
    const double goal = fmax(fmin(space->target / 2, length / 8), VOLPOT_GMRES_CYCLE_GAIN * length);
    size_t count = 0;

    for (size_t i = 0; i < space->length; i++) space->basis[0][i] /= length;
    space->right[0].re = length;
    space->right[0].im = 0;
    while (count < space->restart && space->products + 1 < problem->max_products && length > goal) {
        const double done = log(space->first / length) / log(2 * space->first / space->target);

        if (problem->phase)
            VOLPOT_TRY(volpot_progress(call, problem->phase, fmin(fmax(done, 0), 1)));
        VOLPOT_TRY(volpot_gmres_extend(call, space, count));
        if (!volpot_gmres_rotate(space, count)) break;
        volpot_gmres_watch(space, count++);
        length = hypot(space->right[count].re, space->right[count].im);
    }
    *residual = length;
    return volpot_gmres_update(call, space, count, x);
}

/* Sets the first basis vector to b - A x. */
static volpot_status volpot_gmres_residual(volpot_call *call, volpot_gmres_space *space,
                                           const double *b, const double *x, double *length)
{
    double *residual = space->basis[0];
    size_t zeros = 0;

    while (zeros < space->length && x[zeros] == 0) zeros++;
    if (zeros == space->length) {
        memset(residual, 0, space->length * sizeof *residual);
    } else {
        VOLPOT_TRY(space->problem->apply(call, space->problem->context, x, residual));
        space->products++;
    }
    for (size_t i = 0; i < space->length; i++) residual[i] = b[i] - residual[i];
    *length = volpot_dense_length(space->length, residual);
    return VOLPOT_OK;
}

volpot_status volpot_gmres(volpot_call *call, const volpot_gmres_problem *problem, const double *b,
                           double *x, double *residual, volpot_gmres_result *result)
{
    VOLPOT_SCRATCH(scratch);
    const double root = sqrt((double)VOLPOT_MAX(problem->n, 1));
    volpot_gmres_space space;
    double length;

    memset(&space, 0, sizeof space);
    memset(result, 0, sizeof *result);
    space.problem = problem;
    space.pool = &scratch;
    space.simd = call->simd;
    space.length = problem->n * (size_t)problem->components;
    space.restart = problem->restart ? (size_t)problem->restart : VOLPOT_GMRES_RESTART;
    VOLPOT_NEW(call, &scratch, space.basis, space.restart + 1);
    VOLPOT_NEW(call, &scratch, space.directions, space.restart);
    VOLPOT_NEW_RAW(call, &scratch, space.columns, space.restart * (space.restart + 1));
    VOLPOT_NEW_RAW(call, &scratch, space.right, space.restart + 1);
    VOLPOT_NEW_RAW(call, &scratch, space.cosines, space.restart);
    VOLPOT_NEW_RAW(call, &scratch, space.spare, space.restart);
    VOLPOT_NEW_RAW(call, &scratch, space.sines, space.restart);
    VOLPOT_NEW_RAW(call, &scratch, space.basis[0], space.length);
    VOLPOT_TRY(volpot_gmres_residual(call, &space, b, x, &length));
    space.first = length;
    space.target = fmax(problem->target * root, DBL_EPSILON * volpot_dense_length(space.length, b));
    while (length > space.target && space.products + 1 < problem->max_products &&
           !result->stalled) {
        const double before = length;

        VOLPOT_TRY(volpot_gmres_cycle(call, &space, &length, x));
        if (!problem->once) VOLPOT_TRY(volpot_gmres_residual(call, &space, b, x, &length));
        result->stalled = !(length < before / 2 || length <= space.target);
        if (problem->once) break;
    }
    if (residual) memcpy(residual, space.basis[0], space.length * sizeof *residual);
    result->products = space.products;
    result->inverse_norm = space.inverse_norm;
    result->residual = length / root;
    return VOLPOT_OK;
}
