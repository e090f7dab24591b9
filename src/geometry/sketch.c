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

static volpot_sketch_place volpot_sketch_format(const volpot_sketch *sketch, const double z[2],
                                                double resolution)
{
    /* Seven digits of the domain's size or more, however far it is from the origin. */
    const double relative = fmax(7, 3.5 - log10(fmax(resolution, DBL_EPSILON)));
    const int digits = (int)fmin(17, relative + fmax(0, log10(sketch->frame.noise / DBL_EPSILON)));
    volpot_sketch_place place;
    double user[2];

    volpot_frame_leave(&sketch->frame, 1, z, user);
    for (int axis = 0; axis < 2; axis++)
        if (fabs(user[axis]) < volpot_sketch_shortest(sketch) * sketch->frame.scale) user[axis] = 0;
    (void)snprintf(place.text, sizeof place.text, "(%.*g, %.*g)", digits, user[0], digits, user[1]);
    return place;
}

volpot_sketch_place volpot_sketch_at(const volpot_sketch *sketch, const double z[2])
{
    return volpot_sketch_format(sketch, z, 1);
}

volpot_sketch_places volpot_sketch_at_both(const volpot_sketch *sketch, const double a[2],
                                           const double b[2])
{
    const double gap = volpot_plane_distance(a, b);
    volpot_sketch_places places;

    (void)snprintf(places.text, sizeof places.text, "%s and %s",
                   volpot_sketch_format(sketch, a, gap).text,
                   volpot_sketch_format(sketch, b, gap).text);
    return places;
}

void volpot_sketch_begin(volpot_sketch *sketch, volpot_call *call, volpot_pool *pool)
{
    memset(sketch, 0, sizeof *sketch);
    sketch->call = call;
    sketch->pool = pool;
}

volpot_status volpot_sketch_set_frame(volpot_sketch *sketch, const double box[4], double snap)
{
    if (!(snap >= 0 && isfinite(snap)))
        return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_ARGUMENT,
                           "snap is %g, but must be finite and not negative", snap);
    VOLPOT_TRY(volpot_frame_create(sketch->call, box, &sketch->frame));
    sketch->snap = snap / sketch->frame.scale;
    return VOLPOT_OK;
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

/* volpot_sketch_keep_bend, for the bend times a factor. */
static volpot_status volpot_sketch_scale_bend(volpot_sketch *sketch, volpot_arc *arc, double factor)
{
    const size_t count = 2 * (size_t)arc->terms;
    double *bend;

    if (count == 0) {
        arc->bend = NULL;
        return VOLPOT_OK;
    }
    if (count > sketch->spare_count) {
        VOLPOT_NEW_RAW(sketch->call, sketch->pool, sketch->spare, VOLPOT_SKETCH_BLOCK);
        sketch->spare_count = VOLPOT_SKETCH_BLOCK;
    }
    sketch->spare_count -= count;
    bend = sketch->spare + sketch->spare_count;
    for (size_t i = 0; i < count; i++) bend[i] = factor * arc->bend[i];
    arc->bend = bend;
    return VOLPOT_OK;
}

volpot_status volpot_sketch_keep_bend(volpot_sketch *sketch, volpot_arc *arc)
{
    return volpot_sketch_scale_bend(sketch, arc, 1);
}

volpot_status volpot_sketch_convert(volpot_sketch *sketch, const volpot_frame *from,
                                    const volpot_frame *to, volpot_arc *arc)
{
    volpot_frame_convert(from, to, 1, arc->a, arc->a);
    volpot_frame_convert(from, to, 1, arc->b, arc->b);
    if (from->scale == to->scale) return VOLPOT_OK;
    return volpot_sketch_scale_bend(sketch, arc, from->scale / to->scale);
}

volpot_status volpot_sketch_add(volpot_sketch *sketch, const volpot_arc *arc, double span,
                                int32_t joint)
{
    const volpot_domain_arc added = {*arc,   span,   sketch->label,     joint,
                                     {0, 0}, {0, 0}, sketch->two_sided, false};

    if (sketch->arc_count == VOLPOT_SKETCH_MAX_ARCS)
        return VOLPOT_FAIL(sketch->call, VOLPOT_ERR_LIMIT,
                           "the boundary exceeds the limit of %d arcs", VOLPOT_SKETCH_MAX_ARCS);
    VOLPOT_RESERVE(sketch->call, sketch->pool, sketch->arcs, sketch->arc_capacity,
                   sketch->arc_count + 1);
    sketch->arcs[sketch->arc_count] = added;
    return volpot_sketch_keep_bend(sketch, &sketch->arcs[sketch->arc_count++].arc);
}

volpot_status volpot_sketch_add_segment(volpot_sketch *sketch, const double a[2], const double b[2])
{
    const volpot_arc arc = {{a[0], a[1]}, {b[0], b[1]}, 0, NULL};
    return volpot_sketch_add(sketch, &arc, volpot_plane_distance(a, b), VOLPOT_JOINT_CORNER);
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
