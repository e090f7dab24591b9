/* The nodes on the sides of panels, and the layer potentials of traces there.
 *
 * A trace is a function's value u and its sigma, which is the outward derivative times ds/dt. For
 * traces h on the sides of a zone, with n out of it,
 *
 *     L[h](z) = integral of (h dG/dn - G dh/dn) ds.
 *
 * If h solves the zone's equation, Green's identity says that L[h] is h inside it and 0 outside. */
#ifndef VOLPOT_BOUNDARY_SIDES_H
#define VOLPOT_BOUNDARY_SIDES_H

#include "boundary/panels.h"
#include "boundary/series.h"

/* It never changes once made. */
typedef struct volpot_sides {
    volpot_object object;
    volpot_panels panels; /* its zones are held */
    double tol;           /* of its sums */

    size_t n;      /* nodes, on all sides together */
    size_t *first; /* side s has nodes first[s] to first[s + 1] - 1, and none without a zone */
    int32_t *side_of, *zone_of;
    double *origin[2], *offset[2], *normal[2], *speed, *weight;
    double *analysis[VOLPOT_PANEL_MAX_NODES + 1]; /* for each count of nodes that is used */

    /* On each side the equation is (1 - eta d/dn) L = 0 from outside. Burton and Miller's eta makes
     * that an absorbing wall for the outside, which then cannot resonate, and gives two faces that
     * nearly coincide different equations. Elsewhere it is 0, which is cheaper. */
    volpot_complex *eta;

    volpot_quadtree *tree; /* over the panels */
    size_t *zone_first; /* zone z has the panels members[zone_first[z]] and on, up to the next's */
    int32_t *members;
    const volpot_layer **layers; /* of those; NULL if there are none */
} volpot_sides;

/* Values at each node, or Legendre series on each side. */
typedef struct volpot_traces {
    volpot_complex *u, *sigma;
} volpot_traces;

/* Series have two more terms than nodes, so that they can be made continuous. */
static inline size_t volpot_sides_series(const volpot_sides *sides, size_t side)
{
    return sides->first[side] + 2 * side;
}

static inline int volpot_side_nodes(const volpot_sides *sides, size_t side)
{
    return (int)(sides->first[side + 1] - sides->first[side]);
}

static inline const volpot_zone_arc *volpot_node_arc(const volpot_sides *sides, size_t i)
{
    return volpot_panel_arc(&sides->panels, (size_t)sides->side_of[i] / 2);
}

static inline const volpot_zone *volpot_node_zone(const volpot_sides *sides, size_t i)
{
    return &sides->panels.zones->list[sides->zone_of[i]];
}

/* The node at the same place on the other side, which must have a zone. */
static inline size_t volpot_node_opposite(const volpot_sides *sides, size_t i)
{
    const size_t side = (size_t)sides->side_of[i];
    return i - sides->first[side] + sides->first[side ^ 1];
}

/* A function's value and gradient at one point. */
typedef struct volpot_jet {
    volpot_complex value, gradient[2];
} volpot_jet;

/* Adds `factor` times item i of arrays in planes, of n items each, either of which may be NULL. */
static inline void volpot_jet_add(volpot_jet *jet, double factor, int components, size_t n,
                                  size_t i, const double *u, const double *gradient)
{
    if (u) jet->value = volpot_caxpy(jet->value, volpot_cload(u, components, n, i), factor);
    for (size_t axis = 0; gradient && axis < 2; axis++)
        jet->gradient[axis] = volpot_caxpy(
            jet->gradient[axis], volpot_cload(gradient, components, 2 * n, 2 * i + axis), factor);
}

/* Sets such an item. */
static inline void volpot_jet_store(const volpot_jet *jet, int components, size_t n, size_t i,
                                    double *u, double *gradient)
{
    if (u) volpot_cstore(u, components, n, i, jet->value);
    for (size_t axis = 0; gradient && axis < 2; axis++)
        volpot_cstore(gradient, components, 2 * n, 2 * i + axis, jet->gradient[axis]);
}

/* The outward derivative at a node. */
static inline volpot_complex volpot_node_slope(const volpot_sides *sides, size_t i,
                                               const volpot_complex gradient[2])
{
    return volpot_caxpy(volpot_cscale(gradient[0], sides->normal[0][i]), gradient[1],
                        sides->normal[1][i]);
}

/* What a function adds to a node's equation. */
static inline volpot_complex volpot_node_equation(const volpot_sides *sides, size_t i,
                                                  const volpot_jet *jet)
{
    return volpot_csub(jet->value, volpot_cmul(sides->eta[sides->side_of[i]],
                                               volpot_node_slope(sides, i, jet->gradient)));
}

/* Copies the panels. Sets *sides, also on failure, to a reference of the caller's own. */
VOLPOT_PRIVATE volpot_status volpot_sides_create(volpot_call *call, const volpot_panels *panels,
                                                 double tol, const volpot_sides **sides);
/* Sets n places in the frame, rounded. */
VOLPOT_PRIVATE void volpot_sides_places(const volpot_sides *sides, double *xy);
/* Zeroed traces, with room for values at the nodes or for series. */
VOLPOT_PRIVATE volpot_status volpot_traces_create(volpot_call *call, volpot_pool *pool,
                                                  const volpot_sides *sides, volpot_traces *traces);
VOLPOT_PRIVATE volpot_status volpot_sides_analyse(volpot_call *call, const volpot_sides *sides,
                                                  volpot_traces values, volpot_traces series);
/* The sum for L over one zone, of series times `factor`. `steps` says for each joint whether the
 * gradient counts the steps of u there; NULL means everywhere. *sum is NULL if all are zero. */
VOLPOT_PRIVATE volpot_status volpot_sides_load(volpot_call *call, const volpot_sides *sides,
                                               int32_t zone, int components, volpot_traces series,
                                               double factor, const bool *steps, int wanted,
                                               volpot_layer_sum **sum);
/* Sets each node's equation for L of values at the nodes. */
VOLPOT_PRIVATE volpot_status volpot_sides_equations(volpot_call *call, const volpot_sides *sides,
                                                    int components, volpot_traces values,
                                                    volpot_complex *equations);

#endif
