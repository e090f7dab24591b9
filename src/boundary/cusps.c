/* Panels in a cusp. Two faces of length L that are a gap w apart have nearly the same equations, so
 * that an error which differs between them grows L / w times. Truncation errors are alike on both,
 * and do no harm, only if the faces have the same joints and nodes. What is left is rounding, which
 * refining would only make worse. */
#include "boundary/panels.h"

/* A cusp ends where its gap is this share of the distance from its tip. */
#define VOLPOT_CUSP_OPEN 0.125

bool volpot_panel_ends_in_cusp(const volpot_panels *panels, const volpot_boundary_panel *panel)
{
    for (int end = 0; end < 2; end++) {
        const volpot_joint *joint = &panels->joints[panels->rays[panel->ray[end]].joint];

        for (int32_t r = joint->first; r < joint->first + joint->degree; r++)
            if (panels->rays[r].angle < VOLPOT_CUSP_ANGLE) return true;
    }
    return false;
}

/* Sets the point of a panel that is at its end `end`, less another panel's origin. */
static void volpot_cusp_point(const volpot_panels *panels, int32_t end, int32_t other, double z[2])
{
    const volpot_boundary_panel *panel = &panels->list[end / 2];

    for (int axis = 0; axis < 2; axis++)
        z[axis] = (panel->origin[axis] - panels->list[other / 2].origin[axis]) +
                  panel->ends[end % 2][axis];
}

/* Walks out along the two faces of a cusp, from the panels' ends at its tip. */
static volpot_status volpot_cusp_match(volpot_call *call, volpot_panels *panels, int32_t ends[2],
                                       bool filled)
{
    for (double reach = 0;;) {
        const int shorter = volpot_panel_length(&panels->list[ends[1] / 2]) <
                            volpot_panel_length(&panels->list[ends[0] / 2]);
        const int32_t own = ends[shorter], other = ends[!shorter];
        const volpot_panel shape = volpot_panel_shape(&panels->list[other / 2]);
        const double length = volpot_panel_length(&panels->list[own / 2]);
        double z[2], t, gap;

        volpot_cusp_point(panels, own ^ 1, other, z);
        gap = volpot_arc_nearest(&shape.arc, z, &t);
        if (volpot_plane_distance(z, other % 2 ? shape.arc.a : shape.arc.b) > 2 * gap &&
            fabs(t) < 1 && volpot_panel_can_split(panels, (size_t)other / 2, -1))
            VOLPOT_TRY(volpot_panels_cut(call, panels, (size_t)other / 2, t, other % 2,
                                         VOLPOT_JOINT_SMOOTH));
        const int nodes = VOLPOT_MAX(panels->list[own / 2].nodes, panels->list[other / 2].nodes);
        const bool tip = reach == 0;

        reach += length;
        for (int k = 0; k < 2; k++) {
            volpot_boundary_panel *panel = &panels->list[ends[k] / 2];

            panel->nodes = nodes;
            panel->matched = true;
            if (filled)
                panel->slender = fmax(panel->slender, (tip ? nodes * nodes : 1) * reach /
                                                          fmax(gap, DBL_EPSILON * reach));
        }
        for (int k = 0; k < 2; k++) {
            const int32_t ray = panels->list[ends[k] / 2].ray[1 - ends[k] % 2];
            const volpot_joint *joint = &panels->joints[panels->rays[ray].joint];

            if (joint->degree != 2 || gap > VOLPOT_CUSP_OPEN * reach || reach > 8) return VOLPOT_OK;
            ends[k] = panels->rays[2 * joint->first + 1 - ray].end;
        }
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
