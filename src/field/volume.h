/* A volume potential, as a part from which fields and boundary problems are built.
 *
 * All is in the frame. The density there is the user's times the frame's scale squared, so that
 * values need no scaling, and a gradient is the user's times the scale. */
#ifndef VOLPOT_FIELD_VOLUME_H
#define VOLPOT_FIELD_VOLUME_H

#include "field/plan.h"
#include "field/report.h"
#include "field/source.h"

/* It never changes once made. */
typedef struct volpot_volume {
    volpot_object object;
    const volpot_kernel *kernel;
    const volpot_mesh *mesh;
    const volpot_shared_basis *nodes;
    /* The potential, with the frame's logarithm for Laplace's kernel. Its at_nodes, if it has one,
     * is for `mesh`. */
    const volpot_term *term;
    int components;
    const double *density; /* at the nodes, in planes, with its weights */
    double scale;          /* S */
    double total[2];       /* the integral of the density */
    double largest;        /* a lower bound on the potential's size in the domain; may be 0 */
    double bound;          /* that it was made for, as a potential's: see kernel/budget.h */
    /* Estimates for the term, of the samples, the cut, the sums and rounding. They leave out the
     * shares of the nodes and of interpolation. */
    double error, gradient_error;
    double total_error; /* in integrals of the density at the nodes, which no sum or cut touches */
    bool refined;       /* `mesh` is finer than the first one */
    char shortfall[VOLPOT_SHORTFALL]; /* empty, or why the errors asked for are exceeded */
    volpot_field_stats stats;         /* its seconds and counts, those of `earlier` included */
} volpot_volume;

/* Zero is the default of every member but the settings, the place and the source. */
typedef struct volpot_volume_request {
    const volpot_settings *settings;
    const volpot_domain *domain; /* where: the plan, else the mesh, else the domain */
    const volpot_mesh *mesh;
    const volpot_plan *plan;
    /* Default: the plan's, or that of the settings. With another than the plan's, a method is made
     * for this call alone: keep a plan from volpot_plan_make to avoid that. */
    const volpot_kernel *kernel;

    const volpot_source *source; /* the density, read with the settings' components */
    const double *weights;       /* by a region's label + 1: they multiply the source */

    /* It serves a boundary problem. By default it then meets half of VOLPOT_SHARE_VOLUME of that
     * promise, taking its own size for M. A source that is constant on each region gets the
     * coarsest mesh, which does not suit a field's nodes. */
    bool boundary;
    /* The absolute errors to stay within, if the caller knows the answer's size. They are raised
     * to what rounding allows. */
    double error, gradient_error;
    const volpot_volume *earlier; /* of the same source and weights: refinement goes on from it */
} volpot_volume_request;

/* Samples the density, splits elements until it is resolved if the settings allow, and loads the
 * method. Missing the errors is no failure: see `shortfall`. On failure *volume is NULL.
 * A source that is `zero` needs no volume, and a caller that asks for one pays for a mesh. */
VOLPOT_PRIVATE volpot_status volpot_volume_create(volpot_call *call,
                                                  const volpot_volume_request *request,
                                                  const volpot_volume **volume);

#endif
