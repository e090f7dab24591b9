/* The second step of a field: its values at the nodes, and which interpolants may be trusted.
 * Interpolants are only a cache, so one that is not trusted costs time and never accuracy. */
#include "field/samples.h"

/* A singular tail's largest value, which is at a vertex, over its root mean square. */
#define VOLPOT_TAIL_REACH 100
/* Elements that u is not resolved on are split this many times. A corner would never end. */
#define VOLPOT_INTERPOLATION_ROUNDS 2

typedef struct volpot_finisher {
    volpot_field *field;
    volpot_pool pool;
    double *peak;    /* of |u| on each element */
    double *allowed; /* what may be cut from its series */
    double *miss;
} volpot_finisher;

static void volpot_finisher_peaks(void *context, size_t first, size_t last, int worker)
{
    const volpot_finisher *finisher = (const volpot_finisher *)context;
    const size_t count = (size_t)finisher->field->nodes->basis.count;

    (void)worker;
    for (size_t e = first; e < last; e++) {
        const double *values = finisher->field->values + e * count;
        double peak = 0, sum = 0;
        for (size_t i = 0; i < count; i++) {
            peak = VOLPOT_MAX(peak, fabs(values[i]));
            sum += values[i];
        }
        finisher->peak[e] = isfinite(sum) ? peak : (double)NAN;
    }
}

/* Sets the values on the elements that are not `done`, which may be NULL. */
static volpot_status volpot_finisher_values(volpot_call *call, volpot_field *field,
                                            const bool *done)
{
    const volpot_basis *basis = &field->nodes->basis;
    const volpot_term *potential = field->potential;
    const volpot_term *harmonic = field->correction ? &field->correction->term : NULL;
    const size_t count = (size_t)basis->count;
    volpot_field_stats *stats = &field->stats;

    if (potential->at_nodes && field->mesh == field->source_mesh) {
        const volpot_nodal nodal = {harmonic, NULL, field->values, NULL};
        VOLPOT_TRY(potential->at_nodes(call, potential, &nodal, stats));
    } else {
        VOLPOT_TRY(volpot_term_at_elements(call, potential, field->mesh, basis, done, false,
                                           field->values, stats));
        VOLPOT_TRY(volpot_term_at_elements(call, harmonic, field->mesh, basis, done, true,
                                           field->values, stats));
    }
    for (size_t e = 0; e < (size_t)field->mesh->element_count; e++) {
        if (done && done[e]) continue;
        stats->nodes += count;
        for (size_t i = 0; i < count && field->shift != 0; i++)
            field->values[e * count + i] += field->shift;
    }
    return VOLPOT_OK;
}

/* Sets the promised bound, and what each series may drop. */
static volpot_status volpot_finisher_bound(volpot_call *call, volpot_finisher *finisher)
{
    volpot_field *field = finisher->field;
    const size_t elements = (size_t)field->mesh->element_count;
    double peak = 0;

    volpot_pool_free(&finisher->pool);
    VOLPOT_NEW_RAW(call, &finisher->pool, finisher->peak, elements);
    VOLPOT_NEW_RAW(call, &finisher->pool, finisher->allowed, elements);
    VOLPOT_NEW_RAW(call, &finisher->pool, finisher->miss, elements);
    VOLPOT_TRY(volpot_parallel(call, NULL, elements, 128, volpot_finisher_peaks, finisher));
    for (size_t e = 0; e < elements; e++) {
        if (isnan(finisher->peak[e]))
            return VOLPOT_FAIL(call, VOLPOT_ERR_ARGUMENT,
                               "the data are too large: the result overflows");
        peak = VOLPOT_MAX(peak, finisher->peak[e]);
    }
    field->bound = (field->settings.tol + 2e-14) *
                   (field->correction ? 10 * VOLPOT_MAX(field->scale, peak) : field->scale);
    for (size_t e = 0; e < elements; e++)
        finisher->allowed[e] =
            VOLPOT_MAX(field->bound / (3 * VOLPOT_TAIL_REACH), 2 * DBL_EPSILON * finisher->peak[e]);
    return VOLPOT_OK;
}

/* Moves the field to a finer mesh, keeping the values on the elements that are the same. */
static volpot_status volpot_finisher_move(volpot_call *call, volpot_finisher *finisher,
                                          const volpot_mesh *fine, const int32_t *same)
{
    volpot_field *field = finisher->field;
    const size_t count = (size_t)field->nodes->basis.count, elements = (size_t)fine->element_count;
    double *old = field->values;
    bool *done;

    VOLPOT_NEW_RAW(call, &finisher->pool, done, elements);
    VOLPOT_NEW_RAW(call, &field->object.pool, field->values, elements * count);
    for (size_t e = 0; e < elements; e++) {
        done[e] = same[e] >= 0;
        if (done[e]) memcpy(field->values + e * count, old + same[e] * count, count * sizeof *old);
    }
    volpot_pool_drop(&field->object.pool, old);
    volpot_retain(fine);
    volpot_release(field->mesh);
    field->mesh = fine;
    VOLPOT_TRY(volpot_finisher_values(call, field, done));
    return volpot_finisher_bound(call, finisher);
}

/* Splits the elements on which the interpolant is plainly wrong. Sets *changed if there were any.
 */
static volpot_status volpot_finisher_refine(volpot_call *call, volpot_finisher *finisher,
                                            bool *changed)
{
    volpot_field *field = finisher->field;
    const volpot_basis *basis = &field->nodes->basis;
    const size_t elements = (size_t)field->mesh->element_count;
    const double start = volpot_clock();
    volpot_status status = VOLPOT_OK;
    volpot_mesh *fine;
    size_t chosen = 0;
    int32_t *same;
    bool *marked;

    *changed = false;
    VOLPOT_NEW_RAW(call, &finisher->pool, marked, elements);
    VOLPOT_TRY(volpot_expansion_misses(call, basis, elements, field->values, finisher->allowed,
                                       finisher->miss, NULL));
    for (size_t e = 0; e < elements; e++) chosen += marked[e] = finisher->miss[e] > field->bound;
    if (!chosen || (double)(elements + 3 * chosen) * basis->count > field->settings.max_nodes)
        return VOLPOT_OK;
    VOLPOT_TRY(volpot_mesh_refine(call, field->mesh, marked, &finisher->pool, &same, &fine));
    field->stats.seconds_mesh += volpot_clock() - start;
    *changed = (double)fine->element_count * basis->count <= field->settings.max_nodes;
    if (*changed) status = volpot_finisher_move(call, finisher, fine, same);
    volpot_release(fine);
    return status;
}

/* Sets place[v], from 1, for each vertex where u can be singular (on the boundary, or between
 * regions) and a trusted element meets it. Returns their number, and sets their coordinates. */
static size_t volpot_finisher_suspects(const volpot_field *field, int32_t *place, double *xy)
{
    const volpot_mesh *mesh = field->mesh;
    size_t count = 0;

    for (int32_t i = 0; i < mesh->edge_count; i++) {
        const int32_t *sides = mesh->edges[i].element;
        if (sides[1] < 0 || mesh->elements[sides[0]].label != mesh->elements[sides[1]].label)
            place[mesh->edges[i].vertex[0]] = place[mesh->edges[i].vertex[1]] = -1;
    }
    for (int32_t e = 0; e < mesh->element_count; e++)
        for (int k = 0; k < 3 && field->trusted[e]; k++) {
            const size_t v = (size_t)mesh->elements[e].vertex[k];
            if (place[v] >= 0) continue;
            memcpy(xy + 2 * count, mesh->xy + 2 * v, 2 * sizeof *xy);
            place[v] = (int32_t)++count;
        }
    return count;
}

/* A weak singularity can hide in a tail that looks like rounding, but not at its own vertex. */
static volpot_status volpot_finisher_verify(volpot_call *call, volpot_finisher *finisher)
{
    volpot_field *field = finisher->field;
    const volpot_mesh *mesh = field->mesh;
    const volpot_expansion *series = &field->interpolant;
    double corners[3][VOLPOT_TERMS(VOLPOT_MAX_ORDER)], *xy, *u;
    int32_t *place;
    size_t count;

    VOLPOT_NEW(call, &finisher->pool, place, (size_t)mesh->vertex_count);
    VOLPOT_NEW_RAW(call, &finisher->pool, xy, 2 * (size_t)mesh->vertex_count);
    count = volpot_finisher_suspects(field, place, xy);
    VOLPOT_NEW_RAW(call, &finisher->pool, u, count);
    VOLPOT_TRY(volpot_field_direct(call, field, count, xy, u, NULL));
    for (int k = 0; k < 3; k++)
        volpot_koornwinder(field->settings.order, k == 1, k == 2, corners[k]);
    for (int32_t e = 0; e < mesh->element_count; e++)
        for (int k = 0; k < 3 && field->trusted[e]; k++) {
            const int32_t at = place[mesh->elements[e].vertex[k]];
            double value = 0;
            if (at <= 0) continue;
            for (int i = VOLPOT_TERMS(series->degree[e]) - 1; i >= 0; i--)
                value += series->coefficients[series->first[e] + i] * corners[k][i];
            field->trusted[e] = fabs(value - u[at - 1]) <= field->bound / 4;
        }
    return VOLPOT_OK;
}

static volpot_status volpot_finisher_interpolate(volpot_call *call, volpot_finisher *finisher)
{
    volpot_field *field = finisher->field;
    const size_t elements = (size_t)field->mesh->element_count;
    const double start = volpot_clock();

    VOLPOT_TRY(volpot_expansion_create(call, &field->object.pool, &field->nodes->basis, elements,
                                       field->values, finisher->allowed, finisher->miss,
                                       &field->interpolant));
    VOLPOT_NEW_RAW(call, &field->object.pool, field->trusted, elements);
    for (size_t e = 0; e < elements; e++)
        field->trusted[e] = finisher->miss[e] * VOLPOT_TAIL_REACH <= field->bound;
    VOLPOT_TRY(volpot_finisher_verify(call, finisher));
    field->stats.seconds_interpolation += volpot_clock() - start;
    return VOLPOT_OK;
}

static void volpot_finisher_report(volpot_field *field)
{
    volpot_field_stats *stats = &field->stats;
    const double summed = (double)stats->nodes; /* counts those that refinement replaced */

    stats->size = sizeof *stats;
    stats->method = field->settings.method;
    stats->order = field->settings.order;
    stats->poisson = field->correction != NULL;
    stats->tol = field->settings.tol;
    stats->error_estimate = fmax(stats->error_estimate, field->bound / 4);
    stats->triangles = (size_t)field->mesh->element_count;
    stats->curved = (size_t)field->mesh->curved_count;
    stats->nodes = stats->triangles * (size_t)field->nodes->basis.count;
    stats->source_triangles = (size_t)field->source_mesh->element_count;
    stats->corrections /= summed;
    stats->subtriangles /= summed;
    stats->arc_panels /= summed;
    stats->seconds_total = volpot_clock() - field->started;
}

static volpot_status volpot_finisher_run(volpot_call *call, volpot_finisher *finisher)
{
    volpot_field *field = finisher->field;
    bool changed = field->settings.refine && field->stats.converged;

    if (!field->mesh) {
        field->mesh = field->source_mesh;
        volpot_retain(field->mesh);
    }
    field->stats.nodes = 0;
    VOLPOT_NEW_RAW(call, &field->object.pool, field->values,
                   (size_t)field->mesh->element_count * field->nodes->basis.count);
    VOLPOT_TRY(volpot_finisher_values(call, field, NULL));
    VOLPOT_TRY(volpot_finisher_bound(call, finisher));
    for (int round = 0; round < VOLPOT_INTERPOLATION_ROUNDS && changed; round++)
        VOLPOT_TRY(volpot_finisher_refine(call, finisher, &changed));
    VOLPOT_TRY(volpot_finisher_interpolate(call, finisher));
    volpot_finisher_report(field);
    return VOLPOT_OK;
}

volpot_status volpot_field_finish(volpot_call *call, volpot_field **field)
{
    volpot_finisher finisher = {*field, {NULL}, NULL, NULL, NULL};
    const volpot_status status = volpot_finisher_run(call, &finisher);

    volpot_pool_free(&finisher.pool);
    if (status != VOLPOT_OK) {
        volpot_release(*field);
        *field = NULL;
        return status;
    }
    if ((*field)->stats.converged) return VOLPOT_OK;
    return VOLPOT_FAIL(call, VOLPOT_NOT_CONVERGED, "tol = %g is not met: %s; the error may be %.1e",
                       (*field)->settings.tol, (*field)->shortfall, (*field)->stats.error_estimate);
}
