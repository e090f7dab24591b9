/* Whether refining a density's mesh has stopped paying.
 *
 * A wave or a thin ridge gains nothing until it is resolved, and must not be given up. So slow
 * progress is not enough: at the rate so far max_nodes must come first, and f must be either
 * unbounded or noisy. */
#include "field/stall.h"

#include "field/meshing.h"

/* The rate is taken over this growth of the mesh. A singular point never adds so many elements. */
#define VOLPOT_STALL_GROWTH 16

/* The peak has grown in each of the last two rounds, and doubled since round `then`. */
static bool volpot_stall_is_unbounded(const volpot_round *rounds, int then)
{
    return rounds[0].peak > 1.1 * rounds[1].peak && rounds[1].peak > 1.1 * rounds[2].peak &&
           rounds[0].peak > 2 * rounds[then].peak;
}

/* f is noisy if the worst element, shrunk `zoom` times about its centroid, misses nearly as much.
 */
static volpot_status volpot_stall_is_noisy(volpot_call *call, const volpot_weighted_source *density,
                                           const volpot_survey *survey, double zoom, bool *noisy)
{
    enum { MOST = VOLPOT_TERMS(VOLPOT_MAX_ORDER) };
    const volpot_samples *samples = survey->samples;
    const volpot_basis *basis = &samples->nodes->basis;
    const int32_t e = volpot_survey_worst(survey), label = samples->mesh->elements[e].label;
    const size_t count = (size_t)basis->count;
    const double allowed[2] = {0, 0};
    double reference[2 * MOST], xy[2 * MOST], values[2 * MOST], miss[2] = {0, 0};

    for (size_t i = 0; i < 2 * count; i++)
        reference[i] = 1.0 / 3 + (basis->rule.nodes[i] - 1.0 / 3) / zoom;
    volpot_element_map(samples->mesh, e, count, reference, xy, NULL);
    VOLPOT_TRY(
        volpot_source_at(call, density->source, &samples->mesh->frame, label, count, xy, values));
    VOLPOT_TRY(volpot_expansion_misses(call, basis, (size_t)samples->components, values, allowed,
                                       miss, NULL));
    *noisy = samples->miss[e] > 0 &&
             30 * fabs(volpot_weighted_factor(density, label)) * hypot(miss[0], miss[1]) >
                 samples->miss[e];
    return VOLPOT_OK;
}

volpot_status volpot_history_add(volpot_call *call, volpot_history *history,
                                 const volpot_weighted_source *density, const volpot_survey *survey,
                                 double excess, double max_nodes)
{
    const volpot_mesh *mesh = survey->samples->mesh;
    const volpot_basis *basis = &survey->samples->nodes->basis;
    const volpot_round now = {(double)mesh->element_count, survey->peak, excess};
    const double room = fmax(1, max_nodes / basis->count / now.elements);
    volpot_round *rounds = history->rounds;
    double most = 0, rate;
    int then = 0;

    /* Until the samples are d/100 apart, features are still being found. */
    for (int32_t e = 0; e < mesh->element_count; e++)
        if (survey->samples->elements[e].size >
            volpot_longest_edge(basis->order, &mesh->domain->frame))
            return VOLPOT_OK;
    memmove(rounds + 1, rounds, (VOLPOT_HISTORY_ROUNDS - 1) * sizeof *rounds);
    rounds[0] = now;
    do {
        if (++then == VOLPOT_HISTORY_ROUNDS || rounds[then].elements == 0) return VOLPOT_OK;
        most = fmax(most, rounds[then].excess);
    } while (VOLPOT_STALL_GROWTH * rounds[then].elements > now.elements);
    rate = fmax(0, log(most / excess) / log(now.elements / rounds[then].elements));
    if (excess * pow(room, -rate) <= 1) return VOLPOT_OK;
    history->stalled = volpot_stall_is_unbounded(rounds, then);
    if (history->stalled) return VOLPOT_OK;
    /* One element could take all of the room, if f is rough only there. */
    return volpot_stall_is_noisy(call, density, survey, sqrt(room * now.elements),
                                 &history->stalled);
}
