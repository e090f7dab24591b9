/* The state that the steps of volpot_mesh_generate share. */
#ifndef VOLPOT_MESH_MESHER_H
#define VOLPOT_MESH_MESHER_H

#include "mesh/assemble.h"
#include "mesh/delaunay.h"

#define VOLPOT_DEGREE (VOLPOT_PI / 180)
/* The turn that segments are laid out for, which gives a circle ten, and the most allowed. */
#define VOLPOT_MESHER_TURN (38 * VOLPOT_DEGREE)
#define VOLPOT_MESHER_MOST_TURN (42 * VOLPOT_DEGREE)
/* No edge is split once it is this short: some fifty units in the last place of the frame. */
#define VOLPOT_MESHER_SHORTEST 1e-13
/* A segment this many times longer than the domain is thick there bounds a thin wall. */
#define VOLPOT_MESHER_WALL 16
/* A segment across smooth joints is fitted at this many steps of Chebyshev's extreme points. */
#define VOLPOT_SEGMENT_STEPS 32

/* A point of one of the mesher's arcs. */
typedef struct volpot_station {
    int32_t arc;
    double t;
} volpot_station;

/* An end is either fixed, at a corner, a knot or a junction, or is free to slide on its curve. */
typedef struct volpot_segment_end {
    volpot_station station;
    double z[2];
    int32_t corner;    /* the domain's vertex if it is fixed; else -1 */
    int32_t neighbour; /* the segment across it if it is free; else -1 */
} volpot_segment_end;

/* A part of the domain's curves that becomes one edge of the mesh. It runs the way of its arcs. */
typedef struct volpot_segment {
    volpot_segment_end end[2];
    /* In the triangulation, where its left face starts, and where its right face does, which runs
     * from end 1 to end 0. That is -1 if the domain is not on the right. */
    int32_t vertex[2];
    double postponed; /* the share at which it is split when the triangulation is rebuilt; or 0 */

    bool fitted;   /* the members below describe it as it now is */
    bool faithful; /* its bend follows the domain to rounding, and it does not turn too far */
    int terms;
    size_t bend;    /* where its room in `bends` starts, or SIZE_MAX */
    double bulge;   /* how far it strays from its chord's line */
    double longest; /* the chord at which it would turn too far */
} volpot_segment;

typedef struct volpot_mesher {
    volpot_call *call;
    volpot_pool *pool;
    const volpot_domain *domain;
    const volpot_mesh_request *request;
    double h;           /* the tiling's spacing, and the most that any edge aims at */
    double least_angle; /* aimed at */
    double cosines[2 * VOLPOT_SEGMENT_STEPS];

    /* What is meshed: the domain, which a box closes if it is unbounded. */
    volpot_frame frame;
    double area, perimeter;
    int32_t arc_count, corner_count, chain_count;
    const volpot_domain_arc *arcs;
    int32_t *following; /* the arc after each in its chain, or -1 */
    int32_t *heads;     /* an arc of each chain, which starts at a fixed end if any does */
    bool *sharp;        /* whether two arcs leave each vertex of the domain at under 60 degrees */

    int32_t segment_count;
    volpot_segment *segments;
    double *bends;
    size_t segment_capacity, bend_size, bend_capacity;
    double wall_splits;      /* of segments, that thin curved walls have forced */
    volpot_quadtree *chords; /* over the segments, as volpot_mesher_untangle left them */
    volpot_pool *chord_pool;

    volpot_delaunay net;
} volpot_mesher;

static inline volpot_arc volpot_segment_arc(const volpot_mesher *mesher, int32_t index)
{
    const volpot_segment *segment = &mesher->segments[index];
    const double *a = segment->end[0].z, *b = segment->end[1].z;
    const double *bend = segment->terms ? mesher->bends + segment->bend : NULL;
    const volpot_arc arc = {{a[0], a[1]}, {b[0], b[1]}, segment->terms, bend};
    return arc;
}

static inline double volpot_segment_length(const volpot_segment *segment)
{
    return volpot_plane_distance(segment->end[0].z, segment->end[1].z);
}

/* Any one of the arcs that a segment covers: they have the same faces and names. */
static inline const volpot_domain_arc *volpot_segment_source(const volpot_mesher *mesher,
                                                             int32_t index)
{
    return &mesher->arcs[mesher->segments[index].end[0].station.arc];
}

/* Whether the domain is on both sides of a segment. */
static inline bool volpot_segment_is_inner(const volpot_mesher *mesher, int32_t index)
{
    const int32_t face = volpot_segment_source(mesher, index)->face[1];

    return face >= 0 && mesher->domain->faces[face].inside;
}

/* ---- layout.c ---- */

/* Sets what is meshed, and how its arcs meet. */
VOLPOT_PRIVATE volpot_status volpot_mesher_lay_out(volpot_mesher *mesher);

/* ---- sizing.c ---- */

/* Sets the edge length aimed at for n points of the domain. */
VOLPOT_PRIVATE volpot_status volpot_mesher_sizes(volpot_mesher *mesher, size_t n, const double *xy,
                                                 double *sizes);
/* Refuses a mesh that needs this many triangles, if that is past the limit. */
VOLPOT_PRIVATE volpot_status volpot_mesher_afford(const volpot_mesher *mesher, double triangles);
/* Counts a split that a thin curved wall forces near z, and refuses too many. */
VOLPOT_PRIVATE volpot_status volpot_mesher_afford_wall(volpot_mesher *mesher, const double z[2]);
/* Makes the first segments, spaced along each chain by size and curvature. */
VOLPOT_PRIVATE volpot_status volpot_mesher_place_segments(volpot_mesher *mesher);

/* ---- segment.c ---- */

/* Appends a segment that covers the arcs of a chain from `first` to `last`: between two fixed ends,
 * or all round a chain that has none. */
VOLPOT_PRIVATE volpot_status volpot_segment_add(volpot_mesher *mesher, int32_t first, int32_t last);
/* The point at a share, from 0 to 1, of a segment's range of the curve's parameter. Sets z too. */
VOLPOT_PRIVATE volpot_station volpot_segment_station(const volpot_mesher *mesher, int32_t segment,
                                                     double share, double z[2]);
/* Puts the free end with which a segment starts at a station. */
VOLPOT_PRIVATE void volpot_segment_move(volpot_mesher *mesher, int32_t segment,
                                        volpot_station station);
/* Ends a segment at a station within it, and appends the rest. */
VOLPOT_PRIVATE volpot_status volpot_segment_cut(volpot_mesher *mesher, int32_t segment,
                                                volpot_station station);
/* The share at which a segment is best split. */
VOLPOT_PRIVATE double volpot_segment_middle(const volpot_mesher *mesher, int32_t segment);
/* Cuts a segment at a share, or refuses if a part would be too short. */
VOLPOT_PRIVATE volpot_status volpot_segment_split(volpot_mesher *mesher, int32_t segment,
                                                  double share);
/* Brings the description of a segment up to date. */
VOLPOT_PRIVATE volpot_status volpot_segment_fit(volpot_mesher *mesher, int32_t segment);

/* ---- untangle.c ---- */

/* Splits segments until all are faithful, and their chords are arranged as the curves are. */
VOLPOT_PRIVATE volpot_status volpot_mesher_untangle(volpot_mesher *mesher);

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
/* The same, and splits segments until each is faithful and its elements' maps are good. Sets
 * *finished to false if one that needs splitting had to be postponed. */
VOLPOT_PRIVATE volpot_status volpot_improve_elements(volpot_mesher *mesher, bool *finished);

#endif
