/* The least and the greatest of a real field, or of its gradient's length, by branch and bound.
 *
 * The nodes rule out most elements. On each cell of the others, Newton's method finds the best
 * point of the series, and the field is evaluated there. A cell is halved while its tail is above
 * the bound, and might hide something better than the best so far. Every result is a value of the
 * field itself, never of a series. */
#include "field/cells.h"
#include "field/field.h"
#include "field/summit.h"

/* Between an element's nodes and beside them, a resolved function exceeds its values there by less
 * than this many times their spread. */
#define VOLPOT_EXTREME_OVERSHOOT 1
/* A series' error at a corner, over its tail's root mean square. */
#define VOLPOT_EXTREME_TAIL 16
/* A cell is halved down to this share of its element. At a corner, the corner itself is tried. */
#define VOLPOT_EXTREME_SMALLEST 1e-6
/* The promise holds beyond this share of d from a jump in the data. */
#define VOLPOT_EXTREME_JUMP 1e-6
/* Noise would keep cells halving: the search ends after this many, plus so many for each first one.
 */
#define VOLPOT_EXTREME_SPARE 5000
#define VOLPOT_EXTREME_EACH 200

typedef struct volpot_search {
    const volpot_field *field;
    const volpot_table *table;
    volpot_atlas atlas;
    bool gradient;
    double sign;      /* the greatest of this times the function is sought */
    double tolerance; /* in the frame */
    double best, at[2];
    bool exhausted; /* cells were left in doubt */
} volpot_search;

/* What one cell's series say. */
typedef struct volpot_prospect {
    double local[2]; /* where they are best */
    double hope;     /* the most that the cell could hold */
    int axes;        /* along which they are not resolved */
} volpot_prospect;

typedef struct volpot_prospecting {
    const volpot_search *search;
    const volpot_cell *cells;
    double *xy, *values;
    volpot_prospect *prospects;
} volpot_prospecting;

/* The function at point i, from the field's values or gradients. */
static double volpot_search_value(const volpot_search *search, const double *values, size_t i)
{
    return search->sign * (search->gradient ? hypot(values[2 * i], values[2 * i + 1]) : values[i]);
}

/* Whether a hope could improve on the best. No length is below 0. */
static bool volpot_search_may_improve(const volpot_search *search, double hope)
{
    return (search->gradient && search->sign < 0 ? fmin(hope, 0) : hope) >
           search->best + search->tolerance;
}

static volpot_status volpot_search_evaluate(volpot_call *call, const volpot_search *search,
                                            size_t n, const double *xy, double *values)
{
    const volpot_term *term = &search->field->solution->term;

    return term->at_points(call, term, n, xy, search->gradient ? NULL : values,
                           search->gradient ? values : NULL, NULL);
}

/* Keeps a value if it is the best so far, and the promise holds at its point. */
static void volpot_search_offer(volpot_search *search, double value, const double z[2])
{
    const volpot_solution *solution = search->field->solution;

    if (!(value > search->best)) return;
    for (size_t i = 0; i < solution->singularity_count; i++) {
        const volpot_singularity *singular = &solution->singularities[i];
        const double distance = hypot(z[0] - singular->xy[0], z[1] - singular->xy[1]);

        if ((singular->exponent == 0 || (search->gradient && singular->exponent < 1)) &&
            distance < VOLPOT_EXTREME_JUMP * solution->domain->frame.diagonal)
            return;
    }
    search->best = value;
    memcpy(search->at, z, sizeof search->at);
}

/* ---- Cells ---- */

static void volpot_search_place(void *context, size_t first, size_t last, int worker)
{
    const volpot_prospecting *job = (const volpot_prospecting *)context;
    double measures[VOLPOT_CELL_POINTS];

    (void)worker;
    for (size_t i = first; i < last; i++)
        volpot_cell_nodes(&job->search->atlas, &job->cells[i], job->xy + 2 * i * VOLPOT_CELL_POINTS,
                          measures, NULL);
}

static void volpot_search_prospect(void *context, size_t first, size_t last, int worker)
{
    const volpot_prospecting *job = (const volpot_prospecting *)context;
    const volpot_search *search = job->search;
    const size_t width = search->gradient ? 2 : 1;

    (void)worker;
    for (size_t i = first; i < last; i++) {
        const volpot_cell *cell = &job->cells[i];
        volpot_prospect *prospect = &job->prospects[i];
        double planes[2 * VOLPOT_CELL_POINTS], series[2 * VOLPOT_CELL_POINTS];
        volpot_cell_tail tail = {{0, 0}, {0, 0}};

        volpot_planes_split((int)width, VOLPOT_CELL_POINTS,
                            job->values + width * i * VOLPOT_CELL_POINTS, 1, planes);
        for (size_t at = 0; at < width * VOLPOT_CELL_POINTS; at += VOLPOT_CELL_POINTS)
            volpot_cell_analyse(&search->atlas, planes + at, series + at, &tail);
        prospect->hope = volpot_summit((int)width, search->sign, planes, series, prospect->local) +
                         VOLPOT_EXTREME_TAIL * (tail.last[0] + tail.last[1]);
        prospect->axes = 0;
        for (int axis = 0; axis < 2; axis++)
            if (tail.last[axis] > fmax(search->tolerance, tail.last[1 - axis] / 16) &&
                cell->high[axis] - cell->low[axis] >
                    VOLPOT_EXTREME_SMALLEST /
                        fmax(1, search->atlas.screening *
                                    volpot_element_size(search->atlas.mesh, cell->place)))
                prospect->axes |= 1 << axis;
    }
}

/* Tries each cell's best point, and the same a hair toward the cell's middle: on a crack or an
 * interface, the first may have the other face's value. */
static volpot_status volpot_search_try(volpot_call *call, volpot_search *search,
                                       const volpot_prospecting *job, size_t n)
{
    const double middle[2] = {0, 0};

    for (size_t i = 0; i < n; i++) {
        double *z = job->xy + 4 * i, inner[2], distance;

        volpot_cell_point(&search->atlas, &job->cells[i], job->prospects[i].local, z);
        volpot_cell_point(&search->atlas, &job->cells[i], middle, inner);
        distance = fmax(hypot(inner[0] - z[0], inner[1] - z[1]), DBL_MIN);
        for (int axis = 0; axis < 2; axis++)
            z[2 + axis] =
                z[axis] + (inner[axis] - z[axis]) * fmin(1, 8 * VOLPOT_FACE_OFFSET / distance);
    }
    VOLPOT_TRY(volpot_search_evaluate(call, search, 2 * n, job->xy, job->values));
    for (size_t i = 0; i < 2 * n; i++) {
        /* Past an open curve the gradient is another, which is not the domain's. */
        if (i % 2 == 0 && search->gradient && search->field->solution->unbounded) continue;
        volpot_search_offer(search, volpot_search_value(search, job->values, i), job->xy + 2 * i);
    }
    return VOLPOT_OK;
}

/* Looks at some cells, and appends the halves of those that are still in doubt. */
static volpot_status volpot_search_batch(volpot_call *call, volpot_pool *pool,
                                         volpot_search *search, size_t first, size_t n,
                                         volpot_cell_list *list)
{
    volpot_prospecting job = {search, list->cells + first, NULL, NULL, NULL};
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW_RAW(call, &scratch, job.xy, 2 * n * VOLPOT_CELL_POINTS);
    VOLPOT_NEW_RAW(call, &scratch, job.values, 2 * n * VOLPOT_CELL_POINTS);
    VOLPOT_NEW_RAW(call, &scratch, job.prospects, n);
    VOLPOT_TRY(volpot_parallel(call, NULL, n, 32, volpot_search_place, &job));
    VOLPOT_TRY(volpot_search_evaluate(call, search, n * VOLPOT_CELL_POINTS, job.xy, job.values));
    VOLPOT_TRY(volpot_parallel(call, NULL, n, 8, volpot_search_prospect, &job));
    VOLPOT_TRY(volpot_search_try(call, search, &job, n));
    for (size_t i = 0; i < n; i++) {
        if (!job.prospects[i].axes || !volpot_search_may_improve(search, job.prospects[i].hope))
            continue;
        VOLPOT_RESERVE(call, pool, list->cells, list->capacity, list->count + 4);
        list->count += volpot_cell_split(&list->cells[first + i], job.prospects[i].axes,
                                         list->cells + list->count);
    }
    return VOLPOT_OK;
}

/* ---- Elements ---- */

/* Offers each element's best node, and sets the most that it could hold. */
static void volpot_search_nodes(volpot_search *search, const double *values, const bool *trusted,
                                double *hopes)
{
    const volpot_mesh *mesh = search->table->mesh;
    const volpot_basis *basis = &search->table->nodes->basis;

    for (int32_t e = 0; e < mesh->element_count; e++) {
        double low = INFINITY, high = -INFINITY, z[2];
        size_t node = 0;

        for (size_t i = 0; i < (size_t)basis->count; i++) {
            const double value =
                volpot_search_value(search, values, (size_t)e * (size_t)basis->count + i);

            low = VOLPOT_MIN(low, value);
            if (value > high) node = i;
            high = VOLPOT_MAX(value, high);
        }
        volpot_element_map(mesh, e, 1, basis->rule.nodes + 2 * node, z, NULL);
        volpot_search_offer(search, high, z);
        /* Below order 4 the nodes are too far from the edges to say. */
        hopes[e] = trusted[e] && basis->order >= 4 ? high + VOLPOT_EXTREME_OVERSHOOT * (high - low)
                                                   : (double)INFINITY;
    }
}

/* `values` are the field's at the nodes, or its gradients. */
static volpot_status volpot_search_run(volpot_call *call, volpot_search *search, double sign,
                                       const double *values, const bool *trusted)
{
    const int32_t elements = search->table->mesh->element_count;
    volpot_cell_list list = {0, 0, NULL};
    VOLPOT_SCRATCH(scratch);
    double *hopes;
    size_t limit;

    search->sign = sign;
    search->best = -INFINITY;
    VOLPOT_NEW_RAW(call, &scratch, hopes, (size_t)elements);
    volpot_search_nodes(search, values, trusted, hopes);
    for (int32_t e = 0; e < elements; e++)
        if (volpot_search_may_improve(search, hopes[e]))
            VOLPOT_TRY(volpot_atlas_place(call, &scratch, &search->atlas, e, &list));
    limit = VOLPOT_EXTREME_SPARE + VOLPOT_EXTREME_EACH * list.count;
    for (size_t first = 0, n; first < list.count && first < limit; first += n) {
        n = VOLPOT_MIN((size_t)VOLPOT_CELL_BATCH, list.count - first);
        VOLPOT_TRY(volpot_progress(call, "extremes", (double)first / (double)list.count));
        VOLPOT_TRY(volpot_search_batch(call, &scratch, search, first, n, &list));
        search->exhausted = search->exhausted || (first + n >= limit && first + n < list.count);
    }
    return VOLPOT_OK;
}

/* Makes the best an infinite gradient at the strongest singularity, if there is one. */
static bool volpot_search_is_unbounded(volpot_search *search)
{
    const volpot_solution *solution = search->field->solution;
    double exponent = 1;

    for (size_t i = 0; search->gradient && i < solution->singularity_count; i++) {
        if (solution->singularities[i].exponent >= exponent) continue;
        exponent = solution->singularities[i].exponent;
        search->best = INFINITY;
        memcpy(search->at, solution->singularities[i].xy, sizeof search->at);
    }
    return exponent < 1;
}

/* A quarter of the value's or the gradient's bound, or of its error where that is larger. */
static double volpot_search_tolerance(const volpot_search *search, const double *gradients)
{
    const volpot_field *field = search->field;
    const volpot_budget budget = volpot_settings_budget(&field->settings, false);
    const size_t n = volpot_node_count(search->table->mesh, &search->table->nodes->basis);

    if (!search->gradient) return volpot_field_error(field) / 4;
    return fmax(volpot_budget_gradient(&budget, volpot_peak(2 * n, gradients)),
                volpot_field_error(field) / volpot_field_frame(field)->diagonal) /
           4;
}

static volpot_status volpot_search_both(volpot_call *call, volpot_search *search,
                                        volpot_extremes *found)
{
    const volpot_field *field = search->field;
    const volpot_frame *frame = volpot_field_frame(field);
    const double unit = search->gradient ? frame->scale : 1;
    const volpot_interpolant *interpolant;
    VOLPOT_SCRATCH(scratch);
    double *values;

    VOLPOT_TRY(volpot_field_table(call, field, &search->table));
    VOLPOT_TRY(volpot_field_interpolant(call, field, &interpolant));
    values = search->table->values;
    if (search->gradient) {
        VOLPOT_NEW_RAW(call, &scratch, values,
                       2 * volpot_node_count(search->table->mesh, &search->table->nodes->basis));
        VOLPOT_TRY(volpot_table_gradients(call, search->table, field->solution, values));
    }
    search->tolerance = volpot_search_tolerance(search, values);
    volpot_atlas_begin(search->table->mesh, NULL,
                       volpot_solution_screening(field->solution, &field->settings),
                       &search->atlas);

    VOLPOT_TRY(volpot_search_run(call, search, -1, values, interpolant->trusted));
    found->min = (0 - search->best) / unit;
    volpot_frame_leave(frame, 1, search->at, found->min_at);
    if (!volpot_search_is_unbounded(search))
        VOLPOT_TRY(volpot_search_run(call, search, 1, values, interpolant->trusted));
    found->max = search->best / unit;
    volpot_frame_leave(frame, 1, search->at, found->max_at);
    return VOLPOT_OK;
}

volpot_status volpot_field_extremes(const volpot_field *field, int gradient,
                                    const volpot_options *options, volpot_extremes *extremes,
                                    volpot_error *error)
{
    volpot_extremes found = VOLPOT_INIT(volpot_extremes);
    volpot_search search;
    volpot_call call;

    VOLPOT_TRY(volpot_field_begin_call(&call, field, options, error));
    VOLPOT_TRY(volpot_field_require_real(&call, field, "its real or its imaginary part"));
    if (!extremes || extremes->size == 0)
        return VOLPOT_FAIL(&call, VOLPOT_ERR_ARGUMENT,
                           "the place for the extremes is NULL, or has no size");
    memset(&search, 0, sizeof search);
    search.field = field;
    search.gradient = gradient != 0;
    VOLPOT_TRY(volpot_search_both(&call, &search, &found));
    volpot_struct_write(extremes, &found, sizeof found);
    if (!search.exhausted) return VOLPOT_OK;
    return VOLPOT_FAIL(
        &call, VOLPOT_NOT_CONVERGED,
        "tol = %g is not met: the field is too rough to search to the end, and may exceed "
        "the extremes that were found",
        field->settings.tol);
}
