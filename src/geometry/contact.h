/* Where two gentle arcs meet, to a tolerance. */
#ifndef VOLPOT_GEOMETRY_CONTACT_H
#define VOLPOT_GEOMETRY_CONTACT_H

#include "geometry/arc.h"

/* A pair with more contacts shows the rest once it has been split at these. */
#define VOLPOT_MAX_CONTACTS 8

/* A stretch on which two arcs are within the tolerance is one contact: where they cross, if they
 * leave it on the other side of each other, and else where their tangents are parallel. */
typedef struct volpot_contact {
    double t[2], point[2];
    bool crosses;
} volpot_contact;

typedef struct volpot_contacts {
    int count;
    bool coincide; /* the arcs share both ends, and are within the tolerance all along */
    volpot_contact items[VOLPOT_MAX_CONTACTS];
} volpot_contacts;

/* A quick test: if true, the arcs are farther apart than the tolerance. */
VOLPOT_PRIVATE bool volpot_contact_is_excluded(const volpot_arc *p, const volpot_arc *q,
                                               double tolerance);
/* Whether z is within the tolerance of an arc. If so, sets the nearest point's parameter. */
VOLPOT_PRIVATE bool volpot_contact_holds(const volpot_arc *arc, const double z[2], double tolerance,
                                         double *t);
/* The contacts of p with q, which is no shorter, but for those at the ends of p that `shared` marks
 * as ends of q too. No other end may be within the tolerance of the other arc. Distances below
 * `noise` mean nothing. */
VOLPOT_PRIVATE void volpot_contacts_find(const volpot_arc *p, const volpot_arc *q,
                                         const bool shared[2], double tolerance, double noise,
                                         volpot_contacts *contacts);

#endif
