/* The incident field of an unbounded problem: a plane wave, or a uniform gradient. */
#include "boundary/background.h"

/* With s = offset + direction . x, which is direction . x in the user's coordinates, it is s for
 * Laplace's kernel and else exp(rate s). */
typedef struct volpot_incident {
    volpot_term term;
    double direction[2], offset;
    volpot_complex rate;
} volpot_incident;

static volpot_status volpot_incident_at(volpot_call *call, const volpot_term *term, size_t n,
                                        const double *xy, double *u, double *gradient,
                                        volpot_field_stats *stats)
{
    const volpot_incident *incident = (const volpot_incident *)term;

    (void)call;
    (void)stats;
    for (size_t i = 0; i < n; i++) {
        const double s = incident->offset + volpot_plane_dot(incident->direction, xy + 2 * i);
        volpot_jet jet = {{s, 0}, {{0, 0}, {0, 0}}};
        volpot_complex slope = {1, 0};

        if (!volpot_czero(incident->rate)) {
            jet.value = volpot_cexp(volpot_cscale(incident->rate, s));
            slope = volpot_cmul(incident->rate, jet.value);
        }
        for (int axis = 0; axis < 2; axis++)
            jet.gradient[axis] = volpot_cscale(slope, incident->direction[axis]);
        volpot_jet_store(&jet, term->components, n, i, u, gradient);
    }
    return VOLPOT_OK;
}

volpot_status volpot_incident_create(volpot_call *call, const volpot_settings *settings,
                                     const volpot_frame *frame, const volpot_term **result)
{
    const double *given = call->options.incident, length = hypot(given[0], given[1]);
    const volpot_complex rate = {-settings->kappa[0], -settings->kappa[1]};
    volpot_incident *incident;

    *result = NULL;
    if (length == 0) return VOLPOT_OK;
    VOLPOT_NEW_OBJECT(call, incident, NULL);
    *result = &incident->term;
    incident->term.components = settings->components;
    incident->term.at_points = volpot_incident_at;
    incident->rate = rate;
    for (int axis = 0; axis < 2; axis++) {
        incident->direction[axis] =
            volpot_czero(rate) ? given[axis] * frame->scale : given[axis] / length;
        incident->offset += incident->direction[axis] * (frame->origin[axis] / frame->scale);
    }
    return VOLPOT_OK;
}
