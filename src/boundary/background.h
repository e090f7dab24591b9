/* The known parts of a solution: particular solutions for f, and the incident field.
 *
 * In each zone u = P + W + L[u - P]. W is known on both sides of the zone's boundary, and is a
 * solution outside that is like L far away, or one inside and out: a volume potential of the zone's
 * own density, or the incident field. The equation is then W + L[u - P] = 0 outside, and the
 * unknown traces are as smooth as u. Any other particular solution is part of P. */
#ifndef VOLPOT_BOUNDARY_BACKGROUND_H
#define VOLPOT_BOUNDARY_BACKGROUND_H

#include "boundary/boundary.h"

/* Which of them to evaluate. */
enum {
    VOLPOT_KNOWN_POLYNOMIAL = 1, /* a constant density times volpot_zone_particular */
    VOLPOT_KNOWN_SHARED = 2,     /* a volume potential that serves several zones */
    VOLPOT_KNOWN_OWN = 4,        /* one of the zone's density alone */
    VOLPOT_KNOWN_INCIDENT = 8,
    VOLPOT_KNOWN_P = VOLPOT_KNOWN_POLYNOMIAL | VOLPOT_KNOWN_SHARED,
    VOLPOT_KNOWN_W = VOLPOT_KNOWN_OWN | VOLPOT_KNOWN_INCIDENT
};

typedef struct volpot_zone_source {
    int kind;               /* 0, or one of the first three above */
    int32_t volume;         /* its index, or -1 */
    volpot_complex density; /* f / a, for a polynomial */
} volpot_zone_source;

/* It never changes once made. */
typedef struct volpot_background {
    volpot_object object;
    const volpot_zones *zones; /* held, as are the volumes and the incident field */
    int components;            /* of the problem: 2 if the result or a kernel is complex */
    volpot_zone_source *sources;
    size_t volume_count;
    const volpot_volume **volumes;
    const volpot_term *incident; /* or NULL */
    double scale;                /* S */
    double error, gradient_error;
} volpot_background;

/* Chooses each zone's source. Unless `earlier` is NULL, each volume goes on from that one's, and
 * aims at one of the errors. Sets *background, also on failure, to a reference of the
 * caller's own. */
VOLPOT_PRIVATE volpot_status volpot_background_create(volpot_call *call,
                                                      const volpot_boundary_problem *problem,
                                                      const volpot_background *earlier,
                                                      const double *errors,
                                                      const volpot_background **background);
/* Adds the chosen parts to the jets of points in zones; -1 is no zone. `wanted` is a sum of
 * VOLPOT_VALUE and VOLPOT_GRADIENT, and what it leaves out may or may not be added. `stats` may be
 * NULL. */
VOLPOT_PRIVATE volpot_status volpot_background_add(volpot_call *call,
                                                   const volpot_background *background, int chosen,
                                                   int wanted, size_t n, const double *xy,
                                                   const int32_t *zones, volpot_jet *jets,
                                                   volpot_field_stats *stats);

/* Adds to each zone the integral over it of its volume's density times phi, or times psi. */
VOLPOT_PRIVATE void volpot_background_integrate(const volpot_background *background, bool psi,
                                                volpot_complex *integrals);
VOLPOT_PRIVATE int32_t volpot_element_zone(const volpot_zones *zones, const volpot_mesh *mesh,
                                           int32_t element);

/* ---- incident.c ---- */

/* The call's `incident` field, for the settings' kernel, or NULL if there is none. */
VOLPOT_PRIVATE volpot_status volpot_incident_create(volpot_call *call,
                                                    const volpot_settings *settings,
                                                    const volpot_frame *frame,
                                                    const volpot_term **incident);

#endif
