/* The frame in which the core computes: x = (user's x - origin) / scale. There a domain's diagonal
 * is from 1 to 2 and its coordinates are below 10, so absolute tolerances mean something. The scale
 * is a power of two, and the origin is 0 unless the domain is far from it, so points in and near
 * the domain convert exactly. Only public calls and messages see the user's coordinates. */
#ifndef VOLPOT_GEOMETRY_FRAME_H
#define VOLPOT_GEOMETRY_FRAME_H

#include "base/base.h"

typedef struct volpot_frame {
    double origin[2], scale;
    double box[4];   /* the bounding box in the frame: least x and y, greatest x and y */
    double diagonal; /* of that box */
    double noise;    /* one unit in the last place of the user's largest coordinate, in the frame */
} volpot_frame;

/* The frame for a bounding box in the user's coordinates. Refuses a box of no size, or one that
 * doubles cannot resolve or square. */
VOLPOT_PRIVATE volpot_status volpot_frame_create(volpot_call *call, const double box[4],
                                                 volpot_frame *frame);

/* Both convert n points, and may work in place. */
static inline void volpot_frame_enter(const volpot_frame *frame, size_t n, const double *user,
                                      double *xy)
{
    const double inverse = 1 / frame->scale;
    for (size_t i = 0; i < 2 * n; i++) xy[i] = (user[i] - frame->origin[i & 1]) * inverse;
}

static inline void volpot_frame_leave(const volpot_frame *frame, size_t n, const double *xy,
                                      double *user)
{
    for (size_t i = 0; i < 2 * n; i++) user[i] = xy[i] * frame->scale + frame->origin[i & 1];
}

/* From one frame to another, without the rounding of the user's coordinates on the way. */
static inline void volpot_frame_convert(const volpot_frame *from, const volpot_frame *to, size_t n,
                                        const double *xy, double *converted)
{
    for (size_t i = 0; i < 2 * n; i++)
        converted[i] =
            (xy[i] * from->scale + (from->origin[i & 1] - to->origin[i & 1])) / to->scale;
}

#endif
