/* Chooses the frame for a bounding box. */
#include "geometry/frame.h"

/* Potentials scale as the size squared and their integrals as its fourth power, which must stay
 * well within the range of doubles. */
#define VOLPOT_FRAME_LARGEST 1e60
/* With coarser coordinates than this share of the size, not even tol = 1e-3 means anything. */
#define VOLPOT_FRAME_COARSEST 1e-5

volpot_status volpot_frame_create(volpot_call *call, const double box[4], volpot_frame *frame)
{
    const double diagonal = hypot(box[2] - box[0], box[3] - box[1]);
    double largest = 0;

    memset(frame, 0, sizeof *frame);
    if (!(diagonal >= 1 / VOLPOT_FRAME_LARGEST && diagonal <= VOLPOT_FRAME_LARGEST))
        return VOLPOT_FAIL(call, VOLPOT_ERR_GEOMETRY,
                           "the geometry has size %g, but needs a size from %g to %g", diagonal,
                           1 / VOLPOT_FRAME_LARGEST, VOLPOT_FRAME_LARGEST);
    frame->scale = ldexp(1, ilogb(diagonal));
    for (int axis = 0; axis < 2; axis++) {
        const double reach = fmax(fabs(box[axis]), fabs(box[axis + 2]));
        const double middle = box[axis] / 2 + box[axis + 2] / 2;

        /* From 8 on, the origin is within a factor of two of nearby points, which therefore
         * subtract exactly (Sterbenz's lemma). */
        if (reach >= 8 * frame->scale)
            frame->origin[axis] = round(middle / frame->scale) * frame->scale;
        largest = fmax(largest, reach);
    }
    frame->noise = ldexp(DBL_EPSILON, ilogb(largest)) / frame->scale;
    if (frame->noise > VOLPOT_FRAME_COARSEST)
        return VOLPOT_FAIL(call, VOLPOT_ERR_GEOMETRY,
                           "the geometry has size %g, too small to resolve with coordinates of %g: "
                           "move it nearer the origin",
                           diagonal, largest);
    volpot_frame_enter(frame, 2, box, frame->box);
    frame->diagonal = diagonal / frame->scale;
    return VOLPOT_OK;
}
