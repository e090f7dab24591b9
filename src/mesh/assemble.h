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
/* A draft with a mesh's frame, points, names and domain, but no triangles or edges. */
VOLPOT_PRIVATE volpot_mesh_draft volpot_mesh_redraft(const volpot_mesh *mesh);
/* Gives a linked mesh the list of its boundary's edges and their tree, unless it has them. */
VOLPOT_PRIVATE volpot_status volpot_mesh_index_boundary(volpot_call *call, volpot_mesh *mesh);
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
/* Sets *joined to a linked mesh in which the parts of another share their points and meet edge to
 * edge, or to NULL if they already do. That other needs its boundary's tree. */
VOLPOT_PRIVATE volpot_status volpot_mesh_conform(volpot_call *call, const volpot_mesh *mesh,
                                                 volpot_mesh **joined);
/* Gives an imported mesh the domain that it covers. */
VOLPOT_PRIVATE volpot_status volpot_mesh_cover(volpot_call *call, volpot_mesh *mesh);
/* Sets *label, among `names`, to one with the names of two labels of `from`, which may be `names`.
 */
VOLPOT_PRIVATE volpot_status volpot_mesh_unite_labels(volpot_call *call, volpot_pool *pool,
                                                      const volpot_names *from,
                                                      const int32_t both[2], volpot_names *names,
                                                      int32_t *label);

/* Whether a draft must list an edge, which its triangles alone would not give. */
static inline bool volpot_edge_is_drawn(const volpot_edge *edge)
{
    return edge->terms || edge->label >= 0 || edge->two_sided || edge->seam;
}

static inline volpot_draft_edge volpot_mesh_draft_edge(const volpot_mesh *mesh, int32_t index)
{
    const volpot_edge *e = &mesh->edges[index];
    const volpot_draft_edge edge = {{e->vertex[0], e->vertex[1]},
                                    e->label,
                                    e->terms,
                                    e->terms ? mesh->bends + e->bend : NULL,
                                    e->two_sided,
                                    e->seam};
    return edge;
}

#endif
