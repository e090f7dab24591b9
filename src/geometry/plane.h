/* Vectors in the plane, and boxes: least x and y, greatest x and y. */
#ifndef VOLPOT_GEOMETRY_PLANE_H
#define VOLPOT_GEOMETRY_PLANE_H

#include "base/base.h"

static inline double volpot_plane_dot(const double u[2], const double v[2])
{
    return u[0] * v[0] + u[1] * v[1];
}

static inline double volpot_plane_cross(const double u[2], const double v[2])
{
    return u[0] * v[1] - u[1] * v[0];
}

/* hypot, but as quick as a square root where the squares are in range. */
static inline double volpot_plane_norm(double x, double y)
{
    const double square = x * x + y * y;
    return square > 1e-290 && square < 1e290 ? sqrt(square) : hypot(x, y);
}

static inline double volpot_plane_distance(const double a[2], const double b[2])
{
    return volpot_plane_norm(b[0] - a[0], b[1] - a[1]);
}

/* The angle from u to v, from -pi to pi. */
static inline double volpot_plane_turn(const double u[2], const double v[2])
{
    return atan2(volpot_plane_cross(u, v), volpot_plane_dot(u, v));
}

static inline void volpot_box_clear(double box[4])
{
    box[0] = box[1] = INFINITY;
    box[2] = box[3] = -INFINITY;
}

/* Grows a box to hold n points. Another box counts as two points. */
static inline void volpot_box_extend(double box[4], size_t n, const double *xy)
{
    for (size_t i = 0; i < 2 * n; i++) {
        box[i & 1] = VOLPOT_MIN(box[i & 1], xy[i]);
        box[2 + (i & 1)] = VOLPOT_MAX(box[2 + (i & 1)], xy[i]);
    }
}

static inline bool volpot_box_meets(const double a[4], const double b[4])
{
    return a[0] <= b[2] && b[0] <= a[2] && a[1] <= b[3] && b[1] <= a[3];
}

static inline double volpot_box_distance(const double box[4], const double z[2])
{
    const double x = VOLPOT_MAX(box[0] - z[0], z[0] - box[2]);
    const double y = VOLPOT_MAX(box[1] - z[1], z[1] - box[3]);

    if (x > 0 && y > 0) return volpot_plane_norm(x, y);
    return VOLPOT_MAX(VOLPOT_MAX(x, y), 0);
}

#endif
