/* The boundary of a Poisson problem, as panels that carry its data and its solution.
 *
 * The solution is phi = background + h. The background is the volume potential, the angle functions
 * that take up jumps in Dirichlet data, and a constant; h is harmonic. A "charge" is an outward
 * derivative times ds/dt, so that its integral over t is a flux. All is in the mesh's frame. */
#ifndef VOLPOT_POISSON_BOUNDARY_H
#define VOLPOT_POISSON_BOUNDARY_H

#include "geometry/plane.h"
#include "numerics/legendre.h"
#include "poisson/conditions.h"

#define VOLPOT_PANEL_NODES 16

enum { VOLPOT_PANEL_BARE, VOLPOT_PANEL_GIVEN, VOLPOT_PANEL_KNOWN };

typedef struct volpot_bie_panel {
    double ends[2][2], bend[2 * VOLPOT_MAX_BEND]; /* its arc, with the domain on the left */
    int terms;
    int32_t label, loop, part; /* a part is a connected piece of the domain */
    int32_t neighbour[2];      /* at each end */
    bool neumann;
    bool anchor;     /* it lies on the outer loop of a part that has Neumann data alone */
    double angle[2]; /* inside the domain at an end that is a corner, else 0 */

    /* At the Gauss nodes. Corners include the joints where the condition or its data change. */
    int stage;                             /* VOLPOT_PANEL_: which of these are filled */
    double given[VOLPOT_PANEL_NODES];      /* GIVEN: the user's value or charge */
    double probe[2];                       /* GIVEN: the same, next to each end */
    double background[VOLPOT_PANEL_NODES]; /* KNOWN: its value */
    double known[VOLPOT_PANEL_NODES];      /* KNOWN: what the data say of h */
    double background_flux;                /* KNOWN: through the panel */
    double background_slope;               /* KNOWN: the volume potential's largest */
    double leak;                           /* KNOWN: the dh/dn taken away to balance a part */
    double found[VOLPOT_PANEL_NODES];      /* once solved: the other of h's value and charge */

    double slack; /* as in volpot_trace_trim, by the last judgement */

    /* For refinement. */
    double parent_error; /* if it is half of a panel that was bisected */
    int twin;            /* then, at which end the other half is; else -1 */
    int stalls;          /* how many bisections in a row have helped neither half */
} volpot_bie_panel;

/* h on a panel, as Legendre series in t. */
typedef struct volpot_trace {
    double value[VOLPOT_PANEL_NODES], charge[VOLPOT_PANEL_NODES];
} volpot_trace;

/* Each loop's panels are together and in order. */
typedef struct volpot_boundary {
    volpot_frame frame;
    size_t count;
    volpot_bie_panel *panels;
    int32_t part_count;
    bool *floating;   /* for each part: whether it has Neumann data alone */
    int32_t *part_of; /* for each element of the mesh; NULL if no part floats */
    volpot_rule rule;
    double analysis[VOLPOT_PANEL_NODES * VOLPOT_PANEL_NODES]; /* from volpot_legendre_matrices */
    double synthesis[VOLPOT_PANEL_NODES * VOLPOT_PANEL_NODES];
} volpot_boundary;

/* The first panels: the mesh's boundary edges, joined or split to a fit length. */
VOLPOT_PRIVATE volpot_status volpot_boundary_create(volpot_call *call, volpot_pool *pool,
                                                    const volpot_mesh *mesh,
                                                    const volpot_conditions *conditions,
                                                    volpot_boundary *boundary);
/* Sets each panel's neighbours from the order of the panels. */
VOLPOT_PRIVATE void volpot_boundary_link(volpot_boundary *boundary);

static inline volpot_arc volpot_bie_panel_arc(const volpot_bie_panel *panel)
{
    const volpot_arc arc = {{panel->ends[0][0], panel->ends[0][1]},
                            {panel->ends[1][0], panel->ends[1][1]},
                            panel->terms,
                            panel->bend};
    return arc;
}

/* Of the chord. */
static inline double volpot_bie_panel_length(const volpot_bie_panel *panel)
{
    return volpot_plane_distance(panel->ends[0], panel->ends[1]);
}

/* The least p > 0 for which r^p has zero data at the corner at a panel's end. */
static inline double volpot_boundary_exponent(const volpot_boundary *boundary,
                                              const volpot_bie_panel *panel, int end)
{
    const bool mixed = boundary->panels[panel->neighbour[end]].neumann != panel->neumann;

    return (mixed ? VOLPOT_PI / 2 : VOLPOT_PI) / panel->angle[end];
}

/* Cuts a panel at t into two bare ones. Either may take its place in memory. */
VOLPOT_PRIVATE void volpot_bie_panel_cut(const volpot_bie_panel *panel, double t,
                                         volpot_bie_panel *first, volpot_bie_panel *second);
/* Sets w(t) less the nearer end, which keeps its digits on a tiny panel, and w'(t). Returns that
 * end. */
VOLPOT_PRIVATE const double *volpot_bie_panel_place(const volpot_bie_panel *panel, double t,
                                                    double offset[2], double tangent[2]);
/* How uncertain a position at one end is, from the rounding of the user's coordinates. */
VOLPOT_PRIVATE double volpot_bie_panel_blur(const volpot_bie_panel *panel,
                                            const volpot_frame *frame, int end);

/* Sets the Legendre coefficients of values at the nodes. */
VOLPOT_PRIVATE void volpot_boundary_analyse(const volpot_boundary *boundary, const double *values,
                                            double *series);
/* Makes the traces' values continuous by adding a linear function on each panel; the less accurate
 * side of a joint gives way the more. `dirichlet_only` skips Neumann panels' joints. */
VOLPOT_PRIVATE void volpot_boundary_join(const volpot_boundary *boundary, bool dirichlet_only,
                                         volpot_trace *traces);
/* Zeroes the last terms of a trace while each changes h by less than `least`. On a small panel they
 * hold only rounding, which a gradient would magnify. */
VOLPOT_PRIVATE void volpot_trace_trim(volpot_trace *trace, double least);
/* The integral over t of values at the nodes. */
VOLPOT_PRIVATE double volpot_boundary_integral(const volpot_boundary *boundary,
                                               const double *values);
/* The value at t of a Legendre series of VOLPOT_PANEL_NODES terms. Sets its slope unless NULL. */
VOLPOT_PRIVATE double volpot_series_at(const double *series, double t, double *slope);
/* Its value at t = -1 for end 0, and at t = 1 for end 1. */
VOLPOT_PRIVATE double volpot_series_end(const double *series, int end);
/* The size of its last two terms: one alone could vanish by symmetry. */
static inline double volpot_series_tail(const double *series)
{
    return fabs(series[VOLPOT_PANEL_NODES - 2]) + fabs(series[VOLPOT_PANEL_NODES - 1]);
}
/* Sets the VOLPOT_PANEL_NODES + 1 coefficients of an antiderivative. */
VOLPOT_PRIVATE void volpot_series_integrate(const double *series, double *integral);

#endif
