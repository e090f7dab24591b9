/* The list of arcs in a domain under construction. */
#include "geometry/sketch.h"

#include <stdio.h>

/* The tangent of 31 degrees: a sixth of a circle is gentle, and any part of a gentle arc is well
 * within a right angle of its own chord. */
#define VOLPOT_SKETCH_LEAN 0.6
/* How much the speed may vary on an arc, so that elements' maps stay far from singular. */
#define VOLPOT_SKETCH_SPEED_RATIO 2.5
/* Doubles in a block of bends. */
#define VOLPOT_SKETCH_BLOCK 4096
/* Far more arcs than a mesh within max_nodes could follow. */
#define VOLPOT_SKETCH_MAX_ARCS 50000000

volpot_sketch_place volpot_sketch_at(const volpot_sketch *sketch, const double z[2])
{
    /* Seven digits of the domain's size, however far it is from the origin. */
    const int digits = 7 + (int)fmax(0, log10(sketch->frame.noise / DBL_EPSILON));
    volpot_sketch_place place;
    double user[2];

    volpot_frame_leave(&sketch->frame, 1, z, user);
    for (int axis = 0; axis < 2; axis++)
        if (fabs(user[axis]) < volpot_sketch_shortest(sketch) * sketch->frame.scale) user[axis] = 0;
    (void)snprintf(place.text, sizeof place.text, "(%.*g, %.*g)", VOLPOT_MIN(digits, 17), user[0],
                   VOLPOT_MIN(digits, 17), user[1]);
    return place;
}

bool volpot_sketch_is_gentle(const volpot_arc *arc, double *lean)
{
    const double chord[2] = {arc->b[0] - arc->a[0], arc->b[1] - arc->a[1]};
    const int steps = 4 + arc->terms;
    double slowest = INFINITY, fastest = 0, steepest = 0;

    for (int i = 0; i <= steps; i++) {
        double tangent[2], forward;

        volpot_arc_eval(arc, 2.0 * i / steps - 1, NULL, tangent, NULL);
        forward = volpot_plane_dot(chord, tangent);
        slowest = fmin(slowest, forward);
        fastest = fmax(fastest, forward);
        steepest = forward > 0 ? fmax(steepest, fabs(volpot_plane_cross(chord, tangent)) / forward)
                               : INFINITY;
    }
    if (lean) *lean = steepest;
    return steepest <= VOLPOT_SKETCH_LEAN && fastest <= VOLPOT_SKETCH_SPEED_RATIO * slowest;
}

static volpot_status volpot_sketch_take_bend(volpot_sketch *sketch, int terms, double **bend)
{
    const size_t count = 2 * (size_t)terms;

    *bend = NULL;
    if (count == 0) return VOLPOT_OK;
    if (count > sketch->spare_count) {
        VOLPOT_NEW_RAW(sketch->call, &sketch->pool, sketch->spare, VOLPOT_SKETCH_BLOCK);
        sketch->spare_count = VOLPOT_SKETCH_BLOCK;
    }
    sketch->spare_count -= count;
    *bend = sketch->spare + sketch->spare_count;
    return VOLPOT_OK;
}

volpot_status volpot_sketch_add(volpot_sketch *sketch, const volpot_arc *arc, double span,
                                int32_t joint)
{
    volpot_domain_arc added = {*arc, span, sketch->label, joint, {0, 0}, {-1, -1}, false, false};
    double *bend;

    if (sketch->arc_count == VOLPOT_SKETCH_MAX_ARCS)
        return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_LIMIT,
                           "the boundary is past the limit of %d arcs", VOLPOT_SKETCH_MAX_ARCS);
    VOLPOT_RESERVE(sketch->call, &sketch->pool, sketch->arcs, sketch->arc_capacity,
                   sketch->arc_count + 1);
    VOLPOT_TRY(volpot_sketch_take_bend(sketch, arc->terms, &bend));
    if (bend) memcpy(bend, arc->bend, 2 * (size_t)arc->terms * sizeof *bend);
    added.arc.bend = bend;
    sketch->arcs[sketch->arc_count++] = added;
    return VOLPOT_OK;
}

volpot_status volpot_sketch_add_gently(volpot_sketch *sketch, const volpot_arc *arc, double span,
                                       int32_t joint)
{
    if (volpot_sketch_is_gentle(arc, NULL)) return volpot_sketch_add(sketch, arc, span, joint);
    if (!(volpot_plane_distance(arc->a, arc->b) + volpot_arc_bulge(arc) >
          4 * volpot_sketch_shortest(sketch)))
        return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_GEOMETRY,
                           "the curve has a cusp, or a turn too tight to resolve, at %s",
                           volpot_sketch_at(sketch, arc->a).text);
    for (int half = 0; half < 2; half++) {
        double storage[2 * VOLPOT_MAX_BEND];
        const volpot_arc part = volpot_arc_part(arc, half - 1, half, storage);

        VOLPOT_TRY(
            volpot_sketch_add_gently(sketch, &part, span / 2, half ? VOLPOT_JOINT_SMOOTH : joint));
    }
    return VOLPOT_OK;
}

volpot_status volpot_sketch_reverse(volpot_sketch *sketch, volpot_domain_arc *arcs, size_t n)
{
    const int32_t first_joint = arcs[0].joint;

    for (size_t i = 0; i < n; i++) {
        double *bend;

        VOLPOT_TRY(volpot_sketch_take_bend(sketch, arcs[i].arc.terms, &bend));
        arcs[i].arc = volpot_arc_part(&arcs[i].arc, 1, -1, bend);
        arcs[i].joint = i + 1 < n ? arcs[i + 1].joint : first_joint;
    }
    for (size_t i = 0; i < n / 2; i++) {
        const volpot_domain_arc held = arcs[i];
        arcs[i] = arcs[n - 1 - i];
        arcs[n - 1 - i] = held;
    }
    return VOLPOT_OK;
}

volpot_status volpot_sketch_tree(volpot_sketch *sketch, volpot_pool *pool, volpot_quadtree **tree)
{
    double *boxes;

    VOLPOT_NEW_RAW(sketch->call, &sketch->pool, boxes, 4 * sketch->arc_count);
    for (size_t i = 0; i < sketch->arc_count; i++)
        volpot_arc_box(&sketch->arcs[i].arc, boxes + 4 * i);
    VOLPOT_TRY(volpot_quadtree_create(sketch->call, pool, sketch->arc_count, boxes, tree));
    volpot_pool_drop(&sketch->pool, boxes);
    return VOLPOT_OK;
}
