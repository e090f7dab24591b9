/* A mesh as Lagrange triangles of one order, with evenly spaced nodes that neighbours share. Gmsh
 * and VTK list a triangle's nodes alike: its corners, each side in turn, and then those inside as a
 * triangle of three orders less. */
#ifndef VOLPOT_IO_LAGRANGE_H
#define VOLPOT_IO_LAGRANGE_H

#include "mesh/mesh.h"

/* Gmsh has no higher order, and past it even spacing magnifies errors. */
#define VOLPOT_LAGRANGE_MAX_ORDER 10
#define VOLPOT_LAGRANGE_MAX_NODES 66

/* The nodes are the mesh's points, then those within each edge, then those within each element. */
typedef struct volpot_lagrange {
    const volpot_mesh *mesh;
    int order, element_nodes;
    size_t count;
    double *xy; /* in the frame */
} volpot_lagrange;

/* The least order that draws the mesh's edges to rounding, or else the greatest. */
VOLPOT_PRIVATE int volpot_lagrange_order(const volpot_mesh *mesh);
VOLPOT_PRIVATE volpot_status volpot_lagrange_create(volpot_call *call, volpot_pool *pool,
                                                    const volpot_mesh *mesh, int order,
                                                    volpot_lagrange *lagrange);
/* Sets an element's nodes. */
VOLPOT_PRIVATE void volpot_lagrange_element(const volpot_lagrange *lagrange, int32_t element,
                                            int64_t *nodes);
/* Sets an edge's order + 1 nodes: its ends, and then those between. */
VOLPOT_PRIVATE void volpot_lagrange_edge(const volpot_lagrange *lagrange, int32_t edge,
                                         int64_t *nodes);

#endif
