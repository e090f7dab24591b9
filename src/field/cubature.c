/* The adaptive integrator. A cell's error is read off the tail of its series, and the cells with
 * the largest are halved along the axes that need it.
 *
 * At a corner where the integrand is a power of r, each halving changes the sum by a constant
 * factor times the change before. Aitken's rule sums that series, so the cells need not go down to
 * where coordinates are rounded. */
#include "field/cubature.h"

#include "numerics/legendre.h"
#include "numerics/sum.h"

/* The work is given up at this many cells, plus so many for each first one. */
#define VOLPOT_CUBATURE_SPARE 15000
#define VOLPOT_CUBATURE_EACH 50
/* It is given up sooner, past a tenth of that, if the error falls only as a low power of the number
 * of cells: that is a jump along a line, or noise. A wave that is not yet resolved is told from a
 * jump by needing nearly all cells halved. */
#define VOLPOT_CUBATURE_SOONER 10
/* A cell's nodes must be some units in the last place from its sides. */
#define VOLPOT_CUBATURE_SMALLEST 1e-12

typedef struct volpot_summand {
    volpot_cell cell;
    double integral[2], size, error;
    int axes; /* along which it would be halved; 0 if it must stay whole */
    /* At a corner: what the last halving changed, and what all later ones would. */
    double change[2], rest[2];
} volpot_summand;

typedef struct volpot_summands {
    const volpot_atlas *atlas;
    const volpot_cubature *cubature;
    volpot_pool pool;
    size_t count, capacity;
    volpot_summand *all;
    volpot_summand *batch; /* those being evaluated, and at their nodes: */
    double *xy, *measures, *normals, *values;
    size_t points;
} volpot_summands;

static void volpot_summands_free(volpot_summands *summands) { volpot_pool_free(&summands->pool); }

/* ---- The rule on each cell ---- */

static void volpot_summands_place(void *context, size_t first, size_t last, int worker)
{
    const volpot_summands *job = (const volpot_summands *)context;
    const size_t each = volpot_atlas_points(job->atlas);

    (void)worker;
    for (size_t i = first; i < last; i++)
        volpot_cell_nodes(job->atlas, &job->batch[i].cell, job->xy + 2 * each * i,
                          job->measures + each * i,
                          job->normals ? job->normals + 2 * each * i : NULL);
}

/* Gauss's rule is exact for twelve more degrees than the series has, of which six are counted on.
 */
static void volpot_summand_judge(const volpot_atlas *atlas, const volpot_cell_tail *tail,
                                 double noise, volpot_summand *summand)
{
    double errors[2] = {0, 0};

    for (int axis = 0; axis < 2; axis++)
        if (tail->last[axis] > noise)
            errors[axis] =
                tail->last[axis] * pow(fmin(1, tail->last[axis] / tail->earlier[axis]), 1.5);
    summand->error = errors[0] + errors[1];
    summand->axes = 0;
    for (int axis = 0; axis < 2; axis++)
        if (32 * errors[axis] > summand->error &&
            volpot_cell_length(atlas, &summand->cell, axis) > VOLPOT_CUBATURE_SMALLEST)
            summand->axes |= 1 << axis;
}

static void volpot_summands_weigh(void *context, size_t first, size_t last, int worker)
{
    const volpot_summands *job = (const volpot_summands *)context;
    const volpot_cubature *cubature = job->cubature;
    const size_t each = volpot_atlas_points(job->atlas);
    const double *weights = volpot_gauss(VOLPOT_CELL_NODES).weights;

    (void)worker;
    for (size_t i = first; i < last; i++) {
        volpot_summand *summand = &job->batch[i];
        const double *measures = job->measures + each * i;
        double *re = job->values + each * i, series[VOLPOT_CELL_POINTS], measure = 0;
        volpot_cell_tail tail = {{0, 0}, {0, 0}};

        for (size_t k = 0; k < each; k++) {
            const double across = job->atlas->mesh ? weights[k / VOLPOT_CELL_NODES] / 2 : 1;
            const double weight = weights[k % VOLPOT_CELL_NODES] / 2 * across * measures[k];

            measure += weight;
            summand->size += weight * (cubature->components > 1 ? hypot(re[k], re[job->points + k])
                                                                : fabs(re[k]));
        }
        for (size_t c = 0; c < (size_t)cubature->components; c++) {
            double *plane = re + c * job->points;

            for (size_t k = 0; k < each; k++) plane[k] *= measures[k];
            volpot_cell_analyse(job->atlas, plane, series, &tail);
            summand->integral[c] = series[0];
        }
        volpot_summand_judge(job->atlas, &tail,
                             cubature->noise * measure + cubature->relative_noise * summand->size,
                             summand);
    }
}

/* Applies the rule to the summands from `first` on. */
static volpot_status volpot_summands_evaluate(volpot_call *call, volpot_summands *job, size_t first)
{
    const volpot_cubature *cubature = job->cubature;
    const size_t each = volpot_atlas_points(job->atlas);
    const size_t most = each * VOLPOT_MIN((size_t)VOLPOT_CELL_BATCH, job->count - first);
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW_RAW(call, &scratch, job->xy, 2 * most);
    VOLPOT_NEW_RAW(call, &scratch, job->measures, most);
    VOLPOT_NEW_RAW(call, &scratch, job->values, (size_t)cubature->components * most);
    if (!job->atlas->mesh) VOLPOT_NEW_RAW(call, &scratch, job->normals, 2 * most);
    for (size_t at = first; at < job->count; at += VOLPOT_CELL_BATCH) {
        const size_t n = VOLPOT_MIN((size_t)VOLPOT_CELL_BATCH, job->count - at);

        job->batch = job->all + at;
        job->points = n * each;
        VOLPOT_TRY(
            volpot_progress(call, "integral", (double)(at - first) / (double)(job->count - first)));
        VOLPOT_TRY(volpot_parallel(call, NULL, n, 32, volpot_summands_place, job));
        VOLPOT_TRY(cubature->evaluate(call, cubature->context, job->points, job->xy, job->normals,
                                      job->values));
        VOLPOT_TRY(volpot_parallel(call, NULL, n, 32, volpot_summands_weigh, job));
    }
    return VOLPOT_OK;
}

static volpot_status volpot_summands_add(volpot_call *call, volpot_summands *job, size_t n,
                                         const volpot_cell *cells)
{
    VOLPOT_RESERVE(call, &job->pool, job->all, job->capacity, job->count + n);
    memset(job->all + job->count, 0, n * sizeof *job->all);
    for (size_t i = 0; i < n; i++) job->all[job->count++].cell = cells[i];
    return VOLPOT_OK;
}

/* ---- Halving ---- */

/* Aitken's rule for the part of a cell that keeps its corner, which is the first of `n`. Two
 * successive sums of the series must agree, and their gap is then the error. */
static void volpot_summand_extrapolate(const volpot_summand *whole, size_t n, volpot_summand *parts)
{
    const double before = hypot(whole->change[0], whole->change[1]);
    double ratio = 0, gap = 0;

    for (int c = 0; c < 2; c++) {
        parts->change[c] = -whole->integral[c];
        for (size_t i = 0; i < n; i++) parts->change[c] += parts[i].integral[c];
        if (before > 0) ratio += (parts->change[c] / before) * (whole->change[c] / before);
    }
    if (!(ratio > 0 && ratio < 0.99)) return;
    for (int c = 0; c < 2; c++) {
        parts->rest[c] = parts->change[c] * ratio / (1 - ratio);
        gap = hypot(gap, parts->change[c] + parts->rest[c] - whole->rest[c]);
    }
    parts->error =
        fmin(parts->error + hypot(parts->rest[0], parts->rest[1]), 2 * gap / (1 - ratio));
}

/* The axes along which a summand is halved now: none, unless its error is over the threshold. */
static int volpot_summand_axes(const volpot_summand *summand, double threshold)
{
    return summand->error > threshold ? summand->axes : 0;
}

static volpot_status volpot_summands_halve(volpot_call *call, volpot_summands *job,
                                           double threshold)
{
    const size_t old = job->count;
    const int every_axis = job->atlas->mesh ? 3 : 1;
    size_t kept = 0, next = old;

    for (size_t i = 0; i < old; i++) {
        const int axes = volpot_summand_axes(&job->all[i], threshold);
        volpot_cell parts[4];

        if (axes)
            VOLPOT_TRY(volpot_summands_add(
                call, job, volpot_cell_split(&job->all[i].cell, axes, parts), parts));
    }
    VOLPOT_TRY(volpot_summands_evaluate(call, job, old));
    for (size_t i = 0; i < old; i++) {
        const volpot_summand *whole = &job->all[i];
        const int axes = volpot_summand_axes(whole, threshold);
        const size_t n = axes == 3 ? 4 : 2;

        if (!axes) {
            job->all[kept++] = *whole;
            continue;
        }
        if (axes == every_axis && whole->cell.low[0] == 0 && whole->cell.low[1] == 0)
            volpot_summand_extrapolate(whole, n, job->all + next);
        next += n;
    }
    memmove(job->all + kept, job->all + old, (job->count - old) * sizeof *job->all);
    job->count -= old - kept;
    return VOLPOT_OK;
}

/* Adds the summands to a cubature. Returns the largest error of one that can be halved. */
static double volpot_summands_total(const volpot_summands *job, volpot_cubature *total)
{
    volpot_sum sums[2] = {{total->integral[0], 0}, {total->integral[1], 0}};
    const volpot_summand *worst = job->all;
    double largest = 0, xy[2 * VOLPOT_CELL_POINTS], unused[3 * VOLPOT_CELL_POINTS];

    for (const volpot_summand *summand = job->all; summand < job->all + job->count; summand++) {
        for (int c = 0; c < 2; c++)
            volpot_sum_add(&sums[c], summand->integral[c] + summand->rest[c]);
        total->size += summand->size;
        total->error += summand->error;
        if (summand->axes) largest = fmax(largest, summand->error);
        if (summand->error > worst->error) worst = summand;
    }
    for (int c = 0; c < 2; c++) total->integral[c] = sums[c].value;
    volpot_cell_nodes(job->atlas, &worst->cell, xy, unused, unused + VOLPOT_CELL_POINTS);
    memcpy(total->worst, xy, sizeof total->worst);
    return largest;
}

/* The cells and the error after one round. */
typedef struct volpot_cubature_mark {
    double count, error;
} volpot_cubature_mark;

/* Whether to give up, after a round that multiplied the cells by `growth`. */
static bool volpot_cubature_hopeless(const volpot_cubature_mark *then,
                                     const volpot_cubature_mark *now, double allowed, double growth,
                                     double limit)
{
    const double rate = log(then->error / now->error) / log(now->count / then->count);

    return now->count * (isfinite(growth) ? growth : 1) > limit ||
           (now->count > limit / VOLPOT_CUBATURE_SOONER && growth < 2.5 && rate < 2 &&
            now->error * pow(limit / now->count, -rate) > allowed);
}

volpot_status volpot_cubature_run(volpot_call *call, const volpot_atlas *atlas,
                                  const volpot_cell_list *first, volpot_cubature *cubature)
{
    const double limit = VOLPOT_CUBATURE_SPARE + VOLPOT_CUBATURE_EACH * (double)first->count;
    __attribute__((cleanup(volpot_summands_free))) volpot_summands job;
    const volpot_cubature start = *cubature;
    volpot_cubature_mark marks[2] = {{0, 0},
                                     {0, 0}}; /* at the last two doublings, the latest first */
    double before = 0;

    memset(&job, 0, sizeof job);
    job.atlas = atlas;
    job.cubature = &start;
    if (first->count == 0) return VOLPOT_OK;
    VOLPOT_TRY(volpot_summands_add(call, &job, first->count, first->cells));
    VOLPOT_TRY(volpot_summands_evaluate(call, &job, 0));
    for (;;) {
        volpot_cubature now = start;
        const double largest = volpot_summands_total(&job, &now);
        const double allowed = volpot_cubature_allowed(&now);
        const volpot_cubature_mark mark = {(double)job.count, now.error};

        /* Rounding can spoil an extrapolation that goes deeper, so the best round is kept. */
        if (before == 0 || now.error < cubature->error || now.error <= allowed) *cubature = now;
        if (mark.count >= 2 * marks[0].count) {
            marks[1] = marks[0];
            marks[0] = mark;
        }
        if (now.error <= allowed || !(2 * mark.count * largest > allowed) ||
            volpot_cubature_hopeless(&marks[1], &mark, allowed, mark.count / before, limit))
            return VOLPOT_OK;
        before = mark.count;
        VOLPOT_TRY(
            volpot_summands_halve(call, &job, fmax(allowed / (2 * mark.count), largest / 1000)));
    }
}
