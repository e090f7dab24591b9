/* The zones of a boundary problem: the connected sets on each of which one Green's identity holds.
 *
 * A zone is a union of faces of one medium that no wall parts. So a curve between equal media, open
 * or not, is no part of the problem. Zones that interfaces or conductors connect form a part. */
#ifndef VOLPOT_BOUNDARY_ZONES_H
#define VOLPOT_BOUNDARY_ZONES_H

#include "boundary/conditions.h"
#include "kernel/kernel.h"

/* An arc's role is its condition's kind, or one of these. An open arc is one of these. */
enum { VOLPOT_INTERFACE = VOLPOT_OPEN + 1, VOLPOT_TRANSPARENT };

/* Where a (Laplacian - kappa^2) u = f. Media with the same kappa share their kernel. */
typedef struct volpot_medium {
    double a;
    const volpot_kernel *kernel;
} volpot_medium;

typedef struct volpot_zone {
    volpot_medium medium; /* its kernel is held */
    int32_t part;
    bool unbounded;
    bool covers; /* some of the domain, and not only what open curves lead to */
    bool open;   /* it covers some of what they lead to */
    bool mixed;  /* its faces differ in label */
    int32_t label;
    /* Of its walls and interfaces: their centroid, their farthest point from it, and their length.
     */
    double centre[2], radius, perimeter;
    double axis[2], slenderness; /* their long axis, and the share of their variance across it */
    double area;                 /* of what it covers */
} volpot_zone;

typedef struct volpot_zone_arc {
    int role;
    int32_t zone[2];   /* on its left and right; -1 for none, and on both sides if transparent */
    int32_t conductor; /* if it floats, else -1 */
    bool open;
} volpot_zone_arc;

/* It never changes once made. */
typedef struct volpot_zones {
    volpot_object object;
    const volpot_domain *domain; /* held */
    int32_t count, part_count, conductor_count;
    volpot_zone *list;
    int32_t *of_face; /* or -1 */
    volpot_zone_arc *arcs;
    int32_t *conductors; /* the index of each one's condition */
    int32_t outer;       /* the unbounded zone, or -1 */
    int components;      /* 2 if a kernel is complex */
} volpot_zones;

/* `media` is indexed by a region's label + 1; `outside` fills what open curves lead to. Sets
 * *zones, also on failure, to a reference of the caller's own. */
VOLPOT_PRIVATE volpot_status volpot_zones_create(volpot_call *call, const volpot_domain *domain,
                                                 const volpot_conditions *conditions,
                                                 const volpot_medium *media, volpot_medium outside,
                                                 const volpot_zones **zones);
/* Whether two problems on one domain have the same operator, but for Robin's alpha. */
VOLPOT_PRIVATE bool volpot_zones_agree(const volpot_zones *a, const volpot_zones *b);

static inline volpot_complex volpot_zone_kappa(const volpot_zone *zone)
{
    return volpot_c(zone->medium.kernel->kappa[0], zone->medium.kernel->kappa[1]);
}

/* A solution of (Laplacian - kappa^2) phi = 1 in a bounded zone, about as small as any. */
typedef struct volpot_particular {
    volpot_complex value, gradient[2];
    volpot_complex moment; /* the m for which div((x - centre) m) = phi */
} volpot_particular;

VOLPOT_PRIVATE volpot_particular volpot_zone_particular(const volpot_zone *zone, const double x[2]);
/* Whether the zone is so small beside 1 / kappa that it behaves as under Laplace's equation: phi is
 * then about r^2 / 4, and 1 + kappa^2 phi is a solution that is nearly constant. */
VOLPOT_PRIVATE bool volpot_zone_is_small(const volpot_zone *zone);

#endif
