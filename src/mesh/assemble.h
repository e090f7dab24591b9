/* The last step of every way of making a mesh: from a list of triangles to the linked structure. */
#ifndef VOLPOT_MESH_ASSEMBLE_H
#define VOLPOT_MESH_ASSEMBLE_H

#include "mesh/shape.h"

/* So that the sides, three a triangle, can be counted in 32 bits. */
#define VOLPOT_MESH_MAX_ELEMENTS 500000000

/* Finds the edges of a draft whose indices are in range, keeping the triangles' order and turning
 * each counter-clockwise. Of all faults it sees only triangles on the same side of an edge. The
 * mesh has no trees yet. */
VOLPOT_PRIVATE volpot_status volpot_mesh_link(volpot_call *call, const volpot_mesh_draft *draft,
                                              volpot_mesh **mesh);
/* Completes a linked mesh with its area and its trees. */
VOLPOT_PRIVATE volpot_status volpot_mesh_index(volpot_call *call, volpot_mesh *mesh);
/* Releases *mesh and sets it to NULL if `status` is a failure. Returns the status. */
VOLPOT_PRIVATE volpot_status volpot_mesh_keep(volpot_status status, volpot_mesh **mesh);
/* Records "`what` near (x, y)" for a point of the frame, and returns the status. */
VOLPOT_PRIVATE volpot_status volpot_mesh_refuse(volpot_call *call, volpot_status status,
                                                const volpot_frame *frame, const char *what,
                                                const double z[2]);
/* volpot_mesh_refine, but its result has no trees, and it needs none. */
VOLPOT_PRIVATE volpot_status volpot_mesh_split(volpot_call *call, const volpot_mesh *coarse,
                                               const bool *marked, volpot_pool *pool,
                                               int32_t **same, volpot_mesh **mesh);

#endif
