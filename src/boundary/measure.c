/* The sizes of a solution that its bounds depend on: guessed at first, and then measured. */
#include "boundary/attempt.h"

/* Points at which M is sought: some spread over the domain, some where f is strongest, and some on
 * a normal where u is steep.
 */
enum {
    VOLPOT_BOUNDARY_SPREAD = 24,
    VOLPOT_BOUNDARY_SOURCES = 8,
    VOLPOT_BOUNDARY_INWARD = 16,
    VOLPOT_BOUNDARY_INSIDE = VOLPOT_BOUNDARY_SPREAD + VOLPOT_BOUNDARY_SOURCES
};

/* On a shape of area A and perimeter P,
 * M is about 4 A / P^2 of S if the walls hold u. */
void volpot_attempt_guess(const volpot_call *call, volpot_attempt *attempt)
{
    const volpot_domain *domain = attempt->problem->zones->domain;
    const double *kappa = attempt->problem->settings->kappa;
    volpot_aim *aim = &attempt->aim;

    aim->scale = aim->operands = attempt->background->scale;
    aim->largest = aim->scale * fmin(1, 4 * domain->area / (domain->perimeter * domain->perimeter));
    if (attempt->background->incident)
        aim->largest +=
            kappa[0] != 0 || kappa[1] != 0
                ? 1
                : hypot(call->options.incident[0], call->options.incident[1]) * domain->frame.scale;
    aim->operands = fmax(aim->operands, aim->largest);
    aim->steepest = aim->largest / domain->frame.diagonal;
}

/* Sets, for each of a few runs of a volume's elements, the node where its density times the square
 * of the element's size is largest. */
static void volpot_volume_peaks(const volpot_volume *volume, double *xy)
{
    const volpot_basis *basis = &volume->nodes->basis;
    const size_t elements = (size_t)volume->mesh->element_count, count = (size_t)basis->count;
    double best[VOLPOT_BOUNDARY_SOURCES] = {0};

    for (size_t e = 0; e < elements; e++) {
        const size_t run = e * VOLPOT_BOUNDARY_SOURCES / elements;
        double peak = 0, size = volpot_element_size(volume->mesh, (int32_t)e);
        size_t at = 0;

        for (size_t k = 0; k < count; k += 1 + count / 16) {
            const volpot_complex value =
                volpot_cload(volume->density, volume->components, elements * count, e * count + k);

            if (fabs(value.re) + fabs(value.im) > peak) at = k;
            peak = fmax(peak, fabs(value.re) + fabs(value.im));
        }
        size = 1 / fmax(1 / size, hypot(volume->kernel->kappa[0], volume->kernel->kappa[1]));
        if (peak * size * size <= best[run]) continue;
        best[run] = peak * size * size;
        volpot_element_map(volume->mesh, (int32_t)e, 1, basis->rule.nodes + 2 * at, xy + 2 * run,
                           NULL);
    }
}

/* Sets points where u may be largest: a Kronecker sequence over the box, and points at halving
 * distances on the normal where it is steepest. */
static void volpot_attempt_probes(const volpot_attempt *attempt, size_t steepest, double *xy)
{
    const double steps[2] = {0.7548776662466927, 0.5698402909980532}; /* of the plastic number */
    const volpot_frame *frame = &attempt->problem->zones->domain->frame;
    const double margin = attempt->solution->solution.unbounded ? frame->diagonal / 2 : 0;

    for (size_t i = 0; i < 2 * (size_t)VOLPOT_BOUNDARY_INSIDE; i++) {
        const size_t axis = i % 2, k = i / 2;
        const double share = fmod(0.5 + (double)k * steps[axis], 1);

        xy[i] = frame->box[axis] - margin +
                share * (frame->box[2 + axis] - frame->box[axis] + 2 * margin);
    }
    if (attempt->background->volume_count) volpot_volume_peaks(attempt->background->volumes[0], xy);
    if (attempt->panels.count == 0) return;
    const volpot_place place = volpot_panel_place(&attempt->panels.list[steepest], 0, 0);
    for (int i = 0; i < 2 * VOLPOT_BOUNDARY_INWARD; i++)
        xy[2 * VOLPOT_BOUNDARY_INSIDE + i] =
            place.xy[i % 2] - ldexp(place.normal[i % 2], -2 - i / 2);
}

/* Sets the aim's sizes from the traces. Returns the panel whose flux times its length is largest.
 */
static size_t volpot_attempt_measure_traces(volpot_attempt *attempt)
{
    const volpot_sides *sides = attempt->system->sides;
    const volpot_outcome *outcome = &attempt->outcome;
    volpot_aim *aim = &attempt->aim;
    size_t steepest = 0;
    double most = 0;

    aim->largest = aim->steepest = aim->flux = 0;
    for (size_t i = 0; i < sides->n; i++) {
        const size_t p = (size_t)sides->side_of[i] / 2;
        const volpot_locale locale = volpot_panel_locale(&attempt->panels, p);
        const volpot_zone_arc *arc = volpot_node_arc(sides, i);
        const double sigma = volpot_cabs(outcome->whole.sigma[i]);

        aim->largest =
            fmax(aim->largest,
                 volpot_cabs(volpot_cadd(outcome->whole.u[i],
                                         attempt->solution->zones[sides->zone_of[i]].level)));
        if (arc->role != VOLPOT_INTERFACE || (arc->open && sides->side_of[i] % 2 == 0))
            aim->flux += sides->weight[i] * sigma * volpot_node_zone(sides, i)->medium.a;
        if (volpot_locale_is_cornered(&attempt->panels, &locale)) continue;
        aim->steepest = fmax(aim->steepest, outcome->assessments[p].slope);
        if (sigma > most) steepest = p;
        most = fmax(most, sigma);
    }
    return steepest;
}

/* A volume's error shows inside, again through its trace, and in its zones' fluxes. One that was
 * given says of those only that they are at most pi times as large. A flux is also rounded. */
static volpot_status volpot_attempt_measure_errors(volpot_call *call, volpot_attempt *attempt)
{
    const volpot_background *background = attempt->background;
    const volpot_sides *sides = attempt->system->sides;
    const size_t zones = (size_t)background->zones->count;
    double *errors;

    VOLPOT_NEW(call, &attempt->outcome.pool, attempt->volume_errors, background->volume_count);
    VOLPOT_NEW(call, &attempt->outcome.pool, errors, zones);
    for (size_t i = 0; i < sides->n; i++)
        errors[sides->zone_of[i]] +=
            2 * DBL_EPSILON * sides->weight[i] * volpot_cabs(attempt->outcome.whole.sigma[i]);
    VOLPOT_TRY(volpot_system_flux_error(call, attempt->system, errors, &attempt->flux_rounding));
    /* A zone's constant is beta times the flux that its panels have failed to conserve. */
    for (size_t z = 0; z < zones; z++) {
        const volpot_zone *zone = &background->zones->list[z];
        const bool held =
            attempt->system->beta[z] != 0 && !zone->unbounded && !attempt->system->free[zone->part];

        errors[z] = held ? volpot_cabs(attempt->outcome.constant[z]) /
                               fmax(fabs(attempt->system->beta[z]), DBL_EPSILON)
                         : 0;
    }
    VOLPOT_TRY(volpot_system_flux_error(call, attempt->system, errors, &attempt->flux_defect));
    attempt->volume_error = 0;
    for (size_t v = 0; v < background->volume_count; v++) {
        const double error = background->volumes[v]->error;
        const double flux =
            attempt->problem->f ? background->volumes[v]->total_error : VOLPOT_PI * error;

        for (size_t z = 0; z < zones; z++)
            errors[z] = background->sources[z].volume == (int32_t)v ? flux : 0;
        VOLPOT_TRY(
            volpot_system_flux_error(call, attempt->system, errors, &attempt->volume_errors[v]));
        attempt->volume_errors[v] = fmax(attempt->volume_errors[v], 2 * error);
        attempt->volume_error += attempt->volume_errors[v];
    }
    return VOLPOT_OK;
}

volpot_status volpot_attempt_measure(volpot_call *call, volpot_attempt *attempt)
{
    enum { COUNT = VOLPOT_BOUNDARY_INSIDE + VOLPOT_BOUNDARY_INWARD };
    const volpot_term *term = &attempt->solution->solution.term;
    const size_t n = COUNT - (attempt->panels.count ? 0 : (size_t)VOLPOT_BOUNDARY_INWARD);
    double xy[2 * COUNT], u[VOLPOT_MAX_COMPONENTS * COUNT],
        gradient[2 * VOLPOT_MAX_COMPONENTS * COUNT];
    volpot_aim *aim = &attempt->aim;

    volpot_attempt_probes(attempt, volpot_attempt_measure_traces(attempt), xy);
    VOLPOT_TRY(term->at_points(call, term, n, xy, u, gradient, NULL));
    /* fmax passes over the NaN of a point outside. */
    for (size_t i = 0; i < n; i++)
        aim->largest = fmax(aim->largest, volpot_cabs(volpot_cload(u, term->components, n, i)));
    for (size_t i = 0; i < 2 * (size_t)VOLPOT_BOUNDARY_INSIDE; i++)
        aim->steepest =
            fmax(aim->steepest, volpot_cabs(volpot_cload(gradient, term->components, 2 * n, i)));
    aim->solved = true;
    return volpot_attempt_measure_errors(call, attempt);
}
