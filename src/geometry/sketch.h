/* A domain under construction. Pieces are drawn as runs of arcs, the runs are chained into loops,
 * and the loops are checked and oriented. */
#ifndef VOLPOT_GEOMETRY_SKETCH_H
#define VOLPOT_GEOMETRY_SKETCH_H

#include "geometry/domain.h"
#include "geometry/plane.h"

typedef struct volpot_sketch {
    volpot_call *call;
    volpot_pool pool; /* holds everything here but the names */
    volpot_frame frame;
    volpot_domain_arc *arcs; /* a joint that is not smooth is a corner until the runs are chained */
    size_t arc_count, arc_capacity;
    int32_t *first; /* run r is arcs first[r] to first[r + 1] - 1: a piece, and later a loop */
    size_t run_count;
    int32_t label;      /* of the arcs being drawn */
    double curve_noise; /* the most that a curve's function scatters, in the frame */
    double *fault;      /* as for volpot_domain_build */
    double *spare;      /* room for bends, in blocks that never move */
    size_t spare_count;
} volpot_sketch;

/* Curves this close touch. Fits are good to a few 1e-15, and coordinates to their rounding. */
static inline double volpot_sketch_touching(const volpot_sketch *sketch)
{
    return 1e-13 * sketch->frame.diagonal + 2 * sketch->frame.noise;
}

/* Points this close are one. No arc is shorter, so an arc's neighbours do not touch each other. */
static inline double volpot_sketch_shortest(const volpot_sketch *sketch)
{
    return 4 * volpot_sketch_touching(sketch);
}

/* Ends this close are joined, as volpot.h promises. */
static inline double volpot_sketch_widest_gap(const volpot_sketch *sketch)
{
    return fmax(1e-10 * sketch->frame.diagonal, volpot_sketch_shortest(sketch));
}

/* A point as a message shows it: "(x, y)" in the user's coordinates. */
typedef struct volpot_sketch_place {
    char text[64];
} volpot_sketch_place;

VOLPOT_PRIVATE volpot_sketch_place volpot_sketch_at(const volpot_sketch *sketch, const double z[2]);

/* Whether an arc is straight and even enough to draw. Sets *lean, unless NULL, to the largest
 * tangent of the angle between the arc and its chord. */
VOLPOT_PRIVATE bool volpot_sketch_is_gentle(const volpot_arc *arc, double *lean);
/* Appends a copy of an arc. */
VOLPOT_PRIVATE volpot_status volpot_sketch_add(volpot_sketch *sketch, const volpot_arc *arc,
                                               double span, int32_t joint);
/* The same for an arc that may have to be halved until its parts are gentle. */
VOLPOT_PRIVATE volpot_status volpot_sketch_add_gently(volpot_sketch *sketch, const volpot_arc *arc,
                                                      double span, int32_t joint);
/* Reverses n arcs in place. The first keeps its joint, which is right for a closed run. */
VOLPOT_PRIVATE volpot_status volpot_sketch_reverse(volpot_sketch *sketch, volpot_domain_arc *arcs,
                                                   size_t n);
/* A quadtree over the arcs, in `pool`. */
VOLPOT_PRIVATE volpot_status volpot_sketch_tree(volpot_sketch *sketch, volpot_pool *pool,
                                                volpot_quadtree **tree);

/* ---- The steps, in order ---- */

/* Sets the frame, and draws a run for each piece. Their names go to `names`, in `pool`. */
VOLPOT_PRIVATE volpot_status volpot_pieces_draw(volpot_sketch *sketch, size_t count,
                                                const volpot_piece *pieces, volpot_pool *pool,
                                                volpot_names *names);
/* Draws the closed spline through n distinct points in the frame. */
VOLPOT_PRIVATE volpot_status volpot_spline_draw(volpot_sketch *sketch, size_t n, const double *xy,
                                                const bool *corners);
/* Draws a curve whose range ascends or descends, and whose corners lie within it. */
VOLPOT_PRIVATE volpot_status volpot_curve_draw(volpot_sketch *sketch, const volpot_piece *piece);
/* Turns the runs into loops, and tells knots from corners. */
VOLPOT_PRIVATE volpot_status volpot_chain_loops(volpot_sketch *sketch);
/* Refuses loops that cross or touch. */
VOLPOT_PRIVATE volpot_status volpot_crossing_check(volpot_sketch *sketch,
                                                   const volpot_quadtree *tree);
/* Turns each loop so that the domain is on its left, which leaves the tree out of date. */
VOLPOT_PRIVATE volpot_status volpot_nesting_orient(volpot_sketch *sketch,
                                                   const volpot_quadtree *tree, double *area);

#endif
