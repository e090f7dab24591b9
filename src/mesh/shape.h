/* A curved triangle on its own, so that one can be judged before it is part of a mesh. */
#ifndef VOLPOT_MESH_SHAPE_H
#define VOLPOT_MESH_SHAPE_H

#include "geometry/plane.h"
#include "mesh/mesh.h"

/* Side k joins vertex k to the next. Its bend is not owned, and may run the other way. */
typedef struct volpot_shape {
    double vertex[3][2];
    int terms[3];
    const double *bend[3];
    bool reversed[3];
    /* With barycentric coordinates l, side k takes its bend at t = l_next - l_k + skew l_apex, or
     * at -t if it is reversed. The skew is 0, but on a side that leaves a cusp's tip 1, and on one
     * that arrives there -1. */
    int skew[3];
} volpot_shape;

/* A shape with this quality or more is fit for both methods. */
#define VOLPOT_SHAPE_GOOD 0.25
/* A cusp's tip that is thinner than this, in units of the coordinates' rounding, is left as it is:
 * at 1e-12 of the domain it holds nothing that matters, and rounding would spoil its parts. */
#define VOLPOT_SHAPE_SLIGHT 8192

VOLPOT_PRIVATE volpot_shape volpot_element_shape(const volpot_mesh *mesh, int32_t element);
/* The vertex at which the sides leave far closer together than their chords do; or -1. */
VOLPOT_PRIVATE int volpot_shape_find_tip(const volpot_shape *shape);
/* Sets how far the blending map moves one reference point from the straight triangle's. */
VOLPOT_PRIVATE void volpot_shape_shift(const volpot_shape *shape, const double reference[2],
                                       double shift[2]);
/* 1 for a straight triangle. Else the least of: the Jacobian's smallest value over its largest; the
 * vertices' centroid's height over any tangent, against its height over the chord; and a measure
 * of gentleness that is VOLPOT_SHAPE_GOOD where a tangent is 40 degrees off its chord. */
VOLPOT_PRIVATE double volpot_shape_quality(const volpot_shape *shape);
/* Whether the chords run counter-clockwise and the Jacobian is positive. It may vanish at a vertex,
 * as it must at a cusp. */
VOLPOT_PRIVATE bool volpot_shape_valid(const volpot_shape *shape);

/* Whether a shape is good, or is a cusp's tip that is too thin to matter, given the frame's noise.
 */
VOLPOT_PRIVATE bool volpot_shape_is_fit(const volpot_shape *shape, double noise);

/* Sets the skews for a tip at a vertex, or at none for -1. */
static inline void volpot_shape_set_tip(volpot_shape *shape, int tip)
{
    for (int k = 0; k < 3; k++) shape->skew[k] = (tip == k) - (tip == (k + 1) % 3);
}

/* The direction in which an arc leaves end 0 or end 1: that of its first twentieth, since at a
 * cusp the tangent may vanish. */
static inline void volpot_mesh_departure(const volpot_arc *arc, int end, double direction[2])
{
    double k[2];

    volpot_arc_bend(arc, end ? 0.9 : -0.9, k, NULL);
    for (int c = 0; c < 2; c++)
        direction[c] = (end ? -1 : 1) * (arc->b[c] - arc->a[c]) + 3.8 * k[c];
}

static inline double volpot_mesh_square_distance(const double a[2], const double b[2])
{
    return (a[0] - b[0]) * (a[0] - b[0]) + (a[1] - b[1]) * (a[1] - b[1]);
}

/* (b - a) x (c - a) and (b - a) . (c - a), rounded. */
static inline double volpot_mesh_cross(const double a[2], const double b[2], const double c[2])
{
    return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

static inline double volpot_mesh_dot(const double a[2], const double b[2], const double c[2])
{
    return (b[0] - a[0]) * (c[0] - a[0]) + (b[1] - a[1]) * (c[1] - a[1]);
}

/* The square of the distance from z to the segment from a to b. */
static inline double volpot_mesh_square_gap(const double a[2], const double b[2], const double z[2])
{
    const double along = volpot_mesh_dot(a, b, z), length = volpot_mesh_square_distance(a, b);
    const double across = volpot_mesh_cross(a, b, z);

    if (along <= 0) return volpot_mesh_square_distance(a, z);
    if (along >= length) return volpot_mesh_square_distance(b, z);
    return across * across / length;
}

#endif
