/* The curves of a domain under construction, as they were given: each piece is drawn as a run of
 * arcs, in a frame that holds them all. overlay.h makes an arrangement of them. */
#ifndef VOLPOT_GEOMETRY_SKETCH_H
#define VOLPOT_GEOMETRY_SKETCH_H

#include "geometry/domain.h"
#include "geometry/plane.h"

/* Far more arcs than a mesh within max_nodes could follow. */
#define VOLPOT_SKETCH_MAX_ARCS 50000000

/* The arcs between two of a spline's points, which are numbered through all splines. */
typedef struct volpot_spline_chord {
    size_t arcs[2], points[2];
} volpot_spline_chord;

typedef struct volpot_sketch {
    volpot_call *call;
    volpot_pool *pool; /* holds everything here */
    volpot_frame frame;
    double snap;             /* the option, in the frame */
    volpot_domain_arc *arcs; /* a joint that is not smooth is a corner until they are assembled */
    size_t arc_count, arc_capacity;
    int32_t *first; /* piece r is arcs first[r] to first[r + 1] - 1 */
    size_t run_count;
    volpot_names names;
    int32_t label; /* of the arcs being drawn */
    bool two_sided;
    double curve_noise; /* the most that a curve's function scatters, in the frame */
    double *fault;      /* as for volpot_domain_build */
    double *spare;      /* room for bends, in blocks that never move */
    size_t spare_count;

    /* The bend of a unit circle's arc of twice this angle, kept since most are alike. */
    double unit_half, unit_bend[2][VOLPOT_MAX_BEND + 1];
    int unit_terms;

    volpot_spline_chord *chords;
    size_t chord_count, chord_capacity;
    const uint8_t *restraints; /* NULL, or a VOLPOT_SPLINE_ value for each point of the splines */
} volpot_sketch;

/* How a spline passes through a point. Each is tamer than the last. */
enum {
    VOLPOT_SPLINE_FREE,  /* with continuous curvature */
    VOLPOT_SPLINE_LOCAL, /* with a tangent that the two chords there decide */
    VOLPOT_SPLINE_SHARP  /* along each chord */
};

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

/* Ends this close are joined without `snap`, as volpot.h promises. */
static inline double volpot_sketch_widest_gap(const volpot_sketch *sketch)
{
    return fmax(1e-10 * sketch->frame.diagonal, volpot_sketch_shortest(sketch));
}

/* A point as a message shows it: "(x, y)" in the user's coordinates. */
typedef struct volpot_sketch_place {
    char text[64];
} volpot_sketch_place;

VOLPOT_PRIVATE volpot_sketch_place volpot_sketch_at(const volpot_sketch *sketch, const double z[2]);
/* Two points as "(x, y) and (x, y)", to enough digits to tell them apart. */
typedef struct volpot_sketch_places {
    char text[136];
} volpot_sketch_places;

VOLPOT_PRIVATE volpot_sketch_places volpot_sketch_at_both(const volpot_sketch *sketch,
                                                          const double a[2], const double b[2]);

/* Starts an empty sketch. */
VOLPOT_PRIVATE void volpot_sketch_begin(volpot_sketch *sketch, volpot_call *call,
                                        volpot_pool *pool);
/* Sets the frame, for a box in the user's coordinates, and `snap`. */
VOLPOT_PRIVATE volpot_status volpot_sketch_set_frame(volpot_sketch *sketch, const double box[4],
                                                     double snap);
/* Whether an arc is straight and even enough to draw. Sets *lean, unless NULL, to the largest
 * tangent of the angle between the arc and its chord. */
VOLPOT_PRIVATE bool volpot_sketch_is_gentle(const volpot_arc *arc, double *lean);
/* Points an arc to a copy of its bend that lasts as long as the sketch. */
VOLPOT_PRIVATE volpot_status volpot_sketch_keep_bend(volpot_sketch *sketch, volpot_arc *arc);
/* Moves an arc from one frame to another. A bend that changes is kept in the sketch. */
VOLPOT_PRIVATE volpot_status volpot_sketch_convert(volpot_sketch *sketch, const volpot_frame *from,
                                                   const volpot_frame *to, volpot_arc *arc);
/* Appends a copy of an arc. */
VOLPOT_PRIVATE volpot_status volpot_sketch_add(volpot_sketch *sketch, const volpot_arc *arc,
                                               double span, int32_t joint);
/* The same for an arc that may have to be halved until its parts are gentle. */
VOLPOT_PRIVATE volpot_status volpot_sketch_add_gently(volpot_sketch *sketch, const volpot_arc *arc,
                                                      double span, int32_t joint);
VOLPOT_PRIVATE volpot_status volpot_sketch_add_segment(volpot_sketch *sketch, const double a[2],
                                                       const double b[2]);

/* ---- Drawing pieces that have been checked ---- */

/* Checks the pieces, sets the frame, and draws a run for each. */
VOLPOT_PRIVATE volpot_status volpot_pieces_draw(volpot_sketch *sketch, size_t count,
                                                const volpot_piece *pieces);
VOLPOT_PRIVATE volpot_status volpot_ellipse_draw(volpot_sketch *sketch, const volpot_piece *piece);
/* Draws the part of a circle from a to b that starts at the angle `from` and turns by `sweep`. */
VOLPOT_PRIVATE volpot_status volpot_circle_draw(volpot_sketch *sketch, const double a[2],
                                                const double b[2], double radius, double from,
                                                double sweep);
/* Draws a polygon or a spline. */
VOLPOT_PRIVATE volpot_status volpot_ring_draw(volpot_sketch *sketch, const volpot_piece *piece);
/* Draws the closed spline through n distinct points in the frame. */
VOLPOT_PRIVATE volpot_status volpot_spline_draw(volpot_sketch *sketch, size_t n, const double *xy,
                                                const bool *corners);
/* Draws a curve whose range ascends or descends, and whose corners lie within it. */
VOLPOT_PRIVATE volpot_status volpot_curve_draw(volpot_sketch *sketch, const volpot_piece *piece);

#endif
