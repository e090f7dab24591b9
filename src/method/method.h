/* The interface that both methods stand behind. All is in the mesh's frame, and a potential has its
 * factor 1/(2 pi). Nodal arrays hold basis->count values for each element in turn. */
#ifndef VOLPOT_METHOD_METHOD_H
#define VOLPOT_METHOD_METHOD_H

#include "mesh/mesh.h"
#include "numerics/triangle.h"

/* A function that can be computed directly at any point: a volume potential, or the harmonic part
 * of a Poisson solution. It is the first member of a larger object, and never changes once made. */
typedef struct volpot_term volpot_term;
struct volpot_term {
    volpot_object object;
    /* Sets u and the gradient, either of which may be NULL, in time linear in n and with no pass
     * over the mesh. Adds its seconds to `stats`, unless NULL, and to the members that hold means
     * per target it adds totals. */
    volpot_status (*at_points)(volpot_call *call, const volpot_term *term, size_t n,
                               const double *xy, double *u, double *gradient,
                               volpot_field_stats *stats);
    /* Sets u at the nodes of the term's own mesh, if there is a faster way; may be NULL. Adds to it
     * a term that is harmonic in the domain, unless that is NULL. */
    volpot_status (*at_nodes)(volpot_call *call, const volpot_term *term,
                              const volpot_term *harmonic, double *u, volpot_field_stats *stats);
    /* The error over S that the user's choice of rules adds, if they are too coarse for tol. */
    double floor;
};

/* Sets a term's values, or adds them, at the nodes of each element that is not `done` (which may be
 * NULL), through at_points. A NULL term adds nothing. */
VOLPOT_PRIVATE volpot_status volpot_term_at_elements(volpot_call *call, const volpot_term *term,
                                                     const volpot_mesh *mesh,
                                                     const volpot_basis *basis, const bool *done,
                                                     bool add, double *u,
                                                     volpot_field_stats *stats);

/* A density, and how well it must be kept. */
typedef struct volpot_load {
    const double *values;  /* at the nodes */
    const double *allowed; /* for each element, the root mean square that may be cut away */
    double scale;          /* S: the potential's error must stay below tol * scale */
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
} volpot_method_input;

#endif
