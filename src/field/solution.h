/* What a field is made from: one term for the whole result, and what is known of it. A potential,
 * a boundary problem's solution, an interpolant and a part of another field are all solutions.
 *
 * All is in the frame, and complex arrays are planes. A solution is the first member of a larger
 * object. It never changes once a field holds it, and its functions are thread-safe. */
#ifndef VOLPOT_FIELD_SOLUTION_H
#define VOLPOT_FIELD_SOLUTION_H

#include "field/volume.h"

/* A point near which u is a constant plus a multiple of r^exponent that is not negligible. Below 1,
 * the gradient is unbounded; at 0, u jumps. For an unbounded logarithm, give just under 1. */
typedef struct volpot_singularity {
    double xy[2], exponent;
} volpot_singularity;

struct volpot_table;
typedef struct volpot_solution volpot_solution;
struct volpot_solution {
    /* The whole result, with the settings' components. at_points finds each target's region, gives
     * limits from inside within volpot_solution_margin of a wall, and NaN outside the support.
     * at_nodes, if set, is for `mesh` and its refinements; it is given no harmonic term. */
    volpot_term term;

    /* These four are held: see volpot_solution_finish. */
    const volpot_domain *domain;      /* never NULL: a mesh has one too */
    const volpot_mesh *mesh;          /* where the nodes start from; NULL to have one made */
    const volpot_shared_basis *nodes; /* set with `mesh` */
    const volpot_term *incident;      /* the part of `term` that is given; may be NULL */

    bool unbounded;                  /* the support reaches infinity */
    bool boundary;                   /* it solves a boundary problem */
    const volpot_kernel *far_kernel; /* of the medium there; NULL if it is the settings' */
    /* Laplace's kernel only: far away, u less its incident part is far_flux log(r) / (2 pi) plus
     * far_level, for r in the frame. Targets beyond 1e18 are given that, and never at_points. */
    double far_flux[2], far_level[2];
    /* The largest real part of a wavenumber and of a screening in any region, for the mesh of the
     * nodes. The settings' own are counted anyway. */
    double wavenumber, screening;
    const double *a; /* the equation's coefficient, by a region's label + 1; NULL if it is 1 */

    /* Sets the integral of a du/dn over the curves that hold a name, or over all for -1. If it is
     * NULL, or sets NaN, that is integrated along them. */
    volpot_status (*flux)(volpot_call *call, const volpot_solution *solution, int32_t name,
                          double flux[2]);
    /* Sets the integral of u over the regions that hold a name, or over all for -1, with areas in
     * the frame. If it is NULL, or leaves *known false, u is integrated over the elements. */
    volpot_status (*integral)(volpot_call *call, const volpot_solution *solution, int32_t name,
                              double integral[2], bool *known);
    /* Sets the table, as a reference of the caller's own, if it is to be had without computing. May
     * be NULL. */
    volpot_status (*tabulate)(volpot_call *call, const volpot_solution *solution,
                              const struct volpot_table **table);

    size_t singularity_count;
    const volpot_singularity *singularities;

    double scale, largest; /* S, and a lower bound on M */
    double bound;          /* from volpot_budget_value */
    double error;          /* an estimate for `term`; a field adds the share of its interpolants */
    char shortfall[VOLPOT_SHORTFALL]; /* empty, or why tol is missed */
    /* Its seconds, seconds_total included, and its counts of sources, source triangles, unknowns,
     * iterations and products. A field fills in the rest. */
    volpot_field_stats stats;
};

/* Releases the four held members. It is the object's `finish`, or is called by that. */
VOLPOT_PRIVATE void volpot_solution_finish(void *self);

/* Makes the field, which retains the solution. If `lazy`, the mesh and the values at its nodes
 * wait until they are needed. Returns VOLPOT_NOT_CONVERGED, with its message, if there is a
 * shortfall. On failure *field is NULL. */
VOLPOT_PRIVATE volpot_status volpot_field_of_solution(volpot_call *call,
                                                      const volpot_settings *settings,
                                                      const volpot_solution *solution, bool lazy,
                                                      volpot_field **field);

/* How far outside the boundary a point still counts as on it, in the frame. */
static inline double volpot_solution_margin(const volpot_frame *frame)
{
    return 1e-12 * frame->diagonal + 4 * frame->noise;
}

#endif
