/* A domain: closed loops of arcs that neither cross nor touch, with the domain on their left. */
#ifndef VOLPOT_GEOMETRY_DOMAIN_H
#define VOLPOT_GEOMETRY_DOMAIN_H

#include "geometry/arc.h"
#include "geometry/frame.h"
#include "geometry/names.h"
#include "geometry/quadtree.h"

/* How an arc joins the one before it. A mesh has a vertex at every joint but a smooth one. */
enum {
    VOLPOT_JOINT_SMOOTH, /* two fits of one smooth curve, whose parameter runs on across it */
    VOLPOT_JOINT_KNOT,   /* the tangent is continuous, but a name or a higher derivative is not */
    VOLPOT_JOINT_CORNER
};

typedef struct volpot_domain_arc {
    volpot_arc arc; /* its b is exactly the next arc's a */
    double span;    /* its share of the curve's own parameter, in which smooth joints are smooth */
    int32_t label;
    int32_t joint; /* at a */
} volpot_domain_arc;

struct volpot_domain {
    volpot_object object;
    volpot_frame frame; /* everything below is in the frame */
    int32_t arc_count, loop_count;
    volpot_domain_arc *arcs;
    int32_t *loop_first; /* loop l is arcs loop_first[l] to loop_first[l + 1] - 1 */
    volpot_names names;
    volpot_quadtree *tree; /* over the arcs */
    double area, perimeter;
};

/* volpot_domain_create within a call. If curves cross or touch, sets `fault`, unless NULL, to the
 * place in the user's coordinates; else to NaN. */
VOLPOT_PRIVATE volpot_status volpot_domain_build(volpot_call *call, size_t count,
                                                 const volpot_piece *pieces, volpot_domain **domain,
                                                 double fault[2]);
/* The signed distance in the frame, negative inside. Sets the nearest point's arc and parameter,
 * unless NULL. */
VOLPOT_PRIVATE double volpot_domain_nearest(const volpot_domain *domain, const double z[2],
                                            int32_t *arc, double *t);

#endif
