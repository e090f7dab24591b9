/* The series through a table's values, and which of them may be trusted.
 *
 * A series is trusted if its tail is small, and it agrees with the solution at the probes where a
 * tail can mislead: a weak singularity hides in one that looks like rounding, but not beside its
 * own vertex, and a boundary layer can lie wholly outside the nodes. */
#include "field/table.h"

/* Below this order, a series' fall from its large first terms says nothing of how it goes on, so
 * its tail must have ended. */
#define VOLPOT_PREDICTING_ORDER 8

/* Marks the vertices where u can be singular: on the boundary, on a named curve, or between
 * regions. On a crack, where it has two values, the mark is 2. */
static void volpot_interpolant_suspects(const volpot_mesh *mesh, bool cracks, uint8_t *suspect)
{
    for (int32_t i = 0; i < mesh->edge_count; i++) {
        const volpot_edge *edge = &mesh->edges[i];
        const int32_t *sides = edge->element;
        const bool curve = sides[1] < 0 || edge->label >= 0 ||
                           mesh->elements[sides[0]].label != mesh->elements[sides[1]].label;
        const uint8_t mark = cracks && edge->two_sided && sides[1] >= 0 ? 2 : curve;

        for (int end = 0; end < 2; end++)
            suspect[edge->vertex[end]] = VOLPOT_MAX(suspect[edge->vertex[end]], mark);
    }
}

/* Lists the probes to check, as element * VOLPOT_PROBES + probe, and returns their number. Stops
 * trusting the elements that cannot be checked. */
static size_t volpot_interpolant_choose(const volpot_mesh *mesh, const uint8_t *suspect,
                                        double screening, bool *trusted, size_t *checks)
{
    size_t count = 0;

    for (int32_t e = 0; e < mesh->element_count; e++) {
        const int32_t *vertex = mesh->elements[e].vertex;
        const bool layer = screening * volpot_element_size(mesh, e) > VOLPOT_RESOLVED_LAYER;
        const size_t before = count;

        for (size_t k = 0; k < VOLPOT_PROBES && trusted[e]; k++) {
            const int mark = k < VOLPOT_VERTEX_PROBES ? suspect[vertex[k]] : 0;
            if (mark == 2) trusted[e] = false;
            if (mark || layer) checks[count++] = (size_t)e * VOLPOT_PROBES + k;
        }
        if (count > before && !volpot_can_probe(mesh, e, 4 * DBL_EPSILON)) trusted[e] = false;
        if (!trusted[e]) count = before;
    }
    return count;
}

static volpot_status volpot_interpolant_verify(volpot_call *call, const volpot_table *table,
                                               const volpot_solution *solution, double screening,
                                               volpot_interpolant *made)
{
    const volpot_mesh *mesh = table->mesh;
    VOLPOT_SCRATCH(scratch);
    double places[2 * VOLPOT_PROBES], *xy, *u;
    size_t count, *checks;
    uint8_t *suspect;

    VOLPOT_NEW(call, &scratch, suspect, (size_t)mesh->vertex_count);
    VOLPOT_NEW_RAW(call, &scratch, checks, (size_t)mesh->element_count * VOLPOT_PROBES);
    volpot_interpolant_suspects(mesh, solution->boundary, suspect);
    count = volpot_interpolant_choose(mesh, suspect, screening, made->trusted, checks);
    if (count == 0) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, &scratch, xy, 2 * count);
    VOLPOT_NEW_RAW(call, &scratch, u, (size_t)table->components * count);
    volpot_probe_places(places);
    for (size_t i = 0; i < count; i++)
        volpot_element_map(mesh, (int32_t)(checks[i] / VOLPOT_PROBES), 1,
                           places + 2 * (checks[i] % VOLPOT_PROBES), xy + 2 * i, NULL);
    VOLPOT_TRY(solution->term.at_points(call, &solution->term, count, xy, u, NULL, NULL));
    for (size_t i = 0; i < count; i++) {
        const int32_t e = (int32_t)(checks[i] / VOLPOT_PROBES);
        const double *place = places + 2 * (checks[i] % VOLPOT_PROBES);
        double gap = 0;

        for (size_t c = 0; c < (size_t)table->components; c++)
            gap = hypot(gap, volpot_series_value(call->simd, &made->series[c], e, place) -
                                 u[c * count + i]);
        if (!(gap <= VOLPOT_SHARE_INTERPOLATION * solution->bound)) made->trusted[e] = false;
    }
    return VOLPOT_OK;
}

volpot_status volpot_interpolant_create(volpot_call *call, const volpot_table *table,
                                        const volpot_solution *solution, double screening,
                                        const volpot_interpolant **interpolant)
{
    const volpot_basis *basis = &table->nodes->basis;
    const size_t elements = (size_t)table->mesh->element_count;
    const double bound = solution ? solution->bound : 0, start = volpot_clock();
    const double most = basis->order >= VOLPOT_PREDICTING_ORDER ? bound : 0;
    VOLPOT_SCRATCH(scratch);
    volpot_interpolant *made;
    double *allowed, *miss;

    *interpolant = NULL;
    VOLPOT_NEW_OBJECT(call, made, NULL);
    *interpolant = made;
    VOLPOT_NEW_RAW(call, &made->object.pool, made->trusted, elements);
    VOLPOT_NEW_RAW(call, &scratch, allowed, elements);
    VOLPOT_NEW_RAW(call, &scratch, miss, elements);
    VOLPOT_TRY(volpot_table_allowances(call, table, bound, allowed));
    for (size_t e = 0; e < elements; e++) made->trusted[e] = solution != NULL;
    for (size_t c = 0; c < (size_t)table->components; c++) {
        const double *values = table->values + c * volpot_node_count(table->mesh, basis);

        VOLPOT_TRY(volpot_expansion_create(call, &made->object.pool, basis, elements, values,
                                           allowed, miss, &made->series[c]));
        for (size_t e = 0; e < elements; e++)
            if (miss[e] * VOLPOT_TAIL_REACH > most ||
                isnan(volpot_peak((size_t)basis->count, values + e * (size_t)basis->count)))
                made->trusted[e] = false;
    }
    if (solution) VOLPOT_TRY(volpot_interpolant_verify(call, table, solution, screening, made));
    made->seconds = volpot_clock() - start;
    return VOLPOT_OK;
}
