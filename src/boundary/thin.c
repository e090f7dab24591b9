/* Panels on thin walls and in cusps. Two faces of length L that are a gap w apart have nearly the
 * same equations, so that an error which differs between them grows L / w times. Truncation errors
 * are alike on both, and do no harm, only if the faces have the same joints and nodes. What is left
 * is rounding, which refining would only make worse. */
#include "boundary/panels.h"

/* Faces are matched once they are this many gaps long. */
#define VOLPOT_THIN_LENGTH 16.0
/* And parallel to this cosine. A corner that points at a wall is a matter for the balance. */
#define VOLPOT_THIN_PARALLEL 0.98
/* Of coordinates in the frame. */
#define VOLPOT_THIN_ROUNDING (16 * DBL_EPSILON)
/* Each pass halves the joints that lack a match on a panel, or carries them across one more layer.
 */
#define VOLPOT_THIN_PASSES 40

/* A search for the panels that face one point of panel p. */
typedef struct volpot_facing {
    volpot_panels *panels;
    size_t p;
    double t;
    double *cuts; /* for each panel, where to cut it, or NaN */
} volpot_facing;

/* The distance from a point of one panel to another panel. Sets the nearest place on that one. */
static double volpot_thin_gap(const volpot_boundary_panel *from, double t,
                              const volpot_boundary_panel *to, double *nearest)
{
    const volpot_panel shape = volpot_panel_shape(to);
    volpot_place place = volpot_panel_place(from, 0, t);

    for (int axis = 0; axis < 2; axis++)
        place.offset[axis] += from->origin[axis] - to->origin[axis];
    return volpot_arc_nearest(&shape.arc, place.offset, nearest);
}

/* The gap to panel q if it faces the point across a thin one, away from its own ends; else -1. */
static double volpot_facing_gap(const volpot_facing *facing, size_t q, double *t)
{
    const volpot_boundary_panel *own = &facing->panels->list[facing->p],
                                *other = &facing->panels->list[q];
    const int32_t *zones = volpot_panel_arc(facing->panels, facing->p)->zone;
    const int32_t *theirs = volpot_panel_arc(facing->panels, q)->zone;
    const double length = volpot_panel_length(other);

    if (q == facing->p || (zones[0] != theirs[0] && zones[0] != theirs[1] &&
                           zones[1] != theirs[0] && (zones[1] < 0 || zones[1] != theirs[1])))
        return -1;
    if (fabs(facing->t) == 1)
        for (int end = 0; end < 2; end++)
            if (volpot_panel_joint(facing->panels, q, end) ==
                volpot_panel_joint(facing->panels, facing->p, facing->t > 0))
                return -1;

    const double gap = volpot_thin_gap(own, facing->t, other, t);
    if (VOLPOT_THIN_LENGTH * gap > length || 4 * gap > volpot_panel_length(own) ||
        (1 - fabs(*t)) * length / 2 <= 2 * gap + VOLPOT_THIN_ROUNDING)
        return -1;
    const volpot_place here = volpot_panel_place(own, 0, facing->t),
                       there = volpot_panel_place(other, 0, *t);
    return fabs(volpot_plane_dot(here.normal, there.normal)) > VOLPOT_THIN_PARALLEL ? gap : -1;
}

/* Marks a panel that faces a joint to be cut across from it, nearest to its middle first. */
static bool volpot_facing_mark(void *context, int32_t q)
{
    const volpot_facing *facing = (const volpot_facing *)context;
    double t = 0;

    if (volpot_facing_gap(facing, (size_t)q, &t) >= 0 && !(fabs(facing->cuts[q]) < fabs(t)))
        facing->cuts[q] = t;
    return true;
}

/* Gives a panel and one that faces its middle the same nodes, and sets its slenderness. */
static bool volpot_facing_match(void *context, int32_t q)
{
    const volpot_facing *facing = (const volpot_facing *)context;
    volpot_boundary_panel *own = &facing->panels->list[facing->p],
                          *other = &facing->panels->list[q];
    double t = 0, gap = volpot_facing_gap(facing, (size_t)q, &t);

    if (gap < 0) return true;
    own->nodes = other->nodes = VOLPOT_MAX(own->nodes, other->nodes);
    own->matched = true;

    const volpot_place here = volpot_panel_place(own, 0, 0),
                       there = volpot_panel_place(other, 0, t);
    double way[2];
    for (int axis = 0; axis < 2; axis++)
        way[axis] =
            (other->origin[axis] - own->origin[axis]) + (there.offset[axis] - here.offset[axis]);
    /* Across what the domain leaves out, Burton and Miller's equations differ. */
    if (!volpot_side_zone(facing->panels, 2 * facing->p + (volpot_plane_dot(way, here.normal) > 0)))
        return true;
    for (int end = -1; end <= 1; end += 2) /* the outermost nodes are about 3 / n^2 from the ends */
        gap = fmin(gap,
                   volpot_thin_gap(own, end * (1 - 3.0 / (own->nodes * own->nodes)), other, NULL));
    own->slender = fmax(own->slender, volpot_panel_length(own) /
                                          fmax(gap, DBL_EPSILON * volpot_panel_length(own)));
    return true;
}

static void volpot_facing_visit(const volpot_quadtree *tree, volpot_facing *facing, double t,
                                bool (*visit)(void *context, int32_t item))
{
    const volpot_place place = volpot_panel_place(&facing->panels->list[facing->p], 0, t);
    const double box[4] = {place.xy[0], place.xy[1], place.xy[0], place.xy[1]};

    facing->t = t;
    volpot_quadtree_visit(tree, box, visit, facing);
}

/* Cuts the panels that face a joint or, if there are none, matches their nodes. */
static volpot_status volpot_thin_pass(volpot_call *call, volpot_panels *panels, bool may_cut)
{
    const size_t count = panels->count;
    volpot_facing facing = {panels, 0, 0, NULL};
    volpot_quadtree *tree;
    double *boxes;
    VOLPOT_SCRATCH(scratch);

    VOLPOT_NEW_RAW(call, &scratch, boxes, 4 * count);
    VOLPOT_NEW_RAW(call, &scratch, facing.cuts, count);
    for (size_t p = 0; p < count; p++) {
        volpot_panel_box(&panels->list[p],
                         volpot_panel_length(&panels->list[p]) / VOLPOT_THIN_LENGTH, boxes + 4 * p);
        facing.cuts[p] = NAN;
        panels->list[p].slender = 1;
    }
    VOLPOT_TRY(volpot_quadtree_create(call, &scratch, count, boxes, &tree));
    for (facing.p = 0; facing.p < count && may_cut; facing.p++)
        for (int end = -1; end <= 1; end += 2)
            volpot_facing_visit(tree, &facing, end, volpot_facing_mark);
    for (size_t p = 0; p < count; p++)
        if (!isnan(facing.cuts[p]) && volpot_panel_can_split(panels, p, -1))
            VOLPOT_TRY(volpot_panels_cut(call, panels, p, facing.cuts[p], 0, VOLPOT_JOINT_SMOOTH));
    if (panels->count > count) return VOLPOT_OK;
    for (facing.p = 0; facing.p < count; facing.p++)
        volpot_facing_visit(tree, &facing, 0, volpot_facing_match);
    /* Once more for those that have a match, in case there are several layers. */
    for (facing.p = 0; facing.p < count; facing.p++)
        if (panels->list[facing.p].matched)
            volpot_facing_visit(tree, &facing, 0, volpot_facing_match);
    return VOLPOT_OK;
}

volpot_status volpot_panels_match(volpot_call *call, volpot_panels *panels)
{
    size_t count = 0;

    for (int pass = 0; count < panels->count; pass++) {
        count = panels->count;
        VOLPOT_TRY(volpot_progress(call, "boundary", (double)pass / VOLPOT_THIN_PASSES));
        VOLPOT_TRY(volpot_thin_pass(call, panels, pass < VOLPOT_THIN_PASSES));
    }
    volpot_panels_locate(panels);
    return VOLPOT_OK;
}

bool volpot_panel_ends_in_cusp(const volpot_panels *panels, const volpot_boundary_panel *panel)
{
    for (int end = 0; end < 2; end++) {
        const volpot_joint *joint = &panels->joints[panels->rays[panel->ray[end]].joint];

        for (int32_t r = joint->first; r < joint->first + joint->degree; r++)
            if (panels->rays[r].angle < VOLPOT_CUSP_ANGLE) return true;
    }
    return false;
}
