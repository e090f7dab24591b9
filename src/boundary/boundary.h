/* Boundary problems with coefficients that are constant on each region, by Green's identity.
 * docs/poisson.md has the method. All is in the frame. */
#ifndef VOLPOT_BOUNDARY_BOUNDARY_H
#define VOLPOT_BOUNDARY_BOUNDARY_H

#include "boundary/system.h"
#include "field/solution.h"

/* Zero is the default of every member after `media`. The call's options give `incident` and
 * `far_flux`. */
typedef struct volpot_boundary_problem {
    const volpot_settings *settings;
    const volpot_zones *zones;
    const volpot_conditions *conditions;
    const volpot_medium *media; /* that the zones were made from */
    const volpot_mesh *mesh;    /* if the problem is posed on one, or on a plan */
    const volpot_plan *plan;

    /* The density is f, unless that is NULL. Then it is that of `volumes`: potentials of f / a, one
     * for each kernel that has any, whose densities vanish in regions of other kernels. Of each it
     * reads kernel, mesh, nodes, term, components, density, scale, total and the errors. They need
     * two components if the settings or the zones have. */
    const volpot_source *f;
    size_t volume_count;
    const volpot_volume *const *volumes;

    bool homogeneous; /* the conditions' data, `incident` and `far_flux` count as zero */
    /* Keep the panels of the system that is given, and neither judge nor refuse anything, so that
     * the solution is one linear map of the data. Neumann data alone are balanced by a constant. */
    bool linear;
    bool model; /* it only shapes panels for later problems, so its data need not balance */
    /* Unless NULL, sets a reference to a system with panels graded toward every corner, which
     * replaces the one that was given if its own panels suit the data but not the solution. */
    volpot_status (*graded)(volpot_call *call, void *context, const volpot_system **system);
    void *context;
    double margin; /* stay this many times within the promise, as far as rounding allows */
} volpot_boundary_problem;

/* Sets whether a system, which may be NULL, has a problem's operator. */
VOLPOT_PRIVATE volpot_status volpot_system_serves(volpot_call *call, const volpot_system *system,
                                                  const volpot_boundary_problem *problem,
                                                  bool *serves);

/* *system is NULL, or a reference of the caller's own to the system of an earlier problem, which is
 * a start if the zones agree. It is replaced, also on failure, by the last one used. That and the
 * zones are all that a plan need keep.
 *
 * The caller may add to the solution's error, shortfall and stats before sharing it. Its at_nodes,
 * if it has a volume, is for the first one's mesh. On failure *solution is NULL. */
VOLPOT_PRIVATE volpot_status volpot_boundary_solve(volpot_call *call,
                                                   const volpot_boundary_problem *problem,
                                                   const volpot_system **system,
                                                   volpot_solution **solution);

#endif
