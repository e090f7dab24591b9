/* A domain: an arrangement of arcs that meet only at their ends. The arcs part the plane into
 * faces, and each face is inside the domain or not. The face on an arc's left is always inside.
 *
 *   right face   two_sided   the arc is
 *   not inside   no          a boundary
 *   not inside   yes         a strip that lies on a boundary, and has the strip's names alone
 *   inside       no          an interface between regions, or a named inner curve
 *   inside       yes         a crack or a strip, which takes a condition on both faces
 *
 * Half 2i is arc i, and half 2i + 1 is that arc run backwards. So half h leaves the vertex
 * arcs[h / 2].vertex[h % 2], and has the face arcs[h / 2].face[h % 2] on its left. */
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
    VOLPOT_JOINT_CORNER  /* or a cusp, a junction, a free end, or the end of a strip */
};

typedef struct volpot_domain_arc {
    volpot_arc arc; /* arcs that share a vertex have exactly the same point there */
    double span;    /* its share of the curve's own parameter, in which smooth joints are smooth */
    int32_t label;  /* in `names`, or -1 */
    int32_t joint;  /* at a */
    int32_t vertex[2]; /* at a and at b, which differ */
    int32_t face[2];   /* on its left and on its right, which may be one */
    bool two_sided;
    bool seam; /* an imported mesh has duplicated nodes along it */
} volpot_domain_arc;

typedef struct volpot_domain_vertex {
    int32_t degree; /* the number of halves that leave it */
    int32_t half;   /* one of them; the next one clockwise from h is next[h ^ 1] */
} volpot_domain_vertex;

typedef struct volpot_domain_face {
    bool inside;
    int32_t label; /* in `region_names`, or -1 */
    double area;   /* infinite for the outer face */
} volpot_domain_face;

/* A name, and the length or the area that has it. */
typedef struct volpot_domain_measure {
    const char *name;
    double size;
} volpot_domain_measure;

struct volpot_domain {
    volpot_object object;
    volpot_frame frame; /* everything below is in the frame, and its box is that of the arcs */
    bool outside;       /* the outer face is inside */
    int32_t arc_count, vertex_count, face_count, outer_face;
    volpot_domain_arc *arcs;
    volpot_domain_vertex *vertices;
    volpot_domain_face *faces;
    int32_t *next; /* the half that follows each half round its face; right at cusps too */

    /* Chain c is arcs chain_first[c] to chain_first[c + 1] - 1, head to tail. They have the same
     * faces and the same two_sided, and no other arc meets them between the chain's ends. A chain
     * whose first joint is not a corner is closed, and its last arc comes before its first. */
    int32_t chain_count, *chain_first;

    /* Two-sided arcs with the domain on neither side, kept for volpot_domain_outside and booleans.
     * They follow the others in `arcs`, and are in no chain, face or tree, nor in the box unless
     * they are all that there is. */
    int32_t stray_count;

    volpot_names names, region_names;
    volpot_domain_measure *curves, *regions; /* one for each name, in strcmp's order */
    volpot_quadtree *tree;                   /* over the arcs */
    struct volpot_locator *locator;
    double area;      /* infinite if `outside` */
    double perimeter; /* of boundaries, and of both faces of cracks */
    /* Beside the frame's noise: how far the curves' functions scatter, and the rounding of the
     * larger shapes that it was cut from, within which its curves touch those of other domains. */
    double scatter, rounding;
    int32_t loops; /* the parts of the domain and of the rest of the plane, less one */
};

/* Whether the domain is on both sides of an arc. */
static inline bool volpot_domain_is_inner(const volpot_domain *domain, const volpot_domain_arc *arc)
{
    return domain->faces[arc->face[1]].inside;
}

/* Whether an arc is inner and takes no condition. */
static inline bool volpot_domain_is_interface(const volpot_domain *domain,
                                              const volpot_domain_arc *arc)
{
    return volpot_domain_is_inner(domain, arc) && !arc->two_sided;
}

/* ---- Making one ---- */

/* volpot_domain_create within a call. If curves cross, sets `fault`, unless NULL, to the place in
 * the user's coordinates; else to NaN. */
VOLPOT_PRIVATE volpot_status volpot_domain_build(volpot_call *call, size_t count,
                                                 const volpot_piece *pieces, volpot_domain **domain,
                                                 double fault[2]);

/* The same for several shapes, which are united and so may overlap. Piece i is of the shape
 * shapes[i], which is below `count`, and only the pieces of one shape nest or may not cross. */
VOLPOT_PRIVATE volpot_status volpot_domain_build_union(volpot_call *call, size_t count,
                                                       const volpot_piece *pieces,
                                                       const int32_t *shapes,
                                                       volpot_domain **domain, double fault[2]);

/* In a draft, the side of an arc that is not in the domain. */
#define VOLPOT_NOWHERE (-2)

static inline bool volpot_draft_is_stray(const volpot_domain_arc *arc)
{
    return arc->face[0] == VOLPOT_NOWHERE && arc->face[1] == VOLPOT_NOWHERE;
}

/* Arcs that already meet only at their ends, in any order and direction. In each:
 *   vertex  any numbers below vertex_count; some may go unused
 *   face    the region's label on that side, -1 for no name, or VOLPOT_NOWHERE
 *   joint   a corner becomes a knot if the curve does not turn there; anything becomes a corner at
 *           the end of a chain; smooth becomes a knot where the label changes */
typedef struct volpot_domain_draft {
    volpot_frame frame;
    size_t arc_count, vertex_count;
    const volpot_domain_arc *arcs;
    const volpot_names *names, *region_names; /* either may be NULL */
    bool outside;
} volpot_domain_draft;

/* Copies a draft, keeping its frame and its labels' numbers. Arcs and vertices get new numbers. */
VOLPOT_PRIVATE volpot_status volpot_domain_assemble(volpot_call *call,
                                                    const volpot_domain_draft *draft,
                                                    volpot_domain **domain);

/* ---- Asking ---- */

/* Refuses a domain of strips alone, on which nothing can be computed. */
VOLPOT_PRIVATE volpot_status volpot_domain_check_area(volpot_call *call,
                                                      const volpot_domain *domain);
/* The face that holds z: the one round which volpot_arc_angle sums to a turn, also for a point on
 * an arc. Thread-safe, and one look-up away from the arcs. */
VOLPOT_PRIVATE int32_t volpot_domain_locate(const volpot_domain *domain, const double z[2]);
/* The distance in the frame to the nearest arc, interfaces included: negative inside. Sets the
 * nearest point's arc and parameter, unless NULL. */
VOLPOT_PRIVATE double volpot_domain_nearest(const volpot_domain *domain, const double z[2],
                                            int32_t *arc, double *t);

#endif
