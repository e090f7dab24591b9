/* Restarted GMRES in its flexible form, which keeps the preconditioned vectors: an ill-conditioned
 * preconditioner then costs the solution no digits. */
#include "poisson/gmres.h"

#define VOLPOT_GMRES_RESTART 60
/* Rounding stalls a cycle not far past this gain, and a restart gets over that. */
#define VOLPOT_GMRES_CYCLE_GAIN 1e-12

typedef struct volpot_bie_gmres_space {
    volpot_pool pool;
    double *basis[VOLPOT_GMRES_RESTART + 1], *directions[VOLPOT_GMRES_RESTART]; /* made as needed */
    double (*columns)[VOLPOT_GMRES_RESTART + 1]; /* of the Hessenberg matrix, once rotated */
    double cosines[VOLPOT_GMRES_RESTART], sines[VOLPOT_GMRES_RESTART];
    double right[VOLPOT_GMRES_RESTART + 1];
} volpot_bie_gmres_space;

static double volpot_bie_gmres_dot(size_t n, const double *x, const double *y)
{
    double sum = 0;

    for (size_t i = 0; i < n; i++) sum += x[i] * y[i];
    return sum;
}

static double volpot_bie_gmres_largest(size_t n, const double *x)
{
    double largest = DBL_MIN;

    for (size_t i = 0; i < n; i++) largest = VOLPOT_MAX(largest, fabs(x[i]));
    return largest;
}

/* Scaled, so that no square leaves the range of doubles. */
static double volpot_bie_gmres_norm(size_t n, const double *x)
{
    const double largest = volpot_bie_gmres_largest(n, x);
    double sum = 0;

    for (size_t i = 0; i < n; i++) sum += (x[i] / largest) * (x[i] / largest);
    return largest * sqrt(sum);
}

/* Arnoldi's step k, by modified Gram-Schmidt. */
static volpot_status volpot_bie_gmres_extend(volpot_call *call,
                                             const volpot_bie_gmres_problem *problem,
                                             volpot_bie_gmres_space *space, int k)
{
    const size_t n = problem->n;
    double *column = space->columns[k], *next;

    if (!space->directions[k]) {
        VOLPOT_NEW_RAW(call, &space->pool, space->directions[k], n);
        VOLPOT_NEW_RAW(call, &space->pool, space->basis[k + 1], n);
    }
    next = space->basis[k + 1];
    memcpy(space->directions[k], space->basis[k], n * sizeof *next);
    problem->precondition(problem->context, space->directions[k]);
    VOLPOT_TRY(problem->apply(call, problem->context, space->directions[k], next));
    for (int j = 0; j <= k; j++) {
        const double *earlier = space->basis[j], share = volpot_bie_gmres_dot(n, earlier, next);

        for (size_t i = 0; i < n; i++) next[i] -= share * earlier[i];
        column[j] = share;
    }
    column[k + 1] = volpot_bie_gmres_norm(n, next);
    if (column[k + 1] > 0)
        for (size_t i = 0; i < n; i++) next[i] /= column[k + 1];
    return VOLPOT_OK;
}

/* Makes column k triangular by Givens rotations. False if it adds nothing to the space. */
static bool volpot_bie_gmres_rotate(volpot_bie_gmres_space *space, int k)
{
    double *column = space->columns[k], length;

    for (int j = 0; j < k; j++) {
        const double upper = space->cosines[j] * column[j] + space->sines[j] * column[j + 1];

        column[j + 1] = space->cosines[j] * column[j + 1] - space->sines[j] * column[j];
        column[j] = upper;
    }
    length = hypot(column[k], column[k + 1]);
    if (!(length > 0 && isfinite(length))) return false;
    space->cosines[k] = column[k] / length;
    space->sines[k] = column[k + 1] / length;
    column[k] = length;
    space->right[k + 1] = -space->sines[k] * space->right[k];
    space->right[k] *= space->cosines[k];
    return true;
}

/* Adds to x the best combination of the first `count` directions. */
static void volpot_bie_gmres_update(size_t n, volpot_bie_gmres_space *space, int count, double *x)
{
    for (int k = count - 1; k >= 0; k--) {
        const double share = space->right[k] / space->columns[k][k];

        for (int j = 0; j < k; j++) space->right[j] -= share * space->columns[k][j];
        for (size_t i = 0; i < n; i++) x[i] += share * space->directions[k][i];
    }
}

static volpot_status volpot_bie_gmres_run(volpot_call *call,
                                          const volpot_bie_gmres_problem *problem,
                                          volpot_bie_gmres_space *space, const double *b, double *x,
                                          double *residual, size_t *iterations)
{
    const size_t n = problem->n, last = *iterations + problem->max_iterations;
    const double first = volpot_bie_gmres_norm(n, b);
    const double target = fmax(problem->target * sqrt((double)n), DBL_EPSILON * first);
    double norm = first;

    VOLPOT_NEW(call, &space->pool, space->columns, VOLPOT_GMRES_RESTART);
    VOLPOT_NEW_RAW(call, &space->pool, space->basis[0], n);
    memset(x, 0, n * sizeof *x);
    memcpy(residual, b, n * sizeof *b);
    for (bool settled = norm <= target; !settled && *iterations < last;) {
        const double before = norm,
                     goal = fmax(fmin(target / 2, norm / 8), VOLPOT_GMRES_CYCLE_GAIN * norm);
        int count = 0;

        for (size_t i = 0; i < n; i++) space->basis[0][i] = residual[i] / norm;
        space->right[0] = norm;
        while (count < VOLPOT_GMRES_RESTART && *iterations < last &&
               fabs(space->right[count]) > goal) {
            const double done = log(first / fabs(space->right[count])) / log(2 * first / target);

            VOLPOT_TRY(volpot_progress(call, problem->phase, fmin(fmax(done, 0), 1)));
            VOLPOT_TRY(volpot_bie_gmres_extend(call, problem, space, count));
            ++*iterations;
            if (!volpot_bie_gmres_rotate(space, count)) break;
            count++;
        }
        volpot_bie_gmres_update(n, space, count, x);
        VOLPOT_TRY(problem->apply(call, problem->context, x, residual));
        for (size_t i = 0; i < n; i++) residual[i] = b[i] - residual[i];
        norm = volpot_bie_gmres_norm(n, residual);
        /* What is left just above the target is the rounding of the product, unless it is gathered
         * in a few entries. */
        settled = !(norm < before / 2) ||
                  (norm < 4 * target &&
                   volpot_bie_gmres_largest(n, residual) * sqrt((double)n) < 12 * target);
    }
    return VOLPOT_OK;
}

volpot_status volpot_bie_gmres(volpot_call *call, const volpot_bie_gmres_problem *problem,
                               const double *b, double *x, double *residual, size_t *iterations)
{
    volpot_bie_gmres_space space;
    volpot_status status;

    memset(&space, 0, sizeof space);
    status = volpot_bie_gmres_run(call, problem, &space, b, x, residual, iterations);
    volpot_pool_free(&space.pool);
    return status;
}
