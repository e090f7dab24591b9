/* An arc: the one form of every curve, mesh edge and boundary panel. For t in [-1, 1],
 *
 *     w(t) = a (1 - t) / 2 + b (1 + t) / 2 + (1 - t^2) k(t),
 *
 * where the bend k is a Chebyshev series. The ends are exact whatever k is, and k keeps its
 * relative accuracy on a tiny arc. Arcs in a domain or a mesh are gentle: the tangent stays within
 * about 45 degrees of the chord. */
#ifndef VOLPOT_GEOMETRY_ARC_H
#define VOLPOT_GEOMETRY_ARC_H

#include "base/base.h"

#define VOLPOT_MAX_BEND 24

typedef struct volpot_arc {
    double a[2], b[2];
    int terms;          /* of the bend, to VOLPOT_MAX_BEND; 0 for a straight arc */
    const double *bend; /* x0, y0, x1, y1, ...; not owned */
} volpot_arc;

/* Sets k(t) and, unless NULL, k'(t). */
VOLPOT_PRIVATE void volpot_arc_bend(const volpot_arc *arc, double t, double k[2], double slope[2]);
/* Sets w(t), w'(t) and w''(t). Any may be NULL. */
VOLPOT_PRIVATE void volpot_arc_eval(const volpot_arc *arc, double t, double w[2], double first[2],
                                    double second[2]);
/* The part from t0 to t1 (t1 < t0 reverses it), with its bend in `storage`, which has room for
 * 2 * VOLPOT_MAX_BEND doubles. Its ends are volpot_arc_eval's points, so parts meet exactly. */
VOLPOT_PRIVATE volpot_arc volpot_arc_part(const volpot_arc *arc, double t0, double t1,
                                          double *storage);
/* The whole arc, forwards or backwards, with its bend in `storage`. */
VOLPOT_PRIVATE volpot_arc volpot_arc_copy(const volpot_arc *arc, bool backwards, double *storage);
/* A bound on the distance from w(t) to the chord's point of the same t. */
VOLPOT_PRIVATE double volpot_arc_bulge(const volpot_arc *arc);
/* A box that holds the arc: least x and y, greatest x and y. */
VOLPOT_PRIVATE void volpot_arc_box(const volpot_arc *arc, double box[4]);
VOLPOT_PRIVATE double volpot_arc_length(const volpot_arc *arc);
/* The signed area between the arc and its chord: positive if it bulges to the right of a to b. */
VOLPOT_PRIVATE double volpot_arc_area(const volpot_arc *arc);
/* The distance from z to the arc. Sets *t, unless NULL, to the nearest point's parameter. */
VOLPOT_PRIVATE double volpot_arc_nearest(const volpot_arc *arc, const double z[2], double *t);

/* The parameter of the point on the same perpendicular to the chord as z, or of the nearer end. */
VOLPOT_PRIVATE double volpot_arc_abreast(const volpot_arc *arc, const double z[2]);

/* A point that is exactly an arc's end, or exactly on a straight arc, counts as moved by this. */
#define VOLPOT_NUDGE_X 0.8e-30
#define VOLPOT_NUDGE_Y 0.6180339887498949e-30

/* The change in arg(w(t) - z) from a to b: near +pi just to the left of the arc and near -pi just
 * to its right. This is the one predicate for "which side": point location sums it round an
 * element, and layer potentials take their logarithm's branch from it, so the two always agree,
 * also for a point on an arc or at its end. Arcs that share an end agree on arg(end - z). */
VOLPOT_PRIVATE double volpot_arc_angle(const volpot_arc *arc, const double z[2]);
/* The same predicate as a count: how often a ray that comes to z along an axis, from minus
 * infinity, crosses the arc from its right to its left, less how often it crosses back. */
VOLPOT_PRIVATE int volpot_arc_crossing(const volpot_arc *arc, const double z[2], int axis);

#endif
