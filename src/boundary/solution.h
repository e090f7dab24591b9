/* A solved boundary problem, as the solution that a field is made from. */
#ifndef VOLPOT_BOUNDARY_SOLUTION_H
#define VOLPOT_BOUNDARY_SOLUTION_H

#include "boundary/outcome.h"

/* What is kept of each zone. In it, u = level + constant psi + P + W + L[h]. */
typedef struct volpot_zone_solution {
    volpot_complex level, constant;
    const volpot_layer_sum *sum; /* L[h] over the unit; NULL if it is zero */
    /* The integral of u less the level, but for that of phi times a volume's density; its area. */
    volpot_complex integral;
    double area;
    bool integrable; /* that is as accurate as u */
} volpot_zone_solution;

/* Where Dirichlet data jump between two labels. */
typedef struct volpot_label_jump {
    double xy[2], size;
    int32_t labels[2];
} volpot_label_jump;

typedef struct volpot_boundary_solution {
    volpot_solution solution;
    const volpot_sides *sides; /* both are held */
    const volpot_background *background;
    double unit;
    volpot_zone_solution *zones;
    volpot_traces series; /* of u less the level */
    size_t jump_count;
    volpot_label_jump *jumps;
} volpot_boundary_solution;

/* ---- solution.c ---- */

/* Makes all of a solution but its mesh, its bounds and its report. `panels` are as for
 * volpot_outcome_assess. Sets *solution, also on failure, to a reference of the caller's own. */
VOLPOT_PRIVATE volpot_status volpot_boundary_solution_create(volpot_call *call,
                                                             const volpot_outcome *outcome,
                                                             const volpot_panels *panels,
                                                             int components,
                                                             volpot_boundary_solution **solution);

/* ---- evaluate.c ---- */

/* Its term's two functions. */
VOLPOT_PRIVATE volpot_status volpot_boundary_at_points(volpot_call *call, const volpot_term *term,
                                                       size_t n, const double *xy, double *u,
                                                       double *gradient, volpot_field_stats *stats);
VOLPOT_PRIVATE volpot_status volpot_boundary_at_nodes(volpot_call *call, const volpot_term *term,
                                                      const volpot_nodal *nodal,
                                                      volpot_field_stats *stats);

#endif
