/* Finds jumps in Dirichlet data, places their cuts, and sums their angle functions. */
#include "poisson/jumps.h"

/* Even continuous data leave a gap of up to about ten times their series' tails. */
#define VOLPOT_JUMPS_CLEAR 100
/* Of the room that there is. Under a half, so that two cuts cannot meet. */
#define VOLPOT_JUMPS_CUT 0.45

/* The distance from the end of panel p to the rest of the boundary. */
static double volpot_jumps_room(const volpot_boundary *boundary, size_t p)
{
    const double *at = boundary->panels[p].ends[1];
    double room = boundary->frame.diagonal;

    for (size_t other = 0; other < boundary->count; other++) {
        const volpot_bie_panel *panel = &boundary->panels[other];
        const volpot_arc arc = volpot_bie_panel_arc(panel);

        if (other == p || other == (size_t)boundary->panels[p].neighbour[1]) continue;
        if (volpot_plane_distance(at, arc.a) < room + 2 * volpot_bie_panel_length(panel))
            room = fmin(room, volpot_arc_nearest(&arc, at, NULL));
    }
    return room;
}

/* Sets the tip of a cut that halves the outer angle at the end of panel p, and is short enough for
 * curved sides not to reach it. False if there is no room. */
static bool volpot_jumps_place(const volpot_boundary *boundary, size_t p, double angle,
                               double tip[2])
{
    const volpot_bie_panel *before = &boundary->panels[p];
    const volpot_arc arcs[2] = {volpot_bie_panel_arc(before),
                                volpot_bie_panel_arc(&boundary->panels[before->neighbour[1]])};
    const double half = VOLPOT_PI - angle / 2, opening = sin(fmin(half, VOLPOT_PI / 2));
    double length = VOLPOT_JUMPS_CUT * volpot_jumps_room(boundary, p), tangent[2], direction;

    for (int side = 0; side < 2; side++) {
        const double chord = volpot_plane_distance(arcs[side].a, arcs[side].b);
        const double bulge = volpot_arc_bulge(&arcs[side]);

        /* An arc leaves its tangent by about 4 bulge (s / chord)^2 after a length s. */
        if (bulge > 0) length = fmin(length, opening * chord * chord / (16 * bulge));
    }
    volpot_arc_eval(&arcs[1], -1, NULL, tangent, NULL);
    direction = atan2(tangent[1], tangent[0]) - half;
    tip[0] = arcs[1].a[0] + length * cos(direction);
    tip[1] = arcs[1].a[1] + length * sin(direction);
    return length * opening > 64 * boundary->frame.noise;
}

volpot_status volpot_jumps_find(volpot_call *call, volpot_pool *pool,
                                const volpot_boundary *boundary, double least, volpot_jumps *jumps)
{
    for (size_t p = 0; p < boundary->count; p++) {
        const volpot_bie_panel *before = &boundary->panels[p];
        const volpot_bie_panel *after = &boundary->panels[before->neighbour[1]];
        const double angle = after->angle[0] > 0 ? after->angle[0] : VOLPOT_PI;
        double series[2][VOLPOT_PANEL_NODES], drop, doubt;
        volpot_jump jump;

        if (before->neumann || after->neumann) continue;
        volpot_boundary_analyse(boundary, before->given, series[0]);
        volpot_boundary_analyse(boundary, after->given, series[1]);
        drop = volpot_series_end(series[0], 1) - volpot_series_end(series[1], 0);
        doubt =
            VOLPOT_JUMPS_CLEAR * (volpot_series_tail(series[0]) + volpot_series_tail(series[1]));
        if (fabs(drop) <= least + doubt) continue;
        VOLPOT_TRY(volpot_progress(call, "boundary data", (double)p / (double)boundary->count));
        if (!volpot_jumps_place(boundary, p, angle, jump.tip)) continue;

        /* Through the domain, from the side after to the side before, arg grows by the angle. */
        memcpy(jump.at, after->ends[0], sizeof jump.at);
        jump.strength = drop / angle;
        jump.labels[0] = before->label;
        jump.labels[1] = after->label;
        VOLPOT_RESERVE(call, pool, jumps->list, jumps->capacity, jumps->count + 1);
        jumps->list[jumps->count++] = jump;
    }
    return VOLPOT_OK;
}

void volpot_jumps_on_panel(const volpot_jumps *jumps, const volpot_bie_panel *panel, double t,
                           double *value, double *charge)
{
    double offset[2], tangent[2];
    const double *origin = jumps->count ? volpot_bie_panel_place(panel, t, offset, tangent) : NULL;

    *value = *charge = 0;
    for (size_t j = 0; j < jumps->count; j++) {
        const volpot_jump *jump = &jumps->list[j];
        double from_at[2], from_tip[2];

        for (int axis = 0; axis < 2; axis++) {
            from_at[axis] = (origin[axis] - jump->at[axis]) + offset[axis];
            from_tip[axis] = (origin[axis] - jump->tip[axis]) + offset[axis];
        }
        *value += jump->strength * volpot_plane_turn(from_tip, from_at);
        *charge += jump->strength *
                   (volpot_plane_dot(from_tip, tangent) / volpot_plane_dot(from_tip, from_tip) -
                    volpot_plane_dot(from_at, tangent) / volpot_plane_dot(from_at, from_at));
    }
}

double volpot_jumps_flux(const volpot_jumps *jumps, const volpot_bie_panel *panel)
{
    double flux = 0;

    for (size_t j = 0; j < jumps->count; j++)
        for (int end = 0; end < 2; end++) {
            const volpot_jump *jump = &jumps->list[j];
            const double near = volpot_plane_distance(panel->ends[end], jump->at);
            const double far = volpot_plane_distance(panel->ends[end], jump->tip);

            flux += (end ? 1 : -1) * jump->strength * log(near > 0 ? far / near : far);
        }
    return flux;
}

/* An angle function is a constant double layer on its cut. */
static volpot_status volpot_jump_sum_angles(volpot_call *call, volpot_pool *scratch,
                                            const volpot_jumps *jumps, double tol,
                                            volpot_cauchy_sum **sum)
{
    volpot_cauchy *layer = NULL;
    volpot_status status;
    volpot_arc *cuts;
    uint8_t *terms;
    double *mu;

    VOLPOT_NEW(call, scratch, cuts, jumps->count);
    VOLPOT_NEW(call, scratch, terms, jumps->count);
    VOLPOT_NEW(call, scratch, mu, 2 * jumps->count);
    for (size_t j = 0; j < jumps->count; j++) {
        memcpy(cuts[j].a, jumps->list[j].tip, sizeof cuts[j].a);
        memcpy(cuts[j].b, jumps->list[j].at, sizeof cuts[j].b);
        terms[j] = 1;
        mu[2 * j + 1] = jumps->list[j].strength;
    }
    VOLPOT_TRY(volpot_cauchy_create(call, jumps->count, cuts, tol, &layer));
    status = volpot_cauchy_load(call, layer, terms, mu, 1, VOLPOT_CAUCHY_VALUE, sum);
    volpot_release(layer);
    return status;
}

volpot_status volpot_jump_sum_create(volpot_call *call, volpot_pool *scratch,
                                     const volpot_jumps *jumps, double tol, volpot_jump_sum *sum)
{
    volpot_fmm *fmm = NULL;
    volpot_status status;
    double *ends, *charges;

    if (jumps->count == 0) return VOLPOT_OK;
    VOLPOT_TRY(volpot_jump_sum_angles(call, scratch, jumps, tol, &sum->angles));
    VOLPOT_NEW_RAW(call, scratch, ends, 4 * jumps->count);
    VOLPOT_NEW_RAW(call, scratch, charges, 2 * jumps->count);
    for (size_t j = 0; j < jumps->count; j++) {
        memcpy(ends + 4 * j, jumps->list[j].at, 2 * sizeof *ends);
        memcpy(ends + 4 * j + 2, jumps->list[j].tip, 2 * sizeof *ends);
        charges[2 * j] = jumps->list[j].strength;
        charges[2 * j + 1] = -jumps->list[j].strength;
    }
    VOLPOT_TRY(volpot_fmm_create(call, 2 * jumps->count, ends, tol, &fmm));
    status = volpot_fmm_load(call, fmm, charges, NULL, &sum->logarithms);
    volpot_release(fmm);
    return status;
}

void volpot_jump_sum_release(const volpot_jump_sum *sum)
{
    volpot_release(sum->angles);
    volpot_release(sum->logarithms);
}

volpot_status volpot_jump_sum_add(volpot_call *call, volpot_pool *scratch,
                                  const volpot_jump_sum *sum, size_t n, const double *xy, double *u,
                                  double *gradient)
{
    double *term;

    if (!sum->angles) return VOLPOT_OK;
    VOLPOT_NEW_RAW(call, scratch, term, gradient ? 2 * n : n);
    if (u) {
        VOLPOT_TRY(volpot_cauchy_at_points(call, sum->angles, n, xy, term, NULL));
        for (size_t i = 0; i < n; i++) u[i] += term[i];
    }
    if (!gradient) return VOLPOT_OK;
    /* The gradient of arg is that of log, turned a quarter to the left. */
    VOLPOT_TRY(volpot_fmm_at_points(call, sum->logarithms, n, xy, NULL, term));
    for (size_t i = 0; i < n; i++) {
        gradient[2 * i] -= term[2 * i + 1];
        gradient[2 * i + 1] += term[2 * i];
    }
    return VOLPOT_OK;
}
