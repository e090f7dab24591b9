/* Turns the promise into the error that each panel may have. */
#include "boundary/aim.h"

#include "boundary/series.h"

/* Of the boundary's share of a bound, this goes to the panels. By the maximum principle their
 * errors do not add up. The rest is for the residual, the sums and rounding. */
#define VOLPOT_AIM_PANELS 0.9
/* The gain on a disc or a square is 2 to 8, and the panels' estimates are errors in u there. */
#define VOLPOT_AIM_PLAIN_GAIN 8.0
/* The last terms of a series hold up to this many roundings of the equations' terms. */
#define VOLPOT_AIM_ROUNDINGS 8.0
/* A name's flux collects the errors at its two ends, each about twice the error in u. */
#define VOLPOT_AIM_FLUX 4.0
/* No gradient is known better than this many roundings of u over d: about n^2 / length on a panel
 * of ordinary length, times the roundings above. It matters only where u is nearly constant. */
#define VOLPOT_AIM_FLAT 1e4

volpot_status volpot_aim_begin(volpot_call *call, const volpot_zones *zones, volpot_aim *aim)
{
    const volpot_domain *domain = zones->domain;
    const volpot_names *names = &domain->names;
    double *lengths;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW(call, &scratch, lengths, (size_t)names->count);
    aim->diagonal = domain->frame.diagonal;
    aim->shortest = domain->perimeter;
    for (int32_t i = 0; i < domain->arc_count; i++) {
        const volpot_domain_arc *arc = &domain->arcs[i];
        const volpot_zone_arc *own = &zones->arcs[i];

        if (own->role == VOLPOT_NEUMANN || own->role == VOLPOT_TRANSPARENT ||
            (own->role == VOLPOT_INTERFACE && !own->open))
            continue;
        aim->a = fmax(aim->a, zones->list[own->zone[0]].medium.a);
        if (arc->label < 0) continue;
        for (int32_t k = names->first[arc->label]; k < names->first[arc->label + 1]; k++)
            lengths[names->members[k]] += volpot_plane_distance(arc->arc.a, arc->arc.b);
    }
    for (int32_t name = 0; name < names->count; name++)
        if (lengths[name] > 0) aim->shortest = fmin(aim->shortest, lengths[name]);
    return VOLPOT_OK;
}

double volpot_aim_bound(const volpot_aim *aim)
{
    return volpot_budget_value(&aim->budget, aim->scale, aim->largest);
}

double volpot_aim_slope_bound(const volpot_aim *aim)
{
    return fmax(volpot_budget_gradient(&aim->budget, aim->steepest),
                VOLPOT_AIM_FLAT * DBL_EPSILON * fmax(aim->scale, aim->largest) / aim->diagonal);
}

double volpot_aim_target(const volpot_aim *aim)
{
    const double bound = volpot_aim_bound(aim);

    if (!aim->solved || aim->a == 0) return bound;
    const double steepest = volpot_aim_slope_bound(aim) / volpot_budget_gradient(&aim->budget, 1);
    const double flux = volpot_budget_flux(&aim->budget, aim->scale, aim->largest,
                                           aim->a * steepest, aim->shortest, aim->flux);
    return fmin(bound, flux / (VOLPOT_AIM_FLUX * aim->a));
}

double volpot_aim_amplification(const volpot_aim *aim)
{
    return fmax(1, aim->gain / VOLPOT_AIM_PLAIN_GAIN);
}

double volpot_aim_noise(const volpot_aim *aim)
{
    return VOLPOT_AIM_ROUNDINGS * DBL_EPSILON * aim->operands + 2 * aim->residual;
}

volpot_locale volpot_panel_locale(const volpot_panels *panels, size_t p)
{
    const volpot_boundary_panel *panel = &panels->list[p];
    const volpot_locale locale = {panel->corner < 0 ? NULL : &panels->joints[panel->corner],
                                  panel->reach, 0, volpot_panel_length(panel),
                                  volpot_panel_kappa(panels, p).re};
    return locale;
}

/* An error at a distance r from a corner falls off as (r / R)^p at R. Nothing is promised nearer
 * to a jump than its zone, nor nearer to a corner than four roundings of its place. */
double volpot_locale_influence(const volpot_panels *panels, const volpot_locale *locale)
{
    const volpot_joint *corner = locale->corner;

    if (!corner) return 1;
    const double radius = corner->kind == VOLPOT_JOINT_JUMP
                              ? volpot_joint_zone(panels, corner)
                              : 4 * volpot_blur(&panels->zones->domain->frame, corner->xy);
    return locale->reach < radius ? pow(locale->reach / radius, locale->exponent) : 1;
}

/* Within a corner's zone, only what reaches its edge counts. The claim fades as the cube of the
 * distance and does not stop, or a rough panel would spoil the strict one beside it. */
double volpot_locale_slope(const volpot_panels *panels, const volpot_locale *locale, int nodes)
{
    const double slope = volpot_slope_weight(nodes, locale->length, locale->decay * locale->length);

    if (!locale->corner || locale->corner->kind == VOLPOT_JOINT_KNOT) return slope;
    const double zone = volpot_joint_zone(panels, locale->corner);
    const double depth = locale->reach / zone;
    /* At the edge of a zone that a panel spans, an error at the corner is like a jump. */
    if (depth >= 1) return locale->reach - locale->length < zone ? fmax(slope, 1 / zone) : slope;
    return fmax(slope * depth * depth * depth,
                pow(depth, locale->exponent) / zone * (locale->exponent > 0));
}

double volpot_aim_allowed(const volpot_aim *aim, const volpot_panels *panels,
                          const volpot_locale *locale, int nodes)
{
    const double value = volpot_aim_target(aim) / volpot_locale_influence(panels, locale);
    const double slope = volpot_aim_slope_bound(aim) / volpot_locale_slope(panels, locale, nodes);

    return fmax(aim->unavoidable, VOLPOT_AIM_PANELS * aim->share / aim->margin *
                                      fmin(value / volpot_aim_amplification(aim), slope));
}
