/* Corners where Dirichlet meets Neumann data at a reentrant angle. The solution there is r^p with
 * p below 1/2, and panels stop at the rounding u of the corner's coordinates. What they miss
 * spreads through the whole domain as a residue u^2p r^-p, which is far above rounding. So its
 * amplitude is measured along the Neumann side, and cancelled by a nudge to the innermost Dirichlet
 * panel. */
#include "poisson/problem.h"

#define VOLPOT_RESIDUE_POWERS 7
/* Between the distances of the samples. A smaller ratio tells the powers apart less well. */
#define VOLPOT_RESIDUE_RATIO 3.0

typedef struct volpot_residue {
    volpot_bie_panel *dirichlet; /* at the corner */
    int end;                     /* the corner's, on that panel */
    double exponent;
    double nearest; /* the first sample's distance */
    double nudge;   /* the last that was added */
    double before;  /* the amplitude without it */
} volpot_residue;

/* h on the Neumann side at a distance from the corner, or NaN if that side is not so long. */
static double volpot_residue_sample(const volpot_boundary *boundary, const volpot_residue *corner,
                                    double distance)
{
    const int end = corner->end;
    const double *at = corner->dirichlet->ends[end];
    const volpot_bie_panel *panel = corner->dirichlet;
    double series[VOLPOT_PANEL_NODES], inner, outer, t;

    do {
        if (panel != corner->dirichlet && panel->angle[end] > 0) return NAN;
        panel = &boundary->panels[panel->neighbour[end]];
        outer = volpot_plane_distance(at, panel->ends[end]);
    } while (outer < distance);
    inner = volpot_plane_distance(at, panel->ends[1 - end]);
    t = 2 * (distance - inner) / (outer - inner) - 1;
    volpot_boundary_analyse(boundary, panel->found, series);
    return volpot_series_at(series, end ? t : -t, NULL);
}

/* The amplitude of r^-p. As in Richardson's extrapolation, each pass removes one other power: those
 * of the corner, of smooth data, of a curved side, and the next residue. */
static double volpot_residue_amplitude(const volpot_boundary *boundary,
                                       const volpot_residue *corner)
{
    const double p = corner->exponent, own = pow(VOLPOT_RESIDUE_RATIO, -p);
    const double powers[VOLPOT_RESIDUE_POWERS] = {0, p, 3 * p, 5 * p, 1, 1 + p, -3 * p};
    double samples[VOLPOT_RESIDUE_POWERS + 1];

    for (int i = 0; i <= VOLPOT_RESIDUE_POWERS; i++)
        samples[i] =
            volpot_residue_sample(boundary, corner, corner->nearest * pow(VOLPOT_RESIDUE_RATIO, i));
    for (int pass = 0; pass < VOLPOT_RESIDUE_POWERS; pass++) {
        const double other = pow(VOLPOT_RESIDUE_RATIO, powers[pass]);

        for (int i = 0; i + pass < VOLPOT_RESIDUE_POWERS; i++)
            samples[i] = (samples[i + 1] - other * samples[i]) / (own - other);
    }
    return samples[0] * pow(corner->nearest, p);
}

/* Whether one end of a panel is such a corner, with a residue that matters. */
static bool volpot_residue_find(const volpot_bie_problem *problem, volpot_bie_panel *panel, int end,
                                volpot_residue *corner)
{
    const volpot_boundary *boundary = &problem->boundary;
    const double length = volpot_bie_panel_length(panel);
    double flux;

    if (panel->neumann || !boundary->panels[panel->neighbour[end]].neumann ||
        panel->angle[end] <= VOLPOT_PI ||
        length >= 2 * volpot_bie_problem_shortest(problem, panel, end))
        return false;
    corner->dirichlet = panel;
    corner->end = end;
    corner->exponent = volpot_boundary_exponent(boundary, panel, end);
    /* Halfway, in digits, between the rounding and the domain. */
    corner->nearest = sqrt(volpot_bie_panel_blur(panel, &boundary->frame, end));
    corner->before = volpot_residue_amplitude(boundary, corner);
    /* A larger amplitude than the innermost panel can cause comes from singular data instead. */
    flux = fabs(volpot_boundary_integral(boundary, panel->found));
    corner->nudge = flux;
    return fabs(corner->before) < flux * pow(length, corner->exponent) &&
           fabs(corner->before) > panel->slack * pow(corner->nearest, corner->exponent);
}

static void volpot_residue_push(const volpot_boundary *boundary, const volpot_residue *corner)
{
    for (int i = 0; i < VOLPOT_PANEL_NODES; i++) {
        const double t = boundary->rule.nodes[i];

        corner->dirichlet->known[i] += corner->nudge * (1 - t * t);
    }
}

volpot_status volpot_bie_problem_cancel_residues(volpot_call *call, volpot_bie_problem *problem)
{
    const volpot_boundary *boundary = &problem->boundary;
    volpot_residue *corners = NULL, corner;
    size_t count = 0, capacity = 0;

    for (size_t i = 0; i < 2 * boundary->count; i++) {
        if (!volpot_residue_find(problem, &boundary->panels[i / 2], (int)(i % 2), &corner))
            continue;
        VOLPOT_RESERVE(call, &problem->pool, corners, capacity, count + 1);
        corners[count++] = corner;
    }
    if (count == 0) return VOLPOT_OK;

    /* A residue is linear in its own nudge and deaf to the others, so one trial finds them all. */
    for (size_t i = 0; i < count; i++) volpot_residue_push(boundary, &corners[i]);
    VOLPOT_TRY(volpot_bie_problem_solve(call, problem));
    for (size_t i = 0; i < count; i++) {
        const double after = volpot_residue_amplitude(boundary, &corners[i]);

        corners[i].nudge *= after != corners[i].before ? after / (corners[i].before - after) : -1;
        volpot_residue_push(boundary, &corners[i]);
    }
    return volpot_bie_problem_solve(call, problem);
}
