/* A conforming mesh of triangles, any of whose edges may be curved. It holds its own geometry, in
 * its frame. Interfaces and cracks run along its inner edges. */
#ifndef VOLPOT_MESH_MESH_H
#define VOLPOT_MESH_MESH_H

#include "geometry/domain.h"

typedef struct volpot_edge {
    int32_t vertex[2];    /* it runs from the first to the second */
    int32_t element[2];   /* on its left, and on its right: -1 on the boundary */
    int32_t label;        /* in curve_names, or -1; an inner edge may have one too */
    int32_t terms;        /* of its bend; 0 if straight */
    size_t bend;          /* where that starts in `bends` */
    bool two_sided, seam; /* as for the domain's arc that it lies on */
} volpot_edge;

typedef struct volpot_element {
    int32_t vertex[3]; /* counter-clockwise; the longest chord runs from the first to the second */
    int32_t edge[3];   /* edge k joins vertex k to the next, in either direction */
    int32_t label;     /* in region_names */
    bool curved;
    int8_t tip; /* its vertex 0, 1 or 2 that is at a cusp, or -1 */
} volpot_element;

struct volpot_mesh {
    volpot_object object;
    /* What it covers; held, and with the same labels. The mesh of an outside domain covers only the
     * box of its own frame, which is otherwise the domain's, and its edges there have no label. */
    const volpot_domain *domain;
    volpot_frame frame;
    int32_t vertex_count, edge_count, element_count, curved_count;
    double *xy;
    volpot_edge *edges;
    volpot_element *elements;
    double *bends;
    volpot_names curve_names, region_names;
    volpot_quadtree *tree; /* over the elements */
    double area;
    int32_t boundary_count;
    int32_t *boundary;              /* the boundary's edges, ascending */
    volpot_quadtree *boundary_tree; /* over that list */
    const char *warning;            /* and `partitions`: as in volpot_mesh_stats */
    size_t partitions;
};

/* ---- Making meshes. Each sets *mesh to a new object, or to NULL on failure. ---- */

typedef struct volpot_mesh_request {
    double h; /* the edge length aimed at, in the frame; curvature, gaps and size_fn shorten it */
    volpot_function size_fn; /* takes and gives the user's units; may be NULL */
    void *size_user;
    double max_elements; /* past it, VOLPOT_ERR_LIMIT at once, with a message that says max_nodes */
    bool staggered;      /* shift the first tiling, so that the edges avoid the plain mesh's */
    double longest;      /* no chord is longer, in the frame; if 0, some reach 1.7 h */
} volpot_mesh_request;

VOLPOT_PRIVATE volpot_status volpot_mesh_generate(volpot_call *call, const volpot_domain *domain,
                                                  const volpot_mesh_request *request,
                                                  volpot_mesh **mesh);

/* An edge that is curved, named or a crack. It may be listed twice, in either direction, and then
 * has the names of both. */
typedef struct volpot_draft_edge {
    int32_t vertex[2];
    int32_t label;
    int32_t terms;
    const double *bend;
    bool two_sided, seam;
} volpot_draft_edge;

/* Triangles in either orientation, in the frame. Unused points are allowed, and keep their place.
 */
typedef struct volpot_mesh_draft {
    volpot_frame frame;
    size_t point_count, triangle_count, edge_count;
    const double *xy;
    const int32_t *triangles;
    const int32_t *labels; /* of the triangles; may be NULL */
    const volpot_draft_edge *edges;
    const volpot_names *curve_names, *region_names; /* may be NULL */
    const volpot_domain *domain; /* NULL for volpot_mesh_import, which makes it */
} volpot_mesh_draft;

/* Builds a mesh that someone else drew. Joins parts that meet without sharing their points, and
 * reads `snap` for that. Refuses flat, tangled and overlapping triangles by their place, and splits
 * those whose arcs are not gentle. Keeps only the names that are used, with new labels. */
VOLPOT_PRIVATE volpot_status volpot_mesh_import(volpot_call *call, const volpot_mesh_draft *draft,
                                                volpot_mesh **mesh);

/* Splits each marked element into about four, and others as conformity needs, keeping the geometry,
 * the labels and a bound on the angles. Sets *same, in `pool`, to each new element's index in the
 * old mesh if it is unchanged, vertex order included, and to -1 if not. An element
 * only a few units in the last place high stays whole, so the mesh may not grow. */
VOLPOT_PRIVATE volpot_status volpot_mesh_refine(volpot_call *call, const volpot_mesh *coarse,
                                                const bool *marked, volpot_pool *pool,
                                                int32_t **same, volpot_mesh **mesh);

/* ---- Using them. All of these are thread-safe. ---- */

static inline const double *volpot_mesh_point(const volpot_mesh *mesh, int32_t vertex)
{
    return mesh->xy + 2 * (size_t)vertex;
}

/* 1 if an element's side runs the way of its edge, and -1 if against it. */
static inline double volpot_element_sense(const volpot_mesh *mesh, int32_t element, int side)
{
    return mesh->edges[mesh->elements[element].edge[side]].element[0] == element ? 1 : -1;
}

static inline volpot_arc volpot_mesh_arc(const volpot_mesh *mesh, int32_t edge)
{
    const volpot_edge *e = &mesh->edges[edge];
    const double *a = mesh->xy + 2 * (size_t)e->vertex[0], *b = mesh->xy + 2 * (size_t)e->vertex[1];
    const volpot_arc arc = {
        {a[0], a[1]}, {b[0], b[1]}, e->terms, e->terms ? mesh->bends + e->bend : NULL};
    return arc;
}

/* Maps n points (xi, eta) of the reference triangle into an element, by the paper's blending map
 * for each curved side. Sets the points, and the Jacobian's determinants unless NULL. */
VOLPOT_PRIVATE void volpot_element_map(const volpot_mesh *mesh, int32_t element, size_t n,
                                       const double *reference, double *xy, double *jacobians);
/* Sets the map's derivatives at one point. */
VOLPOT_PRIVATE void volpot_element_derivatives(const volpot_mesh *mesh, int32_t element,
                                               const double reference[2], double by_xi[2],
                                               double by_eta[2]);
/* The inverse map, by Newton's method, for z in or near the element. False if it fails. */
VOLPOT_PRIVATE bool volpot_element_unmap(const volpot_mesh *mesh, int32_t element,
                                         const double z[2], double reference[2]);
VOLPOT_PRIVATE double volpot_element_area(const volpot_mesh *mesh, int32_t element);
/* The length of the longest chord. */
VOLPOT_PRIVATE double volpot_element_size(const volpot_mesh *mesh, int32_t element);
VOLPOT_PRIVATE void volpot_element_box(const volpot_mesh *mesh, int32_t element, double box[4]);

/* Whether volpot_arc_angle winds once round the element. */
VOLPOT_PRIVATE bool volpot_element_holds(const volpot_mesh *mesh, int32_t element,
                                         const double z[2]);
/* The element round which volpot_arc_angle winds once, or -1. A point on an edge or a vertex
 * belongs to one element or, on the boundary, perhaps to none. */
VOLPOT_PRIVATE int32_t volpot_mesh_locate(const volpot_mesh *mesh, const double z[2]);
/* The nearest boundary edge if it is closer than *within, which its distance then replaces; else
 * -1. Sets *t, unless NULL, to the nearest point's parameter. */
VOLPOT_PRIVATE int32_t volpot_mesh_nearest_boundary(const volpot_mesh *mesh, const double z[2],
                                                    double *within, double *t);

#endif
