/* A mesh's interpolation nodes: their places, their weights, and the probes between them. */
#ifndef VOLPOT_FIELD_NODES_H
#define VOLPOT_FIELD_NODES_H

#include "method/method.h"

/* A jump or a boundary layer that passes between an element's edges and its outermost nodes leaves
 * the nodal values smooth. Probes see it: one just inside each vertex, then one inside each edge.
 */
#define VOLPOT_PROBES 6
#define VOLPOT_VERTEX_PROBES 3

/* A basis that plans, methods and fields share. */
typedef struct volpot_shared_basis {
    volpot_object object;
    volpot_basis basis;
    double *predictor; /* [probe * count + node]: interpolates from the nodes to each probe */
    double rim;        /* the share of an element's area between one edge and the nearest node */
} volpot_shared_basis;

static inline size_t volpot_node_count(const volpot_mesh *mesh, const volpot_basis *basis)
{
    return (size_t)mesh->element_count * (size_t)basis->count;
}

/* What a series of some order can reach at a vertex, over its root mean square. */
static inline double volpot_vertex_reach(int order) { return (order + 1) * sqrt(order + 1.0); }

/* Sets *nodes, also on failure, to a reference of the caller's own. */
VOLPOT_PRIVATE volpot_status volpot_shared_basis_create(volpot_call *call, int order,
                                                        const volpot_shared_basis **nodes);
/* Sets the probes' reference coordinates. */
VOLPOT_PRIVATE void volpot_probe_places(double reference[2 * VOLPOT_PROBES]);
/* Whether an element's probes stay inside it when their coordinates are off by `noise`. */
VOLPOT_PRIVATE bool volpot_can_probe(const volpot_mesh *mesh, int32_t element, double noise);

/* Sets the weights, in the frame, that integrate over an element from its nodes. */
VOLPOT_PRIVATE void volpot_element_weights(const volpot_mesh *mesh, int32_t element,
                                           const volpot_basis *basis, double *weights);
/* The integral over an element of one plane's values at its nodes. */
VOLPOT_PRIVATE double volpot_element_integral(const volpot_mesh *mesh, int32_t element,
                                              const volpot_basis *basis, const double *values);
/* Returns the number of a mesh's nodes, and sets them and their weights, in the user's coordinates,
 * unless NULL. */
VOLPOT_PRIVATE size_t volpot_mesh_nodes(const volpot_mesh *mesh, const volpot_basis *basis,
                                        double *xy, double *weights);

/* Sets a term at the nodes of any mesh, by its at_points. */
VOLPOT_PRIVATE volpot_status volpot_term_by_points(volpot_call *call, const volpot_term *term,
                                                   const volpot_mesh *mesh,
                                                   const volpot_basis *basis,
                                                   const volpot_nodal *nodal,
                                                   volpot_field_stats *stats);
/* Sets a term at the nodes of the mesh that it was made on, or of a refinement, by its at_nodes if
 * it has one. */
VOLPOT_PRIVATE volpot_status volpot_term_at_nodes(volpot_call *call, const volpot_term *term,
                                                  const volpot_mesh *mesh,
                                                  const volpot_basis *basis,
                                                  const volpot_nodal *nodal,
                                                  volpot_field_stats *stats);

/* The largest size of n numbers; NaN if one is not finite. */
VOLPOT_PRIVATE double volpot_peak(size_t n, const double *values);
/* The sum of n products, in a fixed order. */
VOLPOT_PRIVATE double volpot_weighted_sum(size_t n, const double *weights, const double *values);
/* Planes of n numbers, to and from pairs re, im. Each number is multiplied by `factor`. */
VOLPOT_PRIVATE void volpot_planes_join(int components, size_t n, const double *planes,
                                       double factor, double *pairs);
VOLPOT_PRIVATE void volpot_planes_split(int components, size_t n, const double *pairs,
                                        double factor, double *planes);

#endif
