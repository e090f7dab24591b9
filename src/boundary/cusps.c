/* Panels in a cusp. Two faces of length L that are a gap w apart have nearly the same equations, so
 * that an error which differs between them grows L / w times. Truncation errors are alike on both,
 * and do no harm, only if the faces have the same joints and nodes. What is left is rounding, which
 * refining would only make worse. */
#include "boundary/panels.h"

/* A cusp ends where its gap is this share of the distance from its tip. */
#define VOLPOT_CUSP_OPEN 0.125
/* Of coordinates in the frame. */
#define VOLPOT_CUSP_ROUNDING (16 * DBL_EPSILON)
/* No more than this many roundings pass for noise, so that a gap near 0 cannot hide an error. */
#define VOLPOT_CUSP_SLENDEREST 1e6

bool volpot_panel_ends_in_cusp(const volpot_panels *panels, const volpot_boundary_panel *panel)
{
    for (int end = 0; end < 2; end++) {
        const volpot_joint *joint = &panels->joints[panels->rays[panel->ray[end]].joint];

        for (int32_t r = joint->first; r < joint->first + joint->degree; r++)
            if (panels->rays[r].angle < VOLPOT_CUSP_ANGLE) return true;
    }
    return false;
}

/* The distance from a point of one panel to another panel, on which it sets the nearest place. */
static double volpot_cusp_gap(const volpot_boundary_panel *from, double t,
                              const volpot_boundary_panel *to, double *nearest)
{
    const volpot_panel shape = volpot_panel_shape(to);
    volpot_place place = volpot_panel_place(from, 0, t);

    for (int axis = 0; axis < 2; axis++)
        place.offset[axis] += from->origin[axis] - to->origin[axis];
    return volpot_arc_nearest(&shape.arc, place.offset, nearest);
}

/* Cuts the longer of two panels, given by their ends toward the tip, across from the shorter's far
 * end, unless its own is as near as the gap. */
static volpot_status volpot_cusp_align(volpot_call *call, volpot_panels *panels,
                                       const int32_t ends[2])
{
    const int longer = volpot_panel_length(&panels->list[ends[1] / 2]) >
                       volpot_panel_length(&panels->list[ends[0] / 2]);
    const int32_t own = ends[!longer], other = ends[longer];
    const size_t p = (size_t)other / 2;
    double t;
    const double gap =
        volpot_cusp_gap(&panels->list[own / 2], own % 2 ? -1 : 1, &panels->list[p], &t);
    const double half = volpot_panel_length(&panels->list[p]) / 2;

    if ((1 - fabs(t)) * half <= 2 * gap + VOLPOT_CUSP_ROUNDING ||
        !volpot_panel_can_split(panels, p, -1))
        return VOLPOT_OK;
    return volpot_panels_cut(call, panels, p, t, other % 2, VOLPOT_JOINT_SMOOTH);
}

/* Walks out along the two faces of a cusp, from the panels' ends at its tip to where it opens,
 * closes again or branches. `filled` says that a zone lies between them. */
static volpot_status volpot_cusp_match(volpot_call *call, volpot_panels *panels, int32_t ends[2],
                                       bool filled)
{
    const int32_t tip = panels->rays[panels->list[ends[0] / 2].ray[ends[0] % 2]].joint;

    for (double reach = 0;;) {
        VOLPOT_TRY(volpot_cusp_align(call, panels, ends));
        volpot_boundary_panel *const pair[2] = {&panels->list[ends[0] / 2],
                                                &panels->list[ends[1] / 2]};
        const double length = volpot_panel_length(pair[0]), middle = reach + length / 2;
        const double gap = fmax(volpot_cusp_gap(pair[0], 0, pair[1], NULL), VOLPOT_CUSP_ROUNDING);
        const int nodes = VOLPOT_MAX(pair[0]->nodes, pair[1]->nodes);
        /* The first Gauss node is about 3 / nodes^2 as far from the tip as the middle is. */
        const double slender = middle / gap * (reach == 0 ? nodes * nodes / 3.0 : 1);
        int32_t joints[2];
        bool last = gap > VOLPOT_CUSP_OPEN * middle;

        for (int k = 0; k < 2; k++) {
            const int32_t ray = pair[k]->ray[1 - ends[k] % 2];
            const volpot_joint *joint = &panels->joints[panels->rays[ray].joint];

            pair[k]->nodes = nodes;
            pair[k]->matched = true;
            if (filled)
                pair[k]->slender = fmax(pair[k]->slender, fmin(slender, VOLPOT_CUSP_SLENDEREST));
            joints[k] = panels->rays[ray].joint;
            last |= joint->degree != 2 || joints[k] == tip;
            if (!last) ends[k] = panels->rays[2 * joint->first + 1 - ray].end;
        }
        if (last || joints[0] == joints[1]) return VOLPOT_OK;
        reach += length;
    }
}

volpot_status volpot_panels_match_cusps(volpot_call *call, volpot_panels *panels)
{
    const size_t rays = panels->ray_count;

    for (size_t p = 0; p < panels->count; p++) panels->list[p].slender = 1;
    for (size_t r = 0; r < rays; r++) {
        const volpot_joint *joint = &panels->joints[panels->rays[r].joint];
        const int32_t next = joint->first + ((int32_t)r + 1 - joint->first) % joint->degree;
        int32_t ends[2] = {panels->rays[r].end, panels->rays[next].end};

        if (panels->rays[r].angle < VOLPOT_CUSP_ANGLE)
            VOLPOT_TRY(volpot_cusp_match(call, panels, ends,
                                         volpot_side_zone(panels, (size_t)ends[0]) != NULL));
    }
    volpot_panels_locate(panels);
    return VOLPOT_OK;
}
