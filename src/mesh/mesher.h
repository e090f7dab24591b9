/* The state that the steps of volpot_mesh_generate share. */
#ifndef VOLPOT_MESH_MESHER_H
#define VOLPOT_MESH_MESHER_H

#include "mesh/assemble.h"
#include "mesh/delaunay.h"

#define VOLPOT_DEGREE (VOLPOT_PI / 180)
/* The turn that boundary edges are laid out for, which gives a circle ten, and the most allowed. */
#define VOLPOT_MESHER_TURN (38 * VOLPOT_DEGREE)
#define VOLPOT_MESHER_MOST_TURN (42 * VOLPOT_DEGREE)
/* No edge is split once it is this short: some fifty units in the last place of the frame. */
#define VOLPOT_MESHER_SHORTEST 1e-13
/* An edge across smooth joints is fitted at this many steps of Chebyshev's extreme points. */
#define VOLPOT_STRETCH_STEPS 32

/* A point of the domain's boundary, with t in [-1, 1). */
typedef struct volpot_station {
    int32_t arc;
    double t;
} volpot_station;

/* A mesh vertex on the boundary, and the edge from it to the next. */
typedef struct volpot_post {
    volpot_station station;
    double z[2];
    int32_t next, previous;
    int32_t vertex; /* in the triangulation */
    bool fixed;     /* at a corner or a knot */
    double opening; /* the domain's angle here */

    bool fitted;    /* the members below describe the edge as it now is */
    bool faithful;  /* its bend follows the domain to rounding, and it does not turn too far */
    bool postponed; /* it is to be split when the triangulation is next built */
    int terms;
    size_t bend;    /* where its room in `bends` starts, or SIZE_MAX */
    double bulge;   /* how far it strays from its chord's line */
    double longest; /* the chord at which it would turn too far */
} volpot_post;

typedef struct volpot_mesher {
    volpot_call *call;
    volpot_pool *pool;
    const volpot_domain *domain;
    const volpot_mesh_request *request;
    double h;           /* the tiling's spacing, and the most that any edge aims at */
    double least_angle; /* aimed at */
    int32_t *following; /* each arc's successor in its loop */
    double cosines[2 * VOLPOT_STRETCH_STEPS];

    int32_t post_count;
    volpot_post *posts;
    double *bends;
    size_t post_capacity, bend_size, bend_capacity;
    volpot_quadtree *chords; /* over the posts' edges, as volpot_outline_untangle left them */
    volpot_pool chord_pool;

    volpot_delaunay net;
} volpot_mesher;

static inline volpot_arc volpot_post_arc(const volpot_mesher *mesher, int32_t index)
{
    const volpot_post *post = &mesher->posts[index];
    const double *a = post->z, *b = mesher->posts[post->next].z;
    const volpot_arc arc = {
        {a[0], a[1]}, {b[0], b[1]}, post->terms, post->terms ? mesher->bends + post->bend : NULL};
    return arc;
}

static inline double volpot_post_length(const volpot_mesher *mesher, int32_t index)
{
    const volpot_post *post = &mesher->posts[index];

    return volpot_plane_distance(post->z, mesher->posts[post->next].z);
}

/* ---- sizing.c ---- */

/* Sets the edge length aimed at for n points of the domain. */
VOLPOT_PRIVATE volpot_status volpot_mesher_sizes(volpot_mesher *mesher, size_t n, const double *xy,
                                                 double *sizes);
/* Refuses a mesh that needs this many triangles, if that is past the limit. */
VOLPOT_PRIVATE volpot_status volpot_mesher_afford(const volpot_mesher *mesher, double triangles);
/* Replaces the posts by ones spaced along each loop by size and curvature. */
VOLPOT_PRIVATE volpot_status volpot_mesher_place_posts(volpot_mesher *mesher);

/* ---- stretch.c: the domain's boundary from one post to the next ---- */

/* The point at a share, from 0 to 1, of an edge's range of the curve's parameter. Sets z too. */
VOLPOT_PRIVATE volpot_station volpot_stretch_station(const volpot_mesher *mesher, int32_t post,
                                                     double share, double z[2]);
/* The share at which a joint lies that is nearest to the middle; 0 if the edge spans none. */
VOLPOT_PRIVATE double volpot_stretch_joint(const volpot_mesher *mesher, int32_t post,
                                           volpot_station *joint);
/* Brings the description of a post's edge up to date. */
VOLPOT_PRIVATE volpot_status volpot_stretch_fit(volpot_mesher *mesher, int32_t post);

/* ---- outline.c: the polygons of the posts ---- */

/* Appends a post, and leaves its links to the caller. */
VOLPOT_PRIVATE volpot_status volpot_outline_add(volpot_mesher *mesher, volpot_station station);
/* Where a post's edge is best split. Sets z too. */
VOLPOT_PRIVATE volpot_station volpot_outline_middle(const volpot_mesher *mesher, int32_t post,
                                                    double z[2]);
/* Appends a post that splits an edge, or refuses if the edge is too short. */
VOLPOT_PRIVATE volpot_status volpot_outline_split(volpot_mesher *mesher, int32_t post);
/* Splits edges until all are faithful, and their chords are arranged as the curves are. */
VOLPOT_PRIVATE volpot_status volpot_outline_untangle(volpot_mesher *mesher);

/* ---- distmesh.c ---- */

/* Sets *largest to the most that size_fn asks for inside the domain, or to 0 if it is too thin. */
VOLPOT_PRIVATE volpot_status volpot_distmesh_survey(volpot_mesher *mesher, double *largest);
/* Adds the points of a triangular tiling that are well inside to the triangulation's vertices. */
VOLPOT_PRIVATE volpot_status volpot_distmesh_tile(volpot_mesher *mesher);
/* Moves the vertices towards the equilibrium of the truss. */
VOLPOT_PRIVATE volpot_status volpot_distmesh_relax(volpot_mesher *mesher);

/* ---- improve.c ---- */

/* Adds vertices until no changed triangle is too large, or needlessly thin. */
VOLPOT_PRIVATE volpot_status volpot_improve_triangles(volpot_mesher *mesher);
/* The same, and splits edges until each is faithful and its element's map is good. Sets *finished
 * to false if an edge that needs splitting had to be postponed. */
VOLPOT_PRIVATE volpot_status volpot_improve_elements(volpot_mesher *mesher, bool *finished);

#endif
