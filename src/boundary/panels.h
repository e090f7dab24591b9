/* The panels of a boundary problem, and the joints where they meet.
 *
 * Side 0 of a panel is its left and side 1 its right; a side that has no zone is not used. The
 * panels' ends at a joint are its rays, in counter-clockwise order, with a sector between each ray
 * and the next. End e of panel p is numbered 2p + e, and side s likewise 2p + s. */
#ifndef VOLPOT_BOUNDARY_PANELS_H
#define VOLPOT_BOUNDARY_PANELS_H

#include "boundary/zones.h"
#include "geometry/plane.h"
#include "mesh/mesh.h"

#define VOLPOT_PANEL_MIN_NODES 4 /* two for a series' tail, and two for its rate of decay */
/* Beyond this many nodes a panel is halved instead, unless it is graded toward a corner. */
#define VOLPOT_PANEL_USUAL_NODES 24
#define VOLPOT_PANEL_SHORTEST 1e-57 /* the kernels keep their digits down to 1e-60 */
/* Each graded panel is this share of the distance to its far end. The nodes that grading takes are
 * within 3% of their least for ratios from 0.1 to 0.25. */
#define VOLPOT_GRADING 0.25
/* Rays nearer than this angle make a cusp: fitted curves miss a tangent there by about 1e-5. */
#define VOLPOT_CUSP_ANGLE 1e-3
/* The promise for gradients starts this far from a corner, and every promise this far from a jump
 * in Dirichlet data, both over d.
 */
#define VOLPOT_CORNER_ZONE 1e-3
#define VOLPOT_JUMP_ZONE 1e-6

/* A kind of joint beyond the domain's: a corner where Dirichlet data jump. A joint where the kind
 * of condition changes, or where data have a kink, is a corner. */
enum { VOLPOT_JOINT_JUMP = VOLPOT_JOINT_CORNER + 1 };

typedef struct volpot_joint {
    double xy[2]; /* rounded, if it is smooth */
    int kind;
    int32_t first, degree; /* of its rays */
    int graded;            /* how many times panels have been graded toward it */
    double jump;           /* the size of that of the data */
} volpot_joint;

typedef struct volpot_ray {
    int32_t joint, end;
    double angle; /* of the sector that follows it */
} volpot_ray;

typedef struct volpot_boundary_panel {
    double origin[2], ends[2][2], bend[2 * VOLPOT_MAX_BEND]; /* as in volpot_panel */
    int terms, nodes;
    int32_t arc; /* of the domain */
    int32_t ray[2];
    bool narrow[2]; /* on each side: whether its zone is just beyond the other side too */
    double slender; /* its length over the width of its zone, if that is thin; else 1 */
    bool matched;   /* it has its match across a thin wall or gap */
    bool sampled;   /* whether its data have been looked at closely */
    /* What its series miss of the data, as an error in u, and whether refining would lessen it. */
    double miss;
    bool rough;
    /* The jump, else the corner, else the knot whose zone it is in or near, or -1, and along the
     * curve the distance to the panel's far end. Set by volpot_panels_locate. */
    int32_t corner;
    double reach;
} volpot_boundary_panel;

/* Zeroed, it is empty. The order of the panels means nothing. */
typedef struct volpot_panels {
    volpot_pool pool;
    const volpot_zones *zones;
    size_t count, joint_count, ray_count, capacity, joint_capacity, ray_capacity;
    volpot_boundary_panel *list;
    volpot_joint *joints;
    volpot_ray *rays;
} volpot_panels;

static inline volpot_panel volpot_panel_shape(const volpot_boundary_panel *panel)
{
    const volpot_panel shape = {{panel->origin[0], panel->origin[1]},
                                {{panel->ends[0][0], panel->ends[0][1]},
                                 {panel->ends[1][0], panel->ends[1][1]},
                                 panel->terms,
                                 panel->bend}};
    return shape;
}

/* Of the chord. */
static inline double volpot_panel_length(const volpot_boundary_panel *panel)
{
    return volpot_plane_distance(panel->ends[0], panel->ends[1]);
}

static inline const volpot_zone_arc *volpot_panel_arc(const volpot_panels *panels, size_t p)
{
    return &panels->zones->arcs[panels->list[p].arc];
}

/* The zone on a side, or NULL. */
static inline const volpot_zone *volpot_side_zone(const volpot_panels *panels, size_t side)
{
    const int32_t zone = volpot_panel_arc(panels, side / 2)->zone[side % 2];
    return zone < 0 ? NULL : &panels->zones->list[zone];
}

static inline volpot_joint *volpot_panel_joint(const volpot_panels *panels, size_t p, int end)
{
    return &panels->joints[panels->rays[panels->list[p].ray[end]].joint];
}

static inline double volpot_joint_zone(const volpot_panels *panels, const volpot_joint *joint)
{
    return (joint->kind == VOLPOT_JOINT_JUMP ? VOLPOT_JUMP_ZONE : VOLPOT_CORNER_ZONE) *
           panels->zones->domain->frame.diagonal;
}

/* A point of a panel. */
typedef struct volpot_place {
    double offset[2], xy[2]; /* from the panel's origin, and in the frame, rounded */
    double normal[2];        /* out of the zone on one side */
    double speed;            /* ds/dt */
} volpot_place;

/* ---- panels.c ---- */

VOLPOT_PRIVATE volpot_place volpot_panel_place(const volpot_boundary_panel *panel, int side,
                                               double t);
/* How uncertain a point of the frame is, from the rounding of the user's coordinates. */
VOLPOT_PRIVATE double volpot_blur(const volpot_frame *frame, const double xy[2]);
/* The largest decay rate and wavenumber on a panel's sides. */
VOLPOT_PRIVATE volpot_complex volpot_panel_kappa(const volpot_panels *panels, size_t p);
/* A box that holds the panel, grown by `margin` and by its rounding. */
VOLPOT_PRIVATE void volpot_panel_box(const volpot_boundary_panel *panel, double margin,
                                     double box[4]);
/* The side across the sector that a side has at one of its ends. Sets that side's own end. */
VOLPOT_PRIVATE size_t volpot_side_mate(const volpot_panels *panels, size_t side, int end,
                                       int *mate_end);
/* The same for a wall's side, across as many sectors as interfaces part. */
VOLPOT_PRIVATE size_t volpot_side_next_wall(const volpot_panels *panels, size_t side, int end,
                                            int *mate_end);

/* One panel for each arc that is not transparent. */
VOLPOT_PRIVATE volpot_status volpot_panels_create(volpot_call *call, const volpot_zones *zones,
                                                  volpot_panels *panels);
/* Copies panels into empty ones, for zones that agree with theirs. */
VOLPOT_PRIVATE volpot_status volpot_panels_copy(volpot_call *call, const volpot_panels *from,
                                                const volpot_zones *zones, volpot_panels *panels);
/* Cuts panel p at t, with a joint of some kind. The part at `end` keeps its index, and the other is
 * appended. Both inherit all else. Pointers into the panels go stale. */
VOLPOT_PRIVATE volpot_status volpot_panels_cut(volpot_call *call, volpot_panels *panels, size_t p,
                                               double t, int end, int kind);
/* Cuts off all but VOLPOT_GRADING of panel p at one end, and takes that end as its origin once its
 * coordinates would lose digits otherwise. */
VOLPOT_PRIVATE volpot_status volpot_panels_grade(volpot_call *call, volpot_panels *panels, size_t p,
                                                 int end);
/* Whether doubles can hold the parts of a panel that is graded toward an end or, for -1, halved. */
VOLPOT_PRIVATE bool volpot_panel_can_split(const volpot_panels *panels, size_t p, int end);
/* Sets each panel's `corner` and `reach`. */
VOLPOT_PRIVATE void volpot_panels_locate(volpot_panels *panels);

/* ---- thin.c ---- */

VOLPOT_PRIVATE bool volpot_panel_ends_in_cusp(const volpot_panels *panels,
                                              const volpot_boundary_panel *panel);
/* Gives the two faces of each thin wall, gap and cusp the same joints and nodes, and sets each
 * panel's `slender`. */
VOLPOT_PRIVATE volpot_status volpot_panels_match(volpot_call *call, volpot_panels *panels);

/* ---- layout.c ---- */

typedef struct volpot_layout {
    const volpot_conditions *conditions;
    const volpot_mesh *mesh; /* may be NULL */
    int order;               /* unless 0, the panels are to resolve all that the mesh does at it */
    double tol, max_unknowns;
} volpot_layout;

/* Splits the first panels so that their nodes can see whatever the solution may do: for waves, for
 * boundary layers, and as h, size_fn and the mesh's elements ask. */
VOLPOT_PRIVATE volpot_status volpot_panels_lay_out(volpot_call *call, volpot_panels *panels,
                                                   const volpot_layout *layout);
/* Splits each panel that is much longer than its distance from a corner or a short panel. */
VOLPOT_PRIVATE volpot_status volpot_panels_balance(volpot_call *call, volpot_panels *panels);
/* Sets `narrow`. */
VOLPOT_PRIVATE void volpot_panels_find_narrows(volpot_panels *panels);

/* ---- corners.c ---- */

/* The least p > 0 for which r^p times a function of the angle solves the problem with zero data in
 * the sectors at a joint, or VOLPOT_MAX_EXPONENT. `fixed` says for each panel whether it acts as a
 * Dirichlet wall at the scale of its length. */
#define VOLPOT_MAX_EXPONENT 3.0
VOLPOT_PRIVATE double volpot_joint_exponent(const volpot_panels *panels, const volpot_joint *joint,
                                            const bool *fixed);

#endif
