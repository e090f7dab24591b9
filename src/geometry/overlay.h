/* An overlay: the arrangement of a sketch's arcs. It serves every way to make a domain.
 *
 *   1. Each of the sketch's arcs has an owner: a loop of pieces, or a domain that is an operand.
 *   2. volpot_overlay_split cuts the arcs into edges where they meet, and makes one edge of those
 *      that coincide, which remembers each pass of an arc along it.
 *   3. volpot_overlay_cover finds the faces, and each owner's value in each: a loop's winding
 *      number, or the number of an operand's face. A pass changes its owner's value by a step.
 *   4. The caller decides from those values what each face is to be.
 *   5. volpot_overlay_extract keeps the edges that part unlike faces, or are two-sided. */
#ifndef VOLPOT_GEOMETRY_OVERLAY_H
#define VOLPOT_GEOMETRY_OVERLAY_H

#include "geometry/faces.h"
#include "geometry/sketch.h"

/* Each round of splitting looks only at the last one's new edges. Three are usual. */
#define VOLPOT_OVERLAY_ROUNDS 40

/* Beside VOLPOT_NOWHERE: a face that was cut away, with the two-sided pieces in it. */
#define VOLPOT_CUT_AWAY (-3)

typedef struct volpot_overlay_owner {
    const volpot_domain *domain; /* or NULL for pieces */
    int32_t shape;               /* pieces of one shape may not cross */
    bool unoriented; /* more than two of its ends meet somewhere, so its value is only a parity */
} volpot_overlay_owner;

/* What goes with each of the sketch's arcs. */
typedef struct volpot_overlay_source {
    int32_t owner, step; /* the value on its left less that on its right */
    bool inner;          /* it stays even between like faces */
    bool met;            /* another arc of its shape crosses or touches it */
} volpot_overlay_source;

/* Lists end with a `next` of -1, and share their tails. */
typedef struct volpot_overlay_pass {
    int32_t source, next;
    bool backwards;
} volpot_overlay_pass;

typedef struct volpot_overlay_value {
    int32_t owner, value, next; /* the value is not 0 */
} volpot_overlay_value;

typedef struct volpot_overlay_edge {
    volpot_arc arc;
    double range[2]; /* of the parameter on its source */
    int32_t source, passes, vertex[2];
    bool alive, moved; /* moved: by more than rounding, so that it is no part of its source now */
    bool crack;        /* a loop runs along it twice, round the domain on both sides */
} volpot_overlay_edge;

typedef struct volpot_overlay_vertex {
    double point[2];
    bool settled; /* `snap` has moved it onto a side */
} volpot_overlay_vertex;

typedef struct volpot_overlay {
    volpot_sketch *sketch; /* its pool holds everything here */
    volpot_overlay_owner *owners;
    volpot_overlay_source *sources;
    volpot_overlay_vertex *vertices;
    int32_t *parent; /* vertices are joined as disjoint sets */
    volpot_overlay_edge *edges;
    volpot_overlay_pass *passes;
    size_t owner_count, vertex_count, edge_count, pass_count;
    size_t vertex_capacity, parent_capacity, edge_capacity, pass_capacity;

    /* From volpot_overlay_cover on, arc i of `plane` is edge i, and all are alive. */
    volpot_domain plane;
    int32_t *face_values; /* each face's list in `values` */
    volpot_overlay_value *values;
    size_t value_count, value_capacity;
    int32_t *sides; /* for the caller to set: each face as a draft has it, or VOLPOT_CUT_AWAY */
    volpot_names region_names;
} volpot_overlay;

/* Starts from a sketch whose arcs have vertices below vertex_count. The caller then sets the owners
 * and the sources. */
VOLPOT_PRIVATE volpot_status volpot_overlay_begin(volpot_overlay *overlay, volpot_sketch *sketch,
                                                  size_t vertex_count, size_t owner_count);
/* Starts from a sketch of pieces instead: joins their ends, and makes each loop an owner. `shapes`
 * is NULL, or has one for each piece. */
VOLPOT_PRIVATE volpot_status volpot_overlay_chain(volpot_overlay *overlay, volpot_sketch *sketch,
                                                  const int32_t *shapes);
VOLPOT_PRIVATE volpot_status volpot_overlay_split(volpot_overlay *overlay);
VOLPOT_PRIVATE volpot_status volpot_overlay_cover(volpot_overlay *overlay);
/* An owner's value in a face. */
VOLPOT_PRIVATE int32_t volpot_overlay_value_in(const volpot_overlay *overlay, int32_t face,
                                               int32_t owner);
/* If nothing is left, fails with the message `empty`. */
VOLPOT_PRIVATE volpot_status volpot_overlay_extract(volpot_overlay *overlay, const char *empty,
                                                    volpot_domain **domain);

/* Refusals that name a place: of curves that cross, with a remark that may be empty, and of curves
 * whose order rounding hides. */
VOLPOT_PRIVATE volpot_status volpot_overlay_refuse_crossing(const volpot_overlay *overlay,
                                                            const double z[2], const char *remark);
VOLPOT_PRIVATE volpot_status volpot_overlay_refuse_tangle(const volpot_overlay *overlay,
                                                          const double z[2]);

static inline const volpot_overlay_source *volpot_overlay_source_of(const volpot_overlay *overlay,
                                                                    int32_t pass)
{
    return overlay->sources + overlay->passes[pass].source;
}

#endif
