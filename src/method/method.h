/* The interface that both methods stand behind. All is in the mesh's frame, and a potential has its
 * factor 1/(2 pi). Nodal arrays hold basis->count values for each element in turn, and
 * complex ones are planes, as in kernel/kernel.h. */
#ifndef VOLPOT_METHOD_METHOD_H
#define VOLPOT_METHOD_METHOD_H

#include "kernel/kernel.h"
#include "mesh/mesh.h"
#include "numerics/triangle.h"

/* A function that can be computed directly at any point: a volume potential, or the harmonic part
 * of a Poisson solution. It is the first member of a larger object, and never changes once made. */
typedef struct volpot_term volpot_term;

/* What is wanted at the nodes of a term's own mesh. */
typedef struct volpot_nodal {
    /* A term to add, or NULL. It solves the kernel's equation with no density in each element that
     * is not skipped, and is smooth across their inner edges but for cracks. It is asked only for
     * points of those elements. On their edges it should give the limit from inside them. */
    const volpot_term *harmonic;
    const bool *skip;     /* elements whose values are left as they are; may be NULL */
    double *u, *gradient; /* the gradient may be NULL */
    double bound;         /* of the sum with `harmonic`; 0 for the load's own */
    /* A refinement of that mesh, for which `skip` and the outputs then are; or NULL. The harmonic
     * term may be asked for any point of a coarse element that holds one which is not skipped. */
    const volpot_mesh *mesh;
} volpot_nodal;

struct volpot_term {
    volpot_object object;
    int components; /* 1, or 2 if it is complex */
    /* Sets u and the gradient, either of which may be NULL, in time linear in n and with no pass
     * over the mesh. Adds its seconds to `stats`, unless NULL, and to the members that hold means
     * per target it adds totals. */
    volpot_status (*at_points)(volpot_call *call, const volpot_term *term, size_t n,
                               const double *xy, double *u, double *gradient,
                               volpot_field_stats *stats);
    /* Does the same at the nodes of the term's own mesh, if there is a faster way; may be NULL. */
    volpot_status (*at_nodes)(volpot_call *call, const volpot_term *term, const volpot_nodal *nodal,
                              volpot_field_stats *stats);
    /* The error over S that the user's choice of rules adds, if they are too coarse for tol. */
    double floor;
};

/* Adds a term, unless it is NULL, to the values and any gradients at the nodes of a mesh, through
 * at_points. Of `nodal` it reads neither `harmonic` nor `mesh`. */
VOLPOT_PRIVATE volpot_status volpot_term_add_at_nodes(volpot_call *call, const volpot_term *term,
                                                      const volpot_mesh *mesh,
                                                      const volpot_basis *basis,
                                                      const volpot_nodal *nodal,
                                                      volpot_field_stats *stats);

/* A density, and how well it must be kept. */
typedef struct volpot_load {
    const double *values;  /* at the nodes */
    const double *allowed; /* for each element, the root mean square that may be cut away */
    double scale;          /* S: the potential's error must stay below tol * scale */
    int components;        /* of the values and of the term */
    /* Cut and decide nothing above rounding, so that the term is one fixed linear map of
     * them. `allowed` and `miss` may then be NULL. */
    bool linear;
    /* The potential's absolute bounds, of which a method takes its shares; 0 if `linear`. */
    double bound, gradient_bound;
    double *loss; /* gains the error in the potential that the method causes on each element; may be
                     NULL */
} volpot_load;

/* What a method keeps of a mesh; the first member of a larger object. */
typedef struct volpot_method volpot_method;
struct volpot_method {
    volpot_object object;
    size_t sources;
    /* Makes a density's potential. Sets miss[e] to an estimate of the root mean square error in the
     * density that it used on element e, leaving out what it was allowed to cut. */
    volpot_status (*load)(volpot_call *call, const volpot_method *method, const volpot_load *load,
                          double *miss, volpot_term **term, volpot_field_stats *stats);
};

/* What a method is made from. It retains the mesh and the basis's owner, and reads any options of
 * its own from the call. */
typedef struct volpot_method_input {
    const volpot_mesh *mesh;
    const volpot_basis *basis;
    const void *basis_owner;
    double tol;
    const volpot_kernel *kernel;
} volpot_method_input;

/* The kernel of Laplacian - kappa^2, for a kappa in the frame. Release it. */
VOLPOT_PRIVATE volpot_status volpot_kernel_create(volpot_call *call, const double kappa[2],
                                                  const volpot_kernel **kernel);

#endif
